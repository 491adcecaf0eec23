"""The posterior of what activities share, given the lengths that have been seen: their common score, and the events.

An activity's length is its nominal duration times a factor from its spread, scaled and delayed by the risk events that
happen. The factors are correlated by a Gaussian copula: each mixes a normal score that all have in common with a draw
of its own. So one long activity makes it likelier that the others are long, or that an event has happened.

Each activity's own draw is integrated out. The rest is a cloud of particles, which takes in one activity at a time
(sequential Monte Carlo, with Metropolis moves). It starts from the prior, and never from the episode's own scenario.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from rework_env.model.events import triangular
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.fork.evidence import KnownEvent, SeenLength

Floats = NDArray[np.float64]

_PARTICLES = 4096  # shares are then right to about a percent
_LEAST_EFFECTIVE_SHARE = 0.3  # of the particles. Below this effective sample size, they are resampled
_SWEEPS = 3  # of Metropolis moves after resampling, which part the copies of a particle
_EVENT_STEP = 0.05  # the standard deviation of a small move of an event's quantile
_LEAST_COMMON_STEP = 1e-3  # lets the common score move even if all particles agree on it
_INTEGRATION_POINTS = 12  # over an activity's own draw. They are few, as every particle needs them
_DRAWING_POINTS = 512  # the same for the one particle of a fork
_LOG_IMPOSSIBLE = -40.0  # the log-likelihood of what cannot be. The miss is taken off, to lead the way to what can
_TINY = 1e-9  # keeps a divisor above 0, and a bound clear of rounding errors
_NO_UPPER_BOUND = 1e15  # on a factor
_LEAST_QUANTILE = 1e-16  # 0 and 1 have no normal score
_LEAST_WEIGHT = 1e-300  # so that weights never sum to 0

# The columns of an event's impacts. Each has the least, the likeliest and the greatest value.
_DELAY = slice(0, 3)
_SCALE = slice(3, 6)


class Particles(NamedTuple):
    """Guesses at what the activities share, with the particles on the last axis."""

    common: Floats  # a standard normal score
    events: Floats  # as `Scenario.events`

    def take(self, indices: NDArray[np.int64]) -> "Particles":
        return Particles(self.common[indices], self.events[:, indices])


class _Effect(NamedTuple):
    """By particle, what the events do to a piece. Its length is `factor * ticks + added`, rounded."""

    ticks: Floats
    added: Floats


def from_prior(known: Sequence[KnownEvent], rng: np.random.Generator, count: int) -> Particles:
    """Particles that know of the bills that have been paid, but of no length."""
    events = np.empty((len(known), count))
    for row, event in zip(events, known, strict=True):
        quantile = rng.random(count) if event.quantile is None else event.quantile
        happens = rng.random(count) < event.chance
        row[:] = np.where(happens, quantile, np.nan)
    return Particles(rng.standard_normal(count), events)


class ObservedActivity:
    """An activity that has shown something of its length, in one piece or in several.

    Attributes:
        events: The events that bear on the length of any of those pieces.
    """

    def __init__(self, compiled: CompiledProject, pieces: Sequence[SeenLength]) -> None:
        spread = compiled.project.activities[pieces[0].piece].spread
        assert spread is not None
        self._pieces = pieces
        self._spread = spread
        self._event_tables = compiled.tables.extensions.events
        self._exposures = compiled.lowered.exposures
        self._has_judgements = any(seen.attempts_from for seen in pieces)
        self._common_loading = compiled.project.correlation**0.5
        self._own_loading = (1 - compiled.project.correlation) ** 0.5

        # By piece, the events that scale it and those that delay it.
        exposures = list(enumerate(self._exposures))
        self._scaling = [[event for event, hit in exposures if seen.piece in hit.scaled] for seen in pieces]
        self._delaying = [[event for event, hit in exposures if seen.piece in hit.delayed] for seen in pieces]
        self.events = {event for events in (*self._scaling, *self._delaying) for event in events}

    def log_likelihood(self, particles: Particles) -> Floats:
        """By particle, that of what has been seen, with the activity's own draw integrated out."""
        effects = self._effects(particles)
        least, most = self._factor_range(effects)
        low = self._own_quantile(least, particles)
        high = self._own_quantile(most, particles)
        likelihood = np.maximum(high - low, 0)
        if self._has_judgements:
            midpoints = (np.arange(_INTEGRATION_POINTS) + 0.5) / _INTEGRATION_POINTS
            factors = self._factor(low + (high - low) * midpoints[:, None], particles)
            likelihood *= self._judgement_likelihood(factors, effects).mean(axis=0)

        # Particles that cannot explain it are ranked by the ticks by which their median length misses.
        median = least if likelihood.all() else self._factor(np.array(0.5), particles)
        miss = np.maximum(np.maximum(least - median, median - most), 0) * self._pieces[0].nominal
        least_likelihood = math.exp(_LOG_IMPOSSIBLE + 1)  # the barely possible still beats the impossible
        return np.where(likelihood > 0, np.log(np.maximum(likelihood, least_likelihood)), _LOG_IMPOSSIBLE - miss)

    def draw(self, particle: Particles, rng: np.random.Generator) -> float:
        """Draw the factor on its duration, given one particle and what has been seen."""
        effects = self._effects(particle)
        least, most = self._factor_range(effects)
        low = self._own_quantile(least, particle)
        high = self._own_quantile(most, particle)
        count = _DRAWING_POINTS if self._has_judgements else 1
        quantiles = low + (high - low) * (np.arange(count) + rng.random()) / count
        factors = np.clip(self._factor(quantiles, particle), least + 2 * _TINY, most)
        weights = self._judgement_likelihood(factors, effects) + _LEAST_WEIGHT
        return float(rng.choice(factors, p=weights / weights.sum()))

    def _factor(self, own_quantile: Floats, particles: Particles) -> Floats:
        """The factor on its duration, if its own draw falls at this quantile."""
        own_score = ndtri(own_quantile.clip(_LEAST_QUANTILE, 1 - _LEAST_QUANTILE))
        score = self._common_loading * particles.common + self._own_loading * own_score
        return self._spread.factor(ndtr(score))

    def _own_quantile(self, factor: Floats, particles: Particles) -> Floats:
        """The inverse of `_factor`."""
        own_part = ndtri(self._spread.quantile(factor)) - self._common_loading * particles.common
        return ndtr(own_part / (self._own_loading or _TINY))

    def _effects(self, particles: Particles) -> list[_Effect]:
        """By piece, what each particle's events do to it."""
        impacts = self._event_tables.impacts
        effects = []
        for seen, scaling, delaying in zip(self._pieces, self._scaling, self._delaying, strict=True):
            ticks = np.full_like(particles.common, seen.nominal)
            for event in scaling:
                quantile = particles.events[event]
                ticks *= np.where(np.isnan(quantile), 1, triangular(impacts[event, _SCALE], quantile))
            added = np.zeros_like(particles.common)
            for event in delaying:
                days = np.nan_to_num(triangular(impacts[event, _DELAY], particles.events[event]))
                share = self._exposures[event].delayed[seen.piece]
                added += days * share * self._event_tables.ticks_per_day[seen.piece]
            effects.append(_Effect(np.maximum(ticks, _TINY), added))
        return effects

    def _factor_range(self, effects: list[_Effect]) -> tuple[Floats, Floats]:
        """By particle, the least and the greatest factor with which the lengths round to what has been seen."""
        least = np.zeros_like(effects[0].ticks)
        most = np.full_like(least, _NO_UPPER_BOUND)
        for seen, (ticks, added) in zip(self._pieces, effects, strict=True):
            shortest = 1 if seen.nominal else 0  # work takes a tick whatever its factor, and a wait may take none
            if seen.least > shortest:
                least = np.maximum(least, (seen.least - 0.5 - added) / ticks)
            most = np.minimum(most, (seen.most + 0.5 - added) / ticks)
        return least - _TINY, most - _TINY

    def _judgement_likelihood(self, factors: Floats, effects: list[_Effect]) -> Floats:
        """The likelihood of the judgements' dates. Each falls on any tick of its attempt with the same chance."""
        likelihood = np.ones_like(factors)
        for seen, (ticks, added) in zip(self._pieces, effects, strict=True):
            length = np.maximum(np.floor(factors * ticks + added + 0.5), seen.least)
            for done in seen.attempts_from:
                likelihood /= np.maximum(length - done, 1)
            if seen.unjudged_after is not None:
                likelihood *= length - seen.unjudged_after
        return likelihood


class Posterior:
    """Weighted particles that agree with all that an episode has shown.

    Attributes:
        observed: What has been seen, by activity of the user's project.
    """

    def __init__(self, compiled: CompiledProject, seen: Sequence[SeenLength], known: Sequence[KnownEvent]) -> None:
        pieces_by_activity: dict[int, list[SeenLength]] = {}
        for length in seen:
            pieces_by_activity.setdefault(compiled.lowered.owners[length.piece], []).append(length)
        self.observed = {owner: ObservedActivity(compiled, pieces) for owner, pieces in pieces_by_activity.items()}
        self._known = known
        self._is_correlated = compiled.project.correlation > 0
        self._rng = np.random.default_rng(0)  # the same evidence gives the same cloud, so it can be cached
        self._taken_in: list[ObservedActivity] = []

        informative = [activity for activity in self.observed.values() if activity.events or self._is_correlated]
        self._cloud = from_prior(known, self._rng, _PARTICLES if informative else 1)
        log_weights = np.zeros_like(self._cloud.common)
        for activity in informative:
            self._taken_in.append(activity)
            log_weights += activity.log_likelihood(self._cloud)
            weights = _normalised(log_weights)
            # The effective sample size is 1 over the sum of the squared weights.
            is_degenerate = weights @ weights * _LEAST_EFFECTIVE_SHARE * _PARTICLES > 1
            if is_degenerate or log_weights.max() <= _LOG_IMPOSSIBLE:
                self._resample(weights)
                self._move()
                # After a surprise, only some of the moves have found its cause. The other particles drop out.
                is_possible = activity.log_likelihood(self._cloud) > _LOG_IMPOSSIBLE
                log_weights = np.where(is_possible, 0.0, _LOG_IMPOSSIBLE)
        self._weights = _normalised(log_weights)

    def draw(self, rng: np.random.Generator) -> Particles:
        """Draw one particle. What no length has told of is drawn from its prior."""
        fresh = from_prior(self._known, rng, 1)
        if not self._taken_in:
            return fresh
        particle = self._cloud.take(rng.choice(_PARTICLES, 1, p=self._weights))
        events = self._events_with_evidence()
        fresh.events[events] = particle.events[events]
        return Particles(particle.common, fresh.events)

    def _events_with_evidence(self) -> list[int]:
        return sorted({event for activity in self._taken_in for event in activity.events})

    def _resample(self, weights: Floats) -> None:
        """Systematic resampling. The events of which nothing has been seen yet are drawn afresh."""
        positions = (np.arange(_PARTICLES) + self._rng.random()) / _PARTICLES
        indices = np.searchsorted(weights.cumsum(), positions).clip(max=_PARTICLES - 1)
        survivors = self._cloud.take(indices)
        self._cloud = from_prior(self._known, self._rng, _PARTICLES)._replace(common=survivors.common)
        events = self._events_with_evidence()
        self._cloud.events[events] = survivors.events[events]

    def _move(self) -> None:
        """Metropolis moves, of one variable at a time."""
        events = self._events_with_evidence()
        for _ in range(_SWEEPS):
            if self._is_correlated:
                self._move_common()
            for event in events:
                self._move_event(event)

    def _move_common(self) -> None:
        """A random walk, with steps as wide as the cloud."""
        current = self._cloud.common
        proposed = current + (current.std() + _LEAST_COMMON_STEP) * self._rng.standard_normal(_PARTICLES)
        log_prior_ratio = (current**2 - proposed**2) / 2
        self._accept_or_reject(self._cloud._replace(common=proposed), self._taken_in, log_prior_ratio)

    def _move_event(self, event: int) -> None:
        """Half of the particles take a small step. The others draw anew, with even odds that it happens."""
        known = self._known[event]
        if known.quantile is not None or not known.chance:
            return
        rng = self._rng
        current = self._cloud.events[event]
        is_certain = known.chance >= 1
        happens = rng.random(_PARTICLES) < (1 if is_certain else 0.5)
        anew = np.where(happens, rng.random(_PARTICLES), np.nan)
        nearby = (current + _EVENT_STEP * rng.standard_normal(_PARTICLES)) % 1
        proposed = self._cloud.events.copy()
        proposed[event] = np.where(rng.random(_PARTICLES) < 0.5, anew, nearby)

        log_odds = 0.0 if is_certain else math.log(known.chance / (1 - known.chance))
        switched_on = np.isnan(current).astype(int) - np.isnan(proposed[event])  # -1 where it is switched off
        affected = [activity for activity in self._taken_in if event in activity.events]
        self._accept_or_reject(self._cloud._replace(events=proposed), affected, log_odds * switched_on)

    def _accept_or_reject(
        self, proposed: Particles, affected: Sequence[ObservedActivity], log_prior_ratio: Floats
    ) -> None:
        """The Metropolis test, for each particle."""
        current = self._cloud
        log_likelihood_ratio = sum(
            activity.log_likelihood(proposed) - activity.log_likelihood(current) for activity in affected
        )
        log_uniform = -self._rng.exponential(size=_PARTICLES)
        is_accepted = log_uniform < log_prior_ratio + log_likelihood_ratio
        self._cloud = Particles(
            common=np.where(is_accepted, proposed.common, current.common),
            events=np.where(is_accepted, proposed.events, current.events),
        )


def _normalised(log_weights: Floats) -> Floats:
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()
