"""Setting up today's problem for a planner that is not compiled. It is given what is known, and never the scenario."""

from rework_env.kernel.compiler.compiling import entry_point_in_both_variants
from rework_env.kernel.compiler.structs import Floats, Ints, Struct, floats, ints
from rework_env.kernel.core.progress import Progress, buffer_days, expected_extra, full_cost
from rework_env.kernel.core.tables import Sizes
from rework_env.kernel.decode.problem import Problem, new_problem
from rework_env.kernel.decode.setup import set_up


class Question(Struct):
    """What goes into `pose_problem`, and what comes out."""

    # In:
    progress: Progress
    multiplier: Floats  # by activity
    # Out:
    problem: Problem
    # By mode, with its buffer. The problem lists only the modes that can be chosen, and a user is shown them all.
    duration: Ints
    cost: Floats


def new_question(progress: Progress, sizes: Sizes) -> Question:
    return Question(
        progress=progress,
        multiplier=floats(sizes.activities),
        problem=new_problem(sizes),
        duration=ints(sizes.modes),
        cost=floats(sizes.modes),
    )


@entry_point_in_both_variants
def pose_problem(question: Question) -> None:
    """Set the problem up, and give every mode its duration and cost with the buffer."""
    tables = question.progress.tables
    set_up(question.problem, question.progress, question.multiplier)
    for activity in range(tables.activities):
        for mode in range(tables.first_mode[activity], tables.first_mode[activity + 1]):
            padding = question.multiplier[activity] * expected_extra(tables, activity, mode, 0)
            question.duration[mode] = tables.duration[mode] + buffer_days(padding)
            question.cost[mode] = full_cost(tables, mode, tables.duration[mode] + padding)
