"""ALTER EXTENSION UPDATE to a next version that is built from a copy of this tree."""

import shutil

import psycopg
import pytest

from fixtures import ROOT
from fixtures.cluster import Cluster
from fixtures.objects import definitions
from fixtures.shop import SHOP, column, found, new_role
from kwsearch.build import extension_version, write_extension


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
        append(path, f"ALTER TABLE _kwsearch.source ADD {step} int;\n")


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
            assert definitions(fresh) == definitions(idle)


def test_the_engine_is_compiled_once(cluster, db):
    db.execute(f"""
        {SHOP}
        CREATE OR REPLACE FUNCTION _kwsearch.engine_source() RETURNS TABLE (path text, source text) LANGUAGE sql
        AS $$SELECT '', (1 / 0)::text$$""")
    with cluster.connect(db.info.dbname) as later:
        assert found(later, "kettle") == [["product"]]


def test_after_a_change_of_the_servers_python_searches_work_and_name_the_cure(cluster, db):
    (stored,) = column(db, "SELECT pg_get_functiondef('_kwsearch.engine_bytecode'::regproc)")
    db.execute(f"{SHOP} SELECT kw_index(); {stored.replace('cpython-3', 'cpython-2', 1)}")
    for has_changed in (True, False):
        with cluster.connect(db.info.dbname) as later:
            assert found(later, "kettle") == [["product"]]
            assert ["Python has changed" in notice for notice in later.notices] == [True] * has_changed
        db.execute("SELECT _kwsearch.compile_engine()")
    db.execute(f"SET ROLE {new_role(db)}")
    with pytest.raises(psycopg.errors.InsufficientPrivilege):
        db.execute("SELECT _kwsearch.compile_engine()")
