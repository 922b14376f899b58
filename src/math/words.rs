//! Numbers as they are shown to people.

use super::sample::Estimate;
use super::units::{percent, round_to_digits};

/// A fraction in per cent, to one decimal place.
pub fn per_cent(fraction: f64) -> String {
    Scale::PerCent(1).show(fraction)
}

/// "1 path", "500 paths".
pub fn counted(count: impl Into<u64>, noun: &str) -> String {
    let count = count.into();
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A count with its thousands set off.
pub fn grouped(count: usize) -> String {
    money(count as f64, 1e3)
}

/// "a, b and c", or with more than the `most` that are shown, "a, b and 3 more".
pub fn listed(items: impl IntoIterator<Item = impl Into<String>>, most: usize) -> String {
    let mut items = items.into_iter();
    let mut shown: Vec<String> = items.by_ref().take(most).map(Into::into).collect();
    shown.extend(
        Some(items.count()).filter(|&more| more > 0).map(|more| format!("{} more", grouped(more))),
    );
    match shown.split_last() {
        Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
        _ => shown.concat(),
    }
}

/// Text as one word of a shell's command.
pub fn for_shell(text: &str) -> String {
    match text.chars().all(|c| c.is_ascii_alphanumeric() || "_-=./".contains(c)) {
        true => text.to_owned(),
        false => format!("'{}'", text.replace('\'', r"'\''")),
    }
}

/// In per cent, with a second digit however small it is.
pub fn probability(share: f64) -> String {
    if share < 0.01 { percent(round_to_digits(share, 2)) } else { per_cent(share) }
}

/// "4.4%, with a 95% interval of 2.8% to 6.6%".
pub fn with_interval(chance: Estimate) -> String {
    let [value, low, high] = [chance.value, chance.low, chance.high].map(probability);
    match chance.low.is_nan() {
        true => format!("{value}, with no interval"),
        false => format!("{value}, with a 95% interval of {low} to {high}"),
    }
}

/// How a kind of figure is shown. Some say to how many decimal places.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum Scale {
    Chance,
    PerCent(usize),
    /// A change in a fraction, in percentage points and with its sign.
    Points(usize),
    Number(usize),
    /// A change in a number, with its sign.
    Change(usize),
    /// In whole units, with its thousands set off.
    Amount,
}

impl Scale {
    /// For a variable with this unit.
    pub fn of(unit: &str) -> Self {
        if unit.starts_with("fraction") { Self::PerCent(1) } else { Self::Number(3) }
    }

    pub fn is_fraction(self) -> bool {
        matches!(self, Self::Chance | Self::PerCent(_) | Self::Points(_))
    }

    /// For a difference between two such figures.
    pub fn of_change(self) -> Self {
        match self {
            Self::Chance | Self::PerCent(_) | Self::Points(_) => Self::Points(2),
            Self::Number(places) | Self::Change(places) => Self::Change(places),
            Self::Amount => Self::Change(0),
        }
    }

    pub fn show(self, value: f64) -> String {
        let fixed = |value: f64, places: usize, plus: &str| {
            let digits = format!("{:.places$}", value.abs());
            let is_negative = value < 0.0 && digits.contains(|c| ('1'..='9').contains(&c));
            format!("{}{digits}", if is_negative { "-" } else { plus })
        };
        match self {
            _ if value.is_nan() => "-".to_owned(),
            Self::Chance => probability(value),
            Self::PerCent(places) => fixed(100.0 * value, places, "") + "%",
            Self::Points(places) => fixed(100.0 * value, places, "+"),
            Self::Number(places) => fixed(value, places, ""),
            Self::Change(places) => fixed(value, places, "+"),
            Self::Amount => money(value, 1e3),
        }
    }

    /// "7.3% ±0.2". A chance has both ends of its interval, and so has any that is lopsided.
    pub fn with_margin(self, estimate: Estimate) -> String {
        let Estimate { value, low, high, .. } = estimate;
        let (shown, margin) = (self.show(value), estimate.margin());
        let bare = |value: f64| self.show(value).replace(['+', '%'], "");
        let shorter = f64::min(high - value, value - low);
        let is_lopsided = margin > 1.5 * shorter && bare(margin - shorter) != bare(0.0);
        match self {
            _ if value.is_nan() => shown,
            _ if !margin.is_finite() => format!("{shown} ±?"),
            Self::Chance => format!("{shown} ({} to {})", self.show(low), self.show(high)),
            _ if is_lopsided => format!("{shown} ({} to {})", bare(low), bare(high)),
            _ => format!("{shown} ±{}", bare(margin)),
        }
    }
}

/// `amount` with its thousands set off, and as many decimals as give `scale` four digits.
pub fn money(amount: f64, scale: f64) -> String {
    let decimals = (3.0 - libm::log10(scale.abs().max(1e-9)).floor()).max(0.0) as usize;
    let digits = format!("{:.decimals$}", amount.abs());
    let (whole, fraction) = digits.split_at(digits.find('.').unwrap_or(digits.len()));
    let groups: Vec<_> = whole.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    let sign = if amount < 0.0 && digits.contains(|c| ('1'..='9').contains(&c)) { "-" } else { "" };
    format!("{sign}{}{fraction}", groups.join(","))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lopsided_interval_shows_both_ends() {
        let show = |low, high| {
            Scale::PerCent(1).with_margin(Estimate { value: 0.1, error: 0.0, low, high })
        };
        assert_eq!([show(0.08, 0.12), show(0.08, 0.101)], ["10.0% ±2.0", "10.0% (8.0 to 10.1)"]);
    }

    #[test]
    fn money_is_as_precise_as_its_scale_needs() {
        let shown = [(-1_234_567.8, 5e6), (-0.2, 5e3), (1234.567, 20.0), (0.012_34, 0.5)]
            .map(|(amount, scale)| money(amount, scale));
        assert_eq!(shown, ["-1,234,568", "0", "1,234.57", "0.0123"]);
    }
}
