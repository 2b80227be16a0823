//! `bq2404x._core`: the thin layer under the Python package. `_core.pyi` documents it.

#![forbid(unsafe_code)]

mod convert;
mod model;
mod runs;
mod tables;
mod twin;

use pyo3::prelude::*;

#[pymodule]
mod _core {
    #[pymodule_export]
    use super::convert::{quantity, unknown_name, value};
    #[pymodule_export]
    use super::model::{Cell, Design, lag_response, thermistor_resistance};
    #[pymodule_export]
    use super::runs::{Recording, Waveform, batch, simulate};
    #[pymodule_export]
    use super::tables::{fmu_library, part, variables};
    #[pymodule_export]
    use super::twin::Twin;
    use bq2404x_core as core;
    use pyo3::prelude::*;

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
        module.add("OPEN", core::quantity::OPEN)?;
        module.add("MAX_TIME", core::MAX_TIME)?;
        module.add("BATCH_COLUMNS", super::runs::BATCH_COLUMNS)?;
        module.add("PRESETS", core::cell::Cell::preset_names().collect::<Vec<_>>())
    }
}
