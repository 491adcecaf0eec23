"""Small files of each program. All begin on Monday 1 March 2027, and work from 8 to 12 and from 13 to 17."""

import io
import zipfile

import openpyxl

from rework_env.model.lowering.lift import early_schedule


def march(day, hour=8):
    return f"2027-03-{day:02}T{hour:02}:00:00"


def dates(project):
    """Before levelling, as days of the month."""
    return {row.id: (row.start_date.day, row.finish_date.day) for row in early_schedule(project).activities}


def limits(activity):
    """Its earliest start and its deadline, as days of the month."""
    return tuple(when and when.day for when in (activity.not_before, activity.deadline))


def parts(activity):
    return [(part.duration, dict(part.demands), part.gap) for part in activity.parts]


def p6_calendar(key=1, name="Standard", days="23456", shifts="s|08:00|f|12:00 s|13:00|f|17:00", more="", **fields):
    hours = "".join(f"(0||{number}({shift})())" for number, shift in enumerate(shifts.split()))
    week = "".join(f"(0||{day}()({hours if str(day) in days else ''}))" for day in range(1, 8))
    data = f"(0||CalendarData()((0||DaysOfWeek()({week}))(0||Exceptions()({more}))))"
    return {"clndr_id": key, "clndr_name": name, "clndr_data": data} | fields


def p6_task(key, days, **fields):
    ids = {"task_id": key, "proj_id": 1, "clndr_id": 1, "task_code": key}
    return ids | {"target_drtn_hr_cnt": 8 * days, "remain_drtn_hr_cnt": 8 * days} | fields


def p6_link(earlier, later, kind="FS", hours=0):
    return {"task_id": later, "pred_task_id": earlier, "pred_type": f"PR_{kind}", "lag_hr_cnt": hours}


def xer(*tasks, project=(), **tables):
    own = {"proj_id": 1, "proj_short_name": "P", "clndr_id": 1, "plan_start_date": march(1), "export_flag": "Y"}
    lines = ["ERMHDR\t19.12"]
    for name, rows in ({"PROJECT": [own | dict(project)], "CALENDAR": [p6_calendar()], "TASK": tasks} | tables).items():
        fields = list(dict.fromkeys(field for row in rows for field in row))
        lines += [f"%T\t{name}", "\t".join(["%F", *fields])]
        lines += ["\t".join(["%R", *(str(row.get(field, "")) for field in fields)]) for row in rows]
    return "\n".join([*lines, "%E", ""])


def elements(**fields):
    """A mapping is an element with children, and a list is several of one name."""
    pairs = ((tag, each) for tag, own in fields.items() for each in (own if isinstance(own, list) else [own]))
    return "".join(f"<{tag}>{elements(**each) if isinstance(each, dict) else each}</{tag}>" for tag, each in pairs)


def hours(count):
    return f"PT{count}H0M0S"


def ms_task(uid, days, *links, **fields):
    links = [{"PredecessorUID": each} if isinstance(each, int) else each for each in links]
    return {"UID": uid, "ID": uid, "Name": f"T{uid}", "Duration": hours(8 * days), "PredecessorLink": links} | fields


def mspdi(*tasks, resources=(), assignments=(), calendars=(), **fields):
    lists = {
        "Calendars": {"Calendar": [*calendars]},
        "Tasks": {"Task": [*tasks]},
        "Resources": {"Resource": [*resources]},
        "Assignments": {"Assignment": [*assignments]},
    }
    return elements(Project={"StartDate": march(1)} | fields | lists)


def workbook(**sheets):
    """A cell may be a pair of its value and its number format."""
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title.replace("_", " "))
        for number, row in enumerate(rows, start=1):
            for column, cell in enumerate(row, start=1):
                value, shown = cell if isinstance(cell, tuple) else (cell, None)
                own = sheet.cell(number, column, value)
                own.number_format = shown or own.number_format
    book.save(data)
    return data.getvalue()


def zipped(**members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(f"{name}.xml", text)
    return data.getvalue()
