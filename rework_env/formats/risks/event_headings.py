"""What the heading of a register's column says that it holds.

No two registers head their columns alike, so a heading is searched for telling words. "Post-mitigation delay, max
(weeks)" holds days (delay), at their high end (max), after the response (post-mitigation). Its unit, currency and
scale come from `tables.headings`. Where the heading is not enough, `event_columns` also looks at the cells.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from rework_env.formats.tables.grid import Row
from rework_env.formats.tables.headings import Heading, read_header
from rework_env.formats.tables.numbers import is_blank, looks_numeric

MEASURES = ("chance", "days", "factor", "cost", "impact")
"""The kinds of column that hold numbers or grades. An "impact" does not say whether it is of time or of money."""


def _words(alternatives: str) -> re.Pattern[str]:
    return re.compile(alternatives, re.VERBOSE)


# Columns that only look like ours: a product of chance and impact, the age of a risk, an activity's own budget.
_SOMETHING_ELSE = _words(r"""
    owner | responsib | \bdate\b | datum | trigger | \bcauses?\b | priorit | proximity | velocity | detect | categor
    | \b(emv|rpn|rbs)\b | weighted | expected\ (monetary\ )?value | erwartungswert | contingency
    | \b(open|age|overdue|since|until|review|due|actual|spent|effort)\b
    | ^(base|baseline|planned|original|activity|task)\ (duration|cost|budget)(?!.*(impact|increase|overrun))
""")
_CHANCE = _words(r"""
    \bprob(?!lem|able) | chance | likelihood | likeliness | frequency | wahrscheinlichkeit | 확률 | 가능성
    | ^[pl]\b\s*(\(|%|$)
""")
_FACTOR = _words(r"factor | multipl | faktor")
_MONEY = _words(r"cost | price | budget | financial | monetary | kosten | co[uû]t | 비용 | 금액")
_TIME = _words(r"""
    delay | schedule | duration | \btime\b | programme | slip | verz[oö]gerung | verzug | termin | dauer
    | retard | délai | retraso | plazo | 지연 | 일정
""")
_IMPACT = _words(r"""
    impact | severity | conseq | \beffect\b | exposure | \bloss\b | saving | benefit | auswirkung | schaden | tragweite
    | gravit | gravedad | 영향 | 심각도 | ^[ics]\b\s*(\(|$)
""")
_ACTIVITIES = _words(r"""
    activit | \btasks?\b | affect | applies | impacted | \bhits\b | vorg[aä]ng | tâche | tarea | actividad | 작업 | 활동
""")
_OUTLINE = _words(r"\bwbs\b | work\ package | arbeitspaket")
_RISK = _words(r"\b(risk|event|threat|hazard)s?\b | opportunit | risiko | risque | riesgo | 리스크 | 위험")
_ID = _words(r"\b(id|ref|reference|no|nr|number|code)\b | \# | n° | 번호")
_TITLE = _words(r"name | title | titel | bezeichnung | \bnom(bre)?\b | 이름 | 명$")
_DESCRIPTION = _words(r"descr | statement | summary | beschreibung | 내용")
_LABELS = {
    "shared": _words(r"^(days\ )?shared\b"),
    "response_taken": _words(r"^response\ taken\b"),
    "status": _words(r"^((risk|register|current)\ )?(status|state|statut|estado|상태)$"),
    "note": _words(r"^(notes?|comments?|remarks?|bemerkung(en)?|비고)$"),
}

_LOW = _words(r"\b(min|minimum|low|lower|lowest|best|p10)\b | optimist | 최소")
_LIKELY = _words(r"likely | likeliest | probable | \b(ml|mode|p50)\b | wahrscheinlich\b")
_HIGH = _words(r"\b(max|maximum|high|upper|highest|worst|p90)\b | pessimist | 최대")
_GRADED = _words(r"\b(score|rating|level|rank|ranking|class|scale|band|grade|medium)\b | stufe | klasse | 등급 | 점수")
_SAVING = _words(r"saving | saved | \bgain | benefit | einsparung")

_BEFORE_RESPONSE = _words(r"\b(pre|before|un|without|vor)[\ -]?(mitigat|respon|treat|control|ma(ss|ß)nahm)\w*")
_RESPONSE = _words(r"respon | mitigat | treat | \b(measures?|actions?|controls?)\b | ma(ss|ß)nahm | 대응")
_AFTER_RESPONSE = _words(r"residual | restrisiko | \b(post|after|target|nach|mitigated)\b")
_STAGE = _words(r"^(pre|before|current|est|estimated?|total)$")
# Of two columns for one thing, one that has such a word is taken only if there is no other.
_SECOND_CHOICE = _words(r"exposure | expected | inherent | \b(gross|initial|original|budget)\b | ^duration\b")


@dataclass(frozen=True)
class Guess:
    """What a heading says of its column.

    Attributes:
        heading: Its unit, currency and scale.
        text: Its words, in lower case.
        kind: One of the `MEASURES`; "id", "name", "activities", "activity_names", "response_cost",
            "response_taken", "shared", "status" or "note"; or "" for a column that is none of these.
        level: "low", "likely" or "high", if it is one of the columns of a three-point estimate.
        is_after_response: Whether it rates the risk as it is once the response has been taken.
        rank: Of several columns for one thing, that with the lowest rank is used.
    """

    heading: Heading
    text: str = ""
    kind: str = ""
    level: str = ""
    is_after_response: bool = False
    rank: int = 0

    @property
    def says_grades(self) -> bool:
        """Whether it announces grades, as "Impact (1-5)" and "Likelihood score" do."""
        has_legend = re.search(r"\b1 ?=", self.text)
        return bool(self.heading.grades or _GRADED.search(self.text) or has_legend)

    @property
    def unknown_unit(self) -> str:
        """A word that stands where a unit would, as in "Delay (nights)", and that nothing explains."""
        for word in re.findall(r"[(\[] *([^\W\d]+) *[)\]]", self.text):
            known = _LOW, _LIKELY, _HIGH, _GRADED, _TIME, _IMPACT, _RESPONSE, _AFTER_RESPONSE, _SECOND_CHOICE, _STAGE
            if word in self.heading.words and not any(words.search(word) for words in known):
                return str(word)
        return ""

    @property
    def says_saving(self) -> bool:
        """Whether its amounts are gains, as under "Days saved"."""
        return bool(_SAVING.search(self.text))

    @property
    def says_impact(self) -> bool:
        """Whether it has a word such as "impact", under which a small number is often a grade."""
        return bool(_IMPACT.search(self.text))

    @property
    def says_risk(self) -> bool:
        """Whether it has a word such as "risk" or "event"."""
        return bool(_RISK.search(self.text))

    @property
    def is_of_response(self) -> bool:
        """Whether it says anything of a response, as "Residual risk" does."""
        return bool(_AFTER_RESPONSE.search(self.text) or _RESPONSE.search(self.text))


def guesses_for(header: Sequence[Any]) -> list[Guess]:
    """Read each heading of a row."""
    spaced = [cell.replace("_", " ") if isinstance(cell, str) else cell for cell in header]
    headings = zip(header, read_header(spaced), strict=True)
    return [_guess(replace(heading, text="" if cell is None else str(cell))) for cell, heading in headings]


def is_header_of_events(row: Row) -> bool:
    """Return whether a row heads a register: it needs a chance, and must say that its rows are risks."""
    texts = [cell for cell in row.cells if isinstance(cell, str)]
    if len(texts) < 3 or not any(_CHANCE.search(_plain(text)) for text in texts) or any(map(looks_numeric, row.cells)):
        return False
    guesses = guesses_for(row.cells)
    kinds = {guess.kind for guess in guesses}
    has_chance = any(guess.kind == "chance" and "rework" not in guess.text for guess in guesses)
    titles = [guess for guess in guesses if guess.kind in ("id", "name")]
    names_risks = any(guess.says_risk or _DESCRIPTION.search(guess.text) for guess in titles)
    has_impact = any(guess.kind in MEASURES and guess.says_impact for guess in guesses)
    has_amount_and_work = "activities" in kinds and not kinds.isdisjoint(("days", "factor", "cost", "impact"))
    return has_chance and bool(titles) and (names_risks or has_impact or has_amount_and_work)


def joined_header(upper: Row, lower: Row) -> Row | None:
    """Join a header of two rows, in which a label such as "Cost" spans "Min", "Likely" and "Max" below it.

    Returns:
        The joined row, or None if the two rows are not such a header.
    """
    labels = [cell for cell in upper.cells if cell is not None]
    is_title = len(set(labels)) == 1 and upper.cell(0) is not None
    cells = [*labels, *(cell for cell in lower.cells if cell is not None)]
    are_all_text = all(type(cell) is str and not looks_numeric(cell) for cell in cells)
    has_chance = any(_CHANCE.search(_plain(str(cell))) for cell in cells)
    if is_title or not are_all_text or not has_chance or lower.number != upper.number + 1:
        return None
    # Under a header that is whole by itself, a row with a text of its own for each risk is the first of the body.
    upper_guesses = guesses_for(upper.cells)
    if is_header_of_events(upper):
        for column, guess in enumerate(upper_guesses):
            if guess.kind in ("id", "name") and lower.cell(column) not in (None, upper.cell(column)):
                return None

    lower_guesses = guesses_for(lower.cells)
    joined = []
    span = ""
    for column in range(max(len(upper.cells), len(lower.cells))):
        if upper.cell(column) is not None:
            label = upper_guesses[column]
            is_telling = label.kind in MEASURES or label.is_of_response
            span = upper.cell(column) if is_telling else ""
        below = lower.cell(column)
        is_unit_below_label = upper.cell(column) is not None and upper_guesses[column].kind in MEASURES
        if is_blank(below) or below == upper.cell(column):
            joined.append(upper.cell(column))
        elif span and (is_unit_below_label or lower_guesses[column].kind in MEASURES):
            joined.append(f"{span} {below}")
        else:
            joined.append(below)
    header = Row(lower.number, joined)
    return header if is_header_of_events(header) else None


def _plain(heading: str) -> str:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:100]).replace("_", " ")  # "RiskID" and "risk_id" are two
    return " ".join(words.lower().split())


def _guess(heading: Heading) -> Guess:
    text = _BEFORE_RESPONSE.sub("", _plain(heading.text)).strip(" -:")
    if not text or _SOMETHING_ELSE.search(text):
        return Guess(heading, text)
    for kind, words in _LABELS.items():
        if words.search(text):
            return Guess(heading, text, kind)

    level = _level(text, heading)
    measure = _measure(text, heading, level)
    is_after = bool(_AFTER_RESPONSE.search(text))
    is_of_response = is_after or bool(_RESPONSE.search(text))
    if not measure:
        return Guess(heading, text) if is_of_response else _guess_of_text(heading, text)
    if measure == "cost" and is_of_response and not is_after and not _IMPACT.search(text):
        return Guess(heading, text, "response_cost")  # its price, and not the cost that is left afterwards
    return Guess(heading, text, measure, level, is_of_response, rank=int(bool(_SECOND_CHOICE.search(text))))


def _level(text: str, heading: Heading) -> str:
    is_low = _LOW.search(text) and heading.unit != "minutes"
    is_high = _HIGH.search(text)
    if is_low and is_high:  # a range in one cell, or a legend such as "Low to High"
        return ""
    if is_low:
        return "low"
    if is_high:
        return "high"
    return "likely" if _LIKELY.search(text) else ""


def _measure(text: str, heading: Heading, level: str) -> str:
    """Return which of the `MEASURES` a column holds, if any. A unit goes before a word: "Delay (€)" is a cost."""
    if _CHANCE.search(text):
        is_product = re.search(r"\b[x×*]\b|[×*] ", text) and _IMPACT.search(text)
        return "" if is_product else "chance"
    if _FACTOR.search(text) and not _MONEY.search(text) and not _RISK.search(text):
        return "factor"
    if heading.currency:
        return "cost"
    is_money = _MONEY.search(text)
    is_time = _TIME.search(text)
    if heading.unit and re.search(r"[^\W\d]{2}|\b[dhw]\b", text):  # the T of "T/O" is no German day
        return "days"
    if is_money and is_time and re.search(r"[/&]|\b(and|or)\b", text):
        return "impact"
    if is_money:
        return "cost"
    if is_time:
        return "days"
    is_list_of_work = _ACTIVITIES.search(text) or _OUTLINE.search(text)
    return "impact" if (_IMPACT.search(text) or level) and not is_list_of_work else ""


def _guess_of_text(heading: Heading, text: str) -> Guess:
    """Read the heading of a column that holds no measure."""
    is_name = _TITLE.search(text) or _DESCRIPTION.search(text)
    if _ACTIVITIES.search(text) or _OUTLINE.search(text):
        rank = 0 if _ACTIVITIES.search(text) else 1
        return Guess(heading, text, "activity_names" if is_name else "activities", rank=rank)
    if _ID.search(text):
        return Guess(heading, text, "id", rank=0 if _RISK.search(text) else 1)
    if is_name:
        is_of_other = re.search(r"\b(project|programme|manager|file)\b", text)
        return Guess(heading, text, "" if is_of_other else "name", rank=0 if _TITLE.search(text) else 1)
    is_just_risk = re.fullmatch(r"(risk|event|threat|hazard|opportunity|issue|identified|item|or|[\W_s])+", text)
    if _RISK.search(text) and (is_just_risk or " " not in text):
        return Guess(heading, text, "name", rank=1)
    return Guess(heading, text)
