"""The calls that set searching up: indexes, settings, links and synonyms."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from .engines import private_schema
from .engines.runner import Relations, Runner
from .errors import NotInstalled
from .results import Notice, Reply, Results, Status, Suggestion, typed_results


class SetUp:
    """Each is the SQL function of that name. A change is committed, unless the caller has a transaction open."""

    _runner: Runner

    def status(self) -> Results[Status]:
        return typed_results(Status, self._runner.run("admin.status", {}, {}))

    def index(self, tables: Sequence[str] | None = None) -> Results[str]:
        """Builds the missing indexes, and says what it built. Blocks writers meanwhile."""
        return _lines(self._change("admin.index", {}, {"tables": tables}))

    def index_sql(self, tables: Sequence[str] | None = None) -> Results[str]:
        """What `index` would build, as statements that do not block writers."""
        if not self._runner.installation().schema:
            raise NotInstalled("these statements need the schema _kwsearch", "Call install_schema() first.")
        return _lines(self._runner.run("admin.index_sql", {}, {"tables": tables}))

    def unindex(self, tables: Sequence[str] | None = None) -> Results[str]:
        return _lines(self._change("admin.unindex", {}, {"tables": tables}))

    def configure(
        self,
        relation: str,
        column_name: str | None = None,
        *,
        searched: bool | None = None,
        weight: float | None = None,
        language: str | None = None,
        label: bool | None = None,
        secret: bool | None = None,
        reset: bool = False,
        role: Literal["entity", "lookup", "history"] | None = None,
        index_under_policy: bool | None = None,
    ) -> Sequence[Notice]:
        """None changes nothing."""
        arguments = {
            "column_name": column_name,
            "searched": searched,
            "weight": weight,
            "language": language,
            "label": label,
            "secret": secret,
            "reset": reset,
            "role": role,
            "index_under_policy": index_under_policy,
        }
        return self._change("admin.configure", arguments, {"relation": relation}).notices

    def link(
        self,
        child: str,
        child_columns: Sequence[str],
        parent: str,
        parent_columns: Sequence[str] | None = None,
        condition: Mapping[str, Any] | None = None,
    ) -> Sequence[Notice]:
        arguments = {"child_columns": child_columns, "parent_columns": parent_columns, "condition": condition}
        return self._change("admin.link", arguments, {"child": child, "parent": parent}).notices

    def unlink(
        self,
        child: str,
        child_columns: Sequence[str] | None = None,
        parent: str | None = None,
        parent_columns: Sequence[str] | None = None,
        condition: Mapping[str, Any] | None = None,
    ) -> Sequence[Notice]:
        arguments = {"child_columns": child_columns, "parent_columns": parent_columns, "condition": condition}
        return self._change("admin.unlink", arguments, {"child": child, "parent": parent}).notices

    def suggest_links(self) -> Results[Suggestion]:
        return typed_results(Suggestion, self._runner.run("admin.suggest_links", {}, {}))

    def add_synonyms(self, words: Sequence[str]) -> Sequence[Notice]:
        return self._change("admin.add_synonyms", {"words": words}, {}).notices

    def drop_synonyms(self, words: Sequence[str]) -> Sequence[Notice]:
        return self._change("admin.drop_synonyms", {"words": words}, {}).notices

    def install_schema(self) -> bool:
        """Without the extension: creates or upgrades the schema _kwsearch, as any change would. Whether it had to."""
        with self._runner.transaction(writes=True) as own:
            return private_schema.install(own)

    def remove_schema(self) -> Results[str]:
        """Without the extension: drops the indexes, the settings and their schemas. Says what it dropped."""
        with self._runner.transaction(writes=True) as own:
            reply = self._runner.run_in(own, "admin.unindex", {}, {"tables": None})
            removed = ["dropped the schema _kwsearch, and all settings"] if private_schema.remove(own) else []
        return Results([*reply.value, *removed], reply)

    def _change(self, command: str, arguments: Mapping[str, Any], relations: Relations) -> Reply:
        return self._runner.run(command, arguments, relations, writes=True)


def _lines(reply: Reply) -> Results[str]:
    return Results(reply.value, reply)
