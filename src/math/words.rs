//! Numbers as they are shown to people.

use super::units::{percent, round_to_digits};

/// A fraction in per cent, to one decimal place.
pub fn per_cent(fraction: f64) -> String {
    format!("{:.1}%", 100.0 * fraction).replace("-0.0%", "0.0%")
}

/// "1 path", "500 paths".
pub fn counted(count: impl Into<u64>, noun: &str) -> String {
    let count = count.into();
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// In per cent, with a second digit however small it is.
pub fn probability(share: f64) -> String {
    if share < 0.01 { percent(round_to_digits(share, 2)) } else { per_cent(share) }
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
    fn money_is_as_precise_as_its_scale_needs() {
        let shown = [(-1_234_567.8, 5e6), (-0.2, 5e3), (1234.567, 20.0), (0.012_34, 0.5)]
            .map(|(amount, scale)| money(amount, scale));
        assert_eq!(shown, ["-1,234,568", "0", "1,234.57", "0.0123"]);
    }
}
