"""The body of _kwsearch.load_engine(): imports the engine from the database itself.

The package lives under a name that carries its build, so that a connection which outlives an
upgrade imports the new code beside the old.
"""

import marshal
import sys
from binascii import a2b_base64, b2a_base64
from importlib import import_module
from importlib.machinery import ModuleSpec

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from types import CodeType, ModuleType

    Execute = Callable[[str], list[dict[str, str]]]


def compile_engine(execute: "Execute", package: str) -> str:
    """Compile the embedded source for this server's Python, as text that load_engine reads."""
    compiled = {
        row["path"]: marshal.dumps(compile(row["source"], "kwsearch/" + row["path"], "exec", optimize=2))
        for row in execute("SELECT path, source FROM _kwsearch.engine_source()")
    }
    return _header(package) + b2a_base64(marshal.dumps(compiled), newline=False).decode()


def _header(package: str) -> str:
    return f"{sys.implementation.cache_tag} {package} "


class EmbeddedPackage:
    """An import finder and loader over compiled modules."""

    def __init__(self, package: str, compiled: dict[str, bytes]) -> None:
        self.package = package
        self.compiled = compiled

    def find_spec(self, name: str, *_: object) -> "ModuleSpec | None":
        package, *parts = name.split(".")
        if package == self.package:
            for path, is_package in (("/".join([*parts, "__init__.py"]), True), ("/".join(parts) + ".py", False)):
                if path in self.compiled:
                    return ModuleSpec(name, self, origin=path, is_package=is_package)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: "ModuleType") -> None:
        assert module.__spec__ and module.__spec__.origin
        code: CodeType = marshal.loads(self.compiled[module.__spec__.origin])
        exec(code, module.__dict__)


def load_engine(execute: "Execute", package: str) -> "ModuleType":
    # Calling the function would parse a literal of a megabyte, which takes longer than all the rest.
    found = execute("SELECT prosrc FROM pg_proc WHERE oid = '_kwsearch.engine_bytecode'::regproc::oid")
    stored = found[0]["prosrc"].partition("'")[2].removesuffix("'") if found else ""
    if not stored.startswith(_header(package)):
        # The server's Python has changed, or the snapshot is older than this version of the extension.
        stored = compile_engine(execute, package)
    compiled = marshal.loads(a2b_base64(stored.removeprefix(_header(package))))
    sys.meta_path.insert(0, EmbeddedPackage(package, compiled))
    return import_module(package + ".api.extension")
