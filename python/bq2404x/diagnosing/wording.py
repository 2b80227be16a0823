"""Says in words what a board does, and where to measure."""

from ..presentation.display import engineering, shown
from .example import CauseExample
from .faults import Fault

PLACES = {
    "v_in": "the voltage on IN",
    "v_out": "the voltage on OUT",
    "v_iset": "the voltage on ISET",
    "v_ts": "the voltage on TS",
    "v_cell": "the voltage at the cell's own terminals",
    "v_system": "the voltage at the load",
    "i_battery": "the current into the battery",
    "i_source": "the current from the source",
    "i_system": "the current into the load",
    "i_led": "the current through the LEDs",
    "temp_cell": "the temperature of the cell",
    "temp_board": "the temperature of the board under the chip",
    "chg": "whether CHG is on",
    "pg": "whether PG is on",
    "aso": "whether ASO is on",
}
_STATES = {
    "off": "IN is too low for the chip to run.",
    "overvoltage": "The chip has shut itself off, because IN is too high.",
    "sleep": "The chip sleeps, because IN is not above the battery.",
    "disabled": "The chip is disabled.",
    "starting": "The chip is starting.",
    "iset_fault": "The chip takes ISET for shorted, as it does below a few hundred ohms. It stays off until the "
    "source is plugged in again.",
    "timer_fault": "A safety timer has stopped the charge.",
    "thermal_shutdown": "The chip has shut down, because it is too hot.",
    "no_battery": "The chip finds no battery, and tests for one over and over.",
    "detect": "The chip is testing for a battery.",
    "done": "The chip has ended the charge. It starts again when the cell has fallen by about 0.1 V.",
}
_CHARGING = {
    "none": "The chip gives no current.",
    "current": "The chip charges at a constant {current}.",
    "voltage": "The chip holds OUT at {voltage}, and gives {current}.",
    "usb": "The chip keeps to its USB limit, and gives {current}.",
    "dpm": "The chip lowers its current to {current}, so that IN falls no further (DPM).",
    "dropout": "IN is so little above OUT that only {current} flows.",
    "thermal": "The chip is at its temperature limit, and lowers its current to {current}.",
    "clamp": "The chip is at its highest current, {current}.",
}
_ZONES = {
    "cool": "TS says that the cell is cool, which halves the current.",
    "warm": "TS says that the cell is warm, which lowers the charge voltage.",
    "ttdm": "With TS this high, the chip never ends the charge, and does not watch the temperature (TTDM).",
}


def title_of(fault: Fault, example: CauseExample) -> str:
    if fault.sized is None:
        return fault.title
    return fault.title.replace("{}", size_text(fault.sized, example.sizes[fault.sized]))


def size_text(name: str, value: float) -> str:
    if name == "voltage_gain":
        return f"{abs(1 - value) * 100:.2g} %"
    if name == "ntc_coupling":
        return f"{100 * value:.0f} %"
    if name.startswith("temp_"):
        return f"{round(value)} °C"
    return shown(name, float(f"{value:.3g}" if name == "v_source" else f"{value:.2g}"))


def behaviour_of(example: CauseExample) -> str:
    """What the twin does in the example."""
    activity, outputs = example.activity, example.outputs
    if activity.is_oscillating:
        reason = _STATES["no_battery"] if activity.state == "no_battery" else "The chip starts and stops over and over."
        return f"{reason} A meter shows the mean of that square wave."
    if activity.state == "suspended":
        return f"TS says that the cell is too {activity.ts_zone}, so the chip pauses the charge."
    if activity.state in _STATES:
        return _STATES[activity.state]
    current = engineering(outputs["i_out"], "A", 3)
    has_battery = example.scenario.inputs.get("battery_present", True)
    if not has_battery and (activity.ts_zone, activity.limit) == ("ttdm", "voltage"):
        return "With no thermistor on TS the chip does not test for a battery, and holds OUT steady."
    if outputs["i_out"] < 1e-6 and activity.limit != "voltage":
        is_weak = activity.limit in ("dpm", "dropout")
        sentences = ["IN is too low for the chip to give any current." if is_weak else _CHARGING["none"]]
    elif activity.state == "out_short":
        sentences = [f"OUT is so low that the chip takes it for shorted, and gives only {current}."]
    elif activity.state == "precharge" and activity.limit == "current":
        sentences = [f"OUT is so low that the chip gives only its pre-charge current, {current}."]
    else:
        voltage = engineering(outputs["v_out"] / example.changes.get("voltage_gain", 1.0), "V", 3)
        sentences = [_CHARGING[activity.limit].format(current=current, voltage=voltage)]
    if outputs["i_system"] < 0.5 * example.changes.get("i_load", 0.0):
        sentences.append(f"At so low a voltage the load takes only {engineering(outputs['i_system'], 'A', 3)}.")
    taken = outputs["i_out"] - outputs["i_battery"]
    if taken > 0.05 * outputs["i_out"] + 1e-4 and has_battery:
        flow = engineering(abs(outputs["i_battery"]), "A", 3)
        if abs(outputs["i_battery"]) < 1e-4:
            sentences.append("The battery gets none of it.")
        elif outputs["i_battery"] > 0:
            sentences.append(f"The battery gets {flow} of that.")
        else:
            sentences.append(f"That is too little for the load, and the battery gives {flow}.")
    if activity.ts_zone == "ttdm" and not activity.chg:
        sentences.append("With TS this high, it goes on holding OUT, and does not watch the temperature (TTDM).")
    elif activity.ts_zone in _ZONES:
        sentences.append(_ZONES[activity.ts_zone])
    return " ".join(sentences)
