"""95% intervals for a row of a comparison, and for the paired difference of two rows.

A row's losses are an array [run, project, episode]. Its *scores* are the objective of each run on each project, and
its figure is the mean of the scores. Three things would change if the study were done again:

- **The episodes.** Every run and project meets the same seeds, so a seed is resampled for all of them at once. Taking
  them apart would count the same luck as fresh evidence, and make the interval too narrow.
- **The runs**, if the row has several, such as the training seeds of one method.
- **The projects**, if the figure is to hold for others like them.

Runs and projects are few, and a bootstrap of three things is far too narrow, so each gets Student's interval with its
own degrees of freedom. The three half-widths add in squares (Banerjee's rule, which errs on the wide side).
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from policies.evaluation.objectives import MEAN, Floats, Late, Objective
from rework_env.estimates import Estimate, estimate

_RESAMPLES = 1000  # of a bootstrap
_BOOTSTRAP_SEED = 0  # fixed, so that a resumed run prints the same intervals
_VALUES_AT_ONCE = 1_000_000  # bounds the memory of a batch of resamples
_ROUNDING = 1e-9  # a standard error under this share of the usual one is 0, but for rounding
_MOST_STANDARD_ERRORS = 6.0  # with only a handful of episodes in the tail, the bootstrap-t would ask for dozens
_RULE_OF_THREE = 3.0  # what never happened in n episodes has a chance under 3 / n, with 95% confidence


def level(objective: Objective, losses: Floats, over_projects: bool = False) -> Estimate:
    """A row's figure, with its interval.

    Args:
        objective: What is measured.
        losses: By run, project and episode.
        over_projects: Whether the projects count as a sample.
    """
    scores = objective.value(losses)
    from_episodes = _episodes_half_width(objective, [(losses, _equal_weights(scores))])
    if isinstance(objective, Late) and from_episodes is not None:
        from_episodes = max(from_episodes, min(_RULE_OF_THREE / losses.shape[-1], 1.0))
    return widened(Estimate(float(scores.mean()), from_episodes), scores, over_projects)


def difference(objective: Objective, losses: Floats, reference: Floats, over_projects: bool = False) -> Estimate:
    """A row's figure minus the reference's. Episodes and projects are paired; the two rows' runs are independent."""
    scores = objective.value(losses)
    reference_scores = objective.value(reference)
    terms = [(losses, _equal_weights(scores)), (reference, -_equal_weights(reference_scores))]
    paired = Estimate(float(scores.mean() - reference_scores.mean()), _episodes_half_width(objective, terms))
    return widened_difference(paired, scores, reference_scores, over_projects)


def widened(over_episodes: Estimate, scores: Floats, over_projects: bool) -> Estimate:
    """Add the spread between the runs, and perhaps the projects, to an interval that counts only the episodes."""
    half_widths = [_jackknife(np.mean, scores)]
    if over_projects:
        half_widths.append(_jackknife(np.mean, scores.T))
    return _combined(over_episodes, half_widths)


def widened_difference(
    over_episodes: Estimate, scores: Floats, reference_scores: Floats, over_projects: bool
) -> Estimate:
    """Widen the interval of the difference of two rows by how much their runs, and perhaps their projects, differ."""
    half_widths = [_jackknife(np.mean, scores), _jackknife(np.mean, reference_scores)]
    if over_projects:
        by_project = scores.mean(axis=0) - reference_scores.mean(axis=0)
        half_widths.append(_jackknife(np.mean, by_project))
    return _combined(over_episodes, half_widths)


def interquartile_mean(objective: Objective, losses: Floats, over_projects: bool = False) -> Estimate:
    """The mean of the middle half of a row's scores (Agarwal and others, 2021), which one failed run does not sway."""
    scores = objective.value(losses)
    weights = _middle_half(scores)
    over_episodes = Estimate(_trimmed_mean(scores), _episodes_half_width(objective, [(losses, weights)]))
    half_widths = [_jackknife(_trimmed_mean, scores)]
    if over_projects:
        half_widths.append(_jackknife(_trimmed_mean, scores.T))
    return _combined(over_episodes, half_widths)


def probability_of_improvement(scores: Floats, reference_scores: Floats) -> float:
    """The chance that a run scores lower than a run of the reference, on a project drawn at random. A tie counts half.

    It is the Mann-Whitney statistic of each project, averaged over them (Agarwal and others, 2021).
    """
    ours = scores[:, np.newaxis]  # [our run, 1, project] against [their run, project]
    wins = (ours < reference_scores).mean()
    ties = (ours == reference_scores).mean()
    return float(wins + ties / 2)


def _equal_weights(scores: Floats) -> Floats:
    return np.full(scores.shape, 1 / scores.size)


def _middle_half(scores: Floats) -> Floats:
    """Weights that leave out the lowest and the highest quarter of the scores, rounded down."""
    cut = scores.size // 4
    kept = np.argsort(scores, axis=None, kind="stable")[cut : scores.size - cut]
    weights = np.zeros(scores.size)
    weights[kept] = 1 / len(kept)
    return weights.reshape(scores.shape)


def _trimmed_mean(scores: Floats) -> float:
    return float((scores * _middle_half(scores)).sum())


def _combined(over_episodes: Estimate, half_widths: list[float]) -> Estimate:
    if over_episodes.ci95 is None:
        return over_episodes
    return Estimate(over_episodes.mean, math.hypot(over_episodes.ci95, *half_widths))


def _jackknife(statistic: Callable[[Floats], float], scores: Floats) -> float:
    """The half-width that is due to the first axis of the scores. For a mean it is exactly Student's."""
    count = len(scores)
    if count == 1:
        return 0.0
    without_each = np.array([statistic(np.delete(scores, index, axis=0)) for index in range(count)])
    return (count - 1) * (estimate(without_each).ci95 or 0.0)


# Losses by run, project and episode, and a weight for each run and project. A figure is the weighted sum of the scores.
_Terms = list[tuple[Floats, Floats]]


def _episodes_half_width(objective: Objective, terms: _Terms) -> float | None:
    """The half-width that is due to the episodes; None if there is only one.

    For the mean cost it is Student's. For the others it is a bootstrap's, made symmetric by taking its longer side.
    """
    episodes = terms[0][0].shape[-1]
    if episodes < 2:
        return None
    if objective == MEAN:
        by_seed = sum(np.einsum("rp,rpe->e", weights, losses) for losses, weights in terms)
        return estimate(np.asarray(by_seed)).ci95

    [figure], [standard_error] = _measure(objective, terms, np.arange(episodes)[np.newaxis])
    batches = [_measure(objective, terms, resamples) for resamples in _resamples(episodes)]
    deviations = np.concatenate([figures for figures, _ in batches]) - figure
    errors = np.concatenate([errors for _, errors in batches])

    half_width = _longer_side(deviations)
    # A sample that happens to lack the worst episodes has both a low CVaR and a small spread, so that interval is too
    # narrow just when it matters. The bootstrap-t mends this: it divides each deviation by that resample's own error.
    has_spread = errors > _ROUNDING * standard_error
    if standard_error > 0 and has_spread.any():
        t_values = deviations[has_spread] / errors[has_spread]
        critical_value = min(_longer_side(t_values), _MOST_STANDARD_ERRORS)
        half_width = max(half_width, critical_value * standard_error)
    return float(half_width)


def _longer_side(deviations: Floats) -> float:
    """How far the middle 95% of the deviations reach from 0."""
    return float(np.abs(np.quantile(deviations, [0.025, 0.975])).max())


def _resamples(episodes: int) -> Iterator[np.ndarray]:
    """Batches of resamples. Each resample is a row of episode numbers, drawn with replacement."""
    rng = np.random.default_rng(_BOOTSTRAP_SEED)
    batch_size = max(_VALUES_AT_ONCE // episodes, 1)
    for first in range(0, _RESAMPLES, batch_size):
        yield rng.integers(episodes, size=(min(batch_size, _RESAMPLES - first), episodes))


def _measure(objective: Objective, terms: _Terms, resamples: np.ndarray) -> tuple[Floats, Floats]:
    """The figure on each resample, and its standard error there: 0 if the objective has no formula for it."""
    figures = np.zeros(len(resamples))
    by_seed = np.zeros(resamples.shape)
    for losses, weights in terms:
        for run, project in np.argwhere(weights):
            weight = weights[run, project]
            resampled = losses[run, project][resamples]
            influence = objective.influence(resampled)
            if influence is None:
                figures += weight * objective.value(resampled)
            else:
                figures += weight * influence.mean(axis=-1)
                by_seed += weight * influence
    return figures, by_seed.std(axis=-1) / math.sqrt(resamples.shape[1])
