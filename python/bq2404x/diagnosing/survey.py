"""A first look at all that a board can do, at points that are the same for every board."""

from statistics import NormalDist

import numpy as np

from ..variables import Floats
from .unknown_board import COORDINATES, FIRST_SIZE, SECOND_SIZE, START, TIME, Runs, UnknownBoard

_RUNS, TIMES_PER_RUN = 24, 14
SURVEY_WIDTHS = np.ones(COORDINATES)
SURVEY_WIDTHS[[START, TIME, FIRST_SIZE, SECOND_SIZE]] = 1.3
"""The survey's standard deviations. It is wider than the distribution, so that it meets the rare activities too."""


def _normal_strata(count: int, random: np.random.Generator) -> Floats:
    """Normal numbers in rising order, one from each of `count` equally likely ranges."""
    shares = (np.arange(count) + random.uniform(0.05, 0.95, count)) / count
    return np.array([NormalDist().inv_cdf(share) for share in shares])


def latin_hypercube(count: int, seed: int) -> Floats:
    random = np.random.default_rng(seed)
    return np.column_stack([random.permutation(_normal_strata(count, random)) for _ in range(COORDINATES)])


def _survey_points() -> Floats:
    random = np.random.default_rng(1)
    points = np.repeat(latin_hypercube(_RUNS, seed=2), TIMES_PER_RUN, axis=0)
    points[:, TIME] = np.concatenate([_normal_strata(TIMES_PER_RUN, random) for _ in range(_RUNS)])
    return points * SURVEY_WIDTHS


_SURVEY_POINTS = _survey_points()


def take_survey(board: UnknownBoard) -> Runs:
    return board.run(_SURVEY_POINTS, TIMES_PER_RUN)
