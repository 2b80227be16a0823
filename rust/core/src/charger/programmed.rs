//! The currents that the ISET and PRE-TERM resistors program.

use crate::Design;
use crate::part::{ChipValues, Part};
use crate::quantity::OPEN;
use crate::signal::{self, Sense, Signal, Window};
use crate::solver::{larger, smaller};
use crate::variables::{Inputs, Parameters};
use serde::{Deserialize, Serialize};

const SMALLEST_R_ISET: f64 = 1e-3;
const PRETERM_LOW_BELOW: f64 = 2e3;
const PRETERM_OPEN_ABOVE: f64 = 13e3;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
enum Band {
    #[default]
    Open,
    Low,
    Middle,
    Top,
}

/// Which of the datasheet's gains apply, by the resistors' nominal values.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Bands {
    iset: Band,
    preterm: Band,
}

impl Bands {
    #[inline]
    pub fn sense(part: Part, sense: &mut Sense) -> Bands {
        let [top, middle] = part.iset_band_edges();
        let iset = match () {
            () if !sense.above(Signal::RIset, top) => Band::Top,
            () if !sense.above(Signal::RIset, middle) => Band::Middle,
            () if sense.below(Signal::RIset, OPEN) => Band::Low,
            () => Band::Open,
        };
        let preterm = match () {
            () if sense.above(Signal::RPreterm, PRETERM_OPEN_ABOVE) => Band::Open,
            () if sense.below(Signal::RPreterm, PRETERM_LOW_BELOW) => Band::Low,
            () => Band::Top,
        };
        Bands { iset, preterm }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Programmed {
    pub i_fast: f64,
    pub i_precharge: f64,
    pub i_term: f64,
}

impl Programmed {
    pub fn of(design: &Design) -> Programmed {
        let mut signals = [0.0; signal::COUNT];
        signals[Signal::RIset as usize] = design.inputs.r_iset;
        signals[Signal::RPreterm as usize] = design.inputs.r_preterm;
        let mut window = Window::UNBOUNDED;
        let bands = Bands::sense(design.part(), &mut Sense { signals: &signals, window: &mut window });
        Programmed::new(&design.chip_values(), &design.parameters, &design.inputs, bands)
    }

    #[inline]
    pub(crate) fn new(
        chip: &ChipValues,
        parameters: &Parameters,
        inputs: &Inputs,
        bands: Bands,
    ) -> Programmed {
        let gain = match bands.iset {
            Band::Top => chip.k_iset,
            Band::Middle => chip.k_iset_mid,
            Band::Low => chip.k_iset_low,
            Band::Open => 0.0,
        };
        let i_fast = gain / larger(inputs.r_iset * parameters.r_iset_factor, SMALLEST_R_ISET);
        let r_preterm = inputs.r_preterm * parameters.r_preterm_factor;
        let (precharge, term) = match bands.preterm {
            Band::Open => (chip.pct_precharge, chip.pct_term),
            Band::Low => (r_preterm / chip.k_precharge_low, r_preterm / chip.k_term_low),
            Band::Middle | Band::Top => (r_preterm / chip.k_precharge, r_preterm / chip.k_term),
        };
        Programmed {
            i_fast,
            i_precharge: i_fast * smaller(precharge, 100.0) * 0.01,
            i_term: i_fast * term * 0.01,
        }
    }
}
