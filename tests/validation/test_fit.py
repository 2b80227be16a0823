import bq2404x as bq
import numpy as np
import pandas as pd
import pytest
from measured import (
    CELLS,
    COLD_CHARGES,
    HELD_OUT,
    bench,
    charge_in,
    fitted,
    hobby,
    hobby_top_up,
    log,
    needs_data,
    pl12,
    predict,
)


@needs_data
@pytest.mark.parametrize("name", HELD_OUT)
def test_a_fit_predicts_a_charge_that_it_has_not_seen(name):
    steps, predicted = HELD_OUT[name]
    prediction = predict(fitted(*steps), charge_in(log(*predicted)))
    assert prediction.rmse <= 0.020
    assert abs(prediction.t_cv) <= 0.04
    assert abs(prediction.t_done) <= 0.07


@needs_data
def test_a_fit_at_a_tenth_of_c_predicts_a_charge_three_times_as_fast():
    prediction = predict(bq.fit_cell(log("m50t", 3, 9)), charge_in(log("m50t", 0, 2)))
    assert abs(prediction.t_cv) <= 0.05
    assert abs(prediction.t_done) <= 0.10
    assert "nearest rate that its logs cover is 0.10C" in prediction.result.summary.warnings[0]


@needs_data
def test_a_whole_charge_and_a_discharge_predict_a_top_up_within_the_stated_range():
    cell, top_up = bq.fit_cell([pl12("charge"), pl12("discharge")]), charge_in(pl12("top-up")).to_a_tenth()
    late = predict(cell, top_up).t_done
    assert abs(late) <= 0.10
    assert cell.trust.top_up_time[0] < 1 / (1 + late) < cell.trust.top_up_time[1]
    times = bq.monte_carlo(*bench(cell, top_up), 200, progress=False)["t_done"]
    assert times.min() < top_up.t_done < times.max()


@needs_data
def test_a_log_of_a_charge_alone_says_what_to_log_next_and_still_predicts_a_top_up():
    with pytest.warns(bq.errors.FitWarning, match="log a discharge too"):
        cell = bq.fit_cell(hobby("charge"))
    assert 3.6 < cell.ocv(0.5) < 3.9
    assert abs(predict(cell, hobby_top_up()).t_done) <= 0.15


@needs_data
@pytest.mark.parametrize(("name", "celsius"), [*COLD_CHARGES.items(), ("m50-25", 24.1)])
def test_the_nmc_preset_follows_the_cold(name, celsius):
    cell = bq.Cell.preset("nmc", capacity=5.06, heat_capacity=None)
    assert abs(predict(cell, charge_in(log(name, 7, 9)), celsius).t_cv) <= 0.05


@needs_data
@pytest.mark.parametrize(
    ("preset", "capacity", "charge"), [("lipo", 1.18, ("calce-2", 1, 4)), ("lihv", 7.36, ("melasta", 13, 14))]
)
def test_a_preset_is_the_cell_that_it_came_from(preset, capacity, charge):
    prediction = predict(bq.Cell.preset(preset, capacity, heat_capacity=None), charge_in(log(*charge)))
    assert prediction.rmse <= 0.020
    assert abs(prediction.t_done) <= 0.07


@needs_data
def test_two_files_whose_times_both_start_at_zero_make_one_cell():
    paths = [CELLS / f"panasonic-18650pf-{kind}.csv" for kind in ("discharge", "charge")]
    cell = bq.fit_cell(paths)
    assert (cell.capacity, cell.v_max) == (pytest.approx(2.8, rel=0.03), 4.2)
    prediction = predict(cell, charge_in(bq.read_log(paths[1])))
    assert abs(prediction.t_cv) <= 0.04
    assert abs(prediction.t_done) <= 0.07
    assert len(bq.plot_fit(cell, paths).axes) == 6


@needs_data
def test_v_max_is_the_logs_cv_level():
    assert fitted("melasta", 3, 9).v_max == 4.35


def logged(cell, **scenario):
    result = bq.simulate(bq.Design(cell=cell), dt=10, **scenario)
    return pd.DataFrame({"time": result["time"], "current": result["i_battery"], "voltage": result["v_cell"]})


def test_a_known_cell_is_recovered_from_its_own_noisy_log():
    known = bq.Cell.ecm(
        0.8, [(0, 3.2), (0.1, 3.65), (0.5, 3.8), (0.8, 4.0), (1, 4.2)], 0.12, [(0.06, 500), (0.05, 8000)]
    )
    frame = logged(known, duration="6.3h", soc=0, v_source=[(0, 0), (600, 5), ("3h", 0)], i_load=[("3.5h", 0.28)])
    frame["voltage"] += np.random.default_rng(0).normal(0, 5e-4, len(frame))
    found = bq.fit_cell(frame)
    assert found.capacity == pytest.approx(0.8, rel=0.02)
    truth, ours = (
        bq.simulate(bq.Design(cell=cell, r_iset="1k5"), duration="5h", v_cell=3.7).summary for cell in (known, found)
    )
    assert (ours.t_cv, ours.t_done) == pytest.approx((truth.t_cv, truth.t_done), rel=0.02)


TIME = np.arange(100.0) * 60


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"current": 0.0}, "no charge moved"),
        ({"current": 0.5}, "current hardly changes"),
        ({"voltage": 3.7}, "too little charge"),
        ({"voltage": 3700.0}, "not one cell's voltage"),
        ({"voltage": np.nan}, "voltage is not a number"),
        ({"time": TIME % 3000}, "time goes back"),
        ({"current": np.where(TIME > 600, -0.5, 0)}, "positive when charging"),
    ],
)
def test_a_log_that_cannot_give_a_cell_is_refused_with_the_reason(columns, words):
    frame = pd.DataFrame({"time": TIME, "current": np.where(TIME > 600, 0.5, 0), "voltage": 3.5 + TIME / 1e4} | columns)
    with pytest.raises(ValueError, match=words):
        bq.fit_cell(frame)


def test_a_known_cell_with_a_varying_resistance_predicts_its_top_up():
    ocv = [(0, 3.3), (0.05, 3.6), (0.2, 3.72), (0.5, 3.82), (0.8, 4.0), (1, 4.2)]
    known = bq.Cell.ecm(0.8, ocv, [(0, 0.45), (0.1, 0.22), (0.5, 0.15), (1, 0.13)], [(0.08, 2000)])
    frame = logged(known, duration="6.3h", soc=0, v_source=[(0, 0), (600, 5), ("3h", 0)], i_load=[("3.5h", 0.28)])
    found = bq.fit_cell(frame)
    truth, ours = (bq.simulate(bq.Design(cell=cell), duration="3h", v_cell=3.95).summary for cell in (known, found))
    assert ours.t_done == pytest.approx(truth.t_done, rel=0.03)
    assert (ours.warnings, found.trust.coverage.c_rate) == ([], pytest.approx((0.675, 0.675), rel=0.03))


def test_an_iron_phosphate_cell_is_not_bent_towards_the_usual_curves():
    ocv = [(0, 2.8), (0.05, 3.15), (0.3, 3.28), (0.9, 3.34), (0.97, 3.4), (1, 3.65)]
    design = bq.Design(cell=bq.Cell.ecm(1, ocv, 0.08, [(0.04, 2000)], v_max=3.65), chip={"v_reg": 3.65})
    result = bq.simulate(
        design, duration="7h", dt=20, soc=0, v_source=[(0, 0), (600, 5), ("3h", 0)], i_load=[("3.5h", 0.28)]
    )
    found = bq.fit_cell(
        pd.DataFrame({"time": result["time"], "current": result["i_battery"], "voltage": result["v_cell"]})
    )
    assert (found.v_max, found.capacity, found.ocv(0.6)) == pytest.approx((3.65, 1, 3.31), rel=0.01)


def test_a_log_that_never_comes_near_empty_says_so_and_keeps_the_capacity():
    frame = logged(bq.Cell.preset("lipo"), duration="3h", soc=0.5, v_source=[(0, 0), (600, 5)])
    with pytest.warns(bq.errors.FitWarning) as caught:
        estimated, told = bq.fit_cell(frame), bq.fit_cell(frame, capacity="1Ah")
    assert ["pass capacity=" in str(warning.message) for warning in caught] == [True, False, False]
    assert estimated.trust.capacity[0] < 1 / estimated.capacity < estimated.trust.capacity[1]
    assert told.soc_at(frame.voltage[0]) == pytest.approx(0.5, abs=0.03)
    assert "its logs cover only" in bq.simulate(bq.Design(cell=told), duration="1h").summary.warnings[0]
