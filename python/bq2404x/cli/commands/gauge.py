"""`bq2404x gauge`."""

from typing import Any

import click

from ...presentation.advice import as_flags
from .. import device_logs
from ..flags import Command, Flag, design_options, json_option, options, table_arguments
from ..options import UNTIL_SETTLED, gather, keep_inputs, print_out, tell_assumptions


@click.command(cls=Command)
@design_options
@options(
    i_load=Flag("What the device draws while it measures the battery", "AMPS", "0 A"),
    voltage_gain=Flag("What the ADC reads, over the true voltage", "FACTOR", "the file's, or 1"),
)
@click.option("--discharge", metavar="LOG", help="The ADC's log of one whole discharge, to read the table from.")
@click.option("-o", "--output", metavar="FILE", help="Save a C header (.h), .csv, or Zephyr's .overlay.")
@device_logs.device_log_options
@json_option
def gauge(
    i_load: str | None, voltage_gain: str | None, discharge: str | None, output: str | None, as_json: bool, **flags: Any
) -> None:
    """Make the table from voltage to percent for firmware.

    FILE is a design file, such as `calibrate -o` writes.
    """
    from ...gauging import gauge

    if (flags["file"] or "").lower().endswith((".csv", ".txt", ".log", ".tsv", ".xlsx")):
        raise ValueError(
            f"gauge takes a design, and {flags['file']} is a log. Calibrate to it first: bq2404x calibrate design.toml "
            f"{flags['file']} -o mine.toml"
        )
    keep_inputs([output], [flags["file"], discharge])
    project, _ = gather(flags, UNTIL_SETTLED)
    tell_assumptions(project, flags["file"] is not None)
    # Only a calibrated file's scenario is known to be how the board is really charged.
    scenario = None if project.voltage_gain is None else project.scenario
    if discharge is None and (needless := table_arguments(flags, device_logs.NAMES)):
        raise ValueError(f"--{next(iter(needless)).replace('_', '-')} says how to read a log, so it needs --discharge")
    log = None if discharge is None else device_logs.read_with_flags(discharge, flags)
    with as_flags(["voltage_gain", "discharge", *device_logs.NAMES]):
        result = gauge(
            project.design,
            i_load or 0.0,
            scenario=scenario,
            voltage_gain=voltage_gain or project.voltage_gain,
            discharge=log,
        )
    if output:
        result.save(output)
    print_out(as_json, result.to_dict(), result)
