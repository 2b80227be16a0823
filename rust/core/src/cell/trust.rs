//! How far a cell's figures can be trusted.

use super::check;
use crate::{Result, ensure};
use serde::{Deserialize, Serialize};

/// The lowest and the highest value.
pub type Range = (f64, f64);

/// A run may go this far beyond the logs without a warning: in state of charge, in volts, and as a factor on the rate.
const SOC_MARGIN: f64 = 0.05;
const VOLTAGE_MARGIN: f64 = 0.03;
const FASTER: f64 = 2.0;
const SLOWER: f64 = 5.0;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Trust {
    /// The factors between which studies draw the real cell's capacity and resistance.
    pub capacity: Range,
    pub resistance: Range,
    /// The real time over the predicted one, for a charge from empty and for a top-up.
    pub charge_time: Range,
    pub top_up_time: Range,
    /// It stands for cells of other chemistries too, in which a rest voltage means another state of charge.
    #[serde(default)]
    pub any_chemistry: bool,
    /// The cell's `c_rate_max` is a usual figure, and nobody has stated it.
    #[serde(default)]
    pub is_rating_assumed: bool,
    /// Only a fitted cell has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub coverage: Option<Coverage>,
}

/// What the logs of a fit hold.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Coverage {
    pub soc: Range,
    /// Of their charges at constant current; 0 if they have none.
    pub c_rate: Range,
    pub v_highest: f64,
}

/// What a run asked of its cell.
#[derive(Debug, Clone, Copy)]
pub struct Demand {
    pub lowest_soc: f64,
    pub highest_c_rate: f64,
    pub v_highest: f64,
}

impl Trust {
    pub(super) fn validate(&self) -> Result<()> {
        let factors = [
            ("capacity", self.capacity),
            ("resistance", self.resistance),
            ("charge_time", self.charge_time),
            ("top_up_time", self.top_up_time),
        ];
        for (name, (low, high)) in factors {
            check(&format!("the lower factor of {name} in trust"), low, 0.05, 1.0)?;
            check(&format!("the higher factor of {name} in trust"), high, 1.0, 10.0)?;
        }
        if let Some(Coverage { soc, c_rate, v_highest }) = self.coverage {
            let is_ordered = soc.0 <= soc.1 && 0.0 <= c_rate.0 && c_rate.0 <= c_rate.1;
            ensure!(
                is_ordered,
                InvalidValue,
                "the ranges in a cell's coverage must each run from low to high"
            );
            check("v_highest in coverage", v_highest, 0.0, 10.0)?;
        }
        Ok(())
    }
}

impl Coverage {
    /// One sentence for each way in which a run left the logs behind.
    pub fn doubts(&self, Demand { lowest_soc, highest_c_rate, v_highest }: Demand) -> Vec<String> {
        let (slowest, fastest) = self.c_rate;
        let mut doubts = Vec::new();
        if lowest_soc.max(0.0) < self.soc.0 - SOC_MARGIN {
            doubts.push(format!(
                "the cell is at {:.0} % charge in this run, and its logs cover only {:.0} to {:.0} %; below that it is a guess",
                100.0 * lowest_soc.max(0.0),
                100.0 * self.soc.0,
                100.0 * self.soc.1
            ));
        }
        if highest_c_rate <= 0.0 {
            return doubts;
        }
        if v_highest > self.v_highest + VOLTAGE_MARGIN {
            doubts.push(format!(
                "the cell reaches {v_highest:.2} V in this run, and its logs cover only up to {:.2} V; above that it is a guess",
                self.v_highest
            ));
        }
        if fastest == 0.0 {
            doubts.push("the cell's logs cover no charge, so its charge times are a guess".into());
        } else if highest_c_rate > FASTER * fastest || highest_c_rate < slowest / SLOWER {
            let nearest = highest_c_rate.clamp(slowest, fastest);
            doubts.push(format!(
                "the cell is charged at {highest_c_rate:.2}C in this run, and the nearest rate that its logs cover is \
                 {nearest:.2}C; log a charge at about the rate that you use"
            ));
        }
        doubts
    }
}
