"""The rankings, generators and executors by their names. Each is imported on first use."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module

from ..base.types import Any
from ..executors.job import Job
from ..networks.generator import Generate
from ..ranking.base import Ranking

_RANKINGS = {"default": "DefaultRanking", "discover2": "Discover2Ranking", "spark": "SparkRanking"}
_GENERATORS = {"match": "MatchNetworks", "matcngen": "matcngen_networks", "discover": "discover_networks"}


def ranking_class(name: str) -> type[Ranking]:
    found: type[Ranking] = _load("ranking", name, _RANKINGS[name])
    return found


def generator(name: str) -> Generate:
    found: Generate = _load("networks", name, _GENERATORS[name])
    return found


def executor(name: str) -> Callable[[Job], None]:
    found: Callable[[Job], None] = _load("executors", name, "execute")
    return found


def _load(folder: str, module: str, name: str) -> Any:
    return getattr(import_module(f"..{folder}.{module}", __package__), name)
