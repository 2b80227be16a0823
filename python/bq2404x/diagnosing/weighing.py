"""How likely each fault is, given the readings.

The likelihood of the readings is averaged over all that is unknown, by importance sampling, one activity at a time. The
survey is one sample. Where it has few points that meet the readings, more are drawn around a match.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..variables import Floats
from .descent import Match
from .linearised import STAYING, Flags
from .matching import WANDER, Matcher, is_met, wandering_rows
from .readings import WRONG_PIN
from .showing import HIDDEN, IN_THE_READINGS, Healthy, showing
from .survey import SURVEY_WIDTHS, latin_hypercube
from .unknown_board import COORDINATES, EDGES, FIRST_SIZE, SECOND_SIZE, START, TIME, Runs, joined

SPREAD = 0.6
"""A reading's standard deviation, in meter errors."""
_FIRST_SAMPLES, _MORE_SAMPLES = latin_hypercube(6, seed=3), latin_hypercube(22, seed=4)
_MOST_REFINED, _WORTH_REFINING = 9, 0.004
"""The weights of so many boards are refined, if they are at least this share of the greatest."""
_MATCH_SHARE = 0.1
"""The match itself counts by this much, so that a board that fits never has no weight at all."""
_SURVEY_DOUBT = 5.0
"""With fewer effective runs than this, the survey counts for less: it has probably missed the best ones."""
_HITS_FOR_AN_ESTIMATE = 3
_NEGLIGIBLE_SLOPE = 0.3
_SELDOM = 0.2
"""A fault that shows in less than this share of its runs is called hidden."""
_NEGLIGIBLE_RUN = 0.02
"""A run with less than this share of its sample's greatest weight is not compared with a healthy board."""
_SMEAR = np.zeros(COORDINATES)
_SMEAR[[START, TIME, FIRST_SIZE, SECOND_SIZE]] = 0.1, 0.1, 0.15, 0.15
"""Each of the survey's runs stands for the points this near to it, as in a kernel density estimate."""
_ANY_READING = 0.003
"""The likelihood of a reading that could be anything."""


class Sample(NamedTuple):
    """Runs around one match."""

    match: Match
    runs: Runs
    weights: Floats
    """Each is an estimate of the probability that the board shows the readings near the match."""
    showing: Floats
    """What each counts by, for how its fault shows. The last is that of the match itself."""


class Evidence:
    """A board that can show the readings, and points at which it does."""

    runs: Runs
    weights: Floats
    """They add up to the probability of the board's faults and the readings, up to a factor that all boards share."""
    is_met: Flags
    is_hidden: Flags
    """Whether a board with no fault would show the same there, on every output."""

    def __init__(self, matcher: Matcher, matches: Sequence[Match], healthy: Healthy | None = None) -> None:
        """`healthy` is given if that board can show the readings too. If it cannot, the fault has moved them."""
        self.matcher, self._healthy = matcher, healthy
        self._survey_showing = np.full(len(matcher.survey.points), IN_THE_READINGS)
        if healthy is not None:
            self._survey_showing = showing(matcher, matcher.survey, healthy.survey)
        self._covered = {match.run.activities[0] for match in matches}
        """The activities that have an estimate of their own. Any other counts with the match next to it."""
        self._covered |= {activity for activity, count in matcher.hits.items() if count >= _HITS_FOR_AN_ESTIMATE}
        self._samples = [self._sample(match, match.point, _FIRST_SAMPLES) for match in matches]
        self._combine()

    @property
    def weight(self) -> float:
        return float(self.weights.sum())

    @property
    def shows(self) -> bool:
        """Whether the fault shows in enough of the runs that meet the readings."""
        shown = self.weights[~self.is_hidden].sum()
        return bool(shown > _SELDOM * (shown + self.weights[self.is_hidden].sum()))

    def refine(self) -> None:
        """Draws a larger sample around each match that matters, in the middle of where the first one counted."""
        for place, first in enumerate(self._samples):
            is_own = self._belongs_to(first.match, self.runs)
            if self.weights[is_own].sum() > _WORTH_REFINING * self.weight:
                middle = np.average(self.runs.points[is_own], axis=0, weights=self.weights[is_own])
                more = self._sample(first.match, (middle + first.match.point) / 2, _MORE_SAMPLES)
                runs, weights = joined([first.runs, more.runs]), np.append(first.weights, more.weights)
                self._samples[place] = Sample(first.match, runs, weights, np.append(first.showing[:-1], more.showing))
        self._combine()

    def _sample(self, match: Match, centre: Floats, normals: Floats) -> Sample:
        """From the normal distribution of the points that would show the readings, if the outputs were linear."""
        matcher, slopes = self.matcher, match.slopes / SPREAD
        is_free = np.abs(slopes).max(axis=0) < _NEGLIGIBLE_SLOPE
        is_free[STAYING] = matcher.board.is_unused[STAYING]
        precision = np.eye(COORDINATES) + slopes.T @ slopes
        root = np.linalg.cholesky(precision)
        points = np.where(is_free, 0.0, centre) + np.linalg.solve(root.T, normals.T).T
        runs = matcher.board.run(points)
        # The outputs are curved. A run that is far from its linear value is moved back there, and made again.
        curvature = matcher.misses(runs) - match.misses - (points - match.point) @ match.slopes.T
        curvature[np.abs(curvature) >= WRONG_PIN / 2] = 0.0
        is_off = np.abs(curvature).max(axis=1) > SPREAD
        if is_off.any():
            moved = points[is_off] - np.linalg.solve(precision, slopes.T @ curvature[is_off].T / SPREAD).T
            rows = np.where(is_off, len(points) + np.cumsum(is_off) - 1, np.arange(len(points)))
            runs = joined([runs, matcher.board.run(moved)]).take(rows.tolist())
        densities = root.diagonal().prod() * _normal_density(normals)
        weights = self._likelihoods(runs) * _normal_density(runs.points) / densities
        weights = np.where(self._belongs_to(match, runs), weights, 0.0)
        matters = np.append(weights > _NEGLIGIBLE_RUN * weights.max(), True)
        return Sample(match, runs, weights, self._showing(joined([runs, match.run]), matters))

    def _showing(self, runs: Runs, matters: Flags) -> Floats:
        if self._healthy is None:
            return np.full(len(matters), IN_THE_READINGS)
        found, compared = np.full(len(matters), HIDDEN), runs.take(np.flatnonzero(matters).tolist())
        found[matters] = showing(self.matcher, compared, self._healthy.board.run(compared.points))
        return found

    def _belongs_to(self, match: Match, runs: Runs) -> list[bool]:
        return [activity == match.run.activities[0] or activity not in self._covered for activity in runs.activities]

    def _combine(self) -> None:
        """Sets the runs and their weights, from the survey and the samples."""
        survey = self.matcher.survey
        priors = _normal_density(survey.points) / _normal_density(survey.points / SURVEY_WIDTHS)
        priors *= self._survey_showing * SURVEY_WIDTHS.prod() / len(priors)
        surveyed = priors * self._likelihoods(survey)
        runs, weights, shown = [survey], [surveyed], [self._survey_showing]
        for match, own_runs, own_weights, own_showing in self._samples:
            is_alike = np.array([activity == match.run.activities[0] for activity in survey.activities])
            # The weights are truncated, so that one lucky run does not decide.
            sampled = np.minimum(own_weights, own_weights.sum() / np.sqrt(len(own_weights))) / len(own_weights)
            least = self._likelihoods(match.run) * _normal_density(match.run.points) * _volume(match.slopes)
            sampled = np.append(sampled, _MATCH_SHARE * least) * own_showing
            # Both estimate the same probability. Each counts by its effective number of runs.
            estimates = [(priors * self._averaged_likelihoods(match))[is_alike], sampled]
            counts = [_effective_count(estimates[0]) ** 2 / _SURVEY_DOUBT, _effective_count(sampled)]
            total = np.average([estimate.sum() for estimate in estimates], weights=counts)
            scale = total / (sampled.sum() + surveyed[is_alike].sum())
            surveyed[is_alike] *= scale
            runs += [own_runs, match.run]
            weights.append(scale * sampled)
            shown.append(own_showing)
        self.runs = joined(runs)
        self.is_met = is_met(self.matcher.misses(self.runs))
        self.is_hidden = np.concatenate(shown) == HIDDEN
        self.weights = self.matcher.board.frequency * np.concatenate(weights)

    def _averaged_likelihoods(self, match: Match) -> Floats:
        """Of the survey's runs, each averaged over the coordinates that act linearly, with the slopes at the match."""
        survey, slopes = self.matcher.survey, match.slopes.copy()
        slopes[:, STAYING] = 0.0
        misses = self.matcher.survey_misses - np.clip(survey.points, -EDGES, EDGES) @ slopes.T
        slopes += match.slopes * _SMEAR
        covariance = SPREAD**2 * np.eye(len(slopes)) + slopes @ slopes.T
        distances = (misses * np.linalg.solve(covariance, misses.T).T).sum(axis=1)
        likelihoods: Floats = np.exp(-0.5 * distances) * _volume(slopes)
        return likelihoods * self._loose_likelihoods(survey)

    def _likelihoods(self, runs: Runs) -> Floats:
        return _normal_density(self.matcher.misses(runs) / SPREAD) * self._loose_likelihoods(runs)

    def _loose_likelihoods(self, runs: Runs) -> Floats:
        """What it costs that a reading is allowed more: a meter wanders on it, or the datasheets do not say it."""
        likelihoods = np.ones(len(runs.points))
        likelihoods[wandering_rows(runs)] = WANDER ** -float((~self.matcher.readings.is_pin).sum())
        if not self.matcher.counts.all():
            for unspecified in self.matcher.readings.misses(runs.outputs)[:, ~self.matcher.counts].T:
                likelihoods *= 0.5 * np.exp(-0.5 * (unspecified / SPREAD) ** 2) + _ANY_READING
        return likelihoods


def _normal_density(points: Floats) -> Floats:
    """Up to a constant factor."""
    densities: Floats = np.exp(-0.5 * (points**2).sum(axis=1))
    return densities


def _volume(slopes: Floats) -> float:
    """The share of the points that meet the readings, if the outputs are linear and the point 0 does."""
    return float(np.linalg.det(np.eye(len(slopes)) + slopes @ slopes.T / SPREAD**2) ** -0.5)


def _effective_count(weights: Floats) -> float:
    """Kish's. Weights that are all 0 count as none."""
    if not weights.any():
        return 0.0
    shares = weights / weights.sum()
    return float(1 / (shares @ shares))


def refine_the_likeliest(found: Sequence[Evidence]) -> None:
    likeliest = sorted(found, key=lambda evidence: -evidence.weight)[:_MOST_REFINED]
    contenders = [evidence for evidence in likeliest if evidence.weight >= _WORTH_REFINING * likeliest[0].weight]
    if len(contenders) > 1:
        for evidence in contenders:
            evidence.refine()


def evenly_drawn(weights: Floats, count: int) -> list[int]:
    """So many rows, each as often as its weight says."""
    shares = np.cumsum(weights)
    rows: list[int] = np.searchsorted(shares, (np.arange(count) + 0.5) / count * shares[-1]).tolist()
    return rows
