"""`task_s` of mental work."""

from edgebci.rig.sim.rehearsals import Plan, Sitting


def task(sitting: Sitting, plan: Plan) -> None:
    sitting.begin(working=True)
    sitting.span("task", plan.task_s)
