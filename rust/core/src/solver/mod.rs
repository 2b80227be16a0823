//! Adaptive integration with dense output and event location. It knows no charger.
//!
//! It suits systems whose Jacobian is near `-diag(rate) + gain·senseᵀ`: a set of lags that one
//! quantity drives, and that together decide that quantity.

mod collocation;
mod crossing;
mod curve;
mod phi;
mod stiff;
mod straight;
mod window;

use collocation::{EARLY, END, NODES, Track};
use curve::Curve;
pub use phi::moments;
pub use straight::Straight;
use straight::Weights;
pub use window::{DEADBAND, Window};

/// How many points of a step are interpolated at once.
pub const BLOCK: usize = 8;
/// Below this a step is taken whatever its error, so that time always advances.
const SHORTEST_STEP: f64 = 1e-18;
/// A cubic whose bend is below this share of its whole change cannot turn.
const NEARLY_STRAIGHT: f64 = 0.1;
/// Finite, so that shrinking a step always ends.
const LONGEST_STEP: f64 = 1e12;

/// `f64::max` without its care for NaN, which costs several instructions.
#[inline]
pub fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[inline]
pub fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// How one state behaves near the start of a step, and how well it must be known.
#[derive(Debug, Clone, Copy, Default)]
pub struct Linear {
    /// How fast the state decays by itself, in 1/s.
    pub rate: f64,
    /// Change of the state's derivative for each unit of the loop quantity.
    pub gain: f64,
    /// Change of the loop quantity for each unit of the state, before [`Loop::gain`].
    pub sense: f64,
    /// The error allowed in a step is `tolerance + drift · length`.
    pub tolerance: f64,
    pub drift: f64,
    /// A change of the state that is too small to matter to `System::evaluate`.
    pub feedback: f64,
}

/// The quantity that the states decide together, and that drives them.
#[derive(Debug, Clone, Copy, Default)]
pub struct Loop {
    /// Multiplies every `sense`; 0 where the loop is open.
    pub gain: f64,
    /// The error allowed in the quantity.
    pub tolerance: f64,
    /// An error too small to be worth a shorter step.
    pub noise: f64,
}

impl Linear {
    #[inline]
    pub fn lag(rate: f64, gain: f64, sense: f64, tolerance: f64) -> Linear {
        Linear { rate, gain, sense, tolerance, drift: 0.0, feedback: 0.1 * tolerance }
    }

    /// Whether none of the states can settle within `length`.
    #[inline(always)]
    pub fn are_leisurely(states: &[Linear], length: f64) -> bool {
        states.iter().fold(0.0, |fastest, state| larger(fastest, state.rate)) * length < 1.0
    }
}

/// Smooth equations with `N` watched signals. Time counts from the start of the step.
pub trait System<const N: usize> {
    type Point: Copy + Default;

    /// How many states move, where the type tells. It must equal [`Solver::active`].
    const MOVING: Option<usize>;

    /// Writes the derivatives of the first `rates.len()` states.
    fn evaluate(&self, time: f64, state: &[f64], rates: &mut [f64]) -> Self::Point;

    /// Gives what `evaluate` would, where the derivatives are not wanted.
    fn observe(&self, time: f64, state: &[f64]) -> Self::Point;

    /// `state` may differ from the one that gave `point` by the states' `feedback`.
    fn signals(&self, time: f64, point: &Self::Point, state: &[f64], signals: &mut [f64; N]);
}

/// Holds one step. Everything is allocated once, in `new`.
#[derive(Debug, Clone)]
pub struct Solver<const N: usize> {
    /// How many of the states move; the caller sets this and the next three before `step`.
    pub active: usize,
    pub linear: Vec<Linear>,
    /// The derivatives at the start.
    pub slope: Vec<f64>,
    pub feedback_loop: Loop,
    /// The state that `interpolate` was last asked for.
    pub scratch: Vec<f64>,
    /// What `interpolate_block` was last asked for.
    pub block: Vec<[f64; BLOCK]>,
    pub weights: Vec<Weights>,
    deviation: Vec<f64>,
    rates: Vec<f64>,
    tracks: Vec<Track>,
    nodes: [[f64; N]; 3],
    node_count: usize,
    length: f64,
    /// Whether the loop was stiff over the last attempt.
    is_stiff: bool,
    /// The tracks in closed form, worked out when a step is first read inside.
    curves: Vec<Curve>,
    has_curves: bool,
}

#[derive(Debug, Clone, Copy)]
pub struct Step {
    /// How long the step holds: to its end, or to where a signal leaves its window.
    pub length: f64,
    /// What to pass as `comfortable` next time.
    pub comfortable: f64,
    pub attempts: u32,
}

impl<const N: usize> Solver<N> {
    pub fn new(states: usize) -> Self {
        Solver {
            active: states,
            linear: vec![Linear::default(); states],
            slope: vec![0.0; states],
            feedback_loop: Loop::default(),
            scratch: vec![0.0; states],
            block: vec![[0.0; BLOCK]; states],
            weights: vec![Weights::default(); states],
            deviation: vec![0.0; states],
            rates: vec![0.0; states],
            tracks: vec![Track::default(); states],
            nodes: [[0.0; N]; 3],
            node_count: 0,
            length: 0.0,
            is_stiff: false,
            curves: vec![Curve::default(); states],
            has_curves: false,
        }
    }

    #[inline(always)]
    pub fn moving<Y: System<N>>(&self) -> usize {
        Y::MOVING.unwrap_or(self.active)
    }

    /// Takes one step of at most `longest` from `start`, whose signals are inside `window`.
    /// `comfortable` is the length that the error is expected to allow.
    #[inline(never)]
    pub fn step<Y: System<N>>(
        &mut self,
        system: &Y,
        (start, signals): (&[f64], &[f64; N]),
        window: &Window<N>,
        longest: f64,
        mut comfortable: f64,
    ) -> Step {
        let (mut h, mut attempts) = (smaller(smaller(longest, comfortable), LONGEST_STEP), 0);
        let mut early;
        loop {
            attempts += 1;
            let mut error = self.attempt(system, start, h);
            self.hold(h, NODES.len());
            early = None;
            if error <= 1.0 && self.feedback_loop.gain != 0.0 {
                error = larger(error, self.defect(system, start, early.insert([0.0; N])));
            }
            if error <= 1.0 {
                let factor = smaller(0.85 / error.sqrt().sqrt(), 30.0);
                comfortable = if h < comfortable && factor > 2.0 {
                    larger(h * factor, comfortable)
                } else {
                    h * factor
                };
                break;
            }
            h *= if error.is_finite() { (0.8 / error.cbrt()).max(0.01) } else { 0.2 };
            comfortable = h;
            if h < SHORTEST_STEP {
                self.coast(h);
                return Step { length: h, comfortable: SHORTEST_STEP, attempts };
            }
        }
        let length = h * self.first_exit(system, start, signals, early.as_ref(), window);
        Step { length, comfortable: smaller(comfortable, LONGEST_STEP), attempts }
    }

    /// A step with the forcing held at its first value, and with no checks.
    pub fn coast(&mut self, length: f64) {
        for (track, &slope) in self.tracks.iter_mut().zip(&self.slope) {
            track.forcing = [slope, 0.0, 0.0, 0.0];
        }
        self.hold(length, 0);
    }

    #[inline]
    fn hold(&mut self, length: f64, node_count: usize) {
        (self.length, self.node_count, self.has_curves) = (length, node_count, false);
    }

    /// Moves `state`, the step's start, on to `time` into the step.
    #[inline(always)]
    pub fn advance<Y: System<N>>(&mut self, state: &mut [f64], time: f64) {
        let n = self.moving::<Y>();
        let state = &mut state[..n];
        if time == self.length && self.node_count > 0 {
            for (x, track) in state.iter_mut().zip(&self.tracks[..n]) {
                *x += track.deviation[END];
            }
        } else {
            self.interpolate::<Y>(state, time);
            state.copy_from_slice(&self.scratch[..n]);
        }
    }

    /// Puts the state at `time` into the step in `self.scratch`.
    #[inline(always)]
    fn interpolate<Y: System<N>>(&mut self, start: &[f64], time: f64) {
        if !self.has_curves {
            self.draw_curves(start);
        }
        let (n, fraction) = (self.moving::<Y>(), time / self.length);
        for (x, curve) in self.scratch[..n].iter_mut().zip(&self.curves[..n]) {
            *x = curve.at(fraction);
        }
    }

    /// Puts each state at each of `times` in `self.block`.
    #[inline(never)]
    pub fn interpolate_block(&mut self, start: &[f64], times: [f64; BLOCK]) {
        if !self.has_curves {
            self.draw_curves(start);
        }
        let fractions = times.map(|time| time / self.length);
        for (column, curve) in self.block.iter_mut().zip(&self.curves[..self.active]) {
            *column = curve.at_each(fractions);
        }
    }

    #[inline(never)]
    fn draw_curves(&mut self, start: &[f64]) {
        for (k, &start) in start[..self.active].iter().enumerate() {
            self.curves[k] = Curve::new(start, self.linear[k].rate, &self.tracks[k].forcing, self.length);
        }
        self.has_curves = true;
    }

    /// The system's operating point at `time` into the step; the state is left in `self.scratch`.
    #[inline(always)]
    pub fn point<Y: System<N>>(&mut self, system: &Y, start: &[f64], time: f64) -> Y::Point {
        self.interpolate::<Y>(start, time);
        system.observe(time, &self.scratch)
    }

    #[inline(never)]
    pub fn probe<Y: System<N>>(&mut self, system: &Y, start: &[f64], time: f64) -> [f64; N] {
        let point = self.point(system, start, time);
        let mut signals = [0.0; N];
        system.signals(time, &point, &self.scratch, &mut signals);
        signals
    }

    /// The time in a step at which `sign` times a signal peaks near or above `record`, if it does.
    #[inline]
    pub fn peak(&self, signal: usize, first: f64, sign: f64, record: f64) -> Option<f64> {
        let samples =
            [first, self.nodes[0][signal], self.nodes[1][signal], self.nodes[2][signal]].map(|s| sign * s);
        let bend = crossing::bend(samples);
        let is_monotonic = NEARLY_STRAIGHT * (samples[3] - samples[0]).abs() >= bend;
        if is_monotonic || samples.into_iter().fold(f64::NEG_INFINITY, larger) + bend < record {
            return None;
        }
        let beaten = larger(record, samples[0]) - 0.01 * (samples[1] - samples[0]).abs();
        crossing::turning_points(samples).find(|turn| turn.1 > beaten).map(|turn| turn.0 * self.length)
    }

    /// The fraction of the step at which a signal first leaves its window, or 1.
    #[inline]
    fn first_exit<Y: System<N>>(
        &mut self,
        system: &Y,
        start: &[f64],
        first: &[f64; N],
        early: Option<&[f64; N]>,
        window: &Window<N>,
    ) -> f64 {
        let h = self.length;
        let near = crossing::near_bounds(window, first, &self.nodes);
        let (node, between) = crossing::suspect(window, first, &self.nodes, near);
        let early = early.filter(|signals| !window.holds(signals)).map(|signals| (EARLY, *signals));
        let mut outside = early.or(node.map(|j| (NODES[j], self.nodes[j])));
        if let Some(at) = between
            && outside.is_none_or(|(known, _)| at < known)
        {
            let signals = self.probe(system, start, at * h);
            outside = if window.holds(&signals) { outside } else { Some((at, signals)) };
        }
        let Some(outside) = outside else { return 1.0 };
        let inside = (0..NODES.len())
            .rfind(|&j| NODES[j] < outside.0)
            .map_or((0.0, *first), |j| (NODES[j], self.nodes[j]));
        crossing::locate(window, &inside, outside, |at| self.probe(system, start, at * h))
    }
}
