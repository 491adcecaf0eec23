"""A project with the kernel's arrays."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from rework_env.kernel.direct.board import Guide
from rework_env.kernel.tables import Sizes, Tables
from rework_env.model.project import Project
from rework_env.model.scenario import Scenario
from rework_env.simulation.gating import build_gates, keeping_order
from rework_env.simulation.guides import build_guide
from rework_env.simulation.tabulating import build_tables


class CompiledProject:
    """Built once, however many episodes use it."""

    def __init__(self, project: Project, always_wide: bool = False) -> None:
        self.project = project
        self.tables: Tables = build_tables(project, always_wide)
        self.sizes = Sizes.of(self.tables)
        self.typical_cost, self.wide = self.tables.typical_cost, self.tables.wide
        self.horizon = self.tables.horizon / project.ticks_per_day

    @cached_property
    def for_dispatch(self) -> CompiledProject:
        """The same in the wide variant, with its gates."""
        wide = self if self.wide else CompiledProject(self.project, always_wide=True)
        if not len(wide.tables.wider.gates.waits):
            wide.tables.wider.gates = build_gates(self.project, wide.tables)
        return wide

    def keeping_order(self, modes: list[int], starts: list[float]) -> CompiledProject:
        """For dispatching in a plan's order: a resource is kept for the next activity, and no later one takes it."""
        twin = CompiledProject(self.project, always_wide=True)
        twin.tables.wider.gates = keeping_order(self.for_dispatch.tables, modes, starts)
        return twin

    @cached_property
    def guide(self) -> Guide:
        return build_guide(self.project, self.for_dispatch.tables)

    def draw_luck(self, bits: np.random.BitGenerator) -> tuple[int, Scenario]:
        """The planner's seed, and the scenario."""
        first_bits = int(bits.random_raw())
        luck = Scenario.draw(self.tables.probability, bits)
        if self.project.spreads:
            luck = luck.with_quantiles(self.project.correlation, first_bits)
        return first_bits >> 1, luck
