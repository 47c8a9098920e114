"""Under auto, each word is read in whichever way costs least. All on a small application's database."""

from math import exp

import pytest

from fixtures.bibliography import BIBLIOGRAPHY
from fixtures.searching import explain, search
from fixtures.workshop import WORKSHOP


@pytest.fixture(scope="module", params=["scanned", "indexed"])
def workshop(request, cluster):
    with cluster.connect(cluster.create_database()) as db:
        db.execute(WORKSHOP)
        if request.param == "indexed":
            db.execute("SELECT kw_index()")
        yield db


def rows(answer):
    return " ".join(sorted(f"{row['table'].removeprefix('public.app_')}:{row['row']['id']}" for row in answer.tuples))


def reading(db, query):
    db.notices.clear()
    search(db, query)
    return [notice for notice in db.notices if "kw_index" not in notice]


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("greta koehler", "client:1"),
        ("greta kohlr", "client:1"),
        ("nadia lindkwist", "client:4"),
        ("olaf bar", "client:5"),
        ("o. barth", "client:5"),
        ("handle bar", "part:1"),
        ("mudguard", "part:2"),
        ('"greta köhler"', "client:1"),
        ("barth NOT ivo NOT olaf", "client:7"),
        ("show me", "part:3"),
        ("show me the sprocket", "part:4"),
        ("greta köhler phone number", "client:1"),
        ("greta köhler date of birth", "client:1"),
        ("clients born 1975", "client:1"),
        ("repair order 7003", "repairorderheader:7003"),
        ("ivo barth repair orders", "client:2 repairorderheader:7003"),
        ("ip address of foxglove", "ipaddress:2 van:2"),
        ("Which client ordered the Handlebar?", "client:1 part:1 repairorderheader:7001 repairorderline:1"),
        ("repair orders over 1000", "repairorderheader:7002"),
        ("parts over 100", "part:2"),
        ("parts with weight over 100", "part:1"),
        ("repair orders between 100 and 500", "repairorderheader:7003"),
        ("köhler repair orders after 2022", "client:1 repairorderheader:7002"),
        ("repair orders created by piet", "repairorderheader:7001 user:2"),
        ("which repair orders did köhler place after 2022?", "client:1 repairorderheader:7002"),
        ("gadgets for olaf", "client:5"),
        ("tove marsh", "client_history:2"),
    ],
)
def test_the_first_answer(workshop, query, expected):
    assert rows(search(workshop, query)[0]) == expected


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("greta köhler", ["client:1", "client_history:1"]),
        ("nadia lindqvist", ["client:4", "client:3"]),
        # They share only their status and their creator.
        ("ulm graz", ["client:1 client:2 part:2 repairorderheader:7002 repairorderheader:7003"]),
        ("umeå linz", ["client:5", "client:3"]),
        # Not again through the van, and not the other vans of its region.
        ("yard1 region", ["depot:1 region:1"]),
        ("yard1 vans", ["depot:1 van:1"]),
        ("yard5 vans", ["depot:5"]),
    ],
)
def test_all_the_answers(workshop, query, expected):
    found = [rows(answer) for answer in search(workshop, query)]
    assert [" ".join(own for own in each.split() if "line" not in own) for each in found] == expected


def test_quoted_words_are_joined_even_through_a_lookup(workshop):
    assert rows(search(workshop, '"umeå" "linz"')[0]) == "client:3 client:5 status:1"


def test_words_that_stand_together_are_one_name(workshop):
    def score(query):
        return next(answer.score for answer in search(workshop, query, max_size=1) if rows(answer) == "client:6")

    assert score("ivo greta barth köhler") / score("ivo köhler greta barth") == pytest.approx(exp(-0.7))


@pytest.mark.parametrize(
    ("query", "notices"),
    [
        ("greta köhler date of birth", []),
        ("olaf bar", ['searched for "barth" in place of "bar"']),
        ("umeå linz", ['the first answer drops "umeå"']),
        ("sprocket xylophone", ['no row holds "xylophone"; dropped it from the search']),
        ("parts over 100", ['took "over 100" to be about app_part.price']),
    ],
)
def test_one_notice_gives_the_reading(workshop, query, notices):
    assert reading(workshop, query) == notices


def test_all_and_any_take_words_as_typed(workshop):
    assert search(workshop, "olaf bar", semantics="all") == []
    assert {answer.matched for answer in search(workshop, "olaf bar", semantics="any")} == {"olaf"}
    assert search(workshop, "umeå linz", semantics="all")[0].size == 3


def test_explain_gives_each_reading_with_its_price(workshop):
    text = explain(workshop, "olaf bar repair orders")
    assert "or bar* (prefix), at 0.93" in text
    assert "or it names app_repairorderheader (table) at 0.00" in text
    assert text.count("or left out, at") == 4


@pytest.mark.parametrize(
    ("query", "summaries"),
    [
        ("greta köhler phone", ["app_client: Greta Köhler (phonenumber: 555-0101)"]),
        ("nadia lindqvist", ["app_client: Nadia Lindqvist (town: Lund)", "app_client: Nadia Lindqvist (town: Umeå)"]),
        ("cork", ["app_part: Handlebar (notes: Made of steel & cork)"]),
        ("sprocket price", ["app_part: Sprocket (price: 7.00)"]),
        ("repair order 7003", ["app_repairorderheader: #7003 (opened: 2023-07-01, total: 300)"]),
    ],
)
def test_summaries(workshop, query, summaries):
    assert [answer.summary for answer in search(workshop, query)][: len(summaries)] == summaries


def test_a_role_can_be_overridden(db):
    db.execute(WORKSHOP)
    db.execute(
        "SELECT kw_configure('app_client', role => 'history'), kw_configure('app_client_history', role => 'entity')"
    )
    assert rows(search(db, "greta köhler")[0]) == "client_history:1"


@pytest.mark.parametrize("indexed", [False, True])
def test_a_pasted_text_is_not_pieced_together_from_texts_that_are_joined(db, indexed):
    db.execute("""
        CREATE TABLE desk (id int PRIMARY KEY, name text);
        CREATE TABLE memo (id int PRIMARY KEY, body text, desk_id int REFERENCES desk);
        INSERT INTO desk VALUES (1, 'Tove');
        INSERT INTO memo VALUES (1, 'printer jams paper daily', 1), (2, 'coffee machine', 1)""")
    if indexed:
        db.execute("SELECT kw_index()")
    assert search(db, "printer coffee")[0].size == 3
    assert [answer.matched for answer in search(db, "printer jams paper coffee machine")] == ["printer jams paper"]
    assert search(db, "printer jams paper daily tove")[0].size == 2


def test_a_surname_in_lower_case_counts_beside_a_value_in_capitals(db):
    db.execute(BIBLIOGRAPHY.read_text(encoding="utf-8"))
    assert "Widom" in search(db, "Which papers did widom write on Streams?")[0].summary


def test_a_stored_word_is_not_corrected_to_one_that_only_shares_a_stem(db):
    db.execute("""
        CREATE TABLE band AS SELECT 1 AS id, 'Plastica' AS name;
        CREATE TABLE toy AS SELECT 1 AS id, 'Plasticity kazoo' AS name""")
    assert not [notice for notice in reading(db, "plastica kazoo") if "in place of" in notice]
    assert reading(db, "plastik kazoo") == ['searched for "plastic" in place of "plastik"']


def test_a_comparison_is_about_the_plainest_amount_and_never_a_number_that_identifies(db):
    db.execute("""
        CREATE TABLE pledge (id int PRIMARY KEY, receipt_number int);
        CREATE TABLE share (id int PRIMARY KEY, pledge_id int REFERENCES pledge, refunded_amount int, amount int);
        INSERT INTO pledge VALUES (1, 500), (2, 1); INSERT INTO share VALUES (1, 1, 300, 5), (2, 2, 0, 200)""")
    assert [answer.summary for answer in search(db, "pledges over 90")] == ["share: #2 (amount: 200) — pledge: #2"]


def test_a_word_is_not_like_a_long_name_that_starts_with_it(db):
    db.execute("""
        CREATE TABLE toolboxfamily (id int PRIMARY KEY, name text);
        CREATE TABLE toolboxsubfamily (id int PRIMARY KEY, name text, up int REFERENCES toolboxfamily);
        CREATE TABLE toolbox (id int PRIMARY KEY, name text, up int REFERENCES toolboxsubfamily);
        INSERT INTO toolboxfamily VALUES (1, 'Metal'); INSERT INTO toolboxsubfamily VALUES (1, 'Tin', 1);
        INSERT INTO toolbox VALUES (1, 'Goliath', 1)""")
    assert search(db, "toolbox family of goliath")[0].summary.endswith("toolboxfamily: Metal")


@pytest.mark.parametrize("parent", ["django_content_type", "staff_role"])
def test_rows_do_not_meet_at_a_frameworks_row_or_at_a_role(db, parent):
    db.execute(f"""
        CREATE TABLE {parent} AS SELECT n AS id, 'kind' || n AS name, '' AS a, '' AS b FROM generate_series(1, 3) n;
        ALTER TABLE {parent} ADD PRIMARY KEY (id);
        CREATE TABLE item (id int PRIMARY KEY, name text, up int REFERENCES {parent});
        INSERT INTO item SELECT n, CASE n WHEN 3 THEN 'alder' WHEN 6 THEN 'birch' END, 1 + n % 3
        FROM generate_series(1, 30) n; ANALYZE""")
    assert [answer.size for answer in search(db, "alder birch")] == [1, 1]
    assert [answer.size for answer in search(db, "alder birch", semantics="all")] == [3]


def test_a_word_is_finished_sooner_than_joined_loosely_by_its_stem(db):
    db.execute("""
        CREATE TABLE town (id int PRIMARY KEY, name text); INSERT INTO town VALUES (1, 'Ulm');
        CREATE TABLE shop (id int PRIMARY KEY, name text, town_id int REFERENCES town);
        INSERT INTO shop SELECT n, (ARRAY['Alder Carpets', 'Carps'])[n], 1 FROM generate_series(1, 9) n; ANALYZE""")
    assert [answer.summary for answer in search(db, "alder carp", k=1)] == ["shop: Alder Carpets"]


def test_two_words_that_were_joined_are_reported_once(workshop):
    assert reading(workshop, "handle bar") == ['searched for "handlebar" in place of "handle bar"']


@pytest.fixture(params=["scanned", "indexed"])
def payments(request, db):
    db.execute("""
        CREATE TABLE client (id int PRIMARY KEY, name text); INSERT INTO client VALUES (1, 'Alder'), (742, 'Birch');
        CREATE TABLE salesorder (id int PRIMARY KEY, client_id int REFERENCES client, total numeric, boxes int);
        INSERT INTO salesorder SELECT n, 742, 19.99, 333 FROM generate_series(700, 899) n;
        INSERT INTO salesorder VALUES (11, 1, 5, 1), (12, 1, 19.99, 1), (13, 1, 7, 1); ANALYZE""")
    if request.param == "indexed":
        db.execute("SELECT kw_index()")
    return db


def first_rows(db, query):
    return [{(row["table"], row["row"]["id"]) for row in answer.tuples} for answer in search(db, query, k=1)]


def test_an_amount_that_many_rows_share_still_picks_among_one_clients(payments):
    assert first_rows(payments, "alder 19.99") == [{("public.client", 1), ("public.salesorder", 12)}]


def test_bare_digits_that_many_rows_share_are_not_said_to_be_in_none(payments):
    assert reading(payments, "alder 333") == ['the first answer drops "333"']
    assert [answer.matched for answer in search(payments, "birch $333", k=1)] == ["birch 333"]


def test_a_key_is_found_after_letters_that_shorten_its_tables_name(payments):
    for query, table in {"SO742": "salesorder", "so-000742": "salesorder", "CLI-742": "client"}.items():
        assert first_rows(payments, query) == [{(f"public.{table}", 742)}]
    assert reading(payments, "SO742") == ['searched for "742" in place of "so742"']
    assert first_rows(payments, "ZX742") == first_rows(payments, "SO999") == []
