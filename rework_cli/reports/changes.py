"""The answer of `rework compare`: for the terminal, as JSON, and as a page.

`advice/comparison` works the steps out, and `changes_pictures.py` draws them.
"""

from pathlib import Path
from typing import Any

from rework_cli.console import Table, say, say_table, share
from rework_cli.reports.cells import when_cell
from rework_cli.reports.changes_words import TITLES, Money, days_moved, later_or_sooner, points_moved
from rework_cli.reports.days import today_date
from rework_cli.reports.page import Fact, Section, render_page
from rework_env.advice.comparison.bridge import UNEXPLAINED, Bridge, Headline
from rework_env.advice.comparison.ranking import Change
from rework_env.advice.comparison.words import LEAST_DAYS, due_text
from rework_env.model.result import Result

# By its key in the JSON, each field of a `Headline`.
_MEASURES = {"finish": "finish", "cost": "cost", "expected_cost": "expected_cost", "on_time_probability": "on_time"}
_METHOD = (
    "The changes are taken over one kind at a time, and the project is simulated "
    "again after each. Every activity and risk event meets the same draws each time, so chance is not taken for "
    "change. Causes interact: in another order, the same total would be shared out differently. Where resources or "
    "modes leave a choice, a run's search may go another way, so a small step may be its doing."
)
_DIGEST_SHOWN = 12  # digits, which are enough to tell two files apart
_BRIEF_ROWS = 8  # of each step's changes, in the terminal


class ChangesView:
    """A comparison, laid out for a reader.

    Attributes:
        bridge: The two runs and the steps between them.
        level: The name of the percentile, such as "P80".
        has_money: Whether either run speaks of money. If not, the comparison speaks of time alone.
    """

    def __init__(self, bridge: Bridge) -> None:
        self.bridge = bridge
        self.level = f"P{bridge.percentile}"
        told = [result for result in (bridge.old, bridge.new) if result.inputs]  # earlier releases do not say
        self.has_money = not told or any(result.has_money for result in told)
        self._money = Money(bridge)
        self._old = bridge.headline(bridge.old.figures)
        self._new = bridge.headline(bridge.new.figures)
        self._difference = self._new.minus(self._old)
        is_due = not told or any(result.inputs and result.inputs.project.due_date for result in told)
        self._has_due_date = is_due and self._difference.on_time is not None

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        bridge = self.bridge
        document: dict[str, Any] = {"format": 1, "project": bridge.new.name, "percentile": bridge.percentile}
        for key, measure in _MEASURES.items():
            document[key] = {
                "old": getattr(self._old, measure),
                "new": getattr(self._new, measure),
                "steps": [{"cause": step.cause, "change": getattr(step.moves, measure)} for step in bridge.steps],
            }
        for key, result in ("old_date", bridge.old), ("new_date", bridge.new):
            date = result.figures.finish_date.get(bridge.percentile)
            document["finish"][key] = date and str(date)
        document["changes"] = {
            step.cause: [{"id": change.id, "name": change.name, "what": change.what} for change in step.changes]
            for step in bridge.steps
        }
        document["notes"] = bridge.notes
        return document

    def show(self, every_row: bool) -> None:
        """Print the answer. Each step's changes are cut to the weightiest, unless `every_row` is asked for."""
        say(f"{self.bridge.new.name}: {self._runs()}")
        say()
        for fact in self._facts():
            say(f"{fact.label}: {fact.value} ({fact.detail})")
        most = None if every_row else _BRIEF_ROWS
        for section in self._what_changed(), *self._behind_the_steps(most):
            say()
            say(f"{section.title}. {section.text}".strip())
            if section.table:
                say_table(section.table)

    def page(self) -> bytes:
        """The HTML page for `--report`."""
        from rework_cli.reports.changes_pictures import changes_pictures

        sections = [*changes_pictures(self.bridge, self.has_money), *self._behind_the_steps(most=None), *self._basis()]
        title = f"{self.bridge.new.name}: what changed"
        runs = self._runs()
        return render_page(title, runs[0].upper() + runs[1:], self._what_changed(), self._facts(), sections)

    def _runs(self) -> str:
        return f"from {_run_text(self.bridge.old)} to {_run_text(self.bridge.new)}"

    def _finish(self, result: Result) -> str:
        percentile = self.bridge.percentile
        return when_cell(result.figures.finish[percentile], result.figures.finish_date.get(percentile))

    def _facts(self) -> list[Fact]:
        moved = self._difference
        finishes = f"from {self._finish(self.bridge.old)} to {self._finish(self.bridge.new)}"
        facts = [Fact(f"Finish at {self.level}", later_or_sooner(moved.finish), finishes)]
        if self._has_due_date:
            before = f"it was {share(self._old.on_time)}"
            runs = [result.inputs for result in (self.bridge.old, self.bridge.new)]
            if len({due_text(inputs.project) for inputs in runs if inputs}) > 1:
                before += ", by another due date"
            facts.append(Fact("Chance of being on time", share(self._new.on_time), before))
        if self.has_money:
            for label, measure in (f"Cost at {self.level}", "cost"), ("Expected cost", "expected_cost"):
                old, new = (self._money.text(getattr(headline, measure)) for headline in (self._old, self._new))
                facts.append(Fact(label, self._money.more_or_less(getattr(moved, measure)), f"from {old} to {new}"))
        return facts

    def _what_changed(self) -> Section:
        """The story in a few sentences, and the table of the steps."""
        moves = [step.moves for step in self.bridge.steps]
        days = [days_moved(move.finish) for move in moves]
        columns = {f"Finish at {self.level}": [self._finish(self.bridge.old), *days, self._finish(self.bridge.new)]}
        if self._has_due_date:
            columns["On time"] = [share(self._old.on_time), *map(points_moved, moves), share(self._new.on_time)]
        if self.has_money:
            for heading, measure in (f"Cost at {self.level}", "cost"), ("Expected cost", "expected_cost"):
                steps = [self._money.moved(getattr(move, measure)) for move in moves]
                old, new = (self._money.text(getattr(headline, measure)) for headline in (self._old, self._new))
                columns[heading] = [old, *steps, new]
        labels = ["Before", *(TITLES[step.cause] for step in self.bridge.steps), "After"]
        rows = [list(row) for row in zip(labels, *columns.values(), strict=True)]
        return Section("What changed", " ".join([*self._story(), *self.bridge.notes]), Table(["", *columns], rows))

    def _story(self) -> list[str]:
        """A sentence for each cause that moves a figure, the greatest first, with its weightiest change."""
        steps = [step for step in self.bridge.steps if step.cause != UNEXPLAINED]
        steps.sort(key=lambda step: (-round(abs(step.moves.finish), 1), -abs(step.moves.cost)))
        sentences = []
        for step in steps:
            if effects := self._effects(step.moves):
                sentence = f"{TITLES[step.cause]}: {effects}"
                if step.changes:
                    first = step.changes[0]
                    sentence += f". {_opening(first, is_one_of_several=len(step.changes) > 1)}: {first.what}"
                sentences.append(f"{sentence}.")
        if steps and not sentences:
            has_changes = any(step.changes for step in steps)
            return ["None of the changes below moves these figures." if has_changes else "Nothing has changed."]
        return sentences

    def _effects(self, moves: Headline) -> str:
        """What a step does, such as "3 working days later, and costs 500 more". Empty if nothing would show."""
        effects = []
        if abs(moves.finish) >= LEAST_DAYS:
            effects.append(later_or_sooner(moves.finish))
        if self.has_money and self._money.moved(moves.cost) != "0":
            effects.append(f"costs {self._money.more_or_less(moves.cost)}")
        elif self.has_money and self._money.moved(moves.expected_cost) != "0":
            effects.append(f"costs {self._money.more_or_less(moves.expected_cost)} on average")
        if not effects and self._has_due_date and points_moved(moves) != "0":
            effects.append(f"{points_moved(moves)} on the chance of being on time")
        return ", and ".join(effects)

    def _behind_the_steps(self, most: int | None) -> list[Section]:
        """For each step that has changes, a table of the first so many."""
        sections = []
        for step in self.bridge.steps:
            if not step.changes:
                continue
            shown = step.changes[:most]
            effects = self._effects(step.moves)
            text = f"{effects[0].upper()}{effects[1:]}." if effects else "The figures stay as they were."
            if len(step.changes) > 1:
                text += " What is likely to matter most comes first."
            if len(shown) < len(step.changes):
                text += f" These are {len(shown)} of {len(step.changes):,}; --all prints the rest."
            rows = [[_label(change), change.what] for change in shown]
            sections.append(Section(TITLES[step.cause], text, Table(["What", "How it changed"], rows, labels=2)))
        return sections

    def _basis(self) -> list[Section]:
        """How the steps were found, what each run rests on, and the warnings that they gave."""
        old = self.bridge.old
        new = self.bridge.new
        before = _basis_of(old)
        after = _basis_of(new)
        rows = [[label, before.get(label, "-"), after.get(label, "-")] for label in after | before]
        text = "" if self.bridge.steps[0].cause == UNEXPLAINED else _METHOD
        sections = [Section("Basis of the comparison", text, Table(["", "Before", "After"], rows, labels=3))]
        runs = dict.fromkeys(new.warnings, "After")
        runs |= {warning: "Both" if warning in runs else "Before" for warning in old.warnings}
        warnings = [[run, warning] for warning, run in runs.items()]
        if warnings:
            sections.append(Section("Warnings of the two runs", table=Table(["Run", "Warning"], warnings, labels=2)))
        return sections


def _basis_of(result: Result) -> dict[str, str]:
    basis = {"Result": Path(result.source).name, "Project": result.name, "Status": _status_day(result)}
    basis["Activities"] = f"{len(result.plan):,}"
    if result.inputs:
        project = result.inputs.project
        basis["Risk events"] = f"{len(project.events):,}"
        basis["Due date"] = due_text(project)
        files = [f"{name} (SHA-256 {digest[:_DIGEST_SHOWN]})" for name, digest in result.files.items()]
        basis["Files"] = "; ".join(files)
        basis["Seed"] = str(result.settings.seed)
        basis["Made by release"] = result.version
    return basis


def _run_text(result: Result) -> str:
    return f"{Path(result.source).name} ({_status_day(result)})"


def _status_day(result: Result) -> str:
    return when_cell(result.day, today_date(result.inputs.project, result.inputs.status) if result.inputs else None)


def _opening(change: Change, is_one_of_several: bool) -> str:
    """The first words of a sentence about a change. A user's names keep their capitals."""
    label = _label(change)
    if not is_one_of_several:
        return label
    return f"Above all, {label if change.id else label[0].lower() + label[1:]}"


def _label(change: Change) -> str:
    return " ".join(part for part in (change.id, change.name) if part)
