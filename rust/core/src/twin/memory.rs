//! What a twin remembers. It is stored field by field, so a change here needs a new format.

use super::clock::Time;
use super::repeat::Round;
use crate::cell::Protector;
use crate::charger::{Charger, Limit};
use crate::circuit::{Mode, Point};
use crate::events;
use crate::signal::Window;
use crate::solver::larger;
use crate::summary::Tally;
use crate::variables::Inputs;
use serde::{Deserialize, Serialize};

/// A step this many times shorter than the error allows is tried with a straight forcing first.
const SHORT: f64 = 16.0;

/// The rest of a twin follows from this and the design.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Memory {
    /// Where the caller reads.
    pub now: Time,
    /// Where the present segment starts: the time of `state` and `inputs`.
    pub epoch: Time,
    pub soc_start: f64,
    pub state: Vec<f64>,
    pub inputs: Inputs,
    pub slopes: Option<Inputs>,
    /// The inputs as the caller has set them, and the set of those that the next step has yet to apply.
    pub requested: Inputs,
    pub changed: u32,
    pub last_change: Option<Time>,
    /// When the inputs are expected to change next, from the epoch.
    pub horizon: f64,
    pub charger: Charger,
    pub protector: Protector,
    pub mode: Mode,
    /// The circuit at the epoch.
    pub point: Point,
    /// `point` is the last step's estimate, and the signals and derivatives are yet to be worked out.
    pub is_estimate: bool,
    /// When the logic last ran, and how long after that it acts by itself.
    pub logic_time: Time,
    pub logic_due: f64,
    pub timer_speed: f64,
    /// The bounds within which the logic's answers stand, and those within which the mode does too.
    pub logic_window: Window,
    pub window: Window,
    pub limit: Limit,
    /// The codes of `events::SIGNALS`.
    pub announced: [u8; events::SIGNALS.len()],
    pub comfortable_step: f64,
    /// Segments in a row that were too short to be real, and the length of the last blind one.
    pub hurried: u32,
    pub blind_step: f64,
    pub is_blind: bool,
    pub round: Round,
    pub tally: Tally,
}

impl Memory {
    /// From the epoch until the logic acts by itself.
    #[inline(always)]
    pub fn time_to_deadline(&self) -> f64 {
        larger(self.logic_due - self.epoch.since(self.logic_time), 0.0)
    }

    #[inline(always)]
    pub fn is_short(&self, length: f64) -> bool {
        SHORT * length <= self.comfortable_step
    }

    /// The requested inputs apply from now, and are expected to hold for `horizon`.
    #[inline(always)]
    pub fn note_change(&mut self, horizon: f64) {
        (self.changed, self.horizon, self.last_change) = (0, horizon, Some(self.now));
        (self.hurried, self.is_blind) = (0, false);
        self.round.forget();
    }

    /// Moves the epoch on by `time`.
    #[inline(always)]
    pub fn count_segment(&mut self, time: f64, attempts: u32) {
        self.epoch = self.epoch.after(time);
        self.tally.time_in_limit[self.limit as usize] += time;
        self.tally.steps += 1;
        self.tally.attempts += u64::from(attempts);
    }

    /// Keeps what follows from the point at the epoch.
    #[inline(always)]
    pub fn follow_point(&mut self) {
        self.mode.likely_current = self.point.i_battery;
        if let Some(capacitor) = self.state.last_mut().filter(|_| self.mode.connected) {
            // Where it starts from, should the pack stop conducting.
            *capacitor = larger(self.point.flow.v_out, 0.0);
        }
    }
}
