//! Which filers to keep: `--only` and `--min-assets`.

use std::collections::BTreeSet;

use super::Batch;
use crate::error::{Error, Result};
use crate::math::words::{grouped, listed, money};
use crate::table::same_header;

#[derive(Default)]
pub struct Choice {
    /// RSSD numbers, or words of names. If there are none, every filer.
    pub only: Vec<String>,
    /// In thousands of dollars.
    pub min_assets: Option<f64>,
}

impl Choice {
    pub(super) fn apply(&self, batch: &mut Batch) -> Result<()> {
        let all = batch.filers.len();
        if !self.only.is_empty() {
            let ids = self
                .only
                .iter()
                .map(|wanted| find(batch, wanted.trim()))
                .collect::<Result<BTreeSet<_>>>()?;
            batch.filers.retain(|id, _| ids.contains(id));
            batch.left_out.retain(|filer| filer.id.is_some_and(|id| ids.contains(&id)));
        }
        if let Some(least) = self.min_assets.filter(|_| !batch.filers.is_empty()) {
            batch.filers.retain(|_, filer| filer.sheet.total_assets().round() >= least);
            let least = format!("assets of {} thousand dollars or more", money(least, 1e3));
            if batch.filers.is_empty() {
                return Err(Error::input(
                    "--min-assets",
                    format!("no filer has {least}; write an amount such as 10bn"),
                ));
            }
            batch.notices.push(format!(
                "{} of {} filers are kept, with {least}",
                grouped(batch.filers.len()),
                grouped(all)
            ));
        }
        Ok(())
    }
}

/// The filer with this RSSD number or name, or the only one that has these words in its name.
fn find(batch: &Batch, wanted: &str) -> Result<u32> {
    let left_out = batch.left_out.iter().filter_map(|filer| Some((filer.id?, &filer.name)));
    let all: BTreeSet<_> =
        batch.filers.iter().map(|(&id, filer)| (id, &filer.name)).chain(left_out).collect();
    let words = wanted.to_lowercase();
    let mut found: Vec<_> = all
        .iter()
        .filter(|(id, name)| wanted.parse() == Ok(*id) || same_header(name, wanted))
        .collect();
    if found.is_empty() && wanted.parse::<u32>().is_err() {
        found.extend(all.iter().filter(|(_, name)| {
            words.split_whitespace().all(|word| name.to_lowercase().contains(word))
        }));
    }
    let cause = match found[..] {
        [&(id, _)] => return Ok(id),
        [] => format!("no filer with a balance sheet has the RSSD number or the name `{wanted}`"),
        _ => format!(
            "`{wanted}` fits {}; give an RSSD number",
            listed(found.iter().map(|(id, name)| format!("{name} ({id})")), 5)
        ),
    };
    Err(Error::input("--only", cause))
}
