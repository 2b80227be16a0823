"""Two faults at once. There are over a thousand pairs, so only the promising ones are searched."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..variables import Floats
from .faults import Fault
from .matching import Matcher, costs_of
from .readings import MeterReadings
from .unknown_board import FIRST_SIZE, SECOND_SIZE, Runs, UnknownBoard
from .weighing import Evidence

_LEADERS = 8
"""A pair is more promising if it has one of so many faults that come closest on their own."""
_TRIED, _SEARCHED, _WEIGHED = 330, 45, 16
"""So many pairs get a few runs. So many of those are searched, and so many that fit are weighed."""
_SIZES = (-1.3, 0.0, 1.3)


class Partial(NamedTuple):
    """A single fault, and how close it comes to the readings."""

    fault: Fault
    point: Floats
    """The closest."""
    costs: Floats
    """Of each reading, at the closest point."""
    least_costs: Floats
    """Of each reading, at the point that is closest to that reading."""
    points: Floats
    """Those points."""


def weigh_pairs(singles: Sequence[tuple[UnknownBoard, Runs]], readings: MeterReadings) -> list[Evidence]:
    """`singles` are the boards with one fault, and their surveys."""
    premises = singles[0][0].premises
    partials = [_partial(Matcher(board, readings, survey)) for board, survey in singles]
    tried = []
    for first, second in _promising(partials):
        try:
            matcher = Matcher(UnknownBoard(premises, [first.fault, second.fault]), readings)
        except ValueError:
            # One fault puts in a part that lacks the other's pin.
            continue
        runs = matcher.board.run(_starts(first, second))
        costs = costs_of(matcher.misses(runs)).sum(axis=1)
        cost = costs.min() + matcher.board.rarity
        tried.append((cost, matcher, runs.take([int(costs.argmin())])))
    tried.sort(key=lambda one: one[0])
    searched = [(matcher, matcher.search(start)) for _, matcher, start in tried[:_SEARCHED]]
    met = [(matcher, match) for matcher, match in searched if match.worst <= 1]
    met.sort(key=lambda one: -one[0].board.frequency)
    return [Evidence(matcher, [match]) for matcher, match in met[:_WEIGHED]]


def _partial(matcher: Matcher) -> Partial:
    runs, costs = matcher.survey, costs_of(matcher.survey_misses)
    best = int(costs.sum(axis=1).argmin())
    # Of the points that meet one reading, that which is closest to the others.
    closest = (costs + 0.1 * costs.sum(axis=1, keepdims=True) + costs[:, -1:]).argmin(axis=0)
    least = costs[closest, np.arange(costs.shape[1])]
    return Partial(matcher.board.faults[0], runs.points[best], costs[best], least, runs.points[closest])


def _promising(partials: list[Partial]) -> list[tuple[Partial, Partial]]:
    """Each pair has the fault that comes closer first."""
    partials = sorted(partials, key=lambda one: one.costs.sum())
    scored = []
    for (place, first), (_, second) in combinations(enumerate(partials), 2):
        if not _names(first.fault) & _names(second.fault):
            together = np.minimum(first.costs, second.least_costs).sum()
            rarity = first.fault.rarity + second.fault.rarity
            scored.append((together + rarity + (0.0 if place < _LEADERS else 1.0), first, second))
    return [(first, second) for _, first, second in sorted(scored, key=lambda one: one[0])[:_TRIED]]


def _names(fault: Fault) -> set[str]:
    return {*fault.fixed, fault.sized or fault.kind}


def _starts(first: Partial, second: Partial) -> Floats:
    """From where the first fault comes closest, and from where the second best meets the reading that this leaves."""
    helpful = second.points[int((first.costs - second.least_costs).argmax())]
    starts = []
    for size in (helpful[FIRST_SIZE], *(_SIZES if second.fault.sized else ())):
        starts.append(first.point.copy())
        starts[-1][SECOND_SIZE] = size
    starts.append(helpful.copy())
    starts[-1][[FIRST_SIZE, SECOND_SIZE]] = first.point[FIRST_SIZE], helpful[FIRST_SIZE]
    return np.array(starts)
