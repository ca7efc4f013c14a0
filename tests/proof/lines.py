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
