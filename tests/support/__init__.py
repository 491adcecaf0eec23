"""Projects, scenarios and shortcuts that several tests use."""

import subprocess
import sysconfig
from dataclasses import replace
from pathlib import Path

from hypothesis import strategies as st

from rework_env import Activity, Mode, Project, Resource

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests" / "data"
PROGRAMS, TASK_LISTS = DATA / "programs", DATA / "task-lists"
SHEETS = DATA / "spreadsheets"
PLANNERS = ("paper", "improved", "scenario")
REWORK = str(Path(sysconfig.get_path("scripts"), "rework"))
HOSTILE_NAMES = ("<script>alert(1)</script>", "=SUM(A1)", "$5 $x^", "[red]x[/red]", "현장 조사", "\x1b[2Jwipe")


@st.composite
def projects(draw, most_activities=7, most_resources=12, risky=True):
    """Small projects with every awkward case: milestones, budgets, unusable modes, and huge or zero capacities."""
    capacities = draw(st.lists(st.sampled_from([0, 1, 3, 7, 8, 1000, 10**9]), max_size=most_resources))
    resources = [Resource(f"R{index}", capacity) for index, capacity in enumerate(capacities)]
    budgets = [f"N{index}" for index in range(draw(st.integers(0, 2)))]
    has_fixed_costs = draw(st.booleans())
    activities, least_drawn = [], dict.fromkeys(budgets, 0)
    for index in range(draw(st.integers(1, most_activities))):
        modes = []
        for number in range(draw(st.integers(1, 3))):
            shares = [0, 0.34, 0.5, 0.6, 1] + [2] * bool(number)
            demands = {r.name: min(int(r.capacity * draw(st.sampled_from(shares))), 10**9) for r in resources}
            demands |= {name: draw(st.integers(0, 5)) for name in budgets}
            cost = draw(st.sampled_from([0, 1, 12.5, 40, 1.234]))
            fixed_cost = draw(st.sampled_from([0, 7.25, 30])) if has_fixed_costs else 0
            modes.append(Mode(draw(st.integers(0, 9)), cost, demands, fixed_cost=fixed_cost))
        for name in budgets:
            least_drawn[name] += modes[0].demands[name]
        earlier = draw(st.sets(st.integers(0, index - 1), max_size=3)) if index else ()
        rework = draw(st.lists(st.sampled_from([0, 0.1, 0.35, 0.5, 1]), max_size=3 * risky))
        activities.append(Activity(f"a{index}", modes, [f"a{other}" for other in sorted(earlier)], rework))
    resources += [Resource(name, least + draw(st.integers(0, 3)), False) for name, least in least_drawn.items()]
    due_date, penalty = draw(st.integers(0, 30)), draw(st.sampled_from([0, 1, 50]))
    return Project(draw(st.permutations(activities)), resources, due_date, penalty)


def stretched(project, factor):
    """The same project on a finer scale of days."""
    activities = [
        replace(each, modes=[replace(mode, duration=mode.duration * factor) for mode in each.modes])
        for each in project.activities
    ]
    due_date, penalty = project.due_date * factor, project.penalty_per_day / factor
    return replace(project, activities=activities, due_date=due_date, penalty_per_day=penalty)


def draw_scenario(project, random):
    return {
        activity.id: [{"at": random.random(), "rework": random.random() < chance} for chance in activity.rework]
        for activity in project.activities
    }


def play(env, multiplier=1.0, **reset):
    """The steps of one episode at a constant multiplier."""
    env.reset(**reset)
    steps = [env.step(env.unwrapped.action_for(multiplier))]
    while not steps[-1][2]:
        steps.append(env.step(env.unwrapped.action_for(multiplier)))
    return steps


def run(*command, **options):
    """Run a program in a process of its own."""
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=300, **options)
