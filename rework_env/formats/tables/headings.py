"""A heading is read whole, once: into a role, a unit and a scale.

    Crash cost (k€ / week)   role crash_cost, currency €, scale 1000, per weeks
    Min (min)                role optimistic, unit minutes
    Duration 2 (sprints)     role duration, number 2, and "sprints" is in doubt

The heading is cut into tokens. Those that qualify a number are marked: a unit, a currency, a scale and so on. The
role is that of the known name which leaves the fewest other tokens unexplained. A word outside brackets that nothing
explains means that the column is something else: "Duration variance" is no duration.

A *role* is what a column holds, such as "duration", whatever its heading calls it.
"""

import functools
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from rework_env.formats.tables import words
from rework_env.formats.tables.grid import Renamed
from rework_env.formats.tables.words import Headings, plain_heading, plain_word

_MOST_TOKENS = 14  # a cell with more is a sentence, and is searched for no name
# One piece of a heading. The name of the group that matches says what it is.
_TOKEN = re.compile(
    r"(?P<grades>\b[01] ?(?:[-–]|to|bis|à|\.\.) ?(?:10|[3-9])\b)"
    r"|(?P<power>(?:[x×] ?)?(?<!\d)(?:1?(?:[,.' ]?000)+|100(?='?s)|(?<=[x×])100|00)(?:'?s)?(?!\d))"
    r"|(?P<plural>(?<=[^\W\d])\(s\))"
    r"|(?P<ordinal>[1-9])(?:st|nd|rd|th)\b"
    r"|(?P<digits>\d+)"
    r"|(?P<word>[^\W\d_]+)"
    r"|(?P<sign>[%/#()\[\]$€£¥₩₹₽₺₪₫฿])",
    re.IGNORECASE,
)
_CAMEL_CASE = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z])")
_CURRENCY_SIGNS = frozenset("$€£¥₩₹₽₺₪₫฿")
_SCALE_LETTERS = {"k": 1e3, "t": 1e3, "m": 1e6, "b": 1e9}  # beside a currency: k€, TEUR, $M
_AMBIGUOUS_UNITS = ("m", "s", "ms")  # minutes, months or millions; seconds or semaines; milliseconds or mois
_CALENDAR_DAYS = ("cd", "kt", "ed", "edays", "kalendertage", "kalendertagen", "caldays", "calendardays")
_LETTERS = tuple("abcdef")
_FILLERS = frozenset(("in", "of", "the", "en", "de", "task", "activity", "us", "x", "#"))


@dataclass(frozen=True)
class Heading:
    """All that a column's heading says.

    Attributes:
        text: The heading as the file has it.
        name: The known name that was found in it, or else the whole heading as a plain word.
        role: The first role that goes by that name, if any does.
        unit: A unit of time, such as "weeks" or "elapsed days". Empty if it names none.
        is_percent: Whether it has a percent sign, or a word for one.
        currency: A sign or a code. Empty if it names none.
        scale: What a number must be multiplied by: 1000 under "k€".
        per: The unit of time after "per" or "/", if the column holds a rate.
        grades: The ends of a scale such as "(1-5)".
        number: The number of one column among several, as in "Duration 2" or "Option B cost".
        words: The plain words that none of the above explains.
        doubts: Those of the `words` that may bear on a number, such as "sprints" or "man".
    """

    text: str = ""
    name: str = ""
    role: str | None = None
    unit: str = ""
    is_percent: bool = False
    currency: str = ""
    scale: float = 1
    per: str = ""
    grades: tuple[int, int] | None = None
    number: int | None = None
    words: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Token:
    """A word, a number or a sign. If it qualifies the column, `field` says which of a `Heading`'s it sets."""

    word: str
    is_bracketed: bool
    field: str = ""
    value: Any = None

    def meaning(self, field: str, value: Any = None) -> "_Token":
        return replace(self, field=field, value=value)

    @property
    def is_unexplained(self) -> bool:
        return self.field in ("", "doubt")


def read_header(cells: Iterable[Any], roles: Headings | None = None) -> list[Heading]:
    """Read each heading of a row.

    Args:
        cells: The row. They are read together, since "Duration (min)" is no minutes beside "Duration (max)".
        roles: The names of each role. Without them, no heading has a role, and its `words` hold its name.
    """
    cells = list(cells)
    known = _roles_by_name(tuple((roles or {}).items()))
    tokens = [_tokens(cell) for cell in cells]
    spellings = {_spelling(heading) for heading in tokens}
    return [_heading(cell, _marked(heading, spellings), known) for cell, heading in zip(cells, tokens, strict=True)]


def read_heading(cell: Any, roles: Headings | None = None) -> Heading:
    """Read a heading or a label that stands alone. See `read_header`."""
    return read_header([cell], roles)[0]


def renamed(cell: Any, meaning: str) -> Renamed:
    """Return a heading that is shown as it is, and read as `meaning`. With an empty one, it has no role."""
    heading = Renamed(cell)
    heading.meaning = meaning
    return heading


@functools.lru_cache(maxsize=16)
def _roles_by_name(roles: tuple[tuple[str, tuple[str, ...]], ...]) -> dict[str, str]:
    return {name: role for role, names in reversed(roles) for name in names}


def _tokens(cell: Any) -> list[_Token]:
    if not isinstance(cell, str):
        return []
    text = cell.meaning if isinstance(cell, Renamed) else cell
    text = unicodedata.normalize("NFKC", text[: words.LONGEST_HEADING]).replace("’", "'")
    tokens = []
    depth = 0
    for found in _TOKEN.finditer(_CAMEL_CASE.sub(" ", text)):
        piece = found[0]
        token = _Token(plain_word(piece) or piece, is_bracketed=depth > 0)
        if piece in ("(", "["):
            depth += 1
        elif piece in (")", "]"):
            depth = max(depth - 1, 0)
        elif found["grades"]:
            lowest, highest = map(int, re.findall(r"\d+", piece))
            tokens.append(token.meaning("grades", (lowest, highest)))
        elif found["power"]:
            tokens.append(token.meaning("scale", 10.0 ** piece.count("0")))
        elif found["ordinal"]:
            tokens.append(token.meaning("number", int(found["ordinal"])))
        elif not found["plural"]:
            tokens += _scale_and_currency(token) or [token]
    return tokens


def _scale_and_currency(token: _Token) -> list[_Token]:
    """Split a word such as "kEUR", "USDm" or "천원" in two. Any other gives nothing."""
    word = token.word
    if word in words.CURRENCIES:
        return []
    for cut in range(1, min(len(word), 4)):
        for currency, scale in (word[cut:], word[:cut]), (word[:cut], word[cut:]):
            is_code = len(currency) == 3 or not currency.isascii()
            if is_code and currency in words.CURRENCIES and (scale in _SCALE_LETTERS or scale in words.SCALES):
                return [replace(token, word=scale), replace(token, word=currency)]
    return []


def _spelling(tokens: Sequence[_Token]) -> tuple[str, ...]:
    return tuple("max" if token.word == "maximum" else token.word for token in tokens)


def _marked(tokens: Sequence[_Token], spellings: Collection[tuple[str, ...]]) -> list[_Token]:
    """Give its meaning to each token that qualifies a number. `spellings` are those of the whole header."""
    if len(tokens) == 1 and len(tokens[0].word) == 1 and tokens[0].word.isalpha():
        return list(tokens)  # a letter alone is a symbol, as in a textbook, and no unit
    marked: list[_Token] = []
    for position, token in enumerate(tokens):
        before = marked[-1] if marked else _Token("", False)
        after = tokens[position + 1].word if position + 1 < len(tokens) else ""
        if token.field or (token.word == "min" and _is_minimum(tokens, position, spellings)):
            marked.append(token)
        elif _is_lettered(tokens, position, spellings):
            marked.append(token.meaning("number", _LETTERS.index(token.word) + 1))
        else:
            marked.append(_with_meaning(token, before, after))
    return marked


def _is_minimum(tokens: Sequence[_Token], position: int, spellings: Collection[tuple[str, ...]]) -> bool:
    """Tell whether the "min" at a position is a minimum, and not minutes."""
    spelling = _spelling(tokens)
    before = spelling[:position]
    after = spelling[position + 1 :]
    has_twin = (*before, "max", *after) in spellings
    has_other_unit = any(word in words.UNITS and word != "min" and len(word) > 1 for word in (*before, *after))
    stands_as_unit = position > 0 and (tokens[position].is_bracketed or not after)
    return has_twin or has_other_unit or not stands_as_unit


def _is_lettered(tokens: Sequence[_Token], position: int, spellings: Collection[tuple[str, ...]]) -> bool:
    """Tell whether the token at a position is a letter that counts columns, as in "Cost A" and "Cost B"."""
    spelling = _spelling(tokens)
    twins = ((*spelling[:position], letter, *spelling[position + 1 :]) for letter in "ab")
    return position > 0 and spelling[position] in _LETTERS and all(twin in spellings for twin in twins)


def _with_meaning(token: _Token, before: _Token, after: str) -> _Token:
    word = token.word
    if _is_currency(word):
        return token.meaning("currency", word.upper())
    if word in _SCALE_LETTERS and (before.field == "currency" or _is_currency(after)):
        return token.meaning("scale", _SCALE_LETTERS[word])
    if word in words.SCALES:
        return token.meaning("scale", words.SCALES[word])
    if word == "%" or word in words.PERCENT_WORDS:
        return token.meaning("is_percent", True)
    if word == "/" or word in words.PER_WORDS:
        return token.meaning("filler")
    if number := _column_number(word, before):
        is_multiple = token.is_bracketed and after in words.UNITS and before.field != "mode"  # "(4 hours)"
        return token.meaning("doubt") if is_multiple else token.meaning("number", number)
    is_short_for_mode = word == "m" and after.isdecimal() and before.word != "/"
    if (word in words.MODE_WORDS or is_short_for_mode) and _column_number(after, token):
        return token.meaning("mode")
    if word in words.UNITS or word in _CALENDAR_DAYS:
        return _as_unit(token, before)
    if word in (*words.ELAPSED_WORDS, *words.WORKING_WORDS) and (after in words.UNITS or before.field == "unit"):
        return token.meaning("elapsed" if word in words.ELAPSED_WORDS else "filler")
    is_divisor = before.word in words.PER_WORDS or (before.word == "/" and token.is_bracketed)
    if is_divisor or word in words.UNKNOWN_MEASURES or word in words.EFFORT_WORDS:
        return token.meaning("doubt")
    return token.meaning("filler") if word in _FILLERS else token


def _is_currency(word: str) -> bool:
    return word in _CURRENCY_SIGNS or word in words.CURRENCIES


def _column_number(word: str, before: _Token) -> int | None:
    """Read the 2 of "Duration 2", or the B of "Option B". A number that stands first is a value, as in "5 days"."""
    if before.word and word.isdecimal() and len(word) <= 2:
        return int(word)
    if before.word in words.MODE_WORDS and word in _LETTERS:
        return _LETTERS.index(word) + 1
    return None


def _as_unit(token: _Token, before: _Token) -> _Token:
    if token.word in _AMBIGUOUS_UNITS:
        return token.meaning("doubt")
    unit = "elapsed days" if token.word in _CALENDAR_DAYS else words.UNITS[token.word]
    is_rate = before.word == "/" or before.word in words.PER_WORDS
    return token.meaning("per" if is_rate else "unit", unit)


def _heading(cell: Any, tokens: Sequence[_Token], known: dict[str, str]) -> Heading:
    name, positions = _name_of(cell, tokens, known)
    role = known.get(name)
    symbols = _symbols(name, [tokens[position] for position in positions])
    fields: dict[str, Any] = {}
    unexplained = []
    doubts = []
    for position, token in enumerate(tokens):
        if position in positions and (token.is_unexplained or len(token.word) == 1) and token.word.isalnum():
            continue  # the word that names the role is not its unit, unless it can be nothing else: "Weeks"
        if token.is_bracketed and token.word in symbols:
            continue
        is_contrary = token.field in fields and fields[token.field] != token.value
        if token.is_unexplained or is_contrary:
            unexplained.append(token.word)
        if token.field == "doubt" or is_contrary:
            doubts.append(token.word)
        elif token.field not in ("", "filler", "mode"):
            fields[token.field] = token.value
    if role in words.TIME_ROLES and "per" in fields and "unit" not in fields:  # "Duration / weeks" is no rate
        fields["unit"] = fields.pop("per")
    if "elapsed" in fields:
        del fields["elapsed"]
        if fields.get("unit") in words.UNITS:
            fields["unit"] = f"elapsed {fields['unit']}"
    text = "" if cell is None else str(cell)
    return Heading(text, name, role, words=tuple(unexplained), doubts=tuple(doubts), **fields)


def _name_of(cell: Any, tokens: Sequence[_Token], known: Collection[str]) -> tuple[str, Sequence[int]]:
    """Give a heading's name, and the positions of the tokens that spell it."""
    core = [position for position, token in enumerate(tokens) if token.is_unexplained]
    fields = {token.field for token in tokens}
    # A currency or a unit may stand for the noun: "Crash ($)" is a crash cost, and "Option 2 (days)" a duration.
    noun = ""
    if "currency" in fields:
        noun = "cost"
    elif "unit" in fields:
        noun = "duration"
    implied = "".join(tokens[position].word for position in core) + noun
    if not core and "mode" in fields and implied in known:
        return implied, core
    name, positions = _best_name(tokens, known)
    if name:
        return name, positions
    if core and noun and implied in known:
        return implied, core
    name = plain_heading(cell)
    if name in known:  # one that has digits or signs of its own, such as "N°"
        return name, [position for position, token in enumerate(tokens) if not token.is_bracketed]
    return name, ()


def _symbols(name: str, spelled: Sequence[_Token]) -> set[str]:
    """Give what a textbook may put in brackets after a name: "Most likely (m)", "Crash duration (CD)"."""
    symbols = {symbol for part, letters in words.ESTIMATE_SYMBOLS.items() if part in name for symbol in letters}
    if len(spelled) > 1:
        symbols.add("".join(token.word[0] for token in spelled))
    return symbols


def _best_name(tokens: Sequence[_Token], known: Collection[str]) -> tuple[str, Sequence[int]]:
    """Find the known name that explains the most, and the positions of its tokens. Of equals, the last is taken."""
    best: tuple[str, Sequence[int]] = ("", ())
    if not known or len(tokens) > _MOST_TOKENS:
        return best
    best_rank = None
    for positions in _possible_names(tokens):
        name = "".join(tokens[position].word for position in positions if tokens[position].word.isalnum())
        if name not in known or all(tokens[position].is_bracketed for position in positions):
            continue
        if len(positions) > 1 and any(_is_only_a_unit(tokens[position]) for position in positions):
            continue
        left_over = [token for at, token in enumerate(tokens) if at not in positions and token.is_unexplained]
        rank = (-len(left_over), len(positions))
        if all(token.is_bracketed for token in left_over) and (best_rank is None or rank >= best_rank):
            best = (name, positions)
            best_rank = rank
    return best


def _is_only_a_unit(token: _Token) -> bool:
    """The letters of "Time estimate (d)" spell "Time estimated", but such a unit is no part of a name."""
    return token.field == "unit" and (token.is_bracketed or token.word == "min" or len(token.word) == 1)


def _possible_names(tokens: Sequence[_Token]) -> Iterator[Sequence[int]]:
    """Give each run of tokens. A name may also be turned round, or be parted by a unit: "Time (weeks), normal"."""
    core = [position for position, token in enumerate(tokens) if token.is_unexplained]
    for turn in range(len(core)):
        yield core[turn:] + core[:turn]
    needed = [position for position in core if not tokens[position].is_bracketed]  # a name must take these in
    for first in range(min(needed, default=len(tokens) - 1) + 1):
        for end in range(max([first, *needed]) + 1, len(tokens) + 1):
            yield range(first, end)
