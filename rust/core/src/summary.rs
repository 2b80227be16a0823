//! What a run comes to. It is kept as the twin steps, so it never depends on the rows.

use crate::charger::delay::Countdown;
use crate::charger::{Limit, State};
use crate::signal::{Sense, Signal, Signals};
use crate::solver::larger;
use serde::{Deserialize, Serialize};

/// How long a current above the rating must last to count as more than a moment.
const MOMENT: f64 = 0.01;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Warning {
    InputVoltage,
    OutputVoltage,
    TsVoltage,
    Junction,
    Current,
    Chatter,
    Unregulated,
}

impl Warning {
    pub const ALL: [Warning; 7] = {
        use Warning::*;
        [InputVoltage, OutputVoltage, TsVoltage, Junction, Current, Chatter, Unregulated]
    };

    pub fn describe(self, time: f64) -> String {
        let rating = match self {
            Warning::InputVoltage => "IN exceeded its absolute maximum rating of 30 V",
            Warning::OutputVoltage => "OUT exceeded its absolute maximum rating of 7 V",
            Warning::TsVoltage => "TS exceeded its absolute maximum rating of 7 V",
            Warning::Junction => "the junction exceeded its absolute maximum rating of 150 °C",
            Warning::Current => "the current exceeded its absolute maximum rating of 1.25 A",
            Warning::Chatter => {
                return format!(
                    "from {time:.6} s the circuit switched faster than the model resolves; it was \
                     sampled instead, so currents and times from there on are rough"
                );
            }
            Warning::Unregulated => {
                return format!(
                    "at {time:.6} s the model found no point within the charger's limits, for a load far \
                     beyond what the cell can supply; do not trust the results from there on"
                );
            }
        };
        format!("at {time:.6} s {rating}; damage is not modelled")
    }
}

/// The signals whose extremes are kept, with the sign that makes each a maximum.
pub(crate) const EXTREMES: [(Signal, f64); 5] = [
    (Signal::TempJunction, 1.0),
    (Signal::IOut, 1.0),
    (Signal::IBattery, 1.0),
    (Signal::VCell, 1.0),
    (Signal::VAnode, -1.0),
];

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Tally {
    pub t_cv: Option<f64>,
    pub t_done: Option<f64>,
    pub t_fault: Option<f64>,
    pub terminations: u64,
    pub time_in_limit: [f64; Limit::NAMES.len()],
    /// Each of [`EXTREMES`], times its sign.
    pub extremes: [f64; EXTREMES.len()],
    /// When each warning first arose.
    pub warnings: [Option<f64>; Warning::ALL.len()],
    pub overcurrent: Countdown,
    pub steps: u64,
    pub attempts: u64,
}

impl Default for Tally {
    fn default() -> Self {
        Tally {
            t_cv: None,
            t_done: None,
            t_fault: None,
            terminations: 0,
            time_in_limit: [0.0; Limit::NAMES.len()],
            extremes: [f64::NEG_INFINITY; EXTREMES.len()],
            warnings: [None; Warning::ALL.len()],
            overcurrent: Countdown::IDLE,
            steps: 0,
            attempts: 0,
        }
    }
}

impl Tally {
    #[inline(always)]
    pub fn note_extremes(&mut self, signals: &Signals) {
        for (record, (signal, sign)) in self.extremes.iter_mut().zip(EXTREMES) {
            *record = larger(*record, sign * signals[signal as usize]);
        }
    }

    /// The first absolute maximum rating that is newly exceeded.
    pub fn exceeded_rating(&mut self, sense: &mut Sense) -> Option<Warning> {
        let is_new = |warning: Warning| self.warnings[warning as usize].is_none();
        let ratings = [
            (Warning::InputVoltage, Signal::VIn, 30.0),
            (Warning::OutputVoltage, Signal::VOut, 7.0),
            (Warning::TsVoltage, Signal::VTs, 7.0),
            (Warning::Junction, Signal::TempJunction, 150.0),
        ];
        if let Some(rating) =
            ratings.into_iter().find(|&(warning, signal, most)| is_new(warning) && sense.above(signal, most))
        {
            return Some(rating.0);
        }
        let is_over = is_new(Warning::Current) && sense.above(Signal::IOut, 1.25);
        self.overcurrent.held(is_over, MOMENT).then_some(Warning::Current)
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Summary {
    pub t_cv: Option<f64>,
    pub t_done: Option<f64>,
    /// When a safety timer first ran out, or an ISET short first latched.
    pub t_fault: Option<f64>,
    pub terminations: u64,
    pub state: State,
    pub soc: f64,
    pub charge: f64,
    pub temp_junction_max: f64,
    pub i_out_max: f64,
    pub i_battery_max: f64,
    pub v_cell_max: f64,
    /// Only for an electrochemical cell.
    pub v_anode_min: Option<f64>,
    /// In the order of [`Limit`].
    pub time_in_limit: [f64; Limit::NAMES.len()],
    pub warnings: Vec<String>,
    /// The solver's steps, and its attempts at them.
    pub steps: u64,
    pub attempts: u64,
}
