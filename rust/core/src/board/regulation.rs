//! The pass FET's loops: their limits, and the current under one of them.

use super::load::{Draw, Feed, Loads, Region, through};
use crate::charger::{Drive, Limit, Phase, Programmed};
use crate::design::Model;
use crate::signal::{Signal, Signals};
use crate::solver::{larger, smaller};
use crate::variables::Inputs;
use serde::{Deserialize, Serialize};

/// What holds OUT up, as a voltage behind a resistance: the battery, or the capacitor with none.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Store {
    pub e: f64,
    pub r: f64,
}

impl Store {
    /// How far rounding alone can move the current while the voltage loop drives this store.
    #[inline]
    pub fn current_noise(&self) -> f64 {
        if self.r > 0.0 { 1e-7 } else { 0.0 }
    }
}

/// A limit that is a plain number of amperes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Ceiling {
    Phase,
    Usb,
    /// The drop across the source's resistance brings IN down to the DPM voltage.
    Dpm,
    /// The source's own current limit.
    Source,
    Clamp,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Regime {
    Off,
    /// This limit is met with no current at all.
    Blocked(Limit),
    Capped(Ceiling),
    Voltage,
    Dropout,
    Thermal,
}

/// The choices under which the circuit's equations are smooth.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Operation {
    pub regime: Regime,
    pub region: Region,
    /// A phase current below `i_out_short` is being raised to keep OUT out of the short.
    pub boosted: bool,
    /// Where the search for the thermal limit's current starts.
    pub i_near: f64,
}

/// What an [`Operation`] comes to, worked out once for all the points of a step.
#[derive(Debug, Clone, Copy)]
pub struct Law {
    regime: Regime,
    pub draw: Draw,
    feed: Feed,
    v_limit: f64,
    /// The lowest ceiling but the one that binds.
    next_ceiling: f64,
}

impl Law {
    /// Neither the FET's current nor the load's depends on OUT.
    #[inline(always)]
    pub fn is_steady(&self) -> bool {
        let is_fixed = matches!(self.regime, Regime::Off | Regime::Blocked(_) | Regime::Capped(_));
        is_fixed && self.regime != Regime::Capped(Ceiling::Source) && self.draw.is_constant()
    }

    /// For a steady law: one with the same equations, and its zeros written out.
    #[inline(always)]
    pub fn known_steady(&self) -> Law {
        Law {
            regime: Regime::Off,
            draw: self.draw.constant_part(),
            feed: Feed::steady(self.feed.current),
            ..*self
        }
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Flow {
    pub v_in: f64,
    pub v_out: f64,
    pub i_out: f64,
    /// Into the battery, or into the capacitor without one.
    pub i_store: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct Regulator {
    pub(super) fet_on: bool,
    pub(super) v_source: f64,
    pub(super) r_source: f64,
    pub i_supply: f64,
    pub(super) v_dpm: f64,
    pub(super) r_dropout: f64,
    /// In the order of [`Ceiling`].
    pub(super) ceilings: [f64; 5],
    pub(super) v_target: f64,
    pub(super) i_boost: f64,
    pub(super) v_hold: f64,
    pub loads: Loads,
}

/// A current this small, for each volt on OUT, is rounding. A circuit at rest would otherwise never be quite still.
const NO_CURRENT: f64 = 2.5e-11;

/// Finite, so that a ceiling that has just been lifted still gives numbers.
const NO_CEILING: f64 = 1e4;

impl Regulator {
    #[inline]
    pub fn new(model: &Model, inputs: &Inputs, drive: &Drive, programmed: &Programmed) -> Regulator {
        let chip = &model.chip;
        let i_supply = smaller(drive.i_supply, inputs.i_source_max);
        let (v_dpm, i_usb) = match inputs.iset2 {
            0.0 => (chip.v_dpm_adaptor, NO_CEILING),
            1.0 => (chip.v_dpm_usb, chip.i_usb100),
            _ => (chip.v_dpm_usb, chip.i_usb500),
        };
        let i_most = match () {
            () if programmed.i_fast == 0.0 => 0.0,
            () if drive.is_cool => smaller(drive.i_qualify, 0.5 * programmed.i_fast),
            () => drive.i_qualify,
        };
        let i_phase = match drive.phase {
            Phase::Short => chip.i_out_short,
            Phase::Precharge => programmed.i_precharge,
            Phase::Fast => programmed.i_fast,
        };
        let i_dpm = if inputs.r_source > 0.0 {
            smaller((inputs.v_source - v_dpm) / inputs.r_source, NO_CEILING)
        } else {
            NO_CEILING
        };
        let v_top = if drive.fet_on { drive.v_target } else { f64::INFINITY };
        Regulator {
            fet_on: drive.fet_on,
            v_source: inputs.v_source,
            r_source: inputs.r_source,
            i_supply,
            v_dpm,
            r_dropout: chip.r_dropout,
            ceilings: [
                smaller(i_phase, i_most),
                larger(i_usb - i_supply, 0.0),
                i_dpm,
                inputs.i_source_max - i_supply,
                chip.i_clamp,
            ],
            v_target: drive.v_target,
            i_boost: smaller(chip.i_out_short, i_most),
            v_hold: smaller(chip.v_out_short + chip.v_out_short_hys, drive.v_target),
            loads: Loads::new(inputs, model.design.parameters.v_load_min, drive.i_drain, v_top),
        }
    }

    #[inline]
    pub(super) fn ceiling(&self, ceiling: Ceiling, boosted: bool) -> f64 {
        if boosted && ceiling == Ceiling::Phase { self.i_boost } else { self.ceilings[ceiling as usize] }
    }

    #[inline]
    pub(super) fn v_limit(&self, boosted: bool) -> f64 {
        if boosted { self.v_hold } else { self.v_target }
    }

    #[inline]
    pub(super) fn dropout_feed(&self) -> Feed {
        let conductance = 1.0 / (self.r_source + self.r_dropout);
        Feed { current: self.v_source * conductance, conductance }
    }

    /// The heat that `i_out` adds is `lead·i - bend·i²`, with OUT straightened at the point (`v`, `i`).
    #[inline(always)]
    fn heat_curve(&self, draw: &Draw, store: Store, v: f64, i: f64) -> (f64, f64) {
        let slope = draw.slope(v);
        let resistance = if slope == 0.0 { store.r } else { store.r / larger(1.0 + store.r * slope, 1e-3) };
        (self.v_source - self.r_source * self.i_supply - (v - resistance * i), self.r_source + resistance)
    }

    /// The current of the most heat on the way from none to the point (`v`, `i`), and that heat.
    #[inline(always)]
    pub(super) fn peak_heat(&self, draw: &Draw, store: Store, v: f64, i: f64) -> (f64, f64) {
        let (lead, bend) = self.heat_curve(&draw.linear_part(), store, v, i);
        let i = if 2.0 * bend * i > lead && lead > 0.0 { Self::current_of_most_heat(lead, bend) } else { i };
        (i, (lead - bend * i) * i)
    }

    #[cold]
    #[inline(never)]
    fn current_of_most_heat(lead: f64, bend: f64) -> f64 {
        lead / (2.0 * bend)
    }

    /// The least current that makes `budget` of heat, or that of the most heat if none does.
    #[inline]
    pub(super) fn current_for_heat((lead, bend): (f64, f64), budget: f64) -> f64 {
        let (lead, discriminant) = (larger(lead, 1e-9), lead * lead - 4.0 * bend * budget);
        if discriminant > 0.0 {
            2.0 * budget / (lead + discriminant.sqrt())
        } else {
            lead / larger(2.0 * bend, 1e-12)
        }
    }

    /// The equations under `operation`.
    #[inline(always)]
    pub fn law(&self, operation: Operation) -> Law {
        let mut ceilings = self.ceilings;
        ceilings[Ceiling::Phase as usize] = self.ceiling(Ceiling::Phase, operation.boosted);
        let feed = match operation.regime {
            Regime::Capped(ceiling) => {
                Feed::steady(std::mem::replace(&mut ceilings[ceiling as usize], NO_CEILING))
            }
            Regime::Dropout => self.dropout_feed(),
            _ => Feed::steady(operation.i_near),
        };
        Law {
            regime: operation.regime,
            draw: self.loads.total(operation.region),
            feed,
            v_limit: self.v_limit(operation.boosted),
            next_ceiling: ceilings.into_iter().fold(f64::INFINITY, smaller),
        }
    }

    /// The flow under `law`, carried on smoothly beyond where that is the right one.
    #[inline(always)]
    pub fn flow(&self, law: &Law, store: Store, p_max: f64) -> Flow {
        let Law { draw, feed, .. } = law;
        let (v_out, i_out) = match law.regime {
            Regime::Voltage => {
                let v = law.v_limit;
                (v, draw.at(v) + if store.r > 0.0 { (v - store.e) / store.r } else { 0.0 })
            }
            Regime::Thermal => self.thermal_flow(draw, store, p_max, feed.current),
            _ => {
                let v = draw.v_out(store, *feed);
                (v, feed.current - through(feed.conductance, v))
            }
        };
        let v_in = match law.regime {
            Regime::Capped(Ceiling::Source) => {
                smaller(larger(self.v_dpm, v_out + self.r_dropout * i_out), self.v_source)
            }
            _ => self.v_source - self.r_source * i_out,
        };
        let i_store = i_out - draw.at(v_out);
        // At 0 V the state of charge still rounds, about as a fifth of a volt would.
        let is_rounding = i_store.abs() < NO_CURRENT * (v_out + 0.2);
        Flow { v_in, v_out, i_out, i_store: if is_rounding { 0.0 } else { i_store } }
    }

    #[inline(never)]
    fn thermal_flow(&self, draw: &Draw, store: Store, p_max: f64, i_near: f64) -> (f64, f64) {
        let budget = p_max - self.v_source * self.i_supply;
        let (mut v, mut i) = (draw.v_out(store, Feed::steady(i_near)), i_near);
        // Exact at once unless there is a constant-power load.
        for _ in 0..30 {
            let next = Self::current_for_heat(self.heat_curve(draw, store, v, i), budget);
            let settled = (next - i).abs() <= 1e-13;
            (v, i) = (draw.v_out(store, Feed::steady(next)), next);
            if settled {
                break;
            }
        }
        (v, i)
    }

    pub fn limit(&self, operation: Operation, signals: &Signals) -> Limit {
        match operation.regime {
            Regime::Off => Limit::None,
            Regime::Blocked(limit) => limit,
            Regime::Capped(Ceiling::Phase) => Limit::Current,
            Regime::Voltage if operation.boosted => Limit::Current,
            Regime::Voltage => Limit::Voltage,
            Regime::Capped(Ceiling::Usb) => Limit::Usb,
            Regime::Capped(Ceiling::Source) if signals[Signal::Sag as usize] < 0.0 => Limit::Dropout,
            Regime::Capped(Ceiling::Dpm | Ceiling::Source) => Limit::Dpm,
            Regime::Capped(Ceiling::Clamp) => Limit::Clamp,
            Regime::Dropout => Limit::Dropout,
            Regime::Thermal => Limit::Thermal,
        }
    }

    /// How much less the store takes for each volt more at OUT, and how much more for each watt
    /// more of `p_max`. Neither applies while the voltage is held.
    #[inline(always)]
    pub fn sensitivity(&self, law: &Law, flow: &Flow) -> (f64, f64) {
        let load = law.draw.slope(flow.v_out);
        if law.regime != Regime::Thermal {
            return (load + law.feed.conductance, 0.0);
        }
        let per_watt = 1.0 / larger(flow.v_in - flow.v_out - self.r_source * flow.i_out, 1e-3);
        (load - flow.i_out * per_watt, per_watt)
    }

    /// Writes the signals that say whether `law` is still the right one.
    #[inline(always)]
    pub fn margins(&self, law: &Law, store: Store, flow: &Flow, p_max: f64, signals: &mut Signals) {
        let Flow { v_out: v, i_out: i, .. } = *flow;
        let budget = p_max - self.v_source * self.i_supply;
        signals[Signal::SpareCurrent as usize] = law.next_ceiling - i;
        signals[Signal::SpareDpm as usize] = self.v_source - self.v_dpm;
        signals[Signal::SpareDropout as usize] = self.v_source - v - (self.r_source + self.r_dropout) * i;
        signals[Signal::SpareHeat as usize] = if law.regime == Regime::Thermal {
            let (lead, bend) = self.heat_curve(&law.draw, store, v, i);
            lead * lead - 4.0 * bend * budget
        } else {
            budget - self.peak_heat(&law.draw, store, v, i).1
        };
        signals[Signal::Sag as usize] = self.v_dpm - v - self.r_dropout * i;
        let feed = Feed { current: i + through(law.feed.conductance, v), conductance: law.feed.conductance };
        signals[Signal::Stability as usize] = self.loads.stability(store, feed);
    }
}
