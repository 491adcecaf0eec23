"""A project and its status beside the *core* that stands for them in the kernel.

The core is a project too, but a simpler one: work that has begun runs until it ends, and holds the same resources all
along. Its activities are called *pieces*. `Lowered` keeps what is needed to lead from a piece back to what a user sees.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from rework_env.model.events import Event
from rework_env.model.parts import Activity
from rework_env.model.project import Project
from rework_env.model.schedule import Span
from rework_env.model.standing import Pause
from rework_env.model.status import Status
from rework_env.model.streams import activity_streams, stream_named


def has_work(activity: Activity) -> bool:
    """Whether it is more than a milestone."""
    return any(mode.duration for mode in activity.modes)


class Repeat(NamedTuple):
    """A piece that is worked only if its trigger is sent back. Its first mode is the one in which it is skipped."""

    original: int
    trigger: int  # a piece: the attempt of the judge that may reopen it
    judge: int
    share: float  # of the original's real length
    whole: Sequence[int]  # by mode of the original: the ticks of which it takes that share


class Past(NamedTuple):
    """The work until today that was taken out of a piece, which is then only its remainder. Lengths are in ticks."""

    span: Span
    is_finished: bool  # that was all of it
    cost: float  # with the fixed cost, so that the remainder has none
    done: int  # the work that stands, and that a verdict can still undo
    planned: int  # the length of the whole activity, on which its spread and its events act
    is_estimated: bool  # the status says how much remains, so in this attempt they act on that alone
    is_inspected: bool  # a judgement has shown its length, so they no longer act at all


class Exposure(NamedTuple):
    """The pieces that an event reaches. Its chance is 0 or 1 if the status settles it."""

    event: Event
    scaled: Sequence[int]
    delayed: Mapping[int, float]  # each with its share of the event's days
    payers: Sequence[int]  # its cost is paid when the first of them ends


@dataclass(frozen=True, eq=False)
class Lowered:
    """A project with its core. Most projects are their own core.

    An activity keeps its index in the core. After all the activities come the further pieces of those in parts,
    then the waits, and last the repeats.
    """

    project: Project
    status: Status | None
    core: Project
    core_status: Status | None
    whole_pieces: Sequence[Activity]  # the core's activities, with their past still in them
    further_pieces: Mapping[int, Sequence[int]] = field(default_factory=dict)  # by activity
    waits: Mapping[int, int] = field(default_factory=dict)  # by piece: the activity that it comes before or after
    group_waits: Mapping[str, Sequence[int]] = field(default_factory=dict)  # by group: the waits at its end
    waiting_milestones: frozenset[int] = frozenset()  # those that are a wait themselves
    past: Mapping[int, Past] = field(default_factory=dict)  # by piece
    pauses: Mapping[int, Pause] = field(default_factory=dict)  # by piece: one that is over
    # By piece: what the kernel's pay by the day must be corrected by, for a past or a pause.
    sunk_costs: Mapping[int, float] = field(default_factory=dict)
    repeats: Mapping[int, Repeat] = field(default_factory=dict)  # by piece
    exposures: Sequence[Exposure] = ()  # by event
    # By activity: the prices of the responses that have been taken, which a plan shows in that activity's row.
    response_costs: Mapping[int, float] = field(default_factory=dict)

    @property
    def response_cost(self) -> float:
        """The price of all the responses that have been taken."""
        return sum(self.response_costs.values(), 0.0)

    @property
    def sunk_cost(self) -> float:
        """The cost of the responses and of the work that was set aside, less that of the pauses in other work."""
        return sum(self.sunk_costs.values(), self.response_cost)

    def pieces_of(self, index: int) -> list[int]:
        """An activity starts with the first, and finishes with the last."""
        return [index, *self.further_pieces.get(index, ())]

    def attempts_of(self, index: int) -> list[int]:
        """An activity that sends other work back is a piece for each attempt. Any other is one."""
        later = [piece for piece, repeat in self.repeats.items() if repeat.original == repeat.judge == index]
        return [index, *later]

    def last_piece(self, index: int) -> int:
        """The one for whose finish its successors wait."""
        return max(self.pieces_of(index)[-1], self.attempts_of(index)[-1])

    @cached_property
    def owners(self) -> list[int]:
        """By piece, the index of its activity."""
        owners = list(range(len(self.project.activities)))
        owners += [index for index, pieces in self.further_pieces.items() for _ in pieces]
        owners += self.waits.values()
        owners += [repeat.original for repeat in self.repeats.values()]
        return owners

    @cached_property
    def streams(self) -> list[int]:
        """By piece, the random stream from which a forecast draws for it. It follows from that of its activity."""
        of_activities = activity_streams(self.project)
        streams = list(of_activities)
        seen = Counter[tuple[int, bool]]()
        for piece in range(len(of_activities), len(self.owners)):
            owner = self.owners[piece]
            is_repeat = piece in self.repeats  # these are counted apart, so that a new wait changes no verdict
            seen[owner, is_repeat] += 1
            streams.append(stream_named(of_activities[owner], is_repeat, seen[owner, is_repeat]))
        return streams
