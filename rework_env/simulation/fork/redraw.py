"""Replacing an episode's scenario by another that agrees with all that is known. This is what `env.fork` does.

Verdicts are independent of the past, so they are simply drawn again. Lengths and events are not: `evidence.py` collects
what has been seen of them, and `posterior.py` draws them given that. Last, the work under way gets new dates.
"""

import functools

import numpy as np
from scipy.special import ndtr

from rework_env.kernel.batch import Episode
from rework_env.model.scenario import Scenario, tied_together
from rework_env.simulation.compile.events import effects_of
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.fork.evidence import known_events, seen_lengths
from rework_env.simulation.fork.posterior import Posterior
from rework_env.simulation.state.read import unpaid_events
from rework_env.simulation.state.write import factors_of

_posterior = functools.lru_cache(maxsize=4)(Posterior)  # a search forks the same state many times


def redraw(episode: Episode, compiled: CompiledProject, rng: np.random.Generator) -> None:
    """Give the episode a new future, in place. Its past stays as it is."""
    progress = episode.progress
    tables = progress.tables
    count, attempts = tables.probability.shape
    scenario = Scenario.draw(tables.probability, rng.bit_generator)
    episode.realised.at[:count, :attempts] = scenario.at
    episode.realised.sent_back[:count, :attempts] = scenario.sent_back
    progress.random.state = int(rng.integers(2**63))  # the planner's old seed was that of the lengths too
    if tables.wide and (compiled.project.spreads or tables.extensions.events.count):
        _redraw_lengths(episode, compiled, scenario, rng)

    is_open = progress.awaits_judgement
    if tables.wide:
        is_open = is_open | progress.work.awaits_end
    for piece in np.flatnonzero((progress.started & is_open)[:count]).tolist():
        _date_what_is_to_come(episode, compiled, piece)


def _redraw_lengths(episode: Episode, compiled: CompiledProject, scenario: Scenario, rng: np.random.Generator) -> None:
    """Draw what the activities share, and then each activity's factor given that."""
    progress = episode.progress
    realised = episode.realised
    project = compiled.project
    owners = compiled.lowered.owners
    count = len(owners)
    posterior = _posterior(compiled, seen_lengths(progress, compiled), known_events(episode))
    particle = posterior.draw(rng)

    quantile = tied_together(ndtr(particle.common), rng.random(count), project.correlation)[owners]
    realised.factor[:count] = factors_of(project, scenario._replace(quantile=quantile))
    for owner, activity in posterior.observed.items():
        pieces = np.flatnonzero(np.equal(owners, owner))
        realised.factor[pieces] = activity.draw(particle, rng)

    events = progress.tables.extensions.events
    if events.count:
        effects = effects_of(events, count, particle.events[:, 0])
        realised.scale[:count] = effects.scale
        realised.added[:count] = effects.added
        unpaid = unpaid_events(progress)
        realised.event_cost[unpaid] = effects.cost[unpaid]


def _date_what_is_to_come(episode: Episode, compiled: CompiledProject, piece: int) -> None:
    """Date the end of a running piece's attempt, and its judgement on one of the ticks that are left."""
    progress = episode.progress
    realised = episode.realised
    tables = progress.tables
    project = compiled.project
    timeline = project.timeline
    calendar = project.calendar_numbers[project.activities[piece].calendar]
    now = timeline.ticks_done(calendar, int(progress.today))
    last = timeline.ticks_done(calendar, int(progress.attempt_end[piece]))
    if tables.wide:
        if not progress.work.length_known[piece]:
            last = max(now + 1, int(progress.work.counted_from[piece]) + _new_length(episode, compiled, piece))
        realised.work_end[piece] = timeline.end_of(calendar, last)

    if tables.wide and tables.extensions.at_end[piece]:
        judged = last
    else:
        share_of_the_rest = realised.at[piece, progress.attempt[piece]]
        judged = now + 1 + int(share_of_the_rest * (last - now))
    realised.judgement_day[piece] = timeline.end_of(calendar, judged)


def _new_length(episode: Episode, compiled: CompiledProject, piece: int) -> int:
    """A running piece's length in ticks, rounded as the kernel does. A repeat takes a share of its original's."""
    progress = episode.progress
    realised = episode.realised
    repeat = compiled.lowered.repeats.get(piece)
    nominal = progress.tables.extensions.loops.whole[progress.mode[piece]] if repeat else progress.work.length[piece]
    exact = realised.factor[piece] * nominal * realised.scale[piece] + realised.added[piece]
    length = max(int(exact + 0.5), 1)
    if repeat:
        length -= int((1 - repeat.share) * length + 1e-9)
    return length
