"""`movements` of 3 s, between rests."""

from edgebci.rig.sim.rehearsals import Plan, Sitting


def motor(sitting: Sitting, plan: Plan) -> None:
    sitting.begin()
    for _ in range(plan.movements):
        sitting.span("rest", 4.0)
        sitting.rider.move(True)
        sitting.span("motor", 3.0)
        sitting.rider.move(False)
        sitting.wait(1.0)
