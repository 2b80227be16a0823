import math
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import bq2404x as bq
import numpy as np
import pandas as pd
import pytest

TYPICAL, CHARGE = bq.Design(r_preterm="2k"), bq.Scenario("4h")


@pytest.fixture(scope="module")
def drawn():
    return bq.monte_carlo(TYPICAL, CHARGE, n=10_000, seed=1)


@pytest.mark.parametrize(
    ("arguments", "r_iset", "r_preterm"),
    [
        (("BQ24040", "540mA", "54mA"), 1000, 2000),
        (("BQ24040", "1A"), 549, None),
        (("BQ24045", "500mA", "25mA", "E24"), 1100, 1000),
        (("BQ21040", "100mA", "10mA", "e24"), 5600, None),
        (("SN2040", "30mA"), 17_400, None),
    ],
)
def test_size_picks_the_nearest_standard_resistors(arguments, r_iset, r_preterm):
    sizing = bq.size(*arguments)
    assert (sizing.r_iset, sizing.r_preterm) == (r_iset, r_preterm)
    assert sizing.design().i_fast == sizing.i_charge.typ


def test_size_gives_the_true_limits():
    sizing = bq.size("BQ24040", i_charge=0.54, i_term=0.054)
    assert sizing.i_charge == pytest.approx((0.51 / 1.01, 0.54, 0.57 / 0.99))
    assert sizing.i_term == pytest.approx((0.51 / 1.01 * 19.8 / 216, 0.054, 0.57 / 0.99 * 20.2 / 182))
    assert bq.size("BQ24040", 0.54, tolerance=0).i_precharge == pytest.approx((0.51 * 0.18, 0.108, 0.57 * 0.22))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("BQ21040", "1A"), "10 mA to 800 mA"),
        (("BQ24040", 0.5, 0.01), "5 to 50 %"),
        (("BQ24041", 0.5, 0.1), "no PRE-TERM"),
        (("BQ24040", 0.5, None, "E12"), "E24, E96"),
    ],
)
def test_size_refuses_what_the_part_cannot_do(arguments, words):
    with pytest.raises(ValueError, match=words):
        bq.size(*arguments)


@pytest.mark.parametrize("metric", ["t_done", "i_out_max", "temp_junction_max"])
def test_ten_thousand_runs_stay_inside_the_worst_case(drawn, metric):
    worst = bq.worst_case(TYPICAL, CHARGE, metric)
    assert worst.lowest <= drawn[metric].min() < worst.typical < drawn[metric].max() <= worst.highest < math.inf


def test_the_worst_current_is_the_datasheets_with_its_corner():
    worst = bq.worst_case(TYPICAL, CHARGE, "i_out_max", {"resistors": "5%"})
    assert (worst.lowest, worst.highest) == pytest.approx((0.51 / 1.05, 0.57 / 0.95))
    assert worst.highest_corner == {"chip.k_iset": 570, "r_iset_factor": 0.95}


def test_draws_are_within_the_limits_with_typical_at_the_median(drawn):
    v_reg = drawn["chip.v_reg"]
    assert 4.16 <= v_reg.min() < v_reg.max() <= 4.23
    assert list(v_reg.quantile([0.1587, 0.5, 0.8413])) == pytest.approx([4.2 - 0.04 / 3, 4.2, 4.21], abs=7e-4)
    assert drawn["i_out_max"].to_numpy() == pytest.approx(drawn["chip.k_iset"] / 1000 / drawn["r_iset_factor"])


def test_what_shares_a_pin_is_drawn_together(drawn):
    pin = drawn[["chip.k_term", "chip.k_precharge", "chip.i_preterm", "chip.i_preterm_start"]].corr("spearman")
    assert list(pin["chip.k_term"]) == pytest.approx([1, 1, -1, -1])
    assert abs(drawn["chip.k_term"].corr(drawn["chip.k_iset"])) < 0.05


def test_a_row_is_a_run_that_can_be_repeated():
    row = bq.monte_carlo(
        TYPICAL,
        CHARGE,
        n=1,
        tolerances=dict.fromkeys(["resistors", "ntc", "ntc_beta", "capacity", "resistance"], 0),
    ).iloc[0]
    chip = {name.removeprefix("chip."): value for name, value in row.items() if name.startswith("chip.")}
    assert bq.simulate(TYPICAL.replace(chip=chip), CHARGE).summary.t_done == row.t_done


def test_a_value_that_the_design_sets_is_not_drawn_and_inputs_can_be():
    table = bq.monte_carlo(
        TYPICAL.replace(chip={"v_reg": 4.1}),
        CHARGE,
        200,
        tolerances={"v_source": "5%", "theta_ja": 0.1},
        distribution="uniform",
    )
    assert "chip.v_reg" not in table
    assert table.v_cell_max.to_numpy() == pytest.approx(4.1)
    assert (table.v_source.min(), table.v_source.max(), table.theta_ja.mean()) == pytest.approx(
        (4.75, 5.25, 63.5), rel=0.01
    )


def test_runs_that_never_finish_are_counted_and_shown():
    marginal = bq.Scenario("14h", i_load=0.053)
    table = bq.monte_carlo(TYPICAL, marginal, n=300)
    never = table[~table.finished]
    assert len(table) == 300
    assert 30 < len(never) == table.t_done.isna().sum() < 270
    assert f"{len(never)} never" in bq.plot_histogram(table).get_suptitle()
    assert bq.plot_sensitivity(table).axes[0].get_yticklabels()[-1].get_text().startswith("Accuracy of PRE-TERM")
    assert bq.worst_case(TYPICAL, marginal, "t_done").highest == math.inf


def test_the_same_seed_gives_the_same_table_everywhere():
    from dask.distributed import Client, LocalCluster

    scenario = CHARGE.replace(i_load=bq.pulse(0, 0.02, "10min", "1min"))

    def table(**options):
        return bq.monte_carlo(TYPICAL, scenario, n=300, **{"seed": 5} | options)

    expected = table(threads=1)
    assert not expected.equals(table(seed=6))
    pd.testing.assert_frame_equal(table(threads=3), expected, check_exact=True)
    with ThreadPoolExecutor(3) as threads, ProcessPoolExecutor(2, get_context("spawn")) as processes:
        for executor in (threads, processes):
            pd.testing.assert_frame_equal(table(executor=executor), expected, check_exact=True)
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0")
    with cluster, Client(cluster) as client:
        pd.testing.assert_frame_equal(table(executor=client.get_executor()), expected, check_exact=True)


def test_boards_that_are_drawn_while_others_run_are_the_same_boards():
    brief = bq.Scenario(1)
    one, several = (bq.monte_carlo(TYPICAL, brief, n=20_001, threads=threads) for threads in (1, 3))
    pd.testing.assert_frame_equal(several, one, check_exact=True)


def test_a_sweep_takes_any_field_or_input_and_keeps_the_order():
    lists = {
        "r_iset": ["1k", 2000],
        "cell": [bq.Cell.preset("lipo", 0.6), bq.Cell.preset("nmc", 0.6)],
        "soc": [0.1, "50%"],
        "ts": ["ntc", "20k"],
        "i_load": [0, bq.pulse(0, 0.01, 600, 60)],
        "iset2": ["low", "high"],
        "v_reg": [4.18, "max"],
    }
    table = bq.sweep(TYPICAL, CHARGE.replace(v_cell=3.5, r_iset="5k"), **lists)
    assert (len(table), list(table.r_iset[[0, 63, 64]]), list(table["chip.v_reg"][:2])) == (
        128,
        [1000, 1000, 2000],
        [4.18, "max"],
    )
    for _, row in table.iloc[::9].iterrows():
        design = TYPICAL.replace(
            r_iset=row.r_iset, cell=row.cell, ts=row.ts, iset2=row.iset2, chip={"v_reg": row["chip.v_reg"]}
        )
        summary = bq.simulate(design, CHARGE, soc=row.soc_start, i_load=row.i_load).summary
        assert (row.soc, row.state, row.time_in_limit_usb) == (
            summary.soc,
            summary.state,
            summary.time_in_limit["usb"],
        )


def test_a_map_marks_the_runs_that_never_finish(tmp_path):
    table = bq.sweep(TYPICAL, bq.Scenario("12h"), r_iset=np.array([1e3, 2e3, 3e3]), i_load=["0", "20mA", "40mA"])
    figure = bq.plot_map(table, "r_iset", "i_load", path=tmp_path / "map.svg")
    assert len(figure.axes[0].patches) == (~table.finished).sum() == 3
    assert (tmp_path / "map.svg").read_text().count("<svg") == 1


def test_a_runs_warnings_are_in_its_row():
    assert list(bq.sweep(TYPICAL, CHARGE, v_source=[5, 31]).warnings.str.contains("30 V")) == [False, True]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: bq.sweep(TYPICAL, CHARGE, r_isett=[1]), "did you mean 'r_iset'"),
        (lambda: bq.sweep(TYPICAL, CHARGE, r_iset="1k"), "must be a list"),
        (lambda: bq.sweep(TYPICAL, CHARGE, r_iset=[]), "empty"),
        (lambda: bq.sweep(TYPICAL, CHARGE, bat_en=[True]), "BAT_EN"),
        (lambda: bq.sweep(TYPICAL, CHARGE, r_iset=range(5000), r_wire=range(5000)), "10,000,000"),
        (lambda: bq.monte_carlo(TYPICAL, CHARGE, n=10**9), "10,000,000"),
        (lambda: bq.monte_carlo(TYPICAL, CHARGE, n=2.5), "whole number"),
        (lambda: bq.monte_carlo(TYPICAL, CHARGE, tolerances={"resistors": 5}), "like '5%'"),
        (lambda: bq.worst_case(TYPICAL, CHARGE, "t_don"), "did you mean 't_done'"),
    ],
)
def test_a_bad_study_is_refused(call, words):
    with pytest.raises((ValueError, TypeError), match=words):
        call()
