//! A cell's answer to a logged current, for fitting. The current is straight between samples.

use super::{Cell, CellModel, Chemistry, Conditions};
use crate::base::{Linear, moments};
use crate::{Result, ensure};

/// Advances `x' = rate·(target - x)` by `dt`, with the target going from `from` to `to`.
#[inline]
fn relax(x: f64, rate: f64, dt: f64, from: f64, to: f64) -> f64 {
    let w = rate * dt;
    let m = moments(w);
    x + w * (m[0] * (from - x) + m[1] * (to - from))
}

/// `current` through a first-order lag that starts at rest.
pub fn lag_response(time: &[f64], current: &[f64], time_constant: f64) -> Result<Vec<f64>> {
    check_log(time, current)?;
    ensure!(
        time_constant > 0.0,
        InvalidValue,
        "time_constant = {time_constant} is not allowed: it must be positive"
    );
    let mut x = 0.0;
    let later = (1..time.len()).map(|k| {
        x = relax(x, 1.0 / time_constant, time[k] - time[k - 1], current[k - 1], current[k]);
        x
    });
    Ok(std::iter::once(0.0).chain(later).collect())
}

/// The terminal voltage of an equivalent-circuit cell that starts at rest at `soc`, at a fixed temperature.
pub fn replay(cell: &Cell, time: &[f64], current: &[f64], soc: f64, temperature: f64) -> Result<Vec<f64>> {
    check_log(time, current)?;
    ensure!(
        matches!(cell.chemistry, Chemistry::Ecm(_)),
        InvalidValue,
        "only an equivalent-circuit cell can replay a log"
    );
    let model = CellModel::plain(cell)?;
    let mut at = Conditions { soc, temperature, ..Conditions::default() };
    let mut lags = vec![0.0; model.lag_count];
    let mut linear = vec![Linear::default(); model.lag_count];
    let move_on = |at: &mut Conditions, by: f64, lags: &[f64]| {
        at.soc += by;
        at.piece = model.table().map_or(0, |table| table.find_piece(at.soc, lags, at.piece));
    };
    let voltages = (0..time.len()).map(|k| {
        let (dt, from, to) = (time[k] - time[k.max(1) - 1], current[k.max(1) - 1], current[k]);
        let half = 0.25 * (from + to) * dt / 3600.0 * model.soc_per_charge;
        // The resistances are those in the middle of the interval.
        move_on(&mut at, half, &lags);
        model.linearise(&at, &lags, &mut linear);
        for (x, lag) in lags.iter_mut().zip(&linear) {
            *x = relax(*x, lag.rate, dt, from * lag.gain / lag.rate, to * lag.gain / lag.rate);
        }
        move_on(&mut at, half, &lags);
        model.respond(&at, &lags, &mut [], |_| (to, ())).0.v_cell
    });
    Ok(voltages.collect())
}

fn check_log(time: &[f64], current: &[f64]) -> Result<()> {
    ensure!(
        !time.is_empty() && time.len() == current.len(),
        InvalidValue,
        "time and current must be equally long, and not empty"
    );
    ensure!(time.is_sorted(), InvalidValue, "time must not run backwards");
    Ok(())
}
