//! What the banks' choices bring each of them, straight from the accounting of sections 3.2 to 3.5.

use super::inputs::{Game, Kind, Player};
use crate::math::lanes::dot;

#[derive(Debug, Clone, Copy)]
pub struct Payoff {
    /// Eq. 9: the expected gross return on equity, less γ times its variance.
    pub utility: f64,
    /// From revaluing its securities; negative for a gain.
    pub loss: f64,
    /// What the choices add to the interest on its new loans, and on its funding.
    pub loan_pricing: f64,
    pub funding_pricing: f64,
    /// Its capital, leverage and liquidity ratios.
    pub ratios: [f64; 3],
}

impl Game {
    /// How far a standard shock to each asset's return moves the bank's income, once it has made `changes`.
    pub(super) fn risks(&self, bank: &Player, changes: &[f64]) -> Vec<f64> {
        let risk = |asset: usize| {
            let old = bank.sigma_old.as_ref().map_or(0.0, |old| old[asset] - bank.sigma[asset]);
            bank.sigma[asset] * (bank.a[asset] + changes[asset]) + old * self.unmatured(bank, asset)
        };
        (0..self.kind.len()).map(risk).collect()
    }

    fn unmatured(&self, bank: &Player, asset: usize) -> f64 {
        if self.kind[asset] == Kind::Loan { (1.0 - bank.mu[asset]) * bank.a[asset] } else { 0.0 }
    }

    pub(super) fn mean_equity(&self) -> f64 {
        self.banks.iter().map(|bank| bank.e).sum::<f64>() / self.banks.len() as f64
    }

    /// How many rivals a bank has. If they count by their equity, it is how many of the mean size they make up.
    pub(super) fn rivals_of(&self, bank: &Player, mean_equity: f64) -> f64 {
        match self.banks.len() {
            1 => 1.0,
            banks if self.weighs_rivals => banks as f64 - bank.e / mean_equity,
            banks => (banks - 1) as f64,
        }
    }

    /// Each asset's net buying, when each bank makes its `changes`.
    pub fn bought(&self, changes: &[&[f64]]) -> Vec<f64> {
        (0..self.kind.len()).map(|asset| changes.iter().map(|own| own[asset]).sum()).collect()
    }

    pub fn payoffs(&self, changes: &[&[f64]]) -> Vec<Payoff> {
        let (bought, unit) = (self.bought(changes), self.mean_equity());
        let growth = |own: &[f64]| own.iter().sum::<f64>();
        // What a bank's growth adds to the sum of all banks' leverage.
        let counted = |(bank, own): (&Player, &&[f64])| {
            growth(own) / if self.weighs_rivals { unit } else { bank.e }
        };
        let all: f64 = self.banks.iter().zip(changes).map(counted).sum();
        let payoff = |it: (&Player, &&[f64])| {
            let rivals = (all - counted(it)) / self.rivals_of(it.0, unit);
            self.payoff(it.0, it.1, &bought, growth(it.1) / it.0.e + rivals)
        };
        self.banks.iter().zip(changes).map(payoff).collect()
    }

    /// `leverage` is the rise in its own, plus the mean rise in its rivals' (eq. 5).
    fn payoff(&self, bank: &Player, changes: &[f64], bought: &[f64], leverage: f64) -> Payoff {
        let held: Vec<f64> = bank.a.iter().zip(changes).map(|(a, x)| a + x).collect();
        let (growth, assets) = (changes.iter().sum::<f64>(), held.iter().sum::<f64>());
        let (mut income, mut loss, mut loan_pricing) =
            (dot(&bank.r, &held) + bank.z * assets, 0.0, 0.0);
        for (asset, kind) in self.kind.iter().enumerate() {
            let (impact, old) = (self.alpha[asset] * bought[asset], self.unmatured(bank, asset));
            if *kind == Kind::Loan {
                loan_pricing -= impact * (held[asset] - old);
                income += bank.r_old.as_ref().map_or(0.0, |it| it[asset] - bank.r[asset]) * old;
            } else {
                loss -= impact * bank.mu[asset] * bank.a[asset];
                income -= self.beta[asset] * impact * held[asset];
            }
        }
        let debts: Vec<f64> = bank.l.iter().zip(&bank.w).map(|(l, w)| l + w * growth).collect();
        let repriced = |debt: usize| bank.nu[debt] * bank.l[debt] + bank.w[debt] * growth;
        let funding_pricing =
            leverage * (0..debts.len()).map(|debt| self.kappa[debt] * repriced(debt)).sum::<f64>();
        let income = income + loan_pricing
            - dot(&bank.c0, &debts)
            - funding_pricing
            - (1.0 + bank.rf) * loss;

        let (risks, other_risk) = (self.risks(bank, changes), bank.sigma_z * assets);
        let variance =
            self.corr.iter().zip(&risks).map(|(row, risk)| risk * dot(row, &risks)).sum::<f64>()
                + other_risk * other_risk;
        let counted = if self.loss_in_ratios { loss } else { 0.0 };
        Payoff {
            utility: 1.0 + income / bank.e - bank.gamma * variance / (bank.e * bank.e),
            loss,
            loan_pricing,
            funding_pricing,
            ratios: [
                (bank.e - counted) / (dot(&bank.omega, &held) + bank.other_rwa),
                (bank.e + bank.other_tier1 - counted) / (assets + bank.other_exposure),
                dot(&bank.phi, &held) / (dot(&bank.runoff, &debts) + counted),
            ],
        }
    }

    /// By eq. 1 to 3, a large holder could meet a floor by buying, to mark up what it holds. This forbids a bank that
    /// is below a floor on capital or leverage to buy any security that would bring it more capital than it takes.
    pub fn forbid_marking_up(&mut self) {
        let still = vec![0.0; self.kind.len()];
        let payoffs = self.payoffs(&vec![still.as_slice(); self.banks.len()]);
        for (bank, payoff) in self.banks.iter_mut().zip(payoffs).filter(|_| self.loss_in_ratios) {
            let floors = [bank.limits.car, bank.limits.lev].into_iter().zip(payoff.ratios);
            let missed: Vec<_> =
                floors.map(|(floor, ratio)| floor.filter(|&it| ratio < it)).collect();
            for (asset, most) in bank
                .x_max
                .iter_mut()
                .flatten()
                .enumerate()
                .filter(|(it, _)| self.kind[*it] == Kind::Security)
            {
                let gain = self.alpha[asset] * bank.mu[asset] * bank.a[asset];
                if missed
                    .iter()
                    .zip([bank.omega[asset], 1.0])
                    .any(|(floor, weight)| floor.is_some_and(|it| gain > it * weight))
                {
                    *most = 0.0;
                }
            }
        }
    }

    /// The two sides of eq. 22 and 23 for a bank that stands still: what one more unit of each asset would bring it
    /// at unchanged prices, and the volume on which a change in price would cost it. Standing still is an equilibrium
    /// where the first is `alpha` times the second.
    pub fn margins(&self, bank: &Player) -> Vec<[f64; 2]> {
        let (risks, assets) =
            (self.risks(bank, &vec![0.0; bank.a.len()]), bank.a.iter().sum::<f64>());
        let repricing: f64 =
            (0..bank.l.len()).map(|debt| self.kappa[debt] * bank.nu[debt] * bank.l[debt]).sum();
        let margin = |asset: usize| {
            let covariance = bank.sigma[asset] * dot(&self.corr[asset], &risks)
                + bank.sigma_z * bank.sigma_z * assets;
            let surplus = bank.r[asset] + bank.z
                - dot(&bank.c0, &bank.w)
                - (repricing + 2.0 * bank.gamma * covariance) / bank.e;
            let exposed = match self.kind[asset] {
                Kind::Loan => bank.mu[asset],
                Kind::Security => self.beta[asset] - bank.mu[asset] * (1.0 + bank.rf),
            };
            [surplus, exposed * bank.a[asset]]
        };
        (0..self.kind.len()).map(margin).collect()
    }
}
