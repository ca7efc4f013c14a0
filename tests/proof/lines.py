"""A certificate as a list of records."""

import gzip
import json


def read_lines(path):
    return [json.loads(line) for line in gzip.decompress(path.read_bytes()).splitlines()]


def write_lines(path, lines):
    path.write_bytes(gzip.compress("".join(json.dumps(line) + "\n" for line in lines).encode(), 1))
    return path


def kinds_in(path):
    return [line[0] for line in read_lines(path)[1:]]


def header(**keys):
    """A first line. Without further keys, it claims that there is no route."""
    plain = {"format": "ctpmip-certificate", "format_version": 1, "instance": "", "status": "infeasible", "tour": None}
    return plain | {"limit": None, "step": 0, "skipped": [], "through": [], "directed": True} | keys
