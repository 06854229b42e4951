"""`feedbacks`, a quarter of them wrong."""

from edgebci.rig.sim.rehearsals import Plan, Sitting


def errp(sitting: Sitting, plan: Plan) -> None:
    sitting.begin()
    for error in sitting.random.permutation(plan.feedbacks) < plan.feedbacks / 4:
        sitting.mark("feedback/error" if error else "feedback/correct")
        sitting.rider.feedback(sitting.rider.now_s, error)
        sitting.wait(1.5)
