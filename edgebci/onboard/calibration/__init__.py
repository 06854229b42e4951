"""Guided routines that record a rider's responses for `edgebci train`."""
