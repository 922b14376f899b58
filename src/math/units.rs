//! Rates that know their period, and numbers written with `%` or `bp`.

/// A rate per year. Interest is paid, and loans default, in four equal parts.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Yearly(pub f64);

/// A rate per quarter.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Quarterly(pub f64);

impl Yearly {
    pub fn quarterly(self) -> Quarterly {
        Quarterly(self.0 / 4.0)
    }
}

impl Quarterly {
    pub fn yearly(self) -> Yearly {
        Yearly(self.0 * 4.0)
    }
}

/// Reads `0.045`, `4.5%` or `450bp`, which all give the same bits.
pub fn parse_number(text: &str) -> Option<f64> {
    let text = text.trim();
    let (digits, places) = match (text.strip_suffix('%'), text.strip_suffix("bp")) {
        (Some(digits), _) => (digits.trim_end(), 2),
        (_, Some(digits)) => (digits.trim_end(), 4),
        _ => return text.parse().ok().filter(|value: &f64| value.is_finite()),
    };
    // Moving the exponent rounds once, where dividing would round twice.
    let (mantissa, exponent) = digits.split_once(['e', 'E']).unwrap_or((digits, "0"));
    let exponent = exponent.parse::<i32>().ok()?.checked_sub(places)?;
    format!("{mantissa}e{exponent}").parse().ok().filter(|value: &f64| value.is_finite())
}

/// `value` rounded to `digits` significant digits.
pub fn round_to_digits(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// A fraction as people write it: `4.5%`.
pub fn percent(fraction: f64) -> String {
    format!("{}%", round_to_digits(100.0 * fraction, 10))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn per_cent_and_basis_points_give_the_same_bits_as_the_fraction() {
        for text in ["0.007", "0.7%", "0.7 %", "70bp", "7e-1%"] {
            assert_eq!(parse_number(text), Some(0.007), "{text}");
        }
        assert_eq!(percent(0.007), "0.7%");
    }

    #[test]
    fn words_and_infinities_are_not_numbers() {
        for text in ["", "%", "nan", "inf", "1e999", "4.5%%", "4,5", "1e-2147483648%"] {
            assert_eq!(parse_number(text), None, "{text}");
        }
    }
}
