"""Writes the built-in cells from the measured logs and a published parameter set. Run it with `make presets`.

The curves of "lipo", "lihv" and "nmc" are released, and stay as they are. Every preset gets its trust anew.
"""

import json
import math
import sys
from pathlib import Path

import bq2404x as bq
from bq2404x.cell import KNOWN_RESISTANCE
from bq2404x.reading.bpx_file import cell_from_bpx
from bq2404x.trust import Trust

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests/support"))
from measured import KINDRED, Charge, bench, predict, quietly, specimens  # noqa: E402

# Assumed for 1 Ah: 20 g at 1 J/(g·K), and 40 cm² in still air at 10 W/(m²·K).
HEAT = {"heat_capacity": 20.0, "r_thermal": 25.0}
ACTIVATION_ENERGY = 12_500.0
"""It best gives the LG M50's CV and end times at 10 and at 0 °C."""
BORROWED = "Its temperature dependence is the LG M50's, and its thermal mass is assumed."
ORIGINS = {
    "coin": "Fitted to a 10.5 mAh coin cell from the repository ziggle/BatteryDischargeQuickLookReport. "
    f"Checked at 0.5C and room temperature, from 3.1 to 4.2 V. {BORROWED}",
    "power": "Fitted to a 4.2 Ah Molicel P42A measured by Team Peryton. "
    f"Checked at 1C and room temperature, from 2.6 to 4.2 V. {BORROWED}",
    "nmc_spme": "The LG M50 parameters of Chen et al., J. Electrochem. Soc. 167 (2020) 080534. Checked against "
    "PyBaMM's DFN up to 1C from 10 to 40 °C. Its thermal mass is assumed.",
}
CAPACITY_SPREAD = (0.92, 1.12)
"""The measured cells hold from 4 % less to 12 % more than their rating."""
LEAST_FACTOR = 0.2
LEAST_TIME_SPREAD = (0.85, 1.15)
"""Some kinds have only one or two measured cells, which say little of the others."""


def from_coarse_log(cell: bq.Cell) -> bq.Cell:
    """Rows that are 20 s or more apart cannot tell the quick RC pair from r0, so it counts as r0."""
    circuit = cell.to_dict()["chemistry"]["ecm"]
    (quick, _), *slow = circuit["rc"]
    points = zip(circuit.pop("r0_scale"), circuit["rc_scale"], strict=True)
    r0 = [(soc, circuit["r0"] * own + quick * other) for (soc, own), (_, other) in points]
    return bq.Cell.ecm(cell.capacity, **circuit | {"r0": r0, "rc": slow, "activation_energy": ACTIVATION_ENERGY})


def trust_of(name: str, cell: bq.Cell) -> Trust:
    """Just wide enough for every measured cell that it may stand for."""
    kindred = [one for one in specimens().values() if one.kind in KINDRED[name]]
    charges = [(kind, cell.scaled(one.capacity), charge) for one in kindred for kind, charge in one.charges.items()]
    factors = [one.resistance * one.capacity / cell.resistance for one in kindred if one.resistance]
    times = {"whole": list(LEAST_TIME_SPREAD), "top-up": list(LEAST_TIME_SPREAD)}
    charges = [each for each in charges if each[2].v_reg == cell.v_max]
    for kind, sized, charge in charges:
        times[kind].append(1 / (1 + predict(sized, charge).t_done))
    times["top-up"] += times["whole"]

    def spread(values: list[float]) -> tuple[float, float]:
        return math.floor(20 * min(values)) / 20, math.ceil(20 * max(values)) / 20

    whole, top_up = map(spread, times.values())
    resistance = spread([*factors, *KNOWN_RESISTANCE])
    trust = Trust(CAPACITY_SPREAD, resistance, whole, top_up, any_chemistry={"lipo", "nmc"} <= set(KINDRED[name]))

    def is_too_slow(sized: bq.Cell, charge: Charge) -> bool:
        times = bq.monte_carlo(*bench(sized.replace(trust=trust), charge), progress=False)["t_done"]
        return bool(times.quantile(0.003) > charge.t_done)

    # A power cell gains less resistance during a long charge than its 10 s figure suggests.
    while any(is_too_slow(sized, charge) for _, sized, charge in charges):
        name, stride = ("resistance", 0.05) if trust.resistance[0] > LEAST_FACTOR else ("capacity", 0.02)
        low, high = getattr(trust, name)
        trust = trust._replace(**{name: (round(low - stride, 2), high)})
    return trust


def chen_2020() -> bq.Cell:
    """The paper's figures in BPX's terms. The stoichiometry limits are those at 2.5 and 4.2 V."""

    def electrode(thickness: float, radius: float, active: float, most: float, rate: float) -> dict[str, float]:
        return {
            "Thickness [m]": thickness,
            "Particle radius [m]": radius,
            "Surface area per unit volume [m-1]": 3 * active / radius,
            "Porosity": 1 - active,
            "Transport efficiency": (1 - active) ** 1.5,
            "Maximum concentration [mol.m-3]": most,
            "Reaction rate constant [mol.m-2.s-1]": rate * most * 1000**0.5 / 96485.33212,
        }

    sections = {
        "Cell": {
            "Electrode area [m2]": 0.065 * 1.58,
            "Number of electrode pairs connected in parallel to make a cell": 1,
            "Lower voltage cut-off [V]": 2.5,
            "Upper voltage cut-off [V]": 4.2,
            "Nominal cell capacity [A.h]": 5.0,
            "Reference temperature [K]": 298.15,
        },
        "Electrolyte": {
            "Cation transference number": 0.2594,
            "Conductivity [S.m-1]": "0.1297*(x/1000)**3 - 2.51*(x/1000)**1.5 + 3.329*x/1000",
            "Diffusivity [m2.s-1]": "8.794e-17*x**2 - 3.972e-13*x + 4.862e-10",
        },
        "Separator": {"Thickness [m]": 12e-6, "Porosity": 0.47, "Transport efficiency": 0.47**1.5},
        "Negative electrode": {
            **electrode(85.2e-6, 5.86e-6, 0.75, 33133.0, 6.48e-7),
            "Conductivity [S.m-1]": 215.0,
            "Diffusivity [m2.s-1]": 3.3e-14,
            "Reaction rate constant activation energy [J.mol-1]": 35000.0,
            "Minimum stoichiometry": 0.026346,
            "Maximum stoichiometry": 0.910618,
            "OCP [V]": "0.2482 + 1.9793*exp(-39.3631*x) - 0.0909*tanh(29.8538*(x-0.1234))"
            " - 0.04478*tanh(14.9159*(x-0.2769)) - 0.0205*tanh(30.4444*(x-0.6103))",
        },
        "Positive electrode": {
            **electrode(75.6e-6, 5.22e-6, 0.665, 63104.0, 3.42e-6),
            "Conductivity [S.m-1]": 0.18,
            "Diffusivity [m2.s-1]": 4e-15,
            "Reaction rate constant activation energy [J.mol-1]": 17800.0,
            "Minimum stoichiometry": 0.263845,
            "Maximum stoichiometry": 0.853975,
            "OCP [V]": "4.4875 - 0.809*x - 0.0428*tanh(18.5138*(x-0.5542))"
            " - 17.7326*tanh(15.789*(x-0.3117)) + 17.5842*tanh(15.9308*(x-0.312))",
        },
    }
    state = {"Initial conditions": {"Initial electrolyte concentration [mol.m-3]": 1000.0}}
    document = {"Header": {"BPX": "1.0.0", "Model": "DFN"}, "Parameterisation": sections, "State": state}
    return bq.Cell._build(**cell_from_bpx(document, ""))


def main() -> None:
    made = {
        "coin": from_coarse_log(bq.fit_cell(quietly("cells/coin-10mah.txt")[185:445])),
        "power": from_coarse_log(bq.fit_cell(quietly("logs/powerlab8.txt")[172:])),
        "nmc_spme": chen_2020(),
    }
    cells = {name: bq.Cell.preset(name) for name in ("lipo", "lihv", "nmc")}
    cells |= {name: cell.scaled(1.0).replace(origin=ORIGINS[name], **HEAT) for name, cell in made.items()}
    for name, cell in cells.items():
        text = cell.replace(trust=trust_of(name, cell))._native.to_json()
        document = json.loads(text, parse_float=lambda number: float(f"{float(number):.7g}"))
        (ROOT / f"rust/formats/presets/{name}.json").write_text(json.dumps(document, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    main()
