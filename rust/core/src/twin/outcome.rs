//! How a run has gone, in one word. Single runs, studies and the checks all go by it.

use super::{Firsts, Warning};
use crate::base::Feature;
use crate::base::variable::choice;
use crate::model::Model;
use crate::variables::{Inputs, Outputs, State, Trip};

choice! {
    /// In order of priority: the first that applies is the outcome.
    Outcome {
        LockedOut "locked_out", Oscillating "oscillating", Drained "drained", Faulted "faulted", Finished "finished",
        Unfinished "unfinished"
    }
}

impl Outcome {
    /// `now` and `inputs` are those at the run's end.
    pub(super) fn of(
        model: &Model,
        firsts: &Firsts,
        v_cell_max: f64,
        inputs: &Inputs,
        now: &Outputs,
    ) -> Outcome {
        let p = model.parameters();
        // A part that never terminates only turns CHG off.
        let terminates = model.setup.part.has(Feature::Termination);
        let has_finished = if terminates { firsts.t_done } else { firsts.t_chg_off }.is_some();
        let is_feeding = matches!(now.state, State::OutShort | State::Precharge | State::TimerFault);
        let is_powered = !matches!(now.state, State::Off | State::Sleep | State::Overvoltage);
        let is_cut_off = now.protector_state == Trip::Undervoltage && now.i_battery <= 0.0;
        let has_tripped_on_charge = p.protector && v_cell_max > p.protector_v_over && now.charge > 0.0;
        let misses_the_battery = now.state == State::NoBattery && inputs.battery_present;
        let has_chattered = firsts.warnings[Warning::Chatter as usize].is_some();
        let is_empty = is_cut_off || (!model.cell.is_external() && now.soc <= 0.0 && now.charge < 0.0);
        match () {
            () if is_cut_off && is_feeding && inputs.battery_present => Outcome::LockedOut,
            () if has_tripped_on_charge || (!has_finished && (misses_the_battery || has_chattered)) => {
                Outcome::Oscillating
            }
            () if is_empty
                && firsts.t_empty.is_some_and(|time| time > 0.0)
                && (is_powered || !has_finished) =>
            {
                Outcome::Drained
            }
            () if firsts.t_fault.is_some() => Outcome::Faulted,
            () if has_finished => Outcome::Finished,
            () => Outcome::Unfinished,
        }
    }
}
