"""Replacing an episode's scenario by another that agrees with all that is known."""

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


def redraw(episode: Episode, compiled: CompiledProject, random: np.random.Generator) -> None:
    progress, luck, tables = episode.progress, episode.luck, episode.progress.tables
    scenario, (count, attempts) = Scenario.draw(tables.probability, random.bit_generator), tables.probability.shape
    luck.at[:count, :attempts], luck.sent_back[:count, :attempts] = scenario.at, scenario.sent_back
    progress.random.state = int(random.integers(2**63))  # the planner's old seed was that of the lengths too
    if tables.wide and (compiled.project.spreads or tables.wider.events.count):
        _redraw_lengths(episode, compiled, scenario, random)
    is_open = progress.awaits_judgement | (progress.work.awaits_end if tables.wide else False)
    for piece in np.flatnonzero((progress.started & is_open)[:count]).tolist():
        _date_what_is_to_come(episode, compiled, piece)


def _redraw_lengths(
    episode: Episode, compiled: CompiledProject, scenario: Scenario, random: np.random.Generator
) -> None:
    progress, luck, project, owners = episode.progress, episode.luck, compiled.project, compiled.lowered.owners
    posterior = _posterior(compiled, seen_lengths(progress, compiled), known_events(episode))
    shared, count, events = posterior.draw(random), len(owners), progress.tables.wider.events
    quantile = tied_together(ndtr(shared.common), random.random(count), project.correlation)[owners]
    luck.factor[:count] = factors_of(project, scenario._replace(quantile=quantile))
    for owner, witness in posterior.witnesses.items():
        luck.factor[np.flatnonzero(np.equal(owners, owner))] = witness.draw(shared, random)
    if events.count:
        luck.scale[:count], luck.added[:count], costs = effects_of(events, count, shared.events[:, 0])
        unpaid = unpaid_events(progress)
        luck.event_cost[unpaid] = costs[unpaid]


def _date_what_is_to_come(episode: Episode, compiled: CompiledProject, piece: int) -> None:
    """The end of its attempt, and its judgement on one of the ticks that are left."""
    progress, luck, work, timeline = episode.progress, episode.luck, episode.progress.work, compiled.project.timeline
    wider, is_wide = progress.tables.wider, progress.tables.wide
    calendar = compiled.project.calendar_numbers[compiled.project.activities[piece].calendar]
    now, last = (timeline.ticks_done(calendar, int(each)) for each in (progress.today, progress.attempt_end[piece]))
    if is_wide and not work.length_known[piece]:
        repeat = compiled.lowered.repeats.get(piece)
        nominal = wider.loops.whole[progress.mode[piece]] if repeat else work.length[piece]
        length = max(int(luck.factor[piece] * nominal * luck.scale[piece] + luck.added[piece] + 0.5), 1)
        length -= int((1 - repeat.share) * length + 1e-9) if repeat else 0
        last = max(now + 1, int(work.counted_from[piece]) + length)
    if is_wide:
        luck.work_end[piece] = timeline.end_of(calendar, last)
    judged = now + 1 + int(luck.at[piece, progress.attempt[piece]] * (last - now))
    luck.judgement_day[piece] = timeline.end_of(calendar, last if is_wide and wider.at_end[piece] else judged)
