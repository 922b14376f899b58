//! Making the agents from a population's rows.

use std::ops::Range;
use std::sync::Arc;

use super::members::{Job, JobPack, Levels, Member, MemberPack, Profile, Row};
use super::packs::{Packs, Totals, gather_profiles, weighted_earnings};
use super::parameters::{Conditions, Parameters};
use super::state::State;
use crate::math::draws::{Draws, Stream};
use crate::math::lanes::{LANES, Lanes, by_lane};
use crate::math::weighted::{apportion, pick, quantiles};
use crate::rules::household::{Fate, Finances, FinancesPack};
use crate::world::{AgentId, Household, Population, Work};

/// With fewer mortgages than this, a bank's arrears are mostly the luck of the sample.
const FEW_MORTGAGES: usize = 200;
/// A bank whose loans to households are below this share of the mean bank's is dealt none of them.
const SMALLEST_LENDER: f64 = 0.02;
const AGES: [f64; 3] = [35.0, 50.0, 65.0];

fn shared(rows: &[Household], counts: &[u32], parameters: &Parameters) -> Result<Vec<Row>, String> {
    let fifths =
        quantiles(rows.iter().map(|row| (row.income(), row.weight)), &[0.2, 0.4, 0.6, 0.8]);
    let mut agents = 0;
    let share = |(row, count): (&Household, &u32)| {
        agents += count;
        let layoff_risk = row.layoff_risk * parameters.layoff_risk.run(|read, _| read(row));
        if !(0.0..=1e9).contains(&layoff_risk) {
            return Err(format!("`layoff_risk` is {layoff_risk} for household `{}`", row.id));
        }
        let profile = Profile {
            age: row.age,
            job_share: row.job_share,
            other_income: row.other_income / 4.0,
            usual_income: row.income() / 4.0,
            usual_savings: row.savings,
            other_wealth: row.other_wealth,
            usual_consumer_debt: row.consumer_debt,
            consumer_payment: if row.consumer_debt > 0.0 {
                row.consumer_payment / row.consumer_debt / 4.0
            } else {
                0.0
            },
            consumer_premium: row.consumer_premium,
        };
        Ok(Row {
            profile,
            layoff_risk,
            segment: (5 * AGES.partition_point(|&age| age <= row.age)
                + fifths.partition_point(|&it| it < row.income())) as u8,
            first_agent: agents - count,
            last_pack: None,
        })
    };
    rows.iter().zip(counts).map(share).collect()
}

/// One of a row's agents. Whatever the row does not say is drawn, the same under every seed.
fn agent(
    row: &Household,
    (place, segment, lender, weight): (usize, u8, usize, f64),
    [term, renewal, line, sale]: [f64; 4],
    parameters: &Parameters,
    now: &Conditions,
) -> (Member, Job, Finances) {
    let term = row
        .mortgage_term
        .unwrap_or_else(|| parameters.terms.0[pick(&parameters.terms.1, term).unwrap_or(0)]);
    let member = Member {
        row: place as u32,
        lender: lender as u32,
        weight: weight as f32,
        luck: 0.0,
        segment,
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
        illiquid_share: row.illiquid_share as f32,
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

fn pack(
    mut agent: impl FnMut(usize) -> (Member, Job, Finances),
) -> (MemberPack, JobPack, FinancesPack) {
    let (member, job, own) = agent(0);
    let mut pack = (MemberPack::filled(member), JobPack::filled(job), FinancesPack::filled(own));
    for lane in 1..LANES {
        let (member, job, own) = agent(lane);
        pack.0.set(lane, member);
        pack.1.set(lane, job);
        pack.2.set(lane, own);
    }
    pack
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
    let mean = books.iter().sum::<f64>() / books.iter().filter(|&&book| book > 0.0).count() as f64;
    let lenders: Vec<usize> =
        (0..books.len()).filter(|&bank| books[bank] > SMALLEST_LENDER * mean).collect();
    if lenders.is_empty() && rows.iter().any(|row| row.lender.is_none()) {
        return Err(
            "no bank has loans of its `portfolios`, so each household needs a `lender`".to_owned()
        );
    }
    let mut shared = shared(rows, &counts, parameters)?;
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
    let kinds = &shared;
    let mut packs = Packs::new(dealt, |ids: Range<usize>| {
        let mut random = Draws::FIXED.block(stream, 0, ids.start as u32, 1);
        let mut place = ends.partition_point(|&end| end <= ids.start);
        ids.step_by(LANES).map(move |first| {
            let draws = random.uniforms::<LANES>();
            pack(|lane| {
                let id = (first + lane).min(dealt - 1);
                place += ends[place..].iter().take_while(|&&end| end <= id).count();
                let row = &rows[place];
                let weight = if id == first + lane { weights[place] * size(row, id) } else { 0.0 };
                let draws = by_lane(|draw| draws[draw][lane]);
                agent(
                    row,
                    (place, kinds[place].segment, lender(row, id), weight),
                    draws,
                    parameters,
                    now,
                )
            })
        })
    });
    let [labour_income, mortgage_debt, consumer_debt] = Totals::of(packs.each_block(|packs| {
        let mut sums = Totals::ZERO;
        for (members, jobs, finances) in packs {
            let weighted = |own: Lanes| by_lane(|it| f64::from(members.weight[it]) * own[it]);
            let earnings = weighted_earnings(members, jobs, &shared);
            sums.add(&[earnings, weighted(finances.mortgage), weighted(finances.consumer_debt)]);
        }
        sums
    }));
    if let Some(bank) = population
        .bank_ids()
        .filter(|it| books[it.index()] > 0.0)
        .min_by_key(|it| mortgages[it.index()])
        && mortgages[bank.index()] < FEW_MORTGAGES
        && !population.has_invented_households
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
        entry_price: quantile(|row| row.house, parameters.rules.buyers.entry_quantile),
        benefit_cap: parameters.benefit_cap
            * quantile(|row| row.job_share * row.labour_income / 4.0, 0.5),
        opening_consumer_rate: now.consumer_rate,
        labour_income,
        mortgage_debt,
        consumer_debt,
    };
    gather_profiles(&packs, &mut shared);
    Ok(State { agents: dealt, rows: Arc::new(shared), packs, levels, ..State::default() })
}
