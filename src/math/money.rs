//! Units of money, such as "USD thousand".

const MULTIPLES: [(&[&str], f64); 6] = [
    (&["thousand", "k", "th", "000"], 1e3),
    (&["lakh"], 1e5),
    (&["million", "m", "mn", "mm", "mio", "mln"], 1e6),
    (&["crore"], 1e7),
    (&["billion", "b", "bn", "bln"], 1e9),
    (&["trillion", "tn", "trn"], 1e12),
];

/// The size of "thousand", "m" or "bn", in lower case.
pub fn multiple(word: &str) -> Option<f64> {
    MULTIPLES.iter().find(|(words, _)| words.contains(&word)).map(|&(_, size)| size)
}

pub fn name_of_multiple(size: f64) -> Option<&'static str> {
    MULTIPLES.iter().find(|(_, own)| *own == size).map(|(words, _)| words[0])
}

const CURRENCIES: [&str; 10] =
    ["unit", "dollar", "euro", "pound", "yen", "franc", "yuan", "rupee", "peso", "won"];

/// How many of its currency a unit is: 1000 for "USD thousand", and 1 for "USD". None if the words do not tell.
pub fn unit_size(unit: &str) -> Option<f64> {
    let (mut multiple, mut number, mut is_currency, mut has_unknown_word) =
        (None, None, unit.contains(['$', '€', '£', '¥']), false);
    for word in
        unit.replace(',', "").split(|c: char| !c.is_alphanumeric()).filter(|it| !it.is_empty())
    {
        let lowercase = word.to_lowercase();
        let is_among = |words: &[&str]| words.contains(&lowercase.trim_end_matches('s'));
        match (MULTIPLES.iter().find(|(words, _)| is_among(words)), word.parse::<u32>()) {
            (Some(&(_, size)), _) if multiple.is_none() => multiple = Some(size),
            (None, Ok(count)) if ["1", "10", "100", "1000", "1000000"].contains(&word) => {
                number = Some(f64::from(count))
            }
            (Some(_), _) => return None,
            _ if is_among(&CURRENCIES)
                || (word.len() == 3 && word.bytes().all(|it| it.is_ascii_uppercase())) =>
            {
                is_currency = true
            }
            _ => has_unknown_word |= !is_among(&["u", "of", "in", "canadian"]),
        }
    }
    let plain = (is_currency && !has_unknown_word).then_some(1.0);
    Some(multiple.or(plain)? * number.unwrap_or(1.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_unit_is_read_from_its_words_or_not_at_all() {
        for (unit, size) in [
            ("USD thousand", Some(1e3)),
            ("$'000", Some(1e3)),
            ("£m", Some(1e6)),
            ("millions of 2017 dollars", Some(1e6)),
            ("100 million yen", Some(1e8)),
            ("EUR BLN", Some(1e9)),
            ("CAD", Some(1.0)),
            ("US dollars", Some(1.0)),
            ("EUR Milliarden", None),
            ("thousand million", None),
            ("", None),
        ] {
            assert_eq!(unit_size(unit), size, "{unit}");
        }
    }
}
