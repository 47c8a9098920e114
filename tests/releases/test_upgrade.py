"""The extension's objects, and ALTER EXTENSION UPDATE to a next version that is built from a copy of this tree."""

import shutil

import pytest

from fixtures import ROOT
from fixtures.cluster import Cluster
from fixtures.shop import SHOP, column, found
from kwsearch.cli.build import extension_version, write_extension

SEARCH = (
    "query text, k integer DEFAULT 10, skip integer DEFAULT 0, semantics text DEFAULT 'auto'::text,"
    " tables regclass[] DEFAULT NULL::regclass[], max_size integer DEFAULT NULL::integer,"
    " timeout_ms integer DEFAULT 5000, options jsonb DEFAULT '{}'::jsonb"
)
TABLES = "tables regclass[] DEFAULT NULL::regclass[]"
# A view that calls a function keeps its signature from ever changing. These are how the arguments and result start.
SIGNATURES = {
    "kw_search": (
        SEARCH,
        "TABLE(rank integer, score double precision, summary text, network text, size integer, matched text,"
        " timed_out boolean, tuples jsonb, sql text)",
    ),
    "kw_search_rows": (
        SEARCH,
        'TABLE(rank integer, score double precision, "position" integer, table_name text, key text, label text,'
        " column_name text, snippet text",
    ),
    "kw_find": (f"target anyelement, {SEARCH}", "SETOF anyelement"),
    "kw_explain": (SEARCH, "SETOF text"),
    "kw_search_forms": (SEARCH, "TABLE("),
    "kw_forms": ("query text, n integer DEFAULT 10", "TABLE(rank integer"),
    "kw_run_form": (
        "form jsonb, fields jsonb DEFAULT '{}'::jsonb, k integer DEFAULT 10, timeout_ms integer DEFAULT 5000",
        "TABLE(rank integer, score double precision, summary text",
    ),
    "kw_summarize": ("max_distance integer DEFAULT 4", ""),
    "kw_add_source": ("server name", ""),
    "kw_drop_source": ("server name", ""),
    "kw_refresh_sources": ("", ""),
    "kw_select_sources": (
        "query text, n integer DEFAULT 3, semantics text DEFAULT 'all'::text, method text DEFAULT 'gks'::text",
        "TABLE(rank integer, source ",
    ),
    "kw_index": (TABLES, "SETOF text"),
    "kw_index_sql": (TABLES, "SETOF text"),
    "kw_unindex": (TABLES, "SETOF text"),
    "kw_status": ("", "TABLE(table_name text, column_name text, searched boolean, reason text, indexed boolean"),
    "kw_suggest_links": ("", "TABLE(child text, child_columns text[], parent text, parent_columns text[]"),
}

MEMBERS = """
SELECT classid, objid, (pg_identify_object(classid, objid, 0)).* FROM pg_depend
WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'kwsearch')
"""
# The compiled engine is left out, since Python does not write the same bytes twice.
DEFINITIONS = f"""
SELECT type, identity, obj_description(objid, classid::regclass::name),
       (SELECT ARRAY[CASE WHEN proname <> 'engine_bytecode' THEN md5(pg_get_functiondef(oid)) END, proacl::text]
        FROM pg_proc WHERE oid = objid AND type = 'function'),
       (SELECT relacl::text FROM pg_class WHERE oid = objid AND type = 'table'),
       ARRAY(SELECT concat_ws(' ', attname, atttypid::regtype, attnotnull) FROM pg_attribute
             WHERE attrelid = objid AND attnum > 0 AND NOT attisdropped ORDER BY attnum),
       ARRAY(SELECT pg_get_constraintdef(oid) FROM pg_constraint WHERE conrelid = objid ORDER BY 1),
       ARRAY(SELECT pg_get_triggerdef(oid) FROM pg_trigger WHERE tgrelid = objid AND NOT tgisinternal ORDER BY 1),
       (SELECT concat(evtevent, evtenabled, evttags) FROM pg_event_trigger WHERE oid = objid),
       (SELECT objid = ANY (extconfig) FROM pg_extension WHERE extname = 'kwsearch')
FROM ({MEMBERS}) AS member ORDER BY type, identity
"""


def test_the_public_functions_keep_their_signatures(db):
    for name, (arguments, result) in SIGNATURES.items():
        sql = "SELECT pg_get_function_arguments(oid), pg_get_function_result(oid) FROM pg_proc WHERE proname = %s"
        ((own_arguments, own_result),) = db.execute(sql, [name])
        assert (own_arguments[: len(arguments)], own_result[: len(result)]) == (arguments, result)
        assert own_arguments[len(arguments) :].count(",") == own_arguments[len(arguments) :].count(" DEFAULT ")
    searching = "'{kw_search,kw_search_rows,kw_find,kw_explain}'"
    sql = f"SELECT DISTINCT concat(provolatile, proparallel, prosecdef) FROM pg_proc WHERE proname = ANY ({searching})"
    assert column(db, sql) == ["suf"]


def test_every_public_object_is_named_and_described(db):
    public = db.execute(f"""
        SELECT identity, obj_description(objid, classid::regclass::name) FROM ({MEMBERS}) AS member
        WHERE schema IS DISTINCT FROM '_kwsearch'""").fetchall()
    assert len(public) > len(SIGNATURES)
    for identity, comment in public:
        assert identity.startswith(("public.kw_", "kwsearch_", "_kwsearch")), identity
        assert comment, identity


def test_every_function_fixes_its_search_path(db):
    loose = f"""
        SELECT identity FROM ({MEMBERS}) AS member JOIN pg_proc ON oid = objid AND type = 'function'
        WHERE NOT coalesce('search_path=pg_catalog, pg_temp' = ANY (proconfig), false)"""
    assert column(db, loose) == []


def release(tree, version, step):
    """Make the tree's next version, with a change of each kind: to the engine, a function and a table."""

    def append(path, text):
        with (tree / path).open("a") as file:
            file.write(text)

    old = extension_version(tree)
    control, entry = tree / "extension.control", tree / "plpython/kwsearch_engine/api/extension.py"
    control.write_text(control.read_text().replace(f"'{old}'", f"'{version}'"))
    append(
        entry,
        f"""
class Backend(Backend):
    def run(self, *arguments, **more):
        self.session.database.report("notice", "engine {version}", None, None)
        return super().run(*arguments, **more)
""",
    )
    append(f"sql/functions/50_{step}.sql", f"CREATE FUNCTION _kwsearch.{step}() RETURNS int RETURN 1;\n")
    (tree / f"sql/upgrades/{old}--{version}").mkdir()
    for path in (f"sql/once/90_{step}.sql", f"sql/upgrades/{old}--{version}/{step}.sql"):
        append(path, f"ALTER TABLE _kwsearch.setting ADD {step} int;\n")


@pytest.fixture(scope="module")
def server():
    with Cluster() as own:
        yield own


@pytest.mark.parametrize("versions", [["90.0"], ["90.0", "91.0"]], ids=["one step", "two steps"])
def test_an_upgraded_database_equals_a_fresh_one(server, tmp_path, versions):
    write_extension(ROOT, server.extension_dir)
    name = server.create_database(extension=False)
    with server.connect(name) as db, server.connect(name) as idle, server.connect(name) as reader:
        db.execute(f"""
            {SHOP}
            CREATE SCHEMA "My Tools";
            CREATE EXTENSION kwsearch SCHEMA "My Tools" CASCADE;
            SET search_path = public, "My Tools";
            CREATE VIEW saved AS SELECT * FROM kw_search('alder kettle');
            SELECT kw_configure('product', 'notes', secret => true);
            SELECT kw_index()""")
        answers = idle.execute("TABLE saved", prepare=True).fetchall()
        files = db.execute("SELECT oid, relfilenode FROM pg_class WHERE relname LIKE 'kwsearch%' ORDER BY 1").fetchall()

        shutil.copy(ROOT / "extension.control", tmp_path)
        for folder in ("sql", "plpython"):
            shutil.copytree(ROOT / folder, tmp_path / folder)
        for place, version in enumerate(versions):
            release(tmp_path, version, f"added{place}")
        write_extension(tmp_path, server.extension_dir)
        assert (idle.execute("TABLE saved", prepare=True).fetchall(), idle.notices) == (answers, [])
        with db.transaction(force_rollback=True):
            db.execute("ALTER EXTENSION kwsearch UPDATE")
            db.execute("TABLE saved")
        db.notices.clear()
        assert (db.execute("TABLE saved").fetchall(), db.notices) == (answers, [])

        reader.execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT")
        db.execute("ALTER EXTENSION kwsearch UPDATE")
        for connection in (idle, reader):
            assert connection.execute("TABLE saved", prepare=True).fetchall() == answers != []
            assert connection.notices[0] == f"engine {versions[-1]}"
        assert (found(db, "copper"), column(db, "SELECT kw_index_sql()")) == ([], [])
        assert set(files) <= set(db.execute("SELECT oid, relfilenode FROM pg_class"))
        with server.connect(server.create_database(extension=False)) as fresh:
            fresh.execute('CREATE SCHEMA "My Tools"; CREATE EXTENSION kwsearch SCHEMA "My Tools" CASCADE')
            assert fresh.execute(DEFINITIONS).fetchall() == idle.execute(DEFINITIONS).fetchall()


def test_the_engine_is_compiled_once(cluster, db):
    db.execute(f"""
        {SHOP}
        CREATE OR REPLACE FUNCTION _kwsearch.engine_source() RETURNS TABLE (path text, source text) LANGUAGE sql
        AS $$SELECT '', (1 / 0)::text$$""")
    with cluster.connect(db.info.dbname) as later:
        assert found(later, "kettle") == [["product"]]


def test_a_change_of_the_servers_python_needs_nothing(cluster, db):
    db.execute(f"""
        {SHOP}
        CREATE OR REPLACE FUNCTION _kwsearch.engine_bytecode() RETURNS text LANGUAGE sql
        AS $$SELECT 'cpython-27 AAAA'$$""")
    with cluster.connect(db.info.dbname) as later:
        assert found(later, "kettle") == [["product"]]
