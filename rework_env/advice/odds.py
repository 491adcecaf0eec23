"""The odds of cost and finish, from simulated episodes that go on replanning."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rework_env.callbacks import OnProgress
from rework_env.estimates import estimate, percentile
from rework_env.model.project import Project
from rework_env.model.rework import expected_reworks
from rework_env.model.schedule import Schedule
from rework_env.model.standing import awaits_judgement
from rework_env.model.status import Status
from rework_env.simulation.episodes import EpisodeBatch
from rework_env.simulation.outcomes import Outcomes
from rework_env.simulation.seeds import episode_seeds
from rework_env.simulation.settings import EnvSettings

PERCENTILES = (50, 80, 90)
_MOST_EPISODES, _FEWEST_EPISODES = 3000, 200
_BATCH = 50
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
            "finish": {f"p{percent}": percentile(finishes, percent) for percent in PERCENTILES},
            "rework": [asdict(risk) for risk in self.risks],
        }


def judgements_to_come(project: Project, status: Status) -> float:
    """How many more judgements are expected."""
    started, expected = {row.id: row for row in status.activities}, 0.0
    for activity in project.activities:
        row = started.get(activity.id)
        expected += activity.spread is not None and (row is None or row.finish is None)
        if activity.risks and (row is None or awaits_judgement(project, row)):
            risks = activity.risks[len(row.restarts) if row else 0 :]
            # Each rework brings one more judgement, except the last that is allowed.
            expected += 1 + expected_reworks(risks[:-1])[0]
    return expected


def forecast(
    project: Project,
    status: Status,
    plan: Schedule,
    settings: EnvSettings,
    multiplier: float,
    episodes: int | None,
    seed: int,
    workers: int | None = None,
    progress: OnProgress | None = None,
) -> Forecast | None:
    """Simulate the rest of the project. None if it is too large for that, and `episodes` was left open.

    A large project is replanned with less effort, starting from `plan`; the forecast says so in its `effort`.
    """
    effort = asked = settings.effort
    if episodes is None:
        # An estimate of the work, not a clock, so that the same command always gives the same forecast.
        tasks = len(project.activities) - len(status.activities)
        seconds = (judgements_to_come(project, status) + 4) * (20 + 20 * tasks + 1.6 * tasks**2) * 1e-6
        effort = min(asked, float(f"{max(_LEAST_EFFORT, _CORE_SECONDS / _FEWEST_EPISODES / seconds):.1g}"))
        episodes = min(_MOST_EPISODES, int(_CORE_SECONDS / (seconds * effort)) // 10 * 10)
        if episodes < 30:
            return None
    parts, losses = [], list[Any]()
    seeds = episode_seeds(seed, episodes, "validation")
    for first in range(0, episodes, _BATCH):
        if progress:
            progress("Simulating", first, episodes)
        own = seeds[first : first + _BATCH]
        batch = EpisodeBatch(len(own), project, replace(settings, effort=effort), workers)
        batch.begin_all(own, status)
        for slot in range(batch.size if effort < asked else 0):
            batch.simulator.adopt_plan(slot, plan)
        while not batch.simulator.ended.all():
            batch.simulator.step(np.full(batch.size, multiplier))
        parts.append(batch.outcomes(0, 0.0))
        losses += map(batch.simulator.lost_work, range(batch.size))
    if progress:
        progress("Simulating", episodes, episodes)
    outcomes = Outcomes.join(parts)
    risks = _risks(project, np.array(losses), outcomes.total_cost)
    return Forecast(outcomes, risks, f"constant:{multiplier:.12g}", settings.planner, effort)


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
