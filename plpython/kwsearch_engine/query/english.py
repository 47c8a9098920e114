"""All that reading a query knows of a language, beyond PostgreSQL's stop words and stems."""

from __future__ import annotations


class Language:
    """Each argument is a list of words or phrases, in folded form and parted by commas."""

    def __init__(
        self,
        openers: str,
        filler: str,
        vague: str,
        comparisons: dict[str, str],
        connectives: str,
        prepositions: str,
        in_names: dict[str, str],
    ) -> None:
        self.openers = _phrases(openers)  # a query that starts so is a sentence
        self.filler = self.openers | _phrases(filler)  # says nothing about the data, in a sentence
        self.vague = _phrases(vague)  # names a column of almost any table, so it never asks for another row
        # By their words, with # for an operand: the same in the syntax of a filter.
        self.comparisons = {phrase: form for form, phrases in comparisons.items() for phrase in _phrases(phrases)}
        self.connectives = _phrases(connectives)  # may stand between a column's name and its value
        self.prepositions = _phrases(prepositions)  # after an opening plural, which then says what is wanted
        # By a word that people type: those that names of columns have for it.
        self.in_names = {word: sorted(_phrases(own)) for words, own in in_names.items() for word in _phrases(words)}


def _phrases(listed: str) -> set[str]:
    return {" ".join(phrase.split()) for phrase in listed.split(",")}


ENGLISH = Language(
    openers="""show, list, find, give, get, return, display, tell, search, look up, fetch, retrieve, please, can, could,
        what, which, who, whose, when, where, how, i want, i need, is there, are there, do, does, did""",
    filler="""named, called, contain, contains, containing, include, includes, including, substring, word, letter,
        string, many, much, also, every, different, distinct, unique, corresponding, associated, related, belong,
        belongs, like, would, information, info, result, results, sort, sorted, order by, ordered by, order the,
        ordered the, ascending order, descending order, alphabetical order, alphabetic order, lexicographic order,
        ascending, descending, alphabetically""",
    vague="name, names, id, ids, number, numbers, detail, details, full, data, value, values",
    comparisons={
        ">#": """over #, above #, more than #, greater than #, higher than #, larger than #, bigger than #,
            longer than #, older than #, exceeding #, exceeds #, after #, later than #, > #""",
        "<#": """under #, below #, less than #, fewer than #, lower than #, smaller than #, shorter than #,
            younger than #, cheaper than #, before #, earlier than #, < #""",
        ">=#": "at least #, no less than #, since #, # or more, # or above, # or later, >= #",
        "<=#": "at most #, no more than #, up to #, until #, # or less, # or fewer, # or earlier, <= #",
        "#..#": "between # and #, from # to #",
    },
    connectives="is, are, was, were, of, the, a, an, with, in, as, to, has, have, named, called",
    prepositions="by, of, in, from, for, with, at, on, about",
    in_names={
        "born, birthday": "birth, dob",
        "died": "death",
        "phone, telephone": "phone, telephone, tel",
        "cost, costs, cheaper": "price, cost",
        "zip, postcode": "zip, postal, postcode",
        "old, older, younger": "age",
        "longer, shorter": "length, duration, milliseconds, seconds, minutes",
        "over, under, above, below, between": "price, amount, total",
    },
)

# A query is read in all of these at once.
LANGUAGES = (ENGLISH,)
