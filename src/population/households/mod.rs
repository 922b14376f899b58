//! A population's households, and reading `households.csv`.

mod drawn;

pub(super) use drawn::draw;

use crate::error::{Faults, Result, try_each};
use crate::files::File;
use crate::table::Table;
use crate::world::{Household, MOST_HOUSEHOLDS, Population, Work};

pub(super) fn read(
    file: &File,
    population: &mut Population,
    notices: &mut Vec<String>,
) -> Result<Vec<Household>> {
    let required = [
        "household",
        "status",
        "age",
        "labour_income",
        "savings",
        "house",
        "mortgage",
        "mortgage_payment",
    ];
    let table = Table::read(file, &required)?;
    let [id, status, age, labour_income, savings, house, mortgage, mortgage_payment] =
        table.columns(required)?;
    let [weight, agents, lender, education, layoff_risk, job_share, other_income, other_wealth] =
        table.find_all([
            "weight",
            "agents",
            "lender",
            "education",
            "layoff_risk",
            "job_share",
            "other_income",
            "other_wealth",
        ])?;
    let [rent, mortgage_rate, mortgage_term, consumer_debt, consumer_premium, illiquid_share] =
        table.find_all([
            "rent",
            "mortgage_rate",
            "mortgage_term",
            "consumer_debt",
            "consumer_premium",
            "illiquid_share",
        ])?;
    let optional = [
        ("weight", weight, "1"),
        ("education", education, "1"),
        ("layoff_risk", layoff_risk, "1"),
        ("job_share", job_share, "1"),
        ("other_income", other_income, "none"),
        ("other_wealth", other_wealth, "none"),
        ("rent", rent, "none"),
        ("consumer_debt", consumer_debt, "none"),
        ("mortgage_rate", mortgage_rate, "the model's"),
        ("mortgage_term", mortgage_term, "the model's"),
    ];
    let absent = optional.into_iter().filter(|(_, column, _)| column.is_none());
    population.absent_of_households = absent.map(|(name, _, filling)| (name, filling)).collect();
    let consumer_payment = consumer_debt.map(|_| table.column("consumer_payment")).transpose()?;
    let (mut households, money) = (Vec::new(), 0.0..=f64::INFINITY);
    try_each(table.rows(), |row| {
        // A column may be left out, but an empty cell in one is not a zero.
        let or = |column: Option<_>, range, absent| {
            column.map_or(Ok(absent), |it| row.required(it, range))
        };
        let lender = lender.zip(row.optional_text(lender));
        let mut cells = Faults::default();
        let household = Household {
            id: cells.or_default(row.own_id(id)).to_owned(),
            weight: cells.or_default(or(weight, 1e-9..=1e12, 1.0)),
            agents: cells.or_default(row.whole(agents, 1..=MOST_HOUSEHOLDS)).unwrap_or(1),
            lender: lender.and_then(|(column, id)| {
                cells.note(population.find_bank(id).map_err(|it| row.error(column, it)))
            }),
            status: cells.note(row.word(status, "status", &Work::NAMES)).unwrap_or(Work::Inactive),
            age: cells.or_default(row.required(age, 10.0..=130.0)),
            education: cells.or_default(or(education, 1.0..=4.0, 1.0)),
            layoff_risk: cells.or_default(or(layoff_risk, 0.0..=100.0, 1.0)),
            labour_income: cells.or_default(row.amount(labour_income)),
            job_share: cells.or_default(or(job_share, 0.0..=1.0, 1.0)),
            other_income: cells.or_default(or(other_income, money.clone(), 0.0)),
            savings: cells.or_default(row.amount(savings)),
            illiquid_share: cells.or_default(or(illiquid_share, 0.0..=1.0, 0.0)),
            house: cells.or_default(row.amount(house)),
            other_wealth: cells.or_default(or(
                other_wealth,
                f64::NEG_INFINITY..=f64::INFINITY,
                0.0,
            )),
            rent: cells.or_default(or(rent, money.clone(), 0.0)),
            mortgage: cells.or_default(row.amount(mortgage)),
            mortgage_payment: cells.or_default(row.amount(mortgage_payment)),
            mortgage_rate: cells.or_default(row.within(mortgage_rate, 0.0..=0.5)),
            mortgage_term: cells
                .or_default(row.whole(mortgage_term, 1..=200))
                .map(|quarters| quarters as u8),
            consumer_debt: cells.or_default(or(consumer_debt, money.clone(), 0.0)),
            consumer_payment: cells.or_default(or(consumer_payment, money.clone(), 0.0)),
            consumer_premium: cells.or_default(or(consumer_premium, -0.2..=1.0, 0.0)),
        };
        cells.raise()?;
        if household.mortgage > 0.0 && household.house == 0.0 {
            return Err(row.error(mortgage, "a mortgage needs a `house`"));
        }
        households.push((household, row));
        Ok(())
    })?;
    table.note_unread(notices);
    let households =
        super::ids::in_order_of_ids(households, "household", |household| &household.id)?;
    let total =
        |of: fn(&Household) -> f64| households.iter().map(|it| it.weight * of(it)).sum::<f64>();
    if total(|it| it.mortgage_payment) < 0.02 * total(|it| it.mortgage) {
        notices.push(format!(
            "{}: `mortgage_payment` is under 2% of `mortgage`; it is read as a year's payments",
            file.label
        ));
    }
    match households.iter().map(|it| u64::from(it.agents)).sum::<u64>() {
        0 => Err(table.error("there are no households")),
        count if count > MOST_HOUSEHOLDS.into() => {
            Err(table.error(format!("there are more than {MOST_HOUSEHOLDS} agents")))
        }
        _ => Ok(households),
    }
}
