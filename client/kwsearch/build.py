"""Builds the files that the server loads from a source tree. Needs only the standard library."""

import hashlib
import re
import sys
from pathlib import Path


def extension_version(root: Path) -> str:
    found = re.search(r"^default_version = '(.+)'$", _read(root / "extension.control"), re.MULTILINE)
    if not found:
        raise ValueError("extension.control has no default_version")
    return found[1]


def extension_files(root: Path) -> dict[str, str]:
    """The control file, the install script and the upgrade scripts, by file name.

    sql/once holds what is created once and then changed only by the steps in sql/upgrades.
    sql/functions is replaced whole by the step that reaches this version.
    """
    version = extension_version(root)
    functions = _embed_engine(_concatenate(root / "sql" / "functions"), root / "plpython")
    files = {
        "kwsearch.control": _read(root / "extension.control"),
        f"kwsearch--{version}.sql": _script("CREATE EXTENSION kwsearch CASCADE", root / "sql" / "once", functions),
    }
    for step in sorted((root / "sql" / "upgrades").glob("*--*")):
        tail = _replacing(functions) if step.name.endswith(f"--{version}") else ""
        files[f"kwsearch--{step.name}.sql"] = _script("ALTER EXTENSION kwsearch UPDATE", step, tail)
    return files


def private_schema(root: Path) -> str:
    """The script for a database without the extension. It includes the extension's own files."""
    return _replacing(_concatenate(root / "sql" / "private")).replace("@VERSION@", extension_version(root))


def write_extension(root: Path, target: Path) -> None:
    target.mkdir(parents=True, exist_ok=True)
    for name, text in extension_files(root).items():
        (target / name).write_text(text, encoding="ascii")


def _replacing(script: str) -> str:
    return re.sub(r"^CREATE FUNCTION", "CREATE OR REPLACE FUNCTION", script, flags=re.MULTILINE)


def _script(command: str, head: Path, tail: str) -> str:
    return f'\\echo Use "{command}" to load this file. \\quit\n\n{_concatenate(head)}\n{tail}'


def _embed_engine(script: str, plpython: Path) -> str:
    package = plpython / "kwsearch_engine"
    modules = ",\n".join(
        f"('{path.relative_to(package).as_posix()}', $module${_python(path)}$module$)"
        for path in sorted(package.rglob("*.py"))
    )
    loader = _python(plpython / "loader.py")
    build = hashlib.sha256((modules + loader).encode()).hexdigest()[:12]
    values = {"ENGINE_SOURCE": modules, "LOADER": repr(loader), "PACKAGE": f"kwsearch_{build}"}
    return re.sub(f"@({'|'.join(values)})@", lambda found: values[found[1]], script)


def _python(path: Path) -> str:
    # ASCII, so that a database of any encoding can read the script as far as its encoding check.
    return _read(path).encode("ascii", "backslashreplace").decode()


def _concatenate(folder: Path, pattern: str = "*.sql") -> str:
    """As in psql, a line \\ir FILE stands for that file. Its name may have a wildcard."""

    def included(line: re.Match[str]) -> str:
        path = folder / line[1]
        return _concatenate(path.parent, path.name) if "*" in path.name else _read(path)

    script = "\n".join(_read(path) for path in sorted(folder.glob(pattern)))
    return re.sub(r"^\\ir (.+)$", included, script, flags=re.MULTILINE)


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8")


if __name__ == "__main__":
    write_extension(Path(sys.argv[1]), Path(sys.argv[2]))
