"""The library's calls, by a read-only role: with nothing installed, and over the extension."""

import dataclasses
import datetime
from decimal import Decimal

import psycopg
import pytest

import kwsearch
from fixtures.random_database import RandomDatabase
from fixtures.searching import search
from kwsearch.engines.client import FOR_READING, FOR_WRITING


@pytest.fixture
def shop(either):
    with kwsearch.connect(either.reader) as db:
        assert db.engine == either.engine
        yield db


def test_an_answer_has_the_columns_of_kw_search(shop):
    (answer,) = shop.search("kohler harbour")
    assert (answer.rank, answer.size, answer.matched, answer.timed_out) == (1, 2, "kohler harbour", False)
    assert {row["table"]: row["label"] for row in answer.tuples} == {
        "public.artist": "Zoë Köhler",
        "public.album": "Harbour Lights",
    }
    assert "hunter" not in repr(answer)
    assert shop.connection.execute(answer.sql).rowcount == 1


@pytest.mark.parametrize("query", ["stormy queen", "night sea", "kohlr", "harb*", '"bohemian hits"', "born:1970"])
def test_every_kind_of_word_is_found(shop, query):
    assert shop.search(query)


def test_the_arguments_of_kw_search(shop):
    both = shop.search("bohemian")
    assert [answer.sql for answer in shop.search("bohemian", 1, skip=1)] == [both[1].sql]
    assert shop.search("bohemian", tables=["artist"]) == []
    assert shop.search("queen bohemian", semantics="all", max_size=1) == []
    assert shop.search("bohemian", options={"algorithm": "hybrid"}, timeout_ms=None) == both
    assert shop.search("") == shop.search(None) == []


def test_notices_belong_to_their_result(shop):
    corrected, plain = shop.search("harbuor"), shop.search("harbour")
    assert ['"harbour"' in notice.message for notice in corrected.notices] == [False, True]
    (advice,) = plain.notices
    assert ("kwsearch index" if shop.engine == "client" else "SELECT kw_index()") in advice.message


def test_find_gives_rows_in_their_own_types(shop):
    assert shop.find("artist", "harbour") == [
        {"id": 1, "name": "Zoë Köhler", "password": None, "born": datetime.date(1970, 2, 1)}
    ]
    assert shop.find("public.album", "kohler")[0]["price"] == Decimal("9.90")
    assert shop.find("album", "qqqzzz") == []


def test_rows_explanations_and_status(shop):
    assert [(row.table_name, row.snippet) for row in shop.search_rows("splendid")] == [
        ("public.review", "A «splendid» debut")
    ]
    assert "artist" in shop.explain("kohler")
    assert not next(row for row in shop.status() if row.column_name == "password").searched


def test_forms(shop):
    form = next(form for form in shop.forms("queen bohemian") if form.size == 2)
    assert len(shop.run_form(form)) == len(shop.run_form(form.form)) == 2
    assert shop.search_forms("queen bohemian") == shop.search("queen bohemian")


@pytest.mark.parametrize(
    ("arguments", "kind", "words"),
    [
        ({"k": 0}, kwsearch.BadArgument, "k is 0"),
        ({"k": "3"}, kwsearch.BadArgument, "whole number"),
        ({"k": True}, kwsearch.BadArgument, "whole number"),
        ({"k": 20_000}, kwsearch.LimitExceeded, "limit"),
        ({"limit": 3}, kwsearch.BadArgument, 'unknown argument "limit"'),
        ({"tables": "album"}, kwsearch.BadArgument, "list of strings"),
        ({"tables": ["nowhere"]}, kwsearch.BadArgument, "nowhere"),
        ({"options": {"ranking": "bm26"}}, kwsearch.BadArgument, "HINT: Use one of"),
        ({"options": {"cutoff": float("nan")}}, kwsearch.BadArgument, "JSON"),
        ({"query": "a\0b"}, kwsearch.BadArgument, "NUL"),
        ({"query": "caf\udce9"}, kwsearch.BadArgument, "JSON"),
        ({"query": b"queen"}, kwsearch.BadArgument, "a string"),
    ],
)
def test_bad_arguments(shop, arguments, kind, words):
    with pytest.raises(kind, match=words):
        shop.search(**{"query": "queen"} | arguments)
    assert shop.search("queen")


def test_a_reader_changes_nothing(shop):
    for change in (shop.index, lambda: shop.configure("album", weight=2)):
        with pytest.raises(kwsearch.NotPermitted):
            change()


def test_ways_not_to_connect(hosted, tmp_path):
    with pytest.raises(kwsearch.NotInstalled, match="CREATE EXTENSION"):
        kwsearch.connect(hosted.reader, engine="server")
    with pytest.raises(kwsearch.NotInstalled, match="CREATE EXTENSION"), kwsearch.connect(hosted.reader) as db:
        db.search_sources("queen")
    with pytest.raises(kwsearch.ConnectionFailed):
        kwsearch.connect(f"host={tmp_path}")
    for target, engine in ((hosted.reader, "both"), ("colour=red", "auto"), (42, "auto")):
        with pytest.raises(kwsearch.BadArgument):
            kwsearch.connect(target, engine=engine)


def test_the_client_engine_refuses_another_encoding(cluster):
    name = cluster.create_database("TEMPLATE template0 ENCODING 'LATIN1' LOCALE 'C'", extension=False)
    with pytest.raises(kwsearch.NotInstalled, match="UTF8"):
        kwsearch.connect(cluster.dsn(name))


def test_a_value_that_python_lacks_is_one_of_our_errors(hosted):
    hosted.connection.execute("UPDATE artist SET born = 'infinity'")
    with pytest.raises(kwsearch.ServerError, match="infinity"):
        kwsearch.connect(hosted.connection).find("artist", "queen")


def test_numbers_of_any_length(hosted):
    hosted.connection.execute("UPDATE album SET price = repeat('7', 5000)::numeric WHERE id = 1")
    assert (
        kwsearch.connect(hosted.connection).search("harbour", tables=["album"])[0].tuples[0]["row"]["price"] % 1000
        == 777
    )


@pytest.mark.parametrize("seed", range(4))
def test_with_nothing_installed_the_answers_are_the_extensions(db, seed):
    data = RandomDatabase(db, seed, rows=(6, 12))
    queries = [" ".join(data.query(1, 3)) + more for more in ("", "", "*", "x", " the note")]
    expected = [[row._asdict() for row in search(db, query, k=30)] for query in queries]
    db.execute("DROP EXTENSION kwsearch, plpython3u")
    bare = kwsearch.connect(db)
    assert [[dataclasses.asdict(answer) for answer in bare.search(query, 30)] for query in queries] == expected
    assert any(expected)


@pytest.mark.parametrize(("function", "settings"), [("run_stable", FOR_READING), ("run_volatile", FOR_WRITING)])
def test_both_engines_run_under_the_same_settings(cluster, template, function, settings):
    with psycopg.connect(cluster.dsn(template)) as connection:
        select = "SELECT unnest(proconfig) FROM pg_proc WHERE oid = %s::regproc"
        assert dict(line.split("=") for (line,) in connection.execute(select, [f"_kwsearch.{function}"])) == settings
