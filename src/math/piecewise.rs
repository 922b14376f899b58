//! Straight lines between points, flat beyond the first and the last.

use super::lanes::by_lane;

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

/// The same for several `xs` at once, with no branch.
#[inline(always)]
pub fn interpolate_all<const N: usize>(points: &[(f64, f64)], xs: &[f64; N]) -> [f64; N] {
    let mut heights = [points.first().map_or(0.0, |point| point.1); N];
    for pair in points.windows(2) {
        let [(x0, y0), (x1, y1)] = [pair[0], pair[1]];
        heights = by_lane(|lane| {
            let (x, before) = (xs[lane], heights[lane]);
            let onward = if x < x1 { y0 + (y1 - y0) * (x - x0) / (x1 - x0) } else { y1 };
            if x < x0 { before } else { onward }
        });
    }
    heights
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_linear_between_points_and_flat_outside() {
        let points = [(1.0, 10.0), (3.0, 20.0), (4.0, 0.0)];
        let (xs, heights) =
            ([0.0, 1.0, 2.0, 3.0, 3.5, 4.0, 9.0], [10.0, 10.0, 15.0, 20.0, 10.0, 0.0, 0.0]);
        assert_eq!(xs.map(|x| interpolate(&points, x)), heights);
        assert_eq!(interpolate_all(&points, &xs), heights);
    }
}
