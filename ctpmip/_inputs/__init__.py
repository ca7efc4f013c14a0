"""Whatever makes an instance: files, tables, arrays and random points. Also tours, and saved instances."""

from ctpmip._inputs.formats.instance_json import write_instance
from ctpmip._inputs.formats.tours import read_tour, written_tour
from ctpmip._inputs.reading import read, read_instance

__all__ = ["read", "read_instance", "read_tour", "write_instance", "written_tour"]
