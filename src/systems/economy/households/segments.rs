//! Households summed: all, by lender, by tenure, age and income, and a few one by one.

use super::borrowing::Offer;
use super::members::{Agent, Setting};
use super::packs::{Columns, Totals, agent, apply, by_row, inlined};
use super::parameters::{Conditions, Parameters};
use super::state::{SUMS, State, Sums};
use crate::math::bounds::Bounds;
use crate::math::lanes::{LANES, Lanes, by_lane};
use crate::rules::household::Fate;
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

impl Sums {
    #[inline(always)]
    fn of(agent: &Agent, setting: &Setting) -> Self {
        let (Agent { profile, member, job, finances }, Setting { rules, levels, .. }) =
            (agent, setting);
        let (income, due) = agent.means(setting);
        let (secured, consumer) = (finances.secured_debt(), finances.consumer_debt);
        let (debt, is_late) = (secured + consumer, f64::from(finances.arrears > 0));
        let own = [
            is_late * secured,
            is_late * f64::from(!finances.is_walking_away) * consumer,
            (due > rules.high_debt_service * income).into(),
            (debt > rules.high_debt_to_income * 4.0 * income).into(),
            (-finances.equity_after_sale(&rules.habits)).at_least(0.0),
            (job.spell > 0).into(),
            (member.fate == Fate::Sold).into(),
            (member.fate == Fate::WrittenOff).into(),
            (member.fate == Fate::Bought).into(),
            1.0,
            4.0 * income,
            finances.savings + finances.house + profile.other_wealth * levels.prices - debt,
            finances.savings,
            finances.house,
            secured,
            consumer,
            (debt > 0.0).into(),
            job.is_in_labour_force.into(),
        ];
        Self(agent.weighted(own))
    }

    #[inline(always)]
    fn add(&mut self, other: &Self) {
        self.0 = by_lane(|sum| self.0[sum] + other.0[sum]);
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
    rows.extend(sampled(state.agents, parameters).map(|id| {
        let row = state.rows.partition_point(|row| row.first_agent as usize <= id) - 1;
        let number = id - state.rows[row].first_agent as usize;
        ("household", format!("{}#{number}", population.households[row].id))
    }));
    rows
}

/// Adds each lane of `columns` to two of `sums`.
#[multiversion::multiversion(targets("x86_64+avx+avx2"))]
#[inline(never)]
fn add_up(columns: &[Lanes; SUMS + 1], [cells, lenders]: [&[u32; LANES]; 2], sums: &mut [Sums]) {
    for lane in 0..LANES {
        let own = Sums(by_lane(|sum| columns[sum][lane]));
        sums[cells[lane] as usize].add(&own);
        sums[lenders[lane] as usize].add(&own);
    }
}

/// Fills each block's sums, by cell and then by lender, after `lend` has dealt with each household.
/// Returns the total of what that gives.
fn count(
    state: &mut State,
    setting: Setting,
    banks: usize,
    lend: impl Fn(&mut Agent) -> f64 + Sync,
) -> f64 {
    let State { rows, packs, sums, .. } = state;
    let rule = inlined(
        #[inline(always)]
        move |agent| {
            let given = lend(agent);
            let ([given], Sums(own)) = (agent.weighted([given]), Sums::of(agent, &setting));
            by_lane::<_, { SUMS + 1 }>(|place| if place < SUMS { own[place] } else { given })
        },
    );
    let [given] = Totals::of(packs.each_block_with(
        sums,
        #[inline(always)]
        |packs, sums| {
            let (mut given, mut columns) = (Totals::ZERO, Columns::ROOM);
            sums.clear();
            sums.resize(CELLS + banks, Sums::default());
            for (members, jobs, finances) in packs {
                apply(members, jobs, finances, rows, &rule, &mut columns);
                given.add(&columns.0[SUMS..]);
                let segments = by_row(members, rows, |row| u32::from(row.segment));
                let cells = by_lane(|lane| {
                    let finances = finances.get(lane);
                    let tenure = u32::from(finances.house > 0.0)
                        * (1 + u32::from(finances.secured_debt() == 0.0));
                    20 * tenure + segments[lane]
                });
                add_up(
                    &columns.0,
                    [&cells, &by_lane(|it| CELLS as u32 + members.lender[it])],
                    sums,
                );
            }
            given
        },
    ));
    given
}

/// Puts the measures of each of [`rows`] in `values`.
///
/// Any `offer` is made to each household just before it is counted, which saves a pass over memory.
/// Returns the lending that its limits refused, as a share of the last quarter's mortgage debt.
pub(super) fn take(
    state: &mut State,
    parameters: &Parameters,
    now: &Conditions,
    offer: Option<Offer>,
    banks: usize,
    values: &mut Vec<f64>,
) -> f64 {
    let setting = state.setting(parameters, now);
    let refused = match offer {
        None => count(state, setting, banks, |_| 0.0),
        Some(offer) if offer.has_limits() => count(
            state,
            setting,
            banks,
            #[inline(always)]
            move |agent| offer.make::<true>(agent, &setting),
        ),
        Some(offer) => count(
            state,
            setting,
            banks,
            #[inline(always)]
            move |agent| offer.make::<false>(agent, &setting),
        ),
    };
    let sums: Vec<Sums> =
        (0..CELLS + banks).map(|row| total(state.sums.iter().map(|block| &block[row]))).collect();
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
    let sample = sampled(state.agents, parameters)
        .map(|id| Sums::of(&agent(&state.packs, &state.rows, id), &setting));
    let all = total(cells.iter());
    if offer.is_some() {
        [.., state.levels.mortgage_debt, state.levels.consumer_debt, _, _] = all.0;
    }
    let rows = std::iter::once(all).chain(lenders.iter().copied()).chain(by_segment);
    values.clear();
    values.extend(rows.chain(sample).flat_map(Sums::measures));
    if refused > 0.0 { refused / setting.levels.mortgage_debt.at_least(refused) } else { 0.0 }
}
