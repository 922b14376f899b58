//! Households summed: all, by lender, by tenure, age and income, and a few one by one.

use super::State;
use super::borrowing::Offer;
use super::members::{Job, Kind, Member, Setting};
use super::parameters::{Conditions, Parameters};
use crate::math::bounds::Bounds;
use crate::rules::household::{Fate, Finances};
use crate::world::{HOUSEHOLD_MEASURES, Population};

/// Each breakdown's segments, and the stride of its place in a cell's number.
const BREAKDOWNS: [(&str, &[&str], usize); 3] = [
    ("tenure", &["tenant", "mortgagor", "outright owner"], 20),
    ("age", &["under 35", "35 to 49", "50 to 64", "65 and over"], 5),
    (
        "income",
        &["lowest fifth", "second fifth", "middle fifth", "fourth fifth", "highest fifth"],
        1,
    ),
];
const CELLS: usize = 60;

/// Weighted sums: the numerator of each of [`HOUSEHOLD_MEASURES`], then the indebted, then the labour force.
#[derive(Clone, Copy, Default)]
struct Sums([f64; 18]);

impl Sums {
    #[inline(always)]
    fn of(setting: &Setting, kind: &Kind, member: &Member, job: &Job, finances: &Finances) -> Self {
        let Setting { parameters, now, levels } = setting;
        let (income, budget) = setting.budget(kind, member, job);
        let (secured, consumer) = (finances.secured_debt(), finances.consumer_debt);
        let (debt, is_late) = (secured + consumer, f64::from(finances.arrears > 0));
        let due = finances.debt_service(&budget, now.variable_rate);
        let own = [
            is_late * secured,
            is_late * consumer,
            (due > parameters.high_debt_service * income).into(),
            (debt > parameters.high_debt_to_income * 4.0 * income).into(),
            (-finances.equity_after_sale(&parameters.habits)).at_least(0.0),
            (job.spell > 0).into(),
            (member.fate == Fate::Sold).into(),
            (member.fate == Fate::WrittenOff).into(),
            (member.fate == Fate::Bought).into(),
            1.0,
            4.0 * income,
            finances.savings + finances.house + kind.other_wealth * levels.prices - debt,
            finances.savings,
            finances.house,
            secured,
            consumer,
            (debt > 0.0).into(),
            job.is_in_labour_force.into(),
        ];
        Self(own.map(|value| value * f64::from(member.weight)))
    }

    #[inline(always)]
    fn add(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(sum, more)| *sum += more);
    }

    fn measures(self) -> [f64; HOUSEHOLD_MEASURES.len()] {
        let [.., all, _, _, _, _, secured, consumer, indebted, labour_force] = self.0;
        let over = [
            secured,
            consumer,
            indebted,
            indebted,
            secured,
            labour_force,
            1.0,
            1.0,
            1.0,
            1.0,
            all,
            all,
            all,
            all,
            all,
            all,
        ];
        std::array::from_fn(|measure| self.0[measure] / over[measure])
    }
}

fn total<'a>(parts: impl Iterator<Item = &'a Sums>) -> Sums {
    let mut total = Sums::default();
    parts.for_each(|part| total.add(part));
    total
}

/// The agents that are recorded one by one, evenly spaced.
fn sampled(agents: usize, parameters: &Parameters) -> impl Iterator<Item = usize> {
    let count = parameters.sample.min(agents);
    (0..count).map(move |place| place * agents / count)
}

/// A sampled agent goes by its row's id, and its number among that row's agents.
pub(super) fn rows(
    state: &State,
    parameters: &Parameters,
    population: &Population,
) -> Vec<(&'static str, String)> {
    let mut rows = vec![("all", "all".to_owned())];
    rows.extend(population.banks.iter().map(|bank| ("lender", bank.id.clone())));
    for (breakdown, segments, _) in BREAKDOWNS {
        rows.extend(segments.iter().map(|&segment| (breakdown, segment.to_owned())));
    }
    let crowd = &state.crowd;
    rows.extend(sampled(crowd.len(), parameters).map(|agent| {
        let kind = crowd.get(agent).0.kind;
        let number = agent - state.kinds[kind as usize].first_agent as usize;
        ("household", format!("{}#{number}", population.households[kind as usize].id))
    }));
    rows
}

/// Puts the measures of each of [`rows`] in `values`.
///
/// Any `offer` is made to each household just before it is counted, which saves a pass over memory.
/// Returns the lending that its limits refused, as a share of the last quarter's mortgage debt.
pub(super) fn take(
    state: &mut State,
    parameters: &Parameters,
    now: &Conditions,
    offer: Option<&Offer>,
    banks: usize,
    values: &mut Vec<f64>,
) -> f64 {
    let setting = Setting { parameters, now, levels: state.levels };
    let State { kinds, crowd, levels, .. } = state;
    // Each block's sums by cell, and then by lender.
    let blocks = crowd.each_block(
        #[inline(always)]
        |members| {
            let (mut sums, mut refused) = (vec![Sums::default(); CELLS + banks], 0.0);
            for (member, job, finances) in members {
                let kind = &kinds[member.kind as usize];
                if let Some(offer) = offer {
                    refused += offer.make(&setting, kind, member, job, finances)
                        * f64::from(member.weight);
                }
                let own = Sums::of(&setting, kind, member, job, finances);
                let tenure = usize::from(finances.house > 0.0)
                    * (1 + usize::from(finances.secured_debt() == 0.0));
                sums[20 * tenure + usize::from(kind.segment)].add(&own);
                sums[CELLS + member.lender as usize].add(&own);
            }
            (sums, refused)
        },
    );
    let sums: Vec<Sums> =
        (0..CELLS + banks).map(|row| total(blocks.iter().map(|(sums, _)| &sums[row]))).collect();
    let (cells, lenders) = sums.split_at(CELLS);
    let by_segment = BREAKDOWNS.iter().flat_map(|&(_, segments, stride)| {
        (0..segments.len()).map(move |segment| {
            total(
                cells
                    .iter()
                    .enumerate()
                    .filter(|(cell, _)| cell / stride % segments.len() == segment)
                    .map(|(_, it)| it),
            )
        })
    });
    let sample = sampled(crowd.len(), parameters).map(|agent| {
        let (member, job, finances) = crowd.get(agent);
        Sums::of(&setting, &kinds[member.kind as usize], &member, &job, &finances)
    });
    let all = total(cells.iter());
    if offer.is_some() {
        [.., levels.mortgage_debt, levels.consumer_debt, _, _] = all.0;
    }
    let rows = std::iter::once(all).chain(lenders.iter().copied()).chain(by_segment);
    values.clear();
    values.extend(rows.chain(sample).flat_map(Sums::measures));
    let refused: f64 = blocks.iter().map(|(_, refused)| refused).sum();
    if refused > 0.0 { refused / setting.levels.mortgage_debt.at_least(refused) } else { 0.0 }
}
