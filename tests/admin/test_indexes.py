"""kw_index, kw_index_sql and kw_unindex."""

from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from fixtures.shop import SHOP, column, found, is_waiting, wait_until

INDEXES = """
SELECT pg_get_indexdef(indexrelid) || CASE WHEN indisvalid THEN '' ELSE ' INVALID' END
FROM pg_index JOIN pg_class ON oid = indrelid WHERE relnamespace = 'public'::regnamespace ORDER BY 1
"""
EVENTS = """
CREATE TABLE event (day int, customer_id int REFERENCES customer, note text) PARTITION BY LIST (day);
CREATE TABLE event1 PARTITION OF event FOR VALUES IN (1);
CREATE TABLE event2 PARTITION OF event FOR VALUES IN (2) PARTITION BY LIST (day);
CREATE TABLE event2a PARTITION OF event2 DEFAULT;
INSERT INTO event VALUES (1, 1, 'robin'), (2, 1, 'wren');
"""
LONG_VALUE = "(SELECT string_agg(md5(i::text), '') FROM generate_series(1, 400) AS i)"


def build(db, function):
    if function == "kw_index":
        db.execute("SELECT kw_index()")
    for statement in column(db, "SELECT kw_index_sql()") if function == "kw_index_sql" else ():
        db.execute(statement)
    assert column(db, "SELECT kw_index_sql()") == []


def test_it_builds_what_is_missing_and_says_so(db):
    db.execute(f"{SHOP}; CREATE INDEX own ON purchase (customer_id, remark); SET maintenance_work_mem = '2MB'")
    before = column(db, INDEXES)
    assert found(db, "kettle") == [["product"]]
    assert "kw_index()" in db.notices[0]
    with db.transaction():
        assert column(db, "SELECT kw_index('{purchase}')") == [
            "built a GIN index on public.purchase (remark)",
            "built a B-tree on public.purchase (product_id)",
        ]
        assert column(db, "SHOW maintenance_work_mem") == ["2MB"]
    assert len(column(db, "SELECT kw_index()")) == 2
    assert column(db, "SELECT kw_index()") == []
    assert db.notices[-1].startswith("nothing to build")
    assert not [index for index in column(db, INDEXES) if "password" in index]
    assert len(column(db, "SELECT kw_unindex('{product}')")) == 1
    db.execute("SELECT kw_unindex()")
    assert column(db, INDEXES) == before


def test_the_statements_build_the_same_and_let_writers_in(cluster, db):
    db.execute(SHOP)
    with db.transaction(force_rollback=True):
        build(db, "kw_index")
        expected = column(db, INDEXES)
    name = db.info.dbname
    with cluster.connect(name) as slow, cluster.connect(name) as writer, ThreadPoolExecutor() as pool:
        with slow.transaction():
            slow.execute("INSERT INTO customer VALUES (3, 'Cedar')")
            building = pool.submit(build, db, "kw_index_sql")
            wait_until(lambda: is_waiting(writer, db))
            writer.execute("SET lock_timeout = '5s'; INSERT INTO customer VALUES (4, 'Cedar')")
        building.result()
    assert column(db, INDEXES) == expected
    assert len(found(db, "cedar")) == 2


@pytest.mark.parametrize("function", ["kw_index", "kw_index_sql"])
@pytest.mark.parametrize("table", ["customer", "event"])
def test_an_interrupted_build_is_made_good(cluster, db, function, table):
    db.execute(SHOP + EVENTS)
    first = column(db, "SELECT kw_index_sql(%s)", [table])[0]
    with cluster.connect(db.info.dbname) as writer, writer.transaction():
        writer.execute(f"LOCK {table} IN ROW EXCLUSIVE MODE")
        db.execute("SET lock_timeout = 20")
        with pytest.raises(psycopg.errors.LockNotAvailable):
            db.execute(first)
        with pytest.raises(psycopg.errors.LockNotAvailable):
            db.execute("SELECT kw_index()")
        db.execute("RESET lock_timeout")
    assert [index for index in column(db, INDEXES) if index.endswith("INVALID")]
    assert found(db, "alder robin") == [["customer", "event"]]
    build(db, function)
    assert not [index for index in column(db, INDEXES) if index.endswith("INVALID")]


@pytest.mark.parametrize("function", ["kw_index", "kw_index_sql"])
def test_later_partitions_are_indexed_too(db, function):
    db.execute(SHOP + EVENTS)
    before = column(db, INDEXES)
    build(db, function)
    assert sum("ON public.event2a" in index for index in column(db, INDEXES)) == 2
    db.execute("CREATE TABLE event3 PARTITION OF event FOR VALUES IN (3)")
    assert column(db, "SELECT kw_index_sql()") == []
    db.execute("SELECT kw_unindex()")
    assert column(db, INDEXES) == before


@pytest.mark.parametrize("function", ["kw_index", "kw_index_sql"])
@pytest.mark.parametrize("predicate", ["", "WHERE customer_id IS NOT NULL"])
def test_a_users_index_on_a_partition_is_never_adopted(db, function, predicate):
    db.execute(f"{SHOP}{EVENTS} CREATE INDEX own ON event1 (customer_id) {predicate}")
    before = column(db, INDEXES)
    build(db, function)
    db.execute("SELECT kw_unindex()")
    assert column(db, INDEXES) == before


def test_nor_is_one_on_a_table_that_is_attached_later(db):
    db.execute(f"""
        {SHOP}{EVENTS}
        SELECT kw_index();
        CREATE TABLE event3 (LIKE event);
        CREATE INDEX own ON event3 (customer_id);
        ALTER TABLE event ATTACH PARTITION event3 FOR VALUES IN (3);
        SELECT kw_unindex()""")
    assert [index.split()[2] for index in column(db, INDEXES) if "event" in index] == ["own"]


def test_copies_and_renamed_tables_keep_their_indexes_and_lose_them_with_the_rest(db):
    db.execute(f"""
        {SHOP}
        SELECT kw_index();
        CREATE TABLE copy (LIKE product INCLUDING ALL);
        ALTER TABLE product RENAME TO item;
        ALTER TABLE item RENAME notes TO metal""")
    assert column(db, "SELECT kw_index()") == []
    db.execute("CREATE TABLE product (title text)")
    assert len(column(db, "SELECT kw_index()")) == 1
    db.execute("SELECT kw_unindex()")
    assert all("_pkey" in index for index in column(db, INDEXES))


def test_indexes_follow_the_settings(db):
    db.execute(f"{SHOP}; SELECT kw_index()")
    for setting, expected in (
        ("'product', 'notes', language => 'french'", ["built", "built", "dropped"]),
        ("'product', 'notes', secret => true", ["dropped"]),
        ("'customer', searched => false", ["dropped", "dropped"]),
        ("'customer', reset => true", ["built", "built"]),
        ("'customer', weight => 2", []),
    ):
        db.execute(f"SELECT kw_configure({setting})")
        assert [line.split()[0] for line in column(db, "SELECT kw_index()")] == expected


def test_no_index_stands_in_the_way_of_a_change_of_type(db):
    db.execute("""
        CREATE TYPE grade AS ENUM ('42');
        CREATE TABLE mark (value text);
        INSERT INTO mark VALUES ('42');
        SELECT kw_index()""")
    built = column(db, INDEXES)
    for change, searched in (
        ("int USING value::int", True),
        ("varchar(9)", True),
        ("grade USING value::grade", True),
        ("jsonb USING to_jsonb(value)", True),
        ("text[] USING ARRAY[value #>> '{}']", True),
        ("date USING '2020-01-01'", False),
        ("text USING '42'", True),
    ):
        db.execute(f"ALTER TABLE mark ALTER value TYPE {change}")
        assert found(db, "42") == [["mark"]] * searched
    assert column(db, INDEXES) == built


def test_no_index_refuses_a_long_value(db):
    db.execute(f"""
        CREATE TABLE parent (a text, b text, code text UNIQUE, PRIMARY KEY (a, b));
        CREATE TABLE child (a text, b text, loose text, FOREIGN KEY (a, b) REFERENCES parent);
        CREATE TABLE log (day int, code text) PARTITION BY LIST (day);
        CREATE TABLE log1 PARTITION OF log (FOREIGN KEY (code) REFERENCES parent (code)) FOR VALUES IN (1);
        CREATE TABLE log2 PARTITION OF log FOR VALUES IN (2);
        SELECT kw_link('child', '{{loose}}', 'parent', '{{code}}');
        SELECT kw_index();
        INSERT INTO child VALUES ({LONG_VALUE}, NULL, {LONG_VALUE});
        INSERT INTO log VALUES (2, {LONG_VALUE})""")
    assert column(db, "SELECT length(a) FROM child UNION ALL SELECT length(code) FROM log") == [12800, 12800]


@pytest.mark.parametrize("partitioned", [False, True])
@pytest.mark.parametrize(
    ("key", "migration"),
    [
        ("text REFERENCES parent (code)", "ALTER TABLE child DROP CONSTRAINT child_up_fkey"),
        ("text REFERENCES parent (code)", "DROP TABLE parent CASCADE"),
        ("text REFERENCES parent (code)", "ALTER TABLE parent DROP code CASCADE"),
        ("int REFERENCES parent", "ALTER TABLE child DROP CONSTRAINT child_up_fkey, ALTER up TYPE text"),
        ("int", "ALTER TABLE child ALTER up TYPE varchar"),
    ],
)
def test_a_b_tree_goes_once_nothing_bounds_its_values(db, key, migration, partitioned):
    db.execute(f"""
        CREATE TABLE parent (id int PRIMARY KEY, code text UNIQUE);
        CREATE TABLE child (day int, up {key}) {"PARTITION BY LIST (day)" * partitioned};
        {"CREATE TABLE child1 PARTITION OF child DEFAULT;" * partitioned}
        {"SELECT kw_link('child', '{up}', 'parent');" * (key == "int")}
        SELECT kw_index()""")
    built = column(db, INDEXES)
    db.execute("ALTER TABLE child ADD more text; ALTER TABLE child DROP more")
    assert column(db, INDEXES) == built
    db.execute(migration)
    assert [notice for notice in db.notices if notice.startswith("dropped index public.kwsearch_child_up_")]
    db.execute(f"INSERT INTO child VALUES (1, {LONG_VALUE}); ALTER TABLE child ALTER up TYPE json USING to_json(up)")


def test_a_restore_that_cleans_first_finds_every_index(cluster, db, tmp_path):
    db.execute("""
        CREATE TABLE parent (code text PRIMARY KEY);
        CREATE TABLE child (id int PRIMARY KEY, up text REFERENCES parent);
        SELECT kw_index()""")
    built, dsn = column(db, INDEXES), cluster.dsn(db.info.dbname)
    cluster.run("pg_dump", "-Fc", "-t", "parent", "-t", "child", "-f", tmp_path / "dump", dsn)
    cluster.run("pg_restore", "--clean", "--single-transaction", "-d", dsn, tmp_path / "dump")
    assert column(db, INDEXES) == built


def test_long_names_that_start_alike(db):
    stem = "é" * 30
    db.execute(f"CREATE TABLE {stem}a ({stem}a text, {stem}b text); CREATE TABLE {stem}b (LIKE {stem}a)")
    assert len(column(db, "SELECT kw_index()")) == 2
    assert len(column(db, "SELECT kw_unindex()")) == 2


def test_what_cannot_be_indexed_is_refused(db):
    db.execute(f"{SHOP}{EVENTS} CREATE TEMPORARY TABLE scratch (note text)")
    for function in ("kw_index", "kw_index_sql", "kw_unindex"):
        for tables in (
            "{scratch}",
            "{pg_class}",
            "{customer_pkey}",
            "{event1}",
            "{NULL}",
            "{{customer}}",
            "{99999999}",
        ):
            with pytest.raises(psycopg.errors.InvalidParameterValue) as error:
                db.execute(f"SELECT {function}('{tables}')")
            assert error.value.diag.message_hint
