"""What a fit's logs determine, and how far its charge times can be off."""

import numpy as np

from ..cell import Cell
from ..design import Design
from ..result import simulate
from ..trust import Coverage, Trust
from .building import Built
from .logs import Log

# Shares of a charge time. They bound the errors in `docs/validation.md`.
_WHOLE_CHARGE = 0.05
_TOP_UP = 0.12
_WITHOUT_REST_VOLTAGE = 0.15
_WITHOUT_TAPER = 0.07
_WITHOUT_CHARGE = 0.2
_FOR_THE_UNSEEN = 0.3
"""For as much capacity lying outside the logs as inside them."""
_PER_VOLT_OF_RMSE = 2.0
_MOST = 0.9
_RESISTANCE_PER_TIME = 2.5
"""A top-up takes about this many times less, as a share, than the resistance changes."""
_LONG_REST = 600.0


def determines_rest_voltage(logs: list[Log]) -> bool:
    """By a good part of a discharge, or by a long rest in the middle of a charge."""
    span = max(float(np.ptp(log.charge)) for log in logs)
    for log in logs:
        moved = np.diff(log.charge)
        is_midway = np.abs(log.charge[1:] - log.charge.min() - 0.5 * np.ptp(log.charge)) < 0.3 * np.ptp(log.charge)
        if -moved[moved < 0].sum() > 0.3 * span or np.diff(log.time)[log.is_resting[1:] & is_midway].sum() > _LONG_REST:
            return True
    return False


def judge(logs: list[Log], built: Built, rivals: list[Cell], rmse: float | None) -> Trust:
    """`rivals` are other cells that fit the logs about as well."""
    cell, (low, high) = built.cell, built.soc_range
    rates = _charging_rates(logs, cell.capacity)
    common = _PER_VOLT_OF_RMSE * (rmse or 0.0) + _WITHOUT_CHARGE * (rmse is None)
    common += _WITHOUT_TAPER * (not any(log.constant_voltage().any() for log in logs))
    common += _FOR_THE_UNSEEN * (1 - high)
    amps, starts = (rates[1] or 0.5) * cell.capacity, [cell.ocv(soc) for soc in (max(low, 0.05), 0.6)]
    times = np.array([[_charge_time(one, amps, start) for start in starts] for one in (cell, *rivals)])
    scatter = np.nan_to_num(np.abs(times / times[0] - 1).max(axis=0), nan=_MOST)
    guessed = low / max(high - low, 0.01) * built.is_capacity_guessed
    whole = min(_WHOLE_CHARGE + common + _FOR_THE_UNSEEN * guessed + scatter[0], _MOST)
    top_up = _TOP_UP + common + _WITHOUT_REST_VOLTAGE * (not determines_rest_voltage(logs)) + scatter[1]
    top_up = min(max(top_up, whole), _MOST)

    def factors(share: float) -> tuple[float, float]:
        return round(1 / (1 + float(share)), 3), round(1 + float(share), 3)

    return Trust(
        capacity=factors(whole),
        resistance=factors(_RESISTANCE_PER_TIME * (top_up - whole)),
        charge_time=factors(whole),
        top_up_time=factors(top_up),
        coverage=Coverage((round(low, 3), round(high, 3)), rates, max(float(log.voltage.max()) for log in logs)),
    )


def _charging_rates(logs: list[Log], capacity: float) -> tuple[float, float]:
    """The lowest and highest at which a fair share of the charge went in, at constant current."""
    rows = [(log, (log.current > 0) & ~log.constant_voltage()) for log in logs]
    amps = np.concatenate([log.current[kept] for log, kept in rows])
    moved = np.concatenate([np.gradient(log.charge)[kept] for log, kept in rows])
    if moved.sum() < 0.02 * capacity:
        return 0.0, 0.0
    order = np.argsort(amps)
    low, high = amps[order][np.searchsorted(np.cumsum(np.abs(moved[order])), np.array([0.1, 0.9]) * moved.sum())]
    return float(f"{low / capacity:.3g}"), float(f"{high / capacity:.3g}")


def _charge_time(cell: Cell, amps: float, v_rest: float) -> float:
    """By an ideal charger, to a tenth of the current."""
    design = Design(ts="10k", theta_ja=10, chip={"v_reg": cell.v_max, "t_charge_max": 1e7})
    design = design.replace(cell=cell.scaled(cell.capacity * design.i_fast / amps))
    duration = 5 * 3600 * cell.capacity / amps + 36_000
    return simulate(design, duration=duration, v_cell=v_rest, v_source=5.5, dt=duration).summary.t_done or np.nan
