"""From the links that a solution uses to the tour that they form."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable


def trace_tour(links: Iterable[tuple[int, int]], directed: bool) -> list[int] | None:
    """The stops in order if these links form one cycle, else None. An edge that is run twice is listed twice."""
    links = list(links)
    onward = defaultdict(list)
    for i, j in links:
        onward[i].append(j)
        if not directed:
            onward[j].append(i)
    if len(onward) != len(links) or any(len(stops) != (1 if directed else 2) for stops in onward.values()):
        return None
    tour = [i for i, _ in links[:1]]
    while tour and onward[tour[-1]]:
        following = onward[tour[-1]].pop()
        if following == tour[0]:
            return tour if len(tour) == len(links) else None
        if not directed:
            onward[following].remove(tour[-1])
        tour.append(following)
    return None
