"""Moved to kwsearch.build."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[2]))
from kwsearch.build import _concatenate, _embed_engine, extension_files, extension_version, write_extension  # noqa: E402

__all__ = ["_concatenate", "_embed_engine", "extension_files", "extension_version", "write_extension"]

if __name__ == "__main__":
    write_extension(Path(sys.argv[1]), Path(sys.argv[2]))
