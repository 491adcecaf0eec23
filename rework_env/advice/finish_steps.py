"""How a plan's finish comes about: the file's own, links alone, faster modes, resources, and then buffers."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from rework_env.advice.planning import without_buffers
from rework_env.formats.tasks.task_list import TaskList
from rework_env.model.lowering.lift import early_schedule
from rework_env.model.project import Project
from rework_env.model.schedule import Schedule
from rework_env.model.standing import remaining_modes
from rework_env.model.status import Status
from rework_env.model.timeline import last_worked

FILE = "file"
LINKS = "links"
ACCELERATION = "acceleration"
RESOURCES = "resources"
BUFFERS = "buffers"


@dataclass(frozen=True)
class FinishStep:
    """The finish once one more thing has been taken into account."""

    step: str
    finish: float
    finish_date: date | None

    def to_dict(self) -> dict[str, Any]:
        return {"step": self.step, "finish": self.finish, "finish_date": self.finish_date and str(self.finish_date)}


def finish_steps(
    project: Project, status: Status, listing: TaskList | None, early: Schedule, plan: Schedule
) -> list[FinishStep]:
    """How the finish comes about, step by step.

    Each step is on top of the one before, and the last is the plan. `early` is the plan's modes on links alone.

    There is a step for acceleration only if the plan takes other modes than the usual ones.
    """
    steps = []
    file_finishes = [task.finish for task in listing.work if task.finish] if listing else []
    if file_finishes and project.start_date:
        end = max(file_finishes)
        steps.append(FinishStep(FILE, project.timeline.day_at(end, ending=True), last_worked(end)))
    stages = {LINKS: early}
    usual_modes, _ = remaining_modes(project, status)
    if tuple(row.mode - 1 for row in plan.activities) != usual_modes:
        stages = {LINKS: early_schedule(project, status), ACCELERATION: early}
    stages[RESOURCES] = _levelled(project, status, early, plan)
    stages[BUFFERS] = plan
    return steps + [FinishStep(step, schedule.makespan, schedule.finish_date) for step, schedule in stages.items()]


def _levelled(project: Project, status: Status, early: Schedule, plan: Schedule) -> Schedule:
    has_buffers = any(span.padded_end > span.end for row in plan.activities for span in row.spans)
    if not has_buffers and not project.events:  # the buffer of a wait is in no span of work
        return plan
    if not any(resource.renewable for resource in project.resources):
        return early
    # Shorter work can, rarely, lengthen a levelled order. The plan's own starts would then still do.
    return min(without_buffers(project, status, plan), plan, key=lambda schedule: schedule.finish_instant)
