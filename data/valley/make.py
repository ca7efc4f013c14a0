"""Write the made-up valley: `python data/valley/make.py`. It lies in the open Atlantic, so that it is nobody's home."""

import csv
from itertools import pairwise
from pathlib import Path

import numpy as np

FOLDER = Path(__file__).parent
RANDOM = np.random.default_rng(7)
# A village's middle in metres, its blocks across and up, and its possible stops.
VILLAGES = {
    "Millford": ((0, -420), (7, 4), ["Depot", "Market", "School", "Library", "Station"]),
    "Northbank": ((150, 470), (6, 3), ["Hall", "Bakery", "Church"]),
    "Alder": ((-2150, 650), (4, 3), ["Green", "Inn", "School"]),
    "Weir End": ((-1900, -750), (3, 2), ["Cross", "Shop"]),
    "Highfield": ((-700, 1550), (3, 2), ["Chapel", "Farm Shop"]),
    "Eastcote": ((2150, 700), (4, 3), ["Square", "Pool", "Garage"]),
    "Sallow": ((1900, -650), (4, 2), ["Post", "Park"]),
    "Quarry": ((800, -1650), (2, 2), ["Gate"]),
}
ROADS = [
    ("Weir End", "Millford", "primary"),
    ("Millford", "Sallow", "primary"),
    ("Alder", "Northbank", "secondary"),
    ("Northbank", "Eastcote", "secondary"),
    ("Weir End", "Alder", "secondary"),
    ("Sallow", "Eastcote", "secondary"),
    ("Alder", "Highfield", "tertiary"),
    ("Highfield", "Northbank", "tertiary"),
    ("Millford", "Quarry", "tertiary"),
    ("Quarry", "Sallow", "unclassified"),
    ("Millford", "Northbank", "footway"),
    ("Highfield", "Eastcote", "path"),
]
nodes, ways, stops, homes, corners = [], [], [], [], {}


def degrees(xy):
    return f"{45 + xy[1] / 111_132:.6f}", f"{-30 + xy[0] / 78_847:.6f}"


def node(xy):
    nodes.append(np.array(xy, float))
    return len(nodes) - 1


def winding(first, last):
    along, line = np.linspace(0, 1, 17)[1:-1, None], nodes[last] - nodes[first]
    sway = sum(RANDOM.normal(0, 0.07 / wave) * np.sin(np.pi * wave * along) for wave in (1, 2, 3))
    return [first, *map(node, nodes[first] + along * line + sway * [-line[1], line[0]]), last]


def village(name, middle, blocks, places):
    turn = RANDOM.normal(0, 0.15)
    axes = 150 * np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
    steps = np.stack(np.meshgrid(*(np.arange(count + 1) - count / 2 for count in blocks)), axis=-1)
    grid = np.apply_along_axis(node, -1, middle + steps @ axes + RANDOM.normal(0, 20, steps.shape))
    corners[name] = grid.ravel().tolist()
    for number, row in enumerate([*grid.tolist(), *grid.T.tolist()]):
        high_street = number == len(grid) // 2
        one_way = {"oneway": "yes"} if name == "Millford" and number == 1 else {}
        ways.append((row, {"highway": "tertiary" if high_street else "residential", **one_way}))
        for first, last in pairwise(row):
            line = nodes[last] - nodes[first]
            for share in RANDOM.uniform(0.2, 0.8, RANDOM.poisson(1.8)):
                aside = RANDOM.choice([-0.14, 0.14]) * np.array([-line[1], line[0]])
                home = f"{name} {len(homes) + 1}"
                homes.append([home, *degrees(nodes[first] + share * line + aside), RANDOM.integers(1, 6)])
    for place, corner in zip(places, RANDOM.permutation(corners[name]), strict=False):
        stops.append(
            [place.lower() if place == "Depot" else f"S{len(stops)}", f"{name} {place}", *degrees(nodes[corner])]
        )


def write_table(name, header, rows):
    with (FOLDER / name).open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


for name, plan in VILLAGES.items():
    village(name, *plan)
for one, other, kind in ROADS:
    pairs = [(first, last) for first in corners[one] for last in corners[other]]
    ends = min(pairs, key=lambda pair: np.hypot(*(nodes[pair[0]] - nodes[pair[1]])))
    ways.append((winding(*ends), {"highway": kind}))
river = [node((x, 70 + 60 * np.sin(x / 420) + x / 40)) for x in range(-4200, 4201, 100)]
ways.append((river, {"waterway": "river"}))

lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6" generator="ctpmip">']
lines += ['<node id="{}" lat="{}" lon="{}"/>'.format(number, *degrees(xy)) for number, xy in enumerate(nodes, 1)]
for number, (members, tags) in enumerate(ways, 1):
    parts = [f'<nd ref="{member + 1}"/>' for member in members] + [f'<tag k="{k}" v="{v}"/>' for k, v in tags.items()]
    lines.append(f'<way id="{number}">{"".join(parts)}</way>')
(FOLDER / "map.osm").write_text("\n".join([*lines, "</osm>\n"]), encoding="utf-8")
write_table("stops.csv", ["id", "name", "lat", "lon"], stops)
write_table("homes.csv", ["id", "lat", "lon", "weight"], homes)
