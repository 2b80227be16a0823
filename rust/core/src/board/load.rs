//! What draws current from OUT besides the battery: the system, and the chip's leakage or sink.

use super::Store;
use crate::quantity::OPEN;
use crate::solver::{larger, smaller};
use crate::variables::Inputs;
use serde::{Deserialize, Serialize};

const SMALLEST_R_LOAD: f64 = 1e-3;
/// Below this the chip's own drain fades, so that it cannot pull OUT under 0 V.
const DRAIN_KNEE: f64 = 0.05;

/// The ranges of OUT within which the load is smooth.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Region {
    Full,
    /// Below `v_load_min`.
    Brownout,
    /// Below the drain's knee as well.
    Dead,
}

/// A draw of `current + conductance · v + power / v`.
#[derive(Debug, Clone, Copy)]
pub struct Draw {
    current: f64,
    conductance: f64,
    power: f64,
}

/// A supply of `current - conductance · v` into OUT.
#[derive(Debug, Clone, Copy)]
pub struct Feed {
    pub current: f64,
    pub conductance: f64,
}

/// The current through a conductance. The test lets the compiler drop `v` where the conductance is a known zero.
#[inline(always)]
pub fn through(conductance: f64, v: f64) -> f64 {
    if conductance == 0.0 { 0.0 } else { conductance * v }
}

impl Feed {
    pub fn steady(current: f64) -> Feed {
        Feed { current, conductance: 0.0 }
    }
}

impl Draw {
    #[inline(always)]
    pub fn of_system(inputs: &Inputs) -> Draw {
        let conductance =
            if inputs.r_load >= OPEN { 0.0 } else { 1.0 / larger(inputs.r_load, SMALLEST_R_LOAD) };
        Draw { current: inputs.i_load, conductance, power: inputs.p_load }
    }

    #[inline(always)]
    pub fn at(&self, v: f64) -> f64 {
        self.current
            + through(self.conductance, v)
            + if self.power == 0.0 { 0.0 } else { self.power / larger(v, 1e-4) }
    }

    #[inline(always)]
    pub fn slope(&self, v: f64) -> f64 {
        self.conductance - if self.power == 0.0 { 0.0 } else { self.power / larger(v * v, 1e-8) }
    }

    /// The draw without its constant-power part.
    #[inline(always)]
    pub fn linear_part(&self) -> Draw {
        Draw { power: 0.0, ..*self }
    }

    #[inline(always)]
    pub fn constant_part(&self) -> Draw {
        Draw { current: self.current, conductance: 0.0, power: 0.0 }
    }

    #[inline(always)]
    pub fn is_constant(&self) -> bool {
        self.conductance == 0.0 && self.power == 0.0
    }

    /// OUT obeys `a·v + r·power / v = b`.
    #[inline(always)]
    fn balance(&self, store: Store, feed: Feed) -> (f64, f64) {
        let conductance = self.conductance + feed.conductance;
        let a = if conductance == 0.0 { 1.0 } else { 1.0 + store.r * conductance };
        (a, store.e + store.r * (feed.current - self.current))
    }

    /// OUT with this draw, the store and the feed on it: the higher of two solutions.
    #[inline(always)]
    pub fn v_out(&self, store: Store, feed: Feed) -> f64 {
        let (a, b) = self.balance(store, feed);
        let fold = store.r * self.power;
        match () {
            () if self.power != 0.0 && fold != 0.0 => {
                (b + larger(b * b - 4.0 * a * fold, 0.0).sqrt()) / (2.0 * a)
            }
            () if a == 1.0 => b,
            () => b / a,
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Loads {
    pub system: Draw,
    pub drain: f64,
    pub v_min: f64,
    /// The regulation voltage while the FET is on: a collapse of OUT cannot lie above it.
    v_top: f64,
}

impl Loads {
    #[inline(always)]
    pub fn new(inputs: &Inputs, v_min: f64, drain: f64, v_top: f64) -> Loads {
        Loads { system: Draw::of_system(inputs), drain, v_min, v_top }
    }

    #[inline(always)]
    pub fn drain_knee(&self) -> f64 {
        smaller(DRAIN_KNEE, self.v_min)
    }

    #[inline(always)]
    pub fn system(&self, region: Region) -> Draw {
        if region == Region::Full {
            return self.system;
        }
        let Draw { current, conductance, power } = self.system;
        Draw {
            current: 0.0,
            conductance: conductance + (current + power / self.v_min) / self.v_min,
            power: 0.0,
        }
    }

    #[inline(always)]
    pub fn total(&self, region: Region) -> Draw {
        let mut draw = self.system(region);
        match region {
            Region::Dead => draw.conductance += self.drain / self.drain_knee(),
            _ => draw.current += self.drain,
        }
        draw
    }

    #[inline(always)]
    pub fn region_at(&self, v: f64) -> Region {
        match () {
            () if v >= self.v_min => Region::Full,
            () if v >= self.drain_knee() => Region::Brownout,
            () => Region::Dead,
        }
    }

    /// Not negative while OUT can stay in the full region.
    #[inline(always)]
    pub fn stability(&self, store: Store, feed: Feed) -> f64 {
        let draw = self.total(Region::Full);
        let (a, b) = draw.balance(store, feed);
        let fold = store.r * draw.power;
        if draw.power == 0.0 || fold == 0.0 {
            return b - a * self.v_min;
        }
        let weakest = larger(smaller((fold / a).sqrt(), self.v_top), self.v_min);
        b - a * weakest - fold / weakest
    }

    /// OUT and its region under this feed.
    #[inline(always)]
    pub fn settle(&self, store: Store, feed: Feed) -> (f64, Region) {
        if self.stability(store, feed) >= 0.0 {
            return (self.total(Region::Full).v_out(store, feed), Region::Full);
        }
        match self.total(Region::Brownout).v_out(store, feed) {
            v if v >= self.drain_knee() => (v, Region::Brownout),
            _ => (self.total(Region::Dead).v_out(store, feed), Region::Dead),
        }
    }
}
