"""The pages and the API, without a browser."""

import csv
import io
import json
import re

import pytest

from fixtures.federation import Federation, notes
from fixtures.helpdesk import MARKUP, helpdesk, leaks
from fixtures.searching import call
from fixtures.web import links, serving, text_of
from kwsearch.web.views.forms import OPTIONS, FormView
from kwsearch.web.views.marks import joined, mark
from kwsearch_engine.forms.value import _checksum


@pytest.fixture(scope="module")
def as_agent(cluster):
    with cluster.connect(helpdesk(cluster), "agent") as connection:
        yield connection


@pytest.mark.parametrize(
    ("route", "function", "member", "arguments"),
    [
        ("search", "kw_search", "answers", {"k": 3, "skip": 2}),
        ("complete", "kw_complete", "completions", {"n": 2}),
        ("facets", "kw_facets", "facets", {"k": 20}),
    ],
)
def test_the_api_returns_the_rows_of_the_sql_functions(site, as_agent, route, function, member, arguments):
    rows = [row._asdict() for row in call(as_agent, function, "kettle print", **arguments)]
    assert rows and site.get(f"/api/{route}", params={"q": "kettle print", **arguments}).json()[member] == rows


def test_the_api_has_notices_and_exact_numbers(site):
    reply = site.get("/api/search?q=lisbom")
    assert "lisbon" in reply.json()["notices"][0]
    assert "12345678901234567890.123456789" in reply.text
    assert site.get("/api/search").json() == {"answers": [], "notices": [], "timed_out": False}


def test_openapi_lists_the_routes_and_each_answers(site):
    paths = site.get("/openapi.json").json()["paths"]
    assert sorted(paths) == ["/api/complete", "/api/examples", "/api/facets", "/api/row", "/api/search"]
    assert {site.get(path + "?q=kettle&table=public.product&key=1").status_code for path in paths} == {200}


def test_the_page_has_its_answers_marked_and_joined(site):
    page = site.get("/?q=kohler+kettles+jamming")
    assert all(f"<mark>{word}</mark>" in page.text for word in ("Köhler", "Kettle", "jams"))
    assert re.search(
        r"Joined: (its customer_id points to the customer|the ticket points to it by customer_id)", page.text
    )
    assert {"row?table=public.customer&key=1", "row?table=public.product&key=1"} <= set(links(page))


def test_an_answer_names_the_parents_that_may_be_seen(site):
    assert re.search(r"customer ?Alder Köhler ?referrer ?Birch Kohl", text_of(site.get("/?q=1001")))
    assert "referrer " not in text_of(site.get("/?q=2002")).partition("SQL")[0]


def test_a_row_that_many_answers_share_is_described_once(site):
    text = text_of(site.get("/?q=copper+printer"))
    assert text.count("Copper Kettle") == 10 and len(re.findall("(?:long story )+", text)) == 1


def test_the_page_says_how_it_read_the_query_and_offers_it_as_typed(site):
    page = site.get("/?q=lisbom")
    assert re.search(r"lisbon.*lisbom.*Search exactly as typed", text_of(page))
    assert "./?q=lisbom&exact=1" in links(page)
    assert "No answers for “lisbom”" in text_of(site.get("/?q=lisbom&exact=1"))
    assert "exactly as typed" not in text_of(site.get("/?q=lisbon"))


def test_children_are_counted_and_paged(site):
    row = site.get("/row?table=public.customer&key=1")
    assert "ticket by customer 55" in text_of(row)
    first = site.get(next(url for url in links(row) if url.endswith("link=ticket_customer_id_fkey")))
    assert "1–50 of 55" in text_of(first) and "Previous" not in first.text
    second = site.get(next(url for url in links(first) if url.endswith("page=2")))
    assert "51–55 of 55" in text_of(second) and "Next" not in second.text


def test_a_table_and_its_children_go_by_their_plain_names(site):
    row = site.get("/api/row?table=customer&key=2&child=ticket").json()
    assert row["label"] == "Birch Kohl" and sorted(own["count"] for own in row["children"]) == [1, 5]
    assert site.get("/api/row?table=vault&key=1").status_code == 404


def test_a_matched_timestamp_reads_like_any_other(cluster, db):
    db.execute("CREATE TABLE visit AS SELECT 'Teapot' AS name, timestamp '2023-08-25' AS made_on")
    with serving(cluster.dsn(db.info.dbname)) as site:
        assert "<mark>2023-08-25</mark>" in site.get("/?q=teapot+2023").text


def test_csv_has_every_answer_and_no_formula(site):
    reply = site.get("/answers.csv?q=cedar+OR+birch+OR+walnut")
    assert reply.headers["content-disposition"] == 'attachment; filename="answers.csv"'
    lines = list(csv.DictReader(io.StringIO(reply.content.decode("utf-8-sig"))))
    assert {line["customer.name"] for line in lines} == {"'=cmd|calc Cedar", "Birch Kohl", ""}
    assert {MARKUP, "-5", "'@up"} <= {value for line in lines for value in line.values()}
    assert len(site.get("/answers.csv?q=printer&filter=in:ticket.status%3Dopen").text.splitlines()) == 1 + 20


@pytest.mark.parametrize("engine", ["server", "client"])
def test_no_link_leads_to_an_error_a_secret_markup_or_another_host(agent, engine):
    words = ["printer", "customer", "laptop", "walnut", "cedar+script", "valve", "replaced", "dark", "smtp"]
    waiting = ["./", *(f"{path}?q={word}" for word in words for path in ("./", "api/search", "api/facets"))]
    seen, kinds = set(), set()
    with serving(agent, engine=engine) as site:
        while waiting:
            url = waiting.pop(0)
            # Of the many tickets and combinations of filters, a few are enough.
            kind = re.sub(r"(?<=ticket&key=)\d\d+|(?<=ticket&key=)[3-9]|(?<=filter=).*|(?<=&k=)\d+", "", url)
            if kind not in kinds:
                kinds.add(kind)
                page = site.get(url)
                assert page.status_code == 200 and not leaks(page.text), url
                if "html" in page.headers["content-type"]:
                    assert not re.search("<script>|<img src=x|<i>|<b>| style=", page.text), url
                    assert not [link for link in links(page) if re.match("[a-z]+:|/", link)]
                    waiting += links(page)
                    seen.update(re.findall(r"^row\?table=public\.(%22|\w+)", url))
    assert seen == {"customer", "ticket", "product", "remark", "shift", "fault", "api_token", "%22"}


@pytest.mark.parametrize(
    "text", [MARKUP, "a\0b", "\r\nSet-Cookie: a=b", "{{ 7*7 }}", "'); DROP TABLE ticket; --", "%s $1 \\"]
)
def test_typed_text_stays_text(site, text):
    for path in ("/", "/parts/results", "/parts/facets", "/answers.csv", "/api/search", "/api/complete"):
        page = site.get(path, params={"q": text, "filter": text})
        assert page.status_code == 200 and "set-cookie" not in page.headers
        assert "html" not in page.headers["content-type"] or "<script>" not in page.text
    for names in ({"table": text, "key": "1"}, {"table": "public.shift", "key": [text, text]}):
        assert site.get("/row", params=names).status_code == 404


@pytest.mark.parametrize(
    ("url", "status", "words"),
    [
        ("search?q=a&k=0", 400, '"k" is not valid'),
        ("search?q=a&k=many", 400, '"k" is not valid'),
        ("search?q=a&skip=10000", 400, "the limit is 10000"),
        ("search?q=a&semantics=some", 400, '"semantics" is not valid'),
        ("search?q=" + "+".join(f"w{n}x" for n in range(40)), 400, "40 words"),
        ("search?q=a&sources=1", 400, "no sources"),
        ("row?table=public.vault&key=1", 404, "no such"),
        ("row?table=public.customer", 400, '"key" is not valid'),
        ("nothing", 404, "no such"),
    ],
)
def test_bad_requests_are_told_why(site, url, status, words):
    reply = site.get(f"/api/{url}")
    assert reply.status_code == status and words in reply.json()["error"]["message"]


def test_a_form_from_the_url_cannot_reach_further_than_a_search(site, as_agent):
    def run(**arguments):
        form = call(as_agent, "kw_forms", "printer")[0].form | {"options": OPTIONS, "join": None, "fields": []}
        form |= arguments
        return site.get("/form", params={"form": FormView(form | {"checksum": _checksum(form)}, {}).packed})

    assert "Answers joined this way" in text_of(run())
    for changes in (
        {"tables": ["public.backstage"]},
        {"join": [{"name": "v", "table": "public.vault"}]},
        {"may_lack": "x"},
    ):
        page = run(**changes)
        assert page.status_code == 400 and not leaks(page.text)
    for packed in ("", "é", "eJw=", FormView({"title": "", "query": "", "join": None, "fields": []}, {}).packed):
        assert site.get("/form", params={"form": packed}).status_code == 400


def test_sources_are_searched_where_there_are_any(cluster, template, site):
    assert "Sources" not in site.get("/").text
    with Federation(cluster, template) as federation:
        federation.add("north", notes("Café kettle"))
        with serving(cluster.dsn(federation.db.info.dbname)) as coordinator:
            assert 'type="hidden" name="sources"' in coordinator.get("/").text
            assert "./?q=cafe&sources=1" in links(coordinator.get("/?q=cafe"))
            federation.db.execute("CREATE TABLE own (body text)")
            assert 'type="checkbox" name="sources"' in coordinator.get("/").text
            page = coordinator.get("/?q=cafe&sources=1")
            assert "in north" in text_of(page) and "<mark>Café</mark>" in page.text
            assert "<mark>kettle</mark>" in coordinator.get("/?q=kettles&sources=1").text
            assert not [url for url in links(page) if url.startswith("row")]
            assert coordinator.get("/api/search?q=cafe&sources=1").json()["answers"][0]["source"] == "north"
            assert json.dumps("north") in coordinator.get("/answers.csv?q=cafe&sources=1").text


@pytest.mark.parametrize(
    ("text", "words", "pieces"),
    [
        ("Köhler & Kohl", ["kohl"], ["Köhler & ", "Kohl", ""]),
        ("İzmir streaming", ["stream*"], ["İzmir ", "streaming", ""]),
        ("ZX4410 44100", ["4410"], ["ZX", "4410", " 44100"]),
        ("商品在庫管理", ["在庫"], ["商品", "在庫", "管理"]),
        ("c++ (c)", ["c++", "*"], ["", "c++", " (c)"]),
    ],
)
def test_marks_in_labels(text, words, pieces):
    assert mark(text, words) == pieces


def test_the_parts_of_a_code_make_one_mark():
    pieces = ["at ", "10.2.0/15", " or ", "10", " ", "2", "."]
    assert joined(mark("at 10.2.0/15 or 10 2.", ["10", "2", "0", "15"])) == pieces
    assert joined(["none"]) == ["none"]
