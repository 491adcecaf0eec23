"""Episodes on projects from a source, and what is seen of them. Every way of playing many episodes shares this."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rework_env.errors import ProjectError
from rework_env.generator import MOST_PREDECESSORS
from rework_env.model.lowering.core import Lowered
from rework_env.model.project import Project
from rework_env.model.status import Status
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.episodes.simulator import Simulator
from rework_env.simulation.episodes.sources import Projects, ProjectSource
from rework_env.simulation.outcomes import Outcomes
from rework_env.simulation.settings import DispatchSettings, EnvSettings


class EpisodeBatch:
    """`size` slots, each of which holds one episode at a time."""

    def __init__(self, size: int, projects: Projects, settings: EnvSettings, workers: int | None = None) -> None:
        self.settings, source = settings, ProjectSource(projects)
        sizes = source.sizes
        activities, links = padding(sizes.activities, sizes.links, settings)
        columns = activities if settings.action_mode == "per_activity" else 0
        self.multipliers_each = columns or 1
        rows, link_rows = (activities, links) if settings.observation_mode == "activities" else (0, 0)
        simulator = Simulator(size, source.example, settings.planner, settings.effort, workers, sizes, columns, rows)
        self._hold(simulator, source, rows, link_rows)

    def _hold(self, simulator: Simulator, source: ProjectSource, rows: int, link_rows: int) -> None:
        self.simulator, self.source, self.rows, self.link_rows = simulator, source, rows, link_rows
        self.size = size = len(simulator.ended)
        self._time_scale = np.ones(size)
        self._mask = np.zeros((size, self.rows), dtype=np.int8)
        self._precedence = np.full((size, self.link_rows, 2), -1, dtype=np.int32)

    def draw_project(self, rng: np.random.Generator) -> CompiledProject:
        """An episode's first draw; `begin` makes the others."""
        return self.source.pick(int(rng.bit_generator.random_raw()))

    def begin(
        self,
        slot: int,
        compiled: CompiledProject,
        rng: np.random.Generator,
        *,
        scenario: object = None,
        status: Status | None = None,
        foresight: bool = False,
    ) -> None:
        compiled = compiled if status is None else compiled.at(status)
        is_other = self.simulator.projects.get(slot) is not compiled
        self.simulator.begin(slot, compiled, rng.bit_generator, scenario, foresight)
        self._time_scale[slot] = compiled.project.due_date or compiled.horizon
        if self.rows and is_other:
            links, count = compiled.tables.predecessors, compiled.sizes.activities
            self._mask[slot] = np.arange(self.rows) < count
            self._precedence[slot] = -1
            self._precedence[slot, : len(links.other), 0] = links.other
            self._precedence[slot, : len(links.other), 1] = np.repeat(np.arange(count), np.diff(links.first))

    def begin_all(self, seeds: range, foresight: bool = False) -> None:
        """Begin and observe the episode that `reset(seed=...)` would, for each seed."""
        for slot, seed in enumerate(seeds):
            rng = np.random.default_rng(seed)
            self.begin(slot, self.draw_project(rng), rng, foresight=foresight)
        self.simulator.observe()

    def observations(self, slots: int | slice | NDArray[np.bool_] = slice(None)) -> Any:
        """Fresh copies: of one slot's observation, or of several, stacked."""
        summary = self.simulator.summary[slots].copy()
        if not self.rows:
            return summary
        return {
            "summary": summary,
            "activities": self.simulator.activity_features[slots].copy(),
            "mask": self._mask[slots].copy(),
            "precedence": self._precedence[slots].copy(),
        }

    def time_gone(self) -> NDArray[np.float64]:
        """The paper's x: day over due date; for a due date of 0, over the project's typical length."""
        return self.simulator.day / self._time_scale

    def project(self, slot: int) -> Project:
        return self.lowered(slot).project

    def lowered(self, slot: int) -> Lowered:
        if slot not in self.simulator.projects and not self.source.is_fixed:
            raise ProjectError("a project is drawn for each episode: call reset first")
        return self.simulator.projects.get(slot, self.source.example).lowered

    def outcomes(self, steps: int, seconds: float) -> Outcomes:
        """How the episodes ended."""
        simulator = self.simulator
        on_time = simulator.makespan <= [self.project(slot).due_date for slot in range(self.size)]
        costs = simulator.activity_cost.copy(), simulator.penalty_cost.copy()
        return Outcomes(*costs, simulator.makespan.copy(), on_time, steps, seconds)


def padding(activities: int, links: int, settings: EnvSettings | DispatchSettings) -> tuple[int, int]:
    """How many activities and links the spaces have room for."""
    for what, needed, most in ("activities", activities, settings.max_activities), ("links", links, settings.max_links):
        if most is not None and needed > most:
            raise ProjectError(f"a project can have {needed:,} {what}, but max_{what} is {most:,}")
    # As many links as a generated project can have, so that the spaces are those of a family of that size.
    usual_links = MOST_PREDECESSORS * (settings.max_activities or 0)
    return int(settings.max_activities or activities), int(settings.max_links or max(links, usual_links, 1))
