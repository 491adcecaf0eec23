"""The arithmetic of rework: how often work is sent back, and what that costs.

An activity's `risks` are the chances that its first attempt is sent back, its second, and so on.
"""

from collections.abc import Sequence

from rework_env.model.parts import Mode


def expected_reworks(risks: Sequence[float]) -> list[float]:
    """Entry k is how many more times the work is expected to be sent back, before attempt k is judged."""
    expected = [0.0]
    for chance in reversed(risks):
        expected.append(chance * (1 + expected[-1]))
    return expected[::-1]


def expected_extra_days(duration: float, risks: Sequence[float]) -> float:
    """The days that rework is expected to add before the first attempt: the model's E.

    A judgement falls on any of the days 1 to `duration` alike, so each rework loses their mean.
    """
    return (duration + 1) / 2 * expected_reworks(risks)[0] if duration else 0.0


def pro_rata_cost(mode: Mode, days: float) -> float:
    """What running a mode for so many days costs, apart from its fixed cost. A milestone costs its price once."""
    return mode.cost * days / mode.duration if mode.duration else mode.cost


def full_cost(mode: Mode, days: float) -> float:
    """What an activity costs from its start until it has run for so many days, with its fixed cost."""
    return mode.fixed_cost + pro_rata_cost(mode, days)


def work_kept(redo: float, done: int) -> int:
    """What a verdict leaves standing of so many ticks of work. The nudge is for a product that falls just short."""
    return int((1 - redo) * done + 1e-9)


def work_redone(redo: float, ticks: int) -> int:
    """What a verdict undoes of so many ticks of work."""
    return ticks - work_kept(redo, ticks)
