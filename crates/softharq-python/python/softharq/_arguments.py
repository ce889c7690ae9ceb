"""From what a caller passes to what the native module takes."""

import operator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Bits: TypeAlias = NDArray[np.uint8]
Shape: TypeAlias = tuple[int, ...]
Payload: TypeAlias = bytes | bytearray | memoryview | ArrayLike


def check_whole(**values: Any) -> None:
    """Refuses what is neither None nor a whole number of 32 bits."""
    for name, value in values.items():
        if value is not None and not hasattr(value, "__index__"):
            raise TypeError(f"{name} must be an integer, not {type(value).__name__}")
        if value is not None and not 0 <= operator.index(value) < 1 << 32:
            raise ValueError(f"{name} is {value}, but must be from 0 to {(1 << 32) - 1}")


def check_type(name: str, value: object, expected: type) -> None:
    if not isinstance(value, expected):
        raise TypeError(f"{name} must be a {expected.__name__}, not {type(value).__name__}")


def thread_count(threads: int | None) -> int | None:
    check_whole(threads=threads)
    if threads == 0:
        raise ValueError("threads is 0, but must be at least 1, or None for all cores")
    return threads


def check_length(name: str, array: NDArray[Any], length: int) -> None:
    if array.shape[-1:] != (length,):
        raise ValueError(f"the {name} have shape {array.shape}, but the last axis must be {length}")


def real_signed(llrs: ArrayLike) -> NDArray[Any]:
    """The LLRs as an array. Those that a mask hides are erased."""
    array = np.asarray(llrs.filled(0) if isinstance(llrs, np.ma.MaskedArray) else llrs)
    if array.dtype.kind not in "if":
        raise TypeError(f"LLRs must be of a real signed type, not {array.dtype}")
    return array


def llr_rows(llrs: ArrayLike, length: int) -> tuple[NDArray[Any], Shape]:
    """A row for each block, and the batch's shape. Contiguous i8, i16 and f32 are not copied."""
    array = real_signed(llrs)
    check_length("LLRs", array, length)
    own = array.dtype.newbyteorder("=")
    # What overflows becomes an infinity, which is a certain bit.
    with np.errstate(over="ignore"):
        rows = np.require(array, own if own in (np.int8, np.int16) else np.float32, ["C", "A"])
    return rows.reshape(-1, length), array.shape[:-1]


def packed_rows(payload: Payload, bits: int) -> tuple[Bits, Shape]:
    """The same for bytes, or for arrays of 0 and 1, with eight bits to a byte."""
    size = (bits + 7) // 8
    if isinstance(payload, bytes | bytearray | memoryview):
        packed = np.frombuffer(bytes(payload), np.uint8)
        if len(packed) != size:
            raise ValueError(f"the payload has {len(packed)} bytes, but {bits} bits need {size}")
        return packed.reshape(1, size), ()
    array = np.asarray(payload)
    if array.dtype.kind not in "buif":
        raise TypeError(f"a payload must be bytes or an array of bits, not {array.dtype}")
    check_length("bits", array, bits)
    ones = array == 1
    if np.count_nonzero(ones) != np.count_nonzero(array):
        raise ValueError("bits must be 0 or 1; pass packed bits as bytes")
    return np.ascontiguousarray(np.packbits(ones.reshape(-1, bits), axis=1)), array.shape[:-1]
