"""What a project is made of: activities, their modes and links, and resources.

These are plain records, which `Project` checks. The paper's model needs only the fields before `KW_ONLY`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from datetime import datetime
from itertools import takewhile

from rework_env.model.spread import Spread

LINK_TYPES = ("FS", "SS", "FF", "SF")
DURING = "during"
AT_END = "at_end"

When = float | datetime
"""A day number, or a date and time in a project that has a start date."""


@dataclass(frozen=True)
class CapacityChange:
    """A resource's capacity from this day on.

    Attributes:
        day: A day number, or a date in a project that has a start date.
        capacity: The units that there are from then until the next change.
    """

    day: When
    capacity: float


@dataclass(frozen=True)
class Resource:
    """A capacity per day or, if it is not renewable, a budget for the whole project.

    Attributes:
        name: What the demands of modes call it.
        capacity: The units that there are, to a thousandth. With `changes`, those before the first change.
        renewable: True if work gives its units back when it ends, and False for a budget, which is used up.
        changes: Its capacity from certain days on. A budget cannot change.
        available_until: A day or a date. It limits nothing, but a plan warns of work after it.
    """

    name: str
    capacity: float
    renewable: bool = True

    _: KW_ONLY
    changes: Sequence[CapacityChange] = ()
    available_until: When | None = None

    @property
    def peak_capacity(self) -> float:
        """The most units that it ever has."""
        return max([self.capacity, *(change.capacity for change in self.changes)])

    @property
    def last_capacity(self) -> float:
        """The units that it has after its last change."""
        return self.changes[-1].capacity if self.changes else self.capacity


@dataclass(frozen=True)
class Mode:
    """One way to carry out an activity.

    Attributes:
        duration: The working days of one attempt, which must be a whole number of ticks. A milestone takes 0.
        cost: The price of that duration. Work is paid by the day, so rework and overruns add to it.
        demands: The units that it needs of each resource, by the resource's name. A demand left out is 0.
        fixed_cost: What is paid on top of `cost`, once, as the work starts: for materials, say, or a fee. Rework,
            overruns and pauses do not change it.
    """

    duration: float
    cost: float = 0.0
    demands: Mapping[str, float] = field(default_factory=dict, hash=False)

    _: KW_ONLY
    fixed_cost: float = 0.0

    @property
    def total_cost(self) -> float:
        """What it costs if it goes as planned: `cost` and `fixed_cost` together."""
        return self.cost + self.fixed_cost


@dataclass(frozen=True)
class Part:
    """A stretch of an activity's work, in an activity that is split or whose demands change.

    Attributes:
        duration: Its working days.
        demands: The units that it needs of each renewable resource, on top of those of the mode.
        gap: The least days between the end of the part before and its own start.
        calendar: The name of its own calendar. Only parts that go side by side may have one.
    """

    duration: float
    demands: Mapping[str, float] = field(default_factory=dict, hash=False)
    gap: float = 0
    calendar: str | None = None


@dataclass(frozen=True)
class Link:
    """A predecessor with a type or a lag.

    Attributes:
        id: The id of the predecessor, which is an activity or a group.
        type: "FS", "SS", "FF" or "SF": from the predecessor's finish or start, to the successor's start or finish.
        lag: The least working days between the two. A negative lag is a lead.
        calendar: The name of the calendar on which the lag counts; by default the successor's.
    """

    id: str
    type: str = "FS"
    lag: float = 0
    calendar: str | None = None


@dataclass(frozen=True)
class Activity:
    """A piece of work.

    Attributes:
        id: What links, statuses and results call it. No other activity or group may have the same.
        modes: The ways to carry it out, of which one is chosen.
        predecessors: The ids of the work that must finish before it starts, or a `Link` for any other relation.
        rework: The chances that its first, second, ... attempt is sent back. Any later attempt passes.
        name: A description for reports.
        judged: "during" if an attempt is judged on a random day of it, or "at_end" for an inspection.
        redo: The share of the work done that a verdict of rework undoes.
        spread: The distribution of a factor on its duration, or None if the duration is certain.
        not_before: Its earliest start, as a day number or a date.
        deadline: A day or a date by which it should finish. It constrains nothing; a forecast gives its odds.
        calendar: The name of one of the project's calendars, or "elapsed"; by default the project's own.
        group: The id of the `Group` that it is in.
        start_milestone: If it has no duration, it falls with the next work of its calendar, and not with the last.
        parts: The stretches into which its first mode is split.
        side_by_side: The parts run together, each on its own calendar. A gap then counts from the first part's start.
        sends_back: The ids of earlier activities, or groups, that a verdict of rework on this one reopens.
    """

    id: str
    modes: Sequence[Mode]
    predecessors: Sequence[str | Link] = ()
    rework: Sequence[float] = ()
    name: str = ""

    _: KW_ONLY
    judged: str = DURING
    redo: float = 1.0
    spread: Spread | None = None
    not_before: When | None = None
    deadline: When | None = None
    calendar: str | None = None
    group: str | None = None
    start_milestone: bool = False
    parts: Sequence[Part] = ()
    side_by_side: bool = False
    sends_back: Sequence[str] = ()

    @property
    def risks(self) -> tuple[float, ...]:
        """The probabilities of the attempts that can be judged: those before the first 0."""
        return tuple(self.rework if all(self.rework) else takewhile(bool, self.rework))

    @property
    def is_split(self) -> bool:
        """Whether its parts are planned one by one. With rework or several modes, it takes their mean demands."""
        return bool(self.parts) and len(self.modes) == 1 and not self.risks

    def demands_of(self, mode: Mode) -> Sequence[Mapping[str, float]]:
        """Work out what the activity holds in a mode, with the demands of its parts.

        Args:
            mode: One of its modes.

        Returns:
            The units by resource: for each part if it is split, and otherwise once for all of its work.
        """
        if not self.parts:
            return [mode.demands]
        if self.is_split:
            return [_added(mode.demands, part.demands) for part in self.parts]
        unit_days: dict[str, float] = {}
        for part in self.parts:
            unit_days = _added(unit_days, {name: units * part.duration for name, units in part.demands.items()})
        duration = self.modes[0].duration
        mean_demands = {name: in_thousandths(total / duration) for name, total in unit_days.items()}
        return [_added(mode.demands, mean_demands)]

    @property
    def label(self) -> str:
        """Its id and its name, as reports show them."""
        return f"{self.id} {self.name}" if self.name else self.id


@dataclass(frozen=True)
class Group:
    """A summary task. It is never work; a link to or from it holds for the activities under it.

    Attributes:
        id: What its members and links call it. No other activity or group may have the same.
        name: A description for reports.
        group: The id of the group that it is in.
        predecessors: Ids or links, as those of an `Activity`.
    """

    id: str
    name: str = ""
    group: str | None = None
    predecessors: Sequence[str | Link] = ()


def as_link(predecessor: str | Link) -> Link:
    """A bare id stands for a link from finish to start with no lag."""
    return predecessor if isinstance(predecessor, Link) else Link(predecessor)


def if_dated(when: When | None) -> datetime | None:
    """The date, or None for a day number."""
    return when if isinstance(when, datetime) else None


def in_thousandths(units: float) -> float:
    """Rounded down, so that shares of a resource never add up to more than they should; but never to nothing."""
    return max(int(units * 1000 + 1e-6), 1) / 1000


def _added(one: Mapping[str, float], other: Mapping[str, float]) -> dict[str, float]:
    """The sum of two sets of demands, to a thousandth. A whole number is an int."""
    sums = {name: round(one.get(name, 0) + other.get(name, 0), 3) for name in {**one, **other}}
    return {name: int(units) if units == int(units) else units for name, units in sums.items()}
