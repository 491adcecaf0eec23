"""`rework compare`, on the two months of tests/support/months.py."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from rework_env import Event, Project, Response, Spread, StartedActivity, Status, save_project
from tests.support.months import july, june
from tests.support.samples import MONDAY, lines, page_section, section, task

STORED = Path(__file__).parent.parent / "data" / "stored"
CAUSES = ["progress", "schedule", "risks", "settings"]


@pytest.fixture
def store(rework):
    def plan(name, project, *flags):
        save_project(project, "project.json")
        done = rework("plan", "project.json", "--workers=1", "--method=dispatch", f"--out={name}.json", *flags)
        assert done.status == 0, done.err
        return json.loads(Path(f"{name}.json").read_text("utf-8"))

    return plan


@pytest.fixture
def compare(rework):
    return lambda *flags: rework("compare", "old.json", "new.json", "--workers=1", *flags)


def bridge(measure):
    """The old value, each step, and the new value."""
    return [measure["old"], *(step["change"] for step in measure["steps"]), measure["new"]]


def test_each_step_has_the_value_that_was_worked_out_by_hand(store, compare):
    store("old", june())
    store("new", july())
    answer = compare("--json").json
    assert [step["cause"] for step in answer["finish"]["steps"]] == CAUSES
    assert bridge(answer["finish"]) == pytest.approx([29, 2, 3, 4, 0, 38])
    assert bridge(answer["cost"]) == pytest.approx([430, 30, 90, 80, -20, 610])
    assert bridge(answer["expected_cost"]) == pytest.approx([382, 24, 72, 72, -12, 538])
    assert bridge(answer["on_time_probability"]) == pytest.approx([1, -0.4, 0, -0.2, 0, 0.4])
    assert answer["changes"]["schedule"] == [
        {"id": "2", "name": "Frame", "what": "its estimate is 13 days, and was 10 days; its cost is 260, and was 200"}
    ]
    assert (answer["format"], answer["project"], answer["percentile"]) == (1, "House", 80)

    # In half of all cases it was dry in June's run, and it rains in July's.
    median = compare("--json", "--percentile=50").json
    assert bridge(median["finish"]) == pytest.approx([25, 2, 3, 8, 0, 38])


def test_the_terminal_and_the_page_tell_the_story(store, compare):
    store("old", june(start_date=MONDAY, currency="EUR"))
    store("new", july(start_date=MONDAY, currency="EUR"))
    text = compare("--report=page.html").out
    assert lines(text)[:5] == [
        "House: from old.json (2027-03-01) to new.json (2027-03-17)",
        "Finish at P80: 9 working days later (from 2027-04-08 to 2027-04-21)",
        "Chance of being on time: 40% (it was 100%, by another due date)",
        "Cost at P80: 180.0 EUR more (from 430.0 EUR to 610.0 EUR)",
        "Expected cost: 156.0 EUR more (from 382.0 EUR to 538.0 EUR)",
    ]
    story, *table = section(text, "What changed")
    assert story == (
        "What changed. Changes to the risks: 4 working days later, and costs 80.0 EUR more. "
        "R1 Rain: its chance is 60%, and was 40%; its delay is 8 days, and was 4 days. "
        "Changes to the schedule: 3 working days later, and costs 90.0 EUR more. "
        "2 Frame: its estimate is 13 days, and was 10 days; its cost is 260 EUR, and was 200 EUR. "
        "Progress: 2 working days later, and costs 30.0 EUR more. "
        "Above all, 1 Dig: took 12 days, where the plan allowed 10. "
        "Settings: costs 20.0 EUR less. Due date: 2027-04-13, and was 2027-04-09. "
        "The due date has moved from 2027-04-09 to 2027-04-13. By the old one, the chance of being on time is now 40%."
    )
    assert table == [
        "Finish at P80 | On time | Cost at P80 | Expected cost",
        "Before | 2027-04-08 | 100% | 430.0 EUR | 382.0 EUR",
        "Progress | +2 days | -40 points | +30.0 EUR | +24.0 EUR",
        "Changes to the schedule | +3 days | 0 | +90.0 EUR | +72.0 EUR",
        "Changes to the risks | +4 days | -20 points | +80.0 EUR | +72.0 EUR",
        "Settings | 0 | 0 | -20.0 EUR | -12.0 EUR",
        "After | 2027-04-21 | 40% | 610.0 EUR | 538.0 EUR",
    ]
    page = Path("page.html").read_text("utf-8")
    assert page_section(page, "What changed")[1:] == table
    assert page_section(page, "Progress") == [
        "2 working days later, and costs 30.0 EUR more. What is likely to matter most comes first.",
        "What | How it changed",
        "1 Dig | took 12 days, where the plan allowed 10",
        "2 Frame | was to start on 2027-03-15, and has not",
        "Status date | 2027-03-17, and was 2027-03-01",
    ]
    for key in "Before, P80: 2027-04-08", "After, P80: 2027-04-21", "Due (Before): 2027-04-09", "After, P80: 610":
        assert key in page
    assert "Working days added to the P80" in page
    assert "Cost added to the P80" in page
    assert "Due date | 2027-04-09 | 2027-04-13" in page_section(page, "Basis of the comparison")
    finish = compare("--json").json["finish"]
    assert (finish["old_date"], finish["new_date"]) == ("2027-04-08", "2027-04-21")


def test_a_result_against_itself_gives_zeros(store, compare):
    stored = store("old", july(), "--spread=typical", "--percentile=70")
    Path("new.json").write_bytes(Path("old.json").read_text("utf-8").encode("utf-16"))  # as PowerShell saves output
    answer = compare("--json").json
    p70 = stored["forecast"]["finish"]["p70"]
    assert bridge(answer["finish"]) == [p70, 0, 0, 0, 0, p70]
    assert bridge(answer["cost"])[1:-1] == [0, 0, 0, 0]
    text = compare("--report=page.html").out
    assert section(text, "What changed")[0] == "What changed. Nothing has changed."
    assert "Finish at P70: unchanged" in text
    assert "Expected cost: unchanged" in text
    assert "By cause" not in Path("page.html").read_text("utf-8")


def test_a_response_shows_what_it_bought(store, compare):
    """For 100, the rain comes once in 10. The P80 is then dry, and the mean is 350 + 100 + 0.1 * 80."""
    project = june(events=[Event("R1", 0.4, ["3"], "Rain", days=4, cost=40, response=Response(100, chance=0.1))])
    store("old", project, "--episodes=100")
    store("new", project, "--episodes=100", "--respond=R1")
    answer = compare("--json").json
    assert bridge(answer["finish"]) == pytest.approx([29, 0, 0, -4, 0, 25])
    assert bridge(answer["expected_cost"]) == pytest.approx([382, 0, 0, 76, 0, 458])
    assert section(compare().out, "What changed")[0] == (
        "What changed. Changes to the risks: 4 working days sooner, and costs 20.0 more. "
        "R1 Rain: its response is taken, at a price of 100; its chance is 10%, and was 40%."
    )


def test_without_costs_it_speaks_of_time_alone_and_names_stay_text(store, compare):
    name = "<img src=x onerror=alert(1)></script>"
    store("old", Project([task("A", 4, name=name), task("B", 2, "A", name="Paint")], name=name))
    store("new", Project([task("A", 5, name=name), task("B", 2, "A", name="Paint")], name=name))
    text = compare("--report=page.html").out
    page = Path("page.html").read_text("utf-8")
    assert "Finish at P80: 1 working day later (from day 6 to day 7)" in text
    assert "Changes to the schedule | +1 day" in section(text, "What changed")
    assert "cost" not in text.lower()
    assert "Cost" not in page
    assert "<img" not in page
    assert page.count("</script>") == page.count("<script")


def test_a_long_list_is_cut_in_the_terminal(store, compare):
    def side_by_side(extra):
        return Project([task(f"T{n}", 20 + extra * n, name="x" * n) for n in range(1, 11)] + [task("End", 40)])

    store("old", side_by_side(0))
    store("new", side_by_side(1))
    text = compare().out
    assert section(text, "What changed")[0] == "What changed. None of the changes below moves these figures."
    heading, _, first, *others = section(text, "Changes to the schedule.")
    assert heading == (
        "Changes to the schedule. The figures stay as they were. What is likely to matter most comes first. "
        "These are 8 of 10; --all prints the rest."
    )
    assert (first, len(others)) == ("T10 xxxxxxxxxx | its estimate is 30 days, and was 20 days", 7)
    assert len(section(compare("--all").out, "Changes to the schedule.")) == 12


def test_a_change_that_moves_only_the_chance_is_told(store, compare):
    project = Project([task("A", 10, spread=Spread("uniform", 0, 2))], due_date=10)
    store("old", project)
    store("new", replace(project, due_date=5))
    assert section(compare().out, "What changed")[0] == (
        "What changed. Settings: -25 points on the chance of being on time. Due date: day 5, and was day 10. "
        "The due date has moved from day 10 to day 5. By the old one, the chance of being on time is now 50%."
    )


def test_a_change_that_moves_only_the_mean_is_told(store, compare):
    """The P80 had the rain already, and the mean had 0.4 of its 80."""
    store("old", june())
    store("new", june(status=Status(0, events={"R1": True})))
    story = "What changed. Progress: costs 48.0 more on average. R1 Rain: has happened."
    assert section(compare().out, "What changed")[0] == story


def test_a_due_date_that_slips_with_the_file_is_no_good_news(rework, compare):
    for name, days, finish in ("old", 5, "2027-03-05"), ("new", 10, "2027-03-12"):
        save_project(Project([task("A", days)], start_date=MONDAY), "p.xml")
        done = rework("plan", "p.xml", f"--due-date={finish}", f"--out={name}.json")
        assert done.status == 0
    assert compare("--json").json["notes"] == [
        "The due date has moved from 2027-03-05 to 2027-03-12. By the old one, the chance of being on time is now 0%.",
        "It is only the finish in the file; to hold it, give both runs the same --due-date.",
    ]


def test_the_last_month_has_no_risk_left(store, compare):
    rows = [
        StartedActivity(key, 1, start, finish=end) for key, start, end in [("1", 0, 10), ("2", 10, 20), ("3", 20, 25)]
    ]
    store("old", june())
    store("new", june(status=Status(25, rows, events={"R1": False})))
    answer = compare("--json").json
    assert bridge(answer["finish"]) == [29, -4, 0, 0, 0, 25]
    assert bridge(answer["cost"]) == pytest.approx([430, -80, 0, 0, 0, 350])
    assert {"id": "R1", "name": "Rain", "what": "can no longer happen"} in answer["changes"]["progress"]
    assert {"id": "1", "name": "Dig", "what": "finished as planned"} in answer["changes"]["progress"]


def test_two_projects_are_refused(rework, compare):
    for name, project in ("old", "paper-1"), ("new", "paper-2"):
        rework("plan", project, "--episodes=0", "--planner=paper", "--effort=0.01", f"--out={name}.json")
    done = compare()
    assert done.status == 2
    assert done.err == (
        "error: old.json and new.json are not results of one project: "
        "'paper-1' and 'paper-2' have too few activities in common\n"
    )


def changed(*path, to):
    def change(document):
        *outer, last = path
        for key in outer:
            document = document[key]
        if to is KeyError:
            del document[last]
        else:
            document[last] = to

    return change


DAMAGE = [
    (changed("forecast", to=KeyError), "'forecast' is missing"),
    (changed("forecast", "finish", "p80", to=KeyError), "'forecast.finish.p80' is missing"),
    (changed("forecast", "finish", "p80", to="soon"), "'forecast.finish.p80' cannot be 'soon'"),
    (changed("forecast", "cost", "p80", to=431), "its P80 of the cost is 431 in one place, and 430 in another"),
    (changed("forecast", "on_time_probability", to=1.5), "'forecast.on_time_probability' cannot be 1.5"),
    (changed("total_cost", to=float("nan")), "'total_cost' cannot be nan"),
    (changed("activities", 0, to=KeyError), "'activities' lacks the row of '1'"),
    (changed("result", to=7), "'result' cannot be 7"),
    (changed("result", "format", to=0), "'result.format' cannot be 0"),
    (changed("result", "finish", 3, to=99), "the percentiles in 'result.finish' do not rise"),
    (changed("result", "finish_date", to=["2027-01-01"]), "'result.finish_date' must have a date for each percent"),
    (changed("result", "settings", "seed", to=-1), "'result.settings.seed' cannot be -1"),
    (changed("result", "settings", "planner", to="best"), "in its settings, unknown planner 'best'"),
    (changed("result", "settings", "method", to="best"), "in its settings, unknown method 'best'"),
    (changed("result", "project", "due_date", to=KeyError), "in its project, 'due_date' is missing"),
    (changed("result", "project", "activities", 0, to=KeyError), "in its project, activity '2'"),
]


def test_a_damaged_result_is_refused(store, compare):
    store("old", june())
    text = Path("old.json").read_text("utf-8")

    def refusal(content):
        Path("new.json").write_text(content, "utf-8")
        done = compare()
        assert (done.status, done.out) == (2, "")
        return done.err

    for damage, cause in DAMAGE:
        document = json.loads(text)
        damage(document)
        assert refusal(json.dumps(document)).startswith(f"error: new.json: the result is damaged: {cause}")
    assert "not valid JSON" in refusal(text[:500])
    assert "this is a project, and not a result; make one with" in refusal(Path("project.json").read_text("utf-8"))
    for other in "[1]", "{}", "ID,Duration":
        assert "this is not a result of `rework plan`" in refusal(other)
    later = json.loads(text)
    later["result"]["format"] = 2
    assert "has format 2, of a later release; this one reads format 1" in refusal(json.dumps(later))


def test_the_page_says_what_each_run_rests_on(store, compare):
    old = store("old", june(), "--day=1", "--budget=400")
    store("new", june(), "--day=1", "--seed=3")
    compare("--report=page.html")
    page = Path("page.html").read_text("utf-8")
    digest = old["basis"]["files"][0]["sha256"][:12]
    basis = page_section(page, "Basis of the comparison")
    assert f"Files | project.json (SHA-256 {digest}) | project.json (SHA-256 {digest})" in basis
    assert {"Seed | 0 | 3", "Activities | 3 | 3", "Risk events | 1 | 1", "Status | day 1 | day 1"} <= set(basis)
    assert page_section(page, "Warnings of the two runs")[1:] == [
        "Both | without --status, nothing is taken to have started by day 1"
    ]
    assert "Budget (Before): 400" in page


def test_the_page_never_replaces_a_result(rework, store):
    store("old", june())
    Path("old.html").write_bytes(Path("old.json").read_bytes())
    assert rework("compare", "old.html", "old.json", "--report=old.html").status == 2
    assert Path("old.html").read_bytes() == Path("old.json").read_bytes()


@pytest.mark.parametrize(("release", "folder"), [("0.1.0", "1"), ("0.2.0", "2"), ("0.3.0", "3")])
def test_a_result_of_an_earlier_release_is_compared_as_far_as_it_goes(store, compare, release, folder):
    """Each planned A and B, of 10 days and 100 each. B fails its inspection 4 times in 10, and A now takes 12 days."""
    Path("old.json").write_bytes((STORED / folder / "result.json").read_bytes())
    old = json.loads(Path("old.json").read_text("utf-8"))["forecast"]
    activities = [task("A", 12, cost=100, name="Dig"), task("B", 10, "A", cost=100, rework=[0.4]), task("C", 1)]
    new = store("new", Project(activities, (), 25, 10, "Shed"))["forecast"]
    answer = compare("--json", "--report=page.html").json
    assert bridge(answer["cost"]) == [old["cost"]["p80"], new["cost"]["p80"] - old["cost"]["p80"], new["cost"]["p80"]]
    assert [step["cause"] for step in answer["finish"]["steps"]] == ["unexplained"]
    assert answer["changes"]["unexplained"][0] == {
        "id": "A",
        "name": "Dig",
        "what": "takes 12 days in the plan, and took 10 days",
    }
    assert {"id": "C", "name": "", "what": "is only in the new plan"} in answer["changes"]["unexplained"]
    assert answer["notes"][0].startswith("old.json is from a release before 0.4.0")
    assert "Before and after" not in Path("page.html").read_text("utf-8")
    assert "old.json: a result of an earlier release has no P70" in compare("--percentile=70").err

    store("new", Project([task("A", 3), task("B", 4)], name="Barn"))
    assert "are not results of one project" in compare().err


def test_a_result_of_release_0_4_0_is_compared_by_cause(store, compare):
    Path("old.json").write_bytes((STORED / "4" / "result.json").read_bytes())
    store("new", july())
    assert bridge(compare("--json").json["cost"]) == pytest.approx([430, 30, 90, 80, -20, 610])
