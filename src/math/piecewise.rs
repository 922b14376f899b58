//! Straight lines between points, flat beyond the first and the last.

/// The height at `x` of the line through `points`, which rise in `x`. No points give zero.
#[inline]
pub fn interpolate(points: &[(f64, f64)], x: f64) -> f64 {
    let Some(right) = points.iter().position(|point| x < point.0) else {
        return points.last().map_or(0.0, |point| point.1);
    };
    let (x1, y1) = points[right];
    match right.checked_sub(1).map(|left| points[left]) {
        Some((x0, y0)) => y0 + (y1 - y0) * (x - x0) / (x1 - x0),
        None => y1,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_linear_between_points_and_flat_outside() {
        let points = [(1.0, 10.0), (3.0, 20.0), (4.0, 0.0)];
        let heights = [0.0, 1.0, 2.0, 3.5, 4.0, 9.0].map(|x| interpolate(&points, x));
        assert_eq!(heights, [10.0, 10.0, 15.0, 10.0, 0.0, 0.0]);
    }
}
