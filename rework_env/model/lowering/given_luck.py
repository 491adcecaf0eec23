"""A scenario that a user gives by the ids of the project, for the pieces of its core."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from rework_env.errors import ProjectError, quoted, suggestion
from rework_env.model import limits
from rework_env.model.lowering.core import Lowered
from rework_env.model.scenario import Scenario


def given_scenario(lowered: Lowered, luck: object, shape: tuple[int, ...]) -> Scenario:
    """Under the key "events", an event is true, false, or the quantile of its impacts. One left out does not happen."""
    if not isinstance(luck, Mapping) or not (lowered.exposures or lowered.repeats):
        return Scenario.from_dict(lowered.core, luck, shape)
    by_piece = dict(luck)
    events = _events(lowered, {} if "events" in lowered.core.index else by_piece.pop("events", {}))
    for judge in {repeat.judge for repeat in lowered.repeats.values()}:
        judgements = by_piece.get(lowered.core.activities[judge].id, ())
        judgements = judgements.get("judgements", ()) if isinstance(judgements, Mapping) else judgements
        if isinstance(judgements, Sequence):
            for piece, judgement in zip(lowered.attempts_of(judge)[1:], judgements[1:], strict=False):
                by_piece[lowered.core.activities[piece].id] = [judgement]
    return Scenario.from_dict(lowered.core, by_piece, shape)._replace(events=events)


def _events(lowered: Lowered, given: object) -> NDArray[np.float64]:
    if not isinstance(given, Mapping):
        raise ProjectError("scenario: 'events' maps each id to true, false or a quantile")
    ids = [each.event.id for each in lowered.exposures]
    for key in given.keys() - ids:
        raise ProjectError(f"scenario: unknown event {quoted(key)}; {suggestion(str(key), ids)}")
    settled = lowered.status.events if lowered.status else {}
    quantiles = []
    for key in ids:
        value = given.get(key, False)
        value = settled[key] and (value or True) if key in settled else value
        if isinstance(value, bool):
            quantiles.append(0.5 if value else np.nan)
        else:
            quantiles.append(limits.probability(f"scenario, event {quoted(key)}: the quantile", value))
    return np.array(quantiles)
