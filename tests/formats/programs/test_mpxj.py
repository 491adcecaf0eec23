"""MS Project XML as we write it, and the formats that need Java. REWORK_SCHEDULES=200 makes it a long run."""

import json
import os
import random
import shutil
import sys
from datetime import date, datetime, timedelta
from pathlib import Path
from subprocess import CompletedProcess

import pytest

from rework_env import (
    Activity,
    Calendar,
    Group,
    Link,
    Mode,
    Project,
    ProjectError,
    Resource,
    load_project,
    save_project,
)
from rework_env.model.calendar import OFFICE_HOURS, WEEKDAYS
from rework_env.model.lowering.lift import early_schedule
from rework_env.model.parts import LINK_TYPES, as_link
from tests.support import HOSTILE_NAMES, PROGRAMS, run

SCHEDULES = int(os.environ.get("REWORK_SCHEDULES", 24))
SCRIPT = Path(__file__).with_name("second_opinion.py")
needs_java = pytest.mark.skipif(not (shutil.which("java") or os.environ.get("JAVA_HOME")), reason="there is no Java")
pytestmark = pytest.mark.filterwarnings("ignore::rework_env.errors.ProjectWarning")


def random_schedule(seed):
    """Every other one has several calendars."""
    rng = random.Random(seed)

    def calendar(name, days, hours):
        holidays = {date(2027, 3, 2) + timedelta(rng.randrange(60)): "" for _ in range(4)}
        return Calendar(name, dict.fromkeys(WEEKDAYS[:days], hours), holidays)

    calendars = [calendar("Office", 5, OFFICE_HOURS)]
    calendars += [calendar("Site", 6, "07:00-17:00"), calendar("Plant", 7, OFFICE_HOURS)] * (seed % 2)
    activities = []
    for index in range(rng.randint(5, 25)):
        earlier = rng.sample(range(index), min(index, rng.randint(0, 3)))
        links = [Link(f"A{each}", rng.choice(["FS", *LINK_TYPES]), rng.choice([0, 0, 0.5, 2, -1])) for each in earlier]
        mode = Mode(rng.choice([0, 0.5, 1, 2, 3.25, 8]), 10, {"Crew": rng.choice([0.5, 1])})
        extensions = {
            "calendar": rng.choice([None, *(each.name for each in calendars[1:])]),
            "group": rng.choice([None, "G", "H"]),
        }
        extensions["not_before"] = datetime(2027, 3, rng.randint(2, 20), 8) if rng.random() < 0.15 else None
        activities.append(Activity(f"A{index}", [mode], links, name=rng.choice(HOSTILE_NAMES[:-1]), **extensions))
    extensions = {"groups": [Group("G", "Outer"), Group("H", "Inner", "G")], "calendars": calendars}
    return Project(activities, [Resource("Crew", 2)], ticks_per_day=8, start_date=datetime(2027, 3, 1, 8), **extensions)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("written")
    projects = {folder / f"{seed}.xml": random_schedule(seed) for seed in range(SCHEDULES)}
    for path, project in projects.items():
        save_project(project, path)
    return projects


def stamps(row):
    return [when.isoformat(timespec="minutes") for when in (row.starts_at, row.finishes_at)]


def test_we_read_back_the_dates_that_we_wrote(written):
    for path, project in written.items():
        assert sorted(map(stamps, early_schedule(load_project(path)).activities)) == sorted(
            map(stamps, early_schedule(project).activities)
        )


@pytest.mark.slow
@needs_java
def test_mpxj_finds_the_same_tasks_links_and_dates(written):
    opinions = json.loads(run(sys.executable, SCRIPT, *written).stdout.splitlines()[-1])
    unexplained = []
    for (path, project), opinion in zip(written.items(), opinions, strict=True):
        rows, differing = early_schedule(project).activities, set()
        for index, (activity, row) in enumerate(zip(project.activities, rows, strict=True)):
            read = opinion[activity.id]
            links = sorted([link.id, link.type, link.lag * 480] for link in map(as_link, activity.predecessors))
            assert (read["name"], read["group"], read["links"], read["dates"]) == (
                activity.name,
                activity.group,
                links,
                stamps(row),
            )
            if read["scheduled"] != stamps(row):
                if differing.isdisjoint(project.predecessors[index]) and not known_to_differ(
                    project, index, read["scheduled"]
                ):
                    unexplained.append((path.name, activity.id, read["scheduled"], stamps(row)))
                differing.add(index)
    assert unexplained == []


def known_to_differ(project, index, theirs):
    """mpxj may date work by the other end of a break: Monday 08:00 for Friday 17:00."""
    calendar, row = (
        project.calendar_numbers[project.activities[index].calendar],
        early_schedule(project).activities[index],
    )
    timeline = project.timeline
    ticks = [
        timeline.tick_at(calendar, timeline.instant_of(datetime.fromisoformat(each)))
        for each in (*theirs, *stamps(row))
    ]
    return ticks[:2] == ticks[2:]


def test_a_plan_is_written_with_its_levelled_starts_and_its_progress(rework):
    plan = rework("plan", PROGRAMS / "site.xer", "--out=plan.xml", "--json").json
    again = load_project("plan.xml")
    expected = [(row["start_date"], row["finish_date"]) for row in plan["activities"]]
    assert [(str(row.start_date), str(row.finish_date)) for row in early_schedule(again).activities] == expected
    assert (again.status.day, again.due_date, again.resources) == (5, 22, (Resource("Crew", 3),))
    assert rework("check", "plan.xml", "--json").json["overbooked"] == []


@pytest.mark.slow
@needs_java
@pytest.mark.parametrize(
    ("name", "writer", "made"),
    [("site.xer", "primavera.PrimaveraPMFileWriter", "p6.xml"), ("site.xml", "mpx.MPXWriter", "old.mpx")],
)
def test_a_file_that_needs_java_gives_the_same_activities(tmp_path, name, writer, made):
    run(sys.executable, SCRIPT, "--convert", PROGRAMS / name, writer, tmp_path / made)
    project, original = load_project(tmp_path / made), load_project(PROGRAMS / name)
    assert set(project.index) >= set(original.index)
    assert stamps(early_schedule(project).activities[project.index[original.activities[1].id]]) == stamps(
        early_schedule(original).activities[1]
    )


@pytest.mark.slow
@needs_java
def test_a_damaged_mpp_is_refused(tmp_path):
    (tmp_path / "a.mpp").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(600))
    with pytest.raises(ProjectError, match=r"a\.mpp: mpxj cannot read the file"):
        load_project(tmp_path / "a.mpp")


def test_without_java_it_says_so(rework, monkeypatch, tmp_path):
    monkeypatch.setattr("rework_env.formats.programs.java.subprocess.run", lambda *_, **__: CompletedProcess([], 3))
    (tmp_path / "a.mpp").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(600))
    assert "Install Java" in rework("check", "a.mpp").err
