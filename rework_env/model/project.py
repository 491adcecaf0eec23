"""A project: activities, their modes, the resources and the due date."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import takewhile

from rework_env.errors import ActivityError, ProjectError, quoted, suggestion
from rework_env.model import limits
from rework_env.model.budgets import modes_within
from rework_env.model.network import precedence_order


@dataclass(frozen=True)
class Resource:
    """A capacity per day or, if it is not renewable, a budget for the whole project."""

    name: str
    capacity: int
    renewable: bool = True


@dataclass(frozen=True)
class Mode:
    """One way to carry out an activity. A demand left out is 0."""

    duration: int
    cost: float = 0.0
    demands: Mapping[str, int] = field(default_factory=dict, hash=False)


@dataclass(frozen=True)
class Activity:
    """A piece of work. `rework[k]` is the chance that attempt k (from 0) is sent back."""

    id: str
    modes: Sequence[Mode]
    predecessors: Sequence[str] = ()
    rework: Sequence[float] = ()
    name: str = ""

    @property
    def risks(self) -> tuple[float, ...]:
        """The probabilities of the attempts that can be judged: those before the first 0."""
        return tuple(takewhile(bool, self.rework))

    @property
    def label(self) -> str:
        return f"{self.id} {self.name}" if self.name else self.id


@dataclass(frozen=True)
class Project:
    """A project that can be scheduled. Building one that cannot raises `ProjectError`."""

    activities: Sequence[Activity]
    resources: Sequence[Resource] = ()
    due_date: int = 0
    penalty_per_day: float = 1.0
    name: str = "project"

    def __post_init__(self) -> None:
        if not self.activities:
            raise ProjectError("the project has no activities")
        limits.check_count("activities", len(self.activities), limits.MAX_ACTIVITIES)
        limits.check_count("resources", len(self.resources), limits.MAX_RESOURCES)
        resources = _clean_resources(self.resources)
        names = [resource.name for resource in resources]
        clean = {
            "name": _text("the project's name", self.name, required=False),
            "due_date": limits.whole_number("the due date", self.due_date, limits.MAX_DAY),
            "penalty_per_day": limits.real_number("the penalty per day", self.penalty_per_day, limits.MAX_MONEY),
            "resources": resources,
            "activities": tuple(clean_activity(index, item, names) for index, item in enumerate(self.activities)),
        }
        for key, value in clean.items():
            object.__setattr__(self, key, value)
        _ = self.order, self.first_modes  # computing these refuses cycles and impossible demands

    def __repr__(self) -> str:
        return f"<Project {self.name!r}: {len(self.activities)} activities, due on day {self.due_date}>"

    def penalty(self, makespan: int) -> float:
        """What finishing on this day costs in penalties."""
        return self.penalty_per_day * max(0, makespan - self.due_date)

    @cached_property
    def index(self) -> dict[str, int]:
        index: dict[str, int] = {}
        for position, activity in enumerate(self.activities):
            if index.setdefault(activity.id, position) != position:
                raise ActivityError(f"duplicate activity id {quoted(activity.id)}", position)
        return index

    @cached_property
    def predecessors(self) -> tuple[tuple[int, ...], ...]:
        for position, activity in enumerate(self.activities):
            for key in activity.predecessors:
                if key not in self.index:
                    cause = f"unknown predecessor {quoted(key)}; {suggestion(key, self.index)}"
                    raise ActivityError(f"activity {quoted(activity.id)}: {cause}", position)
        return tuple(tuple(self.index[key] for key in activity.predecessors) for activity in self.activities)

    @cached_property
    def order(self) -> tuple[int, ...]:
        return precedence_order(self.predecessors, list(self.index))

    @cached_property
    def budgets(self) -> tuple[Resource, ...]:
        return tuple(resource for resource in self.resources if not resource.renewable)

    @cached_property
    def usable_modes(self) -> tuple[tuple[int, ...], ...]:
        usable = []
        for position, activity in enumerate(self.activities):
            excesses = [self._excess(mode) for mode in activity.modes]
            if all(excesses):
                cause = f"mode 1 {excesses[0]}" + (", and so is every other mode" if len(excesses) > 1 else "")
                raise ActivityError(f"activity {quoted(activity.id)} has no usable mode: {cause}", position)
            usable.append(tuple(index for index, excess in enumerate(excesses) if not excess))
        return tuple(usable)

    @cached_property
    def first_modes(self) -> tuple[int, ...]:
        modes = self.affordable_modes({})
        if modes is None:
            budgets = ", ".join(f"{budget.name} = {budget.capacity}" for budget in self.budgets)
            raise ProjectError(f"no choice of modes stays within the budgets ({budgets})")
        return modes

    def _excess(self, mode: Mode) -> str:
        """Why a mode can never be chosen; empty if it can. A milestone holds nothing, so it always fits."""
        for resource in self.resources:
            demand = mode.demands.get(resource.name, 0)
            if demand > resource.capacity and (mode.duration or not resource.renewable):
                return f"is over capacity (it demands {demand} of {resource.name}, which has {resource.capacity})"
        return ""

    def affordable_modes(self, fixed: Mapping[int, int]) -> tuple[int, ...] | None:
        """A mode for each activity, cheap and within the budgets, given those that are already fixed."""
        candidates = [
            [fixed[index]] if index in fixed else sorted(usable, key=lambda mode: activity.modes[mode].cost)
            for index, (activity, usable) in enumerate(zip(self.activities, self.usable_modes, strict=True))
        ]
        if not self.budgets:
            return tuple(modes[0] for modes in candidates)
        draws = [
            [[activity.modes[mode].demands.get(budget.name, 0) for budget in self.budgets] for mode in modes]
            for activity, modes in zip(self.activities, candidates, strict=True)
        ]
        picks = modes_within(draws, [budget.capacity for budget in self.budgets])
        return None if picks is None else tuple(modes[pick] for modes, pick in zip(candidates, picks, strict=True))


def _text(what: str, value: object, required: bool = True) -> str:
    if not isinstance(value, str):
        raise ProjectError(f"{what} must be text, not {quoted(value)}")
    if required and not value.strip():
        raise ProjectError(f"{what} is empty")
    if not value.isascii() and any("\ud800" <= letter <= "\udfff" for letter in value):
        raise ProjectError(f"{what} holds half of a Unicode surrogate pair: {quoted(value)}")
    return value


def _clean_resources(resources: Sequence[Resource]) -> tuple[Resource, ...]:
    clean: dict[str, Resource] = {}
    for resource in resources:
        name = _text("a resource's name", resource.name)
        if name in clean:
            raise ProjectError(f"duplicate resource {quoted(name)}")
        capacity = limits.whole_number(f"the capacity of {quoted(name)}", resource.capacity, limits.MAX_CAPACITY)
        clean[name] = Resource(name, capacity, bool(resource.renewable))
    return tuple(clean.values())


def clean_activity(position: int, activity: Activity, resources: list[str]) -> Activity:
    modes: list[Mode] = []
    place = ""
    try:
        _text("its id", activity.id)
        _text("its name", activity.name, required=False)
        if not activity.modes:
            raise ProjectError("it has no modes")
        if isinstance(activity.predecessors, str):
            raise ProjectError("its predecessors must be a list of ids, not one text")
        limits.check_count("modes", len(activity.modes), limits.MAX_MODES)
        limits.check_count("rework probabilities", len(activity.rework), limits.MAX_ATTEMPTS)
        rework = tuple(limits.probability("a rework probability", chance) for chance in activity.rework)
        predecessors = tuple(dict.fromkeys(_text("a predecessor", key) for key in activity.predecessors))
        for number, mode in enumerate(activity.modes, start=1):
            place = f", mode {number}"
            modes.append(clean_mode(mode, resources))
    except ProjectError as error:
        raise ActivityError(f"activity {quoted(activity.id)}{place}: {error}", position, len(modes)) from None
    return replace(activity, modes=tuple(modes), predecessors=predecessors, rework=rework)


def clean_mode(mode: Mode, resources: list[str]) -> Mode:
    demands = {}
    for name, demand in mode.demands.items():
        if name not in resources:
            raise ProjectError(f"unknown resource {quoted(name)}; {suggestion(str(name), resources)}")
        if units := limits.whole_number(f"the demand for {name}", demand, limits.MAX_CAPACITY):
            demands[name] = units
    duration = limits.whole_number("the duration in days", mode.duration, limits.MAX_DURATION)
    return Mode(duration, limits.real_number("the cost", mode.cost, limits.MAX_MONEY), demands)
