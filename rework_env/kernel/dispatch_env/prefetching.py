"""Fetching the next episode's memory while this one takes its step.

A step reads a little of some forty arrays, and a large batch does not fit in the processor's cache. Waiting for each
array in turn would take longer than the step itself. Nothing here changes a result, so an array that is missing from
these lists only costs time.
"""

from rework_env.kernel.batch import Batch, Episode
from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.compiler.struct_access import prefetch, prefetch_rows
from rework_env.kernel.core.tables import Tables
from rework_env.kernel.dispatch_env.state import Decisions, StaticFeatures


@compiled
def prefetch_from(batch: Batch, decisions: Decisions, slot: int) -> None:
    """Fetch the arrays of the slot that steps next, and the structs of those after it.

    An address is known only once the struct that holds it has come. So each level of structs is fetched one slot
    further ahead than the level below it.
    """
    last = batch.size - 1
    prefetch(batch.episodes[min(slot + 3, last)])
    prefetch(decisions.choices[min(slot + 2, last)])
    third = batch.episodes[min(slot + 2, last)]
    prefetch(third.progress)
    prefetch(third.realised)
    second = batch.episodes[min(slot + 1, last)]
    prefetch(second.progress.work)

    tables = batch.episodes[slot].progress.tables
    if decisions.has_many_projects:
        prefetch(second.progress.tables)
        prefetch(decisions.choices[min(slot + 1, last)].static)
        _prefetch_project(tables, decisions.choices[slot].static)
    _prefetch_episode(batch.episodes[slot])
    prefetch_rows(decisions.activity_features, slot * decisions.rows, tables.activities)


@inlined
def _prefetch_episode(episode: Episode) -> None:
    progress = episode.progress
    prefetch(progress.started)
    prefetch(progress.mode)
    prefetch(progress.start)
    prefetch(progress.attempt)
    prefetch(progress.attempt_start)
    prefetch(progress.attempt_end)
    prefetch(progress.awaits_judgement)
    prefetch(progress.work.kept)
    prefetch(progress.work.counted_from)
    prefetch(progress.work.length)
    prefetch(progress.work.length_known)
    prefetch(progress.work.awaits_end)
    prefetch(progress.work.pinned)
    prefetch(episode.realised.judgement_day)
    prefetch(episode.realised.work_end)
    prefetch(episode.realised.sent_back)
    prefetch(episode.realised.at)


@inlined
def _prefetch_project(tables: Tables, static: StaticFeatures) -> None:
    prefetch(tables.extensions)
    prefetch(tables.predecessors)
    prefetch(tables.uses)
    prefetch(tables.first_mode)
    prefetch(tables.initial_order)
    prefetch(tables.duration)
    prefetch(tables.cost)
    prefetch(tables.fixed_cost)
    prefetch(tables.usable)
    prefetch(tables.capacity)
    prefetch(tables.probability)
    prefetch(static.length)
    prefetch(static.tail)
    prefetch(static.pace_pressure)
    prefetch(static.pressure)
    prefetch(static.usual_mode)
    prefetch(static.usual_cost)
    prefetch(static.variance)
    # By now, the three structs that were asked for first may have come.
    prefetch(tables.extensions.gates)
    prefetch(tables.uses.first)
    prefetch(tables.uses.resource)
    prefetch(tables.uses.units)
    prefetch(tables.predecessors.first)
    prefetch(tables.predecessors.other)
    prefetch(tables.predecessors.kind)
    prefetch(tables.predecessors.lag)
    prefetch(tables.extensions.calendar)
    prefetch(tables.extensions.not_before)
    prefetch(tables.extensions.distribution)
    prefetch(tables.extensions.at_end)
    prefetch(tables.extensions.redo)
    prefetch(tables.extensions.rounding_loss)
