"""Forms cover whatever a search did not reach, and are checked like any other input."""

import json
import re
from binascii import crc32

import psycopg
import pytest

from fixtures.random_database import RandomDatabase, tags
from fixtures.searching import call, count_ticks, search, shrink_limits, values

LIBRARY = """
    CREATE TABLE author (id int PRIMARY KEY, name text, password text);
    CREATE TABLE book (id int PRIMARY KEY, title text, year int, printed date, in_stock boolean,
                       author_id int REFERENCES author, editor_id int REFERENCES author);
    INSERT INTO author VALUES (1, 'Ana Ruiz', 'x'), (2, 'Bo Ruiz', 'y');
    INSERT INTO book VALUES (1, 'Salt roads', 1999, '1999-05-01', true, 1, 2),
        (2, 'Salt and iron', 2004, '2004-02-29', false, 1, 1),
                            (3, 'Salt marsh birds', 2010, '2010-12-31', true, 2, NULL);
"""


def run_form(db, form, fields=None, **arguments):
    return call(db, "kw_run_form", json.dumps(form), fields=json.dumps(fields or {}), **arguments)


@pytest.fixture
def form(db):
    db.execute(LIBRARY)
    return next(
        row.form for row in call(db, "kw_forms", "ruiz salt") if row.network == "author{ruiz} ← [author_id] book{salt}"
    )


@pytest.mark.parametrize("seed", range(12))
def test_wherever_a_search_is_cut_its_answers_are_returned_or_reachable(db, seed):
    data = RandomDatabase(db, 700 + seed, rows=(5, 9))
    db.execute("SELECT kw_index()")
    if seed % 3 == 1:
        shrink_limits(db, RARE=1, _FIRST_BATCH=1)
    count_ticks(db)
    query = " ".join(data.query(2, 3))
    options = [
        {},
        {},
        {"algorithm": "sparse"},
        {"ranking": "spark"},
        {"generator": "discover"},
        {"generator": "matcngen"},
    ]
    arguments = {"k": 8, "semantics": ["auto", "all", "any", "auto"][seed % 4], "options": options[seed % 6]}
    arguments |= {"max_size": 4} if seed % 2 or arguments["options"] else {}
    unlimited = search(db, query, timeout_ms=0, **arguments)

    reached, limit = {}, 1
    while True:
        rows = call(db, "kw_search_forms", query, timeout_ms=limit, **arguments)
        answers, forms = ([row for row in rows if row.kind == kind] for kind in ("answer", "form"))
        if not any(row.timed_out for row in rows):
            break
        found = set(map(tags, answers))
        for row in forms:
            key = json.dumps(row.form)
            if key not in reached:
                reached[key] = set(map(tags, run_form(db, row.form, k=1000, timeout_ms=0)))
            found |= reached[key]
        assert found >= set(map(tags, unlimited)), limit
        assert len(forms) <= 10
        assert all(row.form["join"] for row in forms[:-1])
        limit += 1 + limit // 6
    assert limit > 5
    assert not forms
    assert [(tags(row), row.score) for row in answers] == [(tags(row), row.score) for row in unlimited]


def test_a_form_whose_networks_were_all_run_is_left_out(db):
    db.execute(LIBRARY)
    count_ticks(db)
    offered = []
    for limit in range(1, 400):
        rows = call(db, "kw_search_forms", "ruiz salt", timeout_ms=limit, semantics="all", max_size=2)
        if any(row.kind == "answer" for row in rows):
            offered.append({row.network for row in rows if row.kind == "form"})
    both = {"author{ruiz} ← [author_id] book{salt}", "author{ruiz} ← [editor_id] book{salt}"}
    assert any(len(forms) == 1 and forms < both for forms in offered)
    assert offered[-1] == set()


def test_forms_come_back_when_time_runs_out_before_the_first_network(db):
    db.execute(LIBRARY)
    count_ticks(db)
    rows = call(db, "kw_search_forms", "ruiz salt", timeout_ms=1)
    assert {row.kind for row in rows} == {"form"}
    assert rows[0].summary == 'author with "ruiz" and book with "salt" by author_id'
    assert "All the rest" in rows[-1].summary
    assert len(run_form(db, rows[-1].form, timeout_ms=0)) == len(search(db, "ruiz salt", timeout_ms=0))


@pytest.mark.parametrize("seed", range(6))
def test_forms_are_distinct_and_between_them_give_every_answer(db, seed):
    data = RandomDatabase(db, 800 + seed)
    words = data.query(2, 2)
    forms = call(db, "kw_forms", " ".join(words), n=1000)
    assert len({json.dumps(row.form["join"]) for row in forms}) == len(forms)
    found = set()
    for row in forms:
        for answer in run_form(db, row.form, k=1000):
            assert sorted(own["table"] for own in answer.tuples) == sorted(node["table"] for node in row.form["join"])
            found.add(tags(answer))
    assert found == set(data.answers(words, "all", 5)) != set()


def test_mirror_images_are_one_form(db):
    db.execute(LIBRARY)
    networks = [re.sub(r"\{.*?\}", "", row.network) for row in call(db, "kw_forms", "ana bo", n=100)]
    assert [network for network in networks if network.count("book") == 1] in (
        ["author ← [author_id] book [editor_id] → author"],
        ["author ← [editor_id] book [author_id] → author"],
    )


def test_schema_words_find_forms(db):
    db.execute(LIBRARY)
    assert call(db, "kw_forms", "ana books")[0].network == "author{ana} ← [author_id] book{books}"


def test_fields_are_typed_and_leave_out_secrets_and_foreign_keys(form):
    assert {field["name"]: field["takes"] for field in form["fields"]} == {
        "author.id": "number or range",
        "author.name": "words",
        "book.id": "number or range",
        "book.title": "words",
        "book.year": "number or range",
        "book.printed": "date or range",
        "book.in_stock": "true or false",
    }


@pytest.mark.parametrize("indexed", [False, True])
def test_fields_add_words_and_conditions(db, form, indexed):
    if indexed:
        db.execute("SELECT kw_index()")
    for fields, years in [
        ({}, {1999, 2004, 2010}),
        ({"author.name": "ana"}, {1999, 2004}),
        ({"author.name": "-ana", "book.title": ""}, {2010}),
        ({"book.title": "road OR bird"}, {1999, 2010}),
        ({"book.title": "the birds of a marsh"}, {2010}),
        ({"book.year": 2004}, {2004}),
        ({"book.year": "2000..2010", "author.name": "bo"}, {2010}),
        ({"book.printed": "<=2004-02"}, {1999, 2004}),
        ({"book.in_stock": False}, {2004}),
        ({"book.title": "'; DROP TABLE book; --"}, set()),
    ]:
        assert {year for (year,) in values(run_form(db, form, fields), "year")} == years, fields


@pytest.mark.parametrize(
    "fields",
    [
        {"author.password": "x"},
        {"nope": 1},
        {"book.year": "soon"},
        {"book.printed": "2003-02-29"},
        {"book.title": [1]},
        [1],
    ],
)
def test_bad_fields_are_refused(db, form, fields):
    with pytest.raises(psycopg.errors.InvalidParameterValue) as error:
        run_form(db, form, fields)
    assert error.value.diag.message_hint


def signed(form):
    """With the checksum that a determined user could work out."""
    members = json.loads(json.dumps({key: form[key] for key in form if key != "checksum"}), parse_int=float)
    return form | {"checksum": f"{crc32(json.dumps(members, sort_keys=True).encode()):08x}"}


def test_an_altered_form_is_refused(db, form):
    author, book = form["join"]
    assert run_form(db, signed(form | {"query": "ana salt"}))
    for altered in [
        [],
        "form",
        {},
        form | {"query": "other"},
        signed(form | {"query": 5}),
        signed(form | {"join": [author, book | {"table": "pg_catalog.pg_authid"}]}),
        signed(form | {"join": [author, book | {"table": "book; DROP TABLE book"}]}),
        signed(form | {"join": [author, book | {"link": book["link"] | {"to_columns": ["password"]}}]}),
        signed(form | {"join": [author, book | {"link": 1}]}),
        signed(form | {"join": [author, 1]}),
        signed(form | {"join": [author, *[book] * 10]}),
        signed(form | {"tables": ["nowhere"]}),
        signed(form | {"options": {"ranking": "mine"}}),
    ]:
        with pytest.raises(psycopg.errors.InvalidParameterValue) as error:
            run_form(db, altered)
        assert error.value.diag.message_hint


@pytest.mark.parametrize(
    "change",
    [
        "ALTER TABLE book RENAME TO volume",
        "ALTER TABLE book DROP CONSTRAINT book_author_id_fkey",
        "GRANT SELECT ON author TO pg_monitor; SET ROLE pg_monitor",
        "GRANT SELECT ON author TO pg_monitor; GRANT SELECT (id, title) ON book TO pg_monitor; SET ROLE pg_monitor",
    ],
)
def test_a_stale_or_forbidden_form_is_refused(db, form, change):
    db.execute(change)
    with pytest.raises(psycopg.errors.InvalidParameterValue, match="book"):
        run_form(db, form)
