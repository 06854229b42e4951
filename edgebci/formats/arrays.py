"""Named numeric arrays as bytes, for bundles, ride logs, adapted state and pipes."""

from collections.abc import Mapping
from typing import Any, Literal

import msgspec
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Arrays = dict[str, Array]


class _Packed(msgspec.Struct, array_like=True):
    dtype: Literal["<f8", "<f4", "<c16", "<c8", "<i8", "<i4", "|i1", "|u1", "|b1"]
    shape: tuple[int, ...]
    data: bytes


def pack(arrays: Mapping[str, Array]) -> bytes:
    """MessagePack of name -> [dtype, shape, C-order bytes]."""
    plain = {name: np.asarray(array) for name, array in arrays.items()}
    return msgspec.msgpack.encode({name: (a.dtype.str, a.shape, a.tobytes()) for name, a in plain.items()})


def unpack(content: bytes) -> Arrays:
    """Raises ValueError if `content` did not come from `pack`."""
    try:
        packed = msgspec.msgpack.decode(content, type=dict[str, _Packed])
    except msgspec.DecodeError as error:
        raise ValueError(str(error)) from error
    return {name: np.frombuffer(p.data, p.dtype).reshape(p.shape).copy() for name, p in packed.items()}


def median(values: Array) -> Array:
    """Along the last axis. `np.median` would import numpy.ma, which holds 1 MB of the control process."""
    ordered, count = np.sort(values), values.shape[-1]
    middle = (ordered[..., (count - 1) // 2] + ordered[..., count // 2]) / 2
    return np.where(np.isnan(ordered[..., -1]), np.nan, middle)
