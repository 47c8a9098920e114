"""Columns and keys of every type."""

import pytest

from fixtures.shop import checked_search, column, found, new_role, search_both_ways

TYPES = """
CREATE SCHEMA ext;
CREATE EXTENSION citext SCHEMA ext;
CREATE TYPE mood AS ENUM ('calm', 'stormy weather');
CREATE TYPE pair AS (a int, b text);
CREATE DOMAIN short AS varchar(20);
CREATE DOMAIN shorter AS short NOT NULL;
CREATE DOMAIN feeling AS mood;
CREATE DOMAIN document AS jsonb;
CREATE DOMAIN tags AS text[];
CREATE DOMAIN positive AS int CHECK (VALUE > 0);
CREATE COLLATION loose (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
"""

SEARCHED = {
    "text": "an apple",
    "varchar(30)": "a banana",
    "char(30)": "a cherry",
    "ext.citext": "A Damson",
    "name": "an elder",
    "mood": "calm",
    "feeling": "stormy weather",
    "shorter": "a fig",
    "text COLLATE loose": "A Grape",
    'text COLLATE "C"': "a hazel",
    "text[]": "{one,NULL,juniper}",
    "varchar(20)[][]": "{{one,two},{three,kiwi}}",
    "ext.citext[]": "{Lemon}",
    "short[]": "{mango}",
    "tags": "{nutmeg}",
    "jsonb": '{"key": [1, {"deep": "an olive"}]}',
    "document": '"a peach"',
}
WORDS = "apple banana cherry damson elder calm weather fig grape hazel juniper kiwi lemon mango nutmeg olive peach"

# The parent's type and two of its keys, then the child's type and how it spells the first key.
KEYS = [
    ("ext.citext", "Ab", "cd", "ext.citext", "aB"),
    ("text", "Ab", "ab", "ext.citext", "Ab"),
    ("numeric", "1.50", "2", "numeric", "1.5"),
    ("numeric", "1.0", "2", "int", "1"),
    ("bigint", "1", "9007199254740993", "smallint", "1"),
    ("float8", "0.1", "0.30000000000000004", "float8", "0.1"),
    ("real", "0.1", "NaN", "real", "0.1"),
    ("char(6)", "ab", "cd", "char(3)", "ab"),
    ("char(6)", "ab", "cd", "varchar", "ab  "),
    ("varchar", "it's \\ {a,b}", "NULL", "text", "it's \\ {a,b}"),
    ("text", "NULL", "", "text", "NULL"),
    ("uuid", "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11", "b0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11", "uuid", None),
    ("date", "2020-01-02", "infinity", "date", None),
    ("timestamp", "2020-01-02", "2020-02-01", "date", None),
    ("timestamptz", "2020-01-02 03:04:05.678+09", "2020-01-02", "timestamptz", None),
    ("interval", "1 day", "2 days", "interval", "24 hours"),
    ("mood", "stormy weather", "calm", "mood", None),
    ("feeling", "stormy weather", "calm", "feeling", None),
    ("shorter", "ab", "cd", "short", None),
    ("positive", "1", "2", "int", "1"),
    ("text COLLATE loose", "Ab", "cd", "text COLLATE loose", "aB"),
    ("text COLLATE loose", "Ab", "cd", "text", "aB"),
    ("text", "Ab", "ab", "text COLLATE loose", "Ab"),
    ('text COLLATE "C"', "Ab", "ab", 'text COLLATE "und-x-icu"', "Ab"),
    ("boolean", "false", "true", "boolean", None),
    ("bytea", "\\x00ff", "\\x01", "bytea", None),
    ("inet", "10.0.0.1", "10.0.0.0/8", "inet", None),
    ("bit(3)", "101", "100", "bit(3)", None),
    ("int[]", "{1,2}", "{3}", "int[]", None),
    ("jsonb", '{"a": 1.0}', "[]", "jsonb", '{"a": 1}'),
    ("int4range", "[1,3)", "[4,5)", "int4range", "[1,2]"),
    ("pair", "(1,a)", "(2,b)", "pair", None),
]


def test_every_searched_type_is_found_through_its_index(db):
    db.execute(TYPES)
    columns = ", ".join(f"c{place} {type_name}" for place, type_name in enumerate(SEARCHED))
    db.execute(f"CREATE TABLE thing (id int PRIMARY KEY, {columns})")
    db.execute(f"INSERT INTO thing VALUES (1{', %s' * len(SEARCHED)})", list(SEARCHED.values()))
    for place, (answer,) in enumerate(search_both_ways(db, *WORDS.split())):
        assert list(answer.tuples[0]["matched"]) == [f"c{place}"]
    assert found(db, "deep") == []
    db.execute("SELECT pg_stat_force_next_flush()")
    assert column(db, "SELECT indexrelname FROM pg_stat_user_indexes WHERE relname = 'thing' AND idx_scan = 0") == []


def test_no_value_of_any_type_fails_a_write(db):
    db.execute(TYPES)
    strange = "Ünï-cöde 東京 zx-4410 l'été C#"
    values = {
        **dict.fromkeys(("text COLLATE loose", 'text COLLATE "und-x-icu"', "char(40)", "ext.citext"), (strange, "")),
        **dict.fromkeys(("jsonb", "document"), (f'"{strange}"', "{}", "[1, null]", "null")),
        **dict.fromkeys(("text[] COLLATE loose", "tags"), (f'{{"{strange}"}}', "{}", "{NULL}")),
    }
    for place, type_name in enumerate(values):
        db.execute(f"CREATE TABLE thing{place} (value {type_name})")
    db.execute("SELECT kw_index()")
    for place, own in enumerate(values.values()):
        for value in (*own, None):
            db.execute(f"INSERT INTO thing{place} VALUES (%s)", [value])
    assert len(found(db, "unicode 東京 4410")) == len(values)


def test_keys_and_years_match_as_whole_values(db):
    db.execute("""
        CREATE TABLE film (id bigint PRIMARY KEY, release_year smallint, length int, poster bytea, words tsvector);
        CREATE TABLE ticket (id uuid PRIMARY KEY);
        INSERT INTO film VALUES (4711, 1999, 136, 'poster', 'lexeme');
        INSERT INTO ticket VALUES ('a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11')""")
    queries = ("4711", "1999", "A0EEBC99-9c0b-4ef8-bb6d-6bb9bd380a11", "471", "136", "a0eebc99", "lexeme")
    answers = search_both_ways(db, *queries)
    assert list(map(len, answers)) == [1, 1, 1, 0, 1, 0, 0]
    assert answers[0][0].tuples[0]["row"] == {"id": 4711, "release_year": 1999, "length": 136}


def test_columns_of_other_types_are_shown(db):
    db.execute("""
        CREATE TABLE odd (name text, p point, x xml, j json, m money, f float8, v bit varying, t tsquery, r regclass);
        INSERT INTO odd VALUES ('walnut', '(1,2)', '<a/>', '{"a": 1}', 3, 'NaN', '101', 'a & b', 'pg_class')""")
    ((answer,),) = search_both_ways(db, "walnut")
    assert list(answer.tuples[0]["row"].keys()) == sorted("pxjmfvtr") + ["name"]


@pytest.fixture(scope="module")
def keyed(cluster):
    name = cluster.create_database()
    with cluster.connect(name) as connection:
        connection.execute(TYPES)
        yield connection
    cluster.drop_database(name)


@pytest.mark.parametrize(("key", "first", "second", "child", "spelling"), KEYS, ids=[f"{k[3]}>{k[0]}" for k in KEYS])
def test_keys_of_any_type_join(keyed, key, first, second, child, spelling):
    with keyed.transaction(force_rollback=True):
        keyed.execute(f"""
            CREATE TABLE parent (code {key} PRIMARY KEY, name text);
            CREATE TABLE child (id int PRIMARY KEY, up {child}, name text)""")
        keyed.execute("INSERT INTO parent VALUES (%s, 'walnut'), (%s, 'quince')", [first, second])
        own = spelling if child == "int" else first
        keyed.execute("INSERT INTO child VALUES (1, %s, 'robin'), (2, %s, 'wren')", [spelling or first, own])
        # PostgreSQL cannot declare a foreign key between domains over an enum, nor from 18 on between such collations.
        is_refused = keyed.info.server_version >= 180000 and ("loose" in key) != ("loose" in child)
        keyed.execute(
            "SELECT kw_link('child', '{up}', 'parent')"
            if key == "feeling" or is_refused
            else "ALTER TABLE child ADD FOREIGN KEY (up) REFERENCES parent"
        )
        answers = search_both_ways(keyed, "walnut robin", "robin wren", "quince robin", "quince")
        assert [[answer.size for answer in own] for own in answers] == [[2], [3], [], [1]]
        assert column(keyed, "SELECT name FROM kw_find(NULL::parent, 'robin')") == ["walnut"]


def test_composite_keys_mix_types(db):
    db.execute(TYPES)
    db.execute("""
        CREATE TABLE parent (a ext.citext, b boolean, c int, name text, PRIMARY KEY (a, b, c));
        CREATE TABLE child (a ext.citext, b boolean, c bigint, name text, FOREIGN KEY (a, b, c) REFERENCES parent);
        INSERT INTO parent VALUES ('Ab', false, 1, 'walnut'), ('Ab', true, 1, 'quince');
        INSERT INTO child VALUES ('aB', false, 1, 'robin'), ('aB', NULL, 1, 'wren')""")
    assert list(map(len, search_both_ways(db, "walnut robin", "quince robin", "walnut wren"))) == [1, 0, 0]


def test_types_from_a_schema_that_the_role_cannot_use(db):
    role = new_role(db)
    db.execute(f"""
        CREATE SCHEMA hidden;
        CREATE EXTENSION citext SCHEMA hidden;
        CREATE TYPE hidden.mood AS ENUM ('calm', 'stormy');
        CREATE TABLE parent (code hidden.citext, mood hidden.mood, name text, PRIMARY KEY (code, mood));
        CREATE TABLE child (code hidden.citext, mood hidden.mood, name text,
                            FOREIGN KEY (code, mood) REFERENCES parent);
        INSERT INTO parent VALUES ('ab', 'stormy', 'walnut');
        INSERT INTO child VALUES ('ab', 'stormy', 'robin');
        GRANT SELECT ON parent, child TO {role};
        SELECT kw_index();
        SET ROLE {role}""")
    assert [answer.size for answer in checked_search(db, "stormy robin")] == [2]
    assert column(db, "SELECT name FROM kw_find(NULL::parent, 'robin')") == ["walnut"]


def test_the_sessions_formats_do_not_change_keys(db):
    db.execute("""
        CREATE TABLE slot (day date, at timestamptz, span interval, share float8, hash bytea, name text,
                           PRIMARY KEY (day, at, span, share, hash));
        INSERT INTO slot
        VALUES ('2020-01-02', '2020-01-02 03:04+00', '-1 day +2 hours', 0.1::float8 + 0.2, '\\xff', 'walnut');
        SET DateStyle = 'SQL, DMY'; SET TimeZone = 'Asia/Kolkata'; SET IntervalStyle = sql_standard;
        SET extra_float_digits = -3; SET bytea_output = escape; SET standard_conforming_strings = off""")
    (statement,) = column(db, "SELECT sql FROM kw_search('walnut')")
    assert column(db, f"SELECT name FROM ({statement}) AS answer") == ["walnut"]
    assert column(db, "SELECT name FROM kw_find(NULL::slot, 'walnut')") == ["walnut"]
