"""A scenario: every random outcome of one episode, fixed in advance.

It says when each attempt is judged and whether it is sent back, how long each activity takes, and which risk events
happen. None of that depends on what a policy does, so policies can be compared on the same scenarios (common random
numbers). Users give and get a scenario as a dictionary, through `from_dict` and `to_dict`.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rework_env.errors import ProjectError, quoted, suggestion
from rework_env.model import limits
from rework_env.model.events import Event
from rework_env.model.project import Project
from rework_env.model.streams import event_stream

_JUST_BELOW_ONE = float(np.nextafter(1.0, 0.0))  # as a share of an attempt, its last day
# A quantile of 0 has no normal score, so these stand in for it.
_LEAST_COMMON_QUANTILE = 1e-16
_LEAST_QUANTILE = 1e-17
# A float holds 53 of a draw's 64 bits. These are arrays, as NumPy would convert a number anew for each episode.
_SPARE_BITS = np.array(11, dtype=np.uint64)
_LAST_PLACE = np.array(2.0**-53)


class Scenario(NamedTuple):
    """The random outcomes of one episode.

    Attributes:
        at: By activity and attempt, how far into the attempt the judgement falls, from 0 to below 1.
        sent_back: By activity and attempt, whether the judgement sends the work back.
        quantile: By activity, where its duration falls in its spread. NaN stands for the duration as it is given.
        events: By risk event, the quantile of its impacts, or NaN if it does not happen.
    """

    at: NDArray[np.float64]
    sent_back: NDArray[np.bool_]
    quantile: NDArray[np.float64] | None = None
    events: NDArray[np.float64] | None = None

    @classmethod
    def draw(cls, probability: NDArray[np.float64], bits: np.random.BitGenerator) -> Scenario:
        """Draw the judgements. `probability` is that of rework, by activity and attempt."""
        uniform = _uniform(bits, (2, *probability.shape))
        return cls(uniform[0], uniform[1] < probability)

    @classmethod
    def stratified(
        cls, probability: NDArray[np.float64], correlation: float, streams: Sequence[int], seed: int, count: int
    ) -> tuple[list[Scenario], NDArray[np.float64]]:
        """Draw a Latin hypercube of scenarios, without their events.

        Args:
            probability: The probability of rework, by activity and attempt.
            correlation: The correlation between any two durations.
            streams: By activity, the stream from which it draws.
            seed: Fixes the draws.
            count: How many scenarios to draw.

        Returns:
            The scenarios, and the normal score that the durations of each have in common.
        """
        from scipy.special import ndtri

        attempts = probability.shape[1]
        # By scenario and activity: a number for its length, one for its verdicts, and one for the day of each verdict.
        by_activity = [_latin_hypercube([seed, stream], 2 + attempts, count) for stream in streams]
        draws = np.array(by_activity).transpose(2, 0, 1)
        # One number settles all of an activity's verdicts, so that second attempts are stratified too.
        sent_back = draws[:, :, 1:2] < probability.cumprod(axis=1)
        at = draws[:, :, 2:].clip(max=_JUST_BELOW_ONE)
        common = _latin_hypercube([seed], 1, count).T.clip(_LEAST_COMMON_QUANTILE, _JUST_BELOW_ONE)
        quantile = tied_together(common, draws[:, :, 0], correlation)
        scenarios = list(map(cls, at, sent_back, quantile))
        return scenarios, correlation**0.5 * ndtri(common[:, 0])

    def with_quantiles(self, correlation: float, seed: int) -> Scenario:
        """Draw the durations too. They have a stream of their own, so a spread changes no verdict, now or later."""
        uniform = _uniform(np.random.PCG64(seed), (1 + len(self.at),))  # the common one, and one for each activity
        return self._replace(quantile=tied_together(uniform[0], uniform[1:], correlation))

    @classmethod
    def from_dict(cls, project: Project, given: object, shape: tuple[int, ...]) -> Scenario:
        """Read a scenario that a user gives. A judgement that it does not list passes on the attempt's last day.

        Args:
            project: The project that it is for.
            given: Maps an activity's id to a list of judgements, each like `{"at": 0.5, "rework": True}`, or to
                `{"quantile": ..., "judgements": [...]}`.
            shape: The number of activities, and the most attempts of any.

        Raises:
            ProjectError: If it has another form, or names an unknown activity.
        """
        if not isinstance(given, Mapping):
            raise ProjectError("a scenario maps activity ids to lists of judgements")
        at = np.full(shape, _JUST_BELOW_ONE)
        sent_back = np.zeros(shape, dtype=bool)
        quantile = np.full(shape[0], np.nan)
        for key, entry in given.items():
            if key not in project.index:
                raise ProjectError(f"scenario: unknown activity {quoted(key)}; {suggestion(str(key), project.index)}")
            index = project.index[key]
            place = f"scenario, activity {quoted(key)}"
            judgements = entry
            if isinstance(entry, Mapping) and set(entry) <= {"quantile", "judgements"}:
                if "quantile" in entry:
                    quantile[index] = limits.probability(f"{place}: 'quantile'", entry["quantile"])
                judgements = entry.get("judgements", ())
            if isinstance(judgements, str) or not isinstance(judgements, Sequence):
                raise ProjectError(f"{place}: expected a list of judgements")
            for attempt, judgement in enumerate(judgements):
                share, is_sent_back = _judgement(f"{place}, judgement {attempt + 1}", judgement)
                if attempt < len(project.activities[index].risks):
                    at[index, attempt] = share
                    sent_back[index, attempt] = is_sent_back
        return cls(at, sent_back, quantile)

    def to_dict(self, project: Project) -> dict[str, Any]:
        """The judgements and the durations' quantiles, as `from_dict` reads them."""
        entries: dict[str, Any] = {}
        for index, activity in enumerate(project.activities):
            judgements = [
                {"at": float(self.at[index, attempt]), "rework": bool(self.sent_back[index, attempt])}
                for attempt in range(len(activity.risks))
            ]
            if activity.spread and self.quantile is not None and not np.isnan(self.quantile[index]):
                entries[activity.id] = {"quantile": float(self.quantile[index]), "judgements": judgements}
            elif judgements:
                entries[activity.id] = judgements
        return entries


def draw_events(events: Sequence[Event], seed: int, count: int = 1) -> NDArray[np.float64]:
    """By scenario and event, as `Scenario.events`. Several scenarios are stratified."""
    drawn = np.empty((count, len(events)))
    for column, event in enumerate(events):
        bits = np.random.PCG64([seed, event_stream(event)])
        strata = bits.random_raw((2, count)).argsort()
        occurrence, quantile = (strata + _uniform(bits, (2, count))) / count
        drawn[:, column] = np.where(occurrence < event.chance, quantile, np.nan)
    return drawn


def tied_together(common: Any, independent: NDArray[np.float64], correlation: float) -> NDArray[np.float64]:
    """Correlated quantiles, from independent ones and one that they have in common: a one-factor Gaussian copula."""
    if correlation == 0:
        return independent
    from scipy.special import ndtr, ndtri

    common_score = ndtri(np.maximum(common, _LEAST_QUANTILE))
    own_scores = ndtri(np.maximum(independent, _LEAST_QUANTILE))
    return ndtr(correlation**0.5 * common_score + (1 - correlation) ** 0.5 * own_scores)


def _latin_hypercube(seed: list[int], variables: int, count: int) -> NDArray[np.float64]:
    """For each variable, a uniform number in each of `count` equal strata, shuffled. More variables change none."""
    bits = np.random.PCG64(seed)
    uniform = _uniform(bits, (variables, 2, count))
    strata = uniform[:, 0].argsort()
    return (strata + uniform[:, 1]) / count


def _uniform(bits: np.random.BitGenerator, shape: tuple[int, ...]) -> NDArray[np.float64]:
    # NumPy promises that raw bits stay the same between its versions, but not that distributions do.
    raw = bits.random_raw(shape)
    raw >>= _SPARE_BITS
    uniform = raw.astype(np.float64)
    uniform *= _LAST_PLACE
    return uniform


def _judgement(place: str, judgement: object) -> tuple[float, bool]:
    """Check one given judgement, and return when it falls and whether it sends the work back."""
    if not isinstance(judgement, Mapping) or set(judgement) != {"at", "rework"}:
        raise ProjectError(f"{place}: expected exactly the keys 'at' and 'rework'")
    at = limits.real_number(f"{place}: 'at'", judgement["at"])
    if at >= 1:
        raise ProjectError(f"{place}: 'at' must be below 1, not {at}")
    if not isinstance(judgement["rework"], bool | np.bool_):
        raise ProjectError(f"{place}: 'rework' must be true or false")
    return at, bool(judgement["rework"])
