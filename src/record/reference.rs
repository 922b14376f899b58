//! The manual's page of a run's tables and columns, from their schemas.

use super::schema::{Layout, Table};
use crate::world::{AUTHORITY, BANK, Registry};

const PREAMBLE: &str = "# Tables and columns

This page lists the tables of a run, and `knockon schema tables` writes it. [What a run writes](outputs.md) explains how to read them.

A model adds columns of its own to the tables of agents and to `days`. The file `columns.csv` in a run's folder lists every column that the run has.
";

/// Every table that a run may have, with the columns that do not depend on the model, in Markdown.
pub fn page() -> String {
    let kinds = [&BANK].into_iter().chain(crate::systems::agent_kinds()).chain([&AUTHORITY]);
    let mut layouts: Vec<Layout> = kinds.map(Layout::Agents).collect();
    layouts.extend(Table::ALL.map(|(_, table, _)| Layout::Fixed(table)));
    layouts.sort_by_key(|layout| layout.listed().level as u8);
    let (mut page, registry) = (PREAMBLE.to_owned(), Registry::default());
    for layout in layouts {
        let table = layout.listed();
        page += &format!(
            "\n## `{}`\n\nThe lowest `--record` level that has it is `{}`.\n\n| Column | Type | Meaning |\n|---|---|---|\n",
            table.name,
            table.level.name()
        );
        for (name, kind, meaning) in layout.columns(&registry) {
            page += &format!("| `{name}` | {} | {meaning} |\n", kind.name());
        }
    }
    page
}
