"""A project and its status beside the core that stands for them in the kernel."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from rework_env.model.parts import Activity
from rework_env.model.project import Project
from rework_env.model.schedule import Span
from rework_env.model.status import Status


@dataclass(frozen=True, eq=False)
class Lowered:
    """In the core, work that has begun runs until it ends, and holds the same all along. Most projects are their own.

    An activity keeps its index there. If it has further pieces, they come after all the activities.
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

    def pieces_of(self, index: int) -> list[int]:
        """An activity starts with the first, and finishes with the last."""
        return [index, *self.further_pieces.get(index, ())]

    @cached_property
    def owners(self) -> list[int]:
        """By piece, the index of its activity."""
        further = (index for index, pieces in self.further_pieces.items() for _ in pieces)
        return [*range(len(self.project.activities)), *further]
