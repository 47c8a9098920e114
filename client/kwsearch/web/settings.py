"""How a server is set up."""

import ipaddress
from dataclasses import dataclass, field

from ..engines.runner import Engine


@dataclass(frozen=True)
class Settings:
    """The options of `kwsearch serve`."""

    conninfo: str = field(repr=False)
    engine: Engine = "auto"
    host: str = "127.0.0.1"
    token: str | None = field(default=None, repr=False)
    allowed_hosts: tuple[str, ...] = ()
    connections: int = 8
    timeout_ms: int = 5000
    queue_seconds: float = 3.0


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
