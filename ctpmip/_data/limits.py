"""Size limits. Each is checked before the memory is taken, and lies far beyond what can be solved."""

from ctpmip._base.errors import InputError

MAX_STOPS = 20_000  # the cost matrix then takes 3.2 GB
MAX_TARGETS = 1_000_000
MAX_PAIRS = 100_000_000  # of a target and a stop that covers it
MAX_BYTES = 500_000_000  # of a file, packed or unpacked
MAX_CELLS = 50_000_000  # of a file
MAX_LINKS = 1_000_000  # of a Pyomo model, which takes about 4 kB for each with its flows and constraints
MAX_MAGNITUDE = 1e15  # of a coordinate or a cost; beyond it, floats soon skip whole numbers

_FEWER_STOPS = "split the area, or keep targets from being stops with --classic or --targets"
_FEWER_TARGETS = "merge those close together"


def check_size(*, stops: int = 0, targets: int = 0) -> None:
    if stops > MAX_STOPS:
        raise InputError(f"{stops:,} stops are more than the limit of {MAX_STOPS:,}; {_FEWER_STOPS}")
    if targets > MAX_TARGETS:
        raise InputError(f"{targets:,} targets are more than the limit of {MAX_TARGETS:,}; {_FEWER_TARGETS}")


def check_points(points: int, source: str, *, all_stops: bool) -> None:
    """Refuse a file as soon as it is seen to hold so many points, while the rest of it is still unparsed."""
    if all_stops and points > MAX_STOPS:
        raise InputError(f"{source} has more than the limit of {MAX_STOPS:,} stops; {_FEWER_STOPS}")
    if points > MAX_STOPS + MAX_TARGETS:
        raise InputError(f"{source} has more than the limit of {MAX_TARGETS:,} targets; {_FEWER_TARGETS}")


def check_links(links: int) -> None:
    if links > MAX_LINKS:
        raise InputError(
            f"the model would have {links:,} arcs, and the limit is {MAX_LINKS:,}. "
            "Solve with the default method, or export a pruned flow model"
        )


def check_pairs(pairs: int) -> None:
    if pairs > MAX_PAIRS:
        raise InputError(
            f"the cover sets would hold {pairs:,} stops in all, more than the limit of {MAX_PAIRS:,}; "
            "let each stop cover less, or merge targets that are close together"
        )


def check_cells(cells: int, source: str) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"{source} has more than the limit of {MAX_CELLS:,} cells; remove what is not needed")


def check_bytes(size: int, source: str) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{source} is larger than the limit of {MAX_BYTES / 1e6:g} MB; remove what is not needed")


def check_text(text: str, source: str) -> None:
    """Refuse text with too many cells before it is split, since a cell takes far more memory than its characters."""
    if len(text) > MAX_CELLS:
        check_bytes(len(text), source)
        check_cells(sum(map(text.count, ",;\t|\n")), source)
        check_cells(sum(len(text[start : start + 2**20].split()) for start in range(0, len(text), 2**20)), source)
