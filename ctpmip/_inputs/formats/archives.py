"""Zip archives. Members are read into memory, within the limit on size, and their names never become paths."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath

from ctpmip._base.errors import InputError
from ctpmip._data.limits import check_bytes
from ctpmip._inputs.tables.headers import listed

SHAPEFILE = (".shp", ".shx", ".dbf", ".prj", ".cpg")

# An archive's data is of the first of these kinds that it has. The others are then notes and lists of columns.
_KINDS = ((".shp", ".gpkg", ".kml", ".gpx", ".geojson"), (".csv", ".tsv", ".json", ".tsp", ".atsp", ".gtsp"), (".txt",))


@contextmanager
def opened(data: bytes, path: str) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_bytes(sum(member.file_size for member in archive.infolist()), f"{path}, unpacked,")
            # Only these are unpacked a little at a time, so that a false size is noticed before the memory is taken.
            if any(each.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for each in archive.infolist()):
                raise InputError(f"{path} is packed in an unusual way; unpack it, and give the file itself")
            yield archive
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the zip and XML readers raise all sorts
        raise InputError(f"{path} is damaged, or not an .xlsx workbook or a plain zip archive ({error})") from None


def member(archive: zipfile.ZipFile, name: str) -> bytes:
    """No more than the size that it claims."""
    with archive.open(name) as stream:
        return stream.read(archive.getinfo(name).file_size + 1)


def is_workbook(data: bytes, path: str) -> bool:
    with opened(data, path) as archive:
        return "[Content_Types].xml" in archive.namelist()


def chosen_member(data: bytes, path: str, wanted: str | None) -> tuple[dict[str, bytes], bool]:
    """The one data file by its extension, or a shapefile's parts by theirs. Also whether `wanted` chose it."""
    with opened(data, path) as archive:
        names = {PurePosixPath(name): name for name in archive.namelist() if "__MACOSX" not in name}
        named = [name for name in names if wanted and wanted.casefold() in (name.stem.casefold(), str(name).casefold())]
        found = next(
            filter(
                None,
                (
                    [name for name in among if name.suffix.lower() in kind]
                    for among in (named, names)
                    for kind in _KINDS
                ),
            ),
            [],
        )
        if not found:
            raise InputError(
                f"{path} holds no shapefile, GeoPackage, KML, GPX, GeoJSON or CSV; save it as one, or as .xlsx"
            )
        found = [name for name in found if name.name == "stops.txt"] or found  # of a transit feed
        if len(found) > 1:
            raise InputError(f"{path}: the table could be any of {listed(list(map(str, found)))}; choose with --sheet")
        suffixes = SHAPEFILE if found[0].suffix.lower() == ".shp" else (found[0].suffix.lower(),)
        parts = [name for name in names if name.with_suffix("") == found[0].with_suffix("")]
        return {
            name.suffix.lower(): member(archive, names[name]) for name in parts if name.suffix.lower() in suffixes
        }, bool(named)
