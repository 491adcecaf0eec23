"""Primavera P6's export format, XER."""

import functools
from collections import Counter

from rework_env.errors import ProjectError, quoted, some_of, suggestion
from rework_env.formats.programs import xer_fields
from rework_env.formats.programs.calendars import CalendarShelf, Hours, dates_of_interest, when_any_works
from rework_env.formats.programs.records import Record, unused_name
from rework_env.formats.programs.xer_resources import Resources
from rework_env.formats.programs.xer_risks import register_of
from rework_env.formats.programs.xer_tables import hours_of, name_in, read_tables
from rework_env.formats.tasks.task_list import FINISH_ON, START_ON, Actuals, Constraint, Kind, Task, TaskList
from rework_env.model import limits
from rework_env.model.calendar import ELAPSED
from rework_env.model.parts import LINK_TYPES, Link, Mode
from rework_env.model.status import ACTUAL_DATES, OVERRIDDEN, RETAINED

_KINDS = dict.fromkeys(("TT_Task", "TT_Rsrc", "TT_Mile", "TT_FinMile"), Kind.WORK)
_KINDS |= dict.fromkeys(("TT_LOE", "TT_WBS"), Kind.LEVEL_OF_EFFORT)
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
_LINK_TYPES = {f"PR_{kind}{suffix}": kind for kind in LINK_TYPES for suffix in ("", "1")}


def read(text: str, project_id: str | None) -> TaskList:
    return _Reader(read_tables(text), project_id).read()


class _Reader:
    def __init__(self, tables: dict[str, list[Record]], project_id: str | None) -> None:
        self.tables, self.listing = tables, TaskList("", "Primavera P6 XER")
        self.project = self._chosen_project(project_id)
        self.options = next(iter(self._own("SCHEDOPTIONS")), Record(0, {}))
        self.rows = {row.text("task_id"): row for row in self._own("TASK")}
        limits.check_count("activities", len(self.rows), limits.MAX_ACTIVITIES)
        self.resources = {row.text("rsrc_id"): row for row in tables["RSRC"]}
        self.assignments: dict[str, list[Record]] = {}
        for row in tables["TASKRSRC"]:
            self.assignments.setdefault(row.text("task_id"), []).append(row)
        self.calendars = {row.text("clndr_id"): row for row in tables["CALENDAR"]}
        self.tasks: dict[str, Task] = {}
        self.calendar_name = functools.cache(self._calendar_name)

    def read(self) -> TaskList:
        listing, project = self.listing, self.project
        listing.name = project.text("proj_short_name")
        listing.data_date, listing.due_date = project.moment("last_recalc_date"), project.moment("plan_end_date")
        listing.start = project.moment("plan_start_date") or listing.data_date
        listing.infers_data_date, listing.late_tasks_push_others = True, False
        if self.options.flag("sched_progress_override"):
            listing.logic = OVERRIDDEN
        else:
            listing.logic = RETAINED if self.options.flag("sched_retained_logic", True) else ACTUAL_DATES
        dates = [row.moment(name) for row in self.rows.values() for name in ("act_start_date", "early_end_date")]
        self.dates = dates_of_interest([listing.start, *dates])
        self.shelf = CalendarShelf(listing, self._hours(self._main_calendar()), self.dates)
        self.day_hours = listing.day_minutes / 60

        self.tasks = {key: self._task(row) for key, row in self.rows.items()}
        self._read_outline()
        self._read_links()
        self._read_assignments()
        ids = {key: task.id for key, task in self.tasks.items() if task.kind is Kind.WORK}
        listing.register = register_of(self._own("PROJRISK"), self.tables["TASKRISK"], ids)
        self._name_what_is_unused()
        return listing

    def _own(self, table: str) -> list[Record]:
        return [row for row in self.tables[table] if row.text("proj_id") == self.project.text("proj_id")]

    def _chosen_project(self, wanted: str | None) -> Record:
        """By default the largest of those that were exported; the others only hold the far ends of links."""
        projects = {row.text("proj_short_name"): row for row in self.tables["PROJECT"]}
        sizes = Counter(row.text("proj_id") for row in self.tables["TASK"])
        if not projects:
            raise ProjectError("this XER file holds no project")
        if wanted is not None:
            if wanted not in projects:
                raise ProjectError(f"no project has the id {quoted(wanted)}; {suggestion(wanted, projects)}")
            return projects[wanted]
        filled = [row for row in projects.values() if sizes[row.text("proj_id")]] or [*projects.values()]
        chosen = max(filled, key=lambda row: (row.flag("export_flag"), sizes[row.text("proj_id")]))
        if others := [name for name, row in projects.items() if row is not chosen]:
            message = f"read project {quoted(chosen.text('proj_short_name'))}; --project-id picks another"
            self.listing.notes.leave_out(f"{message}: {some_of(others, 30)}")
        return chosen

    def _main_calendar(self) -> str:
        """The project's default is only that of new activities, so it counts only if one has it."""
        used, default = Counter(row.text("clndr_id") for row in self.rows.values()), self.project.text("clndr_id")
        return default if used[default] or not used else used.most_common(1)[0][0]

    def _hours(self, key: str) -> Hours:
        if key not in self.calendars:
            return Hours(f"Calendar {key}")
        own, base = hours_of(self.calendars[key]), self.calendars.get(self.calendars[key].text("base_clndr_id"))
        return own.over(hours_of(base)) if base else own

    def _calendar_name(self, keys: tuple[str, ...]) -> str:
        return self.shelf.name_of(when_any_works([self._hours(key) for key in keys]))

    def _calendar_of(self, row: Record) -> str:
        """A resource-dependent activity goes on whenever one of its resources works."""
        keys = set()
        for assignment in self.assignments.get(row.text("task_id"), ()) if row.text("task_type") == "TT_Rsrc" else ():
            if resource := self.resources.get(assignment.text("rsrc_id")):
                keys.add(resource.text("clndr_id"))
        return self.calendar_name(tuple(sorted(keys)) or (row.text("clndr_id") or self.project.text("clndr_id"),))

    def _task(self, row: Record) -> Task:
        task = Task(row.text("task_code") or row.text("task_id"), name_in(row, "task_name"), [row.place])
        task.kind, task.start_milestone = row.choice("task_type", _KINDS, "TT_Task"), row.text("task_type") == "TT_Mile"
        task.calendar = self.shelf.for_task(self._calendar_of(row))
        planned = row.number("target_drtn_hr_cnt")
        remaining = row.number("remain_drtn_hr_cnt", planned) / self.day_hours
        began, ended = row.moment("act_start_date"), row.moment("act_end_date")
        task.start, task.finish = began or row.moment("early_start_date"), ended or row.moment("early_end_date")
        if began or ended:
            task.done = Actuals(
                0, began or ended, ended, remaining, row.moment("suspend_date"), row.moment("resume_date")
            )
            task.done.remaining_from = row.moment("restart_date") or row.moment("early_start_date")
        is_milestone = row.text("task_type") in ("TT_Mile", "TT_FinMile")
        task.modes = [Mode(0 if is_milestone else max(planned / self.day_hours, remaining) if task.done else remaining)]
        if is_milestone and task.done:
            task.done.finish = ended or began
        self._constrain(task, row)
        return task

    def _constrain(self, task: Task, row: Record) -> None:
        for suffix in "", "2":
            kind, when = row.text(f"cstr_type{suffix}"), row.moment(f"cstr_date{suffix}")
            task.constraints += [(rule, when) for rule in row.choice(f"cstr_type{suffix}", _CONSTRAINTS) if when]
            task.overrules_links |= kind in ("CS_MANDSTART", "CS_MANDFIN")
            task.as_late_as_possible |= kind == "CS_ALAP"
        if outside := row.moment("external_early_start_date"):
            task.constraints.append((Constraint.START_AFTER, outside))

    def _read_outline(self) -> None:
        """A group's id is its path of short names, as P6 shows it without the project's."""
        nodes = {row.text("wbs_id"): row for row in self._own("PROJWBS")}
        under: dict[str, list[Record]] = {}
        for row in sorted(nodes.values(), key=lambda row: row.number("seq_num", signed=True)):
            under.setdefault(row.text("parent_wbs_id") if row.text("parent_wbs_id") in nodes else "", []).append(row)
        taken, ids = {task.id for task in self.tasks.values()}, dict[str, str | None]()
        waiting: list[tuple[Record, str | None, int]] = [(row, None, 0) for row in reversed(under.get("", []))]
        while waiting:
            row, parent, depth = waiting.pop()
            if depth > limits.MAX_DEPTH:
                raise ProjectError(f"{row.place}: the outline is past the limit of {limits.MAX_DEPTH} levels")
            if row.flag("proj_node_flag"):
                key, self.listing.name = None, name_in(row, "wbs_name") or self.listing.name
            else:
                key = unused_name(f"{parent + '.' if parent else 'WBS '}{row.text('wbs_short_name')[:40]}", taken)
                taken.add(key)
                self.listing.tasks.append(Task(key, name_in(row, "wbs_name"), [row.place], Kind.SUMMARY, parent))
            ids[row.text("wbs_id")] = key
            waiting += [(child, key, depth + 1) for child in reversed(under.pop(row.text("wbs_id"), []))]
        for key, task in self.tasks.items():
            task.parent = ids.get(self.rows[key].text("wbs_id"))
        position = {key: number for number, key in enumerate(ids.values())}
        self.listing.tasks += sorted(self.tasks.values(), key=lambda task: position.get(task.parent, 0))

    def _read_links(self) -> None:
        elsewhere = {row.text("task_id"): row for row in self.tables["TASK"]}
        for row in self.tables["TASKPRED"]:
            later, earlier = self.tasks.get(row.text("task_id")), self.tasks.get(row.text("pred_task_id"))
            if later is None:
                continue
            kind, hours = row.choice("pred_type", _LINK_TYPES, "PR_FS"), row.number("lag_hr_cnt", signed=True)
            earlier = earlier or self._from_outside(elsewhere.get(row.text("pred_task_id")))
            calendar = self._lag_calendar(earlier, later)
            later.links.append(
                Link(earlier.id, kind, hours / (24 if calendar == ELAPSED else self.day_hours), calendar)
            )

    def _lag_calendar(self, earlier: Task, later: Task) -> str:
        own = self.listing.calendars[0].name
        match self.options.text("sched_calendar_on_relationship_lag"):
            case "rcal_Successor":
                return later.calendar or own
            case "rcal_24Hour":
                return ELAPSED
            case "rcal_ProjDefault":
                return self.calendar_name((self.project.text("clndr_id"),))
        return earlier.calendar or own

    def _from_outside(self, other: Record | None) -> Task:
        """The far end of a link from another project, with its dates if they are to count."""
        task = Task(f"\0{len(self.listing.tasks)}", kind=Kind.EXTERNAL)  # no activity's id is like it
        if other and self.options.text("sched_outer_depend_type") != "SD_None":
            task.start = other.moment("act_start_date") or other.moment("early_start_date")
            task.finish = other.moment("act_end_date") or other.moment("early_end_date")
        self.listing.tasks.append(task)
        return task

    def _read_assignments(self) -> None:
        resources = Resources(self.listing, self.resources, self.tables["RSRCRATE"])
        for key, task in self.tasks.items():
            is_resource_dependent = self.rows[key].text("task_type") == "TT_Rsrc"
            for row in self.assignments.get(key, ()):
                resource = self.resources.get(row.text("rsrc_id"))
                calendar = (
                    self.calendar_name((resource.text("clndr_id"),)) if resource and is_resource_dependent else None
                )
                resources.assign(task, row, calendar)
        for row in self.tables["PROJCOST"]:
            if row.text("task_id") in self.tasks:
                resources.charge_expense(self.tasks[row.text("task_id")], row)

    def _name_what_is_unused(self) -> None:
        tables, notes = self.tables, self.listing.notes
        if unread := [what for table, what in xer_fields.NOT_READ.items() if tables[table]]:
            notes.leave_out("not read", *unread)
        if unknown := [table for table, rows in tables.items() if rows and table not in xer_fields.TABLES]:
            notes.leave_out("these tables were not read", *unknown)
        for fields, records in (
            (xer_fields.PROJECT, [self.project]),
            (xer_fields.OPTIONS, [self.options]),
            (xer_fields.CALENDAR, tables["CALENDAR"]),
            (xer_fields.OUTLINE, self._own("PROJWBS")),
            (xer_fields.TASK, self.rows.values()),
            (xer_fields.LINK, self._of_own_tasks("TASKPRED")),
            (xer_fields.RESOURCE, tables["RSRC"]),
            (xer_fields.RATE, tables["RSRCRATE"]),
            (xer_fields.ASSIGNMENT, self._of_own_tasks("TASKRSRC")),
            (xer_fields.EXPENSE, self._of_own_tasks("PROJCOST")),
        ):
            fields.name_the_others(records, notes)

    def _of_own_tasks(self, table: str) -> list[Record]:
        return [row for row in self.tables[table] if row.text("task_id") in self.rows]
