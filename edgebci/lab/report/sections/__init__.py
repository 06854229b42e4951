"""Each paradigm's section of a rider's report. A `report` module offers:

- `chart(sessions)` and its `CAPTION`: the rider's response, drawn by `charts`, or "" with nothing to show.
  `chart_for(part, sessions)` is used instead, where it has one.

One that drives adds whichever of these it has:

- `GRADING`: a `verdict.Grading`.
- `INTERFACES`: name -> `verdict.Needs`, for the ways to drive that it brings, the preferred first.
- `held_out(estimates)`: the `Counts` that its trainer found, or None if it did not get as far as testing.
- `recipe_changes(options)`: `tradeoff.Changes`, for the curve of speed against errors after training.
- `variants(part)`: `tradeoff.Variants`, for that curve on later recordings.
"""
