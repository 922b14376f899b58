//! The smallest draws that give an outcome: the design point of Hasofer and Lind (1974).
//!
//! Along any ray from the centre, bisection finds where the outcome begins. The ray is then turned
//! toward the steepest rise of some guide, as in Rackwitz and Fiessler (1978), for as long as that
//! brings the outcome nearer. Outcomes jump and guides have kinks, so several are tried, from several starts.

use rayon::prelude::*;

use crate::engine::{Goal, Progress, ProximityToDefault, ShockOverride, Simulation};
use crate::math::lanes::dot;

/// In standard deviations.
pub const FARTHEST: f64 = 40.0;
/// The share of its length within which a ray's edge is found, and by which a turn must shorten it.
const PRECISION: f64 = 1e-4;
/// So many banks that are nearest to failing each give a guide of their own.
const BANKS_WATCHED: usize = 3;
const MOST_TURNS: usize = 12;
/// How far along the ray slopes are taken, and with what step: first coarsely, and then near the edge.
const PHASES: [(f64, f64); 2] = [(0.8, 0.25), (0.98, 0.02)];

pub struct Search<'a> {
    pub simulation: &'a Simulation,
    pub goal: Goal,
    pub path: u32,
    /// The cells of the draws that a point has a coordinate for.
    pub free: Vec<usize>,
    pub progress: &'a dyn Progress,
}

/// Where the outcome begins along a ray.
#[derive(Clone)]
pub struct Edge {
    pub direction: Vec<f64>,
    pub distance: f64,
}

fn times(point: &[f64], factor: f64) -> Vec<f64> {
    point.iter().map(|it| it * factor).collect()
}

fn unit(point: &[f64]) -> Option<Vec<f64>> {
    Some(dot(point, point).sqrt())
        .filter(|length| length.is_normal())
        .map(|it| times(point, 1.0 / it))
}

impl Search<'_> {
    pub fn shock_override(&self, direction: &[f64], distance: f64) -> ShockOverride {
        ShockOverride::Fixed(self.draws(direction, distance))
    }

    /// Every cell's draw at a point on a ray.
    pub fn draws(&self, direction: &[f64], distance: f64) -> Vec<f64> {
        let mut draws = vec![0.0; self.simulation.opening.innovations.draws.len()];
        self.free.iter().zip(direction).for_each(|(&cell, it)| draws[cell] = it * distance);
        draws
    }

    /// Whether a point gives the outcome, and its guides: the goal's own, the loss, and each bank's
    /// nearness to failing. None if the path stops.
    fn read(&self, point: &[f64]) -> Option<(bool, Vec<f64>)> {
        let (simulation, mut proximity_to_default) =
            (self.simulation, ProximityToDefault::default());
        let mut world = simulation.unrecorded_world();
        self.progress.expect(1);
        let result = simulation.run_with_override(
            &mut world,
            self.path,
            &self.shock_override(point, 1.0),
            false,
            |world| {
                proximity_to_default.watch(simulation, world);
                Ok(())
            },
        );
        self.progress.advance();
        let outcome = result.ok()?.ok()?;
        let guides = [self.goal.guide(&outcome, proximity_to_default.all()), outcome.loss]
            .into_iter()
            .chain(proximity_to_default.banks);
        Some((self.goal.is_met(&outcome, &world), guides.collect()))
    }

    fn meets(&self, direction: &[f64], distance: f64) -> bool {
        self.read(&times(direction, distance)).is_some_and(|(meets, _)| meets)
    }

    /// The edge of a ray that gives the outcome at `far`.
    fn bisect(&self, direction: Vec<f64>, mut far: f64) -> Edge {
        let mut near = 0.0;
        while far - near > PRECISION * far.max(PRECISION) {
            let middle = f64::midpoint(near, far);
            *(if self.meets(&direction, middle) { &mut far } else { &mut near }) = middle;
        }
        Edge { direction, distance: far }
    }

    /// The directions of steepest rise of the guides at a point. With `skips_jumps`, a draw's slope is
    /// the gentler of those on its two sides.
    fn slopes(&self, point: &[f64], step: f64, skips_jumps: bool) -> Vec<Vec<f64>> {
        let Some((_, centre)) = self.read(point) else { return Vec::new() };
        let mut guides: Vec<usize> = (2..centre.len()).filter(|&bank| centre[bank] < 1.0).collect();
        guides.sort_by(|&a, &b| centre[b].total_cmp(&centre[a]));
        guides.truncate(BANKS_WATCHED);
        guides.splice(0..0, [0, 1]);
        let along = |draw: usize| -> Vec<f64> {
            let [up, down] = [step, -step].map(|step| {
                let mut moved = point.to_vec();
                moved[draw] += step;
                self.read(&moved).map_or(centre.clone(), |(_, guides)| guides)
            });
            let slope =
                |&guide: &usize| match (up[guide] - centre[guide], centre[guide] - down[guide]) {
                    (up, down) if !skips_jumps => up + down,
                    (up, down) if up * down > 0.0 => up.abs().min(down.abs()).copysign(up),
                    _ => 0.0,
                };
            guides.iter().map(slope).collect()
        };
        let by_draw: Vec<_> = (0..point.len()).into_par_iter().map(along).collect();
        let mut directions: Vec<Vec<f64>> = Vec::new();
        for guide in 0..guides.len() {
            let direction = unit(&by_draw.iter().map(|it| it[guide]).collect::<Vec<_>>());
            directions
                .extend(direction.filter(|new| directions.iter().all(|old| dot(old, new) < 0.999)));
        }
        directions
    }

    /// The best turn of a ray, if any brings the outcome nearer.
    fn turn(&self, edge: &Edge, (along, step): (f64, f64)) -> Option<Edge> {
        let slopes = self.slopes(&times(&edge.direction, along * edge.distance), step, true);
        let turns: Vec<_> =
            slopes.iter().flat_map(|slope| [1.0, 0.5, 0.25, 0.1].map(|it| (slope, it))).collect();
        let nearer = edge.distance * (1.0 - 10.0 * PRECISION);
        let edges = turns.into_par_iter().filter_map(|(slope, share)| {
            let between: Vec<f64> = edge
                .direction
                .iter()
                .zip(slope)
                .map(|(old, new)| old + share * (new - old))
                .collect();
            unit(&between).filter(|it| self.meets(it, nearer)).map(|it| self.bisect(it, nearer))
        });
        edges.collect::<Vec<_>>().into_iter().min_by(|a, b| a.distance.total_cmp(&b.distance))
    }

    /// The edge that each start ends at, from the nearest out. It is empty if none reaches the outcome.
    pub fn run(&self) -> Vec<Edge> {
        let centre = vec![0.0; self.free.len()];
        if self.meets(&centre, 0.0) {
            return vec![Edge { direction: centre, distance: 0.0 }];
        }
        let descend = |direction: Vec<f64>| {
            let mut distances = std::iter::successors(Some(1.0), |&it| {
                (it < FARTHEST).then(|| f64::min(1.25 * it, FARTHEST))
            });
            let far = distances.find(|&distance| self.meets(&direction, distance))?;
            let mut edge = self.bisect(direction, far);
            for phase in PHASES {
                let turns =
                    std::iter::successors(Some(edge.clone()), |edge| self.turn(edge, phase));
                edge = turns.take(MOST_TURNS).last()?;
            }
            Some(edge)
        };
        let mut edges: Vec<Edge> =
            self.slopes(&centre, 1.0, false).into_par_iter().filter_map(descend).collect();
        edges.sort_by(|a, b| a.distance.total_cmp(&b.distance));
        edges
    }
}
