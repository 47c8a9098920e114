"""The SQL examples of the README and the docs run on the demo's data, and their links lead somewhere.

A `text` block right after a `sql` block is its exact output.
"""

import re
import subprocess

import pytest

from fixtures import ROOT
from fixtures.bibliography import BIBLIOGRAPHY

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]

# What the examples of a page take for granted, beyond the demo's tables.
BEFORE = {
    "configuration.md": """
        CREATE TABLE audit_log (entry text);
        ALTER TABLE paper ADD abstract text;
        CREATE VIEW recent_papers AS SELECT * FROM paper WHERE year > 2010;
        CREATE TABLE customer (id int PRIMARY KEY); CREATE TABLE invoice (customer_id int);
        CREATE TABLE shift (site text, day date); CREATE TABLE fault (site text, day date);
        CREATE TABLE posts (id int PRIMARY KEY); CREATE TABLE photos (id int PRIMARY KEY);
        CREATE TABLE comments (commentable_type text, commentable_id int);
    """,
}


def psql(cluster, database, script):
    command = [cluster.bindir / "psql", "-Xq", "-v", "ON_ERROR_STOP=1", cluster.dsn(database)]
    done = subprocess.run(command, input=script, capture_output=True, encoding="utf-8", timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout


def demo_database(cluster):
    database = cluster.create_database()
    psql(cluster, database, BIBLIOGRAPHY.read_text(encoding="utf-8") + "ANALYZE; SELECT kw_index();")
    return database


def examples(page):
    return re.findall(r"```sql\n(.*?)```\n(?:```text\n(.*?)```)?", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", [p for p in PAGES if examples(p) and p.name != "scaling-out.md"], ids=lambda p: p.name)
def test_examples_run(cluster, page):
    database = demo_database(cluster)
    script = BEFORE.get(page.name, "") + "".join(f"\\echo ===\n{sql}" for sql, _ in examples(page))
    for (sql, expected), output in zip(examples(page), psql(cluster, database, script).split("===\n")[1:], strict=True):
        if expected:
            assert [line.rstrip() for line in output.strip("\n").splitlines()] == expected.splitlines()
        # The forms page tells of a far larger database.
        if "kw_search" in sql and page.name not in ("forms.md", "configuration.md"):
            assert output.count("(0 rows)") <= sql.count("kw_index()"), sql


def test_the_example_of_many_databases_runs(cluster):
    (on_source, _), (on_coordinator, _), *others = examples(ROOT / "docs" / "scaling-out.md")
    source = cluster.create_database(extension=False)
    psql(cluster, source, BIBLIOGRAPHY.read_text(encoding="utf-8") + on_source)
    here = f"host '127.0.0.1', port '{cluster.port}', dbname '{source}'"
    script, servers = re.subn(r"host '[^']*', dbname '\w*'", here, on_coordinator)
    assert servers == 1
    script = re.sub(r"user '\w*'", "user 'postgres'", script) + "".join(sql for sql, _ in others)
    assert "Parallel Joins over Imaginary Streams" in psql(cluster, cluster.create_database(extension=False), script)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings], anchor


def test_the_papers_methods_are_where_the_table_says():
    paths = re.findall(
        r"`(\w+/[\w/.]*)`", (ROOT / "docs" / "papers.md").read_text(encoding="utf-8").split("| Where |")[1]
    )
    assert len(paths) > 20
    assert [path for path in paths if not (ROOT / "plpython" / "kwsearch_engine" / path).exists()] == []
