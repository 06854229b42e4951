"""`gazes` of 5 s at each frequency, and `rest_s` with the flicker in view but not looked at."""

from edgebci.rig.sim.rehearsals import Plan, Sitting


def ssvep(sitting: Sitting, plan: Plan) -> None:
    sitting.begin(plan.ssvep_hz)
    for _ in range(plan.gazes):
        for hz in sitting.random.permutation(plan.ssvep_hz).tolist():
            sitting.rider.gaze(hz, plan.ssvep_hz)
            sitting.span(f"ssvep/{hz:g}", 5.0)
            sitting.rider.gaze(None, plan.ssvep_hz)
            sitting.wait(2.0)


def rest(sitting: Sitting, plan: Plan) -> None:
    sitting.begin(plan.ssvep_hz)
    sitting.span("rest", plan.rest_s)
