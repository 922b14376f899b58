//! Resampled residuals, and judgement that keeps only the severe draws.
//!
//! MacDonald and Traclet (2018), sections 3.2.2-3. All of a system's equations take the residuals of one
//! historical quarter, which keeps their dependence on each other. Quarters come in blocks, which keeps
//! their dependence over time: the circular bootstrap of Politis and Romano (1992).

use std::collections::BTreeMap;
use std::sync::Arc;

use super::satellite::{Resampled, Satellite};
use crate::error::{Result, choose};
use crate::math::draws::{Draws, Stream};
use crate::math::units::round_to_digits;
use crate::math::weighted::pick_evenly;
use crate::settings::{Section, Unit};
use crate::systems::framework::{Setup, SystemResult};
use crate::world::{AgentId, Variable, World};

pub(super) struct Bootstrap {
    name: String,
    rows: u32,
    block: u32,
    volatility: f64,
    stream: Stream,
    /// How many draws are made, from which the floors and percentiles select.
    pool: u32,
    judgements: Vec<(Variable, Least)>,
}

/// The least that a variable's peak over the run may be.
enum Least {
    Floor(f64),
    Percentile(f64),
}

/// For each system with a judgement, the draws of its pool that pass.
#[derive(Clone, Default)]
struct Passed(Arc<BTreeMap<String, Vec<u32>>>);

impl Bootstrap {
    /// `None` if no equation has residuals.
    pub fn read(
        system: &Section,
        equations: &[Satellite],
        setup: &mut Setup,
    ) -> Result<Option<Self>> {
        let mut lengths = equations.iter().map(|it| it.residuals.len()).filter(|&rows| rows > 0);
        let Some(rows) = lengths.next() else { return Ok(None) };
        if lengths.any(|other| other != rows) {
            let cause = format!(
                "the `residuals` of [{}] must be of the same quarters, and differ in number",
                system.name()
            );
            return Err(system.error("", cause));
        }
        let section = system.at_opening().section_or_empty("bootstrap")?;
        let mut bootstrap = Self {
            name: system.name().to_owned(),
            rows: rows as u32,
            block: section.whole("block")? as u32,
            pool: section.whole("pool")? as u32,
            volatility: section.value("volatility")?,
            stream: Stream::named(&format!("bootstrap of {}", system.name())),
            judgements: Vec::new(),
        };
        let own: Vec<(&str, Variable)> =
            equations.iter().map(|it| (setup.registry.name(it.variable), it.variable)).collect();
        for kind in ["floors", "percentiles"] {
            let Some(table) = section.optional(kind, Section::section)? else { continue };
            for name in table.keys() {
                let variable = choose("variable of this system", name, &own)
                    .map_err(|cause| table.error(name, cause))?;
                let least = match (kind, variable) {
                    ("floors", Variable::Economy(index)) => Least::Floor(table.number(
                        name,
                        Unit::Number,
                        setup.registry.variables[index].range.clone(),
                    )?),
                    _ => Least::Percentile(table.value(name)?),
                };
                bootstrap.judgements.push((variable, least));
            }
        }
        setup.needs_forecast |= !bootstrap.judgements.is_empty();
        Ok(Some(bootstrap))
    }

    pub fn open(&self, world: &mut World) {
        world.agents.attach_shared(Passed::default());
    }

    /// The pool is the same under every seed.
    fn pooled(member: u32) -> Draws {
        Draws::Seeded { seed: u64::MAX, path: member.into() }
    }

    fn resample(&self, draws: Draws, quarter: u32) -> Resampled {
        let within = (quarter - 1) % self.block;
        let start =
            draws.block(self.stream, quarter - within, 0, 1).uniform() * f64::from(self.rows);
        Resampled {
            row: ((start as u32 + within) % self.rows) as usize,
            volatility: self.volatility,
        }
    }

    /// This quarter's draw: the path's own, or that of the member of the pool which the path has picked.
    pub fn draw(&self, world: &World) -> Option<Resampled> {
        let draws = match world.agents.shared::<Passed>().0.get(&self.name) {
            _ if matches!(world.draws, Draws::Central) => return None,
            Some(passed) => {
                let draw = world.draws.block(self.stream, 0, 0, 1).uniform();
                Self::pooled(passed[pick_evenly(passed.len(), draw)])
            }
            None => world.draws,
        };
        Some(self.resample(draws, world.quarter()))
    }

    /// Runs each draw of the pool along the forecast economy, and keeps those that pass every judgement.
    pub fn judge(
        &self,
        equations: &[Satellite],
        opening: &mut World,
        forecast: &World,
        notices: &mut Vec<String>,
    ) -> SystemResult {
        if self.judgements.is_empty() {
            return Ok(());
        }
        let (mut trial, mut peaks) = (forecast.clone(), vec![Vec::new(); self.judgements.len()]);
        for member in 0..self.pool {
            for quarter in 1..=forecast.last_quarter {
                trial.revisit(quarter);
                let resampled = self.resample(Self::pooled(member), quarter);
                equations
                    .iter()
                    .try_for_each(|equation| equation.update(&mut trial, Some(resampled)))?;
            }
            for (peaks, (variable, _)) in peaks.iter_mut().zip(&self.judgements) {
                let path = (1..=forecast.last_quarter)
                    .map(|it| trial.read(*variable, AgentId::new(0), it as i32));
                peaks.push(path.fold(f64::NEG_INFINITY, f64::max));
            }
        }
        let mut passed: Vec<u32> = (0..self.pool).collect();
        for (peaks, (variable, least)) in peaks.iter().zip(&self.judgements) {
            let mut sorted = peaks.clone();
            sorted.sort_by(f64::total_cmp);
            let floor = match *least {
                Least::Floor(floor) => floor,
                Least::Percentile(share) => sorted[pick_evenly(sorted.len(), share)],
            };
            passed.retain(|&member| peaks[member as usize] >= floor);
            if passed.is_empty() {
                let (name, highest) = (
                    opening.registry.name(*variable),
                    round_to_digits(sorted[sorted.len() - 1], 4),
                );
                return Err(format!(
                    "none of {} draws passes every judgement, as of `{name}`, whose highest peak is {highest}; ease one, or raise `pool`",
                    self.pool
                ));
            }
        }
        notices.push(format!(
            "[{}] keeps {} of {} draws. They are judged in the forecast economy, so a path whose own is milder may peak lower",
            self.name, passed.len(), self.pool
        ));
        Arc::make_mut(&mut opening.agents.shared_mut::<Passed>().0)
            .insert(self.name.clone(), passed);
        Ok(())
    }
}
