"""Batches of transport blocks, from payloads to coded bits and back."""

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import Bits, Payload, Shape, check_type, llr_rows, packed_rows, thread_count
from ._decoding import Decoded, Outputs, Settings, decoded, outputs
from ._formats import Format, Transmission


def encode(
    format: Format, transmission: Transmission, payload: Payload, *, threads: int | None = None
) -> Bits:
    """The coded bits, as 0 and 1, after CRCs, segmentation, coding, rate matching and scrambling.

    `payload` is bytes, or an array of bits with any leading axes. No `threads` means all cores.
    """
    check_type("format", format, Format)
    check_type("transmission", transmission, Transmission)
    rows, batch = packed_rows(payload, format.tbs)
    coded = np.empty((len(rows), transmission.coded_bits), np.uint8)
    _native.encode(format, transmission, rows, coded, thread_count(threads))
    return coded.reshape(*batch, transmission.coded_bits)


def decode(
    format: Format,
    transmission: Transmission,
    llrs: ArrayLike,
    *,
    iterations: int = 8,
    unit: float | None = None,
    invert: bool = False,
    threads: int | None = None,
) -> Decoded:
    """Decodes one transmission on its own.

    Args:
        llrs: Of any real signed type and at any scale, with any leading axes. NaN is an erasure.
        iterations: The most full iterations for each code block.
        unit: The LLR that means one nat. By default it is estimated.
        invert: Whether a positive LLR means bit 1, as in Sionna.
        threads: For a batch. None means all cores.
    """
    check_type("format", format, Format)
    check_type("transmission", transmission, Transmission)
    rows, batch = llr_rows(llrs, transmission.coded_bits)
    combiner = _native.Combiner(format, Settings(iterations, unit, invert), False)
    results = outputs(len(rows), format.tbs)
    combiner.add(transmission, rows, results, thread_count(threads))
    return decoded(results, batch, format.tbs)


class Combiner:
    """The soft buffers of a block or of a batch, over its transmissions.

    It takes the options of `decode`, and keeps soft bits at `storage_bits`: 8, 4, 3 or 2. The LLRs
    of all transmissions must be at one scale. Use it from one thread at a time.
    """

    def __init__(
        self,
        format: Format,
        *,
        iterations: int = 8,
        unit: float | None = None,
        invert: bool = False,
        storage_bits: int = 8,
        threads: int | None = None,
    ) -> None:
        check_type("format", format, Format)
        self._format = format
        self._settings = Settings(iterations, unit, invert, storage_bits)
        self._threads = thread_count(threads)
        self.reset()

    def reset(self) -> None:
        """Forgets everything, for new blocks."""
        self._combiner = _native.Combiner(self._format, self._settings, True)
        self._held: tuple[Shape, Outputs] | None = None

    def add(self, transmission: Transmission, llrs: ArrayLike) -> Decoded:
        """Adds a transmission and decodes the sums. A block that has passed keeps its result."""
        check_type("transmission", transmission, Transmission)
        rows, batch = llr_rows(llrs, transmission.coded_bits)
        held, results = self._held or (batch, outputs(len(rows), self._format.tbs))
        if batch != held:
            raise ValueError(
                f"the batch has shape {batch}, but the stored one has {held}: reset first"
            )
        self._combiner.add(transmission, rows, results, self._threads)
        self._held = batch, results
        packed, passed, iterations = results
        return decoded((packed.copy(), passed.copy(), iterations.copy()), batch, self._format.tbs)
