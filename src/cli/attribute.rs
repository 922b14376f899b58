//! `knockon attribute`.

use serde_json::json;

use super::experiment::{Answer, conduct, shown, shown_change, stopped};
use super::flags::{Flags, Output};
use super::layout::{columns, row};
use crate::analysis::experiment::ExperimentContext;
use crate::analysis::experiment::attribute::{Attribution, Question};
use crate::analysis::experiment::design::read_tail;
use crate::error::{Error, Result, choose};
use crate::math::sample::Estimate;
use crate::math::words::{Scale, counted};
use crate::settings::{Node, Section};

const MOST_PAIRS: usize = 5;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    flags: Flags,
    /// The channels among which to split the result. All others stay on [default: all that the model has]
    #[arg(long, value_name = "CHANNEL,...", value_delimiter = ',')]
    channels: Vec<String>,
    /// How many random orders of the channels to average over [default: every order for up to 8 channels, otherwise 32]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(8..=10_000))]
    orders: Option<u32>,
    /// The measure to print in detail. All measures are saved
    #[arg(long, value_name = "MEASURE", default_value = "loss")]
    measure: String,
    /// Where the tail starts: tail_loss is the mean loss beyond this quantile [default: 95%]
    #[arg(long, value_name = "SHARE")]
    tail: Option<String>,
    /// How many of the largest banks to rank by the harm that their failure does
    #[arg(long, value_name = "N", default_value_t = 20)]
    banks: usize,
    #[command(flatten)]
    pub output: Output,
    /// Continue after an interruption. Give the unfinished folder as --out or as CONFIG
    #[arg(long, conflicts_with = "overwrite")]
    resume: bool,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let prepared = arguments.flags.prepare(None)?;
    let tail =
        arguments.tail.iter().map(|it| ("tail".to_owned(), Node::from_argument(it, "--tail")));
    let tail = read_tail(&Section::root(&Node::table(tail, "--tail")))?;
    let context = ExperimentContext {
        config: &prepared.config,
        simulation: &prepared.simulation,
        progress: &(),
    };
    let channels = arguments.channels.iter().map(|it| it.trim().to_owned()).collect();
    let question = Question::new(&context, channels, arguments.orders, tail, arguments.banks)?;
    let names: Vec<_> = question.measures.iter().map(|it| it.name.as_str()).zip(0..).collect();
    let measure = choose("measure", &arguments.measure, &names)
        .map_err(|cause| Error::input("--measure", cause))?;
    let options = json!({
        "channels": question.channels,
        "orders": question.orders,
        "measure": [arguments.measure],
        "tail": tail,
        "banks": arguments.banks,
    });
    let destination = arguments.output.resumable(arguments.resume, &arguments.flags)?;
    prepared.check_time(question.rough_runs())?;
    conduct(("attribute", options), prepared, &destination, |context, writer| {
        let found = question.answer(context, writer)?;
        let sections = [
            Some(values(&question, &found, measure)),
            amplification(&question, &found, measure),
            pairs(&question, &found, measure),
            banks(&found),
        ];
        Ok(Answer {
            text: sections.into_iter().flatten().collect::<Vec<_>>().join("\n"),
            fault: stopped(&found.stops),
        })
    })
}

fn values(question: &Question, found: &Attribution, chosen: usize) -> String {
    let measures = question.measures.iter().enumerate();
    let is_shown =
        |place: usize| place == chosen || (place < 4 && found.ends[1][place].value.is_finite());
    let measures: Vec<_> = measures.filter(|(place, _)| is_shown(*place)).collect();
    let line = |label: &str, estimates: &[Estimate], is_change: bool| {
        let cells = measures.iter().map(|&(place, measure)| {
            (if is_change { shown_change } else { shown })(measure.scale, estimates[place])
        });
        [label.to_owned()].into_iter().chain(cells).collect()
    };
    let mut rows = vec![
        ["Shapley values"]
            .into_iter()
            .chain(measures.iter().map(|(_, it)| it.name.as_str()))
            .map(str::to_owned)
            .collect(),
        line("With these channels off", &found.ends[0], false),
    ];
    rows.extend(
        question
            .channels
            .iter()
            .zip(&found.effects)
            .map(|(name, effects)| line(&format!("  {name}"), &effects[0], true)),
    );
    rows.push(line("With these channels on", &found.ends[1], false));
    let method = match question.orders {
        None => "The values are exact for these paths".to_owned(),
        Some(orders) => format!(
            "The values are means over {orders} random orders of the channels, and their intervals include the error from that"
        ),
    };
    let meanings: Vec<_> = measures.iter().map(|(_, it)| row([&it.name, &it.meaning])).collect();
    format!(
        "{}\n{}{method}. Finding them took {}.\n",
        columns(&rows, 1),
        columns(&meanings, 2),
        counted(found.runs as u64, "run")
    )
}

fn amplification(question: &Question, found: &Attribution, measure: usize) -> Option<String> {
    let own = &question.measures[measure];
    let mut rows = vec![row([
        &format!("What each channel adds to {}", own.name),
        "Alone",
        "Amplification",
        "Shapley value",
        "Added last",
    ])];
    for (name, effects) in
        question.channels.iter().map(String::as_str).chain(["Sum"]).zip(&found.effects)
    {
        let [value, alone, last, amplification] =
            effects.each_ref().map(|it| shown_change(own.scale, it[measure]));
        rows.push(row([name, &alone, &amplification, &value, &last]));
    }
    (question.channels.len() > 1).then(|| columns(&rows, 1))
}

fn pairs(question: &Question, found: &Attribution, measure: usize) -> Option<String> {
    let mut pairs: Vec<_> = found
        .pairs
        .iter()
        .map(|(pair, it)| (pair, it[measure]))
        .filter(|(_, it)| it.value.abs() > 1e-12)
        .collect();
    pairs.sort_by(|a, b| b.1.value.abs().total_cmp(&a.1.value.abs()));
    pairs.first()?;
    let own = &question.measures[measure];
    let rows = pairs.into_iter().take(MOST_PAIRS).map(|(pair, estimate)| {
        row([
            &pair.map(|it| question.channels[it].as_str()).join(" and "),
            &shown_change(own.scale, estimate),
        ])
    });
    Some(columns(
        &[row(["Pairs of channels that interact most", &own.name])]
            .into_iter()
            .chain(rows)
            .collect::<Vec<_>>(),
        1,
    ))
}

fn banks(found: &Attribution) -> Option<String> {
    found.banks.first()?;
    let mut rows = vec![row([
        "If this bank fails in quarter 1",
        "Other banks' loss / all banks' equity",
        "Further failures",
        "Chance that it fails anyway",
    ])];
    for (name, [loss, failures, anyway]) in &found.banks {
        rows.push(row([
            name,
            &shown(Scale::Points(2), *loss),
            &shown(Scale::Change(2), *failures),
            &Scale::Chance.show(anyway.value),
        ]));
    }
    Some(columns(&rows, 1))
}
