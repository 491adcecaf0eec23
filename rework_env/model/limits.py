"""The largest input that is accepted, and the checks on single numbers.

Each check returns the number as a plain int or float, or raises a `ProjectError` in which `what` names it.
"""

import math
from numbers import Real

from rework_env.errors import ProjectError, quoted

MAX_ACTIVITIES = 20_000
MAX_LINKS = 25_000_000
MAX_MODES = 50
MAX_PARTS = 50  # of one activity
MAX_PIECES = 32_000  # activities and their parts together, which the kernel numbers in 15 bits
MAX_CHANGES = 10_000  # of one capacity
MAX_EVENTS = 1_000
MAX_RESOURCES = 500
MAX_CALENDARS = 200
MAX_DEPTH = 100  # of groups within groups
MAX_TICKS_PER_DAY = 14_400
MAX_YEARS = 200  # from the start to a calendar's last exception
MAX_YEAR = 9000
MAX_ATTEMPTS = 20
MAX_DURATION = 100_000
MAX_CAPACITY = 1_000_000_000
MAX_CURRENCY_LETTERS = 20
MAX_FILE_BYTES = 50 * 2**20
# These keep every day within 64-bit integers, and every sum of money finite.
MAX_DAY = 10**12
MAX_TOTAL_TICKS = 10**10
MAX_FACTOR = 1000  # of a spread
MAX_MONEY = 10**15
MAX_MULTIPLIER = 1_000_000
MAX_EFFORT = 1_000_000


def real_number(what: str, value: object, most: float = math.inf) -> float:
    """Return a finite number in 0..most, or refuse it."""
    return float(_in_range(what, value, most))


def positive_number(what: str, value: object, most: float) -> float:
    """Return a number above 0 and up to `most`, or refuse it."""
    number = real_number(what, value, most)
    if number == 0:
        raise ProjectError(f"{what} must be above 0")
    return number


def whole_number(what: str, value: object, most: float = math.inf, least: int = 0) -> int:
    """Return a whole number in least..most, or refuse it."""
    number = _in_range(what, value, most)
    if number != int(number):
        raise ProjectError(f"{what} must be a whole number, not {quoted(value)}")
    if number < least:
        raise ProjectError(f"{what} must be at least {least}, not {quoted(value)}")
    return int(number)


def signed_number(what: str, value: object, most: float) -> float:
    """Return a number in -most..most, or refuse it."""
    if isinstance(value, Real) and value < 0:
        return -real_number(what, -value, most)
    return real_number(what, value, most)


def amount(what: str, value: object) -> float:
    """Return an amount of a resource, to a thousandth, or refuse it. It is an int if it is whole."""
    number = _in_range(what, value, MAX_CAPACITY)
    if number == int(number):
        return int(number)
    thousandths = round(number * 1000)
    if abs(number * 1000 - thousandths) > 1e-3:
        raise ProjectError(f"{what} must be a whole number of thousandths, not {quoted(value)}")
    return thousandths / 1000 if thousandths % 1000 else thousandths // 1000


def probability(what: str, value: object) -> float:
    """Return a number in 0..1, or refuse it."""
    if isinstance(value, int | float) and not 0 <= value <= 1:
        raise ProjectError(f"{what} is {quoted(value)}, outside 0..1")
    return real_number(what, value, 1)


def check_count(what: str, count: int, most: int) -> None:
    """Refuse more than `most` of something. `what` is its plural."""
    if count > most:
        raise ProjectError(f"{count:,} {what} are past the limit of {most:,}")


def _in_range(what: str, value: object, most: float) -> float:
    if type(value) is not int and type(value) is not float:
        if isinstance(value, bool) or not isinstance(value, Real):
            raise ProjectError(f"{what} must be a number, not {quoted(value)}")
        # It is a number of another kind, such as one of NumPy's.
        value = int(value) if hasattr(value, "__index__") else float(value)
    assert isinstance(value, int | float)
    if isinstance(value, float) and not math.isfinite(value):
        raise ProjectError(f"{what} must be finite, not {value}")
    if value < 0:
        raise ProjectError(f"{what} must not be negative, but is {quoted(value)}")
    if value > most:
        raise ProjectError(f"{what} is {quoted(value)}, past the limit of {most:,}")
    return value
