"""Which measurement best tells the causes apart: that from which most is to be learned about which of them it is."""

from collections.abc import Sequence

import numpy as np

from ..comparing.meters import meter_error
from ..comparing.outputs import MEASURABLE, PINS, unit_of
from ..variables import Floats
from .linearised import Flags
from .readings import can_measure, meter_errors
from .weighing import Evidence, evenly_drawn

_EASE = {
    **dict.fromkeys(("v_in", "v_out", "v_iset", "v_ts", "chg", "pg"), 1.0),
    **dict.fromkeys(("v_cell", "v_system", "aso"), 0.9),
    # A current is measured in a cut wire. The source's and the battery's are the easiest to get at.
    **dict.fromkeys(("i_battery", "i_source"), 0.8),
    "i_system": 0.6,
    **dict.fromkeys(("temp_cell", "temp_board"), 0.6),
    "i_led": 0.4,
}
"""How readily a person can take each measurement. Those that are missing mean lifting a pin of the chip."""
_DRAWS, _DRAWS_FOR_A_RANGE = 12, 60
"""So many runs stand for each cause."""
_WIDEST, _WIDEST_OF_OTHERS = {"v_in": 0.04, "v_out": 0.06, "v_cell": 0.02, "v_system": 0.06, "v_ts": 0.08}, 0.25
"""No run is smeared over more than this share of its value."""
_LEAST_OWN_SHARE = 0.3
"""A run that has no neighbours still counts for its own cause, by this share."""
_WORTHWHILE = 0.07
"""In nats. Less than this is noise of the sampling, or a cause that is too unlikely to go after."""
_LEAST_RULED_OUT = 0.045
"""A measurement must be expected to rule out causes of this much probability."""
_LEAST_EXPOSED = 2e-4
"""While the board seems healthy, a measurement is advised if it would show faults of this much probability."""
_COST_OF_A_MISSED_FAULT = 8.0
"""A fault counts so many times in the advice, beside a board that works as designed. To miss it costs far more than
one more measurement."""
NO_DOUBT, _MOST_IF_DOUBTFUL, _NEGLIGIBLE = 0.98, 0.1, 0.002
"""Probabilities of a cause."""


def _drawn(variants: Sequence[Evidence], count: int) -> tuple[Floats, list[int]]:
    """The outputs of so many equally likely runs of one cause, and which runs they are."""
    rows = evenly_drawn(np.concatenate([evidence.weights for evidence in variants]), count)
    return np.vstack([evidence.runs.outputs for evidence in variants])[rows], rows


def expected_reading(variants: Sequence[Evidence], name: str) -> tuple[float, float] | None:
    """From where to where a meter would show that output with this cause. None if the datasheets do not say."""
    if any(fault.reads_anything == name for fault in variants[0].matcher.board.faults):
        return None
    values = _drawn(variants, _DRAWS_FOR_A_RANGE)[0][:, MEASURABLE.index(name)]
    low, high = float(values.min()), float(values.max())
    if name in PINS:
        return float(round(low)), float(round(high))
    # An output that is exactly 0 is named as that, and a meter's error does not turn a small one round.
    lowest, highest = low - meter_error(name, low), high + meter_error(name, high)
    if low >= 0:
        lowest = max(lowest, 0.0)
    return lowest, highest if high else 0.0


def best_measurement(causes: Sequence[Sequence[Evidence]], probabilities: Floats, is_doubtful: bool) -> str | None:
    """None if one cause is beyond doubt, or if no measurement would tell the likely ones apart.

    It `is_doubtful` if the first rests on a reading that was left aside. Then it is not beyond doubt, however likely.
    """
    if len(causes) < 2:
        return None
    names = _still_to_measure(causes)
    name = _most_informative(names, causes, probabilities, is_doubtful)
    if name is None and causes[0][0].matcher.board.is_unchanged:
        return _most_exposing(names, causes, probabilities)
    return name


def _met_outputs(variants: Sequence[Evidence]) -> Floats:
    return np.vstack([evidence.runs.outputs[evidence.is_met] for evidence in variants])


def _still_to_measure(causes: Sequence[Sequence[Evidence]]) -> list[str]:
    """An output that equals a reading under every cause would only repeat that reading."""
    matcher = causes[0][0].matcher
    outputs = np.vstack([_met_outputs(variants) for variants in causes])
    errors, read = meter_errors(outputs), outputs[:, matcher.readings.columns]
    names = []
    for name in _EASE:
        column = MEASURABLE.index(name)
        is_alike = (np.abs(read - outputs[:, [column]]) <= errors[:, [column]] / 2).all(axis=0)
        is_of_its_unit = np.array([unit_of(name) == unit_of(other) for other in matcher.readings.names])
        if can_measure(matcher.board.premises.design, name) and not (is_alike & is_of_its_unit).any():
            names.append(name)
    return names


def _most_exposing(names: list[str], causes: Sequence[Sequence[Evidence]], probabilities: Floats) -> str | None:
    """The measurement that is likeliest to give a reading which the first cause cannot give."""
    first = _met_outputs(causes[0])
    low, high = (first - meter_errors(first)).min(axis=0), (first + meter_errors(first)).max(axis=0)
    exposed = np.zeros(len(MEASURABLE))
    for variants, probability in zip(causes, probabilities, strict=True):
        outputs, total = _met_outputs(variants), sum(evidence.weight for evidence in variants)
        weights = np.concatenate([evidence.weights[evidence.is_met] for evidence in variants])
        exposed += probability * weights @ ((outputs < low) | (outputs > high)) / total
    if any(unit_of(name) == "A" for name in causes[0][0].matcher.readings.names):
        # So small a chance is not worth cutting a second wire.
        names = [name for name in names if unit_of(name) != "A"]
    gains = {name: exposed[MEASURABLE.index(name)] for name in names}
    useful = [name for name in names if gains[name] > _LEAST_EXPOSED]
    return max(useful, key=lambda name: gains[name] * _EASE[name], default=None)


def _most_informative(
    names: list[str], causes: Sequence[Sequence[Evidence]], probabilities: Floats, is_doubtful: bool
) -> str | None:
    if is_doubtful:
        probabilities = np.minimum(probabilities, _MOST_IF_DOUBTFUL)
    is_unchanged = [variants[0].matcher.board.is_unchanged for variants in causes]
    probabilities = probabilities * np.where(is_unchanged, 1.0, _COST_OF_A_MISSED_FAULT)
    probabilities /= probabilities.sum()
    if probabilities.max() > NO_DOUBT:
        return None
    likely = np.flatnonzero(probabilities > _NEGLIGIBLE).tolist()
    draws = [_drawn(causes[place], _DRAWS) for place in likely]
    outputs, rows = np.array([one[0] for one in draws]), np.array([one[1] for one in draws])
    is_same_run = rows[:, :, None] == rows[:, None, :]
    shares = probabilities[likely] / probabilities[likely].sum()
    gains = {name: _information(name, outputs, is_same_run, shares) for name in names}
    more = np.array([_drawn(causes[place], _DRAWS_FOR_A_RANGE)[0] for place in likely])
    useful = [name for name, gain in gains.items() if gain > _WORTHWHILE and _rules_out(name, more, shares)]
    return max(useful, key=lambda name: gains[name] * _EASE[name], default=None)


def _rules_out(name: str, outputs: Floats, shares: Floats) -> bool:
    """Whether enough of what one cause would show is beyond what another can. Small differences may be chance."""
    column = MEASURABLE.index(name)
    values, errors = outputs[:, :, column], meter_errors(outputs)[:, :, column]
    low, high = (values - errors).min(axis=1), (values + errors).max(axis=1)
    # By the true cause, its draw, and the other cause.
    is_beyond = (values[:, :, None] < low) | (values[:, :, None] > high)
    return bool(shares @ is_beyond.mean(axis=1) @ shares > _LEAST_RULED_OUT)


def _information(name: str, outputs: Floats, is_same_run: Flags, shares: Floats) -> float:
    """The mutual information of the cause and the reading, in nats. `outputs` are by cause, draw and output."""
    column = MEASURABLE.index(name)
    values, widths = outputs[:, :, column], meter_errors(outputs)[:, :, column]
    if name in PINS:
        widths = widths / 3
    else:
        # A few runs stand for a smooth spread, so each is smeared towards its neighbours.
        gaps = np.where(is_same_run, np.inf, np.abs(values[:, :, None] - values[:, None, :]))
        gaps = np.sort(gaps, axis=2)[:, :, _DRAWS // 3]
        widths = np.hypot(widths, np.minimum(gaps, _WIDEST.get(name, _WIDEST_OF_OTHERS) * np.abs(values)))
    # By the true cause, its draw, the cause that is weighed, and that one's draw.
    kernels = np.exp(-0.5 * ((values[:, :, None, None] - values) / widths) ** 2) / widths
    causes = np.arange(len(shares))
    # A run is left out of its own cause, or else any chance difference would look like information.
    is_other = ~is_same_run | is_same_run.all(axis=2, keepdims=True)
    own = (kernels[causes, :, causes] * is_other).sum(axis=2) / is_other.sum(axis=2)
    densities = kernels.mean(axis=3)
    densities[causes, :, causes] = own = np.maximum(own, _LEAST_OWN_SHARE * densities[causes, :, causes])
    return float(shares @ np.log(own / (densities @ shares)).mean(axis=1))
