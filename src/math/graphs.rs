//! Random networks of who lends to whom. Each takes time in proportion to its links.

use std::collections::BTreeSet;
use std::ops::Range;

use super::weighted::pick_evenly;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Shape {
    /// Every ordered pair is linked with the same probability: Erdős and Rényi's model.
    Random,
    /// The first √n banks all lend to each other, and the rest deal only with them.
    CorePeriphery,
    /// Banks join one by one, and prefer partners that have many: Barabási and Albert's model.
    ScaleFree,
}

impl Shape {
    pub const NAMES: [(&str, Self); 3] = [
        ("random", Self::Random),
        ("core-periphery", Self::CorePeriphery),
        ("scale-free", Self::ScaleFree),
    ];

    /// The `(lender, borrower)` pairs, about `degree` for each bank if there is room for so many.
    pub fn links(
        self,
        banks: usize,
        degree: f64,
        mut uniform: impl FnMut() -> f64,
    ) -> Vec<(usize, usize)> {
        match self {
            Self::Random => block(0..banks, 0..banks, degree / (banks - 1) as f64, &mut uniform),
            Self::CorePeriphery => {
                let core = core_size(banks);
                let mut links = block(0..core, 0..core, 1.0, &mut uniform);
                let chance = (degree * banks as f64 - links.len() as f64)
                    / (2 * core * (banks - core)) as f64;
                links.extend(block(core..banks, 0..core, chance, &mut uniform));
                links.extend(block(0..core, core..banks, chance, &mut uniform));
                links
            }
            Self::ScaleFree => attach(banks, degree, &mut uniform),
        }
    }
}

fn core_size(banks: usize) -> usize {
    banks.isqrt()
}

/// Links each lender to each other borrower with probability `chance`, by drawing the gaps between links.
fn block(
    lenders: Range<usize>,
    borrowers: Range<usize>,
    chance: f64,
    uniform: &mut impl FnMut() -> f64,
) -> Vec<(usize, usize)> {
    let (mut links, mut cell) = (Vec::new(), 0_usize);
    if chance <= 0.0 {
        return links;
    }
    loop {
        cell = cell.saturating_add((libm::log(uniform()) / libm::log1p(-chance.min(1.0))) as usize);
        if cell >= lenders.len() * borrowers.len() {
            return links;
        }
        let pair =
            (lenders.start + cell / borrowers.len(), borrowers.start + cell % borrowers.len());
        links.extend((pair.0 != pair.1).then_some(pair));
        cell += 1;
    }
}

fn attach(banks: usize, degree: f64, uniform: &mut impl FnMut() -> f64) -> Vec<(usize, usize)> {
    // Each bank stands here once, and once more for each of its links.
    let (mut links, mut ends) = (Vec::new(), vec![0]);
    for newcomer in 1..banks {
        let (wanted, mut partners) =
            (((degree + uniform()) as usize).min(newcomer), BTreeSet::new());
        while partners.len() < wanted {
            partners.insert(ends[pick_evenly(ends.len(), uniform())]);
        }
        ends.push(newcomer);
        for partner in partners {
            links.push(if uniform() < 0.5 { (newcomer, partner) } else { (partner, newcomer) });
            ends.extend([newcomer, partner]);
        }
    }
    links
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::draws::Draws;

    fn links(shape: Shape, banks: usize, degree: f64) -> Vec<(usize, usize)> {
        let mut draws = Draws::Seeded { seed: 5, path: 0 }.stream("test");
        shape.links(banks, degree, || draws.uniform())
    }

    fn degrees(shape: Shape) -> Vec<f64> {
        let mut degrees = vec![0.0; 10_000];
        links(shape, 10_000, 4.0)
            .into_iter()
            .flat_map(|(a, b)| [a, b])
            .for_each(|bank| degrees[bank] += 1.0);
        degrees
    }

    #[test]
    fn every_shape_has_the_links_asked_for_each_once_and_none_to_itself() {
        for (_, shape) in Shape::NAMES {
            let links = links(shape, 10_000, 3.5);
            approx::assert_relative_eq!(links.len() as f64, 35_000.0, max_relative = 0.02);
            assert_eq!(
                links.iter().filter(|(a, b)| a != b).collect::<BTreeSet<_>>().len(),
                links.len()
            );
        }
        assert_eq!(links(Shape::Random, 5, 9.0).len(), 20);
    }

    #[test]
    fn random_degrees_have_poisson_s_variance_and_scale_free_ones_a_long_tail() {
        let variance = degrees(Shape::Random)
            .iter()
            .map(|degree| (degree - 8.0) * (degree - 8.0))
            .sum::<f64>()
            / 1e4;
        approx::assert_relative_eq!(variance, 8.0, max_relative = 0.05);
        // A Poisson variable with mean 8 reaches 40 once in 10^15 draws; a power law of exponent 3¼, in 0.7%.
        let hubs = degrees(Shape::ScaleFree).iter().filter(|&&degree| degree >= 40.0).count();
        assert!((50..150).contains(&hubs), "{hubs}");
    }

    #[test]
    fn the_core_is_complete_and_the_periphery_deals_only_with_it() {
        let links = links(Shape::CorePeriphery, 400, 4.0);
        assert_eq!(links.iter().filter(|(a, b)| *a.max(b) < 20).count(), 20 * 19);
        assert!(links.iter().all(|(a, b)| *a.min(b) < 20));
    }
}
