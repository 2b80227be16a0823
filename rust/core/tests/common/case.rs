//! A circuit and what happens to it, in a form that can be stored. A seed cannot: it means another circuit as soon as
//! an input is added.

use bq2404x_core::cell::Cell;
use bq2404x_core::variables::input;
use bq2404x_core::{Design, Twin};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::sync::LazyLock;

/// Variables' codes, by name.
pub type Values = BTreeMap<String, f64>;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum CellChoice {
    /// Its name and capacity.
    Preset(String, f64),
    Own(Box<Cell>),
}

#[derive(Serialize, Deserialize)]
pub struct CallerStep {
    pub set: Values,
    pub dt: f64,
    /// Where a second twin splits the step, as a share of it.
    pub split: f64,
}

#[derive(Serialize, Deserialize)]
pub struct Case {
    /// What went wrong once, in a kept case.
    pub fault: String,
    pub cell: CellChoice,
    pub values: Values,
    pub steps: Vec<CallerStep>,
}

static PRESETS: LazyLock<BTreeMap<&str, Cell>> = LazyLock::new(|| {
    bq2404x_formats::preset_names().map(|name| (name, bq2404x_formats::preset(name).unwrap())).into()
});

impl Case {
    pub fn design(&self) -> Design {
        let cell = match &self.cell {
            CellChoice::Preset(name, capacity) => PRESETS[name.as_str()].scaled(*capacity).unwrap(),
            CellChoice::Own(cell) => Cell::clone(cell),
        };
        let values: Vec<_> = self.values.iter().map(|(name, value)| (name.as_str(), *value)).collect();
        Design::new(cell).with(&values).unwrap()
    }
}

impl CallerStep {
    pub fn set_inputs(&self, twin: &mut Twin) {
        for (name, value) in &self.set {
            twin.set(input(name).unwrap(), *value).unwrap();
        }
    }
}
