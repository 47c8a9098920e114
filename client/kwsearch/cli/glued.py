"""Tells a word to exclude, such as -hits, from an option with its value glued on, such as -hlocalhost."""

import argparse
import os
import re

from .errors import ExitCode, Failure

# The letter of each option, with its long names and the variable that can stand for it.
_OPTIONS = {
    "h": (("--host",), "PGHOST"),
    "p": (("--port",), "PGPORT"),
    "d": (("--dsn", "--dbname"), "PGDATABASE"),
    "U": (("--username",), "PGUSER"),
}
_IN_DSN = {"h": r"\bhost(addr)?\s*=|://", "U": r"\buser\s*=|://[^/]*@"}


def refuse_lost_words(options: list[str], parsed: argparse.Namespace) -> None:
    """Refuses what would be ignored, or is far likelier to be a word. A script's -dshop or -hlocalhost still works."""
    for place, argument in enumerate(options):
        if not (found := re.fullmatch(r"-w*([hpdU])(.+)", argument, re.DOTALL)):
            continue
        letter, value = found.groups()
        names, variable = _OPTIONS[letter]
        others = options[:place] + options[place + 1 :]
        repeated = any(re.match(f"-w*{letter}", other) or other.partition("=")[0] in names for other in others)
        overridden = letter in _IN_DSN and re.search(_IN_DSN[letter], parsed.dsn or "")
        among_words = not set(options[:place]).isdisjoint(parsed.words)
        if letter == "p":
            is_lost = not value[0].isdigit()
        elif re.search(r"[/=]|\w\.\w", value) or value == "localhost":
            is_lost = False
        else:
            is_lost = bool(repeated or overridden or (among_words and (letter == "h" or variable in os.environ)))
        if is_lost:
            raise Failure(
                f'"{argument}" could be a word to exclude, or the option -{letter}',
                f"To exclude a word, put the whole query in quotes: 'deep {argument}'."
                f" For the option, write -{letter} {value}.",
                ExitCode.USAGE,
            )
