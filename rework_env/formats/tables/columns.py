"""Which column of a task list means what.

Most roles have one column. Links, and modes that stand side by side, may have several. Each further one then has a
numbered role: "predecessors 2" and "lag 2", or "duration 2" and "cost 2".

A *role* is what a column holds, such as "duration", whatever its heading calls it.
"""

from collections.abc import Collection, Mapping

from rework_env.errors import quoted, require_choice
from rework_env.formats.draft import fold
from rework_env.formats.notes import Notes
from rework_env.formats.tables.headings import Heading, read_header
from rework_env.formats.tables.table import Table, names_in
from rework_env.formats.tables.words import HEADINGS, TIME_ROLES, Headings, plain_heading

LENGTH_ROLES = (*TIME_ROLES, "effort")
MONEY_ROLES = ("cost", "fixed_cost", "crash_cost", "crash_rate")
SHARE_ROLES = ("rework", "redo", "complete")
NUMERIC_ROLES = (*LENGTH_ROLES, *MONEY_ROLES, *SHARE_ROLES)
LINK_ROLES = ("predecessors", "successors", "link_type", "lag")

_ONE_COLUMN_ONLY = ("activity", "duration", "name", "mode", "cost", "fixed_cost", "rework")  # no second is allowed
_MAY_BE_PERCENT = ("optimistic", "pessimistic", "lag", *SHARE_ROLES)
_ROLE_ALIASES = {"id": "activity", "task": "activity", "predecessor": "predecessors", "end": "finish"}
# Names that mean something only together, as textbooks head a three-point estimate or a time-cost table.
_THREE_POINTS = (
    ("a", "m", "b"),
    ("o", "m", "p"),
    ("o", "ml", "p"),
    ("to", "tm", "tp"),
    *(("low", likely, "high") for likely in ("duration", "mid", "mode", "likely", "mostlikely")),
)
_TIME_AND_COST = (("d", "c"), ("t", "c"))


def numbered(role: str, position: int) -> str:
    """Name the role of one of several columns. The first, at position 0, has the plain role."""
    return f"{role} {position + 1}" if position else role


def base_role(role: str) -> str:
    """Undo `numbered`."""
    return role.partition(" ")[0]


def named_roles(given: Mapping[str, str]) -> dict[str, str]:
    """Check the roles of the user's `--column ROLE=HEADING`, and give the heading of each."""
    named = {}
    for typed, heading in given.items():
        role = typed.strip().casefold().replace("-", "_").replace(" ", "_")
        role = _ROLE_ALIASES.get(role, role)
        require_choice("role of a column", role, HEADINGS)
        named[role] = heading
    return named


def roles_for(seen: Collection[str]) -> Headings:
    """Give the names of each role in a header that has these names. Some mean a role only beside others."""
    extra: dict[str, tuple[str, ...]] = {}
    for best, likely, worst in _THREE_POINTS:
        if best in seen and likely in seen and worst in seen:
            extra = {"optimistic": (best,), "duration": (likely,), "pessimistic": (worst,)}
    for time, cost in _TIME_AND_COST:
        if f"{time}1" in seen and f"{cost}1" in seen:
            extra = {"duration": (time, f"{time}1"), "cost": (cost,)}

    def has(role: str) -> bool:
        return any(name in seen for name in HEADINGS[role])

    if "mode" in seen and has("optimistic") and has("pessimistic") and not has("duration"):
        extra = {"duration": ("mode",)}  # the statistician's word for the most likely value
    if not extra:
        return HEADINGS
    return {role: (*extra.get(role, ()), *names) for role, names in HEADINGS.items()}


class ColumnChooser:
    """Gives each role its column, in `roles`.

    Args:
        table: The task list.
        named: The heading that the user gave for a role.
        resources: The columns of each resource's demands: one, or one for each mode.
        notes: Takes what is assumed or left out.

    Attributes:
        headings: Each heading of the table, as read.
        roles: The column of each role.
        set_aside: The columns that were left out, with a note that says why.
        mode_count: How many modes stand side by side.
    """

    def __init__(
        self, table: Table, named: Mapping[str, str], resources: Mapping[str, list[int]], notes: Notes
    ) -> None:
        self._table = table
        self._named = named
        self._resources = resources
        self._notes = notes
        self._names = roles_for(names_in(table.header, HEADINGS))
        self.headings = read_header(table.header.cells, self._names)
        self.roles = {role: self._column_headed(heading) for role, heading in named.items()}
        self.set_aside: set[int] = set()
        self.mode_count = 1
        self._passed_over: set[int] = set()

        misfits = self._pass_over_misfits()
        self._choose_links()
        self._choose_modes()
        rates = [column for column in self._free("cost", "crash_cost") if self.headings[column].per]
        self._passed_over.update(rates)
        single = {role: names for role, names in self._names.items() if role not in (*self.roles, *LINK_ROLES)}
        self.roles |= table.columns(single, self._taken(), _ONE_COLUMN_ONLY)
        self._choose_rates(rates)
        self._tell_of_misfits(misfits)
        self._settle_due_dates()
        self._prefer_numbers_as_ids()

    def _column_headed(self, heading: str) -> int:
        cells = self._table.header.cells
        plain = plain_heading(heading)
        exact = [column for column, cell in enumerate(cells) if fold(str(cell)) == fold(heading)]
        alike = [column for column, cell in enumerate(cells) if plain_heading(str(cell)) == plain]
        by_name = [column for column, found in enumerate(self.headings) if found.name == plain]
        return (exact or alike or by_name)[0]

    def _taken(self) -> set[int]:
        demands = {column for columns in self._resources.values() for column in columns}
        return {*self.roles.values(), *demands, *self._passed_over}

    def _free(self, *roles: str) -> list[int]:
        taken = self._taken()
        return [column for column, heading in enumerate(self.headings) if heading.role in roles and column not in taken]

    def _pass_over_misfits(self) -> list[int]:
        """Keep each column from a role that the rest of its heading does not fit. Give those that hold numbers."""
        misfits = []
        for column in self._free(*HEADINGS):
            heading = self.headings[column]
            if heading.role in NUMERIC_ROLES:
                if _misfit(heading, heading.role):
                    misfits.append(column)
            elif heading.role not in LINK_ROLES and self._is_qualified(column):
                self._passed_over.add(column)  # "Resource hours" is no list of resources, and "Level 2" no level
        self._passed_over.update(misfits)
        return misfits

    def _is_qualified(self, column: int) -> bool:
        heading = self.headings[column]
        if plain_heading(self._table.header.cells[column]) == heading.name:
            return False
        has_unit = heading.unit and heading.role not in ("not_before", "deadline")
        return bool(has_unit or heading.per or heading.currency or heading.scale != 1 or heading.number)

    def _tell_of_misfits(self, misfits: list[int]) -> None:
        header = self._table.header
        has_lengths = {"duration", "effort"} & set(self.roles) or {"start", "finish"} <= set(self.roles)
        for role in self._named:
            heading = self.headings[self.roles[role]]
            if role in NUMERIC_ROLES and (cause := _misfit(heading, role)):
                raise self._table.refuse(header, self.roles[role], f"{quoted(heading.text)} {cause}")
        for column in misfits:
            heading = self.headings[column]
            assert heading.role is not None
            cause = f"{quoted(heading.text)} {_misfit(heading, heading.role)}"
            if heading.role in ("duration", "effort") and not has_lengths:
                raise self._table.refuse(header, column, cause)
            if heading.role not in self.roles:
                self.set_aside.add(column)
                self._notes.leave_out(f"{self._table.sheet.place(header.number, column)}: {cause}, so it was not used")

    def _choose_links(self) -> None:
        """Take every column of links, and give each the columns of its type and its lag."""
        for role in "predecessors", "successors":
            if role not in self.roles:
                for position, column in enumerate(self._link_columns(role)):
                    self.roles[numbered(role, position)] = column
        side = "predecessors" if "predecessors" in self.roles else "successors"
        lists = [column for role, column in self.roles.items() if base_role(role) == side]
        for role in ("link_type", "lag") if lists else ():
            most_telling_first = sorted(self._free(role), key=self._rank)
            for column in most_telling_first:
                self.roles.setdefault(numbered(role, self._list_of(column, lists)), column)

    def _rank(self, column: int) -> int:
        heading = self.headings[column]
        return self._names[heading.role or ""].index(heading.name)

    def _link_columns(self, role: str) -> list[int]:
        """Columns under one name, or with a number or a link type, add up. Of others, the most telling is enough."""
        columns = self._free(role)
        if not columns:
            return []
        best = self.headings[min(columns, key=self._rank)].name
        if best.endswith("details"):  # P6's list with types and lags; its other lists repeat it
            return [column for column in columns if self.headings[column].name == best]
        return [column for column in columns if self._adds_links(self.headings[column], best)]

    @staticmethod
    def _adds_links(heading: Heading, best_name: str) -> bool:
        is_one_of_several = heading.name.startswith(("fs", "ss", "ff", "sf", "first", "second", "third", "other"))
        return heading.name == best_name or heading.number is not None or is_one_of_several

    def _list_of(self, column: int, lists: list[int]) -> int:
        """Find the list of links that a type or a lag belongs to: that of its number, or the nearest to its left."""
        number = self.headings[column].number
        for position, other in enumerate(lists):
            if number is not None and self.headings[other].number == number:
                return position
        return max(sum(other < column for other in lists) - 1, 0)

    def _choose_modes(self) -> None:
        """Take modes that stand side by side. Each needs a cost or demands of its own, or the fastest would be free."""
        if "duration" in self.roles:
            return
        durations = self._one_for_each_mode("duration")
        if len(durations) < 2:
            return
        costs = {role: self._one_for_each_mode(role) for role in ("cost", "fixed_cost")}
        costs = {role: columns for role, columns in costs.items() if len(columns) == len(durations)}
        if not costs and all(len(columns) != len(durations) for columns in self._resources.values()):
            if self.headings[durations[0]].number is not None:
                cause = 'several durations, but no cost for each; name the one to use with --column duration="HEADING"'
                raise self._table.refuse(self._table.header, durations[1], cause)
            return
        self.mode_count = len(durations)
        for role, columns in ({"duration": durations} | costs).items():
            self.roles |= {numbered(role, position): column for position, column in enumerate(columns)}

    def _one_for_each_mode(self, role: str) -> list[int]:
        """Give the columns that are numbered from 1, of which the first may lack its number, or else that repeat."""
        columns = self._free(role)
        by_number = {self.headings[column].number: column for column in reversed(columns)}
        unnumbered = by_number.pop(None, None)
        if by_number:
            if 1 not in by_number and unnumbered is not None:
                by_number[1] = unnumbered
            elif unnumbered is not None and role == "duration":
                return []  # MS Project has spare fields, from Duration1 on, beside the real one
            return [by_number[number] for number in sorted(filter(None, by_number))]
        return [column for column in columns if self.headings[column] == self.headings[columns[0]]]

    def _choose_rates(self, rates: list[int]) -> None:
        """A cost per day is the price of crashing if that lacks one. Otherwise it gives the cost, if nothing does."""
        for column in sorted(rates, key=lambda column: self.headings[column].role != "crash_cost"):
            lacks_price = "crash_duration" in self.roles and not {"crash_cost", "crash_rate"} & set(self.roles)
            if self.headings[column].role == "crash_cost" or (lacks_price and "cost" in self.roles):
                self.roles.setdefault("crash_rate", column)
            else:
                self.roles.setdefault("cost", column)

    def _settle_due_dates(self) -> None:
        due = self.roles.pop("due", None)
        if due is not None and not {"duration", "finish"} & set(self.roles):
            self.roles["finish"] = due  # as in a to-do list, where a task runs until it is due

    def _prefer_numbers_as_ids(self) -> None:
        """Beside a column "No.", one headed "Task" is the id, and links may use either."""
        if "name" in self.roles or "activity" not in self.roles or "activity" in self._named:
            return
        if self.headings[self.roles["activity"]].name not in HEADINGS["name"]:
            return
        for column in self._free("activity"):
            if self.headings[column].name not in HEADINGS["name"]:
                self.roles["number"] = column
                return


def _misfit(heading: Heading, role: str) -> str:
    """Say why a heading cannot be that of a role which holds numbers. Empty if it can."""
    if heading.grades and heading.grades != (0, 1):
        holds = "grades"
    elif heading.is_percent and role not in _MAY_BE_PERCENT:
        holds = "percentages"
    elif (heading.currency or heading.scale != 1) and role not in MONEY_ROLES:
        holds = "money" if heading.currency else f"multiples of {heading.scale:,.0f}"
    elif heading.unit and role not in LENGTH_ROLES:
        holds = heading.unit
    elif heading.per and role == "fixed_cost":
        return "holds a rate, where an amount that is paid once is needed"
    elif heading.per and role not in MONEY_ROLES:
        holds = "a rate"
    else:
        return ""
    needed = "a share"
    if role in LENGTH_ROLES:
        needed = "a length of time"
    elif role in MONEY_ROLES:
        needed = "money"
    return f"holds {holds}, where {needed} is needed"
