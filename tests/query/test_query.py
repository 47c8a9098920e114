"""Words that name tables and columns, operators, forgiveness, and text that must never raise."""

import random

import pytest

from fixtures.searching import search, shrink_limits, values

SHOP = """
    CREATE TYPE stage AS ENUM ('open', 'on hold', 'shipped');
    CREATE TABLE person (id int PRIMARY KEY, name text, city text, "creditLimit" numeric, api_token text);
    CREATE TABLE "PurchaseOrder" (id int PRIMARY KEY, person_id int REFERENCES person, placed date, stage stage,
        total numeric);
    CREATE TABLE categories (id uuid PRIMARY KEY, name text, launch_year int);
    CREATE TABLE order_line (id int PRIMARY KEY, purchase int REFERENCES "PurchaseOrder", name text,
        category uuid REFERENCES categories);
    INSERT INTO person VALUES (1, 'Ana Paris', 'Lyon', 500, 'hunter2'), (2, 'Bo Stone', 'Paris', NULL, 'hunter2');
    INSERT INTO "PurchaseOrder" VALUES (98, 1, '2020-02-29', 'shipped', 12.5), (99, 2, '2021-12-31', 'on hold', 80);
    INSERT INTO categories VALUES ('a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11', 'Garden', 2010), (gen_random_uuid(),
        'Kitchen', 2015);
    INSERT INTO order_line VALUES (1, 98, 'Rake', 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'),
        (2, 99, 'Fragile rake', NULL);
"""


@pytest.fixture(scope="module", params=["scanned", "indexed", "common"])
def shop(request, cluster):
    with cluster.connect(cluster.create_database()) as db:
        db.execute(SHOP)
        if request.param != "scanned":
            db.execute("SELECT kw_index()")
        if request.param == "common":
            shrink_limits(db, RARE=0, _FEW_ROWS=0)
        yield db


def rows(answer):
    return sorted(f"{row['table'].split('.')[1].strip(chr(34))} {str(row['row']['id'])[:4]}" for row in answer.tuples)


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("stone purchase orders", ["PurchaseOrder 99", "person 2"]),
        ("stone purchaseOrders", ["PurchaseOrder 99", "person 2"]),
        ("ana purchase_order", ["PurchaseOrder 98", "person 1"]),
        ("purchase 98", ["PurchaseOrder 98"]),
        ("people lyon", ["person 1"]),
        ("rake category", ["categories a0ee", "order_line 1"]),
        ("paris credit limit", ["person 1"]),
        ("stone total", ["PurchaseOrder 99", "person 2"]),
        ("A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11", ["categories a0ee"]),
        ("2010", ["categories a0ee"]),
        ("hold", ["PurchaseOrder 99"]),
        ("#98", ["PurchaseOrder 98"]),
        ("the rake of ana", ["PurchaseOrder 98", "order_line 1", "person 1"]),
    ],
)
def test_the_first_answer(shop, query, expected):
    assert rows(search(shop, query)[0]) == expected


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("city:paris", [["person 2"]]),
        ("name:paris", [["person 1"]]),
        ("person.city:par*", [["person 2"]]),
        ("people:paris -city:paris", [["person 1"]]),
        ('order_line:"fragile rake"', [["order_line 2"]]),
        ("categories:rake", []),
        ("person:2", [["person 2"]]),
        ("stage:shipped", [["PurchaseOrder 98"]]),
        ("total:>=12.5", [["PurchaseOrder 98"], ["PurchaseOrder 99"]]),
        ("total:>12.5", [["PurchaseOrder 99"]]),
        ("total:..50", [["PurchaseOrder 98"]]),
        ("total:>$12.5", [["PurchaseOrder 99"]]),
        ("total>12.5", [["PurchaseOrder 99"]]),
        ("total: >12.5", [["PurchaseOrder 99"]]),
        ("total:80..1,000", [["PurchaseOrder 99"]]),
        ("total:>98k", []),
        ("total:1-2", []),
        ("line:rake -line:fragile", [["order_line 1"]]),
        ("total:80", [["PurchaseOrder 99"]]),
        ("year:2005..2010", [["categories a0ee"]]),
        ("placed:2020", [["PurchaseOrder 98"]]),
        ("placed:<=2020-02", [["PurchaseOrder 98"]]),
        ("placed:>2020-02-29", [["PurchaseOrder 99"]]),
        ("placed:2021-12..2021-12-31 rake", [["PurchaseOrder 99", "order_line 2"]]),
        ("placed:>=2021-02-30", []),
        ("total:<20 OR total:>70", [["PurchaseOrder 98"], ["PurchaseOrder 99"]]),
        ("paris rake -shipped", [["PurchaseOrder 99", "order_line 2", "person 2"]]),
        ("paris rake -total:>50", [["PurchaseOrder 98", "order_line 1", "person 1"]]),
        ("paris rake -purchases", []),
        ("stone limit", []),
        ("hunter2", []),
        ("api_token:hunter2", []),
        ("token", []),
    ],
)
def test_all_the_answers(shop, query, expected):
    assert sorted(map(rows, search(shop, query, semantics="all", max_size=3))) == expected


def test_a_notice_says_what_was_searched_instead(shop):
    shop.notices.clear()
    (answer,) = search(shop, "fragiel rake qqqqzzzz")
    assert answer.matched == "fragiel rake"
    assert [notice for notice in shop.notices if "kw_index" not in notice] == [
        'searched for "fragile" in place of "fragiel"; no row holds "qqqqzzzz"; dropped it from the search'
    ]


def test_only_auto_forgives_and_only_long_words(shop):
    assert search(shop, "fragiel", semantics="any") == []
    assert search(shop, "rke") == []
    assert values(search(shop, "rakk", k=1), "name") == [["Rake"]]
    assert search(shop, "fargiel") == []
    assert values(search(shop, "shiped"), "stage") == [["shipped"]]


def test_a_correction_that_rows_spell_beats_one_that_shares_only_a_stem(db):
    db.execute("CREATE TABLE item (name text); INSERT INTO item VALUES ('Metallica'), ('Metal')")
    assert values(search(db, "metalica"), "name") == [["Metallica"]]


def test_a_missing_address_or_code_does_not_find_somebody_elses(db):
    db.execute("CREATE TABLE item (name text); INSERT INTO item VALUES ('raj@example.org ORD-1001')")
    assert search(db, "nobody@example.org") == search(db, "ord-9999") == search(db, "name:absent") == []
    assert len(search(db, "raj name:absent")) == 1
    assert 'no row holds "name:absent"; dropped it from the search' in db.notices


def test_booleans_and_uuids_are_filters(db):
    db.execute("""
        CREATE TABLE account (name text, is_staff boolean, device uuid);
        INSERT INTO account VALUES ('Ana', false, NULL), ('Bo', true, 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11')""")
    for query in (
        "is_staff:true",
        "staff:yes",
        "accounts -is_staff:false",
        "device:A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11",
    ):
        assert values(search(db, query), "name") == [["Bo"]], query


@pytest.mark.parametrize("limits", [None, {}, {"RARE": 0}])
def test_a_stop_word_counts_in_any_column_of_a_row(db, limits):
    db.execute("""CREATE TABLE person (first_name text, last_name text);
                  INSERT INTO person VALUES ('Anna', 'Smith'), ('Will', 'Smith')""")
    if limits is not None:
        db.execute("SELECT kw_index()")
        shrink_limits(db, **limits)
    for query, semantics in (("will smith", "auto"), ("will smith", "all"), ("people will", "auto")):
        assert values(search(db, query, k=1, semantics=semantics), "first_name") == [["Will"]]


def test_a_notice_names_the_words_that_do_not_connect(shop):
    shop.notices.clear()
    assert search(shop, "kitchen stone fragile")[0].matched == "stone fragile"
    assert 'the first answer drops "kitchen"' in shop.notices


def test_a_stop_word_alone_never_justifies_a_leaf(db):
    db.execute("""CREATE TABLE band (id int PRIMARY KEY, name text); CREATE TABLE song (name text,
        band int REFERENCES band);
                  INSERT INTO band VALUES (1, 'The Who'); INSERT INTO song VALUES ('Bargain', 1)""")
    assert values(search(db, "the who bargain"), "name") == [["Bargain"]]
    assert search(db, "the who bargain", semantics="all") == []
    assert values(search(db, "the who"), "name") == [["The Who"]]


def test_no_text_raises(shop):
    chance = random.Random(5)
    pieces = [
        *"\"\"'':::--**..<>=\\()&|!%${}#+/@_ \t\n    ",
        *[
            "OR",
            " OR ",
            "paris",
            "rake",
            "total",
            "placed",
            "person",
            "name",
            "stage",
            "2020",
            "98",
            "-1",
            "1e999",
            "0000",
        ],
        *["9" * 19, "9" * 400, "“", "”", "é", "在庫", "\u0301", "😀", "²", "٣", "\u200b", "ﷺ", "İ", "x" * 120],
    ]
    for _ in range(700):
        query = "".join(chance.choices(pieces, k=chance.randint(1, 7)))[:1000]
        answers = search(shop, query, semantics=chance.choice(["auto", "all", "any"]), max_size=3)
        assert all(answer.matched for answer in answers), query
