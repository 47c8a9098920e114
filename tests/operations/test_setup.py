"""scripts/setup never changes the machine's PostgreSQL. The real apt runs on a private root, with made-up packages."""

import hashlib
import os
import shutil
import subprocess
import sys

import pytest

from fixtures import ROOT
from fixtures.command import run
from kwsearch.cli.postgres import find_installation

pytestmark = pytest.mark.skipif(not shutil.which("apt-get"), reason="needs apt")


class Machine:
    """Has version 1 of a server without PL/Python, and is offered version 2. Its dpkg only notes what it is asked."""

    def __init__(self, root, installation, library_needs=""):
        self.root, self.installation = root, installation
        real = find_installation()
        server, client = f"postgresql-{real.major}", f"postgresql-client-{real.major}"
        programs = f"usr/lib/postgresql/{real.major}/bin"
        self.private_pg_config = root / "cache" / server / programs / "pg_config"
        control = f"usr/share/postgresql/{real.major}/extension/plpython3u.control"
        offered = [
            self._package("postgresql", f"Depends: {server}\n"),
            self._package(server, f"Depends: {client}\n", {f"{programs}/initdb": real.bindir / "initdb"}),
            self._package(client, "", {f"{programs}/pg_config": real.bindir / "pg_config"}),
            self._package(
                f"postgresql-plpython3-{real.major}",
                f"Depends: {server} (= 2), libsnake\n",
                {control: real.extension_dir() / "plpython3u.control"},
            ),
            self._package("libsnake", library_needs.format(server=server)),
        ]
        installed = [f"{self._head(name, 1)}Status: install ok installed\n" for name in (server, client)]
        for folder in (
            "var/lib/apt/lists/partial",
            "var/cache/apt/archives/partial",
            "var/log/apt",
            "etc/apt/apt.conf.d",
        ):
            (root / folder).mkdir(parents=True)
        self._write("repository/Packages", "\n".join(offered))
        self._write("var/lib/dpkg/status", "\n".join(installed))
        self._write("etc/apt/sources.list", f"deb [trusted=yes] copy:{root}/repository ./\n")
        self._write(
            "apt.conf",
            f'Dir "{root}"; Dir::State::status "{root}/var/lib/dpkg/status"; Dir::Bin::dpkg "{root}/bin/dpkg";\n',
        )
        self._write("bin/dpkg", f'#!/bin/sh\necho "$@" >> {root}/dpkg.log\n')
        self._write("bin/sudo", '#!/bin/sh\nexec "$@"\n')
        self._write("venv/bin/python", "#!/bin/sh\n")
        (root / "bin" / "pg_config").symlink_to(installation.pg_config)
        installation.remove_plpython()

    def set_up(self):
        """Prints the PG_CONFIG that the demo would get."""
        variables = {"APT_CONFIG": self.root / "apt.conf", "KWSEARCH_CACHE": self.root / "cache", "PG_CONFIG": ""}
        variables |= {"PATH": f"{self.root}/bin:{os.environ['PATH']}", "VENV": self.root / "venv"}
        return run(ROOT / "scripts" / "setup", "demo", "printenv", "PG_CONFIG", PYTHON=sys.executable, **variables)

    def asked_of_dpkg(self):
        return (self.root / "dpkg.log").read_text()

    def _head(self, name, version):
        return f"Package: {name}\nVersion: {version}\nArchitecture: all\nMaintainer: none\nDescription: made up\n"

    def _package(self, name, relations, files=None):
        self._write(f"{name}/DEBIAN/control", self._head(name, 2) + relations)
        for path, source in (files or {}).items():
            self._write(f"{name}/{path}", "")
            shutil.copyfile(source, self.root / name / path)
        archive = self.root / "repository" / f"{name}.deb"
        archive.parent.mkdir(exist_ok=True)
        subprocess.run(["dpkg-deb", "-Znone", "--build", self.root / name, archive], check=True, capture_output=True)
        digest = hashlib.sha256(archive.read_bytes()).hexdigest()
        place = f"Filename: ./{archive.name}\nSize: {archive.stat().st_size}\nSHA256: {digest}\n"
        return self._head(name, 2) + relations + place

    def _write(self, path, text):
        (self.root / path).parent.mkdir(parents=True, exist_ok=True)
        (self.root / path).write_text(text)
        (self.root / path).chmod(0o755)


def test_a_server_without_plpython_gets_a_private_twin(open_dir, installation):
    machine = Machine(open_dir, installation)
    done = machine.set_up()
    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines()[-1] == str(machine.private_pg_config)
    find_installation(str(machine.private_pg_config)).require_plpython()
    asked = machine.asked_of_dpkg()
    assert "libsnake" in asked
    assert "postgresql" not in asked

    assert machine.set_up().stdout.splitlines() == [str(machine.private_pg_config)]
    assert machine.asked_of_dpkg() == asked


@pytest.mark.parametrize("needs", ["Depends: {server} (>= 2)\n", "Conflicts: {server} (<< 2)\n"])
def test_an_install_that_would_change_the_server_is_refused(open_dir, installation, needs):
    machine = Machine(open_dir, installation, needs)
    done = machine.set_up()
    assert done.returncode == 1
    assert "would change your PostgreSQL" in done.stderr
    assert "--unpack" not in machine.asked_of_dpkg()
