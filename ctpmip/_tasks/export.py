"""The model as a file for any MIP solver."""

from __future__ import annotations

import logging
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pyomo.environ as pyo  # pyomo.core alone registers no writers

from ctpmip._base.drafts import scratch_folder
from ctpmip._base.errors import InputError
from ctpmip._base.files import check_writable, write_atomically, write_failure
from ctpmip._base.options import Reduction
from ctpmip._data import Instance
from ctpmip._model.units import rescale_limits
from ctpmip._reports.needs import need_extension
from ctpmip._reports.tables import csv_bytes
from ctpmip._tasks.build import build_model

# Some MPS readers reject an OBJSENSE section, and some know integers only by their markers.
_WRITER_OPTIONS: dict[str, dict[str, Any]] = {
    ".lp": {"io_options": {"symbolic_solver_labels": True}},
    ".mps": {"io_options": {"symbolic_solver_labels": True, "skip_objective_sense": True}, "int_marker": True},
}
_TINY = 1e-5  # a hundred times the usual tolerance on a reduced cost
_PLACEHOLDER = "ONE_VAR_CONSTANT"  # Pyomo's writers add this variable, fixed at 1, where every cost is 0


@dataclass(frozen=True)
class ExportFiles:
    """The files of an export. There is no start where the heuristic found no tour."""

    model: Path
    start: Path | None
    ids: Path


def export_paths(path: Path) -> tuple[Path, Path, Path]:
    """The model, start and id table. The last two carry the whole name, since each fits only its own model."""
    need_extension(path, _WRITER_OPTIONS)
    return path, path.with_name(f"{path.name}.start.sol"), path.with_name(f"{path.name}.ids.csv")


def export(
    instance: Instance,
    path: str | os.PathLike[str],
    *,
    method: Literal["flow", "paper"] = "flow",
    reduction: Reduction = "safe",
    prune: bool = False,
    seed: int = 0,
) -> ExportFiles:
    """Write the model of `build_model` as .lp or .mps, and beside it the heuristic's start and a table of ids.

    Variables and constraints are named by position, because distinct ids such as A-1 and A_1 would share a name.
    """
    paths = model_path, start_path, ids_path = export_paths(Path(path))
    for each in paths:
        check_writable(each)
    model = build_model(instance, method=method, reduction=reduction, prune=prune, seed=seed)
    extension = need_extension(model_path, _WRITER_OPTIONS)
    if extension == ".mps" and instance.rules.most:  # with no OBJSENSE section, MPS can only minimise
        model.covered_weight.deactivate()
        model.minus_covered_weight = pyo.Objective(expr=-model.covered_weight.expr)
    rescale_limits(model, instance.rules.longest, instance.rules.most_lost(math.fsum(instance._weights.tolist())))
    try:
        text, values = _written(model, extension)
    except OSError as error:
        cause = f"its draft among the temporary files failed: {write_failure(error)}"
        raise InputError(f"cannot write {model_path}: {cause}. Set TMPDIR to another folder") from None
    start = _start(model, values)

    start_path.unlink(missing_ok=True)  # an earlier export's start must never lie beside this model
    write_atomically(model_path, text)
    write_atomically(ids_path, _id_table(instance, model))
    if start is not None:
        write_atomically(start_path, start)
    return ExportFiles(model_path, None if start is None else start_path, ids_path)


def tiny_costs_warning(instance: Instance) -> str:
    """Empty unless the objective's usual coefficient is within reach of a solver's tolerances."""
    stops = np.arange(len(instance.stops))
    terms = instance._weights if instance.rules.most else instance._costs[stops, np.roll(stops, 1)]
    terms = terms[(terms > 0) & np.isfinite(terms)]
    if not len(terms) or (usual := np.median(terms)) > _TINY:
        return ""
    kind = "weights" if instance.rules.most else "costs"
    return (
        f"Warning: the {kind} are about {usual:.1g}, which other solvers may take for 0. Give them in a smaller unit."
    )


def _written(model: Any, extension: str) -> tuple[str, dict[str, float]]:
    """The model's file, and the values of its variables by the names that they have there."""
    for flow in model.z.values():
        if flow.is_integer():  # 3.9 implies this bound; without one, MPS gets 10E20, which HiGHS warns of
            flow.setub(len(model.y) + 1)
    with scratch_folder() as folder, _placeholder_unannounced():
        draft = Path(folder, f"model{extension}")
        _, symbols = model.write(str(draft), **_WRITER_OPTIONS[extension])
        text = draft.read_text(encoding="utf-8")
    named = model.solutions.symbol_map[symbols].bySymbol
    values = {name: part.value for name, part in named.items() if part.ctype is pyo.Var}
    return text, values | ({_PLACEHOLDER: 1} if _PLACEHOLDER in text else {})


@contextmanager
def _placeholder_unannounced() -> Iterator[None]:
    """Pyomo's own LoggingIntercept swaps handlers, which fails when two threads overlap. A filter can come and go."""

    def allowed(record: logging.LogRecord) -> bool:
        return not str(record.msg).startswith("Constant objective")

    logger = logging.getLogger("pyomo.core")
    logger.addFilter(allowed)
    try:
        yield
    finally:
        logger.removeFilter(allowed)


def _start(model: Any, values: dict[str, float]) -> str | None:
    """The heuristic's tour, in the form that HiGHS and SCIP both read."""
    if None in values.values():
        return None
    lines = {"=obj=": pyo.value(next(model.component_data_objects(pyo.Objective, active=True))), **values}
    return "".join(f"{name} {value:.17g}\n" for name, value in lines.items())


def _id_table(instance: Instance, model: Any) -> bytes:
    """Which stop or target each position in the model's names stands for."""
    ids = instance.stops.ids
    rows = [("stop", stop, ids[stop]) if stop < len(ids) else ("terminal", stop, "") for stop in model.y]
    rows += [("target", target, instance.targets.ids[target]) for target in model.cover_3_4 if target >= 0]
    return csv_bytes(dict(zip(("kind", "position", "id"), map(list, zip(*rows, strict=True)), strict=True)))
