"""`kwsearch status`: checks each thing that a search depends on, and gives the cure for each fault."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass
from typing import Any

import psycopg
from rich.text import Text

from .. import payload
from ..database import Database
from ..engines.installation import CREATE_EXTENSION, UPDATE_EXTENSION, numbers
from ..errors import NotInstalled
from .connection import Target, translated_errors
from .console import Console
from .errors import ExitCode
from .postgres import OLDEST_MAJOR, plpython_cure
from .terminal import count, printable

STYLES = {"ok": "green", "note": "yellow", "fault": "bold red"}
INSTALL_CURE = "On the server's machine: kwsearch install"


@dataclass(frozen=True)
class Finding:
    """One line of the report, with the cure if it tells of a fault."""

    level: str
    subject: str
    fact: str
    cure: str | None = None


def status(target: Target, columns: bool) -> ExitCode:
    console = Console()
    outcome = ExitCode.OK
    with translated_errors(), target.connect() as connection:
        for finding in _findings(target, connection, columns):
            level = (f"{finding.level:<6}", STYLES[finding.level])
            console.print(Text.assemble(level, f"{finding.subject:<11}", printable(finding.fact)), soft_wrap=True)
            for line in finding.cure.split("\n") if finding.cure else ():
                console.print(Text(f"{'':<17}{printable(line)}", "bold"), soft_wrap=True)
            if finding.level == "fault":
                outcome = ExitCode.NEGATIVE
    return outcome


def _findings(target: Target, connection: psycopg.Connection[Any], columns: bool) -> Iterator[Finding]:
    yield from _check_server(connection)
    try:
        database = target.open(connection)
    except NotInstalled:
        database = None
    found = database.installation() if database else None
    # A superuser can add the extension, and is told how, unless the choice against it has been made.
    is_wanted = target.engine == "auto" and connection.info.parameter_status("is_superuser") == "on"
    if not found or found.extension or (is_wanted and not found.private_version):
        yield from _check_installation(connection)
    else:
        yield Finding("ok", "extension", "not in this database, so searches run in the client")
        yield _check_private_schema(found.private_version)
    if database and found and (found.extension or found.private_version or not is_wanted):
        try:
            yield from _check_indexes(database, columns)
        except NotInstalled as error:
            yield Finding("fault", "indexes", f"unknown, since {error.message}", error.hint)


def _check_private_schema(version: str | None) -> Finding:
    if not version:
        return Finding("ok", "schema", "nothing is installed")
    if numbers(version) < numbers(ours := payload.version()):
        return Finding("note", "schema", f"_kwsearch is {version}, and this command is {ours}", "Run: kwsearch index")
    return Finding("ok", "schema", f"_kwsearch, version {version}")


def _check_installation(connection: psycopg.Connection[Any]) -> Iterator[Finding]:
    created = dict(connection.execute("SELECT extname, extversion FROM pg_catalog.pg_extension").fetchall())
    on_disk = dict(
        connection.execute("SELECT name, default_version FROM pg_catalog.pg_available_extensions").fetchall()
    )
    if "plpython3u" in on_disk:
        yield Finding("ok", "PL/Python", "installed on the server")
    else:
        cure = plpython_cure(connection.info.server_version // 10000)
        yield Finding("fault", "PL/Python", "not installed on the server", cure)
    if "kwsearch" not in on_disk and _finds_control_file(connection):
        on_disk["kwsearch"] = created.get("kwsearch") or payload.version()
    yield _check_extension(created.get("kwsearch"), on_disk.get("kwsearch"))


def _check_server(connection: psycopg.Connection[Any]) -> Iterator[Finding]:
    info = connection.info
    server = f"PostgreSQL {info.parameter_status('server_version')} at {info.host}, port {info.port}"
    if info.server_version < OLDEST_MAJOR * 10000:
        yield Finding("fault", "server", server, f"Upgrade to PostgreSQL {OLDEST_MAJOR} or later.")
    elif not connection.execute("SELECT FROM pg_catalog.pg_collation WHERE collprovider = 'i' LIMIT 1").rowcount:
        cure = "Use a build with ICU, such as those of Debian, Ubuntu and postgresql.org."
        yield Finding("fault", "server", f"{server}, built without ICU", cure)
    else:
        yield Finding("ok", "server", server)
    encoding = info.parameter_status("server_encoding")
    database = f"{info.dbname}, encoding {encoding}, as {info.user}"
    if encoding == "UTF8":
        yield Finding("ok", "database", database)
    else:
        yield Finding("fault", "database", database, "Restore a dump of it into a database with ENCODING 'UTF8'.")


def _finds_control_file(connection: psycopg.Connection[Any]) -> bool:
    """pg_available_extensions leaves out what Debian's server finds through extension_destdir, as in the demo."""
    try:
        connection.execute("SELECT FROM pg_catalog.pg_extension_update_paths('kwsearch')")
    except (psycopg.errors.FeatureNotSupported, psycopg.errors.UndefinedFile):
        return False
    return True


def _check_extension(created: str | None, on_disk: str | None) -> Finding:
    ours = payload.version()
    if not created and not on_disk:
        return Finding("fault", "extension", "not installed on the server", f"{INSTALL_CURE}\n{CREATE_EXTENSION}")
    if not created:
        return Finding(
            "fault", "extension", f"version {on_disk} is installed, but not in this database", CREATE_EXTENSION
        )
    if not on_disk:
        fact = f"version {created}, but its files are gone from the server, so a dump cannot be restored there"
        return Finding("fault", "extension", fact, INSTALL_CURE)
    if numbers(created) < numbers(on_disk):
        return Finding("fault", "extension", f"version {created}, and the server has {on_disk}", UPDATE_EXTENSION)
    if numbers(created) > numbers(on_disk):
        return Finding("fault", "extension", f"version {created}, but the server's files are {on_disk}", INSTALL_CURE)
    if created != ours:
        cure = "Install the same release of kwsearch here and on the server's machine."
        return Finding("note", "extension", f"version {created}, and this command is {ours}", cure)
    return Finding("ok", "extension", f"version {created}")


def _check_indexes(database: Database, columns: bool) -> Iterator[Finding]:
    rows = [astuple(row) for row in database.status()]
    searched = [table for table, column, is_searched, *_ in rows if is_searched and column is None]
    # A view is not indexed either, but nothing can be done about that.
    missing = {table for table, *_, advice in rows if advice and "kw_index(" in advice}
    if missing:
        fact = f"missing on {len(missing)} of {count(len(searched), 'table')}, so searches are slow"
        yield Finding("fault", "indexes", fact, "Run: kwsearch index")
    else:
        yield Finding("ok", "indexes", f"in place on {count(len(searched), 'searched table')}")
    for table, column, is_searched, reason, _, advice in rows:
        if columns or (advice and column is None and table not in missing):
            name = table if column is None else f"{table}.{column}"
            fact = f"{name}: {'searched' if is_searched else 'not searched'}" + (f" ({reason})" if reason else "")
            yield Finding("note" if advice else "ok", "table" if column is None else "column", fact, advice)
