"""`bq2404x diagnose`."""

from typing import Any

import click

from ...scenario import default_scenario
from ..flags import Command, design_options, json_option, scenario_options
from ..options import assignments, gather, print_out


@click.command(cls=Command)
@design_options
@scenario_options
@click.option(
    "--read",
    "texts",
    multiple=True,
    metavar="NAME=VALUE",
    help="A reading, such as v_out=3.85, i_battery=92mA or chg=on. It can be repeated. Voltages: v_in, v_out, v_iset, "
    "v_ts, v_cell, v_system. Currents: i_battery, i_source, i_in, i_out, i_system, i_led. Pins, on when their LED is "
    "lit: chg, pg. Also aso, temp_cell and temp_board.",
)
@json_option
def diagnose(texts: list[str], as_json: bool, **flags: Any) -> None:
    """Say why a built board reads as it does.

    It also says what to measure next. FILE is a schematic, a layout, a netlist or a design file, and flags win over it.
    They describe the board as it is meant to be. The state of charge and the duration are taken as unknown.
    """
    from ... import diagnosing
    from ...diagnosing.readings import check_reading_names

    readings = {name.lower(): value for name, value in assignments("--read", texts).items()}
    check_reading_names(readings)
    if len(readings) < len(texts):
        raise ValueError("--read names one reading twice; give each once")
    if not readings:
        raise ValueError("diagnose needs a reading, as in: bq2404x diagnose design.toml --read i_battery=92mA")
    project = gather(flags, default_scenario())[0]
    causes = diagnosing.diagnose(project.board or project.design, project.scenario, **readings)
    if project.board is not None:
        click.echo(f"{project.board}\n", err=True)
    elif project.capacity_note:
        causes.notes.append(f"{project.capacity_note}.")
    print_out(as_json, causes.to_dict(), causes)
