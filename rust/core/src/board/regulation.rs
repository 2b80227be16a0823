//! The pass FET's loops: which limit the current meets first, and the current under that limit.

use super::load::{Draw, Feed, Loads, Region, through};
use crate::charger::{Drive, Limit, Phase, Programmed};
use crate::design::Model;
use crate::signal::{Sense, Signal, Signals};
use crate::solver::{larger, smaller};
use crate::variables::Inputs;
use serde::{Deserialize, Serialize};

/// What holds OUT up, as a voltage behind a resistance: the battery, or the capacitor with none.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Store {
    pub e: f64,
    pub r: f64,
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
    fet_on: bool,
    v_source: f64,
    r_source: f64,
    pub i_supply: f64,
    v_dpm: f64,
    r_dropout: f64,
    /// In the order of [`Ceiling`].
    ceilings: [f64; 5],
    v_target: f64,
    i_boost: f64,
    v_hold: f64,
    pub loads: Loads,
}

/// A current this small is rounding, and a circuit at rest would otherwise never be quite still.
const NO_CURRENT: f64 = 1e-10;

/// In volts or amperes: far more than the solver's error.
const CLEARLY: f64 = 1e-3;

/// A collapsed load recovers once the cell has this many volts to spare. With none, a cell that the
/// collapse warms would switch between the two without time passing.
const RECOVERY: f64 = 0.01;

/// Finite, so that a ceiling that has just been lifted still gives numbers.
const NO_CEILING: f64 = 1e4;

const CEILINGS: [Ceiling; 5] = [Ceiling::Phase, Ceiling::Usb, Ceiling::Dpm, Ceiling::Source, Ceiling::Clamp];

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

    /// The voltage within `reach` of `v` at which a loop would hold the capacitor, if there is one.
    pub fn held_voltage(&self, v: f64, reach: f64) -> Option<f64> {
        let may_boost = self.ceilings[Ceiling::Phase as usize] < self.i_boost;
        [(self.v_target, true), (self.v_hold, may_boost)]
            .into_iter()
            .find_map(|(held, applies)| (self.fet_on && applies && (held - v).abs() < reach).then_some(held))
    }

    #[inline]
    fn ceiling(&self, ceiling: Ceiling, boosted: bool) -> f64 {
        if boosted && ceiling == Ceiling::Phase { self.i_boost } else { self.ceilings[ceiling as usize] }
    }

    #[inline]
    fn v_limit(&self, boosted: bool) -> f64 {
        if boosted { self.v_hold } else { self.v_target }
    }

    #[inline]
    fn dropout_feed(&self) -> Feed {
        let conductance = 1.0 / (self.r_source + self.r_dropout);
        Feed { current: self.v_source * conductance, conductance }
    }

    /// The `i_out` that puts OUT at `v`.
    #[inline]
    fn current_for(&self, v: f64, store: Store, is_capacitor: bool) -> f64 {
        let load = self.loads.total(self.loads.region_at(v)).at(v);
        match () {
            () if store.r > 0.0 => (v - store.e) / store.r + load,
            () if v > store.e => f64::INFINITY,
            () if v == store.e && is_capacitor => load,
            () => f64::NEG_INFINITY,
        }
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
    fn peak_heat(&self, draw: &Draw, store: Store, v: f64, i: f64) -> (f64, f64) {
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
    fn current_for_heat((lead, bend): (f64, f64), budget: f64) -> f64 {
        let (lead, discriminant) = (larger(lead, 1e-9), lead * lead - 4.0 * bend * budget);
        if discriminant > 0.0 {
            2.0 * budget / (lead + discriminant.sqrt())
        } else {
            lead / larger(2.0 * bend, 1e-12)
        }
    }

    /// Raises the current from zero to its first limit. `p_max` is the heat that the junction allows.
    #[inline]
    pub fn select(&self, store: Store, is_capacitor: bool, p_max: f64) -> Operation {
        let at_rest = |regime| Operation {
            regime,
            region: self.loads.settle(store, Feed::steady(0.0)).1,
            boosted: false,
            i_near: 0.0,
        };
        if !self.fet_on {
            return at_rest(Regime::Off);
        }
        let i_phase = self.ceilings[Ceiling::Phase as usize];
        // A constant-power load can take more at the hold voltage than it does far above it.
        let boosted = i_phase < self.i_boost
            && i_phase < self.current_for(self.v_hold, store, is_capacitor)
            && self.loads.settle(store, Feed::steady(i_phase)).0 <= self.v_hold;
        let (mut regime, mut i) = (Regime::Capped(Ceiling::Phase), self.ceiling(Ceiling::Phase, boosted));
        if i <= 0.0 {
            return at_rest(regime);
        }
        let i_voltage = self.current_for(self.v_limit(boosted), store, is_capacitor);
        let budget = p_max - self.v_source * self.i_supply;
        let v_rest = self.loads.settle(store, Feed::steady(0.0)).0;
        if v_rest >= self.v_limit(boosted) && (i_voltage <= 0.0 || store.r > 0.0) {
            return at_rest(Regime::Blocked(Limit::Voltage));
        }
        if self.v_source <= self.v_dpm {
            return at_rest(Regime::Blocked(Limit::Dpm));
        }
        if self.v_source <= v_rest {
            return at_rest(Regime::Blocked(Limit::Dropout));
        }
        if budget <= 0.0 {
            return at_rest(Regime::Blocked(Limit::Thermal));
        }
        for ceiling in &CEILINGS[1..] {
            if self.ceilings[*ceiling as usize] < i {
                (regime, i) = (Regime::Capped(*ceiling), self.ceilings[*ceiling as usize]);
            }
        }
        let (mut v, mut region) = self.loads.settle(store, Feed::steady(i));
        if i_voltage < i && v >= self.v_limit(boosted) {
            (regime, i, v) = (Regime::Voltage, i_voltage, self.v_limit(boosted));
            region = self.loads.region_at(v);
        }
        if self.v_source - v < (self.r_source + self.r_dropout) * i {
            let feed = self.dropout_feed();
            (v, region) = self.loads.settle(store, feed);
            (regime, i) = (Regime::Dropout, feed.current - feed.conductance * v);
        }
        let (i_peak, heat) = self.peak_heat(&self.loads.total(region), store, v, i);
        if heat > budget
            && let Some(i_near) = self.first_overheating(store, p_max, i, i_peak)
        {
            let region = self.loads.settle(store, Feed::steady(i_near)).1;
            return Operation { regime: Regime::Thermal, region, boosted, i_near };
        }
        Operation { regime, region, boosted, i_near: 0.0 }
    }

    /// The current, near enough, at which the heat first reaches `p_max` on the way to `i_most`.
    /// A constant-power load can give the heat several humps, so this looks along the whole way.
    #[inline(never)]
    fn first_overheating(&self, store: Store, p_max: f64, i_most: f64, i_peak: f64) -> Option<f64> {
        const LOOKS: u32 = 16;
        let is_over = |i: &f64| {
            let v = self.loads.settle(store, Feed::steady(*i)).0;
            (self.v_source - self.r_source * i) * (i + self.i_supply) - v * i > p_max
        };
        let spacing = i_most / f64::from(LOOKS);
        let mut looks = (1..LOOKS).map(|k| f64::from(k) * spacing).chain([i_peak, i_most]);
        let mut over = looks.find(is_over)?;
        let mut under = larger(over - spacing, 0.0);
        for _ in 0..30 {
            let middle = 0.5 * (under + over);
            *(if is_over(&middle) { &mut over } else { &mut under }) = middle;
        }
        Some(under)
    }

    /// The most that the FET passes with OUT held at `v`, and what limits it.
    fn available(&self, v: f64, p_max: f64) -> (Operation, f64) {
        let boosted = self.ceilings[Ceiling::Phase as usize] < self.i_boost && v < self.v_hold;
        let (lead, budget) =
            (self.v_source - self.r_source * self.i_supply - v, p_max - self.v_source * self.i_supply);
        let blocks = [
            (!self.fet_on, Regime::Off),
            (v >= self.v_target, Regime::Blocked(Limit::Voltage)),
            (self.v_source <= self.v_dpm, Regime::Blocked(Limit::Dpm)),
            (self.v_source <= v, Regime::Blocked(Limit::Dropout)),
            (budget <= 0.0, Regime::Blocked(Limit::Thermal)),
        ];
        let can_overheat = lead > 0.0 && lead * lead > 4.0 * self.r_source * budget;
        let limits = (blocks.into_iter().filter_map(|(applies, regime)| applies.then_some((regime, 0.0))))
            .chain(CEILINGS.map(|ceiling| (Regime::Capped(ceiling), self.ceiling(ceiling, boosted))))
            .chain([(Regime::Dropout, (self.v_source - v) / (self.r_source + self.r_dropout))])
            .chain(
                can_overheat
                    .then(|| (Regime::Thermal, Self::current_for_heat((lead, self.r_source), budget))),
            );
        let (regime, i) = limits.fold((Regime::Off, f64::INFINITY), |least, limit| {
            if limit.1.max(0.0) < least.1 { (limit.0, limit.1.max(0.0)) } else { least }
        });
        let i_near = if regime == Regime::Thermal { i } else { 0.0 };
        (Operation { regime, region: self.loads.region_at(v), boosted, i_near }, i)
    }

    /// The operation and the store's current at which OUT comes to rest, sliding there from `start` as a
    /// capacitor would. `voltage` is OUT for a current into the store, and rises with it.
    ///
    /// It is slower than [`Regulator::select`], but needs no straight store, and always finds a point.
    #[cold]
    pub fn slide(&self, start: f64, p_max: f64, voltage: impl Fn(f64) -> f64) -> (Operation, f64) {
        let is_rising = |current: f64| {
            let v = voltage(current);
            self.available(v, p_max).1 > current + self.loads.total(self.loads.region_at(v)).at(v)
        };
        let goes_up = is_rising(start);
        let (mut near, mut stride) = (start, if goes_up { 1e-6 } else { -1e-6 });
        while is_rising(near + stride) == goes_up && stride.abs() < 1e12 {
            (near, stride) = (near + stride, 1.5 * stride);
        }
        let (mut low, mut high) = (smaller(near, near + stride), larger(near, near + stride));
        for _ in 0..60 {
            let middle = 0.5 * (low + high);
            *(if is_rising(middle) { &mut low } else { &mut high }) = middle;
        }
        let mut operation = self.available(voltage(low), p_max).0;
        if self.fet_on && (voltage(low)..=voltage(high)).contains(&self.v_limit(operation.boosted)) {
            (operation.regime, operation.i_near) = (Regime::Voltage, 0.0);
        }
        (operation, low)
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
        Flow { v_in, v_out, i_out, i_store: if i_store.abs() < NO_CURRENT { 0.0 } else { i_store } }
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

    /// Whether the FET is clearly past a limit. The search for the first limit can be misled
    /// where a load folds the curve of OUT against the current.
    #[inline]
    pub fn is_past_a_limit(&self, signals: &Signals) -> bool {
        let at = |signal: Signal| signals[signal as usize];
        at(Signal::IOut) > CLEARLY
            && (at(Signal::VOut) > self.v_target + CLEARLY || at(Signal::SpareCurrent) < -CLEARLY)
    }

    /// Notes the bounds within which `operation` holds.
    #[inline]
    pub fn watch(&self, operation: Operation, sense: &mut Sense) {
        use Signal::*;
        let Operation { regime, region, boosted, .. } = operation;
        if regime != Regime::Voltage {
            match region {
                Region::Full => sense.stay_above(Stability, 0.0),
                Region::Brownout => {
                    sense.stay_below(Stability, RECOVERY);
                    sense.stay_below(VOut, self.loads.v_min);
                    sense.stay_above(VOut, self.loads.drain_knee());
                }
                Region::Dead => sense.stay_below(VOut, self.loads.drain_knee()),
            }
        }
        let i_phase = self.ceilings[Ceiling::Phase as usize];
        if regime == Regime::Off || (i_phase <= 0.0 && self.i_boost <= 0.0) {
            return;
        }
        if regime == Regime::Blocked(Limit::Voltage) {
            return sense.stay_above(VOut, self.v_target);
        }
        if regime != Regime::Voltage {
            sense.stay_below(VOut, self.v_limit(boosted));
        }
        // In the order in which a blocking limit is named; those after it do not matter.
        for (limit, spare) in
            [(Limit::Dpm, SpareDpm), (Limit::Dropout, SpareDropout), (Limit::Thermal, SpareHeat)]
        {
            if regime == Regime::Blocked(limit) {
                return sense.stay_below(spare, 0.0);
            }
            sense.stay_above(spare, 0.0);
        }
        sense.stay_above(SpareCurrent, 0.0);
        sense.stay_above(IOut, if boosted && regime == Regime::Voltage { i_phase } else { 0.0 });
        if regime == Regime::Capped(Ceiling::Source) {
            sense.below(Sag, 0.0);
        }
        if !boosted && i_phase < self.i_boost {
            sense.stay_above(VOut, self.v_hold);
        }
    }
}
