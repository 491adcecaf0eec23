"""The working memory of one thread's planner, and how a search ends.

The kernel never allocates, so all that a search needs is made once, by `new_search`. Nothing in it outlives a replan.
The *incumbent* is the best plan so far. A planner ends with `decode_incumbent`, and `adopt_incumbent` then makes that
the plan of the episode.
"""

from rework_env.kernel.compiler.compiling import WIDE, compiled, inlined
from rework_env.kernel.compiler.heap import Heap, new_heap
from rework_env.kernel.compiler.structs import Floats, IntGrid, Ints, Struct, floats, ints
from rework_env.kernel.core.clock import after
from rework_env.kernel.core.progress import Progress
from rework_env.kernel.core.rng import Random
from rework_env.kernel.core.tables import FAR, Links, Sizes
from rework_env.kernel.decode.candidate import Decoder, Plan, choose, new_decoder, new_plan, resume_last_plan
from rework_env.kernel.decode.problem import Problem, new_problem
from rework_env.kernel.decode.profile import Profile, new_profile
from rework_env.kernel.decode.serial import decode, start_of

MOST_CHANGES = 6  # of options, in one move: two that it draws, and four to mend the budgets
MOST_MEMBERS = 300  # of the genetic algorithm's population
WORK_PER_SECOND = 2.5e7  # tasks placed; a rough figure, by which a timed search picks its method


class SearchBudget(Struct):
    """The search budget. Python sets `elapsed` while the kernel runs: to follow a clock, or to interrupt."""

    effort: float = 0.0  # scales the counted work
    timed: bool = False  # the clock ends the search, and not the count
    seconds: float = 0.0  # if timed
    elapsed: float = 0.0  # the share of the time that is gone; 1 means stop


class Move(Struct):
    """A change to a plan, with what is needed to take it back."""

    changes: int = 0  # how many tasks got another option
    task: Ints  # by change
    old_choice: Ints  # by change
    old_cost: float = 0.0  # of the whole plan
    days_saved_later: int = 0  # by tasks after the first one changed, whose predecessors' tails are now too long
    source: int = 0  # a task went from this position...
    target: int = 0  # ...to this one


class Population(Struct):
    """The plans of the genetic algorithm, with a row for each member."""

    size: int = 0
    order: IntGrid  # by position: the tasks in the order of their starts
    choice: IntGrid  # by task
    value: Floats  # the objective; less is better
    start: IntGrid  # by task
    makespan: Ints
    # For peak crossover:
    work: Floats  # by option: its work on the resources, weighted by their scarcity
    load: Floats  # by resource: the days that its work takes at full capacity


class Search(Struct):
    """All that one thread needs in order to plan."""

    budget: SearchBudget
    random: Random
    problem: Problem
    decoder: Decoder
    prefix: Profile  # holds the tasks before the position that is being changed
    prefix_finish: int = 0
    current: Plan  # the plan that moves change
    trial: Plan  # a copy on which to try a larger change
    best: Plan  # the best that one annealing has met
    incumbent: Plan  # the planner's answer
    start: Ints  # by task: the incumbent's start days
    move: Move
    population: Population
    # What a typical move is worth, to set temperatures by:
    step_cost: float = 0.0  # of going to the next faster option
    day_price: float = 0.0  # of a day that is saved that way
    priced: bool = False  # whether the choice of options changes the cost
    # Scratch, by task or breakpoint. Each function that uses one gives it a name of its own.
    marks: Ints
    queue: Ints
    heap: Heap


def new_search(sizes: Sizes, budget: SearchBudget) -> Search:
    count = sizes.activities
    return Search(
        budget=budget,
        random=Random(),
        problem=new_problem(sizes),
        decoder=new_decoder(sizes),
        prefix=new_profile(sizes),
        current=new_plan(sizes),
        trial=new_plan(sizes),
        best=new_plan(sizes),
        incumbent=new_plan(sizes),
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
    return search.budget.elapsed >= 1


@inlined
def sort_key(links: Links, keys: Ints, task: int, date: int) -> int:
    """A task's date, raised to the keys of those that it waits for, which must be known.

    With a lead, a task can come sooner than its predecessor. Sorting by this key still gives an order that decodes.
    """
    for link in range(links.first[task], links.first[task + 1]):
        date = max(date, keys[links.other[link]])
    return date


@compiled
def decode_incumbent(search: Search) -> None:
    """Decode the planner's answer, and put its start days into `search.start`."""
    problem = search.problem
    plan = search.incumbent
    decode(problem, search.decoder, plan)
    while WIDE and problem.tables.extensions.changes.count > 0 and _give_up_a_passing_mode(search):
        decode(problem, search.decoder, plan)
    for task in range(problem.tasks):
        search.start[task] = start_of(problem, search.decoder, plan, task)


@compiled
def _give_up_a_passing_mode(search: Search) -> bool:
    """Mend the first task whose mode fits only before a drop in capacity, and was placed too late for that.

    It takes a mode that always has room. False if there is no such task.
    """
    problem = search.problem
    plan = search.incumbent
    always_fits = problem.tables.usable
    for position in range(problem.tasks):
        task = plan.order[position]
        found_no_room = search.decoder.date[2 * task] >= FAR
        if found_no_room and not always_fits[problem.mode[plan.choice[task]]]:
            for option in range(problem.first_option[task], problem.first_option[task + 1]):
                if always_fits[problem.mode[option]]:
                    choose(problem, plan, task, option)
                    return True
    return False


@compiled
def settled_without_search(search: Search) -> bool:
    """If no task has a choice of mode or needs a resource, every plan is the same: make it the incumbent."""
    problem = search.problem
    uses = problem.tables.uses
    if problem.first_option[problem.tasks] > problem.tasks:  # there are more options than tasks
        return False
    for option in range(problem.tasks):
        mode = problem.mode[option]
        if uses.first[mode] < uses.first[mode + 1]:
            return False
    resume_last_plan(problem, search.incumbent)
    decode_incumbent(search)
    return True


@compiled
def adopt_incumbent(search: Search, progress: Progress) -> None:
    """Make the planner's answer the plan that the episode follows."""
    problem = search.problem
    plan = search.incumbent
    extensions = progress.tables.extensions
    for activity in range(progress.tables.activities):
        if progress.started[activity]:
            end = problem.planned_end[activity] if WIDE else progress.today + problem.running_finish[activity]
            progress.planned_finish[activity] = end

    for position in range(problem.tasks):
        task = plan.order[position]
        activity = problem.activity[task]
        option = plan.choice[task]
        duration = problem.duration[option]
        progress.order[position] = activity
        if not WIDE:
            progress.mode[activity] = problem.mode[option]
            progress.start[activity] = progress.today + search.start[task]
            progress.planned_finish[activity] = progress.start[activity] + duration
        elif not progress.started[activity]:  # a pinned activity keeps its mode and its start
            start = search.decoder.date[2 * task]
            progress.mode[activity] = problem.mode[option]
            progress.start[activity] = start
            progress.planned_finish[activity] = after(extensions.clock, extensions.calendar[activity], start, duration)
    progress.plans_made += 1
