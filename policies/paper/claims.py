"""The paper's five claims, each tested on paired differences.

A claim rests on several comparisons, so their intervals are widened until they hold together at 95% (Bonferroni). A
difference is *clear* if its interval leaves out 0. Each test returns a verdict and a line of evidence.

M is the multiplier on expected rework that sizes the buffers, and F(t) a factor on it that changes with time.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from policies.baselines import BEST_CONSTANT, PAPER_SHAPES
from policies.evaluation.result import Result
from rework_env.estimates import Estimate, estimate

HOLDS = "holds"
FAILS = "does not hold"
UNCLEAR = "unclear"

_UP = 1
_DOWN = -1


class Verdict(NamedTuple):
    """What the results say of one claim on one project."""

    claim: str
    project: str
    verdict: str
    evidence: str


def judge_claims(results: Sequence[Result]) -> Iterator[Verdict]:
    """Test each claim on the results of the paper's baselines, in which the constants come in the order of M."""
    by_project: dict[str, list[Result]] = {}
    for row in results:
        by_project.setdefault(row.project, []).append(row)
    constants = {
        project: [row for row in rows if row.policy.startswith("constant:")] for project, rows in by_project.items()
    }
    for project, rows in constants.items():
        yield Verdict("M = 0 is worst", project, *_zero_is_worst(rows))
    for project, rows in constants.items():
        yield Verdict("The penalty falls with M", project, *_trend(rows, "penalty_cost", _DOWN))
    for project, rows in constants.items():
        yield Verdict("The activity cost rises with M", project, *_trend(rows, "activity_cost", _UP))
    yield Verdict("The best M differs by project", "all", *_best_differs(constants))
    for project, rows in by_project.items():
        yield Verdict("Some F(t) beats the best constant", project, *_some_schedule_wins(rows))


def _direction(difference: Estimate) -> int:
    """`_UP` or `_DOWN` if the difference is clear, and otherwise 0."""
    if difference.ci95 is None or abs(difference.mean) <= difference.ci95:
        return 0
    return _UP if difference.mean > 0 else _DOWN


def _verdict(holds: bool, fails: bool) -> str:
    if holds:
        return HOLDS
    return FAILS if fails else UNCLEAR


def _shown(difference: Estimate) -> str:
    return f"{difference.mean:+,.0f} ± {difference.ci95 or 0:,.0f}"


def _zero_is_worst(constants: list[Result]) -> tuple[str, str]:
    """The claim that M = 0 is worst. It holds if that is clearly dearer than every other M."""
    zero, *others = constants
    margins = {row.multiplier: estimate(zero.total_costs - row.total_costs, len(others)) for row in others}
    directions = {_direction(margin) for margin in margins.values()}
    rival = min(margins, key=lambda multiplier: margins[multiplier].mean)
    verdict = _verdict(holds=directions == {_UP}, fails=_DOWN in directions)
    return verdict, f"M = 0 against the dearest other, M = {rival:g}: {_shown(margins[rival])}"


def _trend(constants: list[Result], cost: str, direction: int) -> tuple[str, str]:
    """The claim that a cost rises, or falls, with M.

    It holds if the cost moves that way from end to end, and no step clearly goes against it.
    """

    def change(low: Result, high: Result) -> Estimate:
        return estimate(getattr(high.outcomes, cost) - getattr(low.outcomes, cost), len(constants))

    overall = change(constants[0], constants[-1])
    evidence = f"from M = 0 to {constants[-1].multiplier:g}: {_shown(overall)}"
    for low, high in pairwise(constants):
        step = change(low, high)
        if _direction(step) == -direction:
            return FAILS, f"{evidence}, but from {low.multiplier:g} to {high.multiplier:g}: {_shown(step)}"
    return _verdict(holds=_direction(overall) == direction, fails=_direction(overall) == -direction), evidence


def _best_differs(constants: dict[str, list[Result]]) -> tuple[str, str]:
    """The claim that the best M depends on the project.

    It holds if every M is clearly beaten on some project, and fails if one clearly beats the rest on all.
    """
    unbeaten = {}
    for project, rows in constants.items():
        leader = min(rows, key=lambda row: row.mean_total_cost)
        comparisons = len(constants) * (len(rows) - 1)
        margins = {row.multiplier: estimate(row.total_costs - leader.total_costs, comparisons) for row in rows}
        unbeaten[project] = [multiplier for multiplier, margin in margins.items() if _direction(margin) != _UP]
    unbeaten_everywhere = set.intersection(*map(set, unbeaten.values()))
    has_one_winner = all(len(multipliers) == 1 for multipliers in unbeaten.values())
    listed = [f"{project}: " + ", ".join(f"{m:g}" for m in multipliers) for project, multipliers in unbeaten.items()]
    return _verdict(holds=not unbeaten_everywhere, fails=has_one_winner), f"not clearly beaten on {'; '.join(listed)}"


def _some_schedule_wins(results: list[Result]) -> tuple[str, str]:
    """The claim that some F(t) beats every constant.

    It holds if one of the six is clearly cheaper than the best constant, and fails if all are clearly dearer.
    """
    best = next(row for row in results if row.policy == BEST_CONSTANT)
    schedules = [row for row in results if row.policy in PAPER_SHAPES]
    margins = {row.policy: estimate(row.total_costs - best.total_costs, len(schedules)) for row in schedules}
    directions = [_direction(margin) for margin in margins.values()]
    leader = min(margins, key=lambda name: margins[name].mean)
    worse = directions.count(_UP)
    verdict = _verdict(holds=_DOWN in directions, fails=worse == len(directions))
    return verdict, f"the best is {leader}: {_shown(margins[leader])}; {worse} of {len(directions)} are clearly worse"
