//! The arithmetic that a diagnosis repeats a thousand times on a few numbers, where numpy's calls cost more than
//! the twin's runs.

use crate::errors::Outcome;
use crate::model::{Floats, floats};
use bq2404x_core::ensure;
use numpy::{PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray2};
use pyo3::prelude::*;

/// How one value follows one coordinate: straight between the knots, and level beyond them.
#[derive(FromPyObject)]
struct Curve(usize, Vec<f64>, Vec<f64>, bool);

impl Curve {
    fn at(&self, place: f64) -> f64 {
        let Curve(_, knots, values, is_logarithmic) = self;
        let after = knots.partition_point(|knot| *knot <= place);
        let value = if after == 0 || after == knots.len() {
            values[after.saturating_sub(1)]
        } else {
            let share = (place - knots[after - 1]) / (knots[after] - knots[after - 1]);
            values[after - 1] + share * (values[after] - values[after - 1])
        };
        if *is_logarithmic { value.exp() } else { value }
    }
}

#[pyclass(frozen, module = "bq2404x._core")]
pub struct Curves(Vec<Curve>);

#[pymethods]
impl Curves {
    #[new]
    fn new(curves: Vec<Curve>) -> Outcome<Curves> {
        let is_whole = |Curve(_, knots, values, _): &Curve| !knots.is_empty() && knots.len() == values.len();
        ensure!(curves.iter().all(is_whole), InvalidValue, "a curve needs knots, and one value for each");
        Ok(Curves(curves))
    }

    fn at<'py>(&self, points: PyReadonlyArray2<'py, f64>) -> Outcome<Bound<'py, PyArray2<f64>>> {
        let (py, points) = (points.py(), points.as_array());
        let has_all = self.0.iter().all(|curve| curve.0 < points.ncols());
        ensure!(has_all, InvalidValue, "a point lacks the coordinate of a curve");
        let mut table = Vec::with_capacity(points.nrows() * self.0.len());
        for point in points.rows() {
            table.extend(self.0.iter().map(|curve| curve.at(point[curve.0])));
        }
        Ok(PyArray1::from_vec(py, table).reshape([points.nrows(), self.0.len()])?)
    }
}

/// Gaussian elimination. Each row ends with its right side, and the matrix is positive definite.
fn solved(mut rows: Vec<Vec<f64>>) -> Vec<f64> {
    for pivot in 0..rows.len() {
        let own = rows[pivot].clone();
        for (_, row) in rows.iter_mut().enumerate().filter(|(place, _)| *place != pivot) {
            let factor = row[pivot] / own[pivot];
            row.iter_mut().zip(&own).for_each(|(entry, above)| *entry -= factor * above);
        }
    }
    rows.iter().enumerate().map(|(place, row)| row[rows.len()] / row[place]).collect()
}

#[pyfunction]
pub fn least_within_edges<'py>(
    curvature: PyReadonlyArray2<'py, f64>,
    gradient: Floats,
    point: Floats,
    edges: Floats,
    mut moving: Vec<usize>,
) -> Outcome<Bound<'py, PyArray1<f64>>> {
    let (py, curvature) = (curvature.py(), curvature.as_array());
    let (gradient, point, edges) = (floats(&gradient), floats(&point), floats(&edges));
    let count = point.len();
    let is_alike = curvature.dim() == (count, count) && gradient.len() == count && edges.len() == count;
    ensure!(
        is_alike && moving.iter().all(|one| *one < count),
        InvalidValue,
        "the sizes of the arrays differ"
    );
    let mut step = vec![0.0; count];
    while !moving.is_empty() {
        moving.iter().for_each(|&one| step[one] = 0.0);
        let equation = |&one: &usize| {
            let of_the_stopped: f64 = (0..count).map(|other| curvature[[one, other]] * step[other]).sum();
            let left = moving.iter().map(|&other| curvature[[one, other]]);
            left.chain([-gradient[one] - of_the_stopped]).collect()
        };
        let moves = solved(moving.iter().map(equation).collect());
        let (mut furthest, mut beyond) = (None, 1.0);
        for (place, (&one, change)) in moving.iter().zip(moves).enumerate() {
            let wanted = point[one] + change;
            step[one] = wanted.min(edges[one]).max(-edges[one]) - point[one];
            if wanted.abs() / edges[one] > beyond {
                (furthest, beyond) = (Some(place), wanted.abs() / edges[one]);
            }
        }
        let Some(place) = furthest else { break };
        moving.remove(place);
    }
    Ok(PyArray1::from_vec(py, step))
}
