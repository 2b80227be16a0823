"""Goes from one run towards the readings, along the slopes of the misses."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..variables import Floats
from .linearised import STAYING, Linearised, is_idle
from .probe import Activity
from .readings import WRONG_PIN
from .unknown_board import COORDINATES, EDGES, Runs, UnknownBoard

_NUDGE, _WAVE_NUDGE = 0.005, 0.05
"""The step of the finite differences. The mean of a square wave is not smooth enough for the first."""
_LONGEST_STEP = 1.5
_MOST_STEPS = 8
_FIRM_PULL, SLIGHT_PULL = 0.1, 0.003
"""See `Linearised.pull`."""
_DAMPINGS, _SHARES = (0.5, 20.0, 20.0, 20.0), (1.0, 1.0, 0.35, 0.1)
"""Of the steps that are tried in turn."""
_LEAST_GAIN = 0.02
_HOPELESS, _CLOSE = 2.0, 0.5
"""In meter errors. It stops if even its linear model stays further off than the first, or once it is closer than the
second."""


class Match(NamedTuple):
    """Where a search ended."""

    run: Runs
    """Of that one point."""
    misses: Floats
    slopes: Floats
    """Of each miss over each coordinate, at or near the point."""

    @property
    def worst(self) -> float:
        return float(np.abs(self.misses).max())

    @property
    def point(self) -> Floats:
        point: Floats = self.run.points[0]
        return point


class Descent:
    def __init__(self, board: UnknownBoard, misses: Callable[[Runs], Floats], has_slopes: bool) -> None:
        """It `has_slopes` unless only pins were read."""
        self._board, self._misses, self._has_slopes = board, misses, has_slopes

    def go(self, start: Runs, free: list[int], pull: float = _FIRM_PULL) -> Match:
        """The Levenberg-Marquardt method on the `free` coordinates."""
        run = start._replace(points=np.where(self._board.is_unused, 0.0, np.clip(start.points, -EDGES, EDGES)))
        misses, acting = self._misses(run)[0], free
        for count in range(_MOST_STEPS):
            here = Linearised(run.points[0], misses, self._slopes(run, misses, acting), free, pull)
            # The first step may change what the board does, and so gets the benefit of the doubt.
            best = misses + here.slopes @ here.step(0.01)
            if np.abs(best).max() > _HOPELESS and (count > 0 or best @ best > 0.3 * misses @ misses):
                break
            better = self._cheaper(here, run.activities[0])
            if better is None:
                break
            is_alike = better.activities == run.activities
            # While the board does the same, a coordinate with no slope is not nudged again.
            is_skipped = is_idle(here.slopes) & is_alike
            acting = [one for one in free if not is_skipped[one]]
            run, misses = better, self._misses(better)[0]
            if np.abs(misses).max() < _CLOSE:
                break
        return Match(run, misses, here.slopes)

    def _cheaper(self, here: Linearised, activity: Activity) -> Runs | None:
        """A run that costs less than that at the linearised point, after ever more cautious steps.

        One in another activity comes last, unless it meets the readings: there the slope that led to it may be gone.
        """
        cost, elsewhere = here.cost(here.point, here.misses), None
        for damping, share in zip(_DAMPINGS, _SHARES, strict=True):
            step = here.step(damping)
            step *= share * _LONGEST_STEP / max(np.abs(step[STAYING]).max(), _LONGEST_STEP)
            expected = here.misses + here.slopes @ step
            if cost - here.cost(here.point + step, expected) < _LEAST_GAIN:
                break
            trial = self._board.run((here.point + step)[None])
            found = self._misses(trial)[0]
            if 1 < np.abs(found - expected).max() < WRONG_PIN:
                # The outputs are curved. A second step with the same slopes leads back towards the expected ones.
                back = here._replace(point=trial.points[0], misses=found - expected).step(damping, is_drawn=False)
                second = self._board.run(trial.points + back)
                trial = min(trial, second, key=lambda run: here.cost(run.points[0], self._misses(run)[0]))
                found = self._misses(trial)[0]
            if here.cost(trial.points[0], found) < cost:
                if trial.activities[0] == activity or np.abs(found).max() <= 1:
                    return trial
                elsewhere = elsewhere or trial
            if elsewhere is not None and share < 1:
                break
        return elsewhere

    def _slopes(self, run: Runs, misses: Floats, free: list[int]) -> Floats:
        slopes = np.zeros((len(misses), COORDINATES))
        if not free or not self._has_slopes:
            return slopes
        point, coordinates = run.points[0], np.array(free)
        nudges = np.where(point[coordinates] > 0, -1, 1) * (_WAVE_NUDGE if run.activities[0].is_oscillating else _NUDGE)
        # A nudge that makes the board do something else is made again, the other way.
        for _ in range(2):
            nudged = self._board.run(point + nudges[:, None] * np.eye(COORDINATES)[coordinates])
            is_alike = np.array([activity == run.activities[0] for activity in nudged.activities])
            changes = (self._misses(nudged) - misses) / nudges[:, None]
            slopes[:, coordinates[is_alike]] = changes[is_alike].T
            coordinates, nudges = coordinates[~is_alike], -nudges[~is_alike]
            if is_alike.all():
                break
        return slopes

    def is_at_a_jump(self, match: Match, free: list[int]) -> bool:
        """Whether it would meet the readings, if the outputs went on as they do here."""
        step = Linearised(match.point, match.misses, match.slopes, free, SLIGHT_PULL).step(_DAMPINGS[0])
        return bool(np.abs(match.misses + match.slopes @ step).max() < 1)
