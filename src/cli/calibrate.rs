//! `knockon calibrate`.

use std::path::PathBuf;

use serde_json::json;
use toml::{Table, Value};

use super::experiment::{Answer, conduct, stopped};
use super::flags::{Flags, Output};
use super::layout::{columns, row};
use super::sharing;
use crate::analysis::experiment::calibration::{Calibration, Fit, Target, at_point};
use crate::engine::{Config, PathMoment};
use crate::error::Result;
use crate::math::units::round_to_digits;
use crate::math::words::listed;
use crate::settings::Node;

/// The files that it adds to its folder: for a model to include, and to run with the estimates.
const FRAGMENT: &str = "estimates.toml";
const CONFIG: &str = "calibrated.toml";

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    flags: Flags,
    /// A parameter to fit, and the range to search. To fit the size of the first event, use events.1.share. Repeat the flag for several
    #[arg(long, value_name = "KEY=LOW..HIGH")]
    vary: Vec<String>,
    /// A measure or a moment, and its target, such as loss=60%. Add the target's standard error as in loss=60%+-1%
    #[arg(long, value_name = "MEASURE=VALUE")]
    target: Vec<String>,
    #[command(flatten)]
    pub output: Output,
    /// Continue after an interruption. Give the unfinished folder as --out or as CONFIG
    #[arg(long, conflicts_with = "overwrite")]
    resume: bool,
    /// Do not run. Save the config and all its inputs in a folder that runs on any machine
    #[arg(long, value_name = "DIR")]
    export: Option<PathBuf>,
    // The rest are how the Python package shares the work among a cluster's workers.
    #[arg(long, hide = true, default_value = "1", value_parser = clap::value_parser!(u32).range(1..))]
    shards: u32,
    #[arg(long, hide = true, value_delimiter = ',', requires = "between")]
    at: Vec<f64>,
    #[arg(long, hide = true, value_delimiter = ',')]
    between: Vec<u32>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let mut calibration = None;
    let prepared = arguments.flags.prepare_with(None, |config| {
        let mut node = config.calibration.take().unwrap_or(Node::table([], "calibrate"));
        if !arguments.vary.is_empty() {
            node.set(
                "vary",
                &Node::from_argument(&Value::from(arguments.vary.clone()).to_string(), "--vary"),
            )?;
        }
        let moments = config.moments.get_or_insert(Node::table([], "--target"));
        arguments.target.iter().try_for_each(|text| PathMoment::add_target(moments, text))?;
        calibration = Some(Calibration::new(&node, config)?);
        config.calibration = Some(node);
        Ok(config.clone())
    })?;
    let calibration = calibration.expect("the config was prepared");
    if let [start, end] = arguments.between[..] {
        return super::print(&at_point(
            &calibration.factors,
            &prepared.config,
            &arguments.at,
            start..end,
        )?);
    }
    let destination = arguments.output.resumable(arguments.resume, &arguments.flags)?;
    super::notify(
        &prepared.simulation.idle_notices(calibration.factors.iter().map(|it| it.key.as_str())),
    );
    if let Some(folder) = &arguments.export {
        return sharing::export(prepared, folder);
    }
    prepared.check_time(25 * calibration.factors.len())?;
    conduct(("calibrate", json!({})), prepared, &destination, |context, writer| {
        let fit = calibration.run(context, writer, arguments.shards)?;
        writer.note(FRAGMENT, fragment(&calibration, &fit, context.config).as_bytes())?;
        writer.add_config(CONFIG, &calibration.config(context.config, &fit)?, None)?;
        let remarks = remarks(&calibration, &fit);
        super::notify(&remarks);
        let unconverged = (!fit.has_converged).then(|| format!("the search did not converge in {} trials; the estimates are the best that it found", fit.trials));
        Ok(Answer {
            text: describe(&calibration, &fit, &remarks),
            fault: unconverged.or(stopped(&fit.stops)),
        })
    })
}

fn short(number: f64) -> String {
    if number.is_finite() { round_to_digits(number, 4).to_string() } else { "-".to_owned() }
}

/// What a reader must know before using the estimates.
fn remarks(calibration: &Calibration, fit: &Fit) -> Vec<String> {
    let key = |&place: &usize| format!("`{}`", calibration.factors[place].key);
    let confounded = fit.confounded.iter().map(|set| match set[..] {
        [only] => {
            format!("{} is not identified: near its estimate, no moment depends on it", key(&only))
        }
        _ => format!(
            "{} are not identified: the moments cannot tell them apart",
            listed(set.iter().map(key), 8)
        ),
    });
    let bounds = (0..fit.parameters.len()).filter(|&place| fit.parameters[place].is_on_bound);
    let bounds = bounds.map(|place| format!("{} ends on a bound of its range, so its standard error does not hold; try a wider range", key(&place)));
    let is_missed = |(target, (own, _)): &(&Target, &(f64, _))| {
        target.is_fitted && ((own - target.value).abs() > 2.0 * target.scale() || own.is_nan())
    };
    let missed = calibration.targets.iter().zip(&fit.moments).filter(is_missed);
    confounded
        .chain(bounds)
        .chain(missed.map(|(target, _)| {
            format!("`{}` misses its target by more than twice its tolerance", target.name)
        }))
        .collect()
}

fn describe(calibration: &Calibration, fit: &Fit, remarks: &[String]) -> String {
    let mut parameters = vec![row(["Parameter", "Estimate", "Standard error", "Range"])];
    for (factor, it) in calibration.factors.iter().zip(&fit.parameters) {
        parameters.push(row([
            &factor.key,
            &it.setting.value.map_or(it.setting.label.clone(), short),
            &it.error.map_or("not identified".to_owned(), |error| short(round_to_digits(error, 2))),
            &factor.ends().join(" to "),
        ]));
    }
    let mut moments =
        vec![row(["Moment", "Use", "Target", "Tolerance", "Simulated", "With a new seed"])];
    for (target, (own, fresh)) in calibration.targets.iter().zip(&fit.moments) {
        let margin = if fresh.margin() > 1e-9 * fresh.value.abs() {
            format!(" ±{}", round_to_digits(fresh.margin(), 2))
        } else {
            String::new()
        };
        let role = if target.is_fitted { "fitted" } else { "test" };
        moments.push(row([
            &target.name,
            role,
            &short(target.value),
            &target.tolerance.map_or("-".to_owned(), short),
            &short(*own),
            &(short(fresh.value) + &margin),
        ]));
    }
    let ending = if fit.has_converged { "converged" } else { "did not converge" };
    let remarks: String = remarks.iter().map(|remark| format!("{remark}.\n")).collect();
    format!(
        "{}\n{}\nThe search {ending}, after {} trials.\n{remarks}To use the estimates, give {CONFIG} to `knockon run`, or include {FRAGMENT} in a model file.\n",
        columns(&parameters, 1),
        columns(&moments, 2),
        fit.trials
    )
}

/// The estimates as tables that extend the model's. Any that is not the model's own is in a comment.
fn fragment(calibration: &Calibration, fit: &Fit, config: &Config) -> String {
    let moments: Vec<&str> =
        calibration.targets.iter().filter(|it| it.is_fitted).map(|it| it.name.as_str()).collect();
    let mut text = format!(
        "# Include it after the model: include = [{}, \"{FRAGMENT}\"]\n",
        Value::from(config.model.file.name())
    );
    let mut sections = Table::new();
    for (factor, it) in calibration.factors.iter().zip(&fit.parameters) {
        let precision = it.error.map_or("not identified".to_owned(), |error| {
            format!("standard error {}", round_to_digits(error, 2))
        });
        let source = format!("knockon calibrate, to {}; {precision}", moments.join(", "));
        let entry = Table::from_iter([
            ("value".to_owned(), Node::from_argument(&it.setting.text, "").to_toml()),
            ("estimated".to_owned(), source.into()),
        ]);
        let words: Vec<&str> = factor.key.split('.').collect();
        if !config.model.has_section(words[0]) {
            text += &format!(
                "# Not in the model: {} = {}\n",
                factor.key.escape_debug(),
                Value::from(entry)
            );
            continue;
        }
        let mut table = &mut sections;
        for (depth, word) in words[..words.len() - 1].iter().enumerate() {
            let fresh = Table::from_iter((depth == 0).then(|| ("extend".to_owned(), true.into())));
            table = table
                .entry(*word)
                .or_insert(fresh.into())
                .as_table_mut()
                .expect("only tables are above a parameter");
        }
        table.insert(words[words.len() - 1].to_owned(), entry.into());
    }
    format!("{text}\n{sections}")
}
