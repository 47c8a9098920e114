"""Indexes and settings with no superuser, and their later life."""

import subprocess

import psycopg
import pytest

import kwsearch
from fixtures.command import kwsearch as command
from kwsearch import payload

INDEXES = """
    SELECT array_agg((indexrelid::regclass, pg_relation_filenode(indexrelid), indisvalid)::text ORDER BY indexrelid)
    FROM pg_index WHERE indexrelid::regclass::text LIKE 'kwsearch%'
"""
DEFINITIONS = "SELECT array_agg(indexdef ORDER BY indexname) FROM pg_indexes WHERE indexname LIKE 'kwsearch%'"
OBJECTS = """
    SELECT pg_describe_object(classid, objid, 0), pg_get_functiondef(p.oid), proowner::regrole, proacl
    FROM pg_depend LEFT JOIN pg_proc p ON (classid, objid) = ('pg_proc'::regclass, p.oid)
    WHERE refobjid = (SELECT oid FROM pg_extension WHERE extname = 'kwsearch') AND deptype = 'e'
    UNION ALL SELECT oid::regprocedure::text, NULL, proowner::regrole, proacl FROM pg_proc
    WHERE pronamespace = '_kwsearch'::regnamespace
    UNION ALL SELECT nspname, NULL, nspowner::regrole, NULL FROM pg_namespace WHERE nspname LIKE '%kwsearch%'
    ORDER BY 1, 2
"""


def set_up(hosted):
    assert command("index", "-d", hosted.owner).returncode == 0
    with kwsearch.connect(hosted.owner) as db:
        db.configure("album", "tags", secret=True)
        db.link("review", ["album_title"], "album", ["title"])
        db.index()


def check_set_up(dsn, engine):
    with kwsearch.connect(dsn) as db:
        assert db.engine == engine
        assert db.search("sea", semantics="all") == []
        assert [answer.size for answer in db.search("splendid kohler")] == [3]
        assert all(row.indexed for row in db.status() if row.column_name in ("name", "title", "body"))


def test_the_owner_sets_up_and_a_reader_benefits_at_once(hosted):
    with kwsearch.connect(hosted.reader) as early:
        assert early.search("sea")
        assert command("status", "-d", hosted.reader).returncode == 1
        set_up(hosted)
        assert early.search("sea", semantics="all") == []
        check_set_up(hosted.reader, "client")
        assert command("status", "-d", hosted.reader).returncode == 0
        assert hosted.value("SELECT array_agg(extname::text) FROM pg_extension") == ["plpgsql"]

        assert "schema _kwsearch" in command("unindex", "--purge", "-d", hosted.owner).stdout
        assert hosted.value(INDEXES) is None
        assert hosted.value("SELECT count(*) FROM pg_namespace WHERE nspname LIKE '%kwsearch%'") == 0
        assert early.search("sea")
    assert "Nothing to drop" in command("unindex", "--purge", "-d", hosted.owner).stdout


def test_the_extension_takes_over_with_nothing_rebuilt_or_lost(hosted, db):
    set_up(hosted)
    indexes, definitions = hosted.value(INDEXES), hosted.value(DEFINITIONS)
    with psycopg.connect(hosted.superuser, autocommit=True) as admin:
        warnings = []
        admin.add_notice_handler(lambda notice: warnings.append(notice.severity == "WARNING"))
        admin.execute("CREATE EXTENSION kwsearch CASCADE")
        assert not any(warnings)
        assert admin.execute(OBJECTS).fetchall() == db.execute(OBJECTS).fetchall()
        assert hosted.value(INDEXES) == indexes
        check_set_up(hosted.reader, "server")
        with pytest.raises(kwsearch.NotInstalled, match="DROP EXTENSION"):
            kwsearch.connect(admin).remove_schema()
        assert hosted.value(INDEXES) == indexes

        admin.execute("SELECT kw_unindex(); SELECT kw_index()")
        assert hosted.value(DEFINITIONS) == definitions


def test_the_extension_keeps_no_code_of_the_former_owner(hosted, db):
    set_up(hosted)
    (indexed,) = hosted.connection.execute(
        "SELECT refobjid::regprocedure::text FROM pg_depend JOIN pg_proc p ON p.oid = refobjid"
        " WHERE classid = 'pg_class'::regclass AND pronamespace = '_kwsearch'::regnamespace LIMIT 1"
    ).fetchone()
    hosted.connection.execute(f"""
        ALTER FUNCTION {indexed} SECURITY DEFINER RESET ALL;
        CREATE FUNCTION _kwsearch.extra() RETURNS int LANGUAGE sql SECURITY DEFINER AS 'SELECT 1';
        GRANT CREATE ON SCHEMA _kwsearch TO reader
    """)
    with psycopg.connect(hosted.superuser) as admin:
        admin.execute("CREATE EXTENSION kwsearch CASCADE")
        assert admin.execute(OBJECTS).fetchall() == db.execute(OBJECTS).fetchall()
        assert admin.execute("SELECT has_schema_privilege('reader', '_kwsearch', 'CREATE')").fetchone() == (False,)


def test_a_takeover_never_drops_an_index_that_it_does_not_know(hosted):
    set_up(hosted)
    hosted.connection.execute("""
        CREATE FUNCTION _kwsearch.words_v99(text) RETURNS int LANGUAGE sql IMMUTABLE AS 'SELECT 1';
        CREATE INDEX ON album (_kwsearch.words_v99(title))
    """)
    with psycopg.connect(hosted.superuser) as admin, pytest.raises(psycopg.Error, match="words_v99"):
        admin.execute("CREATE EXTENSION kwsearch CASCADE")


def test_the_command_upgrades_an_older_schema_and_leaves_a_newer(hosted):
    set_up(hosted)
    indexes = hosted.value(INDEXES)
    hosted.connection.execute("COMMENT ON SCHEMA _kwsearch IS 'kwsearch 0.0.1'; DROP FUNCTION _kwsearch.estimate_rows")
    for arguments, code in ((["search", "queen"], 3), (["status"], 1)):
        done = command(*arguments, "-d", hosted.reader)
        assert (done.returncode, "kwsearch index" in done.stdout + done.stderr) == (code, True)
    assert f"Installed version {payload.version()}" in command("index", "-d", hosted.owner).stdout
    assert hosted.value("SELECT _kwsearch.estimate_rows('SELECT 1')") == 1
    assert hosted.value(INDEXES) == indexes
    check_set_up(hosted.reader, "client")

    hosted.connection.execute("COMMENT ON SCHEMA _kwsearch IS 'kwsearch 99.0.0'")
    assert "Upgrade the library" in command("index", "-d", hosted.owner).stderr


def test_it_survives_a_dump_that_its_owner_restores(cluster, hosted):
    set_up(hosted)
    copy = cluster.create_database("OWNER app", extension=False)
    dump = subprocess.check_output([cluster.bindir / "pg_dump", hosted.owner])
    psql = [cluster.bindir / "psql", "-Xq", "-v", "ON_ERROR_STOP=1", cluster.dsn(copy, "app")]
    subprocess.run(psql, input=dump, stdout=subprocess.DEVNULL, check=True)
    check_set_up(cluster.dsn(copy, "reader"), "client")


def test_an_owner_of_tables_needs_the_right_to_create_a_schema(cluster, hosted):
    with cluster.connect(hosted.name) as admin:
        admin.execute(f"ALTER DATABASE {hosted.name} OWNER TO postgres; GRANT CREATE ON SCHEMA public TO app")
        assert "CREATE privilege on the database" in command("index", "-d", hosted.owner).stderr
        admin.execute(f"GRANT CREATE ON DATABASE {hosted.name} TO app")
    set_up(hosted)
    check_set_up(hosted.reader, "client")


def test_a_change_that_fails_installs_nothing(hosted):
    with pytest.raises(kwsearch.BadArgument, match="klingon"):
        kwsearch.connect(hosted.connection).configure("album", language="klingon")
    assert hosted.value("SELECT to_regnamespace('_kwsearch')") is None
