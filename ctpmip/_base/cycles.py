"""From the links that a solution uses to the tour that they form."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable


def trace_tour(links: Iterable[tuple[int, int]], directed: bool, depot: int | None = None) -> list[int] | None:
    """The stops in order if these links form one cycle, else None. An edge that is run twice is listed twice.

    With a depot, they may form several cycles that meet only there. It then stands before each.
    """
    links = list(links)
    onward = defaultdict(list)
    for i, j in links:
        onward[i].append(j)
        if not directed:
            onward[j].append(i)
    if not links or any(len(stops) != (1 if directed else 2) for stop, stops in onward.items() if stop != depot):
        return None
    tour = [links[0][0] if depot is None else depot]
    while onward[tour[-1]]:
        following = onward[tour[-1]].pop()
        if not directed:
            onward[following].remove(tour[-1])
        tour.append(following)
    return tour[:-1] if tour[-1] == tour[0] and len(tour) == len(links) + 1 else None
