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
class Resource:
    """A capacity per day or, if it is not renewable, a budget for the whole project."""

    name: str
    capacity: float
    renewable: bool = True


@dataclass(frozen=True)
class Mode:
    """One way to carry out an activity. A demand left out is 0."""

    duration: float
    cost: float = 0.0
    demands: Mapping[str, float] = field(default_factory=dict, hash=False)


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
    start_milestone: bool = False  # of no duration, it is dated with the work after it, not the work before

    @property
    def risks(self) -> tuple[float, ...]:
        """The probabilities of the attempts that can be judged: those before the first 0."""
        return tuple(takewhile(bool, self.rework))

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
