//! Laying out text for a terminal.

use comfy_table::presets::NOTHING;
use comfy_table::{CellAlignment, Table};

use crate::analysis::prose::Block;
use crate::error::start_of;

/// `text` without the control characters by which a name in a file could command the terminal.
pub fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { ' ' } else { c }).collect()
}

/// A longer cell is cut.
const WIDEST_CELL: usize = 240;

/// Rows in aligned columns: the first `left` columns to the left, and the rest to the right.
pub fn columns(rows: &[Vec<String>], left: usize) -> String {
    let mut table = Table::new();
    table.load_style(NOTHING);
    for row in rows {
        table.add_row(row.iter().map(|cell| printable(&start_of(cell, WIDEST_CELL))));
    }
    for (place, column) in table.column_iter_mut().enumerate() {
        let side = if place < left { CellAlignment::Left } else { CellAlignment::Right };
        column.set_padding((0, 2)).set_cell_alignment(side);
    }
    table.lines().map(|line| format!("{}\n", line.trim_end())).collect()
}

/// `text` after its `label`, in lines that fit a terminal and that start below one another.
pub fn wrapped(label: &str, text: &str) -> String {
    const WIDTH: usize = 100;
    let mut lines = vec![label.to_owned()];
    for word in text.split_whitespace() {
        if lines[lines.len() - 1].chars().count() + word.chars().count() > WIDTH {
            lines.push(" ".repeat(label.len()));
        }
        let last = lines.len() - 1;
        lines[last] += &format!("{word} ");
    }
    lines.iter().map(|line| format!("{}\n", line.trim_end())).collect()
}

pub fn row<const N: usize>(cells: [&str; N]) -> Vec<String> {
    cells.map(str::to_owned).into()
}

/// Blocks of prose as plain text, with tables set in.
pub fn plain(blocks: &[Block]) -> String {
    let text = |block: &Block| match block {
        Block::Heading { text } => format!("\n{}\n", printable(text)),
        Block::Text { text } => format!("{}\n", printable(text)),
        Block::Table { rows } => format!(
            "\n{}\n",
            columns(rows, 1).lines().map(|line| format!("    {line}\n")).collect::<String>()
        ),
    };
    blocks
        .iter()
        .map(text)
        .collect::<String>()
        .replace("\n\n\n", "\n\n")
        .trim_matches('\n')
        .to_owned()
        + "\n"
}
