"""The layers under the readers: telling a file's kind, XML, records, XER's tables, and the call of MPXJ."""

import subprocess
from datetime import datetime
from pathlib import Path

import pytest

from rework_env import CapacityChange, ProjectError, Resource
from rework_env.errors import MissingExtraError
from rework_env.formats.draft import Overrides
from rework_env.formats.notes import Notes
from rework_env.formats.programs import java, recognition, xer, xml
from rework_env.formats.programs.assignments import Crews
from rework_env.formats.programs.fields import Fields
from rework_env.formats.programs.records import Record, unused_name
from rework_env.formats.tasks.task_list import TaskList
from tests.support.files import ms_task, mspdi
from tests.support.notes import told

COMPOUND = b"\xd0\xcf\x11\xe0"


@pytest.mark.parametrize(
    ("name", "data", "kind"),
    [
        ("a.MPT", COMPOUND, "mpp"),
        ("a.dat", COMPOUND + b"MSProject", "mpp"),
        ("a.dat", b"MPX;", "mpx"),
        ("a.xls", COMPOUND + b"MSProject", None),
        ("a.dat", COMPOUND, None),
        ("a.mpp", b"<Project/>", None),
        ("a.mpp", b"PK\0", None),
        ("a.mpp", b"x" * 200 + b"\0", None),
        ("a.csv", b"\0", None),
    ],
)
def test_which_files_go_to_mpxj(monkeypatch, name, data, kind):
    monkeypatch.setattr(java, "as_xml", lambda _, kind: mspdi(ms_task(1, 1), Title=kind))
    listing = recognition.read_binary(Path(name), data, "a")
    assert (listing and listing.name) == kind


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("a.mpd", b"anything", "an MS Project database"),
        ("a.dat", b"\0\1\0\0Standard ACE DB\0", "an MS Project database"),
        ("a.pod", b"\xac\xed\0", "from before version 1.5.5"),
        ("a.pod", b"x" * 199 + b"\0", "not a .pod file"),
    ],
)
def test_a_binary_file_that_is_refused(name, data, message):
    with pytest.raises(ProjectError, match=message):
        recognition.read_binary(Path(name), data, "a")


@pytest.mark.parametrize(
    ("text", "ending"),
    [
        ("<!----><taskjuggler/>", "or GanttProject; export it with `formats mspxml`"),
        ("<project/>", "'project', is not a schedule of MS Project, P6 or GanttProject"),
        ('<!----><other><tasks a="1"/></other>', "'other', is not a schedule of MS Project, P6 or GanttProject"),
    ],
)
def test_xml_of_another_kind_is_refused(text, ending):
    with pytest.raises(ProjectError, match=f"{ending}$"):
        recognition.read_text(Path("a.xml"), text, "a", Overrides())


@pytest.mark.parametrize(
    ("status", "error", "message"),
    [
        (1, ProjectError, rf"have a password \({'x' * 200}\)$"),
        (3, MissingExtraError, "Java, which was not found"),
        (None, ProjectError, "had not read the file after 120 s"),
    ],
)
def test_what_is_said_when_mpxj_fails(monkeypatch, status, error, message):
    def run(command, timeout, capture_output, **_):
        if status is None:
            raise subprocess.TimeoutExpired(command, timeout)
        said = b"a trace\n" + b"x" * 300 + b"\n"
        return subprocess.CompletedProcess(command, status, stderr=said if capture_output else None)

    monkeypatch.setattr(java.importlib.util, "find_spec", lambda _: True)
    monkeypatch.setattr(java.subprocess, "run", run)
    with pytest.raises(error, match=message):
        java.as_xml(b"", "mpp")


def test_xml_may_have_a_doctype_and_be_nested_110_deep():
    assert xml.parse('<?xml version="1.0" encoding="utf-16"?><!DOCTYPE a><a/>').tag == "a"
    assert xml.parse("<a>" * 110 + "</a>" * 110).tag == "a"
    with pytest.raises(ProjectError, match="nested past the limit"):
        xml.parse("<a>" * 111 + "</a>" * 111)
    with pytest.raises(ProjectError, match="entities and outside resources are not allowed"):
        xml.parse('<!DOCTYPE a [<!ENTITY b "c">]><a/>')


def test_the_elements_of_xml_are_counted_against_their_limit(monkeypatch):
    monkeypatch.setattr(xml, "_MOST_ELEMENTS", 2)
    assert xml.parse("<a><b>1</b></a>").fields == {"b": "1"}
    with pytest.raises(ProjectError, match=r"^3 XML elements are past the limit of 2$"):
        xml.parse("<a><b/><c/></a>")


@pytest.mark.parametrize(
    ("declared", "body", "encoding"), [("koi8-r", b"\xff", "koi8-r"), ("koi8-r", b"a", None), ("UTF-8", b"\xff", None)]
)
def test_only_a_legacy_encoding_that_the_bytes_need_is_taken_from_a_declaration(declared, body, encoding):
    assert xml.declared_encoding(f'<?xml version="1.0" encoding="{declared}"?>'.encode() + body) == encoding


@pytest.mark.parametrize(("text", "signed"), [("0", False), ("1e15", False), ("-1e15", True)])
def test_a_number_may_be_at_its_limit(text, signed):
    assert Record(1, {"a": text}).number("a", signed=signed) == float(text)


@pytest.mark.parametrize(
    ("text", "signed", "expected"), [("-0.5", False, "a number from 0 up"), ("-2e15", True, "a number")]
)
def test_a_number_past_its_limit_is_refused(text, signed, expected):
    with pytest.raises(ProjectError, match=f"which is not {expected}$"):
        Record(1, {"a": text}).number("a", signed=signed)


def test_a_date_is_read_to_the_minute_in_the_years_1900_to_2199():
    assert Record(1, {"a": "1900-01-01T08:30:59.5"}).moment("a") == datetime(1900, 1, 1, 8, 30)
    with pytest.raises(ProjectError, match=r"a date of the years 1900 to 2199$"):
        Record(1, {"a": "1899-12-31"}).moment("a")


def test_a_name_that_is_taken_gets_the_first_free_number():
    assert [unused_name("A", taken) for taken in ([], ["A"], ["A", "A (2)"])] == ["A", "A (2)", "A (3)"]


def test_a_field_that_is_not_known_is_named_if_it_says_something():
    notes = Notes()
    record = Record(4, {"used": "5", "colour": "red", "rank": "7", "empty": "0.0", "x" * 70: "1"})
    Fields("tasks", "used", "colour", {"rank": "7"}).name_the_others([record], notes)
    assert told(notes) == [f"the field {'x' * 60} of tasks was not used: line 4"]


def test_a_long_subject_of_a_note_is_cut():
    notes = Notes()
    notes.assume("taken", "x" * 90)
    assert told(notes) == [f"taken: {'x' * 80}"]


@pytest.mark.parametrize(
    ("capacities", "resources"),
    [
        ([0], []),
        ([0.0001], [Resource("Crew", 0)]),
        ([2, -1], [Resource("Crew", 2, available_until=datetime(2027, 3, 1, 23, 59))]),
        ([-1, 2], [Resource("Crew", 0, changes=(CapacityChange(datetime(2027, 3, 2), 2),))]),
    ],
)
def test_a_resource_from_its_capacities_on_the_first_days_of_march(capacities, resources):
    listing = TaskList("p", "test")
    Crews(listing).name_of("1", "Crew", [(datetime(2027, 3, day), units) for day, units in enumerate(capacities, 1)])
    assert listing.resources == resources


def test_of_an_xer_file_only_the_names_keep_their_bytes_beyond_ascii():
    data = (
        b"ERMHDR\t\x80\x7f\x01\0\n%T\tTASK\n%F\ttask_name\n%R\t\xe9\n"
        b"%T\tRSRC\n%F\trsrc_name\trsrc_notes\n%R\t\xe9\t\xe8\n%R\t\xe9\n%E"
    )
    assert xer.without_stray_bytes(data) == data.replace(b"\0", b"").replace(b"\x80", b"?").replace(b"\xe8", b"?")
    assert xer.without_stray_bytes(b"ID\t\x80") == b"ID\t\x80"


def test_xer_has_its_currency_in_the_header_and_rows_may_be_short():
    header = "ERMHDR\t19.12\t2027-03-01\tProject\ta\ta\tdb\tPM\tEUR\tmore"
    export = xer.unpack(f'{header}\n%T\tTASK\t\n%F\ttask_name\tguid\n%R\t2"" pipe\n%E')
    assert (export.shown_currency, export.tables) == ("EUR", {"TASK": [Record(4, {"task_name": '2" pipe'})]})


def test_a_shift_of_xer_that_lacks_one_end_runs_from_or_to_midnight():
    hours_of = xer.unpack("%E").hours_of
    week = hours_of(Record(1, {"clndr_data": "(0||2()(s|08:00|s|08:00)(0||3()(f|12:30AM|f|12:30AM)"})).week
    assert week == {"mon": "08:00-24:00", "tue": "00:00-00:30"}
