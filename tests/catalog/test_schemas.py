"""Names, schemas, partitions, inheritance and views."""

import psycopg
import pytest
from psycopg import sql

from fixtures.searching import search, values
from fixtures.shop import SHOP, checked_search, column, found, new_role, search_both_ways

ODD_NAMES = ["Mixed Case", 'a"b', "it's", "100%s %", "back\\slash", "{0} {}", "$1 $$", "select", "é;--", "ü" * 31]
# Names that the engine's own statements might use.
PLAIN_NAMES = "t p c s k k0 v0 v1 x0 b0 a0 n t1 query length row key label count found shown wanted place text word"


@pytest.mark.parametrize("name", ODD_NAMES)
def test_odd_names(db, name):
    script = """
        CREATE SCHEMA {n};
        CREATE TYPE public.{n} AS ENUM ('calm');
        CREATE TABLE {n}.{n} ({n} text PRIMARY KEY, mood public.{n});
        CREATE TABLE {n}.child (id int, {n} text CONSTRAINT {n} REFERENCES {n}.{n}, body text);
        CREATE TABLE {n}.loose ({n} text, body text);
        INSERT INTO {n}.{n} VALUES ('walnut', 'calm');
        INSERT INTO {n}.child VALUES (1, 'walnut', 'robin');
        INSERT INTO {n}.loose VALUES ('walnut', 'wren')"""
    db.execute(sql.SQL(script).format(n=sql.Identifier(name)))
    table = sql.Identifier(name, name).as_string(db)
    db.execute("SELECT kw_configure(%s, %s, weight => 2)", [table, name])
    db.execute("SELECT kw_link(%s, %s, %s)", [sql.Identifier(name, "loose").as_string(db), [name], table])
    answers = search_both_ways(db, "walnut robin", "calm robin wren", options={"schemas": [name]})
    assert [[answer.size for answer in own] for own in answers] == [[2], [3]]
    assert answers[0][0].tuples[0]["table"] in column(db, "SELECT table_name FROM kw_status()")
    assert column(db, f"SELECT mood::text FROM kw_find(NULL::{table}, 'robin')") == ["calm"]
    built = column(db, "SELECT kw_unindex()")
    for statement in column(db, "SELECT kw_index_sql()"):
        db.execute(statement)
    assert sorted(column(db, "SELECT kw_unindex()")) == sorted(built) != []


@pytest.mark.parametrize("rows", [1, 100])
def test_columns_and_tables_named_like_the_engines_aliases(db, rows):
    columns = ", ".join(f"\"{name}\" text DEFAULT 'filler'" for name in PLAIN_NAMES.split())
    db.execute(f"""
        CREATE TABLE p (id int PRIMARY KEY, {columns});
        CREATE TABLE t (id int PRIMARY KEY, up int REFERENCES p, {columns});
        INSERT INTO p (id, query) SELECT i, 'walnut' FROM generate_series(1, {rows}) AS i;
        INSERT INTO t (id, up, length) SELECT i, i, 'robin' FROM generate_series(1, {rows}) AS i""")
    for answers in search_both_ways(db, "walnut robin", "walnutt robin", k=1, semantics="auto"):
        assert [answer.size for answer in answers] == [2]
    assert column(db, "SELECT id FROM kw_find(NULL::p, 'robin', 1)") == [1]


def test_the_schemas_option_keeps_to_one_tenant(db):
    for tenant in ("north", "south"):
        db.execute(f"CREATE SCHEMA {tenant}; SET search_path = {tenant}; {SHOP}; RESET search_path")
    assert len(found(db, "alder kettle")) == 2
    (answer,) = checked_search(db, "alder kettle", options={"schemas": ["south"]})
    assert {row["table"] for row in answer.tuples} == {"south.customer", "south.purchase", "south.product"}
    assert "south.customer" in answer.network
    assert found(db, "alder", options={"schemas": ["south"]}, tables=["north.customer"]) == []
    with pytest.raises(psycopg.errors.InvalidParameterValue, match='schema "South" does not exist'):
        found(db, "alder", options={"schemas": ["South"]})


def test_any_search_path_and_a_schema_for_the_extension(cluster):
    with cluster.connect(cluster.create_database(extension=False)) as db:
        db.execute(f"""
            {SHOP};
            CREATE SCHEMA "My Tools";
            CREATE EXTENSION kwsearch SCHEMA "My Tools" CASCADE;
            CREATE TEMPORARY TABLE customer (name text);
            INSERT INTO customer VALUES ('Alder');
            CREATE FUNCTION public.lower(text) RETURNS text LANGUAGE sql AS 'SELECT (1 / 0)::text';
            CREATE TABLE public.pg_class (name text)""")
        for path in ("''", "public, pg_catalog", "pg_temp"):
            db.execute(f"SET search_path = {path}")
            (statement,) = column(db, """SELECT sql FROM "My Tools".kw_search('alder kettle')""")
            assert len(db.execute(statement).fetchall()) == 1
        for advice in set(column(db, 'SELECT advice FROM "My Tools".kw_status() WHERE advice IS NOT NULL')):
            db.execute(advice)
        assert column(db, 'SELECT "My Tools".kw_index_sql()') == []


def test_a_partitioned_table_is_searched_through_its_root(db):
    db.execute("""
        CREATE TABLE person (id int PRIMARY KEY, name text);
        CREATE TABLE event (day int, person_id int, note text) PARTITION BY RANGE (day);
        CREATE TABLE early (note text, gone int, person_id int REFERENCES person, day int);
        ALTER TABLE early DROP gone;
        ALTER TABLE event ATTACH PARTITION early FOR VALUES FROM (0) TO (10);
        CREATE TABLE late PARTITION OF event DEFAULT PARTITION BY HASH (day);
        CREATE TABLE late0 PARTITION OF late FOR VALUES WITH (MODULUS 1, REMAINDER 0);
        INSERT INTO person VALUES (1, 'Alder');
        INSERT INTO event VALUES (1, 1, 'robin one'), (11, 1, 'robin two')""")
    (answers,) = search_both_ways(db, "alder robin")
    assert sorted(values(answers, "note")) == [["robin one"], ["robin two"]]
    assert found(db, "robin") == [["event"], ["event"]]
    with pytest.raises(psycopg.errors.InvalidParameterValue, match="late0 is a partition"):
        found(db, "robin", tables=["late0"])


def test_a_key_points_to_a_partitioned_table(db):
    db.execute("""
        CREATE TABLE account (id int PRIMARY KEY, name text) PARTITION BY LIST (id);
        CREATE TABLE account1 PARTITION OF account FOR VALUES IN (1);
        CREATE TABLE account2 PARTITION OF account FOR VALUES IN (2);
        CREATE TABLE unused (id int, name text) PARTITION BY LIST (id);
        CREATE TABLE entry (account_id int REFERENCES account, note text);
        INSERT INTO account VALUES (1, 'Alder'), (2, 'Birch');
        INSERT INTO entry VALUES (2, 'robin')""")
    assert list(map(len, search_both_ways(db, "birch robin", "alder robin"))) == [1, 0]

    role = new_role(db)
    db.execute(f"GRANT SELECT ON account2, entry TO {role}; SET ROLE {role}")
    (answer,) = checked_search(db, "birch robin")
    assert {row["table"]: row["key"] for row in answer.tuples} == {"public.account2": {"id": 2}, "public.entry": None}


def test_a_table_that_inherits_is_searched_in_its_own_right(db):
    db.execute("""
        CREATE TABLE country (id int PRIMARY KEY, name text);
        CREATE TABLE city (id int PRIMARY KEY, country_id int REFERENCES country, name text);
        CREATE TABLE capital (palace text) INHERITS (city);
        INSERT INTO country VALUES (1, 'Norway');
        INSERT INTO city VALUES (1, 1, 'Bergen');
        INSERT INTO capital VALUES (1, 1, 'Oslo', 'Slottet')""")
    search_both_ways(db, "oslo", "slottet norway", "bergen oslo")
    assert found(db, "oslo") == [["capital"]]
    assert found(db, "slottet norway") == [["capital", "country"]]
    assert found(db, "bergen oslo") == [["capital", "city", "country"]]


def test_keys_to_a_unique_column_and_keys_that_are_not_valid(db):
    db.execute("""
        CREATE TABLE parent (id int PRIMARY KEY, code text UNIQUE, name text);
        CREATE TABLE child (id int PRIMARY KEY, code text, name text);
        INSERT INTO parent VALUES (1, 'x', 'walnut'), (2, NULL, 'quince');
        INSERT INTO child VALUES (1, 'x', 'robin'), (2, NULL, 'wren'), (3, 'orphan', 'finch');
        INSERT INTO child SELECT 4, string_agg(md5(i::text), ''), 'tit' FROM generate_series(1, 400) AS i;
        ALTER TABLE child ADD FOREIGN KEY (code) REFERENCES parent (code) NOT VALID""")
    answers = search_both_ways(db, "walnut robin", "quince wren", "finch", "finch walnut")
    assert list(map(len, answers)) == [1, 0, 1, 0]


def test_scores_do_not_depend_on_indexes_where_nothing_was_analyzed(db):
    db.execute("""
        CREATE TABLE person (id int PRIMARY KEY, name text) WITH (autovacuum_enabled = off);
        CREATE TABLE visit (person_id int) WITH (autovacuum_enabled = off);
        CREATE TABLE call (person_id int REFERENCES person, day int) PARTITION BY LIST (day);
        CREATE TABLE call1 PARTITION OF call FOR VALUES IN (1) WITH (autovacuum_enabled = off);
        CREATE TABLE call2 PARTITION OF call FOR VALUES IN (2) WITH (autovacuum_enabled = off);
        INSERT INTO person VALUES (1, 'Alder'), (2, 'Birch');
        INSERT INTO visit SELECT 2 FROM generate_series(1, 60000);
        ALTER TABLE visit ADD FOREIGN KEY (person_id) REFERENCES person;
        INSERT INTO call SELECT 1, 1 + i % 2 FROM generate_series(1, 500) AS i;
        ANALYZE call1""")
    assert list(map(len, search_both_ways(db, "alder", "birch"))) == [1, 1]


@pytest.mark.parametrize("kind", ["VIEW", "MATERIALIZED VIEW"])
def test_views_are_opted_in(db, kind):
    db.execute(f"{SHOP}; CREATE {kind} offer AS SELECT id AS product_id, 'bargain' AS slogan FROM product WHERE id = 1")
    assert found(db, "bargain") == []
    assert found(db, "bargain", tables=["offer"]) == [["offer"]]
    assert column(db, "SELECT product_id FROM kw_find(NULL::offer, 'bargain')") == [1]
    assert found(db, "bargain") == []
    db.execute("SELECT kw_configure('offer', searched => true), kw_link('offer', '{product_id}', 'product')")
    assert [answer.size for answer in search_both_ways(db, "bargain alder")[0]] == [4]


def test_a_materialized_view_without_data_is_left_out(db):
    db.execute("CREATE MATERIALIZED VIEW offer AS SELECT 'bargain' AS slogan WITH NO DATA")
    db.execute("SELECT kw_configure('offer', searched => true)")
    assert found(db, "bargain") == []
    db.execute("REFRESH MATERIALIZED VIEW offer")
    assert found(db, "bargain") == [["offer"]]


def test_foreign_tables_are_opted_in_and_left_out_while_they_fail(cluster, db):
    path = cluster.socket_dir / f"{db.info.dbname}.csv"
    db.execute(f"""
        CREATE EXTENSION file_fdw;
        CREATE SERVER files FOREIGN DATA WRAPPER file_fdw;
        CREATE TABLE bird AS SELECT 'robin'::text AS name;
        COPY bird TO '{path}';
        CREATE FOREIGN TABLE sighting (name text) SERVER files OPTIONS (filename '{path}');
        CREATE TABLE archive (name text) PARTITION BY LIST (name);
        CREATE FOREIGN TABLE old PARTITION OF archive DEFAULT SERVER files OPTIONS (filename '{path}')""")
    assert sorted(found(db, "robin")) == [["archive"], ["bird"]]
    db.execute("SELECT kw_configure('sighting', searched => true), kw_index()")
    assert len(checked_search(db, "robin")) == 3
    path.unlink()
    assert found(db, "robin") == [["bird"]]


def test_empty_databases_and_tables_without_columns(db):
    assert search(db, "walnut") == []
    db.execute("CREATE TABLE bare (); INSERT INTO bare DEFAULT VALUES; CREATE TABLE blob (data bytea)")
    assert list(map(len, search_both_ways(db, "walnut", "bare"))) == [0, 1]


def test_pagila_works_untouched(sample):
    db = sample("pagila")
    first = checked_search(db, "penelope guiness academy dinosaur")[0]
    assert [row["table"] for row in first.tuples] == ["public.actor", "public.film_actor", "public.film"]
    assert ["customer", "payment"] in found(db, "mary smith payments")
    assert found(db, "academy dinosaur scenes pg 2006 OR 2012")[0] == ["film"]
    (staff,) = checked_search(db, "username:" + column(db, "SELECT username FROM staff LIMIT 1")[0], k=1)
    assert not {"password", "picture"} & staff.tuples[0]["row"].keys()
    assert column(db, "SELECT kw_index_sql()") == []
