"""JSON, PSPLIB, MMLIB and Patterson files."""

import json
import re
from dataclasses import replace

import psplib
import pytest

from rework_env import ProjectError, ProjectWarning, load_project, save_project
from rework_env.formats.files import atomic_write
from tests.support import DATA


@pytest.fixture
def edited(tmp_path):
    def load(name, old, new):
        text = (DATA / name).read_text()
        assert old in text
        (tmp_path / name).write_text(text.replace(old, new, 1))
        return load_project(tmp_path / name, due_date=0, penalty_per_day=1)

    return load


def test_a_psplib_file_keeps_its_due_date_budgets_and_mode_numbers():
    project = load_project(DATA / "small.mm")
    assert (project.due_date, project.penalty_per_day) == (6, 7)
    assert [(r.name, r.capacity, r.renewable) for r in project.resources] == [
        ("R1", 4, True),
        ("R2", 3, True),
        ("N1", 11, False),
    ]
    assert list(project.index) == ["1", "2", "3", "4", "5"]
    assert project.usable_modes[2] == (1, 2)


@pytest.mark.parametrize(("name", "kind"), [("small.mm", "psplib"), ("small.rcp", "patterson")])
def test_another_parser_reads_the_same(name, kind):
    ours, theirs = load_project(DATA / name, due_date=0, penalty_per_day=1), psplib.parse(DATA / name, kind)
    assert [(r.capacity, r.renewable) for r in ours.resources] == [(r.capacity, r.renewable) for r in theirs.resources]
    for index, (own, other) in enumerate(zip(ours.activities, theirs.activities, strict=True)):
        modes = [(mode.duration, [mode.demands.get(r.name, 0) for r in ours.resources]) for mode in own.modes]
        assert modes == [(mode.duration, mode.demands) for mode in other.modes]
        assert [later for later, earlier in enumerate(ours.predecessors) if index in earlier] == other.successors


def test_an_mmlib_file_has_no_due_date_and_says_so(tmp_path):
    text = re.sub(r"PROJECT INFORMATION:[^*]*", "", (DATA / "small.mm").read_text())
    text = text.replace("DURATIONS:", "DURATIONS").replace("RESOURCEAVAILABILITIES:", "\n RESOURCE AVAILABILITIES ")
    (tmp_path / "small.mm").write_text(re.sub("  +", "\t", text))
    with pytest.warns(ProjectWarning, match="favours the earliest finish"):
        project = load_project(tmp_path / "small.mm")
    assert project == load_project(DATA / "small.mm", due_date=0, penalty_per_day=1)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("small.mm", "):  5", "):  6", "line 20: .*declares 6 jobs"),
        ("small.mm", "):  5", "):  20001", "line 3: .*limit of 20,000"),
        ("small.mm", ":  1\n", ":  2\n", "line 2: .*multi-project"),
        ("small.mm", "0   D", "1   D", "doubly constrained"),
        ("small.mm", "2           2   3", "3           2   3", "line 16: .*declares 3 successors"),
        ("small.mm", "2   3\n", "2   9\n", "line 16: .*unknown successor 9"),
        ("small.mm", "   3        3", "   2        3", "line 18: .*duplicate job 2"),
        ("small.mm", "1          0\n", "1          1   2\n", "cycle: 2 -> 4 -> 5 -> 2"),
        ("small.mm", "3    1    6", "3    6", "line 26: expected 6 numbers"),
        ("small.mm", "3    1    6", "3   -1    6", "line 26: '-1' is negative"),
        ("small.mm", "         3     6       1    2    3\n", "", "line 30: .*mode 3 of job 3"),
        ("small.mm", "4    3   11", "4    3   4", "no choice of modes"),
        ("small.mm", "4    3   11", "4    1   11", "line 28: activity '3' has no usable mode"),
        ("small.mm", "0        6 ", "2        6 ", "line 12: a release date of 2;"),
        ("small.mm", "7        5\n", "7        5\n2 3 0 6 7 5\n", "line 13: a second project"),
        ("small.mm", "7        5\n", "7\n", "line 12: expected 6 numbers, but found 5"),
        ("small.mm", "3   11\n", "3   11\n4 3 11\n", "line 38: a second row of availabilities"),
        ("small.mm", "3   11\n", "3   1000000001\n", "line 37: 1,000,000,001 units of N1 are past"),
        ("small.mm", "    4    3   11\n", "", "the RESOURCE AVAILABILITIES section is missing or empty"),
        (
            "small.mm",
            "  5      1     0       0    0    0\n",
            "",
            "line 32: the requests end here, before mode 1 of job 5",
        ),
        ("small.mm", "  5      1 ", "  6      1 ", "line 33: expected mode 1 of job 5 here"),
        (
            "small.mm",
            "5      1     0       0    0    0\n",
            "5 1 0 0 0 0\n2 1 0 0 0\n",
            "line 34: more rows of requests",
        ),
        ("small.mm", "5        1          0", "5        0          0", "line 20: job 5 has no modes"),
        ("small.mm", "5        1          0", "5        1", "line 20: expected a job, its number of modes"),
        ("small.mm", "5        1          0", "6        1          0", "line 20: expected job 5, but found job 6"),
        ("small.mm", "5        1          0", "5       51          0", "line 20: 51 modes are past the limit of 50"),
        ("small.mm", "2   3\n", "2   0\n", "unknown successor 0; the jobs are 1 to 5"),
        ("small.mm", "3    1    6", "3  1.5    6", "'1.5' is not a whole number"),
        ("small.mm", "- renewable ", "- other ", "no line gives the number of renewable resources$"),
        ("small.mm", "REQUESTS/DURATIONS:", "PRECEDENCE RELATIONS:", "line 22: a second PRECEDENCE RELATIONS"),
        ("small.rcp", "0 0 0 0\n", "", "ends before job 5"),
        ("small.rcp", "0 0 0 0\n", "0 0 0 0\n1 1", "line 11: .*goes on"),
        ("small.rcp", "1 1 4\n", "1 1 4 [2]\n", "RCPSP/max"),
        ("small.rcp", "5 2\n", "2\n2\n", "multi-project"),
        (
            "worked-example.json",
            '"rework": []',
            '"rewrok": []',
            "activity 'B': unknown key 'rewrok'; did you mean rework",
        ),
        ("worked-example.json", '"duration": 5, ', "", "activity 'B', mode 1: 'duration' is missing"),
        ("worked-example.json", '"duration": 5', '"duration": "5"', "'duration' must be a number"),
        ("worked-example.json", '"duration": 5', '"duration": 100001', "activity 'B', mode 1.*limit of 100,000"),
        ("worked-example.json", '"cost": 50', '"cost": NaN', "activity 'B', mode 1.*finite"),
        ("worked-example.json", '"cost": 50', '"cost": 5, "cost": 50', "'cost' stands twice"),
        ("worked-example.json", '"format": 1', '"format": 5', "format 5 is not known"),
        ("worked-example.json", '"due_date": 16,', '"due_date": 16', "line 5, column 3"),
    ],
)
def test_refusals_name_the_file_the_place_and_the_cause(edited, name, old, new, message):
    with pytest.raises(ProjectError, match=f"{name}.*{message}"):
        edited(name, old, new)


@pytest.mark.parametrize("name", ["small.mm", "small.rcp", "worked-example.json", "spreadsheets/clean.csv"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_any_encoding_line_end_and_file_name_reads_alike(tmp_path, name, encoding, line_end):
    (tmp_path / "saved.txt").write_text((DATA / name).read_text("utf-8"), encoding, newline=line_end)
    saved, clean = (load_project(path, due_date=1, penalty_per_day=1) for path in (tmp_path / "saved.txt", DATA / name))
    assert replace(saved, name=clean.name) == clean


def test_keywords_override_the_file():
    project = load_project("paper-1", due_date=9, penalty_per_day=2.5, capacities={"r 2": 20})
    assert (project.due_date, project.penalty_per_day, [r.capacity for r in project.resources]) == (9, 2.5, [12, 20])
    with pytest.raises(ProjectError, match="unknown resource 'R3'; choose from: R1, R2"):
        load_project("paper-1", capacities={"R3": 1})


def test_a_saved_project_is_plain_json_with_its_version(tmp_path):
    save_project(load_project(DATA / "worked-example.json"), tmp_path / "copy.json")
    assert json.loads((tmp_path / "copy.json").read_text()) == json.loads((DATA / "worked-example.json").read_text())


def test_a_file_past_the_size_limit_is_refused(tmp_path):
    with (tmp_path / "huge.json").open("wb") as file:
        file.truncate(51 * 2**20)
    with pytest.raises(ProjectError, match="limit of 50 MB"):
        load_project(tmp_path / "huge.json")


def test_a_failed_write_leaves_the_old_file_whole(tmp_path):
    def fail_halfway():
        with atomic_write(tmp_path / "plan.csv") as file:
            file.write(b"half")
            raise OSError(28, "No space left on device")

    (tmp_path / "plan.csv").write_text("old")
    with pytest.raises(ProjectError, match=r"plan\.csv: cannot be written: No space"):
        fail_halfway()
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("plan.csv", "old")]


def test_a_name_of_248_bytes_can_be_written(tmp_path):
    save_project(load_project("paper-1"), path := tmp_path / f"{'공' * 81}.json")
    assert (len(path.name.encode()), load_project(path)) == (248, load_project("paper-1"))


def test_a_jobs_number_may_stand_on_each_of_its_rows(edited):
    assert edited("small.mm", "         2     5 ", "  2      2     5 ") == edited("small.mm", "horizon", "horizon")


@pytest.mark.parametrize(
    ("name", "text", "format_name"),
    [
        ("a.dzn", "n_res = 2;\n", "MiniZinc data"),
        ("a.txt", "% by hand\n\nn_res = 2;\nrc = [ 3, 4 ];\n", "MiniZinc data"),
        ("a.msrcp", "4 3 2 5\n", "MSLIB"),
        ("a.txt", "\\* Project Module *\\\n4 3 2 5\n", "MSLIB"),
        ("a.def", "Tasks: 10\nResources: 3\nNumber of skill types: 3\n", "iMOPSE"),
        ("a.sch", "10 5 0 0\n", "RCPSP/max"),
        ("a.rcmp", "2\n4\n", "multi-project"),
    ],
)
def test_a_benchmark_format_that_is_not_read_is_named(tmp_path, name, text, format_name):
    (tmp_path / name).write_text(text)
    with pytest.raises(ProjectError, match=f"this is .*{format_name}.*, which is not supported"):
        load_project(tmp_path / name)
