"""Array types, and arrays as the bytes and codes that the workers' protos carry."""

from collections.abc import Callable
from typing import SupportsInt, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Words = NDArray[np.uint64]
Bytes = NDArray[np.uint8]
Flags = NDArray[np.bool_]

# In a kernel, `int` keeps a number's width, and each width compiles a callee anew. This gives 64 bits.
wide = cast(Callable[[SupportsInt], int], np.int64)

EPSILON = float(np.finfo(np.float64).eps)

# What an outcome says of one output.
WORKING, FAILED, UNKNOWN = 0, 1, 2
# Where a variable has no table, the law that stands in place of the table's number.
EXPONENTIAL, CONSTANT = -1, -2


def pack_floats(values: ArrayLike) -> bytes:
    return np.asarray(values, dtype="<f8").tobytes()


def pack_ints(values: ArrayLike) -> bytes:
    return np.asarray(values, dtype="<i4").tobytes()


def row_keys(rows: Longs) -> list[bytes]:
    """Each row as a dictionary key, in cells of 32 bits."""
    return cast(
        list[bytes], np.ascontiguousarray(rows, np.int32).view(f"V{4 * rows.shape[1]}").ravel().tolist()
    )


def unpack_floats(data: bytes) -> Floats:
    """A writable copy: Numba would compile each kernel again for read-only arrays."""
    return np.frombuffer(data, dtype="<f8").astype(np.float64)


def unpack_ints(data: bytes) -> Ints:
    return np.frombuffer(data, dtype="<i4").astype(np.int32)


def unpack_outcomes(data: bytes, outputs: int) -> Bytes:
    """Outcomes by outputs, as a read-only view."""
    return np.frombuffer(data, np.uint8).reshape(-1, outputs)
