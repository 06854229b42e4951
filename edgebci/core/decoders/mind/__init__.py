"""Engagement and fatigue from the ongoing EEG (Mendoza Montoya 2017, chapter 8). docs/research/mind-state.md"""

from edgebci.core.decoders.mind.decoder import Mind

create = Mind
