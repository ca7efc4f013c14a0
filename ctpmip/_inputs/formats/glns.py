"""Generalised TSPs in the simple format of GLNS: N and M, a row for each set, then the matrix."""

from __future__ import annotations

import re

import numpy as np

from ctpmip._base.arrays import Sets
from ctpmip._base.errors import located
from ctpmip._base.options import ProblemOptions
from ctpmip._data import Instance, Places
from ctpmip._data.instance import described
from ctpmip._inputs.assembly import check_partition, with_depot
from ctpmip._inputs.formats.source import Source
from ctpmip._inputs.formats.tsplib import explicit_weights
from ctpmip._inputs.formats.tsplib_text import Section, stop_count, whole_number


def read_glns(source: Source, options: ProblemOptions) -> Instance:
    options.refuse_all_but("depot", why=f"{source.path} has its own costs and sets")
    lines = source.lines()
    if len(lines) < 2:
        raise source.error(lines[0][0], "expected N and M on a line each")
    size, count = (stop_count(source, line, text[0], re.sub(r"[NM]\s*:\s*", "", text)) for line, text in lines[:2])
    rows = Section(source, "the sets", lines[1][0], lines[2 : 2 + count])
    sets = {}
    for line, text in rows.lines:
        number, *members = (whole_number(source, line, "a set's number or member", word) for word in text.split())
        if not all(1 <= member <= size for member in members):
            raise source.error(line, f"the members of a set run from 1 to {size}")
        sets[number] = [member - 1 for member in members]
    rows.check_count(len(sets), count, "different sets")
    costs = explicit_weights(Section(source, "the matrix", rows.lines[-1][0], lines[2 + count :]), size)
    stops, targets, cover = Places(tuple(range(1, size + 1))), Places(tuple(sets)), Sets.of(sets.values())
    with located(source.path):
        check_partition(cover, stops, targets)
    instance = Instance(
        stops=stops, costs=costs, required=np.zeros(size, bool), targets=targets, cover=cover, exactly_one=True
    )
    return described(with_depot(instance, options.depot), "travel by the file's matrix")
