"""`trials` cued and `idle_trials` unattended selections, each of `rounds` flashes of every stimulus."""

from collections.abc import Sequence

import numpy as np

from edgebci.rig.sim.rehearsals import Plan, Sitting


def p300(sitting: Sitting, plan: Plan) -> None:
    sitting.begin()
    for attending in sitting.random.permutation(plan.trials + plan.idle_trials) < plan.trials:
        _trial(sitting, plan.groups, attending, plan.rounds, plan.flash_period_s)


def _trial(sitting: Sitting, groups: Sequence[int], attending: bool, rounds: int, period_s: float) -> None:
    firsts = np.cumsum([1, *groups[:-1]])
    targets = [int(first + sitting.random.integers(size)) for first, size in zip(firsts, groups, strict=True)]
    sitting.mark("trial/" + ("+".join(map(str, targets)) if attending else "none"))
    sitting.wait(0.5)
    last = 0
    for _ in range(rounds):
        order = sitting.random.permutation(sum(groups)) + 1
        for stimulus in order[::-1] if order[0] == last else order:  # never twice running
            attended = attending and stimulus in targets
            sitting.mark(f"flash/{stimulus}/{'target' if attended else 'nontarget'}")
            sitting.rider.flash(sitting.rider.now_s, attended)
            sitting.wait(period_s)
            last = stimulus
    sitting.wait(1.0)
