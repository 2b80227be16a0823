//! A state's course through a step, in a form that is quick to read.

use super::phi::decayed;

/// Below this many time constants the closed form cancels badly, and the series is short.
const SERIES_BELOW: f64 = 0.1;

/// A polynomial in the step's fraction, plus a decaying exponential or the series' higher terms.
#[derive(Debug, Clone, Copy, Default)]
pub struct Curve {
    low: [f64; 5],
    high: [f64; 4],
    amplitude: f64,
    /// The step's length in time constants.
    decay: f64,
}

impl Curve {
    /// The solution of `y' = -rate·y + forcing`, added to `start`. The forcing is in powers of the fraction.
    pub fn new(start: f64, rate: f64, forcing: &[f64; 4], length: f64) -> Curve {
        let (decay, f) = (rate * length, forcing.map(|term| term * length));
        if decay < SERIES_BELOW {
            let mut term = 0.0;
            let [a, b, c, d, high @ ..]: [f64; 8] = std::array::from_fn(|k| {
                term = (f.get(k).unwrap_or(&0.0) - decay * term) * (1.0 / (k + 1) as f64);
                term
            });
            return Curve { low: [start, a, b, c, d], high, amplitude: 0.0, decay };
        }
        let inverse = 1.0 / decay;
        let cube = f[3] * inverse;
        let square = (f[2] - 3.0 * cube) * inverse;
        let line = (f[1] - 2.0 * square) * inverse;
        let level = (f[0] - line) * inverse;
        Curve { low: [start + level, line, square, cube, 0.0], high: [0.0; 4], amplitude: -level, decay }
    }

    #[inline(always)]
    pub fn at(&self, s: f64) -> f64 {
        self.at_each([s])[0]
    }

    /// Choosing the form once for several fractions lets them share vector instructions.
    #[inline(always)]
    pub fn at_each<const COUNT: usize>(&self, fractions: [f64; COUNT]) -> [f64; COUNT] {
        let (low, high) = (&self.low, &self.high);
        let cubic = |s: f64| (low[0] + s * low[1]) + s * s * (low[2] + s * low[3]);
        let quartic = |s: f64, rest: f64| cubic(s) + (s * s) * (s * s) * (low[4] + rest);
        let mut values = fractions;
        if self.decay == 0.0 {
            for s in &mut values {
                *s = quartic(*s, 0.0);
            }
        } else if self.decay < SERIES_BELOW {
            for s in &mut values {
                *s = quartic(*s, *s * ((high[0] + *s * high[1]) + *s * *s * (high[2] + *s * high[3])));
            }
        } else {
            for s in &mut values {
                *s = cubic(*s) + self.amplitude * decayed(self.decay * *s);
            }
        }
        values
    }
}
