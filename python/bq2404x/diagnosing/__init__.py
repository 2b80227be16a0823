"""Why a board on the bench reads as it does.

Each fault of `faults` makes an `UnknownBoard`. `survey` runs the twin at fixed points, and `matching` makes a `descent`
from the closest of them. For those that this has missed, `rare_moments` and `hunting` search wider. `weighing` says how
likely each fault then is, by its `showing` too. `ranking` makes the causes of that, with an `example` of each, and
`splitting` picks the next measurement.
"""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING, Any

from ..comparing.outputs import PINS
from ..design import Design
from ..scenario import Scenario
from ..variables import INPUTS, Floats
from .cause import Cause, Causes, NextMeasurement
from .faults import possible_faults
from .hunting import Hunt, hunt
from .matching import Fit, Matcher
from .pairs import weigh_pairs
from .premises import Premises, gather_premises
from .probe import Activity
from .ranking import ranked
from .rare_moments import at_rare_moments
from .readings import MeterReadings, check_reading_names
from .showing import Healthy
from .survey import take_survey
from .unknown_board import Runs, UnknownBoard
from .weighing import Evidence, refine_the_likeliest

if TYPE_CHECKING:
    from ..boards import Board

__all__ = ["Cause", "Causes", "NextMeasurement", "diagnose"]


def diagnose(design: Design | Board, scenario: Scenario | None = None, **readings: Any) -> Causes:
    """The causes under which the twin shows these readings, the likeliest first, and what to measure next.

    It runs the twin with one fault after another, and with two at once if no single one fits. A cause fits if the twin
    comes within a meter's error of every reading, with a chip that is within the datasheet's limits. The state of
    charge and the time since plugging in are unknown. The source may be 5 % off, the room 7 K, and the cell's
    resistance 50 % higher.

    Args:
        design: The board as it is meant to be: a design, or a board from `read_board`.
        scenario: Its inputs say what source, load and temperature are expected. By default 5 V, no load and 25 °C.
        **readings: One or more of the twin's outputs, such as `v_out=3.85`, `i_battery="92mA"` or `chg=True`. `chg`
            and `pg` are true when their LED is lit. An input, such as `i_load="20mA"`, changes the scenario.
    """
    check_reading_names(readings)
    inputs = {name: readings.pop(name) for name in INPUTS if name in readings}
    premises, notes = gather_premises(design, scenario, inputs)
    measured = MeterReadings(premises.design, readings)
    premises = premises._replace(temp_room=measured.values.get("temp_cell"))
    found = _weigh_singles(premises, measured)
    has_single_fault = bool(found)
    if not has_single_fault:
        faulty = [(board, runs) for board, runs in _surveys(premises) if not board.is_unchanged]
        found = weigh_pairs(faulty, measured)
    refine_the_likeliest(found)
    causes = ranked(found, measured)
    causes.notes = [*notes, *measured.doubts()]
    if not has_single_fault:
        causes.verdict = _without_the_pins(premises, measured) + causes.verdict
    if not isinstance(design, Design) and design.wiring:
        wiring = " ".join(f"{str(fault).rstrip('.')}." for fault in design.wiring)
        causes.verdict = (
            f"The board file shows wrong wiring, which is likelier than any cause below. {wiring} {causes.verdict}"
        )
    causes.verdict = " ".join([*measured.dangers(premises.design), causes.verdict])
    return causes


def _without_the_pins(premises: Premises, readings: MeterReadings) -> str:
    """What would fit if an LED has failed, or a pin was read the wrong way round."""
    others = {name: value for name, value in readings.values.items() if name not in PINS}
    if not 0 < len(others) < len(readings.values):
        return ""
    fewer = MeterReadings(premises.design, others)
    likeliest = max(_weigh_singles(premises, fewer), key=lambda evidence: evidence.weight, default=None)
    if likeliest is None:
        return ""
    pins = " and ".join(name for name in readings.names if name in PINS)
    return (
        f"Without the reading of {pins}, one cause is enough: {ranked([likeliest], fewer)[0].title} That is likelier "
        "than two faults, so check the LED and the pin first. "
    )


@lru_cache(maxsize=2)
def _surveys(premises: Premises) -> list[tuple[UnknownBoard, Runs]]:
    """They are kept, because the next diagnosis is mostly of the same board with one more reading."""
    boards = [UnknownBoard(premises, [fault]) for fault in possible_faults(premises)]
    unchanged = take_survey(boards[0])
    return [
        (board, unchanged if board.is_unchanged and board.moment == "any" else take_survey(board)) for board in boards
    ]


def _weigh_singles(premises: Premises, readings: MeterReadings) -> list[Evidence]:
    fits = _search_singles(premises, readings)
    looks_healthy = any(fit.matcher.board.is_unchanged for fit in fits)
    return [Evidence(*fit, _without_its_fault(fit.matcher.board) if looks_healthy else None) for fit in fits]


def _search_singles(premises: Premises, readings: MeterReadings) -> list[Fit]:
    known: dict[Activity, Floats] = {}
    matchers = [Matcher(board, readings, survey) for board, survey in _surveys(premises)]
    found = {matcher: matcher.matches(known) for matcher in matchers}
    found |= {matcher: matcher.matches_near(known) for matcher in matchers if found[matcher] is None}
    for matcher in at_rare_moments([matcher for matcher in matchers if found[matcher] is None]):
        # The same coordinates mean another time and charge there, so the known points are of no use.
        found[matcher] = matcher.matches({})
    fits = [Fit(matcher, matches) for matcher, matches in found.items() if matches is not None]
    return fits + hunt([Hunt(matcher) for matcher, matches in found.items() if matches is None], len(fits))


def _without_its_fault(faulty: UnknownBoard) -> Healthy | None:
    """None if it has no fault, or is read at a moment that only its fault leads to."""
    if faulty.is_unchanged or faulty.moment not in ("any", "refresh"):
        return None
    unchanged = (Healthy(board, survey) for board, survey in _surveys(faulty.premises) if board.is_unchanged)
    return next((healthy for healthy in unchanged if healthy.board.moment == faulty.moment), None)
