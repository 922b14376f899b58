//! Reading each market's price-impact curve and speed of recovery from a model file.

use crate::error::Result;
use crate::rules::price_impact::Curve;
use crate::settings::{Key, Section, Shape, Unit, names};
use crate::systems::framework::Setup;
use crate::world::{MarketSpec, Population};

#[derive(Clone, Copy)]
enum Impact {
    Ramsi,
    Mfraf,
    Linear,
    Exponential,
    SquareRoot,
    Dealers,
}

const IMPACTS: [(&str, Impact); 6] = [
    ("ramsi", Impact::Ramsi),
    ("mfraf", Impact::Mfraf),
    ("linear", Impact::Linear),
    ("exponential", Impact::Exponential),
    ("square_root", Impact::SquareRoot),
    ("dealers", Impact::Dealers),
];

#[rustfmt::skip]
pub(super) const KEYS: &[Key] = &[
    Key::choice("impact", || names(&IMPACTS), "How sales move the price").optional(),
    Key::new("depth", Shape::Number(Unit::Money, 1e-9..=f64::INFINITY), "The market's depth. For `dealers`, it is the depth without them").optional(),
    Key::ratio("fall", 0.0..=0.99, "In place of `depth`: how far the price falls when `selling` is sold").optional(),
    Key::ratio("selling", 1e-6..=1.0, "A share of all banks' opening holdings. If absent, it is the largest bank's").optional(),
    Key::new("points", Shape::Rows, "For `mfraf`: pairs of the share of banks' holdings that is sold, and the price").optional(),
    Key::number("theta", 1e-6..=100.0, "For `ramsi`: the market's friction").optional(),
    Key::ratio("volatility", 0.0..=0.2, "For `square_root`: that of a day's return").optional(),
    Key::new("daily_volume", Shape::Number(Unit::Money, 1e-9..=f64::INFINITY), "With `volatility`. If absent, that of the population's markets.csv").optional(),
    Key::number("coefficient", 0.0..=100.0, "With `volatility`: what multiplies the impact, if not 1").optional(),
    Key::ratio("deepest_discount", 1e-4..=1.0, "For `dealers`: the discount at which long-term investors buy whatever is offered").optional(),
    Key::share("recovery", "The share of its discount that the price makes up at the end of each quarter").optional(),
];

/// The ways of saying how deep a market is.
#[derive(Clone)]
enum Size {
    Depth(f64),
    Fall(f64),
    Points(Vec<(f64, f64)>),
    Volatility(f64),
}

const SIZES: [&str; 4] = ["depth", "fall", "points", "volatility"];

/// What one table says of a curve. The system's own table speaks for all that do not.
#[derive(Clone, Default)]
struct Terms {
    impact: Option<Impact>,
    size: Option<Size>,
    theta: Option<f64>,
    selling: Option<f64>,
    daily_volume: Option<f64>,
    coefficient: Option<f64>,
    deepest_discount: Option<f64>,
    recovery: Option<f64>,
}

/// Each market's curve, and the share of its discount that it makes up in a quarter. The section's other keys must have been read.
pub(super) fn read(section: &Section, setup: &Setup) -> Result<Vec<(Curve, f64)>> {
    let (all, table) = (Terms::default().refined(section, setup)?, section.section("curves")?);
    let (population, mut stated) = (setup.population, Vec::new());
    for name in setup.market_keys(&table)? {
        let entry = table.section(name)?;
        stated.push((all.refined(&entry, setup)?, entry));
    }
    // What a curve lacks may only be misspelt.
    section.refuse_unread()?;
    note_idle(section, stated.iter().map(|(terms, _)| terms));
    stated.iter().for_each(|(terms, entry)| note_idle(entry, [terms].into_iter()));
    let of_market = |market: &MarketSpec| {
        let (terms, entry) = &stated[setup.entry_for(market, &table)?];
        let needs = |what: &str| entry.error("", format!("[{}] needs {what}", entry.name()));
        let recovery = terms.recovery.ok_or_else(|| needs("a `recovery`"))?;
        Ok((terms.curve(market, population).map_err(needs)?, recovery))
    };
    population.markets.iter().map(of_market).collect()
}

/// Notes each key of a table that none of the `curves` for which it speaks can use.
fn note_idle<'a>(table: &Section, curves: impl Iterator<Item = &'a Terms> + Clone) {
    type Uses = fn(&Terms) -> bool;
    let by_volatility: Uses = |it| matches!(it.size, Some(Size::Volatility(_)));
    let keys: [(&str, Uses, &str); 5] = [
        (
            "deepest_discount",
            |it| matches!(it.impact, Some(Impact::Dealers)),
            "it is only for `impact = \"dealers\"`",
        ),
        (
            "theta",
            |it| matches!((it.impact, &it.size), (Some(Impact::Ramsi), Some(Size::Depth(_)))),
            "it is only for `impact = \"ramsi\"` with a `depth`, since a `fall` fixes the curve",
        ),
        (
            "selling",
            |it| matches!(it.size, Some(Size::Fall(_))),
            "it is only for a curve with a `fall`",
        ),
        ("daily_volume", by_volatility, "it is only for a curve with a `volatility`"),
        ("coefficient", by_volatility, "it is only for a curve with a `volatility`"),
    ];
    for (key, _, reason) in keys.into_iter().filter(|(_, uses, _)| !curves.clone().any(uses)) {
        table.idle(key, reason);
    }
}

impl Terms {
    /// These terms, with those of `section` in their place.
    fn refined(&self, section: &Section, setup: &Setup) -> Result<Self> {
        let number = |key| section.optional(key, Section::value);
        let money = |key| {
            section.optional(key, |section, key| {
                section.money(key, Unit::Money, setup.population.unit_size())
            })
        };
        if let [first, second, ..] =
            SIZES.into_iter().filter(|key| section.has(key)).collect::<Vec<_>>()[..]
        {
            let advice = format!("set the whole market, as in {{ {first} = ... }}");
            return Err(section.refuse(first, format!("cannot stand beside `{second}`; {advice}")));
        }
        let sizes = [
            money("depth")?.map(Size::Depth),
            number("fall")?.map(Size::Fall),
            section.optional("points", points)?.map(Size::Points),
            number("volatility")?.map(Size::Volatility),
            self.size.clone(),
        ];
        Ok(Self {
            impact: section
                .optional("impact", |section, key| section.choice(key, &IMPACTS))?
                .or(self.impact),
            size: sizes.into_iter().flatten().next(),
            theta: number("theta")?.or(self.theta),
            selling: number("selling")?.or(self.selling),
            daily_volume: money("daily_volume")?.or(self.daily_volume),
            coefficient: number("coefficient")?.or(self.coefficient),
            deepest_discount: number("deepest_discount")?.or(self.deepest_discount),
            recovery: section.optional("recovery", Section::value)?.or(self.recovery),
        })
    }

    /// The curve of one market, or what the terms lack for it.
    fn curve(&self, market: &MarketSpec, population: &Population) -> Result<Curve, &'static str> {
        let holdings = population.banks.iter().map(|bank| bank.total(market.lines.iter().copied()));
        let (all, largest) = (holdings.clone().sum::<f64>(), holdings.fold(0.0, f64::max));
        let impact = self.impact.ok_or("an `impact`")?;
        let shape = |depth| {
            Ok(match impact {
                Impact::Ramsi => Curve::Ramsi { depth, theta: self.theta.ok_or("a `theta`")? },
                Impact::Mfraf => Curve::mfraf(vec![(0.0, 1.0)]),
                Impact::Linear => Curve::Linear { depth },
                Impact::Exponential => Curve::Exponential { depth },
                Impact::SquareRoot => Curve::SquareRoot { depth },
                Impact::Dealers => {
                    Curve::Dealers { depth, deepest: self.deepest_discount.unwrap_or(1.0) }
                }
            })
        };
        match (impact, &self.size) {
            (_, Some(Size::Fall(fall))) => {
                Ok(shape(1.0)?.through(self.selling.map_or(largest, |share| share * all), *fall))
            }
            (Impact::Mfraf, Some(Size::Points(_))) if all == 0.0 => Ok(Curve::FLAT),
            (Impact::Mfraf, Some(Size::Points(points))) => Ok(Curve::mfraf(
                points.iter().map(|&(share, price)| (share * all, price)).collect(),
            )),
            (Impact::Mfraf, _) => Err("`points` or a `fall`"),
            (Impact::SquareRoot, Some(Size::Volatility(volatility))) => {
                let volume = self.daily_volume.or(market.daily_volume);
                let volume =
                    volume.ok_or("a `daily_volume`, here or in the population's markets.csv")?;
                Ok(Curve::square_root(volume, *volatility, self.coefficient.unwrap_or(1.0)))
            }
            (_, Some(Size::Depth(depth))) => shape(*depth),
            (Impact::SquareRoot, _) => Err("a `volatility`, a `depth` or a `fall`"),
            _ => Err("a `depth` or a `fall`"),
        }
    }
}

/// The points of MFRAF's curve, from `(0, 1)` on.
fn points(section: &Section, key: &str) -> Result<Vec<(f64, f64)>> {
    let points: Vec<_> = [(0.0, 1.0)]
        .into_iter()
        .chain(section.pairs(key)?.into_iter().filter(|&point| point != (0.0, 1.0)))
        .collect();
    let is_sound = |pair: &[(f64, f64)]| {
        pair[0].0 < pair[1].0 && pair[1].0 <= 10.0 && pair[0].1 > pair[1].1 && pair[1].1 >= 0.01
    };
    match points.len() > 1 && points.windows(2).all(is_sound) {
        true => Ok(points),
        false => Err(section.refuse(key, "must be [share sold, price] pairs, with shares that rise from 0% and prices that fall from 100% to no less than 1%")),
    }
}
