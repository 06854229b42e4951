"""Self-contained HTML pages about a rider, or a study. docs/evaluation.md"""
