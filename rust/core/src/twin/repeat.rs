//! Skips rounds of the search for a missing battery, once each is the same as the last.

use super::Twin;
use super::clock::Time;
use crate::charger::{Charger, Limit};
use crate::circuit::{BOARD, LAGS};
use crate::events::Observer;
use crate::signal::Signal;
use crate::solver::DEADBAND;
use serde::{Deserialize, Serialize};

/// The board has settled once it has less than this left to drift, in kelvin.
const SETTLED: f64 = 1e-3;
/// One skip moves none of the cell's states by more than this many times its tolerance.
const LONGEST_REACH: f64 = 50.0;

/// The twin as it was when the last round began.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Round {
    began: Option<Time>,
    pub state: Vec<f64>,
    charger: Charger,
    time_in_limit: [f64; Limit::NAMES.len()],
}

impl Round {
    pub fn new(states: usize) -> Round {
        Round {
            began: None,
            state: vec![0.0; states],
            charger: Charger::default(),
            time_in_limit: [0.0; Limit::NAMES.len()],
        }
    }

    pub fn forget(&mut self) {
        self.began = None;
    }
}

impl Twin {
    /// Called as a round begins: moves on by as many whole rounds as fit before `target`.
    pub(super) fn skip_rounds(&mut self, target: Time, observer: &mut dyn Observer) {
        let memory = &self.memory;
        let is_alone = memory.inputs.battery_present == 0.0 && memory.slopes.is_none();
        if !is_alone || memory.logic_time != memory.epoch {
            return;
        }
        if let Some(began) = memory.round.began.filter(|_| !observer.wants_limit()) {
            let period = memory.epoch.since(began);
            let (last, capacitor) = (&memory.round.state, memory.state.len() - 1);
            let drift =
                (memory.state[BOARD] - last[BOARD]).abs() / (self.model.thermal.rate * period).min(1.0);
            let repeats = memory.charger == memory.round.charger
                && (memory.state[capacitor] - last[capacitor]).abs() < 1e-9
                && drift < SETTLED
                && memory.protector.time_to_act().is_infinite();
            let mut rounds = if repeats { (target.since(memory.epoch) / period).floor() } else { 0.0 };
            while rounds >= 1.0 && !self.is_cell_predictable(rounds, period) {
                rounds = (0.5 * rounds).floor();
            }
            if rounds >= 1.0 {
                self.extrapolate(rounds, period, observer);
            }
        }
        let (memory, round) = (&self.memory.state, &mut self.memory.round);
        round.state.copy_from_slice(memory);
        round.began = Some(self.memory.epoch);
        round.charger = self.memory.charger;
        round.time_in_limit = self.memory.tally.time_in_limit;
    }

    /// With the same waveform in every round, a slow state's change shrinks by a fixed factor a round.
    fn change_over(&self, state: usize, rounds: f64, period: f64) -> f64 {
        let w = self.solver.linear[state].rate * period;
        let in_last_round = self.memory.state[state] - self.memory.round.state[state];
        in_last_round * if w > 0.0 { -(-w * rounds).exp_m1() / w.exp_m1() } else { rounds }
    }

    /// The unplugged cell still relaxes: its rates drift as it does, and it may trip its protector.
    fn is_cell_predictable(&self, rounds: f64, period: f64) -> bool {
        let mut volts = 0.0;
        for state in LAGS..self.memory.state.len() - 1 {
            let (change, linear) =
                (self.change_over(state, rounds, period).abs(), &self.solver.linear[state]);
            if change > LONGEST_REACH * linear.tolerance {
                return false;
            }
            volts += change * linear.sense.abs();
        }
        let v_cell = Signal::VCell as usize;
        self.memory.window.excess(v_cell, self.signals[v_cell]) + 2.0 * volts <= DEADBAND
    }

    fn extrapolate(&mut self, rounds: f64, period: f64, observer: &mut dyn Observer) {
        for state in 0..self.memory.state.len() - 1 {
            self.memory.state[state] += self.change_over(state, rounds, period);
        }
        let memory = &mut self.memory;
        for (total, last) in memory.tally.time_in_limit.iter_mut().zip(memory.round.time_in_limit) {
            *total += rounds * (*total - last);
        }
        memory.epoch = memory.epoch.after(rounds * period);
        memory.logic_time = memory.epoch;
        memory.horizon = f64::INFINITY;
        self.settle(false, false, observer);
    }
}
