//! Each bank's own numbers, from the population's `traits.csv`, for formulas to read.

use crate::error::{Error, Result, closest};
use crate::math::words::listed;
use crate::settings::{Key, Section, Term};
use crate::systems::framework::{Formula, Gap, Setup, Spec, System, SystemResult, lacks};
use crate::table::same_header;
use crate::world::{AgentId, BANK, MetricId, World};

struct Traits(Vec<Declared>);

struct Declared {
    metric: MetricId,
    /// Its place among the population's.
    column: Option<usize>,
    default: Option<Formula>,
    /// Whether the population is meant to give it.
    is_read: bool,
}

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("traits", build, "Gives formulas each bank's own numbers, from the population's traits.csv.", &[Term::KEYS, &[
    Key::table("NAME", "A trait", &[Term::KEYS, &[
        Key::formula("default", "Its value for a bank that traits.csv gives none").optional(),
        Key::formula("start", "Its opening value, if it is not read from traits.csv").optional(),
    ]]),
]]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let (section, population) = (section.at_opening(), setup.population);
    let (all, mut traits) = (Term::new("", "").refined("", &section)?, Vec::new());
    for name in section.keys().into_iter().filter(|key| !Term::is_key(key) && *key != "system") {
        let table = section.section(name)?;
        let term = all.refined(name, &table)?;
        let is_read = !table.has("start");
        let default = table.optional(if is_read { "default" } else { "start" }, |table, key| {
            setup.agent_formula(table, key)
        })?;
        let column =
            population.traits.iter().position(|it| is_read && same_header(&it.header, name));
        for bank in population.bank_ids() {
            match column.and_then(|column| population.traits[column].values[bank.index()].as_ref())
            {
                Some((value, place)) => {
                    term.check(*value).map_err(|cause| Error::input(place, cause))?
                }
                None if default.is_some() => {}
                None => {
                    let bank = population.describe(bank);
                    return Err(lacks(
                        &section,
                        format!("`{name}` for {bank} in the population's traits.csv"),
                    ));
                }
            }
        }
        if column.is_some_and(|column| population.traits[column].values.iter().all(Option::is_some))
        {
            table.idle("default", "every bank has its own in traits.csv");
        }
        let metric = setup
            .registry
            .declare(term, Some(&BANK))
            .map_err(|cause| section.error(name, cause))?;
        setup.traits.push(metric);
        traits.push(Declared { metric, column, default, is_read });
    }
    Ok(Box::new(Traits(traits)))
}

impl System for Traits {
    fn gaps(&self, opening: &World) -> Vec<Gap> {
        let (population, metrics) = (&opening.population, &opening.registry.metrics);
        let lacks = |declared: &Declared, bank: AgentId| {
            declared.is_read
                && declared
                    .column
                    .is_none_or(|it| population.traits[it].values[bank.index()].is_none())
        };
        let lacking = self.0.iter().filter(|it| population.bank_ids().any(|bank| lacks(it, bank)));
        let names = listed(lacking.map(|it| &metrics[it.metric].name), 2);
        let banks = population.bank_ids().filter(|&bank| self.0.iter().any(|it| lacks(it, bank)));
        Gap::of(population, "traits", banks, format!("the model's default for {names}"))
            .into_iter()
            .collect()
    }

    fn open(&self, world: &mut World, notices: &mut Vec<String>) -> SystemResult {
        let (population, registry) = (world.population.clone(), world.registry.clone());
        let name = |declared: &Declared| registry.metrics[declared.metric].name.as_str();
        let (mut defaulted, mut first) = (Vec::new(), None);
        for declared in &self.0 {
            for bank in population.bank_ids() {
                let own = declared
                    .column
                    .and_then(|it| population.traits[it].values[bank.index()].as_ref());
                let value = match (own, &declared.default) {
                    (Some((value, _)), _) => *value,
                    (None, default) => {
                        defaulted.extend(declared.is_read.then_some(name(declared)));
                        first = first.or(Some(bank).filter(|_| declared.is_read));
                        default.as_ref().map_or(Ok(f64::NAN), |default| default.of(world, bank))?
                    }
                };
                let checked = registry.metrics[declared.metric].check(value);
                checked.map_err(|cause| format!("{}: {cause}", population.describe(bank)))?;
                world.set_metric(declared.metric, bank, value);
            }
        }
        defaulted.dedup();
        for (column, own) in population.traits.iter().enumerate() {
            if self.0.iter().all(|declared| declared.column != Some(column)) {
                let hint = closest(&own.header, &defaulted)
                    .map(|meant| format!("; did you mean `{meant}`?"));
                notices.push(format!(
                    "the model does not read `{}` in traits.csv{}",
                    own.header,
                    hint.unwrap_or_default()
                ));
            }
        }
        if population.traits.is_empty() && !defaulted.is_empty() {
            notices.push(
                "the population has no traits.csv, so every bank takes the model's defaults"
                    .to_owned(),
            );
        } else if let Some(bank) = first {
            notices.push(format!(
                "where traits.csv has none, as for {}, the model's defaults stand in for {}",
                population.describe(bank),
                defaulted.join(", ")
            ));
        }
        Ok(())
    }
}
