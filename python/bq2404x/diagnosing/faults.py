"""What can be wrong with a board, and how common each fault is. Nothing here says what a fault does: the twin does."""

import math
from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Any, Literal, NamedTuple

from .. import parts
from ..comparing.meters import VOLTAGE_GAINS
from ..presentation.display import shown
from ..variables import INPUTS
from .premises import Premises

Sizes = Sequence[float]
"""Five values of a fault: the mildest, a mild one, the median, a severe one, and the severest."""

Moment = Literal["any", "flat", "late", "refresh", "chatter", "overnight"]
"""When the board is read: at any time; with a cell below the pre-charge threshold; hours after the cell was filled; in
the charge that follows a complete one; while the chip ends and restarts the charge several times a second; or after the
safety timer's time. All but the first are too seldom met by chance."""
_PHASES = {"refresh": "refresh", "overnight": "timer"}

SOURCE_TOLERANCE = 0.05

_HEALTHY, _COMMON, USUAL, _RARE, _VERY_RARE = 1.2, 0.06, 0.03, 0.01, 0.003
"""How often a fault is the answer when a reading surprises someone. These are judgements, and only rank the causes."""
_LARGER: Sizes = (1.12, 1.45, 2.3, 6.0, 150.0)
_SMALLER: Sizes = (0.89, 0.72, 0.52, 0.25, 0.008)
_RESISTORS = {
    "r_iset": ("ISET resistor", _COMMON),
    "r_preterm": ("PRE-TERM resistor", USUAL),
    "ts": ("TS resistor", USUAL),
    "r_ts_series": ("resistor in series with the thermistor", _RARE),
    "r_ts_parallel": ("resistor across the thermistor", _RARE),
    "r_led_chg": ("resistor of the CHG LED", _VERY_RARE),
    "r_led_pg": ("resistor of the PG LED", _VERY_RARE),
}
_ISET2_LEVELS = {
    "float": ("ISET2 is floating", _COMMON),
    "high": ("ISET2 is high", USUAL),
    "low": ("ISET2 is low", USUAL),
}
_MOST_COUPLING = 1.0
_LEAST_LOAD = 3e-4
"""In A. A meter would not show less."""
_NO_LOAD = {"i_load": 0.0, "p_load": 0.0, "r_load": math.inf}
_OHMMETER = "Take the source and the battery off, and measure the resistor."
_TAKE_THE_LOAD_OFF = "Take the load off until the pack takes charge again."
_AT_THE_SOURCE = "Measure the source at its own terminals while the board charges."


class Unspecified(NamedTuple):
    """An output of which the datasheets do not say what it reads under a fault."""

    name: str
    below: float
    """It may read anything below this."""
    when: str


class Fault(NamedTuple):
    kind: str
    """Faults of one kind are reported as one cause."""
    frequency: float
    title: str
    """A sentence, in which `{}` stands for the value of `sized`."""
    advice: str
    """How to confirm it, or what to do about it."""
    fixed: Mapping[str, Any] = MappingProxyType({})
    """The fields and inputs that it sets to one value."""
    sized: str | None = None
    """The field or input whose value is to be found. It may also be `voltage_gain`, or one of `OF_THE_CELL`."""
    sizes: Sizes = ()
    moment: Moment = "any"
    phase: str | None = None
    """If given, the fault counts only while the board is in this phase. See `phase_of`."""
    unspecified: Unspecified | None = None

    @property
    def rarity(self) -> float:
        """What it costs in a search that this fault is rare, beside `Matcher.costs`."""
        return -0.3 * math.log(self.frequency)

    @property
    def reads_anything(self) -> str | None:
        """The output of which no reading at all can rule this fault out, if there is one."""
        return self.unspecified.name if self.unspecified and math.isinf(self.unspecified.below) else None

    def at(self, moment: Moment) -> "Fault":
        """The same fault, read at one of the rare moments."""
        moved = self._replace(frequency=self.frequency / 8, moment=moment, phase=_PHASES.get(moment))
        if moment != "overnight" or not self.sizes:
            return moved
        # Only a severe fault lets the timer run out.
        _, mild, median, severe, severest = self.sizes
        return moved._replace(sizes=(mild, median, severe, (3 * severe + severest) / 4, severest))

    def leaves_aside(self, readings: Mapping[str, float]) -> str | None:
        """The one of these readings that cannot rule this fault out, if there is one."""
        if self.unspecified is None or readings.get(self.unspecified.name, math.inf) >= self.unspecified.below:
            return None
        return self.unspecified.name


OF_THE_CELL = ("capacity", "resistance_factor")


def possible_faults(premises: Premises) -> list[Fault]:
    """Every single fault that this board can have. The first stands for a board that works as designed."""
    on_the_board = (_resistors, _early_end, _pins, _thermistor, _surroundings)
    groups = (_no_change, *on_the_board, _source, _battery, _load, _other_parts, _meter)
    return [fault for group in groups for fault in group(premises)]


def _scaled(value: float, factors: Sizes) -> Sizes:
    return [value * factor for factor in factors]


def _current(premises: Premises) -> float:
    """What the board is meant to charge at, in A, also where its design has ISET open or shorted."""
    rated = parts.part(premises.design.part).rated_current
    return min(premises.design.i_fast, rated) or rated / 2


def _has_a_load(premises: Premises) -> bool:
    return any(premises.value(name) != value for name, value in _NO_LOAD.items())


def _no_change(premises: Premises) -> Iterator[Fault]:
    works = "The board works as designed"
    yield Fault("as_designed", _HEALTHY, f"{works}.", "", phase="other")
    yield Fault("full", _HEALTHY, f"{works}, and the charge is complete.", "", phase="full")
    if premises.design.has("termination"):
        title, advice = f"{works}, and this is a refresh of a complete charge.", "CHG stays off during a refresh."
        frequency = _HEALTHY / 8 if _has_a_load(premises) else _RARE
        yield Fault("as_designed", frequency, title, advice, moment="refresh", phase="refresh")
    restart = "Plugging the source in again restarts the charge."
    timer = Fault("timer", _HEALTHY / 8, f"{works}, and a safety timer has run out.", restart, phase="timer")
    yield timer
    # Whoever asks about a charge that is too slow for the timer has waited for it.
    yield timer._replace(moment="overnight")
    ruined = "A cell that has been below about 1.5 V may be ruined."
    yield Fault("flat", USUAL, f"{works}, and the cell is deeply discharged.", ruined, moment="flat", phase="flat")
    if premises.design.protector is not None:
        title = f"{works}, and the pack's protector has tripped."
        advice = _TAKE_THE_LOAD_OFF if _has_a_load(premises) else ""
        tripped = Fault("tripped", _HEALTHY, title, advice, phase="tripped")
        yield tripped
        yield tripped._replace(frequency=USUAL, moment="flat")


def _resistors(premises: Premises) -> Iterator[Fault]:
    for name, (words, frequency) in _RESISTORS.items():
        value = premises.value(name)
        if isinstance(value, str) or math.isinf(value) or (value == 0 and name != "r_iset"):
            continue
        if reference := dict(premises.references).get(name):
            words = f"{words} ({reference})"
        yield from _resistor(premises, name, f"The {words}", frequency)
    datasheet = parts.part(premises.design.part)
    for name in ("r_iset", "r_preterm"):
        if name in datasheet.ranges and math.isinf(premises.value(name)):
            low, high = datasheet.ranges[name]
            sizes: Sizes = low / 2, low, math.sqrt(low * high), high / 1.5, high
            title = f"The {_RESISTORS[name][0]} is fitted, with about {{}}. The design has none."
            yield Fault(f"{name}_value", USUAL, title, _OHMMETER, sized=name, sizes=sizes)
            pin = _RESISTORS[name][0].removesuffix(" resistor")
            title = f"The {pin} pin is tied to ground. The design has it open."
            yield Fault(f"{name}_short", USUAL, title, _OHMMETER, {name: 0.0})


def _early_end(premises: Premises) -> Iterator[Fault]:
    if not premises.design.has("PRE-TERM pin"):
        return
    designed, largest = premises.value("r_preterm"), parts.part(premises.design.part).ranges["r_preterm"][1]
    sizes = _scaled(largest, (0.45, 0.65, 0.8, 0.95, 1.3))
    if math.isinf(designed) or designed < sizes[0]:
        kind = "r_preterm_value" if math.isinf(designed) else "r_preterm_larger"
        ends = "A PRE-TERM resistor of about {} ends the charge"
        early = Fault(kind, USUAL, f"{ends} early.", _OHMMETER, sized="r_preterm", sizes=sizes)
        yield early
        early = early._replace(title=f"{ends} so early that the chip soon refreshes it.")
        yield early.at("refresh")
        yield early.at("chatter")


def _resistor(premises: Premises, name: str, subject: str, frequency: float) -> Iterator[Fault]:
    """Open, shorted, and of another value."""
    value = premises.value(name)
    if name == "r_ts_series":
        yield Fault("ts_open", frequency, f"{subject} is open.", _OHMMETER, {name: 1e8})
    elif name != "ts":
        opened = Fault(f"{name}_open", frequency, f"{subject} is open.", _OHMMETER, {name: math.inf})
        if name == "r_iset":
            opened = opened._replace(unspecified=Unspecified("v_iset", math.inf, "an open ISET reads"))
            yield opened.at("overnight")
        yield opened
    least = 1.0 if name.startswith("r_led") else 0.0
    if name != "ts" and value > least:
        yield Fault(f"{name}_short", min(frequency, USUAL), f"{subject} is shorted.", _OHMMETER, {name: least})
    title = f"{subject} is about {{}}, not {shown(name, value)}."
    short = premises.design.chip_value("r_iset_short")
    if name == "r_iset" and value > 2 * short:
        # One chip takes such a resistor for a short, and another charges with it.
        sizes = _scaled(short, (1.9, 1.6, 1.35, 1.1, 0.82))
        yield Fault("r_iset_smaller", _VERY_RARE, title, _OHMMETER, sized=name, sizes=sizes)
    for side, factors in (("larger", _LARGER), ("smaller", _SMALLER)):
        sizes = _scaled(min(max(value, 150.0), 6e5), factors)
        yield Fault(f"{name}_{side}", frequency, title, _OHMMETER, sized=name, sizes=sizes)


def _pins(premises: Premises) -> Iterator[Fault]:
    design = premises.design
    for condition, values in premises.settings:
        title = f"The board is in another setting: {condition}."
        yield Fault(f"setting {condition}", 2 * _COMMON, title, "Check what selects that setting.", dict(values))
    if design.has("ISET2 pin"):
        for level, (words, frequency) in _ISET2_LEVELS.items():
            if level != design.iset2 and (("iset2", level),) not in (values for _, values in premises.settings):
                advice = "Check the pin's solder joint, and what drives it."
                designed = "floating" if design.iset2 == "float" else design.iset2
                yield Fault(f"iset2_{level}", frequency, f"{words}, not {designed}.", advice, {"iset2": level})
    if design.has("BAT_EN pin"):
        is_high = not premises.value("bat_en")
        title = "BAT_EN is high or floating, not low." if is_high else "BAT_EN is low, not high."
        yield Fault("bat_en", _COMMON, title, "Measure BAT_EN.", {"bat_en": is_high})
    if design.has("ASI pin"):
        is_high = not premises.value("asi")
        title = "ASI is high, not low." if is_high else "ASI is low, not high."
        yield Fault("asi", _VERY_RARE, title, "Measure ASI.", {"asi": is_high})


def _thermistor(premises: Premises) -> Iterator[Fault]:
    design, wanted = premises.design, parts.part(premises.design.part).r_thermistor
    if wanted is None:
        return
    advice = "Take the source off, and measure the resistance from TS to ground."
    if premises.value("ts_forced"):
        yield Fault("ts_released", USUAL, "The host does not drive TS.", "Check its GPIO.", {"ts_forced": False})
    if design.ts != "open":
        words = "The thermistor is not connected to TS." if isinstance(design.ts, str) else "TS is open."
        yield Fault("ts_open", _COMMON, words, advice, {"ts": "open"})
    is_behind_a_resistor = design.r_ts_series > 0 or premises.value("ts_forced")
    pulled_low = {"ts_forced": True, "v_ts_forced": 0.0} if is_behind_a_resistor else {"ts": 0.0}
    title = "TS is pulled low, by a short or by a GPIO."
    yield Fault("ts_low", USUAL, title, advice, pulled_low)
    # What pulls it low may leave a few tens of millivolts.
    if is_behind_a_resistor:
        yield Fault("ts_low", _RARE, title, advice, {"ts_forced": True}, "v_ts_forced", (0.002, 0.01, 0.02, 0.04, 0.07))
    else:
        yield Fault("ts_low", _RARE, title, advice, sized="ts", sizes=(30.0, 150.0, 400.0, 1000.0, 2200.0))
    title, volts = "TS is driven to about {}, by a GPIO or a pull-up.", (1.7, 2.4, 3.2, 3.6, 5.5)
    yield Fault("ts_high", _RARE, title, "Check what else is on TS.", {"ts_forced": True}, "v_ts_forced", volts)
    if design.ts == "ntc_board" and design.ntc_coupling < _MOST_COUPLING / 2:
        title = "The chip warms the thermistor: that sees about {} of the board's rise in temperature."
        couplings = _beyond(design.ntc_coupling, _scaled(_MOST_COUPLING, (0.08, 0.2, 0.35, 0.5, 1.0)), _MOST_COUPLING)
        yield Fault("ntc_coupling", USUAL, title, "Move it away from the chip.", sized="ntc_coupling", sizes=couplings)
    if design.ts == "open":
        title = "TS has about {} to ground. The design has it open."
        yield Fault("ts_value", _RARE, title, advice, sized="ts", sizes=_scaled(wanted, (0.15, 0.6, 1.0, 1.6, 10.0)))
    elif isinstance(design.ts, str):
        r_25 = design.ntc_r25 or wanted
        other = 1e5 if r_25 < 3e4 else 1e4
        title = f"The thermistor has about {{}} at 25 °C, not {shown('ntc_r25', r_25)}."
        yield Fault(
            "ntc_larger" if other > r_25 else "ntc_smaller",
            USUAL,
            title.replace("{}", shown("ntc_r25", other)),
            advice,
            {"ntc_r25": other},
        )
        for kind, factors in (
            ("ntc_larger", (1.2, 1.8, 3.0, 5.0, 50.0)),
            ("ntc_smaller", (0.83, 0.55, 0.4, 0.22, 0.02)),
        ):
            sizes = _scaled(min(max(r_25, 100.0), 1e6), factors)
            yield Fault(kind, _VERY_RARE, title, advice, sized="ntc_r25", sizes=sizes)
    else:
        other = 1e5 if design.ts < 3e4 else 1e4
        title = f"The TS resistor is {shown('ts', other)}, not {shown('ts', design.ts)}."
        yield Fault("ts_larger" if other > design.ts else "ts_smaller", USUAL, title, _OHMMETER, {"ts": other})


def _surroundings(premises: Premises) -> Iterator[Fault]:
    design = premises.design
    name = "temp_battery_ext" if design.cell.kind == "external" and design.ts == "ntc" else "temp_ambient"
    expected = premises.value(name)
    title = f"The cell and its surroundings are at about {{}}, not {shown(name, expected)}."
    advice = "Let the cell and the board come to room temperature, and measure again."
    sizes: Sizes
    for kind, frequency, steps in (
        ("cold", USUAL, (-7.0, -14.0, -22.0, -32.0, -70.0)),
        ("hot", _COMMON, (7.0, 16.0, 23.0, 32.0, 75.0)),
    ):
        sizes = [min(max(expected + step, INPUTS[name].min), INPUTS[name].max) for step in steps]
        yield Fault(kind, frequency, title, advice, sized=name, sizes=sizes)
    theta = design.theta_ja or design.chip_value("theta_ja")
    figures = f"its thermal resistance is about {{}}, not {shown('theta_ja', theta)}."
    advice = "Check the solder and the copper under the chip. A hot enclosure does the same."
    sizes = _scaled(min(theta, 5e3), (1.1, 1.45, 2.0, 3.0, 12.0))
    yield Fault(
        "copper", 2 * _COMMON, f"The board has too little copper: {figures}", advice, sized="theta_ja", sizes=sizes
    )
    title = f"The board cools better than designed: {figures}"
    sizes = _scaled(theta, (0.92, 0.82, 0.7, 0.5, 0.2))
    yield Fault("cooling", _RARE, title, "That does no harm.", sized="theta_ja", sizes=sizes)


def _source(premises: Premises) -> Iterator[Fault]:
    amps, volts = _current(premises), premises.value("v_source")
    drawn = amps + premises.value("i_load") if premises.design.power_path == "shared" else amps
    title = "The source and its cable have a resistance of about {}."
    advice = f"{_AT_THE_SOURCE} If it holds up there, the cable or a connector is at fault."
    sizes = _beyond(premises.value("r_source"), _scaled(drawn**-0.7, (0.1, 0.55, 0.95, 1.9, 300.0)), 1e6)
    yield Fault("r_source", 2.5 * _COMMON, title, advice, sized="r_source", sizes=sizes)
    limit = min(drawn, premises.value("i_source_max"))
    if limit > 0:
        title, sizes = "The source is limited to about {}.", _scaled(limit, (1.1, 0.75, 0.5, 0.25, 0.01))
        yield Fault("i_source_max", _COMMON, title, "Try a stronger source.", sized="i_source_max", sizes=sizes)
    title = f"The source gives about {{}}, not {shown('v_source', volts)}."
    lowest, highest = volts * (1 - SOURCE_TOLERANCE), volts * (1 + SOURCE_TOLERANCE)
    for kind, frequency, sizes in (
        # Each side has the voltages at which a chip still charges, and those at which it does not.
        ("v_source_low", USUAL, (min(lowest, 6.6), min(lowest * 0.98, 5.5), min(lowest * 0.95, 5.0), 4.36, 4.0)),
        ("v_source_low", _RARE, (4.3, 4.0, 3.7, 3.1, 0.5)),
        ("v_source_high", USUAL, (max(highest, 3.0), max(highest * 1.05, 4.8), max(highest * 1.1, 5.2), 6.3, 7.3)),
        ("v_source_high", USUAL, _beyond(max(highest, 6.5), (0.01, 0.7, 2.5, 5.5, 23.0), 1e3)),
    ):
        is_outside = max(sizes) <= lowest or min(sizes) >= highest
        if is_outside and min(sizes) > 0:
            yield Fault(kind, frequency, title, _AT_THE_SOURCE, sized="v_source", sizes=sizes)
    if volts > 0:
        advice = "Check the cable, the connector and any fuse."
        yield Fault("v_source_low", _RARE, "No voltage reaches IN.", advice, {"v_source": 0.0})
    title, advice = "A diode ahead of IN drops about {}.", "Measure across each part between the connector and IN."
    sizes = _beyond(premises.design.v_diode_in, (0.15, 0.3, 0.45, 0.7, 1.2), 10.0)
    yield Fault("v_diode_in", _COMMON, title, advice, sized="v_diode_in", sizes=sizes)
    for name, words in (("r_source", "less resistance"), ("i_source_max", "a higher current limit")):
        if premises.value(name) != INPUTS[name].default:
            title = f"The source has {words} than was given."
            yield Fault(f"{name}_better", _RARE, title, "That does no harm.", {name: INPUTS[name].default})
    if premises.design.v_diode_in > 0:
        title = "The diode ahead of IN is bridged."
        yield Fault("no_diode", _VERY_RARE, title, "Measure across it.", {"v_diode_in": 0.0})


def _beyond(designed: float, extras: Sizes, most: float) -> Sizes:
    return [min(designed + extra, most) for extra in extras]


def _battery(premises: Premises) -> Iterator[Fault]:
    design, amps = premises.design, _current(premises)
    if premises.value("battery_present"):
        advice = "Check the pack's connector, and measure the pack on its own."
        spikes = Unspecified("v_iset", 0.15, "ISET reads during the test for a battery")
        title = "No battery is connected."
        yield Fault("no_battery", _COMMON, title, advice, {"battery_present": False}, unspecified=spikes)
    else:
        yield Fault("battery", USUAL, "A battery is connected.", "", {"battery_present": True})
    title = "There is about {} between OUT and the cell."
    advice = "Measure the voltage from OUT to the cell's own terminal while a current flows."
    for frequency, volts in ((USUAL, (0.04, 0.13, 0.28, 0.6, 1.5)), (2 * _RARE, (0.3, 0.6, 1.2, 4.0, 200.0))):
        sizes = _beyond(design.r_wire, _scaled(1 / amps, volts), 1e6)
        yield Fault("r_wire", frequency, title, advice, sized="r_wire", sizes=sizes)
    if design.cell.kind != "external":
        title, advice = "The cell is worn or small: it has about {} times the resistance.", "Try another cell."
        yield Fault("worn_cell", _VERY_RARE, title, advice, sized="resistance_factor", sizes=(1.8, 2.5, 4.0, 8.0, 60.0))
        holds = f"The cell holds about {{}}, not {shown('capacity', design.cell.capacity)}"
        sizes = _scaled(max(design.cell.capacity, 8 * amps), (1.1, 1.4, 2.0, 3.0, 10.0))
        advice = "Use a higher current, or plug the source in again to restart the charge."
        large = Fault("large_cell", _RARE, f"{holds}, and a timer has run out.", advice, sized="capacity", sizes=sizes)
        yield large._replace(moment="overnight", phase="timer")
        advice = "Read the cell's label. The safety timer may run out before it is full."
        yield large._replace(
            frequency=_VERY_RARE, title=f"{holds}, so it charges slowly.", advice=advice, phase="other"
        )
    if design.protector is None:
        title, advice = "The pack has a protector, which has tripped.", "Measure the cell behind its protector."
        tripped = Fault("tripped", USUAL, title, advice, {"protector": "dw01"}, phase="tripped")
        yield tripped
        yield tripped._replace(moment="flat")


def _load(premises: Premises) -> Iterator[Fault]:
    amps, (least, designed) = _current(premises), premises.extent("i_load")
    advice = "Switch the load off, or take it off the board, and measure again."
    title = "A load draws about {}."
    if designed > 0:
        title = f"The load draws about {{}}, not {shown('i_load', designed)}."
    if least > 0:
        yield Fault("less_load", _RARE, title, advice, sized="i_load", sizes=_scaled(least, _SMALLER))
    if off := {name: value for name, value in _NO_LOAD.items() if premises.value(name) != value}:
        yield Fault("less_load", _RARE, "The load is off.", "", off)
    sizes = _beyond(designed, [min(_LEAST_LOAD, 0.03 * amps), *_scaled(amps, (0.14, 0.33, 0.8, 8.0))], 1e3)
    yield Fault("load", _COMMON, title, advice, sized="i_load", sizes=sizes)
    if premises.design.has("termination") and premises.design.power_path != "shared":
        end = min(premises.design.i_term, amps / 2) or amps / 10
        small = _beyond(designed, _scaled(end, (0.01, 0.08, 0.25, 0.6, 1.0)), 1e3)
        title = "A load of about {} has drained the full cell, and the chip refreshes the charge."
        advice = "CHG stays off during a refresh."
        yield Fault("load", USUAL, title, advice, sized="i_load", sizes=small, moment="refresh", phase="refresh")
        large = _beyond(designed, [0.5 * end, 1.2 * end, 2 * end, max(3 * end, 0.5 * amps), max(4 * end, amps)], 1e3)
        title = "A load of about {} keeps the chip from ending the charge."
        advice = "Raise the termination current above the load, or feed the load from IN."
        yield Fault("load", _COMMON, title, advice, sized="i_load", sizes=large, moment="late", phase="other")
        title = "A load of about {} made the safety timer run out, and the chip has since started again."
        yield Fault("load", USUAL, title, advice, sized="i_load", sizes=large).at("refresh")
    title = "A load of about {} kept the chip from ending the charge, until the safety timer ran out."
    advice = "The cell now feeds the load. Raise the termination current above the load, or feed the load from IN."
    sizes = _beyond(designed, _scaled(amps, (0.04, 0.13, 0.25, 0.5, 1.2)), 1e3)
    yield Fault("load_and_timer", _COMMON, title, advice, sized="i_load", sizes=sizes, phase="timer")
    title = "A load of about {} holds down a pack whose protector has tripped."
    advice = _TAKE_THE_LOAD_OFF
    protector = {"protector": "dw01"} if premises.design.protector is None else {}
    sizes = _beyond(designed, (0.005, 0.04, 0.12, 0.35, 3.0), 1e3)
    kind, frequency = ("load_and_protector", _RARE) if protector else ("load", USUAL)
    yield Fault(kind, frequency, title, advice, protector, "i_load", sizes, moment="flat", phase="tripped")
    title, advice = (
        "OUT is shorted to ground, through about {}.",
        "Take the battery off at once, and look for the short.",
    )
    yield Fault("short", _RARE, title, advice, sized="r_load", sizes=(30.0, 3.0, 0.5, 0.07, 0.002))


def _other_parts(premises: Premises) -> Iterator[Fault]:
    """A relative that fits the same pads, and charges to another voltage or wants another thermistor."""

    def traits(part: parts.Part) -> tuple[float, float | None]:
        return part.figures["v_reg"].typ, part.r_thermistor

    own = parts.part(premises.design.part)
    if premises.design.chip:
        return
    relatives = [part for part in map(parts.part, parts.PARTS) if part.pins == own.pins and traits(part) != traits(own)]
    # Of those that differ in the same way, the one with the most alike name is the likeliest mix-up.
    relatives.sort(key=lambda part: (part.datasheet == own.datasheet, part.features == own.features))
    for part in {traits(part): part for part in relatives if part.datasheet == own.datasheet}.values():
        title = f"The chip is a {part.name}, not a {own.name}."
        yield Fault("part", _VERY_RARE, title, "Read the marking on its top.", {"part": part.name})


def _meter(premises: Premises) -> Iterator[Fault]:
    advice = "Compare it with another meter, or with a known voltage."
    lowest, highest = VOLTAGE_GAINS
    title, sizes = "The meter or the ADC reads about {} low.", (0.987, 0.98, 0.97, 0.955, lowest)
    yield Fault("meter_low", 2 * _COMMON, title, advice, sized="voltage_gain", sizes=sizes)
    title, sizes = "The meter or the ADC reads about {} high.", (1.013, 1.02, 1.03, 1.045, highest)
    yield Fault("meter_high", _RARE, title, advice, sized="voltage_gain", sizes=sizes)
