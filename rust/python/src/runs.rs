//! Whole runs, one at a time and in batches.

use crate::convert::{Outcome, check_signals, summary_fields, with_values};
use crate::model::{Design, Floats, floats};
use bq2404x_core::batch::Batch;
use bq2404x_core::events::EventLog;
use bq2404x_core::summary::Summary;
use bq2404x_core::{Error, Limit, run, scenario, variables};
use ndarray::Array2;
use numpy::{PyArray2, PyReadonlyArray2};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

/// A batch's columns are these, then the time in each limit.
pub const BATCH_COLUMNS: [&str; 12] = [
    "t_cv",
    "t_done",
    "t_fault",
    "state",
    "soc",
    "charge",
    "temp_junction_max",
    "i_out_max",
    "i_battery_max",
    "v_cell_max",
    "v_anode_min",
    "terminations",
];

pub fn batch_row(s: &Summary) -> [f64; BATCH_COLUMNS.len()] {
    let [t_cv, t_done, t_fault, v_anode_min] =
        [s.t_cv, s.t_done, s.t_fault, s.v_anode_min].map(|x| x.unwrap_or(f64::NAN));
    let (state, terminations) = (f64::from(s.state as u8), s.terminations as f64);
    [
        t_cv,
        t_done,
        t_fault,
        state,
        s.soc,
        s.charge,
        s.temp_junction_max,
        s.i_out_max,
        s.i_battery_max,
        s.v_cell_max,
        v_anode_min,
        terminations,
    ]
}

fn matrix(py: Python<'_>, values: Vec<f64>, columns: usize) -> Outcome<Bound<'_, PyArray2<f64>>> {
    let array = Array2::from_shape_vec((values.len() / columns, columns), values)
        .map_err(|error| Error(error.to_string()))?;
    Ok(PyArray2::from_owned_array(py, array))
}

/// Each event as its time, signal and value's name, and the signals that were cut short.
pub type Events = (Vec<(f64, &'static str, &'static str)>, Vec<&'static str>);

pub fn event_list(log: &EventLog) -> Events {
    (
        log.events.iter().map(|event| (event.time, event.signal_name(), event.value_name())).collect(),
        log.truncated().collect(),
    )
}

#[pyclass(frozen, from_py_object, module = "bq2404x._core")]
#[derive(Clone)]
pub struct Waveform(scenario::Waveform);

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
        Ok(Waveform(scenario::Waveform::new(variables::input(name)?, times, values, is_ramp, period)?))
    }
}

fn unwrapped(waveforms: Vec<Waveform>) -> Vec<scenario::Waveform> {
    waveforms.into_iter().map(|waveform| waveform.0).collect()
}

#[pyclass(frozen, module = "bq2404x._core")]
pub struct Recording {
    #[pyo3(get)]
    rows: Py<PyArray2<f64>>,
    events: EventLog,
    summary: Summary,
}

#[pymethods]
impl Recording {
    fn events(&self) -> Events {
        event_list(&self.events)
    }

    fn summary<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        summary_fields(py, &self.summary)
    }
}

#[pyfunction]
#[pyo3(signature = (design, values, waveforms, duration, dt, step_budget = None))]
pub fn simulate(
    design: &Design,
    values: &Bound<PyDict>,
    waveforms: Vec<Waveform>,
    duration: f64,
    dt: f64,
    step_budget: Option<u64>,
) -> Outcome<Recording> {
    let stop =
        step_budget.map_or(run::Stop::NEVER, |after_steps| run::Stop { when_finished: true, after_steps });
    let (py, design, waveforms) = (values.py(), with_values(&design.0, values)?, unwrapped(waveforms));
    let recording =
        py.detach(|| run::simulate(design, &waveforms, duration, dt, stop, &mut check_signals))?;
    let rows = matrix(py, recording.rows.into_flattened(), run::COLUMNS)?.unbind();
    Ok(Recording { rows, events: recording.events, summary: recording.summary })
}

/// The rows of a batch, and the warnings of those runs that have any.
type Rows<'py> = (Bound<'py, PyArray2<f64>>, Vec<(usize, Vec<String>)>);

#[pyfunction]
pub fn batch<'py>(
    design: &Design,
    waveforms: Vec<Waveform>,
    duration: f64,
    names: Vec<String>,
    values: PyReadonlyArray2<'py, f64>,
    threads: usize,
) -> Outcome<Rows<'py>> {
    let varied = names.iter().map(|name| variables::by_name(name)).collect::<Result<Vec<_>, _>>()?;
    let (py, runs, waveforms) = (values.py(), values.as_array().nrows(), unwrapped(waveforms));
    let values: Vec<f64> = values.as_array().iter().copied().collect();
    let batch =
        Batch { design: &design.0, waveforms: &waveforms, duration, varied: &varied, values: &values };
    let summaries = py.detach(|| run_watching_signals(&batch, runs, threads))?;
    let rows = summaries
        .iter()
        .flat_map(|summary| batch_row(summary).into_iter().chain(summary.time_in_limit))
        .collect();
    let warnings = summaries
        .into_iter()
        .map(|summary| summary.warnings)
        .enumerate()
        .filter(|(_, texts)| !texts.is_empty());
    Ok((matrix(py, rows, BATCH_COLUMNS.len() + Limit::NAMES.len())?, warnings.collect()))
}

/// Only the calling thread can see Ctrl-C, so it watches while others work.
fn run_watching_signals(batch: &Batch, runs: usize, threads: usize) -> Outcome<Vec<Summary>> {
    let cancelled = &AtomicBool::new(false);
    let (sender, receiver) = channel();
    std::thread::scope(|scope| {
        let work = move || sender.send(batch.run(runs, threads, cancelled));
        std::thread::Builder::new().spawn_scoped(scope, work).map_err(PyErr::from)?;
        loop {
            match receiver.recv_timeout(Duration::from_millis(50)) {
                Ok(summaries) => return Ok(summaries?),
                Err(RecvTimeoutError::Timeout) => {
                    check_signals().inspect_err(|_| cancelled.store(true, Ordering::Relaxed))?
                }
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(Error("an internal fault; please report it".into()).into());
                }
            }
        }
    })
}
