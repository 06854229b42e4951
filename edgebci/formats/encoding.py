"""JSON and MessagePack that take numpy's numbers as plain ones. One that slipped into a motion must not end a ride."""

from typing import Any

import msgspec


def _plain(value: Any) -> object:
    if not hasattr(value, "tolist"):
        raise NotImplementedError(f"{type(value)} cannot be encoded")
    return value.tolist()


to_json = msgspec.json.Encoder(enc_hook=_plain).encode
to_msgpack = msgspec.msgpack.Encoder(enc_hook=_plain).encode
