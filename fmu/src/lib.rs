//! The twin as an FMI 2.0 co-simulation FMU.
//!
//! `entry` is the C boundary and `host` the calls back across it; the rest is safe code.

mod calls;
mod entry;
mod host;
mod instance;
mod resources;
