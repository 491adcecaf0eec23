"""A risk as a register lists it, whether that register is a table or part of a P6 file.

A register may give numbers ("30%, 10 days") or grades ("High, 4"). A `Risk` keeps whichever it was given.
`risks/events.py` turns it into the model's `Event`, once its grades have a meaning.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from rework_env.model.events import Impact

# The usual grades, from the lowest to the highest. Each is a label, followed by its other spellings.
_GRADES = (
    "Negligible", "Insignificant", "Trivial", "Minimal", "Rare", "Remote", "Improbable",
    "Very unlikely, highly unlikely",
    "Very low, vl, v low, sehr gering, sehr niedrig, très faible, muy bajo, muy baja, 매우 낮음",
    "Unlikely, unwahrscheinlich", "Minor", "Marginal",
    "Low, l, lo, gering, niedrig, faible, bajo, baja, 낮음, 하",
    "Low to medium, low medium, medium low",
    "Medium, m, med, mid, mittel, moyen, moyenne, medio, media, 보통, 중간, 중",
    "Moderate", "Possible, möglich", "Occasional",
    "Medium to high, medium high",
    "High, h, hi, hoch, élevé, élevée, fort, forte, alto, alta, 높음, 상",
    "Likely, wahrscheinlich", "Probable", "Significant", "Serious", "Major",
    "Very high, vh, v high, sehr hoch, très élevé, très élevée, muy alto, muy alta, 매우 높음",
    "Very likely, highly likely", "Frequent", "Almost certain, near certain", "Certain",
    "Severe", "Critical, kritisch, critique", "Extreme", "Catastrophic",
)  # fmt: skip
_LABELS = [spellings.split(", ")[0] for spellings in _GRADES]


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())


_LABEL_BY_SPELLING = {
    _letters(spelling): label
    for label, spellings in zip(_LABELS, _GRADES, strict=True)
    for spelling in spellings.split(", ")
}


def known_grade(text: str) -> str | None:
    """Return the label of a grade that is a usual word: "High" for "HIGH", "H" and "hoch". None for other text."""
    return _LABEL_BY_SPELLING.get(_letters(text))


def grade_order(label: str) -> tuple[int, float, str]:
    """Return a key that sorts grades from the lowest to the highest: numbers, then usual words, then any others."""
    if re.fullmatch(r"\d+(\.\d+)?", label):
        return 0, float(label), label
    if label in _LABELS:
        return 1, _LABELS.index(label), label
    return 2, 0, label


@dataclass(frozen=True)
class Assessment:
    """How likely and how large a risk is judged to be. None stands for what is not given as a number.

    Attributes:
        grades: The grades that are given, by what they rate: "chance", "days", "cost", or "impact" for a grade that
            does not say whether it is of time or of money.
    """

    chance: float | None = None
    days: Impact | None = None
    factor: Impact | None = None
    cost: Impact | None = None
    grades: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Risk:
    """A row of a register. It need not be complete.

    Attributes:
        activities: The ids, in today's project, of the activities or groups that it hits.
        before: The assessment as things stand.
        after: The assessment once the response has been taken.
        response_taken: Whether the response has been decided on, and is no longer only an offer.
        is_opportunity: Whether its impacts are savings, with whatever sign they are written.
        shared: Whether its days are a total for its activities.
        status: As the register words it, such as "Open" or "Closed".
        place: Where it stands in its file, for messages.
    """

    id: str
    name: str = ""
    activities: tuple[str, ...] = ()
    before: Assessment = field(default_factory=Assessment)
    after: Assessment = field(default_factory=Assessment)
    response_cost: float | None = None
    response_taken: bool = False
    is_opportunity: bool = False
    shared: bool = False
    status: str = ""
    note: str = ""
    place: str = field(default="", compare=False)
