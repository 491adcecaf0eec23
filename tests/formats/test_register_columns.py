"""Which column of a register holds what: by its heading, by its neighbours, and by its cells."""

import pytest

from rework_env.formats.notes import Notes
from rework_env.formats.risks.event_columns import columns_of, is_opportunity
from rework_env.formats.risks.event_headings import guesses_for, is_header_of_events, joined_header
from rework_env.formats.tables.grid import Row


def row(text, number=1):
    return Row(number, [cell or None for cell in text.split("|")])


class Said(Notes):
    def __init__(self):
        super().__init__()
        self.all = []

    def assume(self, message, *_):
        self.all.append(message)

    leave_out = assume


def columns(header, *rows):
    notes = Said()
    return columns_of(row(header), [row(text) for text in rows], notes), notes.all


def roles(header, *rows):
    """The role of each column, or a dash if it is not used."""
    by_index = {column.index: role for role, column in columns(header, *rows)[0].items()}
    return " ".join(by_index.get(index, "-") for index in range(header.count("|") + 1))


@pytest.mark.parametrize(
    ("heading", "kind", "level", "is_after"),
    [
        ("Post-mitigation delay, max (weeks)", "days", "high", True),
        ("Pre-mitigation cost, most likely", "cost", "likely", False),
        ("Best delay", "days", "low", False),
        ("Delay, min to max", "days", "", False),
        ("Delay (€)", "cost", "", False),
        ("Cost / schedule impact", "impact", "", False),
        ("Cost of delay", "cost", "", False),
        ("Duration factor", "factor", "", False),
        ("Cost factor", "cost", "", False),
        ("Probability x Impact", "", "", False),
        ("Mitigation cost", "response_cost", "", False),
        ("Residual cost", "cost", "", True),
        ("Cost impact with mitigation", "cost", "", True),
        ("Mitigation description", "", "", False),
        ("Impacted activities", "activities", "", False),
        ("WBS name", "activity_names", "", False),
        ("Project name", "", "", False),
        ("Risk or opportunity", "name", "", False),
        ("Risk appetite", "", "", False),
    ],
)
def test_what_a_heading_says(heading, kind, level, is_after):
    [guess] = guesses_for([heading])
    assert (guess.kind, guess.level, guess.is_after_response) == (kind, level, is_after)


@pytest.mark.parametrize(
    ("header", "is_register"),
    [
        ("Risk|Probability|Owner", True),
        ("Risk|Probability", False),
        ("ID|Probability|Owner", False),
        ("ID|Probability|Impact", True),
        ("Description|Probability|Owner", True),
        ("ID|Probability|Delay", False),
        ("ID|Probability|Activities", False),
        ("ID|Probability|Delay|Activities", True),
        ("Owner|Probability|Impact", False),
        ("Risk|Rework probability|Impact", False),
        ("Risk|Probability|Impact|5", False),
    ],
)
def test_what_heads_a_register(header, is_register):
    assert is_header_of_events(row(header)) == is_register


def test_a_label_spans_the_measures_below_it():
    upper, lower = row("Risk|Probability|Cost||Owner|"), row("|%|Min|Max||Max", 2)
    assert joined_header(upper, lower).cells == ["Risk", "Probability %", "Cost Min", "Cost Max", "Owner", "Max"]
    assert joined_header(upper, lower._replace(number=3)) is None
    assert joined_header(upper, row("Flood|High|Min|Max", 2)) is None
    assert joined_header(row("Register"), row("Risk|Probability|Impact", 2)) is None


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Probability", "10", "chance_grade"),
        ("Probability", "11", "chance_likely"),
        ("Probability", "0.5", "chance_likely"),
        ("Probability", "1", "chance_likely"),
        ("Probability score", "1", "chance_grade"),
        ("Probability|Impact", "1|3", "chance_grade impact_grade"),
        ("Impact", "10", "impact_grade"),
        ("Impact", "11", "-"),
        ("Impact (1-5)", "4", "impact_grade"),
        ("Impact score", "15", "impact_grade"),
        ("Impact (days)", "3", "days_likely"),
        ("Impact (%)", "30", "days_likely"),
        ("Impact", "3 weeks", "days_likely"),
        ("Impact", "$300", "cost_likely"),
        ("Impact", "The site would flood", "-"),
        ("Max impact", "999", "days_high"),
        ("Max impact", "1000", "-"),
        ("Cost impact", "5", "cost_grade"),
        ("Cost impact", "6", "cost_likely"),
        ("Cost impact", "4.5", "cost_likely"),
        ("Cost", "5", "cost_likely"),
        ("Probability|Cost", "3|5", "chance_grade cost_grade"),
        ("Schedule impact", "3", "days_likely"),
        ("Probability|Schedule impact", "High|3", "chance_grade days_grade"),
        ("Probability|Delay", "High|3", "chance_grade days_likely"),
        ("Probability|Max schedule impact", "High|3", "chance_grade days_high"),
        ("Probability|Factor", "High|2", "chance_grade factor_likely"),
        ("Cost|Min|Max", "$9|7|12", "cost_likely cost_low cost_high"),
        ("Min|Max|Delay (weeks)", "1|4|2", "days_low days_high days_likely"),
        ("Probability|Mitigation|Probability", "0.5|Pump|0.2", "chance_likely - response_chance_likely"),
        ("Probability|Owner|Probability", "0.5|Al|0.2", "chance_likely - -"),
        ("Delay|Residual cost", "9|900", "days_likely -"),
        ("Expected delay|Delay", "9|9", "- days_likely"),
        ("Delay|Delay", "|9", "- days_likely"),
        ("Initial risk|Residual risk", "$900|$100", "cost_likely -"),
        ("No|Risk ID", "1|R1", "- id"),
        ("ID|Description|Title", "1|It rains|Rain", "id - name"),
        ("Risk|Description", "R1|It rains", "id name"),
        ("WBS|Activities", "1.1|A", "- activities"),
        ("Task name", "Dig", "activities"),
        ("T/O", "T", "type"),
        ("Kind", "Threat", "type"),
        ("Kind", "Opportunity to save", "type"),
        ("Kind", "Opportunity to save time", "-"),
        ("Kind", "O", "-"),
        ("Title", "Opportunity to save", "name"),
    ],
)
def test_the_role_of_each_column(header, cells, expected):
    assert roles(header, cells) == expected


def test_a_column_of_times_and_money_serves_for_both():
    found, _ = columns("Impact", "3 weeks", "$300")
    assert {role: column.is_mixed for role, column in found.items()} == {"days_likely": True, "cost_likely": True}


def test_a_part_of_an_estimate_takes_the_unit_of_another():
    found, _ = columns("Delay (weeks)|Owner|Max delay|Residual delay|Cost (m)", "1|Al|2|1|3.5")
    assert [found[role].heading.unit for role in ("days_high", "response_days_likely")] == ["weeks", "weeks"]
    assert found["cost_likely"].heading.scale == 1_000_000


@pytest.mark.parametrize(
    ("header", "cells", "is_percent", "notes"),
    [
        ("Probability", ["1", "1"], False, ["a chance of 1 was taken as certain, and not as a grade"]),
        ("Probability", ["1", "30%"], False, []),
        ("Probability", ["11", "1", "0"], True, ["these chances were taken as percentages"]),
        ("Probability", ["11", "0.5"], False, []),
        ("Probability (%)", ["1", "0.3"], False, ["these chances were taken as fractions, so that 0.3 is 30%"]),
        ("Probability (%)", ["1.5", "0.3"], True, []),
        ("Probability (%)", ["1", "0"], True, []),
    ],
)
def test_the_numbers_say_whether_chances_are_in_percent(header, cells, is_percent, notes):
    found, said = columns(header, *cells)
    assert (found["chance_likely"].heading.is_percent, said) == (is_percent, notes)


@pytest.mark.parametrize(
    ("header", "note"),
    [
        ("Delay (nights)", "'nights' is no unit that is known; give it in hours, days, weeks or months"),
        ("Cost per day", "it is a rate; give the whole amount"),
        ("Delay P90", "percentiles were taken as the ends of their range"),
        ("Cost exposure", "these columns were taken as the impact if the risk happens, not as weighted by its chance"),
        ("Schedule impact", "these columns give no unit, and were taken as days"),
        ("Impact", "it could be days, money or grades; add (days), a currency or (1-5) to its heading"),
    ],
)
def test_what_is_in_doubt_about_a_column_is_said(header, note):
    [said] = columns(header, "20")[1]
    assert said.endswith(note)


def test_an_opportunity_has_its_word_or_its_letter():
    assert [is_opportunity(cell) for cell in ("O", "Upside", "Opportunité", "T", "Threat")] == [True] * 3 + [False] * 2
