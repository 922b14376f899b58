//! Households summed: all, by lender, by tenure, age and income, and a few one by one.

use super::borrowing::Offer;
use super::members::{Agent, Setting};
use super::packs::{Columns, Totals, agent, apply, inlined};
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

/// How many of the [`HOUSEHOLD_MEASURES`] are also variables of the economy, and how many are each bank's.
pub(super) const TOTALS: usize = 5;
const LENDERS_OWN: usize = 2;
/// How many of the [`Sums`] those take.
const SUMS_FOR_TOTALS: usize = 8;
const SUMS_FOR_LENDERS: usize = 4;

/// What a census is to cover.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Coverage {
    pub banks: usize,
    /// If the record wants the segments: how many households it also wants one by one.
    pub sample: Option<usize>,
}

impl Coverage {
    pub fn for_the_model(self) -> Self {
        Self { sample: None, ..self }
    }
}

/// A share is not a number where there is no such debt.
pub(super) struct Census {
    pub totals: [f64; TOTALS],
    pub lenders: Vec<[f64; LENDERS_OWN]>,
    /// The lending that limits refused, as a share of the last quarter's mortgage debt.
    pub refused: f64,
    /// If the record wants them, the measures of each of [`rows`].
    pub segments: Vec<f64>,
}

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
            secured,
            consumer,
            (due > rules.high_debt_service * income).into(),
            (debt > rules.high_debt_to_income * 4.0 * income).into(),
            (-finances.equity_after_sale(&rules.habits)).at_least(0.0),
            (debt > 0.0).into(),
            (job.spell > 0).into(),
            (member.fate == Fate::Sold).into(),
            (member.fate == Fate::WrittenOff).into(),
            (member.fate == Fate::Bought).into(),
            1.0,
            4.0 * income,
            finances.savings + finances.house + profile.other_wealth * levels.prices - debt,
            finances.savings,
            finances.house,
            job.is_in_labour_force.into(),
        ];
        Self(agent.weighted(own))
    }

    /// Adds the first `N` of `other`.
    #[inline(always)]
    fn add<const N: usize>(&mut self, other: &[f64]) {
        let sums: [f64; N] = by_lane(|sum| self.0[sum] + other[sum]);
        self.0[..N].copy_from_slice(&sums);
    }

    #[rustfmt::skip]
    fn measures(self) -> [f64; HOUSEHOLD_MEASURES.len()] {
        let [
            late_secured, late_consumer, secured, consumer,
            high_service, high_debt, shortfall, indebted,
            jobless, sold, written_off, bought, all,
            income, net_worth, savings, housing, labour_force,
        ] = self.0;
        [
            late_secured / secured, late_consumer / consumer,
            high_service / indebted, high_debt / indebted, shortfall / secured,
            jobless / labour_force, sold, written_off, bought, all,
            income / all, net_worth / all, savings / all, housing / all, secured / all, consumer / all,
        ]
    }

    fn first_measures<const N: usize>(self) -> [f64; N] {
        let measures = self.measures();
        by_lane(|it| measures[it])
    }
}

fn total<'a>(parts: impl Iterator<Item = &'a Sums>) -> Sums {
    let mut total = Sums::default();
    parts.for_each(|part| total.add::<SUMS>(&part.0));
    total
}

/// The agents that are recorded one by one, evenly spaced.
fn sampled(agents: usize, sample: usize) -> impl Iterator<Item = usize> {
    let count = sample.min(agents);
    (0..count).map(move |place| place * agents / count)
}

/// A sampled agent goes by its row's id, and its number among that row's agents.
pub(super) fn rows(
    state: &State,
    sample: usize,
    population: &Population,
) -> Vec<(&'static str, String)> {
    let mut rows = vec![("all", "all".to_owned())];
    rows.extend(population.banks.iter().map(|bank| ("lender", bank.id.clone())));
    for (breakdown, segments, _) in BREAKDOWNS {
        rows.extend(segments.iter().map(|&segment| (breakdown, segment.to_owned())));
    }
    rows.extend(sampled(state.agents, sample).map(|id| {
        let row = state.rows.partition_point(|row| row.first_agent as usize <= id) - 1;
        let number = id - state.rows[row].first_agent as usize;
        ("household", format!("{}#{number}", population.households[row].id))
    }));
    rows
}

/// Adds each lane of `columns` to two of `sums`: so many columns to its cell's, and so many to its lender's.
#[multiversion::multiversion(targets("x86_64+avx+avx2"))]
#[inline(never)]
fn add_up<const BY_CELL: usize, const BY_LENDER: usize>(
    columns: &[Lanes; SUMS + 1],
    [cells, lenders]: [&[u32; LANES]; 2],
    sums: &mut [Sums],
) {
    for lane in 0..LANES {
        let own: [f64; BY_CELL] = by_lane(|sum| columns[1 + sum][lane]);
        sums[cells[lane] as usize].add::<BY_CELL>(&own);
        sums[lenders[lane] as usize].add::<BY_LENDER>(&own);
    }
}

/// Fills each block's sums, by cell and then by lender, after `lend` has dealt with each household.
/// Returns the total of what that gives. The rule's `COLUMNS` are that, and then the sums by cell.
fn count<const COLUMNS: usize, const BY_CELL: usize, const BY_LENDER: usize>(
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
            by_lane::<_, COLUMNS>(|place| if place == 0 { given } else { own[place - 1] })
        },
    );
    let [given] = Totals::of(packs.each_block_with(
        sums,
        #[inline(always)]
        |packs, sums| {
            let (mut given, mut columns) = (Totals::ZERO, Columns::<{ SUMS + 1 }>::ROOM);
            sums.clear();
            sums.resize(CELLS + banks, Sums::default());
            for (members, jobs, finances) in packs {
                apply(members, jobs, finances, rows, &rule, &mut columns);
                given.add(&columns.0);
                let cells = by_lane(|lane| {
                    let finances = finances.get(lane);
                    let tenure = u32::from(finances.house > 0.0)
                        * (1 + u32::from(finances.secured_debt() == 0.0));
                    20 * tenure + u32::from(members.segment[lane])
                });
                let lenders = by_lane(|it| CELLS as u32 + members.lender[it]);
                add_up::<BY_CELL, BY_LENDER>(&columns.0, [&cells, &lenders], sums);
            }
            given
        },
    ));
    given
}

/// Any `offer` is made to each household just before it is counted, which saves a pass over memory.
pub(super) fn take(
    state: &mut State,
    setting: Setting,
    offer: Option<Offer>,
    Coverage { banks, sample }: Coverage,
) -> Census {
    let refused = match offer {
        None => count::<{ SUMS + 1 }, SUMS, SUMS>(state, setting, banks, |_| 0.0),
        Some(offer) if offer.has_limits() => count::<{ SUMS + 1 }, SUMS, SUMS>(
            state,
            setting,
            banks,
            #[inline(always)]
            move |agent| offer.make::<true>(agent, &setting),
        ),
        Some(offer) if sample.is_some() => count::<{ SUMS + 1 }, SUMS, SUMS>(
            state,
            setting,
            banks,
            #[inline(always)]
            move |agent| offer.make::<false>(agent, &setting),
        ),
        Some(offer) => count::<{ SUMS_FOR_TOTALS + 1 }, SUMS_FOR_TOTALS, SUMS_FOR_LENDERS>(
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
    let all = total(cells.iter());
    if offer.is_some() {
        [_, _, state.levels.mortgage_debt, state.levels.consumer_debt, ..] = all.0;
    }
    let segments = sample.map(|sample| {
        let one_by_one = sampled(state.agents, sample)
            .map(|id| Sums::of(&agent(&state.packs, &state.rows, id), &setting));
        let rows = std::iter::once(all).chain(lenders.iter().copied()).chain(by_segment(cells));
        rows.chain(one_by_one).flat_map(Sums::measures).collect()
    });
    let debt = setting.levels.mortgage_debt.at_least(refused);
    Census {
        totals: all.first_measures(),
        lenders: lenders.iter().map(|lender| lender.first_measures()).collect(),
        refused: if refused > 0.0 { refused / debt } else { 0.0 },
        segments: segments.unwrap_or_default(),
    }
}

fn by_segment(cells: &[Sums]) -> impl Iterator<Item = Sums> {
    BREAKDOWNS.iter().flat_map(move |&(_, segments, stride)| {
        (0..segments.len()).map(move |segment| {
            let is_in = |(cell, _): &(usize, _)| cell / stride % segments.len() == segment;
            total(cells.iter().enumerate().filter(is_in).map(|(_, sums)| sums))
        })
    })
}
