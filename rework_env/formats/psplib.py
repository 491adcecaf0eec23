"""PSPLIB (.sm, .mm) and MMLIB files."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from rework_env.errors import ProjectError, quoted
from rework_env.formats.draft import Draft
from rework_env.model import limits
from rework_env.model.parts import Activity, Mode, Resource

_SECTIONS = {
    "PROJECTINFORMATION": "PROJECT INFORMATION",
    "PRECEDENCERELATIONS": "PRECEDENCE RELATIONS",
    "REQUESTS/DURATIONS": "REQUESTS/DURATIONS",
    "RESOURCEAVAILABILITIES": "RESOURCE AVAILABILITIES",
}
_COUNTS = {
    "projects": None,
    "jobs": limits.MAX_ACTIVITIES,
    "renewable": limits.MAX_RESOURCES,
    "nonrenewable": limits.MAX_RESOURCES,
    "doubly": limits.MAX_RESOURCES,
}
_COUNT_LINE = re.compile(rf"[- ]*({'|'.join(_COUNTS)})[^:]*:\s*(\S*)", re.IGNORECASE)
_MOST_LINES = 2 * limits.MAX_ACTIVITIES * (limits.MAX_MODES + 2)


class Line(NamedTuple):
    number: int
    text: str

    def refuse(self, cause: str) -> ProjectError:
        return ProjectError(f"line {self.number}: {cause}")

    def whole(self, word: str) -> int:
        if word.isascii() and word.isdigit() and len(word) < 19:
            return int(word)
        if word.startswith("["):
            raise self.refuse("this has time lags; RCPSP/max files are not supported")
        fault = "is negative" if re.fullmatch(r"-\d+", word) else "is not a whole number"
        raise self.refuse(f"{quoted(word)} {fault}")

    def numbers(self) -> list[int]:
        words = self.text.split(maxsplit=limits.MAX_ACTIVITIES + 3)
        if len(words) > limits.MAX_ACTIVITIES + 3:
            raise self.refuse(f"more numbers than the limit of {limits.MAX_ACTIVITIES:,} activities allows")
        return [self.whole(word) for word in words]

    def within(self, what: str, count: int, most: int) -> int:
        if count > most:
            raise self.refuse(f"{count:,} {what} are past the limit of {most:,}")
        return count


def lines_of(text: str) -> Iterator[Line]:
    limits.check_count("lines", text.count("\n"), _MOST_LINES)
    return (Line(number, line.strip()) for number, line in enumerate(text.split("\n"), start=1) if line.strip())


def read(text: str, name: str) -> Draft:
    counts, sections = _split(text)
    kinds = ["R"] * counts["renewable"] + ["N"] * counts.get("nonrenewable", 0)
    limits.check_count("resources", len(kinds), limits.MAX_RESOURCES)
    names = [f"{kind}{kinds[: index + 1].count(kind)}" for index, kind in enumerate(kinds)]
    draft = Draft(name)
    if rows := sections.get("PROJECT INFORMATION"):
        if len(rows) > 1:
            raise rows[1].refuse("a second project; multi-project files are not supported")
        _, _, release, draft.due_date, draft.penalty_per_day, _ = _exactly(rows[0], 6)
        if release:
            raise rows[0].refuse(f"a release date of {release}; only projects that can start on day 0 are supported")
    mode_counts, predecessors = _read_precedence(sections["PRECEDENCE RELATIONS"], counts["jobs"])
    rows = sections["REQUESTS/DURATIONS"]
    remaining = iter(rows)
    for job, mode_count in enumerate(mode_counts, start=1):
        modes, places = [], []
        for number in range(1, mode_count + 1):
            if (line := next(remaining, None)) is None:
                raise rows[-1].refuse(f"the requests end here, before mode {number} of job {job}")
            modes.append(_read_mode(line, job, number, names))
            places.append(f"line {line.number}")
        draft.activities.append(Activity(str(job), modes, predecessors[job - 1]))
        draft.places.append(places)
    if line := next(remaining, None):
        raise line.refuse("more rows of requests than the jobs have modes")
    if names:
        first, *others = sections["RESOURCE AVAILABILITIES"]
        if others:
            raise others[0].refuse("a second row of availabilities; capacities that vary are not supported")
        for label, capacity in zip(names, _exactly(first, len(names)), strict=True):
            first.within(f"units of {label}", capacity, limits.MAX_CAPACITY)
            draft.resources.append(Resource(label, capacity, label.startswith("R")))
    return draft


def _split(text: str) -> tuple[dict[str, int], dict[str, list[Line]]]:
    """The counts in the file's head, and the rows of numbers in each section."""
    counts: dict[str, int] = {}
    sections: dict[str, list[Line]] = {}
    rows: list[Line] | None = None
    for line in lines_of(text):
        if title := _SECTIONS.get("".join(line.text[:60].upper().split()).rstrip(":")):
            if title in sections:
                raise line.refuse(f"a second {title} section; multi-project files are not supported")
            rows = sections[title] = []
        elif line.text.startswith("***"):
            rows = None if rows else rows
        elif rows is not None:
            is_heading = line.text[0].isalpha() and not rows
            if not is_heading and line.text.strip("-"):
                rows.append(line)
        elif found := _COUNT_LINE.match(line.text[:200]):
            key = found[1].lower()
            counts[key] = line.whole(found[2])
            if key == "projects" and counts[key] != 1:
                raise line.refuse(f"{counts[key]} projects; multi-project files are not supported")
            if key == "doubly" and counts[key]:
                raise line.refuse("doubly constrained resources are not supported")
            line.within("activities" if key == "jobs" else "resources", counts[key], _COUNTS[key] or 1)
    for key in "jobs", "renewable":
        if key not in counts:
            raise ProjectError(f"not a PSPLIB file: no line gives the number of {key}" + " resources" * (key != "jobs"))
    for title in list(_SECTIONS.values())[1 : 4 if counts["renewable"] + counts.get("nonrenewable", 0) else 3]:
        if not sections.get(title):
            raise ProjectError(f"the {title} section is missing or empty; is the file cut short?")
    return counts, sections


def _exactly(line: Line, count: int) -> list[int]:
    numbers = line.numbers()
    if len(numbers) != count:
        raise line.refuse(f"expected {count} numbers, but found {len(numbers)}")
    return numbers


def _read_precedence(rows: list[Line], jobs: int) -> tuple[list[int], list[list[str]]]:
    if len(rows) != jobs:
        raise rows[-1].refuse(f"the file declares {jobs} jobs, but has {len(rows)} rows of precedence relations")
    mode_counts = []
    predecessors: list[list[str]] = [[] for _ in rows]
    for expected, line in enumerate(rows, start=1):
        if len(numbers := line.numbers()) < 3:
            raise line.refuse("expected a job, its number of modes and its number of successors")
        job, modes, count, *successors = numbers
        if job != expected:
            raise line.refuse(f"expected job {expected}, but found {'duplicate ' * (0 < job < expected)}job {job}")
        if count != len(successors):
            raise line.refuse(f"job {job} declares {count} successors, but lists {len(successors)}")
        if modes == 0:
            raise line.refuse(f"job {job} has no modes")
        mode_counts.append(line.within("modes", modes, limits.MAX_MODES))
        for successor in successors:
            add_link(predecessors, line, job, successor)
    return mode_counts, predecessors


def add_link(predecessors: list[list[str]], line: Line, job: int, successor: int) -> None:
    if not 1 <= successor <= len(predecessors):
        raise line.refuse(f"job {job} has unknown successor {successor}; the jobs are 1 to {len(predecessors)}")
    predecessors[successor - 1].append(str(job))


def _read_mode(line: Line, job: int, number: int, resources: list[str]) -> Mode:
    numbers = line.numbers()
    # The job's number stands on its first row, and some writers repeat it on the others.
    repeats_job = numbers[:2] == [job, number] and len(numbers) == len(resources) + 3
    label = [job, number] if number == 1 or repeats_job else [number]
    if len(numbers) != (count := len(label) + 1 + len(resources)):
        raise line.refuse(f"expected {count} numbers for mode {number} of job {job}, but found {len(numbers)}")
    if numbers[: len(label)] != label:
        raise line.refuse(f"expected mode {number} of job {job} here")
    duration, *demands = numbers[len(label) :]
    return Mode(duration, 0, dict(zip(resources, demands, strict=True)))
