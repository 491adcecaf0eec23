"""Random projects with every feature of the extended model."""

from dataclasses import replace
from datetime import date, datetime

from hypothesis import strategies as st

from rework_env import Activity, Calendar, Link, Mode, Project, Resource, Spread

DAY = "08:00-12:00 13:00-17:00"
CALENDARS = (
    Calendar("Office", exceptions={date(2027, 1, 8): "", date(2027, 1, 16): "08:00-12:00"}),
    Calendar("Site", dict.fromkeys(["mon", "tue", "wed", "thu", "fri", "sat"], DAY), {date(2027, 1, 12): ""}),
    Calendar("Nights", dict.fromkeys(["tue", "wed", "sun"], "00:00-05:30 20:00-24:00")),
)
SPREADS = (
    Spread("triangular", 0.5, 2),
    Spread("pert", 0.8, 3),
    Spread("uniform", 0, 2),
    Spread("beta", 0.5, 2, 0.2, 0.4),
    Spread("exponential"),
    Spread("lognormal", sigma=0.5),
)


@st.composite
def wide_projects(draw, risky=True, resources=True):
    ticks, several = draw(st.sampled_from([1, 2, 4])), draw(st.booleans())
    calendars = st.sampled_from([None, None, "Site", "Nights", "elapsed"] if several else [None])
    capacities = draw(st.lists(st.sampled_from([1, 1.5, 4, 999_999.999]), max_size=5 * resources))

    def days(least, most):
        return draw(st.integers(least, most)) / ticks

    activities = []
    for index in range(draw(st.integers(1, 8))):
        modes = []
        for _ in range(draw(st.integers(1, 2))):
            shares = [draw(st.sampled_from([0, 0, 0.25, 0.6, 1])) for _ in capacities]
            demands = {f"R{r}": round(capacities[r] * share, 3) for r, share in enumerate(shares)}
            fixed_cost = draw(st.sampled_from([0, 0, 7.25]))
            modes.append(Mode(days(0, 9), draw(st.sampled_from([0, 10, 12.5])), demands, fixed_cost=fixed_cost))
        links = [
            Link(f"a{other}", draw(st.sampled_from(["FS", "FS", "SS", "FF", "SF"])), days(-4, 4), draw(calendars))
            for other in (draw(st.lists(st.integers(0, index - 1), max_size=3)) if index else ())
        ]
        dates = [None, None, days(0, 12), *[datetime(2027, 1, 9, 9, 30)] * several]
        activities.append(
            Activity(
                f"a{index}",
                modes,
                links,
                draw(st.lists(st.sampled_from([0.3, 0.7, 1]), max_size=2 * risky)),
                judged=draw(st.sampled_from(["during", "at_end"])),
                redo=draw(st.sampled_from([1, 1, 0.4, 0.9, 0])),
                spread=draw(st.sampled_from([None] * 6 + [*SPREADS] * risky)),
                not_before=draw(st.sampled_from(dates)),
                calendar=draw(calendars),
            )
        )
    dated = several and any(each.calendar for each in activities)
    return Project(
        [each if dated else _undated(each) for each in draw(st.permutations(activities))],
        [Resource(f"R{index}", capacity) for index, capacity in enumerate(capacities)],
        days(0, 30),
        draw(st.sampled_from([0, 1, 50])),
        ticks_per_day=ticks,
        correlation=draw(st.sampled_from([0, 0.5, 1])),
        start_date=datetime(2027, 1, 4),
        calendars=CALENDARS,
    )


def _undated(activity):
    return replace(activity, not_before=None) if isinstance(activity.not_before, datetime) else activity


def draw_scenario(project, random):
    return {
        each.id: {
            "quantile": random.uniform(0.001, 0.999),
            "judgements": [{"at": random.random(), "rework": random.random() < chance} for chance in each.rework],
        }
        for each in project.activities
    }
