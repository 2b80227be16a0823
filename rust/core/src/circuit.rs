//! The continuous equations of the whole board, apart from any integrator.
//!
//! The states are the battery's charge, the board's temperature, the cell's lags, the cell's
//! temperature if it has a thermal mass, and last the capacitor's voltage, which moves only while
//! the pack does not conduct.

use crate::board::{self, Draw, Flow, Law, Operation, Regime, Regulator, Store};
use crate::cell::{Conditions, Heat, Response};
use crate::charger::{Drive, Programmed};
use crate::design::Model;
use crate::shape::{Any, Shape};
use crate::signal::{self, Signal, Signals, Window};
use crate::solver::{DEADBAND, Linear, Loop, System, larger, smaller};
use crate::variables::Inputs;
use serde::{Deserialize, Serialize};
use std::marker::PhantomData;

pub const CHARGE: usize = 0;
pub const BOARD: usize = 1;
pub const LAGS: usize = 2;

/// The error that a step may leave in the battery's current, as a share of it.
const CURRENT_TOLERANCE: f64 = 1e-4;
/// Currents below this share of the fast current are held to the same absolute error.
const SMALL_CURRENT: f64 = 0.05;
const TEMPERATURE_TOLERANCE: f64 = 5e-3;
const CAPACITOR_TOLERANCE: f64 = 1e-5;
/// About the most that TS moves for each kelvin of the thermistor, in volts.
const STEEPEST_TS: f64 = 0.06;

/// The discrete choices that the equations are smooth under.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Mode {
    pub operation: Operation,
    /// The pack conducts, so the capacitor is neglected.
    pub connected: bool,
    /// The sign of the current that a tripped protector's diode passes, or 0.
    pub diode: f64,
    pub piece: usize,
    pub likely_current: f64,
}

/// The constants that follow from the inputs and the logic.
#[derive(Debug, Clone, Copy)]
pub struct Circuit {
    pub regulator: Regulator,
    pub law: Law,
    pub i_fast: f64,
    i_term: f64,
    i_ts: f64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Point {
    pub flow: Flow,
    pub cell: Response,
    pub store: Store,
    pub i_battery: f64,
    pub p_chip: f64,
}

impl Circuit {
    #[inline]
    pub fn new(model: &Model, inputs: &Inputs, drive: &Drive, operation: Operation) -> Circuit {
        let programmed = Programmed::new(&model.chip, &model.design.parameters, inputs, drive.bands);
        let regulator = Regulator::new(model, inputs, drive, &programmed);
        Circuit {
            law: regulator.law(operation),
            regulator,
            i_fast: programmed.i_fast,
            i_term: programmed.i_term * drive.termination_gain,
            i_ts: drive.i_ts,
        }
    }

    /// Does what `new` would, where only the system's load has changed.
    #[inline]
    pub fn change_load(&mut self, inputs: &Inputs, operation: Operation) {
        self.regulator.loads.system = Draw::of_system(inputs);
        self.law.draw = self.regulator.loads.total(operation.region);
    }

    /// The same circuit, if its law is steady, in a form that lets the compiler see so.
    #[inline(always)]
    pub fn known_steady(&self) -> Circuit {
        let mut circuit = Circuit { law: self.law.known_steady(), ..*self };
        circuit.regulator.loads.system = circuit.regulator.loads.system.constant_part();
        circuit
    }
}

/// Inputs that change at a steady rate, with what is needed to rebuild the circuit along the way.
#[derive(Debug, Clone, Copy)]
pub struct Ramp<'a> {
    pub slopes: &'a Inputs,
    pub drive: &'a Drive,
}

pub fn ramped(inputs: &Inputs, slopes: &Inputs, time: f64) -> Inputs {
    let (values, slopes) = (inputs.values(), slopes.values());
    let lowest = |k: usize| {
        if let crate::variables::Kind::Real { min, .. } = Inputs::TABLE[k].kind { min } else { 0.0 }
    };
    Inputs::from_values(std::array::from_fn(|k| larger(values[k] + slopes[k] * time, lowest(k))))
}

#[derive(Debug, Clone, Copy)]
pub struct Equations<'a, S: Shape = Any> {
    pub shape: PhantomData<S>,
    pub model: &'a Model,
    pub inputs: &'a Inputs,
    pub circuit: &'a Circuit,
    pub mode: &'a Mode,
    pub soc_start: f64,
    pub ramp: Option<Ramp<'a>>,
    /// `v_ts`, where nothing in this step can change it.
    pub v_ts: Option<f64>,
}

impl Model {
    pub fn state_count(&self) -> usize {
        LAGS + self.cell.lag_count + usize::from(self.cell.heat.is_some()) + 1
    }

    /// Everything at rest at `ambient`.
    pub fn initial_state(&self, ambient: f64) -> Vec<f64> {
        let mut state = vec![0.0; self.state_count()];
        state[BOARD] = ambient;
        if self.cell.heat.is_some() {
            state[LAGS + self.cell.lag_count] = ambient;
        }
        state
    }

    /// Whether `v_ts` can move while the inputs stand still.
    pub fn has_moving_thermistor(&self) -> bool {
        let p = &self.design.parameters;
        p.ts == 0.0 && !self.cell.is_external() && (self.cell.heat.is_some() || p.board_coupling > 0.0)
    }
}

impl<S: Shape> Equations<'_, S> {
    #[inline(always)]
    pub fn is_connected(&self) -> bool {
        S::IS_KNOWN || self.mode.connected
    }

    #[inline(always)]
    fn lag_range(&self) -> std::ops::Range<usize> {
        LAGS..LAGS + S::LAYOUT.map_or(self.model.cell.lag_count, |layout| layout.lag_count())
    }

    /// The cell's thermal mass, and the place of its temperature among the states.
    #[inline(always)]
    fn heat(&self) -> Option<(Heat, usize)> {
        let heat = self.model.cell.heat.filter(|_| S::LAYOUT.is_none_or(|layout| layout.has_heat));
        heat.map(|heat| (heat, self.lag_range().end))
    }

    /// Calls `f` with the equations as they stand at `time` into the step.
    #[inline(always)]
    pub fn at<T>(&self, time: f64, f: impl FnOnce(&Equations<S>) -> T) -> T {
        match self.ramp {
            Some(ramp) if !S::IS_KNOWN => self.along(ramp, time, f),
            _ => f(self),
        }
    }

    #[inline(never)]
    fn along<T>(&self, ramp: Ramp, time: f64, f: impl FnOnce(&Equations<S>) -> T) -> T {
        let inputs = ramped(self.inputs, ramp.slopes, time);
        f(&Equations {
            inputs: &inputs,
            circuit: &Circuit::new(self.model, &inputs, ramp.drive, self.mode.operation),
            ..*self
        })
    }

    #[inline]
    pub fn soc(&self, state: &[f64]) -> f64 {
        self.soc_start + state[CHARGE] * self.model.cell.soc_per_charge
    }

    #[inline]
    pub fn lags<'s>(&self, state: &'s [f64]) -> &'s [f64] {
        &state[self.lag_range()]
    }

    /// The temperature around the cell: the air's, raised by the board while the pack is in place.
    #[inline]
    fn cell_surroundings(&self, state: &[f64]) -> f64 {
        let inputs = self.inputs;
        let coupling = self.model.design.parameters.board_coupling * inputs.battery_present;
        inputs.temp_ambient + coupling * (state[BOARD] - inputs.temp_ambient)
    }

    #[inline(always)]
    pub fn temp_cell(&self, state: &[f64]) -> f64 {
        match self.heat() {
            Some((_, place)) => state[place],
            None if !S::IS_KNOWN && self.model.cell.is_external() => self.inputs.temp_battery_ext,
            None => self.cell_surroundings(state),
        }
    }

    #[inline]
    pub fn temp_junction(&self, point: &Point, state: &[f64]) -> f64 {
        state[BOARD] + self.model.thermal.junction_to_board * point.p_chip
    }

    #[inline(always)]
    pub fn v_ts(&self, state: &[f64]) -> f64 {
        self.v_ts
            .unwrap_or_else(|| board::v_ts(self.model, self.inputs, self.circuit.i_ts, self.temp_cell(state)))
    }

    /// The heat that would put the junction at its regulation temperature.
    #[inline]
    fn p_max(&self, state: &[f64]) -> f64 {
        (self.model.chip.temp_reg - state[BOARD]) * self.model.thermal.junction_conductance
    }

    #[inline(always)]
    fn conditions(&self, state: &[f64]) -> Conditions {
        let inputs = self.inputs;
        Conditions {
            soc: self.soc(state),
            temperature: self.temp_cell(state),
            piece: self.mode.piece,
            likely_current: self.mode.likely_current,
            external: Store { e: inputs.v_battery_ext, r: inputs.r_battery_ext },
        }
    }

    /// Solves the circuit with the flow that `flow_into` gives for a store and the heat allowed, and writes the
    /// derivatives unless `rates` is empty.
    #[inline(always)]
    pub fn solve(
        &self,
        state: &[f64],
        rates: &mut [f64],
        mut flow_into: impl FnMut(Store, f64) -> Flow,
    ) -> Point {
        let (model, circuit, p) = (self.model, self.circuit, &self.model.design.parameters);
        let (p_max, connected) = (self.p_max(state), self.is_connected());
        let at = self.conditions(state);
        let (mut flow, mut store) = (Flow::default(), Store::default());
        let wants_rates = !rates.is_empty();
        let lag_rates = if wants_rates { &mut rates[self.lag_range()] } else { &mut [] };
        let cell = model.cell.respond::<S>(
            &at,
            self.lags(state),
            lag_rates,
            #[inline(always)]
            |cell| {
                store = match connected {
                    true => Store { e: cell.e + self.mode.diode * p.protector_v_diode, r: cell.r + p.r_wire },
                    false => Store { e: state[state.len() - 1], r: 0.0 },
                };
                flow = flow_into(store, p_max);
                if connected { flow.i_store } else { 0.0 }
            },
        );
        let i_battery = if connected { flow.i_store } else { 0.0 };
        let p_chip = (flow.v_in - flow.v_out) * flow.i_out + flow.v_in * circuit.regulator.i_supply;
        let point = Point { flow, cell, store, i_battery, p_chip };
        if !wants_rates {
            return point;
        }

        rates[CHARGE] = i_battery * (1.0 / 3600.0);
        rates[BOARD] = (self.inputs.temp_ambient + model.thermal.board_to_air * p_chip - state[BOARD])
            * model.thermal.rate;
        if let Some((heat, place)) = self.heat() {
            let inflow = cell.heat + (self.cell_surroundings(state) - at.temperature) / heat.r_thermal;
            rates[place] = inflow / heat.heat_capacity;
        }
        if !connected {
            rates[state.len() - 1] = flow.i_store / p.c_out;
        }
        point
    }

    /// The operation and the battery's current that OUT slides to from `mode.likely_current`.
    #[cold]
    pub fn slide(&self, state: &[f64]) -> (Operation, f64) {
        self.circuit.regulator.slide(self.mode.likely_current, self.p_max(state), |current| {
            let mode = Mode { likely_current: current, ..*self.mode };
            let flow = Flow { i_store: current, ..Flow::default() };
            let Store { e, r } = Equations { mode: &mode, ..*self }.solve(state, &mut [], |_, _| flow).store;
            e + r * current
        })
    }

    #[inline(always)]
    pub fn follow_law(&self, state: &[f64], rates: &mut [f64]) -> Point {
        if S::IS_KNOWN { self.under_law(state, rates) } else { self.under_law_apart(state, rates) }
    }

    #[inline(never)]
    fn under_law_apart(&self, state: &[f64], rates: &mut [f64]) -> Point {
        self.under_law(state, rates)
    }

    #[inline(always)]
    fn under_law(&self, state: &[f64], rates: &mut [f64]) -> Point {
        let Circuit { regulator, law, .. } = self.circuit;
        self.solve(
            state,
            rates,
            #[inline(always)]
            |store, p_max| regulator.flow(law, store, p_max),
        )
    }

    #[inline(always)]
    pub fn write_signals(&self, point: &Point, state: &[f64], signals: &mut Signals) {
        let (circuit, flow) = (self.circuit, &point.flow);
        let forward = self.mode.diode * (flow.v_out - point.cell.v_cell)
            - self.model.design.parameters.protector_v_diode;
        for (signal, value) in [
            (Signal::VIn, flow.v_in),
            (Signal::Headroom, flow.v_in - flow.v_out),
            (Signal::VOut, flow.v_out),
            (Signal::IOut, flow.i_out),
            (Signal::AboveTermination, flow.i_out - circuit.i_term),
            (Signal::VTs, self.v_ts(state)),
            (Signal::TempJunction, self.temp_junction(point, state)),
            (Signal::VCell, point.cell.v_cell),
            (Signal::IBattery, point.i_battery),
            (Signal::RIset, self.inputs.r_iset),
            (Signal::RPreterm, self.inputs.r_preterm),
            (Signal::VAnode, point.cell.v_anode),
            (Signal::SurfaceSoc, point.cell.surface_soc),
            (Signal::DiodeForward, forward),
        ] {
            signals[signal as usize] = value;
        }
        circuit.regulator.margins(&circuit.law, point.store, flow, self.p_max(state), signals);
    }

    /// Describes the states for the solver, with the battery's current as the loop quantity.
    #[inline(always)]
    pub fn linearise(&self, state: &[f64], point: &Point, linear: &mut [Linear]) -> Loop {
        let (model, mode, p) = (self.model, self.mode, &self.model.design.parameters);
        let regime = mode.operation.regime;
        let (conductance, per_watt) = self.circuit.regulator.sensitivity(&self.circuit.law, &point.flow);
        let softening =
            if conductance == 0.0 { 1.0 } else { 1.0 / larger(1.0 + point.store.r * conductance, 1e-3) };
        // The change of the battery's current for each volt more inside it.
        let per_volt = match () {
            () if !self.is_connected() => 0.0,
            () if regime == Regime::Voltage && point.store.r > 0.0 => -1.0 / point.store.r,
            () => -conductance * softening,
        };
        let scale = larger(SMALL_CURRENT * smaller(self.circuit.i_fast, 1.0), 1e-4);
        let tolerance = CURRENT_TOLERANCE * larger(point.i_battery.abs(), scale);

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
        Loop { gain: per_volt, tolerance }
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
        // could cancel a slower one's in the estimate.
        let moves_current =
            |k: usize| unresolved(k, linear[k].sense * feedback_loop.gain, 10.0 * feedback_loop.tolerance);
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
}

/// How far a signal that moves at `speed` is from being just outside its window.
#[inline]
fn distance_ahead(window: &Window, signal: Signal, signals: &Signals, speed: f64) -> f64 {
    let k = signal as usize;
    let gap = if speed > 0.0 { window.ceiling[k] - signals[k] } else { signals[k] - window.floor[k] };
    larger(gap, 0.0) + 4.0 * DEADBAND
}

impl<S: Shape> System<{ signal::COUNT }> for Equations<'_, S> {
    type Point = Point;

    const MOVING: Option<usize> = match S::LAYOUT {
        Some(layout) => Some(LAGS + layout.lag_count() + layout.has_heat as usize),
        None => None,
    };

    #[inline(always)]
    fn evaluate(&self, time: f64, state: &[f64], rates: &mut [f64]) -> Point {
        self.at(
            time,
            #[inline(always)]
            |now| now.follow_law(state, rates),
        )
    }

    #[inline(always)]
    fn observe(&self, time: f64, state: &[f64]) -> Point {
        self.evaluate(time, state, &mut [])
    }

    #[inline(always)]
    fn signals(&self, time: f64, point: &Point, state: &[f64], signals: &mut Signals) {
        self.at(
            time,
            #[inline(always)]
            |now| now.write_signals(point, state, signals),
        );
    }
}
