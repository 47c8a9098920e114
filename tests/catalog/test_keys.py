"""Keys that do not compare, or do not identify a row, in the usual way."""

import pytest

from fixtures.cluster import Cluster
from fixtures.searching import search, values
from fixtures.shop import checked_search, column, found, search_both_ways


@pytest.mark.parametrize("child", ["text", "varchar", "char(6)"])
@pytest.mark.parametrize("parent", ["text", "varchar", "char(5)"])
def test_trailing_spaces_count_as_they_do_for_the_foreign_key(db, parent, child):
    db.execute(f"""
        CREATE TABLE nest (code {parent} PRIMARY KEY, name text);
        CREATE TABLE bird (id int PRIMARY KEY, code {child} REFERENCES nest, name text);
        INSERT INTO nest VALUES ('ab', 'walnut');
        INSERT INTO nest VALUES ('ab  ', 'walnut') ON CONFLICT DO NOTHING;
        INSERT INTO bird VALUES (1, 'ab  ', 'robin'), (2, 'ab', 'robin')""")
    (answers,) = search_both_ways(db, "walnut robin", max_size=2)
    assert sorted(values(answers, "id")) == [[1], [2]]


def test_rows_that_share_a_deferred_key_are_told_apart(db):
    db.execute("""
        CREATE TABLE bird (id int PRIMARY KEY DEFERRABLE INITIALLY DEFERRED, name text);
        CREATE TABLE egg (bird int, name text);
        INSERT INTO bird VALUES (1, 'robin');
        INSERT INTO egg VALUES (1, 'blue');
        SELECT kw_link('egg', '{bird}', 'bird')""")
    (before,) = search(db, "robin")
    assert "ctid" not in before.sql
    with db.transaction(force_rollback=True):
        db.execute("INSERT INTO bird VALUES (1, 'wren')")
        for name in ("robin", "wren"):
            (answer,) = checked_search(db, name)
            assert (answer.tuples[0]["key"], answer.tuples[0]["row"]["name"]) == ({"id": 1}, name)
            assert column(db, "SELECT name FROM kw_find(NULL::bird, %s, max_size => 1)", name) == [name]
            assert found(db, f"{name} blue") == [["bird", "egg"]]


@pytest.mark.parametrize(
    "setting",
    ["DateStyle = 'SQL, DMY'", "extra_float_digits = 0", "IntervalStyle = iso_8601", "TimeZone = 'Asia/Tokyo'"],
)
def test_a_row_of_a_view_is_found_under_any_output_setting(db, setting):
    db.execute("""
        CREATE VIEW bird AS SELECT 'robin'::text AS name, '2020-01-02'::date AS seen, 0.1::float8 + 0.2 AS weight,
                                   '1 day'::interval AS stay, '2020-01-02 03:04Z'::timestamptz AS at;
        CREATE VIEW flock AS SELECT name, ARRAY[seen] AS days, ARRAY[weight] AS weights FROM bird;
        SELECT kw_configure('bird', searched => true)""")
    (answer,) = search(db, "robin")
    db.execute(f"SET {setting}")
    for view in ("bird", "flock"):
        assert column(db, f"SELECT name FROM kw_find(NULL::{view}, 'robin')") == ["robin"]
    assert column(db, f"SELECT count(*) FROM ({answer.sql}) AS answer") == [1]


def test_a_period_joins_to_the_parent_in_force_at_its_start(db):
    if db.info.server_version < 180000:
        pytest.skip("PERIOD came with PostgreSQL 18")
    db.execute("""
        CREATE EXTENSION btree_gist;
        CREATE TABLE tariff (id int, valid daterange, name text, PRIMARY KEY (id, valid WITHOUT OVERLAPS));
        CREATE TABLE trip (id int PRIMARY KEY, tariff int, valid daterange, name text,
                           FOREIGN KEY (tariff, PERIOD valid) REFERENCES tariff (id, PERIOD valid));
        INSERT INTO tariff VALUES (1, '(,2020-01-01)', 'early'), (1, '[2020-01-01,)', 'late'), (2, '(,)', 'late');
        INSERT INTO trip VALUES (1, 1, '[2019-01-01,2019-02-01)', 'robin'), (2, 1, '[2021-01-01,2021-02-01)', 'robin'),
                                (3, 1, '[2019-12-01,2020-02-01)', 'robin'), (4, 1, '[2020-01-01,)', 'robin')""")
    results = search_both_ways(db, "early robin", "late robin", max_size=2)
    trips = [sorted(row["key"]["id"] for a in own for row in a.tuples if "trip" in row["table"]) for own in results]
    assert trips == [[1, 3], [2, 4]]


def test_an_unlogged_partition_on_a_standby():
    with Cluster() as primary, primary.connect() as db:
        db.execute("""
            CREATE EXTENSION kwsearch CASCADE;
            CREATE TABLE nest (id int PRIMARY KEY, name text);
            CREATE TABLE bird (id int, nest int REFERENCES nest, name text) PARTITION BY LIST (id);
            CREATE TABLE bird1 PARTITION OF bird FOR VALUES IN (1);
            CREATE UNLOGGED TABLE bird2 PARTITION OF bird FOR VALUES IN (2);
            INSERT INTO nest VALUES (1, 'walnut');
            INSERT INTO bird VALUES (1, 1, 'robin'), (2, 1, 'robin')""")
        with Cluster(standby_of=primary, extension=False) as standby, standby.connect() as copy:
            assert found(copy, "walnut robin") == [["bird1", "nest"]]
            assert "no data" in column(copy, "SELECT reason FROM kw_status() WHERE table_name = 'public.bird'")[0]
