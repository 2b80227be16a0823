"""A fault that has not met the readings may do so at a moment which its survey seldom meets."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from .faults import Moment
from .matching import Matcher, costs_of
from .unknown_board import AFTER_A_CHARGE, TIME, UnknownBoard

_MOST_AT_A_MOMENT, _NEAR = 5, 3.0
"""So many faults are tried at each moment, if the readings that the moment does not change cost less than this."""
_AS_GOOD_AS_MET = float(costs_of(np.ones(1))[0])
_OF_THE_BATTERY = {"v_out", "v_cell", "v_system"}


def at_rare_moments(missing: Sequence[Matcher]) -> Iterator[Matcher]:
    """The most promising of these boards again, at each such moment."""
    for moment, cost_of in _COSTS.items():
        costs = {matcher: cost_of(matcher) for matcher in missing}
        closest = sorted((matcher for matcher in costs if costs[matcher] < _NEAR), key=costs.__getitem__)
        for matcher in closest[:_MOST_AT_A_MOMENT]:
            board = UnknownBoard(matcher.board.premises, [matcher.board.faults[0].at(moment)])
            yield Matcher(board, matcher.readings)


def _cost_in_a_refresh(matcher: Matcher) -> float:
    """That of its closest charge, with CHG left aside. It is less if the fault brings on a refresh by itself."""
    board, activities = matcher.board, matcher.survey.activities
    if matcher.readings.values.get("chg") != 0 or board.phases or not board.design.has("termination"):
        return math.inf
    is_charging = [activity.chg and activity.state == "fast_charge" for activity in activities]
    return _least_cost(matcher, is_charging, {"chg"}) - math.log1p(sum(each.is_refresh for each in activities))


def _cost_in_chatter(matcher: Matcher) -> float:
    """That of its closest end of a charge, with all left aside that depends on the duty of a square wave."""
    board, activities = matcher.board, matcher.survey.activities
    has_a_battery = board.inputs.get("battery_present", True) and board.design.cell.kind != "external"
    is_a_wave = [each.is_oscillating and each.state in ("detect", "no_battery") for each in activities]
    if not (has_a_battery and any(is_a_wave) and board.phases <= {"other"}):
        return math.inf
    is_done, names = [each.state == "done" for each in activities], set(matcher.readings.names)
    by_the_duty = {name for name in names if name == "v_iset" or name.startswith("i_")}
    if _least_cost(matcher, is_done, names - by_the_duty) <= _AS_GOOD_AS_MET:
        # No pulses are needed for these readings.
        return math.inf
    is_at_an_end = np.logical_or(is_a_wave, is_done).tolist()
    return _least_cost(matcher, is_at_an_end, by_the_duty) + matcher.board.rarity / 2


def _cost_overnight(matcher: Matcher) -> float:
    """That of its closest run whose timer has run out, at any charge. It is less if the fault slows the charge."""
    if matcher.board.phases:
        return math.inf
    has_run_out = [activity.state == "timer_fault" for activity in matcher.survey.activities]
    return _least_cost(matcher, has_run_out, _OF_THE_BATTERY) + _share_that_ends(matcher)


def _share_that_ends(matcher: Matcher) -> float:
    """Of the survey's points that are late enough for it."""
    late = np.flatnonzero(matcher.survey.points[:, TIME] > AFTER_A_CHARGE)
    return float(np.mean([matcher.survey.activities[row].state not in ("timer_fault", "fast_charge") for row in late]))


def _least_cost(matcher: Matcher, rows: list[bool], left_aside: set[str]) -> float:
    """Among these rows of the survey."""
    columns = [place for place, name in enumerate(matcher.readings.names) if name not in left_aside]
    return float(costs_of(matcher.survey_misses[rows][:, columns]).sum(axis=1).min(initial=np.inf))


_COSTS: dict[Moment, Callable[[Matcher], float]] = {
    "refresh": _cost_in_a_refresh,
    "chatter": _cost_in_chatter,
    "overnight": _cost_overnight,
}
