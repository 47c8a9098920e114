"""Numbers and amounts as people write them."""

from __future__ import annotations

import re

# Folding has already turned the signs beyond ASCII into spaces.
# Codes that are also words or names, such as TRY and RON, are left out: an amount would swallow them.
_CURRENCY = (
    r"(?:[a-z]{0,2}[$€£¥]|usd|eur|gbp|chf|jpy|cad|aud|nzd|inr|cny|rmb|hkd|sgd|twd|krw|thb|idr|myr|vnd|sek|nok|dkk|isk"
    r"|pln|czk|huf|bgn|uah|brl|mxn|clp|zar|ngn|aed|sar|ils|euros?|dollars?|yen|円|元)"
)
# Before a number these need their dot, or RS232 and NO2 would be numbers.
_SHORT_CURRENCY = "(?:kr|rs|rp|zl|kc|s?fr)"
_BEFORE = rf"#|no(?=[0-9]{{3}})|(?:{_CURRENCY}|(?:no|nr|{_SHORT_CURRENCY})\.) ?"
_AMOUNT = rf"(?:{_BEFORE})?\+?([0-9.,][0-9.,' ]*?) ?(?:{_CURRENCY}|{_SHORT_CURRENCY}|%|,-)?"
# The marks that group digits, and the decimal mark. India groups by twos above a thousand.
_STYLES = ((",' ", "."), (".' ", ","))
_GROUPED = "[0-9]*|[1-9][0-9]{{0,2}}([{0}])(?:[0-9]{{3}}\\1)*[0-9]{{3}}|[1-9][0-9]?(?:,[0-9]{{2}})+,[0-9]{{3}}"
_MOST_DIGITS = 40


def amounts(text: str) -> list[str]:
    """What an unsigned number may mean, with no needless zeros. 1,250 is 1250 or else 1.25."""
    if text.isascii() and text.isdigit():
        return [text.lstrip("0") or "0"] if len(text) <= _MOST_DIGITS else []
    found = re.fullmatch(_AMOUNT, text.strip())
    if not found or len(text) > _MOST_DIGITS:
        return []
    readings = []
    for groups, point in _STYLES:
        whole, has_point, fraction = found[1].partition(point)
        if (fraction.isdigit() if has_point else whole) and re.fullmatch(_GROUPED.format(groups), whole):
            digits = re.sub("[^0-9]", "", whole).lstrip("0") or "0"
            readings.append(f"{digits}.{fraction}".rstrip("0").removesuffix("."))
    return list(dict.fromkeys(readings))
