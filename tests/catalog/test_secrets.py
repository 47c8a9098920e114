"""Which columns and which members of documents are secret, and that they stay unseen."""

import json

import pytest

from fixtures.searching import search
from fixtures.shop import column, everything_said, found, new_role
from kwsearch_engine.catalog.secrets import document_without_secrets, is_secret, is_secret_sql

SECRET = """
password PasswordHash encrypted_password passwd user_pwd clientSecret secretanswer tokens api_key APIKey pass
pw_hash salt password_salt totp_seed recovery_codes access_key signing_key auth_psk jwt credentials ssn card_number cvv
smtp_pass X-Api-Key session_key preshared_key backupCodes mfa_seed pin pass_crypted ssh_key key_pem cc_number
snmp_community connectionString DATABASE_URL
"""
PLAIN = """
secretary_name tokenizer passport compass api auto_kennel key_name private_note token_count password_changed_at
boarding_pass salt_content token_type has_password max_tokens card_name key value code passenger pin_color session_title
community connection database account_number
"""


def secrets(db):
    sql = "SELECT table_name::regclass || '.' || column_name, reason FROM kw_status() WHERE reason LIKE 'secret%'"
    return dict(db.execute(sql).fetchall())


def test_which_names_are_secret(db):
    names = (SECRET + PLAIN).split()
    assert list(filter(is_secret, names)) == SECRET.split()
    sql = f"SELECT name FROM unnest(%s::text[]) AS name WHERE {is_secret_sql('name')}"
    assert column(db, sql, names) == SECRET.split()


def test_the_table_and_the_type_count_too(db):
    db.execute("""
        CREATE DOMAIN password AS text;
        CREATE TABLE person (
            id int PRIMARY KEY, name text, login password, ssn bigint, note text,
            token_id int, tokens int, secret boolean, password_reset timestamptz, salt numeric, pass int);
        CREATE TABLE authtoken_token (key text PRIMARY KEY, user_id int REFERENCES person, created date);
        CREATE TABLE api_keys (id int PRIMARY KEY, name text, value text);
        CREATE TABLE django_session (session_key text PRIMARY KEY, session_data text, expire_date timestamptz);
        CREATE TABLE sessions (id text PRIMARY KEY, payload text);
        CREATE TABLE visit (id int PRIMARY KEY, during text REFERENCES sessions);
        CREATE TABLE conference_session (id text PRIMARY KEY, title text, value text);
        CREATE TABLE options (key text PRIMARY KEY, value text);
        CREATE TABLE access_tokens (id varchar(99) PRIMARY KEY, hmac_digest text, scopes text);
        CREATE TABLE oauth_grants (id uuid PRIMARY KEY, code text);
        CREATE TABLE credit_cards (number bigint, holder text);
        CREATE TABLE playing_cards (number text);
        INSERT INTO person VALUES (1, 'Bobby', 'hunter', 4711, 'hunter');
        INSERT INTO authtoken_token VALUES ('hunter', 1);
        INSERT INTO api_keys VALUES (1, 'Bobby', 'hunter');
        INSERT INTO django_session VALUES ('hunter', 'hunter');
        INSERT INTO sessions VALUES ('hunter', 'hunter');
        INSERT INTO visit VALUES (1, 'hunter');
        SELECT kw_configure('person', 'note', secret => true)""")
    why = {
        "person.login": "its type",
        "person.ssn": "its name",
        "person.note": "kw_configure",
        "authtoken_token.key": "table of credentials",
        "api_keys.value": "table of credentials",
        "django_session.session_key": "its name",
        "django_session.session_data": "its name",
        "sessions.id": "login sessions",
        "sessions.payload": "login sessions",
        "access_tokens.id": "table of credentials",
        "access_tokens.hmac_digest": "table of credentials",
        "oauth_grants.code": "table of credentials",
        "credit_cards.number": "payment cards",
        "visit.during": "points to a secret",
    }
    assert {name: why.get(name, "?") in reason for name, reason in secrets(db).items()} == dict.fromkeys(why, True)
    assert found(db, "hunter") == []
    for query in ("bobby token", "session", "visit 1"):
        assert "hunter" not in everything_said(db, query)
    role = new_role(db)
    db.execute(f"GRANT SELECT ON visit TO {role}; SET ROLE {role}")
    assert list(secrets(db)) == ["visit.during"]


def test_a_document_keeps_all_but_its_secret_members():
    kept = '{"n": 1.10000000000000000000001, "é": [{"a": null}, "password"], "n": true, "smtp": {}}'
    assert document_without_secrets(kept) == kept
    assert document_without_secrets(kept.replace("{}", '{"pa\\u0073sword": {"x": 1}}')) == kept


def test_secrets_inside_documents_are_neither_found_nor_shown(db):
    document = {"smtp": {"host": "relay", "password": "hunter"}, "users": [{"apiKey": "hunter"}]}
    db.execute("""
        CREATE EXTENSION hstore;
        CREATE DOMAIN checked AS jsonb CHECK (VALUE ? 'smtp');
        CREATE TABLE site (id int PRIMARY KEY, name text, a jsonb, b json, c hstore, d checked, e jsonb[])""")
    db.execute(
        """INSERT INTO site SELECT 1, 'robin', d, d::json, '"a\\"b"=>NULL, pwd=>hunter', d, ARRAY[d]
           FROM (VALUES (%s::jsonb)) AS v (d)""",
        [json.dumps(document)],
    )
    db.execute("""INSERT INTO site (id, name, a, d) VALUES (2, 'robin', '{"x": 1}', '{"smtp": 1}')""")
    cleaned = {"smtp": {"host": "relay"}, "users": [{}]}
    for _ in ("scanned", "indexed"):
        assert (found(db, "hunter"), found(db, "relay")) == ([], [["site"]])
        assert "hunter" not in everything_said(db, "robin relay")
        assert db.execute("SELECT a, b, to_json(c), d, e FROM kw_find(NULL::site, 'robin') ORDER BY id").fetchall() == [
            (cleaned, cleaned, {'a"b': None}, None, None),
            ({"x": 1}, None, None, {"smtp": 1}, None),
        ]
        db.execute("SELECT kw_index()")
    db.execute("SELECT kw_configure('site', 'a', secret => false)")
    assert column(db, "SELECT a FROM kw_find(NULL::site, 'hunter')") == [document]


@pytest.mark.parametrize(
    ("type_name", "stored"),
    [
        ("jsonb", '{"host": "relay", "env": [{"name": "DB_PASSWORD", "value": "hunter"}]}'),
        ("json", json.dumps({"host": "relay", "saved": json.dumps({"token": "hunter"})})),
        ("text", '{"host": "relay", "smtp": {"password": "hunter"}}'),
        ("varchar", '[{"Key": "host", "Value": "relay"}, {"Key": "apiKey", "Value": "hunter"}]'),
        ("text", json.dumps({"host": "relay", "secret": "hunter", "more": "padding " * 100})),
        ("text", "{'host': 'relay', 'password': 'hunter'}"),
    ],
)
def test_pairs_of_a_name_and_a_value_and_documents_in_text(db, type_name, stored):
    db.execute(f"CREATE TABLE site (id int PRIMARY KEY, body {type_name})")
    db.execute("INSERT INTO site VALUES (1, %s)", [stored])
    for _ in ("scanned", "indexed"):
        assert [found(db, word) for word in ("hunter", "hunt*", "relay")] == [[], [], [["site"]]]
        assert "hunter" not in everything_said(db, "relay") + everything_said(db, "huntr")
        assert column(db, "SELECT completion FROM kw_complete('hunt')") == []
        db.execute("SELECT kw_index()")
    db.execute("SELECT kw_configure('site', 'body', secret => false)")
    assert "hunter" in everything_said(db, "site") and found(db, "hunter") == [["site"]]


@pytest.mark.parametrize(("opening", "closing"), [('{"a": ', "}"), ("[", "]")])
def test_no_document_is_too_deep_for_its_row_to_be_shown(db, opening, closing):
    db.execute("CREATE TABLE site (id int PRIMARY KEY, name text, a jsonb, b text)")
    for depth in (90, 150, 400, 3000):
        document = opening * depth + '{"password": "hunter", "value": "]}"}' * (closing == "}" or depth < 3000)
        document += closing * depth
        db.execute("INSERT INTO site VALUES (%s, 'robin', %s, %s)", [depth, document, document])
    assert len(found(db, "robin")) == len(column(db, "SELECT id FROM kw_find(NULL::site, 'robin')")) == 4
    assert found(db, "hunter") == []
    assert "hunter" not in str(search(db, "robin"))


def test_a_table_of_settings_hides_the_values_of_its_credentials(db):
    db.execute("""
        CREATE TABLE options (id int PRIMARY KEY, option_name text, option_value varchar(99));
        INSERT INTO options VALUES (1, 'SMTP_PASSWORD', 'hunter'), (2, 'smtp_host', 'relay'), (3, 'Salt', 'pinch')""")
    for _ in ("scanned", "indexed"):
        assert [len(found(db, word)) for word in ("hunter", "hunt*", "relay", "pinch")] == [0, 0, 1, 1]
        assert "hunter" not in everything_said(db, "smtp") + everything_said(db, "huntr")
        assert column(db, "SELECT option_value FROM kw_find(NULL::options, 'smtp') ORDER BY id") == [None, "relay"]
        db.execute("SELECT kw_index()")
    assert "option_name" in column(db, "SELECT reason FROM kw_status() WHERE column_name = 'option_value'")[0]
    db.execute("SELECT kw_configure('options', 'option_value', secret => false)")
    assert found(db, "hunter") == [["options"]]
