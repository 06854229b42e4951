"""The public Python names, which `edgebci` hands out. The command line calls the same functions."""
