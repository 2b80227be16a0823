"""Boards with one hidden fault each, to judge `bq.diagnose` by. Shared by the tests and `tools/judge_diagnose.py`.

Nothing here comes from the diagnoser. The faults have values of their own, every figure of the chip varies on its own
within the datasheet's limits, and each board is run by `bq.Twin` to a random time of a whole charge.
"""

import math
import random
from typing import NamedTuple

import bq2404x as bq
import numpy as np

FIRST_READINGS = ("v_in", "v_out", "v_ts", "v_iset", "i_battery", "chg")
PINS = ("chg", "pg", "aso")
ON_THE_BENCH = (
    *FIRST_READINGS, "pg", "aso", "v_cell", "v_system", "i_source", "i_system", "i_led", "temp_cell", "temp_board",
)  # fmt: skip
NEEDS = {"v_ts": "TS pin", "chg": "CHG pin", "pg": "PG pin", "aso": "ASI pin"}
# A meter's error is evenly spread within a share of the reading plus an offset, by the first letter of the name.
METER = {"v": (0.005, 0.003), "i": (0.02, 0.0003), "t": (0.0, 2.0)}
MOST_MEASUREMENTS = 4


class Case(NamedTuple):
    design: bq.Design
    scenario: bq.Scenario
    fault: str
    changes: dict
    readings: dict
    """Of all that can be measured on this part, with the meter's error."""
    symptoms: list
    """Those of the first readings that the fault has moved, against the same board without it."""
    looks_healthy: bool
    """At some other moment of its charge, the board without the fault gives the same first readings."""

    @property
    def first_readings(self):
        return {name: self.readings[name] for name in FIRST_READINGS if name in self.readings}


def between(rng, low, high):
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def random_design(rng):
    part = bq.part(rng.choice(bq.PARTS))
    amps = between(rng, 0.08, 0.85) * part.rated_current
    fields = {"r_iset": float(f"{part.figures['k_iset'].typ / amps:.2g}")}
    chemistry = "lihv" if part.figures["v_reg"].typ > 4.25 else rng.choice(["lipo", "lipo", "nmc"])
    fields["cell"] = bq.Cell.preset(chemistry, capacity=round(amps / between(rng, 0.2, 1.0), 3))
    if "TS pin" in part.features:
        fields["ts"] = rng.choice(["ntc", "ntc", "ntc_board", part.r_thermistor, part.r_thermistor])
    if "PRE-TERM pin" in part.features and rng.random() < 0.5:
        fields["r_preterm"] = rng.choice([1, 1.5, 2]) * 10 * part.figures["k_term"].typ
    if "ISET2 pin" in part.features and rng.random() < 0.25:
        fields["iset2"] = "high"
    if "CHG pin" in part.features and rng.random() < 0.4:
        fields |= {"r_led_chg": rng.choice([1500, 2200, 4700]), "led_supply": rng.choice(["in", "out"])}
    if rng.random() < 0.4:
        fields["protector"] = "dw01" if chemistry != "lihv" else bq.Protector(v_over=4.425, v_over_release=4.25)
    if rng.random() < 0.2:
        fields["power_path"] = "shared"
    inputs = {"i_load": round(amps * rng.uniform(0.01, 0.05), 4)} if rng.random() < 0.25 else {}
    return bq.Design(part.name, **fields), bq.Scenario("1h", **inputs)


def faults_of(design, scenario, rng):
    """Each fault that this design can have, by name, as changes to its fields and inputs."""
    amps, load = design.i_fast, scenario.inputs.get("i_load", 0.0)
    faults = {
        "ISET open": {"r_iset": math.inf},
        "ISET shorted": {"r_iset": rng.uniform(0, 20)},
        "ISET too large": {"r_iset": design.r_iset * rng.choice([1.5, 2.2, 3.3, 4.7, 10])},
        "ISET too small": {"r_iset": design.r_iset / rng.choice([1.5, 2.2, 3.3, 10])},
        "cable": {"r_source": rng.uniform(0.4, 2.5) / amps},
        "limited source": {"i_source_max": amps * rng.uniform(0.15, 0.85)},
        "low source": {"v_source": rng.uniform(3.0, 4.6)},
        "high source": {"v_source": rng.choice([rng.uniform(5.5, 7.5), 9, 12])},
        "diode": {"v_diode_in": rng.uniform(0.3, 0.8)},
        "resistance to the pack": {"r_wire": between(rng, 0.2, 3) / amps},
        "little copper": {"theta_ja": design.chip_value("theta_ja") * rng.uniform(1.5, 4)},
        "load": {"i_load": load + amps * between(rng, 0.12, 1.5)},
        "no battery": {"battery_present": False},
        "meter reads low": {"voltage_gain": rng.uniform(0.95, 0.98)},
        "cold": {"temp_ambient": rng.uniform(-20, 12)},
        "hot": {"temp_ambient": rng.uniform(42, 70)},
    }
    if design.has("ISET2 pin"):
        faults |= {f"ISET2 {level}": {"iset2": level} for level in ("low", "float", "high") if level != design.iset2}
    if design.has("BAT_EN pin"):
        faults["BAT_EN high"] = {"bat_en": True}
    if design.has("PRE-TERM pin"):
        faults["PRE-TERM wrong"] = {"r_preterm": rng.uniform(3.5, 4.8) * 10 * design.chip_value("k_term")}
    if design.has("TS pin"):
        wanted = bq.part(design.part).r_thermistor
        other = 1e9 / wanted
        faults |= {"TS open": {"ts": "open"}, "TS low": {"ts": rng.uniform(0, 100)}}
        if isinstance(design.ts, str):
            faults["other thermistor"] = {"ntc_r25": other}
        else:
            faults["TS resistor wrong"] = {"ts": rng.choice([other, wanted * 0.47, wanted * 2.2, wanted * 4.7])}
    if design.protector:
        faults["tripped pack and load"] = {"i_load": load + between(rng, 0.03, 0.5)}
    return faults


def read_at_the_end(design, scenario):
    """What a meter shows: the mean of the last half second."""
    twin = bq.Twin(design, soc=scenario.soc, v_cell=scenario.v_cell, **scenario.inputs)
    window = min(0.5, scenario.duration / 2)
    twin.step(scenario.duration - window)
    rows = []
    for _ in range(201):
        twin.step(window / 201)
        rows.append([twin[name] for name in (*ON_THE_BENCH, "i_in", "i_out")])
    return dict(zip((*ON_THE_BENCH, "i_in", "i_out"), np.mean(rows, axis=0).tolist(), strict=True))


def run(design, scenario, changes):
    changes = dict(changes)
    gain = changes.pop("voltage_gain", 1.0)
    fields = {name: changes.pop(name) for name in list(changes) if hasattr(design, name)}
    outputs = read_at_the_end(design.replace(**fields), scenario.replace(**changes))
    return {name: value * gain if name.startswith("v_") else value for name, value in outputs.items()}


def error_bound(name, value):
    share, offset = METER[name[0]]
    return share * abs(value) + offset


def random_case(design, scenario, rng, is_healthy=False):
    """A fault counts if it moves one of the first readings by three times the meter's error. Else another is drawn."""
    figures = bq.part(design.part).figures
    while True:
        chip = {name: rng.uniform(*figure.bounds) for name, figure in figures.items() if len(set(figure.bounds)) > 1}
        cell = design.cell.scaled(design.cell.capacity * rng.uniform(0.9, 1.1)).aged(0, rng.uniform(0, 0.4))
        built = design.replace(chip=chip, cell=cell, r_iset=design.r_iset * rng.uniform(0.99, 1.01))
        fault, changes = ("none", {}) if is_healthy else rng.choice(list(faults_of(design, scenario, rng).items()))
        soc = rng.uniform(0, 0.9)
        start = {"v_cell": rng.uniform(2.0, 2.39)} if fault == "tripped pack and load" else {"soc": soc}
        hours = rng.uniform(0.003, 1.5 * (1.1 - soc) * cell.capacity / design.i_fast)
        duration = 3600 * (hours if rng.random() < 0.9 else rng.uniform(8, 16))
        bench = scenario.replace(duration=duration, v_source=rng.uniform(4.75, 5.25), **start)
        truth = run(built, bench, changes)
        names = [name for name in ON_THE_BENCH if name not in NEEDS or design.has(NEEDS[name])]
        healthy = truth if is_healthy else run(built, bench, {})
        symptoms = [name for name in FIRST_READINGS if name in names and _differs(name, truth[name], healthy[name])]
        if is_healthy or symptoms:
            readings = {name: _read(name, truth[name], rng) for name in names}
            first = {name: truth[name] for name in FIRST_READINGS if name in names}
            return Case(
                design, scenario, fault, changes, readings, symptoms, is_healthy or _is_met(built, bench, first)
            )


def _is_met(design, scenario, outputs):
    """Whether some moment of a charge from empty, and of the half hour after it, gives these outputs."""
    hours = 0.5 + 1.6 * design.cell.capacity / design.i_fast
    result = bq.simulate(design, scenario.replace(duration=3600 * hours, soc=0.0))
    return not np.any([_differs(name, value, result[name]) for name, value in outputs.items()], axis=0).all()


def _differs(name, one, other):
    return abs(one - other) > (0.5 if name in PINS else 3 * error_bound(name, other))


def _read(name, value, rng):
    return value > 0.5 if name in PINS else value + rng.uniform(-1, 1) * error_bound(name, value)


def cases(seed, designs, faulty, healthy):
    """Of each design: so many boards whose fault has moved a reading, and so many healthy ones."""
    for number in range(designs):
        rng = random.Random(f"{seed} {number}")
        design, scenario = random_design(rng)
        yield from (random_case(design, scenario, rng) for _ in range(faulty))
        yield from (random_case(design, scenario, rng, is_healthy=True) for _ in range(healthy))


def is_true(cause, case):
    """It changes the same one field or input, in the same direction. An open part must be found open."""
    if cause.changes.keys() != case.changes.keys():
        return False
    for name, truth in case.changes.items():
        found = cause.changes[name]
        if isinstance(truth, (str, bool)) or isinstance(found, str) or math.inf in (truth, found):
            return found == truth
        defaults = {"v_source": 5, "temp_ambient": 25, "voltage_gain": 1, "i_load": 0}
        designed = case.scenario.inputs.get(name, defaults.get(name, getattr(case.design, name, None)))
        if isinstance(designed, (int, float)) and math.isfinite(designed):
            return (found > designed) == (truth > designed)
    return True


def rank_of(causes, case):
    """From 1; None if the true cause is not listed."""
    return next((place for place, cause in enumerate(causes, 1) if is_true(cause, case)), None)


def follow(case, readings, causes):
    """Takes each measurement that is advised, up to four. It gives the last causes."""
    readings = dict(readings)
    for _ in range(MOST_MEASUREMENTS):
        if causes.next_measurement is None:
            break
        name = causes.next_measurement.name
        assert name not in readings
        readings[name] = case.readings[name]
        causes = bq.diagnose(case.design, case.scenario, **readings)
    return causes


def is_settled(causes, case):
    """The true cause is first, or else the first one would still fit if every output were measured."""
    rank = rank_of(causes, case)
    if rank in (1, None):
        return rank == 1
    with_every_reading = bq.diagnose(case.design, case.scenario, **case.readings)
    return any(is_true(cause, case._replace(changes=causes[0].changes)) for cause in with_every_reading)


def largest_miss(cause, readings):
    """How far the cause's own run ends from the readings, in errors of a meter with 1 % + 5 mV and 3 % + 0.5 mA."""
    gain = {name: value for name, value in cause.changes.items() if name == "voltage_gain"}
    shown = run(cause.design, cause.scenario, gain)
    misses = [0.0]
    for name, reading in readings.items():
        if name == "v_iset" and cause.design.r_iset == math.inf:
            continue
        share, offset = {"v": (0.01, 0.005), "i": (0.03, 0.0005), "t": (0, 3)}.get(name[0], (0, 0.75))
        misses.append(abs(shown[name] - reading) / (share * abs(reading) + offset))
    return max(misses)
