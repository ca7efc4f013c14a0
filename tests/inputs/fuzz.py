"""Coverage-guided fuzzing of the readers, with atheris: python -m tests.inputs.fuzz FOLDER -max_total_time=600

The first byte of an input chooses the reader. FOLDER keeps the inputs, and any that fails.
"""

import random
import re
import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["ctpmip"]):
    from ctpmip._base.errors import InputError
    from tests.inputs.readers import READERS, SPLINTERS


TOKEN = re.compile(rb'"\w*"|[\w.]+|.', re.DOTALL)
WORDS = [token for _, sample in READERS.values() for token in TOKEN.findall(sample)]


def mutate(data, most, seed):
    """Half the time replace a whole token, which changes of single bytes would seldom get past the syntax."""
    rng, tokens = random.Random(seed), TOKEN.findall(data[1:])
    if not tokens or rng.random() < 0.5:
        return atheris.Mutate(data, most)
    tokens[rng.randrange(len(tokens))] = rng.choice(rng.choice([SPLINTERS, WORDS, tokens]))
    return (data[:1] + b"".join(tokens))[:most]


def main(folder, *flags):
    readers = [reader for name, reader in READERS.items() if name != "workbook"]  # that parser is openpyxl's
    Path(folder).mkdir(exist_ok=True)
    for number, (_, sample) in enumerate(readers):
        Path(folder, f"sample-{number}").write_bytes(bytes([number]) + sample)
    warnings.simplefilter("error")
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "input.csv")

        def attempt(data):
            path.write_bytes(data[1:])
            with suppress(InputError):
                readers[sum(data[:1]) % len(readers)][0](path)

        atheris.Setup(
            [sys.argv[0], folder, f"-artifact_prefix={folder}/", "-timeout=20", *flags], attempt, custom_mutator=mutate
        )
        atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
