"""The odds of cost and finish, from simulated episodes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict
from functools import cached_property
from typing import Any

from numpy.typing import NDArray

from rework_env.advice.forecast import sensitivity
from rework_env.advice.forecast.events import EventSaving, EventTrials
from rework_env.advice.forecast.learning import Pace, learned
from rework_env.advice.forecast.methods import (
    METHODS,
    Dispatching,
    Replanning,
    dispatching,
    has_modes_to_choose,
    replanning,
    the_better,
    with_modes,
)
from rework_env.advice.forecast.what_if import Offer, offers
from rework_env.advice.planning import todays_plan, usual_multiplier
from rework_env.callbacks import OnProgress
from rework_env.errors import require_choice
from rework_env.estimates import estimate
from rework_env.formats.files import StrPath
from rework_env.formats.projects import load_project
from rework_env.model import limits
from rework_env.model.lowering.repeats import unrolled
from rework_env.model.project import Project
from rework_env.model.schedule import Schedule
from rework_env.model.status import Status
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.monte_carlo import Sample, Sampler
from rework_env.simulation.settings import EnvSettings

USUAL_EPISODES = 1000
_MOST_EPISODES = 10_000_000


def forecast(
    project: Project | StrPath,
    episodes: int = USUAL_EPISODES,
    seed: int = 0,
    *,
    status: Status | None = None,
    method: str = "auto",
    plan: Schedule | None = None,
    planner: str = "scenario",
    multiplier: float | None = None,
    effort: float = 1.0,
    workers: int | None = None,
    progress: OnProgress | None = None,
) -> Forecast:
    """Simulate the rest of a project, from `status` or else from the progress in its file.

    The episodes "dispatch" by a rule, or "replan" at every event with at most this `effort`. By default they do
    what costs less in a trial. Both go on from `plan`, by default that of `rework plan`.
    """
    project = project if isinstance(project, Project) else load_project(project)
    episodes = limits.whole_number("the number of episodes", episodes, _MOST_EPISODES, least=1)
    require_choice("method", method, METHODS)
    EnvSettings(planner, effort)  # refuses wrong ones
    multiplier = usual_multiplier(planner) if multiplier is None else multiplier
    multiplier = limits.real_number("the multiplier", multiplier, limits.MAX_MULTIPLIER)
    project.check_status(status := status or project.status or Status(0))
    as_planned = unrolled(project, status)
    project, status, pace = learned(*as_planned)
    milestones = sensitivity.open_milestones(project, status)
    compiled, seed = CompiledProject(project, status), limits.whole_number("the seed", seed)
    watched = [compiled.lowered.last_piece(index) for index in milestones[: sensitivity.MOST_WATCHED]]
    sampler = Sampler(compiled, episodes, seed, watched, workers)
    how: Replanning | Dispatching
    if method != "replan" and not has_modes_to_choose(project, status):
        how = dispatching(compiled, None, episodes, workers)
    else:
        plan = plan or todays_plan(*as_planned, planner, multiplier, effort, seed)
        how = replanning(project, status, plan, planner, effort, multiplier)
        if method != "replan":
            how = the_better(sampler, how) if method == "auto" else with_modes(compiled, plan, workers)
    return Forecast(sampler, how, Sample.join(_told(how.play(sampler), episodes, progress)), milestones, effort, pace)


def _told(parts: Iterator[Sample], total: int, progress: OnProgress | None) -> Iterator[Sample]:
    done = 0
    for part in parts:
        done += len(part.common)
        if progress:
            progress("Simulating", done, total)
        yield part


class Forecast:
    """What `forecast` returns. Days are working days, and `to_dict()` is the "forecast" of `rework plan --json`."""

    def __init__(
        self,
        sampler: Sampler,
        how: Replanning | Dispatching,
        sample: Sample,
        milestones: list[int],
        effort: float,
        pace: Pace | None = None,
    ) -> None:
        self._effort, self._pace = effort, pace
        self._sampler, self._how, self._sample, self._milestones = sampler, how, sample, milestones
        self._lowered, self._project = sampler.compiled.lowered, sampler.compiled.lowered.project
        self._criticality = sensitivity.criticality_of(self._lowered, sample)
        self._offers: list[Offer] | None = None

    def __repr__(self) -> str:
        return f"<Forecast of {len(self.costs):,} episodes: P80 is day {self.finish['p80']:g} and {self.cost['p80']:g}>"

    @property
    def costs(self) -> NDArray[Any]:
        """The total cost of each episode."""
        return self._sample.outcomes.total_cost

    @property
    def finishes(self) -> NDArray[Any]:
        """The last day of each episode."""
        return self._sample.outcomes.makespan

    @cached_property
    def cost(self) -> dict[str, float]:
        """P10, P50, P80 and P90, under "p10" and so on."""
        return sensitivity.levels(self.costs)

    @cached_property
    def finish(self) -> dict[str, float]:
        return sensitivity.levels(self.finishes)

    @property
    def finish_instants(self) -> NDArray[Any]:
        """Unlike day numbers, these tell apart the times outside the project's calendar."""
        return self._sample.end

    @property
    def on_time_probability(self) -> float:
        return float(self._sample.outcomes.on_time.mean())

    @cached_property
    def criticality(self) -> dict[str, float]:
        """By id, the share of episodes in which it lay on a chain of links or resources that set the finish."""
        return dict(zip(self._project.index, self._criticality.tolist(), strict=True))

    @cached_property
    def events(self) -> list[EventSaving]:
        """The days and the cost that each risk event's removal would save, the greatest first."""
        return self._event_trials.ranking()

    @cached_property
    def _event_trials(self) -> EventTrials:
        return EventTrials(self._sampler, self._how)

    def what_to_pay_for(self, progress: OnProgress | None = None) -> list[Offer]:
        """The faster modes and the one more unit of a resource that save most, and each response to an event."""
        if self._offers is None:
            found = offers(self._sampler, self._how, self._criticality, self._effort, progress)
            found += self._event_trials.responses()
            self._offers = sorted(found, key=lambda offer: (-offer.saving, -offer.days_saved))
        return self._offers

    def to_dict(self) -> dict[str, Any]:
        """It has "what_to_pay_for" once that has been asked for."""
        project, sample, expected = self._project, self._sample, estimate(self.costs)
        document: dict[str, Any] = self._how.to_dict() | {
            "episodes": len(self.costs),
            "expected_cost": expected.mean,
            "expected_cost_ci95": expected.ci95,
            "expected_finish": float(self.finishes.mean()),
            "on_time_probability": self.on_time_probability,
            "cost": dict(self.cost),
            "finish": dict(self.finish),
            **sensitivity.dated_levels(project, sample.end),
            "criticality": dict(self.criticality),
            "drivers": [asdict(each) for each in sensitivity.drivers_of(self._lowered, sample)],
            "milestones": sensitivity.milestone_odds(self._lowered, self._milestones, sample),
            "rework": [asdict(each) for each in sensitivity.rework_risks(project, sample)],
            "events": [*map(asdict, self.events)],
            "pace": self._pace and self._pace._asdict(),
        }
        return document if self._offers is None else document | {"what_to_pay_for": [*map(asdict, self._offers)]}
