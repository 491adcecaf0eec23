"""Projects small enough to work out by hand, and ways to read what is printed of them."""

import html
import re
from datetime import datetime

from rework_env import Activity, Mode, Project, Resource

MONDAY = datetime(2027, 3, 1, 8)
CREW = {"Crew": 1}


def task(key, days, *links, cost=0.0, demands=None, **more):
    return Activity(key, [Mode(days, cost, demands or {})], links, **more)


def shed(start_date=MONDAY):
    """On links alone B runs from 1 to 4 and C ends on day 8. One crew makes that 0-2, 2-5 and 5-9.

    C fails 0, 1, 2 or 3 inspections in 40, 30, 15 and 15% of all cases: 1.05 on average, so its buffer is 4 days.
    The project then ends on day 9, 13, 17 or 21, and costs 560, 990, 1,430 or 1,870.
    """
    activities = [
        task("A", 2, cost=100, demands=CREW, name="Dig"),
        task("B", 3, cost=60, demands=CREW, name="Order", not_before=1),
        task("C", 4, "A", "B", cost=400, name="Build", rework=[0.6, 0.5, 0.5], judged="at_end"),
        task("M", 0, "C", name="Keys", deadline=14),
    ]
    return Project(activities, [Resource("Crew", 1)], 10, 10, "Shed", start_date=start_date)


def lines(text):
    """Without blank lines and rules, and with the cells of a table parted by a bar."""
    return [re.sub(r"  +", " | ", line.strip()) for line in text.splitlines() if line.strip(" -")]


def section(text, title):
    """The lines of the terminal's paragraph that begins with the title."""
    return lines(next(block for block in text.split("\n\n") if block.startswith(title)))


def page_section(page, title):
    """The same for a page, without its pictures and its controls."""
    body = page.split(f"<h2>{title}</h2>")[1].split("</section>")[0]
    body = re.sub(r'(?s)<figure.*?</figure>|<label class="unfold">.*?</label>', "", body)
    return lines(html.unescape(re.sub(r"<[^>]*>", "", re.sub(r"</t[dh]>", "  ", body))))
