"""The library and the command with many databases, and with the extension of an older release."""

import csv
import dataclasses
import json

import pytest

import kwsearch
from fixtures.command import kwsearch as command
from fixtures.federation import Federation, notes
from fixtures.releases import released_database


def test_sources(cluster, template):
    with Federation(cluster, template) as federation:
        federation.add("north", notes("red teapot"))
        federation.add("south", notes("a blue teapot of tin"), max_distance=None)
        expected = [row._asdict() for row in federation.search("teapot")]
        assert len(expected) == 2
        for engine in ("server", "client"):
            found = kwsearch.connect(federation.db, engine=engine).search_sources("teapot")
            assert list(map(dataclasses.asdict, found)) == expected

        search = ["search", "--sources", "-d", cluster.dsn(federation.db.info.dbname), "teapot"]
        tree = command(*search).stdout
        assert all(words in tree for words in (" in north, score", " in south, score", "red «teapot»"))
        assert json.loads(command(*search, "--format", "json").stdout) == expected
        lines = command(*search, "--format", "csv").stdout.splitlines()
        assert [row["source"] for row in csv.DictReader(lines)] == [row["source"] for row in expected]
        assert "--sources searches" in command("search", *search[2:]).stderr
        for wrong in (["--source-method", "guess"], ["--source-count", "0"], ["--table", "note"]):
            assert command(*search, *wrong).returncode == 2


def test_an_extension_of_0_1_0_does_the_searching(cluster):
    name = released_database(cluster)
    with cluster.connect(name) as connection:
        connection.execute("CREATE TABLE note AS SELECT 'red teapot' AS name")
        db = kwsearch.connect(connection)
        assert db.find("note", "teapot") == [{"name": "red teapot"}]
        with pytest.raises(kwsearch.NotInstalled, match="ALTER EXTENSION"):
            db.facets("teapot")
        with pytest.raises(kwsearch.NotInstalled, match="ALTER EXTENSION"):
            db.configure("note", role="lookup")
        with pytest.raises(kwsearch.NotInstalled, match="ALTER EXTENSION"):
            kwsearch.connect(connection, engine="client").search("teapot")
        assert command("index", "-d", cluster.dsn(name)).returncode == 0
        assert "red «teapot»" in command("search", "-d", cluster.dsn(name), "teapot").stdout
        connection.execute("ALTER EXTENSION kwsearch UPDATE")
        assert db.search("teapot") and db.facets("teapot")
