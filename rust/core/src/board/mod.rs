//! The analog side: the source, the pass FET's loops, the load, the TS network and the board's heat.

mod load;
mod regulation;
mod selection;
mod ts;

use crate::part::ChipValues;
use crate::variables::INHERIT;
use crate::{Design, Result, ensure};
pub use load::{Draw, Region};
pub use regulation::{Flow, Law, Operation, Regime, Regulator, Store};
pub use ts::{thermistor_resistance, v_ts};

/// The junction sits on one thermal mass, the board.
#[derive(Debug, Clone, Copy)]
pub struct Thermal {
    pub junction_to_board: f64,
    pub junction_conductance: f64,
    pub board_to_air: f64,
    /// 1 / `tau_board`.
    pub rate: f64,
}

impl Thermal {
    pub fn new(design: &Design, chip: &ChipValues) -> Result<Thermal> {
        ensure!(
            chip.theta_jb <= chip.theta_ja,
            "chip.theta_jb = {} K/W is not allowed: it must not exceed chip.theta_ja = {} K/W \
             (the design's theta_ja scales both)",
            chip.theta_jb,
            chip.theta_ja
        );
        let own = design.parameters.theta_ja;
        let theta_ja = if own == INHERIT { chip.theta_ja } else { own };
        let junction_to_board = theta_ja * (chip.theta_jb / chip.theta_ja);
        Ok(Thermal {
            junction_to_board,
            junction_conductance: 1.0 / junction_to_board,
            board_to_air: theta_ja - junction_to_board,
            rate: 1.0 / design.parameters.tau_board,
        })
    }
}
