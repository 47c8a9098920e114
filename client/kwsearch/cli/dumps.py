"""Turns a dump in any of pg_dump's formats, gzipped or not, into a script for psql."""

import codecs
import gzip
import re
import shutil
import subprocess
import zlib
from pathlib import Path

from .errors import ExitCode, Failure

FORMATS = "Give the output of pg_dump or pg_dumpall, or an SQL script, gzipped or not."


def as_script(dump: Path, scratch: Path, bindir: Path) -> Path:
    """The dump itself if it is plain SQL, or else a file made from it in the scratch folder."""
    source = dump
    try:
        if not dump.is_dir():
            # A pipe can be read only once, and its format shows only by reading.
            if not dump.is_file():
                source = scratch / "piped"
                with dump.open("rb") as pipe, source.open("wb") as copy:
                    shutil.copyfileobj(pipe, copy)
            if _head(source).startswith(b"\x1f\x8b"):
                with gzip.open(source) as packed, (scratch / "unpacked").open("wb") as unpacked:
                    shutil.copyfileobj(packed, unpacked)
                source = scratch / "unpacked"
            head = _head(source)
            if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
                return _from_utf16(source, scratch / "recoded.sql")
            if not head.startswith(b"PGDMP") and head[257:262] != b"ustar":
                return source
    except (OSError, EOFError, UnicodeError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise Failure(f"cannot read {dump}: {reason}", FORMATS, ExitCode.USAGE) from None
    script = scratch / "restored.sql"
    command = [str(bindir / "pg_restore"), "--no-owner", "--no-acl", f"--file={script}", str(source.absolute())]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise Failure(f"cannot read {dump}\n{done.stderr}", FORMATS, ExitCode.USAGE)
    return script


def _from_utf16(source: Path, script: Path) -> Path:
    """What `pg_dump > file` leaves in Windows PowerShell, which also ends each line with CR LF."""
    with source.open(encoding="utf-16", newline="\n") as lines, script.open("w", encoding="utf-8", newline="") as copy:
        for number, line in enumerate(lines):
            if number == 0 and (line.startswith("PGDMP") or "\0" in line):
                hint = "Make it again with pg_dump --file=FILE, and not with >."
                raise Failure("this binary dump was saved as UTF-16 text, which has ruined it", hint, ExitCode.USAGE)
            if re.fullmatch(r"SET client_encoding = '\w+';\s*", line):
                line = "SET client_encoding = 'UTF8';\n"
            copy.write(line[:-2] + "\n" if line.endswith("\r\n") else line)
    return script


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(512)
