"""The odds of cost and finish, from simulated episodes that go on replanning."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from policies.chunks import Chunk, Outcomes, Subject, begin, episode_seeds, play
from policies.entries import Entry
from policies.report import estimate, percentile
from policies.runner import Progress
from rework_env.env.episode import adopt_plan
from rework_env.kernel.progress import Progress as EpisodeProgress
from rework_env.model.project import Project
from rework_env.model.rework import expected_reworks
from rework_env.model.schedule import Schedule
from rework_env.model.status import Status, awaits_judgement

PERCENTILES = (50, 80, 90)
_MOST_EPISODES, _FEWEST_EPISODES = 3000, 200
_LEAST_EFFORT = 0.03
_CORE_SECONDS = 30.0  # the work that a forecast may take, unless its number of episodes is given


@dataclass(frozen=True)
class ReworkRisk:
    """What an activity's future rework is expected to cost. `effect` includes the delay, and the time bought back."""

    id: str
    chance: float
    lost_days: float
    lost_work_cost: float
    effect: float | None
    effect_ci95: float | None


@dataclass(frozen=True)
class Forecast:
    outcomes: Outcomes
    risks: list[ReworkRisk]  # the dearest first
    policy: str
    planner: str
    effort: float

    def to_dict(self) -> dict[str, Any]:
        costs, finishes = self.outcomes.total_cost, self.outcomes.makespan
        expected = estimate(costs)
        return {
            "policy": self.policy,
            "planner": self.planner,
            "effort": self.effort,
            "episodes": len(costs),
            "expected_cost": expected.mean,
            "expected_cost_ci95": expected.ci95,
            "expected_finish": float(finishes.mean()),
            "on_time_probability": float(self.outcomes.on_time.mean()),
            "cost": {f"p{percent}": percentile(costs, percent) for percent in PERCENTILES},
            "finish": {f"p{percent}": int(percentile(finishes, percent)) for percent in PERCENTILES},
            "rework": [asdict(risk) for risk in self.risks],
        }


def judgements_to_come(project: Project, status: Status) -> float:
    """How many more judgements are expected."""
    attempts = {row.id: len(row.restarts) if awaits_judgement(project, row) else None for row in status.activities}
    to_come = [each.risks[attempt:] for each in project.activities if (attempt := attempts.get(each.id, 0)) is not None]
    return sum(1 + expected_reworks(risks[:-1])[0] for risks in to_come if risks)


def forecast(
    project: Project,
    status: Status,
    plan: Schedule,
    entry: Entry,
    episodes: int | None,
    seed: int,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Forecast | None:
    """Simulate the rest of the project. None if it is too large for that, and `episodes` was left open.

    A large project is replanned with less effort, starting from `plan`; the forecast says so in its `effort`.
    """
    effort = asked = entry.env_settings["effort"]
    if episodes is None:
        # An estimate of the work, not a clock, so that the same command always gives the same forecast.
        tasks = len(project.activities) - len(status.activities)
        seconds = (judgements_to_come(project, status) + 4) * (20 + 20 * tasks + 1.6 * tasks**2) * 1e-6
        effort = min(asked, float(f"{max(_LEAST_EFFORT, _CORE_SECONDS / _FEWEST_EPISODES / seconds):.1g}"))
        episodes = min(_MOST_EPISODES, int(_CORE_SECONDS / (seconds * effort)) // 10 * 10)
        if episodes < 30:
            return None
        entry = Entry.of(entry.policy, entry.planner, effort)
    parts, losses = [], []
    job = Chunk(Subject(project.name, (project,)), entry, episode_seeds(seed, episodes, "validation"))
    for chunk in job.split():
        if progress:
            progress("Simulating", chunk.seeds.start - job.seeds.start, episodes)
        core = begin(chunk, workers, status)
        states = [episode.progress for episode in core.simulator.batch.episodes]
        before = states[0].attempt_start * states[0].started
        if effort < asked:
            for state in states:
                adopt_plan(state, project, plan)
        parts.append(play(chunk, core))
        losses += [_losses(state, before) for state in states]
    if progress:
        progress("Simulating", episodes, episodes)
    outcomes = Outcomes.join(parts)
    return Forecast(outcomes, _risks(project, np.array(losses), outcomes.total_cost), entry.name, entry.planner, effort)


def _losses(state: EpisodeProgress, attempt_start_before: NDArray[np.int64]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The days of work that each activity lost after the status, and what they had cost."""
    days = state.attempt_start - np.maximum(state.start, attempt_start_before)
    return days, days * state.tables.cost[state.mode] / np.maximum(state.tables.duration[state.mode], 1)


def _risks(project: Project, losses: NDArray[np.float64], costs: NDArray[np.float64]) -> list[ReworkRisk]:
    risks = []
    for index, activity in enumerate(project.activities):
        days, wasted = losses[:, 0, index], losses[:, 1, index]
        if not (hit := days > 0).any():
            continue
        chance, effect, ci95 = float(hit.mean()), None, None
        # Each activity's luck is independent of the others', so this contrast is the effect of its own rework.
        if 1 < hit.sum() < len(hit) - 1:
            with_it, without = estimate(costs[hit]), estimate(costs[~hit])
            effect = chance * (with_it.mean - without.mean)
            ci95 = chance * float(np.hypot(with_it.ci95 or 0, without.ci95 or 0))
        risks.append(ReworkRisk(activity.id, chance, float(days.mean()), float(wasted.mean()), effect, ci95))
    # An effect counts only as far as it is clear, so that noise does not put an activity on top.
    return sorted(risks, key=lambda risk: -max(risk.lost_work_cost, (risk.effect or 0) - (risk.effect_ci95 or 0)))
