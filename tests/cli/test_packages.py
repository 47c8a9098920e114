"""Every way to `pip install` gives a command that installs the same extension, and a library, far from the checkout."""

import json
import shutil
import sys
from pathlib import Path

import psycopg
import pytest

from fixtures import ROOT
from fixtures.command import run
from kwsearch.build import extension_files, extension_version


def succeed(*command, **more):
    done = run(*command, **{"PYTHONPATH": ""} | more)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    """What to give pip, by kind. All are made from a copy, since building leaves files behind."""
    checkout = tmp_path_factory.mktemp("packages") / "checkout"
    leave_out = shutil.ignore_patterns(".*", "build", "dist", "*.egg-info", "__pycache__")
    shutil.copytree(ROOT, checkout, ignore=leave_out)
    git = ["git", "-C", checkout, "-c", "user.name=test", "-c", "user.email=test@example.com"]
    succeed(*git, "init")
    succeed(*git, "add", ".")
    succeed(*git, "commit", "--no-gpg-sign", "--message=Copy")
    dist = checkout.parent / "dist"
    succeed(sys.executable, "-m", "build", "--no-isolation", "--outdir", dist, checkout, cwd=checkout.parent)
    return {
        "wheel": next(dist.glob("*.whl")),
        "sdist": next(dist.glob("*.tar.gz")),
        "checkout": checkout,
        "git": f"git+{checkout.as_uri()}",
    }


@pytest.mark.parametrize("kind", ["wheel", "sdist", "checkout", "git"])
def test_pip_then_kwsearch_install(sources, kind, installation, hosted, tmp_path):
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir"]
    succeed(sys.executable, "-m", "pip", "install", *offline, "--target", tmp_path, sources[kind])
    # -S hides the checkout's editable install.
    command = [sys.executable, "-S", tmp_path / "bin" / "kwsearch"]
    where = {"cwd": "/", "PYTHONPATH": tmp_path}
    assert succeed(*command, "--version", **where) == f"kwsearch {extension_version(ROOT)}\n"
    succeed(*command, "install", "--pg-config", installation.pg_config, **where)
    installed = {name: (installation.extension_dir / name).read_text() for name in installation.kwsearch_files()}
    assert installed == extension_files(sources["checkout"])
    assert (tmp_path / "kwsearch" / "cli" / "bibliography.sql").exists()
    assert (tmp_path / "kwsearch" / "py.typed").exists()

    # With the dependencies in sight, but after this copy.
    where["PYTHONPATH"] = f"{tmp_path}:{Path(psycopg.__file__).parents[1]}"
    succeed(*command, "index", "-d", hosted.owner, **where)
    program = f"import kwsearch; print(kwsearch.connect({hosted.reader!r}).search('kohler')[0].summary)"
    assert succeed(sys.executable, "-S", "-c", program, **where) == "artist: Zoë Köhler\n"


def test_meta_json_has_the_extensions_version():
    meta = json.loads((ROOT / "META.json").read_text())
    assert meta["version"] == meta["provides"]["kwsearch"]["version"] == extension_version(ROOT)
