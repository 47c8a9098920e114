"""Puts the built extension files into the wheel. The rest of the packaging is in pyproject.toml."""

import runpy
import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

ROOT = Path(__file__).resolve().parent
BUILD = runpy.run_path(str(ROOT / "client" / "kwsearch" / "build.py"))


class BuildWithExtension(build_py):
    def run(self) -> None:
        super().run()
        # An editable install builds the extension from the checkout each time it is needed.
        if not self.editable_mode:
            target = Path(self.build_lib, "kwsearch", "built")
            shutil.rmtree(target, ignore_errors=True)
            BUILD["write_extension"](ROOT, target / "extension")
            (target / "version").write_text(BUILD["extension_version"](ROOT), encoding="ascii")
            (target / "private_schema.sql").write_text(BUILD["private_schema"](ROOT), encoding="utf-8")


setup(version=BUILD["extension_version"](ROOT), cmdclass={"build_py": BuildWithExtension})
