"""The problem that a planner solves each day: a multi-mode RCPSP with buffers, and with nothing uncertain left."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from rework_env.model.parts import Link, Resource


@dataclass(frozen=True)
class BufferedMode:
    """One way to carry out an activity, with the multiplier's buffer for rework in it.

    Attributes:
        duration: The days to plan for: the mode's own, and its buffer.
        cost: What those days are expected to cost, with the mode's fixed cost.
        demands: The units that it needs of each resource, by name. One that is left out is 0.
        usable: False if it cannot be chosen, as it needs more than a capacity. It keeps its place in the list.
    """

    duration: float
    cost: float
    demands: Mapping[str, float] = field(default_factory=dict, hash=False)
    usable: bool = True


@dataclass(frozen=True)
class UnstartedActivity:
    """An activity that is to be planned.

    Attributes:
        id: Its id in the project. A later part of A is "A (part 2)", and a repeat of A is "A (2)".
        modes: Its modes. An answer counts them from 1.
        links: Its links from the other unstarted activities. In the paper's model all are finish-to-start, with no lag.
        earliest_start: The first day on which today, its started predecessors and its own date let it start.
        earliest_finish: The first day on which links from started work let it finish. Today, if there are none.
    """

    id: str
    modes: tuple[BufferedMode, ...]
    links: tuple[Link, ...] = ()
    earliest_start: float = 0
    earliest_finish: float = 0

    @property
    def predecessors(self) -> tuple[str, ...]:
        """The ids of the unstarted activities that must be placed before it."""
        return tuple(dict.fromkeys(link.id for link in self.links))


@dataclass(frozen=True)
class RunningActivity:
    """An activity that is under way, and that no plan can move.

    Attributes:
        id: Its id in the project.
        start: The day on which it started.
        expected_end: The day on which it is planned to end, buffer included. It holds its demands until then.
        demands: The units that it holds of each renewable resource, by name.
    """

    id: str
    start: float
    expected_end: float
    demands: Mapping[str, float] = field(default_factory=dict, hash=False)


@dataclass(frozen=True)
class Subproblem:
    """Today's deterministic problem, as a planner of your own is given it. It holds nothing of the future.

    The aim is the least sum of the chosen modes' costs and of `penalty_per_day` for each day by which the last
    activity ends after `due_date`. Days count from the start of the project.

    A planner is a function that takes one, and returns `(id, mode)` for each of its `activities`, with modes from 1,
    and with predecessors before successors. Serial schedule generation then gives each in turn the earliest start that
    links and resources allow. So a solver's schedule is passed by sorting it by start.

    Example:
        >>> def first_modes(problem):
        ...     return [(task.id, 1) for task in problem.activities]

    Attributes:
        day: Today.
        due_date: The last day on which the project can end without a penalty.
        penalty_per_day: What each later working day costs. Of a penalty by the calendar day, that is the mean.
        activities: The unstarted ones, with predecessors before successors. Each has `id`, `predecessors`,
            `links`, `earliest_start`, `earliest_finish` and `modes`, and each mode has `duration`, `cost`, `demands`
            and `usable`. Durations and costs include the multiplier's buffer.
        running: The work that is under way. Each has `id`, `start`, `expected_end` and `demands`.
        resources: A renewable resource has today's `capacity`, of which running work holds a part, and the `changes`
            that are to come. The `capacity` of a budget is what started work has left of it.
        seed: For a planner that draws random numbers. It differs from one replan and episode to the next, and
            is fixed by the episode's seed.
    """

    day: float
    due_date: float
    penalty_per_day: float
    activities: tuple[UnstartedActivity, ...]
    running: tuple[RunningActivity, ...] = ()
    resources: tuple[Resource, ...] = ()
    seed: int = field(default=0, compare=False, repr=False)
