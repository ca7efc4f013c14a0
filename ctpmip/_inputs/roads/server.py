"""OSRM on a server of the user's own."""

from __future__ import annotations

import json
import math
import re
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import Any
from urllib.parse import quote, urlsplit

import numpy as np

from ctpmip._base.arrays import Floats
from ctpmip._base.errors import InputError
from ctpmip._data.limits import MAX_BYTES
from ctpmip._data.roads import Ferry
from ctpmip._inputs.roads.engine import SAME_ROAD, Answer, Engine, Refusal, Spots

TIMEOUT = 20.0  # seconds of silence
PAUSES = (0.5, 2.0)  # seconds before each further attempt

_PATH_NAMES = {"car": "driving", "bicycle": "cycling", "foot": "walking"}
_MODES = {"driving": "car", "cycling": "bicycle", "pushing bike": "bicycle", "walking": "foot"}
_TOO_BIG = "TooBig"
_MEANINGS = {
    _TOO_BIG: "it refuses even the smallest table; start it with a larger --max-table-size",
    "NoSegment": "it finds no road near a point; check that its map holds the points",
    "NoRoute": "it finds no route between two of the points",
    "NoTable": "it finds no route between any of the points",
    "NotImplemented": "it cannot give distances in a table; it needs OSRM 5.20 or later",
    "DisabledDataset": "it was started without the data for this",
}


def server_address(text: str) -> str:
    """Without a closing slash, or the path of a service that was pasted with it."""
    try:
        parts = urlsplit(text)
        if parts.username is not None:
            raise InputError("--roads takes no user name or password in an address")
        if not parts.hostname or parts.port == 0 or re.search(r"[\x00-\x20\x7f]", text):
            raise ValueError("it names no host, or has a space")
        parts.hostname.encode("idna")
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"--roads {text} is not an address such as http://localhost:5000 ({error})") from None
    path = re.sub(r"/(table|route|nearest)(/v1\b.*)?$", "", parts.path.rstrip("/"))
    return f"{parts.scheme}://{parts.netloc}{path}"


def _anywhere(points: int) -> dict[str, Any]:
    """The parameter that lifts a server's --default-radius, under which one far point would fail a whole request."""
    return {"radiuses": ["unlimited"] * points}


class ServerEngine(Engine):
    """It goes through no proxy and follows no redirect, so that the points reach no host but the one named."""

    def __init__(self, address: str, profile: str, deadline: float = math.inf) -> None:
        self._address, self._profile, self._deadline = address, profile, deadline
        self.block = 100  # OSRM's usual limit

    def travels_by(self, place: Floats) -> str | None:
        """OSRM ignores the profile that a request names, so only the steps of a route tell which one it has."""
        try:
            with self._understood():
                reply = self._ask("route", np.array([place, place]), steps=True, overview="false", **_anywhere(2))
                return _MODES.get(reply["routes"][0]["legs"][0]["steps"][0]["mode"])
        except Refusal:
            return None

    def way(self, ends: Spots) -> Floats:
        with self._understood():
            return super().way(ends)

    def ferries(self, ends: Spots) -> list[Ferry]:
        with self._understood():
            return super().ferries(ends)

    def table(self, origins: Spots, destinations: Spots, units: Sequence[str]) -> Answer:
        while True:
            with self._in_smaller_blocks():
                return super().table(origins, destinations, units)

    def _spots(self, xy: Floats, max_snap: float) -> Spots:
        """A request for each point would be slow. A table tells which lie near a road, and those need no more."""
        spots = Spots(xy, np.empty(len(xy)), np.zeros(len(xy)))
        while True:
            with self._in_smaller_blocks():
                for rows in self._blocks(len(xy)):
                    some = spots[rows]
                    spots.away[rows] = self._tables(some, some[:1], ["s"], **_anywhere(len(some) + 1)).moved_origins
                for row in np.flatnonzero(spots.away > SAME_ROAD):
                    spots.away[row] = self._ask("nearest", xy[[row]], **_anywhere(1))["waypoints"][0]["distance"]
                return spots

    @contextmanager
    def _in_smaller_blocks(self) -> Iterator[None]:
        """The server does not tell its limit. A request beyond it ends quietly, for the caller to try again."""
        try:
            with self._understood():
                yield
        except Refusal as refusal:
            if refusal.code != _TOO_BIG or self.block == 1:
                raise
            self.block //= 2

    @contextmanager
    def _understood(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (TypeError, LookupError, ValueError, OverflowError) as error:
            raise Refusal("", f"the reply of {self._address} is not as OSRM writes them ({error!r:.100})") from None

    def _ask(self, service: str, xy: Floats, **parameters: Any) -> Any:
        places = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in xy.tolist())  # OSRM refuses exponents
        query = "generate_hints=false"
        for name, value in parameters.items():
            separator = "," if name == "annotations" else ";"
            value = "true" if value is True else value
            query += f"&{name}={value if isinstance(value, str) else separator.join(map(str, value))}"
        status, reason, body = self._fetch(f"/{service}/v1/{_PATH_NAMES[self._profile]}/{places}?{query}")
        try:
            reply = json.loads(body)
        except (ValueError, RecursionError):
            reply = None
        code = str(reply.get("code", "")) if isinstance(reply, dict) else ""
        if code == "Ok" and status == 200:
            return reply
        if status in (413, 414, 431) or (status == 400 and not code and len(xy) > 2):  # the address is too long
            code = _TOO_BIG
        if code in _MEANINGS:
            raise Refusal(code, f"the server at {self._address} cannot answer: {_MEANINGS[code]}")
        if code:
            raise Refusal(code, f"the server at {self._address} answered {code:.60}: {reply.get('message', '')!s:.200}")
        hint = (
            "it asks for a login, and ctpmip sends none"
            if status in (401, 403, 407)
            else "give the address that it redirects to"
            if 300 <= status < 400
            else "that is not OSRM's reply; check the address and its port"
        )
        raise Refusal("", f"the server at {self._address} answered {status} {reason:.60}: {hint}")

    def _fetch(self, path: str) -> tuple[int, str, bytes]:
        parts = urlsplit(self._address)
        connect = HTTPSConnection if parts.scheme == "https" else HTTPConnection
        for pause in (0, *PAUSES):
            if (left := self._deadline - time.monotonic() - pause) <= 0:
                raise InputError(f"the server at {self._address} did not answer in time")
            time.sleep(pause)
            try:
                with closing(connect(parts.netloc, timeout=min(TIMEOUT, left))) as connection:
                    connection.request("GET", quote(parts.path, safe="/%") + path, headers={"User-Agent": "ctpmip"})
                    response = connection.getresponse()
                    if (response.length or 0) > MAX_BYTES:
                        raise InputError(f"the server at {self._address} sends far more than was asked for")
                    body = response.read(MAX_BYTES if response.length is None else None)
                if response.status < 500 and response.status != 429:
                    return response.status, response.reason, body
                trouble = f"it answered {response.status} {response.reason:.60}"
            except TimeoutError:
                trouble = f"it was silent for {min(TIMEOUT, left):.3g} s"
            except ConnectionRefusedError:
                trouble = "nothing listens there; check that it is running, and its port"
            except (OSError, HTTPException) as error:
                trouble = f"the connection failed ({getattr(error, 'strerror', None) or error!r:.100})"
        raise InputError(f"no answer from the server at {self._address} in {len(PAUSES) + 1} attempts: {trouble}")
