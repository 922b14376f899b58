//! A model's `[population]` table: what it does with a population that was not made for it.

use std::collections::BTreeSet;

use super::{firms, households, markets};
use crate::error::{Error, Result};
use crate::files::File;
use crate::math::units::percent;
use crate::math::words::{grouped, listed};
use crate::settings::Section;
use crate::world::{Chart, Class, Line, LineId, Population, Side};

const SIDES: [(&str, Side); 2] = [("assets", Side::Asset), ("liabilities", Side::Liability)];

/// The model's products that stand for one of a population's, each with its share.
type StandIns = Vec<(String, f64)>;

#[derive(Debug, Clone, Default)]
pub struct Adaptation {
    /// By the side of a line, and its product or its class.
    stand_ins: Vec<(Side, String, StandIns)>,
    /// The products that the model names, and that a population need not have.
    optional: Vec<(Class, String)>,
    /// In quarters, for a loan that has none: by its product, or else for every `loan`.
    maturities: Vec<(String, u32)>,
    /// The moments from which they are drawn.
    pub households: Option<File>,
    pub firms: Option<File>,
    ignores_contracts: bool,
    /// Whether the model needs a maturity for each bond, and a market for each maturity.
    splits_markets: bool,
}

fn stand_ins(table: &Section, key: &str) -> Result<StandIns> {
    if !table.is_table(key) {
        return Ok(vec![(table.label(key)?, 1.0)]);
    }
    let shares = table.section(key)?;
    let read = |product: &str| Ok((product.to_owned(), shares.share(product)?));
    let all: StandIns = shares.keys().into_iter().map(read).collect::<Result<_>>()?;
    match (all.iter().map(|(_, share)| share).sum::<f64>() - 1.0).abs() < 1e-9 {
        true => Ok(all),
        false => Err(table.refuse(key, "has shares that do not add up to 100%")),
    }
}

impl Adaptation {
    /// The files of households and firms have been taken out of `section`.
    pub fn read(section: &Section, households: Option<File>, firms: Option<File>) -> Result<Self> {
        let flag = |key| Ok::<_, Error>(section.optional(key, Section::flag)? == Some(true));
        let (ignores_contracts, splits_markets) =
            (flag("ignore_contracts")?, flag("market_for_each_maturity")?);
        let mut own =
            Self { households, firms, ignores_contracts, splits_markets, ..Self::default() };
        let optional = section.section_or_empty("optional")?;
        for (word, side) in SIDES {
            let table = section.section_or_empty(word)?;
            for key in table.keys() {
                own.stand_ins.push((side, key.to_owned(), stand_ins(&table, key)?));
            }
            let table = optional.section_or_empty(word)?;
            for &(name, class) in Class::names(side) {
                own.optional.extend(table.labels(name)?.into_iter().map(|it| (class, it)));
            }
        }
        let table = section.section_or_empty("maturities")?;
        for key in table.keys() {
            own.maturities.push((key.to_owned(), table.count(key, 1..=200)? as u32));
        }
        section.finish().map(|_| own)
    }

    /// None if the line has a name that the model knows, or none that it has a stand-in for.
    fn stand_ins_of(&self, line: &Line) -> Option<(&str, &StandIns)> {
        let products = self.stand_ins.iter().flat_map(|(.., all)| all.iter().map(|it| &it.0));
        let mut known = products.chain(self.optional.iter().map(|(_, product)| product));
        let [_, product, class] = line.names();
        if known.any(|name| name == product) {
            return None;
        }
        let entry = |name: &str| {
            let mut entries = self.stand_ins.iter();
            entries.find(|(side, key, _)| *side == line.class.side() && key == name)
        };
        // A market trades one product, so a security is not split.
        let entry =
            entry(product).or(entry(class)).filter(|it| it.2.len() == 1 || line.market().is_none());
        entry.map(|(_, key, all)| (key.as_str(), all))
    }

    /// The entry that gives a loan the maturity that it lacks.
    fn maturity_of(&self, line: &Line) -> Option<&(String, u32)> {
        let entry = |name: &&str| self.maturities.iter().find(|(key, _)| key == name);
        line.names()
            .iter()
            .find_map(entry)
            .filter(|_| line.class == Class::Loan && line.maturity.is_none())
    }

    /// Whether it would change anything.
    pub fn applies_to(&self, population: &Population) -> bool {
        let lines = population.chart.lines();
        lines
            .iter()
            .any(|line| self.stand_ins_of(line).is_some() || self.maturity_of(line).is_some())
            || !self.lacking(lines).is_empty()
            || self.households.is_some() && population.households.is_empty()
            || self.firms.is_some() && population.firms.is_empty()
            || self.ignores_contracts && !population.contracts.is_empty()
    }

    /// An empty line for each of the model's products that none of `lines` has.
    fn lacking(&self, lines: &[Line]) -> Vec<Line> {
        let is_lacking = |name: &str| lines.iter().all(|line| !line.names().contains(&name));
        let empty = |(class, product): &(Class, String)| Line {
            product: Some(product.clone()),
            maturity: class.is_unsecured_wholesale().then_some(4),
            repricing: (!matches!(class, Class::OtherAsset | Class::OtherLiability)).then_some(1),
            ..Line::added(product, *class)
        };
        self.optional.iter().filter(|(_, product)| is_lacking(product)).map(empty).collect()
    }

    /// The population as the model can run it, with a notice for each change.
    pub fn apply(&self, population: &Population, notices: &mut Vec<String>) -> Result<Population> {
        let (mut lines, mut said) = (Vec::new(), Vec::new());
        for (place, line) in population.chart.lines().iter().enumerate() {
            let Some((key, all)) = self.stand_ins_of(line) else {
                lines.push((line.clone(), Some((place, 1.0))));
                continue;
            };
            lines.extend(all.iter().map(|it| stand_in(line, place, it, all.len() > 1)));
            let share = |(product, share): &(String, f64)| match all.len() {
                1 => format!("`{product}`"),
                _ => format!("{} `{product}`", percent(*share)),
            };
            let sentence = format!("`{key}` as {}", listed(all.iter().map(share), 9));
            said.extend((line.is_held() && !said.contains(&sentence)).then_some(sentence));
        }
        if !said.is_empty() {
            notices.push(format!("the model has its own kinds of asset and liability, and by assumption it treats {}", said.join("; ")));
        }
        let lacking = self.lacking(&lines.iter().map(|(line, _)| line.clone()).collect::<Vec<_>>());
        lines.extend(lacking.into_iter().map(|line| (line, None)));
        self.add_maturities(&mut lines, notices);
        let mut adapted = population.rearranged(lines);
        if self.splits_markets {
            split_markets(&mut adapted)?;
        }
        self.add_agents(&mut adapted, notices)?;
        Ok(adapted)
    }

    fn add_maturities<T>(&self, lines: &mut [(Line, T)], notices: &mut Vec<String>) {
        let mut terms = BTreeSet::new();
        for (line, _) in lines {
            let Some((key, quarters)) = self.maturity_of(line) else { continue };
            line.maturity = Some(*quarters);
            let kind = if key == "loan" { "other loans".to_owned() } else { format!("`{key}`") };
            terms.extend(line.is_held().then(|| format!("{quarters} quarters for {kind}")));
        }
        if !terms.is_empty() {
            notices.push(format!(
                "where a loan has no `maturity`, the model assumes {}",
                listed(terms, 9)
            ));
        }
    }

    fn add_agents(&self, adapted: &mut Population, notices: &mut Vec<String>) -> Result<()> {
        if self.ignores_contracts && !std::mem::take(&mut adapted.contracts).is_empty() {
            notices.push(
                "the model draws its own network, so the population's exposures are not used"
                    .to_owned(),
            );
        }
        if let Some(file) = self.households.as_ref().filter(|_| adapted.households.is_empty()) {
            (adapted.households, adapted.has_invented_households) = (households::draw(file)?, true);
            let count = grouped(adapted.households.iter().map(|row| row.agents as usize).sum());
            notices.push(format!("the population has no households, so the model supplies {count} invented ones, and every bank's borrowers are like them; `knockon import scf` gives a population its own"));
        }
        if let Some(file) = self.firms.as_ref().filter(|_| adapted.firms.is_empty()) {
            adapted.firms = firms::draw(file, adapted, &vec![true; adapted.banks.len()])?;
            let count = grouped(adapted.firms.len());
            notices.push(format!(
                "the population has no firms, so the model supplies {count} invented ones"
            ));
        }
        Ok(())
    }
}

/// A bond's rate is fixed until it matures, so its repricing period stands for a maturity that it lacks.
/// Its income is then its market's coupon.
fn split_markets(population: &mut Population) -> Result<()> {
    let mut lines = population.chart.lines().to_vec();
    for line in lines.iter_mut().filter(|line| line.market().is_some()) {
        line.maturity = line.maturity.or(line.repricing);
        line.repricing = None;
    }
    // A market that a contract or markets.csv speaks of must stay whole.
    let is_free = population
        .contracts
        .iter()
        .all(|contract| contract.terms.as_ref().is_none_or(|it| it.market.is_none()))
        && population.markets.iter().all(|market| market.daily_volume.is_none());
    for market in population.markets.iter().filter(|_| is_free) {
        let terms: BTreeSet<_> = market.lines.iter().map(|&line| lines[line].maturity).collect();
        for &line in market.lines.iter().filter(|_| terms.len() > 1) {
            lines[line].venue =
                Some(format!("{}_{}q", market.id, lines[line].maturity.unwrap_or(0)));
        }
    }
    population.chart = Chart::new(lines);
    if is_free {
        population.markets = markets::list(population)?;
    }
    Ok(())
}

/// The line at `place` under another product, and the share of it that goes there.
fn stand_in(
    line: &Line,
    place: LineId,
    (product, share): &(String, f64),
    is_split: bool,
) -> (Line, Option<(LineId, f64)>) {
    let own = Line {
        id: if is_split { format!("{}_{product}", line.id) } else { line.id.clone() },
        product: Some(product.clone()),
        venue: line.market().map(str::to_owned),
        ..line.clone()
    };
    (own, Some((place, *share)))
}
