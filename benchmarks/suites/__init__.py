"""The suites, by name. Each runs its studies and yields the sections of its report."""

from collections.abc import Callable, Iterator

from benchmarks.bench import Bench
from benchmarks.report import Section
from benchmarks.suites import (
    certificates,
    default,
    exact,
    fleet,
    hard,
    heuristic,
    maps,
    peers,
    punctuality,
    release,
    rules,
    scale,
    startup,
    table1,
)

SUITES: dict[str, Callable[[Bench], Iterator[Section]]] = {
    "auto": default.auto,
    "maps": maps.maps,
    "flow": exact.flow,
    "cut": exact.cut,
    "hard": hard.hard,
    "threads": hard.threads,
    "large": hard.large,
    "gtsp-large": hard.gtsp_large,
    "release": release.release,
    "certificates": certificates.certificates,
    "certificates-large": certificates.large,
    "island": exact.island,
    "scale": scale.scale,
    "overshoot": punctuality.overshoot,
    "interrupt": punctuality.interrupt,
    "startup": startup.startup,
    "heuristic": heuristic.quality,
    "heuristic-gtsp": heuristic.gtsp_large,
    "heuristic-peers": peers.heuristic_peers,
    "peers": peers.exact_peers,
    "road-peers": peers.road_peers,
    "table1": table1.table1,
    "towns": rules.towns,
    "orienteering": rules.orienteering,
    "orienteering-heuristic": rules.orienteering_heuristic,
    "set-orienteering": rules.set_orienteering,
    "prize": rules.prize,
    "rules-peers": rules.peers,
    "fleet": fleet.fleet,
    "fleet-heuristic": fleet.heuristic,
    "fleet-peers": fleet.peers,
    "days": fleet.days,
}
