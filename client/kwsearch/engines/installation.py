"""What a database has of kwsearch, and what else must be known of its server."""

from dataclasses import dataclass, field

from psycopg import ConnectionInfo

from .. import payload
from ..errors import NotInstalled, NotPermitted
from .pipeline import statement

CREATE_EXTENSION = "As a superuser, in this database: CREATE EXTENSION kwsearch CASCADE;"
UPDATE_EXTENSION = "As a superuser, in this database: ALTER EXTENSION kwsearch UPDATE;"
OLDEST_MAJOR = 15

LOOK = statement("""
SELECT (SELECT extversion FROM pg_catalog.pg_extension WHERE extname OPERATOR(pg_catalog.=) 'kwsearch') AS extension,
       schema::pg_catalog.oid, pg_catalog.obj_description(schema, 'pg_namespace') AS comment,
       pg_catalog.has_schema_privilege(schema, 'USAGE') AS usable,
       pg_catalog.to_regcollation('pg_catalog."und-x-icu"') IS NOT NULL AS has_icu,
       pg_catalog.pg_backend_pid() AS process, pg_catalog.date_part('epoch', pg_catalog.clock_timestamp()) AS clock
FROM pg_catalog.to_regnamespace('_kwsearch') AS schema
""")


@dataclass(frozen=True)
class Installation:
    """Equal for as long as what the engine has learnt of `_kwsearch` holds."""

    extension: str | None  # its version
    schema: int | None  # the OID of _kwsearch
    comment: str | None
    usable: bool | None = field(compare=False)
    has_icu: bool = field(compare=False)
    process: int = field(compare=False)
    clock: float = field(compare=False)

    @property
    def private_version(self) -> str | None:
        """The version of a schema that was installed without the extension, which its comment starts with."""
        if self.extension or not self.schema:
            return None
        name, version, *_ = [*(self.comment or "").split(), "", ""]
        return version.rstrip(",") if name == "kwsearch" else "unknown"

    def require_extension(self, database: str) -> None:
        if not self.extension:
            raise NotInstalled(
                f'the database "{database}" does not have the kwsearch extension',
                f"{CREATE_EXTENSION}\nIf that fails, kwsearch status says why.",
            )

    def require_fit_server(self, info: ConnectionInfo) -> None:
        if info.server_version < OLDEST_MAJOR * 10000:
            raise _unsupported(f"PostgreSQL {OLDEST_MAJOR} or later", "Upgrade the server.")
        if info.parameter_status("server_encoding") != "UTF8":
            raise _unsupported("a UTF8 database", "Restore a dump of it into a database created with ENCODING 'UTF8'.")
        if not self.has_icu:
            raise _unsupported("a server built with ICU", "The packages of Debian, Ubuntu and postgresql.org have it.")

    def require_fit_schema(self) -> None:
        """Going on without settings that cannot be read would show what they hide."""
        theirs, ours = self.extension or self.private_version, payload.version()
        if theirs and release(theirs) != release(ours):
            if release(theirs) > release(ours):
                cure = "Upgrade the library with pip."
            else:
                cure = UPDATE_EXTENSION if self.extension else "As the owner of the schema _kwsearch: kwsearch index"
            raise NotInstalled(
                f"the schema _kwsearch is of version {theirs}, and this library is {ours}",
                cure + ('\nOr use the engine "server".' if self.extension else ""),
            )
        if self.usable is False:
            raise NotPermitted("permission denied for schema _kwsearch", "Ask its owner to grant USAGE on it.")


def numbers(version: str) -> list[int]:
    return [int(part) for part in version.split(".") if part.isdecimal()]


def release(version: str) -> list[int]:
    """What is stored stays the same where only the last number changes."""
    return numbers(version)[:2]


def _unsupported(need: str, hint: str) -> NotInstalled:
    return NotInstalled(f"kwsearch needs {need}", hint, sqlstate="0A000")
