"""What a project is made of. The paper's model needs only the fields that come before each blank line."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from datetime import datetime
from itertools import takewhile

from rework_env.model.spread import Spread

LINK_TYPES = ("FS", "SS", "FF", "SF")
DURING, AT_END = "during", "at_end"

When = float | datetime
"""A day number, or a date and time in a project that has a start date."""


@dataclass(frozen=True)
class CapacityChange:
    """A resource's capacity from this day on."""

    day: When
    capacity: float


@dataclass(frozen=True)
class Resource:
    """A capacity per day or, if it is not renewable, a budget for the whole project."""

    name: str
    capacity: float
    renewable: bool = True

    _: KW_ONLY
    changes: Sequence[CapacityChange] = ()
    available_until: When | None = None  # it limits nothing, but a plan warns of work after it

    @property
    def peak_capacity(self) -> float:
        return max([self.capacity, *(change.capacity for change in self.changes)])

    @property
    def last_capacity(self) -> float:
        return self.changes[-1].capacity if self.changes else self.capacity


@dataclass(frozen=True)
class Mode:
    """One way to carry out an activity. A demand left out is 0."""

    duration: float
    cost: float = 0.0
    demands: Mapping[str, float] = field(default_factory=dict, hash=False)


@dataclass(frozen=True)
class Part:
    """A stretch of an activity's work, at least `gap` days after the one before. Its demands add to the mode's."""

    duration: float
    demands: Mapping[str, float] = field(default_factory=dict, hash=False)
    gap: float = 0
    calendar: str | None = None  # only for parts that go side by side


@dataclass(frozen=True)
class Link:
    """A predecessor with a type or a lag. The lag counts on `calendar`, or else on the successor's."""

    id: str
    type: str = "FS"
    lag: float = 0
    calendar: str | None = None


@dataclass(frozen=True)
class Activity:
    """A piece of work. `rework[k]` is the chance that attempt k (from 0) is sent back."""

    id: str
    modes: Sequence[Mode]
    predecessors: Sequence[str | Link] = ()
    rework: Sequence[float] = ()
    name: str = ""

    _: KW_ONLY
    judged: str = DURING
    redo: float = 1.0  # the share of the work done that a verdict undoes
    spread: Spread | None = None
    not_before: When | None = None
    deadline: When | None = None
    calendar: str | None = None  # the name of one of the project's, or "elapsed"
    group: str | None = None
    start_milestone: bool = False  # of no duration, it falls with the next work of its calendar, not with the last
    parts: Sequence[Part] = ()  # of its first mode
    side_by_side: bool = False  # the parts run together, each on its own calendar. A gap counts from the first's start
    sends_back: Sequence[str] = ()  # earlier activities, or groups, that a verdict of rework on this one reopens

    @property
    def risks(self) -> tuple[float, ...]:
        """The probabilities of the attempts that can be judged: those before the first 0."""
        return tuple(takewhile(bool, self.rework))

    @property
    def is_split(self) -> bool:
        """Whether its parts are planned one by one. With rework or several modes, it takes their mean demands."""
        return bool(self.parts) and len(self.modes) == 1 and not self.risks

    def demands_of(self, mode: Mode) -> Sequence[Mapping[str, float]]:
        """What it holds in this mode: in each of its parts, or else all the way through."""
        if not self.parts:
            return [mode.demands]
        if self.is_split:
            return [_added(mode.demands, part.demands) for part in self.parts]
        work, length = dict[str, float](), self.modes[0].duration
        for part in self.parts:
            work = _added(work, {name: units * part.duration for name, units in part.demands.items()})
        return [_added(mode.demands, {name: in_thousandths(total / length) for name, total in work.items()})]

    @property
    def label(self) -> str:
        return f"{self.id} {self.name}" if self.name else self.id


@dataclass(frozen=True)
class Group:
    """A summary task. It is never work; a link to or from it holds for the activities under it."""

    id: str
    name: str = ""
    group: str | None = None  # the one that it is in
    predecessors: Sequence[str | Link] = ()


def as_link(predecessor: str | Link) -> Link:
    return predecessor if isinstance(predecessor, Link) else Link(predecessor)


def if_dated(when: When | None) -> datetime | None:
    return when if isinstance(when, datetime) else None


def in_thousandths(units: float) -> float:
    """Rounded down, so that shares of a resource never add up to more than they should; but never to nothing."""
    return max(int(units * 1000 + 1e-6), 1) / 1000


def _added(one: Mapping[str, float], other: Mapping[str, float]) -> dict[str, float]:
    sums = {name: round(one.get(name, 0) + other.get(name, 0), 3) for name in {**one, **other}}
    return {name: int(units) if units == int(units) else units for name, units in sums.items()}
