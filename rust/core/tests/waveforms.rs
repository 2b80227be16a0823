//! Random circuits under ramps and steps. `CASES=first..end` runs other seeds.

mod common;

use bq2404x_core::base::variable::{Table, Variable};
use bq2404x_core::run::{Recording, Scenario, Waveform, simulate};
use bq2404x_core::variables::{Outputs, by_name, input};
use common::case::Case;
use common::invariants::check_point;
use common::{Verdict, assert_all, random, require};
use fastrand::Rng;

const ROWS: usize = 200;
/// A run that takes more solver steps than this oscillates, and is cut short.
const BUDGET: u64 = 5_000;
const MOVING: [&str; 8] = [
    "v_source",
    "r_source",
    "i_source_max",
    "i_load",
    "p_load",
    "temp_ambient",
    "v_battery_ext",
    "r_battery_ext",
];

struct Course {
    variable: &'static Variable,
    points: Vec<(f64, f64)>,
    is_ramp: bool,
    period: Option<f64>,
}

impl Course {
    fn random(rng: &mut Rng, name: &str, case: &Case, duration: f64) -> Course {
        let (variable, design) = (input(name).unwrap(), case.design());
        let period = (rng.u8(..3) == 0).then(|| duration * random::between(rng, 0.1, 0.7));
        let mut times: Vec<f64> =
            (0..rng.u8(1..5)).map(|_| rng.f64() * period.unwrap_or(duration)).chain([0.0]).collect();
        times.sort_by(f64::total_cmp);
        let mut points: Vec<_> =
            times.into_iter().map(|time| (time, random::value_of(rng, variable, &design))).collect();
        let is_ramp = rng.u8(..4) > 0;
        points.extend(period.filter(|_| is_ramp).map(|period| (period, points[0].1)));
        Course { variable, points, is_ramp, period }
    }

    fn waveform(&self) -> Waveform {
        let (times, values): (Vec<_>, Vec<_>) = self.points.iter().copied().unzip();
        Waveform::new(self.variable, times.into(), values.into(), self.is_ramp, self.period).unwrap()
    }

    /// The cycle and the point that were last passed at `time`, and the value then.
    fn at(&self, time: f64) -> ((f64, usize), f64) {
        let (cycle, time) =
            self.period.map_or((0.0, time), |period| ((time / period).floor(), time % period));
        let k = self.points.iter().rposition(|point| point.0 <= time).unwrap();
        let (from, to) = (self.points[k], self.points.get(k + 1).filter(|_| self.is_ramp));
        ((cycle, k), to.map_or(from.1, |to| from.1 + (to.1 - from.1) * (time - from.0) / (to.0 - from.0)))
    }
}

fn rows(recording: &Recording) -> Vec<Outputs> {
    let columns = recording.columns_with(by_name("soc").unwrap()).unwrap();
    let mut rows = vec![Outputs::default(); columns[0].1.len()];
    for (variable, (_, codes)) in Outputs::VARIABLES.iter().zip(columns) {
        rows.iter_mut().zip(codes).for_each(|(row, code)| row.put(variable.reference, Some(code)));
    }
    rows
}

fn check_case(case: &Case, rng: &mut Rng) -> Verdict {
    let (design, duration) = (case.design(), random::log_between(rng, 1e-2, 3e4));
    let courses: Vec<_> = rng
        .choose_multiple(MOVING, 2)
        .into_iter()
        .map(|name| Course::random(rng, name, case, duration))
        .collect();
    let waveforms: Vec<_> = courses.iter().map(Course::waveform).collect();
    let scenario =
        Scenario { step_budget: Some(BUDGET), is_first_charge: true, ..Scenario::new(&waveforms, duration) };
    let run = |dt| simulate(design.clone(), &scenario, dt, &mut || Ok(())).map_err(|error| error.to_string());
    let (fine, coarse) = (run(duration / ROWS as f64)?, run(duration)?);
    let (summary, times, rows) = (&fine.summary, fine.times().unwrap(), rows(&fine));
    require!(*summary == coarse.summary, "the rows' spacing changed {summary:?} to {:?}", coarse.summary);
    let is_lost =
        summary.warnings.iter().any(|text| text.contains("switched faster") || text.contains("no point"));
    require!(!is_lost, "{:?}", summary.warnings);

    for (time, row) in times.iter().zip(&rows).skip(1) {
        let mut inputs = design.inputs;
        courses.iter().for_each(|course| inputs.put(course.variable.reference, Some(course.at(*time).1)));
        check_point(&design, &inputs, row).map_err(|cause| format!("at {time} s, {cause}"))?;
    }
    Ok(())
}

#[test]
fn random_circuits_keep_every_limit_under_ramps_and_steps() {
    assert_all(1_500, random::circuit, check_case);
}
