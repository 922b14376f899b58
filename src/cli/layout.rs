//! Laying out text for a terminal.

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
    let rows: Vec<Vec<String>> = rows
        .iter()
        .map(|row| row.iter().map(|cell| start_of(cell, WIDEST_CELL)).collect())
        .collect();
    let count = rows.iter().map(Vec::len).max().unwrap_or(0);
    let width = |column: usize| {
        rows.iter()
            .filter_map(|row| row.get(column))
            .map(|cell| cell.chars().count())
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<usize> = (0..count).map(width).collect();
    let line = |row: &Vec<String>| {
        let cells =
            row.iter().zip(&widths).enumerate().map(|(column, (cell, &width))| {
                match column < left {
                    true => format!("{:<width$}", printable(cell)),
                    false => format!("{:>width$}", printable(cell)),
                }
            });
        format!("{}\n", cells.collect::<Vec<_>>().join("  ").trim_end())
    };
    rows.iter().map(line).collect()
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
