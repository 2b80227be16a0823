"""Tests a piece of firmware against the twin. Run it with `pytest examples/firmware`."""

import bq2404x as bq
import pytest
from bq2404x.testing import assert_edges, assert_states, baseline
from charge_status import SAMPLE_PERIOD, ChargeStatus

DESIGN = bq.Design(r_iset="1k", r_preterm="2k")


class Product:
    """The board, with the firmware sampling its pins."""

    def __init__(self, design=DESIGN, **inputs):
        self.twin = bq.Twin(design, soc=0.5, record=True, **inputs)
        self.firmware = ChargeStatus()
        self.shown = []

    def run(self, seconds):
        """Returns everything that the product has shown so far."""
        for _ in range(round(seconds / SAMPLE_PERIOD)):
            self.twin.step(SAMPLE_PERIOD)
            self.firmware.sample(*(self.twin[pin] for pin in ("pg", "chg", "v_out", "v_ts")))
            if self.shown[-1:] != [self.firmware.shown]:
                self.shown.append(self.firmware.shown)
        return self.shown


def test_plugging_in_never_shows_full():
    product = Product()
    assert product.run(1) == ["unplugged", "charging"]
    assert_states(product.twin, ["sleep", "starting", ("35ms", "fast_charge")])
    assert_edges(product.twin, "chg", [("85ms", True)])


def test_done_shows_full_and_a_refresh_does_not_change_that(data_regression):
    product = Product()
    product.run(1)
    # The hours in between need no sampling.
    product.twin.run_until("done", timeout="3h")
    product.run(1)
    product.twin.set(i_load="100mA")
    product.twin.run_until("fast_charge", timeout="3h")
    assert product.run(1) == ["unplugged", "charging", "full"]
    data_regression.check(baseline(product.twin, "state", "chg", "pg", digits=3))


def test_the_cold_is_shown_although_chg_stays_on():
    product = Product(temp_ambient=-5)
    assert product.run(1) == ["unplugged", "too cold"]
    product.twin.set(temp_ambient=20)
    product.twin.run_until("fast_charge", timeout="1h")
    product.twin.step("1 min")
    assert product.run(1)[-1] == "charging"
    assert_edges(product.twin, "chg", [True])


@pytest.mark.parametrize("ts", ["ntc", "10k"])
def test_no_battery(ts):
    product = Product(DESIGN.replace(ts=ts), battery_present=False)
    assert product.run(2) == ["unplugged", "no battery"]
    assert_edges(product.twin, "chg", [])
