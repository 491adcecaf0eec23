"""What `rework check` shows of a table's columns, and how it cuts long lists short."""

from pathlib import Path

from rework_env import Project, Spread, StartedActivity, Status, save_project
from tests.support.samples import section, task


def test_each_column_is_shown_with_its_role_and_a_long_cell_is_cut_to_32_characters(rework):
    Path("p.csv").write_text(f'ID,Name,"Duration\n  (days)"\n{"i" * 32},{"n" * 33},2\n')
    table = [line.split(" | ") for line in section(rework("check", "p.csv").out, "Columns")[1:]]
    assert table[0] == ["Column", "Heading", "Role", "Unit", "First value", "Read as"]
    assert [row[1] for row in table[1:]] == ["ID", "Name", "Duration (days)"]
    assert ("i" * 32 in table[1], "n" * 29 + "..." in table[2]) == (True, True)
    assert [column["heading"] for column in rework("check", "p.csv", "--json").json["columns"]][:2] == ["ID", "Name"]


def test_thirty_activities_without_links_are_named_and_three_for_a_point_of_health(rework):
    save_project(Project([task(f"T{number}", 1) for number in range(35)]), "p.json")
    said = rework("check", "p.json").out
    assert section(said, "Activities without") == [
        f"Activities without links: {', '.join(f'T{number}' for number in range(30))} and 5 more",
        "Over-booked resources: none",
    ]
    assert section(said, "Health")[2] == "Missing links | FAILS | T1, T2, T3 and 31 more | 34 of 35 | 5%"
    assert section(said, "project")[1:3] == ["Read: activities 35", "Starts on day 0; due on day 0"]


def test_a_spread_counts_as_risk_and_a_repeat_in_the_status_is_work(rework):
    review = task("Review", 1, "A", rework=[0.5], judged="at_end", sends_back=["A"])
    rows = [StartedActivity("A", 1, 0, finish=4), StartedActivity("Review", 1, 4, [5])]
    save_project(Project([task("A", 4, spread=Spread("uniform", 1, 2)), review], status=Status(5, rows)), "p.json")
    answer = rework("check", "p.json", "--json").json
    assert (answer["read"]["with risk"], answer["early_finish"]) == (2, 10)


def test_the_activities_of_a_point_of_health_are_words_and_its_count_is_a_figure(rework):
    save_project(Project([task("A", 1), task("B", 1)]), "p.json")
    [row] = [line for line in rework("check", "p.json").out.splitlines() if line.startswith("Missing links")]
    assert row.endswith("FAILS   B           1 of 2           5%")
    save_project(Project([task(f"T{number}", 1) for number in range(11)]), "p.json")
    [row] = [line for line in rework("check", "p.json").out.splitlines() if line.startswith("Leads")]
    assert row.endswith("  0 of 0           0%")
