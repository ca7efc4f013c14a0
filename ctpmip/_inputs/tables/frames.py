"""Points from a DataFrame, or from anything with a `__geo_interface__`."""

from __future__ import annotations

from ctpmip._base.errors import InputError
from ctpmip._data.limits import check_points
from ctpmip._data.places import Points
from ctpmip._inputs.tables.features import geojson_points
from ctpmip._inputs.tables.rows import table_points
from ctpmip._inputs.tables.table import Table
from ctpmip._inputs.tables.wishes import Wishes


def frame_points(data: object, source: str, wishes: Wishes) -> Points:
    if hasattr(data, "__geo_interface__"):
        # The interface drops a GeoDataFrame's coordinate system.
        return geojson_points(data.__geo_interface__, source, wishes, getattr(data, "crs", None))
    import pandas as pd

    if not isinstance(data, pd.DataFrame):
        raise InputError(f"{source} must be a DataFrame or have a __geo_interface__, not be a {type(data).__name__}")
    check_points(len(data), source, all_stops=False)
    labels = data.index.tolist()
    if data.index.name is not None and data.index.name not in data.columns:
        data = data.reset_index()
    elif data.index.nlevels == 1 and not pd.api.types.is_numeric_dtype(data.index) and "name" not in data.columns:
        data = data.reset_index(names="name")  # labels serve as ids if there is no better column
    cells = data.astype(object).where(data.notna(), "").to_numpy().tolist()
    rows = [[cell.strip() if isinstance(cell, str) else cell for cell in row] for row in cells]
    table = Table(source, [str(name).strip() for name in data.columns], rows, labels, integer_ids=True)
    return table_points(table, wishes)
