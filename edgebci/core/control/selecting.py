"""The old name."""

from edgebci.core.control import picking

SHOW_CHOICE_S = picking.SHOW_CHOICE_S
