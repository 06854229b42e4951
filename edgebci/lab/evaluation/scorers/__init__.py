"""How each paradigm is scored. docs/research/evaluation.md states the rules. A `scoring` module offers:

- `WORDS`: a `wording.Words`.
- `has_answers(labels)`: whether a recording can test it.
- `score(part, labels, rate, events)`: an `Attempt` for each trial or span.
- `measure(bundle, recording)`, if events do not tell all: more attempts, from the EEG itself.
- `from_counts(counts)`: its `Figures`, as a rule by `figures.shares`.
- `from_attempts(attempts)`, if not `figures.speed`: the other fields of `Figures`.
- `warnings(part, answers)`, if it has any: sentences about these recordings' `Labels`.
"""
