"""A wider search, for the boards that came close to the readings and did not meet them.

A descent follows slopes. It is lost where the readings lie in a narrow window, as at the onset of a limit, or in a
square wave. So runs are scattered around the closest ones, and the descent is begun again from the best of those. Each
turn goes to the board that is then the most promising.
"""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..variables import Floats
from .descent import Match
from .linearised import STAYING
from .matching import Fit, Matcher, costs_of
from .probe import Activity
from .unknown_board import COORDINATES, EDGES, SOON, START, TIME, Runs, joined

_MOST_WORK, _WORK_OF_A_DESCENT = 100, 3
"""In turns, if no board fits so far."""
_WORK_IN_CHATTER = 4
"""A run that follows a square wave takes about so many times as long."""
_PARENTS, _CHILDREN, _TIMES = 3, 6, 4
"""In each turn, the closest runs of so many activities get so many others around them, read at so many times."""
_SCATTERS = np.array([0.12, 0.3, 0.7])
"""The standard deviations of the children, in turn."""
_NARROWINGS, _ON_A_LINE = 3, np.array([[0.25], [0.5], [0.75]])
"""In each turn, so often, runs are added at these shares of the way between two that are off to opposite sides."""
_HOPELESS = 16.0
"""A board that costs more than this gets no turn."""
_ONE_SIDED = 3.0
"""What it adds to a board's cost that all its runs are off to the same side of a reading."""
_WORTH_A_DESCENT = 2.0
"""A descent is begun from a run that costs no more than this above the closest."""
_PER_TURN, _PER_DESCENT = 1.0, 1.5
"""What each turn adds to the cost of its board, and each descent to that of the activity that it began in."""


class Hunt:
    """The runs of one board so far."""

    def __init__(self, matcher: Matcher) -> None:
        self.matcher = matcher
        self._runs = joined([matcher.survey, *(end.run for end in matcher.ends)])
        self._misses = np.vstack([matcher.survey_misses, *(end.misses for end in matcher.ends)])
        self._costs = costs_of(self._misses).sum(axis=1)
        self._descents: Counter[Activity] = Counter()
        self._turns = 0
        self._doubt = matcher.board.rarity + (0.0 if len(self._opposites(int(self._costs.argmin()))) else _ONE_SIDED)
        self._random = np.random.default_rng(5)
        self.match: Match | None = None

    @property
    def cost(self) -> float:
        return float(self._costs.min()) + self._doubt + _PER_TURN * self._turns

    @property
    def work(self) -> int:
        turns = self._turns + _WORK_OF_A_DESCENT * self._descents.total()
        return turns * (_WORK_IN_CHATTER if self.matcher.board.moment == "chatter" else 1)

    def take_a_turn(self) -> None:
        rows = self._closest_of_each_activity(range(len(self._costs)))[:_PARENTS]
        known = len(self._costs)
        self._add(self.matcher.board.run(self._scattered(self._runs.points[rows]), _TIMES))
        for _ in range(_NARROWINGS):
            self._narrow()
        row = self._closest_of_each_activity(range(known, len(self._costs)))[0]
        start = self._runs.take([row])
        is_new = start.activities[0] not in self._descents
        self._turns += 1
        if is_new or self._costs[row] < self._costs[:known].min() + _WORTH_A_DESCENT:
            self._descents.update(start.activities)
            end = self.matcher.search(start)
            self._add(end.run)
            if end.worst <= 1:
                self.match = end

    def _opposites(self, row: int) -> NDArray[np.intp]:
        """The runs that are off to the other side of the reading that this one misses most."""
        worst = self._misses[:, np.abs(self._misses[row]).argmax()]
        return np.flatnonzero(worst * worst[row] < 0)

    def _narrow(self) -> None:
        """Adds runs on the line from the closest one to the closest that is off to the other side."""
        closest = self._closest_of_each_activity(range(len(self._costs)))[0]
        opposite = self._opposites(closest)
        if len(opposite):
            points = self._runs.points.clip(-EDGES, EDGES)
            distances = np.linalg.norm((points[opposite] - points[closest])[:, STAYING], axis=1)
            other = opposite[(self._costs[opposite] + 2 * np.log(distances + 1e-3)).argmin()]
            self._add(self.matcher.board.run(points[closest] + _ON_A_LINE * (points[other] - points[closest])))

    def _add(self, runs: Runs) -> None:
        misses = self.matcher.misses(runs)
        self._runs, self._misses = joined([self._runs, runs]), np.vstack([self._misses, misses])
        self._costs = np.append(self._costs, costs_of(misses).sum(axis=1))

    def _closest_of_each_activity(self, rows: range) -> list[int]:
        """The most promising is first."""
        closest: dict[Activity, int] = {}
        for row in (rows.start + np.argsort(self._costs[rows])).tolist():
            closest.setdefault(self._runs.activities[row], row)
        costs = {row: self._costs[row] + _PER_DESCENT * self._descents[each] for each, row in closest.items()}
        return sorted(costs, key=costs.__getitem__)

    def _scattered(self, parents: Floats) -> Floats:
        points = np.repeat(parents, _CHILDREN, axis=0)
        scatter = np.resize(_SCATTERS, len(points))[:, None]
        moves = scatter * self._random.normal(size=points.shape)
        # The others need no wide search, since the descent finds them.
        points += np.where(np.isin(np.arange(COORDINATES), STAYING), moves, moves / 2)
        # Soon after plugging in, the fault has had no time to change the state of charge.
        is_early = np.arange(len(points)) % _CHILDREN >= _CHILDREN // 2
        is_moved = is_early & (points[:, TIME] > SOON)
        points[is_moved, START] = self._random.uniform(points[is_moved, START].clip(max=1.0), 1.8)
        points[is_moved, TIME] = 2 * SOON
        points = np.repeat(np.clip(points, -EDGES, EDGES), _TIMES, axis=0)
        times = np.sort(self._random.normal(size=(len(scatter), _TIMES)), axis=1) * scatter
        points[:, TIME] += times.ravel()
        return points


def hunt(hunts: Sequence[Hunt], fitting: int) -> list[Fit]:
    """The boards that have come to a match.

    So many other boards are `fitting` already. Each takes time to weigh, and makes it less likely that one is missing.
    """
    allowed = _MOST_WORK / math.sqrt(1 + 2 * fitting)
    while sum(each.work for each in hunts) < allowed:
        left = [each for each in hunts if each.match is None and each.cost < _HOPELESS]
        if not left:
            break
        min(left, key=lambda each: each.cost).take_a_turn()
    return [Fit(each.matcher, [each.match]) for each in hunts if each.match is not None]
