"""The projections again, on the lengths as they will turn out. Only a critic may see them, and never a policy."""

from rework_env.kernel.batch import Batch
from rework_env.kernel.compiler.compiling import entry_point
from rework_env.kernel.core.progress import day_number, pro_rata
from rework_env.kernel.dispatch_env.action_features import Request
from rework_env.kernel.dispatch_env.projection import Projection, project, set_started
from rework_env.kernel.dispatch_env.state import PACES, Decisions
from rework_env.kernel.scenario.realised import realised_ticks, ticks_left

COLUMNS = 3 * PACES


@entry_point
def foresee(batch: Batch, decisions: Decisions, request: Request, projection: Projection) -> None:
    """For each pace: the cost of the work that is left, and the lateness with the resources and without."""
    for index in range(request.count):
        slot, grid = request.slots[index], request.outlooks
        progress, luck, network = batch.episodes[slot].progress, batch.episodes[slot].luck, request.networks[slot]
        tables, running_cost = progress.tables, 0.0
        time_left = max(tables.due_date - day_number(tables, progress.today), 0) / network.time_unit
        for activity in range(tables.activities):
            if progress.started[activity]:
                ticks = ticks_left(progress, luck, activity) if progress.attempt_end[activity] > progress.today else 0
                set_started(projection, progress, network, activity, float(ticks))
                running_cost += pro_rata(tables, progress.mode[activity], ticks) if ticks > 0 else 0.0
        for pace in range(PACES):
            if pace > 0 and not network.has_modes:
                for column in range(3):
                    grid[index, 3 * pace + column] = grid[index, column]
                continue
            cost = running_cost
            for activity in range(tables.activities):
                if not progress.started[activity]:
                    mode = projection.mode[activity] = network.mode[activity, pace]
                    ticks = realised_ticks(tables, luck, activity, mode)
                    speed = tables.wider.clock.pace[tables.wider.calendar[activity]]
                    projection.length[activity] = ticks * speed / network.time_unit
                    cost += pro_rata(tables, mode, ticks)
            grid[index, 3 * pace] = cost / decisions.choices[slot].static.cost_unit
            for column in range(1, 3):
                project(projection, progress, network, column == 1)
                grid[index, 3 * pace + column] = projection.end - time_left
