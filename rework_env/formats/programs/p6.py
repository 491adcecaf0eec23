"""Reading a Primavera P6 project from the tables of its export, XER or XML.

The tables and fields have the names of P6's database. TASK holds the activities, TASKPRED their links, PROJWBS the
outline, and TASKRSRC the assignments of the resources in RSRC. Rows refer to each other by keys such as `task_id`,
which users never see; an activity's id is its `task_code`. Durations and lags are in hours.
"""

import functools
from collections import Counter

from rework_env.errors import ProjectError, quoted, some_of, suggestion
from rework_env.formats.programs import p6_fields
from rework_env.formats.programs.calendars import CalendarShelf, Hours, dates_of_interest, when_any_works
from rework_env.formats.programs.p6_currency import currency_of
from rework_env.formats.programs.p6_export import Export
from rework_env.formats.programs.p6_resources import Resources
from rework_env.formats.programs.p6_risks import register_of
from rework_env.formats.programs.records import Record, unused_name
from rework_env.formats.tasks.costs import charge, currency_label
from rework_env.formats.tasks.task_list import FINISH_ON, START_ON, Actuals, Constraint, Kind, Task, TaskList
from rework_env.model import limits
from rework_env.model.calendar import ELAPSED
from rework_env.model.parts import LINK_TYPES, Link, Mode
from rework_env.model.status import ACTUAL_DATES, OVERRIDDEN, RETAINED

_TASK_DEPENDENT = "TT_Task"
_RESOURCE_DEPENDENT = "TT_Rsrc"
_START_MILESTONE = "TT_Mile"
_FINISH_MILESTONE = "TT_FinMile"
_KINDS = {
    _TASK_DEPENDENT: Kind.WORK,
    _RESOURCE_DEPENDENT: Kind.WORK,
    _START_MILESTONE: Kind.WORK,
    _FINISH_MILESTONE: Kind.WORK,
    "TT_LOE": Kind.LEVEL_OF_EFFORT,
    "TT_WBS": Kind.LEVEL_OF_EFFORT,  # a WBS summary, which also takes its dates from other work
}
_CONSTRAINTS: dict[str, tuple[Constraint, ...]] = {
    "": (),
    "CS_ALAP": (),
    "CS_MSO": START_ON,
    "CS_MANDSTART": START_ON,
    "CS_MSOA": (Constraint.START_AFTER,),
    "CS_MSOB": (Constraint.START_BY,),
    "CS_MEO": FINISH_ON,
    "CS_MANDFIN": FINISH_ON,
    "CS_MEOA": (Constraint.FINISH_AFTER,),
    "CS_MEOB": (Constraint.FINISH_BY,),
}
_LINK_TYPES = {f"PR_{kind}{suffix}": kind for kind in LINK_TYPES for suffix in ("", "1")}  # some write PR_FS1
_LONGEST_WBS_CODE = 40


def read(export: Export, project_id: str | None) -> TaskList:
    """Read the project with this id or, without one, the largest."""
    return _Reader(export, project_id).read()


class _Reader:
    def __init__(self, export: Export, project_id: str | None) -> None:
        self.export = export
        self.tables = export.tables
        self.listing = TaskList("", export.program, infers_data_date=True, late_tasks_push_others=False)
        self.project = self._chosen_project(project_id)
        self.options = next(iter(self._of_project("SCHEDOPTIONS")), Record(0, {}))

        # These are all by P6's own keys:
        self.rows = {row.text("task_id"): row for row in self._of_project("TASK")}
        limits.check_count("activities", len(self.rows), limits.MAX_ACTIVITIES)
        self.tasks: dict[str, Task] = {}
        self.resources = {row.text("rsrc_id"): row for row in self.tables["RSRC"]}
        self.calendars = {row.text("clndr_id"): row for row in self.tables["CALENDAR"]}
        self.assignments: dict[str, list[Record]] = {}
        for row in self.tables["TASKRSRC"]:
            self.assignments.setdefault(row.text("task_id"), []).append(row)

        self._read_settings()
        dates = [row.moment(name) for row in self.rows.values() for name in ("act_start_date", "early_end_date")]
        span = dates_of_interest([self.listing.start, *dates])
        self.shelf = CalendarShelf(self.listing, self._hours(self._main_calendar()), span)
        self.day_hours = self.listing.day_minutes / 60
        self.calendar_name = functools.cache(self._calendar_name)

    def read(self) -> TaskList:
        self.tasks = {key: self._task(row) for key, row in self.rows.items()}
        self._read_outline()
        self._read_links()
        self._read_assignments()
        self._read_currency()
        ids = {key: task.id for key, task in self.tasks.items() if task.kind is Kind.WORK}
        self.listing.register = register_of(self._of_project("PROJRISK"), self.tables["TASKRISK"], ids)
        self._name_what_is_unused()
        return self.listing

    # The project

    def _chosen_project(self, wanted: str | None) -> Record:
        projects = {row.text("proj_short_name"): row for row in self.tables["PROJECT"]}
        if not projects:
            raise ProjectError(f"this {self.export.program.split()[-1]} file holds no project")
        if wanted is not None:
            if wanted not in projects:
                raise ProjectError(f"no project has the id {quoted(wanted)}; {suggestion(wanted, projects)}")
            return projects[wanted]

        sizes = Counter(row.text("proj_id") for row in self.tables["TASK"])

        def rank(project: Record) -> tuple[bool, bool, int]:
            """A project that was not itself exported only holds the far ends of links."""
            size = sizes[project.text("proj_id")]
            return size > 0, project.flag("export_flag"), size

        chosen = max(projects.values(), key=rank)
        others = [name for name, project in projects.items() if project is not chosen]
        if others:
            message = f"read project {quoted(chosen.text('proj_short_name'))}; --project-id picks another"
            self.listing.notes.leave_out(f"{message}: {some_of(others, 30)}")
        return chosen

    def _of_project(self, table: str) -> list[Record]:
        return [row for row in self.tables[table] if row.text("proj_id") == self.project.text("proj_id")]

    def _read_settings(self) -> None:
        listing = self.listing
        listing.name = self.project.text("proj_short_name")
        listing.data_date = self.project.moment("last_recalc_date")
        listing.due_date = self.project.moment("plan_end_date")
        listing.start = self.project.moment("plan_start_date") or listing.data_date
        if listing.start is None:
            starts = [row.moment("act_start_date") or row.moment("early_start_date") for row in self.rows.values()]
            listing.start = min(filter(None, starts), default=None)

        if self.options.flag("sched_progress_override"):
            listing.logic = OVERRIDDEN
        elif self.options.flag("sched_retained_logic", default=True):
            listing.logic = RETAINED
        else:
            listing.logic = ACTUAL_DATES

    # Calendars

    def _main_calendar(self) -> str:
        """The project's default is only that of new activities, so it counts only if one has it."""
        used = Counter(row.text("clndr_id") for row in self.rows.values() if row.text("clndr_id"))
        default = self.project.text("clndr_id")
        if used[default] or not used:
            return default
        return used.most_common(1)[0][0]

    def _hours(self, key: str) -> Hours:
        if key not in self.calendars:
            return Hours(f"Calendar {key}")
        hours = self.export.hours_of(self.calendars[key])
        base = self.calendars.get(self.calendars[key].text("base_clndr_id"))
        return hours.over(self.export.hours_of(base)) if base else hours

    def _calendar_name(self, *keys: str) -> str:
        """Name the calendar that works whenever one of these does."""
        return self.shelf.name_of(when_any_works([self._hours(key) for key in keys]))

    def _calendar_of(self, row: Record) -> str:
        """A resource-dependent activity goes on whenever one of its resources works."""
        keys = set()
        if row.text("task_type") == _RESOURCE_DEPENDENT:
            for assignment in self.assignments.get(row.text("task_id"), ()):
                if resource := self.resources.get(assignment.text("rsrc_id")):
                    keys.add(resource.text("clndr_id"))
        if keys:
            return self.calendar_name(*sorted(keys))
        return self.calendar_name(row.text("clndr_id") or self.project.text("clndr_id"))

    # Activities

    def _task(self, row: Record) -> Task:
        began = row.moment("act_start_date")
        ended = row.moment("act_end_date")
        task = Task(
            id=row.text("task_code") or row.text("task_id"),
            name=row.text("task_name"),
            places=[row.place],
            uid=row.text("guid") or row.text("task_id"),
            kind=row.choice("task_type", _KINDS, default=_TASK_DEPENDENT),
            start_milestone=row.text("task_type") == _START_MILESTONE,
            calendar=self.shelf.for_task(self._calendar_of(row)),
            start=began or row.moment("early_start_date"),
            finish=ended or row.moment("early_end_date"),
        )
        planned_hours = row.number("target_drtn_hr_cnt")
        remaining = row.number("remain_drtn_hr_cnt", default=planned_hours) / self.day_hours
        is_milestone = row.text("task_type") in (_START_MILESTONE, _FINISH_MILESTONE)
        duration = remaining
        if began or ended:
            duration = max(planned_hours / self.day_hours, remaining)
            task.done = Actuals(
                start=began or ended,
                finish=(ended or began) if is_milestone else ended,
                remaining=remaining,
                stopped=row.moment("suspend_date"),
                resumes=row.moment("resume_date"),
                remaining_from=row.moment("restart_date") or row.moment("early_start_date"),
            )
        # The early dates can be out of step with these, as after levelling or a change of the calendar.
        restart = row.moment("restart_date")
        reend = row.moment("reend_date")
        if restart and reend:
            task.remaining_dates = restart, reend
        task.modes = [Mode(0 if is_milestone else duration)]
        self._constrain(task, row)
        return task

    def _constrain(self, task: Task, row: Record) -> None:
        for type_field, date_field in ("cstr_type", "cstr_date"), ("cstr_type2", "cstr_date2"):
            rules = row.choice(type_field, _CONSTRAINTS)
            if when := row.moment(date_field):
                task.constraints += [(rule, when) for rule in rules]
            task.overrules_links |= row.text(type_field) in ("CS_MANDSTART", "CS_MANDFIN")
            task.as_late_as_possible |= row.text(type_field) == "CS_ALAP"
        if held_by_other_project := row.moment("external_early_start_date"):
            task.constraints.append((Constraint.START_AFTER, held_by_other_project))

    # The outline

    def _read_outline(self) -> None:
        """Enter the groups in the task list, and then the activities in the order of their groups."""
        group_ids = self._read_groups()
        for key, task in self.tasks.items():
            task.parent = group_ids.get(self.rows[key].text("wbs_id"))
        position = {group: number for number, group in enumerate(group_ids.values())}
        self.listing.tasks += sorted(self.tasks.values(), key=lambda task: position.get(task.parent, 0))

    def _read_groups(self) -> dict[str, str | None]:
        """Walk the WBS depth first, and return each node's id by its key. The project's own node has None.

        A group's id is its path of codes, as P6 shows it without the project's: "WBS 2.1".
        """
        nodes = {row.text("wbs_id"): row for row in self._of_project("PROJWBS")}
        children: dict[str, list[Record]] = {}  # those at the top are under ""
        for node in sorted(nodes.values(), key=lambda row: row.number("seq_num", signed=True)):
            parent_key = node.text("parent_wbs_id")
            children.setdefault(parent_key if parent_key in nodes else "", []).append(node)

        taken = {task.id for task in self.tasks.values()}
        group_ids: dict[str, str | None] = {}
        stack: list[tuple[Record, str | None, int]] = [(node, None, 0) for node in reversed(children.get("", []))]
        while stack:
            node, parent, depth = stack.pop()
            if depth > limits.MAX_DEPTH:
                raise ProjectError(f"{node.place}: the outline is past the limit of {limits.MAX_DEPTH} levels")
            key = node.text("wbs_id")
            name = node.text("wbs_name")
            if node.flag("proj_node_flag"):
                group = None
                self.listing.name = name or self.listing.name
            else:
                code = node.text("wbs_short_name")[:_LONGEST_WBS_CODE]
                group = unused_name(f"{parent}.{code}" if parent else f"WBS {code}", taken)
                taken.add(group)
                uid = node.text("guid") or f"WBS {key}"
                self.listing.tasks.append(Task(group, name, [node.place], Kind.SUMMARY, parent, uid=uid))
            group_ids[key] = group
            stack += [(child, group, depth + 1) for child in reversed(children.pop(key, []))]
        return group_ids

    # Links

    def _read_links(self) -> None:
        of_any_project = {row.text("task_id"): row for row in self.tables["TASK"]}
        for row in self.tables["TASKPRED"]:
            successor = self.tasks.get(row.text("task_id"))
            if successor is None:
                continue
            kind = row.choice("pred_type", _LINK_TYPES, default="PR_FS")
            key = row.text("pred_task_id")
            predecessor = self.tasks.get(key) or self._external_task(of_any_project.get(key))
            calendar = self._lag_calendar(predecessor, successor)
            day_hours = 24 if calendar == ELAPSED else self.day_hours
            lag = row.number("lag_hr_cnt", signed=True) / day_hours
            successor.links.append(Link(predecessor.id, kind, lag, calendar))

    def _lag_calendar(self, predecessor: Task, successor: Task) -> str:
        main = self.listing.calendars[0].name
        match self.options.text("sched_calendar_on_relationship_lag"):
            case "rcal_Successor":
                return successor.calendar or main
            case "rcal_24Hour":
                return ELAPSED
            case "rcal_ProjDefault":
                return self.calendar_name(self.project.text("clndr_id"))
        return predecessor.calendar or main

    def _external_task(self, row: Record | None) -> Task:
        """Enter the far end of a link from another project, with its dates if they are to count."""
        task = Task(f"\0{len(self.listing.tasks)}", kind=Kind.EXTERNAL)  # no activity's id is like it
        if row and self.options.text("sched_outer_depend_type") != "SD_None":
            task.start = row.moment("act_start_date") or row.moment("early_start_date")
            task.finish = row.moment("act_end_date") or row.moment("early_end_date")
        self.listing.tasks.append(task)
        return task

    # Resources, and what is left

    def _read_assignments(self) -> None:
        resources = Resources(self.listing, self.resources, self.tables["RSRCRATE"])
        expenses: dict[str, list[Record]] = {}
        for row in self.tables["PROJCOST"]:
            expenses.setdefault(row.text("task_id"), []).append(row)
        for key, task in self.tasks.items():
            is_resource_dependent = self.rows[key].text("task_type") == _RESOURCE_DEPENDENT
            for row in self.assignments.get(key, ()):
                resource = self.resources.get(row.text("rsrc_id"))
                calendar = None
                if resource and is_resource_dependent:
                    calendar = self.calendar_name(resource.text("clndr_id"))
                resources.assign(task, row, calendar)
            charge(task, resources.cost_of(self.assignments.get(key, ()), expenses.get(key, ())), self.listing.notes)

    def _read_currency(self) -> None:
        has_costs = any(task.modes[0].total_cost for task in self.tasks.values())
        self.listing.currency = currency_label(currency_of(self.export, self.listing.notes, has_costs))

    def _name_what_is_unused(self) -> None:
        tables = self.tables
        notes = self.listing.notes
        if unread := [what for table, what in p6_fields.NOT_READ.items() if tables[table]]:
            notes.leave_out("not read", *unread)
        if unknown := [table for table, rows in tables.items() if rows and table not in p6_fields.TABLES]:
            notes.leave_out("these tables were not read", *unknown)
        for fields, records in (
            (p6_fields.PROJECT, [self.project]),
            (p6_fields.OPTIONS, [self.options]),
            (p6_fields.CALENDAR, tables["CALENDAR"]),
            (p6_fields.OUTLINE, self._of_project("PROJWBS")),
            (p6_fields.TASK, self.rows.values()),
            (p6_fields.LINK, self._of_activities("TASKPRED")),
            (p6_fields.RESOURCE, tables["RSRC"]),
            (p6_fields.RATE, tables["RSRCRATE"]),
            (p6_fields.ASSIGNMENT, self._of_activities("TASKRSRC")),
            (p6_fields.EXPENSE, self._of_activities("PROJCOST")),
        ):
            fields.name_the_others(records, notes)

    def _of_activities(self, table: str) -> list[Record]:
        return [row for row in self.tables[table] if row.text("task_id") in self.rows]
