"""`kwsearch install` and `uninstall`. They need only the standard library, so that `make install` does too."""

import os
import shlex
import shutil
import sys
import tempfile
from pathlib import Path

from .. import payload
from .errors import ExitCode, Failure
from .postgres import Installation, find_installation
from .terminal import count, printable


def install(pg_config: str | None, destdir: str) -> ExitCode:
    installation = find_installation(pg_config)
    installation.require_supported()
    # A staged install is for a package, which brings PL/Python along as a dependency.
    if not destdir:
        installation.require_plpython()
    folder = installation.extension_dir(destdir)
    try:
        written = write_files(folder)
    except OSError as error:
        raise _cannot_write(error, "install", installation, destdir) from None
    print(f"Installed kwsearch {payload.version()}: {count(written, 'file')} in {printable(str(folder))}")
    print("Next, in each database to search, as a superuser: CREATE EXTENSION kwsearch CASCADE;")
    print("Where an older version is in use: ALTER EXTENSION kwsearch UPDATE;")
    return ExitCode.OK


def uninstall(pg_config: str | None, destdir: str) -> ExitCode:
    installation = find_installation(pg_config)
    folder = installation.extension_dir(destdir)
    paths = [*folder.glob("kwsearch.control"), *folder.glob("kwsearch--*.sql")]
    if not paths:
        print(f"kwsearch is not installed in {printable(str(folder))}")
        return ExitCode.OK
    try:
        for path in paths:
            path.unlink()
    except OSError as error:
        raise _cannot_write(error, "uninstall", installation, destdir) from None
    print(f"Removed {count(len(paths), 'file')} from {printable(str(folder))}")
    print("Databases keep the extension until you run in each: SELECT kw_unindex(); DROP EXTENSION kwsearch;")
    return ExitCode.OK


def write_files(folder: Path) -> int:
    """Puts the extension into a folder, readable by the server whatever the umask. Returns the number of files."""
    for parent in [*reversed(folder.parents), folder]:
        if not parent.is_dir():
            parent.mkdir()
            parent.chmod(0o755)
    # A running server must never see half a script, nor a control file that names a script not yet there.
    files = sorted(payload.files().items(), key=lambda file: file[0].endswith(".control"))
    for name, text in files:
        descriptor, temporary = tempfile.mkstemp(dir=folder, prefix=".kwsearch-")
        try:
            with open(descriptor, "w", encoding="ascii") as file:
                file.write(text)
            os.chmod(temporary, 0o644)
            os.replace(temporary, folder / name)
        finally:
            Path(temporary).unlink(missing_ok=True)
    return len(files)


def _cannot_write(error: OSError, command: str, installation: Installation, destdir: str) -> Failure:
    message = f"cannot write to {installation.extension_dir(destdir)}: {error.strerror}"
    if not isinstance(error, PermissionError) or os.geteuid() == 0:
        return Failure(message, "Make that folder writable, or stage the files elsewhere with --destdir.")
    # sudo resets PATH and the environment, so the cure spells everything out.
    words = ["sudo", sys.executable, "-B", "-m", "kwsearch.cli", command]
    if os.environ.get("PYTHONPATH") or Path.home() / ".local" in Path(__file__).parents:
        words[1:1] = ["env", f"PYTHONPATH={Path(__file__).resolve().parents[2]}"]
    words += ["--pg-config", shutil.which(installation.pg_config) or installation.pg_config]
    if destdir:
        words += ["--destdir", destdir]
    return Failure(message, f"Run it as root: {shlex.join(words)}")
