"""Pictures of a result or an instance. matplotlib is an extra, so it loads only when one is drawn."""

from __future__ import annotations

import io
from collections.abc import Callable
from typing import TYPE_CHECKING, Literal, get_args

from ctpmip._base.errors import InputError
from ctpmip._data import Instance
from ctpmip._data.result import Result
from ctpmip._reports.needs import need_coordinates, need_matplotlib

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Kind = Literal["tour", "compare", "progress"]

PICTURE_FORMATS = ("png", "svg", "pdf")
PICTURE_EXTENSIONS = tuple(f".{file_format}" for file_format in PICTURE_FORMATS)
CHART_INCHES = (7.0, 4.2)

_INCHES = {"tour": (7.5, 7.5), "compare": (12.0, 7.0), "progress": CHART_INCHES}
_DOTS_PER_INCH = 160
_NO_DATE = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def plot(subject: Result | Instance, *, kind: Kind = "tour", ax: Axes | None = None) -> Axes:
    """Draw a result or an instance on `ax`, or on a new pyplot figure, and return the axes.

    "tour" is the map, "compare" sets the heuristic's tour beside the best, and "progress" shows length and bound
    over time. An instance has only the map.
    """
    if kind not in get_args(Kind):
        raise InputError(f"kind must be one of {', '.join(get_args(Kind))}, not {kind!r}")
    if not isinstance(subject, Result | Instance):
        raise InputError(f"plot takes a Result or an Instance, not {type(subject).__name__}")
    if isinstance(subject, Instance) and kind != "tour":
        raise InputError(f"kind={kind!r} needs a result, and an instance was given")
    if kind != "progress":
        need_coordinates(subject if isinstance(subject, Instance) else subject.instance)
    need_matplotlib()
    from ctpmip._reports import drawing

    ax = ax or _pyplot_axes(_INCHES[kind])
    if isinstance(subject, Instance):
        drawing.draw_instance(ax, subject)
    else:
        draw = {"tour": drawing.draw_tour, "compare": drawing.draw_comparison, "progress": drawing.draw_progress}
        draw[kind](ax, subject)
    return ax


def picture(subject: Result | Instance, *, kind: Kind, file_format: str) -> bytes:
    return rendered(lambda ax: plot(subject, kind=kind, ax=ax), _INCHES[kind], file_format)


def _pyplot_axes(inches: tuple[float, float]) -> Axes:
    """Axes on a figure that pyplot manages, so that a notebook or ``pyplot.show`` displays it."""
    from matplotlib import pyplot

    return pyplot.figure(figsize=inches, layout="constrained").add_subplot()


def rendered(draw: Callable[[Axes], object], inches: tuple[float, float], file_format: str) -> bytes:
    """A picture file, drawn on a figure that pyplot never hears of."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=inches)
    draw(figure.add_axes((0, 0, 1, 1)))
    buffer = io.BytesIO()
    figure.savefig(
        buffer, format=file_format, dpi=_DOTS_PER_INCH, bbox_inches="tight", metadata=_NO_DATE.get(file_format)
    )
    return buffer.getvalue()
