"""Links that hold for some rows only, and the suggestions that offer them."""

import json
import random

import psycopg
import pytest

from fixtures.searching import call, search
from fixtures.shop import checked_search, column, found, new_role, search_both_ways

BLOG = """
CREATE TABLE posts (id int PRIMARY KEY, title text);
CREATE TABLE photos (id int PRIMARY KEY, caption text);
CREATE TABLE comments (id int PRIMARY KEY, commentable_type text, commentable_id int, body text);
INSERT INTO posts VALUES (1, 'Sourdough'), (2, 'Pickles');
INSERT INTO photos VALUES (1, 'Glacier'), (2, 'Dunes');
INSERT INTO comments VALUES (1, 'Post', 1, 'tasty'), (2, 'Photo', 1, 'chilly'), (3, 'Photo', 2, 'sandy');
"""
LINKED = f"""{BLOG}
SELECT kw_link('comments', '{{commentable_id}}', 'posts', condition => '{{"commentable_type": "Post"}}'),
       kw_link('comments', '{{commentable_id}}', 'photos', condition => '{{"commentable_type": "Photo"}}');
"""


def conditions_hold(db):
    return [len(found(db, query)) for query in ("sourdough tasty", "glacier chilly", "sourdough chilly")] == [1, 1, 0]


def suggested(db):
    """Run the suggestions, and return the links that they made."""
    for statement in column(db, "SELECT sql FROM kw_suggest_links()"):
        db.execute(statement)
    assert column(db, "SELECT sql FROM kw_suggest_links()") == []
    links = db.execute("SELECT child_table, child_columns[1], parent_table, condition FROM _kwsearch.link")
    return {(child, name, parent, *(condition or {}).values()) for child, name, parent, condition in links}


@pytest.mark.parametrize(
    ("kind", "first", "second", "key"),
    [
        ("text", "O'Hare \\", "B", "int"),
        ("int", 1, 2, "numeric"),
        ("boolean", True, False, "text"),
        ("mood", "a", "b", "int"),
    ],
)
def test_the_answers_are_those_of_the_join_in_sql(db, kind, first, second, key):
    db.execute(f"""
        CREATE TYPE mood AS ENUM ('a', 'b');
        CREATE TABLE one (id {key} PRIMARY KEY, name text);
        CREATE TABLE two (id {key} PRIMARY KEY, name text);
        CREATE TABLE note (id int PRIMARY KEY, sort {kind}, about {key}, body text);
        INSERT INTO one SELECT i, CASE WHEN i % 2 = 0 THEN 'amber' END FROM generate_series(1, 9) AS i;
        INSERT INTO two SELECT i, CASE WHEN i % 3 = 0 THEN 'amber' END FROM generate_series(1, 9) AS i""")
    chance = random.Random(1)
    for number in range(60):
        row = (number, chance.choice([first, second, None]), chance.randint(1, 10), chance.choice(["beryl", "coral"]))
        db.execute("INSERT INTO note VALUES (%s, %s, %s, %s)", row)
    expected = set()
    for parent, value in (("one", first), ("two", second)):
        db.execute("SELECT kw_link('note', '{about}', %s, condition => %s)", [parent, json.dumps({"sort": value})])
        sql = f"SELECT note.id FROM note JOIN {parent} p ON p.id = about WHERE (name, body) = ('amber', 'beryl')"
        expected |= {(f"public.{parent}", number) for number in column(db, f"{sql} AND sort = %s", value)}
    assert {table for table, _ in expected} == {"public.one", "public.two"}

    def pairs(answers):
        rows = [sorted(answer.tuples, key=lambda row: row["table"]) for answer in answers]
        return {(parent["table"], note["key"]["id"]) for note, parent in rows}

    arguments = {"k": 100, "max_size": 2, "semantics": "all"}
    assert pairs(*search_both_ways(db, "amber beryl", **arguments)) == expected
    for algorithm in ("naive", "sparse"):
        assert pairs(search(db, "amber beryl", options={"algorithm": algorithm}, **arguments)) == expected


def test_the_statement_of_an_answer_and_a_form_keep_the_condition(db):
    db.execute(LINKED)
    db.execute("""SELECT kw_link('comments', '{commentable_id}', 'posts', NULL, '{"commentable_type": "Draft"}')""")
    db.execute("INSERT INTO comments VALUES (4, 'Draft', 1, 'tasty'), (5, 'Photo', 1, 'tasty')")
    answers = checked_search(db, "sourdough tasty", max_size=2)
    assert len(answers) == 2
    forms = [row.form for row in call(db, "kw_forms", "sourdough tasty") if len(row.form["join"] or ()) == 2]
    results = [column(db, "SELECT sql FROM kw_run_form(%s)", json.dumps(form)) for form in forms]
    assert sorted(results) == sorted([answer.sql] for answer in answers)
    db.execute("UPDATE comments SET commentable_type = 'Photo'")
    assert [db.execute(answer.sql).fetchall() for answer in answers] == [[], []]


def test_a_condition_follows_renames_and_rests_while_it_cannot_be_tested(db):
    db.execute(LINKED)
    for rename in ("comments RENAME commentable_type TO sort", "comments RENAME TO notes", "posts RENAME TO pages"):
        db.execute(f"ALTER TABLE {rename}")
        assert conditions_hold(db)
    role = new_role(db)
    for change in (
        "ALTER TABLE notes ALTER sort TYPE int USING 1",
        "ALTER TABLE notes DROP sort",
        f"GRANT SELECT ON pages TO {role}; GRANT SELECT (id, commentable_id, body) ON notes TO {role}; SET ROLE {role}",
    ):
        with db.transaction(force_rollback=True):
            db.execute(change)
            assert (found(db, "sourdough tasty"), found(db, "tasty")) == ([], [["notes"]])


def test_unlink_takes_a_condition_or_removes_them_all(db):
    db.execute(LINKED)
    db.execute("""SELECT kw_unlink('comments', condition => '{"commentable_type": "Post"}')""")
    assert (found(db, "sourdough tasty"), len(found(db, "glacier chilly"))) == ([], 1)
    db.execute("SELECT kw_unlink('comments', '{commentable_id}')")
    assert found(db, "glacier chilly") == []


def test_bad_conditions_are_refused(db):
    db.execute(f"{BLOG} ALTER TABLE comments ADD api_key text, ADD day date")
    for condition, message in {
        '"Post"': "is an object",
        '{"commentable_type": null}': "is an object",
        '{"commentable_type": ["Post"]}': "is an object",
        '{"sort": "Post"}': "unknown column",
        '{"id": "1; SELECT"}': "cannot be compared",
        '{"day": "2020-01-01"}': "cannot be compared",
        '{"api_key": "x"}': "is secret",
    }.items():
        with pytest.raises(psycopg.errors.InvalidParameterValue, match=message) as error:
            db.execute("SELECT kw_link('comments', '{commentable_id}', 'posts', condition => %s)", [condition])
        assert error.value.diag.message_hint


def test_class_names_are_suggested(db):
    db.execute(rf"""{BLOG}
        CREATE TABLE blog_categories (id int PRIMARY KEY);
        CREATE TABLE people (id int PRIMARY KEY);
        CREATE TABLE line_items (id int PRIMARY KEY, photo_id int, photo_type text);
        INSERT INTO blog_categories VALUES (1);
        INSERT INTO people VALUES (1);
        INSERT INTO line_items VALUES (1, 1, 'jpeg');
        INSERT INTO comments VALUES
            (4, 'Blog::Category', 1), (5, 'App\Models\Person', 1), (6, 'LineItem', 1),
            (7, 'Gone', 1), (8, 'Comment', 99)""")
    assert suggested(db) == {
        ("comments", "commentable_id", "posts", "Post"),
        ("comments", "commentable_id", "photos", "Photo"),
        ("comments", "commentable_id", "blog_categories", "Blog::Category"),
        ("comments", "commentable_id", "people", r"App\Models\Person"),
        ("comments", "commentable_id", "line_items", "LineItem"),
        ("line_items", "photo_id", "photos"),
    }
    assert conditions_hold(db)
    db.execute("UPDATE comments SET commentable_id = 1 WHERE id = 8")
    assert ("comments", "commentable_id", "comments", "Comment") in suggested(db)


def test_content_types_are_suggested(db):
    db.execute("""
        CREATE TABLE django_content_type (id int PRIMARY KEY, app_label text, model text);
        CREATE TABLE shop_item (id bigint PRIMARY KEY);
        CREATE TABLE blog_item (id bigint PRIMARY KEY);
        CREATE TABLE tags_tag (id int PRIMARY KEY, content_type_id int REFERENCES django_content_type, object_id int);
        CREATE TABLE blog_pin (id int PRIMARY KEY, item_type_id int REFERENCES django_content_type, item_id int);
        INSERT INTO django_content_type VALUES (7, 'shop', 'item'), (8, 'blog', 'item'), (9, 'gone', 'thing');
        INSERT INTO shop_item VALUES (1);
        INSERT INTO blog_item VALUES (1);
        INSERT INTO tags_tag VALUES (1, 7, 1), (2, 8, 1), (3, 9, 1);
        INSERT INTO blog_pin VALUES (1, 7, 1)""")
    assert suggested(db) == {
        ("tags_tag", "object_id", "shop_item", 7),
        ("tags_tag", "object_id", "blog_item", 8),
        ("blog_pin", "item_id", "shop_item", 7),
    }


def test_prefixed_and_abbreviated_names_are_suggested(db):
    tables = ("erp_customer", "erp_department", "erp_user", "erp_c_country", "erp_article", "erp_tax", "erp_depot")
    for table in tables:
        db.execute(f"CREATE TABLE {table} (rowid int PRIMARY KEY); INSERT INTO {table} VALUES (1), (2)")
    db.execute("""
        DELETE FROM erp_depot;
        CREATE TABLE erp_offer (rowid int PRIMARY KEY, made_by int REFERENCES erp_user);
        CREATE TABLE erp_article_extra (rowid int PRIMARY KEY, fk_object int);
        CREATE TABLE erp_sale (
            rowid int PRIMARY KEY, fk_article int, fk_cust int, dept_id int, fk_user_seller int, fk_country int,
            made_by int, fk_parent int, tax numeric, fk_article_type int, fk_other int);
        CREATE TABLE erp_article_batch_log AS SELECT 1 AS fk_article_batch;
        CREATE TABLE erp_mode AS SELECT md5(n::text) AS code FROM generate_series(1, 9) AS n;
        CREATE TABLE erp_mode_copy AS TABLE erp_mode;
        ALTER TABLE erp_mode ADD rowid serial PRIMARY KEY;
        INSERT INTO erp_article_extra VALUES (1, 1);
        INSERT INTO erp_sale VALUES (1, 1, 1, 1, 1, 1, 1, 0, 1, 1, 1), (2, 0, 2, 2, -1, 2, 2, 1, 2, 2, 2)""")
    assert {link[1:] for link in suggested(db)} == {
        ("fk_article", "erp_article"),
        ("fk_cust", "erp_customer"),
        ("dept_id", "erp_department"),
        ("fk_user_seller", "erp_user"),
        ("fk_country", "erp_c_country"),
        ("made_by", "erp_user"),
        ("fk_parent", "erp_sale"),
        ("fk_object", "erp_article"),
    }
