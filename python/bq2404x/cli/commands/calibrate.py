"""`bq2404x calibrate`."""

import warnings
from typing import Any

import click

import bq2404x as bq

from ...boards import is_board_file
from ...errors import CalibrationWarning
from ...presentation.advice import as_flags
from .. import device_logs
from ..flags import Command, design_options, json_option, plot_option, scenario_options
from ..options import design_and_scenario, keep_inputs, listed, plot_without_a_window, print_out


@click.command(cls=Command)
@design_options
@click.argument("data", required=False)
@scenario_options
@click.option("--fit", "names", multiple=True, metavar="NAMES", help="What to adjust, as in theta_ja,r_wire.")
@click.option("-o", "--output", metavar="FILE", help="Save the calibrated design file.")
@device_logs.device_log_options
@plot_option
@json_option
def calibrate(
    data: str | None, names: list[str], output: str | None, plot: str | None, as_json: bool, **flags: Any
) -> None:
    """Adjust a design (a FILE, or flags) until it matches DATA.

    DATA is a log from the board's own ADC, from a USB meter or from the battery, or a table of steady readings.
    """

    def is_design(path: str) -> bool:
        return path.lower().endswith(".toml") or is_board_file(path)

    if data is None or is_design(flags["file"]) < is_design(data):
        data, flags["file"] = flags["file"], data
    if data is None or is_design(data):
        raise ValueError("calibrate needs what was measured, as in: bq2404x calibrate design.toml log.csv")
    keep_inputs([output, plot], [data, flags["file"] if is_board_file(flags["file"] or "") else None])
    design, scenario, _ = design_and_scenario(flags)
    fitted = listed(names) or None
    with as_flags(device_logs.NAMES), warnings.catch_warnings():
        # They are printed with the values.
        warnings.simplefilter("ignore", CalibrationWarning)
        result = bq.calibrate(design, device_logs.read_with_flags(data, flags), scenario, fit=fitted)
    if plot:
        plot_without_a_window()
        result.plot(plot)
    if output:
        result.save(output)
    print_out(as_json, result.to_dict(), result)
