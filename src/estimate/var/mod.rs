//! Fitting a VAR: its sample, and the estimator that its spec calls for.

mod chains;
mod conjugate;
mod minnesota;
mod responses;
mod switching;
mod write;

use nalgebra::DMatrix;

use super::data::Data;
use super::window::Window;
use crate::error::{Error, Result};
use crate::math::quarter::Quarter;
use crate::math::var::{Block, Var};
use crate::settings::{Section, Unit};

pub struct VarSpec {
    place: String,
    names: Vec<String>,
    lags: usize,
    window: Window,
    prior: Prior,
    estimator: Estimator,
}

enum Estimator {
    /// One linear block, an equation at a time. Other variables' lags are `cross` times as tight.
    Minnesota {
        cross: f64,
    },
    Switching(switching::Spec),
}

struct Prior {
    /// The prior standard deviation of a variable's own first lag.
    tightness: f64,
    /// Standard deviations shrink with the lag raised to this power.
    decay: f64,
}

/// One quarter of the sample: the variables now, and at each lag in turn.
struct Observation {
    now: Vec<f64>,
    past: Vec<f64>,
}

pub struct FittedVar {
    var: Var,
    names: Vec<String>,
    /// Each block's name, which is empty if it is the only one, and what there is to say of its threshold.
    blocks: Vec<(String, String)>,
    sample: Vec<Observation>,
    /// The sample, in words.
    pub span: String,
    pub last: Quarter,
}

impl VarSpec {
    /// `variables` are all that the spec defines, which a VAR with no list of its own takes.
    pub fn read(section: &Section, variables: &[&str], window: &Window) -> Result<Self> {
        let prior = section.section("prior")?;
        let positive = |key| prior.number(key, Unit::Number, 1e-6..=1e6);
        let (estimator, names) = match section.has("blocks") || section.has("threshold") {
            true => {
                let (spec, names) = switching::Spec::read(section, variables)?;
                (Estimator::Switching(spec), names)
            }
            false => {
                (Estimator::Minnesota { cross: positive("cross")? }, listed(section, variables)?)
            }
        };
        Ok(Self {
            place: section.place("").to_owned(),
            names,
            lags: section.count("lags", 1..=12)? as usize,
            window: window.refined(section)?,
            prior: Prior {
                tightness: positive("tightness")?,
                decay: prior.number("decay", Unit::Number, 0.0..=4.0)?,
            },
            estimator,
        })
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(String::as_str)
    }

    fn refuse(&self, cause: impl std::fmt::Display) -> Error {
        Error::input(&self.place, cause)
    }

    fn constant(&self, variable: usize) -> Error {
        self.refuse(format!(
            "`{}` is constant, or its own lags explain it exactly",
            self.names[variable]
        ))
    }

    pub fn fit(&self, data: &Data) -> Result<FittedVar> {
        let (dates, sample) = self.sample(data)?;
        let needed = (self.names.len() + 2).max(4 * self.lags + 4);
        let (Some(&first), Some(&last), true) =
            (dates.first(), dates.last(), sample.len() >= needed)
        else {
            return Err(self.refuse(format!(
                "only {} quarters have every variable and its lags, and the fit needs {needed}",
                sample.len()
            )));
        };
        let (blocks, notes): (Vec<Block>, _) = match &self.estimator {
            Estimator::Minnesota { cross } => {
                let regime =
                    minnesota::fit(&sample, &self.prior, *cross).map_err(|it| self.constant(it))?;
                (vec![Block { regimes: vec![regime], threshold: None }], vec![Default::default()])
            }
            Estimator::Switching(spec) => spec.fit(self, &sample)?.into_iter().unzip(),
        };
        let is_singular =
            |covariance: &DMatrix<f64>| write::rounded(covariance).cholesky().is_none();
        if blocks
            .iter()
            .flat_map(|block| &block.regimes)
            .any(|regime| is_singular(&regime.covariance))
        {
            return Err(
                self.refuse("some variables are exact combinations of others; leave one out")
            );
        }
        let left_out = last - first + 1 - sample.len() as i32;
        Ok(FittedVar {
            var: Var { blocks, floors: vec![f64::NEG_INFINITY; self.names.len()] },
            names: self.names.clone(),
            blocks: notes,
            span: format!(
                "{} quarters from {first} to {last}, with {left_out} left out",
                sample.len()
            ),
            sample,
            last,
        })
    }

    /// The quarters that have every variable at every lag.
    fn sample(&self, data: &Data) -> Result<(Vec<Quarter>, Vec<Observation>)> {
        let series = self.names().map(|name| data.series(name)).collect::<Result<Vec<_>>>()?;
        if let Some((name, _)) = self.names().zip(&series).find(|(_, series)| series.is_panel()) {
            return Err(self
                .refuse(format!("`{name}` is a column of a panel; a VAR needs one series, so define its mean in [averages]")));
        }
        let depth = match &self.estimator {
            Estimator::Minnesota { .. } => self.lags,
            Estimator::Switching(spec) => self.lags.max(spec.depth()),
        };
        let (mut dates, mut sample) = (Vec::new(), Vec::new());
        for (_, period, _) in series[0].points() {
            let quarter =
                data.quarter(period).ok_or_else(|| self.refuse("a VAR needs data with dates"))?;
            let cells = (0..=depth as i32)
                .flat_map(|lag| series.iter().map(move |it| it.at("", period - lag)));
            let Some(cells) =
                cells.collect::<Option<Vec<_>>>().filter(|_| self.window.holds(quarter))
            else {
                continue;
            };
            let numbers = cells
                .into_iter()
                .zip(self.names.iter().cycle())
                .map(|(it, name)| data.number(it, name));
            let mut now = numbers.collect::<Result<Vec<f64>>>()?;
            sample.push(Observation { past: now.split_off(series.len()), now });
            dates.push(quarter);
        }
        Ok((dates, sample))
    }
}

/// The section's `variables`, or else `all`.
fn listed(section: &Section, all: &[&str]) -> Result<Vec<String>> {
    let mut names = section.labels("variables")?;
    if !section.has("variables") {
        names.extend(all.iter().map(|&name| name.to_owned()));
    }
    if let Some(twice) = names.iter().enumerate().find(|(at, name)| names[..*at].contains(name)) {
        return Err(section.refuse("variables", format!("lists `{}` twice", twice.1)));
    }
    if names.is_empty() { Err(section.refuse("variables", "lists nothing")) } else { Ok(names) }
}

/// A variable's regression on its first `lags`: the first lag's coefficient, and the standard error,
/// which is the scale of its prior. `None` if nothing is left to explain.
fn own_lags(sample: &[Observation], variable: usize, lags: usize) -> Option<(f64, f64)> {
    let size = sample[0].now.len();
    let x = DMatrix::from_fn(sample.len(), 1 + lags, |row, term| match term {
        0 => 1.0,
        lag => sample[row].past[(lag - 1) * size + variable],
    });
    let y = DMatrix::from_fn(sample.len(), 1, |row, _| sample[row].now[variable]);
    let coefficients = x.tr_mul(&x).cholesky()?.solve(&x.tr_mul(&y));
    let error =
        ((&y - &x * &coefficients).norm_squared() / (sample.len() - 1 - lags) as f64).sqrt();
    (error > 1e-9 * y.amax()).then_some((coefficients[1], error))
}
