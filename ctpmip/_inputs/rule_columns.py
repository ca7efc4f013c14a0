"""Rules from a table's columns and from options: weights, stop costs and cover times."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ctpmip._base.arrays import Floats
from ctpmip._base.errors import InputError, located
from ctpmip._base.options import RuleOptions
from ctpmip._data import Instance, Places
from ctpmip._data.instance import restated
from ctpmip._data.limits import MAX_MAGNITUDE
from ctpmip._data.numerals import METRES, SECONDS, scaled
from ctpmip._inputs.tables.fields import FIELDS, RULE_FIELDS
from ctpmip._inputs.tables.headers import (
    columns_called,
    heading_unit,
    listed,
    looks_like,
    names_a_time,
    unused,
    usual_field,
    words,
)
from ctpmip._inputs.tables.table import Table, is_blank

_UNIT_NAMES = {"s": "seconds", "min": "minutes", "h": "hours", "d": "days", "m": "metres", "": "the unit of the costs"}


def without_rules(named: Mapping[str, str] | None) -> dict[str, str]:
    """The named columns that a table's reader knows of. Those of rules pass through it as any other column does."""
    return {field: name for field, name in (named or {}).items() if field not in RULE_FIELDS}


def ruled(
    instance: Instance,
    options: RuleOptions,
    target_columns: Mapping[str, str] | None = None,
    columns: Mapping[str, str] | None = None,
    *,
    saved: bool = False,
) -> Instance:
    """The instance under the rules of its columns and of the options. An option serves the cells that are empty.

    A `saved` instance has its rules already, so only the columns that are named are read.
    """
    if "stop_cost" in (target_columns or {}):
        raise InputError("--target-columns stop_cost does not apply: those targets are not visited; use --columns")
    given, named = RuleOptions.of(vars(options)).keywords(), {**(columns or {}), **(target_columns or {})}
    used = {
        field: _headings(instance, field, named.get(field)) if field in named or not saved else []
        for field in RULE_FIELDS
    }
    if used["weight"] and ("weight" in named or instance.rules.weights is None):
        instance = _weighted(instance, used["weight"])
    notes: list[str] = []
    doubts: list[str] = []
    for field in ("stop_cost", "cover_times"):
        if used[field]:
            table = _table(instance, field, used[field])
            own, note = _stop_costs(table, instance.unit) if field == "stop_cost" else _cover_times(table)
            rules = instance.with_rules(**{field: given[field]}).rules
            rest = rules.stop_costs if field == "stop_cost" else rules.cover_times
            if given[field] is None or np.isnan(own).any():
                given[field] = np.where(np.isnan(own), int(field == "cover_times") if rest is None else rest, own)
                doubts += table.thousands_doubt([0])
            else:  # where no cell is empty, the option can only be meant instead
                note = f"the option replaces the column {table.header[0]}"
            notes += [" ".join(note.split())] * bool(note)
    if "weight" not in named and not instance.rules.weight_doubt:
        instance = _with_unused_weights(instance, used["weight"])
    instance = instance.with_rules(**given)
    doubts += [
        warning
        for field in ("stop_cost", "cover_times")
        if field not in named
        for warning in _unused_columns(instance, field, used[field], saved)
    ]
    description = "; ".join([instance.description, *notes])
    return instance._with(description=description, warnings=(*instance.warnings, *doubts))


def with_weights(instance: Instance) -> Instance:
    """The weights of a saved instance that does not list them. By that format, they are in the column "weight"."""
    found = [heading for heading in _headings(instance, "weight", None) if words(heading) == ["weight"]]
    return _weighted(instance, found[:1]) if found else instance


def _holders(instance: Instance, field: str) -> Places:
    return instance.stops if FIELDS[field].holder == "stop" else instance.targets


def _headings(instance: Instance, field: str, name: str | None) -> list[str]:
    """The column that is named, or else the plainest of the usual ones. Then any that fill its gaps.

    Targets from two files have a column from each, and each is empty in the other's rows.
    """
    places = _holders(instance, field)
    headings = list(places.columns)
    if name is None:
        found = [heading for heading in headings if usual_field(heading) == field]
        found.sort(key=lambda heading: (heading != field, words(heading) != words(field)))
    else:
        # A number counts among all of the source's columns.
        among = list(places.header) if str(name).isdecimal() and str(name) not in headings else headings
        found = [among[column] for column in columns_called(name, among) if among[column] in headings]
        if not found:
            others = listed(headings) or "none"
            raise InputError(f"the {FIELDS[field].holder}s have no column {name}; their other columns are {others}")
    chosen: list[str] = []
    filled = np.zeros(len(places), bool)
    for heading in found if len(places) else ():
        own = np.array([not is_blank(cell) for cell in places.columns[heading]])
        if not chosen or (not (own & filled).any() and heading_unit(heading) == heading_unit(chosen[0])):
            chosen, filled = [*chosen, heading], filled | own
        elif name is not None:
            raise InputError(f"several columns are called {name}; give the number of one, from 1")
    return chosen


def _table(instance: Instance, field: str, headings: list[str]) -> Table:
    """These columns as one, which reads its numbers as their source does."""
    places = _holders(instance, field)
    rows = zip(*(places.columns[heading] for heading in headings), strict=True)
    cells = [[next((cell for cell in row if not is_blank(cell)), "")] for row in rows]
    table = Table("", headings[:1], cells, places.ids, FIELDS[field].holder, places.decimal, places.decimal != "")
    return replace(table, shown_decimal=places.shown_decimal)


def _weighted(instance: Instance, headings: list[str]) -> Instance:
    """A column that is merely called weight may hold anything, until a rule needs it."""
    table = _table(instance, "weight", headings)
    try:
        weights = _numbers(table)
        for row in np.flatnonzero(np.isnan(weights))[:1]:
            raise InputError(f"{table.where(row, 0)}: the weight is missing")
    except InputError as fault:
        return instance._with(rules=replace(instance.rules, weights=None, weight_fault=str(fault)))
    doubt = "".join(table.thousands_doubt([0], counts=words(headings[0])[:1] != ["weight"]))
    rules = replace(instance.rules, weights=weights, weight_column=headings[0], weight_fault="", weight_doubt=doubt)
    return restated(instance, instance._with(rules=rules, warnings=_without_weight_doubt(instance)))


def _without_weight_doubt(instance: Instance) -> tuple[str, ...]:
    return tuple(warning for warning in instance.warnings if warning != instance.rules.weight_doubt)


def _numbers(table: Table) -> Floats:
    """NaN for an empty cell."""
    decimal = table.decimal_mark([0])
    values = np.array([table.number(row, 0, decimal) for row in range(len(table.rows))])
    for row in np.flatnonzero((values < 0) | (values > MAX_MAGNITUDE))[:1]:
        _checked(table, row, values[row], "", "")
    return values


def _checked(table: Table, row: int, value: float, unit: str, measured_in: str) -> float:
    with located(table.where(row, 0)):
        value = scaled(value, unit, measured_in, "value")
        if value > MAX_MAGNITUDE:
            raise InputError(f"{table.rows[row][0]} is too large")
    return value


def _cover_times(table: Table) -> tuple[Floats, str]:
    """The values, and a note on where they come from."""
    times = _numbers(table)
    for row in np.flatnonzero((times % 1 > 0) | (times < 1))[:1]:
        raise InputError(f"{table.where(row, 0)}: {table.rows[row][0]} is no whole number from 1")
    return times, "" if table.header[0] == "cover_times" else f"cover times from column {table.header[0]}"


def _stop_costs(table: Table, measured_in: str) -> tuple[Floats, str]:
    """The values in the unit of the travel costs, and a note on how they were read."""
    heading, decimal = table.header[0], table.decimal_mark([0])
    timed = measured_in in SECONDS or names_a_time(heading)
    amounts = {
        row: table.amount(row, 0, decimal, timed=timed) for row, cell in enumerate(table.column(0)) if cell != ""
    }
    shared_unit = heading_unit(heading) or ""
    shared_unit = "min" if shared_unit == "m" and timed else shared_unit
    for row in amounts:
        table.refuse_unclear_clock(row, 0, shared_unit)
    plain = [row for row, (value, unit) in amounts.items() if value and not unit]
    for row, (value, unit) in amounts.items() if plain and not shared_unit else ():
        if value and unit not in ("", measured_in):
            raise InputError(
                f"{table.where(plain[0], 0)}: {table.rows[plain[0]][0]} has no unit, but {table.row_word} "
                f"{table.labels[row]} has {table.rows[row][0]}; give each a unit, or put one in the heading"
            )
    if plain and not shared_unit and timed and measured_in in METRES:
        raise InputError(f"the column {heading} holds times, but the costs are lengths; give --matrix or --roads")
    costs = np.full(len(table.rows), np.nan)
    for row, (value, unit) in amounts.items():
        costs[row] = _checked(table, row, value, unit or shared_unit, measured_in)
    unit = shared_unit or measured_in
    taken_as = f", with plain numbers in {_UNIT_NAMES.get(unit, unit)}" if plain else ""
    return costs, f"stop costs from column {heading}{taken_as}" if amounts else ""


def _akin(instance: Instance, field: str, used: list[str]) -> list[str]:
    """The other columns that look like this field. Beside one that is used, only another usual heading counts."""
    columns = _holders(instance, field).columns
    return [
        heading
        for heading, cells in columns.items()
        if heading not in used
        and (not used or (usual_field(heading) == field and cells != columns[used[0]]))
        and looks_like(field, heading, cells)
    ]


def _with_unused_weights(instance: Instance, used: list[str]) -> Instance:
    """The instance with a doubt that is told once a rule needs the weights."""
    rules = instance.rules
    akin = _akin(instance, "weight", used) if used or rules.weights is None else []
    if not akin:
        return instance
    instead = f"the weights come from {used[0]!r}" if used else "each target weighs 1"
    doubt = unused("weight", akin[0], "--columns", instead) + f" The same goes for {listed(akin[1:])}." * bool(akin[1:])
    return instance._with(rules=replace(rules, weight_doubt=doubt))


def _unused_columns(instance: Instance, field: str, used: list[str], saved: bool) -> list[str]:
    rules, akin = instance.rules, _akin(instance, field, used)
    values = rules.stop_costs if field == "stop_cost" else rules.cover_times
    if saved:  # its values may well have come from one of the columns
        akin = [heading for heading in akin if values is None and usual_field(heading) != field]
    if field == "stop_cost" and instance.unit not in SECONDS:
        # Time at a stop cannot be added to a length, and to plain costs only where a rule suggests it.
        limited = values is not None or rules.max_length is not None or rules.penalty is not None
        akin = [heading for heading in akin if "cost" in "".join(words(heading)) or (limited and not instance.unit)]
    if used:
        instead = f"{used[0]!r} is"
    elif field == "stop_cost":
        instead = "a stop costs nothing" if values is None else "every stop costs the same"
    else:
        instead = "every target needs the same number of stops"
    further = f" in place of --{field.replace('_', '-')}" * (values is not None and not used)
    return [unused(field, heading, "--columns", instead, further) for heading in akin]
