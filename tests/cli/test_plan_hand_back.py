"""What `rework plan --out` hands back: the workbook, the CSV file and the XML."""

import html
import re
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest

from rework_env import Event, Project, Resource, Response, StartedActivity, Status, load_status
from tests.support.samples import MONDAY, section, shed, task


def march(day):
    return datetime(2027, 3, day)


def sheets_of(path):
    return {sheet.title: [list(row) for row in sheet.values] for sheet in openpyxl.load_workbook(path)}


def test_the_workbook(planned):
    planned(replace(shed(), currency="EUR"), "--out=plan.xlsx", "--budget=1000")
    sheets = sheets_of("plan.xlsx")
    assert dict(zip(sheets["Plan"][0], sheets["Plan"][3], strict=True)) == {
        "Activity": "C", "Name": "Build", "State": "planned", "Mode": 1, "Start": 5, "Finish": 13, "Buffer": 4,
        "Restarts": None, "Cost": 820, "Start date": march(8), "Finish date": march(17),
        "P50 finish": march(17), "P80 finish": march(23), "Critical": 1,
    }  # fmt: skip
    assert [[cell for cell in row if cell is not None] for row in sheets["Summary"]] == [
        ["Project", "Shed"],
        ["Plan format", 1],
        ["Day", 0, march(1)],
        ["Due date", 10, march(12)],
        ["Planned finish", 13, march(17)],
        ["Currency", "EUR"],
        ["Planned cost", 1010],
        ["Simulations", 120],
        ["Chance of being on time", 0.4],
        ["P10 of finish", 9, march(11)],
        ["P50 of finish", 13, march(17)],
        ["P80 of finish", 17, march(23)],
        ["P90 of finish", 21, march(29)],
        ["Contingency for P80 in days", 8],
        ["Expected cost", 1016],
        ["P10 of cost", 560],
        ["P50 of cost", 990],
        ["P80 of cost", 1430],
        ["P90 of cost", 1870],
        ["Contingency for P80 in money", 870],
        ["Budget", 1000],
        ["Chance of the budget", 0.7],
        ["Chance of both date and budget", 0.4],
    ]
    assert sheets["Rework"][:2] == [
        [
            "Activity",
            "Name",
            "Sent back",
            "Lost days",
            "Lost work",
            "Effect on total cost",
            "Effect on total cost: ± at 95%",
        ],
        ["C", "Build", 0.6, 4.2, 420, 456, 50.56],
    ]
    assert sheets["Drivers"][1] == ["C", "Build", 4.28, 454.19]
    assert sheets["Deadlines and milestones"][1] == ["M", "Keys", march(17), march(17), march(23), march(18), 0.7]
    assert sheets["Cost and finish"][1:3] == [
        ["Without risk", march(11), None, 560, None],
        ["P10", march(11), 0, 560, 0],
    ]
    book = openpyxl.load_workbook("plan.xlsx")
    assert [cell.number_format for cell in book["Rework"][2]][1:5] == ["@", "0%", "0.0", "#,##0"]
    remark = book["Rework"]["A4"]
    assert (remark.value[:16], remark.alignment.wrap_text) == ("Expected values.", True)
    assert (str(book["Rework"].merged_cells), book["Rework"].column_dimensions["A"].width) == ("A4:G4", 10)


@pytest.mark.slow
def test_every_table_of_the_page_is_in_the_workbook(planned):
    event = Event("=R1", 0.5, ["B"], "<b>Rain</b>", days=(1, 2, 4), response=Response(1, chance=0.1))
    project = replace(shed(), events=[event], resources=[Resource("Crew", 1), Resource("Steel", 5, renewable=False)])
    planned(project, "--spread=0.9:1.2", "--day=1", "--out=p.xlsx", "--report=p.html")
    rows = [row for sheet in sheets_of("p.xlsx").values() for row in sheet]
    tables = re.findall(r"(?s)<table.*?</table>", Path("p.html").read_text("utf-8"))
    assert len(tables) >= 15
    for table in tables:
        heading = {html.unescape(re.sub("<.*?>", "", cell)) for cell in re.findall(r"(?s)<th\b.*?>(.*?)</th>", table)}
        assert heading == {"Warning"} or any(heading <= set(row) for row in rows), heading
    cells = [cell for sheet in openpyxl.load_workbook("p.xlsx") for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if cell.value in ("=R1", "<b>Rain</b>")} == {"s"}


def test_the_workbook_has_the_rankings_whole(planned):
    chain = [task(f"T{n}", n, *[f"T{n - 1}"][: n - 1], cost=1, rework=[0.5]) for n in range(1, 13)]
    planned(Project(chain), "--out=p.xlsx")
    sheets = sheets_of("p.xlsx")
    assert [len(sheets[title]) for title in ("Drivers", "Criticality", "Rework")] == [15] * 3  # with heading and remark
    assert sheets["Criticality"][0] == ["Activity", "Critical"]


def test_restarts_and_parts_have_dates(planned):
    rows = [StartedActivity("B", 1, 1, [2, 3]), StartedActivity("C", 1, 2, stop=3, resume=9)]
    project = Project([task("B", 4, rework=[0.5, 0.5]), task("C", 3)], start_date=MONDAY, status=Status(4, rows))
    assert section(planned(project, "--out=p.xlsx").out, "Schedule")[1:] == [
        "Activity | State | Start date | Finish date | Restart dates | Dates of the parts",
        "B | running | 2027-03-02 | 2027-03-09 | 2027-03-02; 2027-03-03",
        "C | waiting | 2027-03-03 | 2027-03-15 | 2027-03-03 to 2027-03-03; 2027-03-12 to 2027-03-15",
    ]
    heading, first, second = sheets_of("p.xlsx")["Plan"]
    assert (first[heading.index("Restarts")], second[heading.index("Parts")]) == ("2; 3", "2 to 3; 9 to 11")


@pytest.mark.filterwarnings("ignore:.*was not used")
@pytest.mark.parametrize("name", ["p.xlsx", "p.csv"])
@pytest.mark.parametrize("start_date", [MONDAY, None])
def test_the_plan_can_be_read_back_as_a_status(planned, name, start_date):
    rows = [StartedActivity("A", 1, 0, [0.25], finish=2.5)]
    activities = [task("A", 2.25, rework=[0.5]), task("B", 1, "A"), task("C", 1, "B", rework=[0.5])]
    project = Project(activities, ticks_per_day=4, start_date=start_date, status=Status(2.5, rows))
    planned(project, f"--out={name}", "--multiplier=0")
    read = [(row.id, row.start, row.restarts, row.finish) for row in load_status(name, project, 9).activities]
    assert read == [("A", 0, (0.25,), 2.5), ("B", 2.5, (), 3.5), ("C", 3.5, (), 4.5)]


def test_a_csv_file_keeps_its_columns_and_gains_the_odds(planned):
    planned(Project([task("A", 2, rework=[0.5], judged="at_end")]), "--out=p.csv")
    assert Path("p.csv").read_text("utf-8-sig").splitlines() == [
        "Activity,Name,State,Mode,Start,Finish,Buffer,Restarts,Cost,P50 finish,P80 finish,Critical",
        "A,,start now,1,0,3,1,,0,2,4,1",
    ]


@pytest.mark.parametrize("start_date", [MONDAY, None])
def test_the_xml_has_the_p_dates_and_the_criticality(planned, start_date):
    planned(shed(start_date), "--out=p.xml", "--percentile=90", "--spread=0.999:1")
    root = ElementTree.parse("p.xml").getroot()
    names = {field.findtext("{*}FieldID"): field.findtext("{*}Alias") for field in root.find("{*}ExtendedAttributes")}
    start = datetime.fromisoformat(root.findtext("{*}StartDate"))
    days = {}
    for row in root.find("{*}Tasks"):
        fields = row.findall("{*}ExtendedAttribute")
        values = {names[field.findtext("{*}FieldID")]: field.findtext("{*}Value") for field in fields}
        dates = [datetime.fromisoformat(values[f"P{level} finish"]) for level in (50, 90)]
        days[row.findtext("{*}Name")] = [1 + np.busday_count(start.date(), finish.date()) for finish in dates]
        assert row.findtext("{*}Name") == "Shed" or "100" in values.values()
    assert days == {"Shed": [13, 21], "Dig": [2, 2], "Order": [5, 5], "Build": [13, 21], "Keys": [13, 21]}
