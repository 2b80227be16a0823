"""The gauge against exact solutions, and its files against the compiler."""

import json
import pickle
import re
import shutil
import subprocess

import bq2404x as bq
import numpy as np
import pandas as pd
import pytest
from bq2404x.cli import run

# 3.2 V when empty and 4.2 V when full, behind 0.2 Ω. The charge is at 540 mA, and ends at 54 mA.
LINE = bq.Design(ts="10k", v_cutoff=3.3, cell=bq.Cell.ecm(1.0, [(0, 3.2), (1, 4.2)], 0.2))
FULL = 4.2 - 0.054 * 0.2
HOSTILE = 'µ "x" */ int broken = ; /* \\\n#error ??/\n*\\\n/ \u202e'
needs_a_compiler = pytest.mark.skipif(shutil.which("cc") is None, reason="there is no C compiler")


@pytest.mark.parametrize(("amps", "gain"), [(0, 1), (0.25, 1), (1.0, 0.97)])
def test_a_straight_cell_has_the_exact_percent(amps, gain):
    gauge, empty = bq.gauge(LINE, amps, voltage_gain=gain), 3.3 + 0.2 * amps
    assert gauge.capacity == pytest.approx(FULL - empty, abs=0.001)
    for percent in range(101):
        at_rest = empty + percent / 100 * (FULL - empty)
        assert gauge.percent(gain * (at_rest - 0.2 * amps)) == percent
        held = min(at_rest, 4.2 - 0.54 * 0.2)
        charging = gauge.percent(gain * (held + 0.54 * 0.2), charging=True)
        assert charging == pytest.approx(100 * (held - empty) / (FULL - empty), abs=0.8)
    assert (gauge.percent(0), gauge.percent("5V")) == (0, 100)
    assert gauge.most_sensitive[1] == pytest.approx((FULL - 0.2 * amps) / (FULL - empty), abs=1)


@pytest.mark.parametrize("part", bq.PARTS)
def test_full_is_where_each_part_ends(part):
    design = bq.Design(part, r_iset="2k7", cell=bq.Cell.ecm(0.1, [(0, 3.0), (1, 4.4)], 0.01, v_max=4.4))
    gauge = bq.gauge(design)
    assert gauge.discharging[-1] == (pytest.approx(1000 * design.chip_value("v_reg"), abs=2), 100)
    assert gauge.discharging[0] == (3000, 0)


def test_a_timer_that_stops_a_charge_from_empty_does_not_move_full():
    assert bq.gauge(LINE.replace(cell=LINE.cell.scaled(20))).capacity == pytest.approx(20 * 0.9, rel=0.003)


def test_what_no_log_has_seen_is_a_guess():
    assert bq.gauge(bq.Design()).is_guess(3.9)
    assert not bq.gauge(LINE).is_guess(3.9)
    trust = bq.Cell.preset().trust._replace(coverage=bq.trust.Coverage((0.5, 0.8), (0.5, 0.5), 4.1))
    gauge = bq.gauge(LINE.replace(cell=LINE.cell.replace(trust=trust)))
    assert [gauge.is_guess(volts) for volts in (3.68, 3.72, 3.98, 4.02)] == [True, False, False, True]
    assert "below 45 % and above 78 %" in str(gauge)
    assert pickle.loads(pickle.dumps(gauge)) == gauge


@needs_a_compiler
@pytest.mark.parametrize("cell", [bq.Cell.preset("lipo"), bq.Cell.preset("nmc").replace(origin=HOSTILE, trust=None)])
def test_the_header_compiles_cleanly_and_equals_python_at_every_millivolt(tmp_path, cell):
    gauge = bq.gauge(bq.Design(cell=cell), "30mA", voltage_gain=0.968)
    gauge.save(tmp_path / "battery.h")
    (tmp_path / "unused.c").write_text('#include "battery.h"\n#include "battery.h"\n')
    (tmp_path / "main.c").write_text(
        '#include "battery.h"\n#include <stdio.h>\n'
        "int main(void) { int32_t mv; for (mv = -10; mv <= 6000; mv++) printf("
        '"%d %d %d\\n", battery_percent(mv, 0), battery_percent(mv, 1), '
        "battery_percent_is_guess(battery_percent(mv, 0))); return 0; }\n"
    )
    flags = ["-Wall", "-Wextra", "-Wconversion", "-pedantic", "-std=c99", "-Werror"]
    subprocess.run(["cc", *flags, "main.c", "unused.c", "-o", "main"], cwd=tmp_path, check=True)
    printed = subprocess.run([tmp_path / "main"], capture_output=True, text=True, check=True).stdout
    assert printed.splitlines() == [
        f"{gauge.percent(mv / 1000)} {gauge.percent(mv / 1000, True)} {gauge.is_guess(mv / 1000):d}"
        for mv in range(-10, 6001)
    ]


def test_the_devicetree_has_the_form_of_zephyrs_binding(tmp_path):
    """dts/bindings/battery/battery.yaml: an array of 11 voltages in µV, for 0 to 100 % in steps of 10 %."""
    bq.gauge(LINE.replace(cell=LINE.cell.replace(origin=HOSTILE))).save(tmp_path / "battery.overlay")
    source = re.sub(r"/\*.*?\*/", "", (tmp_path / "battery.overlay").read_text("ascii"), flags=re.DOTALL)
    form = r"&fuel_gauge { charge-full-design-microamp-hours = <(\d+)>; ocv-capacity-table-0 = <([\d ]+)>; };"
    capacity, table = re.fullmatch(form, " ".join(source.split())).groups()
    assert int(capacity) == pytest.approx(1e6 * (FULL - 3.3), rel=0.002)
    exact = [1e6 * (3.3 + tenth / 10 * (FULL - 3.3)) for tenth in range(11)]
    assert list(map(int, table.split())) == pytest.approx(exact, abs=1000)


def test_the_command_takes_the_gain_from_a_calibrated_file(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    bq.save("mine.toml", LINE, voltage_gain=0.9)
    assert run(["gauge", "mine.toml", "-o", "table.csv", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["discharging"][0] == [2970, 0]
    table = pd.read_csv("table.csv").set_index("percent")
    assert table.discharging_mv[50] == pytest.approx(900 * (3.3 + FULL) / 2, abs=1)
    assert table.charging_mv.max() == pytest.approx(900 * 4.2, abs=1)
    assert run(["gauge", "mine.toml", "-o", "table.txt"]) == run(["gauge", "table.csv"]) == 2
    assert "Calibrate to it first" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"design": "mine.toml"}, "must be a bq.Design"),
        ({"design": bq.Design(cell=bq.Cell.external())}, "external cell"),
        ({"design": LINE.replace(ts=0)}, "does not charge"),
        ({"i_load": -0.1}, "0 A or more"),
        ({"i_load": 30}, "nothing to gauge"),
        ({"voltage_gain": 97}, "such as 0.97"),
    ],
)
def test_bad_input_is_refused_with_its_cause(arguments, words):
    with pytest.raises((ValueError, TypeError), match=words):
        bq.gauge(**{"design": LINE} | arguments)


def test_millivolts_are_not_taken_for_volts():
    with pytest.raises(ValueError, match="in volts"):
        bq.gauge(LINE).percent(3850)


def bent(percent):
    """A loaded voltage that the design's straight cell does not have: 0.1 V lower in the middle."""
    return 3.3 + (FULL - 0.08 - 3.3) * percent / 100 - 0.1 * np.sin(np.pi * percent / 100) ** 2


def a_discharge(hours=2.0, idle=3.0, lowest=0.0, gain=1.0):
    """A row each minute: `idle` hours on the charger with a full cell, and then a steady load."""
    time = np.arange(-3600 * idle + 30, 3600 * hours * (1 - lowest / 100), 60)
    volts = np.where(time < 0, FULL, bent(100 * (1 - time / 3600 / hours)))
    return pd.DataFrame({"time": time - time[0], "voltage": gain * volts})


def one_after_another(*voltages):
    volts = np.concatenate(voltages)
    return pd.DataFrame({"time": 60.0 * np.arange(len(volts)), "voltage": volts})


def after_a_charge(log, up_to):
    return one_after_another(np.linspace(3.5, up_to, 80), log.voltage)


def worst_error(gauge, gain=1.0):
    return max(abs(gauge.percent(gain * bent(percent)) - percent) for percent in range(101))


@pytest.mark.parametrize("idle", [0.05, 3, 20])
@pytest.mark.parametrize("gain", [1.0, 0.97])
def test_a_logged_discharge_gives_its_own_curve_and_load(idle, gain):
    gauge = bq.gauge(LINE, voltage_gain=gain, discharge=a_discharge(idle=idle, gain=gain))
    assert worst_error(gauge, gain) <= 2
    # The straight cell gives (FULL - 3.3 V - 0.2 Ω × load) Ah in the two hours.
    assert gauge.i_load == pytest.approx((FULL - 3.3) / 2.2, rel=0.03)
    assert gauge.warnings == []
    assert worst_error(bq.gauge(LINE, gauge.i_load)) > 10


def test_a_discharge_may_stand_between_charges_and_have_a_reboot():
    charge = pd.DataFrame({"time": np.arange(100) * 60.0, "voltage": np.linspace(3.5, 4.2, 100)})
    log = pd.concat([charge, a_discharge(), charge], ignore_index=True)
    log["time"] = 60.0 * (np.arange(len(log)) % 333)
    assert worst_error(bq.gauge(LINE, discharge=log)) <= 2


@pytest.mark.parametrize(
    "ending",
    [np.tile([3.5, 3.45, 3.38, 3.31], 15), np.linspace(3.33, 3.29, 200), np.linspace(3.45, 3.6, 100)],
    ids=["a boot loop", "a sleep", "a recovery"],
)
def test_a_discharge_ends_where_the_device_first_stops(ending):
    assert worst_error(bq.gauge(LINE, discharge=one_after_another(a_discharge(lowest=3).voltage, ending))) <= 3


@pytest.mark.parametrize(("seconds", "seed"), [(1, 0), (60, 0), (60, 1), (60, 2)])
def test_noise_and_a_radios_dips_do_no_harm(seconds, seed):
    random, log = np.random.default_rng(seed), a_discharge(hours=10)
    time = np.arange(0, log.time.max(), seconds)
    volts = np.interp(time, log.time, log.voltage) + random.normal(0, 0.02, len(time))
    volts -= 0.12 * (random.random(len(time)) < 0.1)
    assert worst_error(bq.gauge(LINE, discharge={"time": time, "voltage": volts})) <= 4


def test_a_long_sleep_in_the_middle_makes_it_all_a_guess():
    volts = a_discharge(hours=20).voltage
    gauge = bq.gauge(LINE, discharge=one_after_another(volts[:700], np.full(900, volts[700]), volts[700:]))
    assert gauge.seen is None
    assert "the load was not steady" in gauge.warnings[0]


def test_a_logged_current_counts_the_charge():
    log = a_discharge()
    is_loaded, is_late = log.time > 3 * 3600 - 30, log.time > 4 * 3600
    # Half the current for twice the time takes the same charge.
    log["current"] = -0.4 * is_loaded + 0.2 * is_late
    log["time"] += (log.time - 4 * 3600) * is_late
    assert worst_error(bq.gauge(LINE, discharge=log)) <= 2


def test_what_a_discharge_leaves_open_is_said():
    gauge = bq.gauge(LINE, "0.1A", discharge=a_discharge(lowest=8))
    assert gauge.is_guess(3.31)
    assert not gauge.is_guess(3.6)
    assert "not 100 mA" in gauge.warnings[0]
    assert "ends above v_cutoff" in gauge.warnings[1]


@pytest.mark.parametrize(
    ("log", "words"),
    [
        (a_discharge(lowest=60), "no whole discharge"),
        (a_discharge()[200:], "start the log before you pull the plug"),
        (a_discharge(gain=0.95), "reads low"),
        (a_discharge().drop(range(220, 260)), "a long gap"),
        (a_discharge().eval("voltage = voltage + 0.15 * (time > 14400) * (time < 15000)"), "steady load"),
        (a_discharge(gain=1.02), "with its gain, about 1.017"),
        (after_a_charge(a_discharge(idle=0), up_to=4.15), "cut short"),
        (after_a_charge(a_discharge(idle=0), up_to=4.2), "cut short"),
        (a_discharge().eval("time = time / 60"), "the unit of its time"),
        (a_discharge()[::10], "it needs 20 or more"),
        (a_discharge()[:5], "at least 20 rows"),
    ],
)
def test_a_log_that_is_no_steady_discharge_from_full_is_refused(log, words):
    with pytest.raises(ValueError, match=words):
        bq.gauge(LINE, discharge=log)


def test_the_command_reads_a_discharge_in_raw_counts(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    bq.save("line.toml", LINE)
    log = a_discharge()
    pd.DataFrame({"millis": 1000 * log.time, "adc": round(log.voltage / 0.002)}).to_csv("run.csv", index=False)
    reading = ["--voltage", "adc", "--voltage-scale", "2mV"]
    assert run(["gauge", "line.toml", "--discharge", "run.csv", *reading, "--json"]) == 0
    points = {percent: millivolts for millivolts, percent in json.loads(capsys.readouterr().out)["discharging"]}
    assert points[50] == pytest.approx(1000 * bent(50), abs=10)
    assert run(["gauge", "line.toml", "--discharge", "run.csv", "-o", "run.csv"]) != 0
    assert run(["gauge", "line.toml", *reading]) != 0
    assert "needs --discharge" in capsys.readouterr().err


def test_a_discharge_that_is_no_log_is_named():
    with pytest.raises(TypeError, match="discharge = 5 is not allowed"):
        bq.gauge(LINE, discharge=5)
