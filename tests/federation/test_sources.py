"""Adding, refreshing and dropping sources, and merging their answers."""

import subprocess

import psycopg
import pytest

from fixtures.federation import MUSIC, notes, summarize
from fixtures.searching import search


def copied(federation):
    counts = ", ".join(f"(SELECT count(*) FROM _kwsearch.source{table})" for table in ("", "_word", "_edge"))
    return federation.db.execute(f"SELECT {counts}").fetchone()


def test_answers_are_those_of_the_sources_merged_by_score(federation):
    odd = 'it\'s "b" host=x \\ {}'
    federation.add("a", MUSIC)
    federation.add(odd, notes("love", "olson love o'dell \\ 東京", "a long song of love and other things"))
    federation.add("c", notes("nothing"))
    for query, arguments in [
        ("love", {}),
        ("olson love", {"semantics": "any", "options": {"cutoff": 0}}),
        ("olson love", {"semantics": "all", "max_size": 1}),
        ("love", {"options": {"ranking": "discover2"}, "timeout_ms": 0}),
        ("o'dell \\ 東京", {}),
    ]:
        each = [(name, *own) for name, db in federation.sources.items() for own in search(db, query, **arguments)]
        each.sort(key=lambda own: (-own[2], own[0], own[1]))
        merged = federation.search(query, **arguments)
        assert merged and merged == [(own[0], rank, *own[2:]) for rank, own in enumerate(each[:10], 1)]
    whole = federation.search("love")
    assert federation.search("love", k=2) + federation.search("love", k=9, skip=2) == whole
    assert {row.source for row in federation.search("love", n=1, k=3)} == set(federation.chosen("love", n=1))


def test_under_auto_the_sources_act_as_one_database(federation):
    scripts = {"whole": MUSIC, "part": notes("anderson"), "near": notes("andersen love")}
    for name, script in scripts.items():
        federation.add(name, script)
    union = federation.database()
    union.execute(MUSIC + notes("anderson", "andersen love").as_string())
    for query in ("anderson love", "anderson zorb", "etrenal olson", "andersen", "eternal lov", "zorb"):
        assert {row.summary for row in federation.search(query)} == {row.summary for row in search(union, query)}, query
    assert {row.source for row in federation.search("anderson love")} == {"whole"} and not federation.db.notices
    assert federation.search("etrenal olson")[0].source == "whole"
    assert any('"whole"' in notice and '"eternal"' in notice for notice in federation.db.notices)
    assert federation.search("andersonn")
    assert [notice.count('"part"') + notice.count('"whole"') for notice in federation.db.notices][:1] == [2]


def test_numbers_keep_every_digit(federation):
    federation.add(
        "a", "CREATE TABLE sum (name text, x numeric); INSERT INTO sum VALUES ('zorb', 1.00000000000000000001)"
    )
    digits = federation.db.execute("SELECT tuples #>> '{0,row,x}' FROM kw_search_sources('zorb')").fetchone()[0]
    assert digits == "1.00000000000000000001"
    # The library and the page pass this text on.
    written = '_kwsearch.ask(\'federation.search_sources\', \'{"query": "zorb", "method": null}\') -> 0'
    members = [name for (name,) in federation.db.execute(f"SELECT json_object_keys({written})")]
    assert "source" in members and len(members) == len(set(members))


def test_status_and_refresh(federation):
    source = federation.add("a", MUSIC)
    federation.add("b", notes("love"))
    assert federation.states() == {"a": "current", "b": "current"}
    source.execute("INSERT INTO artist VALUES (11, 'Paulo')")
    assert federation.states() == {"a": "stale", "b": "current"}
    assert federation.refresh() == {"a": "unchanged", "b": "unchanged"}
    summarize(source)
    assert federation.states()["a"] == "stale" and federation.chosen("paulo") == []
    assert federation.refresh() == {"a": "updated", "b": "unchanged"}
    assert federation.states()["a"] == "current" and federation.chosen("paulo") == ["a"]


def test_a_refresh_that_fails_half_way_keeps_the_old_summary(federation):
    broken, sound = federation.add("a", MUSIC), federation.add("b", MUSIC)
    for source in (broken, sound):
        source.execute("UPDATE artist SET name = 'Paulo'")
        summarize(source)
    broken.execute("ALTER VIEW _kwsearch.readable_summary_edge RENAME TO gone")
    assert federation.refresh() == {"a": "failed", "b": "updated"}
    assert any('"a"' in notice for notice in federation.db.notices)
    assert federation.chosen("anderson love") == ["a"] and federation.chosen("paulo love") == ["b"]
    assert not federation.connections()


def test_a_source_follows_its_server(federation):
    source = federation.add("a", MUSIC)
    federation.db.execute("ALTER SERVER a RENAME TO b")
    federation.server("a", federation.database())
    assert {row.source for row in federation.search("love")} == {"b"}
    federation.db.execute("DROP SERVER b CASCADE")
    assert copied(federation) == (0, 0, 0)

    federation.server("b", source)
    assert federation.chosen("love") == []
    federation.db.execute("SELECT kw_add_source('b')")
    assert all(copied(federation))
    federation.db.execute("SELECT kw_drop_source('b')")
    assert copied(federation) == (0, 0, 0)
    federation.db.execute("SELECT kw_add_source('b'); DROP EXTENSION postgres_fdw CASCADE")
    assert copied(federation) == (0, 0, 0)


def test_a_command_on_a_server_waits_only_for_its_own_source_and_not_for_long(federation, cluster):
    source, db = federation.add("a", MUSIC), federation.db
    federation.add("b", MUSIC)
    federation.server("plain", source)
    with cluster.connect(db.info.dbname, autocommit=False) as other:
        other.execute("LOCK TABLE _kwsearch.source")
        db.execute("CREATE SCHEMA s; DROP SCHEMA s; ALTER SERVER a OPTIONS (fetch_size '5')")
        other.rollback()
        other.execute("SELECT kw_drop_source('a')")
        with db.transaction():
            db.execute("ALTER SERVER b RENAME TO c; DROP SERVER plain CASCADE")
            assert db.execute("SHOW lock_timeout").fetchone() == ("0",)
        for limit, command in [("0", "DROP SERVER a CASCADE"), ("50ms", "ALTER SERVER a RENAME TO d")]:
            db.execute(f"SET lock_timeout = '{limit}'")
            with pytest.raises(psycopg.errors.LockNotAvailable, match='server "a"'):
                db.execute(command)
        other.rollback()
    assert federation.chosen("love") == ["a", "c"]


def test_an_ordinary_role_cannot_lock_the_sources(db):
    db.execute("CREATE ROLE bystander; SET ROLE bystander")
    listed = (
        "SELECT oid::regclass::text FROM pg_class WHERE relname ~ 'source|summary|_server' AND relkind IN ('r', 'v')"
    )
    for (name,) in db.execute(listed + " AND relnamespace = '_kwsearch'::regnamespace").fetchall():
        with pytest.raises(psycopg.errors.InsufficientPrivilege), db.transaction():
            db.execute(f"LOCK TABLE {name} IN SHARE UPDATE EXCLUSIVE MODE")


def test_what_cannot_be_a_source(federation):
    federation.add("a", MUSIC)
    federation.server("bare", federation.database())
    federation.sources["bare"].execute("DROP EXTENSION kwsearch")
    federation.server("unmapped", federation.sources["a"])
    federation.db.execute(
        """DROP USER MAPPING FOR postgres SERVER unmapped;
           CREATE FOREIGN DATA WRAPPER other; CREATE SERVER alien FOREIGN DATA WRAPPER other"""
    )
    for call, sqlstate, cure in [
        ("kw_add_source('a')", "42710", "kw_refresh_sources"),
        ("kw_add_source('nowhere')", "42704", "CREATE SERVER"),
        ("kw_add_source(NULL)", "22023", "CREATE SERVER"),
        ("kw_add_source('alien')", "22023", "postgres_fdw"),
        ("kw_add_source('bare')", "55000", "CREATE EXTENSION"),
        ("kw_add_source('unmapped')", "42704", "user mapping"),
        ("kw_drop_source('bare')", "42704", "kw_source_status"),
    ]:
        with pytest.raises(psycopg.Error) as refusal:
            federation.db.execute(f"SELECT {call}")
        assert (refusal.value.sqlstate, cure in refusal.value.diag.message_hint) == (sqlstate, True), call
    assert federation.states() == {"a": "current"}


def test_the_extensions_are_needed_and_may_live_anywhere(federation):
    federation.add("a", MUSIC)
    federation.db.execute("DROP EXTENSION dblink")
    with pytest.raises(psycopg.errors.ObjectNotInPrerequisiteState) as refusal:
        federation.search("love")
    assert "CREATE EXTENSION dblink" in refusal.value.diag.message_hint
    federation.db.execute(
        """CREATE SCHEMA "my {links}"; CREATE EXTENSION dblink SCHEMA "my {links}";
           ALTER EXTENSION postgres_fdw SET SCHEMA "my {links}" """
    )
    source = federation.sources["a"]
    source.execute("DROP EXTENSION kwsearch; CREATE SCHEMA s; CREATE EXTENSION kwsearch SCHEMA s")
    source.execute("SELECT s.kw_summarize()")
    assert federation.refresh() == {"a": "fetched"}
    federation.db.execute("SET default_transaction_read_only = on")
    assert federation.search("love")


def test_sources_and_summaries_survive_a_dump_by_the_owner(federation, cluster):
    source = federation.add("a", MUSIC)
    federation.db.execute("CREATE ROLE dumping_owner LOGIN")

    def restored(db):
        db.execute(f"ALTER DATABASE {db.info.dbname} OWNER TO dumping_owner")
        db.execute("GRANT SELECT ON ALL TABLES IN SCHEMA public TO dumping_owner")
        script = subprocess.check_output([cluster.bindir / "pg_dump", cluster.dsn(db.info.dbname, "dumping_owner")])
        name = cluster.create_database(extension=False)
        federation.callback(cluster.drop_database, name)
        psql = [cluster.bindir / "psql", "-Xq", "-v", "ON_ERROR_STOP=1", cluster.dsn(name)]
        subprocess.run(psql, input=script, stdout=subprocess.DEVNULL, check=True)
        return federation.enter_context(cluster.connect(name))

    before = federation.select("olson love"), federation.search("olson love")
    source, federation.db = restored(source), restored(federation.db)
    federation.db.execute(f"ALTER SERVER a OPTIONS (SET dbname '{source.info.dbname}')")
    # PostgreSQL hides the options of other roles' mappings, from pg_dump too.
    federation.db.execute("ALTER USER MAPPING FOR postgres SERVER a OPTIONS (ADD user 'postgres')")
    assert all(before) and (federation.select("olson love"), federation.search("olson love")) == before
    assert federation.states() == {"a": "current"}
    source.execute("INSERT INTO artist VALUES (11, 'Paulo')")
    summarize(source)
    federation.db.execute("ALTER SERVER a RENAME TO b")
    assert federation.refresh() == {"b": "updated"}
    assert federation.chosen("paulo") == ["b"]
