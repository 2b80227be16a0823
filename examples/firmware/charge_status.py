"""The firmware under test: what a product shows, from the CHG and PG pins and its own thermistor reading."""

SAMPLE_PERIOD = 0.02
# Longer than the chip's start-up, so that the gap between PG and CHG is never taken for "full".
DEBOUNCE_SAMPLES = 10
# Without a battery, OUT swings by 0.4 V.
RIPPLE = 0.2
COLD_TS, OPEN_TS = 1.23, 1.6


class ChargeStatus:
    def __init__(self) -> None:
        self.shown = "unplugged"
        self._candidate, self._count = self.shown, 0
        self._recent_v_out: list[float] = []

    def sample(self, pg_low: bool, chg_low: bool, v_out: float, v_ts: float) -> None:
        self._recent_v_out = [*self._recent_v_out[-4:], v_out]
        if not pg_low:
            status = "unplugged"
        elif v_ts > OPEN_TS or max(self._recent_v_out) - min(self._recent_v_out) > RIPPLE:
            status = "no battery"
        elif v_ts > COLD_TS:
            # CHG stays low while the cold suspends a first charge, so the pin alone would say "charging".
            status = "too cold"
        else:
            status = "charging" if chg_low else "full"
        self._count = self._count + 1 if status == self._candidate else 1
        self._candidate = status
        if self._count >= DEBOUNCE_SAMPLES:
            self.shown = status
