//! An outcome that a user states, such as two failures, and how near a path comes to it.

use super::moments::PathMoment;
use super::outcome::PathOutcome;
use crate::error::{Error, Result, choose};
use crate::math::units::{parse_number, percent};
use crate::math::words::counted;
use crate::world::{AgentId, Metric, World};

#[derive(Debug, Clone)]
pub struct Goal {
    /// A clause, such as "at least 2 banks fail".
    pub words: String,
    kind: Kind,
}

#[derive(Debug, Clone, Copy)]
enum Kind {
    Failures(u32),
    Fails(AgentId),
    /// An amount.
    Loss(f64),
    LowestRatio(f64),
    FinalRatio(f64),
    /// One of the config's moments, times `sign`, is at least `least`.
    Moment {
        place: usize,
        sign: f64,
        least: f64,
    },
}

impl Default for Goal {
    fn default() -> Self {
        Self { words: "a bank fails".to_owned(), kind: Kind::Failures(1) }
    }
}

impl Goal {
    /// Reads `failures>=2`, `fails=BANK`, `loss>=30%` or `min_cet1_ratio<=6%`. A bare `=` means "or worse".
    pub(in crate::engine) fn parse(
        text: &str,
        place: &str,
        opening: &World,
        moments: &[PathMoment],
    ) -> Result<Self> {
        let refuse = |cause: String| Error::input(place, cause);
        let signs = ['<', '>', '='];
        let (name, rest) = text.split_at(text.find(signs).ok_or_else(|| {
            refuse(format!(
                "`{text}` is no outcome; write one such as failures=2, fails=BANK, loss=30% or min_cet1_ratio=6%"
            ))
        })?);
        let value = rest.trim_start_matches(signs);
        let (name, sign, value) = (name.trim(), &rest[..rest.len() - value.len()], value.trim());
        if let Some(place) = moments.iter().position(|it| it.name == name && it.is_formula()) {
            let sides = [(">=", 1.0, "at least"), ("<=", -1.0, "at most")];
            let (&(_, sign, side), bound) = sides
                .iter()
                .find(|it| it.0 == sign)
                .zip(parse_number(value))
                .ok_or_else(|| refuse(format!("write `{name}>=NUMBER` or `{name}<=NUMBER`")))?;
            return Ok(Self {
                words: format!("`{name}` is {side} {value}"),
                kind: Kind::Moment { place, sign, least: sign * bound },
            });
        }
        let signs = [
            ("failures", ">="),
            ("fails", "="),
            ("loss", ">="),
            ("min_cet1_ratio", "<="),
            ("final_cet1_ratio", "<="),
        ];
        let worse = choose("measure", name, &signs).map_err(refuse)?;
        if sign != "=" && sign != worse {
            return Err(refuse(format!("`{name}` takes `{worse}`, and not `{sign}`")));
        }
        let share = |most: f64| {
            let is_plain = |share: &f64| share.abs() <= most || value.ends_with('%');
            parse_number(value).filter(is_plain).ok_or_else(|| {
                refuse(format!("`{name}` needs a share, such as 0.06 or 6%, and not `{value}`"))
            })
        };
        let (population, banks) = (&opening.population, opening.population.banks.len());
        let (kind, words) = match name {
            "fails" => {
                let bank = population.find_holder(value).map_err(refuse)?;
                (Kind::Fails(bank), format!("{} fails", population.holder(bank).name))
            }
            "failures" => {
                let of_banks = parse_number(value).filter(|_| value.ends_with('%'));
                let count = of_banks.map(|it| (it * banks as f64 - 1e-9).ceil() as u32);
                match count.or(value.parse().ok()).filter(|&it| (1..=banks as u32).contains(&it)) {
                    Some(1) => return Ok(Self::default()),
                    Some(count) => {
                        (Kind::Failures(count), format!("at least {} fail", counted(count, "bank")))
                    }
                    None => {
                        return Err(refuse(format!(
                            "`failures` needs a number of banks from 1 to {banks}, or a per cent of them, and not `{value}`"
                        )));
                    }
                }
            }
            "loss" => {
                let share = share(1.0)?;
                let words = format!("banks lose at least {} of their equity", percent(share));
                (Kind::Loss(share * opening.total(Metric::Equity)), words)
            }
            "min_cet1_ratio" => {
                let ratio = share(0.5)?;
                (
                    Kind::LowestRatio(ratio),
                    format!("the system's CET1 ratio falls to {}", percent(ratio)),
                )
            }
            _ => {
                let ratio = share(0.5)?;
                (
                    Kind::FinalRatio(ratio),
                    format!("the system's CET1 ratio ends at {} or less", percent(ratio)),
                )
            }
        };
        Ok(Self { words, kind })
    }

    /// Whether a path, whose last state is `world`, gives it.
    pub fn is_met(&self, outcome: &PathOutcome, world: &World) -> bool {
        match self.kind {
            Kind::Failures(count) => outcome.failures >= count,
            Kind::Fails(bank) => world.has_failed(bank),
            Kind::Loss(amount) => outcome.loss >= amount,
            Kind::LowestRatio(ratio) => outcome.min_cet1_ratio <= ratio,
            Kind::FinalRatio(ratio) => outcome.final_cet1_ratio <= ratio,
            Kind::Moment { place, sign, least } => sign * outcome.moments[place] >= least,
        }
    }

    /// A number that rises as a path comes nearer to it, from the proximity to default of the banks and of the others.
    pub fn guide(&self, outcome: &PathOutcome, [banks, others]: [&[f64]; 2]) -> f64 {
        match self.kind {
            Kind::Failures(count) => {
                let mut banks = banks.to_vec();
                banks.sort_by(|a, b| b.total_cmp(a));
                banks[..count as usize].iter().sum()
            }
            Kind::Fails(holder) => {
                *banks.get(holder.index()).unwrap_or_else(|| &others[holder.index() - banks.len()])
            }
            Kind::Loss(_) => outcome.loss,
            Kind::LowestRatio(_) => -outcome.min_cet1_ratio,
            Kind::FinalRatio(_) => -outcome.final_cet1_ratio,
            Kind::Moment { place, sign, .. } => (sign * outcome.moments[place]).max(f64::MIN),
        }
    }
}
