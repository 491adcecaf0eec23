"""How `rework compare` writes its causes, and the days, the money and the chance by which they move the figures."""

from rework_cli.console import amount
from rework_env.advice.comparison.bridge import UNEXPLAINED, Bridge, Headline
from rework_env.advice.comparison.stages import PROGRESS, RISKS, SCHEDULE, SETTINGS
from rework_env.advice.comparison.words import LEAST_DAYS, number_text
from rework_env.plots.text import with_currency

TITLES = {
    PROGRESS: "Progress",
    SCHEDULE: "Changes to the schedule",
    RISKS: "Changes to the risks",
    SETTINGS: "Settings",
    UNEXPLAINED: "Not split by cause",
}


class Money:
    """The amounts of a comparison, all with the decimals that suit its greater cost.

    Attributes:
        currency: That of the new run, if it has one.
    """

    def __init__(self, bridge: Bridge) -> None:
        self.currency = bridge.new.inputs.project.currency if bridge.new.inputs else ""
        self._like = max(abs(bridge.headline(result.figures).cost) for result in (bridge.old, bridge.new))

    def text(self, value: float) -> str:
        """Such as "1,200 EUR"."""
        return with_currency(amount(value, like=self._like), self.currency)

    def moved(self, change: float) -> str:
        """Such as "+1,200 EUR", or "0"."""
        return _signed(self.text(abs(change)), change)

    def more_or_less(self, change: float) -> str:
        """Such as "1,200 EUR more", or "unchanged"."""
        if self.moved(change) == "0":
            return "unchanged"
        return f"{self.text(abs(change))} {'more' if change > 0 else 'less'}"


def days_moved(days: float) -> str:
    """Such as "+2.5 days", or "0"."""
    moved = _signed(number_text(abs(round(days, 1))), days)
    if moved == "0":
        return moved
    return f"{moved} day" if moved[1:] == "1" else f"{moved} days"


def later_or_sooner(days: float) -> str:
    """Such as "3 working days later", or "unchanged"."""
    if abs(days) < LEAST_DAYS:
        return "unchanged"
    number = number_text(abs(round(days, 1)))
    unit = "working day" if number == "1" else "working days"
    return f"{number} {unit} {'later' if days > 0 else 'sooner'}"


def points_moved(moves: Headline) -> str:
    """How far a step moves the chance of being on time, in percentage points."""
    points = round(100 * (moves.on_time or 0))
    if points == 0:
        return "0"
    return f"{points:+} point" if abs(points) == 1 else f"{points:+} points"


def _signed(text: str, value: float) -> str:
    """The text of a size, with the sign of the value. One that was rounded to nothing is a plain "0"."""
    if not any(digit in text for digit in "123456789"):
        return "0"
    return f"{'+' if value > 0 else '-'}{text}"
