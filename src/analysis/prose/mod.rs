//! Stories and patterns in words, as blocks that the terminal and the report each lay out.

mod bank;
mod causes;
mod feedback;
mod patterns;

use std::collections::BTreeMap;

use serde::Serialize;

use super::story::{Link, Story};
use crate::math::words::{money, per_cent};
use crate::record::Manifest;

/// A table's smaller rows are added up past this many.
const MOST_ROWS: usize = 12;

/// Ordinary business first, then stress, in the order of a quarter.
const CHANNEL_ORDER: [&str; 18] = [
    "interest",
    "fees",
    "trading",
    "expenses",
    "credit",
    "market",
    "translation",
    "shock",
    "tax",
    "dividends",
    "fire_sale",
    "funding_cost",
    "funding_run",
    "liquidation",
    "counterparty",
    "interbank",
    "bankruptcy_cost",
    "resolution",
];

/// A channel's place in that order. Any other comes last.
pub fn channel_rank(channel: &str) -> usize {
    CHANNEL_ORDER.iter().position(|&known| known == channel).unwrap_or(usize::MAX)
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Block {
    Heading {
        text: String,
    },
    Text {
        text: String,
    },
    /// The first row is the header. The first column is text, and the rest numbers.
    Table {
        rows: Vec<Vec<String>>,
    },
}

pub struct Narrator<'a> {
    pub manifest: &'a Manifest,
    /// The name of each bank, by its id.
    pub names: &'a BTreeMap<String, String>,
}

fn text(text: String) -> Block {
    Block::Text { text }
}

/// A table of one column of words, and then numbers.
fn table<const N: usize>(header: [&str; N], rows: impl IntoIterator<Item = [String; N]>) -> Block {
    Block::Table {
        rows: std::iter::once(header.map(str::to_owned)).chain(rows).map(Vec::from).collect(),
    }
}

/// An id such as `fire_sale` as words.
pub fn spaced(id: &str) -> String {
    id.replace('_', " ")
}

fn is_ratio(measure: &str) -> bool {
    measure.ends_with("_ratio")
}

/// A row's label, the label of its kind, and its size.
type Row = (String, String, f64);

/// The rows from the largest down. If there are too many, each kind keeps its two largest and adds
/// up its others, so that the column still adds up and no large kind hides among small rows.
fn largest(mut rows: Vec<Row>) -> Vec<(String, f64)> {
    rows.sort_by(|a, b| b.2.abs().total_cmp(&a.2.abs()));
    let mut kinds: BTreeMap<String, Vec<(String, f64)>> = BTreeMap::new();
    let is_long = rows.len() > MOST_ROWS;
    rows.into_iter()
        .for_each(|(label, kind, size)| kinds.entry(kind).or_default().push((label, size)));
    for (kind, rows) in kinds.iter_mut().filter(|(_, rows)| is_long && rows.len() > 3) {
        let rest = rows.split_off(2);
        rows.push((
            format!("{kind} {} others", rest.len()),
            rest.iter().map(|(_, size)| size).sum(),
        ));
    }
    let mut rows: Vec<_> = kinds.into_values().flatten().collect();
    rows.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    rows
}

impl Narrator<'_> {
    fn name<'a>(&'a self, id: &'a str) -> &'a str {
        self.names.get(id).map_or(id, String::as_str)
    }

    fn unit(&self) -> &str {
        self.manifest.unit.as_deref().unwrap_or("Amount")
    }

    /// The whole story of a path.
    pub fn story(&self, story: &Story) -> Vec<Block> {
        let mut blocks = self.setting(story);
        if story.outcome.failures == Some(0) && !story.banks.is_empty() && !story.is_of_one_bank {
            blocks.push(text("This bank came closest to failing:".to_owned()));
        }
        blocks.extend(story.banks.iter().flat_map(|bank| self.bank(bank)));
        let untold = format!(
            "Later failures that are not shown here: {}. Use `--bank` to see any one of them.",
            story.untold
        );
        blocks.extend((story.untold > 0).then(|| text(untold)));
        blocks.extend(self.routes(&story.routes).into_iter().filter(|_| !story.is_of_one_bank));
        let feedback = story.feedback.iter().filter(|_| !story.is_of_one_bank);
        blocks.extend(feedback.flat_map(|feedback| self.feedback(feedback)));
        blocks
    }

    /// What became of the system and the economy.
    pub fn setting(&self, story: &Story) -> Vec<Block> {
        let (outcome, manifest) = (&story.outcome, self.manifest);
        let worst = if manifest.worst_path == Some(outcome.path) && manifest.paths > 1 {
            format!(", the worst of {}", manifest.paths)
        } else {
            String::new()
        };
        let result = match (outcome.failures, outcome.loss) {
            (Some(failures), Some(loss)) => {
                let failures = match failures {
                    0 => "no bank fails".to_owned(),
                    1 => "1 bank fails".to_owned(),
                    _ => format!("{failures} banks fail"),
                };
                let (verb, amount) = (
                    if loss < 0.0 { "rises" } else { "falls" },
                    money(loss.abs(), manifest.opening_equity),
                );
                let unit = manifest.unit.as_ref().map_or(String::new(), |unit| format!(" {unit}"));
                format!(
                    "{failures}, and banks' equity {verb} by {amount}{unit}, or {}",
                    per_cent(loss.abs() / manifest.opening_equity)
                )
            }
            _ => {
                format!("it stopped in {}", outcome.error.as_deref().unwrap_or("an unknown place"))
            }
        };
        let mut blocks = vec![text(format!("Path {}{worst}: {result}.", outcome.path))];
        blocks.extend((story.new_capital > 0.0).then(|| {
            text(format!(
                "That figure counts new capital of {} as a gain.",
                money(story.new_capital, manifest.opening_equity)
            ))
        }));
        blocks.extend(story.not_expanded.iter().map(|cause| {
            text(format!("This shows only what the run recorded. The path cannot be simulated again for more detail: {cause}."))
        }));
        for event in &story.interventions {
            let late =
                if event.too_late { " It has already failed, so nothing happens." } else { "" };
            blocks.push(text(format!(
                "{}, by intervention, {}.{late}",
                manifest
                    .say_when(event.quarter, event.day)
                    .replacen("in", "In", usize::from(event.day == 0))
                    .replacen("on", "On", usize::from(event.day > 0)),
                event.detail
            )));
        }
        if let Some(first) = story.economy.first() {
            let rows = story.economy.iter().map(|headline| {
                let show = |value: f64| {
                    if headline.unit.starts_with("fraction") {
                        per_cent(value)
                    } else {
                        format!("{value:.3}")
                    }
                };
                [
                    if headline.meaning.is_empty() {
                        &headline.variable
                    } else {
                        &headline.meaning
                    }
                    .clone(),
                    show(headline.opening),
                    show(headline.value),
                ]
            });
            blocks.push(table(
                [
                    "The economy",
                    "at the opening",
                    &format!("in {}", manifest.name_quarter(first.quarter)),
                ],
                rows,
            ));
        }
        blocks
    }

    /// "A -> B (fire sale) -> C (interbank)".
    fn chain(&self, chain: &[Link]) -> String {
        let link = |link: &Link| match &link.channel {
            Some(channel) => format!(" -> {} ({})", self.name(&link.bank), spaced(channel)),
            None => self.name(&link.bank).to_owned(),
        };
        chain.iter().map(link).collect()
    }
}
