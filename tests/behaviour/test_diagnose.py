"""`bq.diagnose` and `bq2404x diagnose`: from a few readings to their causes."""

import json
import math
import pickle
import re

import bq2404x as bq
import numpy as np
import pytest
from bq2404x.cli import run
from bq2404x.diagnosing.readings import MeterReadings
from faulty_boards import FIRST_READINGS, Case, cases, follow, is_settled, largest_miss, rank_of
from faulty_boards import run as run_with
from pages import ROOT

D, P = bq.Design, bq.Cell.preset
XIAO = D("BQ25101", r_iset="2k7", ts="10k")
CHARGING = {"v_in": 5.1, "v_out": 3.9, "v_ts": 0.5, "v_iset": 1.5, "i_battery": 0.55, "chg": True}
"""What the datasheet's typical application reads: 540 A·Ω over 1 kΩ, and 50 µA into 10 kΩ."""


def changed(causes):
    return [set(cause.changes) for cause in causes]


def assert_each_ends_on(causes, readings):
    assert causes
    assert {cause.title: miss for cause in causes if (miss := largest_miss(cause, readings)) > 1.05} == {}


def test_the_current_monitor_alone_shows_a_floating_iset2():
    readings = {"v_in": 5.02, "v_out": 3.85, "v_iset": 0.38, "chg": True}
    first = bq.diagnose(D(r_iset="1k5"), **readings)[0]
    assert first.changes == {"iset2": "float"}
    assert first.message.startswith("ISET2 is floating, not low. The chip keeps to its USB limit")
    assert first.design == D(r_iset="1k5", iset2="float")
    result = bq.simulate(first.design, first.scenario)
    assert {name: result[name][-1] for name in readings} == pytest.approx(readings, rel=0.015)


def test_field_92_ma_whatever_the_resistor():
    causes = bq.diagnose(D(r_iset=675), i_battery="92mA")
    assert causes[0].changes == {"iset2": "float"}
    # One reading leaves much open, and all of that is listed.
    for other in (set(), {"r_iset"}, {"r_source"}, {"i_source_max"}, {"i_load"}, {"r_wire"}):
        assert other in changed(causes)
    assert "cannot tell them apart" in str(causes)
    assert_each_ends_on(causes, {"i_battery": 0.092})


def test_field_750_ma_in_place_of_960():
    design, readings = D("BQ24092", r_iset=560, ts="10k", cell=P("lipo", 2.5)), {"i_battery": 0.75, "v_out": 3.8}
    causes = bq.diagnose(design, **readings)
    first = changed(causes[:3])
    assert {"r_source"} in first
    assert {"theta_ja"} in first
    cable, heat = first.index({"r_source"}), first.index({"theta_ja"})
    # From 5 V down to the DPM voltage of 4.3 V at 750 mA; 100 K over 1.2 V times 750 mA.
    assert causes[cable].changes["r_source"] == pytest.approx(0.7 / 0.75, rel=0.1)
    assert causes[heat].changes["theta_ja"] == pytest.approx(100 / 0.9, rel=0.15)
    measurement = causes.next_measurement
    assert measurement.name == "v_in"
    # IN is at most OUT plus the datasheet's greatest dropout of 1 Ω, or at least 4.75 V; each with a meter's error.
    assert measurement.expected[cable][1] < 4.68 < measurement.expected[heat][0]
    assert "the voltage on IN" in str(measurement)
    assert {"r_source"} in changed(bq.diagnose(design, **readings, v_in=4.3)[:2])
    assert bq.diagnose(design, **readings, v_in=5.0, v_iset=1.17)[0].changes.keys() == {"theta_ja"}


def test_field_a_meter_shows_the_mean_of_the_square_wave():
    causes = bq.diagnose(XIAO, v_out=4.0, chg=False)
    assert causes[0].changes == {"battery_present": False}
    assert {"r_wire"} in changed(causes[:3])
    assert "square wave" in causes[0].message
    result = bq.simulate(causes[0].design, causes[0].scenario)
    wave = result["v_out"][result["time"] > 1]
    assert (wave.min(), wave.mean(), wave.max()) == pytest.approx((3.8, 4.0, 4.2), abs=0.03)


def test_field_a_full_cell_read_by_an_adc_that_is_low():
    cause = next(cause for cause in bq.diagnose(XIAO, v_out=4.07, chg="off")[:3] if "voltage_gain" in cause.changes)
    assert cause.changes == {"voltage_gain": pytest.approx(4.07 / 4.2, abs=0.006)}
    result = bq.simulate(cause.design, cause.scenario)
    assert (cause.state, result.summary.state) == ("done", "done")
    assert result["v_out"][-1] * cause.changes["voltage_gain"] == pytest.approx(4.07, rel=0.01)


def test_field_a_load_holds_a_tripped_pack_down():
    first = bq.diagnose(D("BQ21040", r_iset="2k", protector="dw01"), v_out=0.16, v_in=5)[0]
    # 15 mA make 0.16 V across 10.7 Ω, which is a load of 190 mA at its lowest voltage of 2 V.
    assert first.changes == {"i_load": pytest.approx(0.19, rel=0.1)}
    assert "protector has tripped" in first.message
    result = bq.simulate(first.design, first.scenario)
    assert (result["protector_state"][-1], result["state"][-1]) == ("undervoltage", "out_short")


@pytest.mark.parametrize(
    ("readings", "words"),
    [
        (CHARGING, "constant"),
        (CHARGING | {"v_in": 4.76, "i_battery": 0.512}, "constant"),
        (CHARGING | {"v_ts": 0.59}, "the room to be at 2"),
        (CHARGING | {"v_out": 4.19, "v_iset": 0, "i_battery": 0, "chg": False}, "the charge is complete"),
        (CHARGING | {"v_out": 2.3, "v_iset": 0.3, "i_battery": 0.108}, "pre-charge"),
    ],
    ids=["typical", "at the limits", "a cool room", "full", "deeply discharged"],
)
def test_what_is_no_change(readings, words):
    first = bq.diagnose(D(), **readings)[0]
    assert first.changes == {}
    assert words in first.message
    assert 4.75 <= first.scenario.inputs.get("v_source", 5) <= 5.25
    for name, value in first.design.chip.items():
        low, high = bq.part("BQ24040").figures[name].bounds
        assert low <= value <= high
    assert_each_ends_on([first], readings)


def test_the_voltage_of_an_open_iset_rules_nothing_out():
    first = bq.diagnose(D(), **CHARGING | {"v_iset": 2.7, "i_battery": 0})[0]
    assert first.changes == {"r_iset": math.inf}
    assert "do not say what an open ISET reads" in first.message


def test_two_faults_are_tried_before_giving_up():
    readings = CHARGING | {"v_in": 6.0, "v_iset": 1.5 * 91 / 540, "i_battery": 0.091}
    causes = bq.diagnose(D(), **readings)
    assert causes[0].changes == {"iset2": "float", "v_source": pytest.approx(6.0, rel=0.01)}
    assert "two at once" in causes.verdict
    assert_each_ends_on(causes, readings)


def test_readings_that_no_board_gives():
    causes = bq.diagnose(D(), v_in=0, v_cell=4.6, i_battery=0.5, chg=True)
    assert (causes, causes.next_measurement) == ([], None)
    assert "may be overcharged. No cause fits" in causes.verdict


def test_a_timer_that_has_run_out():
    # 50 mA fill about half of 1 Ah in the timer's 10.8 h.
    causes = bq.diagnose(XIAO, v_in=5, v_out=3.95, v_ts=0.5, v_iset=0, i_battery=0, chg=False)
    assert ({}, "timer_fault") in [(cause.changes, cause.state) for cause in causes[:3]]


def test_a_load_that_has_run_the_timer_out():
    causes = bq.diagnose(D(r_iset="1k5"), v_in=5, v_out=4.124, v_ts=0.5, v_iset=0, i_battery=-0.06, chg=False)
    assert ({"i_load": pytest.approx(0.06, rel=0.04)}, "timer_fault") in [
        (one.changes, one.state) for one in causes[:2]
    ]


@pytest.mark.parametrize("i_battery", [-0.056, 0.01])
def test_a_load_that_takes_about_all_of_the_charge_current(i_battery):
    causes = bq.diagnose(D(), **CHARGING | {"v_out": 3.7, "i_battery": i_battery})
    assert {"i_load": pytest.approx(0.54 - i_battery, rel=0.07)} in [cause.changes for cause in causes[:2]]


@pytest.mark.parametrize(("expected", "changes"), [(0.01, {}), (0, {"i_load": pytest.approx(0.01, abs=0.009)})])
def test_a_refresh_has_current_and_no_chg(expected, changes):
    # 540 mA from the chip, of which a load takes 10 mA.
    readings = CHARGING | {"v_out": 4.19, "i_battery": 0.53, "i_system": 0.01, "chg": False}
    causes = bq.diagnose(D(), i_load=expected, **readings)
    assert causes[0].changes == changes
    assert "refresh" in causes[0].title
    assert_each_ends_on(causes, readings)


def test_a_load_that_keeps_a_full_cell_charging():
    first = bq.diagnose(D(), **CHARGING | {"v_out": 4.2, "v_iset": 1.5 * 80 / 540, "i_battery": 0})[0]
    assert first.changes == {"i_load": pytest.approx(0.08, rel=0.1)}


@pytest.mark.parametrize("level", [0.001, 0.15])
def test_a_meter_shows_each_level_of_a_slow_load(tmp_path, capsys, level):
    bq.save(tmp_path / "slow.toml", D(), bq.Scenario("1h", i_load=bq.pulse(0.001, 0.15, 60, 10)))
    readings = CHARGING | {"i_battery": 0.54 - level}
    flags = [word for name, value in readings.items() for word in ("--read", f"{name}={value}")]
    assert run(["diagnose", str(tmp_path / "slow.toml"), *flags, "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["causes"][0]["changes"] == {}
    assert "anything from 1 mA to 150 mA" in printed["notes"][0]


def test_a_usb_meter_shows_the_chips_own_current_as_none():
    assert bq.diagnose(D(), v_in=5, v_out=4.18, chg=False, i_source=0)[0].changes == {}


def test_ts_that_is_driven_high():
    first = bq.diagnose(D(), **CHARGING | {"v_ts": 3.3})[0]
    assert first.changes == {"ts_forced": True, "v_ts_forced": pytest.approx(3.3, rel=0.02)}


def test_slips_in_reading_are_pointed_out():
    assert "Check the meter's leads" in bq.diagnose(D(), **CHARGING | {"i_battery": -0.54}).notes[0]
    causes = bq.diagnose(D(r_iset=675), v_in=5, v_out=3.7, v_ts=0.5, v_iset=1.5 * 92 / 800, i_battery=0.092, chg=False)
    assert "Without the reading of chg, one cause is enough: ISET2 is floating" in causes.verdict


def test_a_load_while_the_current_tapers():
    # ISET shows 460 mA from the chip, and the battery gets 380 mA.
    causes = bq.diagnose(D(), **CHARGING | {"v_out": 4.2, "v_iset": 1.5 * 460 / 540, "i_battery": 0.38})
    assert {"i_load": pytest.approx(0.08, abs=0.03)} in [cause.changes for cause in causes[:3]]


def test_ts_that_is_pulled_nearly_to_ground():
    readings = CHARGING | {"v_ts": 0.03, "v_iset": 0, "i_battery": 0, "chg": False}
    assert "TS is pulled low" in bq.diagnose(D(), **readings)[0].title


@pytest.mark.parametrize(
    ("r_25", "celsius", "readings"),
    [(4700, 29, {"v_ts": 0.2}), (47_000, 19, {"v_ts": 1.48, "v_iset": 0, "i_battery": 0})],
)
def test_another_thermistor_in_a_room_that_was_measured(r_25, celsius, readings):
    first = bq.diagnose(D(), **CHARGING | readings, temp_cell=celsius)[0]
    assert first.changes.keys() == {"ntc_r25"}
    assert (first.changes["ntc_r25"] > 1e4) == (r_25 > 1e4)


def test_a_small_load_drains_an_unplugged_board():
    first = bq.diagnose(D(r_iset="1k5"), v_source=0, i_battery="-5mA", v_out=3.8)[0]
    assert first.changes == {"i_load": pytest.approx(0.005, abs=0.0007)}


def test_iset_shows_the_current_of_the_battery_test():
    # The test sinks 2 mA for half of the time, and ISET reads 1.5 V at 50 mA.
    readings = {"v_in": 5, "v_out": 4.0, "v_ts": 0.505, "i_battery": 0, "chg": False}
    assert bq.diagnose(XIAO, **readings, v_iset=1.5 * 1 / 50)[0].changes == {"battery_present": False}
    assert bq.diagnose(XIAO, **readings, v_iset=0.08)[0].changes == {"battery_present": False}
    assert "only if the ISET reading is left aside" in bq.diagnose(XIAO, **readings, v_iset=2.5).verdict


def test_a_low_source_and_a_diode_are_both_listed():
    causes = bq.diagnose(XIAO, v_in=4.0996, v_out=3.958, v_ts=0.5027, v_iset=0, i_battery=0, chg=True)
    assert sorted(map(sorted, changed(causes[:2]))) == [["v_diode_in"], ["v_source"]]
    # No current flows at this IN only on a chip whose DPM voltage is above the typical 4.3 V.
    at_the_edge = bq.diagnose(D("SN2040", ts="10k"), **CHARGING | {"v_in": 4.36, "v_iset": 0, "i_battery": 0})
    assert {"v_diode_in"} in changed(at_the_edge)
    assert "No other reading would tell" in causes.verdict


def test_the_cell_itself_tells_a_missing_battery_from_a_missing_thermistor():
    causes = bq.diagnose(D(), v_in=5.01, v_out=4.218, v_ts=1.949, v_iset=0.0012, i_battery=0.0002, chg=False)
    assert causes.next_measurement.name == "v_cell"


@pytest.mark.parametrize(
    ("readings", "words"),
    [({"v_out": 4.6}, "overcharged"), ({"v_out": -3.8}, "reversed"), ({"temp_cell": 60, "current": 0.05}, "0 to 45")],
)
def test_readings_that_are_dangerous(readings, words):
    assert words in " ".join(MeterReadings(XIAO, readings).dangers(XIAO))


def test_the_scenario_says_what_is_expected():
    scenario = bq.Scenario("1h", v_source=6, i_load=bq.pulse(0, 0.4, 1, 0.25), iset2="high")
    causes = bq.diagnose(D(), scenario, v_in=6.1, v_out=3.9, i_battery=0.462 - 0.1)
    assert causes[0].changes == {}
    assert causes.notes == ["i_load changes during the scenario. It is taken as 100 mA throughout."]


@pytest.mark.parametrize("part", sorted({bq.part(name).features: name for name in bq.PARTS}.values()))
def test_each_kind_of_part(part):
    causes = bq.diagnose(D(part, r_iset="2k7", cell=bq.Cell.external()), v_in=9, i_battery=0)
    assert causes[0].changes == {"v_source": pytest.approx(9, rel=0.01)}
    assert causes[0].state == "overvoltage"


def test_a_board_file_names_its_parts(capsys):
    path = ROOT / "examples/boards/beacon.kicad_sch"
    board = bq.read_board(path)
    tenth = f"i_out={board.design.i_fast / 10}"
    assert run(["diagnose", str(path), "--read", tenth, "--read", "v_iset=1.5", "--read", "CHG=on", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["causes"][0]["changes"] == {"r_iset": pytest.approx(10 * board.design.r_iset, rel=0.1)}
    assert f"({board.references['r_iset']})" in printed["causes"][0]["message"]


def test_causes_can_be_stored_and_shown():
    causes = bq.diagnose(D(), **CHARGING | {"v_ts": 1.95})
    restored = pickle.loads(pickle.dumps(causes))
    assert (str(restored), restored[0].design) == (str(causes), D(ts="open"))
    assert "thermistor is not connected" in causes._repr_html_()


@pytest.mark.parametrize(
    ("readings", "message"),
    [
        ({}, "at least one reading"),
        ({"i_load": 0.1}, "at least one reading"),
        ({"vout": 4}, "v_out"),
        ({"state": "done"}, "cannot be measured"),
        ({"ts": 0.5}, "field of the design"),
        ({"v_out": "92mA"}, "v_out"),
        ({"v_out": math.nan}, "v_out"),
        ({"i_battery": 92}, "give its unit"),
        ({"chg": "low"}, "must be on"),
        ({"current": 0.1, "i_battery": 0.1}, "twice"),
        ({"pg": True}, "BQ25101 has no PG pin"),
    ],
)
def test_bad_readings(readings, message):
    with pytest.raises(ValueError, match=message):
        bq.diagnose(XIAO, **readings)


@pytest.mark.parametrize("flags", [[], ["--read", "v_out"], ["--read", "design=1"], ["--read", "chg=1"] * 2])
def test_bad_flags(flags, capsys):
    assert run(["diagnose", *flags]) == 2
    assert capsys.readouterr().err.count("\n") == 1


def test_boards_with_a_hidden_fault():
    """A sample of what `tools/judge_diagnose.py` runs. At 95 %, two misses in so few are already rare."""
    misses = []
    for case in cases("tests", designs=2, faulty=3, healthy=1):
        causes = bq.diagnose(case.design, case.scenario, **case.first_readings)
        worst = {"none": 1}.get(case.fault, len(causes) if case.looks_healthy else 3)
        if (rank_of(causes, case) or math.inf) > worst:
            misses.append(case)
        assert_each_ends_on(causes[:1], case.first_readings)
        last = follow(case, case.first_readings, causes)
        assert last.next_measurement is None
        assert is_settled(last, case)
    assert len(misses) <= 1


def read(design, scenario, changes, names=FIRST_READINGS):
    """What the twin itself shows with these changes, as a meter would."""
    shown = run_with(design, scenario, changes)
    return {name: shown[name] > 0.5 if name == "chg" else shown[name] for name in names}


@pytest.mark.parametrize(
    ("design", "scenario", "changes"),
    [
        (D("BQ24045", r_iset=1250, cell=P("lihv")), bq.Scenario(900, soc=0.6, v_source=5.2), {"theta_ja": 215}),
        (D("BQ24092", r_iset=2700, cell=P("lipo", 0.3)), bq.Scenario("3h", soc=0.5), {"ts": "open"}),
        (D(chip={"v_ts_clamp": 1.81}), bq.Scenario(600, soc=0.5), {"ts": "open"}),
        (D(r_iset=5000, cell=P("lipo", 0.2)), bq.Scenario(20, v_cell=4.17), {"i_load": 0.06}),
        (
            D(r_iset=1900, chip={"v_dpm_adaptor": 4.24, "r_dropout": 0.9}),
            bq.Scenario(60, v_cell=3.95),
            {"v_diode_in": 0.75},
        ),
        (D("BQ25101", r_iset=3300, cell=P("lipo", 0.1)), bq.Scenario(20, soc=0.6), {"r_source": 30}),
    ],
    ids=["thermal limit", "last of a taper", "lowest clamp", "onset of CV", "dropout at the lowest DPM", "square wave"],
)
def test_a_fault_is_found_at_the_edge_of_a_limit(design, scenario, changes):
    causes = bq.diagnose(design.replace(chip={}), **read(design, scenario, changes))
    assert set(changes) in changed(causes)


def test_a_pre_term_resistor_that_brings_on_a_refresh():
    # Termination at 45 % of 0.36 A drops OUT by more than the 95 mV at which the chip starts again.
    design = D("BQ24090", r_iset=1500, cell=P("lipo", 0.6))
    result = bq.simulate(
        design.replace(r_preterm=9000, cell=design.cell.aged(0, 0.4)), bq.Scenario("3h", soc=0.5), dt=5
    )
    row = np.flatnonzero((result["i_battery"] > 0.17) & ~result["chg"].astype(bool) & (result["time"] > 60))[3]
    readings = {name: result[name][row] for name in FIRST_READINGS} | {"chg": False}
    assert {"r_preterm"} in changed(bq.diagnose(design, **readings))


def test_the_advice_goes_on_while_a_fault_may_be_behind_healthy_readings():
    # ISET reads 1.5 V with any resistor, so only a current tells that it is three times too large.
    truth = read(D(), bq.Scenario(60, soc=0.5), {"r_iset": 3000}, (*FIRST_READINGS, "i_source"))
    readings = {name: truth[name] for name in ("v_out", "v_iset")}
    causes = bq.diagnose(D(), **readings)
    assert causes[0].changes == {}
    assert causes.next_measurement.name in ("i_battery", "i_source")
    readings[causes.next_measurement.name] = truth[causes.next_measurement.name]
    assert bq.diagnose(D(), **readings)[0].changes == {"r_iset": pytest.approx(3000, rel=0.1)}


def test_a_few_ohms_on_out_are_a_short():
    # The chip gives 15 mA into a short, which is 75 mV across 5 Ω.
    causes = bq.diagnose(D(ts="10k"), v_in=5, v_out=0.075, i_battery=0, chg=True)
    assert {"r_load": pytest.approx(5, rel=0.4)} in [cause.changes for cause in causes]
    assert "the load takes only" in next(cause for cause in causes if cause.changes.keys() == {"i_load"}).message


@pytest.mark.parametrize(
    ("readings", "words"),
    [({"i_battery": 0.54}, "5.4C for a cell of 100 mAh. Stop"), ({"v_in": 35}, "absolute maximum of 30 V")],
)
def test_a_gross_current_or_source_is_named_first(readings, words):
    assert words in bq.diagnose(D(cell=P("lipo", 0.1)), **readings).verdict


def test_the_advice_cites_only_causes_that_are_numbered():
    causes = bq.diagnose(D(ts="10k"), **CHARGING | {"v_out": 4.19, "v_iset": 0.75, "i_battery": 0.27})
    cited = re.findall(r"(?:causes? |, | and )(\d+)\b(?![.\d]* [mµ]?[VA°])", causes.next_measurement.message)
    assert 1 <= max(map(int, cited)) <= len(causes.likely)


def test_a_pin_that_is_given_as_a_digit_gets_a_note():
    assert bq.diagnose(D(), v_out=0.1, chg=0).notes == [
        "chg=0 is taken as off. A GPIO reads that pin as 0 while it is on."
    ]


@pytest.mark.parametrize(
    ("design", "changes", "values"),
    [
        (D(r_iset=4600, cell=P("lipo", 0.207)), {"r_iset": 460}, (5.083, 4.113, 0.496, 0.0153, 0.0102, False)),
        (D("BQ25101H", r_iset=1100, cell=P("lihv", 0.178)), {"r_iset": 11e3}, (5.0, 4.134, 0.494, 0, -3e-4, False)),
        (
            D("BQ24045", r_iset=6600, r_preterm=3000, ts="10k", cell=P("lihv", 0.2), protector="dw01"),
            {"i_load": 0.042},
            (4.976, 1.313, 0.502, 0.491, 0, True),
        ),
        (
            D("BQ24045", r_iset=1200, cell=P("lihv", 1.48)),
            {"i_load": 0.29},
            (4.817, 4.364, 0.495, 1.021, 0.0035, False),
        ),
    ],
    ids=["pulses that have become rare", "a timer behind a slow charge", "a load in pre-charge", "after the timer"],
)
def test_a_fault_is_found_at_a_rare_moment(design, changes, values):
    """The readings are of boards that `faulty_boards` made with these changes."""
    readings = dict(zip(FIRST_READINGS, values, strict=True))
    case = Case(design, bq.Scenario("1h"), "", changes, readings, [], looks_healthy=False)
    assert rank_of(bq.diagnose(design, **readings), case) is not None


def test_a_board_that_seems_healthy_is_measured_until_no_fault_can_hide():
    # 1.4 Ω drop 0.12 V at 89 mA, and the chip sees only a taper.
    design, changes = D("BQ24090", r_iset=850, r_preterm=2000, cell=P("lipo", 1.6)), {"r_wire": 0.12 / 0.089}
    truth = dict(zip(FIRST_READINGS, (5.155, 4.207, 0.494, 0.207, 0.089, True), strict=True))
    truth |= {"v_cell": 4.087, "i_source": 0.09, "i_system": 0, "temp_cell": 24, "temp_board": 27}
    case = Case(design, bq.Scenario("1h"), "", changes, truth, [], looks_healthy=True)
    causes = bq.diagnose(design, **case.first_readings)
    assert causes[0].changes == {}
    assert follow(case, case.first_readings, causes)[0].changes == {"r_wire": pytest.approx(1.4, rel=0.4)}


def test_the_advice_does_not_ask_for_the_same_node_again():
    readings = CHARGING | {"v_out": 4.06, "v_iset": 0, "i_battery": 0, "chg": False, "v_cell": 4.06}
    measurement = bq.diagnose(D(), **readings).next_measurement
    assert measurement is None or measurement.name != "v_system"


def test_a_pre_term_pin_that_is_grounded_though_the_design_has_it_open():
    # The termination current is then 0, so CHG stays on while the chip feeds only the load.
    readings = CHARGING | {"v_out": 4.19, "v_iset": 1.5 * 10 / 540, "i_battery": 0}
    assert {"r_preterm": 0} in [cause.changes for cause in bq.diagnose(D(ts="10k"), i_load="10mA", **readings)[:3]]


@pytest.mark.parametrize(("load", "is_endless"), [(0.025, True), (0.0, False)])
def test_a_design_that_never_ends_its_charge_says_so(load, is_endless):
    # 200 mA end at 20 mA, which a load of 25 mA never lets the current reach.
    readings = CHARGING | {"v_out": 4.2, "v_iset": 1.5 * 30 / 200, "i_battery": 0.03 - load}
    first = bq.diagnose(D(r_iset="2k7", cell=P("lipo", 0.4)), i_load=load, **readings)[0]
    assert first.changes == {}
    assert ("not complete even 9 hours" in first.message) == is_endless


def test_a_declared_load_on_a_tripped_pack_is_to_be_taken_off():
    first = bq.diagnose(D("BQ21040", r_iset="2k", protector="dw01"), i_load=0.19, v_out=0.16, v_in=5)[0]
    assert "Take the load off" in first.message


def test_a_design_that_is_too_slow_for_the_timer():
    # 100 mA fill half of 2 Ah in the timer's time.
    readings = CHARGING | {"v_out": 3.87, "v_iset": 0, "i_battery": 0, "chg": False}
    first = bq.diagnose(D(r_iset="5k4", ts="10k", cell=P("lipo", 2)), **readings)[0]
    assert (first.changes, first.state) == ({}, "timer_fault")


def test_a_cell_above_the_chips_limit_is_not_as_designed():
    # The chip holds 4.23 V at most, and a meter adds 47 mV.
    causes = bq.diagnose(D(), v_out=4.29, chg=False)
    assert set() not in changed(causes)
    assert "overcharged" in causes.verdict
