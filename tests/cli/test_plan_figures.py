"""Every figure that `rework plan` shows, on projects that are worked out by hand in `support/samples.py` or here."""

import json
import re
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

from rework_env import (
    Activity,
    Group,
    Mode,
    Project,
    Resource,
    Spread,
    StartedActivity,
    Status,
    __version__,
)
from tests.support import DATA, PROGRAMS
from tests.support.samples import CREW, MONDAY, lines, page_section, section, shed, task

FIGURES, FAULTS = DATA / "figures", DATA / "faults"
STEPS = "How the finish comes about"


def test_the_terminal(planned):
    assert lines(planned(shed(), "--what-to-pay").out) == [
        "Shed: today is 2027-03-01; due on 2027-03-12; each day late costs 10",
        "P80 finish: 2027-03-23 (80% sure; P10 to P90: 2027-03-11 to 2027-03-29)",
        "Chance of being on time: 40% (by 2027-03-12)",
        "P80 cost: 1,430 (80% sure; P10 to P90: 560 to 1,870)",
        "Expected cost: 1,016 (the mean of the simulations)",
        "Contingency for P80: 8 working days, 870 (over the plan without risk, which ends on 2027-03-11 and costs 560)",
        "Planned finish: 2027-03-17 (with the buffers)",
        f"{STEPS}. Levelling adds 1 working day, most of all for Crew (a peak of 2 against 1).",
        "Step | Finish | Days added",
        "On links alone | 2027-03-10",
        "Levelled | 2027-03-11 | +1",
        "With buffers | 2027-03-17 | +4",
        "With risk, at P80 | 2027-03-23 | +4",
        "Start now.",
        "Activity | Name | Starts | Finishes | Buffer | Cost",
        "A | Dig | 2027-03-01 | 2027-03-02 | 0 | 100.0",
        "Schedule. Finishes and costs include the buffers. A P80 finish is met in 80% of the simulations.",
        "Activity | Name | State | Start date | Finish date | Buffer | Cost | P50 finish | P80 finish | Critical",
        "A | Dig | start now | 2027-03-01 | 2027-03-02 | 0 | 100.0 | 2027-03-02 | 2027-03-02 | 100%",
        "B | Order | planned | 2027-03-03 | 2027-03-05 | 0 | 60.0 | 2027-03-05 | 2027-03-05 | 100%",
        "C | Build | planned | 2027-03-08 | 2027-03-17 | 4 | 820.0 | 2027-03-17 | 2027-03-23 | 100%",
        "M | Keys | planned | 2027-03-17 | 2027-03-17 | 0 | 0.0 | 2027-03-17 | 2027-03-23 | 100%",
        "Cost and finish. From 120 simulations. In each, resources go to the most urgent work that is ready. "
        "The plan without risk is levelled, and has no buffers. Days are working days. "
        "The expected cost has a sampling error of at most ±85.",  # 1.98 * 469 / sqrt(120)
        "Level | Finish | Contingency in days | Total cost | Contingency in money",
        "Without risk | 2027-03-11 | - | 560 | -",
        "P10 | 2027-03-11 | 0 | 560 | 0",
        "P50 | 2027-03-17 | +4 | 990 | 430",
        "P80 | 2027-03-23 | +8 | 1,430 | 870",
        "P90 | 2027-03-29 | +12 | 1,870 | 1,310",
        "Deadlines and milestones. The planned dates include the buffers.",
        "Activity | Planned | P50 | P80 | Deadline | In time",
        "M Keys | 2027-03-17 | 2027-03-17 | 2027-03-23 | 2027-03-18 | 70%",
        "What the expected cost is made of.",
        "Part | Cost | Share",
        "The work as estimated | 560 | 55%",
        "Longer work and rework | 420 | 41%",
        "Penalty for lateness | 36 | 4%",
        "Expected cost | 1,016 | 100%",
        "Cost against finish. Each date and its cost are both met in 80% of the simulations.",
        "Finish by | Cost within",
        "2027-03-23 | 1,430",
        "What to pay for. None of these is in the odds above. "
        "With it and without, on the same simulations; ± is a 95% interval. "
        "Faster modes and responses are net of their price. One more unit is worth paying up to its saving.",
        "Option | Saves | Days sooner",
        "One more Crew | 6 ± 1 | 1.0 ± 0.0",  # a day's penalty, in the 60% that are late
        "What drives the finish and the cost. "
        "How far one standard deviation of each activity's length moves them, before any time is bought back.",
        "Activity | Days | Cost",
        "C Build | 4.3 | 454",  # 4 * sqrt(1.1475) days, at 100 a day and 10 in 60%
        "Most often critical. "
        "How often each lay on a chain of links or resources that set the finish. The schedule has all of them.",
        "Activity | Critical",
        "A Dig | 100%",
        "B Order | 100%",
        "C Build | 100%",
        "Rework that costs most. Expected values. The effect adds delay, and time bought back, to the lost work.",
        "Activity | Sent back | Lost days | Lost work | Effect on total cost",
        "C Build | 60% | 4.2 | 420 | 456 ± 51",
        f"Basis. p.json; version {__version__}; seed 0; warnings: 0. The schedule's health fails on missing links.",
    ]


def test_without_dates_it_speaks_of_days(planned):
    said = planned(shed(None)).out
    assert lines(said)[:3] == [
        "Shed: today is day 0; due on day 10; each day late costs 10",
        "P80 finish: day 17 (80% sure; P10 to P90: day 9 to day 21)",
        "Chance of being on time: 40% (by day 10)",
    ]
    assert section(said, "Deadlines")[2] == "M Keys | day 13 | day 13 | day 17 | day 14 | 70%"
    assert "What to pay" not in said


def test_columns_line_up_with_words_on_the_left_and_figures_on_the_right(planned):
    said = planned(Project([task("A", 2, name="현장"), task("Bb", 10.5, "A")], due_date=20, ticks_per_day=2)).out
    assert said.split("Schedule.\n")[1].splitlines()[:4] == [
        "Activity  Name  State      Start  Finish",
        "--------  ----  ---------  -----  ------",
        "A         현장  start now      0       2",
        "Bb              planned        2    12.5",
    ]


def test_the_json(planned):
    answer = planned(shed(), "--json", "--what-to-pay", "--out=plan.json").json
    assert json.loads(Path("plan.json").read_text("utf-8")) == answer
    odds, dates = answer.pop("forecast"), ["2027-03-11", "2027-03-17", "2027-03-23", "2027-03-29"]
    assert answer.pop("activities")[2] == {
        "id": "C",
        "mode": 1,
        "start": 5,
        "finish": 13,
        "restarts": [],
        "buffer": 4,
    } | {
        "start_date": "2027-03-08",
        "finish_date": "2027-03-17",
    }
    assert [list(each.values()) for each in answer.pop("finish_steps")] == [
        ["links", 8, "2027-03-10"],
        ["resources", 9, "2027-03-11"],
        ["buffers", 13, "2027-03-17"],
    ]
    expected = {
        "format": 1,
        "makespan": 13,
        "finish_date": "2027-03-17",
        "project": "Shed",
        "day": 0,
        "start_now": ["A"],
    }
    expected |= {"activity_cost": pytest.approx(980), "penalty_cost": 30, "total_cost": pytest.approx(1010)}
    assert {key: answer[key] for key in expected} == expected
    assert [list(odds[key].values()) for key in ("finish", "cost", "finish_date")] == [
        [9, 13, 17, 21],
        [560, 990, 1430, 1870],
        dates,
    ]
    assert [odds[key] for key in ("episodes", "expected_cost", "expected_finish", "on_time_probability")] == [
        120,
        1016,
        13.2,
        0.4,
    ]
    assert [odds[key] for key in ("method", "planner", "effort", "policy")] == [
        "dispatch",
        "dispatch",
        1,
        "rule:tuned:2400",
    ]
    assert odds["drivers"] == [
        {"id": "C", "finish": pytest.approx(18.36**0.5), "cost": pytest.approx(106 * 18.36**0.5)}
    ]
    assert odds["milestones"] == [
        {"id": "M", "deadline": 14, "probability": 0.7, "finish": odds["finish"], "finish_date": odds["finish_date"]}
    ]
    # With rework it costs 1,320, with a variance of 133,100; without, always 560.
    assert list(odds["rework"][0].values()) == pytest.approx(
        ["C", 0.6, 4.2, 420, 456, 0.6 * 1.96 * (133_100 / 72) ** 0.5]
    )


@pytest.mark.slow
def test_the_page_says_what_the_terminal_does(planned):
    said, page = planned(shed(), "--report=plan.html").out, Path("plan.html").read_text("utf-8")
    assert re.findall(r"<dt>(.*?)</dt>\n<dd>(.*?)<small>(.*?)<", re.sub(r"</?span.*?>", "", page)) == [
        ("P80 finish", "2027-03-23", "80% sure; P10 to P90: 2027-03-11 to 2027-03-29"),
        ("Chance of being on time", "40%", "by 2027-03-12"),
        ("P80 cost", "1,430", "80% sure; P10 to P90: 560 to 1,870"),
        ("Expected cost", "1,016", "the mean of the simulations"),
        (
            "Contingency for P80",
            "8 working days, <br>870",
            "over the plan without risk, which ends on 2027-03-11 and costs 560",
        ),
        ("Planned finish", "2027-03-17", "with the buffers"),
    ]
    for title in (
        STEPS,
        "Cost and finish",
        "What to pay for",
        "Most often critical",
        "Rework that costs most",
        "Schedule",
    ):
        assert " ".join(page_section(page, title)) == " ".join(section(said, title)).removeprefix(f"{title}. ")
    assert page_section(page, "Load on the resources") == ["In the plan, buffers count as work."]
    assert page_section(page, "Precedence network") == ["Yellow activities can be sent back."]
    assert page_section(page, "Gantt chart")[0].startswith("A buffer is time set aside")
    assert (page.count("<figure"), page.count('class="unfold"')) == (8, 0)
    assert re.findall(r"<h2>(.*?)</h2>", page)[:2] == [STEPS, "Cost and finish"]


def test_a_plan_without_risk_gives_its_cost_and_its_budgets(planned):
    activities = [task(key, 2.5, cost=500, demands={"Steel": 0.1}) for key in "ABC"]
    said = planned(
        Project(activities, [Resource("Steel", 0.3, False)], 1, 100, ticks_per_day=2), "--report=p.html", "--out=p.xlsx"
    )
    assert lines(said.out)[2] == "Planned cost: 1,650 (150 of it in penalties; no plan costs less)"
    assert section(said.out, STEPS) == [
        f"{STEPS}.",
        "Step | Finish | Days added",
        "On links alone | day 2.5",
        "Levelled | day 2.5 | 0",
    ]
    page = Path("p.html").read_text("utf-8")
    assert page_section(page, "Budgets") == ["Budget | Drawn | Available", "Steel | 0.3 | 0.3"]
    assert ("Load on" in page, page_section(page, "Gantt chart"), page_section(page, "Precedence network")) == (
        False,
        [],
        [],
    )
    assert openpyxl.load_workbook("p.xlsx")["Summary"]["B2"].value == 2


def test_work_outside_the_projects_calendar_has_its_own_dates(rework):
    answer = rework("plan", FIGURES / "weekend.json", "--json").json
    assert (answer["finish_date"], answer["start_now"]) == ("2027-01-17", ["Prepare"])
    assert [step["finish_date"] for step in answer["finish_steps"]] == ["2027-01-16", "2027-01-17", "2027-01-17"]
    said = rework("check", FIGURES / "weekend.json").out
    assert "Before levelling it finishes on day 5, 2027-01-16" in said
    assert "Crane | 1 | 2 | day 5, 2027-01-16" in lines(said)
    odds = rework("plan", FIGURES / "weekend.json", "--spread=1:1", "--episodes=8", "--json").json["forecast"]
    assert set(odds["finish_date"].values()) == {"2027-01-17"}


def test_on_a_saturday_only_one_of_two_that_need_the_crane_starts_now(rework):
    Path("status.csv").write_text("Activity,Start,Finish\nPrepare,2027-01-11,2027-01-15\n")
    flags = "plan", FIGURES / "weekend.json", "--status=status.csv", "--day=2027-01-16"
    assert len(rework(*flags, "--json").json["start_now"]) == 1
    assert lines(rework(*flags).out)[0].startswith("Weekend closure: today is 2027-01-16;")


def test_an_offer_compares_one_policy_with_itself(rework):
    flags = "plan", FIGURES / "offer.json", "--method=dispatch", "--what-to-pay", "--episodes=64"
    odds = rework(*flags, "--json").json["forecast"]
    assert [(each["id"], each["saving"], each["days_saved"]) for each in odds["what_to_pay_for"]] == [("Aside", -1, 0)]
    assert odds["policy"] == "rule:plan"
    assert section(rework(*flags).out, "What to pay for") == [
        "What to pay for. No further faster mode, unit of a resource or response clearly saves anything."
    ]


def test_a_faster_mode_and_the_mode_column(planned):
    fast = Activity("A", [Mode(10, 100), Mode(6, 150)], name="Dig")
    said = planned(Project([fast, task("B", 1, rework=[0.5])], (), 0, 100), "--what-to-pay", "--method=dispatch").out
    assert section(said, "Already in the odds")[2] == "Faster modes of A Dig | 350.0 ± 0.0 | 4.0 ± 0.0"
    assert "A | Dig | start now | 2 | 0 | 6 | 0 | 150.0 | day 6 | day 6 | 100%" in lines(said)
    assert section(said, "Most often critical")[2:] == ["A Dig | 100%"]


def test_rankings_put_the_greatest_first_and_show_only_the_top(planned):
    """A chain, in which each lasts 1 or 2 times its duration: a deviation of half of it."""
    chain = [
        task(f"T{n}", 2 * n, *[f"T{n - 1}"][: n - 1], cost=(11 - n) * 100, rework=[0.5], judged="at_end")
        for n in range(1, 11)
    ]
    said = planned(Project(chain, penalty_per_day=0)).out
    assert section(said, "What drives")[2:] == [
        f"T{n} | {n}.0 | {(11 - n) * 50}" for n in (10, 9, 8, 7, 6, 1, 2, 3, 4, 5)
    ]
    assert len(section(said, "Most often critical")[2:]) == 8
    assert len(section(said, "Rework that costs most")[2:]) == 5


def test_deadlines_come_before_other_milestones_and_what_is_common_has_a_name(planned):
    activities = [
        task("A", 10, spread=Spread("uniform", 0, 2)),
        task("Late", 0, "B"),
        task("B", 5, "A", deadline=0),
        task("Soon", 0, "A"),
        task("Alone", 0),
    ]
    said = planned(Project(activities, correlation=1)).out
    rows = [line.split(" | ") for line in section(said, "Deadlines")[2:]]
    assert [(row[0], row[4], row[5]) for row in rows] == [("B", "day 0", "0%"), ("Soon", "-", "-"), ("Late", "-", "-")]
    assert "Overruns shared by all work (correlation)" in said


@pytest.mark.parametrize(
    ("status", "expected"),
    [
        (
            Status(1, [StartedActivity("A", 1, 0)]),
            ["Start nothing now. Next, on 2027-03-04, if the work under way goes as planned:", "B", "C"],
        ),
        (Status(3, [StartedActivity("A", 1, 0, finish=3)]), ["Start now.", "B", "C"]),
        (
            Status(5, [StartedActivity(key, 1, 4, remaining=1) for key in "ABCD"]),
            ["Start nothing now. Every activity has started."],
        ),
    ],
)
def test_what_to_start(planned, status, expected):
    activities = [task("A", 3), task("B", 1, "A"), task("C", 2, "A"), task("D", 1, "B")]
    title, *rows = section(planned(Project(activities, start_date=MONDAY, status=status)).out, "Start no")
    assert [title, *(row.split()[0] for row in rows[1:])] == expected


def test_the_state_of_each_row(planned):
    rows = [
        StartedActivity("A", 1, 0, finish=2),
        StartedActivity("B", 1, 1, [3]),
        StartedActivity("C", 1, 2, stop=3, resume=9),
    ]
    rows.append(StartedActivity("D", 1, 2, stop=3, resume=4))
    activities = [task("A", 2), task("B", 4, rework=[0.5]), task("C", 3), task("D", 2)]
    assert section(planned(Project(activities, status=Status(4, rows))).out, "Schedule")[1:] == [
        "Activity | State | Start | Finish | Restarts | Parts",
        "A | done | 0 | 2",
        "B | running | 1 | 7 | 3",
        "D | start now | 2 | 5 | 2 to 3; 4 to 5",
        "C | waiting | 2 | 11 | 2 to 3; 9 to 11",
    ]


def long_project(count, **more):
    groups = [Group("G", "Site"), *(Group(f"G{n}", group="G") for n in range(count // 2))]
    return Project(
        [task(f"T{n}", 1 + n, group=f"G{min(n // 2, count // 2 - 1)}") for n in range(count)], groups=groups, **more
    )


def test_a_long_schedule_shows_its_groups_and_what_is_near(planned):
    project = long_project(61, status=Status(1, [StartedActivity("T0", 1, 0, finish=1)]))
    said = planned(project).out
    assert section(said, "Groups")[2:] == ["Site | 0 | 62 | 61"]
    title, _, *rows = section(said, "What is near")
    assert title == "What is near. Of 61 activities, 60 are not finished. --all prints every row."
    assert (rows[0], len(rows)) == ("T1 | start now | 1 | 3", 25)
    assert (section(said, "Start now")[0], len(section(said, "Start now"))) == ("Start now. The first 25 of 60.", 27)
    assert len(section(planned(project, "--all").out, "Schedule")) == 63
    assert len(section(planned(long_project(60)).out, "Schedule")) == 62


def test_as_many_levels_of_groups_are_shown_as_fit(planned):
    project = long_project(48)
    project = replace(project, activities=[*project.activities, *(task(f"X{n}", 1) for n in range(13))])
    rows = planned(project).out.split("Groups.\n")[1].split("\n\n")[0].splitlines()[2:]
    assert (len(rows), rows[1].split(), rows[1][:4]) == (25, ["G0", "0", "2", "2"], "  G0")


def test_the_pages_own_gantt_chart(planned):
    """100 days wide, with 1% to spare, so that a day is 0.99%."""
    activities = [task("A", 20, group="G"), task("B", 30, "A", group="H"), task("M", 0, "B", name="End")]
    status = Status(10, [StartedActivity("A", 1, 0)])
    planned(
        Project(activities, due_date=100, groups=[Group("G", "Outer"), Group("H", group="G")], status=status),
        "--report=p.html",
    )
    chart = Path("p.html").read_text("utf-8").split('<div class="gantt">')[1].split("</section>")[0]
    assert re.findall(r'<i class="(\w+)" style="left:([\d.]+)%(?:;width:([\d.]+))?', chart) == [
        ("today", "9.9", ""),
        ("due", "99.01", ""),
        ("group", "0.0", "49.5"),
        ("done", "0.0", "9.9"),
        ("planned", "9.9", "9.9"),
        ("group", "19.8", "29.7"),
        ("planned", "19.8", "29.7"),
        ("milestone", "49.5", "0.0"),
    ]
    assert re.findall(r'title="(.*?)".*?</span><span>(.*?)</span><span>(.*?)<', chart) == [
        (" Outer", "0", "50"), ("A ", "0", "20"), ("H ", "20", "50"), ("B ", "20", "50"), ("M End", "50", "50"),
    ]  # fmt: skip
    assert re.findall(r'<span style="left:([\d.]+)%">(\d+)', chart)[1:3] == [("19.8", "20"), ("39.6", "40")]
    assert (re.findall(r"--depth:(\d)", chart), chart.count("<details open>")) == (list("01120"), 2)


def test_a_large_outline_is_folded_and_a_remote_due_date_is_left_out(planned):
    planned(long_project(150, due_date=301), "--report=p.html")
    page = Path("p.html").read_text("utf-8")
    assert (page.count("<details open>"), page.count('<details><summary class="line"')) == (1, 75)
    assert ('<i class="due" style' in page, page.count("Show all 150 rows")) == (False, 2)


def test_the_steps_from_a_p6_file_name_the_resource_and_the_flags(rework):
    assert section(rework("plan", FAULTS / "availability.xer").out, STEPS) == [
        f"{STEPS}. The plan ends 3 working days after the file's date: +3 for levelling the resources. "
        "Levelling adds 3 working days, most of all for Rollers (a peak of 2 against 1). "
        "P6's capacities are often placeholders that no one has set. "
        "--ignore-resources sets the capacities aside, and --capacity NAME=N corrects one.",
        "Step | Finish | Days added",
        "In the file | 2027-03-10",
        "On links alone | 2027-03-10 | 0",
        "Levelled | 2027-03-15 | +3",
    ]
    said = rework("plan", FAULTS / "availability.xer", "--capacity=Rollers=2").out
    assert section(said, STEPS)[0] == f"{STEPS}. The plan ends on the file's date."


def test_the_steps_say_why_the_links_give_another_date(rework):
    said = rework("plan", FAULTS / "running-stale.xer")
    assert section(said.out, STEPS)[0].startswith(
        f"{STEPS}. The plan ends 6 working days after the file's date: +6 for links and progress. "
        "1 of 2 early dates differ from the file's, first that of A20: it is running"
    )
    assert "1 of 2 early dates differ from the file's; `rework check` says why" in said.err
    moved = rework("plan", FAULTS / "alap.xml", "--start-date=2027-03-01").out
    assert "The plan ends 10 working days before the file's date: -10 for links" in moved


def test_the_plan_says_which_day_it_took_as_today(rework):
    text = (FAULTS / "resume.xml").read_text("utf-8")
    Path("p.xml").write_text(re.sub("<StatusDate>.*</StatusDate>", "", text))
    assert "The file has no status date, so today was taken as 2027-03-03." in rework("plan", "p.xml").out
    assert (
        "no status date"
        not in rework("plan", "p.xml", "--day=2027-03-03").out + rework("plan", PROGRAMS / "site.xer").out
    )


@pytest.mark.parametrize(("chain", "is_named"), [(19, True), (20, False)])
def test_resources_are_named_only_if_levelling_adds_over_a_twentieth(planned, chain, is_named):
    activities = [task("A", 1, demands=CREW), task("B", 1, demands=CREW), task("C", chain - 1, "A", "B")]
    assert ("Levelling adds" in planned(Project(activities, [Resource("Crew", 1)])).out) == is_named


def test_a_day_moves_today_and_says_that_nothing_has_started(planned):
    said = planned(Project([task("A", 2)], start_date=MONDAY), "--day=2027-03-04", "--json")
    assert (said.json["day"], said.json["makespan"]) == (3, 5)
    assert "without --status, nothing is taken to have started by day 3" in said.err
    assert (
        "--day is a date, but the project has no start date" in planned(Project([task("A", 2)]), "--day=2027-03-04").err
    )
