"""An episode's scenario in the form that `reset` takes, so that the episode can be played again."""

from typing import Any

import numpy as np

from rework_env.kernel.batch import Episode
from rework_env.model.lowering.core import Lowered
from rework_env.model.scenario import Scenario
from rework_env.model.standing import today_of
from rework_env.simulation.compile.project import CompiledProject


def scenario_by_id(lowered: Lowered, scenario: Scenario) -> dict[str, Any]:
    """The inverse of `given_scenario`: from arrays by piece of the core to plain data by the project's ids."""
    core = lowered.core
    with_spread = {lowered.owners[piece] for piece, activity in enumerate(core.activities) if activity.spread}
    by_id: dict[str, Any] = {}
    for index, activity in enumerate(lowered.project.activities):
        judgements = [
            {"at": float(scenario.at[piece, attempt]), "rework": bool(scenario.sent_back[piece, attempt])}
            for piece in lowered.attempts_of(index)
            for attempt in range(len(core.activities[piece].risks))
        ]
        if judgements and index in lowered.past:  # those of a remainder follow the verdicts that it has had
            judgements[:0] = [{"at": 0.0, "rework": True} for _ in lowered.past[index].span.restarts]
        quantile = np.nan if scenario.quantile is None else float(scenario.quantile[index])
        if index in with_spread and not np.isnan(quantile):
            by_id[activity.id] = {"quantile": quantile, "judgements": judgements}
        elif judgements:
            by_id[activity.id] = judgements
    if scenario.events is not None and lowered.exposures:
        by_id["events"] = {
            exposure.event.id: False if np.isnan(quantile) else quantile
            for exposure, quantile in zip(lowered.exposures, scenario.events.tolist(), strict=True)
        }
    return by_id


def scenario_after_redraw(episode: Episode, compiled: CompiledProject, before: Scenario | None) -> Scenario | None:
    """The scenario of a fork: the judgements that have fallen as they were `before`, and the rest as now drawn.

    With spreads or events there is none, as a fork draws lengths, and not the quantiles that a scenario holds.
    """
    project = compiled.project
    if before is None or project.spreads or compiled.lowered.exposures:
        return None
    progress = episode.progress
    count, attempts = before.at.shape
    at = episode.realised.at[:count, :attempts].copy()
    sent_back = episode.realised.sent_back[:count, :attempts].copy()
    first_day = today_of(project, compiled.status) if compiled.status else 0
    for piece in np.flatnonzero(progress.started[:count]).tolist():
        attempt = int(progress.attempt[piece])
        is_awaited = bool(progress.awaits_judgement[piece])
        fallen = attempt if is_awaited else attempt + 1
        at[piece, :fallen] = before.at[piece, :fallen]
        sent_back[piece, :fallen] = before.sent_back[piece, :fallen]
        if is_awaited:  # the fork drew a day among those left, and a scenario counts among all of the attempt's
            calendar = project.calendar_numbers[project.activities[piece].calendar]
            began = max(int(progress.attempt_start[piece]), first_day)
            until_judged = project.timeline.ticks_between(calendar, began, int(episode.realised.judgement_day[piece]))
            length = project.timeline.ticks_between(calendar, began, int(progress.attempt_end[piece]))
            at[piece, attempt] = (until_judged - 0.5) / length
    return Scenario(at, sent_back)
