"""Self-contained HTML pages about a rider, or a study. docs/research/evaluation.md"""
