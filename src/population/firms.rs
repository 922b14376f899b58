//! Reading `firms.csv` and `firm_loans.csv`, or drawing firms from the recipe in `firms.toml`.

use std::collections::{BTreeMap, BTreeSet};

use crate::error::{Error, Faults, Result, hint, try_each};
use crate::files::File;
use crate::math::draws::Draws;
use crate::math::units::round_to_digits;
use crate::math::weighted::pick;
use crate::settings::{Node, Section, Unit};
use crate::table::Table;
use crate::world::{AgentId, Class, Firm, Population};

impl Population {
    fn check_industry(&self, industry: &str) -> Result<(), String> {
        let products: BTreeSet<&str> =
            self.chart.of(Class::Loan).filter_map(|it| self.chart[it].product.as_deref()).collect();
        match products.contains(industry) {
            true => Ok(()),
            false => Err(format!(
                "no loan in lines.csv has the product `{industry}`{}",
                hint(industry, products)
            )),
        }
    }
}

pub(super) fn read(
    file: &File,
    loans: &File,
    population: &Population,
    is_sound: &[bool],
    notices: &mut Vec<String>,
) -> Result<Vec<Firm>> {
    let required = ["firm", "industry", "size", "leverage", "interest_cover"];
    let table = Table::read(file, &required)?;
    let ([id, industry, size, leverage, cover], rating) =
        (table.columns(required)?, table.find("rating")?);
    let mut firms = Vec::new();
    try_each(table.rows(), |row| {
        let mut cells = Faults::default();
        let known = |it| population.check_industry(it).map_err(|cause| row.error(industry, cause));
        cells.note(row.id(industry).and_then(known));
        let firm = Firm {
            id: cells.or_default(row.own_id(id)).to_owned(),
            place: row.place(),
            industry: row.text(industry).to_owned(),
            size: cells.or_default(row.required(size, 1e-9..=f64::INFINITY)),
            leverage: cells.or_default(row.required(leverage, 0.0..=3.0)),
            interest_cover: cells.or_default(row.required(cover, -1e6..=1e6)),
            rating: row.optional_text(rating).map(str::to_owned),
            loans: Vec::new(),
        };
        firms.push((firm, row));
        cells.raise()
    })?;
    table.note_unread(notices);
    let mut firms = super::ids::in_order_of_ids(firms, "firm", |firm| &firm.id)?;

    let table = Table::read(loans, &["firm", "lender", "amount"])?;
    let [id, lender, amount] = table.columns(["firm", "lender", "amount"])?;
    try_each(table.rows(), |row| {
        let index =
            firms.binary_search_by(|firm| firm.id.as_str().cmp(row.text(id))).map_err(|_| {
                row.error(
                    id,
                    format!(
                        "unknown firm `{}`{}",
                        row.text(id),
                        hint(row.text(id), firms.iter().map(|it| &it.id))
                    ),
                )
            })?;
        let bank =
            population.find_bank(row.id(lender)?).map_err(|cause| row.error(lender, cause))?;
        let loans = &mut firms[index].loans;
        match loans.binary_search_by_key(&bank, |loan| loan.0) {
            Ok(_) => {
                return Err(
                    row.error(lender, "this firm already has a loan from this bank; add them up")
                );
            }
            Err(place) => loans.insert(place, (bank, row.amount(amount)?)),
        }
        Ok(())
    })?;
    table.note_unread(notices);
    let owed = |firm: &Firm| firm.loans.iter().map(|(_, amount)| amount).sum::<f64>();
    if let Some(firm) = firms.iter().find(|firm| owed(firm) > firm.size * firm.leverage.max(1.0)) {
        let cause = format!(
            "firm `{}` owes the banks {}, more than its size; are they in the same unit?",
            firm.id,
            owed(firm)
        );
        return Err(Error::input(&firm.place, cause));
    }
    let mut unfunded = firms.iter().filter(|firm| firm.loans.is_empty());
    if let Some(first) = unfunded.next() {
        let (label, more) = (table.label(), unfunded.count());
        notices.push(format!(
            "{label} has no loan to firm `{}`, nor to {more} more, so their defaults reach no bank",
            first.id
        ));
    }
    try_each(
        lent(&firms).into_iter().filter(|it| is_sound[it.0.0.index()]),
        |((bank, industry), lent)| {
            let (book, bank) = (population.book(bank, industry), population.describe(bank));
            if lent > book * (1.0 + 1e-9) {
                let [lent, book] = [lent, book].map(|it| round_to_digits(it, 9));
                return Err(table.error(format!(
                    "{bank} lends {lent} to firms in `{industry}`, but its positions have {book}"
                )));
            }
            Ok(())
        },
    )?;
    Ok(firms)
}

/// What each bank has lent to the firms of each industry.
fn lent(firms: &[Firm]) -> BTreeMap<(AgentId, &str), f64> {
    let mut totals = BTreeMap::new();
    for firm in firms {
        firm.loans.iter().for_each(|&(bank, amount)| {
            *totals.entry((bank, firm.industry.as_str())).or_default() += amount
        });
    }
    totals
}

/// The same file and banks always give the same firms.
pub(super) fn draw(file: &File, population: &Population, is_sound: &[bool]) -> Result<Vec<Firm>> {
    let node = Node::parse(file)?;
    let root = Section::root(&node);
    root.check_format_version()?;
    let (recipe, leverage) = (root.section("firms")?, root.section("leverage")?);
    let number = |section: &Section, key, most| section.number(key, Unit::Number, 0.0..=most);
    let industries = recipe.labels("industries")?;
    industries
        .iter()
        .try_for_each(|it| population.check_industry(it))
        .map_err(|cause| recipe.error("industries", cause))?;
    let books: Vec<Vec<f64>> = industries
        .iter()
        .map(|it| population.bank_ids().map(|bank| population.book(bank, it)).collect())
        .collect();
    let totals: Vec<f64> = books.iter().map(|books| books.iter().sum()).collect();
    let are_books_known = is_sound.iter().all(|&it| it);
    if are_books_known && totals.iter().sum::<f64>() <= 0.0 {
        return Err(recipe.refuse("industries", "must list some that the banks lend to"));
    }
    let (count, lenders) =
        (recipe.count("count", 1..=10_000_000)?, recipe.count("most_lenders", 1..=20)?);
    let (share, size_spread) =
        (recipe.share("share_of_loans")?, number(&recipe, "log_size_deviation", 5.0)?);
    let (cover, cover_spread) =
        (number(&recipe, "median_cover", 1e3)?, number(&recipe, "log_cover_deviation", 5.0)?);
    let correlation = recipe.number("cover_leverage_correlation", Unit::Number, -1.0..=1.0)?;
    let (mean, deviation) = (number(&leverage, "mean", 3.0)?, number(&leverage, "deviation", 3.0)?);
    root.finish()?;
    if !are_books_known {
        return Ok(Vec::new());
    }

    let mut random = Draws::FIXED.stream("firms");
    let mut firms = Vec::new();
    for index in 0..count {
        let (industry, scale, debt) = (
            pick(&totals, random.uniform()).unwrap_or(0),
            libm::exp(size_spread * random.normal()),
            random.normal(),
        );
        let earnings =
            correlation * debt + (1.0 - correlation * correlation).sqrt() * random.normal();
        let banks: BTreeSet<usize> = (0..=(lenders as f64 * random.uniform()) as u64)
            .map(|_| pick(&books[industry], random.uniform()).unwrap_or(0))
            .collect();
        firms.push(Firm {
            id: index.to_string(),
            place: recipe.place("industries").to_owned(),
            industry: industries[industry].clone(),
            size: 0.0,
            leverage: (mean + deviation * debt).max(0.05),
            interest_cover: cover * libm::exp(cover_spread * earnings),
            rating: None,
            loans: banks
                .iter()
                .map(|&bank| (AgentId::new(bank), scale / banks.len() as f64))
                .collect(),
        });
    }
    let scales: BTreeMap<(AgentId, String), f64> = (lent(&firms).into_iter())
        .map(|((bank, industry), lent)| {
            ((bank, industry.to_owned()), share * population.book(bank, industry) / lent)
        })
        .collect();
    for firm in &mut firms {
        firm.loans
            .iter_mut()
            .for_each(|(bank, amount)| *amount *= scales[&(*bank, firm.industry.clone())]);
        firm.size = firm.loans.iter().map(|(_, amount)| amount).sum::<f64>() / firm.leverage;
    }
    Ok(firms)
}
