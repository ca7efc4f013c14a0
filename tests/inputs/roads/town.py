"""A map that can be measured by hand, in metres east and north. Cars go 25 km/h, and people 5.

                                          far shore (2000..2300, 5100)
island (0..300, 700)                      : ferry for people, 5 minutes
N(0,100) ------------ north bank ---------+
  : footbridge   ~~~~~~ river ~~~~~~      | road bridge
S(0,-100) --+------------+-- south bank --+ E(2000,-100)
            v            ^                |
A(500,-350) +---->-------+ one way        700 little streets, so that OSRM has a main network
"""

import json
import math
import socket
import subprocess
import threading
import time
from contextlib import contextmanager, suppress
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib import resources

STREET = {"highway": "residential"}
STOPS = {"S": (0, -100), "N": (0, 100), "E": (2000, -100), "A": (500, -350)}
HOMES = {"by_n": (100, 130), "by_e": (1800, -140), "far_shore": (2100, 5100)}


def degrees(x, y):
    """Longitude first. That of x = 0 has an exponent when Python prints it."""
    return round(0.00005 + x / 109_639, 6), round(10 + y / 110_608, 6)


def metres(lon, lat):
    return (lon - 0.00005) * 109_639, (lat - 10) * 110_608


def map_text(grid=19):
    ways = [
        ([(x, -100) for x in range(0, 2001, 250)], STREET),
        ([(x, 100) for x in range(0, 2001, 250)], STREET),
        ([(2000, -100), (2000, 100)], STREET | {"bridge": "yes"}),
        ([(0, -100), (0, 100)], {"highway": "footway", "bridge": "yes"}),
        ([(-500, 0), (2500, 0)], {"waterway": "river"}),
        ([(500, -100), (500, -600), (1000, -600), (1000, -100)], STREET | {"oneway": "yes"}),
        ([(0, 700), (300, 700)], STREET),
        ([(1250, 130), (1350, 130)], STREET),  # a yard that is joined to nothing
        ([(2000, 100), (2000, 5100)], {"route": "ferry", "duration": "00:05", "foot": "yes", "motor_vehicle": "no"}),
        ([(2000, 5100), (2300, 5100)], STREET),
        ([(2000, -100), (2000, -1000)], STREET),
    ]
    rows = [-1000 - 55 * row for row in range(grid)]
    ways.append(([(2000, y) for y in rows], STREET))
    for y in rows:
        ways.append(([(2000 + 55 * step, y) for step in range(grid)], STREET))
        ways += [([(2000 + 55 * step, y), (2000 + 55 * step, y - 20)], STREET) for step in range(1, grid)]
    return osm_text(ways)


def osm_text(ways):
    """A map of these lines, each with its tags. They are joined where they share a point."""
    numbers = {place: number for number, place in enumerate(dict.fromkeys(p for line, _ in ways for p in line), 1)}
    lines = ['<node id="{}" lon="{:.6f}" lat="{:.6f}"/>'.format(n, *degrees(*place)) for place, n in numbers.items()]
    for number, (line, tags) in enumerate(ways, 1):
        parts = [f'<nd ref="{numbers[place]}"/>' for place in line] + [
            f'<tag k="{k}" v="{v}"/>' for k, v in tags.items()
        ]
        lines.append(f'<way id="{number}">{"".join(parts)}</way>')
    return "\n".join(['<?xml version="1.0"?>', '<osm version="0.6">', *lines, "</osm>"])


def table_text(places, roles=None):
    rows = (
        "{},{} Place,{:.6f},{:.6f}".format(name, name, *degrees(*xy))
        + (f",{roles.get(name, 'optional')}" if roles else "")
        for name, xy in places.items()
    )
    return "\n".join([f"id,name,lon,lat{',role' * bool(roles)}", *rows])


def off_the_car_roads(x, y):
    """By how many metres, north of the little streets."""
    lines = [(0, 2000, -100, -100), (0, 2000, 100, 100), (2000, 2000, -1000, 100), (500, 1000, -600, -600)]
    lines += [(500, 500, -600, -100), (1000, 1000, -600, -100)]
    return min(math.hypot(max(x0 - x, x - x1, 0), max(y0 - y, y - y1, 0)) for x0, x1, y0, y1 in lines)


@contextmanager
def routed(prepared, *options):
    """The real server, on this machine alone."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    program = next(each for each in (resources.files("osrm") / "bin").iterdir() if "routed" in each.name)
    command = [program, "-i", "127.0.0.1", "-p", str(port), "-t", "1", *options, prepared / "map.osrm"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            for _ in range(600):
                with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                    break
                time.sleep(0.05)
            yield f"http://127.0.0.1:{port}"
        finally:
            process.kill()


@contextmanager
def stand_in(answer):
    """A server for faults. `answer` takes a path, and gives a status and a body, or None to hang up."""
    paths = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            paths.append(self.path)
            if reply := answer(self.path):
                body = reply[1] if isinstance(reply[1], bytes) else json.dumps(reply[1]).encode()
                with suppress(OSError):
                    self.send_response(reply[0])
                    self.send_header("Content-Length", str(len(body)))
                    self.end_headers()
                    self.wfile.write(body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", paths
        finally:
            server.shutdown()


def passed_on(address, path):
    connection = HTTPConnection(address.removeprefix("http://"))
    try:
        connection.request("GET", path)
        response = connection.getresponse()
        return response.status, json.load(response)
    finally:
        connection.close()
