"""What the coverage-guided fuzzers share. They need atheris.

The first byte of an input chooses a case, and the rest is that case's file.
"""

import random
import re
import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

import atheris

TOKEN = re.compile(rb'"\w*"|[\w.]+|.', re.DOTALL)


def fuzz(cases, splinters, folder, *flags):
    """A case is a function of a path, and a sound file for it. It may raise InputError, and nothing else.

    `splinters` are put in the place of tokens. `folder` keeps the inputs, and any that fails. `flags` are libFuzzer's.
    """
    from ctpmip._base.errors import InputError  # late, as the caller has atheris instrument the package's first import

    words = [token for _, sample in cases for token in TOKEN.findall(sample)]

    def mutate(data, most, seed):
        """Often change a whole token or line, which changes of single bytes would seldom get past the syntax."""
        rng, tokens = random.Random(seed), TOKEN.findall(data[1:])
        if not tokens or rng.random() < 0.4:
            return atheris.Mutate(data, most)
        if rng.random() < 0.2:
            lines = data[1:].splitlines(keepends=True)
            place, others = rng.randrange(len(lines)), rng.choice(cases)[1].splitlines(keepends=True)
            lines[place : place + rng.randrange(2)] = rng.choices(rng.choice([lines, others]), k=rng.randrange(2))
            return (data[:1] + b"".join(lines))[:most]
        tokens[rng.randrange(len(tokens))] = rng.choice(rng.choice([splinters, words, tokens]))
        return (data[:1] + b"".join(tokens))[:most]

    Path(folder).mkdir(exist_ok=True)
    for number, (_, sample) in enumerate(cases):
        Path(folder, f"sample-{number}").write_bytes(bytes([number]) + sample)
    warnings.simplefilter("error")
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "input.csv")

        def attempt(data):
            path.write_bytes(data[1:])
            with suppress(InputError):
                cases[sum(data[:1]) % len(cases)][0](path)

        atheris.Setup(
            [sys.argv[0], folder, f"-artifact_prefix={folder}/", "-timeout=20", *flags], attempt, custom_mutator=mutate
        )
        atheris.Fuzz()
