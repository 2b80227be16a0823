//! Seeded random boards, cells and input sequences, with a taste for the extremes.

use bq2404x_core::Design;
use bq2404x_core::cell::{Cell, Chemistry, Ecm, Heat};
use bq2404x_core::part::ChipValues;
use bq2404x_core::variables::{self, Inputs, Variable};
use fastrand::Rng;

/// The seeds to try: `default` of them, or the range `first..end` that the variable `CASES` gives.
pub fn seeds(default: u64) -> std::ops::Range<u64> {
    let parse =
        |text: String| text.split_once("..").and_then(|(a, b)| Some(a.parse().ok()?..b.parse().ok()?));
    std::env::var("CASES").ok().and_then(parse).unwrap_or(0..default)
}

pub fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * rng.f64()
}

pub fn log_between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    between(rng, low.ln(), high.ln()).exp()
}

pub fn pick(rng: &mut Rng, values: &[f64]) -> f64 {
    values[rng.usize(..values.len())]
}

/// One of `notable` half of the time, otherwise anything from `low` to `high`.
fn notable_or(rng: &mut Rng, notable: &[f64], low: f64, high: f64) -> f64 {
    if rng.bool() { pick(rng, notable) } else { log_between(rng, low, high) }
}

fn cell(rng: &mut Rng) -> Cell {
    thread_local!(static PRESETS: Vec<Cell> = Cell::preset_names().map(|name| Cell::preset(name).unwrap()).collect());
    let capacity = log_between(rng, 1e-3, 10.0);
    match rng.u8(..4) {
        0 => Cell::new(1.0, Chemistry::External),
        1 => PRESETS.with(|presets| presets[rng.usize(..presets.len())].scaled(capacity).unwrap()),
        _ => {
            let points = rng.u32(1..12);
            let mut volts = between(rng, 2.0, 3.5);
            let mut rise = || {
                volts += if rng.u8(..8) == 0 { 0.0 } else { between(rng, 0.0, 2.0) / f64::from(points + 1) };
                volts
            };
            let ocv: Vec<_> = (0..=points).map(|k| (f64::from(k) / f64::from(points), rise())).collect();
            let pair = |rng: &mut Rng| {
                let r = log_between(rng, 1e-3, 1.0);
                (r, log_between(rng, 1e-4, 1e4) / r)
            };
            let rc: Vec<_> = (0..rng.u8(..4)).map(|_| pair(rng)).collect();
            let mut ecm = Ecm::new(&ocv, notable_or(rng, &[0.0, 0.1, 0.1, 0.2], 1e-3, 5.0), &rc);
            if rng.u8(..3) == 0 {
                ecm.diffusion = vec![(log_between(rng, 1.0, 1e3), log_between(rng, 1.0, 3e3))];
                ecm.activation_energy = between(rng, 0.0, 6e4);
            }
            let heat =
                Heat { heat_capacity: log_between(rng, 0.1, 100.0), r_thermal: log_between(rng, 1.0, 100.0) };
            Cell { heat: rng.bool().then_some(heat), ..Cell::new(capacity, Chemistry::Ecm(ecm)) }
        }
    }
}

/// A value for one input. The notable ones sit exactly on the chip's thresholds.
pub fn input(rng: &mut Rng, design: &Design) -> (&'static Variable, f64) {
    let c = design.chip_values();
    loop {
        let variable = &Inputs::TABLE[rng.usize(..Inputs::TABLE.len())];
        let value = match variable.name {
            "v_source" => {
                let edges = [
                    c.v_uvlo,
                    c.v_uvlo - c.v_uvlo_hys,
                    c.v_ovp,
                    c.v_ovp - c.v_ovp_hys,
                    c.v_dpm_adaptor,
                    c.v_reg,
                ];
                if rng.bool() {
                    pick(rng, &[0.0, 5.0, 5.0, 6.4, 4.4, 12.0])
                } else {
                    notable_or(rng, &edges, 3.0, 7.0)
                }
            }
            "r_source" => notable_or(rng, &[0.0], 1e-3, 100.0),
            "i_source_max" => notable_or(rng, &[10.0, 0.0, c.i_cc, 0.54, 0.1], 1e-4, 2.0),
            "i_load" => notable_or(rng, &[0.0, 0.054, 0.54, 0.015, 0.108], 1e-5, 5.0),
            "p_load" => notable_or(rng, &[0.0], 1e-4, 20.0),
            "r_load" => notable_or(rng, &[1e9, 1e9, 0.0, 100.0], 0.1, 1e5),
            "temp_ambient" | "temp_battery_ext" => {
                if rng.bool() {
                    pick(rng, &[25.0, 25.0, 125.0, 155.0, 45.0, 5.0])
                } else {
                    between(rng, -60.0, 170.0)
                }
            }
            "v_ts_forced" => {
                let edges =
                    [0.0, 0.5, c.v_ttdm, c.v_ts_cold, c.v_ts_hot, c.v_ts_enable, c.v_ts_warm, c.v_ts_cool];
                notable_or(rng, &edges, 0.05, 2.5).max(0.0)
            }
            "v_battery_ext" => {
                let edges = [
                    0.0,
                    c.v_reg,
                    c.v_lowv,
                    c.v_out_short,
                    c.v_out_short + c.v_out_short_hys,
                    c.v_reg - c.v_rch_drop,
                ];
                notable_or(rng, &edges, 0.5, 5.0)
            }
            "r_battery_ext" => notable_or(rng, &[0.0, 0.1], 1e-3, 30.0),
            "iset2" => pick(rng, &[0.0, 0.0, 1.0, 2.0]),
            "r_iset" => {
                notable_or(rng, &[1e3, 1e3, 540.0, 0.0, 1e9, 10_800.0, 21_600.0, c.r_iset_short], 300.0, 1e5)
            }
            "r_preterm" => notable_or(rng, &[1e9, 2e3, 0.0, 13e3], 500.0, 2e4),
            _ => pick(rng, &[0.0, 1.0]),
        };
        if variable.check_pin(design.part(), value).is_ok() {
            return (variable, value);
        }
    }
}

pub fn design(rng: &mut Rng) -> Design {
    let mut design = Design::new(cell(rng));
    design.parameters.part = f64::from(rng.u8(..5));
    let part = design.part();
    let board = [
        ("ts", f64::from(rng.u8(..4))),
        ("r_ts", notable_or(rng, &[1e4], 1e3, 1e6)),
        ("r_ts_parallel", notable_or(rng, &[1e9, 237e3], 1e4, 1e6)),
        ("c_out", notable_or(rng, &[2.2e-6], 1e-12, 100.0)),
        ("r_wire", notable_or(rng, &[0.0], 1e-3, 10.0)),
        ("theta_ja", log_between(rng, 20.0, 1000.0)),
        ("tau_board", log_between(rng, 1e-2, 1e3)),
        ("v_load_min", log_between(rng, 0.3, 4.0)),
        ("board_coupling", rng.f64()),
        ("soc_start", notable_or(rng, &[0.0, 1.0], 0.01, 1.0)),
        ("protector", 1.0),
    ];
    for (name, value) in board {
        let variable = variables::by_name(name).unwrap();
        if rng.u8(..3) == 0 && variable.check_pin(part, value).is_ok() {
            design.set(variable, value).unwrap();
        }
    }
    if design.cell.chemistry != Chemistry::External && rng.u8(..6) == 0 {
        design.parameters.v_cell_start = between(rng, 0.0, 4.4);
    }
    if rng.bool() {
        for variable in ChipValues::TABLE {
            if let Some(figure) = part.figure(variable) {
                let corner = [figure.min, figure.max, None][rng.usize(..3)];
                design.set(variable, corner.unwrap_or(figure.typ)).unwrap();
            }
        }
    }
    for _ in 0..rng.u8(..4) {
        let (variable, value) = input(rng, &design);
        design.set(variable, value).unwrap();
    }
    design
}
