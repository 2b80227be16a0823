//! Changes of the discrete outputs, as they happen.

use crate::summary::Warning;
use crate::variables::{Kind, Outputs};
use serde::{Deserialize, Serialize};

/// The outputs whose changes are events.
pub const SIGNALS: [&str; 7] = ["state", "limit", "ts_zone", "chg", "pg", "aso", "protector_state"];
pub(crate) const STATE: usize = 0;
pub(crate) const LIMIT: usize = 1;
/// Kept for each signal apart, so that one that chatters cannot crowd out the others.
pub const MAX_EVENTS_PER_SIGNAL: usize = 50_000;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Event {
    pub time: f64,
    /// A place in [`SIGNALS`].
    pub signal: u8,
    /// The output's new code.
    pub value: u8,
}

impl Event {
    pub fn signal_name(&self) -> &'static str {
        SIGNALS.get(usize::from(self.signal)).unwrap_or(&"")
    }

    /// The new value's name, or `true` or `false` for a pin.
    pub fn value_name(&self) -> &'static str {
        let names = match Outputs::named(self.signal_name()).map(|variable| variable.kind) {
            Some(Kind::Choice(names)) => names,
            _ => &["false", "true"],
        };
        names.get(usize::from(self.value)).unwrap_or(&"")
    }
}

pub trait Observer {
    fn event(&mut self, _event: Event) {}

    fn warning(&mut self, _time: f64, _warning: Warning) {}

    /// While nobody wants the changes of `limit`, rounds of the search for a battery may be skipped.
    fn wants_limit(&self) -> bool {
        false
    }
}

/// Watches nothing.
impl Observer for () {}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct EventLog {
    pub events: Vec<Event>,
    counts: [usize; SIGNALS.len()],
}

impl EventLog {
    /// The signals whose later events were left out.
    pub fn truncated(&self) -> impl Iterator<Item = &'static str> {
        SIGNALS
            .into_iter()
            .zip(self.counts)
            .filter(|(_, count)| *count > MAX_EVENTS_PER_SIGNAL)
            .map(|(name, _)| name)
    }
}

impl Observer for EventLog {
    fn event(&mut self, event: Event) {
        let count = &mut self.counts[usize::from(event.signal)];
        *count = count.saturating_add(1);
        if *count <= MAX_EVENTS_PER_SIGNAL {
            self.events.push(event);
        }
    }

    fn wants_limit(&self) -> bool {
        self.counts[LIMIT] <= MAX_EVENTS_PER_SIGNAL
    }
}
