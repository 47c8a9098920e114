"""Clients whose encoding lacks the dashes and arrows that we write."""

import pytest

from fixtures.searching import call, explain, search

SCHEMA = """
    CREATE TABLE author (id int PRIMARY KEY, name text);
    CREATE TABLE book (code text PRIMARY KEY, title text, blurb text, author int REFERENCES author);
    INSERT INTO author VALUES (1, 'Ada Quill');
    INSERT INTO book VALUES ('a', 'Harbour lights', repeat('far away ', 100) || 'lighthouse', 1),
                            ('b→c', 'Winter garden', NULL, 1);
"""


@pytest.mark.parametrize("encoding, dash", [("LATIN1", "--"), ("WIN1252", "—"), ("KOI8R", "--"), ("UTF8", "—")])
def test_only_the_signs_that_the_client_lacks_are_spelled_out(db, encoding, dash):
    db.execute(SCHEMA)
    db.execute(f"SET client_encoding = {encoding}")
    query = "quill lighthouse"
    summary, network, _ = db.execute("SELECT summary, network, tuples::text FROM kw_search(%s)", [query]).fetchone()
    assert f" {dash} " in summary
    assert any(arrow in network for arrow in (("←", "→") if encoding == "UTF8" else ("<-", "->")))
    assert any("lighthouse" in (row.snippet or "") for row in call(db, "kw_search_rows", query))
    assert "lighthouse" in explain(db, query)
    assert db.execute("SELECT network, form::text FROM kw_forms(%s)", [query]).fetchall()
    assert db.execute("SELECT * FROM kw_status()").fetchall()


def test_a_key_with_such_a_sign_still_finds_its_row(db):
    db.execute(SCHEMA)
    db.execute("SET client_encoding = LATIN1")
    assert db.execute("SELECT title FROM kw_find(NULL::book, 'winter')").fetchall() == [("Winter garden",)]


def test_a_message_never_fails(db):
    db.execute("CREATE TABLE книга (id int PRIMARY KEY, title text); INSERT INTO книга VALUES (1, 'x')")
    db.execute("SELECT kw_configure('книга', searched => false)")
    (oid,) = db.execute("SELECT 'книга'::regclass::oid").fetchone()
    db.execute("SET client_encoding = LATIN1")
    with pytest.raises(Exception, match=r"unknown semantics \"\?\""):
        db.execute("SELECT kw_search('x', semantics => chr(1078))")
    assert search(db, "nothing", tables=[str(oid)]) == []
