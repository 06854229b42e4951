"""Fitting, export and evaluation, on the workstation."""
