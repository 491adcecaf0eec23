"""`CompiledProject`: a project and its status, with the arrays that the kernel reads.

Lowering turns the user's project into a core of simple pieces, and `build_tables` turns the core into arrays. The
kernel has two variants: a plain one for the paper's model, and a wide one for every extension of it. Priority rules and
RCPSPDispatch-v0 always use the wide one, and also need the gates of `gates.py`.
"""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rework_env.kernel.core.tables import Sizes
from rework_env.kernel.dispatch_env.projection import Network
from rework_env.kernel.dispatch_env.state import StaticFeatures
from rework_env.model.lowering.lower import lower
from rework_env.model.project import Project
from rework_env.model.risk import looks_ahead
from rework_env.model.scenario import Scenario, draw_events
from rework_env.model.status import StartedActivity, Status
from rework_env.simulation.compile.gates import build_dispatch_gates, build_gates, taking_turns
from rework_env.simulation.compile.ragged import owners_of
from rework_env.simulation.compile.real_gates import build_real_gates
from rework_env.simulation.compile.static_features import build_network, build_static_features
from rework_env.simulation.compile.tables import build_tables
from rework_env.simulation.settings import ReworkScale

_SCALE_STREAM = 2**63  # those of risk events lie below it


class CompiledProject:
    """A project and its status, lowered and turned into tables. It is built once, however many episodes use it.

    What only rules or RCPSPDispatch-v0 need is built when it is first asked for.

    Attributes:
        lowered: The user's project and status, beside the core that stands for them.
        project: The core project.
        status: The core's status, if there is one.
        tables: What the kernel reads.
        sizes: How much working memory the kernel needs for it.
        wide: Whether the tables are those of the kernel's wide variant.
        typical_cost: A scale for its costs.
        horizon: A scale for its length, in days.
    """

    def __init__(self, project: Project, status: Status | None = None, always_wide: bool = False) -> None:
        self.lowered = lower(project, status)
        self.project = self.lowered.core
        self.status = self.lowered.core_status
        self.tables = build_tables(self.lowered, always_wide)
        self.sizes = Sizes.of(self.tables)
        self.wide = self.tables.wide
        self.typical_cost = self.tables.typical_cost
        self.horizon = self.tables.horizon / project.ticks_per_day

    def at(self, status: Status) -> CompiledProject:
        """The same project from a status on. It shares the arrays, unless the status changes the core."""
        lowered = lower(self.lowered.project, status)
        if lowered.core is not self.project or lowered.sunk_cost != self.lowered.sunk_cost:
            return CompiledProject(self.lowered.project, status, self.wide)
        twin = self._with_status(lowered.core_status)
        twin.lowered = lowered
        return twin

    def with_rows(self, rows: Sequence[StartedActivity]) -> CompiledProject:
        """The same core, with these as the rows of its status."""
        return self._with_status(replace(self.status or Status(0), activities=rows))

    def _with_status(self, core_status: Status | None) -> CompiledProject:
        """A copy that shares the arrays."""
        twin = copy.copy(self)
        twin.status = core_status
        vars(twin).pop("_in_wide_variant", None)  # it was cached for the old status
        return twin

    @property
    def has_no_choice(self) -> bool:
        """No activity has a second mode or needs a resource, so there is only one plan."""
        return self.sizes.modes == self.sizes.activities and not len(self.tables.uses.resource)

    @property
    def has_nothing_to_decide(self) -> bool:
        """Whether there are no modes or resources to choose among. Repeats do not count, as a verdict decides them."""
        has_modes = any(len(activity.modes) > 1 for activity in self.lowered.project.activities)
        return not has_modes and not len(self.tables.uses.resource)

    @property  # to cache `self` would make a cycle, and a used project would wait for the garbage collector
    def with_gates(self) -> CompiledProject:
        """This project in the wide variant, with the gates that rules need."""
        wide = self if self.wide else self._in_wide_variant
        if not len(wide.tables.extensions.gates.waits):
            wide.tables.extensions.gates = build_gates(self.project, wide.tables)
        return wide

    def keeping_order(self, turns: list[tuple[int, int]]) -> CompiledProject:
        """A copy with gates at which the second activity of each pair waits for the start of the first."""
        return self._with_other(gates=taking_turns(self.with_gates.tables.extensions.gates, turns))

    def by_real_dates(self, earliest: Sequence[int] | None = None) -> CompiledProject:
        """A copy with gates at which every link counts from a scenario's real dates, as the odds have it.

        `earliest` may give each piece an instant before which it does not start.
        """
        if earliest is None and not looks_ahead(self.project):
            return self.with_gates
        return self._with_other(gates=build_real_gates(self.lowered, self.with_gates.tables, earliest))

    def with_own_chances(self) -> CompiledProject:
        """A copy whose chances of events may be changed in place."""
        events = self.with_gates.tables.extensions.events
        return self._with_other(events=events.replace(chance=events.chance.copy()))

    def _with_other(self, **parts: Any) -> CompiledProject:
        """A copy with gates, in whose `extensions` tables these parts are replaced."""
        twin = copy.copy(self.with_gates)
        tables = twin.tables
        twin.tables = tables.replace(extensions=tables.extensions.replace(**parts))
        return twin

    @property
    def for_dispatch(self) -> CompiledProject:
        """As `with_gates`, but with only as much of the gates as RCPSPDispatch-v0 reads, which is quicker to build."""
        wide = self if self.wide else self._in_wide_variant
        if not len(wide.tables.extensions.gates.not_before):
            # Kept here too, as another thread may still be reading them when `with_gates` replaces them.
            wide.tables.extensions.gates = self._dispatch_gates = build_dispatch_gates(self.project, wide.tables)
        return wide

    @cached_property
    def _in_wide_variant(self) -> CompiledProject:
        return CompiledProject(self.lowered.project, self.lowered.status, always_wide=True)

    @cached_property
    def link_pairs(self) -> NDArray[np.int32]:
        """A row for each link, with its predecessor and its successor."""
        links = self.tables.predecessors
        return np.array([links.other, owners_of(links.first)], dtype=np.int32).T

    @cached_property
    def static(self) -> StaticFeatures:
        """The features of RCPSPDispatch-v0 that never change."""
        return build_static_features(self.project, self.for_dispatch.tables)

    @cached_property
    def network(self) -> Network:
        """What the features of each action need."""
        return build_network(self.project, self.for_dispatch.tables, self.static)

    def draw_scenario(self, bits: np.random.BitGenerator, true_rework_scale: ReworkScale = 1.0) -> tuple[int, Scenario]:
        """Draw the planner's seed, and the scenario of an episode.

        The scale changes no random number, only the chance that each is held against. So with a greater one, the same
        bits send back all that they did before, and more.
        """
        first_bits = int(bits.random_raw())
        chances = self.tables.probability
        if true_rework_scale != 1:
            chances = chances * _scale_of_episode(true_rework_scale, first_bits)
        scenario = Scenario.draw(chances, bits)
        if self.project.spreads:
            scenario = scenario.with_quantiles(self.project.correlation, first_bits)
        if self.lowered.exposures:
            events = [exposure.event for exposure in self.lowered.exposures]
            scenario = scenario._replace(events=draw_events(events, first_bits)[0])
        planner_seed = first_bits >> 1  # 63 bits, to fit a signed integer
        return planner_seed, scenario


def _scale_of_episode(scale: ReworkScale, seed: int) -> float:
    """One episode's factor on the chances of rework. A range is drawn from evenly, on a stream of its own."""
    if not isinstance(scale, tuple):
        return scale
    low, high = scale
    share = int(np.random.PCG64([seed, _SCALE_STREAM]).random_raw()) / 2**64
    return low + (high - low) * share
