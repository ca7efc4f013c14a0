"""Small files in each format, and a way to compare instances."""

import dataclasses
import io
import json
import tempfile
import zipfile
from pathlib import Path

import geopandas
import numpy as np

from ctpmip._base.arrays import Sets
from ctpmip._data import Places

TABLE = """\
id,name,x,y,role,radius
007,São João,1200.5,-30.25,depot,
NA,Mill,2400.75,1800.5,required,
1.0,Église,310.2,2250,optional,
D,Dam,1500,900.125,target,1250.5
"""
SQUARE = "id,A,B,C\nA,0,1.5,3\nB,4,0,\nC,7,2500,0\n"
ARCS = "from,to,cost\nA,B,1.5\nA,C,3\nB,A,4\nC,A,7\nC,B,2500\n"
ABC = "id,lon,lat\nA,10,50\nB,10.1,50\nC,10,50.1\n"
OSRM = json.dumps(
    {
        "code": "Ok",
        "distances": [[0, 1.5, 3], [4, 0, None], [7, 2500, 0]],
        "durations": [[0, 1, 2], [3, 0, None], [5, 6, 0]],
        "sources": [{"location": place, "distance": 12.5} for place in ([10, 50.0001], [10.1, 50], [10, 50.1])],
    }
)
CSP2 = "wrong-name\n3\n1\nDistance Matrix:\n0 1 2\n1 0 3\n2 3 0\nCoverage:\n0 1\n1 0\n2 0\nEOF\n"
CTP = (
    "square\n2 2 2 2 13.00\n0 1 3.0\n0 2 4.0\n0 3 5.0\n1 2 5.0\n1 3 4.0\n2 3 3.0\n\n2 1 0\n3 0 1\n1 2 1 1\n"
    "NODE_COORD_SECTION\n1 0 0\n2 3 0\n3 0 4\n4 3 4\n5 0 5\n6 3 5\nEOF\n"
)
TOUR = "NAME : t\nTYPE : TOUR\nDIMENSION : 3\nTOUR_SECTION\n1\n3\n2\n-1\nEOF\n"


def random_ids(rng, count, *, formulas=False, spaces=True):
    """Distinct ids, of the characters that trip writers and readers."""
    alphabet = [*"aZ07.,;|:'\"#&<>\\/$%-+=@é東", *(" " if spaces else "")]
    ids = {}
    while len(ids) < count:
        name = "".join(rng.choices(alphabet, k=rng.randint(1, 5))).strip()
        if name and name != "-1" and (formulas or name[0] != "="):  # -1 ends a TSPLIB tour
            ids[name] = None
    return list(ids)


def tsplib(kind, *points):
    nodes = "".join(f"{number} {' '.join(map(str, point))}\n" for number, point in enumerate(points, 1))
    return (
        f"NAME : t\nTYPE : TSP\nDIMENSION : {len(points)}\nEDGE_WEIGHT_TYPE : {kind}\nNODE_COORD_SECTION\n{nodes}EOF\n"
    )


def explicit(layout, weights, size=4):
    keys = f"TYPE : TSP\nDIMENSION : {size}\nEDGE_WEIGHT_TYPE : EXPLICIT\nEDGE_WEIGHT_FORMAT : {layout}\n"
    return f"{keys}EDGE_WEIGHT_SECTION\n{weights}\nEOF\n"


TSP = tsplib("EUC_2D", (0, 0), (3, 0), (3, 4), (0, 4))
GTSP = TSP.replace("TSP\n", "GTSP\nGTSP_SETS : 2\n").replace("EOF", "GTSP_SET_SECTION\n1 1 2 -1\n2 4 3 -1\nEOF")


def geojson(*properties, **members):
    features = [
        {"type": "Feature", "geometry": {"type": "Point", "coordinates": [10 + k / 10, 50]}, "properties": each}
        for k, each in enumerate(properties)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def workbook(**sheets):
    from openpyxl import Workbook

    book, buffer = Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


def plain(value):
    """An instance, or any part of one, as lists and dictionaries that compare by value."""
    if isinstance(value, Sets):
        return [members.tolist() for members in value]
    if isinstance(value, Places):
        return value.ids, plain(value.xy), dict(value.columns)
    if dataclasses.is_dataclass(value):
        return {name: plain(part) for name, part in vars(value).items()}
    return value.tolist() if isinstance(value, np.ndarray) else value


def content(instance):
    """All of an instance but the words about its source."""
    return plain(dataclasses.replace(instance, name="", description=""))


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data)
    return buffer.getvalue()


def layer(name):
    """Two points in a projected system, as GDAL writes them."""
    frame = geopandas.GeoDataFrame(
        {"name": ["A", "B"]}, geometry=geopandas.points_from_xy([5e5, 6e5], [6e6, 6e6]), crs=32632
    )
    with tempfile.TemporaryDirectory() as folder:
        frame.to_file(Path(folder, name))
        return Path(folder, name).read_bytes()


_RECTANGLE = "DIMENSION : 4\nEDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 4 0\n3 4 3\n4 0 3\n"
OP = f"TYPE : OP\nCOST_LIMIT : 12\n{_RECTANGLE}NODE_SCORE_SECTION\n1 5\n2 1\n3 7\n4 2\nDEPOT_SECTION\n2\n-1\nEOF\n"
SOP = (
    f"TYPE: TSP\nTMAX: 12\nSTART_SET: 0\nEND_SET: 0\nSETS: 3\n{_RECTANGLE}"
    "GTSP_SET_SECTION: set_id set_profit id-vertex-list\n0 0 1\n1 5 2 3\n2 4 4\n"
)
