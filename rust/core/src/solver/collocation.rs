//! One step of exponential collocation.
//!
//! Each state's deviation `y` from its start obeys `y' = -rate·y + forcing(t)`. The forcing is taken
//! as a polynomial through its values at the start and at three nodes, and that equation is solved
//! exactly. A lag under a steady current is therefore exact at any step, however short its time constant.

use super::{Linear, Loop, Solver, System, larger, phi::moments, stiff};

/// Set late in the step, so that stiff errors shrink (by 0.375 a step) instead of ringing.
pub const NODES: [f64; 3] = [0.4, 0.8, 1.0];
const S: usize = NODES.len();
/// The node at the step's end.
pub const END: usize = S - 1;
/// Where a cubic through the nodes strays furthest from what it stands for.
pub const EARLY: f64 = 0.14;
/// The forcing may stray this many times further there than on average over the step.
const PEAK_TO_MEAN: f64 = 3.0;
const MAX_ROUNDS: usize = 8;

/// The coefficients of s, s² and s³ of the cubic that is 0 at s = 0 and `values` at the nodes.
#[inline]
pub fn cubic_through([a, b, c]: [f64; 3]) -> [f64; 3] {
    let (first, second, third) = (a * (1.0 / 0.096), b * (-1.0 / 0.064), c * (1.0 / 0.12));
    [
        0.8 * first + 0.4 * second + 0.32 * third,
        -1.8 * first - 1.4 * second - 1.2 * third,
        first + second + third,
    ]
}

/// One state's part of a step.
#[derive(Debug, Clone, Copy, Default)]
pub struct Track {
    /// The forcing's coefficients, in powers of the step's fraction.
    pub forcing: [f64; 4],
    /// The deviation at each node.
    pub deviation: [f64; 3],
    /// The deviation at each node that one unit of each coefficient gives.
    pub response: [[f64; 4]; 3],
    /// The forcing that the system showed at each node, less that at the start.
    seen: [f64; 3],
    /// How far the last round moved the deviation.
    moved: [f64; 3],
}

impl Track {
    /// The polynomial's last term stands in for the first one that is left out. A cubic term can
    /// vanish by accident, so it is not taken as smaller than the terms before it suggest.
    #[inline]
    fn forcing_error(&self) -> f64 {
        let [_, first, second, third] = self.forcing.map(f64::abs);
        0.02 * larger(0.4 * second * second / larger(first, second), third)
    }

    #[inline]
    pub fn add_forcing(&mut self, change: [f64; 3]) {
        for (m, change) in change.into_iter().enumerate() {
            self.forcing[m + 1] += change;
            for j in 0..S {
                let shift = self.response[j][m + 1] * change;
                self.deviation[j] += shift;
                self.moved[j] += shift;
            }
        }
    }
}

fn invert(m: &[[f64; 3]; 3]) -> [[f64; 3]; 3] {
    let cofactor = |r: usize, c: usize| {
        let (r1, r2, c1, c2) = ((r + 1) % 3, (r + 2) % 3, (c + 1) % 3, (c + 2) % 3);
        m[r1][c1] * m[r2][c2] - m[r1][c2] * m[r2][c1]
    };
    let scale = 1.0 / (0..3).map(|c| m[0][c] * cofactor(0, c)).sum::<f64>();
    std::array::from_fn(|r| std::array::from_fn(|c| cofactor(c, r) * scale))
}

/// Adds the forcing that the loop answers the last moves with. Returns how far the loop quantity has then moved.
#[inline(always)]
fn close_loop(tracks: &mut [Track], linear: &[Linear], gain: f64, inverse: &[[f64; 3]; 3]) -> f64 {
    let sensed = |tracks: &[Track]| {
        let mut sums = [0.0; S];
        for (track, linear) in tracks.iter().zip(linear) {
            for (sum, moved) in sums.iter_mut().zip(track.moved) {
                *sum += linear.sense * moved;
            }
        }
        sums.map(|sum| gain * sum)
    };
    let [a, b, c] = sensed(tracks);
    let change = inverse.map(|row| row[0] * a + row[1] * b + row[2] * c);
    for (track, linear) in tracks.iter_mut().zip(linear) {
        track.add_forcing(change.map(|c| c * linear.gain));
    }
    sensed(tracks).into_iter().fold(0.0, |most, moved| larger(most, moved.abs()))
}

/// What errors of `miss` in the states' forcings come to over a step of `h`, as a share of what is allowed.
#[inline(always)]
fn share_of_tolerance(
    tracks: &[Track],
    linear: &[Linear],
    feedback_loop: Loop,
    h: f64,
    miss: impl Fn(usize) -> f64,
) -> f64 {
    let (mut error, mut loop_error) = (0.0, 0.0);
    for (k, (track, linear)) in tracks.iter().zip(linear).enumerate() {
        let miss = miss(k) * track.response[END][0];
        error = larger(error, miss / (linear.tolerance + linear.drift * h));
        loop_error += miss * linear.sense.abs();
    }
    larger(error, loop_error * feedback_loop.gain.abs() / feedback_loop.tolerance)
}

impl<const N: usize> Solver<N> {
    /// Measures the held step's error at [`EARLY`], where it also writes the `signals`. The estimate from the
    /// nodes alone is fooled when a fast transient and a slow one happen to look like a parabola together.
    pub(super) fn defect<Y: System<N>>(&mut self, system: &Y, start: &[f64], signals: &mut [f64; N]) -> f64 {
        let (n, time) = (self.moving::<Y>(), EARLY * self.length);
        self.interpolate::<Y>(start, time);
        let point = system.evaluate(time, &self.scratch, &mut self.rates[..n]);
        system.signals(time, &point, &self.scratch, signals);
        let (tracks, linear) = (&self.tracks[..n], &self.linear[..n]);
        let defect = |k: usize| {
            let [a, b, c, d] = tracks[k].forcing;
            let seen = self.rates[k] + linear[k].rate * (self.scratch[k] - start[k]);
            seen - (a + EARLY * (b + EARLY * (c + EARLY * d)))
        };
        // A defect is the loop quantity's own error, which the loop must not amplify again.
        let open = Loop { gain: 0.0, ..self.feedback_loop };
        let error =
            share_of_tolerance(tracks, linear, open, self.length, |k| defect(k).abs() * (1.0 / PEAK_TO_MEAN));
        if self.is_stiff {
            larger(error, stiff::error(tracks, linear, self.feedback_loop, defect))
        } else {
            error
        }
    }

    /// Tries a step of length `h`, and leaves the nodes' signals in `self.nodes`.
    /// Returns the error as a share of what is allowed: infinite if the iteration does not settle.
    pub(super) fn attempt<Y: System<N>>(&mut self, system: &Y, start: &[f64], h: f64) -> f64 {
        let n = self.moving::<Y>();
        let (linear, tracks, start) = (&self.linear[..n], &mut self.tracks[..n], &start[..n]);
        let (slope, rates) = (&self.slope[..n], &mut self.rates[..n]);

        let (mut coupling, mut amplification) = ([[0.0; 3]; 3], 0.0);
        let Loop { gain, tolerance, .. } = self.feedback_loop;
        let is_coupled = gain != 0.0;
        for ((track, linear), &slope) in tracks.iter_mut().zip(linear).zip(slope) {
            track.forcing = [slope, 0.0, 0.0, 0.0];
            let loop_gain = linear.gain * linear.sense * gain;
            for (j, row) in coupling.iter_mut().enumerate() {
                let (s, span) = (NODES[j], NODES[j] * h);
                let m = moments(linear.rate * span);
                track.response[j] =
                    [span * m[0], span * s * m[1], span * s * s * m[2], span * s * s * s * m[3]];
                track.deviation[j] = track.response[j][0] * slope;
                track.moved[j] = track.deviation[j];
                for (power, entry) in row.iter_mut().enumerate() {
                    *entry -= loop_gain * track.response[j][power + 1];
                }
            }
            amplification -= loop_gain * track.response[END][0];
        }
        // Newton's method, with a Jacobian that is diagonal but for one loop through a single quantity.
        let mut inverse = [[0.0; 3]; 3];
        if is_coupled {
            for (j, row) in coupling.iter_mut().enumerate() {
                let s = NODES[j];
                *row = [row[0] + s, row[1] + s * s, row[2] + s * s * s];
            }
            inverse = invert(&coupling);
        }
        if is_coupled {
            close_loop(tracks, linear, gain, &inverse);
        }

        let mut points = [Y::Point::default(); S];
        let mut settled = false;
        for _ in 0..MAX_ROUNDS {
            for (j, point) in points.iter_mut().enumerate() {
                for ((x, start), track) in self.scratch.iter_mut().zip(start).zip(&*tracks) {
                    *x = start + track.deviation[j];
                }
                *point = system.evaluate(NODES[j] * h, &self.scratch, rates);
                for ((track, linear), rate) in tracks.iter_mut().zip(linear).zip(&*rates) {
                    track.seen[j] = rate + linear.rate * track.deviation[j] - track.forcing[0];
                }
            }
            for track in tracks.iter_mut() {
                let wanted = cubic_through(track.seen);
                track.moved = [0.0; 3];
                track.add_forcing(std::array::from_fn(|m| wanted[m] - track.forcing[m + 1]));
            }
            let loop_moved = if is_coupled { close_loop(tracks, linear, gain, &inverse) } else { 0.0 };
            settled = loop_moved <= 0.1 * tolerance
                && tracks.iter().zip(linear).all(|(t, l)| (0..S).all(|j| t.moved[j].abs() <= l.feedback));
            if settled {
                break;
            }
        }
        if !settled {
            return f64::INFINITY;
        }
        self.is_stiff = amplification > stiff::STIFF;
        if self.is_stiff {
            stiff::smooth_start(tracks, linear, self.feedback_loop, &inverse);
        }

        let error = share_of_tolerance(tracks, linear, self.feedback_loop, h, |k| tracks[k].forcing_error());
        if error <= 1.0 {
            for (j, point) in points.iter().enumerate() {
                for ((x, start), track) in self.scratch.iter_mut().zip(start).zip(&*tracks) {
                    *x = start + track.deviation[j];
                }
                system.signals(NODES[j] * h, point, &self.scratch, &mut self.nodes[j]);
            }
        }
        error
    }
}
