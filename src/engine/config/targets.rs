//! A table of moments and their targets, read into a config's `[moments]`.

use crate::error::{Error, Result, try_each};
use crate::files::File;
use crate::settings::{Node, check_name};
use crate::table::Table;

const NUMBERS: [&str; 4] = ["target", "tolerance", "quantile", "quarter"];
const WORDS: [&str; 7] = ["formula", "where", "agent", "for", "across", "over", "meaning"];

pub(super) fn add(moments: &mut Node, file: &File, notices: &mut Vec<String>) -> Result<()> {
    let table = Table::read(file, &["moment|measure", "target"])?;
    let (name, numbers, words) =
        (table.column("moment|measure")?, table.find_all(NUMBERS)?, table.find_all(WORDS)?);
    let ([day, fit], mut seen) = (table.find_all(["day", "fit"])?, Vec::new());
    try_each(table.rows(), |row| {
        let (id, place, mut keys) = (row.id(name)?, row.place(), Vec::new());
        check_name(id).map_err(|cause| row.error(name, cause))?;
        if seen.contains(&id) {
            return Err(Error::input(place, format!("`{id}` is in an earlier row too")));
        }
        seen.push(id);
        if row.within(numbers[0], f64::NEG_INFINITY..=f64::INFINITY)?.is_none() {
            notices.push(format!("{place}: `{id}` has no target, so only a sweep shows it"));
        }
        for (key, column) in NUMBERS.into_iter().zip(numbers) {
            keys.extend(row.within(column, f64::NEG_INFINITY..=f64::INFINITY)?.map(|it| {
                (key, if key == "quarter" { it.to_string() } else { format!("{it:e}") })
            }));
        }
        keys.extend(WORDS.into_iter().zip(words).filter_map(|(key, column)| {
            Some((key, toml::Value::from(row.optional_text(column)?).to_string()))
        }));
        keys.extend(
            row.optional_text(day).map(|text| ("day", text.trim_end_matches(".0").to_owned())),
        );
        keys.extend(row.optional_text(fit).map(|text| ("fit", text.to_lowercase())));
        if moments.child(id).is_none() {
            moments.set(id, &Node::table([], &place))?;
        }
        keys.iter().try_for_each(|(key, text)| {
            moments.set(&format!("{id}.{key}"), &Node::from_argument(text, &place))
        })
    })?;
    table.note_unread(notices);
    if seen.is_empty() { Err(table.error("it has no moments")) } else { Ok(()) }
}
