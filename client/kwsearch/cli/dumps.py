"""Turns a dump in any of pg_dump's formats, gzipped or not, into a script for psql."""

import gzip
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
            if not head.startswith(b"PGDMP") and head[257:262] != b"ustar":
                return source
    except (OSError, EOFError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise Failure(f"cannot read {dump}: {reason}", FORMATS, ExitCode.USAGE) from None
    script = scratch / "restored.sql"
    command = [str(bindir / "pg_restore"), "--no-owner", "--no-acl", f"--file={script}", str(source.absolute())]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise Failure(f"cannot read {dump}\n{done.stderr}", FORMATS, ExitCode.USAGE)
    return script


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(512)
