"""From the rows of a register to risks and events, and which tasks their ids and names stand for."""

import pytest

from rework_env import Project, ProjectError
from rework_env.formats.notes import Notes
from rework_env.formats.register import Assessment, Risk
from rework_env.formats.risks.activity_rows import Entry
from rework_env.formats.risks.amounts import Amounts, has_number, kind_shown_by, pieces_of
from rework_env.formats.risks.event_rows import read_risks
from rework_env.formats.risks.events import events_of
from rework_env.formats.risks.grades import is_header_of_grades, read_meanings
from rework_env.formats.risks.matching import Matching
from rework_env.formats.tables.headings import Heading
from rework_env.formats.tables.table import Table
from tests.formats.test_register_columns import columns, roles
from tests.support.samples import task
from tests.support.tables import row, said, sheet

NAMES = {"1": "Dig", "2": "Pour", "3": "Paint", "4": "Paint", "5": "1 and 2", "All": "Tidy"}
SITE = Project([task(key, 10, name=name) for key, name in NAMES.items()])


def table(*rows, title=None):
    whole = sheet(title, *rows)
    body = whole.rows()
    return Table(whole, [], next(body), body)


def register(*rows, title=None):
    notes = Notes()
    return read_risks(table(*rows, title=title), SITE, Matching(SITE, {}, {}, notes), notes), said(notes)


@pytest.mark.parametrize(
    ("headings", "cells", "days", "factor", "cost"),
    [
        ("Days saved", "3", -3, None, None),
        ("Cost saving", "500", None, None, -500),
        ("Time saved (%)", "20", None, 0.8, None),
        ("Time saved (%)", "10-30", None, (0.7, 0.8, 0.9), None),
        ("Delay", "0 / -2 / -4", (-4, -2, 0), None, None),
        ("Delay", "1 / 0.5 / 0", (1, 0.5, 0), None, None),  # no saving, so the event will refuse this order
        ("Delay (%)", "0 / -10 / -20", None, (0.8, 0.9, 1), None),
        ("Delay (%)", "30 / 20 / 10", None, (1.3, 1.2, 1.1), None),
        ("Delay (%)", "2 days", 2, None, None),
        ("Delay (weeks)", "2", 10, None, None),
        ("Delay", "20%", None, 1.2, None),
        ("Min delay|Max delay", "1|3 weeks", (5, 10, 15), None, None),
        ("Min delay|Max delay", "1|16 h / 3 weeks", (5, 2, 15), None, None),
        ("Likely delay|Max delay", "2|6", (2, 2, 6), None, None),
        ("Min delay|Delay", "2|6", (2, 6, 6), None, None),
        ("Min delay|Max delay", "2|6", (2, 4, 6), None, None),
        ("Factor|Delay", "1.5|3", 3, 1.5, None),
        ("Cost", "(500)", None, None, -500),
    ],
)
def test_the_impact_of_a_risk(headings, cells, days, factor, cost):
    [risk], _ = register(f"Risk ID|Chance|{headings}", f"R|30%|{cells}")
    assert [risk.before.days, risk.before.factor, risk.before.cost] == list(map(pytest.approx, (days, factor, cost)))


def test_titles_totals_and_repeated_headers_are_no_risks():
    header = "Risk ID|Chance|Delay|Owner"
    risks, notes = register(header, "Groundworks", "R1|30%", header, "R2|10%|2|Site office", "Total||2")
    assert [risk.id for risk in risks] == ["R1", "R2"]
    assert notes == ["these rows hold no risk: row 2", "these columns were not used: 'Owner'"]


@pytest.mark.parametrize(
    ("title", "heading", "name", "kind", "is_opportunity"),
    [
        ("Opportunities", "Description", "Sun", "", True),
        (None, "Opportunity", "Sun", "", True),
        ("Risks and opportunities", "Description", "Sun", "", False),
        (None, "Description", "Opportunity: sun", "", True),
        (None, "Description", "Sun", "Opportunity", True),
        (None, "Description", "Sun", "Threat", False),
    ],
)
def test_what_marks_an_opportunity(title, heading, name, kind, is_opportunity):
    [risk], _ = register(f"ID|{heading}|Chance|Type", f"R|{name}|30%|{kind}", title=title)
    assert risk.is_opportunity is is_opportunity


@pytest.mark.parametrize(
    ("heading", "first", "cell", "grades", "note"),
    [
        ("Impact", "3", "4", {"impact": "4"}, ""),
        ("Impact", "3", "high", {"impact": "High"}, ""),
        ("Impact", "3", "unknown", {}, "Impact: unknown."),
        ("Impact grade", "3", "unknown", {"impact": "unknown"}, ""),
        ("Delay (days)", "3", "high", {"days": "High"}, ""),
        ("Delay (days)", "3", "unknown", {}, "Delay (days): unknown."),
        ("Max delay (days)", "3", "high", {}, "Max delay (days): high."),
    ],
)
def test_a_word_is_a_grade_or_goes_into_the_note(heading, first, cell, grades, note):
    [_, risk], notes = register(f"Risk ID|Chance|{heading}", f"Q|10%|{first}", f"R|30%|{cell}")
    assert (risk.before.grades, risk.note) == (grades, note)
    assert notes == ([f"'{heading}' has words, which were not used, for: R"] if note else [])


@pytest.mark.parametrize(
    ("heading", "cells", "is_refused"),
    [
        ("Affects", ["North"], True),
        ("Affects", ["North", "South"], False),
        ("Affects", ["North", "1"], True),
        ("Activities", ["North", "South"], True),
        ("WBS", ["North"], False),
    ],
)
def test_unknown_work_is_a_slip_unless_the_whole_column_is_of_something_else(heading, cells, is_refused):
    rows = [f"Risk ID|Chance|{heading}", *(f"R{number}|30%|{cell}" for number, cell in enumerate(cells))]
    if is_refused:
        with pytest.raises(ProjectError, match="unknown activity 'North'"):
            register(*rows)
    else:
        risks, notes = register(*rows)
        assert (risks[0].activities, risks[0].note) == ((), f"{heading}: North.")
        assert notes == [f"the column '{heading}' was not used, as it names no activity or group of the project"]


@pytest.mark.parametrize(
    ("ids", "names", "activities", "differ"),
    [
        ("All", "", ("All",), False),
        ("TBD", "", (), False),
        ("1 & 2", "", ("1", "2"), False),
        ("1 and 2", "", ("5",), False),
        ("", "Dig, Pour", ("1", "2"), False),
        ("", "Dig; Paint", (), False),
        ("2; 1", "Dig; Pour", ("2", "1"), False),
        ("1", "Pour", ("2",), True),
    ],
)
def test_the_activities_of_a_risk(ids, names, activities, differ):
    [risk], notes = register("Risk ID|Activities|Activity names|Chance", f"R|{ids}|{names}|30%")
    assert (risk.activities, any("names were followed" in note for note in notes)) == (activities, differ)


@pytest.mark.parametrize(
    ("text", "cause"),
    [("Paint", "2 activities are named 'Paint'; give the id, such as 3"), ("1 x y", "unknown activity '1 x y'")],
)
def test_a_reference_that_names_no_one_task(text, cause):
    with pytest.raises(ProjectError, match=cause):
        Matching(SITE, {}, {}, Notes()).listed(text, "R")


def entry(name):
    return Entry("row 2", name, "", 10, False, {}, {})


def test_a_renamed_task_answers_to_its_old_name_and_a_new_id_is_taken_quietly_if_nothing_moved():
    notes = Notes()
    project = Project([task("A", 10, name="Excavate"), task("B", 1, name="Fill")])
    matching = Matching(project, {}, {"A": entry("Dig"), "Z": entry("Gone")}, notes)
    assert matching.listed("Dig; B", "R") == ("A", "B")
    assert said(notes) == [
        "these ids now have another name, and keep their values and events: A",
        "these ids have gone from the project, so their rows were not used: Z",
        "these activities are new to the sheet, and have only the risks of their groups: B",
    ]


@pytest.mark.parametrize(
    ("given", "saved"),
    [
        ({"days": 4, "cost": 9}, (-4, None, -9)),
        ({"days": (0, 0.5, 2), "cost": 9}, ((-2, -0.5, 0), None, -9)),
        ({"days": -0.5, "cost": 9}, (-0.5, None, 9)),  # the register has its own signs, so this is what it costs
        ({"factor": 1.25}, (None, 0.75, None)),
    ],
)
def test_an_opportunity_saves(given, saved):
    risk = Risk("R", activities=("1",), before=Assessment(0, **given), is_opportunity=True)
    [event] = events_of([risk], {}, SITE, Notes())
    assert (event.chance, event.days, event.factor, event.cost) == (0, *saved)


@pytest.mark.parametrize("kind", ["chance", "days", "cost", "impact"])
@pytest.mark.parametrize("meaning", [None, Assessment(0.5, days=2, cost=3), Assessment(0.5, factor=2, cost=3)])
def test_a_grade_is_named_only_while_it_has_no_meaning(kind, meaning):
    notes = Notes()
    risk = Risk("R", activities=("1",), before=Assessment(grades={kind: "High"}))
    events_of([risk], {"High": meaning} if meaning else {}, SITE, notes)
    assert [note.rpartition(": ")[2] for note in said(notes) if "no meaning" in note] == (
        [] if meaning else [f"{kind} High"]
    )


@pytest.mark.parametrize(
    ("header", "is_one"),
    [("Score|Chance", True), ("Score|Chance|ID", False), ("Score|Chance|Risk", False), ("Score|Colour", False)],
)
def test_the_header_of_a_legend(header, is_one):
    assert is_header_of_grades(row(header)) is is_one


def test_a_legend_is_read_past_a_bad_row_and_its_small_numbers_are_amounts():
    notes = Notes()
    meanings = read_meanings(table("Score|Cost impact", "1|9 / 1", "Total|5", "2|4"), SITE, notes)
    assert meanings == {"2": Assessment(cost=4)}
    assert said(notes) == ["these rows of the legend could not be read: row 2"]
    assert read_meanings(table("Score|Cost impact", "2|4"), SITE, notes) == meanings


def test_amounts_at_their_edges():
    amounts = Amounts([], SITE, Notes())
    assert amounts.chances("11", Heading(is_percent=True)) == [0.11]
    with pytest.raises(ProjectError, match=r"outside 0\.\.1"):
        amounts.chances("11", Heading())
    assert (amounts.days(0.5, "days"), amounts.days(-0.5, "days")) == ([0.5], [-0.5])
    assert pieces_of("(500)") == ["-500"]
    assert has_number("about 2 whole weeks")
    assert (kind_shown_by("2 x to 3 weeks"), kind_shown_by("some %")) == ("days", "")


@pytest.mark.parametrize(
    ("header", "rows", "expected"),
    [
        ("Delay (days)", ["2", "not yet known"], "days_likely"),
        ("Delay (days)", ["2", "not yet known", "not yet known"], "-"),
        ("Delay (days)", ["2", "not known", "not known"], "days_likely"),
        ("Delay (days)", ["2 to 4", "2 to 4", "not yet known", "not yet known"], "days_likely"),
        ("Delay (days)", ["unknown"], "-"),
        ("Remark on it", ["$500"], "-"),
        ("Initial risk|Cost", ["$500|$600"], "- cost_likely"),
        ("Initial risk|Gross cost", ["$500|$600"], "cost_likely -"),
        ("Gross cost|Initial risk", ["$500|$600"], "cost_likely -"),
        ("Type", ["T", "R", "O"], "type"),
        ("Kind", ["Opp", "Other"], "type"),
        ("Residual delay (days)|Max", ["2|3"], "response_days_likely response_days_high"),
        ("Impact", ["3", "4"], "impact_grade"),
        ("Impact|Chance", ["|30%"], "impact_grade chance_likely"),
        ("Delay (1-5)", ["20"], "days_grade"),
        ("Delay days (1-5)", ["2"], "days_likely"),
        ("Cost impact (€)", ["3"], "cost_likely"),
        ("Cost impact (k)", ["3"], "cost_likely"),
        ("Schedule impact (%)|Likelihood", ["3|4"], "days_likely chance_grade"),
        ("Schedule impact|Residual likelihood", ["3|4"], "days_likely response_chance_grade"),
        ("Risk|Description", ["a|b", "a|c"], "name -"),
        ("Description|Risk", ["a|b", "a|c"], "name -"),
        ("Risk|Title", ["a|b", "a|c"], "- name"),
        ("Risk|Title", ["a|b", "c|b"], "id name"),
        ("Likelihood", ["0", "3"], "chance_grade"),
        ("Likelihood", ["0.5", "3"], "chance_likely"),
        ("Delay (nights)", ["3"], "-"),
        ("Cost (nights)", ["300"], "cost_likely"),
        ("Probability x", ["30%"], "chance_likely"),
        ("Chance of impact", ["30%"], "chance_likely"),
        ("Owner ID", ["7"], "-"),
    ],
)
def test_the_cells_of_a_column_bear_on_its_role(header, rows, expected):
    assert roles(header, *rows) == expected


@pytest.mark.parametrize(
    ("header", "role", "unit"),
    [
        ("Min delay (weeks)|Owner|Max delay (hours)", "days_high", "hours"),
        ("Delay (weeks)|Owner|Residual delay", "response_days_likely", "weeks"),
        ("Min delay|Delay (weeks)|Max delay (hours)", "days_low", "weeks"),
        ("Min delay|Delay|Max delay (hours)", "days_low", "hours"),
        ("Delay|Owner|Slip (weeks)", "days_likely", ""),
    ],
)
def test_a_column_without_a_unit_takes_that_of_the_first_other_part_of_its_estimate(header, role, unit):
    assert columns(header, "20|30|40")[0][role].heading.unit == unit


@pytest.mark.parametrize(("cell", "chances"), [("High (>70%)", [0.7, 1]), ("High (70%)", [0.7])])
def test_a_band_beside_its_grade_may_be_open_at_the_top(cell, chances):
    assert Amounts([], SITE, Notes()).chances(cell, Heading()) == chances


def test_an_amount_beside_its_grade_that_has_no_upper_end_is_named():
    notes = Notes()
    assert Amounts([], SITE, notes).days("High (>9)", "days") == [9]
    assert said(notes) == ["amounts with no upper end were taken at their lower one: 'High (>9)'"]
