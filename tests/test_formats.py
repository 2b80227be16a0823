"""What earlier releases stored, and the names that programs rely on. The samples in formats/ are never rewritten."""

import json
import pickle
import shutil
from pathlib import Path

import bq2404x as bq
import pytest
from bq2404x import _core, _pickling
from bq2404x.variables import VARIABLES
from fmu_host import OK, WARNING, Host, unpack

SAMPLES = Path(__file__).parent / "formats" / "1"
# What the samples were made from. The twins are 10 ms into the 29 that it takes to fall asleep, at 100 s.
CELL = bq.Cell.ecm(
    0.5,
    [(0, 3.0), (1, 4.2)],
    0.2,
    [(0.05, 600)],
    diffusion=[(100, 400)],
    activation_energy=2e4,
    heat_capacity=10,
    r_thermal=30,
    origin="sample",
)
DESIGN = bq.Design(
    "SN2040",
    r_iset="2k",
    r_preterm="3k",
    ts="12k",
    cell=CELL,
    protector=bq.Protector(v_over=4.28),
    chip={"k_iset": "max"},
)
SCENARIO = bq.Scenario(
    "1h",
    v_cell=3.5,
    i_load=bq.pulse(0, 0.01, 60, 5),
    temp_ambient=bq.ramp([(0, 20), (600, 30)]),
    iset2=[(9, "high")],
)


def test_a_design_file():
    assert bq.load(SAMPLES / "design.toml") == (DESIGN, SCENARIO)


def test_cell_files():
    assert bq.Cell.load(SAMPLES / "ecm.json") == CELL
    electrochemical = bq.Cell.load(SAMPLES / "spme.json")
    assert (electrochemical.ocv(0), electrochemical.ocv(1)) == pytest.approx((2.5, 4.2), abs=0.002)


def test_pickles():
    design, scenario, result, twin = pickle.loads((SAMPLES / "values.pickle").read_bytes())
    assert (design, scenario, result.design, twin.design) == (DESIGN, SCENARIO, DESIGN, DESIGN)
    assert (len(result.to_pandas()), result.events[0], result.summary.i_out_max) == (
        7,
        (0, "state", "sleep"),
        pytest.approx(0.285),
    )
    assert twin["charge"] == pytest.approx(0.285 * 100 / 3600, rel=1e-3)
    assert twin.run_until("sleep") == pytest.approx(100.029)
    assert twin.events[0] == (0, "state", "sleep")


def test_a_twin_stored_inside_a_longer_solver_step_than_this_version_takes():
    twin = pickle.loads((SAMPLES / "mid-step.pickle").read_bytes())
    fresh = bq.Twin(twin.design)
    fresh.step(twin.time)
    for _ in range(2):
        assert (twin["v_out"], twin["i_out"]) == pytest.approx((fresh["v_out"], fresh["i_out"]), abs=1e-4)
        for either in (twin, fresh):
            either.set(i_load=0.01)
            either.step(1)


def test_serialised_fmu_state(unpacked):
    host = Host(unpacked)
    assert host.restore((SAMPLES / "fmu-state.bin").read_bytes(), 100.01) in (OK, WARNING)
    assert (host["r_iset"], host["charge"]) == (2000, pytest.approx(0.285 * 100 / 3600, rel=1e-3))
    assert (host.step(0.0189), host["pg"], host.step(0.0002), host["pg"]) == (OK, 1, OK, 0)


def test_an_fmus_resource(fmu, tmp_path):
    shutil.copy(SAMPLES / "design.json", unpack(fmu, tmp_path) / "resources")
    host = Host(tmp_path, guid=(SAMPLES / "guid.txt").read_text().strip()).start()
    assert (host.step(1), host["i_out"]) == (OK, pytest.approx(0.285))


def test_value_references_and_codes_never_change():
    for name, (reference, kind, choices) in json.loads((SAMPLES / "variables.json").read_text()).items():
        variable = VARIABLES[name]
        assert (variable.reference, variable.type, variable.choices[: len(choices)]) == (
            reference,
            kind,
            choices,
        )


def test_a_later_format_is_refused_by_its_number():
    with pytest.raises(ValueError, match="format 2"):
        _pickling.restore("Design", 2, {})
    with pytest.raises(ValueError, match="format 2"):
        _core.Cell((SAMPLES / "ecm.json").read_text().replace('"format":1', '"format":2'))
