"""What the index of words promises: to writers, to wide and old schemas, and under row security."""

import psycopg
import pytest

from fixtures.releases import released_database
from fixtures.searching import call, explain, search, shrink_limits, values
from fixtures.shop import SHOP, column, found, new_role

GIN = "SELECT pg_get_indexdef(oid) FROM pg_class WHERE relam = 2742 AND starts_with(relname, 'kwsearch_') ORDER BY 1"
SETTINGS = {
    "client_encoding": ("SJIS", "GBK", "BIG5", "LATIN1"),
    "backslash_quote": ("off",),
    "standard_conforming_strings": ("off",),
    "DateStyle": ("SQL, DMY", "German"),
    "TimeZone": ("Pacific/Kiritimati",),
    "timezone_abbreviations": ("India",),
    "extra_float_digits": ("-15",),
    "search_path": ("trap, pg_catalog", ""),
    "quote_all_identifiers": ("on",),
    "array_nulls": ("off",),
    "transform_null_equals": ("on",),
    "default_text_search_config": ("pg_catalog.russian",),
    "plpgsql.extra_errors": ("all",),
    "plpgsql.variable_conflict": ("use_column",),
    "gin_fuzzy_search_limit": ("1",),
    "bytea_output": ("escape",),
}
EVERY_KIND = """
CREATE EXTENSION hstore;
CREATE TYPE mood AS ENUM ('calm');
CREATE TABLE thing (name text, list varchar[], a json, b jsonb, c hstore, mood mood, weight float8, price money,
                    day date, moment timestamptz, address inet, mac macaddr);
CREATE SCHEMA trap;
CREATE FUNCTION trap.left(text, int) RETURNS text LANGUAGE sql AS 'SELECT (1 / 0)::text';
"""
A_THING = """
INSERT INTO public.thing
SELECT concat('<p>Bj', chr(248), 'rn', chr(8217), 's caf&eacute; zx-4410 ', chr(22312), '</p>'),
    '{getUser}', '{"k": "jay"}', '{"k": 550912}', 'k=>hay', 'calm', 13.86, 7250::numeric, make_date(2023, 3, 4),
    make_timestamptz(2021, 6, 15, 5, 0, 0, 'UTC'), '10.1.2.3', '00:00:5e:00:53:01'
"""
QUERY = "bjorns cafe 4410 user jay 550912 hay calm 13.86 7250 2023-03-04 2021-06 10.1.2.3 0000.5e00.5301"


def reason(db, table):
    sql = f"SELECT reason FROM kw_status() WHERE table_name = 'public.{table}' AND column_name IS NULL"
    return column(db, sql)[0]


def test_writes_and_searches_work_under_every_setting_of_a_client(cluster, db):
    db.execute(f"{EVERY_KIND} SELECT kw_index(); CREATE INDEX ON thing USING gin (_kwsearch.words_v1(name, 'simple'))")
    count = 0
    for name, value in [(name, value) for name, own in SETTINGS.items() for value in own]:
        # A new connection, because a function's body is parsed on its first call.
        with cluster.connect(db.info.dbname) as client:
            client.execute("SELECT set_config(%s, %s, false)", [name, value])
            count += client.execute(A_THING).rowcount
            sql = f"SELECT count(*) FROM public.kw_search('{QUERY}', 100, semantics => 'all')"
            assert column(client, sql) == [count], name
            assert column(client, "SELECT public.kw_index_sql()") == [
                own for own in column(client, "SELECT public.kw_index_sql()") if own.startswith("DROP")
            ], name
    assert len(search(db, QUERY, k=100, semantics="all")) == count


@pytest.mark.parametrize(
    "value",
    [
        """'{"a": "\\u0000 \\ud83d", "b": 1e999999}'::json""",
        "('[' || repeat('\"\\u00e9\\u00e9\\u00e9 x\",', 300000) || '1]')::json",
        "(repeat('[', 3000) || repeat(']', 3000))::jsonb",
        "('[' || repeat('1e131071,', 50) || '1]')::jsonb",
        "'NaN'::float8",
        "'-Infinity'::real",
        "1e131071",
        "'-92233720368547758.08'::money",
        "'infinity'::date",
        "'5874897-12-31'::date",
        "'4713-11-24 BC'::timestamptz",
        "'294276-12-31 23:59:59'::timestamp",
        "'{{a,NULL},{b,c}}'::text[]",
        "'{1,2}'::int[]",
        "'(1,2)'::point",
        "'\\x00'::bytea",
        "'<a/>'::xml",
    ],
)
def test_no_type_and_no_value_fails_a_write_or_a_migration(shared, value):
    with shared.transaction(force_rollback=True):
        shared.execute(
            "CREATE TABLE thing (name text, other text); INSERT INTO thing VALUES ('walnut'); SELECT kw_index()"
        )
        (type_name,) = column(shared, f"SELECT pg_typeof({value})::text")
        shared.execute(f"ALTER TABLE thing ALTER other TYPE {type_name} USING NULL")
        shared.execute(f"INSERT INTO thing VALUES ('walnut', {value})")
        assert column(shared, "SELECT count(*) FROM thing WHERE other IS NOT NULL") == [1]
        assert column(shared, GIN)


@pytest.fixture(scope="module")
def shared(cluster):
    with cluster.connect(cluster.create_database()) as connection:
        yield connection


def test_an_enum_has_no_index_of_its_own_and_may_be_relabelled(db):
    db.execute("""
        CREATE TYPE state AS ENUM ('open', 'shut');
        CREATE TABLE door (state state, year int);
        INSERT INTO door VALUES ('open', 1999), ('shut', 2001);
        CREATE INDEX kwsearch_door_state_0123abcd ON door (state);
        SELECT kw_index();
        ALTER TYPE state RENAME VALUE 'shut' TO 'closed'""")
    assert values(search(db, "closed"), "year") == [[2001]]
    db.execute("ALTER TABLE door ALTER state TYPE text, ALTER year TYPE json USING to_json(year)")
    db.execute("INSERT INTO door SELECT string_agg(md5(n::text), '') FROM generate_series(1, 400) AS n")
    assert values(search(db, "closed"), "year") == [[2001]]


def test_counters_and_times_of_change_stay_hot_and_are_still_found(db):
    db.execute("""
        CREATE TABLE post (id int PRIMARY KEY, title text, views int, login_count int, updated_at timestamptz,
                           "lastSeen" date, lock_version int, amount numeric);
        INSERT INTO post VALUES (1, 'walnut', 0, 0, now(), now(), 0, 1);
        SELECT kw_index()""")
    hot = "SELECT pg_stat_get_xact_tuples_hot_updated('post'::regclass)"
    with db.transaction():
        db.execute("""UPDATE post SET views = 4711, login_count = 2, updated_at = '2020-05-06 12:00',
                                      "lastSeen" = '2020-01-01', lock_version = 3""")
        assert column(db, hot) == [1]
    assert found(db, "4711 2020-05-06", semantics="all") == [["post"]]


def test_a_column_too_large_to_scan_is_named_with_its_cure(db):
    db.execute("""
        CREATE TABLE post (title text, views int);
        INSERT INTO post VALUES ('walnut', 4711), ('hazel', 1);
        SELECT kw_index()""")
    shrink_limits(db, _MOST_SCANNED_IF_VOLATILE=1)
    assert found(db, "4711") == []
    assert "post.views could not be searched in time for 4711" in db.notices
    assert found(db, "views:4711") == found(db, "4711 views") == [["post"]]
    db.execute("SELECT kw_configure('post', 'views', searched => true); SELECT kw_index()")
    assert found(db, "4711") == [["post"]]


def test_a_table_may_have_as_many_columns_as_the_server_allows(db):
    db.execute(f"CREATE TABLE wide ({', '.join(f'a_long_name_of_a_column_{n} text' for n in range(1600))})")
    db.execute("INSERT INTO wide (a_long_name_of_a_column_0, a_long_name_of_a_column_1599) VALUES ('walnut', 'hazel')")
    for _ in ("scanned", "indexed"):
        assert [len(search(db, query, timeout_ms=0)) for query in ("walnut of haz*", "walnut hazle")] == [1, 1]
        db.execute("SELECT kw_index()")


def test_a_dropped_column_takes_the_index_and_no_answer(db):
    db.execute(f"{SHOP}; SELECT kw_index(); ALTER TABLE product DROP notes")
    assert found(db, "alder kettle") == [["customer", "product", "purchase"]]
    assert "a dropped column" in reason(db, "product")
    db.execute("SELECT kw_index()")
    assert "dropped" not in reason(db, "product")


def test_a_role_with_some_of_the_columns_uses_the_index(db):
    role = new_role(db)
    db.execute(f"{SHOP}; GRANT SELECT (id, title) ON product TO {role}; SELECT kw_index(); SET ROLE {role}")
    assert (found(db, "kettle"), found(db, "copper")) == ([["product"]], [])
    assert "scan" not in explain(db, "kettle")


def test_indexes_of_0_1_0_serve_until_their_replacement_is_built(cluster):
    with cluster.connect(released_database(cluster)) as db:
        db.execute(f"""{SHOP}
            UPDATE product SET notes = 'happiness INV-000481 علی ۱۲۳ getUserProfile 1,250,000' WHERE id = 1;
            SELECT kw_index();
            ALTER EXTENSION kwsearch UPDATE""")
        old = (
            "alder kettle",
            "happi*",
            "happy",
            '"inv 000481"',
            "000481",
            "علی",
            "۱۲۳",
            "getuserprofile",
            "kettel",
            "1250000",
        )

        def served():
            answers = [[answer.summary for answer in search(db, query)] for query in old]
            assert all(answers), answers
            assert "scan" not in explain(db, "alder kettle")
            return answers

        before = served()
        assert "rebuilding" in reason(db, "product")
        for statement in column(db, "SELECT kw_index_sql()"):
            db.execute(statement)
            assert served() == before
        assert ["words_v2" in own for own in column(db, GIN)] == [True] * 3
        assert found(db, "481 profile", semantics="all") == [["product"]]
        assert "rebuilding" not in reason(db, "product")


def test_kw_status_asks_for_a_reindex_after_a_major_upgrade(db):
    (definition,) = column(db, "SELECT pg_get_functiondef('_kwsearch.words_v2'::regproc)")
    older = definition.replace("current_setting('server_version_num')", "'140000'")
    db.execute(f"{SHOP} {older}; SELECT kw_index('{{product}}'); {definition}; SELECT kw_index()")
    shrink_limits(db, _OLDEST_SERVER=14)
    advice = "SELECT advice FROM kw_status() WHERE advice IS NOT NULL"
    assert column(db, advice) == ["REINDEX TABLE CONCURRENTLY public.product;"]
    assert "before a major upgrade" in reason(db, "product")
    db.execute(column(db, advice)[0])
    assert column(db, advice) == []


def test_the_index_is_used_under_a_policy_only_on_request_and_hides_the_same_rows(db):
    role = new_role(db)
    db.execute(f"""
        CREATE TABLE note (id int PRIMARY KEY, mine bool, body text, amount int);
        INSERT INTO note SELECT n, false, 'walnut hidden', 4711 FROM generate_series(1, 100) AS n;
        INSERT INTO note VALUES (101, true, 'walnut shown', 4711), (102, true, 'hazel', 1);
        ALTER TABLE note ENABLE ROW LEVEL SECURITY;
        CREATE POLICY own ON note USING (mine);
        GRANT SELECT ON note TO {role};
        SELECT kw_index()""")
    scans = "SELECT sum(pg_stat_get_xact_numscans(oid)) FROM pg_class WHERE starts_with(relname, 'kwsearch_note_words')"

    def as_role():
        with db.transaction(force_rollback=True):
            db.execute(f"SET LOCAL ROLE {role}")
            (before,) = column(db, scans)
            said = [search(db, query) for query in ("walnut", "hidden", "hiden", "hid*", "4711", "walnut -shown")]
            said.append(call(db, "kw_complete", "hi"))
            return said, column(db, scans) != [before]

    scanned, used = as_role()
    assert (list(map(len, scanned)), used) == ([1, 0, 0, 0, 1, 0, 0], False)
    db.execute("SELECT kw_configure('note', index_under_policy => true); SELECT kw_index()")
    assert as_role() == (scanned, True)
    assert len(search(db, "hidden", k=200)) == 100
    db.execute("SELECT kw_configure('note', index_under_policy => false)")
    assert as_role() == (scanned, False)
    db.execute("SELECT kw_index()")
    assert "policy_ops" not in column(db, GIN)[0]


def test_a_detached_partition_and_odd_keys_get_no_second_index(db):
    db.execute(f"""{SHOP}
        CREATE TABLE event (day int, customer_id int REFERENCES customer, note text) PARTITION BY LIST (day);
        CREATE TABLE event1 PARTITION OF event FOR VALUES IN (1);
        CREATE TABLE mask (bits varbit PRIMARY KEY);
        CREATE TABLE masked (bits varbit);
        ALTER TABLE masked ADD FOREIGN KEY (bits) REFERENCES mask NOT VALID;
        SELECT kw_index();
        ALTER TABLE event DETACH PARTITION event1""")
    assert column(db, "SELECT kw_index()") == []


def test_a_virtual_column_is_scanned(db):
    if db.info.server_version < 180000:
        pytest.skip("virtual columns came with PostgreSQL 18")
    db.execute("""
        CREATE TABLE person (first text, last text, joined text GENERATED ALWAYS AS (first || last) VIRTUAL);
        INSERT INTO person VALUES ('Wal', 'Nut')""")
    assert column(db, "SELECT kw_index()") == ["built a GIN index on public.person (first, last)"]
    assert found(db, "walnut", semantics="all") == [["person"]]


def test_it_says_at_once_when_one_transaction_cannot_hold_the_locks(db):
    db.execute(SHOP)
    shrink_limits(db, _ROOM_FOR_LOCKS="SELECT 5 AS locks")
    with pytest.raises(psycopg.errors.ProgramLimitExceeded) as error:
        db.execute("SELECT kw_index()")
    assert "kwsearch index" in error.value.diag.message_hint
    assert column(db, "SELECT kw_index('{product}')")
