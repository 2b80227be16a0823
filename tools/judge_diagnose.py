"""Judges `bq.diagnose` on simulated boards with one hidden fault each, and prints the table for docs/validation.md.

    python tools/judge_diagnose.py [SEED] [DESIGNS] [six] [one]

Each design gives eight faulty boards and two healthy ones. The default 63 designs take 20 to 30 minutes. Each board's
verdicts go to the error stream.
"""

import math
import random
import sys
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests/support"))


import bq2404x as bq
from faulty_boards import Case, cases, follow, is_settled, largest_miss, rank_of

FAULTY, HEALTHY = 8, 2
FOLLOWED_FROM_ONE = 6
"""One in so many faulty boards is also followed from a single reading, which takes the longest."""
SETTLED = "By then the true cause is first, or no meter can rule out the one that is"
ROWS = {
    "first three": "From six readings, the true cause is among the first three",
    "showing three": "The same, where the board without its fault never gives those six readings",
    "hiding three": "The same, where it gives them at another moment",
    "first": "From six readings, the true cause is the first",
    "six listed": "From six readings, it is in the list",
    "healthy": "From six readings, a healthy board is called healthy",
    "ends on": "The first cause's own run ends on the readings",
    "six end": "From six readings, the advice ends within four more",
    "six settled": SETTLED,
    "listed": "From one reading that the fault has moved, the true cause is in the list",
    "one end": "From one reading, the advice ends within four more",
    "one settled": SETTLED,
}


def from_six_readings(number: int, case: Case) -> dict[str, bool]:
    readings = case.first_readings
    causes = bq.diagnose(case.design, case.scenario, **readings)
    rank = rank_of(causes, case) or math.inf
    # The twin's run and this script sample a square wave differently, which takes a few per cent of the error.
    verdicts = {"ends on": largest_miss(causes[0], readings) <= 1.05} if causes else {}
    if case.fault == "none":
        return verdicts | {"healthy": rank == 1}
    verdicts["hiding three" if case.looks_healthy else "showing three"] = rank <= 3
    verdicts |= {"first three": rank <= 3, "first": rank == 1, "six listed": rank < math.inf}
    return verdicts | followed("six", case, readings, causes)


def from_one_reading(number: int, case: Case) -> dict[str, bool]:
    if case.fault == "none":
        return {}
    name = random.Random(number).choice(case.symptoms)
    reading = {name: case.readings[name]}
    causes = bq.diagnose(case.design, case.scenario, **reading)
    verdicts = {"listed": rank_of(causes, case) is not None}
    if number % FOLLOWED_FROM_ONE == 0:
        verdicts |= followed("one", case, reading, causes)
    return verdicts


def followed(half: str, case: Case, readings: dict, causes: bq.Causes) -> dict[str, bool]:
    last = follow(case, readings, causes)
    return {f"{half} end": last.next_measurement is None, f"{half} settled": is_settled(last, case)}


def main(seed: str = "third", designs: str = "63", *halves: str) -> None:
    tried, passed = Counter(), Counter()
    for half in halves or ("six", "one"):
        judge = {"six": from_six_readings, "one": from_one_reading}[half]
        for number, case in enumerate(cases(seed, int(designs), FAULTY, HEALTHY)):
            verdicts = judge(number, case)
            tried.update(verdicts.keys())
            passed.update(name for name, has_passed in verdicts.items() if has_passed)
            print(number, case.design.part, case.fault, verdicts, file=sys.stderr, flush=True)
    print("| | Boards | Share |\n|---|---|---|")
    for name in (name for name in ROWS if tried[name]):
        print(f"| {ROWS[name]} | {passed[name]} of {tried[name]} | {100 * passed[name] / tried[name]:.1f} % |")


if __name__ == "__main__":
    main(*sys.argv[1:])
