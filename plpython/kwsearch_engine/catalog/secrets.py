"""Which columns, and which keys inside documents, hold credentials, and so are neither searched nor shown."""

from __future__ import annotations

import json
import re
from collections.abc import Collection
from functools import lru_cache

from ..base.quoting import literal
from ..base.types import Any, Json
from .column import Column
from .model import Table

# The rules read a name as _its_words_, and are written in what Python's and PostgreSQL's expressions have in common.
_END = "s?[0-9]*_"
_ANYWHERE = (
    "pass(word|wd|phrase|code|hash)|pwd|secret(?!ar|ion|ory)|token(?!i[sz])|apikey|privatekey|credential"
    f"|_pass_(word|phrase|code){_END}"
)
_WORDS = "pw|psk|jwt|ssn|cvv|cvc|otp|totp|hotp|bearer|pw_?hash"
_KEYS = (
    "(api|private|priv|access|signing|encryption|decryption|crypto|hmac|session|auth|authentication|master|shared"
    "|preshared|consumer|activation|reset|webhook|license|licence|recovery|security|stream|ssh|tls|ssl|rsa|pgp|gpg"
    "|wpa|wep|wifi|app|confirmation|verification)_?key"
)
_CODES = "(recovery|backup|reset|verification|auth|authorization|security|access|activation|pin|scratch)_?code"
_OTHERS = (
    "(mfa|2fa|factor|wallet)_?(seed|key|code)|seed_?phrase|session_?data|(card|cc)_?(number|num|no|pin)"
    "|creditcard_?number|social_?security_?(number|num|no)|security_?answer"
    "|key_?pem|snmp_?community|conn(ection)?_?str(ing)?|database_?url"
    "|pass_?(crypted|encrypted|enc|hashed|hash|digest|temp|key|salt)"
    "|(db|user|admin|root|login|auth|smtp|imap|mail|ftp|ldap|proxy|api|hashed|encrypted|crypted|old|new|temp)_?pass"
)
# These are everyday words elsewhere in a name, as in boarding_pass or salt_content.
_ALONE = "^_(pass|salt|pin|authorization|cookie)[0-9]*_$|_(hash|user|auth|crypto|key|login)_?salt_|_salt_(hash|value)_"
_SECRET = f"{_ANYWHERE}|_({_WORDS}|{_KEYS}|{_CODES}|{_OTHERS}){_END}|{_ALONE}"
# A fact about a secret is none itself: token_count, password_changed_at.
_FACT = (
    "_(count|at|on|date|time|timestamp|expires|expiry|expiration|ttl|lifetime|length|size|type|kind|name|label|status"
    "|policy|required|enabled|changed|updated|attempts|used|usage|limit|algorithm|method|scope|scopes|symbol"
    "|description|endpoint|last4|last_four)_$|^_(is|has|num|max|min|total|use|require|requires)_"
    "|_(input|output|prompt|completion)_tokens_$"
)
# A number is a count or a key, unless it is plainly the secret itself.
_SECRET_NUMBER = (
    f"(password|passcode|pwd|secret|token|_pin|_otp|_ssn|_cvv|_cvc|{_CODES}|(card|cc|security)_?(number|num|no))2?_$"
)
_VAULT = (
    f"(password|secret|token|credential|{_KEYS}|{_CODES}|otp_?device|_nonce|oauth.*grant|email_?confirmation){_END}$"
)
_IN_VAULT = (
    "^_((hashed|encrypted|raw|plain|hmac|key)_)?(key|value|val|data|hash|digest|code|seed|payload|plaintext|blob)"
    "_(hash_)?$"
)
_CARDS = f"(credit|debit|payment|bank)_?card{_END}$"
_SESSIONS = f"session{_END}(store_)?$"
_SESSION_STATE = "^_(sess(ion)?_?)?(data|payload|sess)_$"
_IN_SESSIONS = f"{_SESSION_STATE}|^_(sess(ion)?_?)?(id|sid|key|value|hash)_$"
# Whatever those rules say of a name, it has one of these. Most have none, and are spared the rules and their compiling.
_CUES = (
    "pass|pw|secret|token|key|credential|psk|jwt|ssn|cv[vc]|otp|bearer|code|seed|session|card|cc.?[np]|security"
    "|salt|pin|authorization|cookie|nonce|snmp|conn|database|oauth|confirmation"
)
_CUE = re.compile(_CUES).search

_SETTING_NAMES = ("key", "name", "param", "parameter", "setting", "option", "variable", "var", "property")
# The name of a setting is a code, not a caption such as Salt or Token price.
_CAPTION = " |^[A-Z][a-z]{2,3}$"
_NEVER_SECRET = ("boolean", "date", "time", "interval")
_NUMBERS = ("smallint", "integer", "bigint", "numeric", "real", "double precision")
_CHANGE_OF_CASE = "([a-z0-9])([A-Z])"
_SEPARATOR = "[^A-Za-z0-9]+"
# What lies deeper in a document is neither searched nor shown.
_DEEPEST = 100
_NAMED = "its name is that of a credential"


# The documents of a column share a few keys, and the rule is slow.
@lru_cache(maxsize=4096)
def is_secret(name: str) -> bool:
    """By the name alone. This is the whole rule for a key inside a document."""
    if not _has_cue(name):
        return False
    words = _words(name)
    return bool(re.search(_SECRET, words)) and not re.search(_FACT, words)


def _is_secret_setting(name: str) -> bool:
    return len(name) <= 100 and not re.search(_CAPTION, name) and is_secret(name)


def is_secret_sql(name: str) -> str:
    """The same test, as an immutable SQL condition on an expression of type text."""
    split = f"regexp_replace({name} COLLATE \"C\", '{_CHANGE_OF_CASE}', E'\\\\1_\\\\2', 'g')"
    words = f"lower(regexp_replace('_' || {split} || '_', '{_SEPARATOR}', '_', 'g'))"
    tests = f"{words} ~ {literal(_SECRET)} AND {words} !~ {literal(_FACT)}"
    return f"(lower({name} COLLATE \"C\") ~ '{_CUES}' AND {tests})"


def is_secret_in(table_name: str, name: str, type_name: str, setting: Json) -> bool:
    """For a column that the role cannot read, and of whose table little is known."""
    if setting.get("secret") is not None:
        return bool(setting["secret"])
    table = Table(0, "", table_name, "", "r")
    table.all_column_names = ["expires"]
    return not setting.get("searched") and bool(_why_secret(table, Column(name, "", 0, type_name)))


def mark_secrets(table: Table, settings: dict[str, Json]) -> None:
    table.revealed = frozenset(name for name, setting in settings.items() if setting.get("secret") is False)
    # In a table that is named like one of credentials, any column may be one.
    suspect = _has_cue(table.name) and re.search(f"{_VAULT}|{_SESSIONS}|{_CARDS}", _words(table.name))
    for column in table.columns.values():
        if not (suspect or column.name in settings or is_secret(column.name) or _is_secret_type(column.declared_type)):
            continue
        setting = settings.get(column.name, {})
        if setting.get("secret"):
            hide(table, column, "marked with kw_configure")
        elif setting.get("secret") is None and not setting.get("searched") and (reason := _why_secret(table, column)):
            hide(table, column, reason)


def mask_settings(table: Table, settings: dict[str, Json], joining: Collection[Column]) -> None:
    """In a table of names and values, only some rows hold a secret. Every statement reads those values as NULL."""
    for column in [column for column in table.columns.values() if column.name.lower().endswith("value")]:
        if column.kind != "text" or column.secret or column in joining or column in table.primary_key:
            continue
        start = column.name[: -len("value")].lower()
        wanted = [start + "key", start + "name", start.rstrip("_"), *_SETTING_NAMES]
        texts = {
            own.name.lower(): own for own in table.columns.values() if own.collatable and own.to_text == "{}::text"
        }
        naming = next((texts[name] for name in wanted if name in texts), None)
        if naming and settings.get(column.name, {}).get("secret") is None:
            table.masks[column.name] = naming.name
            column.sql = _masked(table, column, "t")


def _masked(table: Table, column: Column, alias: str) -> str:
    own = f"{alias}.{column.quoted}"
    if column.name not in table.masks:
        return own
    name = f"{alias}.{table.columns[table.masks[column.name]].quoted}::text"
    is_code = f"{name} COLLATE \"C\" !~ '{_CAPTION}'"
    return f"(CASE WHEN {is_code} AND {is_secret_sql(name)} THEN (NULL::{table.sql}).{column.quoted} ELSE {own} END)"


def hide(table: Table, column: Column, reason: str) -> None:
    column.secret, column.shown = True, False
    table.secrets[column.name] = reason


def without_secrets(table: Table, row_json: str) -> str:
    """A row, as the text of a JSON object of its columns, less the secret members of the documents in it."""
    if not _has_documents(row_json):
        return row_json
    members = _parse(row_json)
    kept = _Object((name, value if name in table.revealed else _cleaned(value)) for name, value in members)
    return row_json if kept == members else _written(kept)


def document_without_secrets(document_json: str, depth: int = 0) -> str:
    document = _parse(document_json)
    kept = _cleaned(document, depth)
    return document_json if kept == document else _written(kept)


def text_without_secrets(text: str, depth: int = 0) -> str:
    """Text may hold a document too. One that is cut short, or is not quite JSON, ends at its first secret."""
    try:
        return document_without_secrets(text, depth) if "{" in text else text
    except ValueError:
        names = re.finditer(r"""["']([\w.-]{1,100})["']\s*[:,=]""", text) if re.match(r"[\[\s]*\{", text) else ()
        return next((text[: name.end()] for name in names if is_secret(name[1])), text)


def selected_without_secrets(table: Table, column: Column, alias: str, row_json: str) -> str:
    """What a statement for the user selects for this column of this row: itself, unless a secret is in it."""
    if _has_documents(row_json) and column.name not in table.revealed:
        value = dict(_parse(row_json)).get(column.name)
        if (kept := _cleaned(value)) != value:
            return document_literal(column, _written(kept)) or "NULL"
    return _masked(table, column, alias)


def document_literal(column: Column, document: str) -> str | None:
    """None for text, a domain, an array or a composite, which may not be a value of its kind with a member gone."""
    if column.type_name in ("json", "jsonb") and column.declared_type == column.type_name:
        return f"{literal(document)}::{column.type_name}"
    if column.declared_type == "hstore" and column.can_be_parameter:
        pairs = (f"{_quoted(key)}=>{_quoted(value)}" for key, value in json.loads(document).items())
        return f"{literal(','.join(pairs))}::{column.type_name}"
    return None


def _quoted(text: str | None) -> str:
    return "NULL" if text is None else '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _why_secret(table: Table, column: Column) -> str | None:
    if column.labels or column.type_name.startswith(_NEVER_SECRET):
        return None
    words = _words(column.name)
    if words in ("_number_", "_num_", "_pan_") and re.search(_CARDS, _words(table.name)):
        return "it holds the numbers of payment cards"
    if column.type_name in _NUMBERS:
        return _NAMED if is_secret(column.name) and re.search(_SECRET_NUMBER, words) else None
    if is_secret(column.name):
        return _NAMED
    if _is_secret_type(column.declared_type):
        return f"its type, {column.declared_type}, is that of a credential"
    # An id that is text, and not a number or a UUID, is often the token itself.
    is_value = re.search(_IN_VAULT, words) or (words == "_id_" and column.collatable)
    if is_value and re.search(_VAULT, _words(table.name)):
        return "it holds the values of a table of credentials"
    if re.search(_IN_SESSIONS, words) and _holds_logins(table):
        return "it holds the keys or the state of login sessions"
    return None


def _is_secret_type(name: str) -> bool:
    return name == "chkpass" or is_secret(name)


def _holds_logins(table: Table) -> bool:
    """The sessions of a conference or a parliament neither expire nor keep state."""
    return bool(re.search(_SESSIONS, _words(table.name))) and any(
        re.search(f"{_SESSION_STATE}|expir|_user_?agent_", _words(name)) for name in table.all_column_names
    )


def _has_cue(name: str) -> bool:
    return bool(_CUE(name.lower()))


def _words(name: str) -> str:
    if not name.islower():
        name = re.sub(_CHANGE_OF_CASE, r"\1_\2", name)
    return re.sub(_SEPARATOR, "_", f"_{name}_").lower()


class _Object(tuple[tuple[str, Any], ...]):
    """The members of a JSON object, in order and with any duplicates."""


class _Number(str):
    """A JSON number as it was written, so that it keeps every digit."""


def _has_documents(row_json: str) -> bool:
    return row_json.count("{") > 1 or row_json.count("[") > _DEEPEST


def _parse(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_Object, parse_int=_Number, parse_float=_Number)
    except RecursionError:
        return json.loads(_shallow(text), object_pairs_hook=_Object, parse_int=_Number, parse_float=_Number)


def _shallow(text: str) -> str:
    """Still too deep for `_cleaned` to keep whole, but no longer too deep to parse."""
    pieces, depth, start = [], 0, 0
    for token in re.finditer(r'"[^"\\]*(?:\\.[^"\\]*)*"?|([\[{])|([\]}])', text):
        depth += bool(token[1])
        if depth == 2 * _DEEPEST and token[1]:
            pieces += [text[start : token.start()], "null"]
            start = len(text)
        elif depth == 2 * _DEEPEST and token[2]:
            start = token.end()
        depth -= bool(token[2])
    return "".join(pieces) + text[start:]


def _cleaned(value: Any, depth: int = 0) -> Any:
    if isinstance(value, str):
        return text_without_secrets(value, depth + 1) if value.startswith(("{", "[")) else value
    if depth > _DEEPEST:
        return None
    if isinstance(value, _Object):
        # As in {"name": "DB_PASSWORD", "value": "..."}.
        names = [member for key, member in value if key.lower() in _SETTING_NAMES and isinstance(member, str)]
        hidden = "value" if any(map(_is_secret_setting, names)) else None
        kept = [(key, member) for key, member in value if not is_secret(key) and key.lower() != hidden]
        return _Object([(key, _cleaned(member, depth + 1)) for key, member in kept])
    return [_cleaned(member, depth + 1) for member in value] if isinstance(value, list) else value


def _written(value: Any) -> str:
    if isinstance(value, _Object):
        return "{" + ", ".join(f"{_written(key)}: {_written(member)}" for key, member in value) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_written, value))}]"
    return value if isinstance(value, _Number) else json.dumps(value, ensure_ascii=False)
