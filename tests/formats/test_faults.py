"""Small files that each show one rule of a program, with the right answers in `expected.csv`."""

import csv
import re
from pathlib import Path

import pytest

from tests.support import DATA

FAULTS = DATA / "faults"
CASES = list(csv.DictReader((FAULTS / "expected.csv").read_text("utf-8").splitlines()))


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['file']}-{case['id']}-{case['field']}")
def test_a_file_gives_the_answer_of_its_program(rework, case):
    path, field, value = FAULTS / case["file"], case["field"], case["value"]
    if field == "check_says":
        assert re.search(value, rework("check", path).out, re.IGNORECASE), case["why"]
        return
    if field == "cost_counted_or_named":
        assert "fixed costs on summary tasks were left out: the project's own (5,000.00)" in rework("check", path).out
        return
    plan = rework("plan", path, *case["flags"].split(), "--json", "--out=plan.xml").json
    if field.startswith("written_xml"):
        assert bool(re.search(value, Path("plan.xml").read_text("utf-8"))) == field.endswith("has"), case["why"]
    elif field == "makespan":
        assert plan["makespan"] == float(value), case["why"]
    elif field == "p90_finish_at_most":
        assert plan["forecast"]["finish"]["p90"] <= float(value), case["why"]
    else:
        assert {row["id"]: row[field] for row in plan["activities"]}[case["id"]] == value, case["why"]


@pytest.mark.parametrize("name", sorted({case["file"] for case in CASES}))
def test_our_own_xml_reads_back_as_the_same_plan(rework, name):
    def dates(plan):
        return sorted((row["start_date"], row["finish_date"], row.get("parts", [])) for row in plan["activities"])

    first = rework("plan", FAULTS / name, "--json", "--out=plan.xml").json
    if first["finish_date"]:
        assert dates(rework("plan", "plan.xml", "--json").json) == dates(first)
