"""The codecs and rate matching alone."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import (
    Bits,
    Payload,
    check_length,
    check_whole,
    llr_rows,
    packed_rows,
    real_signed,
    thread_count,
)
from ._decoding import Decoded, Settings, decoded, outputs


@dataclass(frozen=True)
class CodeBlock:
    """One turbo or LDPC code with its circular buffer. Arrays may have any leading axes.

    A turbo codeword is d0, d1 and d2, one after the other, with zeros for filler. An LDPC codeword
    is the d of 38.212 5.3.2 without its filler.

    Attributes:
        size: The block size K of a turbo code, or the lifting size Z of an LDPC code.
        base_graph: 1 or 2, or None for a turbo code.
        filler: The number of filler bits.
        n_cb: The length of the circular buffer, or None for a full one.
    """

    size: int
    base_graph: int | None = None
    filler: int = 0
    n_cb: int | None = None

    def __post_init__(self) -> None:
        check_whole(**vars(self))
        _native.block_sizes(self)

    @classmethod
    def turbo(cls, k: int, *, filler: int = 0, n_cb: int | None = None) -> "CodeBlock":
        """LTE's code (36.212 5.1.3.2)."""
        return cls(k, None, filler, n_cb)

    @classmethod
    def ldpc(
        cls, base_graph: int, z: int, *, filler: int = 0, n_cb: int | None = None
    ) -> "CodeBlock":
        """NR's code (38.212 5.3.2)."""
        return cls(z, base_graph, filler, n_cb)

    @property
    def k(self) -> int:
        """The information bits, with any CRC and without filler."""
        return _native.block_sizes(self)[0]

    @property
    def n(self) -> int:
        """The bits of a codeword."""
        return _native.block_sizes(self)[1]

    def encode(self, bits: Payload, *, threads: int | None = None) -> Bits:
        """The codeword of `k` bits."""
        (rows, batch), lap = packed_rows(bits, self.k), self._lap()
        sent = np.empty((len(rows), len(lap)), np.uint8)
        _native.encode_block(self, rows, sent, thread_count(threads))
        codewords = np.zeros((len(rows), self.n), np.uint8)
        codewords[:, lap] = sent
        return codewords.reshape(*batch, self.n)

    def decode(
        self,
        llrs: ArrayLike,
        *,
        crc: Literal["16", "24A", "24B"] | None = None,
        iterations: int = 8,
        unit: float | None = None,
        invert: bool = False,
        threads: int | None = None,
    ) -> Decoded:
        """Decodes the `n` LLRs of a codeword, which are zero where nothing was received.

        The bits end in `crc`. With none, an LDPC block passes on its parity checks, and a turbo
        block runs every iteration and never passes. The other options are those of `decode`.
        """
        rows, batch = llr_rows(llrs, self.n)
        lap = self._lap()
        # What no block received need not be decoded.
        received = np.flatnonzero(np.any(rows[:, lap], axis=0))
        rows = np.ascontiguousarray(
            rows.take(lap[: max(self.k, received.max(initial=0) + 1)], axis=1)
        )
        results = outputs(len(rows), self.k)
        how = self, Settings(iterations, unit, invert), crc
        _native.decode_block(how, rows, results, thread_count(threads))
        return decoded(results, batch, self.k)

    def rate_match(self, codeword: ArrayLike, e: int, *, rv: int = 0, qm: int = 1) -> NDArray[Any]:
        """The `e` bits that `rv` sends. In NR they are interleaved for symbols of `qm` bits."""
        check_whole(e=e, rv=rv, qm=qm)
        array = np.asarray(codeword)
        check_length("bits", array, self.n)
        return array[..., _native.selection(self, e, rv, qm)]

    def dematch(self, llrs: ArrayLike, *, rv: int = 0, qm: int = 1) -> NDArray[np.float32]:
        """The LLRs of the codeword. Repeated bits are summed: add the results to combine rounds."""
        check_whole(rv=rv, qm=qm)
        array = np.atleast_1d(real_signed(llrs))
        places = _native.selection(self, array.shape[-1], rv, qm)
        rows = array.reshape(-1, len(places))
        sums = np.empty((len(rows), self.n), np.float32)
        for row, out in zip(rows, sums, strict=True):
            out[:] = np.bincount(
                places, np.nan_to_num(row.astype(np.float32)).clip(-1e30, 1e30), self.n
            )
        return sums.reshape(*array.shape[:-1], self.n)

    def _lap(self) -> NDArray[np.uint32]:
        """The places of one lap of the full buffer, from the start of RV 0."""
        return _native.selection(replace(self, n_cb=None), _native.block_sizes(self)[2], 0, 1)
