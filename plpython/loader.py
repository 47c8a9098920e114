"""The body of _kwsearch.load_engine(): imports the engine from the database itself.

The package lives under a name that carries its build, so that a connection which outlives an
upgrade imports the new code beside the old.
"""

import marshal
import sys
import zlib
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
    words = [_header(package)]
    for row in execute("SELECT path, source FROM _kwsearch.engine_source()"):
        code = compile(row["source"], "kwsearch/" + row["path"], "exec", optimize=2)
        # Each is packed by itself, so that a connection unpacks only the modules that it uses.
        words += [row["path"], b2a_base64(zlib.compress(marshal.dumps(code)), newline=False).decode()]
    return " ".join(words)


def _header(package: str) -> str:
    return f"{sys.implementation.cache_tag}:{package}"


class EmbeddedPackage:
    """An import finder and loader over compiled modules."""

    def __init__(self, package: str, compiled: dict[str, str]) -> None:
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
        code: CodeType = marshal.loads(zlib.decompress(a2b_base64(self.compiled[module.__spec__.origin])))
        exec(code, module.__dict__)


def load_engine(execute: "Execute", notice: "Callable[..., None]", package: str) -> "ModuleType":
    # Calling the function would parse a long literal, which takes longer than all the rest.
    found = execute("SELECT prosrc FROM pg_proc WHERE oid = '_kwsearch.engine_bytecode'::regproc::oid")
    header, *words = (found[0]["prosrc"].split("'")[1] if found else "").split(" ")
    if header != _header(package):
        # The server's Python has changed, or the snapshot is older than this version of the extension.
        if header.endswith(f":{package}"):
            notice(
                "the server's Python has changed, so each connection compiles kwsearch before its first search",
                hint="As a superuser, once: SELECT _kwsearch.compile_engine();",
            )
        header, *words = compile_engine(execute, package).split(" ")
    sys.meta_path.insert(0, EmbeddedPackage(package, dict(zip(words[::2], words[1::2]))))
    return import_module(package + ".api.extension")
