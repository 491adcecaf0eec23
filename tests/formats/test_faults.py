"""Small files that each show one rule of a program or one habit of people, with the right answers in `expected.csv`."""

import csv
import functools
import operator
import re
from pathlib import Path

import pytest

from tests.support import DATA

FAULTS = DATA / "faults"
CASES = list(csv.DictReader((FAULTS / "expected.csv").read_text("utf-8").splitlines()))


def flags_of(case):
    """A flag may name another of the files."""
    return [FAULTS / flag if flag.endswith(".csv") else flag for flag in case["flags"].split()]


def name_of(case):
    register = re.search(r"\S+\.csv", case["flags"])
    return f"{register[0] if register else case['file']}-{case['id']}-{case['field']}"


@pytest.mark.parametrize("case", CASES, ids=name_of)
def test_a_file_gives_the_answer_of_its_program(rework, case):
    path, field, value = FAULTS / case["file"], case["field"], case["value"]
    if field == "check_says":
        assert re.search(value, rework("check", path).out, re.IGNORECASE), case["why"]
        return
    plan = rework("plan", path, *flags_of(case), "--json", "--out=plan.xml").json
    if field.startswith("written_xml"):
        assert bool(re.search(value, Path("plan.xml").read_text("utf-8"))) == field.endswith("has"), case["why"]
    elif field == "cost_counted_or_named":
        assert plan["activity_cost"] == float(value), case["why"]
    elif field == "p90_finish_at_most":
        finish = plan["forecast"]["finish"]["p90"] if plan["forecast"] else plan["makespan"]
        assert finish <= float(value), case["why"]
    elif case["id"]:
        assert {row["id"]: row[field] for row in plan["activities"]}[case["id"]] == value, case["why"]
    else:
        low, _, high = value.partition("..")
        assert float(low) <= functools.reduce(operator.getitem, field.split("."), plan) <= float(high or low), case[
            "why"
        ]


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted({case["file"] for case in CASES}))
def test_our_own_xml_reads_back_as_the_same_plan(rework, name):
    def dates(plan):
        return sorted((row["start_date"], row["finish_date"], row.get("parts", [])) for row in plan["activities"])

    first = rework("plan", FAULTS / name, "--episodes=0", "--json", "--out=plan.xml").json
    if first["finish_date"]:
        assert dates(rework("plan", "plan.xml", "--json").json) == dates(first)
