//! Python's values and errors, to and from the core's.

use bq2404x_core::quantity::{OPEN, Unit};
use bq2404x_core::summary::Summary;
use bq2404x_core::variables::{self, INHERIT, Kind, Variable};
use bq2404x_core::{Design, Error, Limit};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyString};

/// Joins the two kinds of error, so that `?` takes either.
pub struct Failure(PyErr);

pub type Outcome<T> = Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        Failure(PyValueError::new_err(error.0))
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Failure {
        Failure(error)
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> PyErr {
        failure.0
    }
}

/// Lets Ctrl-C end a run that has let go of the interpreter.
pub fn check_signals() -> Outcome<()> {
    Ok(Python::attach(|py| py.check_signals())?)
}

fn wrong_type(name: &str, object: &Bound<PyAny>, allowed: &str) -> Failure {
    let shown: String =
        object.repr().map(|text| text.to_string()).unwrap_or_default().chars().take(60).collect();
    Failure(PyTypeError::new_err(format!("{name} = {shown} is not allowed: it must be {allowed}")))
}

fn is_boolean(object: &Bound<PyAny>) -> bool {
    object.is_instance_of::<PyBool>() || object.extract::<bool>().is_ok()
}

#[inline]
pub fn number(name: &str, object: &Bound<PyAny>, unit: Unit) -> Outcome<f64> {
    if let Ok(float) = object.cast::<PyFloat>() {
        return Ok(float.value());
    }
    if object.is_exact_instance_of::<pyo3::types::PyInt>()
        && let Ok(whole) = object.extract::<i32>()
    {
        return Ok(whole.into());
    }
    if let Ok(text) = object.cast::<PyString>() {
        return Ok(variables::parse_quantity(name, &text.to_string_lossy(), unit)?);
    }
    if object.is_none() && unit == Unit::Ohm {
        return Ok(f64::INFINITY);
    }
    let number = object.extract().ok().filter(|_| !is_boolean(object));
    number.ok_or_else(|| wrong_type(name, object, "a number, or text with its unit"))
}

/// `object` as the core holds `variable`, in range or not.
#[inline]
pub fn unchecked_code(variable: &Variable, object: &Bound<PyAny>) -> Outcome<f64> {
    Ok(match variable.kind {
        Kind::Real { unit, .. } => number(variable.name, object, unit)?,
        _ if object.is_instance_of::<PyString>() => variable.parse(&object.to_string())?,
        Kind::Boolean if is_boolean(object) => f64::from(object.is_truthy()?),
        Kind::Boolean => object.extract().map_err(|_| wrong_type(variable.name, object, "True or False"))?,
        Kind::Choice(names) => (object.extract().ok().filter(|_| !is_boolean(object)))
            .ok_or_else(|| wrong_type(variable.name, object, &format!("one of {}", names.join(", "))))?,
    })
}

/// `object` as the core stores `variable`, within its range.
pub fn code(variable: &Variable, object: &Bound<PyAny>) -> Outcome<f64> {
    let value = unchecked_code(variable, object)?;
    // Only the FMU needs a number for "not given".
    if value == INHERIT && variable.default == INHERIT {
        return Err(variable.refusal(value).into());
    }
    Ok(variable.accept(value)?)
}

/// A stored value as Python shows it: a float (infinite for an open resistor), a bool or a name.
#[inline]
pub fn shown<'py>(py: Python<'py>, variable: &Variable, value: f64) -> Bound<'py, PyAny> {
    match variable.kind {
        Kind::Real { unit: Unit::Ohm, .. } if value >= OPEN => PyFloat::new(py, f64::INFINITY).into_any(),
        Kind::Real { .. } => PyFloat::new(py, value).into_any(),
        Kind::Boolean => PyBool::new(py, value != 0.0).to_owned().into_any(),
        Kind::Choice(names) => PyString::new(py, names.get(value as usize).unwrap_or(&"")).into_any(),
    }
}

pub fn with_values(design: &Design, values: &Bound<PyDict>) -> Outcome<Design> {
    let mut design = design.clone();
    for (name, object) in values {
        let variable = variables::by_name(name.extract()?)?;
        design.set(variable, code(variable, &object)?)?;
    }
    Ok(design)
}

pub fn summary_fields<'py>(py: Python<'py>, summary: &Summary) -> PyResult<Bound<'py, PyDict>> {
    let (fields, time_in_limit) = (PyDict::new(py), PyDict::new(py));
    for (name, seconds) in Limit::NAMES.iter().zip(summary.time_in_limit) {
        time_in_limit.set_item(name, seconds)?;
    }
    for (name, value) in crate::runs::BATCH_COLUMNS.iter().zip(crate::runs::batch_row(summary)) {
        fields.set_item(name, (!value.is_nan()).then_some(value))?;
    }
    fields.set_item("state", summary.state.name())?;
    fields.set_item("terminations", summary.terminations)?;
    fields.set_item("time_in_limit", time_in_limit)?;
    fields.set_item("warnings", &summary.warnings)?;
    fields.set_item("solver_steps", summary.steps)?;
    fields.set_item("solver_attempts", summary.attempts)?;
    Ok(fields)
}

#[pyfunction]
pub fn value<'py>(name: &str, object: &Bound<'py, PyAny>) -> Outcome<Bound<'py, PyAny>> {
    let variable = variables::by_name(name)?;
    Ok(shown(object.py(), variable, code(variable, object)?))
}

#[pyfunction]
pub fn quantity(name: &str, object: &Bound<PyAny>, unit: &str) -> Outcome<f64> {
    let unit = Unit::from_symbol(unit).ok_or_else(|| Error(format!("unknown unit {unit}")))?;
    let value = number(name, object, unit)?;
    bq2404x_core::ensure!(!value.is_nan(), "{name} = nan is not allowed: it must be a number");
    Ok(value)
}

#[pyfunction]
pub fn unknown_name(what: &str, name: &str, known: Vec<String>) -> String {
    bq2404x_core::unknown_name(what, name, known.iter().map(String::as_str)).0
}
