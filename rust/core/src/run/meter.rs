//! Runs a twin under steady inputs, and reads its outputs as a multimeter would.

use crate::base::variable::Table;
use crate::twin::Progress;
use crate::twin::events::Lookout;
use crate::variables::{Outputs, State};
use crate::{Design, Result, Twin};

/// The chip's start-up is over after this many seconds.
const START_UP: f64 = 0.15;
/// So many changes within so many seconds are too fast for a meter, which then shows their mean.
const CHANGES_OF_A_WAVE: usize = 17;
const WAVE_SPAN: f64 = 2.5;
/// The same for a wave that is followed. The user of a meter must then take the mean by eye.
const FOLLOWED_SPAN: f64 = 10.0;
const SAMPLES_PER_PART: usize = 4;
/// A run with more changes than this repeats itself, and has nothing new to show.
const MOST_CHANGES: usize = 24;
/// Nor has one after its first refresh, if that came more than this many seconds after the charge.
const SHORTEST_CYCLE: f64 = 600.0;
/// With no load, only the cell's own leakage brings on a refresh. It is awaited for a year.
const LONGEST_WAIT: f64 = 366.0 * 86_400.0;

/// The codes of `state`, `limit`, `ts_zone`, `protector_state` and `chg`; then whether the chip charges again after
/// an end, and whether it oscillates.
pub type Activity = [u8; 7];
const IS_OSCILLATING: usize = 6;

#[derive(Debug, Clone, Copy)]
pub struct Snapshot {
    /// It is earlier than was asked for if the run had begun to repeat itself.
    pub time: f64,
    pub activity: Activity,
    /// In the order of their table. Of a square wave they are the means.
    pub outputs: [f64; Outputs::VARIABLES.len()],
}

pub struct Meter {
    twin: Twin,
    /// One step of battery detect.
    t_detect: f64,
    wave_span: f64,
    /// When the chip or the protector changed what it does, and when each charge was complete or its timer ran out.
    changes: Vec<f64>,
    ends: Vec<f64>,
}

impl Meter {
    pub fn new(design: Design) -> Result<Meter> {
        let t_detect = design.chip_values().t_bd;
        let mut twin = Twin::new(design)?;
        twin.step(START_UP, &mut ())?;
        Ok(Meter { twin, t_detect, wave_span: WAVE_SPAN, changes: Vec::new(), ends: Vec::new() })
    }

    /// Advances to the start of the first refresh, and returns when that is.
    pub fn wait_for_a_refresh(&mut self) -> Result<f64> {
        for _ in 0..MOST_CHANGES {
            // The test for a battery may go on for ever, with no change that is watched.
            if self.is_refresh() || self.state() == State::NoBattery || !self.meets_a_change(LONGEST_WAIT)? {
                break;
            }
        }
        Ok(self.twin.time())
    }

    /// What the meter shows at each of these rising times.
    pub fn read(&mut self, times: impl Iterator<Item = f64>, found: &mut Vec<Snapshot>) -> Result<()> {
        let mut repeated = self.if_repeating()?;
        for time in times {
            while repeated.is_none() && self.meets_a_change(time)? {
                self.changes.push(self.twin.time());
                repeated = self.if_repeating()?;
            }
            found.push(repeated.unwrap_or_else(|| self.snapshot()));
        }
        Ok(())
    }

    /// As `read`, but it follows a square wave all the way. That is slow, and shows how the pulses become rarer.
    pub fn follow(&mut self, times: impl Iterator<Item = f64>, found: &mut Vec<Snapshot>) -> Result<()> {
        self.wave_span = FOLLOWED_SPAN;
        for time in times {
            // The test for a battery is a wave too, but one that does not change.
            while self.twin.time() + FOLLOWED_SPAN + 1e-6 < time && self.state() != State::NoBattery {
                self.twin.step((time - FOLLOWED_SPAN - self.twin.time()).min(1.0), &mut ())?;
            }
            self.changes.clear();
            self.read(std::iter::once(time), found)?;
        }
        Ok(())
    }

    fn state(&mut self) -> State {
        self.twin.outputs().state
    }

    fn has_ended(&mut self) -> bool {
        matches!(self.state(), State::Done | State::TimerFault)
    }

    fn is_refresh(&mut self) -> bool {
        !self.ends.is_empty() && self.state() == State::FastCharge
    }

    /// Advances to the next change, or else to the time `end`.
    fn meets_a_change(&mut self, end: f64) -> Result<bool> {
        let had_ended = self.has_ended();
        let target = self.twin.target((end - self.twin.time()).max(0.0))?;
        let mut lookout =
            Lookout { signals: &["state", "limit", "protector_state"], has_seen: false, log: None };
        while self.twin.advance(&target, &mut lookout, 1)? == Progress::Paused && !lookout.has_seen {}
        if !had_ended && self.has_ended() {
            self.ends.push(self.twin.time());
        }
        Ok(self.twin.time() < end - 1e-9)
    }

    fn snapshot(&mut self) -> Snapshot {
        let (is_refresh, now) = (self.is_refresh(), *self.twin.outputs());
        let Outputs { state, limit, ts_zone, protector_state, chg, .. } = now;
        let activity = [
            state as u8,
            limit as u8,
            ts_zone as u8,
            protector_state as u8,
            chg.into(),
            is_refresh.into(),
            0,
        ];
        Snapshot { time: self.twin.time(), activity, outputs: now.all_codes() }
    }

    fn snapshot_after(&mut self, dt: f64) -> Result<Snapshot> {
        self.twin.step(dt, &mut ())?;
        Ok(self.snapshot())
    }

    /// What the meter shows from now on, if the run has begun to repeat itself.
    fn if_repeating(&mut self) -> Result<Option<Snapshot>> {
        if self.state() == State::NoBattery {
            // Its two steps may differ in nothing that is watched. The first period is left out, as it may differ.
            self.twin.step(2.0 * self.t_detect, &mut ())?;
            if self.state() == State::NoBattery {
                return self.mean_over(&[self.t_detect; 2]).map(Some);
            }
        }
        if self.ends.last_chunk().is_some_and(|[earlier, later]| later - earlier > SHORTEST_CYCLE) {
            return self.snapshot_after(WAVE_SPAN).map(Some);
        }
        let Some(recent) = self.changes.last_chunk::<CHANGES_OF_A_WAVE>() else { return Ok(None) };
        let spans: Vec<f64> = recent.windows(2).map(|pair| pair[1] - pair[0]).collect();
        if spans.iter().sum::<f64>() < self.wave_span {
            return self.mean_over(one_period(&spans)).map(Some);
        }
        if self.changes.len() >= MOST_CHANGES && spans[spans.len() - 1] > WAVE_SPAN {
            // The next part may be a battery detect, which is too brief for anyone to read.
            return self.snapshot_after(WAVE_SPAN / 2.0).map(Some);
        }
        Ok((self.changes.len() >= 2 * MOST_CHANGES).then(|| self.snapshot()))
    }

    /// `spans` say how long each part of the wave lasts.
    fn mean_over(&mut self, spans: &[f64]) -> Result<Snapshot> {
        let period: f64 = spans.iter().sum();
        let mut mean =
            Snapshot { time: 0.0, activity: [u8::MAX; 7], outputs: [0.0; Outputs::VARIABLES.len()] };
        let mut last_width = 0.0;
        for width in spans.iter().flat_map(|span| [span / SAMPLES_PER_PART as f64; SAMPLES_PER_PART]) {
            let sample = self.snapshot_after((last_width + width) / 2.0)?;
            for (sum, value) in mean.outputs.iter_mut().zip(sample.outputs) {
                *sum += value * width / period;
            }
            // The same part of the wave stands for it, wherever the period began.
            (mean.time, mean.activity, last_width) = (sample.time, mean.activity.min(sample.activity), width);
        }
        mean.activity[IS_OSCILLATING] = 1;
        Ok(mean)
    }
}

/// The last of the spans that repeat those before them. All of them, if the wave is irregular.
fn one_period(spans: &[f64]) -> &[f64] {
    for count in 2..=spans.len() / 2 {
        let (earlier, last) = spans.split_at(spans.len() - count);
        let before = &earlier[earlier.len() - count..];
        let difference: f64 = last.iter().zip(before).map(|(one, other)| (one - other).abs()).sum();
        if difference < 0.02 * last.iter().sum::<f64>() {
            return last;
        }
    }
    spans
}
