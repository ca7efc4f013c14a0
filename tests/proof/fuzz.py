"""Coverage-guided fuzzing of the checker of certificates: python -m tests.proof.fuzz FOLDER -max_total_time=600

The first byte of an input chooses a small instance, and the rest is a certificate's text. Whatever that is, the checker
must give a verdict or a clear error, and no bound beyond the optimum that brute force finds. It needs atheris. FOLDER
keeps the inputs, and any that fails.
"""

import gzip
import json
import sys
import tempfile
from functools import partial
from pathlib import Path

import atheris

from tests.fuzzing import fuzz

with atheris.instrument_imports(include=["ctpmip._proof"]):
    from ctpmip._proof.verifying import verify

import ctpmip
from tests.brute import random_instance
from tests.inputs.readers import SPLINTERS
from tests.proof.lines import read_lines
from tests.ruled import best_objective, ruled_instance

EXTREMES = [2**61, 2**62 - 1, -(2**62), 1999, -1999, 63, 64, 1e299, -1e299, 5e-324, 0.5, 1, 2, 3, 4, 5, 6]
RARE_CUTS = [
    ["comb", [0, 1, 2], [[0, 3]], [[1, 4], [2, 5]]],
    ["comb", [0, 1, 2], [], [[0, 3], [1, 4], [2, 5]]],
    ["tour", [0, 1, 2]],
    ["once", [1]],
    ["cover", [0, 1, 2, 3], 1, 0],
    ["border", ["target", 0]],
]


def check(instance, optimum, path):
    text = path.read_bytes()
    path.write_bytes(text if text.startswith(b"\x1f\x8b") else gzip.compress(text, 1))
    verdict = verify(instance, path)
    json.dumps(verdict.to_dict(), allow_nan=False)
    if verdict.valid and optimum is not None:
        assert verdict.bound is not None
        assert (verdict.bound - optimum) * (-1 if instance.rules.most else 1) <= 1e-12 * optimum
        assert verdict.status != "optimal" or abs(verdict.objective - optimum) <= 2e-9 * optimum


def variants(instance, lines):
    """The certificate, and versions of it that reach further into the checker or are just false."""
    first, *rest = lines
    bare = first | {"tour": None, "status": "unknown", "limit": first["limit"] or 0}
    cuts = [line for line in rest if line[0] in ("subtour", "cover", "once", "comb", "tour", "border")]
    size, tree = len(instance.stops) + (not instance._closed), rest[len(cuts) :]
    rare = RARE_CUTS[len(rest) % len(RARE_CUTS)]
    step = ["eliminate", 0, [0] * size, [], [len(cuts)], [1], 0, 0, 0]
    yield lines
    beyond = bare | {"limit": 1.01 * bare["limit"] + bare["step"]}
    yield [beyond, *cuts, rare, step, ["branch", [1], 0], *tree, *tree]
    if instance.rules.most:
        yield [bare | {"format_version": 2}, *rest, first | {"format_version": 2, "unreachable": []}, *rest]


def cases(path):
    for seed in range(100):
        instance = ruled_instance(seed, (6, 6)) if seed % 5 else random_instance(seed, (6, 6))
        ctpmip.solve(instance, certificate=path)
        if len(lines := read_lines(path)) > 3 or seed % 10 == 1:
            attempt = partial(check, instance, best_objective(instance))
            for variant in variants(instance, lines):
                yield attempt, "".join(json.dumps(line, separators=(",", ":")) + "\n" for line in variant).encode()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        found = list(cases(Path(scratch, "a.proof")))
    fuzz(found, [*SPLINTERS, *(str(number).encode() for number in EXTREMES)], *sys.argv[1:])
