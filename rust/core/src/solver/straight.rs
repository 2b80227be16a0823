//! A step with its forcing taken as a straight line: the trapezoidal rule's exponential kin.
//!
//! It serves steps that something else cuts far shorter than the error would, such as inputs that
//! change every second, at a third of the work.

use super::collocation::END;
use super::phi::moments;
use super::{Solver, System, Window, smaller};

/// The share of the forcing's whole change that is counted as its error.
const ERROR_SHARE: f64 = 0.05;

impl<const N: usize> Solver<N> {
    /// Tries a step of `h`, and returns the point at its end if the error is small and no signal
    /// leaves `window`. That point is the one that the first pass reached, within the states' `feedback`.
    #[inline(always)]
    pub fn try_straight<Y: System<N>>(
        &mut self,
        system: &Y,
        start: &[f64],
        window: &Window<N>,
        h: f64,
    ) -> Option<Y::Point> {
        // The same either way: with a known count, the loops unroll.
        if self.active == 4 {
            self.straight(4, system, start, window, h)
        } else {
            self.straight(self.active, system, start, window, h)
        }
    }

    #[inline(always)]
    fn straight<Y: System<N>>(
        &mut self,
        n: usize,
        system: &Y,
        start: &[f64],
        window: &Window<N>,
        h: f64,
    ) -> Option<Y::Point> {
        let (linear, tracks, start, slope) =
            (&self.linear[..n], &mut self.tracks[..n], &start[..n], &self.slope[..n]);
        let (state, rates, feedback_loop) =
            (&mut self.scratch[..n], &mut self.rates[..n], self.feedback_loop);

        let (mut pushed, mut stiffness) = (0.0, 0.0);
        for k in 0..n {
            let (track, decay) = (&mut tracks[k], linear[k].rate * h);
            if track.straight.0 != Some(decay) {
                let m = moments(decay);
                track.straight = (Some(decay), [m[0], m[1]]);
            }
            track.deviation[END] = h * track.straight.1[0] * slope[k];
            pushed += linear[k].sense * track.deviation[END];
            stiffness += linear[k].sense * linear[k].gain * h * track.straight.1[1];
        }
        let closed_gain = if feedback_loop.gain == 0.0 {
            0.0
        } else {
            feedback_loop.gain / (1.0 - feedback_loop.gain * stiffness)
        };
        for k in 0..n {
            tracks[k].deviation[END] += h * tracks[k].straight.1[1] * linear[k].gain * (closed_gain * pushed);
            state[k] = start[k] + tracks[k].deviation[END];
        }
        let point = system.evaluate(h, &self.scratch, rates);

        let (mut is_good, mut loop_moved, mut loop_error) = (true, 0.0, 0.0);
        for (k, state) in self.scratch[..n].iter_mut().enumerate() {
            let (linear, track) = (&linear[k], &mut tracks[k]);
            let change = rates[k] + linear.rate * track.deviation[END] - slope[k];
            let [level, ramp] = track.straight.1.map(|moment| h * moment);
            let deviation = level * slope[k] + ramp * change;
            let (moved, miss) = (deviation - track.deviation[END], ERROR_SHARE * change.abs() * level);
            is_good &= (moved.abs() <= linear.feedback) & (miss <= linear.tolerance + linear.drift * h);
            loop_moved += linear.sense * moved;
            // Lags that pull opposite ways can hide a bend between ends that agree.
            let bend = smaller(0.125 * linear.rate * h, 1.0) * deviation.abs();
            loop_error += linear.sense.abs() * (miss + bend);
            (track.forcing, track.deviation[END], *state) =
                ([slope[k], change, 0.0, 0.0], deviation, start[k] + deviation);
        }
        let loop_miss = feedback_loop.gain.abs() * (10.0 * f64::abs(loop_moved) + loop_error);
        if !(is_good && loop_miss <= feedback_loop.tolerance) {
            return None;
        }
        system.signals(h, &point, &self.scratch, &mut self.nodes[END]);
        self.hold(h, 1);
        window.holds(&self.nodes[END]).then_some(point)
    }

    /// The signals at the end of the step that was last taken.
    pub fn end_signals(&self) -> &[f64; N] {
        &self.nodes[END]
    }
}
