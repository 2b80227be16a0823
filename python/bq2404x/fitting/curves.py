"""Rest voltages of the usual chemistries. A fit stays near a blend of them where its logs cannot tell."""

import numpy as np

from ..variables import Floats

SOC = np.array([0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 1, 1.5])
"""1 is the charge at 4.2 V, whatever the cell is rated for."""
VOLTS = np.array(
    [
        # Cobalt oxide: the typical LiPo of Analog Devices' AN4189, with its ends filled in and raised to 4.2 V.
        [3.306, 3.5, 3.63, 3.687, 3.715, 3.741, 3.775, 3.793, 3.821, 3.878, 3.94, 4.01, 4.095, 4.146, 4.2, 4.9],
        # NMC 811 with silicon in the anode: Chen et al., J. Electrochem. Soc. 167 (2020) 080534.
        [2.5, 2.862, 3.109, 3.296, 3.434, 3.485, 3.581, 3.667, 3.751, 3.841, 3.948, 4.042, 4.097, 4.124, 4.2, 5.1],
        # NMC 111: About:Energy's example for the BPX standard.
        [2.7, 3.136, 3.347, 3.463, 3.495, 3.531, 3.598, 3.631, 3.673, 3.736, 3.823, 3.933, 4.061, 4.129, 4.2, 4.9],
    ]
)


def at(soc: Floats) -> Floats:
    """One column for each chemistry."""
    return np.column_stack([np.interp(soc, SOC, curve) for curve in VOLTS])


def likely_soc(volts: float) -> float:
    return float(np.mean([np.interp(volts, curve, SOC) for curve in VOLTS]))
