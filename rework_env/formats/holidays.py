"""A start date and holidays, given to a project from outside its file."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from rework_env.errors import ProjectError, quoted
from rework_env.model.calendar import WEEKDAYS, Calendar

_MOST_YEARS = 30


def holiday_dates(holidays: Sequence[str | date], start: date, days_of_work: float) -> list[date]:
    """Dates stand for themselves, and a code such as KR or DE-BY for the public holidays there."""
    years = range(start.year, start.year + min(_MOST_YEARS, 4 + int(days_of_work / 200)))
    dates: list[date] = []
    for each in holidays:
        dates += [date(each.year, each.month, each.day)] if isinstance(each, date) else _public_holidays(each, years)
    return dates


def _public_holidays(code: str, years: range) -> list[date]:
    import holidays

    country, _, region = str(code).upper().partition("-")
    try:
        if country in holidays.list_supported_countries():
            return list(holidays.country_holidays(country, region or None, years))
    except NotImplementedError:
        pass
    raise ProjectError(f"no holidays are known for {quoted(code)}; give a country's code, such as KR, US or DE-BY")


def with_holidays(calendars: Sequence[Calendar], dates: Sequence[date]) -> list[Calendar]:
    """They hold on the project's calendar, and on each other one that has a weekly day off: concrete cures on."""
    own, *others = calendars or [Calendar()]

    def resting(calendar: Calendar) -> Calendar:
        return replace(calendar, exceptions={**calendar.exceptions, **dict.fromkeys(dates, "")})

    return [resting(own), *(resting(each) if len(each.week) < len(WEEKDAYS) else each for each in others)]
