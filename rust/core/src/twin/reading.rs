//! The outputs at a point inside the present segment.

use super::clock::Time;
use super::{Twin, equations};
use crate::circuit::{BOARD, CHARGE, Equations, Point, Ramp};
use crate::run::{COLUMNS, row};
use crate::shape::{Shape, in_shape};
use crate::solver::{BLOCK, System, larger, smaller};
use crate::variables::Outputs;

impl Twin {
    #[inline(never)]
    pub(super) fn read<S: Shape>(&mut self) {
        let offset = self.offset();
        self.outputs = if offset > 0.0 {
            let point = self.solver.point(&equations!(self, S), &self.memory.state, offset);
            self.outputs_at::<S>(offset, point, &self.solver.scratch)
        } else {
            self.outputs_at::<S>(offset, self.memory.point, &self.memory.state)
        };
        self.outputs_are_current = true;
    }

    pub(crate) fn block_of_states(&self) -> Vec<f64> {
        vec![0.0; BLOCK * self.memory.state.len()]
    }

    /// Appends a row for each of `times`, all ahead of the twin's, that lies inside the present
    /// segment, and returns how many did. `states` is from [`Twin::block_of_states`].
    pub(crate) fn read_ahead(
        &mut self,
        times: impl Iterator<Item = f64>,
        states: &mut [f64],
        rows: &mut Vec<[f64; COLUMNS]>,
    ) -> usize {
        let (before, end) = (rows.len(), self.segment.map_or(0.0, |segment| segment.last_offset()));
        let epoch = self.memory.epoch;
        let mut inside =
            times.map(|time| (time, Time::new(time).since(epoch))).take_while(|(_, offset)| *offset < end);
        loop {
            let (mut times, mut offsets, mut count) = ([0.0; BLOCK], [0.0; BLOCK], 0);
            for pair in inside.by_ref().take(BLOCK) {
                (times[count], offsets[count]) = pair;
                count += 1;
            }
            if count == 0 {
                return rows.len() - before;
            }
            self.solver.interpolate_block(&self.memory.state, offsets, states);
            in_shape!(self.append_rows(&times[..count], &offsets, states, rows));
        }
    }

    #[inline(never)]
    fn append_rows<S: Shape>(
        &self,
        times: &[f64],
        offsets: &[f64],
        states: &[f64],
        rows: &mut Vec<[f64; COLUMNS]>,
    ) {
        let equations = equations!(self, S);
        let points = times.iter().zip(offsets).zip(states.chunks_exact(self.memory.state.len()));
        rows.extend(points.map(|((&time, &offset), state)| {
            row(time, &self.outputs_at::<S>(offset, equations.observe(offset, state), state))
        }));
    }

    #[inline(always)]
    pub(super) fn outputs_at<S: Shape>(&self, offset: f64, point: Point, state: &[f64]) -> Outputs {
        let (equations, memory) = (equations!(self, S), &self.memory);
        let code = |signal: usize| f64::from(memory.announced[signal]);
        let flow = point.flow;
        // A loop may overshoot zero by the solver's deadband before it is seen to block.
        let i_out = larger(flow.i_out, 0.0);
        equations.at(
            offset,
            #[inline(always)]
            |now| Outputs {
                v_in: smaller(flow.v_in, now.inputs.v_source),
                i_in: i_out + now.circuit.regulator.i_supply,
                v_out: larger(flow.v_out, 0.0),
                i_out,
                i_battery: point.i_battery,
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
                v_iset: if i_out > 0.0 {
                    now.model.chip.v_iset_full * i_out / now.circuit.i_fast
                } else {
                    0.0
                },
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
}
