//! Which call is legal in which state: the table of FMI 2.0.5, section 4.2.4.
//!
//! A step here is never pending, discarded or cancelled, so those states cannot be reached.

#![forbid(unsafe_code)]

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Phase {
    Instantiated,
    Initialization,
    StepComplete,
    Terminated,
    Error,
}

impl Phase {
    pub fn name(self) -> &'static str {
        ["instantiated", "initialization mode", "stepComplete", "terminated", "error"][self as usize]
    }
}

/// A set of states.
#[derive(Debug, Clone, Copy)]
pub struct Legal(u8);

const INSTANTIATED: u8 = 1;
const INITIALIZATION: u8 = 2;
const STEP_COMPLETE: u8 = 4;
const TERMINATED: u8 = 8;
const ERROR: u8 = 16;

impl Legal {
    pub const ALWAYS: Legal = Legal(u8::MAX);
    pub const SET_UP: Legal = Legal(INSTANTIATED);
    pub const EXIT_INITIALIZATION: Legal = Legal(INITIALIZATION);
    pub const STEP: Legal = Legal(STEP_COMPLETE);
    pub const GET: Legal = Legal(INITIALIZATION | STEP_COMPLETE | TERMINATED | ERROR);
    pub const SET: Legal = Legal(INSTANTIATED | INITIALIZATION | STEP_COMPLETE);
    pub const STATUS: Legal = Legal(STEP_COMPLETE | TERMINATED);

    #[inline]
    pub fn allows(self, phase: Phase) -> bool {
        self.0 & (1 << phase as u8) != 0
    }
}
