//! The Federal Reserve's Survey of Consumer Finances, from its summary extract.

mod moments;

use std::collections::BTreeMap;

use super::Imported;
use crate::error::Result;
use crate::files::File;
use crate::math::units::round_to_digits;
use crate::math::weighted::apportion;
use crate::table::{Column, CsvText, Row, Table};
use crate::world::{Household, Population, Work};

/// Each household is in the file this many times, and each row's weight is that part of its own.
const IMPUTATIONS: f64 = 5.0;
const COUPLE_JOB_SHARE: f64 = 0.65;
const CARD_PREMIUM: f64 = 0.14;
const OTHER_PREMIUM: f64 = 0.04;

const COLUMNS: [&str; 21] = [
    "YY1", "Y1", "WGT", "AGE", "EDCL", "MARRIED", "LF", "OCCAT1", "INCOME", "WAGEINC", "FIN",
    "NFIN", "HOUSES", "DEBT", "MRTHEL", "RESDBT", "CCBAL", "MORTPAY", "CONSPAY", "REVPAY", "RENT",
];

const ASSUMED: [&str; 5] = [
    "a layoff takes all of a single person's labour income, and 65% of a couple's",
    "all the income of the self-employed is from labour, and of financial assets only transaction accounts (LIQ) are liquid",
    "card debt costs 14 points over the base rate, and other consumer debt 4",
    "other property carries its own debt, so it counts only in net worth",
    "the survey has no lenders, mortgage rates or terms: the model supplies them",
];

/// What becomes of the survey.
pub enum Form {
    /// An agent for each of its rows, or this many in proportion to their weights.
    Rows(Option<u32>),
    /// Only its moments, from which invented households are drawn.
    Moments,
}

/// The banks, funds and firms of `others`, with the survey's households.
pub fn import(files: &[File], others: &Population, form: &Form) -> Result<Imported> {
    let mut notices = Vec::new();
    let mut households = read(files, &mut notices)?;
    let own = match *form {
        Form::Moments => ("households.toml", moments::write(&households, files)),
        Form::Rows(agents) => {
            agents.into_iter().for_each(|agents| expand(&mut households, agents));
            ("households.csv", write(&households))
        }
    };
    let is_kept =
        |file: &&File| !file.name().starts_with("households.") && file.name() != "population.toml";
    let kept =
        others.files.iter().filter(is_kept).map(|file| Ok((file.name().to_owned(), file.text()?)));
    let mut files = kept.collect::<Result<Vec<_>>>()?;
    let assumptions: Vec<String> = ASSUMED.map(str::to_owned).into();
    let title = format!(
        "{}, lending to the Survey of Consumer Finances",
        others.title.as_deref().unwrap_or("banks")
    );
    let origin = "The households are the Federal Reserve's Survey of Consumer Finances, in dollars";
    let about = super::about(
        origin,
        &assumptions,
        &title,
        others.date,
        others.unit.as_deref().or(Some("units of money")),
    );
    files.extend([own, ("population.toml", about)].map(|(name, text)| (name.to_owned(), text)));
    Ok(Imported::new(files, assumptions, notices))
}

fn read(files: &[File], notices: &mut Vec<String>) -> Result<Vec<Household>> {
    let tables =
        files.iter().map(|file| Table::read(file, &COLUMNS)).collect::<Result<Vec<_>>>()?;
    let (mut families, mut seen) = (BTreeMap::<&str, Vec<Household>>::new(), BTreeMap::new());
    for table in &tables {
        let columns = table.columns(COLUMNS)?;
        let liquid = table.find("LIQ")?;
        if liquid.is_none() {
            notices.push(
                "a file has no column LIQ, so all its financial assets count as liquid".to_owned(),
            );
        }
        if table.rows().len() == 0 {
            return Err(table.error("there are no rows"));
        }
        for row in table.rows() {
            if let Some(first) = seen.insert(row.id(columns[1])?, row) {
                return Err(row.error(
                    columns[1],
                    format!("this imputation is already in {}", first.place()),
                ));
            }
            families.entry(row.id(columns[0])?).or_default().push(household(row, columns, liquid)?);
        }
    }
    let partial = families.values().filter(|rows| rows.len() as f64 != IMPUTATIONS).count();
    if partial > 0 {
        notices.push(format!("{partial} households do not have five imputations: those that they have take their whole weight"));
    }
    let whole = |rows: Vec<Household>| {
        let scale = IMPUTATIONS / rows.len() as f64;
        rows.into_iter().map(move |row| Household { weight: row.weight * scale, ..row })
    };
    let mut households: Vec<Household> = families.into_values().flat_map(whole).collect();
    households.sort_by(|a, b| a.id.cmp(&b.id));
    Ok(households)
}

/// The survey's payments and rent are monthly.
fn household(
    row: Row,
    columns: [Column; COLUMNS.len()],
    liquid: Option<Column>,
) -> Result<Household> {
    let [
        _,
        id,
        weight,
        age,
        education,
        married,
        labour_force,
        occupation,
        income,
        wages,
        financial,
        other_assets,
        house,
        debt,
        mortgage,
        property_debt,
        cards,
        mortgage_payment,
        instalments,
        revolving,
        rent,
    ] = columns;
    let code = |column, codes| {
        row.whole(Some(column), codes)?.map_or_else(|| row.number(column), |it| Ok(it.into()))
    };
    let (income, occupation) = (row.amount(income)?, code(occupation, 1..=4)?);
    // Imputed wages can be a dollar below zero, or above all income.
    let labour_income =
        if occupation == 2.0 { income } else { row.number(wages)?.clamp(0.0, income) };
    let (home, secured, property_debt) =
        (row.amount(house)?, row.amount(mortgage)?, row.amount(property_debt)?);
    let consumer_debt = match row.amount(debt)? - secured - property_debt {
        rest if rest < -1.0 => {
            return Err(
                row.error(debt, "this is less than MRTHEL and RESDBT, which are parts of it")
            );
        }
        rest => Some(rest).filter(|rest| *rest > 1e-3).unwrap_or(0.0),
    };
    if secured > 0.0 && home == 0.0 {
        return Err(row.error(mortgage, "a mortgage needs a home in HOUSES"));
    }
    let savings = row.amount(financial)?;
    let illiquid = match liquid {
        Some(liquid) if row.amount(liquid)? > savings + 1.0 => {
            return Err(row.error(liquid, "this is more than FIN, of which it is a part"));
        }
        Some(liquid) => (savings - row.amount(liquid)?).max(0.0),
        None => 0.0,
    };
    let share = |part: f64, whole: f64| if whole > 0.0 { (part / whole).min(1.0) } else { 0.0 };
    Ok(Household {
        id: row.text(id).to_owned(),
        weight: row.required(weight, 1e-9..=1e9)?,
        agents: 1,
        status: match (code(labour_force, 0..=1)?, occupation) {
            (0.0, _) => Work::Inactive,
            (_, 1.0 | 2.0) => Work::Employed,
            _ => Work::Unemployed,
        },
        age: row.required(age, 10.0..=130.0)?,
        education: code(education, 1..=4)?,
        layoff_risk: 1.0,
        labour_income,
        job_share: if code(married, 1..=2)? == 1.0 { COUPLE_JOB_SHARE } else { 1.0 },
        other_income: income - labour_income,
        savings,
        illiquid_share: share(illiquid, savings),
        house: home,
        other_wealth: row.number(other_assets)? - home - property_debt,
        rent: 12.0 * row.amount(rent)?,
        mortgage: secured,
        mortgage_payment: 12.0
            * row.amount(mortgage_payment)?
            * share(secured, secured + property_debt),
        consumer_debt,
        consumer_payment: 12.0 * (row.amount(instalments)? + row.amount(revolving)?),
        consumer_premium: OTHER_PREMIUM
            + (CARD_PREMIUM - OTHER_PREMIUM) * share(row.amount(cards)?, consumer_debt),
        ..Household::default()
    })
}

fn expand(households: &mut Vec<Household>, agents: u32) {
    let weights: Vec<f64> = households.iter().map(|household| household.weight).collect();
    let each = weights.iter().sum::<f64>() / f64::from(agents);
    for (household, count) in households.iter_mut().zip(apportion(&weights, agents)) {
        (household.agents, household.weight) = (count, each * f64::from(count));
    }
    households.retain(|household| household.agents > 0);
}

fn write(households: &[Household]) -> String {
    type Field = (&'static str, fn(&Household) -> f64);
    let columns: [Field; 17] = [
        ("weight", |it| it.weight),
        ("agents", |it| it.agents.into()),
        ("age", |it| it.age),
        ("education", |it| it.education),
        ("labour_income", |it| it.labour_income),
        ("job_share", |it| it.job_share),
        ("other_income", |it| it.other_income),
        ("savings", |it| it.savings),
        ("house", |it| it.house),
        ("other_wealth", |it| it.other_wealth),
        ("rent", |it| it.rent),
        ("mortgage", |it| it.mortgage),
        ("mortgage_payment", |it| it.mortgage_payment),
        ("consumer_debt", |it| it.consumer_debt),
        ("consumer_payment", |it| it.consumer_payment),
        ("consumer_premium", |it| it.consumer_premium),
        ("illiquid_share", |it| it.illiquid_share),
    ];
    let mut text =
        CsvText::new(["household", "status"].into_iter().chain(columns.map(|(name, _)| name)));
    for household in households {
        let status = Work::NAMES[household.status as usize].0;
        text.row(
            [&household.id, status],
            columns.map(|(_, of)| Some(round_to_digits(of(household), 12))),
        );
    }
    text.finish()
}
