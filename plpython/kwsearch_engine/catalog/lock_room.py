"""Keeps searches within the server's table of locks, which they share with the application."""

from __future__ import annotations

import time

from ..base.errors import ServerError
from ..base.quoting import Parameters
from ..base.server import Server
from .model import CROWDED, Catalog

# Up to here a search keeps its locks to its end. Beyond, each statement gives up its own.
_MOST_KEPT = 2500
# One statement locks all the partitions of a table, with their indexes. Beyond this many, searches take turns.
_HEAVY = 500
_LONGEST_WAIT_SECONDS = 30.0

# The server keeps a margin of over a half, of which the application needs some.
_ROOM = """
SELECT current_setting('max_locks_per_transaction')::int * 4 / 3
       * (current_setting('max_connections')::int + current_setting('max_prepared_transactions')::int) AS locks,
       current_setting('lock_timeout') AS lock_timeout
"""
# The first key of the advisory locks spells "kwsr". $2 is the number of turns, $3 the wait, $4 the usual lock_timeout.
_TAKE_A_TURN = """
SELECT set_config('lock_timeout', $3, true), pg_advisory_xact_lock(1802990450, pg_backend_pid() % $2),
       set_config('lock_timeout', $4, true)
WHERE NOT EXISTS (SELECT FROM generate_series(0, $2 - 1) AS turn WHERE pg_try_advisory_xact_lock(1802990450, turn))
"""


def make_room(server: Server, catalog: Catalog) -> bool:
    """For one attempt at a call that only reads. False if it must do without some tables, which it then names."""
    if server.room_made_in == server.attempts:
        return True
    server.room_made_in, server.spares_locks = server.attempts, False
    left_out = []
    if heavy := [table for table in catalog.tables if table.locks > _HEAVY] if catalog.most_locks > _HEAVY else []:
        (room,) = server.run(_ROOM)
        fitting = [table.locks for table in heavy if table.locks <= room["locks"]]
        # Each further holder of the same lock takes a third of the room that the first does.
        has_turn = not fitting or _take_a_turn(server, 3 * room["locks"] // max(fitting) - 2, room["lock_timeout"])
        left_out = [table for table in heavy if not has_turn or table.locks > room["locks"]]
    server.spares_locks = catalog.locks > _MOST_KEPT or bool(heavy)
    server.spare_cursors = _HEAVY // max(catalog.most_locks, 1)
    for table in left_out:
        server.unreadable[table.oid] = CROWDED
        server.warning(
            f"skipped {table.sql}: the server has no room for its {table.locks} locks, so the result may be incomplete",
            "Raise max_locks_per_transaction.",
        )
    return not left_out


def _take_a_turn(server: Server, turns: int, lock_timeout: str) -> bool:
    """It lasts until the attempt is undone. The wait leaves half of the time limit for the other tables."""
    wait = min(_LONGEST_WAIT_SECONDS, (server.started + server.deadline) / 2 - time.monotonic())
    parameters = Parameters()
    parameters.add(turns, "int")
    parameters.add(str(max(1, int(wait * 1000))), "text")
    parameters.add(lock_timeout, "text")
    on_lock, server.on_lock = server.on_lock, None
    try:
        server.run(_TAKE_A_TURN, parameters)
    except ServerError as error:
        if error.sqlstate != "55P03":
            raise
        return False
    finally:
        server.on_lock = on_lock
    return True
