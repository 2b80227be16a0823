//! Time that still resolves femtoseconds after decades.

use serde::{Deserialize, Serialize};

/// The sum of two floats, the second holding what the first rounds off.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Time(f64, f64);

impl Time {
    #[inline]
    pub fn new(seconds: f64) -> Time {
        Time(seconds, 0.0)
    }

    #[inline]
    pub fn seconds(self) -> f64 {
        self.0 + self.1
    }

    #[inline]
    pub fn after(self, seconds: f64) -> Time {
        let sum = self.0 + seconds;
        let taken = sum - self.0;
        Time(sum, self.1 + ((self.0 - (sum - taken)) + (seconds - taken)))
    }

    /// The same instant, in the one form that does not depend on the steps that led to it.
    #[inline]
    pub fn canonical(self) -> Time {
        let sum = self.0 + self.1;
        Time(sum, self.1 - (sum - self.0))
    }

    pub fn is_within(self, latest: f64) -> bool {
        (0.0..=latest).contains(&self.0) && self.1.abs() < 1.0
    }

    #[inline]
    pub fn since(self, earlier: Time) -> f64 {
        (self.0 - earlier.0) + (self.1 - earlier.1)
    }
}
