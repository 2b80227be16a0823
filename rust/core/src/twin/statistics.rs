//! What a run comes to. It is kept as the twin steps, so it never depends on the rows.

use super::{Outcome, Warning};
use crate::base::signal::{Sense, Signal, Signals};
use crate::base::{Countdown, larger};
use crate::cell::Demand;
use crate::model::{Discrete, Model};
use crate::part::Ratings;
use crate::variables::{Inputs, Limit, Outputs, State, Trip};
use serde::{Deserialize, Serialize};

/// How long a current above the rating must last to count as more than a moment.
const MOMENT: f64 = 0.01;
/// A cell that starts empty must be filled to this before it can run empty.
const NOT_EMPTY: f64 = 1e-6;

#[derive(Debug, Clone, PartialEq)]
pub struct Summary {
    pub t_cv: Option<f64>,
    pub t_done: Option<f64>,
    /// When a safety timer first ran out, or an ISET short first latched.
    pub t_fault: Option<f64>,
    /// When CHG first went off because the current had tapered.
    pub t_chg_off: Option<f64>,
    /// When the cell first ran empty or its protector cut the load off; 0 if it has been empty from the start.
    pub t_empty: Option<f64>,
    pub terminations: u64,
    pub outcome: Outcome,
    pub state: State,
    pub soc: f64,
    pub charge: f64,
    pub temp_junction_max: f64,
    pub i_out_max: f64,
    pub i_battery_max: f64,
    pub v_cell_max: f64,
    /// Only for an electrochemical cell.
    pub v_anode_min: Option<f64>,
    /// Unknown for a twin that was stored before this was kept.
    pub v_system_min: Option<f64>,
    /// In the order of [`Limit`].
    pub time_in_limit: [f64; Limit::NAMES.len()],
    pub warnings: Vec<String>,
    /// The solver's steps, and its attempts at them.
    pub steps: u64,
    pub attempts: u64,
}

/// The highest value so far of each of [`Extremes::SIGNALS`] times its sign.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Extremes(pub [f64; Extremes::COUNT]);

impl Extremes {
    pub const COUNT: usize = 6;
    pub const SIGNALS: [(Signal, f64); Extremes::COUNT] = [
        (Signal::TempJunction, 1.0),
        (Signal::IOut, 1.0),
        (Signal::IBattery, 1.0),
        (Signal::VCell, 1.0),
        (Signal::VAnode, -1.0),
        (Signal::VSystem, -1.0),
    ];

    #[inline(always)]
    pub fn note(&mut self, signals: &Signals) {
        for (record, (signal, sign)) in self.0.iter_mut().zip(Extremes::SIGNALS) {
            *record = larger(*record, sign * signals[signal as usize]);
        }
    }
}

impl Default for Extremes {
    fn default() -> Self {
        Extremes([f64::NEG_INFINITY; Extremes::COUNT])
    }
}

/// What happens only once.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Firsts {
    pub t_cv: Option<f64>,
    pub t_done: Option<f64>,
    pub t_fault: Option<f64>,
    pub t_chg_off: Option<f64>,
    pub t_empty: Option<f64>,
    /// The battery has not been empty all along.
    pub has_had_charge: bool,
    /// When each of [`Warning::ALL`] arose.
    pub warnings: [Option<f64>; Warning::ALL.len()],
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Statistics {
    pub firsts: Firsts,
    pub terminations: u64,
    pub time_in_limit: [f64; Limit::NAMES.len()],
    pub extremes: Extremes,
    /// Until a current above the rating has lasted for more than a moment.
    pub overcurrent: Countdown,
    pub steps: u64,
    pub attempts: u64,
}

impl Statistics {
    /// The first absolute maximum rating that is newly exceeded.
    pub(super) fn exceeded_rating(&mut self, ratings: &Ratings, sense: &mut Sense) -> Option<Warning> {
        Warning::ALL.into_iter().find(|&warning| {
            let Some((signal, most, ..)) = warning.rating(ratings) else { return false };
            let is_over = self.firsts.warnings[warning as usize].is_none() && sense.above(signal, most);
            if warning == Warning::Current { self.overcurrent.held(is_over, MOMENT) } else { is_over }
        })
    }

    /// `sense` is left out for a battery with no state of charge, and for a trip that may end at once.
    pub(super) fn watch_empty(&mut self, time: f64, trip: Trip, sense: Option<&mut Sense>) {
        let firsts = &mut self.firsts;
        if firsts.t_empty.is_some() {
            return;
        }
        let level = if firsts.has_had_charge { 0.0 } else { NOT_EMPTY };
        let is_empty = sense.is_some_and(|sense| {
            let is_above = sense.above(Signal::Soc, level);
            if is_above {
                sense.stay_above(Signal::Soc, 0.0);
            }
            !is_above
        });
        match is_empty || trip == Trip::Undervoltage {
            true if firsts.has_had_charge => firsts.t_empty = Some(time),
            true => {}
            false => firsts.has_had_charge = true,
        }
    }

    /// Notes what the change of the discrete outputs at `time` means.
    pub(super) fn note_change(&mut self, time: f64, before: &Discrete, now: &Discrete, has_battery: bool) {
        let firsts = &mut self.firsts;
        match now.state {
            State::FastCharge if now.limit == Limit::Voltage => _ = firsts.t_cv.get_or_insert(time),
            State::Done if before.state == State::Detect || firsts.t_done.is_none() => {
                firsts.t_done.get_or_insert(time);
                self.terminations += 1;
            }
            State::TimerFault | State::IsetFault => _ = firsts.t_fault.get_or_insert(time),
            _ => {}
        }
        if before.chg && !now.chg && has_battery && matches!(now.state, State::Done | State::FastCharge) {
            firsts.t_chg_off.get_or_insert(time);
        }
    }

    pub(super) fn summary(&self, model: &Model, inputs: &Inputs, now: &Outputs) -> Summary {
        let Outputs { state, soc, charge, .. } = *now;
        let Firsts { t_cv, t_done, t_fault, t_chg_off, t_empty, has_had_charge, warnings } = self.firsts;
        let [temp_junction_max, i_out_max, i_battery_max, v_cell_max, anode, system] = self.extremes.0;
        let ratings = &model.setup.part.record().ratings;
        let warnings = Warning::ALL.into_iter().zip(warnings);
        let demand = Demand {
            lowest_soc: soc.min(model.soc_start),
            highest_c_rate: i_battery_max * model.cell.soc_per_charge,
            v_highest: v_cell_max,
        };
        let coverage =
            model.design.cell.trust.and_then(|trust| trust.coverage).filter(|_| !model.cell.is_external());
        let doubts = coverage.map_or(Vec::new(), |coverage| coverage.doubts(demand));
        Summary {
            t_cv,
            t_done,
            t_fault,
            t_chg_off,
            t_empty: t_empty.or((!has_had_charge).then_some(0.0)),
            terminations: self.terminations,
            outcome: Outcome::of(model, &self.firsts, v_cell_max, inputs, now),
            state,
            soc,
            charge,
            temp_junction_max,
            i_out_max,
            i_battery_max,
            v_cell_max,
            v_anode_min: model.cell.has_anode().then_some(-anode),
            v_system_min: system.is_finite().then_some(larger(-system, 0.0)),
            time_in_limit: self.time_in_limit,
            warnings: warnings
                .filter_map(|(warning, time)| Some(warning.describe(time?, ratings)))
                .chain(doubts)
                .collect(),
            steps: self.steps,
            attempts: self.attempts,
        }
    }
}
