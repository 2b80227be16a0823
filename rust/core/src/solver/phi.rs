//! The exact response of a first-order lag to a power of time.

/// `∫₀¹ exp(-w·(1 - s)) · sᵐ ds` for m = 0 to 3, with `w` ≥ 0.
#[inline]
pub fn moments(w: f64) -> [f64; 4] {
    if w < 0.25 {
        // The closed form cancels badly here: sum the last moment's series and recur downwards.
        let w2 = w * w;
        let head = (1.0 / 4.0 - w * (1.0 / 20.0)) + w2 * (1.0 / 120.0 - w * (1.0 / 840.0));
        let tail = (1.0 / 6720.0 - w * (1.0 / 60480.0)) + w2 * (1.0 / 604_800.0 - w * (1.0 / 6_652_800.0));
        let third = head + w2 * w2 * tail;
        let second = (1.0 - w * third) * (1.0 / 3.0);
        let first = (1.0 - w * second) * 0.5;
        [1.0 - w * first, first, second, third]
    } else {
        let inverse = 1.0 / w;
        let zeroth = (1.0 - if w > 37.0 { 0.0 } else { (-w).exp() }) * inverse;
        let first = (1.0 - zeroth) * inverse;
        let second = (1.0 - 2.0 * first) * inverse;
        [zeroth, first, second, (1.0 - 3.0 * second) * inverse]
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn moments_match_simpsons_rule() {
        for w in [0.0, 1e-9, 0.1, 0.2499, 0.25, 3.0, 50.0] {
            for (power, moment) in super::moments(w).into_iter().enumerate() {
                let f = |s: f64| (-w * (1.0 - s)).exp() * s.powi(power as i32);
                let h = 1e-4;
                let panel = |k: i32| f64::from(k) * h;
                let sum: f64 = (0..10_000).map(panel).map(|s| f(s) + 4.0 * f(s + h / 2.0) + f(s + h)).sum();
                assert!((moment - sum * h / 6.0).abs() < 1e-12, "w = {w}, power {power}");
            }
        }
    }
}
