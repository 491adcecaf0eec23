"""PSPLIB (.sm, .mm) and MMLIB files.

A file opens with counts, such as "jobs (incl. supersource/sink ): 32". Four titled sections of numbers follow: the
project's due date and penalty, each job's successors, each mode's duration and demands, and the capacities.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from rework_env.errors import ProjectError, quoted
from rework_env.formats.draft import Draft
from rework_env.model import limits
from rework_env.model.parts import Activity, Mode, Resource

# The titles of the sections, by their spelling without spaces, in which the two libraries agree.
_SECTIONS = {
    "PROJECTINFORMATION": "PROJECT INFORMATION",
    "PRECEDENCERELATIONS": "PRECEDENCE RELATIONS",
    "REQUESTS/DURATIONS": "REQUESTS/DURATIONS",
    "RESOURCEAVAILABILITIES": "RESOURCE AVAILABILITIES",
}
# The first word of each count in the file's head, and its limit.
_COUNTS = {
    "projects": 1,
    "jobs": limits.MAX_ACTIVITIES,
    "renewable": limits.MAX_RESOURCES,
    "nonrenewable": limits.MAX_RESOURCES,
    "doubly": limits.MAX_RESOURCES,
}
# A line of the header, such as "jobs (incl. supersource/sink ):  32".
_COUNT_LINE = re.compile(rf"[- ]*({'|'.join(_COUNTS)})[^:]*:\s*(\S*)", re.IGNORECASE)
_MOST_LINES = 2 * limits.MAX_ACTIVITIES * (limits.MAX_MODES + 2)


class Line(NamedTuple):
    """A line of a benchmark file. Its errors name its number."""

    number: int
    text: str

    def refuse(self, cause: str) -> ProjectError:
        """Return the error to raise for this line."""
        return ProjectError(f"line {self.number}: {cause}")

    def whole(self, word: str) -> int:
        """Read one of its words as a whole number from 0 up."""
        if word.isascii() and word.isdigit() and len(word) < 19:  # so that it fits in 64 bits
            return int(word)
        if word.startswith("["):
            raise self.refuse("this has time lags; RCPSP/max files are not supported")
        fault = "is negative" if re.fullmatch(r"-\d+", word) else "is not a whole number"
        raise self.refuse(f"{quoted(word)} {fault}")

    def numbers(self) -> list[int]:
        """Read all its words as whole numbers."""
        most = limits.MAX_ACTIVITIES + 3  # a job's number, its two counts, and every job as a successor
        words = self.text.split(maxsplit=most)
        if len(words) > most:
            raise self.refuse(f"more numbers than the limit of {limits.MAX_ACTIVITIES:,} activities allows")
        return [self.whole(word) for word in words]

    def within(self, what: str, count: int, most: int) -> int:
        """Return a count, unless it is past its limit."""
        if count > most:
            raise self.refuse(f"{count:,} {what} are past the limit of {most:,}")
        return count


def lines_of(text: str) -> Iterator[Line]:
    """Return the lines that are not empty."""
    limits.check_count("lines", text.count("\n"), _MOST_LINES)
    numbered = enumerate(text.split("\n"), start=1)
    return (Line(number, line.strip()) for number, line in numbered if line.strip())


def read(text: str, name: str) -> Draft:
    """Read an instance. Job numbers become the ids, and the resources are called R1, R2 and N1, N2 as in the file."""
    counts, sections = _split(text)
    _check_complete(counts, sections)
    resources = [f"R{number + 1}" for number in range(counts["renewable"])]
    resources += [f"N{number + 1}" for number in range(counts.get("nonrenewable", 0))]
    limits.check_count("resources", len(resources), limits.MAX_RESOURCES)

    draft = Draft(name)
    if information := sections.get("PROJECT INFORMATION"):
        _read_project_information(draft, information)
    mode_counts, predecessors = _read_precedence(sections["PRECEDENCE RELATIONS"], counts["jobs"])
    _read_requests(draft, sections["REQUESTS/DURATIONS"], mode_counts, predecessors, resources)
    if resources:
        draft.resources = _read_availabilities(sections["RESOURCE AVAILABILITIES"], resources)
    return draft


def _split(text: str) -> tuple[dict[str, int], dict[str, list[Line]]]:
    """Return the counts in the file's head, and the rows of numbers in each section."""
    counts: dict[str, int] = {}
    sections: dict[str, list[Line]] = {}
    rows: list[Line] | None = None  # those of the section that is open
    for line in lines_of(text):
        without_spaces = "".join(line.text[:60].upper().split())
        if title := _SECTIONS.get(without_spaces.rstrip(":")):
            if title in sections:
                raise line.refuse(f"a second {title} section; multi-project files are not supported")
            rows = sections[title] = []
        elif line.text.startswith("***"):
            if rows:  # a rule of stars ends a section, unless it stands right under the title
                rows = None
        elif rows is not None:
            is_heading = line.text[0].isalpha() and not rows
            is_rule = not line.text.strip("-")
            if not is_heading and not is_rule:
                rows.append(line)
        elif found := _COUNT_LINE.match(line.text[:200]):
            kind = found[1].lower()
            counts[kind] = _read_count(line, kind, found[2])
    return counts, sections


def _read_count(line: Line, kind: str, word: str) -> int:
    count = line.whole(word)
    if kind == "projects" and count != 1:
        raise line.refuse(f"{count} projects; multi-project files are not supported")
    if kind == "doubly" and count:
        raise line.refuse("doubly constrained resources are not supported")
    return line.within("activities" if kind == "jobs" else "resources", count, _COUNTS[kind])


def _check_complete(counts: dict[str, int], sections: dict[str, list[Line]]) -> None:
    if "jobs" not in counts:
        raise ProjectError("not a PSPLIB file: no line gives the number of jobs")
    if "renewable" not in counts:
        raise ProjectError("not a PSPLIB file: no line gives the number of renewable resources")
    needed = ["PRECEDENCE RELATIONS", "REQUESTS/DURATIONS"]
    if counts["renewable"] or counts.get("nonrenewable"):
        needed.append("RESOURCE AVAILABILITIES")
    for title in needed:
        if not sections.get(title):
            raise ProjectError(f"the {title} section is missing or empty; is the file cut short?")


def _exactly(line: Line, count: int) -> list[int]:
    numbers = line.numbers()
    if len(numbers) != count:
        raise line.refuse(f"expected {count} numbers, but found {len(numbers)}")
    return numbers


def _read_project_information(draft: Draft, rows: list[Line]) -> None:
    if len(rows) > 1:
        raise rows[1].refuse("a second project; multi-project files are not supported")
    _project, _jobs, release, due_date, tardiness_cost, _critical_path = _exactly(rows[0], 6)
    if release:
        raise rows[0].refuse(f"a release date of {release}; only projects that can start on day 0 are supported")
    draft.due_date = due_date
    draft.penalty_per_day = tardiness_cost


def _read_precedence(rows: list[Line], jobs: int) -> tuple[list[int], list[list[str]]]:
    """Return each job's number of modes, and its predecessors."""
    if len(rows) != jobs:
        raise rows[-1].refuse(f"the file declares {jobs} jobs, but has {len(rows)} rows of precedence relations")
    mode_counts = []
    predecessors: list[list[str]] = [[] for _ in rows]
    for expected, line in enumerate(rows, start=1):
        numbers = line.numbers()
        if len(numbers) < 3:
            raise line.refuse("expected a job, its number of modes and its number of successors")
        job, modes, successor_count, *successors = numbers
        if job != expected:
            found = "duplicate job" if 0 < job < expected else "job"
            raise line.refuse(f"expected job {expected}, but found {found} {job}")
        if successor_count != len(successors):
            raise line.refuse(f"job {job} declares {successor_count} successors, but lists {len(successors)}")
        if modes == 0:
            raise line.refuse(f"job {job} has no modes")
        mode_counts.append(line.within("modes", modes, limits.MAX_MODES))
        for successor in successors:
            add_link(predecessors, line, job, successor)
    return mode_counts, predecessors


def add_link(predecessors: list[list[str]], line: Line, job: int, successor: int) -> None:
    """Enter a job among the predecessors of its successor. Jobs count from 1."""
    if not 1 <= successor <= len(predecessors):
        raise line.refuse(f"job {job} has unknown successor {successor}; the jobs are 1 to {len(predecessors)}")
    predecessors[successor - 1].append(str(job))


def _read_requests(
    draft: Draft, rows: list[Line], mode_counts: list[int], predecessors: list[list[str]], resources: list[str]
) -> None:
    """Add the activities to the draft. There is a row for each mode of each job."""
    remaining = iter(rows)
    for job, mode_count in enumerate(mode_counts, start=1):
        modes = []
        places = []
        for number in range(1, mode_count + 1):
            line = next(remaining, None)
            if line is None:
                raise rows[-1].refuse(f"the requests end here, before mode {number} of job {job}")
            modes.append(_read_mode(line, job, number, resources))
            places.append(f"line {line.number}")
        draft.activities.append(Activity(str(job), modes, predecessors[job - 1]))
        draft.places.append(places)
    if surplus := next(remaining, None):
        raise surplus.refuse("more rows of requests than the jobs have modes")


def _read_mode(line: Line, job: int, number: int, resources: list[str]) -> Mode:
    numbers = line.numbers()
    # The job's number stands on its first row, and some writers repeat it on the others.
    repeats_job = numbers[:2] == [job, number] and len(numbers) == len(resources) + 3
    label = [job, number] if number == 1 or repeats_job else [number]
    count = len(label) + 1 + len(resources)
    if len(numbers) != count:
        raise line.refuse(f"expected {count} numbers for mode {number} of job {job}, but found {len(numbers)}")
    if numbers[: len(label)] != label:
        raise line.refuse(f"expected mode {number} of job {job} here")
    duration, *demands = numbers[len(label) :]
    return Mode(duration, 0, dict(zip(resources, demands, strict=True)))


def _read_availabilities(rows: list[Line], names: list[str]) -> list[Resource]:
    if len(rows) > 1:
        raise rows[1].refuse("a second row of availabilities; capacities that vary are not supported")
    resources = []
    for name, capacity in zip(names, _exactly(rows[0], len(names)), strict=True):
        rows[0].within(f"units of {name}", capacity, limits.MAX_CAPACITY)
        resources.append(Resource(name, capacity, renewable=name.startswith("R")))
    return resources
