"""Unpacking P6 XML, which P6 and Primavera Cloud export.

It holds the same database as an XER file under other names: an `<Activity>` is a row of TASK, and its
`<PlannedDuration>` is `target_drtn_hr_cnt`. This module translates the names, so that one reader serves both.
"""

import re
from collections import defaultdict
from collections.abc import Mapping

from rework_env.formats.programs.calendars import Hours, day_text
from rework_env.formats.programs.p6_export import Export, Tables
from rework_env.formats.programs.records import Record
from rework_env.formats.programs.xml import Element
from rework_env.model.calendar import DAY_MINUTES, WEEKDAYS

# For each field of XER, the elements that hold it. Writers differ, so the first that has a value is taken.
_PROJECT = {
    "proj_short_name": "Id",
    "clndr_id": "ActivityDefaultCalendarObjectId",
    "last_recalc_date": "DataDate",
    "plan_start_date": "PlannedStartDate StartDate",
    "plan_end_date": "MustFinishByDate",
}
_CALENDAR = {"clndr_id": "ObjectId", "clndr_name": "Name", "base_clndr_id": "BaseCalendarObjectId"}
_OUTLINE = {
    "wbs_id": "ObjectId",
    "parent_wbs_id": "ParentObjectId",
    "seq_num": "SequenceNumber",
    "wbs_short_name": "Code Name",
    "wbs_name": "Name",
    "guid": "GUID",
}
_ACTIVITY = {
    "task_id": "ObjectId Id",
    "task_code": "Id",
    "task_name": "Name",
    "guid": "GUID",
    "wbs_id": "WBSObjectId",
    "clndr_id": "CalendarObjectId",
    "task_type": "Type",
    "target_drtn_hr_cnt": "PlannedDuration AtCompletionDuration",
    "remain_drtn_hr_cnt": "RemainingDuration",
    "act_start_date": "ActualStartDate",
    "act_end_date": "ActualFinishDate",
    "early_start_date": "RemainingEarlyStartDate EarlyStartDate StartDate PlannedStartDate",
    "early_end_date": "RemainingEarlyFinishDate EarlyFinishDate FinishDate PlannedFinishDate",
    "suspend_date": "SuspendDate",
    "resume_date": "ResumeDate",
    "cstr_type": "PrimaryConstraintType",
    "cstr_date": "PrimaryConstraintDate",
    "cstr_type2": "SecondaryConstraintType",
    "cstr_date2": "SecondaryConstraintDate",
    "external_early_start_date": "ExternalEarlyStartDate",
    # These are not used, and are carried over so that they are named:
    "expect_end_date": "ExpectedFinishDate",
    "external_late_end_date": "ExternalLateFinishDate",
    "priority_type": "LevelingPriority",
}
_RELATIONSHIP = {
    "task_id": "SuccessorActivityObjectId",
    "pred_task_id": "PredecessorActivityObjectId",
    "pred_type": "Type",
    "lag_hr_cnt": "Lag",
}
_RESOURCE = {
    "rsrc_id": "ObjectId",
    "rsrc_short_name": "Id",
    "rsrc_name": "Name",
    "rsrc_type": "ResourceType",
    "clndr_id": "CalendarObjectId",
}
_RATE = {"rsrc_id": "ResourceObjectId", "start_date": "EffectiveDate", "max_qty_per_hr": "MaxUnitsPerTime"}
_RESOURCE_AS_RATE = {"rsrc_id": "ObjectId", "max_qty_per_hr": "MaxUnitsPerTime"}
_ASSIGNMENT = {
    "task_id": "ActivityObjectId",
    "rsrc_id": "ResourceObjectId",
    "target_qty": "PlannedUnits",
    "remain_qty": "RemainingUnits",
    "act_reg_qty": "ActualRegularUnits ActualUnits",
    "act_ot_qty": "ActualOvertimeUnits",
    "target_qty_per_hr": "PlannedUnitsPerTime",
    "remain_qty_per_hr": "RemainingUnitsPerTime",
    "relag_drtn_hr_cnt": "RemainingLag",
    "restart_date": "RemainingStartDate StartDate",
    "reend_date": "RemainingFinishDate FinishDate",
    "target_cost": "PlannedCost",
    "remain_cost": "RemainingCost",
    "act_reg_cost": "ActualRegularCost ActualCost",
    "act_ot_cost": "ActualOvertimeCost",
    "curv_id": "ResourceCurveObjectId",  # to be named as not used
}
_EXPENSE = {
    "task_id": "ActivityObjectId",
    "target_cost": "PlannedCost",
    "remain_cost": "RemainingCost",
    "act_cost": "ActualCost",
}
_CURRENCY = {"curr_id": "ObjectId", "curr_short_name": "Id", "curr_symbol": "Symbol", "base_exch_rate": "ExchangeRate"}
_RISK = {
    "risk_id": "ObjectId Id",
    "risk_code": "Id",
    "risk_name": "Name",
    "status_code": "Status RiskStatus",
    "risk_to_type": "Type RiskType",
    "response_cost": "ResponseTotalCost",
}
_ACTIVITY_RISK = {"task_id": "ActivityObjectId", "risk_id": "RiskObjectId"}

# For each element, the table that it is a row of, and its fields.
_TABLES = {
    "Calendar": ("CALENDAR", _CALENDAR),
    "WBS": ("PROJWBS", _OUTLINE),
    "Activity": ("TASK", _ACTIVITY),
    "Relationship": ("TASKPRED", _RELATIONSHIP),
    "Resource": ("RSRC", _RESOURCE),
    "ResourceRate": ("RSRCRATE", _RATE),
    "ResourceAssignment": ("TASKRSRC", _ASSIGNMENT),
    "ActivityExpense": ("PROJCOST", _EXPENSE),
    "Currency": ("CURRTYPE", _CURRENCY),
    "ActivityRisk": ("TASKRISK", _ACTIVITY_RISK),
    # These are not read, and are carried over so that they are named:
    "ActivityCode": ("TASKACTV", {}),
    "UDFType": ("UDFVALUE", {}),
    "ActivityNote": ("TASKMEMO", {}),
    "ActivityStep": ("TASKPROC", {}),
    "ResourceCurve": ("RSRCCURVDATA", {}),
    "RoleLimit": ("ROLELIMIT", {}),
    "Shift": ("SHIFT", {}),
}
_TABLES_BY_PROJECT = ("PROJWBS", "TASK")  # whose rows say which project they belong to

_CONSTRAINTS = {
    "As Late As Possible": "CS_ALAP",
    "Start On": "CS_MSO",
    "Start On or After": "CS_MSOA",
    "Start On or Before": "CS_MSOB",
    "Mandatory Start": "CS_MANDSTART",
    "Finish On": "CS_MEO",
    "Finish On or After": "CS_MEOA",
    "Finish On or Before": "CS_MEOB",
    "Mandatory Finish": "CS_MANDFIN",
    "None": "",
}
# For each field that holds one of some words, XER's codes for them.
_CODES = {
    "task_type": {
        "Task Dependent": "TT_Task",
        "Resource Dependent": "TT_Rsrc",
        "Start Milestone": "TT_Mile",
        "Finish Milestone": "TT_FinMile",
        "Milestone": "TT_FinMile",
        "Level of Effort": "TT_LOE",
        "WBS Summary": "TT_WBS",
    },
    "cstr_type": _CONSTRAINTS,
    "cstr_type2": _CONSTRAINTS,
    "pred_type": {
        "Finish to Start": "PR_FS",
        "Start to Start": "PR_SS",
        "Finish to Finish": "PR_FF",
        "Start to Finish": "PR_SF",
    },
    "rsrc_type": {"Material": "RT_Mat"},
    "priority_type": {"Normal": "PT_Normal"},
    "risk_to_type": {"Opportunity": "RT_Opport"},
}
_CLOSED_LISTS = ("task_type", "cstr_type", "cstr_type2", "pred_type")  # any other word in these is refused
_LAG_CALENDARS = {
    "Predecessor Activity Calendar": "rcal_Predecessor",
    "Successor Activity Calendar": "rcal_Successor",
    "24 Hour Calendar": "rcal_24Hour",
    "Project Default Calendar": "rcal_ProjDefault",
}
_WHOLE_DAY = "00:00-24:00"
# What a risk threshold rates, by a word of its type or its name, and the end of XER's field for such a grade.
_RATED = {"probab": "prblty", "schedule": "schd_prblty", "cost": "cost_prblty"}


def unpack(root: Element) -> Export:
    """Translate a document into XER's tables. Baselines, which are `<BaselineProject>`s, are passed over."""
    tables: Tables = defaultdict(list)
    projects = list(root.find("Project"))
    _add_rows(tables, root, project_id="")
    for number, project in enumerate(projects):
        _add_project(tables, root, project, project_id=str(number))

    # A resource that has no rates by date may still give its capacity itself.
    rated = {rate.text("rsrc_id") for rate in tables["RSRCRATE"]}
    for resource in root.records("Resource"):
        if resource.text("ObjectId") not in rated:
            tables["RSRCRATE"].append(_translated(resource, _RESOURCE_AS_RATE))

    calendars = {
        calendar.record.text("ObjectId"): calendar for owner in (root, *projects) for calendar in owner.find("Calendar")
    }
    shown = root.records("DisplayCurrency", "Currency")
    return Export(
        program="Primavera P6 XML",
        tables=tables,
        hours_of=lambda row: _hours_of(calendars[row.text("clndr_id")]),
        shown_currency=shown[0].text("Id") if shown else "",
    )


def _add_project(tables: Tables, root: Element, project: Element, project_id: str) -> None:
    record = project.record
    exported = "N" if record.flag("External") else "Y"
    tables["PROJECT"].append(_translated(record, _PROJECT, proj_id=project_id, export_flag=exported))
    tables["SCHEDOPTIONS"].append(_options(project, project_id))
    # XER keeps the project's name in the top node of its outline, which the XML leaves out.
    top = {"wbs_id": f"project {project_id}", "proj_id": project_id, "proj_node_flag": "Y"}
    tables["PROJWBS"].append(_translated(record, {"wbs_name": "Name"}, **top))
    _add_rows(tables, project, project_id)
    tables["PROJRISK"] += _risks(root, project, project_id)


def _add_rows(tables: Tables, owner: Element, project_id: str) -> None:
    for element in owner.children:
        if element.tag in _TABLES:
            table, fields = _TABLES[element.tag]
            more = {"proj_id": project_id} if table in _TABLES_BY_PROJECT else {}
            if element.tag == "WBS" and _is_top_node(element.record, owner.record):
                more["proj_node_flag"] = "Y"
            tables[table].append(_translated(element.record, fields, **more))


def _is_top_node(node: Record, project: Record) -> bool:
    """Other writers than P6 do list the node that stands for the whole project."""
    return not node.text("ParentObjectId") and node.text("Code") == project.text("Id")


def _translated(record: Record, fields: Mapping[str, str], **more: str) -> Record:
    """Return a record under XER's names and with XER's codes, and with `more` fields as they are."""
    values = dict(more)
    spelling = {}
    for name, tags in fields.items():
        tag = next((tag for tag in tags.split() if record.text(tag)), None)
        if tag is None:
            continue
        spelling[name] = tag
        values[name] = record.text(tag)
        if name in _CODES:
            code = _code(values[name], _CODES[name])
            if code is None and name in _CLOSED_LISTS:
                raise record.refuse(tag, f"one of {', '.join(_CODES[name])}")
            values[name] = values[name] if code is None else code
    return Record(record.line, values, spelling)


def _code(words: str, codes: Mapping[str, str]) -> str | None:
    """Look words up however they are spelt: Primavera Cloud's FINISH_TO_START is P6's "Finish to Start"."""
    if words in codes:
        return codes[words]
    return next((code for known, code in codes.items() if _letters(known) == _letters(words)), None)


def _letters(words: str) -> str:
    return "".join(filter(str.isalnum, words.casefold()))


def _options(project: Element, project_id: str) -> Record:
    """P6 has the scheduling options in an element of their own. Primavera Cloud puts them on the project."""
    element = next(project.find("ScheduleOptions"), project)
    options = Record(element.line, project.fields | {tag: text for tag, text in element.fields.items() if text})
    logic = _letters(options.text("OutOfSequenceScheduleType"))
    lags_from_early_start = options.text("StartToStartLagCalculationType").casefold() not in ("0", "false")
    fields = {
        "proj_id": project_id,
        "sched_progress_override": "Y" if logic == "progressoverride" else "N",
        "sched_retained_logic": "N" if logic == "actualdates" else "Y",
        "sched_calendar_on_relationship_lag": _code(options.text("RelationshipLagCalendar"), _LAG_CALENDARS) or "",
        "sched_outer_depend_type": "SD_None" if options.flag("IgnoreOtherProjectRelationships") else "",
        "sched_lag_early_start_flag": "Y" if lags_from_early_start else "N",
    }
    return Record(options.line, fields, {"sched_lag_early_start_flag": "StartToStartLagCalculationType"})


def _risks(root: Element, project: Element, project_id: str) -> list[Record]:
    """Return the rows of PROJRISK. XER has a risk's grades and response in its row, where the XML has elements."""
    thresholds = {row.text("ObjectId"): row for row in root.records("RiskThreshold")}
    levels = {row.text("ObjectId"): row for row in root.records("RiskThresholdLevel")}
    more: defaultdict[str, dict[str, str]] = defaultdict(dict)  # by risk

    for prefix, tag in ("pre_rsp_", "RiskImpact"), ("post_rsp_", "RiskResponseActionImpact"):
        for impact in project.records(tag):
            rated, grade = _grade(impact, thresholds, levels)
            if rated and grade:
                more[impact.text("RiskObjectId")][prefix + rated] = grade
    for plan in project.records("RiskResponsePlan"):
        if plan.flag("IsActive", default=True):
            more[plan.text("RiskObjectId")]["response_text"] = plan.text("Name")
    return [
        _translated(risk, _RISK, proj_id=project_id, **more[risk.text("ObjectId")]) for risk in project.records("Risk")
    ]


def _grade(impact: Record, thresholds: Mapping[str, Record], levels: Mapping[str, Record]) -> tuple[str, str]:
    """Return what an impact rates, and its grade. A file may give them on the impact, or only by reference."""
    nothing = Record(0, {})
    level = levels.get(impact.text("RiskThresholdLevelObjectId"), nothing)
    threshold = thresholds.get(impact.text("RiskThresholdObjectId") or level.text("RiskThresholdObjectId"), nothing)
    kind = threshold.text("ThresholdType") or level.text("ThresholdType") or impact.text("RiskThresholdName")
    rated = next((field for word, field in _RATED.items() if word in kind.casefold()), "")
    code = impact.text("RiskThresholdLevelCode") or level.text("Code")
    return rated, code or impact.text("RiskThresholdLevelName") or level.text("Name")


def _hours_of(calendar: Element) -> Hours:
    hours = Hours(calendar.record.text("Name"))
    for day in calendar.find("StandardWorkWeek", "StandardWorkHours"):
        hours.week[_weekday(day.record)] = _worked(day)
    for exception in calendar.find("HolidayOrExceptions", "HolidayOrException"):
        if when := exception.record.moment("Date"):
            worked = _worked(exception)
            # P6 writes a day off in two ways: with no shift, or with one from 00:00 to 23:59.
            hours.exceptions[when.date()] = "" if worked == _WHOLE_DAY else worked
    return hours


def _weekday(day: Record) -> str:
    name = day.text("DayOfWeek").casefold()
    if name in ("1", "2", "3", "4", "5", "6", "7"):  # old versions count from Sunday
        return WEEKDAYS[(int(name) - 2) % 7]
    if name[:3] not in WEEKDAYS:
        raise day.refuse("DayOfWeek", "a day of the week")
    return name[:3]


def _worked(day: Element) -> str:
    shifts = []
    for shift in day.records("WorkTime"):
        if shift.text("Start") and shift.text("Finish"):
            finish = _minute(shift, "Finish")
            # P6 gives the last minute of a shift, 16:59. Other writers give its end, 17:00.
            if finish % 5 == 4:
                finish += 1
            shifts.append((_minute(shift, "Start"), finish % DAY_MINUTES))
    return day_text(shifts)


def _minute(shift: Record, name: str) -> int:
    found = re.match(r"(?:.*T)?(\d\d?):([0-5]\d)", shift.text(name))
    if not found:
        raise shift.refuse(name, "a time of day")
    return (60 * int(found[1]) + int(found[2])) % DAY_MINUTES
