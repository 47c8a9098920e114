"""Folds text, exactly as _kwsearch.fold_v2 and the first steps of split_v2 do."""

from __future__ import annotations

import re

LONGEST_TEXT = 500_000
# Where a word counts both whole and in parts: a zero-width space, or the hump of getUser.
HUMP = "\u200b"
# Forms of one letter or digit, besides those that differ by case or decompose.
VARIANTS = {
    **dict(zip("øłđðħıŧŋəς\u02bb\u02bc", "olddhitneσ''")),
    **dict(zip("\u06a9\u06cc\u0649\u0629\u06c1\u06d5\u0671", "\u0643\u064a\u064a\u0647\u0647\u0647\u0627")),
    **{chr(zero + digit): str(digit) for zero in (0x660, 0x6F0) for digit in range(10)},
    "ß": "ss",
    "æ": "ae",
    "œ": "oe",
    "þ": "th",
}

_BEFORE_DECOMPOSING = str.maketrans("\u2018\u2019\u02bc\u00b4\u2010\u2011\u2122\u2120", "''''--  ")
_VARIANTS = str.maketrans(VARIANTS)
# Patterns are compiled on first use, by re's own cache: most searches need few of them.
_UNSEEN = (
    "[\u00ad\u0300-\u036f\u0483-\u0489\u0591-\u05bd\u05bf\u05c1\u05c2\u05c4\u05c5\u05c7\u0610-\u061a\u061c\u0640"
    "\u064b-\u065f\u0670\u180e\u1ab0-\u1aff\u1dc0-\u1dff\u200c-\u200f\u202a-\u202e\u2060-\u206f\u20d0-\u20ff"
    "\ufe00-\ufe0f\ufe20-\ufe2f\ufeff\U0001f3fb-\U0001f3ff]"
)
_SEPARATORS = (
    "[\u0080-\u00bf\u00d7\u00f7\u02c2-\u02ff\u055a-\u055f\u0589\u05be\u05c0\u05c3\u05f3\u05f4\u060c\u061b\u061f"
    "\u066a-\u066d\u06d4\u0964\u0965\u0e3f\u0e5a\u0e5b\u0f0b-\u0f14\u104a\u104b\u1360-\u1368\u1680\u17d4-\u17d6"
    "\u2000-\u200a\u2010-\u2319\u231c-\u23e8\u23fb-\u25ff\u2768-\u2794\u2798-\u2b4f\u2b56-\u2bff\u2e00-\u2e7f"
    "\u3000-\u3004\u3008-\u3020\u3030\u30a0\u30fb\ue000-\uf8ff\ufff0-\uffff\U0001f000-\U0001f18d"
    "\U0001f19b-\U0001f1e5\U0001f200-\U0001f2ff\U0001fb00-\U0001fbff\U000e0000-\U0010ffff]"
)
EMOJI = "[\U0001f1e6-\U0001f1ff]{2}|[\u231a-\u2b55\U0001f18e-\U0001faff]"
# The look-behinds follow the capital, which is rare and so quick to look for.
_HUMPS = re.compile("[A-Z](?:(?<=[a-z][a-z].)|(?<=[A-Z][A-Z].)(?=[a-z][a-z]))")


def fold(text: str) -> str:
    """What was typed, or a name: in lower case, with no accents."""
    return text.lower() if text.isascii() else _fold(text).replace(HUMP, "")


def fold_stored(text: str) -> str:
    """A stored text that has lost its markup. It keeps its humps."""
    if _HUMPS.search(text):
        text = _HUMPS.sub(HUMP + r"\g<0>", text)
        if text.replace(HUMP, "").isascii():
            return text.lower()[:LONGEST_TEXT]
    return text.lower() if text.isascii() else _fold(text)


def _fold(text: str) -> str:
    from unicodedata import normalize

    text = normalize("NFKD", text.translate(_BEFORE_DECOMPOSING)).lower()
    # The Cyrillic short i is a letter of its own, which the stemmer needs.
    text = re.sub(_UNSEEN, "", text.replace("\u0438\u0306", "\u0439"))
    if not text.isascii():
        text = re.sub(_SEPARATORS, " ", normalize("NFC", text).translate(_VARIANTS))
        text = re.sub(EMOJI, r" \g<0> ", text)
    return text[:LONGEST_TEXT]
