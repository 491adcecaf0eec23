"""A scenario that a user gives by the ids of the project, for the pieces of its core.

The *core* is the simpler project that the kernel plays, and *pieces* are its activities (`core.py`).
"""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from rework_env.errors import ProjectError, quoted, suggestion
from rework_env.model import limits
from rework_env.model.lowering.core import Lowered
from rework_env.model.project import Project
from rework_env.model.scenario import Scenario


def given_scenario(lowered: Lowered, given: object, shape: tuple[int, ...]) -> Scenario:
    """Under the key "events", an event is true, false, or the quantile of its impacts. One left out does not happen."""
    if not isinstance(given, Mapping):
        return Scenario.from_dict(lowered.core, given, shape)  # which refuses it
    _refuse_impossible_rework(lowered.project, given)
    by_piece = dict(given)
    pieces = lowered.core.activities
    for piece, past in lowered.past.items():  # a remainder begins with the attempt that is in hand
        if pieces[piece].id in given:
            by_piece[pieces[piece].id] = _from_attempt(given[pieces[piece].id], len(past.span.restarts))
    if not (lowered.exposures or lowered.repeats):
        return Scenario.from_dict(lowered.core, by_piece, shape)
    events = _events(lowered, {} if "events" in lowered.core.index else by_piece.pop("events", {}))
    for judge in {repeat.judge for repeat in lowered.repeats.values()}:
        judgements = _judgements_in(by_piece.get(pieces[judge].id))
        for piece, judgement in zip(lowered.attempts_of(judge)[1:], judgements[1:], strict=False):
            by_piece[pieces[piece].id] = [judgement]
    return Scenario.from_dict(lowered.core, by_piece, shape)._replace(events=events)


def _judgements_in(entry: object) -> Sequence[object]:
    """An activity's entry is its judgements, or a mapping that has them. A wrong one is refused later."""
    judgements = entry.get("judgements") if isinstance(entry, Mapping) else entry
    return judgements if isinstance(judgements, Sequence) and not isinstance(judgements, str) else ()


def _from_attempt(entry: object, attempt: int) -> object:
    judgements = _judgements_in(entry)
    if not judgements:
        return entry
    return {**entry, "judgements": judgements[attempt:]} if isinstance(entry, Mapping) else judgements[attempt:]


def _refuse_impossible_rework(project: Project, given: Mapping[object, object]) -> None:
    for activity in project.activities:
        if activity.risks:
            continue
        for first in _judgements_in(given.get(activity.id))[:1]:
            verdict = first.get("rework") if isinstance(first, Mapping) else None
            if isinstance(verdict, bool | np.bool_) and verdict:
                raise ProjectError(
                    f"scenario, activity {quoted(activity.id)}: it is sent back, but it has no chance of rework"
                )


def _events(lowered: Lowered, given: object) -> NDArray[np.float64]:
    """The quantile of each event's impacts, or NaN where it does not happen. What a status has settled stands."""
    if not isinstance(given, Mapping):
        raise ProjectError("scenario: 'events' maps each id to true, false or a quantile")
    ids = [exposure.event.id for exposure in lowered.exposures]
    for key in given:
        if key not in ids:
            raise ProjectError(f"scenario: unknown event {quoted(key)}; {suggestion(str(key), ids)}")
    settled = lowered.status.events if lowered.status else {}
    quantiles = []
    for key in ids:
        value = given.get(key, False)
        if key in settled:
            value = (value or True) if settled[key] else False
        if isinstance(value, bool):
            quantiles.append(0.5 if value else np.nan)
        else:
            quantiles.append(limits.probability(f"scenario, event {quoted(key)}: the quantile", value))
    return np.array(quantiles)
