"""Which typed words are a number, a date, an address, a phone number or the end of a code."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from .dates import periods
from .numbers import amounts

# A kind, and the value in its one standard spelling:
#   number 1250.5, date 2023 or 2023-03 or 2023-03-15, inet 2001:db8::7 or 10.0.0.0/8,
#   mac and uuid in bare hexadecimal, phone as digits after any +, ending and code as folded.
TypedValue = tuple[str, str]

UUID = "[0-9a-f]{8}(-?[0-9a-f]{4}){4}[0-9a-f]{8}"
_MAC = (
    r"[0-9a-f]{1,2}([-:])[0-9a-f]{1,2}(?:\1[0-9a-f]{1,2}){4}(?:(?:\1[0-9a-f]{1,2}){2})?"
    r"|(?=.*[a-f])[0-9a-f]{2}(?:[. ][0-9a-f]{2}){5}"
    r"|[0-9a-f]{4}(?:[-.:][0-9a-f]{4}){2,3}|[0-9a-f]{6}[-:]?[0-9a-f]{6}|[0-9a-f]{16}"
)
_PHONE = r"\+?\(?\+?[0-9](?:(?:[-./]|\) ?| ?\(| |\)-)?[0-9])*"
_IPV4 = r"[0-9]{1,3}(?:\.[0-9]{1,3}){3}"
# What a server that listens on IPv6 puts before the address of an IPv4 client.
MAPPED = "::ffff:"
_MOST_WORDS = 8
FEWEST_PHONE_DIGITS = 7
SHORTEST_ENDING = 4


def values_of(folded: str) -> list[TypedValue]:
    """All that a word, or several with single spaces, can be as a whole. The likelier of each kind come first."""
    text = folded.strip(" ,;?!'\"").removesuffix(".").removeprefix("tel:")
    if text.startswith("(") and text.endswith(")"):
        text = text[1:-1]
    if len(text) > 60 or not re.search("[0-9:]|^[-.a-f]{12,}$", text):
        return []
    found = [("number", amount) for amount in amounts(text)] + [("date", period) for period in periods(text)]
    if address := _address(text):
        found.append(("inet", address))
    # Eight pairs of digits are both an IPv6 address and a MAC address.
    if len(text) >= 11 and re.fullmatch(_MAC, text):
        octets = re.split("[-:. ]", text)
        found.append(("mac", "".join(own.zfill(2) for own in octets)))
    if len(text) >= 32 and re.fullmatch(UUID, text.strip("{}")):
        found.append(("uuid", text.strip("{}").replace("-", "")))
    digits = re.sub("[^0-9]", "", text.replace("(0)", ""))
    is_date_or_amount = found and not text.replace(" ", "").lstrip("+").isdigit() and found[0][0] != "mac"
    if FEWEST_PHONE_DIGITS <= len(digits) <= 17 and not is_date_or_amount and _is_phone(text):
        found.append(("phone", "+" * ("+" in text) + digits))
    return found


def runs_of_values(folded: Sequence[str]) -> Iterator[tuple[int, int, list[TypedValue]]]:
    """The start and stop of each run of several words that is a value: 15 March 2023, (202) 555-0147."""
    digits = [any(map(str.isdigit, word)) for word in folded]
    reached: dict[str, int] = {}
    for start in range(len(folded) - 1) if any(digits) else ():
        for stop in range(min(len(folded), start + _MOST_WORDS), start + 1, -1):
            if any(digits[start:stop]):
                # March 2023 is no reading of its own inside 15 March 2023.
                values = [own for own in values_of(" ".join(folded[start:stop])) if reached.get(own[0], 0) < stop]
                if values:
                    reached.update((kind, stop) for kind, _ in values)
                    yield start, stop, values


def ending(typed: str, folded: str) -> TypedValue | None:
    """The word as the last characters of a code. Letters alone must look like no word."""
    if not (SHORTEST_ENDING <= len(folded) <= 40 and folded.isascii() and folded.isalnum()):
        return None
    if folded.isalpha() and not typed.isupper() and re.search("[aeiouy]", folded):
        return None
    return "ending", folded


def code(folded: str, values: Sequence[TypedValue]) -> TypedValue | None:
    """The word as a code whose numbers may be stored with other leading zeros. Its words alone find inv-482."""
    is_other_value = any(kind != "phone" for kind, _ in values)
    if is_other_value or not (SHORTEST_ENDING <= len(folded) <= 40 and re.fullmatch("[-_/a-z0-9]+", folded)):
        return None
    return ("code", folded) if re.search("[a-z][0-9]|[0-9][a-z]|[0-9][^0-9]+[0-9]", folded) else None


def _is_phone(text: str) -> bool:
    # Two years, an order number and a quantity, or a mistyped network, are none.
    if re.fullmatch("(?:19|20)[0-9]{2}(?:[- ](?:19|20)[0-9]{2})+|[0-9]+ [0-9]|[0-9.]+/[0-9]{1,3}", text):
        return False
    return bool(re.fullmatch(_PHONE, text))


def _address(text: str) -> str | None:
    """As PostgreSQL prints it. A port, a zone and the IPv6 form of an IPv4 address make no difference."""
    if ":" in text:
        text = re.sub(r"(?:^([0-9.]+)|(\])):[0-9]{1,5}$|%[a-z0-9]+", r"\1\2", text)
    host, slash, length = text.strip("[]").partition("/")
    if re.fullmatch(_IPV4, length):
        mask = "".join(f"{int(octet):08b}" for octet in length.split(".")).rstrip("0")
        length = "" if "0" in mask else str(len(mask))
    if slash and not re.fullmatch("[0-9]{1,3}", length):
        return None
    if slash and host.count(".") == 2:
        host += ".0"
    if re.fullmatch(_IPV4, host):
        octets = list(map(int, host.split(".")))
        host, longest = ".".join(map(str, octets)), 32 if max(octets) < 256 else -1
    elif host.count(":") > 1 and re.fullmatch("[0-9a-f:.]{3,}", host):
        from socket import AF_INET6, inet_ntop, inet_pton

        try:
            host, longest = inet_ntop(AF_INET6, inet_pton(AF_INET6, host)), 128
        except OSError:
            return None
    else:
        return None
    if not slash or int(length) == longest > 0:
        return (host.removeprefix(MAPPED) if "." in host else host) if longest > 0 else None
    return f"{host}/{int(length)}" if int(length) < longest else None
