//! What the solver must know of the equations to choose a step: their stiffness, tolerances and pitfalls.

use super::{BOARD, CHARGE, Equations, Point};
use crate::board::Regime;
use crate::shape::Shape;
use crate::signal::{Signal, Signals, Window};
use crate::solver::{DEADBAND, Linear, Loop, larger, smaller};

/// The error that a step may leave in the battery's current, as a share of it.
const CURRENT_TOLERANCE: f64 = 1e-4;
/// Currents below this share of the fast current are held to the same absolute error.
const SMALL_CURRENT: f64 = 0.05;
/// The share of a dying current that a step may miss by.
const TAIL_TOLERANCE: f64 = 0.02;
const TEMPERATURE_TOLERANCE: f64 = 5e-3;
const CAPACITOR_TOLERANCE: f64 = 1e-5;
/// About the most that TS moves for each kelvin of the thermistor, in volts.
const STEEPEST_TS: f64 = 0.06;

impl<S: Shape> Equations<'_, S> {
    /// Describes the states for the solver, with the battery's current as the loop quantity.
    #[inline(always)]
    pub fn linearise(&self, state: &[f64], point: &Point, linear: &mut [Linear]) -> Loop {
        let (model, mode, p) = (self.model, self.mode, &self.model.design.parameters);
        let regime = mode.operation.regime;
        let (conductance, per_watt) = self.circuit.regulator.sensitivity(&self.circuit.law, &point.flow);
        let softening =
            if conductance == 0.0 { 1.0 } else { 1.0 / larger(1.0 + point.store.r * conductance, 1e-3) };
        // The change of the battery's current for each volt more inside it.
        let holds_cell = regime == Regime::Voltage && point.store.r > 0.0;
        let per_volt = match () {
            () if !self.is_connected() => 0.0,
            () if holds_cell => -1.0 / point.store.r,
            () => -conductance * softening,
        };
        let scale = larger(SMALL_CURRENT * smaller(self.circuit.i_fast, 1.0), 1e-4);
        let noise = if holds_cell { point.store.current_noise() } else { 0.0 };
        let current = point.i_battery.abs();
        let tolerance = CURRENT_TOLERANCE * larger(current, scale) + noise;

        let lags = &mut linear[self.lag_range()];
        let volts_per_soc = model.cell.linearise::<S>(&self.conditions(state), self.lags(state), lags);
        linear[CHARGE] = Linear {
            rate: 0.0,
            gain: 1.0 / 3600.0,
            sense: volts_per_soc * model.cell.soc_per_charge,
            tolerance: 1e-15,
            drift: tolerance * (1.0 / 3600.0),
            feedback: 1e-6 / larger(model.cell.soc_per_charge * larger(volts_per_soc, 1.0), 1e-30),
        };
        let thermal = &model.thermal;
        linear[BOARD] = Linear::lag(thermal.rate, 0.0, 0.0, TEMPERATURE_TOLERANCE);
        if regime == Regime::Thermal {
            linear[BOARD].rate *= 1.0 + thermal.board_to_air * thermal.junction_conductance;
            if per_volt != 0.0 {
                linear[BOARD].sense = -per_watt * softening * thermal.junction_conductance / per_volt;
            }
        } else if p.board_coupling == 0.0 {
            linear[BOARD].feedback = f64::INFINITY;
        }
        if let Some((heat, place)) = self.heat() {
            let rate = 1.0 / (heat.r_thermal * heat.heat_capacity);
            linear[place] = Linear::lag(rate, 0.0, 0.0, TEMPERATURE_TOLERANCE);
        }
        if !self.is_connected() {
            let rate = if regime == Regime::Voltage { 0.0 } else { larger(conductance, 0.0) / p.c_out };
            linear[state.len() - 1] = Linear::lag(rate, 0.0, 0.0, CAPACITOR_TOLERANCE);
        }
        // A taper that never ends nears zero. An error that took it across would block the FET, again and again.
        match holds_cell {
            true => Loop {
                gain: per_volt,
                tolerance: smaller(tolerance, TAIL_TOLERANCE * current + noise),
                noise,
            },
            false => Loop { gain: per_volt, tolerance, noise: tolerance },
        }
    }

    /// The longest step that neither hides a crossing nor runs far past one.
    #[inline(never)]
    pub fn longest_step(
        &self,
        linear: &[Linear],
        slope: &[f64],
        signals: &Signals,
        window: &Window,
        feedback_loop: Loop,
    ) -> f64 {
        let model = self.model;
        // A lag that settles between two nodes could carry a signal over a threshold and back unseen.
        // While one has that far to go, the step follows its time constant.
        let room = |signal: Signal| -window.excess(signal as usize, signals[signal as usize]);
        let unresolved = |k: usize, scale: f64, room: f64| {
            if (slope[k] * scale).abs() > room * linear[k].rate { linear[k].rate } else { 0.0 }
        };
        let voltages = [Signal::VOut, Signal::Headroom, Signal::VCell, Signal::SpareDropout];
        let share = larger(voltages.map(room).into_iter().fold(f64::INFINITY, smaller), 1e-5)
            / self.lag_range().len() as f64;
        // One that moves the current noticeably is followed loosely: in a far longer step, its error
        // could cancel a slower one's in the estimate. The loop hastens it, so that it has less far to go.
        let moves_current = |k: usize| {
            let (Linear { rate, gain, sense, .. }, tolerance) = (linear[k], feedback_loop.tolerance);
            let scale = (sense * feedback_loop.gain).abs();
            if slope[k].abs() * scale > 10.0 * tolerance * (rate + scale * gain.abs()) { rate } else { 0.0 }
        };
        let mut fastest = self
            .lag_range()
            .map(|k| larger(unresolved(k, linear[k].sense, share), 0.15 * moves_current(k)))
            .fold(0.0, larger);
        // A warming board is always followed closely, for the junction's peak.
        let spare = room(Signal::SpareHeat) * model.thermal.junction_to_board;
        let board_room = if slope[BOARD] > 0.0 { 0.0 } else { smaller(room(Signal::TempJunction), spare) };
        fastest = larger(fastest, unresolved(BOARD, 1.0, larger(board_room, 0.02)));
        if let Some((_, place)) = self.heat() {
            let ts_room = larger(room(Signal::VTs) / STEEPEST_TS, 0.02);
            fastest = larger(fastest, unresolved(place, 1.0, ts_room));
        }
        let mut longest = 3.0 / fastest;
        if self.mode.operation.regime == Regime::Voltage {
            let spare = [Signal::SpareCurrent, Signal::SpareDropout, Signal::SpareHeat].map(room);
            let spare = larger(spare.into_iter().fold(f64::INFINITY, smaller), feedback_loop.noise);
            longest = smaller(longest, self.step_near_a_limit(linear, slope, feedback_loop.gain, spare));
        }
        if !self.is_connected() {
            let (speed, rate) = (slope[slope.len() - 1], linear[slope.len() - 1].rate);
            let reach = distance_ahead(window, Signal::VOut, signals, speed);
            if reach * rate < speed.abs() {
                longest = smaller(longest, 2.0 * reach / speed.abs());
            }
        }
        if let Some(table) = model.cell.table() {
            // End at the table's next point: exactly under a steady current, otherwise well beyond it.
            let soc_speed = slope[CHARGE] * model.cell.soc_per_charge;
            let speed = table.surface_speed(soc_speed, self.lags(slope));
            let margin = if feedback_loop.gain == 0.0 && speed == soc_speed { 1.0 } else { 2.0 };
            longest = smaller(
                longest,
                margin * distance_ahead(window, Signal::SurfaceSoc, signals, speed) / speed.abs(),
            );
        }
        longest
    }

    /// The longest step for a held current that is `spare` below a limit. It follows the loop's own time constant
    /// where the current has only just left the limit, and where it springs back and must not overshoot.
    #[inline]
    fn step_near_a_limit(&self, linear: &[Linear], slope: &[f64], per_volt: f64, spare: f64) -> f64 {
        let (mut volts_per_second, mut per_amp) = (0.0, 0.0);
        for k in [CHARGE].into_iter().chain(self.lag_range()) {
            volts_per_second += linear[k].sense * slope[k];
            per_amp += linear[k].sense * linear[k].gain;
        }
        // How far the current rises in one time constant.
        let rise = -volts_per_second / per_amp;
        if rise > 0.1 * spare || rise < -10.0 * spare {
            0.35 / (per_amp * per_volt).abs()
        } else {
            f64::INFINITY
        }
    }
}

/// How far a signal that moves at `speed` is from being just outside its window.
#[inline]
fn distance_ahead(window: &Window, signal: Signal, signals: &Signals, speed: f64) -> f64 {
    let k = signal as usize;
    let gap = if speed > 0.0 { window.ceiling[k] - signals[k] } else { signals[k] - window.floor[k] };
    larger(gap, 0.0) + 4.0 * DEADBAND
}
