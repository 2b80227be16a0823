"""Stands a simple waveform in for one that changes too often to follow for a day, within a second."""

import numpy as np

from ..scenario import Scenario
from ..variables import INPUTS
from ..waveform import Floats, Waveform, pulse
from .case import HORIZON

_MOST_CHANGES = 1000
_LOADS = ("i_load", "p_load", "r_load")
_TERMINATION_DEGLITCH = 0.029
_PERIOD, _LULL = 600.0, 0.1


def thinned(scenario: Scenario) -> tuple[Scenario, list[str]]:
    """The scenario to check, and the inputs that were replaced in it."""
    changes = {
        name: _stand_in(name, value)
        for name, value in scenario.inputs.items()
        if isinstance(value, Waveform)
        and INPUTS[name].type == "Real"
        and value.change_count(HORIZON) > _MOST_CHANGES
    }
    return scenario.replace(**changes), list(changes)


def _stand_in(name: str, waveform: Waveform) -> Waveform | float:
    """Its mean; for a load, with a regular lull as deep as its best chance of letting the chip terminate."""
    if name not in _LOADS:
        return waveform.mean
    # Resistances average as conductances.
    is_resistor = name == "r_load"
    draws = 1 / np.maximum(waveform.values, 1e-3) if is_resistor else waveform.values
    mean, quiet = (
        Waveform(waveform.times, draws, waveform.is_ramp, waveform.period).mean,
        _quietest(waveform, draws),
    )
    if is_resistor:
        mean, quiet = (1 / max(draw, 1e-10) for draw in (mean, quiet))
    return pulse(mean, quiet, _PERIOD, _LULL, delay=_PERIOD / 2)


def _quietest(waveform: Waveform, draws: Floats) -> float:
    """The lowest level that the load stays at or under for a whole termination deglitch."""
    spans = np.diff(waveform.times, append=waveform.duration)
    if waveform.is_ramp:
        draws = np.maximum(draws, np.roll(draws, -1))
    if waveform.period:
        # A lull may run across the end of a period.
        head = np.searchsorted(waveform.times, waveform.times[0] + _TERMINATION_DEGLITCH) + 1
        spans, draws = np.append(spans, spans[:head]), np.append(draws, draws[:head])
    elapsed = np.append(0.0, np.cumsum(spans))
    low, high = float(draws.min()), float(draws.max())
    for _ in range(14):
        level = (low + high) / 2 if high < 100 * low else max(np.sqrt(low * high), high / 100)
        busy = np.flatnonzero((draws > level) & (spans > 0))
        lulls = elapsed[np.append(busy, len(spans))] - elapsed[np.append(0, busy + 1)]
        low, high = (low, level) if lulls.max() >= _TERMINATION_DEGLITCH else (level, high)
    return float(draws[draws <= high].max())
