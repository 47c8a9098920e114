"""The PostgreSQL installation on this machine, as its pg_config describes it."""

import os
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

from .errors import Failure

OLDEST_MAJOR = 15


@dataclass(frozen=True)
class Installation:
    """Where one PostgreSQL keeps its programs and extensions."""

    bindir: Path
    sharedir: Path
    major: int
    pg_config: str

    def extension_dir(self, destdir: str | Path = "") -> Path:
        return Path(f"{destdir}{self.sharedir}", "extension")

    def private_extension_settings(self, destdir: Path) -> dict[str, str]:
        """The server settings under which it also looks in `extension_dir(destdir)`. Empty if it cannot."""
        if self.major >= 18:
            return {"extension_control_path": f"{destdir}{self.sharedir}:$system"}
        # Before 18, only Debian's servers can.
        described = subprocess.run([self.bindir / "postgres", "--describe-config"], capture_output=True).stdout
        return {"extension_destdir": str(destdir)} if b"extension_destdir" in described else {}

    def require_supported(self) -> None:
        if self.major < OLDEST_MAJOR:
            raise Failure(
                f"kwsearch needs PostgreSQL {OLDEST_MAJOR} or later, and {self.pg_config} belongs to {self.major}",
                "Name the pg_config of a newer server with --pg-config.",
            )

    def require_plpython(self) -> None:
        if not (self.extension_dir() / "plpython3u.control").exists():
            raise Failure(f"PL/Python is not installed for PostgreSQL {self.major}", plpython_cure(self.major))


def plpython_cure(major: int) -> str:
    return (
        f"On Debian or Ubuntu: sudo apt-get install postgresql-plpython3-{major}\n"
        f"With the RPMs of postgresql.org: sudo dnf install postgresql{major}-plpython3"
    )


def find_installation(pg_config: str | None = None) -> Installation:
    program = pg_config or os.environ.get("PG_CONFIG") or "pg_config"
    cure = (
        "Name your server's pg_config with --pg-config or PG_CONFIG.\n"
        "To install a server on Debian or Ubuntu: sudo apt-get install postgresql"
    )
    try:
        done = subprocess.run(
            [program, "--bindir", "--sharedir", "--version"],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
        )
    except OSError as error:
        raise Failure(f"cannot run {program}: {error.strerror}", cure) from None
    found = re.match(r"(/.*)\n(/.*)\nPostgreSQL (\d+)", done.stdout)
    if not found:
        raise Failure(f"{program} did not describe a PostgreSQL installation\n{done.stderr}", cure)
    return Installation(Path(found[1]), Path(found[2]), int(found[3]), program)
