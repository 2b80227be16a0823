"""Resistance that varies with the charge, and how far a cell says that it can be trusted."""

import bq2404x as bq
import numpy as np
import pytest
from measured import KINDRED, bench, needs_data, predict, specimens
from scipy.integrate import solve_ivp

R0, RC_SCALE = [(0, 0.4), (0.3, 0.15), (0.9, 0.1)], [(0.1, 3.0), (0.6, 1.0)]
VARYING = bq.Cell.ecm(0.5, [(0, 3.4), (0.5, 3.8), (1, 4.2)], R0, [(0.08, 2500)], rc_scale=RC_SCALE)


def test_a_varying_resistance_follows_an_independent_integrator():
    def current(soc, v_pair):
        inner, r0 = 3.4 + 0.8 * soc + v_pair, np.interp(soc, *zip(*R0, strict=True))
        amps = min(0.54, (4.2 - inner) / r0)
        return amps, inner + r0 * amps

    def rates(_, x):
        amps = current(*x)[0]
        return amps / 1800, (0.08 * np.interp(x[0], *zip(*RC_SCALE, strict=True)) * amps - x[1]) / 200

    def ends(_, x):
        return current(*x)[0] - 0.054

    ends.terminal = True
    exact = solve_ivp(rates, (0.05, 2e4), (0.02, 0), events=ends, dense_output=True, rtol=1e-9, atol=1e-11, max_step=20)
    result = bq.simulate(bq.Design(cell=VARYING, theta_ja=20), duration=exact.t[-1] + 60, soc=0.02, dt=50)
    assert result.summary.t_done == pytest.approx(exact.t[-1], abs=0.5)
    expected = np.array([current(*exact.sol(time)) for time in result["time"][1:-3]])
    assert result["i_battery"][1:-3] == pytest.approx(expected[:, 0], abs=2e-4)
    assert result["v_cell"][1:-3] == pytest.approx(expected[:, 1], abs=1e-4)


def test_it_is_stored_and_scaled(tmp_path):
    bq.save(tmp_path / "a.toml", bq.Design(cell=VARYING))
    VARYING.save(tmp_path / "a.json")
    assert bq.load(tmp_path / "a.toml")[0].cell == bq.Cell.load(tmp_path / "a.json") == VARYING
    assert VARYING.scaled(1).resistance == pytest.approx(VARYING.resistance / 2, rel=1e-4)


@pytest.mark.parametrize(
    ("r0", "words"), [([], "one point"), ([(0, 0)], "above 0"), ([(0.5, 1), (0.2, 2)], "must rise")]
)
def test_a_bad_table_is_refused(r0, words):
    with pytest.raises(ValueError, match=words):
        bq.Cell.ecm(1, [(0, 3), (1, 4.2)], r0)


def test_the_resistance_is_that_of_a_ten_second_pulse():
    cell = bq.Cell.ecm(2, [(0, 3.2), (1, 4.2)], 0.05, [(0.04, 500)])
    assert cell.resistance == pytest.approx(0.05 + 0.04 * (1 - np.exp(-0.5)) + 10 / 7200, rel=1e-4)


@pytest.mark.parametrize("name", bq.cell.PRESETS)
def test_a_preset_takes_a_resistance_that_a_bench_then_measures(name):
    twin = bq.Twin(bq.Design(cell=bq.Cell.preset(name, 0.8, resistance="180mΩ")), soc=0.5, v_source=0)
    twin.step(1)
    rested = twin["v_cell"]
    twin.set(i_load=0.4)
    twin.step(10)
    assert (rested - twin["v_cell"]) / 0.4 == pytest.approx(0.18, rel=1e-3)


def test_a_resistance_in_the_wrong_unit_is_refused():
    with pytest.raises(ValueError, match="check the unit"):
        bq.Cell.preset(resistance=180)


def test_a_run_on_a_preset_says_how_rough_it_is():
    assert "preset, so times are rough" in str(bq.simulate(bq.Design(), duration="3h").summary)
    assert bq.simulate(bq.Design(cell=VARYING), duration="3h").summary.cell_note is None


def test_a_design_file_without_a_capacity_says_so(tmp_path):
    (tmp_path / "a.toml").write_text('format = 1\n[cell]\npreset = "nmc"\n')
    with pytest.warns(UserWarning, match="assumed to be 1 Ah"):
        bq.load(tmp_path / "a.toml")


@needs_data
@pytest.mark.parametrize("name", [name for name in KINDRED if name != "nmc_spme"])
def test_monte_carlo_spans_every_measured_charge_of_a_presets_kind_and_little_more(name):
    lows, highs = [], []
    for one in (one for one in specimens().values() if one.kind in KINDRED[name]):
        cell = bq.Cell.preset(name, one.capacity)
        for charge in (charge for charge in one.charges.values() if charge.v_reg == cell.v_max):
            times = bq.monte_carlo(*bench(cell, charge), progress=False)["t_done"] / charge.t_done
            lows.append(times.min()), highs.append(times.max())
    assert 0.75 < max(lows) < 1 < min(highs) < 1.25


@needs_data
def test_the_resistance_brings_a_preset_nearer_to_a_power_cell():
    one = specimens()["Molicel P42A"]
    plain, told = (
        predict(bq.Cell.preset("nmc", one.capacity, resistance=r), one.charges["whole"]) for r in (None, one.resistance)
    )
    assert plain.t_done > 0.4
    assert abs(told.t_done) < 0.12
