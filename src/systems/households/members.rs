//! A household's components, and making the agents from a population's rows.

use std::sync::Arc;

use super::parameters::{Conditions, Parameters};
use super::{Levels, State};
use crate::math::draws::{Draws, Stream};
use crate::math::select::{apportion, pick, quantiles};
use crate::rules::household::{Budget, Fate, Finances};
use crate::world::{AgentId, Crowd, Household, Population, Work};

/// With fewer mortgages than this, a bank's arrears are mostly the luck of the sample.
const FEW_MORTGAGES: usize = 200;
pub(super) const AGES: [f64; 3] = [35.0, 50.0, 65.0];

/// What all the agents of one row share. Flows are per quarter, at the opening's prices.
pub(super) struct Kind {
    pub age: f64,
    pub layoff_risk: f64,
    pub job_share: f64,
    pub other_income: f64,
    pub usual_savings: f64,
    pub other_wealth: f64,
    pub usual_consumer_debt: f64,
    pub consumer_payment: f64,
    pub consumer_premium: f64,
    /// Its band of age and its fifth of opening income, as one number.
    pub segment: u8,
}

/// Who a household is, and where it stands with its lender.
#[derive(Clone, Copy)]
pub(super) struct Member {
    pub kind: u32,
    pub lender: u32,
    pub weight: f32,
    /// This quarter's draw for buying a home.
    pub luck: f32,
    pub term: u8,
    pub renews_in: u8,
    pub has_credit_line: bool,
    pub will_sell: bool,
    pub has_owned: bool,
    /// What befell it in this quarter.
    pub fate: Fate,
}

#[derive(Clone, Copy)]
pub(super) struct Job {
    /// Its permanent labour income a quarter.
    pub pay: f64,
    pub is_in_labour_force: bool,
    /// The quarters that it has been out of work.
    pub spell: u8,
}

impl Job {
    /// What it earns in the quarter.
    pub fn earnings(&self, kind: &Kind) -> f64 {
        if self.spell > 0 { self.pay * (1.0 - kind.job_share) } else { self.pay }
    }
}

/// A quarter as all households meet it.
pub(super) struct Setting<'a> {
    pub parameters: &'a Parameters,
    pub now: &'a Conditions,
    pub levels: Levels,
}

impl Setting<'_> {
    /// A household's income before tax, and its budget.
    #[inline]
    pub fn budget(&self, kind: &Kind, member: &Member, job: &Job) -> (f64, Budget) {
        let Self { parameters, now, levels } = self;
        let (other, kept) = (kind.other_income * levels.prices, 1.0 - parameters.tax_rate);
        let benefit = match (1..=parameters.benefit_quarters).contains(&job.spell) {
            true => (parameters.benefit_rate * kind.job_share * job.pay).min(levels.benefit_cap),
            false => 0.0,
        };
        let income = job.earnings(kind) + benefit + other;
        let budget = Budget {
            income: kept * income,
            income_in_work: kept * (job.pay + other),
            consumer_rate: now.consumer_rate + kind.consumer_premium,
            consumer_payment: (kind.consumer_payment
                + (now.consumer_rate - levels.opening_consumer_rate) / 4.0)
                .max(0.0),
            usual_savings: kind.usual_savings * levels.prices,
            has_credit_line: member.has_credit_line,
            will_sell: member.will_sell,
        };
        (income, budget)
    }
}

fn kinds(rows: &[Household], parameters: &Parameters) -> Result<Vec<Kind>, String> {
    let fifths =
        quantiles(rows.iter().map(|row| (row.income(), row.weight)), &[0.2, 0.4, 0.6, 0.8]);
    let kind = |row: &Household| {
        let layoff_risk = row.layoff_risk * parameters.layoff_risk.run(&|read, _| read(row));
        if !(0.0..=1e9).contains(&layoff_risk) {
            return Err(format!("`layoff_risk` is {layoff_risk} for household `{}`", row.id));
        }
        Ok(Kind {
            age: row.age,
            layoff_risk,
            job_share: row.job_share,
            other_income: row.other_income / 4.0,
            usual_savings: row.savings,
            other_wealth: row.other_wealth,
            usual_consumer_debt: row.consumer_debt,
            consumer_payment: if row.consumer_debt > 0.0 {
                row.consumer_payment / row.consumer_debt / 4.0
            } else {
                0.0
            },
            consumer_premium: row.consumer_premium,
            segment: (5 * AGES.partition_point(|&age| age <= row.age)
                + fifths.partition_point(|&it| it < row.income())) as u8,
        })
    };
    rows.iter().map(kind).collect()
}

/// Whatever a row does not say of its agents is drawn, the same under every seed.
pub(super) fn spawn(
    population: &Population,
    parameters: &Parameters,
    now: &Conditions,
    notices: &mut Vec<String>,
) -> Result<State, String> {
    let rows = &population.households;
    let weights: Vec<f64> = rows.iter().map(|row| row.weight).collect();
    let counts = parameters
        .agents
        .map_or(rows.iter().map(|row| row.agents).collect(), |agents| apportion(&weights, agents));
    let equal = parameters.agents.map(|agents| weights.iter().sum::<f64>() / f64::from(agents));
    let book =
        |bank| parameters.portfolios.iter().map(|product| population.book(bank, product)).sum();
    let books: Vec<f64> = population.bank_ids().map(book).collect();
    let lenders: Vec<usize> = (0..books.len()).filter(|&bank| books[bank] > 0.0).collect();
    if lenders.is_empty() && rows.iter().any(|row| row.lender.is_none()) {
        return Err(
            "no bank has loans of its `portfolios`, so each household needs a `lender`".to_owned()
        );
    }
    let kinds = kinds(rows, parameters)?;
    let mut random = Draws::FIXED.block(Stream::named("households at the opening"), 0, 0, 1);
    let (mut levels, mut mortgages) = (Levels::default(), vec![0; books.len()]);
    // Agents with no lender are dealt to the banks in turn, so that a small bank's sample is as good as a
    // large one's. They then share their row's weight by the sizes of their banks' books.
    let (mut dealt, lenders, books) = (0, &lenders, &books);
    let agents = rows.iter().zip(&counts).zip(0..).flat_map(|((row, &count), kind): (_, u32)| {
        let seats = dealt..dealt + count as usize;
        dealt = seats.end;
        let lender =
            |seat: usize| row.lender.map_or_else(|| lenders[seat % lenders.len()], AgentId::index);
        let size = move |seat| if row.lender.is_some() { 1.0 } else { books[lender(seat)] };
        let weight = equal.map_or(row.weight, |each| each * f64::from(count))
            / seats.clone().map(size).sum::<f64>();
        seats.map(move |seat| (row, kind, lender(seat), weight * size(seat)))
    });
    let members = agents.map(|(row, kind, lender, weight)| {
        let [term, renewal, line, sale] = random.uniforms();
        let term = row
            .mortgage_term
            .unwrap_or_else(|| parameters.terms.0[pick(&parameters.terms.1, term)]);
        let member = Member {
            kind,
            lender: lender as u32,
            weight: weight as f32,
            luck: 0.0,
            term,
            renews_in: 1 + (renewal * f64::from(term)) as u8,
            has_credit_line: line < parameters.credit_line_share,
            will_sell: sale < parameters.selling_share,
            has_owned: row.house > 0.0,
            fate: Fate::Carried,
        };
        let job = Job {
            pay: row.labour_income / 4.0,
            is_in_labour_force: row.status != Work::Inactive,
            spell: (row.status == Work::Unemployed).into(),
        };
        let finances = Finances {
            savings: row.savings,
            house: row.house,
            rent: row.rent / 4.0,
            mortgage: row.mortgage,
            mortgage_rate: row.mortgage_rate.unwrap_or(now.mortgage_rate(term)),
            mortgage_payment: row.mortgage_payment / 4.0,
            consumer_debt: row.consumer_debt,
            ..Finances::default()
        };
        let weight = f64::from(member.weight);
        levels.labour_income += weight * job.earnings(&kinds[kind as usize]);
        levels.mortgage_debt += weight * row.mortgage;
        levels.consumer_debt += weight * row.consumer_debt;
        mortgages[lender] += usize::from(row.mortgage > 0.0);
        (member, job, finances)
    });
    let crowd = Crowd::new(counts.iter().map(|&count| count as usize).sum(), members);
    if let Some(bank) = population
        .bank_ids()
        .filter(|it| books[it.index()] > 0.0)
        .min_by_key(|it| mortgages[it.index()])
        && mortgages[bank.index()] < FEW_MORTGAGES
    {
        let (count, bank) = (mortgages[bank.index()], population.describe(bank));
        notices.push(match count {
            0 => format!("{bank} has no mortgages among the households, so it takes the arrears of all"),
            _ => format!("{bank} has only {count} mortgages among the households, so its arrears are mostly luck; --set households.agents=N makes more"),
        });
    }
    let quantile = |of: fn(&Household) -> f64, share| {
        quantiles(rows.iter().map(|it| (of(it), it.weight)).filter(|it| it.0 > 0.0), &[share])[0]
    };
    let levels = Levels {
        prices: 1.0,
        entry_price: quantile(|row| row.house, parameters.buyers.entry_quantile),
        benefit_cap: parameters.benefit_cap
            * quantile(|row| row.job_share * row.labour_income / 4.0, 0.5),
        opening_consumer_rate: now.consumer_rate,
        ..levels
    };
    Ok(State { kinds: Arc::new(kinds), crowd, levels, tickets: Vec::new() })
}
