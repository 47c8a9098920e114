"""Installs and removes the schema that indexes and settings need, in a database without the extension."""

import zlib

from .. import payload
from ..errors import Error, NotInstalled, NotPermitted
from .installation import LOOK, Installation, numbers
from .pipeline import statement
from .transaction import Transaction

_LOCK = statement(f"SELECT pg_catalog.pg_advisory_xact_lock({zlib.crc32(b'kwsearch schema')})")
_QUIETLY = {"search_path": "pg_catalog, pg_temp", "client_min_messages": "warning"}


def install(transaction: Transaction) -> bool:
    """Whether it had to install or upgrade anything."""
    if _is_current(_look(transaction)):
        return False
    transaction.later(_LOCK)
    if _is_current(found := _look(transaction)):
        return False
    transaction.set(_QUIETLY | {"standard_conforming_strings": "on"})
    try:
        # A pipeline takes one statement at a time.
        transaction.run(
            [statement(f"DO $install$ BEGIN EXECUTE $script${payload.private_schema()}$script$; END $install$")]
        )
    except Error as error:
        if error.sqlstate != "42501":
            raise
        who = "the owner of that schema" if found.schema else "a role that has the CREATE privilege on the database"
        message = f"cannot {'upgrade' if found.schema else 'create'} the schema _kwsearch, for indexes and settings"
        raise NotPermitted(message, f"Run kwsearch index as {who}.", error.message) from None
    transaction.set({"client_min_messages": "notice"})
    return True


def remove(transaction: Transaction) -> bool:
    """Whether it was there."""
    transaction.later(_LOCK)
    found = _look(transaction)
    if found.extension:
        hint = "As a superuser: SELECT kw_unindex(); DROP EXTENSION kwsearch;"
        raise NotInstalled("the schema _kwsearch belongs to the extension here", hint)
    transaction.set(_QUIETLY)
    transaction.run([statement("DROP SCHEMA IF EXISTS _kwsearch, _kwsearch_settings CASCADE")])
    return found.schema is not None


def _look(transaction: Transaction) -> Installation:
    return Installation(**transaction.rows(LOOK)[0])


def _is_current(found: Installation) -> bool:
    """A newer one is never replaced by an older."""
    return bool(found.extension) or numbers(found.private_version or "") >= numbers(payload.version())
