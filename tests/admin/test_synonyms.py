"""kw_add_synonyms, kw_drop_synonyms and kw_synonyms."""

import psycopg
import pytest

from fixtures.shop import column, new_role


def groups(db):
    return column(db, "SELECT words FROM kw_synonyms()")


def test_groups_are_folded_and_words_can_be_taken_out(db):
    db.execute("""
        SELECT kw_add_synonyms('{Invoice, bill, " Reçu   Fiscal "}'), kw_add_synonyms('{bill,INVOICE,recu fiscal}'),
               kw_add_synonyms('{bill,beak}'), kw_add_synonyms('{car,auto}')""")
    assert groups(db) == [["auto", "car"], ["beak", "bill"], ["bill", "invoice", "recu fiscal"]]
    db.execute("SELECT kw_drop_synonyms('{BILL}')")
    assert groups(db) == [["auto", "car"], ["invoice", "recu fiscal"]]
    db.execute("SELECT kw_drop_synonyms('{car,auto}')")
    assert groups(db) == [["invoice", "recu fiscal"]]


def test_only_the_owner_of_the_database_changes_them(db):
    owner, reader = new_role(db), new_role(db)
    db.execute(f"ALTER DATABASE {db.info.dbname} OWNER TO {owner}; SET ROLE {owner}; SELECT kw_add_synonyms('{{a,b}}')")
    db.execute(f"SET ROLE {reader}")
    for statement in (
        "SELECT kw_add_synonyms('{c,d}')",
        "SELECT kw_drop_synonyms('{a}')",
        "DELETE FROM _kwsearch.synonym",
    ):
        with pytest.raises(psycopg.errors.InsufficientPrivilege, match="must be owner of database"):
            db.execute(statement)
    assert groups(db) == [["a", "b"]]


def test_bad_synonyms_are_refused(db):
    for call, sqlstate in {
        "kw_add_synonyms(NULL)": "22023",
        "kw_add_synonyms('{a,NULL}')": "22023",
        "kw_add_synonyms('{{a,b},{c,d}}')": "22023",
        "kw_add_synonyms('{a,A}')": "22023",
        "kw_add_synonyms('{a,?!}')": "22023",
        "kw_add_synonyms(ARRAY['a', repeat('b', 101)])": "54000",
        "kw_drop_synonyms('{}')": "22023",
        "kw_drop_synonyms('{absent}')": "22023",
    }.items():
        with pytest.raises(psycopg.Error) as error:
            db.execute(f"SELECT {call}")
        assert (error.value.sqlstate, bool(error.value.diag.message_hint)) == (sqlstate, True), call
