//! Multiples of a parameter that is not one number: a formula, an equation, a list or a table.

use toml::Value;

use crate::math::units::{parse_number, round_to_digits};
use crate::settings::{Node, Parameter};

/// A parameter as it is written, and the part of it that is multiplied.
pub enum Multiplicand {
    Formula(String),
    Slopes(String),
    /// All of a list's numbers, or one column of its rows.
    Numbers(Vec<Value>, Option<usize>),
    /// The chances of leaving each state of a transition matrix.
    Moves(Vec<Vec<f64>>),
}

impl Multiplicand {
    /// `part` is what followed the key in square brackets.
    pub fn of(parameter: &Parameter, part: Option<&str>) -> Result<Self, &'static str> {
        let text = &parameter.value;
        if parameter.unit == "formula" {
            return match part {
                None if text.contains('~') => Err("it is an equation; add [slopes] to its key"),
                None => Ok(Self::Formula(text.clone())),
                Some("slopes") if with_slopes(text, 2.0) == with_slopes(text, 1.0) => {
                    Err("it has no slopes, which are numbers before a * or after a ^")
                }
                Some("slopes") => Ok(Self::Slopes(text.clone())),
                Some(_) => Err("the only part of a formula that can be varied is [slopes]"),
            };
        }
        let Value::Array(items) = Node::from_argument(text, "").to_toml() else {
            return Err("it is not a formula or a list, so it has no parts or multiples");
        };
        let rows: Option<Vec<Vec<f64>>> =
            items.iter().map(|row| row.as_array()?.iter().map(number).collect()).collect();
        match (part, rows) {
            (None, _) => Ok(Self::Numbers(items, None)),
            (Some("moves"), Some(rows)) if rows.iter().all(|row| row.len() >= rows.len()) => {
                Ok(Self::Moves(rows))
            }
            (Some(column), Some(rows)) => match column.parse::<usize>() {
                Ok(column @ 1..) if rows.iter().all(|row| column <= row.len()) => {
                    Ok(Self::Numbers(items, Some(column - 1)))
                }
                _ => Err(
                    "name one of its columns, counted from [1], or write [moves] for a transition matrix",
                ),
            },
            (Some(_), None) => Err("it is a plain list, which has no parts"),
        }
    }

    /// What `--set` would take.
    pub fn times(&self, factor: f64) -> String {
        match self {
            Self::Formula(text) => format!("{factor} * ({text})"),
            Self::Slopes(text) => with_slopes(text, factor),
            Self::Numbers(items, column) => {
                let item = |item: &Value| match (item, column) {
                    (Value::Array(row), &Some(column)) => {
                        let mut row = row.clone();
                        row[column] = scaled(&row[column], factor);
                        row.into()
                    }
                    _ => scaled(item, factor),
                };
                Value::Array(items.iter().map(item).collect()).to_string()
            }
            Self::Moves(rows) => {
                let row = |(state, row): (usize, &Vec<f64>)| {
                    let mut moves: Vec<f64> = row.iter().map(|&it| product(it, factor)).collect();
                    moves[state] = round_to_digits(1.0 - factor * (1.0 - row[state]), 12);
                    moves
                };
                Value::from(rows.iter().enumerate().map(row).collect::<Vec<_>>()).to_string()
            }
        }
    }
}

fn product(value: f64, factor: f64) -> f64 {
    round_to_digits(value * factor, 12)
}

fn number(value: &Value) -> Option<f64> {
    match value {
        Value::String(text) => parse_number(text),
        _ => value.as_float().or(value.as_integer().map(|it| it as f64)),
    }
}

fn scaled(value: &Value, factor: f64) -> Value {
    match value {
        Value::Array(items) => items.iter().map(|it| scaled(it, factor)).collect::<Vec<_>>().into(),
        _ => number(value).map_or(value.clone(), |it| product(it, factor).into()),
    }
}

/// Multiplies each number that opens a product or is a power, to the right of any `~`.
fn with_slopes(formula: &str, factor: f64) -> String {
    let (left, mut rest) = formula.split_at(formula.find('~').map_or(0, |at| at + 1));
    let mut text = left.to_owned();
    while let Some(first) = rest.chars().next() {
        let (word, after) = rest.split_at(word_length(rest, first));
        let before = text.trim_end().chars().next_back().unwrap_or('(');
        let opens_product = "(+-,~<>=".contains(before) && after.trim_start().starts_with('*');
        match parse_number(word).filter(|_| opens_product || before == '^') {
            Some(slope) => text += &product(slope, factor).to_string(),
            None => text += word,
        }
        rest = after;
    }
    text
}

/// Of the name, number or sign that `text` starts with.
fn word_length(text: &str, first: char) -> usize {
    let plain = |text: &str| {
        text.find(|c: char| !c.is_alphanumeric() && !"_.%".contains(c)).unwrap_or(text.len())
    };
    match plain(text) {
        _ if first == '`' => text[1..].find('`').map_or(text.len(), |end| end + 2),
        0 => first.len_utf8(),
        end if first.is_ascii_digit()
            && text[..end].ends_with(['e', 'E'])
            && text[end..].starts_with(['-', '+']) =>
        {
            end + 1 + plain(&text[end + 1..])
        }
        end => end,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slopes_are_multiplied_once_and_lags_levels_and_divisors_never() {
        assert_eq!(
            with_slopes("2 * y ~ logit(1%) + 3 * 4 * lag(x2, 4) - 1e-2 * z / 2 * w ^ 0.3", 2.0),
            "2 * y ~ logit(1%) + 6 * 4 * lag(x2, 4) - 0.02 * z / 2 * w ^ 0.6"
        );
    }

    #[test]
    fn a_transition_matrix_with_more_moves_still_has_rows_that_add_to_one() {
        let moves = Multiplicand::Moves(vec![vec![0.9, 0.06, 0.04], vec![0.25, 0.75, 0.0]]);
        assert_eq!(moves.times(2.0), "[[0.8, 0.12, 0.08], [0.5, 0.5, 0.0]]");
    }
}
