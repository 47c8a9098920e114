"""Summaries and sources under a FOR ALL TABLES publication, with a real subscriber, crash and standby."""

import os
import signal
import time

import psycopg
import pytest

from fixtures.cluster import Cluster
from fixtures.federation import MUSIC, Federation, notes, summarize, wait_for
from fixtures.releases import released_database

PUBLISHED = "SELECT FROM pg_publication_tables WHERE schemaname <> 'public'"
UNLOGGED = "SELECT FROM pg_class WHERE relname ~ '^(source|summary)' AND relpersistence = 'u'"


@pytest.fixture(scope="module")
def publisher():
    with Cluster(settings={"wal_level": "logical", "synchronous_commit": "on"}) as cluster:
        yield cluster


def test_a_subscriber_without_the_extension_keeps_up(publisher):
    with Federation(publisher, publisher.create_database()) as federation:
        db, name = federation.db, publisher.create_database(extension=False)
        federation.add("early", MUSIC)
        db.execute(notes("love").as_string() + "; CREATE PUBLICATION everything FOR ALL TABLES")
        assert any('"everything"' in notice for notice in db.notices)
        db.execute("SELECT pg_create_logical_replication_slot('copy', 'pgoutput')")
        with publisher.connect(name) as copy:
            copy.execute("CREATE TABLE note (body text)")
            copy.execute(
                f"CREATE SUBSCRIPTION copy CONNECTION '{publisher.dsn(db.info.dbname)}' PUBLICATION everything"
                " WITH (create_slot = false, copy_data = false)"
            )
            try:
                summarize(db)
                federation.add("late", MUSIC)
                db.execute("ALTER SERVER late RENAME TO later; SELECT kw_drop_source('early')")
                db.execute("INSERT INTO note VALUES ('zorb')")
                wait_for(copy, 1, "TABLE note")
            finally:
                copy.execute("DROP SUBSCRIPTION copy")
        db.execute("DROP PUBLICATION everything")
        assert not db.execute(UNLOGGED).rowcount and not db.execute("SELECT _kwsearch.stored('source')").rowcount
        assert federation.chosen("olson love") == ["later"]


def test_the_sources_outlast_a_crash_and_reach_a_standby(publisher):
    federation = Federation(publisher, publisher.create_database())
    for name in ("a", "b", "c"):
        federation.add(name, MUSIC).execute("CREATE PUBLICATION everything FOR ALL TABLES")
    name = federation.db.info.dbname
    federation.db.execute("CREATE PUBLICATION everything FOR ALL TABLES; SELECT kw_drop_source('c')")
    expected = federation.search("olson love")
    with Cluster(standby_of=publisher) as standby, standby.connect(name) as federation.db:
        assert expected and federation.search("olson love") == expected
        assert federation.states() == {"a": "missing", "b": "missing"}
        with standby.connect(federation.sources["a"].info.dbname) as source:
            assert source.execute("SELECT state FROM kw_summary_status()").fetchone() == ("missing",)

    with publisher.connect() as victim:
        os.kill(victim.info.backend_pid, signal.SIGKILL)
    with pytest.raises(psycopg.OperationalError):
        federation.sources["a"].execute("SELECT pg_sleep(20)")
    while not publisher.is_server_available():
        time.sleep(0.05)
    with publisher.connect(name) as federation.db:
        assert not federation.db.execute("TABLE _kwsearch.source").rowcount
        assert federation.search("olson love") == expected
        federation.db.execute("ALTER SERVER b RENAME TO d")
        with publisher.connect(federation.sources["a"].info.dbname) as source:
            assert summarize(source).startswith("built")
        assert federation.refresh() == {"a": "fetched", "d": "no summary"}
    for source in federation.sources.values():
        source.close()


def test_installing_or_upgrading_under_a_publication(cluster):
    for name, command in [
        (cluster.create_database(extension=False), "CREATE EXTENSION kwsearch CASCADE"),
        (released_database(cluster), "ALTER EXTENSION kwsearch UPDATE"),
    ]:
        with cluster.connect(name) as db:
            db.execute(f"CREATE PUBLICATION everything FOR ALL TABLES; {command}")
            assert not db.execute(PUBLISHED).rowcount
        cluster.drop_database(name)


def test_a_publication_is_made_even_if_our_tables_are_in_use(db, cluster):
    db.execute("CREATE PUBLICATION chosen")
    assert not db.execute(UNLOGGED).rowcount
    with cluster.connect(db.info.dbname, autocommit=False) as other:
        other.execute("SELECT kw_summary_status(); TABLE _kwsearch.summary")
        db.execute("CREATE PUBLICATION everything FOR ALL TABLES")
    assert any('"everything" includes' in notice for notice in db.notices) and db.execute(PUBLISHED).rowcount
    summarize(db)
    assert not db.execute(PUBLISHED).rowcount
