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
from ctpmip._data.numerals import parse_measure, scaled
from ctpmip._inputs.tables.headers import columns_called, listed
from ctpmip._inputs.tables.table import Table, is_blank


def without_weight(named: Mapping[str, str] | None) -> dict[str, str]:
    """The named columns that a table's reader knows of. The weights pass through it as any other column does."""
    return {field: name for field, name in (named or {}).items() if field != "weight"}


def ruled(instance: Instance, options: RuleOptions, *named: Mapping[str, str] | None, columns: bool = True) -> Instance:
    """The instance under the rules of its columns and of the options. An option serves the cells that are empty."""
    given = RuleOptions.of(vars(options)).keywords()
    name = next((each["weight"] for each in named if each and "weight" in each), None)
    if name is not None or (instance.rules.weights is None and not instance.rules.weight_fault):
        instance = with_weights(instance, name)
    for field, places, unit in (("stop_cost", instance.stops, instance.unit), ("cover_times", instance.targets, "")):
        if columns and field in places.columns and len(places):
            own = _numbers(places, field, "stop" if field == "stop_cost" else "target", unit)
            rules = instance.with_rules(**{field: given[field]}).rules
            rest = rules.stop_costs if field == "stop_cost" else rules.cover_times
            if given[field] is None or np.isnan(own).any():  # where no cell is empty, it can only be meant instead
                given[field] = np.where(np.isnan(own), int(field == "cover_times") if rest is None else rest, own)
    return instance.with_rules(**given)


def with_weights(instance: Instance, name: str | None = None) -> Instance:
    """A column that is merely called weight may hold anything, until a rule needs it."""
    headings = list(instance.targets.columns)
    found = columns_called(name or "weight", headings)
    if name is not None and not found:
        raise InputError(f"the targets have no column {name}; their other columns are {listed(headings) or 'none'}")
    if not found or not len(instance.targets):
        return instance
    try:
        weights = _numbers(instance.targets, headings[found[0]], "target", "")
        for row in np.flatnonzero(np.isnan(weights))[:1]:
            raise InputError(f"target {instance.targets.ids[row]}, column {headings[found[0]]}: the weight is missing")
    except InputError as fault:
        return instance._with(rules=replace(instance.rules, weights=None, weight_fault=str(fault)))
    rules = replace(instance.rules, weights=weights, weight_column=headings[found[0]], weight_fault="")
    return restated(instance, instance._with(rules=rules))


def _numbers(places: Places, heading: str, word: str, unit: str) -> Floats:
    """NaN for an empty cell."""
    cells = ["" if cell is None else cell for cell in places.columns[heading]]
    table = Table("", [heading], [[cell] for cell in cells], places.ids, word, places.decimal, places.decimal != "")
    decimal, values = table.decimal_mark([0]), np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        if is_blank(cell):
            continue
        measure = parse_measure(cell, decimal) if isinstance(cell, str) and heading == "stop_cost" else None
        values[row] = measure[0] if measure else table.number(row, 0, decimal)
        with located(table.where(row, 0)):
            scaled(values[row], measure[1] if measure else None, unit, "value")
            if values[row] > MAX_MAGNITUDE or (heading == "cover_times" and (values[row] % 1 or values[row] < 1)):
                raise InputError(
                    f"{cell} is {'no whole number from 1' if values[row] < MAX_MAGNITUDE else 'too large'}"
                )
    return values
