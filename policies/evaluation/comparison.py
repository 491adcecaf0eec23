"""`evaluate`: comparing policies on the same episodes, which is known as common random numbers."""

import contextlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean
from typing import Any

from policies.base import Policy
from policies.baselines import BEST_CONSTANT, PAPER_SHAPES, Tuned
from policies.dispatch.optimal import Optimal, optimum_of
from policies.dispatch.sizes import check_solvable
from policies.evaluation.chunks import Chunk, Testbed
from policies.evaluation.cluster import cluster_executor
from policies.evaluation.contenders import Contender
from policies.evaluation.exact import check_modelled
from policies.evaluation.hindsight import EFFORT, HINDSIGHT, Hindsight, LowerBound
from policies.evaluation.objectives import MEAN, Objective, objective_of
from policies.evaluation.outputs import OUTPUTS, write_outputs
from policies.evaluation.report import Report
from policies.evaluation.result import Result
from policies.evaluation.rows import Row, distinct, rows_of
from policies.evaluation.runner import Runner, local_executor
from policies.evaluation.staleness import StalenessCheck
from policies.evaluation.store import Store
from policies.evaluation.suites import suite
from policies.evaluation.summary import Cell, Played, Summariser
from policies.evaluation.tuner import Tuner
from rework_env.callbacks import OnProgress
from rework_env.env.actions import PAPER_MULTIPLIERS
from rework_env.errors import ProjectError, import_extra, require_choice
from rework_env.formats.files import StrPath, warn
from rework_env.formats.sources import OneProject, ProjectLike, as_list, resolve
from rework_env.generator import GENERATORS
from rework_env.model import limits
from rework_env.model.project import Project
from rework_env.model.risk import has_risk, looks_ahead
from rework_env.model.status import Status
from rework_env.simulation.first_run import expect_episodes
from rework_env.simulation.seeds import MOST_EPISODES, episode_seeds
from rework_env.simulation.settings import checked_rework_scale

PAPER_BASELINES = (*(f"constant:{m:g}" for m in PAPER_MULTIPLIERS), BEST_CONSTANT, *PAPER_SHAPES)

_MOST_FOR_THE_GAP = 60  # activities; above this, tuning the paper's method takes far longer than hindsight
_RELEASES_THAT_ALWAYS_PLAYED_IT = ("0.1.", "0.2.")

_LOOKS_AHEAD = (
    "it has risk, and leads or links to a finish. An episode counts those from the dates that are expected, as its "
    "policy cannot know the real ones, so its figures differ from the odds of `rework plan`"
)


def evaluate(
    project: ProjectLike,
    policies: Sequence[str | Policy | Any] | Mapping[str, Any] | None = None,
    episodes: int = 1000,
    seed: int = 0,
    *,
    planner: str | Callable[[Any], Any] | None = None,
    effort: float | None = None,
    objective: str | None = None,
    true_rework_scale: float | tuple[float, float] = 1.0,
    hindsight: bool | str = False,
    regret: bool | None = None,
    workers: int | None = None,
    out: StrPath | None = None,
    cluster: str | None = None,
    progress: OnProgress | None = None,
) -> Report:
    """Play each policy on the same episodes, and compare what they cost.

    Differences are taken from the first `best-constant`, or else from the first row. Baselines such as `best-constant`
    are first tuned, on seeds that are not reported.

    Args:
        project: A `Project`, a path, a bundled name such as "paper-1", or a generator; or a list of those, to compare
            on each of them and on their mean.
        policies: A list of policies, or a dict of them by the name of their row. A policy is a spec (see `from_spec`),
            a function `(obs, env) -> action`, an object with that as its method `act`, or a model of
            stable-baselines3. A list under one name holds the runs of one method, as in
            `{"ours": [a, b, c], "paper": "best-constant"}`. By default they are the paper's baselines.
        episodes: How many each policy plays on each project.
        seed: Fixes the episodes: number `i` is that of `env.reset(seed=seed * 2**32 + i)`.
        planner: "paper", "improved" or "scenario"; or your own, as a function or as "file.py:function". A planner in
            a spec goes before this one. By default it is the one that a policy was trained for, or else "paper".
        effort: Scales the planner's work. By default it is the policy's own, or else 1.
        objective: What the rows are compared by, and what tuning minimises: "mean" cost, which is the default;
            "cvar:0.9", the mean cost of the dearest tenth of the episodes; "p80", the 80th percentile of cost; or
            "late", the share of the episodes that miss the due date. Other levels work too.
        true_rework_scale: Work is sent back with the stated chances times this, or times a draw from `(low, high)`
            for each episode. Planners, policies and tuning know only the stated chances.
        hindsight: True adds a row for a planner that knows the future. "exact" also adds a proven lower bound.
        regret: Whether to measure each policy against the exact optimum, which only small projects allow. By default
            that is done for the suite "small", and beside the policy `optimal`.
        workers: How many threads to use; by default, all the cores. Results do not depend on it.
        out: A folder for `results.json`, `episodes.csv` and the finished work. The same call goes on from there.
        cluster: The address of a Dask scheduler to run on. Results do not depend on it.
        progress: Is called with the name of the phase, the episodes that are done, and their total.

    Returns:
        A `Report`, with a `Result` for each row and project.

    Raises:
        ProjectError: If an argument cannot be used, a policy or planner fails, or `out` holds another run.
    """
    episodes = limits.whole_number("the number of episodes", episodes, MOST_EPISODES, least=1)
    seed = limits.whole_number("the seed", seed)
    measure = MEAN if objective is None else objective_of(objective)
    scale = checked_rework_scale(true_rework_scale)
    require_choice("kind of hindsight", hindsight, (False, True, "heuristic", "exact"))

    testbeds = [replace(testbed_of(source), true_rework_scale=scale) for source in as_list(project)]
    warn_of_links_that_look_ahead(testbeds)
    rows = [] if policies is None else rows_of(policies, planner, effort)
    rows = rows or rows_of(PAPER_BASELINES, planner, effort)
    testbeds = _solved_where_wanted(testbeds, rows, regret)
    rows += _hindsight_rows(hindsight, testbeds)
    contenders = [run for row in rows for run in row.runs]
    if hindsight:  # the gap begins at the paper's own method, whether or not that is shown
        contenders.append(Contender.of(BEST_CONSTANT))

    expect_episodes([contender.planner for contender in contenders], testbeds[0].examples[0])
    comparison = _Comparison(testbeds, episodes, seed, measure)
    with cluster_executor(cluster) if cluster else contextlib.nullcontext(local_executor(workers)) as execute:
        store = None
        if out is not None:
            store = Store(out, comparison.settings(contenders), OUTPUTS)
            contenders = store.as_filed(contenders)
        if hindsight and not _is_gap_wanted(testbeds, contenders, store):
            contenders.pop()
        cells = comparison.play(Runner(execute, store, progress), contenders)

    is_study = objective is not None or any(row.is_named for row in rows)
    results, overall = comparison.summarise(rows, cells, is_study)
    report = Report(results, overall, seed, None if objective is None else measure.name, scale)
    if out is not None:
        write_outputs(Path(out), report)
    return report


def warn_of_links_that_look_ahead(testbeds: Sequence[Testbed]) -> None:
    """Say, once, where episodes cannot give the odds of `rework plan`. Nobody asks for the odds of a family."""
    projects = [project for testbed in testbeds for project in testbed.projects if isinstance(project, Project)]
    for project in projects:
        if looks_ahead(project) and has_risk(project, Status(0)):
            warn(project.name, _LOOKS_AHEAD)
            return


def testbed_of(given: OneProject) -> Testbed:
    """The testbed of one project or generator."""
    project = resolve(given)
    if isinstance(project, Project):
        return Testbed(project.name, (project,))
    names = [name for name, generator in GENERATORS.items() if generator == project]
    return Testbed(names[0] if names else "random-custom", (project,))


@dataclass(frozen=True)
class _Comparison:
    """What all the rows are played on, and measured by."""

    testbeds: list[Testbed]
    episodes: int
    seed: int
    objective: Objective

    def settings(self, contenders: list[Contender]) -> dict[str, Any]:
        """What a run folder notes, so that it can refuse another run. Defaults of later releases are left out."""
        settings: dict[str, Any] = {}
        if self.objective != MEAN:
            settings["objective"] = self.objective.name
        if (scale := self.testbeds[0].true_rework_scale) != 1:
            settings["true_rework_scale"] = scale
        return settings | {
            "projects": [[testbed.name, testbed.fingerprint] for testbed in self.testbeds],
            "policies": [[contender.fingerprint, contender.env_settings] for contender in contenders],
            "episodes": self.episodes,
            "seed": self.seed,
        }

    def play(self, runner: Runner, contenders: list[Contender]) -> list[list[Cell]]:
        """Tune what is to be tuned, and play everything. Returns a cell for each contender and project."""
        staleness = None
        if runner.store:
            staleness = StalenessCheck(runner.execute, runner.store, contenders)
            runner.check_stored = staleness.check
        tuner = Tuner(runner, self.testbeds, self.episodes, self.seed, self.objective)
        tuned = [tuner.for_each_project(contender) for contender in contenders]

        seeds = episode_seeds(self.seed, self.episodes)
        jobs = [
            Chunk(testbed, by_project[project], seeds)
            for project, testbed in enumerate(self.testbeds)
            for by_project in tuned
        ]
        if staleness:
            staleness.check(jobs)
            staleness.accept()
        outcomes = runner.run("Evaluating", jobs)
        cells = [Cell(job.contender, of_job) for job, of_job in zip(jobs, outcomes, strict=True)]
        return [cells[place :: len(contenders)] for place in range(len(contenders))]

    def summarise(
        self, rows: list[Row], cells: list[list[Cell]], is_study: bool
    ) -> tuple[tuple[Result, ...], tuple[Result, ...]]:
        """The results on each project, and those over all of them."""
        remaining = iter(cells)
        played = [Played(row.label, [next(remaining) for _ in row.runs]) for row in rows]
        played += [Played(BEST_CONSTANT, [of_the_gap]) for of_the_gap in remaining]
        reference = _reference_of(rows)

        def table(label: str, testbeds: list[Testbed], all_rows: list[Played]) -> list[Result]:
            shown = all_rows[: len(rows)]
            summariser = Summariser(
                project=label,
                reference=shown[reference],
                objective=self.objective,
                # With runs, the question is how a method does on projects like these. All rows then answer that one.
                over_projects=any(len(row.runs) > 1 for row in rows),
                gap=_gap_of(all_rows) if len(all_rows) > len(shown) else None,
                optimal_cost=_optimal_cost(testbeds),
                is_study=is_study,
            )
            return [summariser.result(row) for row in shown]

        overall_label, *labels = distinct(
            [f"all {len(self.testbeds)} projects", *(testbed.name for testbed in self.testbeds)]
        )
        results = []
        for project, (label, testbed) in enumerate(zip(labels, self.testbeds, strict=True)):
            results += table(label, [testbed], [row.on_project(project) for row in played])
        overall = table(overall_label, self.testbeds, played) if len(self.testbeds) > 1 else []
        return tuple(results), tuple(overall)


def _reference_of(rows: list[Row]) -> int:
    """The number of the row that differences are taken from."""
    for number, row in enumerate(rows):
        policy = row.runs[0].policy
        if isinstance(policy, Tuned) and policy.name == BEST_CONSTANT:
            return number
    return 0


def _solved_where_wanted(testbeds: list[Testbed], rows: list[Row], regret: bool | None) -> list[Testbed]:
    """Mark the testbeds on which regret is to be measured, and check that what needs an optimum can have one."""
    plays_optimal = any(isinstance(run.policy, Optimal) for row in rows for run in row.runs)
    chances_are_true = testbeds[0].true_rework_scale == 1
    if regret and not chances_are_true:
        raise ProjectError("regret is measured on the stated chances, so it cannot go with a true_rework_scale")
    if regret or plays_optimal:
        for testbed in testbeds:
            for example in testbed.examples:
                check_solvable(example)
    if regret is None:
        regret = chances_are_true and (plays_optimal or all(map(_is_in_small_suite, testbeds)))
    return [replace(testbed, is_solved=regret and isinstance(testbed.projects[0], Project)) for testbed in testbeds]


def _is_in_small_suite(testbed: Testbed) -> bool:
    return testbed.name.startswith("small-") and testbed.projects[0] in suite("small")


def _optimal_cost(testbeds: list[Testbed]) -> float | None:
    if not all(testbed.is_solved for testbed in testbeds):
        return None
    return fmean(optimum_of(testbed.examples[0]).expected_cost for testbed in testbeds)


def _hindsight_rows(kind: bool | str, testbeds: list[Testbed]) -> list[Row]:
    if not kind:
        return []
    players: list[Hindsight | LowerBound] = [Hindsight()]
    if kind == "exact":
        import_extra("ortools.sat.python.cp_model", "exact")
        for testbed in testbeds:
            for example in testbed.examples:
                check_modelled(example)
        players.append(LowerBound())
    settings = Contender.of("constant:0", "improved", EFFORT).env_settings
    return [Row(player.name, runs=[Contender(player.name, player, settings, player.fingerprint)]) for player in players]


def _is_gap_wanted(testbeds: list[Testbed], contenders: list[Contender], store: Store | None) -> bool:
    """Whether to play the last contender, the paper's method. On a large project it must have been asked for."""
    *shown, papers = contenders
    is_shown = any(
        contender.fingerprint == papers.fingerprint and contender.env_settings == papers.env_settings
        for contender in shown
    )
    is_stored = store is not None and store.version.startswith(_RELEASES_THAT_ALWAYS_PLAYED_IT)
    return is_shown or is_stored or max(testbed.most_activities for testbed in testbeds) <= _MOST_FOR_THE_GAP


def _gap_of(rows: list[Played]) -> tuple[float, float]:
    """The mean costs of the paper's method, which is the last row, and of hindsight."""
    in_hindsight = next(row for row in rows if row.label == HINDSIGHT)
    return float(rows[-1].pooled.total_cost.mean()), float(in_hindsight.pooled.total_cost.mean())
