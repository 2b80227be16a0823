"""The rules. Causes come before their effects, since the first error must name why a typical part fails."""

from ..problem import Rule
from . import battery, ending, power, ratings, thermistor

RULES: tuple[Rule, ...] = (
    ratings.input_voltage,
    ratings.cell_voltage,
    battery.protector,
    battery.lockout,
    ratings.out_of_range,
    thermistor.ts_window,
    thermistor.ts_open,
    thermistor.cell_temperature,
    ratings.c_rate,
    battery.plating,
    ending.led_load,
    ending.no_termination,
    power.usb_limit,
    power.weak_source,
    battery.wire_resistance,
    power.thermal,
    ending.timer,
    battery.drained,
    ending.early_termination,
    power.usb_budget,
)
DANGERS = (
    "cell_voltage",
    "protector",
    "out_of_range",
    "ts_open",
    "cell_temperature",
    "c_rate",
    "plating",
    "usb_budget",
)
"""No fix may bring one of these."""
