"""Which typed words are which values."""

import datetime

import pytest

from kwsearch_engine.text import dates
from kwsearch_engine.text.edits import is_within, one_edit_from
from kwsearch_engine.text.folding import fold
from kwsearch_engine.text.values import runs_of_values, values_of

MEANINGS = {
    "1,250": "number 1250, number 1.25",
    "$1,250.00": "number 1250",
    "2.480,50 €": "number 2480.5",
    "1'250.5 CHF": "number 1250.5",
    "12,34,567": "number 1234567",
    "0,500": "number 0.5",
    ".5": "number 0.5",
    "#0042": "number 42",
    "١٢٣": "number 123",
    "1,25,0": "",
    "2023": "number 2023, date 2023",
    "03/04/2023": "date 2023-03-04, date 2023-04-03",
    "03.04.2023": "date 2023-04-03, date 2023-03-04",
    "3/15/23": "date 2023-03-15",
    "15-Mar-99": "date 1999-03-15",
    "March 15th, 2023": "date 2023-03-15",
    "15. März 2023": "date 2023-03-15",
    "2023-03-15T10:30:00Z": "date 2023-03-15",
    "03/2023": "date 2023-03",
    "29 Feb 2023": "",
    "1.2.10": "",
    "may 15": "",
    "10:30": "",
    "192.0.2.017": "inet 192.0.2.17",
    "10.0.0.0/8": "inet 10.0.0.0/8",
    "10.0.0.0/33": "",
    "2001:DB8:0:0:0:0:0:7": "inet 2001:db8::7",
    "0:0:5e:0:53:af": "mac 00005e0053af",
    "0000.5E00.53AF": "mac 00005e0053af",
    "+44 (0)20 7946 0958": "phone +442079460958",
    "(202) 555-0147": "phone 2025550147",
    "NZ$1,250.50": "number 1250.5",
    "1 250,50 zł": "number 1250.5",
    "№4217": "number 4217",
    "Rs. 450": "number 450",
    "RS232": "",
    "try 500": "",
    "Thu, 07 Nov 2019 08:15:00 GMT": "date 2019-11-07",
    "sun may 2019": "",
    "7 Nov 19": "date 2019-11-07",
    "Nov-19": "date 2019-11",
    "11.2019": "number 11.2019, date 2019-11",
    "2019.11": "number 2019.11",
    "30 de maio de 1962": "date 1962-05-30",
    "2019年11月7日": "date 2019-11-07",
    "192.0.2.17:8080": "inet 192.0.2.17",
    "192.0.2.17/32": "inet 192.0.2.17",
    "::ffff:c000:211": "inet 192.0.2.17",
    "192.0.2.0/255.255.255.0": "inet 192.0.2.0/24",
    "192.0.2/24": "inet 192.0.2.0/24",
    "[fe80::1%eth0]:443": "inet fe80::1",
    "02:00:5e:10:00:00:00:01": "inet 2:0:5e:10::1, mac 02005e1000000001",
    "00 00 5E 00 53 AF": "mac 00005e0053af",
    "tel:+12025550147": "number 12025550147, phone +12025550147",
    "2019-2020": "",
    "face": "",
}


@pytest.mark.parametrize("typed", MEANINGS)
def test_meaning(typed):
    assert ", ".join(map(" ".join, values_of(fold(typed)))) == MEANINGS[typed]


def test_a_run_of_words_is_taken_whole():
    words = ["paid", "on", "15", "march", "2023", "by", "+1", "202", "555", "0147"]
    found = [(" ".join(words[start:stop]), values) for start, stop, values in runs_of_values(words)]
    assert found[:2] == [("15 march 2023", [("date", "2023-03-15")]), ("+1 202 555 0147", [("phone", "+12025550147")])]


def test_days_follow_the_calendar():
    for number in range(datetime.date(1899, 12, 1).toordinal(), datetime.date(2001, 3, 5).toordinal(), 13):
        before, day, after = (datetime.date.fromordinal(number + step).isoformat() for step in (-1, 0, 1))
        assert (dates.day_before(day), dates.span(day), dates.periods(day)) == (before, (day, after), [day])


def test_edits_are_counted_as_they_are_made():
    once = one_edit_from("banana")
    assert all(is_within("banana", word, 1) for word in once)
    assert [
        word for word in one_edit_from("bandana") if is_within("banana", word, 1) != (word in [*once, "banana"])
    ] == []
    assert is_within("pshemyslaw", "przemyslaw", 2)
    assert not is_within("pshemyslaw", "przemyslav", 2)
