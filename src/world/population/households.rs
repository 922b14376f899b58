//! Reading `households.csv`, or drawing households from the moments in `households.toml`.

use super::Population;
use crate::error::{Error, Result, choose};
use crate::files::File;
use crate::math::copula::Copula;
use crate::math::draws::{Draws, Stream};
use crate::settings::{Node, Section};
use crate::table::Table;
use crate::world::AgentId;

pub const MOST_HOUSEHOLDS: u32 = 200_000_000;

/// One kind of household, which may become many agents. Flows are yearly, and in any one unit of money.
#[derive(Debug, Clone, Default)]
pub struct Household {
    pub id: String,
    /// The households that it stands for, and the agents among whom they are split.
    pub weight: f64,
    pub agents: u32,
    pub lender: Option<AgentId>,
    pub status: Work,
    pub age: f64,
    pub education: f64,
    /// What multiplies its risk of a layoff, for its sector or region.
    pub layoff_risk: f64,
    pub labour_income: f64,
    /// The share of that income which a layoff takes.
    pub job_share: f64,
    pub other_income: f64,
    pub savings: f64,
    pub house: f64,
    /// Whatever else it owns, net of the debt on that.
    pub other_wealth: f64,
    pub rent: f64,
    pub mortgage: f64,
    pub mortgage_payment: f64,
    pub mortgage_rate: Option<f64>,
    /// The quarters between renewals.
    pub mortgage_term: Option<u8>,
    pub consumer_debt: f64,
    pub consumer_payment: f64,
    /// What its consumer debt costs above the model's base rate.
    pub consumer_premium: f64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Work {
    #[default]
    Employed,
    Unemployed,
    Inactive,
}

impl Work {
    pub const NAMES: [(&str, Self); 3] = [
        ("employed", Self::Employed),
        ("unemployed", Self::Unemployed),
        ("inactive", Self::Inactive),
    ];
}

pub(super) fn read(
    file: &File,
    population: &Population,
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
    let [rent, mortgage_rate, mortgage_term, consumer_debt, consumer_premium] =
        table.find_all([
            "rent",
            "mortgage_rate",
            "mortgage_term",
            "consumer_debt",
            "consumer_premium",
        ])?;
    let consumer_payment = consumer_debt.map(|_| table.column("consumer_payment")).transpose()?;
    let (mut households, money) = (Vec::new(), 0.0..=f64::INFINITY);
    for row in table.rows() {
        // A column may be left out, but an empty cell in one is not a zero.
        let or = |column: Option<_>, range, absent| {
            column.map_or(Ok(absent), |it| row.required(it, range))
        };
        let lender = lender.zip(row.optional_text(lender));
        let household = Household {
            id: row.own_id(id)?.to_owned(),
            weight: or(weight, 1e-9..=1e12, 1.0)?,
            agents: row.whole(agents, 1..=MOST_HOUSEHOLDS)?.unwrap_or(1),
            lender: lender
                .map(|(column, id)| population.find_bank(id).map_err(|it| row.error(column, it)))
                .transpose()?,
            status: choose("status", &row.id(status)?.to_lowercase(), &Work::NAMES)
                .map_err(|it| row.error(status, it))?,
            age: row.required(age, 10.0..=130.0)?,
            education: or(education, -1e3..=1e3, f64::NAN)?,
            layoff_risk: or(layoff_risk, 0.0..=100.0, 1.0)?,
            labour_income: row.amount(labour_income)?,
            job_share: or(job_share, 0.0..=1.0, 1.0)?,
            other_income: or(other_income, money.clone(), 0.0)?,
            savings: row.amount(savings)?,
            house: row.amount(house)?,
            other_wealth: or(other_wealth, f64::NEG_INFINITY..=f64::INFINITY, 0.0)?,
            rent: or(rent, money.clone(), 0.0)?,
            mortgage: row.amount(mortgage)?,
            mortgage_payment: row.amount(mortgage_payment)?,
            mortgage_rate: row.within(mortgage_rate, 0.0..=0.5)?,
            mortgage_term: row.whole(mortgage_term, 1..=200)?.map(|quarters| quarters as u8),
            consumer_debt: or(consumer_debt, money.clone(), 0.0)?,
            consumer_payment: or(consumer_payment, money.clone(), 0.0)?,
            consumer_premium: or(consumer_premium, -0.2..=1.0, 0.0)?,
        };
        if household.mortgage > 0.0 && household.house == 0.0 {
            return Err(row.error(mortgage, "a mortgage needs a `house`"));
        }
        households.push((household, row));
    }
    table.note_unread(notices);
    let households = super::in_order_of_ids(households, "household", |household| &household.id)?;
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

impl Household {
    /// What `households.toml` gives the distribution of. Ratios keep a drawn household's books plausible.
    pub const TRAITS: [&str; 15] = [
        "income",
        "labour_share",
        "job_share",
        "age",
        "education",
        "savings_to_income",
        "other_wealth_to_income",
        "house_to_income",
        "rent_to_income",
        "mortgage_to_income",
        "loan_to_value",
        "mortgage_service",
        "consumer_debt",
        "consumer_payment_rate",
        "consumer_premium",
    ];

    pub fn income(&self) -> f64 {
        self.labour_income + self.other_income
    }

    pub fn net_worth(&self) -> f64 {
        self.savings + self.house + self.other_wealth - self.mortgage - self.consumer_debt
    }

    /// Its [`Self::TRAITS`]. One that has no meaning for it is NaN.
    pub fn traits(&self) -> [f64; 15] {
        let (income, unless) =
            (self.income(), |is_moot: bool, value: f64| if is_moot { f64::NAN } else { value });
        let (is_clear, owes_nothing) = (self.mortgage == 0.0, self.consumer_debt == 0.0);
        [
            income,
            self.labour_income / income,
            self.job_share,
            self.age,
            self.education,
            self.savings / income,
            self.other_wealth / income,
            unless(!is_clear, self.house / income),
            self.rent / income,
            self.mortgage / income,
            unless(is_clear, self.mortgage / self.house),
            self.mortgage_payment / income,
            self.consumer_debt,
            unless(owes_nothing, self.consumer_payment / self.consumer_debt),
            unless(owes_nothing, self.consumer_premium),
        ]
    }

    fn with_traits(traits: [f64; 15]) -> Self {
        let [
            income,
            labour,
            job_share,
            age,
            education,
            savings,
            other_wealth,
            house,
            rent,
            mortgage,
            loan_to_value,
            service,
            consumer,
            payment,
            consumer_premium,
        ] = traits;
        Self {
            age,
            education,
            job_share,
            consumer_premium,
            layoff_risk: 1.0,
            labour_income: income * labour,
            other_income: income * (1.0 - labour),
            savings: income * savings,
            other_wealth: income * other_wealth,
            house: income * if loan_to_value > 0.0 { mortgage / loan_to_value } else { house },
            rent: income * rent,
            mortgage: income * mortgage,
            mortgage_payment: income * service,
            consumer_debt: consumer,
            consumer_payment: consumer * payment,
            ..Self::default()
        }
    }
}

/// The same file always gives the same households.
pub(super) fn draw(file: &File) -> Result<Vec<Household>> {
    let node = Node::parse(file)?;
    let root = Section::root(&node);
    root.check_format_version()?;
    root.optional("estimated", Section::label)?;
    let (count, probabilities) =
        (root.count("draws", 1..=10_000_000)? as u32, root.numbers("probabilities")?);
    let agents = root.count("agents_each", 1..=u64::from(MOST_HOUSEHOLDS / count))? as u32;
    let mut cells = Vec::new();
    let all = root.section("cells")?;
    for name in all.keys() {
        let cell = all.section(name)?;
        let names: Vec<&str> =
            Household::TRAITS.into_iter().filter(|name| cell.has(name)).collect();
        let quantiles = names.iter().map(|name| cell.numbers(name)).collect::<Result<Vec<_>>>()?;
        let is_sound = |(name, values): (&&str, &Vec<f64>)| match *name {
            "other_wealth_to_income" | "consumer_premium" | "education" => true,
            "labour_share" | "job_share" => values.iter().all(|it| (0.0..=1.0).contains(it)),
            _ => values.iter().all(|it| *it >= 0.0),
        };
        if let Some((name, _)) = names.iter().zip(&quantiles).find(|&it| !is_sound(it)) {
            return Err(cell.refuse(name, "has a value that no household can have"));
        }
        let copula = Copula::new(&probabilities, &quantiles, &cell.rows("correlations")?)
            .map_err(|cause| cell.error("", format!("[{}] {cause}", cell.name())))?;
        let households = cell.number("households", crate::settings::Unit::Number, 1e-9..=1e12)?;
        cells.push((cell.choice("status", &Work::NAMES)?, households, names, copula));
    }
    root.finish()?;
    if cells.is_empty() {
        return Err(Error::input(&file.label, "there are no [cells]"));
    }
    let weights: Vec<f64> = cells.iter().map(|cell| cell.1).collect();
    let weight = weights.iter().sum::<f64>() / f64::from(count);
    let (mut random, mut households) =
        (Draws::FIXED.block(Stream::named("households"), 0, 0, 1), Vec::new());
    for ((status, _, names, copula), count) in
        cells.iter().zip(crate::math::select::apportion(&weights, count))
    {
        let places = Household::TRAITS.map(|wanted| names.iter().position(|name| *name == wanted));
        for _ in 0..count {
            let values = copula.draw(&mut random);
            let drawn = Household::with_traits(
                places.map(|place| place.map_or(0.0, |place| values[place])),
            );
            households.push(Household {
                id: households.len().to_string(),
                weight,
                agents,
                status: *status,
                ..drawn
            });
        }
    }
    Ok(households)
}
