"""Episodes on projects from a source, and what an agent sees of them.

Every way of playing shares this: an environment is a batch of one. `Episodes` holds what both environments need,
`EpisodeBatch` is that of RCPSPRework-v0, and `dispatch.DispatchBatch` that of RCPSPDispatch-v0.
"""

import functools
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rework_env.errors import ProjectError
from rework_env.generator import MOST_PREDECESSORS, ProjectGenerator
from rework_env.kernel.compiler.garbage import without_garbage_collection
from rework_env.kernel.core.tables import Sizes
from rework_env.kernel.observation import BOUND
from rework_env.model.lowering.core import Lowered
from rework_env.model.project import Project
from rework_env.model.status import Status
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.episodes.simulator import Simulator
from rework_env.simulation.episodes.slots import Slots
from rework_env.simulation.episodes.sources import Projects, ProjectSource
from rework_env.simulation.outcomes import Outcomes
from rework_env.simulation.settings import DispatchSettings, EnvSettings, ReworkScale, checked_rework_scale

Selection = int | slice | NDArray[Any]
"""One slot, or several."""

Columns = dict[str, NDArray[Any]]
"""For each key, an array with an entry for each slot."""

ALL_SLOTS = slice(None)


class Episodes(ABC):
    """`size` slots, each of which holds one episode at a time.

    Attributes:
        simulator: What moves the episodes on.
        source: Where each episode's project comes from.
        rows: How many activities an observation has room for; 0 if it does not list them.
        link_rows: The same for links.
        true_rework_scales: By slot, the `true_rework_scale` of its next episodes.
    """

    simulator: Slots
    settings: EnvSettings | DispatchSettings
    always_wide = False  # whether every project needs the wide variant of the kernel

    def __init__(
        self, simulator: Slots, source: ProjectSource, rows: int, link_rows: int, true_rework_scale: ReworkScale
    ) -> None:
        self.simulator = simulator
        self.source = source
        self.rows = rows
        self.link_rows = link_rows
        self.size = simulator.batch.size
        self.true_rework_scales = [checked_rework_scale(true_rework_scale)] * self.size
        self._time_scale = np.ones(self.size)
        self._typical_cost = np.ones(self.size)
        self._mask = np.zeros((self.size, rows), dtype=np.int8)
        self._precedence = np.full((self.size, link_rows, 2), -1, dtype=np.int32)

    # Beginning episodes

    def draw_project(self, rng: np.random.Generator, projects: Projects | None = None) -> CompiledProject:
        """Make an episode's first draw, from `projects` if they are given. `begin` makes the other draws."""
        random_bits = int(rng.bit_generator.random_raw())
        if projects is None:
            return self.source.pick(random_bits)
        compiled = _source_of(tuple(projects), self.always_wide).pick(random_bits)
        self.check_fit(compiled, "the project")
        return compiled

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
        """Start an episode in a slot. It is observed by the simulator's next `observe` or `step`."""
        if status is not None:
            compiled = compiled.at(status)
            self.check_fit(compiled, "with the repeats in the status, the project")
        is_new_project = self.simulator.projects.get(slot) is not compiled
        self.simulator.begin(slot, compiled, rng.bit_generator, scenario, foresight, self.true_rework_scales[slot])
        if is_new_project:
            self._time_scale[slot] = compiled.project.due_date or compiled.horizon
            self._typical_cost[slot] = compiled.typical_cost
            if self.rows:
                self._write_network(slot, compiled)

    def begin_many(self, slots: Sequence[int], rngs: Sequence[np.random.Generator], foresight: bool = False) -> None:
        """Draw a project for each of these slots, and begin its episode. This is quicker than one at a time."""
        # The old projects are freed here too, so the collector would only go through the whole heap for nothing.
        with without_garbage_collection():
            projects = self.source.pick_many([int(rng.bit_generator.random_raw()) for rng in rngs])
            self._prepare(projects)
            for slot, compiled, rng in zip(slots, projects, rngs, strict=True):
                self.begin(slot, compiled, rng, foresight=foresight)

    def _prepare(self, projects: Sequence[CompiledProject]) -> None:  # noqa: B027
        """Build whatever more `begin` will ask of these projects, a stage at a time, as `pick_many` does."""

    def begin_all(self, seeds: range, foresight: bool = False) -> None:
        """Begin and observe the episode that `reset(seed=...)` would, for each seed."""
        self.begin_many(range(len(seeds)), [np.random.default_rng(seed) for seed in seeds], foresight)
        self.simulator.observe()

    def check_fit(self, compiled: CompiledProject, what: str) -> None:
        """Refuse a project for which the spaces have no room. `what` is the message's name for it."""
        if self.rows:
            require_room(what, compiled.sizes.activities, "activities", self.rows)
            require_room(what, len(self._links_to_show(compiled)), "links", self.link_rows)

    def _write_network(self, slot: int, compiled: CompiledProject) -> None:
        links = self._links_to_show(compiled)
        self._mask[slot] = 0
        self._mask[slot, : compiled.sizes.activities] = 1
        self._precedence[slot] = -1
        self._precedence[slot, : len(links)] = links

    def _links_to_show(self, compiled: CompiledProject) -> NDArray[np.int32]:
        """Rows of (predecessor, successor).

        A status adds links: into the part that an activity has reached, and from the attempts of a review. If there is
        then no room for all, those that no longer hold any start back are left out.
        """
        links = compiled.link_pairs
        if len(links) <= self.link_rows or compiled.status is None:
            return links
        index = compiled.project.index
        begun = [index[row.id] for row in compiled.status.activities]
        finished = [index[row.id] for row in compiled.status.activities if row.finish is not None]
        is_spent = np.isin(links[:, 0], finished) | np.isin(links[:, 1], [*begun, *compiled.lowered.past])
        return links[~is_spent]

    # What is seen of them

    @abstractmethod
    def observations(self, slots: Selection = ALL_SLOTS) -> Any:
        """Fresh copies: of one slot's observation, or of several, stacked."""

    def info_columns(self, stepped: bool, ended: bool) -> Columns:
        """Fresh copies of the `info` of episodes that have, or have not, taken a step and ended."""
        simulator = self.simulator
        columns = {"day": simulator.day, **self._decision_info(stepped)}
        if ended:
            columns["total_cost"] = simulator.activity_cost + simulator.penalty_cost
            columns["activity_cost"] = simulator.activity_cost
            columns["penalty_cost"] = simulator.penalty_cost
            columns["makespan"] = simulator.makespan
        return {key: values.copy() for key, values in columns.items()}

    @abstractmethod
    def _decision_info(self, stepped: bool) -> Columns:
        """The part of `info` that differs between the two environments."""

    def _with_cost_so_far(self, summary: NDArray[np.float32]) -> NDArray[np.float32]:
        """Add a last column, if the settings ask for it. The logarithm keeps even a disaster within the bound."""
        if not self.settings.observe_cost:
            return summary
        cost = self.simulator.activity_cost + self.simulator.penalty_cost
        feature = np.minimum(np.log1p(cost / self._typical_cost), BOUND)
        return np.column_stack([summary, feature.astype(np.float32)])

    def time_gone(self) -> NDArray[np.float64]:
        """The paper's x: day over due date; for a due date of 0, over the project's typical length."""
        return self.simulator.day / self._time_scale

    def project(self, slot: int) -> Project:
        return self.lowered(slot).project

    def lowered(self, slot: int) -> Lowered:
        """The slot's project, beside the core that stands for it in the kernel."""
        if slot not in self.simulator.projects and not self.source.is_fixed:
            raise ProjectError("a project is drawn for each episode: call reset first")
        return self.simulator.projects.get(slot, self.source.example).lowered

    def outcomes(self, steps: int, seconds: float) -> Outcomes:
        """How the episodes ended. The caller has counted their steps and seconds."""
        simulator = self.simulator
        due_instants = [self.project(slot).due_instant for slot in range(self.size)]
        return Outcomes(
            activity_cost=simulator.activity_cost.copy(),
            penalty_cost=simulator.penalty_cost.copy(),
            makespan=simulator.makespan.copy(),
            on_time=simulator.batch.end <= due_instants,
            steps=steps,
            seconds=seconds,
        )


class EpisodeBatch(Episodes):
    """Episodes of RCPSPRework-v0.

    Attributes:
        multipliers_each: How many multipliers a step takes for one episode.
    """

    simulator: Simulator
    settings: EnvSettings

    def __init__(
        self,
        size: int,
        projects: Projects,
        settings: EnvSettings,
        workers: int | None = None,
        *,
        true_rework_scale: ReworkScale = 1.0,
    ) -> None:
        source = ProjectSource(projects)
        activities, links = padding(source.sizes, settings)
        lists_activities = settings.observation_mode == "activities"
        rows = activities if lists_activities else 0
        link_rows = links if lists_activities else 0
        columns = activities if settings.action_mode == "per_activity" else 0
        simulator = Simulator(
            size, source.example, settings.planner, settings.effort, workers, source.sizes, columns, rows
        )
        super().__init__(simulator, source, rows, link_rows, true_rework_scale)
        self.settings = settings
        self.multipliers_each = columns or 1

    def check_fit(self, compiled: CompiledProject, what: str) -> None:
        super().check_fit(compiled, what)
        if self.settings.action_mode == "per_activity":
            require_room(what, compiled.sizes.activities, "activities", self.multipliers_each)

    def observations(self, slots: Selection = ALL_SLOTS) -> Any:
        summary = self._with_cost_so_far(self.simulator.summary)[slots].copy()
        if not self.rows:
            return summary
        return {
            "summary": summary,
            "activities": self.simulator.activity_features[slots].copy(),
            "mask": self._mask[slots].copy(),
            "precedence": self._precedence[slots].copy(),
        }

    def _decision_info(self, stepped: bool) -> Columns:
        if not stepped:
            return {}
        return {"multiplier": self.simulator.multiplier, "planned_finish": self.simulator.planned_finish}


def padding(sizes: Sizes, settings: EnvSettings | DispatchSettings) -> tuple[int, int]:
    """How many activities and links the spaces have room for."""
    if settings.max_activities is not None and sizes.activities > settings.max_activities:
        raise ProjectError(
            f"a project can have {sizes.activities:,} activities, but max_activities is {settings.max_activities:,}"
        )
    if settings.max_links is not None and sizes.links > settings.max_links:
        raise ProjectError(f"a project can have {sizes.links:,} links, but max_links is {settings.max_links:,}")
    # As many links as a generated project can have, so that the spaces are those of a family of that size.
    usual_links = MOST_PREDECESSORS * (settings.max_activities or 0)
    activities = settings.max_activities or sizes.activities
    links = settings.max_links or max(sizes.links, usual_links, 1)
    return int(activities), int(links)


def require_room(what: str, needed: int, things: str, room: int) -> None:
    """Refuse a project that has more activities, links or modes than the spaces."""
    if needed > room:
        raise ProjectError(
            f"{what} has {needed:,} {things}, but the spaces have room for {room:,}; "
            f"make the environment with max_{things}={needed}"
        )


@functools.lru_cache(maxsize=64)  # a curriculum comes back to the same projects, and compiling one takes a while
def _source_of(projects: tuple[Project | ProjectGenerator, ...], always_wide: bool) -> ProjectSource:
    return ProjectSource(projects, always_wide)
