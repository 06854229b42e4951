"""Runs each contest, and prints its table. The runners take turns of one stretch, so a busy spell slows all."""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
from itertools import islice
from pathlib import Path

import edgebci
from edgebci.lab.evaluation.scoring import Attempt
from peers_race import contests, course

PEERS = {"ssvep": ("fbcca", "Fbcca"), "p300": ("xdawn", "Xdawn"), "codes": ("ecca", "Ecca")}


class Lane:
    def __init__(self, python: str, *runner: str) -> None:
        command = [python, "-m", "peers_race.lane", *runner]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self.name, self.cpu_s, self.eeg_s, self.resident_mb = runner[-1], 0.0, 0.0, 0.0
        self.attempts: list[Attempt] = []

    def ask(self, request: str, value: object = None):
        print(json.dumps([request, value]), file=self.process.stdin, flush=True)
        return json.loads(self.process.stdout.readline() or sys.exit(f"{self.name} failed, as shown above."))

    def row(self, peer: "Lane", selections: bool) -> str:
        cued, idle = ([each for each in self.attempts if each.cued == kind] for kind in (True, False))
        delays_s = [each.delay_s for each in cued if each.delay_s is not None]
        extent = len(idle) if selections else f"{sum(each.spent_s for each in idle) / 60:.1f} min"
        cost = self.cpu_s / self.eeg_s
        cells = (
            self.name,
            f"{1000 * cost:.2f}",
            f"{peer.cpu_s / peer.eeg_s / cost:.1f}",
            f"{self.resident_mb:.0f}",
            f"{len(delays_s)} of {len(cued)}",
            sum(each.strays for each in cued),
            f"{sum(each.strays for each in idle)} in {extent}",
            f"{statistics.median(delays_s):.2f}" if delays_s else "-",
        )
        return f"| {' | '.join(map(str, cells))} |"


def race(case: contests.Case, lanes: list[Lane], folder: Path) -> None:
    """The peer is last. A person for whom our training refuses counts as all missed by us."""
    course.save(folder, case.terms, case.calibration, case.test)
    running, bundle = lanes, folder / "rider.bundle"
    try:
        if not bundle.exists():
            case.train().save(bundle)
    except edgebci.NothingUsable:
        running = lanes[-1:]
        print(f"edgebci refused to train for {folder.name}.")
    choices: dict[Lane, contests.Choices] = {lane: [[] for _ in case.test] for lane in lanes}
    for lane in running:
        lane.name = lane.ask("start", str(folder))
    for index in range(len(case.test)):
        for lane in running:
            turn = lane.ask("run", index)
            lane.cpu_s += turn["cpu_s"]
            lane.eeg_s += turn["hops"] * case.terms.hop / case.terms.rate
            choices[lane][index] = turn["choices"]
    for lane in running:
        lane.resident_mb = max(lane.resident_mb, lane.ask("memory"))
    for lane in lanes:
        lane.attempts += case.score(choices[lane])


def contest(name: str, peers_python: str, cases: int | None, scratch: Path) -> None:
    lanes = [Lane(sys.executable, "ours", "Alone"), Lane(sys.executable, "ours", "Whole")]
    lanes.append(Lane(peers_python, *PEERS[name]))
    for number, case in enumerate(islice(getattr(contests, name)(scratch), cases), 1):
        (folder := scratch / f"{name}-{number}").mkdir(exist_ok=True)
        race(case, lanes, folder)
    print(f"\n{name}: {number} cases, a decision each {1000 * case.terms.hop / case.terms.rate:.0f} ms")
    print("| Decoder | ms a second | Times the peer's speed | MB | Right | Wrong | False | Median s |")
    for lane in lanes:
        lane.process.communicate()
        print(lane.row(lanes[-1], case.terms.selections), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser("tools/benchmarks/peers", description=__doc__)
    parser.add_argument("peers_python", help=argparse.SUPPRESS)
    parser.add_argument("--only", choices=PEERS, help="one contest")
    parser.add_argument("--cases", type=int, choices=range(1, 9), help="only the first few of each contest")
    parser.add_argument("--keep", type=Path, help="a folder in which to keep our bundles, and reuse them")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        (scratch := options.keep or Path(temporary)).mkdir(parents=True, exist_ok=True)
        for name in [options.only] if options.only else PEERS:
            contest(name, options.peers_python, options.cases, scratch)


main()
