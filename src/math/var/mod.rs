//! A vector autoregression in blocks, each of which may switch between two regimes.
//!
//! MacDonald and Traclet (2018), section 2.2. One block with one regime is an ordinary VAR.

mod plan;
#[cfg(test)]
mod tests;

use nalgebra::{DMatrix, DVector};
pub use plan::Plan;

use super::bounds::Bounds;
use super::lanes::{dot, with_simd};

/// A plan is made for every combination of the blocks' regimes.
pub const MOST_BLOCKS: usize = 4;

/// What a scenario says of a variable in a quarter.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Given {
    #[default]
    Nothing,
    Value(f64),
    /// An addition to the variable's equation, in place of any draw.
    Shock(f64),
}

/// Variables are numbered through all blocks. A block is driven by those before it, and never by a later one.
///
/// A *past* is the variables one quarter ago, then two quarters ago, and so on to [`Self::depth`].
/// The regimes of all blocks are the bits of one number, in which 1 is stress.
#[derive(Debug, Clone)]
pub struct Var {
    pub blocks: Vec<Block>,
    /// The least value that each variable may be drawn at.
    pub floors: Vec<f64>,
}

#[derive(Debug, Clone)]
pub struct Block {
    /// The calm regime, and then the stressed one if there is a threshold.
    pub regimes: Vec<Regime>,
    pub threshold: Option<Threshold>,
}

/// A block is stressed while `variable` was above `level`, `delay` quarters ago.
#[derive(Debug, Clone, Copy)]
pub struct Threshold {
    pub variable: usize,
    pub level: f64,
    pub delay: usize,
}

#[derive(Debug, Clone)]
pub struct Regime {
    pub equations: Vec<Row>,
    pub covariance: DMatrix<f64>,
}

/// One equation's coefficients. A list that stops short goes on with zeros.
#[derive(Debug, Clone)]
pub struct Row {
    pub intercept: f64,
    /// On this quarter's variables of the earlier blocks.
    pub now: Vec<f64>,
    pub past: Vec<f64>,
}

/// How far chance and a scenario may move the variables that it leaves free.
#[derive(Debug, Clone, Copy)]
pub struct Latitude {
    /// What multiplies each draw.
    pub volatility: f64,
    /// The furthest that conditioning may pull a shock, in its standard deviations.
    pub limit: f64,
}

impl Var {
    pub fn size(&self) -> usize {
        self.floors.len()
    }

    /// How many quarters back it looks.
    pub fn depth(&self) -> usize {
        let regimes = self.blocks.iter().flat_map(|block| &block.regimes);
        let lags = regimes.map(|regime| regime.equations[0].past.len().div_ceil(self.size()));
        let delays = self.blocks.iter().flat_map(|block| block.threshold).map(|it| it.delay);
        lags.chain(delays).max().unwrap_or(0)
    }

    pub fn is_linear(&self) -> bool {
        self.blocks.iter().all(|block| block.threshold.is_none())
    }

    /// The regimes in the quarter that follows `past`.
    pub fn regimes(&self, past: &[f64]) -> usize {
        let is_stressed = |block: &Block| {
            block.threshold.is_some_and(|Threshold { variable, level, delay }| {
                past[(delay - 1) * self.size() + variable] > level
            })
        };
        self.blocks.iter().rev().fold(0, |bits, block| 2 * bits + usize::from(is_stressed(block)))
    }

    fn in_force(&self, regimes: usize) -> impl Iterator<Item = &Regime> {
        self.blocks.iter().enumerate().map(move |(number, block)| {
            &block.regimes[(regimes >> number & 1).min(block.regimes.len() - 1)]
        })
    }

    fn equations(&self, regimes: usize) -> impl Iterator<Item = &Row> {
        self.in_force(regimes).flat_map(|regime| &regime.equations)
    }

    /// Puts the next quarter's variables in `now`. `draws` are a standard normal for each variable.
    pub fn step(
        &self,
        plan: &Plan,
        past: &[f64],
        draws: &[f64],
        latitude: Latitude,
        now: &mut Vec<f64>,
    ) {
        now.clear();
        with_simd(
            #[inline(always)]
            || {
                for regime in self.in_force(plan.regimes) {
                    for row in &regime.equations {
                        let variable = now.len();
                        let earlier = if row.now.is_empty() { 0.0 } else { dot(&row.now, now) };
                        let mean = row.intercept + earlier + dot(&row.past, past);
                        let floor = self.floors[variable];
                        now.push(match plan.given[variable] {
                            Given::Value(value) => value,
                            Given::Shock(shock) => (mean + shock).at_least(floor),
                            Given::Nothing => {
                                (mean + plan.shock(variable, past, draws, latitude)).at_least(floor)
                            }
                        });
                    }
                }
            },
        );
    }

    /// This quarter's variables as a linear function of the past, and in the last column a constant.
    fn reduced_form(&self, regimes: usize) -> DMatrix<f64> {
        let width = self.size() * self.depth();
        let mut form = DMatrix::zeros(self.size(), width + 1);
        for (variable, row) in self.equations(regimes).enumerate() {
            for column in 0..=width {
                let own = row.past.get(column).copied().unwrap_or(0.0);
                form[(variable, column)] = if column == width { row.intercept } else { own }
                    + dot(&row.now, form.column(column).as_slice());
            }
        }
        form
    }

    /// Where the variables would settle if every block stayed calm.
    pub fn long_run_means(&self) -> Option<DVector<f64>> {
        let (size, form) = (self.size(), self.reduced_form(0));
        let persistence = DMatrix::from_fn(size, size, |i, j| {
            (0..self.depth()).map(|lag| form[(i, lag * size + j)]).sum::<f64>()
        });
        (DMatrix::identity(size, size) - persistence).lu().solve(&form.column(form.ncols() - 1))
    }

    /// The largest modulus among the roots of the companion matrix: below 1, shocks die out.
    pub fn largest_root(&self, regimes: usize) -> Option<f64> {
        let (size, form) = (self.size(), self.reduced_form(regimes));
        let width = form.ncols() - 1;
        let companion = DMatrix::from_fn(width, width, |row, column| match row < size {
            true => form[(row, column)],
            false => f64::from(row == column + size),
        });
        let roots = companion.try_schur(1e-12, 100_000)?.complex_eigenvalues();
        Some(roots.iter().map(|root| libm::hypot(root.re, root.im)).fold(0.0, f64::max))
    }
}
