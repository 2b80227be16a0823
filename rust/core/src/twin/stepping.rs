//! Moves a twin through time, segment by segment.

use super::clock::Time;
use super::{MAX_STEPS, Progress, Target, Twin, equations};
use crate::circuit::{Equations, Ramp, ramped};
use crate::events::Observer;
use crate::shape::{Shape, in_shape};
use crate::solver::{Linear, larger, smaller};
use crate::summary::{EXTREMES, Warning};
use crate::variables::{Inputs, input_set};
use crate::{Result, ensure};

/// An event this close ahead of the caller's time has happened: the caller's own sums round too.
pub(super) const SLOP: f64 = 1e-10;
/// This many segments in a row, each shorter than `HURRIED`, are chatter.
const CHATTER_COUNT: u32 = 5_000;
pub(super) const HURRIED: f64 = 1e-5;
/// A blind step starts this long, and grows to the second figure while the chatter lasts.
const BLIND_STEP: (f64, f64) = (1e-3, 1.0);

pub(super) const LOADS: u32 = input_set(&["i_load", "p_load", "r_load"]);
const TS_INPUTS: u32 =
    input_set(&["temp_ambient", "temp_battery_ext", "battery_present", "ts_forced", "v_ts_forced"]);
/// These can change the logic or the mode while every signal stays in its window.
const PINS: u32 = input_set(&["battery_present", "bat_en", "asi", "r_iset", "r_preterm"]);

/// The solver's step from the epoch.
#[derive(Debug, Clone, Copy)]
pub struct Segment {
    length: f64,
    ends_at_deadline: bool,
    comfortable_step: f64,
    attempts: u32,
    /// The solver has checked the end, and left its estimate in the twin's `end`.
    is_straight: bool,
}

impl Segment {
    /// A reading this far in, or further, belongs to the next segment.
    #[inline]
    pub fn last_offset(&self) -> f64 {
        self.length - SLOP
    }
}

impl Twin {
    /// Advances to `target`, or by `budget` solver steps if that comes first.
    #[inline(always)]
    pub fn advance(
        &mut self,
        target: &mut Target,
        observer: &mut dyn Observer,
        budget: u64,
    ) -> Result<Progress> {
        self.outputs_are_current = false;
        if self.memory.changed != 0 {
            self.memory.now = self.memory.now.canonical();
            // The next change is expected after as long as this one took.
            let cadence = self.memory.last_change.map_or(0.0, |time| self.memory.now.since(time));
            // With a budget of one, the caller wants to look after every segment.
            if !(budget > 1 && in_shape!(self.hop(cadence, target.time))) {
                self.apply(None, if cadence > SLOP { cadence } else { f64::INFINITY }, observer);
            }
        }
        if target.time.since(self.memory.epoch) < self.segment.as_ref().map_or(SLOP, Segment::last_offset) {
            self.memory.now = target.time;
            return Ok(Progress::Finished);
        }
        self.take_segments(target.time, target.steps_before, observer, budget)
    }

    #[inline(never)]
    pub(super) fn take_segments(
        &mut self,
        target: Time,
        steps_before: u64,
        observer: &mut dyn Observer,
        mut budget: u64,
    ) -> Result<Progress> {
        self.outputs_are_current = false;
        loop {
            let ahead = target.since(self.memory.epoch);
            let length = match &self.segment {
                Some(segment) => segment.length,
                None if ahead <= SLOP => break,
                None => self.plan(),
            };
            if ahead < length - SLOP {
                break;
            }
            self.finish_segment(length, observer);
            if self.memory.charger.begins_search(&self.model.chip) {
                self.skip_rounds(target, observer);
            }
            budget = budget.saturating_sub(1);
            if budget == 0 {
                self.memory.now = self.memory.epoch;
                ensure!(
                    self.memory.tally.steps - steps_before < MAX_STEPS,
                    "the limit of {MAX_STEPS} solver steps in one stretch was reached at {} s: the circuit oscillates; \
                     simulate a shorter time",
                    self.time()
                );
                return Ok(Progress::Paused);
            }
        }
        self.memory.now = target;
        Ok(Progress::Finished)
    }

    pub(crate) fn target_at(&self, time: f64) -> Target {
        Target { time: Time::new(time), steps_before: self.memory.tally.steps }
    }

    pub(crate) fn steps(&self) -> u64 {
        self.memory.tally.steps
    }

    pub(crate) fn is_done_or_faulted(&self) -> bool {
        self.memory.tally.t_done.is_some() || self.memory.tally.t_fault.is_some()
    }

    /// Applies valid `inputs` that change at `slopes` and are known to hold for `horizon` seconds.
    #[inline]
    pub(crate) fn follow(
        &mut self,
        inputs: &Inputs,
        slopes: Option<&Inputs>,
        horizon: f64,
        observer: &mut dyn Observer,
    ) {
        let pairs = inputs.values().into_iter().zip(self.memory.inputs.values()).enumerate();
        self.memory.changed |= pairs.fold(0, |set, (k, (new, old))| set | u32::from(new != old) << k);
        self.memory.requested = *inputs;
        self.apply(slopes, horizon, observer);
    }

    fn apply(&mut self, slopes: Option<&Inputs>, horizon: f64, observer: &mut dyn Observer) {
        let changed = self.memory.changed;
        let is_ramping = slopes.is_some() || self.memory.slopes.is_some();
        if changed == 0 && !is_ramping {
            return;
        }
        let offset = self.offset();
        if offset > 0.0 {
            in_shape!(self.commit(offset));
            self.memory.epoch = self.memory.now;
        }
        self.segment = None;
        let memory = &mut self.memory;
        // A voltage loop cannot act through no resistance, and no window would tell.
        let is_shorting = (memory.requested.r_battery_ext == 0.0) != (memory.inputs.r_battery_ext == 0.0);
        memory.inputs = memory.requested;
        if is_ramping {
            memory.slopes = slopes.copied();
        }
        memory.note_change(horizon);
        if changed & !LOADS == 0 && !is_ramping {
            self.circuit.change_load(&memory.inputs, memory.mode.operation);
        } else {
            self.rebuild_circuit();
        }
        if changed & TS_INPUTS != 0 || is_ramping {
            self.refresh_v_ts();
        }
        self.outputs_are_current = false;
        if self.memory.mode.connected && changed & PINS == 0 && !is_shorting {
            self.evaluate();
            if self.memory.window.holds(&self.signals) {
                return self.memory.tally.note_extremes(&self.signals);
            }
        }
        self.settle(changed & PINS != 0, false, observer);
    }

    /// Takes the solver's step from the epoch, and returns how long it holds.
    #[inline(always)]
    pub(super) fn plan(&mut self) -> f64 {
        in_shape!(self.plan_as())
    }

    #[inline(never)]
    fn plan_as<S: Shape>(&mut self) -> f64 {
        if self.memory.is_estimate {
            self.evaluate_as::<S>();
        }
        let equations = equations!(self, S);
        let (memory, solver) = (&self.memory, &mut self.solver);
        solver.feedback_loop = equations.linearise(&memory.state, &memory.point, &mut solver.linear);
        solver.active = memory.state.len() - usize::from(equations.is_connected());
        self.peaks.clear();
        let to_deadline = memory.time_to_deadline();
        let mut length = larger(smaller(to_deadline, memory.horizon), 1e-18);
        let (mut comfortable_step, mut attempts, mut is_straight) = (memory.comfortable_step, 0, false);

        let is_leisurely = Linear::are_leisurely(&solver.linear[..solver.moving::<Equations<S>>()], length);
        if !(memory.is_short(length) && is_leisurely && equations.is_connected()) {
            length = smaller(
                length,
                equations.longest_step(
                    &solver.linear,
                    &solver.slope,
                    &self.signals,
                    &memory.window,
                    solver.feedback_loop,
                ),
            );
        }
        if memory.is_blind {
            length = smaller(memory.horizon, memory.blind_step);
            solver.coast(length);
        } else {
            if memory.is_short(length) {
                attempts = 1;
                if let Some(end) = solver.try_straight(&equations, &memory.state, &memory.window, length) {
                    (self.end, is_straight) = (end, true);
                }
            }
            if !is_straight {
                let step = solver.step(
                    &equations,
                    (&memory.state, &self.signals),
                    &memory.window,
                    length,
                    comfortable_step,
                );
                (length, comfortable_step, attempts) =
                    (step.length, step.comfortable, attempts + step.attempts);
                for ((signal, sign), record) in EXTREMES.into_iter().zip(memory.tally.extremes) {
                    self.peaks.extend(solver.peak(
                        signal as usize,
                        self.signals[signal as usize],
                        sign,
                        record,
                    ));
                }
            }
        }
        self.segment = Some(Segment {
            length,
            ends_at_deadline: length >= to_deadline,
            comfortable_step,
            attempts,
            is_straight,
        });
        length
    }

    /// Makes the point `time` into the segment the new epoch, under the same mode.
    #[inline(never)]
    fn commit<S: Shape>(&mut self, time: f64) {
        let Some(segment) = self.segment.take() else { return };
        for &peak in self.peaks.iter().filter(|peak| **peak < time) {
            let signals = self.solver.probe(&equations!(self, S), &self.memory.state, peak);
            self.memory.tally.note_extremes(&signals);
        }
        let memory = &mut self.memory;
        self.solver.advance::<Equations<S>>(&mut memory.state, time);
        memory.count_segment(time, segment.attempts);
        memory.horizon = if memory.horizon - time > SLOP { memory.horizon - time } else { f64::INFINITY };
        memory.comfortable_step = segment.comfortable_step;
        if let Some(slopes) = &memory.slopes {
            memory.inputs = ramped(&memory.inputs, slopes, time);
            self.rebuild_circuit();
        }
        if segment.is_straight && time == segment.length {
            // The inputs are likely to change now, and that would make an evaluation vain.
            (self.memory.point, self.memory.is_estimate) = (self.end, true);
            self.memory.tally.note_extremes(self.solver.end_signals());
        } else {
            self.evaluate_as::<S>();
            self.memory.tally.note_extremes(&self.signals);
        }
        self.memory.follow_point();
    }

    #[inline(always)]
    pub(super) fn evaluate(&mut self) {
        in_shape!(self.evaluate_as());
    }

    #[inline(never)]
    fn evaluate_as<S: Shape>(&mut self) {
        let equations = equations!(self, S);
        let point = equations.follow_law(&self.memory.state, &mut self.solver.slope);
        equations.write_signals(&point, &self.memory.state, &mut self.signals);
        (self.memory.point, self.memory.is_estimate) = (point, false);
    }

    #[inline]
    fn finish_segment(&mut self, length: f64, observer: &mut dyn Observer) {
        let at_deadline = self.segment.as_ref().is_some_and(|segment| segment.ends_at_deadline);
        in_shape!(self.commit(length));
        let memory = &mut self.memory;
        let was_blind = std::mem::take(&mut memory.is_blind);
        if length < HURRIED {
            memory.hurried += 1;
        } else if !was_blind {
            (memory.hurried, memory.blind_step) = (0, 0.0);
        }
        if at_deadline || was_blind || !(memory.is_estimate || memory.window.holds(&self.signals)) {
            self.settle(at_deadline || was_blind, at_deadline && !was_blind, observer);
        }
        if self.memory.hurried > CHATTER_COUNT {
            self.memory.hurried = CHATTER_COUNT - 20;
            self.go_blind(observer);
        }
    }

    /// Lets time pass unwatched, where the circuit would otherwise switch without end.
    pub(super) fn go_blind(&mut self, observer: &mut dyn Observer) {
        let memory = &mut self.memory;
        memory.is_blind = true;
        memory.blind_step = (2.0 * memory.blind_step).clamp(BLIND_STEP.0, BLIND_STEP.1);
        self.warn(Warning::Chatter, observer);
    }
}
