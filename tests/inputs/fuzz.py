"""Coverage-guided fuzzing of the readers, with atheris: python -m tests.inputs.fuzz FOLDER -max_total_time=600

The first byte of an input chooses the reader. FOLDER keeps the inputs, and any that fails.
"""

import sys

import atheris

from tests.fuzzing import fuzz

with atheris.instrument_imports(include=["ctpmip"]):
    from tests.inputs.readers import READERS, SPLINTERS

if __name__ == "__main__":
    readers = [reader for name, reader in READERS.items() if name != "workbook"]  # that parser is openpyxl's
    fuzz(readers, SPLINTERS, *sys.argv[1:])
