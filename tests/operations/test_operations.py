"""Installing and removing, read-only servers, and backups."""

import re
import subprocess
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from fixtures.cluster import Cluster, as_owner
from fixtures.objects import definitions
from fixtures.searching import call, search
from fixtures.shop import SHOP, column, found, new_role, wait_until

DRESSED = f"""
{SHOP}
CREATE SCHEMA "Odd one";
CREATE TABLE "Odd one".review (about int, verdict text, tags text[], more jsonb) PARTITION BY LIST (about);
CREATE TABLE "Odd one".review1 PARTITION OF "Odd one".review DEFAULT;
INSERT INTO "Odd one".review VALUES (1, 'chevaux rôtis', '{{robin}}', '["wren"]');
CREATE TABLE dropped (note text);
CREATE VIEW saved AS SELECT summary FROM kw_search('alder kettle');
SELECT kw_configure('"Odd one".review', 'verdict', language => 'french', weight => 2),
       kw_configure('product', 'notes', secret => true), kw_configure('dropped', searched => false),
       kw_link('"Odd one".review', '{{about}}', 'product');
DROP TABLE dropped;
SELECT kw_index();
ANALYZE customer, product, purchase, "Odd one".review;
"""
INDEXES = "SELECT indexdef FROM pg_indexes WHERE schemaname NOT IN ('pg_catalog', '_kwsearch') ORDER BY 1"


def state(db):
    assert [bool(found(db, query)) for query in ("cheval alder", "robin", "copper")] == [True, True, False]
    return [
        # The statement of an answer finds a row that has no key by its place, which a restore changes.
        [[answer._replace(sql="") for answer in search(db, query)] for query in ("cheval alder", "robin")],
        *(
            sorted(db.execute(sql), key=str)
            for sql in (INDEXES, "TABLE saved", "TABLE _kwsearch.setting", "TABLE _kwsearch.link", "SELECT kw_status()")
        ),
    ]


def every_reading_function_works(db):
    for function in ("kw_search", "kw_search_rows", "kw_explain"):
        for query, options in (("alder kettle", {}), ("aldre id:1..2", {}), ("alder gift", {"ranking": "spark"})):
            assert call(db, function, query, options=options)
    assert column(db, "SELECT title FROM kw_find(NULL::product, 'alder')") == ["Kettle"]
    assert column(db, "SELECT kw_status()")
    assert column(db, "SELECT kw_index_sql()") == column(db, "SELECT kw_suggest_links()") == []


@pytest.mark.parametrize("encoding", ["LATIN1", "SQL_ASCII"])
def test_another_encoding_is_refused_by_name(cluster, encoding):
    name = cluster.create_database(f"TEMPLATE template0 ENCODING '{encoding}' LOCALE 'C'", extension=False)
    with cluster.connect(name) as db, pytest.raises(psycopg.errors.FeatureNotSupported, match=f"UTF8.*{encoding}"):
        db.execute("CREATE EXTENSION kwsearch CASCADE")


def test_a_client_in_another_encoding(cluster, db):
    db.execute("CREATE TABLE place AS SELECT 'Besançon'::text AS name")
    with cluster.connect(db.info.dbname, client_encoding="LATIN1") as client:
        assert column(client, "SELECT summary FROM kw_search(%s)", "besançon") == ["place: Besançon"]


def test_a_read_only_transaction(db):
    db.execute(DRESSED)
    db.execute("BEGIN ISOLATION LEVEL SERIALIZABLE READ ONLY")
    settings = db.execute("SELECT name, setting FROM pg_settings").fetchall()
    every_reading_function_works(db)
    assert db.execute("SELECT name, setting FROM pg_settings").fetchall() == settings
    assert column(db, "SELECT pg_current_xact_id_if_assigned()") == [None]
    with pytest.raises(psycopg.errors.ReadOnlySqlTransaction) as error:
        db.execute("SELECT kw_configure('product', weight => 2)")
    assert "Traceback" not in str(error.value)


def test_a_streaming_standby():
    with Cluster() as primary, primary.connect() as db:
        db.execute(f"CREATE EXTENSION kwsearch CASCADE; {DRESSED}")
        with Cluster(standby_of=primary, extension=False) as standby, standby.connect() as copy:

            def replay(change):
                db.execute(f"SET synchronous_commit = on; {change}")
                (place,) = column(db, "SELECT pg_current_wal_lsn()")
                wait_until(lambda: column(copy, "SELECT pg_last_wal_replay_lsn() >= %s", place)[0])

            assert state(copy) == state(db)
            every_reading_function_works(copy)
            replay("CREATE UNLOGGED TABLE cache AS SELECT 'walnut'::text AS name; CREATE TABLE nut AS TABLE cache")
            assert found(copy, "walnut") == [["nut"]]
            replay("SELECT kw_configure('nut', searched => false)")
            assert found(copy, "walnut") == []
            copy.execute("SELECT pg_promote()")
            copy.execute("INSERT INTO cache VALUES ('walnut')")
            assert found(copy, "walnut") == [["cache"]]


def test_a_conflict_with_recovery():
    def wait_for(event):
        wait_until(lambda: column(observer, "SELECT pid FROM pg_stat_activity WHERE wait_event = %s", event))

    def search_during_a_migration(timeout_ms):
        with standby.connect() as reader, ThreadPoolExecutor(1) as pool:
            searching = pool.submit(search, reader, "walnut", semantics="all", tables=["slow"], timeout_ms=timeout_ms)
            wait_for("PgSleep")
            db.execute("SET synchronous_commit = on; ALTER TABLE product ALTER title SET DEFAULT ''")
            if timeout_ms:
                # Replay is held up by the search.
                wait_for("relation")
            return searching.exception(), reader.closed

    def allow_delay(delay):
        observer.execute(f"ALTER SYSTEM SET max_standby_streaming_delay = '{delay}'")
        observer.execute("SELECT pg_reload_conf()")
        wait_until(lambda: column(observer, "SHOW max_standby_streaming_delay") == [delay])

    with Cluster() as primary, primary.connect() as db:
        db.execute(f"""
            CREATE EXTENSION kwsearch CASCADE; {SHOP}
            CREATE VIEW slow AS SELECT title || pg_sleep(0.01) AS title FROM product, generate_series(1, 3000)""")
        with Cluster(standby_of=primary, extension=False) as standby, standby.connect() as observer:
            allow_delay("50ms")
            error, closed = search_during_a_migration(timeout_ms=0)
            assert (error.sqlstate, closed) == ("40001", True)
            allow_delay("1min")
            assert search_during_a_migration(timeout_ms=3000) == (None, False)


@pytest.mark.parametrize("manner", ["plain", "parallel", "by the owner", "over itself"])
def test_dump_and_restore(cluster, db, tmp_path, manner):
    run = cluster.run
    user = new_role(db) if manner == "by the owner" else "postgres"
    db.execute(f"ALTER DATABASE {db.info.dbname} OWNER TO {user}; SET ROLE {user}; {DRESSED}")
    source, dump = cluster.dsn(db.info.dbname, user), tmp_path / "dump"
    expected = state(db)
    # Only a superuser can create the extension, so an ordinary owner finds it there.
    name = db.info.dbname
    if manner != "over itself":
        name = cluster.create_database(f"OWNER {user}", extension=manner == "by the owner")
    target = cluster.dsn(name, user)
    if manner == "plain":
        run("pg_dump", "-f", dump, source)
        run("psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-f", dump, target)
    else:
        run("pg_dump", "-Fd", "-j2", "-f", dump, source)
        more = {"by the owner": ["--no-comments"], "over itself": ["--clean", "--if-exists"]}.get(manner, [])
        run("pg_restore", "-j3", "--exit-on-error", *more, "-d", target, dump)
    with cluster.connect(name, user) as copy:
        assert state(copy) == expected
        copy.execute("ALTER TABLE product RENAME notes TO metal")
        assert found(copy, "copper") == []
        copy.execute("SELECT kw_unindex()")
        assert [index for index in column(copy, INDEXES) if "_pkey" not in index] == []


@pytest.mark.parametrize("selection", [["-t", "product"], ["-n", "public"]], ids=["tables", "schemas"])
def test_a_partial_dump_holds_indexes_but_no_settings(cluster, db, selection):
    def restore(extension):
        name = cluster.create_database(extension=extension)
        command = [cluster.bindir / "psql", "-Xq", cluster.dsn(name)]
        errors = re.findall("ERROR: +(.*)", subprocess.run(command, input=dump, capture_output=True, text=True).stderr)
        return cluster.connect(name), set(errors) - {'schema "public" already exists'}

    db.execute(f"{SHOP} SELECT kw_configure('product', 'notes', secret => true); SELECT kw_index()")
    dump = cluster.run("pg_dump", *selection, cluster.dsn(db.info.dbname))
    indexes = "SELECT indexdef FROM pg_indexes WHERE tablename = 'product' ORDER BY 1"
    prepared, errors = restore(extension=True)
    with prepared:
        assert (errors, column(prepared, indexes)) == (set(), column(db, indexes))
        assert (found(db, "copper"), found(prepared, "copper")) == ([], [["product"]])
    bare, errors = restore(extension=False)
    with bare:
        assert errors == {'schema "_kwsearch" does not exist'}
        assert column(bare, indexes) == [index for index in column(db, indexes) if "_kwsearch." not in index]
        assert column(bare, "SELECT title FROM product ORDER BY id") == ["Kettle", "Lantern"]


@pytest.mark.parametrize("selection", ["--schema-only", "-n shop -n _kwsearch_settings -e kwsearch -e plpython3u"])
def test_the_partial_dumps_that_hold_settings(cluster, db, selection):
    db.execute(f"""
        CREATE SCHEMA shop; SET search_path = shop, public; {SHOP}
        SELECT kw_configure('product', 'notes', secret => true); SELECT kw_index()""")
    dump = cluster.run("pg_dump", *selection.split(), cluster.dsn(db.info.dbname))
    name = cluster.create_database(extension=False)
    cluster.run("psql", "-Xq", cluster.dsn(name), script=dump)
    with cluster.connect(name) as copy:
        copy.execute("INSERT INTO shop.product VALUES (3, 'Ladle', 'pewter')")
        assert (found(copy, "ladle"), found(copy, "pewter")) == ([["shop.product"]], [])
        assert column(copy, INDEXES) == column(db, INDEXES)


def test_dropping_the_extension_leaves_user_data_alone(db):
    def rows():
        return [db.execute(f"TABLE {table} ORDER BY id").fetchall() for table in ("customer", "product", "purchase")]

    db.execute(f"{SHOP} CREATE INDEX own ON customer (city)")
    before, own = rows(), column(db, INDEXES)
    db.execute("SELECT kw_index(), kw_configure('product', searched => false)")
    assert found(db, "kettle") == []
    with pytest.raises(psycopg.errors.DependentObjectsStillExist):
        db.execute("DROP EXTENSION kwsearch")
    assert "kw_unindex()" in db.notices[-1]
    with db.transaction(force_rollback=True):
        db.execute("DROP EXTENSION kwsearch CASCADE")
        assert rows() == before
        db.execute("INSERT INTO product VALUES (3, 'Ladle')")
    db.execute("SELECT kw_unindex()")
    db.notices.clear()
    db.execute("DROP EXTENSION kwsearch")
    assert (rows(), column(db, INDEXES), db.notices) == (before, own, [])
    assert column(db, "SELECT to_regnamespace('_kwsearch')") == [None]
    db.execute("CREATE EXTENSION kwsearch")
    assert found(db, "kettle") == [["product"]]


def test_pg_upgrade_keeps_settings_indexes_and_grants():
    """Between two servers of one major version, which takes the same path."""
    with Cluster() as old, Cluster() as new:
        name = old.create_database()
        with old.connect(name) as db:
            db.execute(f"{DRESSED} SELECT kw_summarize(); REVOKE ALL ON FUNCTION kw_link FROM PUBLIC")
            expected = state(db), definitions(db)
        for server in (old, new):
            server.terminate()
        places = ["-d", old.get_data_directory(), "-D", new.get_data_directory(), "-s", new.socket_dir]
        command = [new.bindir / "pg_upgrade", "-b", old.bindir, *places, "-U", "postgres", "--no-sync"]
        done = subprocess.run(as_owner("env", f"--chdir={new.socket_dir}", *command), capture_output=True, text=True)
        assert done.returncode == 0, done.stdout
        new.start()
        with new.connect(name) as db:
            db.execute('ANALYZE customer, product, purchase, "Odd one".review')
            assert (state(db), definitions(db)) == expected
