"""The subcommands. Each imports what it needs only when it runs."""

import os
import warnings
from typing import Any

import click

import bq2404x as bq

from .._display import shown, text_table, unit_of
from .._files import replacing
from ..boards import is_board_file
from ..errors import CalibrationWarning
from ..labels import label
from ..result import settling_time
from .flags import (
    READING,
    Command,
    Flag,
    advice_as_flags,
    design_options,
    json_option,
    options,
    reading_options,
    scenario_options,
    table_arguments,
)
from .options import assignments, gather, keep_inputs, listed, print_out, tell_assumptions
from .reviewing import check, import_board, report

_UNTIL_SETTLED = bq.Scenario(30 * 3600.0)
_plot_option = click.option("--plot", metavar="FILE", help="Save a figure: .png, .svg or .pdf.")
_csv_option = click.option("--csv", metavar="FILE", help="Save the rows.")


def _without_a_window() -> None:
    os.environ.setdefault("MPLBACKEND", "agg")


def _gathered(flags: dict[str, Any]) -> tuple[bq.Design, bq.Scenario | None, bool]:
    project, has_duration = gather(flags, _UNTIL_SETTLED)
    tell_assumptions(project, flags["file"] is not None)
    if project.board is None or not (project.scenario or project.board.inputs):
        return project.design, project.scenario, has_duration
    return project.design, project.board.under(project.scenario or _UNTIL_SETTLED), has_duration


def _run_of(flags: dict[str, Any], margin: float) -> tuple[bq.Design, bq.Scenario]:
    design, given, has_duration = _gathered(flags)
    scenario = given or _UNTIL_SETTLED
    if not has_duration:
        scenario = scenario.replace(duration=600 * (1 + margin * settling_time(design, scenario) // 600))
    return design, scenario


@click.command(cls=Command)
@design_options
@scenario_options
@click.option(
    "--dt", metavar="SECONDS", help="Spacing of the rows; it never affects the accuracy.  [default: about 2,000 rows]"
)
@click.option("--events", is_flag=True, help="List the events too.")
@_plot_option
@_csv_option
@json_option
def simulate(dt: str | None, events: bool, plot: str | None, csv: str | None, as_json: bool, **flags: Any) -> None:
    """Simulate a board FILE or a design FILE, flags, or both."""
    keep_inputs([plot, csv], [flags["file"], flags["profile"]])
    result = bq.simulate(*_run_of(flags, 1.15), dt=dt)
    if plot:
        _without_a_window()
        result.plot(plot)
    if csv:
        result.to_csv(csv)
    data = result.summary.to_dict() | {"duration": result.scenario.duration}
    data |= {"events": [event._asdict() for event in result.events]}
    text = (
        f"{result.design.part}; {result.design.cell}; {shown('duration', result.scenario.duration)}\n{result.summary}"
    )
    print_out(as_json, data, f"{text}\n\n{result.events}" if events else text)


def _sized_design(file: str, ref: str | None, part: str | None) -> bq.Design:
    """A design file's part may lack pins that the new one has, so only a board file is read as `part`."""
    project = gather({"file": file, "ref": ref, "part": part if is_board_file(file) else None}, _UNTIL_SETTLED)[0]
    tell_assumptions(project, has_file=False)
    return project.design


@click.command(cls=Command)
@click.argument("file", required=False)
@options(
    part=Flag("The charger", "NAME", "the file's, or BQ24040"),
    ref=Flag("The charger's reference, on a board file with several", "REF", "the only one"),
    i_charge=Flag("The wanted current, as in 400mA", "AMPS", "the file's"),
    i_term=Flag("The wanted termination current", "AMPS", "a tenth"),
    i_precharge=Flag("The wanted pre-charge current, which the same resistor sets", "AMPS", "a fifth"),
    temp_cold=Flag("The temperature below which charging must stop", "CELSIUS", "the bare thermistor's"),
    temp_hot=Flag("The temperature above which charging must stop", "CELSIUS", "the bare thermistor's"),
    ntc_r25=Flag("The thermistor's resistance at 25 °C", "OHMS", "the file's, or the part's"),
    ntc_beta=Flag("The thermistor's B constant", "KELVIN", "the 103AT's curve"),
)
@click.option("--series", default="E96", show_default=True, metavar="E24|E96", help="The resistors' series.")
@click.option("--tolerance", default="1%", show_default=True, metavar="0..1", help="The resistors' tolerance.")
@json_option
def size(
    file: str | None,
    part: str | None,
    ref: str | None,
    i_charge: str | None,
    i_term: str | None,
    as_json: bool,
    **wanted: Any,
) -> None:
    """Pick standard resistors for wanted currents."""
    if file is None and i_charge is None:
        raise ValueError("size needs --i-charge, as in --i-charge 500mA")
    design = bq.Design() if file is None else _sized_design(file, ref, part)
    keeps_term = i_charge is None and wanted["i_precharge"] is None and design.r_preterm < float("inf")
    term = i_term or (design.i_term if keeps_term else None)
    wanted |= {name: wanted[name] or getattr(design, name) for name in ("ntc_r25", "ntc_beta")}
    sizing = bq.size(part or design.part, i_charge or design.i_fast, term, **wanted)
    print_out(as_json, sizing.to_dict(), sizing)


@click.command(cls=Command)
@design_options
@scenario_options
@click.option("-n", "--n", "--runs", "n", default=1000, show_default=True, help="Monte Carlo runs.")
@click.option("--seed", default=0, show_default=True, help="The same seed gives the same runs.")
@click.option(
    "--tolerance",
    "spreads",
    multiple=True,
    metavar="NAME=SHARE",
    help="As in resistors=5%.  [default: resistors 1 %, the cell by its own range]",
)
@click.option(
    "--metric",
    "metrics",
    multiple=True,
    metavar="NAME",
    help="A field of the summary; the first is plotted.  [default: t_done, i_out_max, temp_junction_max]",
)
@_plot_option
@_csv_option
@json_option
def tolerance(
    n: int,
    seed: int,
    spreads: list[str],
    metrics: list[str],
    plot: str | None,
    csv: str | None,
    as_json: bool,
    **flags: Any,
) -> None:
    """Monte Carlo and worst case over the chip's limits and the parts' tolerances."""
    from ..studies.batch import finishing_time

    keep_inputs([plot, csv], [flags["file"], flags["profile"]])
    design, scenario = _run_of(flags, 3.0)
    tolerances = assignments("--tolerance", spreads)
    metrics = list(metrics) or [finishing_time(design), "i_out_max", "temp_junction_max"]
    corners = {metric: bq.worst_case(design, scenario, metric, tolerances) for metric in metrics}
    table = bq.monte_carlo(design, scenario, n, seed, tolerances)
    if plot:
        _without_a_window()
        bq.plot_histogram(table, metrics[0], plot)
    if csv:
        with replacing(csv) as draft:
            table.to_csv(draft, index=False)
    rows, spread = [["", "worst low", "lowest drawn", "median", "highest drawn", "worst high"]], {}
    for metric, corner in corners.items():
        values = table[metric].fillna(float("inf")).sort_values().to_numpy(dtype=float)
        drawn = {"min": float(values[0]), "median": float(values[n // 2]), "max": float(values[-1])}
        spread[metric] = {"monte_carlo": drawn, "worst_case": corner.to_dict()}
        figures = (corner.lowest, *drawn.values(), corner.highest)
        rows.append([label(metric), *(shown(metric, None if value == float("inf") else value) for value in figures)])
    unfinished = int((~table["finished"]).sum())
    text = f"{text_table(rows)}\n{unfinished} of {n} runs did not finish within {shown('duration', scenario.duration)}."
    print_out(as_json, {"n": n, "seed": seed, "unfinished": unfinished, "metrics": spread}, text)


@click.command(cls=Command)
@click.argument("logs", nargs=-1, required=True)
@click.option("-o", "--output", default="cell.json", show_default=True, metavar="FILE", help="The cell file to write.")
@options(
    capacity=Flag("The cell's capacity, if the logs do not reach empty", "AH", "what the logs show"),
    v_max=Flag("The rated charge voltage", "VOLTS", "the logs' CV level"),
)
@reading_options
@_plot_option
@json_option
def fit(
    logs: list[str],
    output: str,
    capacity: str | None,
    v_max: str | None,
    plot: str | None,
    as_json: bool,
    **reading: Any,
) -> None:
    """Fit a cell to cycler logs, and save it for a design to name."""
    keep_inputs([output, plot], logs)
    with advice_as_flags([*READING, "capacity", "v_max"]):
        frames = [bq.read_log(log, **table_arguments(reading, READING)) for log in logs]
        cell = bq.fit_cell(frames, capacity=capacity, v_max=v_max)
    if plot:
        _without_a_window()
        bq.plot_fit(cell, frames, plot)
    cell.save(output)
    print_out(as_json, {"path": output, **cell.to_dict()}, f"{cell}\n{cell.origin}\n{cell.trust}\nSaved to {output}.")


@click.command(cls=Command)
@design_options
@click.argument("data", required=False)
@scenario_options
@click.option("--fit", "names", multiple=True, metavar="NAMES", help="What to adjust, as in theta_ja,r_wire.")
@click.option("-o", "--output", metavar="FILE", help="Save the calibrated design file.")
@reading_options
@_plot_option
@json_option
def calibrate(
    data: str | None, names: list[str], output: str | None, plot: str | None, as_json: bool, **flags: Any
) -> None:
    """Adjust a design FILE, or one given by flags, until it matches DATA: a log or steady readings at the battery."""
    from ..reading.log import read_measurements

    def is_design(path: str) -> bool:
        return path.lower().endswith(".toml") or is_board_file(path)

    if data is None or is_design(flags["file"]) < is_design(data):
        data, flags["file"] = flags["file"], data
    if data is None or is_design(data):
        raise ValueError("calibrate needs what was measured, as in: bq2404x calibrate design.toml log.csv")
    keep_inputs([output, plot], [data, flags["file"] if is_board_file(flags["file"] or "") else None])
    design, scenario, _ = _gathered(flags)
    fitted = listed(names) or None
    with advice_as_flags(READING):
        measured = read_measurements(data, **table_arguments(flags, READING))
    with warnings.catch_warnings():
        # They are printed with the values.
        warnings.simplefilter("ignore", CalibrationWarning)
        result = bq.calibrate(design, measured, scenario, fit=fitted)
    if plot:
        _without_a_window()
        result.plot(plot)
    if output:
        bq.save(output, result.design, result.scenario)
    print_out(as_json, result.to_dict(), result)


@click.command(cls=Command)
@design_options
@click.option("-o", "--output", default="modelica", show_default=True, metavar="FOLDER", help="The folder to write.")
@click.option("--binaries", metavar="FMU", help="Take the binaries from this FMU, such as the portable one.")
@json_option
def modelica(output: str, binaries: str | None, as_json: bool, **flags: Any) -> None:
    """Export a Modelica package for OpenModelica, with its FMU and the script that loads both."""
    folder = bq.export_modelica(output, _gathered(flags)[0], binaries=binaries)
    print_out(as_json, {"path": str(folder)}, f"Wrote {folder}. Its README.txt says how to open it.")


@click.command(cls=Command)
@design_options
@click.option("-o", "--output", metavar="FILE", help="The FMU to write.  [default: bq2404x.fmu]")
@click.option("--kind", default="co-simulation", show_default=True, help="co-simulation or model-exchange.")
@click.option("--outputs", metavar="NAMES", help="Only these are outputs, as in v_out,i_out,state.")
@click.option("--binaries", metavar="FMU", help="Take the binaries from this FMU, such as the portable one.")
@json_option
def fmu(output: str | None, kind: str, outputs: str | None, binaries: str | None, as_json: bool, **flags: Any) -> None:
    """Export an FMI 2.0 FMU that starts from a design."""
    if output is None and (flags["file"] or "").lower().endswith(".fmu"):
        output, flags["file"] = flags["file"], None
    names = None if outputs is None else listed([outputs])
    path = bq.export_fmu(output or "bq2404x.fmu", _gathered(flags)[0], kind=kind, outputs=names, binaries=binaries)
    print_out(as_json, {"path": str(path)}, f"Wrote {path}.")


@click.command(cls=Command)
@click.argument("name", required=False)
@click.option("--part", help="The same as NAME.")
@json_option
def parts(name: str | None, part: str | None, as_json: bool) -> None:
    """List the parts, or with a NAME every figure of one."""
    name = name or part
    chosen = [bq.part(each) for each in ([name] if name else bq.PARTS)]
    data = {
        each.name: {
            "rated_current": each.rated_current,
            "features": each.features,
            **{key: getattr(each, key) for key in ("datasheet", "package_codes", "pins", "ranges", "ratings")},
            "figures": {key: figure._asdict() | {"unit": unit_of(key)} for key, figure in each.figures.items()},
        }
        for each in chosen
    }
    if name:
        rows = [("Name", "Min", "Typ", "Max", "Meaning")]
        for key, (low, typical, high, note) in chosen[0].figures.items():
            least, most = ("" if limit is None else shown(f"chip.{key}", limit) for limit in (low, high))
            rows.append(
                (key, least, shown(f"chip.{key}", typical), most, label(f"chip.{key}") + f" ({note})" * bool(note))
            )
    else:
        rows = [("Part", "Charges to", "Up to", "Shuts off above", "Has")]
        for each in chosen:
            v_reg, v_ovp = (shown(key, each.figures[key].typ) for key in ("v_reg", "v_ovp"))
            rows.append((each.name, v_reg, shown("i_out", each.rated_current), v_ovp, ", ".join(each.features)))
    print_out(as_json, data, text_table(rows))


COMMANDS = [check, report, import_board, simulate, size, tolerance, fit, calibrate, fmu, modelica, parts]
