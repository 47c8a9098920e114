"""The other shapes of a search: kw_search_rows, kw_find and kw_explain."""

import psycopg
import pytest

from fixtures.random_database import WORDS, RandomDatabase, tags
from fixtures.searching import call, explain, search

LIBRARY = """
    CREATE TABLE author (id int PRIMARY KEY, name text, password text, photo bytea);
    CREATE TABLE book (id int PRIMARY KEY, title text, year int, price numeric, author_id int REFERENCES author);
    CREATE TABLE island (name text, notes text);
    INSERT INTO author VALUES (1, 'Inés Muñoz', 'hunter2', '\\x00'), (2, 'Bo Stone', 'hunter2', NULL),
        (3, 'Cy Marsh', NULL, NULL);
    INSERT INTO book VALUES (1, 'Salt roads', 1999, 0.1000000000000000000001, 1), (2, 'Iron <b>& "rust"', 2004, 5, 1),
                            (3, 'Salted iron', 2010, 5, 2), (4, 'Salt', 2011, 5, 3), (5, 'Salt flats', 2012, 5, 3);
    INSERT INTO island VALUES ('Fogo');
"""


@pytest.fixture
def library(db):
    db.execute(LIBRARY)
    return db


def test_an_answer_has_every_column(library):
    (answer,) = search(library, "MUÑOZ roads")
    assert answer._replace(score=0, tuples=None, sql=None) == (
        *(
            1,
            0,
            "author: Inés Muñoz — book: Salt roads",
            "author{muñoz} ← book{roads}",
            2,
            "muñoz roads",
            False,
            None,
            None,
        ),
    )
    author, book = answer.tuples
    assert author == {
        "table": "public.author",
        "key": {"id": 1},
        "label": "Inés Muñoz",
        "row": {"id": 1, "name": "Inés Muñoz"},
        "matched": {"name": ["muñoz"]},
        "link": None,
    }
    assert book["link"] == {
        "to": 0,
        "direction": "references",
        "name": "book_author_id_fkey",
        "columns": ["author_id"],
        "to_columns": ["id"],
    }
    exact = library.execute("SELECT tuples -> 1 -> 'row' ->> 'price' FROM kw_search('munoz roads')").fetchone()
    assert exact == ("0.1000000000000000000001",)


def test_a_person_is_labelled_first_name_first(db):
    db.execute("CREATE TABLE staff (last_name text, title text, first_name text)")
    db.execute("INSERT INTO staff VALUES ('Ruiz', 'Chef', 'Ana')")
    assert search(db, "chef")[0].summary == "staff: Ana Ruiz (title: Chef)"


def test_a_row_with_no_name_goes_by_the_value_that_it_is(db):
    db.execute("""
        CREATE TABLE net_prefixes (id int PRIMARY KEY, prefix cidr, state text, opened timestamptz);
        INSERT INTO net_prefixes VALUES (7, '192.0.2.0/24', 'active', '2024-03-05 10:30:15.123456+00');
        SET timezone = 'UTC'""")
    assert search(db, "active")[0].summary == "net_prefixes: 192.0.2.0/24 (state: active)"
    assert search(db, "192.0.2.0/24 opened")[0].summary == "net_prefixes: 192.0.2.0/24 (opened: 2024-03-05 10:30:15)"


def test_flat_rows(library):
    rows = call(library, "kw_search_rows", "munoz salt 1999")
    assert [row[2:] for row in rows if row.rank == 1] == [
        (1, "public.author", "1", "Inés Muñoz", "name", "Inés «Muñoz»", False),
        (2, "public.book", "1", "Salt roads", "title", "«Salt» roads", False),
    ]
    assert rows[0].score == search(library, "munoz salt 1999")[0].score
    assert call(library, "kw_search_rows", "2004")[0][6:8] == ("year", "«2004»")


def test_html_snippets_escape_the_stored_text(library):
    (row,) = call(library, "kw_search_rows", "rust", options={"snippet": "html"})
    assert row.snippet == "Iron &lt;b&gt;&amp; &quot;<mark>rust</mark>&quot;"


@pytest.mark.parametrize(
    ("stored", "query", "snippet"),
    [
        ("Salted iron", "salt", "«Salted» iron"),
        ("Nora O’Dell", "odell", "Nora «O’Dell»"),
        ("Pump ZX-4410", "4410", "Pump ZX-«4410»"),
        ("Pump ZX 4410", "zx4410", "Pump «ZX 4410»"),
        ("商品在庫管理", "在庫管", "商品«在庫管»理"),
        ("C# or C", "c#", "«C#» or C"),
        ("Cafe\u0301 noir", "cafe", "«Cafe\u0301» noir"),
        ("Œ " * 3000 + "needle " + "y " * 500, "needle", "…" + "Œ " * 19 + "«needle» " + "y " * 57 + "y…"),
    ],
    ids=range(8),
)
def test_snippets_mark_the_stored_spelling(db, stored, query, snippet):
    db.execute("CREATE TABLE sample (body text)")
    db.execute("INSERT INTO sample VALUES (%s)", [stored])
    assert [row.snippet for row in call(db, "kw_search_rows", query)] == [snippet]


def find(db, table, query, more=""):
    return db.execute(f"SELECT * FROM kw_find(NULL::{table}, %s{more})", [query]).fetchall()


def test_find_returns_typed_rows_each_once_with_secrets_blank(library):
    assert find(library, "author", "salt") == [
        (3, "Cy Marsh", None, None),
        (1, "Inés Muñoz", None, b"\0"),
        (2, "Bo Stone", None, None),
    ]
    assert [row[0] for row in find(library, "author", "salt", ", k => 1, skip => 1")] == [1]
    assert [row[0] for row in find(library, "book", "munoz")] == [1, 2]
    assert find(library, "island", "salt") == []


def test_find_reaches_words_in_different_children(library):
    assert [row[1] for row in find(library, "author", "salt iron")] == ["Bo Stone", "Inés Muñoz"]


def test_find_lists_rows_that_share_the_words_only_for_want_of_better(library):
    assert [row[0] for row in find(library, "book", "salt iron")] == [3]
    assert [row[0] for row in find(library, "book", "roads rust", ", semantics => 'all'")] == [1, 2]


def test_find_takes_no_detour_through_a_shared_parent(library):
    library.execute("""CREATE TABLE prize (name text, author_id int REFERENCES author, book_id int REFERENCES book);
                       INSERT INTO prize VALUES ('Golden Quill', 1, 1), ('Silver Nib', 1, NULL)""")
    assert [row[0] for row in find(library, "book", "quill")] == [1]
    assert [row[0] for row in find(library, "book", "nib")] == [1, 2]


def test_find_keeps_to_tables_and_survives_a_dropped_column(library):
    library.execute(
        "ALTER TABLE author DROP COLUMN photo; ALTER TABLE author ADD COLUMN born date DEFAULT '2000-01-02'"
    )
    assert [str(row[-1]) for row in find(library, "author", "roads", ", tables => '{book}'")] == ["2000-01-02"]
    assert find(library, "author", "munoz", ", tables => '{book}'") == []


def test_find_needs_a_table(library):
    with pytest.raises(psycopg.errors.InvalidParameterValue):
        find(library, "int", "salt")


@pytest.mark.parametrize("seed", range(6))
def test_find_lists_every_row_of_the_table_in_an_answer_and_pages_agree(db, seed):
    data = RandomDatabase(db, 1000 + seed)
    in_t0 = sorted(
        {word for tag, table in data.table_of.items() if table == "t0" for word in data.words_of(tag)} & set(WORDS)
    )
    query, arguments = data.random.choice(in_t0), """, semantics => 'all', max_size => 4, options => '{"cutoff": 0}'"""
    found = [row[0] for row in find(db, "t0", query, f"{arguments}, k => 1000")]
    answers = search(db, query, k=10_000, semantics="all", max_size=4, options={"cutoff": 0})
    assert len(set(found)) == len(found)
    own = [[tag for tag in tags(answer) if data.table_of[tag] == "t0"] for answer in answers if answer.size <= 2]
    assert set(found) >= {rows[0] for rows in own if len(rows) == 1} != set()
    assert [row[0] for row in find(db, "t0", query, f"{arguments}, k => 2, skip => 1")] == found[1:3]


def test_explain_tells_how_words_were_read_and_why_answers_rank(library):
    text = explain(library, 'the munoz sal* -rust year:<2005 "salt roads"')
    for expected in [
        "the: a stop word, not required",
        "munoz: a word; in author.name (1 row)",
        "sal*: a prefix",
        "rust: excluded",
        "year:<2005: a range; in book.year (2 rows)",
        "salt roads: a phrase",
        "author{munoz}: 1 row",
        "1 probe, 1 answer",
        "loose match",
        "joins cost 0.500",
        "tuple-sets ",
        "scanned, not read by index",
        "links with no index: book_author_id_fkey",
    ]:
        assert expected in text
    assert "hunter2" not in text and "password" not in text


def test_explain_tells_why_an_answer_is_missing(library):
    assert "no link joins author and island" in explain(library, "stone fogo")
    assert "joining author and book takes 2 rows, over max_size" in explain(library, "stone iron", max_size=1)
    assert "by the cutoff of 0.05" in explain(library, "salt iron")
    library.execute("SELECT kw_configure('book', 'title', searched => false)")
    text = explain(library, "roads")
    assert "no searched column holds it" in text
    assert "columns not searched (excluded with kw_configure): book.title" in text
