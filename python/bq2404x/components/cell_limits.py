"""What a lithium cell tolerates. The board reader, the design checks and the diagnosis share these."""

from ..design import Design

VOLTAGE_MARGIN = 0.051
"""In V. Cell makers allow 50 mV over the rated charge voltage."""
PAST_ANY_RATING = 1.5
"""Times a cell's `c_rate_max`, even where that is only assumed."""
CHARGE_TEMPERATURES = (0.0, 45.0)
"""In °C: the range in which a cell may be charged to its full voltage."""
HOTTEST_AT_LOWER_VOLTAGE = 60.0
"""In °C: the JEITA guideline's upper end, for a charge to a lowered voltage."""


def overcharges(design: Design, volts: float) -> bool:
    """Whether a charge to this voltage is too much for the design's cell."""
    return volts - design.cell.v_max > VOLTAGE_MARGIN + 1e-12
