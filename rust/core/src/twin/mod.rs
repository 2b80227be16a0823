//! The twin: set, step, get.
//!
//! It advances in segments of its own choosing, each smooth, and a caller's step only moves a
//! reading point along them. The caller's step therefore cannot change the answer.

mod clock;
mod hop;
mod memory;
mod reading;
mod repeat;
mod settle;
mod snapshot;
mod stepping;

use crate::board::{Operation, Regime, Region};
use crate::cell::Protector;
use crate::charger::{Charger, Drive, Limit};
use crate::circuit::{Circuit, Equations, Mode, Point, Ramp};
use crate::design::Model;
use crate::events::{self, Observer};
use crate::shape::{Fit, in_shape};
use crate::signal::{self, Signals, Window};
use crate::solver::{Solver, larger};
use crate::summary::{EXTREMES, Summary, Tally, Warning};
use crate::variables::{INHERIT, Inputs, Outputs, Variable};
use crate::{Design, Result, ensure};
use clock::Time;
use memory::Memory;
use repeat::Round;
use std::sync::Arc;
use stepping::Segment;

/// About 300 years.
pub const MAX_TIME: f64 = 1e10;
/// The most solver steps between two changes of the inputs, or in one call of a twin's `step`.
pub const MAX_STEPS: u64 = 100_000_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[must_use]
pub enum Progress {
    Finished,
    /// The budget of solver steps ran out first.
    Paused,
}

#[derive(Debug, Clone)]
pub struct Twin {
    model: Arc<Model>,
    memory: Memory,
    drive: Drive,
    circuit: Circuit,
    v_ts: Option<f64>,
    /// At the epoch, as are the derivatives in `solver.slope`.
    signals: Signals,
    solver: Solver<{ signal::COUNT }>,
    segment: Option<Segment>,
    /// The times in the segment at which one of the tally's extremes may have a new record.
    peaks: Vec<f64>,
    end: Point,
    outputs: Outputs,
    outputs_are_current: bool,
}

/// The equations of a twin's present segment, borrowing only the fields that they need.
macro_rules! equations {
    ($twin:expr) => {
        equations!($twin, crate::shape::Any)
    };
    ($twin:expr, $shape:ty) => {
        Equations::<$shape> {
            shape: std::marker::PhantomData,
            model: &$twin.model,
            inputs: &$twin.memory.inputs,
            circuit: &$twin.circuit,
            mode: &$twin.memory.mode,
            soc_start: $twin.memory.soc_start,
            ramp: $twin.memory.slopes.as_ref().map(|slopes| Ramp { slopes, drive: &$twin.drive }),
            v_ts: $twin.v_ts,
        }
    };
}
use equations;

impl Twin {
    /// A twin at time 0: unpowered, at rest, with the design's inputs about to apply.
    pub fn new(design: Design) -> Result<Twin> {
        design.cell.validate()?;
        Twin::with_valid_cell(design)
    }

    pub(crate) fn with_valid_cell(design: Design) -> Result<Twin> {
        let model = Model::new(design)?;
        let (p, inputs) = (&model.design.parameters, model.design.inputs);
        let soc_start = match () {
            () if model.cell.is_external() => {
                ensure!(
                    p.v_cell_start == INHERIT,
                    "v_cell cannot be set for an external cell: set v_battery_ext"
                );
                0.0
            }
            () if p.v_cell_start == INHERIT => p.soc_start,
            () => model.cell.soc_at(p.v_cell_start, inputs.temp_ambient),
        };
        let v_rest = match model.cell.is_external() {
            true => inputs.v_battery_ext,
            false if p.protector != 0.0 => model.cell.rest_voltage(soc_start, inputs.temp_ambient),
            false => 0.0,
        };
        let operation = Operation { regime: Regime::Off, region: Region::Full, boosted: false, i_near: 0.0 };
        let memory = Memory {
            now: Time::default(),
            epoch: Time::default(),
            soc_start,
            state: model.initial_state(inputs.temp_ambient),
            inputs,
            slopes: None,
            requested: inputs,
            changed: u32::MAX,
            last_change: None,
            horizon: f64::INFINITY,
            charger: Charger::default(),
            protector: Protector::at_rest(p, v_rest),
            mode: Mode { operation, connected: false, diode: 0.0, piece: 0, likely_current: 0.0 },
            point: Point::default(),
            is_estimate: false,
            logic_time: Time::default(),
            logic_due: 0.0,
            timer_speed: 0.0,
            logic_window: Window::UNBOUNDED,
            window: Window::UNBOUNDED,
            limit: Limit::None,
            announced: [0; events::SIGNALS.len()],
            comfortable_step: 100.0,
            hurried: 0,
            blind_step: 0.0,
            is_blind: false,
            round: Round::new(model.state_count()),
            tally: Tally::default(),
        };
        let mut twin = Twin::assemble(Arc::new(model), memory);
        twin.choose_mode();
        twin.memory.tally.note_extremes(&twin.signals);
        Ok(twin)
    }

    fn assemble(model: Arc<Model>, memory: Memory) -> Twin {
        let drive = memory.charger.drive(&model.chip);
        let mut twin = Twin {
            circuit: Circuit::new(&model, &memory.inputs, &drive, memory.mode.operation),
            solver: Solver::new(model.state_count()),
            v_ts: None,
            signals: [0.0; signal::COUNT],
            segment: None,
            peaks: Vec::with_capacity(EXTREMES.len()),
            end: Point::default(),
            outputs: Outputs::default(),
            outputs_are_current: false,
            drive,
            model,
            memory,
        };
        twin.refresh_v_ts();
        twin
    }

    pub fn design(&self) -> &Design {
        &self.model.design
    }

    #[inline]
    pub fn time(&self) -> f64 {
        self.memory.now.seconds()
    }

    /// The inputs as last set.
    pub fn requested_inputs(&self) -> &Inputs {
        &self.memory.requested
    }

    /// What `set` would store, or why it would not.
    #[inline(always)]
    pub fn check_input(&self, variable: &Variable, value: f64) -> Result<Setting> {
        ensure!(Inputs::variable(variable.reference).is_some(), "{} is not an input", variable.name);
        let value = variable.accept(value)?;
        variable.check_pin(self.model.part, value)?;
        Ok(Setting { reference: variable.reference, value })
    }

    /// Sets an input from now on. The outputs answer in the next step, which may be of length 0.
    #[inline(always)]
    pub fn set(&mut self, variable: &Variable, value: f64) -> Result<()> {
        self.check_input(variable, value).map(|setting| self.request(setting))
    }

    /// The second half of `set`.
    #[inline(always)]
    pub fn request(&mut self, Setting { reference, value }: Setting) {
        let memory = &mut self.memory;
        if let Some(slot) = memory.requested.slot(reference) {
            *slot = value;
        }
        // Until the first step, every input counts as changed.
        let is_new = memory.inputs.get(reference) != Some(value) || memory.last_change.is_none();
        memory.changed = memory.changed & !(1 << reference) | u32::from(is_new) << reference;
    }

    /// Advances by `dt` seconds.
    #[inline(always)]
    pub fn step(&mut self, dt: f64, observer: &mut dyn Observer) -> Result<()> {
        // A call that uses up this budget is refused, so it never pauses.
        self.advance(&mut self.target(dt)?, observer, MAX_STEPS).map(drop)
    }

    /// The end of a step of `dt` from now, for [`Twin::advance`].
    #[inline]
    pub fn target(&self, dt: f64) -> Result<Target> {
        ensure!(dt >= 0.0, "dt = {dt} is not allowed: a step must be 0 s or more");
        ensure!(
            self.time() + dt <= MAX_TIME,
            "dt = {dt} is not allowed: a twin runs for {MAX_TIME:e} s at most"
        );
        Ok(Target { time: self.memory.now.after(dt), steps_before: self.memory.tally.steps })
    }

    #[inline(always)]
    pub fn outputs(&mut self) -> &Outputs {
        if !self.outputs_are_current {
            in_shape!(self.read());
        }
        &self.outputs
    }

    pub fn summary(&mut self) -> Summary {
        let offset = self.offset();
        let mut tally = self.memory.tally;
        if offset > 0.0 {
            tally.time_in_limit[self.memory.limit as usize] += offset;
            for &time in self.peaks.iter().filter(|time| **time < offset).chain([&offset]) {
                tally.note_extremes(&self.solver.probe(&equations!(self), &self.memory.state, time));
            }
        }
        let Outputs { soc, charge, .. } = *self.outputs();
        let [temp_junction_max, i_out_max, i_battery_max, v_cell_max, anode] = tally.extremes;
        let warnings = Warning::ALL.into_iter().zip(tally.warnings);
        Summary {
            t_cv: tally.t_cv,
            t_done: tally.t_done,
            t_fault: tally.t_fault,
            terminations: tally.terminations,
            state: self.memory.charger.state(),
            soc,
            charge,
            temp_junction_max,
            i_out_max,
            i_battery_max,
            v_cell_max,
            v_anode_min: self.model.cell.has_anode().then_some(-anode),
            time_in_limit: tally.time_in_limit,
            warnings: warnings.filter_map(|(warning, time)| Some(warning.describe(time?))).collect(),
            steps: tally.steps,
            attempts: tally.attempts,
        }
    }

    #[inline(always)]
    fn fit(&self) -> Fit {
        if self.memory.mode.connected && self.memory.slopes.is_none() {
            self.model.cell.fit
        } else {
            Fit::Any
        }
    }

    /// How far the reading point is into the segment.
    #[inline]
    fn offset(&self) -> f64 {
        if self.segment.is_some() { larger(self.memory.now.since(self.memory.epoch), 0.0) } else { 0.0 }
    }
}

/// Where a step is going.
#[derive(Debug, Clone, Copy)]
pub struct Target {
    time: Time,
    steps_before: u64,
}

/// A value that one of a twin's inputs may take.
#[derive(Debug, Clone, Copy)]
pub struct Setting {
    reference: u32,
    value: f64,
}
