"""How tables, warnings, progress and errors reach the terminal."""

import warnings

import pytest
import typer

from rework_cli import console
from rework_cli.commands import check


def test_a_table_has_its_words_on_the_left_and_its_figures_on_the_right(capsys):
    """A Korean syllable takes two columns."""
    console.say_table(console.Table(["Task", "Days", "Cost"], [["현장 조사", "5", "12,000"], ["B", "10", ""]]))
    assert capsys.readouterr().out.splitlines() == [
        "Task       Days    Cost",
        "---------  ----  ------",
        "현장 조사     5  12,000",
        "B            10",
    ]


def test_json_is_indented_by_two(capsys):
    console.say_json({"a": [1]})
    assert capsys.readouterr().out == '{\n  "a": [\n    1\n  ]\n}\n'


@pytest.mark.parametrize(
    ("value", "text"), [(0.005, "<1%"), (0.0051, "1%"), (-0.001, "0%"), (1.5, "150%"), (None, "-")]
)
def test_a_share_is_rounded_to_a_whole_percent(value, text):
    assert console.share(value) == text


def test_a_warning_is_printed_once_and_recorded_while_a_record_is_open(capsys):
    show = console.warning_printer()
    with console.recorded_warnings() as outer:
        show(UserWarning("first"))
        with console.recorded_warnings() as inner:
            show("first")
            show("second")
    show("third")
    assert capsys.readouterr() == ("", "warning: first\nwarning: second\nwarning: third\n")
    assert (outer, inner) == (["first", "second"], ["second"])


def test_progress_has_a_line_for_each_phase_and_leaves_the_results_alone(capsys):
    with console.progress_bar() as progress:
        progress("Planning", 0, 2)
        progress("Planning", 5, 2)
        console.say("result")
        progress("Pricing", 1, 3)
    out, err = capsys.readouterr()
    planning, pricing = [line.split() for line in err.splitlines()]
    assert (out, planning[0], planning[-2], pricing[0], pricing[-2]) == (
        "result\n",
        "Planning",
        "2/2",
        "Pricing",
        "1/3",
    )


def test_ctrl_c_before_any_progress_says_only_that_it_stopped(capsys):
    with pytest.raises(typer.Exit) as stopped, console.progress_bar():
        raise KeyboardInterrupt
    assert (stopped.value.exit_code, capsys.readouterr().err) == (130, "Stopped.\n")


def test_without_a_command_the_commands_are_listed(rework):
    result = rework()
    said = result.out + result.err
    assert all(f"\n  {name} " in said for name in ("plan", "check", "evaluate", "warmup"))
    assert "--install-completion" not in said


def test_a_lack_of_memory_is_one_message_but_a_fault_of_ours_is_not_hidden(rework, monkeypatch):
    def failing_with(error):
        def fail(*_):
            raise error

        monkeypatch.setattr(check.Reading, "loaded", fail)

    failing_with(MemoryError())
    assert rework("check", "paper-1") == (2, "", "error: out of memory\n")
    failing_with(ValueError("ours"))
    with warnings.catch_warnings(), pytest.raises(ValueError, match="ours"):
        rework("check", "paper-1")
