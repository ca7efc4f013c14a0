"""The suites, by name. Each runs its studies and yields the sections of its report."""

from collections.abc import Callable, Iterator

from benchmarks.bench import Bench
from benchmarks.report import Section
from benchmarks.suites import default, exact, heuristic, maps, peers, punctuality, rules, scale, startup, table1

SUITES: dict[str, Callable[[Bench], Iterator[Section]]] = {
    "auto": default.auto,
    "roads": default.roads,
    "maps": maps.maps,
    "flow": exact.flow,
    "cut": exact.cut,
    "large": exact.large,
    "island": exact.island,
    "scale": scale.scale,
    "overshoot": punctuality.overshoot,
    "interrupt": punctuality.interrupt,
    "startup": startup.startup,
    "heuristic": heuristic.quality,
    "heuristic-large": heuristic.large,
    "heuristic-peers": peers.heuristic_peers,
    "peers": peers.exact_peers,
    "table1": table1.table1,
    "towns": rules.towns,
    "orienteering": rules.orienteering,
    "orienteering-heuristic": rules.orienteering_heuristic,
    "set-orienteering": rules.set_orienteering,
    "prize": rules.prize,
    "rules-peers": rules.peers,
}
