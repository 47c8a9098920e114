"""Words that are an edit or two apart. An edit adds, drops or changes a letter, or swaps two neighbours."""

from __future__ import annotations

SHORTEST_FORGIVEN = 4
SHORTEST_FORGIVEN_TWICE = 8
LONGEST_FORGIVEN = 30
_ALPHABETS = ("abcdefghijklmnopqrstuvwxyz", "абвгдежзийклмнопрстуфхцчшщъыьэюя", "αβγδεζηθικλμνξοπρστυφχψω")


def most_edits(word: str) -> int:
    """How many a typed word is forgiven."""
    if not (word.isalpha() and SHORTEST_FORGIVEN <= len(word) <= LONGEST_FORGIVEN):
        return 0
    return 2 if len(word) >= SHORTEST_FORGIVEN_TWICE else 1


def letters_for(word: str) -> set[str]:
    """Those that an edit may bring in."""
    return {*word, *(letter for alphabet in _ALPHABETS if word[0] in alphabet for letter in alphabet)}


def one_edit_from(word: str) -> list[str]:
    letters, variants = letters_for(word), set()
    for place in range(len(word) + 1):
        head, tail = word[:place], word[place:]
        variants |= {head + tail[1:], head + tail[1:2] + tail[:1] + tail[2:]}
        variants |= {head + letter + rest for letter in letters for rest in (tail, tail[1:])}
    return sorted(variants - {word})


def is_within(first: str, second: str, edits: int) -> bool:
    if first == second:
        return True
    if not edits or abs(len(first) - len(second)) > edits:
        return False
    same = next((place for place, (own, other) in enumerate(zip(first, second)) if own != other), None)
    if same is None:
        return True
    first, second = first[same:], second[same:]
    rests = [(first[1:], second[1:]), (first[1:], second), (first, second[1:])]
    if first[:2] == second[1::-1]:
        rests.append((first[2:], second[2:]))
    return any(is_within(*rest, edits - 1) for rest in rests)
