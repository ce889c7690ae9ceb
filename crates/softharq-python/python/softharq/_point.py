"""One setting at one Es/N0, and its counts so far."""

import json
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any

from . import _native

# Options whose names are those of counts too.
_RENAMED = {"iterations": "max_iterations", "transmissions": "max_transmissions"}


@dataclass
class Point:
    """`part` is the native module's description. Its blocks run from `first` up to `end`."""

    part: dict[str, Any]
    first: int
    end: int
    errors: int | None
    counts: dict[str, Any] = field(default_factory=dict)

    @property
    def next(self) -> int:
        """The first block that is not counted yet."""
        return self.first + int(self.counts.get("blocks", 0))

    @property
    def is_done(self) -> bool:
        missing = self.missing_errors()
        return self.next >= self.end or (missing is not None and missing <= 0)

    def missing_errors(self) -> int | None:
        return None if self.errors is None else self.errors - self.failures(self.counts)

    def failures(self, counts: dict[str, Any]) -> int:
        return int(counts["failures"][self.part["after"] - 1]) if counts else 0

    def identity(self) -> dict[str, Any]:
        """Everything that the counts depend on."""
        named = {name: self.part[name] for name in ("snr_db", "seed", "backend")}
        return {"options": dict(self.part["choices"]), "first_block": self.first, **named}

    def add(self, counts: dict[str, Any]) -> None:
        """Adds the counts of the next blocks, all or none of them if Ctrl-C comes."""

        def total(old: Any, new: Any) -> Any:
            if isinstance(new, list):
                return [a + b for a, b in zip_longest(old or [], new, fillvalue=0)]
            return (old or 0) + new

        self.counts = {name: total(self.counts.get(name), new) for name, new in counts.items()}

    def row(self) -> dict[str, Any]:
        """Its options, and then the columns of the command's CSV."""
        row: dict[str, Any] = {name: text for name, text in self.part["label"] if name == "case"}
        for option, text in self.part["choices"]:
            row[_RENAMED.get(option, option.replace("-", "_"))] = _value(text)
        columns = json.loads(_native.row(json.dumps(self.part), json.dumps(self.counts)))
        return row | dict(columns)


def _value(text: str) -> Any:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text
