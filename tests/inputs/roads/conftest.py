import pytest

import ctpmip
from tests.inputs.roads import town


@pytest.fixture
def read(engine, file):
    """Reads stops and homes, given in metres, on the town's map or on other roads."""

    def reading(stops=town.STOPS, homes=None, roles=None, **options):
        targets = homes and file(town.table_text(homes), "homes.csv")
        options = {"roads": engine, "targets": targets} | options
        return ctpmip.read(file(town.table_text(stops, roles), "stops.csv"), **options)

    return reading
