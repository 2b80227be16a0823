//! A whole run: a design through a scenario.

use crate::events::{EventLog, Observer};
use crate::scenario::{Cursor, Waveform};
use crate::summary::Summary;
use crate::twin::MAX_TIME;
use crate::variables::{Inputs, Outputs};
use crate::{Design, Error, Progress, Result, Twin, ensure};

pub const MAX_ROWS: usize = 20_000_000;
/// A row is the time and then every output.
pub const COLUMNS: usize = 1 + Outputs::TABLE.len();
/// Solver steps and rows between two calls of `pause`: a few milliseconds.
const STRIDE: u64 = 20_000;

/// Called now and then during a long run; an error ends the run.
pub type Pause<'a, E> = &'a mut dyn FnMut() -> std::result::Result<(), E>;

/// When a run ends before its time.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Stop {
    /// At the first termination or latched fault.
    pub when_finished: bool,
    pub after_steps: u64,
}

impl Stop {
    pub const NEVER: Stop = Stop { when_finished: false, after_steps: u64::MAX };
}

/// A twin and the waveforms that drive it.
pub struct Run<'a> {
    pub twin: Twin,
    cursors: Vec<Cursor<'a>>,
    inputs: Inputs,
    next_change: f64,
    rows: u64,
    next_pause: u64,
}

impl<'a> Run<'a> {
    /// The design's cell has been validated already.
    pub(crate) fn new(mut design: Design, waveforms: &'a [Waveform], duration: f64) -> Result<Run<'a>> {
        ensure!(
            duration > 0.0 && duration <= MAX_TIME,
            "duration = {duration} is not allowed: it must be above 0 s and at most {MAX_TIME:e} s"
        );
        for waveform in waveforms {
            waveform.check(design.part(), duration)?;
            if let Some(value) = waveform.first_value() {
                design.set(waveform.variable(), value)?;
            }
        }
        Ok(Run {
            inputs: design.inputs,
            twin: Twin::with_valid_cell(design)?,
            cursors: waveforms.iter().map(Cursor::new).collect(),
            next_change: 0.0,
            rows: 0,
            next_pause: STRIDE,
        })
    }

    /// Advances to `time`, and returns whether it got there before `stop`. Inputs that change at
    /// `time` have yet to apply.
    pub(crate) fn advance<E: From<Error>>(
        &mut self,
        time: f64,
        observer: &mut dyn Observer,
        pause: Pause<E>,
        stop: Stop,
    ) -> std::result::Result<bool, E> {
        let budget = if stop == Stop::NEVER { STRIDE } else { 1 };
        loop {
            let until = self.next_change.min(time);
            let mut target = self.twin.target_at(until);
            // Time 0 is before everything, the plugging in included.
            let mut is_moving = until > 0.0;
            while is_moving {
                is_moving = self.twin.advance(&mut target, observer, budget)? == Progress::Paused;
                if (stop.when_finished && self.twin.is_done_or_faulted())
                    || self.twin.steps() >= stop.after_steps
                {
                    return Ok(false);
                }
                if self.twin.steps() + self.rows >= self.next_pause {
                    self.next_pause = self.twin.steps() + self.rows + STRIDE;
                    pause()?;
                }
            }
            if self.next_change >= time {
                self.rows += 1;
                return Ok(true);
            }
            self.change_inputs(observer);
        }
    }

    #[inline]
    fn change_inputs(&mut self, observer: &mut dyn Observer) {
        let now = self.next_change;
        let mut slopes = Inputs::from_values([0.0; Inputs::TABLE.len()]);
        let mut is_sloping = false;
        self.next_change = f64::INFINITY;
        for cursor in &mut self.cursors {
            is_sloping |= cursor.seek(now, &mut self.inputs, &mut slopes);
            self.next_change = self.next_change.min(cursor.next_time);
        }
        self.rows += 1;
        self.twin.follow(&self.inputs, is_sloping.then_some(&slopes), self.next_change - now, observer);
    }
}

#[derive(Debug)]
pub struct Recording {
    pub rows: Vec<[f64; COLUMNS]>,
    pub events: EventLog,
    pub summary: Summary,
}

#[inline(always)]
pub(crate) fn row(time: f64, outputs: &Outputs) -> [f64; COLUMNS] {
    let mut row = [time; COLUMNS];
    row[1..].copy_from_slice(&outputs.values());
    row
}

/// The number of rows at 0, `dt`, 2·`dt` and so on, with the last at `duration`.
fn row_count(duration: f64, dt: f64) -> Result<usize> {
    ensure!(
        dt > 0.0 && dt.is_finite(),
        "dt = {dt} is not allowed: the spacing of the rows must be above 0 s"
    );
    let count = (duration / dt * (1.0 - 1e-12)).ceil().max(1.0) + 1.0;
    ensure!(
        count <= MAX_ROWS as f64,
        "dt = {dt} s over {duration} s makes {count:.0} rows, and the limit is {MAX_ROWS}; a larger dt loses no accuracy"
    );
    Ok(count as usize)
}

/// Runs for `duration` with a row every `dt`.
pub fn simulate<E: From<Error>>(
    design: Design,
    waveforms: &[Waveform],
    duration: f64,
    dt: f64,
    stop: Stop,
    pause: Pause<E>,
) -> std::result::Result<Recording, E> {
    design.cell.validate()?;
    let mut run = Run::new(design, waveforms, duration)?;
    let count = row_count(duration, dt)?;
    let mut rows = Vec::new();
    rows.try_reserve_exact(count)
        .map_err(|_| Error(format!("there is no memory for {count} rows; raise dt")))?;
    let mut events = EventLog::default();
    while rows.len() < count {
        let time = if rows.len() + 1 == count { duration } else { rows.len() as f64 * dt };
        let has_arrived = run.advance(time, &mut events, pause, stop)?;
        rows.push(row(if has_arrived { time } else { run.twin.time() }, run.twin.outputs()));
        if !has_arrived {
            break;
        }
        // Most rows fall inside a solver step, and need nothing but reading.
        let inner = rows.len()..(count - 1).min(rows.len() + STRIDE as usize);
        run.rows += run.twin.read_ahead(inner, (dt, run.next_change), &mut rows) as u64;
    }
    let mut summary = run.twin.summary();
    summary.warnings.extend(events.truncated().map(|signal| {
        format!(
            "the event list is cut short: it has only the first {} changes of {signal}",
            crate::events::MAX_EVENTS_PER_SIGNAL
        )
    }));
    Ok(Recording { rows, events, summary })
}
