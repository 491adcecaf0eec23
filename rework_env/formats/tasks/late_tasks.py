"""Tasks that are as late as possible. They have no date of their own, so theirs is worked out from the others'."""

from dataclasses import replace

from rework_env.formats.tasks.task_list import TaskList
from rework_env.model.critical_path import late_dates
from rework_env.model.lowering.lift import early_schedule
from rework_env.model.project import Project


def with_late_tasks_held(listing: TaskList, project: Project) -> Project:
    """The project's activities are the list's work, in the same order."""
    work = listing.work
    late = {index for index, task in enumerate(work) if task.as_late_as_possible and task.done is None}
    if not late:
        return project
    early, activities = early_schedule(project), list(project.activities)
    movable = {index for index, task in enumerate(work) if task.done is None and not task.overrules_links}
    movable = movable if listing.late_tasks_push_others else late
    starts, _ = late_dates(project, early.activities, early.finish_instant, movable)
    for index in sorted(late):
        activity = activities[index]
        listing.notes.assume("tasks as late as possible are held to their latest start before levelling", activity.id)
        if starts[index] > early.activities[index].spans[0].start:
            ends_work = not activity.modes[0].duration and not activity.start_milestone
            when = project.timeline.when_of(starts[index], project.calendar_numbers[activity.calendar], ends_work)
            activities[index] = replace(activity, not_before=when)
    return replace(project, activities=activities)
