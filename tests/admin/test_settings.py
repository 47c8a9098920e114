"""kw_configure, and how settings fare under DDL."""

from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from fixtures.searching import search, values
from fixtures.shop import SHOP, column, everything_said, found, is_waiting, new_role, wait_until

CONFIGURED = f"""
{SHOP}
CREATE TABLE review AS SELECT 1 AS about, 'superb'::text AS verdict;
SELECT kw_configure('product', 'notes', secret => true), kw_link('review', '{{about}}', 'product', '{{id}}');
"""


def settings_hold(db):
    return len(found(db, "superb kettle")) == 1 and found(db, "copper") == []


def test_tables_and_columns_are_excluded_and_included(db):
    db.execute(f"{SHOP}; ALTER TABLE product ADD stock int DEFAULT 4711, ADD life interval DEFAULT '3 mons'")
    for target, searched, query in (
        ("'purchase'", False, "alder kettle"),
        ("'product', 'notes'", False, "copper"),
        ("'product', 'stock'", False, "4711"),
        ("'product', 'life'", True, "mons"),
        ("'customer', 'password_hash'", True, "hunter"),
    ):
        assert bool(found(db, query)) != searched
        db.execute(f"SELECT kw_configure({target}, searched => {searched})")
        assert bool(found(db, query)) == searched
        db.execute(f"SELECT kw_configure({target}, reset => true)")
        assert bool(found(db, query)) != searched


def test_weights_labels_and_languages(db):
    db.execute("""
        CREATE TABLE note (id int PRIMARY KEY, front text, back text);
        CREATE TABLE memo (id int PRIMARY KEY, front text);
        INSERT INTO note VALUES (1, 'robin', 'chevaux'), (2, 'other', 'robin');
        INSERT INTO memo VALUES (3, 'robin')""")
    for target, best in (("'note', 'back', weight => 2", 2), ("'memo', weight => 4", 3), ("'memo', weight => 0.5", 2)):
        db.execute(f"SELECT kw_configure({target})")
        assert values(search(db, "robin"), "id")[0] == [best]
    assert found(db, "cheval") == []
    db.execute("SELECT kw_configure('note', language => 'french'), kw_configure('note', 'back', label => true)")
    assert [answer.summary for answer in search(db, "cheval", semantics="all")] == ["note: chevaux"]
    assert values(search(db, "robin"), "id")[0] == [2]
    db.execute("SELECT kw_configure('note', 'back', language => 'simple')")
    assert found(db, "cheval") == []


def test_bad_settings_are_refused(db):
    db.execute(f"{CONFIGURED} ALTER TABLE product ADD photo bytea, ADD sold boolean")
    for arguments, message in {
        "NULL, searched => true": "NULL cannot be searched",
        "'product'": "nothing to set",
        "'product', 'titel', weight => 2": "unknown column",
        "'product', 'titel', reset => true": "unknown column",
        "'product', '', reset => true": "unknown column",
        "'product', label => true": "setting of a column",
        "'product', role => 'log'": 'unknown role "log"',
        "'product', 'title', role => 'lookup'": "setting of a table",
        "'product', 'title', index_under_policy => true": "setting of a table",
        "'product', weight => 0": "weight is 0",
        "'product', weight => 'NaN'": "weight is NaN",
        "'product', language => 'klingon'": 'unknown language "klingon"',
        "'product', language => ''": "unknown language",
        "'product', 'title', secret => true, label => true": "neither searched nor a label",
        "'product', 'notes', searched => true": "is secret",
        "'product', 'photo', searched => true": "no text",
        "'product', 'photo', label => true": "no text",
        "'product', 'sold', weight => 2": "no effect",
        "'product', 'id', language => 'french'": "no language",
    }.items():
        with pytest.raises(psycopg.errors.InvalidParameterValue, match=message) as error:
            db.execute(f"SELECT kw_configure({arguments})")
        assert error.value.diag.message_hint
    assert column(db, "SELECT count(*) FROM _kwsearch.setting") == [1]


def test_settings_follow_every_kind_of_rename(db):
    db.execute(f"{CONFIGURED} CREATE SCHEMA attic")
    for rename in (
        "ALTER TABLE product RENAME notes TO metal",
        "ALTER TABLE product RENAME id TO number",
        "ALTER TABLE review RENAME about TO subject",
        "ALTER TABLE product RENAME TO item",
        "ALTER INDEX review RENAME TO opinion",
        "ALTER TABLE item SET SCHEMA attic",
        "ALTER SCHEMA attic RENAME TO loft",
        "SET session_replication_role = replica; ALTER TABLE loft.item RENAME TO ware",
        "ALTER TABLE loft.ware RENAME metal TO x; ALTER TABLE loft.ware RENAME title TO metal",
        "DO 'BEGIN ALTER TABLE opinion SET SCHEMA loft; ALTER SCHEMA loft RENAME TO roof; END'",
    ):
        with db.transaction(force_rollback=True):
            db.execute(rename)
        assert settings_hold(db), rename
        db.execute(rename)
        assert settings_hold(db), rename


def test_settings_apply_again_to_a_table_that_is_made_anew(db):
    db.execute(f"{CONFIGURED} DROP TABLE customer, product, purchase")
    assert found(db, "superb") == [["review"]]
    db.execute(SHOP)
    assert settings_hold(db)
    db.execute("CREATE TABLE fresh AS TABLE product; DROP TABLE product CASCADE; ALTER TABLE fresh RENAME TO product")
    assert settings_hold(db)


def test_the_owner_of_a_parent_can_rename_it_under_anothers_link(db):
    role = new_role(db)
    db.execute(f"{CONFIGURED} ALTER TABLE product OWNER TO {role}; GRANT CREATE ON SCHEMA public TO {role}")
    db.execute(f"SET ROLE {role}; ALTER TABLE product RENAME TO item; RESET ROLE")
    assert settings_hold(db)


@pytest.mark.parametrize("holding", ["SELECT kw_unlink('review')", "LOCK _kwsearch.link"])
def test_ddl_does_not_wait_for_the_settings(cluster, db, holding):
    db.execute(f"{CONFIGURED} SET statement_timeout = '20s'")
    with cluster.connect(db.info.dbname) as other, other.transaction(force_rollback=True):
        other.execute(holding)
        db.execute("ALTER TABLE customer ADD age int; ALTER TABLE product RENAME id TO number")
    assert "follow" in db.notices[-1]


def test_ddl_under_an_old_snapshot_does_not_fail(cluster, db):
    db.execute(CONFIGURED)
    with cluster.connect(db.info.dbname) as other:
        db.execute("BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT")
        other.execute("ALTER TABLE review RENAME TO opinion")
        db.execute("ALTER TABLE customer RENAME TO client; ALTER TABLE opinion ADD stars int; COMMIT")
    assert db.notices == []
    assert settings_hold(db)


def test_serializable_ddl_on_two_tables_does_not_conflict(cluster, db):
    db.execute(CONFIGURED)
    with cluster.connect(db.info.dbname) as other:
        for connection, table in ((db, "customer"), (other, "review")):
            connection.execute(f"BEGIN ISOLATION LEVEL SERIALIZABLE; ALTER TABLE {table} ADD stars int")
        for connection in (db, other):
            connection.execute("COMMIT")
        assert db.notices == other.notices == column(db, "TABLE _kwsearch.watched") == []


def test_a_swap_of_names_while_other_ddl_waits(cluster, db):
    db.execute(f"{CONFIGURED} CREATE TABLE spare (notes text); SELECT kw_configure('spare', weight => 2)")
    with cluster.connect(db.info.dbname) as other, ThreadPoolExecutor() as pool:
        with db.transaction():
            db.execute("LOCK customer; ALTER TABLE product RENAME TO item; ALTER TABLE spare RENAME TO product")
            waiting = pool.submit(other.execute, "ALTER TABLE customer ADD age int")
            wait_until(lambda: is_waiting(db, other))
        waiting.result()
    assert settings_hold(db)
    assert column(db, "SELECT table_name FROM _kwsearch.setting WHERE weight = 2") == ["product"]


def test_a_secret_stays_one_in_partitions_heirs_and_foreign_keys(db):
    role = new_role(db)
    db.execute(f"""
        CREATE TABLE login (name text, pin text) PARTITION BY LIST (name);
        CREATE TABLE login1 PARTITION OF login DEFAULT;
        CREATE TABLE card (name text, pin text);
        CREATE TABLE gold_card () INHERITS (card);
        CREATE TABLE session (token text PRIMARY KEY, name text);
        CREATE TABLE visit (session text PRIMARY KEY REFERENCES session, name text);
        CREATE TABLE click (visit text REFERENCES visit, name text);
        INSERT INTO login VALUES ('robin', 'hunter');
        INSERT INTO gold_card VALUES ('robin', 'hunter');
        INSERT INTO session VALUES ('hunter', 'robin');
        INSERT INTO visit VALUES ('hunter', 'robin');
        INSERT INTO click VALUES ('hunter', 'robin wren');
        SELECT kw_configure('login', 'pin', secret => true), kw_configure('card', 'pin', secret => true);
        GRANT SELECT ON login1, gold_card, visit, click TO {role}""")
    assert found(db, "wren sessions") != []
    for who, answers in (("NONE", 5), (role, 4)):
        db.execute(f"SET ROLE {who}")
        assert (len(found(db, "robin")), found(db, "hunter")) == (answers, [])
        assert "hunter" not in everything_said(db, "robin") + everything_said(db, "wren sessions")


def test_role_and_index_under_policy(db):
    owner = new_role(db)
    db.execute(f"""
        {SHOP} ALTER TABLE product OWNER TO {owner}; ALTER DATABASE {db.info.dbname} OWNER TO {owner};
        SELECT kw_configure('product', index_under_policy => true);
        SET ROLE {owner};
        SELECT kw_configure('product', role => 'lookup')""")
    stored = "SELECT role, index_under_policy FROM _kwsearch.setting"
    assert db.execute(stored).fetchall() == [("lookup", True)]
    for statement in (
        "SELECT kw_configure('product', index_under_policy => true)",
        "UPDATE _kwsearch.setting SET index_under_policy = true",
    ):
        with pytest.raises(psycopg.errors.InsufficientPrivilege, match="must be superuser"):
            db.execute(statement)
    db.execute("SELECT kw_configure('product', reset => true, weight => 2)")
    assert db.execute(stored).fetchall() == [(None, None)]

    # The database's owner may write a holder, as a restore does. That does not turn the setting on.
    (definition,) = column(db, "SELECT pg_get_functiondef(oid) FROM pg_proc WHERE proname LIKE 'setting\\_%'")
    db.execute(definition.replace('"weight"', '"index_under_policy": true, "weight"'))
    db.execute("SELECT kw_configure('product', weight => 3)")
    assert db.execute(stored).fetchall() == [(None, None)]
