"""The upgrade steps form a chain from each release to this checkout, and a released one is never edited."""

import shutil

import pytest

from fixtures import ROOT
from fixtures.releases import RELEASES, released_tree
from kwsearch.build import _concatenate, extension_version

VERSION = extension_version(ROOT)


def steps(tree):
    """The text of each step, with the files that it includes."""
    return {step.name: _concatenate(step) for step in (tree / "sql" / "upgrades").glob("*--*")}


def edited_steps(released, tree):
    now = steps(tree)
    return [name for name, text in steps(released).items() if now.get(name) != text]


@pytest.mark.parametrize("version", RELEASES)
def test_no_released_step_is_edited(version):
    assert edited_steps(released_tree(version), ROOT) == []


def test_an_edit_is_noticed_in_a_step_and_in_a_file_that_it_includes(tmp_path):
    released = tmp_path / "released"
    files = {"sql/upgrades/1--2/step.sql": "\\ir ../../once/table.sql\n", "sql/once/table.sql": "CREATE TABLE t ();\n"}
    for name, text in files.items():
        (released / name).parent.mkdir(parents=True)
        (released / name).write_text(text)
    for place, name in enumerate(files):
        tree = shutil.copytree(released, tmp_path / str(place))
        assert edited_steps(released, tree) == []
        (tree / name).write_text(files[name] + "DROP TABLE t;\n")
        assert edited_steps(released, tree) == ["1--2"]


def test_the_steps_lead_through_every_release_to_this_version():
    """So a version cannot be left behind without being listed among the releases, which freezes its step."""
    versions = list(dict.fromkeys([*RELEASES, VERSION]))
    assert set(steps(ROOT)) == {f"{old}--{new}" for old, new in zip(versions, versions[1:])}
