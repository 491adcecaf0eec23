"""The markup of the page that all the reports share. `test_page_in_a_browser.py` uses its controls."""

import base64
import hashlib
import re
from datetime import date

import pytest

from rework_cli.console import Table
from rework_cli.reports.cells import Cell
from rework_cli.reports.page import Section, render_page


def page_of(*sections, decision=None):
    return render_page("Title", "Subtitle", decision or Section("Answer"), [], sections).decode()


def column(*cells, labels=0):
    return Table(["Heading"], [[each] for each in cells], labels)


def test_only_the_pages_own_script_may_run_and_nothing_may_be_loaded():
    page = page_of()
    [script] = re.findall(r"(?s)<script[^>]*>(.*?)</script>", page)
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    assert re.findall(r'"Content-Security-Policy" content="(.*?)"', page) == [
        f"default-src 'none'; script-src 'sha256-{digest}'; style-src 'unsafe-inline'; "
        "base-uri 'none'; form-action 'none'"
    ]


@pytest.mark.parametrize(("count", "links"), [(5, 0), (6, 6)])
def test_a_long_page_has_a_list_of_contents(count, links):
    page = page_of(*[Section("The same title")] * count)
    assert re.findall(r'href="#(.*?)"', page) == re.findall(r'<section id="(section-\d)"', page)[:links]


@pytest.mark.parametrize(
    ("rows", "folded"), [(10, []), (11, ["11"]), (25, ["25"]), (26, ["26", "26"]), (1000, ["1,000", "1,000"])]
)
def test_a_long_table_is_folded_and_sooner_on_the_first_screen(rows, folded):
    long = Section("Table", table=column(*["x"] * rows))
    page = page_of(long, decision=long)
    assert (re.findall(r"Show all (\S+) rows", page), page.count('type="search"')) == (folded, len(folded))


@pytest.mark.parametrize(("columns", "classes"), [(8, "table"), (9, "table wide")])
def test_a_table_of_many_columns_gets_smaller_type(columns, classes):
    assert f'<div class="{classes}">' in page_of(Section("Table", table=Table(["a"] * columns, [["1"] * columns])))


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("1,234.5", "1234.5"),
        ("-€1,200", "-1200.0"),
        ("-3 ± 2", "-3.0"),
        ("+3", "3.0"),
        ("day 12", "12.0"),
        ("<1%", "1.0"),
        (Cell("<1%", 0.004), "0.004"),
        (Cell("2027-03-01", date(2027, 3, 1)), None),
        ("2027-03-01", None),
        ("-", None),
    ],
)
def test_a_figure_carries_the_number_by_which_it_sorts(text, number):
    page = page_of(Section("Table", table=column(text), is_searchable=True))
    assert re.findall(r'data-sort="(.*?)"', page) == ([number] if number else [])


def test_only_a_long_cell_wraps_and_only_a_figure_that_can_be_sorted_has_a_number():
    cells = "1" * 24, "1" * 25
    page = page_of(
        Section("Words", table=column(*cells, labels=1), is_searchable=True), Section("", table=column(*cells))
    )
    assert re.findall(r"<td(.*?)>", page) == ["", ' class="long"', ' class="number"', ' class="long number"']


def test_a_flag_or_a_date_is_not_broken_across_lines():
    page = page_of(Section("Text", "Add --ignore-resources (by 2027-03-01), <b>not</b> a--b."))
    assert re.findall(r"<p>(Add.*?)</p>", page) == [
        'Add <span class="unbroken">--ignore-resources</span> (by <span class="unbroken">2027-03-01</span>), '
        "&lt;b&gt;not&lt;/b&gt; a--b."
    ]


def test_control_characters_are_written_out_in_a_cell_of_any_type():
    page = page_of(Section("Table", "a\u202eb", column("c\x1bd", Cell("e\x1bf", 1))))
    assert all(text in page for text in ("a\\u202eb", "c\\x1bd", "e\\x1bf"))
