//! Stores a twin so that a copy, in any process, runs on bit for bit.

use super::{MAX_TIME, Memory, Progress, Twin};
use crate::design::{Model, validate_inputs};
use crate::signal::Signals;
use crate::{Design, Error, Result, ensure};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use std::borrow::Cow;
use std::sync::Arc;

const MOST_STEPS_BEHIND: u64 = 10_000;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Snapshot<'a> {
    design: Cow<'a, Design>,
    memory: Cow<'a, Memory>,
    /// At the epoch. Working them out again could differ in the last bit.
    signals: Signals,
    slope: Cow<'a, [f64]>,
    /// The solver had taken its step from the epoch.
    is_planned: bool,
}

impl Serialize for Twin {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let (design, memory) = (Cow::Borrowed(self.design()), Cow::Borrowed(&self.memory));
        Snapshot {
            design,
            memory,
            signals: self.signals,
            slope: Cow::Borrowed(&self.solver.slope),
            is_planned: self.segment.is_some(),
        }
        .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Twin {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Twin, D::Error> {
        Snapshot::deserialize(deserializer)?.restore().map_err(de::Error::custom)
    }
}

impl Snapshot<'_> {
    fn restore(self) -> Result<Twin> {
        self.design.cell.validate()?;
        let model = Model::new(self.design.into_owned())?;
        self.memory.validate(&model)?;
        let mut twin = Twin::assemble(Arc::new(model), self.memory.into_owned());
        let is_sound = self.slope.len() == twin.solver.slope.len()
            && self.slope.iter().chain(&self.signals).all(|x| !x.is_nan());
        ensure!(is_sound, "its derivatives do not fit its states");
        (twin.signals, twin.solver.slope) = (self.signals, self.slope.into_owned());
        if self.is_planned {
            // Another version's solver may have taken a longer step than this one does.
            twin.plan();
            let progress = twin.take_segments(twin.memory.now, twin.steps(), &mut (), MOST_STEPS_BEHIND)?;
            ensure!(progress == Progress::Finished, "its time lies far beyond its states'");
        }
        let is_finite = twin.outputs().values().iter().all(|value| value.is_finite());
        is_finite.then_some(twin).ok_or_else(|| Error("its outputs are not finite".into()))
    }
}

impl Memory {
    /// Refuses what no run could have left behind and a later step would trip over.
    fn validate(&self, model: &Model) -> Result<()> {
        validate_inputs(&self.inputs, model.part)?;
        validate_inputs(&self.requested, model.part)?;
        let states = model.state_count();
        ensure!(
            self.state.len() == states && self.round.state.len() == states,
            "its states do not fit its cell"
        );
        let pieces = model.cell.table().map_or(1, |table| table.piece_count());
        ensure!(self.mode.piece < pieces, "it points outside its OCV table");
        let mut values =
            self.state.iter().chain(&self.round.state).chain([&self.soc_start, &self.mode.likely_current]);
        ensure!(values.all(|value| value.abs() < 1e15), "a state is not finite");
        let times = [self.now, self.epoch, self.logic_time, self.last_change.unwrap_or_default()];
        ensure!(times.iter().all(|time| time.is_within(MAX_TIME)), "a time is out of range");
        let lengths = [self.horizon, self.comfortable_step];
        ensure!(
            lengths.iter().all(|length| *length > 0.0) && self.logic_due >= -1.0,
            "a step is not positive"
        );
        ensure!(
            (0.0..=1.0).contains(&self.blind_step) && self.hurried < u32::MAX / 2,
            "its chatter guard is out of range"
        );
        ensure!(
            self.tally.steps.max(self.tally.attempts).max(self.tally.terminations) < u64::MAX / 2,
            "a count is out of range"
        );
        // Only a scenario ramps the inputs, and its twin is never stored.
        ensure!(self.slopes.is_none(), "its inputs are ramping");
        Ok(())
    }
}
