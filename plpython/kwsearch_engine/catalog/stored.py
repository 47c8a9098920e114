"""What kw_configure, kw_link and kw_add_synonyms have stored."""

from __future__ import annotations

import json

from ..base.database import Records
from ..base.types import Json

# By column. The empty name stands for the table itself.
Settings = dict[str, Json]


class Stored:
    """The settings, links and synonyms of a database. They go by name, and may name what is gone."""

    def __init__(self, holders: Records = ()) -> None:
        self.settings: dict[tuple[str, str], Settings] = {}
        self.links: list[Json] = []
        self.synonyms: list[tuple[str, ...]] = []
        for holder in holders:
            # A number in a condition keeps every digit.
            for entry in json.loads(holder["entries"], parse_float=str if holder["kind"] == "link" else float):
                if holder["kind"] == "setting":
                    if not holder["by_superuser"]:
                        entry.pop("index_under_policy", None)
                    own = self.settings.setdefault((entry["schema_name"], entry["table_name"]), {})
                    own[entry["column_name"]] = entry
                elif holder["kind"] == "link":
                    self.links.append(entry)
                elif holder["kind"] == "synonym":
                    self.synonyms.append(tuple(entry["words"]))
        self.synonyms.sort()

    def settings_of(self, oid: int, relations: dict[int, Json]) -> Settings:
        """A partition has the settings of the whole, and a table that inherits has the secrets of its ancestors."""
        record = relations.get(relations[oid]["root"], relations[oid])
        own = dict(self.settings.get((record["schema"], record["name"]), {}))
        for parent in filter(relations.__contains__, record["parents"]):
            for name, setting in self.settings_of(parent, relations).items():
                if setting.get("secret") and own.get(name, {}).get("secret") is None:
                    own[name] = {**own.get(name, {}), "secret": True}
        return own
