"""The currency of a P6 project.

P6 stores and exports every amount in its *base* currency. A user may view them in another, at a rate of exchange.
"""

from rework_env.formats.notes import Notes
from rework_env.formats.programs.p6_export import Export
from rework_env.formats.programs.records import Record

_BASE_ID = "1"


def currency_of(export: Export, notes: Notes, has_costs: bool) -> str:
    """Return the code of the currency that the amounts are in, or nothing if the file does not say."""
    currencies = export.tables["CURRTYPE"]
    shown = next((row for row in currencies if row.text("curr_short_name") == export.shown_currency), None)
    at_par = [row for row in currencies if _is_at_par(row)]
    # Many users keep P6's own base, the dollar, and add their currency at a rate of 1 to relabel the amounts.
    if shown in at_par or not currencies:
        return export.shown_currency
    if not at_par:
        return ""
    base = next((row for row in at_par if row.text("curr_id") == _BASE_ID), at_par[0])
    code = base.text("curr_short_name") or base.text("curr_symbol")
    if shown and has_costs:
        notes.assume(f"the amounts are in P6's base currency, {code}, though it showed them in {export.shown_currency}")
    return code


def _is_at_par(currency: Record) -> bool:
    return currency.number("base_exch_rate", default=1, signed=True) == 1
