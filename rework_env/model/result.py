"""The result of one run of `rework plan`, as far as a later comparison needs it: what went in, and what came out."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from rework_env.model.project import Project
from rework_env.model.status import Status

PERCENTS = range(101)  # a result keeps each whole percentile, so that it can be compared at any
USUAL_PERCENTILE = 80


@dataclass(frozen=True)
class Settings:
    """The flags of `rework plan` that bear on its figures. None stands for a flag's default."""

    planner: str = "scenario"
    multiplier: float | None = None
    effort: float = 1.0
    time_limit: float | None = None
    episodes: int | None = None
    seed: int = 0
    method: str = "auto"
    percentile: int = field(default=USUAL_PERCENTILE, compare=False)  # these two only say how the odds are read
    budget: float | None = field(default=None, compare=False)


class Inputs(NamedTuple):
    """All that the figures of a run depend on. The project has its risks, and no status of its own."""

    project: Project
    status: Status
    settings: Settings


@dataclass(frozen=True)
class Figures:
    """The odds of a run. Where it has none, each percentile is the figure of its plan.

    Attributes:
        finish: By percent, the working day of the finish.
        finish_date: The same as dates. It is empty if the project has no start date.
        cost: By percent, the total cost.
        expected_cost: The mean of the total cost.
        on_time: The chance of finishing by the due date. None if a result of an earlier release does not say.
    """

    finish: Mapping[int, float]
    finish_date: Mapping[int, date]
    cost: Mapping[int, float]
    expected_cost: float
    on_time: float | None


class PlannedDays(NamedTuple):
    """When an activity starts and finishes in the plan of a run, and its buffer, in working days."""

    start: float
    finish: float
    buffer: float = 0

    @property
    def length(self) -> float:
        """The days from its start to its finish, with its buffer."""
        return self.finish - self.start

    @property
    def work(self) -> float:
        """The same without its buffer."""
        return self.length - self.buffer


@dataclass(frozen=True)
class Result:
    """A stored run.

    Attributes:
        source: The file that it was read from, for messages.
        name: The project's name.
        day: The day of its status.
        figures: What came out.
        plan: By id, the days of each activity.
        criticality: By id, how often each activity was critical. It is empty if the run has no odds.
        event_days: By id, the days that the removal of each risk event would save on average.
        method: How its scenarios were played: "replan" or "dispatch". None if it has no odds.
        pace: Real over planned length, as the odds expect it of the work that is left, if they learned one.
        inputs: What went in. None in a result of a release before 0.4.0, which has none of the rest either.
        version: The release that made it.
        unique_ids: By id, the id that the scheduling program keeps when it renumbers its tasks.
        priorities: The ids in the order in which its simulations gave out resources, if they went by a tuned rule.
        held_late: The ids of the activities that are as late as possible, whose dates the reader works out.
        is_due_as_filed: Whether the due date is the finish in the file, as it is where the file has no deadline.
        has_money: Whether its costs mean anything, as the project has costs or a penalty was given.
        files: By name, the SHA-256 digest of each file that it read.
        warnings: The warnings that it gave.
    """

    source: str
    name: str
    day: float
    figures: Figures
    plan: Mapping[str, PlannedDays]
    criticality: Mapping[str, float]
    event_days: Mapping[str, float]
    method: str | None = None
    pace: float | None = None
    inputs: Inputs | None = None
    version: str = ""
    unique_ids: Mapping[str, str] = field(default_factory=dict)
    priorities: Sequence[str] = ()
    held_late: Collection[str] = ()
    is_due_as_filed: bool = False
    has_money: bool = True
    files: Mapping[str, str] = field(default_factory=dict)
    warnings: Sequence[str] = ()

    @property
    def settings(self) -> Settings:
        """The settings of the run, or else the usual ones."""
        return self.inputs.settings if self.inputs else Settings()
