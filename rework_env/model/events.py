"""Risk events: one random draw that lengthens several activities at once, or costs money.

"The permit is late" has a chance of 30%, and then adds 5 to 20 days to the foundations:

    Event("R1", 0.3, ["foundations"], "The permit is late", days=(5, 10, 20))

This module holds the two classes and their validation. `lowering/exposure.py` works out which work an event reaches.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rework_env.errors import ProjectError, quoted, suggestion
from rework_env.model import limits
from rework_env.model.validation import clean_text

Impact = float | Sequence[float]
"""A number, or the low, likeliest and high values of a triangular distribution."""

NO_IMPACT = {"days": 0.0, "factor": 1.0, "cost": 0.0}
"""For each kind of impact, the value that changes nothing."""


@dataclass(frozen=True)
class Response:
    """A way to mitigate an event: pay `cost` today, and the values given here replace the event's own.

    Attributes:
        cost: The price of the response. It is paid whether or not the event happens.
        chance: The event's chance afterwards, from 0 to 1. None keeps the event's.
        days: The event's delay afterwards. None keeps the event's.
        factor: The event's factor afterwards. None keeps the event's.
        activities: The ids of the activities or groups that the event still hits. None keeps the event's.
        taken: Whether it has been decided on. The project then pays `cost`, and meets the event as the response
            leaves it. Until then it is only an offer, which a forecast prices.
    """

    cost: float = 0.0
    _: KW_ONLY
    chance: float | None = None
    days: Impact | None = None
    factor: Impact | None = None
    activities: Sequence[str] | None = None
    taken: bool = False


@dataclass(frozen=True)
class Event:
    """A risk that either happens or does not, and then hits all its activities at once.

    If it happens, each activity takes `factor` times as long and then `days` more, and `cost` is paid once. Each
    impact is a number, or a triple (low, likeliest, high) of a triangular distribution. One quantile is drawn for all
    three, so a long delay comes with a high cost. An opportunity has negative days or cost, or a factor below 1.

    Attributes:
        id: A name that no other event of the project has.
        chance: The probability that it happens, from 0 to 1.
        activities: The ids of the activities or groups that it hits. An event that has only a cost needs none.
        name: A description for reports.
        days: The working days that it adds to each activity.
        factor: What it multiplies each activity's length by.
        cost: The money that it costs, in all.
        response: What could be paid to make it less likely or less harmful.
        shared: Whether `days` is a total, which is shared among the activities in proportion to their lengths.
    """

    id: str
    chance: float
    activities: Sequence[str] = ()
    name: str = ""
    _: KW_ONLY
    days: Impact | None = None
    factor: Impact | None = None
    cost: Impact | None = None
    response: Response | None = None
    shared: bool = False

    @property
    def label(self) -> str:
        """The id and the name, as a report shows them."""
        return f"{self.id} {self.name}" if self.name else self.id

    @property
    def is_responded_to(self) -> bool:
        """Whether it has a response that has been taken."""
        return self.response is not None and self.response.taken

    @property
    def in_force(self) -> "Event":
        """The event that the project meets: as its response leaves it if that has been taken, and otherwise itself."""
        return self.with_response() if self.is_responded_to else self

    def with_response(self) -> "Event":
        """Return the event as it is once its response has been taken. The response's price is not part of it."""
        response = self.response or Response()
        offered = {field: getattr(response, field) for field in ("chance", "days", "factor", "activities")}
        changes = {field: value for field, value in offered.items() if value is not None}
        return replace(self, response=None, **changes)

    def corners(self, impact: str) -> tuple[float, ...]:
        """Return the low, likeliest and high values of an impact.

        Args:
            impact: "days", "factor" or "cost".

        Returns:
            Three numbers, which are equal if the impact is certain or is not given.
        """
        value = getattr(self, impact)
        if value is None:
            value = NO_IMPACT[impact]
        return value if isinstance(value, tuple) else (value,) * 3


def triangular(corners: ArrayLike, quantile: ArrayLike) -> NDArray[np.float64]:
    """Return the quantiles of triangular distributions, whose low, peak and high are on the last axis of `corners`."""
    low, peak, high = np.moveaxis(np.asarray(corners, dtype=float), -1, 0)
    share = np.asarray(quantile)
    rising = low + np.sqrt(share * (high - low) * (peak - low))
    falling = high - np.sqrt((1 - share) * (high - low) * (high - peak))
    is_before_peak = share * (high - low) < peak - low
    return np.where(is_before_peak, rising, falling)


def clean_events(events: Sequence[Event], ids: Collection[str]) -> tuple[Event, ...]:
    """Validate a project's events, given the ids of its activities and groups."""
    limits.check_count("events", len(events), limits.MAX_EVENTS)
    by_id: dict[str, Event] = {}
    for event in events:
        if not isinstance(event, Event):
            raise ProjectError(f"an event must be an Event, not {quoted(event)}")
        if clean_text("an event's id", event.id) in by_id:
            raise ProjectError(f"duplicate event id {quoted(event.id)}")
        by_id[event.id] = clean_event(event, ids)
    return tuple(by_id.values())


def clean_event(event: Event, ids: Collection[str]) -> Event:
    """Validate one event, and return it with its lists as tuples and its numbers as floats."""
    try:
        clean_text("its name", event.name, required=False)
        if event.chance is None or event.activities is None:
            raise ProjectError("it needs a chance and activities")
        if not isinstance(event.shared, bool):
            raise ProjectError(f"'shared' must be true or false, not {quoted(event.shared)}")
        cost = _clean_impact("the cost", event.cost, _money)
        response = None if event.response is None else _clean_response(event.response, ids)
        clean = replace(event, cost=cost, response=response, **_clean_common_fields(event, ids))
        _check_reach(clean)
    except ProjectError as error:
        raise ProjectError(f"event {quoted(event.id)}: {error}") from None
    return clean


def _check_reach(event: Event) -> None:
    """Days and factors need work to act on, also after the response. A cost alone needs none."""
    for version in (event, event.with_response()):
        is_only_a_cost = version.cost is not None and version.days is None and version.factor is None
        if not version.activities and not is_only_a_cost:
            raise ProjectError("its activities must be a list of at least one id, unless it has only a cost")


def _clean_response(response: object, ids: Collection[str]) -> Response:
    if not isinstance(response, Response):
        raise ProjectError(f"its response must be a Response, not {quoted(response)}")
    try:
        price = limits.real_number("the cost", response.cost, limits.MAX_MONEY)
        if not isinstance(response.taken, bool):
            raise ProjectError(f"'taken' must be true or false, not {quoted(response.taken)}")
        clean = Response(price, taken=response.taken, **_clean_common_fields(response, ids))
        if clean.activities == ():
            raise ProjectError("its activities must be a list of at least one id")
    except ProjectError as error:
        raise ProjectError(f"its response: {error}") from None
    return clean


def _clean_common_fields(given: Event | Response, ids: Collection[str]) -> dict[str, Any]:
    """Validate the fields that an event and its response both have."""
    fields: dict[str, Any] = {}
    if given.chance is not None:
        fields["chance"] = limits.probability("the chance", given.chance)
    if given.activities is not None:
        fields["activities"] = _clean_activities(given.activities, ids)
    fields["days"] = _clean_impact("the delay", given.days, _days)
    fields["factor"] = _clean_impact("the factor", given.factor, _factor)
    return fields


def _clean_activities(keys: Sequence[str], ids: Collection[str]) -> tuple[str, ...]:
    if isinstance(keys, str) or not isinstance(keys, Collection):
        raise ProjectError(f"its activities must be a list of at least one id, not {quoted(keys)}")
    for key in keys:
        if clean_text("an activity", key) not in ids:
            raise ProjectError(f"unknown activity {quoted(key)}; {suggestion(key, ids)}")
    return tuple(dict.fromkeys(keys))


def _clean_impact(what: str, impact: object, clean_number: Callable[[str, object], float]) -> Impact | None:
    if impact is None:
        return None
    if not isinstance(impact, list | tuple):
        return clean_number(what, impact)
    if len(impact) != 3:
        raise ProjectError(f"{what} is one number, or a low, a likeliest and a high, not {quoted(impact)}")
    low, peak, high = (clean_number(what, corner) for corner in impact)
    if low > high:
        raise ProjectError(f"the low of {what} ({low:g}) is above its high ({high:g})")
    if not low <= peak <= high:
        raise ProjectError(f"the likeliest of {what} ({peak:g}) is not between its low and high, {low:g} and {high:g}")
    return low, peak, high


def _days(what: str, value: object) -> float:
    return limits.signed_number(what, value, limits.MAX_DURATION)


def _factor(what: str, value: object) -> float:
    return limits.real_number(what, value, limits.MAX_FACTOR)


def _money(what: str, value: object) -> float:
    return limits.signed_number(what, value, limits.MAX_MONEY)
