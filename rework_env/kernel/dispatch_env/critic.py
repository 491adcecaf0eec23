"""The privileged input of the scorer's critic: the projections again, on the durations as they will turn out.

It comes from the episode's realised scenario, so no policy may be given it.
"""

from rework_env.kernel.batch import Batch
from rework_env.kernel.compiler.compiling import entry_point
from rework_env.kernel.core.progress import day_number, full_cost, pro_rata
from rework_env.kernel.dispatch_env.action_features import Request
from rework_env.kernel.dispatch_env.projection import BY_LINKS_ALONE, LEVELLED, Projection, project, set_started
from rework_env.kernel.dispatch_env.state import PACES, Decisions
from rework_env.kernel.scenario.realised import realised_ticks, ticks_left

_COLUMNS_A_PACE = 3  # the cost, and the lateness with the resources and without
COLUMNS = _COLUMNS_A_PACE * PACES


@entry_point
def foresee(batch: Batch, decisions: Decisions, request: Request, projection: Projection) -> None:
    """Write a row of `request.outlooks` for each of its episodes.

    For each pace, the row has the cost of the work that is left, and the lateness with the resources and without.
    """
    grid = request.outlooks
    for row in range(request.count):
        slot = request.slots[row]
        progress = batch.episodes[slot].progress
        realised = batch.episodes[slot].realised
        network = request.networks[slot]
        tables = progress.tables
        time_left = max(tables.due_date - day_number(tables, progress.today), 0) / network.time_unit

        running_cost = 0.0
        for activity in range(tables.activities):
            if progress.started[activity]:
                is_running = progress.attempt_end[activity] > progress.today
                ticks = ticks_left(progress, realised, activity) if is_running else 0
                set_started(projection, progress, network, activity, float(ticks))
                if ticks > 0:
                    running_cost += pro_rata(tables, progress.mode[activity], ticks)

        for pace in range(PACES):
            first_column = _COLUMNS_A_PACE * pace
            if pace > 0 and not network.has_modes:  # all paces are the same
                for column in range(_COLUMNS_A_PACE):
                    grid[row, first_column + column] = grid[row, column]
                continue
            cost = running_cost
            for activity in range(tables.activities):
                if not progress.started[activity]:
                    mode = network.mode[activity, pace]
                    ticks = realised_ticks(tables, realised, activity, mode)
                    calendar_rate = tables.extensions.clock.rate[tables.extensions.calendar[activity]]
                    projection.mode[activity] = mode
                    projection.length[activity] = ticks * calendar_rate / network.time_unit
                    cost += full_cost(tables, mode, ticks)
            grid[row, first_column] = cost / decisions.choices[slot].static.cost_unit
            project(projection, progress, network, LEVELLED)
            grid[row, first_column + 1] = projection.end - time_left
            project(projection, progress, network, BY_LINKS_ALONE)
            grid[row, first_column + 2] = projection.end - time_left
