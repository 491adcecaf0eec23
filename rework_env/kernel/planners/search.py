"""The working memory of one thread's planner. Nothing in it outlives a replan."""

from rework_env.kernel.compiler.compiling import WIDE, compiled, inlined
from rework_env.kernel.compiler.heap import Heap, new_heap
from rework_env.kernel.compiler.structs import Floats, IntGrid, Ints, Struct, floats, ints
from rework_env.kernel.core.clock import after
from rework_env.kernel.core.progress import Progress
from rework_env.kernel.core.rng import Random
from rework_env.kernel.core.tables import FAR, Sizes
from rework_env.kernel.decode.candidate import Decoder, Plan, choose, new_decoder, new_plan, resume_last_plan
from rework_env.kernel.decode.problem import Problem, new_problem
from rework_env.kernel.decode.profile import Profile, new_profile
from rework_env.kernel.decode.serial import decode, start_of

MOST_CHANGES = 6
MOST_MEMBERS = 300
WORK_PER_SECOND = 2.5e7  # tasks placed; a rough figure, by which a timed search picks its method


class Allowance(Struct):
    """How much a planner may do. Python sets `elapsed` while the kernel runs: to follow a clock, or to interrupt."""

    effort: float = 0.0
    timed: bool = False
    seconds: float = 0.0  # if timed
    elapsed: float = 0.0  # 1 means stop


class Move(Struct):
    """A change to a plan, with what is needed to take it back."""

    changes: int = 0
    task: Ints
    old_choice: Ints
    old_cost: float = 0.0
    days_saved_later: int = 0  # by tasks after the first one changed, whose predecessors' tails are now too long
    source: int = 0  # a task went from this position...
    target: int = 0  # ...to this one


class Population(Struct):
    size: int = 0
    order: IntGrid
    choice: IntGrid
    value: Floats
    start: IntGrid
    makespan: Ints
    work: Floats  # by option
    load: Floats  # by resource


class Search(Struct):
    allowance: Allowance
    random: Random
    problem: Problem
    decoder: Decoder
    prefix: Profile  # holds the tasks before the position that is being changed
    prefix_finish: int = 0
    current: Plan
    trial: Plan
    best: Plan
    champion: Plan  # the planner's answer
    start: Ints  # by task: the champion's start days
    move: Move
    population: Population
    # What a typical move is worth, to set temperatures by:
    step_cost: float = 0.0
    day_price: float = 0.0
    priced: bool = False  # whether the choice of options changes the cost
    # Scratch, by task or breakpoint:
    marks: Ints
    queue: Ints
    heap: Heap


def new_search(sizes: Sizes, allowance: Allowance) -> Search:
    count = sizes.activities
    return Search(
        allowance=allowance,
        random=Random(),
        problem=new_problem(sizes),
        decoder=new_decoder(sizes),
        prefix=new_profile(sizes),
        current=new_plan(sizes),
        trial=new_plan(sizes),
        best=new_plan(sizes),
        champion=new_plan(sizes),
        start=ints(count),
        move=Move(task=ints(MOST_CHANGES), old_choice=ints(MOST_CHANGES)),
        population=Population(
            order=ints(MOST_MEMBERS, count),
            choice=ints(MOST_MEMBERS, count),
            value=floats(MOST_MEMBERS),
            start=ints(MOST_MEMBERS, count),
            makespan=ints(MOST_MEMBERS),
            work=floats(sizes.modes),
            load=floats(sizes.resources),
        ),
        marks=ints(count + 2),
        queue=ints(count + 2),
        heap=new_heap(count),
    )


@inlined
def out_of_time(search: Search) -> bool:
    return search.allowance.elapsed >= 1


@compiled
def decode_champion(search: Search) -> None:
    problem, plan = search.problem, search.champion
    decode(problem, search.decoder, plan)
    while WIDE and problem.tables.wider.changes.count > 0 and _give_up_a_passing_mode(search):
        decode(problem, search.decoder, plan)
    for task in range(problem.tasks):
        search.start[task] = start_of(problem, search.decoder, plan, task)


@compiled
def _give_up_a_passing_mode(search: Search) -> bool:
    """The first task whose mode has missed its last chance of room takes one that always has room."""
    problem, plan = search.problem, search.champion
    for position in range(problem.tasks):
        task = plan.order[position]
        if search.decoder.date[2 * task] >= FAR and not problem.tables.usable[problem.mode[plan.choice[task]]]:
            for option in range(problem.first_option[task], problem.first_option[task + 1]):
                if problem.tables.usable[problem.mode[option]]:
                    choose(problem, plan, task, option)
                    return True
    return False


@compiled
def settled_without_search(search: Search) -> bool:
    """If no task has a choice of mode or needs a resource, every plan is the same, and that is the champion."""
    problem, uses = search.problem, search.problem.tables.uses
    for option in range(problem.first_option[problem.tasks]):
        if option >= problem.tasks or uses.first[problem.mode[option]] < uses.first[problem.mode[option] + 1]:
            return False
    resume_last_plan(problem, search.champion)
    decode_champion(search)
    return True


@compiled
def adopt_champion(search: Search, progress: Progress) -> None:
    """Make the planner's answer the plan that the episode follows."""
    problem, plan, wider = search.problem, search.champion, progress.tables.wider
    for activity in range(progress.tables.activities):
        if progress.started[activity]:
            end = problem.planned_end[activity] if WIDE else progress.today + problem.running_finish[activity]
            progress.planned_finish[activity] = end
    for position in range(problem.tasks):
        task = plan.order[position]
        activity, option = problem.activity[task], plan.choice[task]
        progress.order[position] = activity
        if not WIDE:
            progress.mode[activity] = problem.mode[option]
            progress.start[activity] = progress.today + search.start[task]
            progress.planned_finish[activity] = progress.start[activity] + problem.duration[option]
        elif not progress.started[activity]:
            start, ticks = search.decoder.date[2 * task], problem.duration[option]
            progress.mode[activity], progress.start[activity] = problem.mode[option], start
            progress.planned_finish[activity] = after(wider.clock, wider.calendar[activity], start, ticks)
    progress.plans_made += 1
