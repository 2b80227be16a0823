//! What must hold for any circuit. `CASES=first..end` runs other seeds.

mod common;

use bq2404x_core::events::{Event, Observer};
use bq2404x_core::variables::{Outputs, input};
use bq2404x_core::{Design, Limit, Programmed, Progress, State, Twin, stored};
use fastrand::Rng;

/// The solver steps that one of the caller's steps is followed for.
const BUDGET: u64 = 2_000;
/// Even the fastest real oscillation gets this far in those steps, in seconds.
const LEAST_PROGRESS: f64 = 0.1;
/// A real oscillation shows an event within this many solver steps; the solver's own shows none.
const STEPS_PER_EVENT: u64 = 200;
/// A circuit that does not oscillate is through within this many budgets: well under a second.
const QUIET_BUDGETS: u32 = 100;

struct EventCount(u64);

impl Observer for EventCount {
    fn event(&mut self, _: Event) {
        self.0 += 1;
    }
}

macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err(format!($($message)+));
        }
    };
}

fn check_limits(design: &Design, twin: &mut Twin) -> Result<(), String> {
    let (o, inputs, chip) = (*twin.outputs(), *twin.requested_inputs(), design.chip_values());
    require!(o.values().iter().all(|value| value.is_finite()), "not finite: {o:?}");
    let within = |value: f64, limit: f64| value <= limit + 1e-6 * (1.0 + limit.abs());
    let i_fast = Programmed::of(&Design { inputs, ..design.clone() }).i_fast;
    let i_usb = [f64::INFINITY, chip.i_usb100, chip.i_usb500][inputs.iset2 as usize];
    require!(
        within(o.i_out, i_fast.max(chip.i_out_short).min(chip.i_clamp)),
        "above ISET or the clamp: {o:?}"
    );
    require!(within(o.i_in, i_usb.min(inputs.i_source_max)), "above the source's or USB's limit: {o:?}");
    require!(o.v_out >= 0.0 && o.i_out >= 0.0 && o.v_in <= inputs.v_source, "a wrong sign: {o:?}");
    if o.i_out > 1e-6 {
        let v_dpm = if inputs.iset2 == 0.0 { chip.v_dpm_adaptor } else { chip.v_dpm_usb };
        require!(within(o.v_out, chip.v_reg), "above the regulation voltage: {o:?}");
        require!(within(v_dpm, o.v_in), "below the DPM voltage: {o:?}");
        require!(within(o.v_out + chip.r_dropout * o.i_out, o.v_in), "beyond dropout: {o:?}");
        require!(o.temp_junction <= chip.temp_reg + 0.01, "above the regulation temperature: {o:?}");
        require!(o.limit != f64::from(Limit::None as u8), "current with the FET off: {o:?}");
    }
    if o.i_battery != 0.0 && o.v_out > 0.0 {
        let drain = o.i_out - o.i_system - o.i_battery;
        let rounding = 1e-7 * (1.0 + o.i_system);
        require!(
            drain > -rounding && drain < chip.i_bd_sink.max(chip.i_leak_done) + rounding,
            "current is lost: {o:?}"
        );
    }
    Ok(())
}

/// The charge that a short step moves lies between those of the currents at its two ends.
fn check_charge(twin: &Twin) -> Result<(), String> {
    let mut twin = twin.clone();
    let (dt, before, steps) = (1e-6, *twin.outputs(), twin.summary().steps);
    twin.step(dt, &mut ()).unwrap();
    let after = *twin.outputs();
    let mean = (after.charge - before.charge) * 3600.0 / dt;
    let slack = 2e-3 * before.i_battery.abs() + 1e-4 + 1e-5 * before.charge.abs();
    let is_between = mean > before.i_battery.min(after.i_battery) - slack
        && mean < before.i_battery.max(after.i_battery) + slack;
    require!(is_between || twin.summary().steps != steps, "charge flows at {mean} A: {before:?}");
    Ok(())
}

fn check_agreement(whole: &Outputs, split: &Outputs) -> Result<(), String> {
    for ((a, b), variable) in whole.values().into_iter().zip(split.values()).zip(Outputs::TABLE) {
        require!(
            (a - b).abs() <= 1e-4 + 1e-9 * a.abs(),
            "splitting changed {}: {a} against {b}",
            variable.name
        );
    }
    Ok(())
}

/// The search for a battery shows no events, nor does a protector that lets go as soon as it trips.
fn oscillates_silently(twin: &mut Twin) -> bool {
    let (p, outputs) = (twin.design().parameters, twin.outputs());
    outputs.state == f64::from(State::NoBattery as u8)
        || (p.protector != 0.0 && !(p.protector_v_under..p.protector_v_over).contains(&outputs.v_cell))
}

/// `dt`, or less where the circuit really oscillates: that is followed for a while, not for hours.
fn followable(twin: &Twin, dt: f64) -> Result<f64, String> {
    let mut trial = twin.clone();
    let mut target = trial.target(dt).unwrap();
    let mut events = EventCount(0);
    if trial.advance(&mut target, &mut events, BUDGET).unwrap() == Progress::Finished {
        return Ok(dt);
    }
    let reached = trial.time() - twin.time();
    require!(reached > LEAST_PROGRESS, "stalls after {reached} s: {:?}", trial.outputs());
    for _ in 0..QUIET_BUDGETS {
        if events.0 * STEPS_PER_EVENT >= BUDGET
            || oscillates_silently(&mut trial)
            || trial.advance(&mut target, &mut events, BUDGET).unwrap() == Progress::Finished
        {
            return Ok(0.1 * reached);
        }
    }
    Err(format!("busy for nothing until {} s: {:?}", trial.time(), trial.outputs()))
}

fn check_case(seed: u64) -> Result<(), String> {
    let rng = &mut Rng::with_seed(seed);
    let design = common::design(rng);
    let mut whole = Twin::new(design.clone()).map_err(|error| error.0)?;
    if rng.u8(..10) == 0 {
        // Three decades on the shelf, so that what follows happens near 1e9 s.
        whole.set(input("v_source").unwrap(), 0.0).unwrap();
        whole.step(followable(&whole, 1e9)?, &mut ()).map_err(|error| error.0)?;
        whole.set(input("v_source").unwrap(), design.inputs.v_source).unwrap();
    }
    let mut split = whole.clone();
    for round in 0..rng.u8(1..8) {
        let dt = if rng.bool() {
            common::log_between(rng, 1e-6, 10.0)
        } else {
            common::log_between(rng, 1.0, 3e4)
        };
        let dt = followable(&whole, dt)?;
        whole.step(dt, &mut ()).map_err(|error| error.0)?;
        let first = dt * (0.5 + 0.5 * rng.f64());
        split.step(first, &mut ()).map_err(|error| error.0)?;
        check_limits(&design, &mut split)?;
        if seed.is_multiple_of(8) && round == 1 {
            let mut restored: Twin = stored::from_bytes("twin", &stored::to_bytes("twin", &split).unwrap())
                .map_err(|error| error.0)?;
            restored.step(dt - first, &mut ()).unwrap();
            split.step(dt - first, &mut ()).unwrap();
            require!(restored.outputs() == split.outputs(), "a stored twin runs on differently");
        } else {
            split.step(dt - first, &mut ()).map_err(|error| error.0)?;
        }
        let warnings = whole.summary().warnings;
        require!(
            !warnings.iter().any(|text| text.contains("switched faster") || text.contains("no point")),
            "{warnings:?}: {:?}",
            whole.outputs()
        );
        check_limits(&design, &mut whole)?;
        check_charge(&whole)?;
        check_agreement(whole.outputs(), split.outputs())?;
        for _ in 0..rng.u8(1..4) {
            let (variable, value) = common::input(rng, &design);
            whole.set(variable, value).unwrap();
            split.set(variable, value).unwrap();
        }
    }
    Ok(())
}

/// A load that changes at an even pace takes a short cut through the twin, unless the steps are split.
fn check_even_pace(seed: u64) -> Result<(), String> {
    let rng = &mut Rng::with_seed(seed);
    let design = common::design(rng);
    let mut whole = Twin::new(design.clone()).map_err(|error| error.0)?;
    // Powers of two add up exactly.
    let dt = 2.0_f64.powi(rng.i32(-10..5));
    let lead_in = (followable(&whole, common::log_between(rng, 1.0, 1e4))? / dt).floor() * dt;
    whole.step(lead_in, &mut ()).map_err(|error| error.0)?;
    let mut split = whole.clone();
    let load = input(["i_load", "i_load", "p_load", "r_load"][rng.usize(..4)]).unwrap();
    let size = if load.name == "r_load" { 1e3 } else { 1.0 } * common::log_between(rng, 1e-3, 1.0);
    for _ in 0..30 {
        let value = size * rng.f64();
        whole.set(load, value).unwrap();
        split.set(load, value).unwrap();
        if followable(&whole, dt)? < dt {
            break;
        }
        whole.step(dt, &mut ()).map_err(|error| error.0)?;
        for part in [0.25, 0.75] {
            split.step(part * dt, &mut ()).map_err(|error| error.0)?;
        }
        check_limits(&design, &mut whole)?;
        let (a, b) = (whole.summary(), split.summary());
        if design.inputs.battery_present != 0.0 {
            require!(a == b && whole.outputs() == split.outputs(), "splitting changed {a:?} to {b:?}");
        }
        check_agreement(whole.outputs(), split.outputs())?;
    }
    Ok(())
}

/// Left alone for days, a circuit comes to rest or really oscillates.
fn check_long_hold(seed: u64) -> Result<(), String> {
    let mut design = common::design(&mut Rng::with_seed(seed));
    if seed.is_multiple_of(2) && input("ts_forced").unwrap().check_pin(design.part(), 1.0).is_ok() {
        // In TTDM the taper never ends.
        design.inputs.ts_forced = 1.0;
        design.inputs.v_ts_forced = 1.9;
    }
    let mut twin = Twin::new(design.clone()).map_err(|error| error.0)?;
    twin.step(followable(&twin, 1e6)?, &mut ()).map_err(|error| error.0)?;
    check_limits(&design, &mut twin)
}

fn assert_all(seeds: impl Iterator<Item = u64>, check: fn(u64) -> Result<(), String>) {
    let failures: Vec<String> =
        seeds.filter_map(|seed| Some(format!("seed {seed}: {}", check(seed).err()?))).collect();
    assert!(
        failures.is_empty(),
        "{} cases failed:\n{}",
        failures.len(),
        failures[..failures.len().min(40)].join("\n")
    );
}

#[test]
fn random_circuits_keep_every_invariant() {
    assert_all(common::seeds(4_000), check_case);
}

#[test]
fn random_circuits_follow_a_load_that_changes_at_every_step() {
    assert_all(common::seeds(1_000), check_even_pace);
}

#[test]
fn random_circuits_come_to_rest() {
    assert_all(common::seeds(2_000), check_long_hold);
}

#[test]
fn the_hardest_circuits_come_to_rest() {
    let no_series_resistance = [116, 330, 422, 8869, 20541, 22603, 27186, 28404, 29332, 49979, 101438];
    let load_at_the_termination_current = [24371, 29696, 33193];
    assert_all(no_series_resistance.into_iter().chain(load_at_the_termination_current), check_long_hold);
}

#[test]
fn the_hardest_circuits_keep_every_invariant() {
    let error_hidden_between_nodes =
        [20436, 99041, 154297, 165864, 236315, 374452, 794095, 860593, 872006, 912657];
    let very_stiff_voltage_loop = [22794, 39934, 57590, 57798, 708833, 967413];
    let load_far_beyond_the_cell = [88420, 126094, 157354, 508647, 736836, 771211, 804774, 930126];
    let unplugged_cell_still_relaxing = [223693, 655062, 956230];
    let taper_near_zero = [379700, 748249, 993304];
    let cell_drained_to_no_volts = [53590, 106556, 214754, 440891, 492585, 611463];
    let one_instant_summed_two_ways = [234116, 532320];
    let kinds: [&[u64]; 7] = [
        &error_hidden_between_nodes,
        &very_stiff_voltage_loop,
        &load_far_beyond_the_cell,
        &unplugged_cell_still_relaxing,
        &taper_near_zero,
        &cell_drained_to_no_volts,
        &one_instant_summed_two_ways,
    ];
    assert_all(kinds.concat().into_iter(), check_case);
}
