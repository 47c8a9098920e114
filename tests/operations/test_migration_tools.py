"""Alembic and Django on a database with kwsearch, as docs/operations.md tells of them."""

import re
import sys

import pytest

from fixtures import ROOT
from fixtures.command import run
from fixtures.shop import column, found

OUR_INDEXES = "SELECT indexname FROM pg_indexes WHERE starts_with(indexname, 'kwsearch_') ORDER BY 1"

ALEMBIC_ENVIRONMENT = """
import os
from alembic import context
from sqlalchemy import Column, ForeignKey, Integer, MetaData, Table, Text, create_engine

target_metadata = MetaData()
Table("author", target_metadata, Column("id", Integer, primary_key=True), Column("name", Text), Column("born", Integer))
Table("book", target_metadata, Column("title", Text), Column("author_id", ForeignKey("author.id")), schema="shop")
connection = create_engine(os.environ["URL"]).connect()
{configure}
with context.begin_transaction():
    context.run_migrations()
"""

DJANGO_MODELS = """
from django.db import models

class Author(models.Model):
    name = models.CharField(max_length=20)
    motto = models.TextField(null=True)

class Book(models.Model):
    title = models.TextField()
    code = models.CharField(max_length=20)
    author = models.ForeignKey(Author, models.CASCADE, db_index=False)
"""


@pytest.fixture
def python(tmp_path, cluster, db):
    """Runs a module in the project's folder, and returns what it prints."""
    url = f"postgresql+psycopg://postgres@127.0.0.1:{cluster.port}/{db.info.dbname}"

    def run_module(*arguments):
        done = run(sys.executable, "-B", "-m", *arguments, cwd=tmp_path, URL=url)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run_module


def test_alembic_leaves_our_objects_alone_with_the_recipe(db, tmp_path, python):
    def autogenerate(configure):
        (tmp_path / "migrations" / "env.py").write_text(ALEMBIC_ENVIRONMENT.format(configure=configure))
        python("alembic", "revision", "--autogenerate")
        (revision,) = (tmp_path / "migrations" / "versions").glob("*.py")
        return revision, re.findall(r"op\.(\w+)\((.*)", revision.read_text().split("def downgrade")[0])

    db.execute("""
        CREATE TABLE author (id serial PRIMARY KEY, name text);
        CREATE INDEX no_longer_wanted ON author (name);
        CREATE SCHEMA shop; CREATE TABLE shop.book (title text, author_id int REFERENCES author);
        INSERT INTO author VALUES (1, 'Alder'); INSERT INTO shop.book VALUES ('Kettles', 1);
        SELECT kw_index()""")
    indexes = column(db, OUR_INDEXES)
    python("alembic", "init", "migrations")

    revision, changes = autogenerate(
        "context.configure(connection, target_metadata=target_metadata, include_schemas=True)"
    )
    assert indexes and all(any(index in arguments for _, arguments in changes) for index in indexes)
    assert any(change == "drop_table" and "_kwsearch" in arguments for change, arguments in changes)
    revision.unlink()

    manual = (ROOT / "docs" / "operations.md").read_text(encoding="utf-8")
    (recipe,) = re.findall(r"```python\n(def include_name.*?)```", manual, re.DOTALL)
    _, changes = autogenerate(recipe)
    assert [change for change, _ in changes] == ["add_column", "drop_index"]
    python("alembic", "upgrade", "head")
    assert column(db, "SELECT to_regclass('no_longer_wanted')") == [None]
    assert column(db, OUR_INDEXES) == indexes
    assert found(db, "alder kettles") == [["author", "shop.book"]]


def test_django_needs_nothing(cluster, db, tmp_path, python):
    def django(*arguments):
        return python("django", *arguments, "--settings=settings", "--no-input")

    database = {"ENGINE": "django.db.backends.postgresql", "NAME": db.info.dbname, "USER": "postgres"}
    database |= {"HOST": "127.0.0.1", "PORT": cluster.port}
    (tmp_path / "settings.py").write_text(f"INSTALLED_APPS = ['shop']\nDATABASES = {{'default': {database}}}")
    models = tmp_path / "shop" / "models.py"
    models.parent.mkdir()
    models.write_text(DJANGO_MODELS)
    django("makemigrations", "shop")
    django("migrate")
    db.execute("INSERT INTO shop_author VALUES (1, 'Alder'); INSERT INTO shop_book VALUES (1, 'Kettles', '7', 1)")
    db.execute("SELECT kw_index()")
    assert "No changes detected" in django("makemigrations")

    changed = DJANGO_MODELS.replace("code = models.CharField(max_length=20)", "code = models.IntegerField()")
    changed = changed.replace("CharField(max_length=20)", "TextField()").replace("motto =", "# motto =")
    models.write_text(changed.replace("TextField()\n    code", "TextField(db_column='heading')\n    code"))
    django("makemigrations")
    django("migrate")
    assert found(db, "alder kettles") == [["shop_author", "shop_book"]]
    assert column(db, "SELECT heading FROM shop_book WHERE code = 7") == ["Kettles"]
    assert column(db, OUR_INDEXES)
