"""The least-squares problem of a fit.

The search runs over the resistances and their shapes, the time constants, where each log starts, and which part of a
whole charge the logs cover. Given those, the voltage is linear in the rises of the OCV table and in the shares of the
physical curves, which are solved for directly and kept positive.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares, nnls

from ..cell import lag_response
from ..variables import Floats
from . import curves
from .logs import Log
from .weights import squared_weights, thinned

_KNOTS = 32
_ROWS = 800
_SHAPE_POINTS = np.array([0, 0.02, 0.045, 0.075, 0.11, 0.16, 0.23, 0.32, 0.45, 0.6, 0.75, 0.9, 1])
"""Where the resistances are tabled, as shares of the range that the logs cover."""
_EMPTY_END = 0.08
"""The state of charge over which the resistance of an empty cell falls away."""

# The places in the search's vector. The first two hold logarithms.
_OHMS, _TIMES, _R0_SHAPE, _RC_SHAPE, _ENDS = slice(0, 3), slice(3, 7), slice(7, 10), slice(10, 13), slice(13, 15)
_LEAD, _STARTS = 5, slice(15, None)

# In seconds: the two RC pairs' time constants, the diffusion lead, and its time constant.
_USUAL_TIMES = (20.0, 1000.0, 300.0, 1500.0)
_SHORTEST_TIMES = (2.0, 60.0, 10.0, 100.0)
_LONGEST_TIMES = (100.0, 6000.0, 3000.0, 6000.0)
_LARGEST_LEAD = 0.025
"""As a share of the capacity while charging. A larger one can mimic any resistance, and predicts worse."""

# These weigh other things against the voltage's RMSE, in volts.
_TAPER = 0.15
"""For the CV current being wrong by all of itself."""
_PRIOR = 1.5e-4
"""For a value being e times off its usual one. It decides only what the logs leave open."""
_SHAPE_PRIOR = 1.5e-3
"""For a resistance that changes e times over the charge. Its rise towards empty is usual, and costs less."""
_ENDS_PRIOR = 0.01
_STIFFNESS = 1e-3
"""For a bend in the table. It carries the curve across stretches that the logs hardly weigh."""
_STEEP = 3.0
"""Volts for the whole capacity. Where the table is steeper, a large error in volts is a small one in charge."""


class Circuit(NamedTuple):
    r0: float
    rc: list[tuple[float, float]]
    """Ohms and seconds."""
    lead: float
    lead_time: float
    starts: Floats
    """Each log's first charge, in Ah from the first log's."""
    r0_scale: Floats
    rc_scale: Floats
    """Both at `_SHAPE_POINTS`."""
    ends: Floats
    """Where on the physical curves the table starts and ends."""

    @property
    def resistance(self) -> float:
        return self.r0 + sum(ohms for ohms, _ in self.rc)


class Solution(NamedTuple):
    circuit: Circuit
    knots: Floats
    """In Ah from the first log's start."""
    volts: Floats
    blend: Floats
    """The share of each physical curve."""
    rmse: float
    """The weighted error of the logs' voltage, without their noise."""
    departure: float
    """How far the table is from the blend, as an RMS in volts."""
    cost: float

    @property
    def shape_knots(self) -> Floats:
        return np.asarray(self.knots[0] + np.ptp(self.knots) * _SHAPE_POINTS)


class Response(NamedTuple):
    """A circuit under the logs' current, at the rows that are fitted."""

    surface: Floats
    """Where each row reads the table, in Ah."""
    drop: Floats
    quick_resistance: Floats

    @property
    def places(self) -> Floats:
        return np.asarray((self.surface - self.surface.min()) / np.ptp(self.surface))


class Table(NamedTuple):
    volts: Floats
    blend: Floats
    residuals: Floats
    """Those of the rows first."""


class Problem:
    """Inside it, the knots run from 0 to 1 over the range that the rows cover, so they move with the lead."""

    def __init__(self, logs: list[Log]) -> None:
        self.logs = logs
        currents = np.concatenate([log.current for log in logs])
        i_charge = float(np.quantile(currents[currents > 0], 0.8) if currents.max() > 0 else -currents.min())
        kept = [thinned(log, squared_weights(log, i_charge), max(_ROWS // len(logs), 150)) for log in logs]
        self.rows = [rows for rows, _ in kept]
        squares = np.concatenate([squares for _, squares in kept])
        self.weight = np.sqrt(squares / squares.sum())
        self.voltage = self._gather([log.voltage for log in logs])
        self.current = self._gather([log.current for log in logs])
        self.is_held = self._gather([log.constant_voltage().astype(float) for log in logs]) > 0
        self.taper = np.maximum(self.current[self.is_held], 0.03 * i_charge)
        self.least_slope = 0.1 * np.ptp(np.quantile(self.voltage, [0.2, 0.9]))
        self.span = max(float(np.ptp(log.charge)) for log in logs)
        self.largest_lead = float(np.clip(_LARGEST_LEAD * self.span * 3600 / i_charge, 100.0, _LONGEST_TIMES[2]))

    def _gather(self, columns: list[Floats]) -> Floats:
        return np.concatenate([column[rows] for column, rows in zip(columns, self.rows, strict=True)])

    def _circuit(self, x: Floats) -> Circuit:
        (r0, r1, r2), (fast, slow, lead, lead_time) = np.exp(x[_OHMS]), np.exp(x[_TIMES])
        soc = np.clip(np.interp(_SHAPE_POINTS, (0, 1), x[_ENDS]), 0, 1)
        shapes = np.stack([np.exp(-soc / _EMPTY_END), (1 - soc) ** 2 - 0.25, soc**2 - 0.25])
        scales = np.exp(x[_R0_SHAPE] @ shapes), np.exp(x[_RC_SHAPE] @ shapes)
        starts = np.append(0.0, x[_STARTS] * self.span)
        return Circuit(r0, [(r1, fast), (r2, slow)], lead, lead_time, starts, *scales, x[_ENDS])

    def _respond(self, circuit: Circuit) -> Response:
        surfaces = [
            log.charge + start + circuit.lead / 3600 * lag_response(log.time, log.current, circuit.lead_time)
            for log, start in zip(self.logs, circuit.starts, strict=True)
        ]
        surface = self._gather(surfaces)
        points = surface.min() + np.ptp(surface) * _SHAPE_POINTS
        drives = [
            (log.time, log.current * np.interp(own, points, circuit.rc_scale))
            for log, own in zip(self.logs, surfaces, strict=True)
        ]
        r0 = circuit.r0 * np.interp(surface, points, circuit.r0_scale)
        lagged = sum(ohms * self._gather([lag_response(*drive, tau) for drive in drives]) for ohms, tau in circuit.rc)
        quick = r0 + circuit.rc[0][0] * np.interp(surface, points, circuit.rc_scale)
        return Response(surface, r0 * self.current + lagged, quick)

    def _fit_table(self, circuit: Circuit, knots: Floats, weight: Floats, pull: float) -> Table:
        """The unknowns are the first voltage, the rises, and the shares of the physical curves."""
        response, widths, count = self._respond(circuit), np.diff(knots), len(knots)
        # At constant voltage the error that counts is the current's, as a share of it. Without this
        # a cell with no resistance would fit those rows perfectly, and predict nothing.
        weight = weight.copy()
        weight[self.is_held] *= _TAPER / (self.taper * response.quick_resistance[self.is_held])
        soc = np.interp(knots, (0, 1), circuit.ends)
        pulls, physical = pull * _likeness(knots, soc), curves.at(soc)
        level = physical.mean(axis=1)
        matrix = np.zeros((len(weight) + 2 * count - 1, count + physical.shape[1]))
        rows, bends, near, total = np.split(matrix, np.cumsum([len(weight), count - 2, count]))
        rows[:, 0] = weight
        rows[:, 1:count] = np.clip((response.places[:, None] - knots[:-1]) / widths, 0, 1) * weight[:, None]
        bends[:, 1:count] = np.diff(np.diag(1 / widths), axis=0)
        bends *= (_STIFFNESS * np.minimum(widths[1:], widths[:-1]))[:, None]
        near[:] = np.hstack([np.tri(count), level[:, None] - physical]) * pulls[:, None]
        total[:, count:] = 1
        least = np.concatenate([[0.0], self.least_slope * widths, np.zeros(physical.shape[1])])
        target = np.concatenate([(self.voltage - response.drop) * weight, np.zeros(count - 2), level * pulls, [1.0]])
        target -= matrix @ least
        # The normal equations: at this size a QR factorisation spends its time waking threads.
        gram = matrix.T @ matrix
        root = np.linalg.cholesky(gram + 1e-12 * np.diag(np.diag(gram)))
        found = nnls(root.T, np.linalg.solve(root, target @ matrix), maxiter=10_000)[0]
        return Table(np.cumsum((found + least)[:count]), found[count:], matrix @ found - target)

    def _adapt(self, circuit: Circuit, knots: Floats, weight: Floats, pull: float) -> tuple[Floats, Floats]:
        """New knots, which give the steep ends and the CV phase their share, and weights to suit the slope."""
        volts, places = self._fit_table(circuit, knots, weight, pull).volts, self._respond(circuit).places
        slope = np.interp(places, (knots[1:] + knots[:-1]) / 2, np.diff(volts) / np.diff(knots))
        grid = np.linspace(0, 1, 400)
        rise = np.diff(np.interp(grid, knots, volts))
        length = 1 / len(rise) + 0.6 * np.sqrt(rise / max(rise.sum(), 1e-9) / len(rise))
        length += 0.05 * np.histogram(places[self.is_held], grid)[0] / max(self.is_held.sum(), 1)
        arc = np.cumsum(np.append(0, length))
        knots = np.interp(np.linspace(0, arc[-1], _KNOTS), arc, grid)
        return knots, self.weight / np.hypot(1, slope * ~self.is_held / _STEEP)

    def _step_resistance(self) -> float:
        """From the steps of the current; or else that of a usual drop."""
        ratios: list[float] = []
        for log in self.logs:
            before, after = log.steps()
            ratios += list((log.voltage[after] - log.voltage[before]) / (log.current[after] - log.current[before]))
        ratios = [ratio for ratio in ratios if ratio > 0]
        return float(np.quantile(ratios, 0.4)) if ratios else 0.1 / float(np.abs(self.current).max())

    def solve(self, starts: Floats, pull: float, share: float = 1.0, lead: float = 0.75) -> Solution:
        """`starts` is a first guess of where each log starts, in Ah from the first.

        `pull` weighs a volt of departure from the physical curves against one of error. The search starts from `share`
        of the usual resistances, and from `lead` of the largest lead.
        """
        ohms, offsets = self._step_resistance() * np.array([0.8, 0.3, 0.3]), starts[1:] / self.span
        rest = self.voltage - ohms[0] * self.current
        ends = np.array([curves.likely_soc(np.quantile(rest, level)) for level in (0.002, 0.998)])
        ends[1] = max(ends[1], ends[0] + 0.02)
        usual = np.concatenate([np.log([*ohms, *_USUAL_TIMES]), np.zeros(6), ends])
        reach = min(0.25, 0.45 * np.ptp(ends))
        lowest = np.concatenate(
            [usual[_OHMS] - 6, np.log(_SHORTEST_TIMES), [-0.3, -2, -2] * 2, ends - reach, offsets - 0.5]
        )
        highest = np.concatenate([usual[_OHMS] + 4, np.log(_LONGEST_TIMES), [3, 2, 2] * 2, ends + reach, offsets + 0.5])
        highest[_LEAD] = np.log(self.largest_lead)
        priors = np.array([_PRIOR] * 7 + [0.3 * _SHAPE_PRIOR, _SHAPE_PRIOR, _SHAPE_PRIOR] * 2 + [_ENDS_PRIOR] * 2)

        def residuals(x: Floats) -> Floats:
            table = self._fit_table(self._circuit(x), knots, weight, pull)
            return np.append(table.residuals, priors * (x[: len(usual)] - usual))

        x, knots, weight = np.append(usual, offsets), np.linspace(0, 1, _KNOTS), self.weight
        x[_OHMS] += np.log(share)
        x[_LEAD] = np.log(lead * self.largest_lead)
        sizes = np.where(np.arange(len(x)) < _ENDS.start, 1.0, 0.1)
        for _ in range(3):
            knots, weight = self._adapt(self._circuit(x), knots, weight, pull)
            found = least_squares(
                residuals, x, bounds=(lowest, highest), x_scale=sizes, ftol=1e-3, gtol=None, max_nfev=15
            )
            x = found.x
        circuit = self._circuit(x)
        surface, (volts, blend, errors) = self._respond(circuit).surface, self._fit_table(circuit, knots, weight, pull)
        soc = np.interp(knots, (0, 1), circuit.ends)
        departure = np.linalg.norm((volts - curves.at(soc) @ blend / blend.sum()) * _likeness(knots, soc))
        return Solution(
            circuit,
            surface.min() + knots * np.ptp(surface),
            volts,
            blend / blend.sum(),
            # Noise differs from one row to the next, and so drops out of this product.
            rmse=float(np.sqrt(max(float(errors[1 : len(weight)] @ errors[: len(weight) - 1]), 0.0))),
            departure=float(departure),
            cost=found.cost,
        )


def _likeness(knots: Floats, soc: Floats) -> Floats:
    """How much each knot's departure counts. Near empty, cells of one chemistry differ widely."""
    return np.asarray(np.sqrt(np.gradient(knots)) * np.clip(soc / 0.15, 0.1, 1))
