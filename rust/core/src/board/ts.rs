//! The TS pin: a current source that folds back, into a thermistor or a resistor.

use crate::cell::KELVIN;
use crate::design::Model;
use crate::part::Feature;
use crate::quantity::OPEN;
use crate::variables::Inputs;
use std::sync::LazyLock;

const FIRST_TEMPERATURE: f64 = -50.0;
const SPACING: f64 = 5.0;
const R_25: f64 = 1e4;
const FOLDBACK_WIDTH: f64 = 0.1;

/// Semitec's figures for the 103AT, from -50 to 110 °C.
const RESISTANCES: [f64; 33] = [
    329500.0, 247700.0, 188500.0, 144100.0, 111300.0, 86430.0, 67770.0, 53410.0, 42470.0, 33900.0, 27280.0,
    22050.0, 17960.0, 14690.0, 12090.0, 10000.0, 8313.0, 6940.0, 5827.0, 4911.0, 4160.0, 3536.0, 3020.0,
    2588.0, 2228.0, 1924.0, 1668.0, 1451.0, 1266.0, 1108.0, 973.1, 857.2, 757.6,
];

/// The 103AT's resistance: ln R is linear in 1/T between the table's points, and beyond its ends.
pub fn thermistor_resistance(temperature: f64) -> f64 {
    R_25 * log_ratio(temperature).exp()
}

fn log_ratio(temperature: f64) -> f64 {
    static LINES: LazyLock<[(f64, f64); 32]> = LazyLock::new(|| {
        let point = |k: usize| {
            (1.0 / (FIRST_TEMPERATURE + SPACING * k as f64 + KELVIN), (RESISTANCES[k] / R_25).ln())
        };
        std::array::from_fn(|k| {
            let ((x0, y0), (x1, y1)) = (point(k), point(k + 1));
            let slope = (y1 - y0) / (x1 - x0);
            (y0 - slope * x0, slope)
        })
    });
    let (offset, slope) = LINES[(((temperature - FIRST_TEMPERATURE) / SPACING) as usize).min(31)];
    offset + slope / (temperature + KELVIN).max(1.0)
}

/// The pin's voltage when it sources `bias`.
pub fn v_ts(model: &Model, inputs: &Inputs, bias: f64, temp_cell: f64) -> f64 {
    if inputs.ts_forced != 0.0 {
        return inputs.v_ts_forced;
    }
    if bias <= 0.0 || !model.part.has(Feature::Ts) {
        return 0.0;
    }
    let (chip, p) = (&model.chip, &model.design.parameters);
    let thermistor =
        |temperature| (-p.ntc_beta_factor * log_ratio(temperature)).exp() / (R_25 * p.ntc_factor);
    let resistor = |r: f64, factor: f64| if r >= OPEN { 0.0 } else { 1.0 / (r * factor) };
    let sensor = match p.ts as u8 {
        0 if inputs.battery_present != 0.0 => thermistor(temp_cell),
        1 => thermistor(inputs.temp_ambient),
        2 => resistor(p.r_ts, p.r_ts_factor),
        _ => 0.0,
    };
    let conductance = sensor + resistor(p.r_ts_parallel, p.r_ts_parallel_factor);
    let knee = chip.v_ts_foldback - FOLDBACK_WIDTH / 2.0;
    let unfolded = bias / conductance;
    if unfolded <= knee {
        return unfolded.min(chip.v_ts_clamp);
    }
    let folded = chip.i_ntc_foldback.min(bias);
    let droop = (bias - folded) / FOLDBACK_WIDTH;
    let folding = (bias + droop * knee) / (conductance + droop);
    folding.max(folded / conductance).min(chip.v_ts_clamp)
}
