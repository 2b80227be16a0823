//! The continuous equations of the whole board, apart from any integrator.
//!
//! The states are the battery's charge, the board's temperature, the cell's lags, the cell's
//! temperature if it has a thermal mass, and last the capacitor's voltage, which moves only while
//! the pack does not conduct.

mod pace;

use crate::board::{self, Draw, Flow, Law, Operation, Regulator, Store};
use crate::cell::{Conditions, Heat, Response};
use crate::charger::{Drive, Programmed};
use crate::design::Model;
use crate::shape::{Any, Shape};
use crate::signal::{self, Signal, Signals};
use crate::solver::{System, larger};
use crate::variables::Inputs;
use serde::{Deserialize, Serialize};
use std::marker::PhantomData;

pub const CHARGE: usize = 0;
pub const BOARD: usize = 1;
pub const LAGS: usize = 2;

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
            (Signal::AboveTermination, larger(flow.i_out, 0.0) - circuit.i_term),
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
