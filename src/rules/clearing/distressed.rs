//! The banks in distress, settled among themselves on their own small graph.

use nalgebra::{DMatrix, DVector};

use super::claims::Claims;
use super::method::Shortfall;
use super::solve::NotConverged;

/// Sweeps settle ordinary networks long before this many. A nearly closed ring needs a direct solve.
const SWEEPS_BEFORE_SOLVING: usize = 200;
const MOST_BANKS_SOLVED_DIRECTLY: usize = 1_500;
const MOST_SWEEPS: usize = 400_000;
/// Keeps a closed ring's matrix from being singular, and only ever shortens the step.
const DAMPING: f64 = 1e-14;
const OUTSIDE: u32 = u32::MAX;

/// Members are numbered in the order in which they joined.
#[derive(Default)]
pub(super) struct Distressed {
    banks: Vec<usize>,
    rules: Vec<Shortfall>,
    unpaid: Vec<f64>,
    /// Each member's claims on other members, as runs of (debtor, amount).
    starts: Vec<usize>,
    held: Vec<(u32, f64)>,
}

impl Distressed {
    pub fn len(&self) -> usize {
        self.banks.len()
    }

    pub fn bank(&self, member: usize) -> usize {
        self.banks[member]
    }

    pub fn unpaid(&self, member: usize) -> f64 {
        self.unpaid[member]
    }

    pub fn add(&mut self, bank: usize, rule: Shortfall) {
        self.banks.push(bank);
        self.rules.push(rule);
        self.unpaid.push(0.0);
    }

    /// Gives a new member the shortfall that follows from its loss so far.
    pub fn start_at(&mut self, member: usize, loss: f64) {
        let rule = self.rules[member];
        self.unpaid[member] = (rule.fixed + rule.slope * loss).clamp(0.0, 1.0);
    }

    /// Raises the members' shortfalls until none changes in its last bit.
    pub fn settle(&mut self, claims: &Claims, all_banks: usize) -> Result<(), NotConverged> {
        self.index(claims, all_banks);
        for sweep in 1..=MOST_SWEEPS {
            let mut moved = false;
            for member in 0..self.len() {
                let unpaid = self.unclamped(member).min(1.0);
                if unpaid > self.unpaid[member] {
                    (self.unpaid[member], moved) = (unpaid, true);
                }
            }
            if !moved {
                return Ok(());
            }
            if sweep % SWEEPS_BEFORE_SOLVING == 0 {
                self.jump();
            }
        }
        Err(NotConverged { banks: self.len() })
    }

    fn index(&mut self, claims: &Claims, all_banks: usize) {
        let mut member_of = vec![OUTSIDE; all_banks];
        for (member, &bank) in self.banks.iter().enumerate() {
            member_of[bank] = member as u32;
        }
        let mut inner = Vec::new();
        self.starts = vec![0; self.len() + 1];
        for (debtor, &bank) in self.banks.iter().enumerate() {
            for (creditor, amount) in
                claims.on(bank).filter(|&(creditor, _)| member_of[creditor] != OUTSIDE)
            {
                inner.push((member_of[creditor], debtor as u32, amount));
                self.starts[member_of[creditor] as usize + 1] += 1;
            }
        }
        for member in 0..self.len() {
            self.starts[member + 1] += self.starts[member];
        }
        let mut next = self.starts.clone();
        self.held.resize(inner.len(), (0, 0.0));
        for (creditor, debtor, amount) in inner {
            self.held[next[creditor as usize]] = (debtor, amount);
            next[creditor as usize] += 1;
        }
    }

    fn held_by(&self, member: usize) -> &[(u32, f64)] {
        &self.held[self.starts[member]..self.starts[member + 1]]
    }

    fn unclamped(&self, member: usize) -> f64 {
        let loss: f64 = self
            .held_by(member)
            .iter()
            .map(|&(debtor, amount)| amount * self.unpaid[debtor as usize])
            .sum();
        self.rules[member].fixed + self.rules[member].slope * loss
    }

    /// Solves the linear equations of the members that pay in part, and moves toward the solution
    /// until one of them pays nothing. No point on the way overshoots the clearing payments.
    fn jump(&mut self) {
        let partial: Vec<usize> = (0..self.len())
            .filter(|&member| 0.0 < self.unpaid[member] && self.unpaid[member] < 1.0)
            .collect();
        if partial.len() > MOST_BANKS_SOLVED_DIRECTLY {
            return;
        }
        let mut matrix =
            DMatrix::from_diagonal_element(partial.len(), partial.len(), 1.0 + DAMPING);
        for (row, &member) in partial.iter().enumerate() {
            for &(debtor, amount) in self.held_by(member) {
                if let Ok(column) = partial.binary_search(&(debtor as usize)) {
                    matrix[(row, column)] -= self.rules[member].slope * amount;
                }
            }
        }
        let gaps =
            partial.iter().map(|&member| (self.unclamped(member) - self.unpaid[member]).max(0.0));
        let Some(steps) = matrix.lu().solve(&DVector::from_iterator(partial.len(), gaps)) else {
            return;
        };
        // A step back means that losses amplify each other, and then the sweeps finish by themselves.
        if steps.min() < -1e-9 * steps.amax() || steps.iter().any(|step| !step.is_finite()) {
            return;
        }
        let rising = || partial.iter().zip(&steps).filter(|(_, step)| **step > 0.0);
        let length =
            rising().map(|(&member, step)| (1.0 - self.unpaid[member]) / step).fold(1.0, f64::min);
        for (&member, step) in rising() {
            self.unpaid[member] = (self.unpaid[member] + length * step).min(1.0);
        }
    }
}
