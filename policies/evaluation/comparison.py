"""Comparing policies on the same episodes."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import rework_env
from policies.base import Policy
from policies.baselines import SCHEDULES, Baseline, Tuned
from policies.dispatch.optimal import Optimal, optimum_of
from policies.dispatch.sizes import check_solvable
from policies.evaluation.chunks import Chunk, Testbed
from policies.evaluation.cluster import cluster_executor
from policies.evaluation.contenders import Contender
from policies.evaluation.exact import check_modelled
from policies.evaluation.hindsight import EFFORT, Hindsight, LowerBound
from policies.evaluation.outputs import OUTPUTS, write_outputs
from policies.evaluation.report import Report, Result, summarise
from policies.evaluation.runner import Runner, local_executor
from policies.evaluation.staleness import check_stored_results
from policies.evaluation.store import Store
from policies.evaluation.suites import suite
from policies.evaluation.tuning import best_constants
from rework_env.callbacks import OnProgress
from rework_env.env.actions import PAPER_MULTIPLIERS
from rework_env.errors import import_extra, require_choice
from rework_env.formats.files import StrPath
from rework_env.formats.sources import OneProject, ProjectLike, as_list, resolve
from rework_env.generator import GENERATORS
from rework_env.model import limits
from rework_env.model.project import Project
from rework_env.simulation.outcomes import Outcomes
from rework_env.simulation.seeds import MOST_EPISODES, episode_seeds

_MOST_FOR_THE_GAP = 60  # activities
PAPER_BASELINES = (*(f"constant:{m:g}" for m in PAPER_MULTIPLIERS), "best-constant", *list(SCHEDULES)[1:])


def evaluate(
    project: ProjectLike,
    policies: Sequence[str | Policy] | None = None,
    episodes: int = 1000,
    seed: int = 0,
    *,
    planner: str | None = None,
    effort: float | None = None,
    hindsight: bool | str = False,
    regret: bool | None = None,
    workers: int | None = None,
    out: StrPath | None = None,
    cluster: str | None = None,
    progress: OnProgress | None = None,
) -> Report:
    """Run each policy (by default the paper's baselines) on the same episodes of a project, or of each in a list.

    Differences are taken from the first `best-constant`, or else from the first policy. `hindsight` adds the cost
    with full knowledge; "exact" adds a proven bound too. `regret` measures each policy against the exact optimum; it
    is on for the small suite, and beside `optimal`. With `out`, finished work is kept in that folder and a second call
    goes on from it. `workers` and `cluster` change only how long it takes.
    """
    episodes = limits.whole_number("the number of episodes", episodes, MOST_EPISODES, least=1)
    seed = limits.whole_number("the seed", seed)
    require_choice("kind of hindsight", hindsight, (False, True, "heuristic", "exact"))
    testbeds = [testbed_of(each) for each in as_list(project)]
    given = [policies] if isinstance(policies, str) else policies or PAPER_BASELINES
    contenders = [Contender.of(policy, planner, effort, row) for row, policy in enumerate(given)]
    if regret or any(isinstance(each.policy, Optimal) for each in contenders):
        for each in (each for testbed in testbeds for each in testbed.projects):
            check_solvable(each if isinstance(each, Project) else each.generate(0))
    if regret is None:
        regret = any(isinstance(each.policy, Optimal) for each in contenders) or all(map(_is_in_small_suite, testbeds))
    testbeds = [replace(each, is_solved=regret and isinstance(each.projects[0], Project)) for each in testbeds]
    contenders += _hindsight_contenders(hindsight)
    for each in (each for testbed in testbeds for each in testbed.projects if hindsight == "exact"):
        check_modelled(each if isinstance(each, Project) else each.generate(0))
    shown = len(contenders)
    if hindsight:  # the gap begins at the paper's own method, whether or not that is shown
        contenders.append(Contender.of("best-constant"))
    settings = {
        "projects": [[testbed.name, testbed.fingerprint] for testbed in testbeds],
        "policies": [[contender.fingerprint, contender.env_settings] for contender in contenders],
        "episodes": episodes,
        "seed": seed,
    }
    with cluster_executor(cluster) if cluster else contextlib.nullcontext(local_executor(workers)) as execute:
        runner, seeds = Runner(execute, progress=progress), episode_seeds(seed, episodes)
        if out is not None:
            runner.store = store = Store(out, settings, OUTPUTS)
            contenders = [
                replace(each, fingerprint=key) for each, key in zip(contenders, store.fingerprints, strict=True)
            ]
            for contender in contenders:
                check_stored_results(runner, store, contender, [Chunk(each, contender, seeds) for each in testbeds])
        if hindsight and not _is_gap_wanted(testbeds, contenders, runner.store):
            contenders.pop()
        table = _with_tuned_multipliers(runner, testbeds, contenders, episodes, seed)
        jobs = [
            Chunk(testbed, contender, seeds) for testbed, row in zip(testbeds, table, strict=True) for contender in row
        ]
        outcomes = runner.run("Evaluating", jobs)

    by_project = [outcomes[first : first + len(contenders)] for first in range(0, len(outcomes), len(contenders))]
    results: list[Result] = []
    for testbed, row, own in zip(testbeds, table, by_project, strict=True):
        results += _results(testbed.name, row, own, shown, _optimal_cost([testbed]))
    overall = (
        _overall(contenders, table, by_project, results, shown, _optimal_cost(testbeds)) if len(testbeds) > 1 else []
    )
    report = Report(tuple(results), tuple(overall), seed)
    if out is not None:
        write_outputs(Path(out), report)
    return report


def testbed_of(given: OneProject) -> Testbed:
    project = resolve(given)
    if isinstance(project, Project):
        return Testbed(project.name, (project,))
    return Testbed(next((name for name, each in GENERATORS.items() if each == project), "random-custom"), (project,))


def _is_gap_wanted(testbeds: list[Testbed], contenders: list[Contender], store: Store | None) -> bool:
    """On a large project the paper's method takes far longer than hindsight, so it must have been asked for."""
    *shown, papers = contenders
    is_shown = any((each.name, each.env_settings) == (papers.name, papers.env_settings) for each in shown)
    is_stored = store is not None and store.version != rework_env.__version__
    return is_shown or is_stored or max(each.most_activities for each in testbeds) <= _MOST_FOR_THE_GAP


def _is_in_small_suite(testbed: Testbed) -> bool:
    return testbed.name.startswith("small-") and testbed.projects[0] in suite("small")


def _optimal_cost(testbeds: list[Testbed]) -> float | None:
    solved = [
        project for each in testbeds for project in each.projects if each.is_solved and isinstance(project, Project)
    ]
    return fmean(optimum_of(each).expected_cost for each in solved) if len(solved) == len(testbeds) else None


def _hindsight_contenders(kind: bool | str) -> list[Contender]:
    if kind == "exact":
        import_extra("ortools.sat.python.cp_model", "exact")
    rows: list[Hindsight | LowerBound] = (
        [Hindsight(), LowerBound()] if kind == "exact" else [Hindsight()] if kind else []
    )
    template = Contender.of("constant:0", "improved", EFFORT)
    return [replace(template, name=row.name, policy=row, fingerprint=row.fingerprint) for row in rows]


def _with_tuned_multipliers(
    runner: Runner, testbeds: list[Testbed], contenders: list[Contender], episodes: int, seed: int
) -> list[list[Contender]]:
    """The contenders for each project, with M filled in wherever it was left to be chosen."""
    table = [list(contenders) for _ in testbeds]
    chosen: dict[tuple[str, float, bool], list[float]] = {}
    for column, contender in enumerate(contenders):
        if isinstance(tuned := contender.policy, Tuned):
            key = contender.planner, contender.env_settings["effort"], tuned.shared
            if key not in chosen:
                unsolved = [replace(testbed, is_solved=False) for testbed in testbeds]
                groups = [unsolved] if tuned.shared else [[testbed] for testbed in unsolved]
                chosen[key] = best_constants(runner, contender, groups, episodes, seed)
            for index, row in enumerate(table):
                row[column] = contender.with_baseline(tuned.schedule, chosen[key][0 if tuned.shared else index])
    return table


def _results(
    project: str, contenders: list[Contender], outcomes: Sequence[Outcomes], shown: int, optimal_cost: float | None
) -> Iterator[Result]:
    names = [contender.name for contender in contenders[:shown]]
    reference = names.index("best-constant") if "best-constant" in names else 0
    gap = None
    if len(contenders) > shown:
        in_hindsight = next(
            own for contender, own in zip(contenders, outcomes, strict=True) if isinstance(contender.policy, Hindsight)
        )
        gap = float(outcomes[-1].total_cost.mean()), float(in_hindsight.total_cost.mean())
    for contender, own in zip(contenders[:shown], outcomes, strict=False):
        yield summarise(
            own,
            outcomes[reference],
            None if isinstance(contender.policy, LowerBound) else gap,
            project=project,
            optimal_cost=optimal_cost,
            policy=contender.name,
            planner="cp-sat" if isinstance(contender.policy, LowerBound) else contender.planner,
            effort=contender.env_settings.get("effort", 1.0),
            multiplier=contender.policy.multiplier if isinstance(contender.policy, Baseline) else None,
            reference=f"{names[reference]}@{contenders[reference].planner}",
        )


def _overall(
    contenders: list[Contender],
    table: list[list[Contender]],
    by_project: list[list[Outcomes]],
    results: list[Result],
    shown: int,
    optimal_cost: float | None,
) -> list[Result]:
    """Each policy's mean over the projects."""
    labelled = []
    for contender, as_played in zip(contenders, zip(*table, strict=True), strict=True):
        same_everywhere = len({each.fingerprint for each in as_played}) == 1
        labelled.append(as_played[0] if same_everywhere else contender)
    # Averaged seed by seed, because projects share their seeds and so some of their luck.
    pooled = [Outcomes.average(own) for own in zip(*by_project, strict=True)]
    overall = []
    for column, row in enumerate(_results(f"all {len(table)} projects", labelled, pooled, shown, optimal_cost)):
        # The P90 of a mean over projects would hide their risk, so this is the mean of their P90s.
        mean_p90 = fmean(own.p90_total_cost for own in results[column::shown])
        overall.append(replace(row, p90_total_cost=mean_p90))
    return overall
