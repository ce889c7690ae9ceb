"""What goes into a decode, and what comes of it."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._arguments import Bits, Shape, check_whole

Outputs: TypeAlias = tuple[Bits, NDArray[np.bool_], NDArray[np.uint32]]


@dataclass(frozen=True)
class Settings:
    iterations: int
    unit: float | None
    invert: bool
    storage_bits: int = 8

    def __post_init__(self) -> None:
        check_whole(iterations=self.iterations, storage_bits=self.storage_bits)


def outputs(blocks: int, bits: int) -> Outputs:
    """Room for the packed bits, the verdict and the iterations of each block."""
    packed = np.zeros((blocks, (bits + 7) // 8), np.uint8)
    return packed, np.zeros(blocks, np.bool_), np.zeros(blocks, np.uint32)


@dataclass(frozen=True, eq=False)
class Decoded:
    """The result for a block, or for a batch with the same leading axes as its LLRs.

    Attributes:
        passed: Whether each block passed its check.
        iterations: The full iterations of its latest decode, summed over its code blocks.
        packed: Its bits, eight to a byte. Those of a transport block that failed are zeros.
        size: The number of bits in a block.
    """

    passed: NDArray[np.bool_]
    iterations: NDArray[np.uint32]
    packed: Bits
    size: int

    @property
    def bits(self) -> Bits:
        """The bits, as 0 and 1."""
        return np.unpackbits(self.packed, axis=-1, count=self.size)

    @property
    def payload(self) -> bytes | None:
        """The bytes of a single block, or None if it failed."""
        if self.packed.ndim > 1:
            raise ValueError("a batch has no single payload: read bits or packed")
        return self.packed.tobytes() if self.passed else None


def decoded(filled: Outputs, batch: Shape, bits: int) -> Decoded:
    packed, passed, iterations = filled
    rows = packed.reshape(*batch, packed.shape[-1])
    return Decoded(passed.reshape(batch)[()], iterations.reshape(batch)[()], rows, bits)
