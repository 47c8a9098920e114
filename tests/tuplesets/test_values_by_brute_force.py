"""Random values in random spellings, against what Python says of the rows: scanned, indexed and on the rarer paths."""

import datetime
import ipaddress
import json
import random
import re
import uuid
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from fixtures.searching import search, shrink_limits

ZONES = ("UTC", "Pacific/Kiritimati", "America/Los_Angeles")
TABLE = """
CREATE TYPE state AS ENUM ('open', 'shut');
CREATE TABLE entry (
    id int PRIMARY KEY, number bigint, amount numeric(12, 2), weight float8, price money, view_count int,
    day date, moment timestamptz, address inet, mac macaddr, guid uuid, state state, phone text, code text, data jsonb)
"""


def make_row(chance, number):
    def few(make):
        """So that rows share values, and differ only where the index does not look."""
        return None if chance.random() < 0.1 else make(random.Random(chance.randrange(12)))

    def amount(own):
        return Decimal(own.choice((1, 2, 12)) * 100_000 + own.choice((1250, 1255, 30_000))) / own.choice((1, 100))

    start = datetime.datetime(2022, 12, 30, tzinfo=datetime.timezone.utc)
    return {
        "id": number,
        "number": few(lambda own: int(amount(own)) * own.choice((1, -1))),
        "amount": few(amount),
        "weight": few(lambda own: float(amount(own))),
        "price": few(amount),
        "view_count": few(lambda own: int(amount(own))),
        "day": few(lambda own: (start + datetime.timedelta(days=own.choice((0, 2, 33, 63, 94, 400)))).date()),
        "moment": few(lambda own: start + datetime.timedelta(hours=own.choice((0, 40, 47, 50, 790, 1520)))),
        "address": few(lambda own: own.choice(("10.1.2.3", "110.1.2.3/24", "2001:db8::a:7", "2001:db8::b:7/64"))),
        "mac": few(lambda own: f"00:00:5e:0{own.randrange(3)}:53:a{own.randrange(2)}"),
        "guid": few(lambda own: uuid.UUID(int=own.randrange(3) << 100 | 0xABC)),
        "state": few(lambda own: own.choice(("open", "shut"))),
        "phone": few(
            lambda own: own.choice(("+44 20 794{} 0958", "020 794{}0958", "(020) 794{}-0958")).format(own.randrange(3))
        ),
        "code": few(lambda own: f"QX{own.randrange(3)}K{own.randrange(2)}Z7W"),
        "data": few(lambda own: {"total": own.choice((77_001.5, 77_001, 177_001))}),
    }


def questions(chance, rows, zone):
    """Each is a query, and a test on a row."""

    def some(name):
        return chance.choice([row[name] for row in rows if row[name] is not None])

    def days(row):
        return [own for own in (row["day"], row["moment"] and row["moment"].astimezone(ZoneInfo(zone)).date()) if own]

    def amounts(row):
        return {
            abs(Decimal(str(row[name]))) for name in ("number", "amount", "weight", "price", "view_count") if row[name]
        }

    amount, day = some("amount"), chance.choice(days({"day": some("day"), "moment": some("moment")}))
    german = f"{amount:,.2f} €".translate(str.maketrans(",.", ".,"))
    for typed in (f"{amount:.2f}", f"${amount:,.2f}", german, f"{amount:.2f}".replace(".", ",")):
        yield typed, lambda row: amount in amounts(row)
    yield f"amount:{amount}", lambda row: row["amount"] == amount
    low = abs(some("number"))
    yield f"number:>={low - 5} number:<={low + 5}", lambda row: row["number"] and abs(row["number"] - low) <= 5
    yield f"number:{low - 5}..{low + 5}", lambda row: row["number"] and abs(row["number"] - low) <= 5
    for spelling in ("%Y-%m-%d", "%d %B %Y", "%b %d, %Y"):
        yield day.strftime(spelling), lambda row: day in days(row)
    both = {(day.year, day.month, day.day), (day.year, day.day, day.month)}
    yield day.strftime("%d/%m/%Y"), lambda row: any((own.year, own.month, own.day) in both for own in days(row))
    yield day.strftime("%B %Y"), lambda row: any((own.year, own.month) == (day.year, day.month) for own in days(row))
    yield str(day.year), lambda row: any(own.year == day.year for own in days(row))
    yield f"day:2022-12-31..{day}", lambda row: row["day"] and datetime.date(2022, 12, 31) <= row["day"] <= day
    host = ipaddress.ip_interface(some("address")).ip
    for typed in (str(host), host.exploded.upper()):
        yield typed, lambda row: row["address"] and ipaddress.ip_interface(row["address"]).ip == host
    mac = some("mac")
    for typed in (mac.upper(), mac.replace(":", "-"), ".".join(re.findall("....", mac.replace(":", "")))):
        yield typed, lambda row: row["mac"] == mac
    guid, state, end = some("guid"), some("state"), some("code")[-chance.randint(4, 6) :]
    yield guid.hex, lambda row: row["guid"] == guid
    yield f"{state} -{guid}", lambda row: row["state"] == state and row["guid"] != guid
    yield end, lambda row: row["code"] and row["code"].endswith(end)
    digit = chance.randrange(3)
    for typed in ("+4420794{}0958", "020794{}0958", "0044 20 794{} 0958", "794{}-0958"):
        yield typed.format(digit), lambda row: row["phone"] and f"794{digit}" in row["phone"]
    yield "77,001.50", lambda row: row["data"] == {"total": 77_001.5}
    yield (
        f"{state} {amount:.2f} {day}",
        lambda row: row["state"] == state and amount in amounts(row) and day in days(row),
    )


@pytest.mark.parametrize(("seed", "limits"), [(0, {}), (1, {"RARE": 3}), (2, {"RARE": 8, "SMALL_TABLE": 0})])
def test_values_find_their_rows_and_no_others(db, seed, limits):
    chance, zone = random.Random(seed), ZONES[seed]
    rows = [make_row(chance, number) for number in range(9001, 9041)]
    db.execute(f"{TABLE}; SET TimeZone = '{zone}'; SET lc_monetary = 'C'")
    db.execute(
        "INSERT INTO entry SELECT * FROM json_populate_recordset(NULL::entry, %s)", [json.dumps(rows, default=str)]
    )
    db.execute("ANALYZE")
    shrink_limits(db, **limits)
    results = []
    for _ in ("scanned", "indexed"):
        results.append([])
        for round in range(2):
            for typed, holds in questions(random.Random(seed * 10 + round), rows, zone):
                answers = search(db, typed, semantics="all", k=100, options={"cutoff": 0})
                results[-1].append([(answer.tuples[0]["row"]["id"], answer.score) for answer in answers])
                assert sorted(own for own, _ in results[-1][-1]) == [row["id"] for row in rows if holds(row)], typed
        db.execute("SELECT kw_index()")
    assert results[0] == results[1]
