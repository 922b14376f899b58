//! Numbers as people write them: decimal commas, thousands separators, brackets and per cent.

use crate::math::units::parse_number;

/// The mark that a file puts before decimals.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Decimal {
    Point,
    Comma,
    /// Nothing in the file shows which, so `1.234` and `1,234` cannot be read.
    Unknown,
}

impl Decimal {
    /// The mark that most of the cells which can be read in only one way use.
    pub fn detect<'a>(cells: impl Iterator<Item = &'a str>, delimiter: u8) -> Self {
        let (mut points, mut commas, mut any_comma) = (0, 0, false);
        for cell in cells.filter(|cell| cell.contains(['.', ','])).take(10_000) {
            match (read_with(cell, '.', ','), read_with(cell, ',', '.')) {
                (Some(_), None) => points += 1,
                (None, Some(_)) => commas += 1,
                (Some(_), Some(_)) => any_comma |= cell.contains(','),
                (None, None) => {}
            }
        }
        match (points, commas) {
            (0, 0) if delimiter == b';' || (any_comma && delimiter != b',') => Self::Unknown,
            // Among commas, one odd cell is more likely a slip than a convention.
            (0, 1) if delimiter == b',' => Self::Point,
            _ if commas > points => Self::Comma,
            _ => Self::Point,
        }
    }

    /// Half of the last place that a number is written to: the most that rounding can have moved it.
    pub fn rounding(self, cell: &str) -> f64 {
        let mark = if self == Self::Comma { ',' } else { '.' };
        let (digits, exponent) = cell.split_once(['e', 'E']).unwrap_or((cell, "0"));
        let decimals = digits.split_once(mark).map_or(0, |(_, after)| after.len());
        0.5 * libm::pow(10.0, exponent.parse().unwrap_or(0.0) - decimals as f64)
    }

    pub fn read(self, cell: &str) -> Result<f64, String> {
        match self {
            Self::Point => read_with(cell, '.', ','),
            Self::Comma => read_with(cell, ',', '.'),
            Self::Unknown => match (read_with(cell, '.', ','), read_with(cell, ',', '.')) {
                (Some(one), Some(other)) if one != other => {
                    return Err(format!(
                        "{cell:?} could be {one} or {other}, and no other cell shows the decimal mark; add a first line that says `decimal: point` or `decimal: comma`"
                    ));
                }
                (one, other) => one.or(other),
            },
        }
        .ok_or_else(|| match self {
            _ if cell.chars().all(|it| "-–—".contains(it)) => format!(
                "{cell:?} is not a number; write 0 if it is zero, or add a first line that says `missing: {cell}`"
            ),
            Self::Comma => format!("{cell:?} is not a number (this file writes decimals with a comma)"),
            _ => format!("{cell:?} is not a number"),
        })
    }
}

/// Whether a cell of text says that there is no value.
pub fn is_blank(cell: &str) -> bool {
    ["", ".", "..", "na", "n.a.", "n/a", "#n/a", "nan", "null"]
        .iter()
        .any(|word| cell.eq_ignore_ascii_case(word))
}

/// What publishers and programs write for a missing number. A dash is not here, since accounts write it for zero.
const MISSING: [&str; 20] = [
    "nd",
    "n.d.",
    "n/d",
    "nc",
    "n.c.",
    "n.a",
    "(na)",
    "<na>",
    "#n/a n/a",
    "none",
    "nat",
    "conf",
    "missing",
    "not available",
    ":",
    "...",
    "…",
    "[x]",
    "[c]",
    "[z]",
];

/// Whether a cell in a column of numbers says that there is no value.
pub fn is_missing(cell: &str) -> bool {
    !cell.starts_with(|first: char| first.is_ascii_digit())
        && (is_blank(cell) || MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word)))
}

/// Whether a cell is a number, with either decimal mark.
pub fn is_number(cell: &str) -> bool {
    read_with(cell, '.', ',').or_else(|| read_with(cell, ',', '.')).is_some()
}

fn read_with(cell: &str, decimal: char, thousands: char) -> Option<f64> {
    if decimal == '.'
        && let Some(plain) = parse_number(cell)
    {
        return Some(plain);
    }
    let bracketed = cell.strip_prefix('(').and_then(|inner| inner.strip_suffix(')'));
    let (sign, unsigned) =
        match bracketed.or_else(|| cell.strip_prefix(['-', '\u{2212}', '\u{2013}'])) {
            Some(unsigned) => ("-", unsigned),
            None => ("", cell.strip_prefix('+').unwrap_or(cell)),
        };
    let is_separator =
        |c: char| c == thousands || matches!(c, ' ' | '\u{a0}' | '\u{202f}' | '\'' | '\u{2019}');
    let end =
        unsigned.find(|c: char| !c.is_ascii_digit() && !is_separator(c)).unwrap_or(unsigned.len());
    let (whole, rest) = (unsigned[..end].trim_end(), &unsigned[end..]);
    let groups: Vec<&str> = whole.split(is_separator).collect();
    let grouped_in_threes = (1..=3).contains(&groups[0].len())
        && !groups[0].starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3);
    if (groups.len() > 1 && !grouped_in_threes)
        || rest.contains(thousands)
        || unsigned.starts_with(['-', '+'])
    {
        return None;
    }
    parse_number(&format!("{sign}{}{}", groups.concat(), rest.replace(decimal, ".")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ordinary_spellings_are_read() {
        for (cell, value) in [
            ("1,204.5", 1204.5),
            ("1 204.5", 1204.5),
            ("(12.3)", -12.3),
            ("\u{2212}4", -4.0),
            ("4.5%", 0.045),
            ("1E3", 1000.0),
        ] {
            assert_eq!(Decimal::Point.read(cell), Ok(value), "{cell}");
        }
        for (cell, value) in [
            ("1.204,5", 1204.5),
            ("1.204", 1204.0),
            ("-0,125", -0.125),
            ("4,5 %", 0.045),
            ("1,5E-3", 0.0015),
        ] {
            assert_eq!(Decimal::Comma.read(cell), Ok(value), "{cell}");
        }
    }

    #[test]
    fn a_misplaced_separator_is_no_number() {
        for cell in ["12,5", "1.204,5x", "0,125", "1,2345", "--1", "(-1)", "1 2", "inf", "-"] {
            assert!(Decimal::Point.read(cell).is_err(), "{cell}");
        }
    }

    #[test]
    fn the_rest_of_the_file_settles_an_ambiguous_cell_or_it_is_refused() {
        let read = |cells: &[&str]| Decimal::detect(cells.iter().copied(), b';').read("1.234");
        assert_eq!(read(&["1.234", "0.5"]), Ok(1.234));
        assert_eq!(read(&["1.234", "0,5"]), Ok(1234.0));
        assert!(read(&["1.234", "7"]).unwrap_err().contains("could be 1.234 or 1234"));
    }
}
