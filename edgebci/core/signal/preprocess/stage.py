"""The contract of one preprocessing stage. Each is built from (part, stream, out)."""

from edgebci.core.stream import Block
from edgebci.formats.arrays import Array


class Stage:
    def step(self, block: Block, bad: Array) -> None:
        """Change `block.data` in place, or set `block.artefact`. `bad` is the front end's verdict by channel."""
        raise NotImplementedError

    def restart(self) -> None:
        """The next block does not follow on from the last."""
