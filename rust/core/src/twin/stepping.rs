//! Moves a twin through time, segment by segment.

use super::clock::Time;
use super::{MAX_STEPS, Progress, Target, Twin, equations};
use crate::circuit::{Equations, Ramp, Start, ramped};
use crate::events::Observer;
use crate::solver::{System, smaller};
use crate::summary::{EXTREMES, Warning};
use crate::variables::Inputs;
use crate::{Result, ensure};

/// An event this close ahead of the caller's time has happened: the caller's own sums round too.
const SLOP: f64 = 1e-10;
/// This many segments in a row, each shorter than `HURRIED`, are chatter.
const CHATTER_COUNT: u32 = 5_000;
const HURRIED: f64 = 1e-5;
/// A blind step starts this long, and grows to the second figure while the chatter lasts.
const BLIND_STEP: (f64, f64) = (1e-3, 1.0);

/// The solver's step from the epoch.
#[derive(Debug, Clone, Copy)]
pub struct Segment {
    length: f64,
    ends_at_deadline: bool,
    comfortable_step: f64,
    attempts: u32,
    /// Where each of the tally's extremes may have a new record inside the segment.
    pub peaks: [Option<f64>; EXTREMES.len()],
}

impl Twin {
    /// Advances to `target`, or by `budget` solver steps if that comes first.
    #[inline]
    pub fn advance(
        &mut self,
        target: &mut Target,
        observer: &mut dyn Observer,
        mut budget: u64,
    ) -> Result<Progress> {
        if self.memory.is_requested {
            // The next change is expected after as long as this one took.
            let cadence = self.memory.last_change.map_or(0.0, |time| self.memory.now.since(time));
            self.apply(None, if cadence > SLOP { cadence } else { f64::INFINITY }, observer);
        }
        self.outputs_are_current = false;
        loop {
            let ahead = target.time.since(self.memory.epoch);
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
                self.skip_rounds(target.time, observer);
            }
            budget = budget.saturating_sub(1);
            if budget == 0 {
                self.memory.now = self.memory.epoch;
                ensure!(
                    self.memory.tally.steps - target.steps_before < MAX_STEPS,
                    "the limit of {MAX_STEPS} solver steps in one stretch was reached at {} s: the circuit oscillates; \
                     simulate a shorter time",
                    self.time()
                );
                return Ok(Progress::Paused);
            }
        }
        self.memory.now = target.time;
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
        self.memory.requested = *inputs;
        self.apply(slopes, horizon, observer);
    }

    fn apply(&mut self, slopes: Option<&Inputs>, horizon: f64, observer: &mut dyn Observer) {
        let memory = &mut self.memory;
        memory.is_requested = false;
        let is_first = memory.last_change.is_none();
        if !is_first && slopes.is_none() && memory.slopes.is_none() && memory.requested == memory.inputs {
            return;
        }
        let offset = self.offset();
        if offset > 0.0 {
            self.commit(offset);
            self.memory.epoch = self.memory.now;
        }
        self.segment = None;
        let memory = &mut self.memory;
        let (old, new) = (&memory.inputs, &memory.requested);
        let pins_changed = (old.bat_en != new.bat_en)
            | (old.asi != new.asi)
            | (old.r_iset != new.r_iset)
            | (old.r_preterm != new.r_preterm);
        let ts_changed = (old.temp_ambient != new.temp_ambient)
            | (old.temp_battery_ext != new.temp_battery_ext)
            | (old.battery_present != new.battery_present)
            | (old.ts_forced != new.ts_forced)
            | (old.v_ts_forced != new.v_ts_forced)
            | (slopes.is_some() != memory.slopes.is_some());
        memory.inputs = memory.requested;
        memory.slopes = slopes.copied();
        memory.horizon = horizon;
        memory.last_change = Some(memory.now);
        memory.round.forget();
        (memory.hurried, memory.is_blind) = (0, false);
        self.rebuild_circuit();
        if ts_changed {
            self.refresh_v_ts();
        }
        self.outputs_are_current = false;
        self.settle(is_first || pins_changed, false, observer);
    }

    /// Takes the solver's step from the epoch, and returns how long it holds.
    pub(super) fn plan(&mut self) -> f64 {
        let equations = equations!(self);
        let (memory, solver) = (&self.memory, &mut self.solver);
        let start =
            Start { state: &memory.state, slope: &solver.slope, point: &self.point, signals: &self.signals };
        let (tolerance, longest) = equations.linearise(&start, &memory.window, &mut solver.linear);
        solver.loop_tolerance = tolerance;
        solver.active = memory.state.len() - usize::from(memory.mode.connected);
        let to_deadline = (memory.logic_due - memory.epoch.since(memory.logic_time)).max(0.0);
        let mut segment = Segment {
            length: smaller(to_deadline, memory.horizon).max(1e-18),
            ends_at_deadline: false,
            comfortable_step: memory.comfortable_step,
            attempts: 0,
            peaks: [None; EXTREMES.len()],
        };
        if memory.is_blind {
            segment.length = smaller(memory.horizon, memory.blind_step);
            solver.coast(segment.length);
        } else {
            let longest = smaller(segment.length, longest);
            let step = solver.step(
                &equations,
                (&memory.state, &self.signals),
                &memory.window,
                longest,
                memory.comfortable_step,
            );
            (segment.length, segment.comfortable_step, segment.attempts) =
                (step.length, step.comfortable, step.attempts);
            if solver.is_curved() {
                for ((peak, (signal, sign)), record) in
                    segment.peaks.iter_mut().zip(EXTREMES).zip(memory.tally.extremes)
                {
                    *peak = solver.peak(signal as usize, self.signals[signal as usize], sign, record);
                }
            }
        }
        segment.ends_at_deadline = segment.length >= to_deadline;
        self.segment = Some(segment);
        segment.length
    }

    /// Makes the point `time` into the segment the new epoch, under the same mode.
    fn commit(&mut self, time: f64) {
        let Some(segment) = self.segment.take() else { return };
        for peak in segment.peaks.into_iter().flatten().filter(|peak| *peak < time) {
            let signals = self.solver.probe(&equations!(self), &self.memory.state, peak);
            self.memory.tally.note_extremes(&signals);
        }
        let (memory, solver) = (&mut self.memory, &mut self.solver);
        solver.interpolate(&memory.state, time);
        memory.state.iter_mut().zip(&solver.scratch).take(solver.active).for_each(|(x, new)| *x = *new);
        memory.epoch = memory.epoch.after(time);
        memory.horizon = if memory.horizon - time > SLOP { memory.horizon - time } else { f64::INFINITY };
        memory.comfortable_step = segment.comfortable_step;
        memory.tally.time_in_limit[memory.limit as usize] += time;
        memory.tally.steps += 1;
        memory.tally.attempts += u64::from(segment.attempts);
        if let Some(slopes) = &memory.slopes {
            memory.inputs = ramped(&memory.inputs, slopes, time);
            self.rebuild_circuit();
        }
        self.evaluate();
        self.memory.tally.note_extremes(&self.signals);
        self.memory.mode.likely_current = self.point.i_battery;
        if self.memory.mode.connected {
            // Where the capacitor starts from, should the pack stop conducting.
            self.set_capacitor(self.point.flow.v_out.max(0.0));
        }
    }

    #[inline]
    pub(super) fn evaluate(&mut self) {
        let equations = Equations { ramp: None, ..equations!(self) };
        self.point = equations.evaluate(0.0, &self.memory.state, &mut self.solver.slope);
        equations.write_signals(&self.point, &self.memory.state, &mut self.signals);
    }

    fn finish_segment(&mut self, length: f64, observer: &mut dyn Observer) {
        let at_deadline = self.segment.is_some_and(|segment| segment.ends_at_deadline);
        self.commit(length);
        let memory = &mut self.memory;
        let was_blind = std::mem::take(&mut memory.is_blind);
        if length < HURRIED {
            memory.hurried += 1;
        } else if !was_blind {
            (memory.hurried, memory.blind_step) = (0, 0.0);
        }
        if at_deadline || was_blind || !memory.window.holds(&self.signals) {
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
