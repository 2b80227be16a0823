//! A digital twin of the BQ24040, BQ24041, BQ24045, BQ21040 and SN2040 Li-ion chargers.
//!
//! Data goes one way: a [`Design`] and its inputs go into a [`Twin`], and outputs come out.
//! `docs/model.md` has the equations.

#![forbid(unsafe_code)]

pub mod batch;
mod board;
pub mod cell;
mod charger;
mod circuit;
mod design;
mod error;
pub mod events;
pub mod part;
pub mod quantity;
pub mod run;
pub mod scenario;
mod shape;
mod signal;
mod solver;
pub mod stored;
pub mod summary;
mod twin;
pub mod variables;

pub use board::thermistor_resistance;
pub use charger::{Limit, Programmed, State, Zone};
pub use design::Design;
pub use error::{Error, Result, unknown_name};
pub use twin::{MAX_STEPS, MAX_TIME, Progress, Twin};
