"""Whatever is done to a file, reading it gives something sound or an InputError."""

import io
import random
import re
import zipfile

import pytest

from ctpmip._base.errors import InputError
from tests.inputs.readers import READERS, SPLINTERS

pytestmark = pytest.mark.filterwarnings("error")


def damaged(whole):
    for seed in range(150):
        rng, pieces = random.Random(seed), re.split(rb'("\w*"|[\w.]+|.)', whole)
        pieces = [piece for piece in pieces if piece]
        for _ in range(rng.randint(1, 2)):
            pieces[rng.randrange(len(pieces))] = rng.choice(rng.choice([SPLINTERS, pieces]))
        data = b"".join(pieces)
        yield data[: rng.randint(0, len(data))] if rng.random() < 0.2 else data


def refusals(check, paths):
    count = 0
    for path in paths:
        try:
            check(path)
        except InputError:
            count += 1
    return count


@pytest.mark.parametrize("kind", READERS)
def test_a_damaged_file(file, kind):
    check, sample = READERS[kind]
    check(file(sample))
    assert refusals(check, map(file, damaged(sample)))


@pytest.mark.parametrize(
    "kind", [kind for kind in READERS if kind not in ("gzip", "workbook", "zip", "shapefile", "GeoPackage")]
)
def test_every_number_in_turn_is_made_extreme(file, kind):
    check, sample = READERS[kind]
    spans = [number.span() for number in re.finditer(rb"-?\d[\d.]*|\b[A-C]\b", sample)]
    assert refusals(check, (file(sample[:a] + splinter + sample[b:]) for a, b in spans for splinter in SPLINTERS))


def test_a_sound_archive_around_a_damaged_sheet(file):
    check, sample = READERS["workbook"]
    book, sheet = zipfile.ZipFile(io.BytesIO(sample)), "xl/worksheets/sheet1.xml"

    def repacked(data):
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for name in book.namelist():
                archive.writestr(name, data if name == sheet else book.read(name))
        return file(buffer.getvalue())

    assert refusals(check, map(repacked, damaged(book.read(sheet))))
