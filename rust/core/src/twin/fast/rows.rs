//! The rows inside a solver step are kept as the step's dense output, and worked out when somebody reads them.

use super::common_board::{self, ELECTRICAL, STATES};
use crate::base::{Time, smaller};
use crate::model::{CHARGE, Circuit, Discrete, Model, Point, Terminals};
use crate::solver::{Curve, LANES, System};
use crate::twin::Twin;
use crate::twin::ode::Ode;
use crate::variables::{Outputs, Slopes};
use std::ops::Range;
use std::sync::Arc;

/// Fewer rows than this take less memory as rows.
const FEWEST_ROWS: usize = 4;
/// How many rows' states are interpolated at once.
const BLOCK: usize = 64;
/// The move of a state that shows its weight. In a linear circuit any would do, and a large one rounds least.
const PROBE: f64 = 1.0;

/// Rows that are `spacing` apart from time 0, with these numbers, and before `end`.
#[derive(Debug, Clone)]
pub struct RowGrid {
    pub numbers: Range<usize>,
    pub spacing: f64,
    pub end: f64,
}

/// Evenly spaced rows inside one solver step.
#[derive(Debug)]
pub struct StepRows {
    model: Arc<Model>,
    circuit: Circuit,
    slopes: Option<Slopes>,
    /// Its places in the run's list of curves.
    curves: Range<usize>,
    discrete: Discrete,
    /// The safety timer's count at the step's start, and its speed.
    timer: (f64, f64),
    /// From the step's start.
    first: f64,
    spacing: f64,
    pub count: usize,
    /// The slope of the cell's rest voltage, on a common board.
    volts_per_charge: Option<f64>,
}

/// The curves of all of a run's `StepRows`, in one list, to save an allocation for each step.
#[derive(Debug)]
pub struct RowCurves(Vec<Curve>);

impl RowCurves {
    pub fn with_capacity(curves: usize) -> RowCurves {
        RowCurves(Vec::with_capacity(curves))
    }

    pub fn try_reserve(&mut self, curves: usize) -> Result<(), std::collections::TryReserveError> {
        self.0.try_reserve(curves)
    }
}

impl Twin {
    /// Those rows of `grid`, which start at the twin's time, that lie inside the solver's present step. The step's
    /// curves are added to `curves`.
    #[inline(always)]
    pub(crate) fn rows_ahead(
        &mut self,
        grid: RowGrid,
        RowCurves(curves): &mut RowCurves,
    ) -> Option<StepRows> {
        let RowGrid { numbers, spacing, end } = grid;
        let step = self.step.as_ref().filter(|_| self.speed_paths.deferred_rows && self.offset() > 0.0)?;
        let (step_start, length) = (self.schedule.step_start, step.last_offset());
        let offset = |number: usize| Time::new(number as f64 * spacing).since(step_start);
        // Rounding may put the last one on either side of this guess.
        let guess = (smaller(end, step_start.seconds() + length) / spacing) as usize;
        let mut stop = guess.saturating_add(2).min(numbers.end);
        while stop > numbers.start && !((stop - 1) as f64 * spacing < end && offset(stop - 1) < length) {
            stop -= 1;
        }
        (stop >= numbers.start + FEWEST_ROWS).then(|| {
            let before = curves.len();
            curves.extend_from_slice(self.solver.curves());
            StepRows {
                model: self.model.clone(),
                circuit: self.start.circuit,
                slopes: self.slopes,
                discrete: self.announced,
                timer: (self.timer_at(0.0), self.schedule.timer_speed),
                curves: before..curves.len(),
                first: offset(numbers.start),
                spacing,
                count: stop - numbers.start,
                volts_per_charge: self.has_common_board().then(|| self.linear[CHARGE].sense),
            }
        })
    }
}

impl StepRows {
    /// Appends the terminals' values to four columns, in the order of [`Terminals`].
    pub fn push_terminals(&self, curves: &RowCurves, columns: &mut [Vec<f64>; 4]) {
        match self.volts_per_charge {
            Some(volts_per_charge) => self.push_common_terminals(curves, volts_per_charge, columns),
            None => self.each_point(curves, &mut |_, _, _, point| point.terminals().push_to(columns)),
        }
    }

    /// A common board is a linear circuit that the states reach only through the cell's inner voltage.
    fn push_common_terminals(&self, curves: &RowCurves, volts_per_charge: f64, columns: &mut [Vec<f64>; 4]) {
        let curves = &curves.0[self.curves.clone()];
        let [charge, first_pair, second_pair] = ELECTRICAL;
        let terms =
            [(volts_per_charge, &curves[charge]), (1.0, &curves[first_pair]), (1.0, &curves[second_pair])];
        let mut states: [f64; STATES] = std::array::from_fn(|k| curves[k].at(0.0));
        let origin = volts_per_charge * states[charge] + states[first_pair] + states[second_pair];
        let level = common_board::point(&self.model, &self.circuit, &states).unclipped();
        states[first_pair] += PROBE;
        let there = common_board::point(&self.model, &self.circuit, &states).unclipped();
        let mut block = [[0.0; LANES]; BLOCK / LANES];
        for first in (0..self.count).step_by(BLOCK) {
            let count = BLOCK.min(self.count - first);
            Curve::sample(terms, self.time(first), self.spacing, &mut block[..count.div_ceil(LANES)]);
            let rows = block.as_flattened()[..count].iter().map(|volts| {
                let share = (volts - origin) * (1.0 / PROBE);
                Terminals::clipped(std::array::from_fn(|j| level[j] + (there[j] - level[j]) * share))
            });
            columns[0].extend(rows.clone().map(|row| row.v_out));
            columns[1].extend(rows.clone().map(|row| row.i_out));
            columns[2].extend(rows.clone().map(|row| row.i_battery));
            columns[3].extend(rows.map(|row| row.v_cell));
        }
    }

    pub fn each_row(&self, curves: &RowCurves, take: &mut dyn FnMut(&Outputs)) {
        let (count, speed) = self.timer;
        self.each_point(curves, &mut |time, circuit, states, point| {
            take(&self.model.outputs(circuit, states, point, &self.discrete, count + speed * time));
        });
    }

    fn time(&self, row: usize) -> f64 {
        self.first + row as f64 * self.spacing
    }

    fn each_point(&self, curves: &RowCurves, take: &mut Visitor) {
        let (ode, curves) =
            (Ode::new(&self.model, &self.circuit, &self.slopes), &curves.0[self.curves.clone()]);
        let (mut block, mut states) =
            (vec![[[0.0; LANES]; BLOCK / LANES]; curves.len()], vec![0.0; curves.len()]);
        let mut room = None;
        for first in (0..self.count).step_by(BLOCK) {
            let count = BLOCK.min(self.count - first);
            for (curve, values) in curves.iter().zip(&mut block) {
                Curve::sample(
                    [(1.0, curve)],
                    self.time(first),
                    self.spacing,
                    &mut values[..count.div_ceil(LANES)],
                );
            }
            for k in 0..count {
                states.iter_mut().zip(&block).for_each(|(state, values)| *state = values.as_flattened()[k]);
                let time = self.time(first + k);
                let point = ode.evaluate(time, &states, &mut []);
                take(time, ode.circuit_at(time, &mut room), &states, &point);
            }
        }
    }
}

/// Takes a row's time in the step, and the model there.
type Visitor<'a> = dyn FnMut(f64, &Circuit, &[f64], &Point) + 'a;
