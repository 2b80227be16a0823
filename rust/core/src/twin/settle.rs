//! What happens in an instant: the circuit and the logic answer each other until both are at rest.

use super::{Twin, equations};
use crate::board::Regime;
use crate::charger::{Limit, State};
use crate::circuit::{Circuit, Equations, Ramp};
use crate::events::{self, Event, Observer};
use crate::part::Feature;
use crate::shape::{Shape, in_shape};
use crate::signal::{Sense, Signal, Window};
use crate::summary::Warning;

const MAX_PASSES: usize = 64;
/// A capacitor this close to a loop's voltage has arrived there.
const ARRIVED: f64 = 1e-7;
/// Two searches whose OUTs differ by less than this have found the same point.
const SAME_POINT: f64 = 1e-6;
/// A diode conducts once it is this far forward; with none, it could switch without time passing.
const DIODE_ONSET: f64 = 1e-5;
/// An undriven capacitor follows a relaxing cell through the diode in steps of this size.
const DIODE_SPILL: f64 = 5e-3;
/// The junction is stopped this far past its regulation temperature at the latest.
const OVERHEAT: f64 = 1e-3;

impl Twin {
    #[inline]
    pub(super) fn rebuild_circuit(&mut self) {
        self.circuit =
            Circuit::new(&self.model, &self.memory.inputs, &self.drive, self.memory.mode.operation);
    }

    pub(super) fn refresh_v_ts(&mut self) {
        self.v_ts = None;
        if self.memory.slopes.is_none() && !self.model.has_moving_thermistor() {
            self.v_ts = Some(equations!(self).v_ts(&self.memory.state));
        }
    }

    #[inline]
    pub(super) fn set_capacitor(&mut self, voltage: f64) {
        if let Some(capacitor) = self.memory.state.last_mut() {
            *capacitor = voltage;
        }
    }

    /// Picks the mode that fits the state, and evaluates the circuit in it.
    #[inline]
    pub(super) fn choose_mode(&mut self) {
        let equations = equations!(self);
        let (soc, lags) = (equations.soc(&self.memory.state), equations.lags(&self.memory.state));
        if let Some(table) = self.model.cell.table() {
            self.memory.mode.piece = table.find_piece(soc, lags, self.memory.mode.piece);
        }
        let (is_present, diode) =
            (self.memory.inputs.battery_present != 0.0, self.memory.protector.diode_direction());
        self.memory.mode.diode = diode;
        if is_present && diode != 0.0 {
            self.choose_through_diode(diode);
        } else {
            self.choose_operation(is_present);
        }
    }

    fn choose_through_diode(&mut self, direction: f64) {
        let flows = |twin: &Twin| direction * twin.memory.point.i_battery > 0.0;
        if self.memory.mode.connected {
            self.choose_operation(true);
            if flows(self) {
                return;
            }
        }
        self.choose_operation(false);
        let forward = self.signals[Signal::DiodeForward as usize];
        if forward > DIODE_ONSET {
            let v_onset = self.memory.point.flow.v_out - direction * forward;
            self.choose_operation(true);
            if !flows(self) {
                // Only the capacitor was pushing, and its charge has passed through the diode.
                self.set_capacitor(v_onset);
                self.choose_operation(false);
            }
        }
    }

    #[inline]
    fn choose_operation(&mut self, connected: bool) {
        self.memory.mode.connected = connected;
        if !connected {
            let v = self.memory.state[self.memory.state.len() - 1].max(0.0);
            if let Some(held) = self.circuit.regulator.held_voltage(v, ARRIVED) {
                self.set_capacitor(held);
                self.select_operation();
                if held == v || self.memory.mode.operation.regime == Regime::Voltage {
                    return;
                }
            }
            self.set_capacitor(v);
        }
        self.select_operation();
    }

    #[inline(always)]
    fn select_operation(&mut self) {
        in_shape!(self.select_as());
    }

    #[inline(never)]
    fn select_as<S: Shape>(&mut self) {
        let connected = equations!(self, S).is_connected();
        let (mut operation, mut law, regulator) =
            (self.memory.mode.operation, self.circuit.law, &self.circuit.regulator);
        let point = equations!(self, S).solve(
            &self.memory.state,
            &mut self.solver.slope,
            #[inline(always)]
            |store, p_max| {
                operation = regulator.select(store, !connected, p_max);
                law = regulator.law(operation);
                regulator.flow(&law, store, p_max)
            },
        );
        (self.memory.mode.operation, self.circuit.law) = (operation, law);
        if S::IS_KNOWN || !(connected && self.model.cell.has_anode()) {
            (self.memory.point, self.memory.is_estimate) = (point, false);
            return equations!(self, S).write_signals(&point, &self.memory.state, &mut self.signals);
        }
        // The choice rests on tangents to the cell's curve, which can disagree under a heavy load.
        let before = std::mem::replace(&mut self.memory.mode.likely_current, point.i_battery);
        self.evaluate();
        let has_moved = (self.memory.point.flow.v_out - point.flow.v_out).abs() > SAME_POINT;
        if has_moved || self.circuit.regulator.is_past_a_limit(&self.signals) {
            self.memory.mode.likely_current = before;
            (self.memory.mode.operation, self.memory.mode.likely_current) =
                equations!(self).slide(&self.memory.state);
            self.circuit.law = self.circuit.regulator.law(self.memory.mode.operation);
            self.evaluate();
        }
    }

    /// Brings the mode, and the logic if it has cause to act, up to date at the epoch.
    #[inline]
    pub(super) fn settle(&mut self, wake_logic: bool, at_deadline: bool, observer: &mut dyn Observer) {
        self.choose_mode();
        let limit = self.circuit.regulator.limit(self.memory.mode.operation, &self.signals);
        if wake_logic || limit != self.memory.limit || !self.memory.logic_window.holds(&self.signals) {
            self.run_logic(at_deadline, observer);
        }
        if self.circuit.regulator.is_past_a_limit(&self.signals) {
            self.warn(Warning::Unregulated, observer);
        }
        let memory = &mut self.memory;
        memory.tally.note_extremes(&self.signals);
        memory.window = memory.logic_window;
        let mut sense = Sense { signals: &self.signals, window: &mut memory.window };
        let mode = &memory.mode;
        self.circuit.regulator.watch(mode.operation, memory.point.store, &mut sense);
        if matches!(mode.operation.regime, Regime::Capped(_) | Regime::Voltage | Regime::Dropout) {
            // The heat's margin is an estimate, and behind a large resistance it can be used up early.
            sense.stay_below(Signal::TempJunction, self.model.chip.temp_reg + OVERHEAT);
        }
        if let Some(table) = self.model.cell.table() {
            let (low, high) = table.bounds(mode.piece);
            sense.stay_above(Signal::SurfaceSoc, low);
            sense.stay_below(Signal::SurfaceSoc, high);
        }
        if mode.diode != 0.0 && memory.inputs.battery_present != 0.0 {
            match (mode.connected, mode.diode > 0.0) {
                (false, _) => {
                    let is_driven = mode.operation.regime == Regime::Voltage
                        || mode.diode * memory.point.flow.i_store > 0.0;
                    sense.stay_below(Signal::DiodeForward, if is_driven { DIODE_ONSET } else { DIODE_SPILL });
                }
                (true, true) => sense.stay_above(Signal::IBattery, 0.0),
                (true, false) => sense.stay_below(Signal::IBattery, 0.0),
            }
        }
    }

    fn run_logic(&mut self, at_deadline: bool, observer: &mut dyn Observer) {
        let memory = &mut self.memory;
        let elapsed = if at_deadline { memory.logic_due } else { memory.epoch.since(memory.logic_time) };
        memory.charger.elapse(elapsed, memory.timer_speed);
        memory.protector.elapse(elapsed);
        memory.tally.overcurrent.0 -= elapsed;
        memory.logic_time = memory.epoch;

        if !(0..MAX_PASSES).any(|_| !self.pass()) {
            self.go_blind(observer);
        }
        while let Some(warning) = self
            .memory
            .tally
            .exceeded_rating(&mut Sense { signals: &self.signals, window: &mut self.memory.logic_window })
        {
            self.warn(warning, observer);
        }
        let (memory, model) = (&mut self.memory, &*self.model);
        memory.limit = self.circuit.regulator.limit(memory.mode.operation, &self.signals);
        memory.timer_speed = memory.charger.timer_speed(model, memory.limit);
        let due = memory.charger.time_to_act(&model.chip, memory.timer_speed);
        memory.logic_due = due.min(memory.protector.time_to_act()).min(memory.tally.overcurrent.0);
        self.announce(observer);
    }

    /// One step of the logic and the circuit's answer to it. Returns whether anything changed.
    fn pass(&mut self) -> bool {
        let (memory, model) = (&mut self.memory, &*self.model);
        memory.logic_window = Window::UNBOUNDED;
        let mut sense = Sense { signals: &self.signals, window: &mut memory.logic_window };
        let changed = memory.protector.react(&model.design.parameters, &mut sense)
            || memory.charger.react(model, &memory.inputs, &mut sense);
        if changed {
            let bias = self.drive.i_ts;
            self.drive = memory.charger.drive(&model.chip);
            self.rebuild_circuit();
            if self.drive.i_ts != bias {
                self.refresh_v_ts();
            }
            self.choose_mode();
        }
        changed
    }

    fn announce(&mut self, observer: &mut dyn Observer) {
        let memory = &mut self.memory;
        let (charger, tally, time) = (&memory.charger, &mut memory.tally, memory.epoch.seconds());
        let state = charger.state();
        let pg = charger.is_power_good() && self.model.part.has(Feature::Pg);
        let codes = [
            state as u8,
            memory.limit as u8,
            charger.zone() as u8,
            charger.chg().into(),
            pg.into(),
            charger.aso().into(),
            memory.protector.code(),
        ];
        match state {
            State::FastCharge if memory.limit == Limit::Voltage => _ = tally.t_cv.get_or_insert(time),
            State::Done
                if memory.announced[events::STATE] == State::Detect as u8 || tally.t_done.is_none() =>
            {
                tally.t_done.get_or_insert(time);
                tally.terminations += 1;
            }
            State::TimerFault | State::IsetFault => _ = tally.t_fault.get_or_insert(time),
            _ => {}
        }
        for (signal, (value, old)) in (0..).zip(codes.into_iter().zip(memory.announced)) {
            if value != old {
                observer.event(Event { time, signal, value });
            }
        }
        memory.announced = codes;
    }

    pub(super) fn warn(&mut self, warning: Warning, observer: &mut dyn Observer) {
        let (first, time) = (&mut self.memory.tally.warnings[warning as usize], self.memory.epoch.seconds());
        if first.is_none() {
            *first = Some(time);
            observer.warning(time, warning);
        }
    }
}
