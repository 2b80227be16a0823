//! Which limit the current meets first, and for how long that choice holds.

use super::load::{Feed, Region};
use super::regulation::{Ceiling, Operation, Regime, Regulator, Store};
use crate::charger::Limit;
use crate::signal::{Sense, Signal, Signals};
use crate::solver::{larger, smaller};

/// In volts or amperes: far more than the solver's error.
const CLEARLY: f64 = 1e-3;

/// A collapsed load recovers once the cell has this many volts to spare. With none, a cell that the
/// collapse warms would switch between the two without time passing.
const RECOVERY: f64 = 0.01;

const CEILINGS: [Ceiling; 5] = [Ceiling::Phase, Ceiling::Usb, Ceiling::Dpm, Ceiling::Source, Ceiling::Clamp];

impl Regulator {
    /// The voltage within `reach` of `v` at which a loop would hold the capacitor, if there is one.
    pub fn held_voltage(&self, v: f64, reach: f64) -> Option<f64> {
        let may_boost = self.ceilings[Ceiling::Phase as usize] < self.i_boost;
        [(self.v_target, true), (self.v_hold, may_boost)]
            .into_iter()
            .find_map(|(held, applies)| (self.fet_on && applies && (held - v).abs() < reach).then_some(held))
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
    pub fn watch(&self, operation: Operation, store: Store, sense: &mut Sense) {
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
        let rounding = if regime == Regime::Voltage { 4.0 * store.current_noise() } else { 0.0 };
        // In the order in which a blocking limit is named; those after it do not matter.
        for (limit, spare) in
            [(Limit::Dpm, SpareDpm), (Limit::Dropout, SpareDropout), (Limit::Thermal, SpareHeat)]
        {
            if regime == Regime::Blocked(limit) {
                return sense.stay_below(spare, 0.0);
            }
            sense.stay_above(spare, -rounding);
        }
        sense.stay_above(SpareCurrent, -rounding);
        sense.stay_above(IOut, if boosted && regime == Regime::Voltage { i_phase } else { 0.0 } - rounding);
        if regime == Regime::Capped(Ceiling::Source) {
            sense.below(Sag, 0.0);
        }
        if !boosted && i_phase < self.i_boost {
            sense.stay_above(VOut, self.v_hold);
        }
    }
}
