"""From a project to the kernel's tables, whose fields `kernel/core/tables.py` explains.

This builds what the paper's model needs, and `extensions.py` the rest. Training may draw a new project for each
episode, so both work on whole arrays where they can.
"""

import numpy as np
from numpy.typing import NDArray

from rework_env.kernel.core.tables import FROM_FINISH, TO_FINISH, Links, Tables
from rework_env.model.critical_path import early_dates
from rework_env.model.lowering.core import Lowered
from rework_env.model.parts import AT_END, Mode
from rework_env.model.project import CALENDAR_DAYS, Project
from rework_env.model.rework import expected_reworks
from rework_env.model.timeline import PROJECT, SharedTimeline
from rework_env.simulation.compile.extensions import build_extensions, no_extensions
from rework_env.simulation.compile.ragged import Indices, offsets, plain_links
from rework_env.simulation.compile.resources import Renewables, coarse_uses, packed_rows, renewables_of

MOST_PLAIN_RESOURCES = 50  # past this, it pays to book each word of resources on its own
_TYPICAL_LATENESS = 0.05  # as a share of the horizon
_MOST_HORIZON = 5  # times the lower bound on the makespan
_NO_ROWS = np.zeros((0, 0), dtype=np.int64)
_LINK_KINDS = {"FS": FROM_FINISH, "SS": 0, "FF": FROM_FINISH | TO_FINISH, "SF": TO_FINISH}


def needs_wide_kernel(project: Project) -> bool:
    """Whether the project has anything that the plain variant of the kernel does not know.

    Ticks, fractions, groups, deadlines and a single calendar do not count: they are settled before the kernel.
    """
    return (
        sum(resource.renewable for resource in project.resources) > MOST_PLAIN_RESOURCES
        or any(resource.changes for resource in project.resources)
        or bool(project.events)
        or project.penalty_days == CALENDAR_DAYS
        or isinstance(project.timeline, SharedTimeline)
        or any(activity.spread or activity.not_before for activity in project.activities)
        or any(activity.judged == AT_END or activity.redo != 1 for activity in project.activities)
        or any(arc.lag or arc.type != "FS" for arcs in project.arcs for arc in arcs)
    )


def build_tables(lowered: Lowered, always_wide: bool = False) -> Tables:
    """The tables of the core project, in the plain variant if that will do."""
    project = lowered.core
    activities = project.activities
    wide = always_wide or needs_wide_kernel(project)
    ticks = project.resolution.ticks

    modes = [mode for activity in activities for mode in activity.modes]
    first_mode = offsets([activity.modes for activity in activities])
    initial_mode = first_mode[:-1] + project.first_modes
    duration = np.array([ticks(mode.duration, activity.calendar) for activity in activities for mode in activity.modes])
    cost = np.array([mode.cost for mode in modes])
    fixed_cost = np.array([mode.fixed_cost for mode in modes])
    usable = _usable_flags(project, first_mode)

    renewables = renewables_of(project, modes, wide)
    probability, reworks_to_come = _rework_tables(project)
    penalty = project.penalty_per_working_day / project.ticks_per_day
    shortest = np.minimum.reduceat(np.where(usable, duration, duration.max()), first_mode[:-1])
    horizon = _horizon(project, renewables, first_mode, initial_mode, shortest)
    typical_cost = float((cost + fixed_cost)[initial_mode].sum() + _TYPICAL_LATENESS * penalty * horizon)

    tables = Tables(
        wide=wide,
        activities=len(activities),
        resources=len(renewables.peaks),
        budgets=len(project.budgets),
        due_date=ticks(project.due_date),
        penalty=penalty,
        horizon=horizon,
        typical_cost=typical_cost or 1.0,
        sunk_cost=lowered.sunk_cost,
        predecessors=_links(project) if wide else plain_links(project.predecessors),
        first_mode=first_mode,
        initial_order=np.array(project.order),
        initial_mode=initial_mode,
        probability=probability,
        reworks_to_come=reworks_to_come,
        duration=duration,
        cost=cost,
        fixed_cost=fixed_cost,
        usable=usable,
        uses=renewables.uses,
        coarse_uses=coarse_uses(renewables),
        packed_demand=_NO_ROWS if wide else packed_rows(renewables, usable),
        draw=_budget_draws(project, modes),
        capacity=renewables.peaks,
        budget=np.array([round(budget.capacity * project.unit) for budget in project.budgets], dtype=np.int64),
        packing=renewables.packing,
        extensions=no_extensions(),
    )
    if wide:
        tables.extensions = build_extensions(lowered, tables, renewables)
    return tables


def _usable_flags(project: Project, first_mode: Indices) -> NDArray[np.bool_]:
    firsts = first_mode.tolist()
    if sum(map(len, project.usable_modes)) == firsts[-1]:
        return np.ones(firsts[-1], dtype=bool)
    usable = np.zeros(firsts[-1], dtype=bool)
    usable[[firsts[index] + mode for index, modes in enumerate(project.usable_modes) for mode in modes]] = True
    return usable


def _budget_draws(project: Project, modes: list[Mode]) -> NDArray[np.int64]:
    draws = np.zeros((len(modes), len(project.budgets)), dtype=np.int64)
    for column, budget in enumerate(project.budgets):
        draws[:, column] = [round(mode.demands.get(budget.name, 0) * project.unit) for mode in modes]
    return draws


def _rework_tables(project: Project) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """By activity and attempt: the chance that it is sent back, and how many more reworks are then expected."""
    risks = [activity.risks for activity in project.activities]
    attempts = 1 + max(map(len, risks))
    padding = (0.0,) * attempts
    probability = [(chances + padding)[:attempts] for chances in risks]
    reworks_to_come = [(*expected_reworks(chances), *padding)[:attempts] if chances else padding for chances in risks]
    return np.array(probability), np.array(reworks_to_come)


def _horizon(
    project: Project, renewables: Renewables, first_mode: Indices, initial_mode: Indices, shortest: NDArray[np.int64]
) -> float:
    """A typical length of the project, in ticks, by which features are scaled. `shortest` is by activity.

    It is the due date, kept near a bound on the makespan: neither a due date of 0 nor a remote one is a scale.
    """
    _, finishes = early_dates(project, shortest.tolist())
    critical_path = project.timeline.tick_at(PROJECT, max(finishes))

    # How long each resource would be busy, with the demands of the initial modes and the shortest durations.
    ticks_of_mode = np.zeros(first_mode[-1])
    ticks_of_mode[initial_mode] = shortest
    uses = renewables.uses
    share = uses.units / np.maximum(renewables.peaks, 1)[uses.resource]
    busy_ticks = np.bincount(uses.resource, weights=share * ticks_of_mode[renewables.mode_of_use])

    bound = max(1, critical_path, *busy_ticks.tolist())
    due_date = project.resolution.ticks(project.due_date)
    return min(max(bound, due_date), _MOST_HORIZON * bound)


def _links(project: Project) -> Links:
    """The links into each activity, with their kinds and lags."""
    arcs = [arc for incoming in project.arcs for arc in incoming]
    ticks = project.resolution.ticks
    return Links(
        first=offsets(project.arcs),
        other=np.array([arc.other for arc in arcs]),
        kind=np.array([_LINK_KINDS[arc.type] for arc in arcs]),
        lag=np.array([ticks(arc.lag, arc.calendar) if arc.lag else 0 for arc in arcs]),
        calendar=np.array([project.calendar_numbers[arc.calendar] for arc in arcs]),
    )
