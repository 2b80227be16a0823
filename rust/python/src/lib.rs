//! `bq2404x._core`: the thin layer under the Python package. `_core.pyi` documents it.

#![forbid(unsafe_code)]

mod convert;
mod errors;
mod model;
mod runs;
mod searching;
mod summary;
mod tables;
mod twin;

use pyo3::prelude::*;

#[pymodule]
mod _core {
    #[pymodule_export]
    use super::convert::{parse_quantity, unknown_name, value};
    #[pymodule_export]
    use super::errors::set_error_classes;
    #[pymodule_export]
    use super::model::{Cell, Design, lag_response, thermistor_resistance};
    #[pymodule_export]
    use super::runs::{Recording, Waveform, batch, envelope, meter, simulate};
    #[pymodule_export]
    use super::searching::{Curves, least_within_edges};
    #[pymodule_export]
    use super::tables::{exchange_variables, fmu_library, part, variables};
    #[pymodule_export]
    use super::twin::Twin;
    use bq2404x_core as core;
    use pyo3::prelude::*;

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
        module.add("OPEN", core::base::quantity::OPEN)?;
        module.add("NOT_GIVEN", core::base::variable::NOT_GIVEN)?;
        module.add("MAX_TIME", core::twin::MAX_TIME)?;
        module.add("V_CELL_RUINED", bq2404x_core::twin::V_CELL_RUINED)?;
        module.add("BATCH_COLUMNS", super::summary::COLUMNS.map(|column| column.0))?;
        module.add("OUTCOMES", bq2404x_core::twin::Outcome::NAMES)?;
        module.add("PRESETS", bq2404x_formats::preset_names())
    }
}
