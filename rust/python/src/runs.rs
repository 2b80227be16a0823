//! Whole runs, one at a time and in batches.

use crate::convert::with_values;
use crate::errors::{Failure, Outcome, check_signals};
use crate::model::{Design, Floats, floats};
use crate::summary::{Events, ROW_LENGTH, batch_row, event_list, summary_fields};
use bq2404x_core::error;
use bq2404x_core::run::{self, Batch, Meter, RunWarnings, Scenario, Snapshot};
use bq2404x_core::variables;
use ndarray::Array2;
use numpy::{PyArray1, PyArray2, PyArray3, PyArrayMethods, PyReadonlyArray2};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use pyo3::types::{IntoPyDict, PyDict};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

#[pyclass(frozen, from_py_object, module = "bq2404x._core")]
#[derive(Clone)]
pub struct Waveform(run::Waveform);

#[pymethods]
impl Waveform {
    #[new]
    fn new(
        name: &str,
        times: Floats,
        values: Floats,
        is_ramp: bool,
        period: Option<f64>,
    ) -> Outcome<Waveform> {
        let (times, values) = (floats(&times).into(), floats(&values).into());
        Ok(Waveform(run::Waveform::new(variables::input(name)?, times, values, is_ramp, period)?))
    }
}

fn unwrapped(waveforms: Vec<Waveform>) -> Vec<run::Waveform> {
    waveforms.into_iter().map(|waveform| waveform.0).collect()
}

#[pyclass(frozen, module = "bq2404x._core")]
pub struct Recording(run::Recording);

#[pymethods]
impl Recording {
    fn columns_with<'py>(&self, py: Python<'py>, name: &str) -> Outcome<Bound<'py, PyDict>> {
        let columns = match name {
            "time" => vec![("time", self.0.times()?)],
            _ => py.detach(|| self.0.columns_with(variables::by_name(name)?))?,
        };
        Ok(columns
            .into_iter()
            .map(|(name, column)| (name, PyArray1::from_vec(py, column)))
            .into_py_dict(py)?)
    }

    fn events(&self) -> Events {
        event_list(&self.0.events)
    }

    fn next_state(&self, after: f64, states: Vec<String>) -> Option<f64> {
        let mut later = self.0.events.events.iter().filter(|event| event.time > after);
        let found = later.find(|event| {
            event.signal_name() == "state" && states.iter().any(|state| state == event.value_name())
        });
        found.map(|event| event.time)
    }

    fn summary<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        summary_fields(py, &self.0.summary)
    }
}

#[pyfunction]
#[pyo3(signature = (design, values, waveforms, duration, dt, step_budget = None, is_first_charge = false))]
pub fn simulate(
    design: &Design,
    values: &Bound<PyDict>,
    waveforms: Vec<Waveform>,
    duration: f64,
    dt: f64,
    step_budget: Option<u64>,
    is_first_charge: bool,
) -> Outcome<Recording> {
    let (py, design, waveforms) = (values.py(), with_values(&design.0, values)?, unwrapped(waveforms));
    let scenario = Scenario { step_budget, is_first_charge, ..Scenario::new(&waveforms, duration) };
    interruptible(py, |pause| run::simulate(design, &scenario, dt, pause)).map(Recording)
}

#[pyfunction]
pub fn envelope<'py>(
    py: Python<'py>,
    design: &Design,
    waveforms: Vec<Waveform>,
    duration: f64,
    names: Vec<String>,
    slots: usize,
) -> Outcome<Bound<'py, PyArray3<f64>>> {
    let outputs = names.iter().map(|name| variables::by_name(name)).collect::<Result<Vec<_>, _>>()?;
    let (design, waveforms) = (design.0.clone(), unwrapped(waveforms));
    let scenario = Scenario::new(&waveforms, duration);
    let spreads = interruptible(py, |pause| run::envelope(design, &scenario, &outputs, slots, pause))?;
    let figures =
        spreads.iter().flat_map(|spread| [spread.least, spread.mean(), spread.most, spread.swing()]);
    Ok(PyArray1::from_vec(py, figures.collect()).reshape([slots, outputs.len(), 4])?)
}

#[pyfunction]
pub fn meter<'py>(
    design: &Design,
    names: Vec<PyBackedStr>,
    values: PyReadonlyArray2<'py, f64>,
    times: PyReadonlyArray2<'py, f64>,
    from_a_refresh: bool,
    follows_waves: bool,
) -> Outcome<Bound<'py, PyArray2<f64>>> {
    let varied = names.iter().map(|name| variables::by_name(name)).collect::<Result<Vec<_>, _>>()?;
    let (py, values, times) = (values.py(), values.as_array(), times.as_array());
    let mut found = Vec::with_capacity(times.len());
    for (values, times) in values.rows().into_iter().zip(times.rows()) {
        let mut design = design.0.clone();
        for (variable, value) in varied.iter().zip(values) {
            design.set(variable, *value)?;
        }
        let mut meter = Meter::new(design)?;
        let start = if from_a_refresh { meter.wait_for_a_refresh()? } else { 0.0 };
        let times = times.iter().map(|time| start + time);
        if follows_waves {
            meter.follow(times, &mut found)?;
        } else {
            meter.read(times, &mut found)?;
        }
        py.check_signals()?;
    }
    let mut figures = Vec::new();
    for Snapshot { time, activity, outputs } in &found {
        figures.push(*time);
        figures.extend(activity.map(f64::from));
        figures.extend(outputs);
    }
    let shape = [found.len(), figures.len() / found.len().max(1)];
    Ok(PyArray1::from_vec(py, figures).reshape(shape)?)
}

/// Lets other threads run meanwhile, and Ctrl-C end the work.
fn interruptible<T: Send>(
    py: Python,
    work: impl FnOnce(run::Pause) -> bq2404x_core::Result<T> + Send,
) -> Outcome<T> {
    let mut interruption = None;
    let mut pause = || {
        interruption = check_signals().err();
        if interruption.is_some() { Err(error!(Cancelled, "the run was interrupted")) } else { Ok(()) }
    };
    let result = py.detach(|| work(&mut pause));
    result.map_err(|error| interruption.map_or(Failure::Core(error), Failure::Python))
}

/// The rows of a batch, and the warnings of those runs that have any.
type Rows<'py> = (Bound<'py, PyArray2<f64>>, RunWarnings);

#[pyfunction]
pub fn batch<'py>(
    design: &Design,
    waveforms: Vec<Waveform>,
    duration: f64,
    names: Vec<String>,
    values: PyReadonlyArray2<'py, f64>,
    threads: usize,
    step_budget: Option<u64>,
) -> Outcome<Rows<'py>> {
    let varied = names.iter().map(|name| variables::by_name(name)).collect::<Result<Vec<_>, _>>()?;
    let (py, runs, waveforms) = (values.py(), values.as_array().nrows(), unwrapped(waveforms));
    let values: Vec<f64> = values.as_array().iter().copied().collect();
    let batch = Batch {
        design: &design.0,
        scenario: Scenario {
            step_budget,
            is_first_charge: step_budget.is_some(),
            ..Scenario::new(&waveforms, duration)
        },
        varied: &varied,
        values: &values,
    };
    let mut rows = vec![0.0; runs * ROW_LENGTH];
    let warnings = py.detach(|| run_watching_signals(&batch, rows.as_chunks_mut().0, threads))?;
    let rows = Array2::from_shape_vec((runs, ROW_LENGTH), rows);
    Ok((PyArray2::from_owned_array(py, rows.map_err(|cause| error!(Internal, "{cause}"))?), warnings))
}

/// Only the calling thread can see Ctrl-C, so it watches while others work.
fn run_watching_signals(
    batch: &Batch,
    rows: &mut [[f64; ROW_LENGTH]],
    threads: usize,
) -> Outcome<RunWarnings> {
    let cancelled = &AtomicBool::new(false);
    let (sender, receiver) = channel();
    std::thread::scope(|scope| {
        let work = move || sender.send(batch.run(rows, batch_row, threads, cancelled));
        std::thread::Builder::new().spawn_scoped(scope, work).map_err(PyErr::from)?;
        loop {
            match receiver.recv_timeout(Duration::from_millis(50)) {
                Ok(warnings) => return Ok(warnings?),
                Err(RecvTimeoutError::Timeout) => {
                    check_signals().inspect_err(|_| cancelled.store(true, Ordering::Relaxed))?
                }
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(error!(Internal, "an internal fault; please report it").into());
                }
            }
        }
    })
}
