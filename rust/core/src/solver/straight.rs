//! A step with its forcing taken as a straight line: the trapezoidal rule's exponential kin.
//!
//! It serves steps that something else cuts far shorter than the error would, such as inputs that
//! change every second, at a third of the work.

use super::collocation::END;
use super::phi::moments;
use super::{Linear, Loop, Solver, System, Window, smaller};

/// The share of the forcing's whole change that is counted as its error.
const ERROR_SHARE: f64 = 0.05;

/// What a step does to one lag. Such steps come in long rows of one length, so it is kept.
#[derive(Debug, Clone, Copy, Default)]
pub struct Weights {
    rate: f64,
    length: f64,
    /// The deviation that one unit of forcing gives, and one unit of its rise over the step.
    level: f64,
    ramp: f64,
}

impl Weights {
    #[cold]
    fn new(rate: f64, length: f64) -> Weights {
        let [level, ramp, ..] = moments(rate * length);
        Weights { rate, length, level: length * level, ramp: length * ramp }
    }
}

/// A step's start, with one entry for each moving state.
pub struct Straight<'a> {
    pub start: &'a [f64],
    pub slope: &'a [f64],
    pub linear: &'a [Linear],
    pub feedback_loop: Loop,
    pub weights: &'a mut [Weights],
}

impl Straight<'_> {
    /// Tries a step of `h`, and returns the point at its end if the error is small. That point is the one that
    /// the first pass reached, within the states' `feedback`. `rise` gets each forcing's change over the step.
    #[inline(always)]
    pub fn take<const N: usize, Y: System<N>>(
        self,
        system: &Y,
        h: f64,
        [end, deviation, rise]: [&mut [f64]; 3],
    ) -> Option<Y::Point> {
        let Straight { start, feedback_loop: Loop { gain, tolerance, .. }, .. } = self;
        let n = start.len();
        let (slope, linear, weights) = (&self.slope[..n], &self.linear[..n], &mut self.weights[..n]);
        let (deviation, rise) = (&mut deviation[..n], &mut rise[..n]);

        for k in 0..n {
            if weights[k].rate.to_bits() != linear[k].rate.to_bits()
                || weights[k].length.to_bits() != h.to_bits()
            {
                weights[k] = Weights::new(linear[k].rate, h);
            }
        }
        for k in 0..n {
            deviation[k] = weights[k].level * slope[k];
        }
        if gain != 0.0 {
            let (mut pushed, mut stiffness) = (0.0, 0.0);
            for k in 0..n {
                pushed += linear[k].sense * deviation[k];
                stiffness += linear[k].sense * linear[k].gain * weights[k].ramp;
            }
            let closed = gain / (1.0 - gain * stiffness) * pushed;
            for k in 0..n {
                deviation[k] += weights[k].ramp * linear[k].gain * closed;
            }
        }
        for k in 0..n {
            end[k] = start[k] + deviation[k];
        }
        let point = system.evaluate(h, end, rise);

        let (mut loop_moved, mut loop_error) = (0.0, 0.0);
        for k in 0..n {
            let (linear, Weights { level, ramp, .. }) = (&linear[k], weights[k]);
            rise[k] += linear.rate * deviation[k] - slope[k];
            let corrected = level * slope[k] + ramp * rise[k];
            let (moved, miss) = (corrected - deviation[k], ERROR_SHARE * rise[k].abs() * level);
            if !(moved.abs() <= linear.feedback && miss <= linear.tolerance + linear.drift * h) {
                return None;
            }
            if gain != 0.0 {
                // Lags that pull opposite ways can hide a bend between ends that agree.
                let bend = smaller(0.125 * linear.rate * h, 1.0) * corrected.abs();
                loop_moved += linear.sense * moved;
                loop_error += linear.sense.abs() * (miss + bend);
            }
            (deviation[k], end[k]) = (corrected, start[k] + corrected);
        }
        (gain == 0.0 || gain.abs() * (10.0 * f64::abs(loop_moved) + loop_error) <= tolerance).then_some(point)
    }
}

impl<const N: usize> Solver<N> {
    /// Holds a straight step of `h` and returns the point at its end, if it is good and no signal leaves `window`.
    #[inline(always)]
    pub fn try_straight<Y: System<N>>(
        &mut self,
        system: &Y,
        start: &[f64],
        window: &Window<N>,
        h: f64,
    ) -> Option<Y::Point> {
        let n = self.moving::<Y>();
        let Solver { slope, linear, weights, scratch, deviation, rates, .. } = self;
        let step = Straight { start: &start[..n], slope, linear, feedback_loop: self.feedback_loop, weights };
        let point = step.take(system, h, [scratch, deviation, rates])?;
        for (k, track) in self.tracks[..n].iter_mut().enumerate() {
            (track.forcing, track.deviation[END]) = ([slope[k], rates[k], 0.0, 0.0], deviation[k]);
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
