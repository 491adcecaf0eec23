"""A risk event: one draw that lengthens several activities, or costs money."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rework_env.errors import ProjectError, quoted, suggestion
from rework_env.model import limits
from rework_env.model.validation import clean_text

Impact = float | Sequence[float]
"""A number, or the low, likeliest and high of a triangular law."""

NO_IMPACT = {"days": 0.0, "factor": 1.0, "cost": 0.0}


@dataclass(frozen=True)
class Response:
    """An offer: pay its `cost` today, and whatever else it gives takes the place of the event's."""

    cost: float = 0.0
    _: KW_ONLY
    chance: float | None = None
    days: Impact | None = None
    factor: Impact | None = None
    activities: Sequence[str] | None = None


@dataclass(frozen=True)
class Event:
    """If it happens, each activity takes `factor` times as long, and `days` more. One quantile sets all impacts."""

    id: str
    chance: float
    activities: Sequence[str]  # or groups
    name: str = ""
    _: KW_ONLY
    days: Impact | None = None
    factor: Impact | None = None
    cost: Impact | None = None
    response: Response | None = None

    @property
    def label(self) -> str:
        return f"{self.id} {self.name}" if self.name else self.id

    def with_response(self) -> "Event":
        given = vars(self.response or Response()).items()
        return replace(self, response=None, **{key: own for key, own in given if own is not None and key != "cost"})

    def corners(self, impact: str) -> tuple[float, ...]:
        """The low, likeliest and high of "days", "factor" or "cost"."""
        value = NO_IMPACT[impact] if getattr(self, impact) is None else getattr(self, impact)
        return value if isinstance(value, tuple) else (value,) * 3


def triangular(corners: ArrayLike, quantile: ArrayLike) -> NDArray[np.float64]:
    """The three corners are on the last axis."""
    (low, peak, high), share = np.moveaxis(np.asarray(corners, dtype=float), -1, 0), np.asarray(quantile)
    rising = low + np.sqrt(share * (high - low) * (peak - low))
    falling = high - np.sqrt((1 - share) * (high - low) * (high - peak))
    return np.where(share * (high - low) < peak - low, rising, falling)


def clean_events(events: Sequence[Event], ids: Collection[str]) -> tuple[Event, ...]:
    """`ids` are those of the activities and groups."""
    limits.check_count("events", len(events), limits.MAX_EVENTS)
    clean: dict[str, Event] = {}
    for event in events:
        if not isinstance(event, Event):
            raise ProjectError(f"an event must be an Event, not {quoted(event)}")
        if clean_text("an event's id", event.id) in clean:
            raise ProjectError(f"duplicate event id {quoted(event.id)}")
        clean[event.id] = clean_event(event, ids)
    return tuple(clean.values())


def clean_event(event: Event, ids: Collection[str]) -> Event:
    try:
        clean_text("its name", event.name, required=False)
        if event.chance is None or event.activities is None:
            raise ProjectError("it needs a chance and activities")
        cost = _clean_impact("the cost", event.cost, lambda what, x: limits.signed_number(what, x, limits.MAX_MONEY))
        response = None if event.response is None else _clean_response(event.response, ids)
        return replace(event, cost=cost, response=response, **_clean_shared(event, ids))
    except ProjectError as error:
        raise ProjectError(f"event {quoted(event.id)}: {error}") from None


def _clean_response(response: object, ids: Collection[str]) -> Response:
    if not isinstance(response, Response):
        raise ProjectError(f"its response must be a Response, not {quoted(response)}")
    try:
        return Response(limits.real_number("the cost", response.cost, limits.MAX_MONEY), **_clean_shared(response, ids))
    except ProjectError as error:
        raise ProjectError(f"its response: {error}") from None


def _clean_shared(given: Event | Response, ids: Collection[str]) -> dict[str, Any]:
    return {
        "chance": None if given.chance is None else limits.probability("the chance", given.chance),
        "activities": None if given.activities is None else _clean_activities(given.activities, ids),
        "days": _clean_impact(
            "the delay", given.days, lambda what, x: limits.signed_number(what, x, limits.MAX_DURATION)
        ),
        "factor": _clean_impact(
            "the factor", given.factor, lambda what, x: limits.real_number(what, x, limits.MAX_FACTOR)
        ),
    }


def _clean_activities(keys: Sequence[str], ids: Collection[str]) -> tuple[str, ...]:
    if isinstance(keys, str) or not keys:
        raise ProjectError(f"its activities must be a list of at least one id, not {quoted(keys)}")
    for key in keys:
        if clean_text("an activity", key) not in ids:
            raise ProjectError(f"unknown activity {quoted(key)}; {suggestion(key, ids)}")
    return tuple(dict.fromkeys(keys))


def _clean_impact(what: str, impact: object, number: Callable[[str, object], float]) -> Impact | None:
    if not isinstance(impact, list | tuple):
        return None if impact is None else number(what, impact)
    if len(impact) != 3:
        raise ProjectError(f"{what} is one number, or a low, a likeliest and a high, not {quoted(impact)}")
    low, peak, high = (number(what, each) for each in impact)
    if low > high:
        raise ProjectError(f"the low of {what} ({low:g}) is above its high ({high:g})")
    if not low <= peak <= high:
        raise ProjectError(f"the likeliest of {what} ({peak:g}) is not between its low and high, {low:g} and {high:g}")
    return low, peak, high
