"""Days, months and years as people write them. A period is spelled 2023, 2023-03 or 2023-03-15."""

from __future__ import annotations

import re

Day = tuple[int, int, int]

# In English, German, French, Spanish, Italian, Portuguese and Dutch, folded. The first three letters of each will do.
_MONTHS = (
    "january januar janvier enero gennaio janeiro januari",
    "february februar fevrier fevr febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juil juillet julio luglio julho",
    "august aout agosto augustus",
    "september sept septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_WEEKDAY = r"^(?:mon|tues?|wed|wednes|thu|thurs?|fri|sat|satur|sun)(?:day)?\.?,? (?=.*[0-9].*[^0-9][0-9])"
_EAST_ASIAN = "([0-9]{4}) ?[年년] ?([0-9]{1,2}) ?[月월](?: ?([0-9]{1,2}) ?[日일])?"
_TIME = r"(?:t|,? (?:at )?)[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]+)?)? ?(?:[ap]m|z|utc|gmt|[-+][0-9:]{2,5})?$"
_DAYS_IN_MONTH = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
# Two digits of a year mean this century up to here, and the last one above.
_LAST_SHORT_YEAR = 49


def periods(text: str) -> list[str]:
    """What a date may mean. 03/04/2023 is in March or else in April, and 03.04.2023 the other way round."""
    if text.isascii() and text.isdigit():
        if len(text) not in (4, 8) or not "1000" <= text[:4] < "2200":
            return []
        return [text] if len(text) == 4 else _valid([(text[:4], text[4:6], text[6:])])
    if ":" in text:
        text = re.sub(_TIME, "", text)
    if " " in text:
        text = re.sub(_WEEKDAY, "", text)
    if not text.isascii():
        east_asian = re.fullmatch(_EAST_ASIAN, text)
        return _valid([(east_asian[1], east_asian[2], east_asian[3] or "")]) if east_asian else []
    if numeric := re.fullmatch(r"([0-9]{1,4})([-/.]) ?([0-9]{1,4})(?:\2 ?([0-9]{1,4}))?", text):
        first, mark, second, third = numeric.groups()
        if not third:
            # 2023.11 is an amount, but few amounts have four decimals that spell a year.
            if mark == "." and not (len(first) == 2 and second.startswith(("19", "20"))):
                return []
            return _valid([(first, second, ""), (second, first, "")], short_years=False)
        if len(first) == 4:
            return _valid([(first, second, third)])
        ways = [(third, first, second), (third, second, first)]
        # 1.2.10 is a version.
        return _valid(ways[::-1] if mark == "." else ways, short_years=mark != "." or len(first + second) == 4)
    if not re.fullmatch("[a-z0-9][-a-z0-9 ,./']*", text):
        return []
    pieces = re.findall("[0-9]+|[a-z]+", re.sub(r"(?<=[0-9])(?:st|nd|rd|th|er)\b| (?:of|de)(?= )", "", text))
    numbers = [piece for piece in pieces if piece.isdigit()]
    month = _month(next(piece for piece in pieces if piece.isalpha())) if len(pieces) == len(numbers) + 1 else ""
    if month and len(numbers) == 1:
        return _valid([(numbers[0], month, "")], short_years=bool(re.search("[a-z](?:-| ?')[0-9]", text)))
    if month and len(numbers) == 2:
        year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
        return _valid([(year, month, day)], short_years=" " not in text or pieces[1].isalpha())
    return []


def span(period: str) -> tuple[str, str]:
    """Its first day, and the first day after it."""
    given = list(map(int, period.split("-")))
    year, month, day = (*given, 1, 1)[:3]
    last = (year, 12, 31) if len(given) == 1 else (year, month, day if len(given) == 3 else _days_in(year, month))
    return _spelled((year, month, day)), _spelled(_after(last))


def day_after(day: str) -> str:
    return span(day)[1]


def day_before(day: str) -> str:
    year, month, number = map(int, day.split("-"))
    if number > 1:
        return _spelled((year, month, number - 1))
    return _spelled((year, month - 1, _days_in(year, month - 1)) if month > 1 else (year - 1, 12, 31))


def _valid(ways: list[tuple[str, str, str]], short_years: bool = True) -> list[str]:
    found = []
    for year, month, day in ways:
        if len(year) == 2 and short_years:
            year = ("20" if int(year) <= _LAST_SHORT_YEAR else "19") + year
        if len(year) == 4 and int(year) and len(month) < 3 and 1 <= int(month) <= 12:
            if not day:
                found.append(f"{year}-{month:0>2}")
            elif len(day) < 3 and 1 <= int(day) <= _days_in(int(year), int(month)):
                found.append(f"{year}-{month:0>2}-{day:0>2}")
    return list(dict.fromkeys(found))


def _month(word: str) -> str:
    for number, names in enumerate(_MONTHS, 1):
        if any(word in (name, name[:3]) for name in names.split()):
            return str(number)
    return ""


def _days_in(year: int, month: int) -> int:
    return _DAYS_IN_MONTH[month - 1] + (month == 2 and year % 4 == 0 and (year % 100 != 0 or year % 400 == 0))


def _after(day: Day) -> Day:
    year, month, number = day
    if number < _days_in(year, month):
        return year, month, number + 1
    return (year, month + 1, 1) if month < 12 else (year + 1, 1, 1)


def _spelled(day: Day) -> str:
    return "{:04}-{:02}-{:02}".format(*day)
