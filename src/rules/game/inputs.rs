//! What defines a game, under the paper's symbols. Rates are for one period.

use nalgebra::DMatrix;
use serde::Deserialize;

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Loan,
    Security,
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Game {
    pub kind: Vec<Kind>,
    /// Whether banks choose each asset. By default they choose all.
    pub controlled: Option<Vec<bool>>,
    /// What a unit of net buying adds to a security's price, or takes from the return on new loans.
    pub alpha: Vec<f64>,
    /// The share of a security's price move that comes back in its return.
    pub beta: Vec<f64>,
    /// The slope of each funding rate in leverage.
    pub kappa: Vec<f64>,
    pub corr: Vec<Vec<f64>>,
    /// Whether the loss from revaluation counts in the three ratios, as in eq. 1 to 4.
    pub loss_in_ratios: bool,
    /// Whether rivals' leverage counts by their equity in a bank's funding cost. In eq. 5 all count alike.
    #[serde(skip)]
    pub weighs_rivals: bool,
    pub banks: Vec<Player>,
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Player {
    /// Equity, and each asset and liability.
    pub e: f64,
    pub a: Vec<f64>,
    pub l: Vec<f64>,
    /// The share of a loan that matures now, or of a security that is marked to market.
    pub mu: Vec<f64>,
    /// Expected returns net of credit losses, and their standard deviations.
    pub r: Vec<f64>,
    pub sigma: Vec<f64>,
    /// The same for loans that do not mature now, if they differ. Old and new share one shock.
    pub r_old: Option<Vec<f64>>,
    pub sigma_old: Option<Vec<f64>>,
    /// The most of each asset that it may add, if there is a limit (section 4.1).
    pub x_max: Option<Vec<f64>>,
    /// Risk weights and liquidity weights.
    pub omega: Vec<f64>,
    pub phi: Vec<f64>,
    /// For each liability: the share that reprices now, its share of new funding, its rate, and its run-off rate.
    pub nu: Vec<f64>,
    pub w: Vec<f64>,
    pub c0: Vec<f64>,
    pub runoff: Vec<f64>,
    /// Non-interest income on each unit of assets, and its standard deviation.
    pub z: f64,
    pub sigma_z: f64,
    /// Risk aversion.
    pub gamma: f64,
    /// The rate at which it finances a loss from revaluation.
    pub rf: f64,
    #[serde(default)]
    pub limits: Limits,
    /// What the capital ratio has beyond `omega`, and the leverage ratio beyond `e` and `a` (section 6.2).
    #[serde(default)]
    pub other_rwa: f64,
    #[serde(default)]
    pub other_tier1: f64,
    #[serde(default)]
    pub other_exposure: f64,
}

/// The floors on the capital, leverage and liquidity ratios.
#[derive(Debug, Clone, Copy, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Limits {
    pub car: Option<f64>,
    pub lev: Option<f64>,
    pub lcr: Option<f64>,
}

impl Limits {
    pub const NAMES: [&str; 3] = ["car", "lev", "lcr"];

    pub fn all(self) -> [Option<f64>; 3] {
        [self.car, self.lev, self.lcr]
    }
}

const ANY: f64 = f64::INFINITY;

fn check(key: &str, values: &[f64], count: usize, least: f64, most: f64) -> Result<(), String> {
    if values.len() != count {
        return Err(format!("`{key}` has {} numbers, and needs {count}", values.len()));
    }
    match values.iter().find(|value| !(least..=most).contains(*value)) {
        Some(value) if most == ANY => {
            Err(format!("`{key}` has {value}, and must be at least {least}"))
        }
        Some(value) => Err(format!(
            "`{key}` has {value}, outside its range of {least} to {most}; rates and ratios are fractions"
        )),
        None => Ok(()),
    }
}

impl Game {
    /// The assets that banks choose.
    pub fn chosen(&self) -> Vec<usize> {
        (0..self.kind.len())
            .filter(|&asset| self.controlled.as_ref().is_none_or(|it| it[asset]))
            .collect()
    }

    /// Why it is no game, if it is not.
    pub fn check(&self) -> Result<(), String> {
        let assets = self.kind.len();
        if self.controlled.as_ref().is_some_and(|it| it.len() != assets) {
            return Err(format!("`controlled` needs {assets} values"));
        }
        if self.banks.is_empty() || self.chosen().is_empty() {
            return Err("there must be a bank, and an asset for it to choose".to_owned());
        }
        check("alpha", &self.alpha, assets, 0.0, ANY)?;
        check("beta", &self.beta, assets, 0.0, ANY)?;
        check("kappa", &self.kappa, self.kappa.len(), 0.0, 1.0)?;
        self.corr.iter().try_for_each(|row| check("corr", row, assets, -1.0, 1.0))?;
        let is_correlation = self.corr.len() == assets && {
            let matrix = DMatrix::from_fn(assets, assets, |row, column| self.corr[row][column]);
            (&matrix - matrix.transpose()).amax() < 1e-9
                && matrix.diagonal().iter().all(|it| (it - 1.0).abs() < 1e-9)
                && (matrix + DMatrix::identity(assets, assets) * 1e-9).cholesky().is_some()
        };
        if !is_correlation {
            return Err(format!("`corr` must be a correlation matrix of {assets} assets"));
        }
        let mut banks = self.banks.iter().enumerate();
        banks.try_for_each(|(bank, it)| {
            it.check(assets, self.kappa.len()).map_err(|cause| format!("bank {bank}: {cause}"))
        })
    }
}

impl Player {
    fn check(&self, assets: usize, debts: usize) -> Result<(), String> {
        if self.e <= 0.0 {
            return Err("`e` must be above 0".to_owned());
        }
        let floor = |limit: Option<f64>| [limit.unwrap_or(0.0)];
        for (key, values, count, least, most) in [
            ("a", self.a.as_slice(), assets, 0.0, ANY),
            ("x_max", self.x_max.as_ref().unwrap_or(&self.a), assets, 0.0, ANY),
            ("mu", &self.mu, assets, 0.0, 1.0),
            ("r", &self.r, assets, -0.5, 0.5),
            ("r_old", self.r_old.as_ref().unwrap_or(&self.r), assets, -0.5, 0.5),
            ("sigma", &self.sigma, assets, 0.0, 1.0),
            ("sigma_old", self.sigma_old.as_ref().unwrap_or(&self.sigma), assets, 0.0, 1.0),
            ("omega", &self.omega, assets, 0.0, 12.5),
            ("phi", &self.phi, assets, 0.0, 1.0),
            ("l", &self.l, debts, 0.0, ANY),
            ("nu", &self.nu, debts, 0.0, 1.0),
            ("w", &self.w, debts, 0.0, 1.0),
            ("c0", &self.c0, debts, -0.5, 0.5),
            ("runoff", &self.runoff, debts, 0.0, 1.0),
            ("z", &[self.z], 1, -0.5, 0.5),
            ("sigma_z", &[self.sigma_z], 1, 0.0, 1.0),
            ("gamma", &[self.gamma], 1, 0.0, ANY),
            ("rf", &[self.rf], 1, -0.5, 0.5),
            ("car", &floor(self.limits.car), 1, 0.0, 1.0),
            ("lev", &floor(self.limits.lev), 1, 0.0, 1.0),
            ("lcr", &floor(self.limits.lcr), 1, 0.0, 10.0),
        ] {
            check(key, values, count, least, most)?;
        }
        match (self.w.iter().sum::<f64>() - 1.0).abs() < 1e-6 {
            true => Ok(()),
            false => Err("`w` must add up to 1".to_owned()),
        }
    }
}
