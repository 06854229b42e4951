"""The base of every table that people write."""

import msgspec


class Section(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """Typed, frozen and checked once. `edgebci.formats.files.validated` names the key of any error.

    Bound numbers with `Annotated[float, msgspec.Meta(ge=..., le=...)]`, which also refuses NaN. For a rule that
    spans keys, raise ValueError in `__post_init__` and name them.
    """
