"""kw_facets, and the filters that it writes."""

import pytest

from fixtures.helpdesk import ODD_TABLE, helpdesk, leaks
from fixtures.searching import call


def meets(answer, facet):
    spelled = {True: "true", False: "false"}
    return any(
        row["table"] == facet.table_name
        and (
            not facet.column_name
            or facet.value == (spelled[v] if isinstance(v := row["row"][facet.column_name], bool) else str(v))
        )
        for row in answer.tuples
    )


def by_value(facets, table, column):
    return {facet.label: facet.answers for facet in facets if (facet.table_name, facet.column_name) == (table, column)}


def test_counts_agree_with_plain_sql(desk):
    facets = desk.facets("printer")
    for column in ("status", "urgency", "billed"):
        counted = desk.connection.execute(f"SELECT {column}::text, count(*) FROM ticket GROUP BY 1")
        assert by_value(facets, "public.ticket", column) == dict(counted.fetchall())
    assert by_value(facets, "public.ticket", "product_id") == {"Copper Kettle": 30, "Brass Lantern": 30}
    tables = [(facet.table_name, facet.value, facet.answers, facet.total) for facet in facets if not facet.column_name]
    assert tables == [("public.ticket", None, 60, 61), ("public.remark", None, 1, 61)]
    assert not {"id", "subject", "opened", "hours"} & {facet.column_name for facet in facets}


@pytest.mark.parametrize("query", ["printer", "kettle jams", "walnut", "birch OR alder smokes"])
def test_a_filter_keeps_exactly_the_answers_that_it_counted(desk, query):
    everything = {"k": 1000, "options": {"cutoff": 0}, "semantics": "all", "max_size": 2}
    answers, facets = desk.search(query, **everything), desk.facets(query, **everything)
    assert any(facet.column_name for facet in facets)
    for facet in facets:
        counted = [(answer.sql, answer.score) for answer in answers if meets(answer, facet)]
        assert len(counted) == facet.answers
        assert [(own.sql, own.score) for own in desk.search(f"{query} {facet.filter}", **everything)] == counted


def test_filters_combine_and_are_never_left_out(desk):
    found = desk.search('printer in:TICKET.Status=open in:"ticket.urgency=on fire"', 100)
    assert sorted(answer.tuples[0]["key"]["id"] for answer in found) == [15, 30, 45, 60]
    assert not found.notices
    assert not desk.search("printer in:ticket.status=Open")
    assert not desk.search("printer in:product")


def test_k_bounds_the_answers_that_are_divided(desk):
    assert {facet.total for facet in desk.facets("printer", 7)} == {7}
    assert desk.facets("") == desk.facets("qqqzzz") == []


def test_odd_names_and_values_make_working_filters(desk):
    assert by_value(desk.facets("walnut"), ODD_TABLE, "=state %s") == {"@up": 2, "x": 1}


def test_text_that_names_no_table_stays_words(desk):
    assert desk.search("in:twice")[0].tuples[0]["row"]["body"] == "Called in twice"
    assert not desk.search('"printer in:ticket jams"', semantics="all")


@pytest.mark.parametrize(
    "guess",
    [
        "password_hash=hunter",
        "salary=payroll",
        'settings={""theme"": ""dark"", ""smtp"": {""password"": ""swordfish""}}',
    ],
)
def test_a_filter_cannot_confirm_a_secret(desk, guess):
    assert desk.search("alder in:customer.city=Lisbon", semantics="all")
    assert not desk.search(f'alder in:"customer.{guess}"', semantics="all")


@pytest.mark.parametrize("query", ["printer", "customer", "oslo", "laptop", "alder tickets", "ticket 2"])
def test_nothing_hidden_is_counted_or_named(desk, query):
    facets = desk.facets(query)
    assert facets and not leaks(facets.json) and not leaks(facets.notices)


def test_the_sql_function(cluster):
    with cluster.connect(helpdesk(cluster)) as owner:
        rows = call(owner, "kw_facets", "printer", tables=["ticket"])
    assert rows[0]._asdict() == {
        "table_name": "public.ticket",
        "column_name": None,
        "value": None,
        "answers": 70,
        "filter": "in:ticket",
        "label": "ticket",
        "total": 70,
    }
    assert ("status", "classified", 10, "in:ticket.status=classified") in [row[1:5] for row in rows]
