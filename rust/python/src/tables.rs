//! The core's tables, and the FMU's library.

use crate::convert::Outcome;
use bq2404x_core::part::{Basis, ChipValues, Feature, Part};
use bq2404x_core::variables::Kind;
use pyo3::prelude::*;
use std::collections::BTreeMap;

type Text = &'static str;
/// Name, reference, role, type, unit, min, max, choices, default, needed feature, description.
type Row = (Text, u32, String, Text, Text, f64, f64, &'static [Text], f64, Option<Text>, Text);
/// Min, typ, max, and a note on their basis.
type Figure = (Option<f64>, f64, Option<f64>, Text);
/// Name, rated current, features and figures.
type PartRow = (Text, f64, Vec<Text>, BTreeMap<Text, Figure>);

#[pyfunction]
pub fn variables() -> Vec<Row> {
    let rows = bq2404x_core::variables::all().map(|v| {
        let (kind, unit, min, max, choices): (_, _, _, _, &[Text]) = match v.kind {
            Kind::Real { unit, min, max } => ("Real", unit.symbol(), min, max, &[]),
            Kind::Boolean => ("Boolean", "", 0.0, 1.0, &[]),
            Kind::Choice(names) => ("Integer", "", 0.0, (names.len() - 1) as f64, names),
        };
        let role = format!("{:?}", v.role()).to_lowercase();
        (
            v.name,
            v.reference,
            role,
            kind,
            unit,
            min,
            max,
            choices,
            v.default,
            v.needs.map(Feature::description),
            v.description,
        )
    });
    rows.collect()
}

#[pyfunction]
pub fn part(name: &str) -> Outcome<PartRow> {
    let part = Part::parse(name)?;
    let features = Feature::ALL.into_iter().filter(|feature| part.has(*feature)).map(Feature::description);
    let figures = ChipValues::TABLE.iter().filter_map(|variable| {
        let figure = part.figure(variable)?;
        let note = if let Basis::Noted(note) = figure.basis { note } else { "" };
        Some((variable.name.trim_start_matches("chip."), (figure.min, figure.typ, figure.max, note)))
    });
    Ok((part.name(), part.rated_current(), features.collect(), figures.collect()))
}

#[pyfunction]
pub fn fmu_library() -> (Text, &'static [u8]) {
    (env!("FMU_MEMBER"), include_bytes!(env!("FMU_LIBRARY")))
}
