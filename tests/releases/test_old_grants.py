"""GRANT and REVOKE that name a function by the arguments that it had in 0.1.0."""

import psycopg
import pytest

from fixtures.objects import definitions
from fixtures.shop import column, new_role

OLD = "kw_link(regclass, text[], regclass, text[])"
NEW = "kw_link(regclass, text[], regclass, text[], jsonb)"
GRANTS = "SELECT unnest(proacl)::text FROM pg_proc WHERE proname = %s ORDER BY 1"


def test_they_do_what_they_would_with_the_present_arguments(db):
    first, second = new_role(db), new_role(db)
    db.execute(f"ALTER DEFAULT PRIVILEGES GRANT EXECUTE ON FUNCTIONS TO {second}")
    for command in (
        "REVOKE ALL ON FUNCTION {} FROM PUBLIC",
        f"GRANT EXECUTE ON FUNCTION {{}} TO {first} WITH GRANT OPTION",
        f"grant all on routine kw_status(), {{}} to {second}",
        f"REVOKE GRANT OPTION FOR EXECUTE ON FUNCTION {{}} FROM {first}",
        f"REVOKE EXECUTE ON FUNCTION {{}} FROM {first}, {second}",
        "GRANT EXECUTE ON FUNCTION {} TO PUBLIC",
    ):
        before = column(db, GRANTS, "kw_link")
        db.execute(command.format(OLD))
        db.execute(command.format("kw_unlink"))
        assert column(db, GRANTS, "kw_link") == column(db, GRANTS, "kw_unlink") != before, command


def test_both_forms_in_one_query(db):
    first, second = new_role(db), new_role(db)
    db.execute(f"GRANT ALL ON FUNCTION {OLD} TO {first}; GRANT ALL ON FUNCTION {NEW} TO {second}")
    assert {grant.split("=")[0] for grant in column(db, GRANTS, "kw_link")} == {"", "postgres", first, second}


def test_nothing_is_left_behind(db):
    before = definitions(db)
    with pytest.raises(psycopg.errors.UndefinedObject):
        db.execute(f"GRANT EXECUTE ON FUNCTION {OLD} TO nobody_at_all")
    db.execute(f"GRANT EXECUTE ON FUNCTION {OLD} TO PUBLIC")
    assert column(db, "SELECT count(*) FROM pg_proc WHERE proname = 'kw_link'") == [1]
    assert definitions(db) == before


def test_a_function_of_the_users_with_those_arguments_is_left_alone(db):
    db.execute(f"CREATE FUNCTION {OLD} RETURNS int RETURN 1; REVOKE ALL ON FUNCTION {OLD} FROM PUBLIC")
    allowed = "SELECT has_function_privilege('public', unnest(%s::text[]), 'EXECUTE')"
    assert column(db, allowed, [OLD, NEW]) == [False, True]


def test_an_ordinary_role_gains_nothing_and_still_grants_on_its_own(db):
    role = new_role(db)
    db.execute(f"REVOKE ALL ON FUNCTION {NEW} FROM PUBLIC; SET ROLE {role}; CREATE TEMP TABLE own ()")
    db.execute(f"GRANT SELECT ON own TO PUBLIC -- FUNCTION {OLD}")
    with pytest.raises(psycopg.errors.UndefinedFunction):
        db.execute(f"GRANT EXECUTE ON FUNCTION {OLD} TO {role}")
