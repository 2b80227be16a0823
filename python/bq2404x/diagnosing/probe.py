"""Runs the twin, and reads its outputs as a multimeter would."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from .. import _extension
from ..comparing.outputs import MEASURABLE, unit_of
from ..variables import OUTPUTS, Floats

_CHOICES = [OUTPUTS[name].choices for name in ("state", "limit", "ts_zone", "protector_state")]
_IS_VOLTAGE = np.array([unit_of(name) == "V" for name in MEASURABLE])


class Activity(NamedTuple):
    """What the board is doing. While it does the same, its outputs change smoothly with every value."""

    state: str
    limit: str
    ts_zone: str
    protector_state: str
    chg: bool
    is_refresh: bool
    """The chip charges again, after it had ended a charge."""
    is_oscillating: bool

    @property
    def is_chatter(self) -> bool:
        """The chip starts and stops over and over, and not because it finds no battery."""
        return self.is_oscillating and self.state != "no_battery"


class Snapshots(NamedTuple):
    outputs: Floats
    """One column for each of `MEASURABLE`."""
    activities: list[Activity]
    times: list[float]
    """In s. One is earlier than was asked for if its run had begun to repeat itself."""


_FIRST_OUTPUT = 1 + len(Activity._fields)
_COLUMNS = np.array([_FIRST_OUTPUT + list(OUTPUTS).index(name) for name in MEASURABLE])
_BASE = 32
_DIGITS = float(_BASE) ** np.arange(len(Activity._fields))
"""They make one number of an activity's codes, each of which is below the base."""


@cache
def _activity(number: float) -> Activity:
    codes = [int(number // digit % _BASE) for digit in _DIGITS]
    state, limit, zone, protector = (names[code] for names, code in zip(_CHOICES, codes, strict=False))
    return Activity(state, limit, zone, protector, *map(bool, codes[len(_CHOICES) :]))


def snapshots(
    design: _extension.Design,
    names: Sequence[str],
    values: Floats,
    times: Floats,
    *,
    from_a_refresh: bool,
    follows_waves: bool,
) -> Snapshots:
    """One run for each row of `values`, which is read at the rising times in that row of `times`.

    `names` are the core's variables, `ts` for the resistor on TS, or `voltage_gain`. The times count from plugging in,
    or `from_a_refresh`. Unless it `follows_waves`, a run ends at its first square wave.
    """
    own, gains = ["r_ts" if name == "ts" else name for name in names], None
    if "voltage_gain" in own:
        place = own.index("voltage_gain")
        del own[place]
        gains, values = values[:, place], np.delete(values, place, axis=1)
    rows = _extension.meter(design, own, values, times, from_a_refresh, follows_waves)
    outputs = rows[:, _COLUMNS]
    if gains is not None:
        outputs[:, _IS_VOLTAGE] *= np.repeat(gains, times.shape[1])[:, None]
    activities = list(map(_activity, (rows[:, 1:_FIRST_OUTPUT] @ _DIGITS).tolist()))
    return Snapshots(outputs, activities, rows[:, 0].tolist())
