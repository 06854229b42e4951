"""One runner in a process of its own: `python -m peers_race.lane MODULE CLASS`. A JSON line answers each request.

A runner is made from a `Course`. Its `prepare(stretch)` is not timed, and gives an input for each hop. Its
`step(input)` is timed, and gives the item that it chooses then, or 0.
"""

import ctypes
import gc
import json
import sys
import time
from importlib import import_module
from pathlib import Path

from peers_race.course import Course


def run(runner, course: Course, index: int) -> dict:
    inputs, choices, hops = runner.prepare(course.stretch(index)), [], 0
    step, selections = runner.step, course.terms.selections
    began_s = time.process_time()
    for hops, item in enumerate(inputs, 1):
        if choice := step(item):
            choices.append((hops, choice))
            if selections:
                break
    return {"cpu_s": time.process_time() - began_s, "hops": hops, "choices": choices}


def resident_mb() -> float:
    """What fitting borrowed is given back first."""
    gc.collect()
    ctypes.CDLL(None).malloc_trim(0)
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmRSS:")[2].split()[0]) * 1024 / 1e6


def main() -> None:
    make = getattr(import_module(f"peers_race.{sys.argv[1]}"), sys.argv[2])
    gc.disable()  # as on the chair, and it only helps the peers
    for line in sys.stdin:
        request, value = json.loads(line)
        if request == "start":
            course = Course(Path(value))
            runner, answer = make(course), make.NAME
        else:
            answer = run(runner, course, value) if request == "run" else resident_mb()
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    main()
