"""Comparing policies on the same episodes."""

from __future__ import annotations

import contextlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import numpy as np

from policies import hindsight as foresight
from policies.base import Policy
from policies.baselines import SCHEDULES, Baseline, Tuned
from policies.chunks import HINDSIGHT, LOWER_BOUND, MOST_EPISODES, Chunk, Outcomes, Subject, episode_seeds
from policies.cluster import cluster_executor
from policies.entries import Entry
from policies.report import Report, Result, summarise
from policies.runner import Progress, Runner, local_executor
from policies.store import Store
from policies.tuning import best_constants
from rework_env.env.actions import PAPER_MULTIPLIERS
from rework_env.env.sources import OneProject, ProjectLike, as_list, resolve
from rework_env.errors import import_extra, require_choice
from rework_env.formats.files import StrPath, atomic_write, write_bytes
from rework_env.formats.tables.writers import delimited
from rework_env.generator import GENERATORS
from rework_env.model import limits
from rework_env.model.project import Project

PAPER_BASELINES = (*(f"constant:{m:g}" for m in PAPER_MULTIPLIERS), "best-constant", *list(SCHEDULES)[1:])
OUTPUTS = ("results.json", "episodes.csv")


def evaluate(
    project: ProjectLike,
    policies: Sequence[str | Policy] | None = None,
    episodes: int = 1000,
    seed: int = 0,
    *,
    planner: str | None = None,
    effort: float | None = None,
    hindsight: bool | str = False,
    workers: int | None = None,
    out: StrPath | None = None,
    cluster: str | None = None,
    progress: Progress | None = None,
) -> Report:
    """Run each policy (by default the paper's baselines) on the same episodes of a project, or of each in a list.

    Differences are taken from the first `best-constant`, or else from the first policy. `hindsight` adds the cost
    with full knowledge; "exact" adds a proven bound too. With `out`, finished work is kept in that folder and a
    second call goes on from it. `workers` and `cluster` change only how long it takes.
    """
    episodes = limits.whole_number("the number of episodes", episodes, MOST_EPISODES, least=1)
    seed = limits.whole_number("the seed", seed)
    require_choice("kind of hindsight", hindsight, (False, True, "heuristic", "exact"))
    subjects = [subject_of(each) for each in as_list(project)]
    given = [policies] if isinstance(policies, str) else policies or PAPER_BASELINES
    entries = [Entry.of(policy, planner, effort) for policy in given] + _hindsight_entries(hindsight)
    shown = len(entries)
    if hindsight:  # the gap begins at the paper's own method, whether or not that is shown
        entries.append(Entry.of("best-constant"))
    settings = {
        "projects": [[subject.name, subject.fingerprint] for subject in subjects],
        "policies": [[entry.fingerprint, entry.env_settings] for entry in entries],
        "episodes": episodes,
        "seed": seed,
    }
    with cluster_executor(cluster) if cluster else contextlib.nullcontext(local_executor(workers)) as execute:
        runner = Runner(execute, None if out is None else Store(out, settings, OUTPUTS), progress)
        table = _with_tuned_multipliers(runner, subjects, entries, episodes, seed)
        seeds = episode_seeds(seed, episodes)
        jobs = [Chunk(subject, entry, seeds) for subject, row in zip(subjects, table, strict=True) for entry in row]
        outcomes = runner.run("Evaluating", jobs)

    by_project = [outcomes[first : first + len(entries)] for first in range(0, len(outcomes), len(entries))]
    rows = zip(subjects, table, by_project, strict=True)
    results = [result for subject, row, own in rows for result in _results(subject.name, row, own, shown)]
    overall = []
    if len(subjects) > 1:
        columns = zip(entries, zip(*table, strict=True), strict=True)
        common = [own[0] if len({each.fingerprint for each in own}) == 1 else entry for entry, own in columns]
        pooled = [_mean_over_projects(own) for own in zip(*by_project, strict=True)]
        for column, row in enumerate(_results(f"all {len(subjects)} projects", common, pooled, shown)):
            # The P90 of a mean over projects would hide their risk, so this is the mean of their P90s.
            overall.append(replace(row, p90_total_cost=fmean(own.p90_total_cost for own in results[column::shown])))
    report = Report(tuple(results), tuple(overall), seed)
    if out is not None:
        _write_outputs(Path(out), report)
    return report


def subject_of(given: OneProject) -> Subject:
    project = resolve(given)
    if isinstance(project, Project):
        return Subject(project.name, (project,))
    return Subject(next((name for name, each in GENERATORS.items() if each == project), "random-custom"), (project,))


def _hindsight_entries(kind: bool | str) -> list[Entry]:
    if kind == "exact":
        import_extra("ortools.sat.python.cp_model", "exact")
    names = [HINDSIGHT, LOWER_BOUND] if kind == "exact" else [HINDSIGHT] if kind else []
    template = Entry.of("constant:0", "improved", foresight.EFFORT)
    return [replace(template, name=name, policy=name, fingerprint=name) for name in names]


def _with_tuned_multipliers(
    runner: Runner, subjects: list[Subject], entries: list[Entry], episodes: int, seed: int
) -> list[list[Entry]]:
    """The entries for each project, with M filled in wherever it was left to be chosen."""
    table = [list(entries) for _ in subjects]
    chosen: dict[tuple[str, float, bool], list[float]] = {}
    for column, entry in enumerate(entries):
        if isinstance(tuned := entry.policy, Tuned):
            key = entry.planner, entry.env_settings["effort"], tuned.shared
            if key not in chosen:
                groups = [subjects] if tuned.shared else [[subject] for subject in subjects]
                chosen[key] = best_constants(runner, entry, groups, episodes, seed)
            for index, row in enumerate(table):
                row[column] = entry.with_baseline(tuned.schedule, chosen[key][0 if tuned.shared else index])
    return table


def _results(project: str, entries: list[Entry], outcomes: Sequence[Outcomes], shown: int) -> Iterator[Result]:
    names = [entry.name for entry in entries[:shown]]
    reference = names.index("best-constant") if "best-constant" in names else 0
    gap = None
    if len(entries) > shown:
        in_hindsight = next(own for entry, own in zip(entries, outcomes, strict=True) if entry.policy is HINDSIGHT)
        gap = float(outcomes[-1].total_cost.mean()), float(in_hindsight.total_cost.mean())
    for entry, own in zip(entries[:shown], outcomes, strict=False):
        yield summarise(
            own,
            outcomes[reference],
            None if entry.policy is LOWER_BOUND else gap,
            project=project,
            policy=entry.name,
            planner="cp-sat" if entry.policy is LOWER_BOUND else entry.planner,
            effort=entry.env_settings["effort"],
            multiplier=entry.policy.multiplier if isinstance(entry.policy, Baseline) else None,
            reference=f"{names[reference]}@{entries[reference].planner}",
        )


def _mean_over_projects(outcomes: Sequence[Outcomes]) -> Outcomes:
    """Averaged seed by seed, because projects share their seeds and so some of their luck."""
    *arrays, steps, seconds = zip(*outcomes, strict=True)
    return Outcomes(*(np.mean(each, axis=0) for each in arrays), sum(steps), sum(seconds))  # type: ignore[call-arg]


def _write_outputs(folder: Path, report: Report) -> None:
    write_bytes(folder / "results.json", json.dumps(report.to_dict(), indent=2).encode())
    heading = [
        "project",
        "policy",
        "planner",
        "episode",
        "seed",
        "total_cost",
        "activity_cost",
        "penalty_cost",
        "makespan",
    ]
    with atomic_write(folder / "episodes.csv") as file:
        file.write(delimited([heading]).encode())
        for row in report.results:
            labels, own = [row.project, row.policy, row.planner], row._outcomes
            columns = [own.total_cost] if row.policy == LOWER_BOUND else [own.total_cost, *own[:3]]
            seeds = episode_seeds(report.seed, row.episodes)
            for first in range(0, row.episodes, 10_000):  # in pieces, so that a long run is never all in memory as text
                values = zip(*(column[first : first + 10_000].tolist() for column in columns), strict=True)
                rows = ([*labels, index, seeds[index], *each] for index, each in enumerate(values, start=first))
                file.write(delimited(rows).encode())
