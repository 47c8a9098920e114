"""The command line's grammar and help."""

import argparse
import json
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NoReturn

from .errors import ExitCode, Failure
from .glued import refuse_lost_words
from .serve import add_serve_arguments

EXAMPLES = """\
examples:
  kwsearch demo                         try it on a throwaway server
  kwsearch install                      put the extension where the server finds it
  kwsearch index -d shop                build the indexes without blocking writers
  kwsearch search -d shop red bicycle   search
  kwsearch serve -d shop                serve a search page
  kwsearch status -d shop               check the set-up

exit codes:
  0  done
  1  no answers (search), or a fault found (status)
  2  bad arguments
  3  failed, as when the server cannot be reached
  4  the time limit ended the search, so better answers may exist
"""
SEARCH_EXAMPLES = """\
examples:
  kwsearch search -d dblp dewitt widom
  kwsearch search -d postgresql://reader@db.example.com/shop kohler led zeppelin
  kwsearch search -d dblp '"query optimization" -parallel year:>=2010'
  kwsearch search -d dblp -k 5 --table paper --table author --format json widom streams
  PGHOST=db.example.com kwsearch search --format csv widom > answers.csv

Quote a query that has phrases or -excluded words. With no words, on a terminal, it opens a prompt.
"""
INDEX_EXAMPLES = """\
examples:
  kwsearch index -d shop
  kwsearch index -d shop --table customer --table sales.invoice

It is safe to interrupt and to repeat. Connect directly, as the tables' owner, and not through a pooler.
Where the database lacks the extension, it first creates the schema _kwsearch. That needs no superuser.
"""
UNINDEX_EXAMPLES = """\
examples:
  kwsearch unindex -d shop --table customer
  kwsearch unindex -d shop --purge
"""
SERVE_EXAMPLES = """\
examples:
  kwsearch serve -d postgresql://reader@localhost/shop
  kwsearch serve -d shop --listen 0.0.0.0:8484 --token-file token.txt --allow-host search.example.com
"""
STATUS_EXAMPLES = """\
examples:
  kwsearch status -d shop
  kwsearch status -d postgresql://alice@db.example.com/shop --columns
"""
INSTALL_EXAMPLES = """\
examples:
  kwsearch {0}
  kwsearch {0} --pg-config /usr/lib/postgresql/15/bin/pg_config
  DESTDIR=/tmp/package kwsearch {0}
"""
DEMO_EXAMPLES = """\
examples:
  kwsearch demo
  kwsearch demo --web
  kwsearch demo --load shop.sql.gz
  kwsearch demo --load shop.dump --query 'red bicycle' < /dev/null
"""


class _Parser(argparse.ArgumentParser):
    """Raises Failure for bad arguments, where its base class would exit."""

    def error(self, message: str) -> NoReturn:
        hint = f'Try "{self.prog} --help".'
        if self.prog.endswith("search") and message.startswith(("unrecognized", "argument -")):
            hint += " To exclude a word, put the whole query in quotes: 'deep -learning'."
        raise Failure(message, hint, ExitCode.USAGE)


def parse(argv: Sequence[str]) -> argparse.Namespace:
    for argument in argv:
        if argv[0] in ("search", "index", "unindex", "status", "serve") and any(
            "\ud800" <= letter <= "\udfff" for letter in argument
        ):
            hint = "Use a UTF-8 terminal and locale, such as LANG=C.UTF-8."
            raise Failure(f'"{argument}" is not valid text', hint, ExitCode.USAGE)
    parser = _Parser(
        prog="kwsearch",
        description="Keyword search over a whole PostgreSQL database.",
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("-V", "--version", action="store_true", help="show the version and exit")
    commands = parser.add_subparsers(dest="command", title="commands", metavar="COMMAND")

    def add(name: str, summary: str, examples: str, *groups: Callable[[argparse.ArgumentParser], None]) -> None:
        command = commands.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            epilog=examples,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            # As in psql, -h is the host.
            add_help=False,
            allow_abbrev=False,
        )
        flags = ["--help", "-?"] if _connection in groups else ["-h", "--help", "-?"]
        command.add_argument(*flags, action="help", help="show this help and exit")
        for group in groups:
            group(command)

    add("search", "search a database", SEARCH_EXAMPLES, _search, _connection)
    add("serve", "serve a search page and its API", SERVE_EXAMPLES, add_serve_arguments, _connection)
    add("index", "build the missing indexes without blocking writers", INDEX_EXAMPLES, _index, _connection)
    add("unindex", "drop the indexes that kwsearch built", UNINDEX_EXAMPLES, _unindex, _connection)
    add("status", "check the server, the extension and the indexes", STATUS_EXAMPLES, _status, _connection)
    add("install", "put the extension where the server finds it", INSTALL_EXAMPLES.format("install"), _files)
    add("uninstall", "remove the extension's files", INSTALL_EXAMPLES.format("uninstall"), _files)
    add("demo", "search a sample or a dump on a throwaway server", DEMO_EXAMPLES, _demo, _server)

    # A subcommand's parser cannot mix options with a list of words, so the words are taken out first.
    if argv and argv[0] == "search":
        return _parse_search(commands.choices["search"], list(argv[1:]))
    arguments = parser.parse_args(argv)
    if not arguments.command and not arguments.version:
        parser.error(f"name a command: {', '.join(commands.choices)}")
    return arguments


def _parse_search(parser: argparse.ArgumentParser, argv: list[str]) -> argparse.Namespace:
    # All that follows "--" is words. parse_intermixed_args would still look for options there.
    end = argv.index("--") if "--" in argv else len(argv)
    arguments = parser.parse_intermixed_args(argv[:end], argparse.Namespace(command="search", version=False))
    refuse_lost_words(argv[:end], arguments)
    arguments.words = [*arguments.words, *argv[end + 1 :]]
    if not arguments.words and not (sys.stdin and sys.stdin.isatty()):
        parser.error("give the WORDS to search for, or run it on a terminal for a prompt")
    if arguments.sources and arguments.tables:
        parser.error("--table does not go with --sources")
    if not arguments.sources and (arguments.n is not None or arguments.method):
        parser.error("--source-count and --source-method go with --sources")
    return arguments


def _connection(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("connection", "PGHOST, PGPASSWORD, ~/.pgpass and the rest work as for psql.")
    group.add_argument("-d", "--dsn", "--dbname", help="a database name, connection string or URL")
    group.add_argument("-h", "--host", help="the server's host or socket folder")
    group.add_argument("-p", "--port", help="the server's port")
    group.add_argument("-U", "--username", metavar="USER", help="the role to connect as")
    group.add_argument("-w", "--no-password", action="store_true", help="never ask for a password")
    group.add_argument(
        "--engine",
        choices=["auto", "server", "client"],
        default="auto",
        help="server is the extension, client is this process (default auto: the extension if the database has it)",
    )


def _search(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("words", nargs="*", metavar="WORDS", help="the query")
    add("-k", type=int, metavar="N", help="how many answers (default 10)")
    add("--skip", type=int, metavar="N", help="leave out the first N answers")
    add("--semantics", choices=["auto", "all", "any"], help="which words an answer must hold (default auto)")
    add("--table", action="append", dest="tables", metavar="TABLE", help="only this table may hold words; repeatable")
    add("--max-size", type=int, metavar="N", help="most rows in an answer")
    add("--timeout-ms", type=int, metavar="N", help="time limit; 0 for none (default 5000)")
    add("--option", action="append", type=_option, default=[], metavar="KEY=VALUE", help="of kw_search; repeatable")
    add("--format", choices=["tree", "json", "csv"], default="tree", help="how to write the answers (default tree)")
    add("--sources", action="store_true", help="search the databases that kw_add_source has registered")
    add("--source-count", type=int, dest="n", metavar="N", help="n of kw_search_sources: how many to choose")
    add("--source-method", dest="method", metavar="METHOD", help="method of kw_search_sources: how to choose them")


def _option(text: str) -> tuple[str, object]:
    key, equals, value = text.partition("=")
    if not key or not equals:
        raise argparse.ArgumentTypeError(f'"{text}" is not KEY=VALUE, such as cutoff=0')
    try:
        parsed = json.loads(value)
        # Python reads NaN and 1e999, which are not JSON.
        json.dumps(parsed, allow_nan=False)
    except ValueError:
        return key, value
    return key, parsed


def _index(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--table", action="append", dest="tables", metavar="TABLE", help="only this table; repeatable")


def _unindex(parser: argparse.ArgumentParser) -> None:
    add = parser.add_mutually_exclusive_group().add_argument
    add("--table", action="append", dest="tables", metavar="TABLE", help="only this table; repeatable")
    add("--purge", action="store_true", help="without the extension: also drop all settings, and our schemas")


def _status(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--columns", action="store_true", help="list every table and column, searched or not, and why")


def _server(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--pg-config", metavar="PATH", help="the server's pg_config (default $PG_CONFIG or pg_config)")


def _files(parser: argparse.ArgumentParser) -> None:
    _server(parser)
    default = os.environ.get("DESTDIR", "")
    parser.add_argument("--destdir", default=default, metavar="DIR", help="a prefix for staging (default $DESTDIR)")


def _demo(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--load", type=Path, metavar="FILE", help="a dump in any format of pg_dump, gzipped or not")
    add("--query", action="append", dest="queries", default=[], metavar="WORDS", help="run this search; repeatable")
    add("--web", action="store_true", help="open the search page, in place of psql")
