//! Reading `lines.csv`.

use std::collections::{BTreeMap, BTreeSet};

use crate::error::{Error, Faults, Result};
use crate::files::File;
use crate::table::Table;
use crate::world::{Chart, Class, Line, Side};

/// The longest maturity or repricing period: fifty years.
const MOST_QUARTERS: u32 = 200;
const MOST_LINES: usize = 10_000;
/// 1250%, at which an exposure needs its own value in capital.
const HIGHEST_RISK_WEIGHT: f64 = 12.5;

/// The sound lines, and the ids of the others.
pub(super) fn read(
    file: &File,
    faults: &mut Faults,
    notices: &mut Vec<String>,
) -> Result<(Chart, BTreeSet<String>)> {
    let table = Table::read(file, &["line", "side", "class", "risk_weight"])?;
    let (id, side, class) = (table.column("line")?, table.column("side")?, table.column("class")?);
    let (product, risk_weight) = (table.find("product")?, table.column("risk_weight")?);
    let (liquidity_weight, maturity, repricing) =
        (table.find("liquidity_weight")?, table.find("maturity")?, table.find("repricing")?);
    let market = table.find("market")?;
    let (mut lines, mut seen) = (Vec::new(), BTreeMap::new());
    if table.rows().len() > MOST_LINES {
        return Err(table.error(format!("it has more than the limit of {MOST_LINES} lines")));
    }
    faults.each(table.rows(), |row| {
        if let Some(first) = seen.insert(row.id(id)?, row.line()) {
            return Err(row.error(id, format!("line `{}` is already in row {first}", row.text(id))));
        }
        let mut cells = Faults::default();
        let side = cells.note(row.word(side, "side", &Side::NAMES));
        let class = side
            .and_then(|it| cells.note(row.word(class, "class for this side:", Class::names(it))));
        let weights = 0.0..=HIGHEST_RISK_WEIGHT;
        let risk_weight = cells.or_default(match side {
            Some(Side::Asset) => row.required(risk_weight, weights),
            _ => row.within(Some(risk_weight), weights).map(|_| 0.0),
        });
        let liquidity_weight = cells.or_default(row.within(liquidity_weight, 0.0..=1.0));
        let [maturity, repricing] =
            [maturity, repricing].map(|it| cells.or_default(row.whole(it, 1..=MOST_QUARTERS)));
        cells.raise()?;
        let line = Line {
            id: row.text(id).to_owned(),
            place: row.place(),
            class: class.expect("only a fault leaves none"),
            product: row.optional_text(product).map(str::to_owned),
            venue: row.optional_text(market).map(str::to_owned),
            risk_weight,
            liquidity_weight: liquidity_weight.unwrap_or(f64::from(class == Some(Class::Cash))),
            has_liquidity_weight: liquidity_weight.is_some(),
            maturity,
            repricing: repricing.filter(|_| side != Some(Side::Equity)),
            is_held: false,
        };
        if line.class == Class::Loan && line.product.is_none() {
            return Err(Error::input(
                row.place(),
                format!("loan `{}` needs its portfolio in the column `product`", line.id),
            ));
        }
        if line.class.is_unsecured_wholesale() && line.maturity.is_none() {
            return Err(Error::input(
                row.place(),
                format!("wholesale funding `{}` needs a `maturity`", line.id),
            ));
        }
        if let Some(market) = market.filter(|_| line.venue.is_some() && line.market().is_none()) {
            return Err(row.error(
                market,
                "only a line of class `available_for_sale` or `trading` has a market",
            ));
        }
        lines.push(line);
        Ok(())
    });
    let sound: BTreeSet<&str> = lines.iter().map(|it| it.id.as_str()).collect();
    let faulty: BTreeSet<String> =
        seen.into_keys().filter(|it| !sound.contains(it)).map(str::to_owned).collect();
    table.note_unread(notices);
    let chart = Chart::new(lines);
    for (class, purpose) in
        [(Class::Cash, "payments pass through"), (Class::CommonEquity, "takes profits and losses")]
    {
        if chart.of(class).is_empty() {
            return Err(table
                .error(format!("there is no line of class `{}`, which {purpose}", class.name())));
        }
    }
    Ok((chart, faulty))
}
