"""A project and its status beside the core that stands for them in the kernel."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from rework_env.model.events import Event
from rework_env.model.parts import Activity
from rework_env.model.project import Project
from rework_env.model.schedule import Span
from rework_env.model.status import Status


class Repeat(NamedTuple):
    """A piece that is worked only if its trigger is sent back. Its first mode is the one in which it is skipped."""

    original: int
    trigger: int  # a piece: the attempt of the judge that may reopen it
    judge: int
    share: float  # of the original's real length


class Exposure(NamedTuple):
    """The pieces that an event reaches. Its chance is 0 or 1 if the status settles it."""

    event: Event
    scaled: Sequence[int]
    delayed: Sequence[int]
    payers: Sequence[int]  # its cost is paid when the first of them ends


@dataclass(frozen=True, eq=False)
class Lowered:
    """In the core, work that has begun runs until it ends, and holds the same all along. Most projects are their own.

    An activity keeps its index there. If it has further pieces, they come after all the activities, and
    the repeats come last.
    """

    project: Project
    status: Status | None
    core: Project
    core_status: Status | None
    whole_pieces: Sequence[Activity]  # the core's activities, with their past still in them
    further_pieces: Mapping[int, Sequence[int]] = field(default_factory=dict)  # by activity
    # By piece: the work until today that was taken out of it, and whether that was all of it.
    past: Mapping[int, tuple[Span, bool]] = field(default_factory=dict)
    sunk_cost: float = 0.0  # of that work
    repeats: Mapping[int, Repeat] = field(default_factory=dict)  # by piece
    exposures: Sequence[Exposure] = ()  # by event

    def pieces_of(self, index: int) -> list[int]:
        """An activity starts with the first, and finishes with the last."""
        return [index, *self.further_pieces.get(index, ())]

    def attempts_of(self, index: int) -> list[int]:
        """An activity that sends other work back is a piece for each attempt. Any other is one."""
        return [index, *(piece for piece, own in self.repeats.items() if own.original == own.judge == index)]

    def last_piece(self, index: int) -> int:
        """The one for whose finish its successors wait."""
        return max(self.pieces_of(index)[-1], self.attempts_of(index)[-1])

    @cached_property
    def owners(self) -> list[int]:
        """By piece, the index of its activity."""
        further = (index for index, pieces in self.further_pieces.items() for _ in pieces)
        return [*range(len(self.project.activities)), *further, *(each.original for each in self.repeats.values())]
