"""From the risks of a register to the model's events. A risk that cannot be used yet is named, and left out."""

import re
from collections.abc import Iterable
from dataclasses import replace

from rework_env.errors import ProjectError, quoted
from rework_env.formats.notes import Notes
from rework_env.formats.register import Assessment, Risk
from rework_env.formats.risks.grades import Meanings
from rework_env.model.events import NO_IMPACT, Event, Impact, Response, clean_event
from rework_env.model.project import Project

# A risk that has happened is closed too: its effect is in the schedule by now.
_CLOSED = re.compile(
    r"(?<!not )\b(closed|rejected|retired|expired|cancel|withdrawn|resolved|impacted|occurred|reali[sz]ed"
    r"|materiali[sz]ed|geschlossen|erledigt|clos\b|fermé|cerrado|종료)",
    re.IGNORECASE,
)
_HOW_TO_DEFINE = "give each one in the table Grades, which `rework risks PROJECT --risks REGISTER --out SHEET` writes"


def events_of(risks: Iterable[Risk], meanings: Meanings, project: Project, notes: Notes) -> list[Event]:
    """Return an event for each risk that is open and complete enough."""
    ids = project.index | project.members
    events = []
    places: dict[str, str] = {}
    for risk in risks:
        event = _event(risk, meanings, notes)
        if event is None:
            continue
        if risk.id in places:
            raise ProjectError(f"{risk.place}: the event {quoted(risk.id)} is also in {places[risk.id]}")
        places[risk.id] = risk.place
        try:
            events.append(clean_event(event, ids))
        except ProjectError as error:
            raise ProjectError(f"{risk.place}: {error}") from None
    return events


def _event(risk: Risk, meanings: Meanings, notes: Notes) -> Event | None:
    if _CLOSED.search(risk.status):
        return _closed_event(risk, notes)
    before = _in_numbers(risk.before, meanings, notes)
    if lack := _lack(risk, before):
        notes.leave_out(f"these events were not used, as {lack}", risk.id)
        return None

    after = _in_numbers(risk.after, meanings, notes)
    if risk.is_opportunity:
        before = _as_saving(before)
        after = _as_saving(after)
    if not risk.activities:
        if _takes_time(before):
            notes.leave_out("these events name no activity yet, so only their cost counts", risk.id)
        before = replace(before, days=None, factor=None)
        after = replace(after, days=None, factor=None)
    return Event(
        risk.id,
        before.chance or 0.0,
        risk.activities,
        risk.name,
        days=before.days,
        factor=before.factor,
        cost=before.cost,
        response=_response(risk, before, after, notes),
        shared=risk.shared,
    )


def _closed_event(risk: Risk, notes: Notes) -> Event | None:
    """What is left of a closed risk. It can no longer happen, but what was spent on its response stays spent."""
    if not (risk.response_taken and risk.response_cost):
        notes.leave_out("these events were not used, as they are closed", risk.id)
        return None
    notes.leave_out("these events are closed, so only the cost of the response that was taken counts", risk.id)
    return Event(risk.id, 0.0, risk.activities, risk.name, cost=0.0, response=Response(risk.response_cost, taken=True))


def _in_numbers(assessment: Assessment, meanings: Meanings, notes: Notes) -> Assessment:
    """Fill in from its grades what an assessment does not give as a number."""
    grades = assessment.grades

    def meaning(*rated: str) -> Assessment:
        label = next((grades[kind] for kind in rated if kind in grades), None)
        return meanings.get(label or "", Assessment())

    chance = meaning("chance").chance if assessment.chance is None else assessment.chance
    has_time = assessment.days is not None or assessment.factor is not None
    time = assessment if has_time else meaning("days", "impact")
    cost = meaning("cost", "impact").cost if assessment.cost is None else assessment.cost
    numbers = Assessment(chance, time.days, time.factor, cost)

    is_known = {
        "chance": chance is not None,
        "days": time.days is not None or time.factor is not None,
        "cost": cost is not None,
        "impact": replace(meaning("impact"), chance=None) != Assessment(),
    }
    for kind, label in grades.items():
        if not is_known[kind]:
            notes.leave_out(f"these grades have no meaning yet; {_HOW_TO_DEFINE}", f"{kind} {label}")
    return numbers


def _lack(risk: Risk, numbers: Assessment) -> str:
    """Return why a risk cannot be used yet, or nothing if it can."""
    if numbers.chance is None:
        is_graded = "chance" in risk.before.grades
        return "their chance is only a grade" if is_graded else "they have no number for their chance yet"
    if numbers.days is None and numbers.factor is None and numbers.cost is None:
        is_graded = bool(risk.before.grades.keys() - {"chance"})
        return "their impact is only a grade" if is_graded else "they have no number for days, a factor or a cost yet"
    if not risk.activities and not numbers.cost:
        return "they name no activity yet"
    return ""


def _takes_time(numbers: Assessment) -> bool:
    return numbers.days not in (None, NO_IMPACT["days"]) or numbers.factor not in (None, NO_IMPACT["factor"])


def _as_saving(numbers: Assessment) -> Assessment:
    """An opportunity never makes work longer. Its money is saved too, unless the register's own signs say otherwise.

    A register that writes the days of an opportunity as negative would do the same for a saving. A positive cost beside
    them is then what the opportunity costs.
    """
    has_own_signs = any(corner < 0 for corner in _corners(numbers.days))
    return replace(
        numbers,
        days=_at_most(numbers.days, NO_IMPACT["days"]),
        factor=_at_most(numbers.factor, NO_IMPACT["factor"]),
        cost=numbers.cost if has_own_signs else _at_most(numbers.cost, NO_IMPACT["cost"]),
    )


def _corners(impact: Impact | None) -> tuple[float, ...]:
    if impact is None:
        return ()
    return (impact,) if isinstance(impact, int | float) else tuple(impact)


def _at_most(impact: Impact | None, neutral: float) -> Impact | None:
    """Mirror what lies above the neutral value to below it: 4 days become -4, and a factor of 1.2 becomes 0.8."""
    corners = sorted(min(corner, 2 * neutral - corner) for corner in _corners(impact))
    if len(corners) > 1:
        return tuple(corners)
    return corners[0] if corners else None


def _response(risk: Risk, before: Assessment, after: Assessment, notes: Notes) -> Response | None:
    offered = {"chance": after.chance, "days": after.days, "factor": after.factor}
    price = risk.response_cost or 0.0
    if any(value is not None and value != getattr(before, name) for name, value in offered.items()):
        return Response(price, chance=after.chance, days=after.days, factor=after.factor, taken=risk.response_taken)
    if price and risk.response_taken:
        notes.assume("these responses are taken and paid for, but change no chance, days or factor yet", risk.id)
        return Response(price, taken=True)
    if price or risk.response_taken:
        notes.leave_out("these responses were not used, as they change no chance, days or factor yet", risk.id)
    return None
