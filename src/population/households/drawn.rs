//! Drawing households from the moments in `households.toml`.

use crate::error::{Error, Result};
use crate::files::File;
use crate::math::copula::Copula;
use crate::math::draws::Draws;
use crate::math::weighted::apportion;
use crate::settings::{Node, Section, Unit};
use crate::world::{Household, MOST_HOUSEHOLDS, Work};

const MOST_TRIES: usize = 1_000;

impl Household {
    /// What `households.toml` gives the distribution of. Ratios keep a drawn household's books plausible.
    pub const TRAITS: [&str; 16] = [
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
        "illiquid_share",
    ];

    /// Its [`Self::TRAITS`]. One that has no meaning for it is NaN.
    pub fn traits(&self) -> [f64; 16] {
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
            unless(self.savings == 0.0, self.illiquid_share),
        ]
    }

    fn with_traits(traits: [f64; 16]) -> Self {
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
            illiquid_share,
        ] = traits;
        Self {
            age,
            education,
            job_share,
            consumer_premium,
            illiquid_share,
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
pub fn draw(file: &File) -> Result<Vec<Household>> {
    let node = Node::parse(file)?;
    let root = Section::root(&node);
    root.check_format_version()?;
    root.optional("estimated", Section::label)?;
    let (count, probabilities) =
        (root.count("draws", 1..=10_000_000)? as u32, root.numbers("probabilities")?);
    let agents = root.count("agents_each", 1..=u64::from(MOST_HOUSEHOLDS / count))? as u32;
    let highest_burden = root.number("highest_burden", Unit::Ratio, 0.0..=1e3)?;
    let mut cells = Vec::new();
    let all = root.section("cells")?;
    for name in all.keys() {
        let cell = all.section(name)?;
        let names: Vec<&str> =
            Household::TRAITS.into_iter().filter(|name| cell.has(name)).collect();
        let quantiles = names.iter().map(|name| cell.numbers(name)).collect::<Result<Vec<_>>>()?;
        let is_sound = |(name, values): (&&str, &Vec<f64>)| match *name {
            "other_wealth_to_income" | "consumer_premium" | "education" => true,
            "labour_share" | "job_share" | "illiquid_share" => {
                values.iter().all(|it| (0.0..=1.0).contains(it))
            }
            _ => values.iter().all(|it| *it >= 0.0),
        };
        if let Some((name, _)) = names.iter().zip(&quantiles).find(|&it| !is_sound(it)) {
            return Err(cell.refuse(name, "has a value that no household can have"));
        }
        let copula = Copula::new(&probabilities, &quantiles, &cell.rows("correlations")?)
            .map_err(|cause| cell.error("", format!("[{}] {cause}", cell.name())))?;
        let households = cell.number("households", Unit::Number, 1e-9..=1e12)?;
        cells.push((cell.choice("status", &Work::NAMES)?, households, names, copula));
    }
    root.finish()?;
    if cells.is_empty() {
        return Err(Error::input(&file.label, "there are no [cells]"));
    }
    let weights: Vec<f64> = cells.iter().map(|cell| cell.1).collect();
    let weight = weights.iter().sum::<f64>() / f64::from(count);
    let (mut random, mut households) = (Draws::FIXED.stream("households"), Vec::new());
    for ((status, _, names, copula), count) in cells.iter().zip(apportion(&weights, count)) {
        let places = Household::TRAITS.map(|wanted| names.iter().position(|name| *name == wanted));
        for _ in 0..count {
            let mut draws = std::iter::repeat_with(|| copula.draw(&mut random))
                .take(MOST_TRIES)
                .map(|values| {
                    Household::with_traits(
                        places.map(|place| place.map_or(0.0, |place| values[place])),
                    )
                });
            let drawn = draws.find(|it| {
                it.mortgage_payment + it.consumer_payment + it.rent <= highest_burden * it.income()
            });
            let drawn = drawn.ok_or_else(|| {
                root.refuse("highest_burden", "is below that of nearly every draw in some cell")
            })?;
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
