"""Currencies as tables show them: a sign, a code or a word, in a cell, its number format or a heading."""

import re
from typing import Any

from rework_env.formats.tables.grid import Priced
from rework_env.formats.tables.headings import read_heading

CURRENCY = re.compile(r"[A-Z]{3}|kr|zł|Kč|Fr|원|円|元|\\|[A-Z]{0,2}[$€£¥₩₹₽₺₪₫฿]")
"""What may stand beside an amount. Korean Windows keeps the won's sign as a backslash."""

# A number in any notation. What stands around it may be a currency.
_DIGITS = re.compile(r"[-+−(]*\d[\d.,' ’]*(?:[eE][+-]?\d+)?\)?")
# A heading gives its currency in capitals, and perhaps as a word.
_SPELLINGS = {
    **dict.fromkeys(("EURO", "EUROS"), "EUR"),
    **dict.fromkeys(("DOLLAR", "DOLLARS"), "$"),
    **dict.fromkeys(("WON", "원", "\\"), "₩"),
    **dict.fromkeys(("RUPEES", "RS"), "Rs"),
    "POUNDS": "£",
    "FRANCS": "Fr",
    "FRANKEN": "CHF",
    "YEN": "JPY",
    "YUAN": "CNY",
    "PESOS": "pesos",
    "RP": "Rp",
    "KR": "kr",
    "ZŁ": "zł",
    "KC": "Kč",
}
_CODES_OF_SIGNS = {
    "$": "USD CAD AUD NZD SGD HKD TWD MXN ARS CLP COP BRL US$ C$ CA$ A$ AU$ NZ$ S$ HK$ NT$ R$ pesos",
    "€": "EUR",
    "£": "GBP EGP",
    "¥": "JPY CNY RMB 円 元",
    "₩": "KRW",
    "₹": "INR Rs",
    "Rs": "INR PKR LKR",
    "kr": "SEK NOK DKK ISK",
    "zł": "PLN",
    "Kč": "CZK",
    "Fr": "CHF",
}


def currency_in(cell: Any) -> str:
    """Give the currency that an amount shows, or nothing."""
    if isinstance(cell, Priced):
        return cell.currency
    if type(cell) is not str or not _DIGITS.search(cell):
        return ""
    return next(filter(None, map(currency_named, _DIGITS.split(cell))), "")


def currency_named(text: str) -> str:
    """Give the currency in what stands beside a number, such as "A$" or "k€", or nothing."""
    text = text.strip(" \xa0\u202f.-(")
    written = read_heading(text)
    if CURRENCY.fullmatch(text) and written.scale == 1:
        return text
    return "" if written.words else written.currency


def usual_spelling(currency: str) -> str:
    """Give a currency as it is written beside an amount."""
    return _SPELLINGS.get(currency, currency)


def same_currency(one: str, other: str) -> bool:
    """Tell whether two spellings can mean one currency, as "$" and "CAD" can."""
    one = usual_spelling(one)
    other = usual_spelling(other)
    return (
        one == other or one in _CODES_OF_SIGNS.get(other, "").split() or other in _CODES_OF_SIGNS.get(one, "").split()
    )
