"""The file from which an interrupted run resumes."""

import json
import os
from pathlib import Path
from typing import Any

from ._point import Point

_FORMAT = "softharq-counts"
_VERSION = 1


class Checkpoint:
    """The counts of any points that were ever run with this file. None is ever dropped."""

    def __init__(self, path: str | os.PathLike[str], points: list[Point]) -> None:
        self._path, self._points = Path(path).resolve(), points
        self._saved = {_key(entry["point"]): entry for entry in self._read()}
        for point in points:
            point.counts = self._saved.get(_key(point.identity()), {}).get("counts", {})
            if point.next > point.end:
                saved = point.counts["blocks"]
                raise ValueError(
                    f"{path} holds {saved} blocks of a point: ask for at least as many"
                )
            # Damaged counts are refused before any work is done.
            point.row()
        self.save()

    def _read(self) -> list[dict[str, Any]]:
        if not self._path.exists():
            return []
        refusal = ValueError(f"{self._path} is no checkpoint of softharq, or is damaged")
        try:
            file = json.loads(self._path.read_text(encoding="utf-8"))
            name, version = file["format"], file["version"]
            if (name, version) == (_FORMAT, _VERSION):
                return [
                    {"point": dict(it["point"]), "counts": dict(it["counts"])}
                    for it in file["points"]
                ]
        except (ValueError, KeyError, TypeError) as error:
            raise refusal from error
        if name != _FORMAT:
            raise refusal
        raise ValueError(f"{self._path} has format version {version}: it takes a newer softharq")

    def save(self) -> None:
        """Replaces the file whole, so that a crash leaves the old one."""
        for point in self._points:
            identity = point.identity()
            self._saved[_key(identity)] = {"point": identity, "counts": point.counts}
        temporary = self._path.with_name(f".{self._path.name}.{os.getpid()}.tmp")
        with temporary.open("w", encoding="utf-8") as file:
            json.dump(
                {"format": _FORMAT, "version": _VERSION, "points": list(self._saved.values())}, file
            )
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(self._path)


def _key(identity: dict[str, Any]) -> str:
    return json.dumps(identity, sort_keys=True)
