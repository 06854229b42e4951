"""How well a bundle, or a method, does on recordings with answers. docs/research/evaluation.md"""
