//! One instance of the FMU.

#![forbid(unsafe_code)]

use crate::calls::Phase;
use crate::host::{Log, Status};
use bq2404x_core::variables::{self, Inputs, Kind, Outputs, Role, Variable};
use bq2404x_core::{Design, Error, Result, Twin, ensure, stored};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Type {
    Real,
    Integer,
    Boolean,
    String,
}

/// What `fmi2GetFMUstate` copies.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Saved {
    pub phase: Phase,
    /// The GUID of the FMU that it came from.
    guid: Arc<str>,
    /// The start values as the importer has set them.
    design: Design,
    start_time: f64,
    stop_time: Option<f64>,
    /// Until initialisation ends, it is built when needed and dropped when a start value changes.
    twin: Option<Twin>,
}

impl Saved {
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        stored::to_bytes("FMU state", self)
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Saved> {
        let saved: Saved = stored::from_bytes("FMU state", bytes)?;
        ensure!(saved.start_time.is_finite(), "the FMU state is damaged: its start time is not finite");
        Ok(saved)
    }
}

pub struct Instance {
    pub log: Log,
    pub saved: Saved,
    fresh: Saved,
}

impl Type {
    #[inline(always)]
    fn of(variable: &Variable) -> Type {
        match variable.kind {
            Kind::Real { .. } => Type::Real,
            Kind::Choice(_) => Type::Integer,
            Kind::Boolean => Type::Boolean,
        }
    }
}

fn lookup(reference: u32, wanted: Type) -> Result<&'static Variable> {
    let variable = variables::by_reference(reference)
        .ok_or_else(|| Error(format!("unknown value reference {reference}")))?;
    let actual = Type::of(variable);
    ensure!(
        actual == wanted,
        "value reference {reference} is {}, of type {actual:?} and not {wanted:?}",
        variable.name
    );
    Ok(variable)
}

impl Instance {
    pub fn new(log: Log, guid: &str, design: Design) -> Instance {
        let fresh = Saved {
            phase: Phase::Instantiated,
            guid: guid.into(),
            design,
            start_time: 0.0,
            stop_time: None,
            twin: None,
        };
        Instance { log, saved: fresh.clone(), fresh }
    }

    pub fn reset(&mut self) {
        self.saved = self.fresh.clone();
        self.log.start_time = 0.0;
    }

    /// A state holds its whole design, so that of another FMU works; the importer is told.
    pub fn restore(&mut self, saved: &Saved) -> Status {
        self.saved = saved.clone();
        self.log.start_time = saved.start_time;
        if saved.guid == self.fresh.guid {
            return Status::Ok;
        }
        let message =
            format!("the state is from an FMU with the GUID {}, whose design now applies", saved.guid);
        self.log.write(Status::Warning, &message);
        Status::Warning
    }

    pub fn set_up(&mut self, start_time: f64, stop_time: Option<f64>) -> Result<()> {
        ensure!(start_time.is_finite(), "startTime = {start_time} is not finite");
        if let Some(stop_time) = stop_time {
            ensure!(
                stop_time >= start_time,
                "stopTime = {stop_time} is not at or after startTime = {start_time}"
            );
        }
        (self.saved.start_time, self.saved.stop_time, self.log.start_time) =
            (start_time, stop_time, start_time);
        Ok(())
    }

    #[inline]
    fn twin<'a>(twin: &'a mut Option<Twin>, design: &Design) -> Result<&'a mut Twin> {
        match twin {
            Some(twin) => Ok(twin),
            None => Self::start(twin, design),
        }
    }

    #[cold]
    fn start<'a>(twin: &'a mut Option<Twin>, design: &Design) -> Result<&'a mut Twin> {
        Ok(twin.insert(Twin::new(design.clone())?))
    }

    pub fn exit_initialization(&mut self) -> Result<()> {
        Self::twin(&mut self.saved.twin, &self.saved.design)?;
        self.saved.phase = Phase::StepComplete;
        Ok(())
    }

    pub fn time(&self) -> f64 {
        self.saved.start_time + self.saved.twin.as_ref().map_or(0.0, Twin::time)
    }

    #[inline(always)]
    pub fn get(&mut self, reference: u32, wanted: Type) -> Result<f64> {
        if let Some(twin) = &mut self.saved.twin
            && Outputs::variable(reference).is_some_and(|output| Type::of(output) == wanted)
            && let Some(value) = twin.outputs().get(reference)
        {
            return Ok(value);
        }
        self.get_any(reference, wanted)
    }

    #[inline(never)]
    fn get_any(&mut self, reference: u32, wanted: Type) -> Result<f64> {
        let (variable, saved) = (lookup(reference, wanted)?, &mut self.saved);
        let value = match (variable.role(), &saved.twin) {
            (Role::Output, _) => match Self::twin(&mut saved.twin, &saved.design) {
                Ok(twin) => twin.outputs().get(reference),
                // The start values were refused, and after an error Get must still answer.
                Err(_) if saved.phase == Phase::Error => Some(variable.default),
                Err(error) => return Err(error),
            },
            (Role::Input | Role::Tunable, Some(twin)) => twin.requested_inputs().get(reference),
            _ => saved.design.get(reference),
        };
        Ok(value.unwrap_or(variable.default))
    }

    #[inline(always)]
    pub fn set(&mut self, reference: u32, wanted: Type, value: f64) -> Result<()> {
        match (self.saved.phase, &mut self.saved.twin, Inputs::variable(reference)) {
            (Phase::StepComplete, Some(twin), Some(input)) if Type::of(input) == wanted => {
                twin.set(input, value)
            }
            _ => self.set_any(reference, wanted, value),
        }
    }

    #[inline(never)]
    fn set_any(&mut self, reference: u32, wanted: Type, value: f64) -> Result<()> {
        let (variable, saved) = (lookup(reference, wanted)?, &mut self.saved);
        if saved.phase != Phase::StepComplete {
            saved.design.set(variable, value)?;
            saved.twin = None;
            return Ok(());
        }
        ensure!(variable.role() != Role::Fixed, "{} is fixed once initialisation has ended", variable.name);
        Self::twin(&mut saved.twin, &saved.design)?.set(variable, value)
    }

    #[inline]
    pub fn step(&mut self, from: f64, size: f64) -> Result<()> {
        ensure!(
            (0.0..=f64::MAX).contains(&size),
            "the step size {size} is not allowed: it must be finite and not negative"
        );
        let saved = &mut self.saved;
        let twin = Self::twin(&mut saved.twin, &saved.design)?;
        let rounding = 1e-8 + 1e-6 * size + 1e-13 * from.abs();
        // Following the importer's clock keeps the two from drifting apart by rounding.
        let (start, elapsed) = (saved.start_time, twin.time());
        let lag = (from - start) - elapsed;
        ensure!(
            lag.abs() <= rounding + 1e-6 * elapsed.min(1.0),
            "the communication point {from} s is not the FMU's time, {} s",
            start + elapsed
        );
        if let Some(stop) = saved.stop_time {
            let slack = rounding + 1e-9 * (stop - start);
            ensure!(
                from + size <= stop + slack,
                "a step to {} s goes past the stop time, {stop} s",
                from + size
            );
        }
        twin.step((size + lag).max(0.0), &mut self.log)
    }
}
