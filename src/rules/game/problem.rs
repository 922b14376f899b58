//! One bank's quadratic program, in terms of what its rivals do together: the corrected eq. 11 to 14 and 2 to 4.

use nalgebra::{DMatrix, DVector};

use super::inputs::{Game, Kind, Player};
use crate::math::lanes::dot;

/// What a bank would give up to close a unit of shortfall from a floor. Usual shadow costs are below 1, so
/// it meets its floors at any cost within reason, and otherwise makes the sum of its shortfalls as small as it can.
pub(super) const PENALTY: f64 = 1000.0;

/// Minimise `x' Q x / 2 + (m + pull s)' x`, subject to `rows x <= limits + push s`.
///
/// `s` sums up the rivals: their change in each chosen asset, and then their changes in all, each times its `gearing`.
pub(super) struct Problem {
    pub q: DMatrix<f64>,
    m: DVector<f64>,
    pull: DMatrix<f64>,
    /// Each chosen asset's inventory, then any limits on buying them, and then the floors that the bank has.
    pub rows: DMatrix<f64>,
    limits: DVector<f64>,
    push: DMatrix<f64>,
    /// Which of the three each floor is.
    pub floors: Vec<usize>,
    /// The banks' mean equity over its own, or 1 if rivals count by their equity.
    pub gearing: f64,
    /// The scales of its amounts, and of `q`.
    pub size: f64,
    pub curvature: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Status {
    Slack,
    Binding,
    /// A floor that it cannot meet.
    Missed,
}

/// A problem's linear term and limits, for what its rivals do.
pub(super) struct Terms {
    pub linear: DVector<f64>,
    pub limits: DVector<f64>,
}

impl Problem {
    /// None if something costs nothing at the margin however much of it the bank holds.
    ///
    /// For a bank that `takes_rates` as given, the optimality conditions are eq. 22 and 23 at those rates.
    pub fn new(game: &Game, bank: &Player, mean_equity: f64, takes_rates: bool) -> Option<Self> {
        let (chosen, margins) = (game.chosen(), game.margins(bank));
        let (count, is_loan) = (chosen.len(), |asset: usize| game.kind[asset] == Kind::Loan);
        let impact =
            |asset: usize| game.alpha[asset] * if is_loan(asset) { 1.0 } else { game.beta[asset] };
        let slope = dot(&game.kappa, &bank.w);
        // A trade costs a strategic bank twice: it moves the rate, and adds to the volume on which a move would cost it.
        // A bank that takes rates as given counts only the second, and nothing for what its rivals trade.
        let (own, others) = if takes_rates { (0.5, 0.0) } else { (1.0, 1.0) };
        let q = DMatrix::from_fn(count, count, |row, column| {
            let (one, other) = (chosen[row], chosen[column]);
            let covariance = bank.sigma[one] * bank.sigma[other] * game.corr[one][other]
                + bank.sigma_z * bank.sigma_z;
            2.0 * (f64::from(one == other) * own * impact(one)
                + (own * slope + bank.gamma * covariance) / bank.e)
        });
        let curvature = q.trace() / count as f64;
        (&q - DMatrix::identity(count, count) * 1e-12 * curvature).cholesky()?;
        let rivals = game.rivals_of(bank, mean_equity);

        let assets = bank.a.iter().sum::<f64>();
        let floors: Vec<(usize, f64)> =
            (0..).zip(bank.limits.all()).filter_map(|(floor, it)| Some((floor, it?))).collect();
        // The loss from a unit of net buying, as far as a floor counts it.
        let loss = |(floor, level): (usize, f64), asset: usize| match game.loss_in_ratios
            && !is_loan(asset)
        {
            true => -game.alpha[asset] * bank.mu[asset] * bank.a[asset] * [1.0, 1.0, level][floor],
            false => 0.0,
        };
        let needs = |(floor, level): (usize, f64), asset: usize| {
            [level * bank.omega[asset], level, level * dot(&bank.runoff, &bank.w) - bank.phi[asset]]
                [floor]
        };
        let headroom = |&(floor, level): &(usize, f64)| match floor {
            0 => bank.e - level * (dot(&bank.omega, &bank.a) + bank.other_rwa),
            1 => bank.e + bank.other_tier1 - level * (assets + bank.other_exposure),
            _ => dot(&bank.phi, &bank.a) - level * dot(&bank.runoff, &bank.l),
        };
        let inventory =
            |&asset: &usize| bank.a[asset] * if is_loan(asset) { bank.mu[asset] } else { 1.0 };
        let purchases = bank.x_max.iter().flat_map(|most| chosen.iter().map(|&asset| most[asset]));
        let bounds = count + purchases.clone().count();
        let height = bounds + floors.len();
        Some(Self {
            q,
            m: DVector::from_iterator(
                count,
                chosen.iter().map(|&it| game.alpha[it] * margins[it][1] - margins[it][0]),
            ),
            pull: DMatrix::from_fn(count, count + 1, |row, column| match column == count {
                true => others * slope / (rivals * mean_equity),
                false => f64::from(row == column) * others * impact(chosen[row]),
            }),
            rows: DMatrix::from_fn(height, count, |row, column| match row.checked_sub(bounds) {
                None => f64::from(row == column + count) - f64::from(row == column),
                Some(floor) => {
                    needs(floors[floor], chosen[column]) + loss(floors[floor], chosen[column])
                }
            }),
            limits: DVector::from_iterator(
                height,
                chosen.iter().map(inventory).chain(purchases).chain(floors.iter().map(headroom)),
            ),
            push: DMatrix::from_fn(height, count + 1, |row, column| {
                match (row.checked_sub(bounds), chosen.get(column)) {
                    (Some(floor), Some(&asset)) => -loss(floors[floor], asset),
                    _ => 0.0,
                }
            }),
            floors: floors.into_iter().map(|(floor, _)| floor).collect(),
            gearing: if game.weighs_rivals { 1.0 } else { mean_equity / bank.e },
            size: assets + bank.e,
            curvature,
        })
    }

    pub fn count(&self) -> usize {
        self.m.len()
    }

    /// How many of its rows are not floors.
    pub fn bounds(&self) -> usize {
        self.rows.nrows() - self.floors.len()
    }

    pub fn terms(&self, rivals: &DVector<f64>) -> Terms {
        Terms { linear: &self.m + &self.pull * rivals, limits: &self.limits + &self.push * rivals }
    }

    /// What a unit of one part of `s` adds to the terms.
    pub fn shift(&self, part: usize) -> Terms {
        let column = |it: &DMatrix<f64>| DVector::from_column_slice(it.column(part).as_slice());
        Terms { linear: column(&self.pull), limits: column(&self.push) }
    }

    /// The least and the most by which it may change a chosen asset.
    pub fn range(&self, asset: usize) -> [f64; 2] {
        let most = self.limits.as_slice()[..self.bounds()].get(self.count() + asset);
        [-self.limits[asset], most.copied().unwrap_or(f64::INFINITY)]
    }

    /// What a unit of its own change in `asset` would add, if it counted in `s`, to a linear term or, after those, to a floor's limit.
    pub fn own_part(&self, term: usize, asset: usize) -> f64 {
        let row = match term.checked_sub(self.count()) {
            None => self.pull.row(term),
            Some(floor) => self.push.row(self.bounds() + floor),
        };
        row[asset] + self.gearing * row[self.count()]
    }

    /// What the bank's own `changes` add to its rivals' `s`.
    pub fn footprint(&self, changes: &DVector<f64>) -> DVector<f64> {
        changes.push(self.gearing * changes.sum())
    }

    /// The most that a row's multiplier can be.
    pub fn cap(&self, row: usize) -> f64 {
        if row < self.bounds() { f64::INFINITY } else { PENALTY }
    }
}
