"""What multiplier a policy chooses as the due date nears: the paper's F(t), measured.

The time t / due date is cut into *stages*. While the first episodes of an evaluation are played, the mean multiplier
of each stage is noted. The figure shows their median, and the spread between the episodes.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from policies.baselines import PAPER_SHAPES, Baseline, ClockPolicy
from rework_env.simulation.episodes.batch import EpisodeBatch, Episodes
from rework_env.simulation.outcomes import Outcomes
from rework_env.simulation.seeds import MOST_EPISODES

if TYPE_CHECKING:
    from rework_env.plots.curves import Band
    from rework_env.plots.style import Picture

SAMPLE = 200  # episodes of each policy and project; more would not move the curve, and would fill the run folder
_STAGE_WIDTH = 0.05  # as a share of the time gone; the multipliers are averaged by stage
_STAGES = np.linspace(0, 1.2, 25).round(2)  # their middles: on to a fifth past the due date
_PERCENTILES = (10, 50, 90)
_LEAST_SHARE = 0.025  # a stage in which fewer of the episodes made a decision is not drawn


class MultiplierLog:
    """Notes the multipliers of those of a batch's episodes that belong to the sample."""

    def __init__(self, episodes: Episodes, policy: object, seeds: range) -> None:
        # Nothing is noted for a policy that chooses no multiplier, or that follows the clock and so is known.
        self._episodes: EpisodeBatch | None = None
        left_of_the_sample = SAMPLE - seeds.start % MOST_EPISODES
        if isinstance(episodes, EpisodeBatch) and not isinstance(policy, ClockPolicy) and left_of_the_sample > 0:
            self._episodes = episodes
            self._count = min(left_of_the_sample, len(seeds))
            self._sums = np.zeros((self._count, len(_STAGES)))
            self._decisions = np.zeros((self._count, len(_STAGES)))

    def before_step(self) -> None:
        """Note when the coming decisions are made, and which activities they bear on."""
        if self._episodes is None:
            return
        stages = np.rint(self._episodes.time_gone()[: self._count] / _STAGE_WIDTH)
        under_way = ~self._episodes.simulator.ended[: self._count]
        self._slots = np.flatnonzero(under_way & (stages < len(_STAGES)))
        self._stages = stages[self._slots].astype(int)
        self._counts_in = _multipliers_that_count(self._episodes, self._slots)

    def after_step(self) -> None:
        """Note what was decided."""
        if self._episodes is None:
            return
        chosen = self._episodes.simulator.multiplier[self._slots].reshape(self._counts_in.shape)
        counted = self._counts_in.sum(axis=1)
        self._sums[self._slots, self._stages] += chosen.sum(axis=1, where=self._counts_in) / np.maximum(counted, 1)
        self._decisions[self._slots, self._stages] += counted > 0

    def by_stage(self) -> NDArray[np.float32] | None:
        """The value for `Outcomes.multipliers`."""
        if self._episodes is None:
            return None
        decisions = np.where(self._decisions > 0, self._decisions, np.nan)
        return (self._sums / decisions).astype(np.float32)


def _multipliers_that_count(episodes: EpisodeBatch, slots: NDArray[np.intp]) -> NDArray[np.bool_]:
    """Which multipliers have an effect: those of unstarted work. What a policy says of the rest is arbitrary."""
    if episodes.multipliers_each == 1:
        return np.ones((len(slots), 1), dtype=bool)
    counts_in = np.zeros((len(slots), episodes.multipliers_each), dtype=bool)
    for row, slot in zip(counts_in, slots.tolist(), strict=True):
        activities = len(episodes.project(slot).activities)
        row[:activities] = ~episodes.simulator.progress(slot).started[:activities]
    return counts_in


def known_multipliers(policy: ClockPolicy) -> NDArray[np.float32]:
    """The multiplier at each stage for a policy that follows the clock, which need not be watched."""
    return policy.at(_STAGES)[np.newaxis].astype(np.float32)


def multiplier_figure(rows: Mapping[str, Sequence[Outcomes]], best_constant: float | None = None) -> Picture:
    """Draw each policy's multiplier against t / due date, beside the paper's six F(t).

    Args:
        rows: For each label, the outcomes of each of its runs. Those without multipliers are left out.
        best_constant: The M that scales the paper's six, as it does in the paper. Without one, they are drawn at 1.
    """
    from rework_env.plots.curves import schedules_figure

    bands = {}
    for label, runs in rows.items():
        samples = [run.multipliers for run in runs if run.multipliers is not None]
        if samples:
            of_each_run = [_band(sample) for sample in samples] if len(samples) > 1 else []
            bands[label] = [_band(_pooled(samples)), *of_each_run]
    scale = best_constant or 1.0
    papers = {shape: Baseline(shape, scale).at(_STAGES) for shape in PAPER_SHAPES}
    return schedules_figure(bands, _STAGES, papers, scale)


def _pooled(samples: list[NDArray[np.float32]]) -> NDArray[np.float32]:
    """The runs' samples as one, in which each weighs the same: that of a policy that follows the clock is shorter."""
    shape = max(sample.shape for sample in samples)
    return np.concatenate([np.resize(sample, shape) for sample in samples])


def _band(sample: NDArray[np.float32]) -> Band:
    from rework_env.plots.curves import Band

    share_deciding = np.isfinite(sample).mean(axis=0)
    drawn = share_deciding >= _LEAST_SHARE
    percentiles = np.nanpercentile(sample[:, drawn].astype(np.float64), _PERCENTILES, axis=0)
    low, median, high = percentiles.reshape(len(_PERCENTILES), -1)  # it has another shape if no stage is drawn
    return Band(_STAGES[drawn], low, median, high)
