"""The examples of docs/library.md run as they stand, for an owner with no superuser."""

import re
import sys

from fixtures import ROOT
from fixtures.bibliography import BIBLIOGRAPHY
from fixtures.command import run

DJANGO_PROJECT = """
import django
from django.conf import settings
from django.db import models

settings.configure(DATABASES={"default": {"ENGINE": "django.db.backends.postgresql", "NAME": "papers"}})
django.setup()

class Paper(models.Model):
    title = models.TextField()

    class Meta:
        app_label, db_table = "papers", "paper"
"""


def test_the_examples_run(cluster, hosted_roles):
    with cluster.connect() as admin:
        admin.execute("CREATE DATABASE papers OWNER app")
    with cluster.connect("papers", "app") as owner:
        owner.execute(BIBLIOGRAPHY.read_text(encoding="utf-8"))
    examples = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "library.md").read_text(encoding="utf-8"), re.DOTALL)
    script = DJANGO_PROJECT + "".join(f"print('===')\n{example}" for example in examples)
    done = run(sys.executable, "-c", script, PGHOST="127.0.0.1", PGPORT=cluster.port, PGUSER="app")
    assert done.returncode == 0, done.stderr
    expected = ["David DeWitt", "Streams", "Jennifer Widom", "Streams", "author", "public.paper"]
    for words, output in zip(expected, done.stdout.split("===\n")[1:], strict=True):
        assert words in output
