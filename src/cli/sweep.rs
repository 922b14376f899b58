//! `knockon sweep`.

use serde_json::json;
use toml::Value;

use super::experiment::{Answer, conduct, stopped};
use super::findings::describe;
use super::flags::{Flags, Output, Prepared};
use super::sharing::{self, Sharing};
use crate::analysis::experiment::design::Plan;
use crate::analysis::experiment::sweep::Sweep;
use crate::engine::{Config, Simulation};
use crate::error::Result;
use crate::math::words::counted;
use crate::record::{Destination, SweepShards};
use crate::settings::Node;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    flags: Flags,
    /// A parameter (or severity) and the values to try: A,B,C or LOW..HIGH:STEPS, or multiples such as
    /// x0.5..x2. A * in the key matches any text. Repeat the flag for several
    #[arg(long, value_name = "KEY=VALUES")]
    vary: Vec<String>,
    /// Vary every assumed parameter over its plausible range, which the model file gives
    #[arg(long)]
    assumed: bool,
    /// Try this many combinations of values, drawn as a Latin hypercube, in place of a full grid
    #[arg(long, value_name = "N")]
    samples: Option<String>,
    /// Policies to compare with having no policy. Write A+B to apply two together
    #[arg(long, value_name = "POLICY,...", value_delimiter = ',')]
    policies: Vec<String>,
    /// The measures to print. All measures are saved [default: outcome, failures, loss, tail_loss, and the costs of any policies]
    #[arg(long, value_name = "MEASURE,...", value_delimiter = ',')]
    measure: Vec<String>,
    /// Where the tail starts: tail_loss is the mean loss beyond this quantile [default: 95%]
    #[arg(long, value_name = "SHARE")]
    tail: Option<String>,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    sharing: Sharing,
    /// Continue after an interruption. Give the unfinished folder as --out or as CONFIG
    #[arg(long, conflicts_with = "overwrite")]
    resume: bool,
}

impl Arguments {
    /// The config's `[sweep]` with the flags over it. A flag that says what to vary replaces all that it says of that.
    fn over(&self, own: Option<Node>) -> Result<Node> {
        let mut node = own.unwrap_or(Node::table([], "sweep"));
        if !self.vary.is_empty() || self.assumed {
            ["vary", "assumed", "samples"].into_iter().for_each(|key| _ = node.remove(key));
        }
        let list =
            |items: &[String]| (!items.is_empty()).then(|| Value::from(items.to_vec()).to_string());
        let flags = [
            ("vary", list(&self.vary)),
            ("assumed", self.assumed.then(|| "true".to_owned())),
            ("samples", self.samples.clone()),
            ("policies", list(&self.policies)),
            ("measure", list(&self.measure)),
            ("tail", self.tail.clone()),
        ];
        for (key, text) in flags.into_iter().filter_map(|(key, text)| Some((key, text?))) {
            node.set(key, &Node::from_argument(&text, &format!("--{key}")))?;
        }
        Ok(node)
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let mut sweep = None;
    let prepared = arguments.flags.prepare_with(None, |config| {
        let node = arguments.over(config.sweep.take())?;
        sweep = Some(Sweep::new(Plan::read(&node)?, config)?);
        config.sweep = Some(node);
        Ok(config.without_idle())
    })?;
    let sweep = sweep.expect("the config was prepared");
    let destination = arguments.output.resumable(arguments.resume, &arguments.flags)?;
    super::notify(&prepared.simulation.idle_notices(sweep.keys_to_check()));
    if let Some(folder) = &arguments.sharing.export {
        return sharing::export(prepared, folder);
    }
    let shard = arguments.sharing.shard(&prepared.config)?;
    let runs = sweep.design.cases.len() * sweep.policies.len();
    prepared.check_time(runs.div_ceil(shard.as_ref().map_or(1, |shard| shard.count as usize)))?;
    let Some(shard) = shard else {
        return answer(&sweep, prepared, &destination, None);
    };
    let options = json!({ "shard": format!("{}/{}", shard.number, shard.count) });
    conduct(("sweep", options), prepared, &destination, |context, writer| {
        sweep.run_shard(context, writer, &shard)?;
        let (paths, cases) = (shard.paths().len() as u64, sweep.design.cases.len() as u64);
        let text = format!(
            "Shard {} of {} has {} of each of {}. `knockon merge` joins the shards, and gives the results.\n",
            shard.number,
            shard.count,
            counted(paths, "path"),
            counted(cases, "case"),
        );
        Ok(Answer { text, fault: None })
    })
}

/// Finishes the sweep whose paths the shards have run.
pub fn merge(mut shards: SweepShards, output: &Output) -> Result<()> {
    let config: Config = shards.config()?;
    let plan = Plan::read(config.sweep.as_ref().unwrap_or(&Node::table([], "sweep")))?;
    let sweep = Sweep::new(plan, &config)?;
    let simulation = Simulation::new(&config.without_idle(), &mut Vec::new())?;
    let prepared = Prepared { config, simulation, notices: shards.notices().to_vec() };
    answer(&sweep, prepared, &output.destination()?, Some(&mut shards))
}

fn answer(
    sweep: &Sweep,
    prepared: Prepared,
    destination: &Destination,
    shards: Option<&mut SweepShards>,
) -> Result<()> {
    let options = json!({
        "grid": sweep.design.is_grid,
        "measure": sweep.plan.measures.0,
        "held": sweep.design.held,
        "unranged": sweep.design.unranged,
    });
    conduct(("sweep", options), prepared, destination, |context, writer| {
        let findings = sweep.run(context, writer, shards)?;
        Ok(Answer { text: describe(sweep, &findings), fault: stopped(&findings.stops) })
    })
}
