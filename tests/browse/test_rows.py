"""A row with its parents and children, and the example searches."""

import pytest

import kwsearch
from fixtures.helpdesk import ODD_TABLE, leaks


def open_row(desk, table, *address, **more):
    return desk.ask("browse.row", table=table, address=list(address), **more).value


def counts(row):
    return {(family["name"], *family["link_columns"]): family["count"] for family in row["children"]}


def test_a_row_has_its_columns_parents_and_counted_children(desk):
    ticket = open_row(desk, "public.ticket", "1")
    assert (ticket["row"]["opened"], ticket["row"]["hours"]) == ("2024-01-02", 0.5)
    assert {parent["columns"][0]: (parent["label"], parent["address"]) for parent in ticket["parents"]} == {
        "customer_id": ("Alder Köhler", ["1"]),
        "referrer_id": ("Birch Kohl", ["2"]),
        "product_id": ("Brass Lantern", ["2"]),
    }
    assert counts(ticket) == {("remark", "ticket_id"): 2}
    assert counts(open_row(desk, "public.customer", "2")) == {
        ("ticket", "customer_id"): 5,
        ("ticket", "referrer_id"): 1,
    }


def test_values_are_whole_and_exact(desk):
    assert open_row(desk, "public.product", "1")["row"]["notes"] == "long story " * 200 + "ending"
    assert "12345678901234567890.123456789" in desk.ask("browse.row", table="public.customer", address=["1"]).json


def test_pages_of_children_fit_together(desk):
    link = {"child": "public.ticket", "link": "ticket_customer_id_fkey", "k": 20}
    pages = [open_row(desk, "public.customer", "1", skip=skip, **link)["children"] for skip in (0, 20, 40, 60)]
    assert [row["row"]["id"] for (family,) in pages for row in family["rows"]] == list(range(1, 56))
    assert {family["count"] for (family,) in pages} == {55}


def test_every_row_that_can_be_reached_opens_and_shows_nothing_hidden(desk):
    """Keys of several columns, odd keys, secret keys and rows with no key are among them."""
    waiting, seen = [("public.customer", "1"), ("public.customer", "4"), ("public.fault", "1")], set()
    while waiting:
        if (place := waiting.pop()) not in seen:
            seen.add(place)
            row = open_row(desk, *place, k=3)
            assert row["address"] == list(place[1:]) and not leaks(row)
            waiting += [(parent["table"], *parent["address"]) for parent in row["parents"]]
            waiting += [(own["table"], *child["address"]) for own in row["children"] for child in own["rows"]]
    tables = {"customer", "ticket", "product", "remark", "shift", "fault", "api_token"}
    assert {table for table, *_ in seen} == {ODD_TABLE, *(f"public.{name}" for name in tables)}


@pytest.mark.parametrize(
    "place",
    [
        ("public.customer", "3"),
        ("public.ticket", "61"),
        ("public.vault", "1"),
        ("public.api_token", "zeppelinkey"),
        ("pg_catalog.pg_roles", "10"),
        ("public.customer", "1 OR true"),
        ("public.customer", "9" * 30),
        ("public.customer", "1", "2"),
        ("public.shift", "north/1", "never"),
        ("public.customer; SELECT", "1"),
    ],
)
def test_what_is_hidden_looks_like_what_does_not_exist(desk, place):
    assert open_row(desk, *place) is None


def test_an_excluded_table_has_no_page_of_children(desk):
    assert open_row(desk, "public.customer", "1", child="public.vault", link="vault_customer_id_fkey") is None


def test_a_link_with_a_condition_leads_only_to_its_own_rows(db):
    db.execute("""
        CREATE TABLE post (id int PRIMARY KEY, title text); CREATE TABLE photo (LIKE post INCLUDING ALL);
        CREATE TABLE note (id int PRIMARY KEY, body text, about_type text, about_id int);
        INSERT INTO post VALUES (1, 'Spring'); INSERT INTO photo VALUES (1, 'Sunset');
        INSERT INTO note VALUES (1, 'a', 'Post', 1), (2, 'b', 'Photo', 1), (3, 'c', 'Photo', 1);
        SELECT kw_link('note', '{about_id}', 'post', '{id}', condition => '{"about_type": "Post"}');
        SELECT kw_link('note', '{about_id}', 'photo', '{id}', condition => '{"about_type": "Photo"}')""")
    database = kwsearch.connect(db)
    assert [parent["label"] for parent in open_row(database, "public.note", "2")["parents"]] == ["Sunset"]
    assert counts(open_row(database, "public.post", "1")) == {("note", "about_id"): 1}


def test_a_slow_child_table_is_left_uncounted(db):
    db.execute("""
        CREATE TABLE team (id int PRIMARY KEY, name text); INSERT INTO team VALUES (1, 'Owls');
        CREATE TABLE log (team_id int REFERENCES team); INSERT INTO log SELECT 1 FROM generate_series(1, 2000);
        ALTER TABLE log ENABLE ROW LEVEL SECURITY; CREATE POLICY slow ON log USING (pg_sleep(0.01) IS NOT NULL);
        CREATE ROLE patient; GRANT SELECT ON team, log TO patient; SET ROLE patient""")
    row = open_row(kwsearch.connect(db), "public.team", "1", timeout_ms=500)
    assert (row["label"], counts(row)) == ("Owls", {("log", "team_id"): None})


def test_examples_have_answers_and_show_nothing_hidden(desk):
    examples = desk.ask("browse.examples").value
    assert len(examples) >= 4 and not leaks(examples)
    sizes = [desk.search(example["query"], semantics="all")[0].size for example in examples]
    assert min(sizes) == 1 < max(sizes)


@pytest.mark.parametrize("name", ["chinook", "pagila"])
def test_examples_of_real_databases_have_answers(sample, name):
    database = kwsearch.connect(sample(name))
    examples = database.ask("browse.examples").value
    assert len(examples) == 6 and all(database.search(own["query"], semantics="all") for own in examples)


@pytest.mark.parametrize(
    "titles",
    [
        {
            "shop_order": "order",
            "shop_ordertype": "order type",
            "shop_notebook": "notebook",
            "shop_group": "shop_group",
            "staff_group": "staff_group",
            "staff_pay_scale": "pay scale",
        },
        {"credit_card": "credit card", "credit_note": "credit note", '"BankAccount"': "bank account", "bank": "bank"},
    ],
)
def test_a_title_drops_only_a_mark_that_all_tables_have_and_parts_known_words(db, titles):
    for name in titles:
        db.execute(f"CREATE TABLE {name} AS SELECT 1 AS id, 'teapot' AS note, 2 AS order_type")
    facets = kwsearch.connect(db).facets("teapot")
    assert {own.table_name.removeprefix("public."): own.label for own in facets if not own.column_name} == titles
