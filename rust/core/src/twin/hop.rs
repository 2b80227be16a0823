//! A whole segment in one go, for a load that changes at every step.
//!
//! It does what applying the load, planning a straight step and committing it would, to the last bit. Since
//! nobody reads inside the segment, nothing of it need be kept.

use super::clock::Time;
use super::reading::outputs_at;
use super::stepping::{HURRIED, LOADS, SLOP};
use super::{Twin, equations};
use crate::circuit::{Circuit, Equations, Ramp};
use crate::shape::{MOST_STATES, Shape};
use crate::signal;
use crate::solver::{Linear, Straight, System};

impl Twin {
    /// Applies the new load and advances by `length`, if `target` is that far and nothing happens on the way.
    #[inline(always)]
    pub(super) fn hop<S: Shape>(&mut self, length: f64, target: Time) -> bool {
        let memory = &mut self.memory;
        let is_due = S::IS_KNOWN
            && memory.changed & !LOADS == 0
            && self.segment.is_none()
            && length >= HURRIED
            && target.since(memory.epoch) >= length - SLOP
            && length < memory.time_to_deadline()
            && memory.is_short(length);
        if !is_due {
            return false;
        }
        let (inputs, requested) = (&mut memory.inputs, &memory.requested);
        (inputs.i_load, inputs.p_load, inputs.r_load) =
            (requested.i_load, requested.p_load, requested.r_load);
        self.circuit.change_load(inputs, memory.mode.operation);
        if self.circuit.law.is_steady() {
            self.cross::<S, true>(length)
        } else {
            self.cross::<S, false>(length)
        }
    }

    #[inline(never)]
    fn cross<S: Shape, const IS_STEADY: bool>(&mut self, length: f64) -> bool {
        let Some(n) = Equations::<S>::MOVING else { return false };
        let circuit: &Circuit = if IS_STEADY { &self.circuit.known_steady() } else { &self.circuit };
        let (equations, memory) = (Equations { circuit, ..equations!(self, S) }, &self.memory);
        let [mut start, mut slope, mut end, mut deviation, mut rise] = [[0.0; MOST_STATES]; 5];
        let [mut first, mut last] = [[0.0; signal::COUNT]; 2];
        let mut linear = [Linear::default(); MOST_STATES];

        start[..n].copy_from_slice(&memory.state[..n]);
        let point = equations.follow_law(&start, &mut slope);
        equations.write_signals(&point, &start, &mut first);
        let feedback_loop = equations.linearise(&start, &point, &mut linear);
        if !Linear::are_leisurely(&linear[..n], length) {
            return false;
        }
        let weights = &mut self.solver.weights;
        let step = Straight { start: &start[..n], slope: &slope, linear: &linear, feedback_loop, weights };
        let Some(point) = step.take(&equations, length, [&mut end, &mut deviation, &mut rise]) else {
            return false;
        };
        equations.write_signals(&point, &end, &mut last);
        if !memory.window.clearly_holds(&first, &last) {
            return false;
        }

        let memory = &mut self.memory;
        memory.state[..n].copy_from_slice(&end[..n]);
        (memory.point, memory.is_estimate, memory.blind_step) = (point, true, 0.0);
        memory.tally.note_extremes(&first);
        memory.tally.note_extremes(&last);
        memory.note_change(f64::INFINITY);
        memory.count_segment(length, 1);
        memory.follow_point();
        let equations = Equations { circuit, ..equations!(self, S) };
        (self.outputs, self.outputs_are_current) =
            (outputs_at(&equations, &self.memory, 0.0, point, &end), true);
        true
    }
}
