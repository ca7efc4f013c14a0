"""Limits on a certificate's size, far above what real ones need, so that a small file cannot keep the checker long."""

from collections import Counter
from collections.abc import Sequence

MAX_STOPS = 4000  # of the instance
MAX_DEPTH = 1000  # of the tree
MAX_PARTS = 100  # each with a header and a tree
MAX_LINE, MAX_BYTES = 2**24, 2**32  # unpacked
MAX_LISTED = 100_000  # cuts in one step
MAX_REPEATS = 4  # of one cut in one step
MAX_TEETH = 1000  # of a comb
MAX_IN_TEETH = 10 * MAX_STOPS  # stops in all the teeth of a comb

# Gzip packs repeated text a thousandfold, and real certificates less than tenfold. So what a file may hold depends on
# its packed size. For each thing: how many any file may hold, and how many more for each 1,000 bytes.
_ALLOWANCES = {"bytes of text": (2**20, 200_000), "lines": (10_000, 500), "steps": (1000, 100)}


class TooLarge(Exception):
    """A limit is passed. The message says which."""


def check_text(line: int, text: int) -> None:
    """Takes the bytes of a line, and those of all lines so far."""
    if line > MAX_LINE or text > MAX_BYTES:
        raise TooLarge("over 16 MiB in a line, or 4 GiB in all")


def check_allowance(packed: int, count: int, things: str) -> None:
    """Takes the size of the file, and how many of these things have come out of it so far."""
    free, rate = _ALLOWANCES[things]
    if count > (most := free + packed * rate // 1000):
        raise TooLarge(f"over {most:,} {things}, the limit for a file of {packed:,} bytes")


def check_listed(cuts: Sequence[int]) -> None:
    """Takes the numbers of a step's cuts."""
    if len(cuts) > MAX_LISTED:
        raise TooLarge(f"a step lists {len(cuts):,} cuts, and the limit is {MAX_LISTED:,}")
    if len(set(cuts)) < len(cuts):
        ((cut, times),) = Counter(cuts).most_common(1)
        if times > MAX_REPEATS:
            raise TooLarge(f"a step lists the cut {cut} {times:,} times, and the limit is {MAX_REPEATS}")


def check_teeth(teeth: Sequence[Sequence[int]]) -> None:
    if len(teeth) > MAX_TEETH:
        raise TooLarge(f"a comb has {len(teeth):,} teeth, and the limit is {MAX_TEETH:,}")
    if (stops := sum(map(len, teeth))) > MAX_IN_TEETH:
        raise TooLarge(f"a comb's teeth hold {stops:,} stops, and the limit is {MAX_IN_TEETH:,}")
