//! Weighted quantile regression on one variable (Koenker and Bassett, 1978), quick enough to bootstrap for every bank.
//! The linear program in `estimate` takes any number of variables, and is far slower.
//!
//! With the best intercept, the objective is in proportion to the residuals' mean over their upper tail, less their
//! mean over all. That is convex in the slope, and made of straight pieces, so crossing its tangents ends at the exact minimum.

use super::tail::ROUNDING;

const MOST_STEPS: usize = 100;

#[derive(Clone, Copy)]
pub struct Point {
    pub x: f64,
    pub y: f64,
    pub weight: f64,
}

#[derive(Clone, Copy)]
pub struct Line {
    pub intercept: f64,
    pub slope: f64,
}

/// At `line`, and at any slope that leaves the same points in the tail, the objective is `level + gradient * slope`.
#[derive(Clone, Copy)]
struct Tangent {
    line: Line,
    level: f64,
    gradient: f64,
}

impl Tangent {
    fn at(self, slope: f64) -> f64 {
        self.level + self.gradient * slope
    }
}

/// The weighted sums of 1, x and y.
fn sums(points: &[Point]) -> [f64; 3] {
    points.iter().fold([0.0; 3], |[weight, x, y], it| {
        [weight + it.weight, x + it.weight * it.x, y + it.weight * it.y]
    })
}

/// Puts first the points furthest above a line of this slope, up to a `wanted` weight. Returns how many fit in whole.
fn select(points: &mut [Point], slope: f64, mut wanted: f64, guess: usize) -> usize {
    let (mut start, mut end, mut middle) = (0, points.len(), guess);
    while end - start > 1 {
        let (above, edge, _) = points[start..end].select_nth_unstable_by(middle - start, |a, b| {
            (b.y - slope * b.x).total_cmp(&(a.y - slope * a.x))
        });
        let weight: f64 = above.iter().map(|it| it.weight).sum();
        if weight > wanted {
            end = middle;
        } else if weight + edge.weight > wanted || middle + 1 == end {
            return middle;
        } else {
            (start, wanted) = (middle + 1, wanted - weight - edge.weight);
        }
        middle = start.midpoint(end);
    }
    start
}

/// The line that has the share `tail` of the weight above it. The search starts at the slope `near`. x must vary.
pub fn fit(points: &mut [Point], tail: f64, near: f64) -> Option<Line> {
    let [total, all_x, all_y] = sums(points);
    let (wanted, guess) = (tail * total, (tail * points.len() as f64 * 1.2) as usize);
    let mut tangent = |slope: f64| {
        let whole = select(points, slope, wanted * (1.0 + ROUNDING), guess);
        let ([weight, x, y], edge) = (sums(&points[..whole]), points[whole]);
        let rest = wanted - weight;
        Tangent {
            line: Line { intercept: edge.y - slope * edge.x, slope },
            level: (y + rest * edge.y) / wanted - all_y / total,
            gradient: all_x / total - (x + rest * edge.x) / wanted,
        }
    };
    let (mut falling, mut rising) = (None::<Tangent>, None::<Tangent>);
    let (mut slope, mut step) = (near, 0.1 * near.abs().max(0.1));
    for _ in 0..MOST_STEPS {
        let here = tangent(slope);
        let is_lowest = falling.zip(rising).is_some_and(|(falling, _)| {
            let size = here.level.abs() + (here.gradient * slope).abs();
            here.at(slope) - falling.at(slope) <= ROUNDING * size
        });
        if is_lowest || here.gradient == 0.0 {
            return Some(here.line);
        }
        *(if here.gradient < 0.0 { &mut falling } else { &mut rising }) = Some(here);
        slope = match falling.zip(rising) {
            Some((left, right)) => (right.level - left.level) / (left.gradient - right.gradient),
            None => slope - step.copysign(here.gradient),
        };
        if [falling, rising].iter().flatten().any(|tried| tried.line.slope == slope) {
            return Some(tangent(slope).line);
        }
        step *= 4.0;
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::draws::Draws;

    fn objective(points: &[Point], tail: f64, line: Line) -> f64 {
        let residuals =
            points.iter().map(|it| (it.weight, it.y - line.intercept - line.slope * it.x));
        residuals.map(|(weight, it)| weight * f64::max((1.0 - tail) * it, -tail * it)).sum()
    }

    /// Some best line passes through two of the points. Rounding them makes ties, and puts many on one line.
    #[test]
    fn no_line_through_two_points_fits_better() {
        for path in 0..200 {
            let mut draws = Draws::Seeded { seed: 1, path }.stream("test");
            let (grid, tail) = ([2.0, 1e9][path as usize % 2], [0.05, 0.2, 0.5][path as usize % 3]);
            let mut point = |_| {
                let x = (draws.normal() * grid).round() / grid;
                let y = ((0.5 * x + draws.normal()) * grid).round() / grid;
                Point { x: x.min(1.0), y, weight: if path < 100 { 1.0 } else { draws.uniform() } }
            };
            let mut points: Vec<Point> = (0..20).map(&mut point).collect();
            let line = fit(&mut points, tail, 1.0).unwrap();
            let pairs = points.iter().flat_map(|a| points.iter().map(move |b| (a, b)));
            let best = pairs.filter(|(a, b)| a.x < b.x).map(|(a, b)| {
                let slope = (b.y - a.y) / (b.x - a.x);
                objective(&points, tail, Line { intercept: a.y - slope * a.x, slope })
            });
            let best = best.fold(f64::INFINITY, f64::min);
            approx::assert_relative_eq!(objective(&points, tail, line), best, max_relative = 1e-9);
        }
    }
}
