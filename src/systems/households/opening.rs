//! Making the agents from a population's rows.

use std::ops::Range;
use std::sync::Arc;

use super::members::{Job, Kind, Member};
use super::parameters::{Conditions, Parameters};
use super::{Levels, State, total};
use crate::math::draws::{Draws, Stream};
use crate::math::select::{apportion, pick, quantiles};
use crate::rules::household::{Fate, Finances};
use crate::world::{AgentId, Crowd, Household, Population, Work};

/// With fewer mortgages than this, a bank's arrears are mostly the luck of the sample.
const FEW_MORTGAGES: usize = 200;
const AGES: [f64; 3] = [35.0, 50.0, 65.0];

fn kinds(rows: &[Household], counts: &[u32], parameters: &Parameters) -> Result<Vec<Kind>, String> {
    let fifths =
        quantiles(rows.iter().map(|row| (row.income(), row.weight)), &[0.2, 0.4, 0.6, 0.8]);
    let mut agents = 0;
    let kind = |(row, count): (&Household, &u32)| {
        agents += count;
        let layoff_risk = row.layoff_risk * parameters.layoff_risk.run(|read, _| read(row));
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
            first_agent: agents - count,
        })
    };
    rows.iter().zip(counts).map(kind).collect()
}

/// One of a row's agents. Whatever the row does not say is drawn, the same under every seed.
fn agent(
    row: &Household,
    (kind, lender, weight): (usize, usize, f64),
    [term, renewal, line, sale]: [f64; 4],
    parameters: &Parameters,
    now: &Conditions,
) -> (Member, Job, Finances) {
    let term =
        row.mortgage_term.unwrap_or_else(|| parameters.terms.0[pick(&parameters.terms.1, term)]);
    let member = Member {
        kind: kind as u32,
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
    (member, job, finances)
}

pub(super) fn spawn(
    population: &Population,
    parameters: &Parameters,
    now: &Conditions,
    notices: &mut Vec<String>,
) -> Result<State, String> {
    let rows = &population.households;
    let weights: Vec<f64> = rows.iter().map(|row| row.weight).collect();
    let counts: Vec<u32> = parameters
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
    let kinds = kinds(rows, &counts, parameters)?;
    // Agents with no lender are dealt to the banks in turn, so that a small bank's sample is as good as a
    // large one's. They then share their row's weight by the sizes of their banks' books.
    let lender = |row: &Household, id: usize| {
        row.lender.map_or_else(|| lenders[id % lenders.len()], AgentId::index)
    };
    let size =
        |row: &Household, id| if row.lender.is_some() { 1.0 } else { books[lender(row, id)] };
    let (mut dealt, mut mortgages) = (0, vec![0; books.len()]);
    let deal = |(row, &count): (&Household, &u32)| {
        let (ids, mut sizes) = (dealt..dealt + count as usize, 0.0);
        dealt = ids.end;
        for id in ids {
            sizes += size(row, id);
            mortgages[lender(row, id)] += usize::from(row.mortgage > 0.0);
        }
        (dealt, equal.map_or(row.weight, |each| each * f64::from(count)) / sizes)
    };
    // Where each row's ids end, and its weight for each unit of size.
    let (ends, weights): (Vec<usize>, Vec<f64>) = rows.iter().zip(&counts).map(deal).unzip();
    let (ends, weights, stream) = (&ends, &weights, Stream::named("households at the opening"));
    let mut crowd = Crowd::new(dealt, |ids: Range<usize>| {
        let mut random = Draws::FIXED.block(stream, 0, ids.start as u32, 1);
        let mut kind = ends.partition_point(|&end| end <= ids.start);
        ids.map(move |id| {
            kind += ends[kind..].iter().take_while(|&&end| end <= id).count();
            let row = &rows[kind];
            let seat = (kind, lender(row, id), weights[kind] * size(row, id));
            agent(row, seat, random.uniforms(), parameters, now)
        })
    });
    let [labour_income, mortgage_debt, consumer_debt] = total(crowd.each_block(|members| {
        let mut sums = [0.0; 3];
        for (member, job, finances) in members {
            let earnings = job.earnings(&kinds[member.kind as usize]);
            member.add_to(&mut sums, [earnings, finances.mortgage, finances.consumer_debt]);
        }
        sums
    }));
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
        labour_income,
        mortgage_debt,
        consumer_debt,
    };
    Ok(State { kinds: Arc::new(kinds), crowd, levels, tickets: Vec::new() })
}
