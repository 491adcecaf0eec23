"""The percentiles of each activity's finish: its P-dates.

They need every activity's finish in every scenario, which could fill the memory. So a `FinishLog` keeps only as many of
the first scenarios as fit in a fixed room. The milestones are few, and the sample keeps theirs whole.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rework_env.model.lowering.core import Lowered
from rework_env.model.lowering.lift import work_dates
from rework_env.model.parts import Activity
from rework_env.model.project import Project
from rework_env.model.status import Status
from rework_env.model.timeline import last_worked
from rework_env.simulation.monte_carlo import Sample

MOST_KEPT_WHOLE = 200  # milestones whose finish is kept for every scenario
ROOM = 10_000_000  # finishes of the other activities, which take 80 MB: 2,000 scenarios of 5,000 activities


class Finish(NamedTuple):
    """When an activity ends.

    Attributes:
        day: The working day, counted from 0.
        at: The date and time, if the project has a start date.
    """

    day: float
    at: datetime | None

    @property
    def date(self) -> date | None:
        """The date of the last work, if the project has a start date."""
        return self.at and last_worked(self.at)


class FinishLog:
    """The finishes of the unfinished activities, taken down while the scenarios are played.

    Args:
        lowered: The project whose scenarios are played.
        milestones: The indices of the activities that matter most, of which the first are kept for every scenario.
        unfinished: The indices of all the activities to take down. They may hold the milestones again.

    Attributes:
        pieces: What the sampler must watch: the last piece of each unfinished activity.
    """

    def __init__(self, lowered: Lowered, milestones: Sequence[int], unfinished: Sequence[int] = ()) -> None:
        self._project = lowered.project
        self._indices = list(dict.fromkeys([*milestones, *unfinished]))  # by column
        self.pieces = [lowered.last_piece(index) for index in self._indices]
        self._milestone_count = len(milestones)
        self._kept_whole = min(len(milestones), MOST_KEPT_WHOLE)
        self._of_milestones: list[NDArray[np.int64]] = []  # by block: instants, by scenario and column
        self._of_others: list[NDArray[np.int64]] = []

    def taken_from(self, blocks: Iterable[Sample]) -> Iterator[Sample]:
        """Take the finishes out of each block of scenarios, and pass the rest of it on."""
        room = ROOM
        for block in blocks:
            finishes = block.watched_finish
            self._of_milestones.append(finishes[:, : self._kept_whole].copy())
            others = finishes[:, self._kept_whole :]
            if others.size <= room or not self._of_others:
                self._of_others.append(others)  # a view, as a copy would slow a forecast without resources by a sixth
            room -= others.size
            yield replace(block, watched_finish=finishes[:, :0].copy())

    def finishes(self, percents: Sequence[float], milestones_only: bool = False) -> dict[str, list[Finish]]:
        """By id, the finish at each percentile. The milestones come first, in the order in which they were given."""
        count = self._milestone_count if milestones_only else len(self._indices)
        instants = _percentiles(self._of_milestones, percents, self._kept_whole)
        instants += _percentiles(self._of_others, percents, count - self._kept_whole)
        activities = [self._project.activities[index] for index in self._indices[:count]]
        return {
            activity.id: [_finish_at(self._project, activity, end) for end in ends]
            for activity, ends in zip(activities, instants, strict=True)
        }


def unfinished_activities(project: Project, status: Status) -> list[int]:
    """The indices of the activities that have P-dates."""
    finished = {row.id for row in status.activities if row.finish is not None}
    return [index for key, index in project.index.items() if key not in finished]


def _percentiles(blocks: list[NDArray[np.int64]], percents: Sequence[float], columns: int) -> list[list[int]]:
    """For each of the first columns, its instant at each percentile."""
    if not columns:
        return []
    finishes = np.concatenate([block[:, :columns] for block in blocks])
    by_percent = np.percentile(finishes, percents, axis=0, method="inverted_cdf", overwrite_input=True)
    return list(by_percent.T.tolist())


def _finish_at(project: Project, activity: Activity, end: int) -> Finish:
    """The finish at an instant. It is dated as a row of a plan is, so that the two agree where all is certain."""
    timeline = project.timeline
    day = float(timeline.day_of(end))
    if project.start_date is None:
        return Finish(day, None)
    if not activity.modes[0].duration:
        _, reached = work_dates(project, activity, end, end)
        return Finish(day, reached)
    calendar = project.calendar_numbers[activity.calendar]
    return Finish(day, timeline.datetime_of(end, calendar, ending=True))
