"""The exceptions that reach a user. Each message names the cause and a remedy."""


class EdgeBciError(Exception):
    """Something failed."""

    exit_status = 1


class BadInput(EdgeBciError):
    """A file, setting or argument cannot be used as it is."""

    exit_status = 2


class BadBundle(BadInput):
    """A bundle is damaged, unsafe, untrusted or too new."""


class NothingUsable(EdgeBciError):
    """Training found no decoder reliable enough to enable."""

    exit_status = 3


class DeviceError(EdgeBciError):
    """An amplifier, chair, navigator or screen is missing or has failed. Opening it again may help."""
