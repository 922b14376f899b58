//! `knockon check`.

use super::flags::Prepared;
use super::layout::{columns, printable, row};
use super::run::Inputs;
use super::summary::heading;
use crate::engine::{Simulation, reference};
use crate::error::{Error, Result};
use crate::math::words::counted;
use crate::settings::Basis;
use crate::systems;
use crate::systems::Spec;
use crate::world::Stage;

/// Longer values, such as a VAR's matrices, are cut; a run's `parameters.csv` has them whole.
const WIDEST_VALUE: usize = 60;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    inputs: Inputs,
    /// Check nothing. Describe this system (a section of a model file) and each of its keys
    #[arg(long, value_name = "NAME", exclusive = true)]
    system: Option<String>,
}

fn describe(system: &str) -> Result<String> {
    let method = |spec: &Spec| {
        let rows = reference::rows(spec.keys).into_iter().map(Vec::from);
        let rows: Vec<_> = [row(reference::HEADINGS)].into_iter().chain(rows).collect();
        format!("{}\n\n{}", reference::introduce(spec), columns(&rows, 4))
    };
    match systems::named(system) {
        none if none.is_empty() => {
            Err(Error::input("--system", reference::unknown(system, [].into_iter())))
        }
        specs => Ok(specs.into_iter().map(method).collect::<Vec<_>>().join("\n")),
    }
}

pub fn run(Arguments { inputs, system }: &Arguments) -> Result<()> {
    if let Some(system) = system {
        return super::print(&describe(system)?);
    }
    let Prepared { config, simulation, .. } = inputs.prepare()?;
    let population = &config.population;
    let others = population.nonbank_kinds().map(|kind| (population.ids_of(kind).len(), kind.name));
    let sizes = [(population.banks.len(), "bank")]
        .into_iter()
        .chain(others)
        .chain([(population.chart.lines().len(), "line"), (population.markets.len(), "market")])
        .map(|(count, noun)| counted(count as u64, noun))
        .collect::<Vec<_>>()
        .join(", ");
    let links = counted(
        simulation.opening.ledger.contracts().claims().all().count() as u64,
        "interbank link",
    );
    let sections = [
        format!("{}{sizes}, {links}\n", heading(&config, &simulation)),
        schedule(&simulation),
        variables(&simulation),
        parameters(&simulation),
    ];
    super::print(&sections.join("\n"))?;
    simulation
        .run_path(&mut simulation.opening.clone(), config.paths.start, false, |_| Ok(()))?
        .map_err(|cause| Error::Failed(format!("the first path stops in {cause}")))?;
    super::print("\nThe inputs are valid, and the first path runs to its end.\n")
}

fn schedule(simulation: &Simulation) -> String {
    let model = simulation.model();
    let mut rows = vec![row(["Stage", "Systems, in order"])];
    for (name, stage) in Stage::NAMES {
        let takes_part = |number: &usize| {
            model.systems[*number].stage == Some(stage)
                || (stage == Stage::Cascade
                    && (model.in_cascade.contains(number)
                        || model.systems[*number].system.is_daily()))
        };
        let systems: Vec<&str> = (0..model.systems.len())
            .filter(takes_part)
            .map(|number| model.systems[number].name.as_str())
            .collect();
        rows.extend((!systems.is_empty()).then(|| row([name, &systems.join(", ")])));
    }
    let events = simulation.interventions.iter().filter(|event| !event.is_sequel).map(|event| {
        format!(
            "In quarter {}{}: {}\n",
            event.quarter,
            if event.day > 0 { format!(", day {}", event.day) } else { String::new() },
            printable(&event.describe(&simulation.opening.population))
        )
    });
    columns(&rows, 2) + &events.collect::<String>()
}

fn variables(simulation: &Simulation) -> String {
    let world = &simulation.opening;
    let mut rows = vec![row(["Variable", "Opens at", "Given for", "Meaning"])];
    for (variable, term) in world.registry.variables.iter().enumerate() {
        let given = (1..=simulation.quarters)
            .filter(|&quarter| world.economy.given(variable, quarter) != Default::default())
            .count();
        let given = if given == 0 { String::new() } else { counted(given as u64, "quarter") };
        rows.push(row([
            &term.name,
            &format!("{:>8.4}", world.economy.get(variable, 0)),
            &given,
            &term.meaning,
        ]));
    }
    columns(&rows, 4)
}

/// The parameters, under the source that each run of them shares.
fn parameters(simulation: &Simulation) -> String {
    let parameters = &simulation.model().parameters;
    let count = |basis: Basis| {
        format!(
            "{} {}",
            parameters.iter().filter(|parameter| parameter.basis == basis).count(),
            basis.name()
        )
    };
    let mut text = format!("Parameters: {}\n", Basis::ALL.map(count).join(", "));
    for group in parameters.chunk_by(|a, b| (a.basis, &a.source) == (b.basis, &b.source)) {
        text += &format!("\n{}: {}\n", group[0].basis.name(), printable(&group[0].source));
        for parameter in group {
            let mut value: String = parameter.value.chars().take(WIDEST_VALUE).collect();
            value += if value.len() < parameter.value.len() { "..." } else { "" };
            let limits = if parameter.range == "any" {
                String::new()
            } else {
                format!("  ({}: {})", parameter.unit, parameter.range)
            };
            let idle = simulation
                .idle_at(&parameter.key)
                .pop()
                .map_or(String::new(), |idle| format!("  [no effect: {}]", idle.reason));
            text += &format!(
                "  {}\n",
                printable(&format!("{} = {value}{limits}{idle}", parameter.key))
            );
        }
    }
    text
}
