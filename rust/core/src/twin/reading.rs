//! The outputs at a point inside the present segment.

use super::clock::Time;
use super::{Memory, Twin, equations};
use crate::circuit::{BOARD, CHARGE, Equations, Point, Ramp};
use crate::run::{COLUMNS, row};
use crate::shape::{MOST_STATES, Shape, in_shape};
use crate::solver::{BLOCK, System, larger, smaller};
use crate::variables::Outputs;
use std::ops::Range;

impl Twin {
    #[inline(never)]
    pub(super) fn read<S: Shape>(&mut self) {
        let (offset, equations) = (self.offset(), equations!(self, S));
        self.outputs = if offset > 0.0 {
            let point = self.solver.point(&equations, &self.memory.state, offset);
            outputs_at(&equations, &self.memory, offset, point, &self.solver.scratch)
        } else {
            outputs_at(&equations, &self.memory, offset, self.memory.point, &self.memory.state)
        };
        self.outputs_are_current = true;
    }

    /// Appends the rows with these numbers, `spacing` apart and all ahead of the twin's time, as far as they
    /// lie before `end` and inside the present segment. Returns how many did.
    pub(crate) fn read_ahead(
        &mut self,
        numbers: Range<usize>,
        (spacing, end): (f64, f64),
        rows: &mut Vec<[f64; COLUMNS]>,
    ) -> usize {
        let (epoch, length) = (self.memory.epoch, self.segment.map_or(0.0, |segment| segment.last_offset()));
        let is_inside = |number: usize| {
            let time = number as f64 * spacing;
            time < end && Time::new(time).since(epoch) < length
        };
        // Rounding may put the last one on either side of this guess.
        let guess = (smaller(end, epoch.seconds() + length) / spacing) as usize;
        let mut stop = guess.saturating_add(2).min(numbers.end);
        while stop > numbers.start && !is_inside(stop - 1) {
            stop -= 1;
        }
        for first in (numbers.start..stop).step_by(BLOCK) {
            let times: [f64; BLOCK] = std::array::from_fn(|k| (first as f64 + k as f64) * spacing);
            let offsets = times.map(|time| smaller(Time::new(time).since(epoch), length));
            self.solver.interpolate_block(&self.memory.state, offsets);
            in_shape!(self.append_block(&times[..BLOCK.min(stop - first)], &offsets, rows));
        }
        stop.saturating_sub(numbers.start)
    }

    #[inline(always)]
    fn append_block<S: Shape>(
        &mut self,
        times: &[f64],
        offsets: &[f64; BLOCK],
        rows: &mut Vec<[f64; COLUMNS]>,
    ) {
        if S::IS_KNOWN && self.circuit.law.is_steady() {
            self.append_rows::<S, true>(times, offsets, rows);
        } else {
            self.append_rows::<S, false>(times, offsets, rows);
        }
    }

    #[inline(never)]
    fn append_rows<S: Shape, const IS_STEADY: bool>(
        &mut self,
        times: &[f64],
        offsets: &[f64; BLOCK],
        rows: &mut Vec<[f64; COLUMNS]>,
    ) {
        let circuit = if IS_STEADY { &self.circuit.known_steady() } else { &self.circuit };
        let equations = Equations { circuit, ..equations!(self, S) };
        let (block, memory) = (&self.solver.block[..self.solver.moving::<Equations<S>>()], &self.memory);
        let state = if S::IS_KNOWN { &mut [0.0; MOST_STATES][..] } else { &mut self.solver.scratch };
        rows.extend(times.iter().zip(0..BLOCK).map(|(&time, k)| {
            state.iter_mut().zip(block).for_each(|(x, column)| *x = column[k]);
            row(
                time,
                &outputs_at(&equations, memory, offsets[k], equations.observe(offsets[k], state), state),
            )
        }));
    }
}

#[inline(always)]
pub(super) fn outputs_at<S: Shape>(
    equations: &Equations<S>,
    memory: &Memory,
    offset: f64,
    point: Point,
    state: &[f64],
) -> Outputs {
    let code = |signal: usize| f64::from(memory.announced[signal]);
    let flow = point.flow;
    // A loop may overshoot zero by rounding before it is seen to block, but the FET never sinks.
    let i_out = larger(flow.i_out, 0.0);
    let sunk = smaller(i_out - flow.i_out, larger(-point.i_battery, 0.0));
    equations.at(
        offset,
        #[inline(always)]
        |now| Outputs {
            v_in: smaller(flow.v_in, now.inputs.v_source),
            i_in: i_out + now.circuit.regulator.i_supply,
            v_out: larger(flow.v_out, 0.0),
            i_out,
            i_battery: point.i_battery + sunk,
            i_system: larger(
                now.circuit.regulator.loads.system(memory.mode.operation.region).at(flow.v_out),
                0.0,
            ),
            v_cell: larger(point.cell.v_cell, 0.0),
            soc: now.soc(state),
            charge: state[CHARGE],
            temp_cell: now.temp_cell(state),
            temp_junction: now.temp_junction(&point, state),
            p_chip: point.p_chip,
            v_iset: if i_out > 0.0 { now.model.chip.v_iset_full * i_out / now.circuit.i_fast } else { 0.0 },
            v_ts: now.v_ts(state),
            timer: memory.charger.timer_count()
                + memory.timer_speed * (memory.epoch.since(memory.logic_time) + offset),
            state: code(0),
            limit: code(1),
            ts_zone: code(2),
            chg: code(3),
            pg: code(4),
            aso: code(5),
            protector_state: f64::from(memory.protector.code()),
            v_anode: point.cell.v_anode,
            temp_board: state[BOARD],
        },
    )
}
