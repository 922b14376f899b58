//! Firms that migrate and default one by one, so that concentrated lending shows in the tail.
//!
//! They touch no ledger. Each bank gets a default rate for each industry: that of the firms it lends to,
//! and on the rest of its book the rate of a formula.

mod segments;

use std::sync::Arc;

use crate::error::{Error, Result, choose, hint};
use crate::math::draws::{Draws, Stream};
use crate::rules::migration::Migration;
use crate::settings::{Key, Section, Shape};
use crate::systems::framework::{Formula, Setup, Spec, System, SystemResult};
use crate::world::{
    AgentBlocks, Event, EventId, EventKind, FIRM_DEFAULTS, Firm, MetricId, Population, Stage,
    Variable, World,
};

/// Below this, a further fall in interest cover adds no strain.
const LOWEST_COVER: f64 = 0.25;

struct Firms {
    industries: Vec<Industry>,
    members: Vec<Member>,
    migration: Migration,
    loan_rate: Formula,
    /// How far fortune falls with the rise in interest over earnings, and with that in leverage.
    burden_sensitivity: f64,
    leverage_sensitivity: f64,
    /// The shares of fortune's variance that all firms, and those of an industry, have in common.
    common_share: f64,
    industry_share: f64,
    reach_banks: bool,
    /// Those that are recorded one by one.
    sample: Vec<usize>,
    streams: [Stream; 2],
    defaults: EventKind,
}

struct Industry {
    name: String,
    /// Indices: only their ratios to the opening matter.
    earnings: Formula,
    assets: Formula,
    /// The yearly default rate of loans to borrowers who are not among the firms.
    others: Formula,
    metric: MetricId,
    /// Each bank's opening loans, and the share of them that is to the firms.
    books: Vec<(f64, f64)>,
}

#[derive(Clone, Copy)]
struct Member {
    industry: usize,
    opening_grade: usize,
}

#[derive(Clone, Copy)]
struct Standing {
    grade: usize,
    /// 1 if it defaulted in this quarter, and otherwise 0. In a forecast it is the chance of that, and the opening has none.
    defaulted: f64,
}

#[derive(Clone, Copy)]
struct Accounts {
    leverage: f64,
    interest_cover: f64,
}

type All = AgentBlocks<Member, Standing, Accounts>;

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("firms", build, "Has firms change grade and default one by one, and gives each bank its default rate in each industry.", &[&[
    Key::table("industries", "The industries, which are products of loans", &[&[
        Key::table("NAME", "An industry", &[&[
            Key::formula("earnings", "An index of its firms' earnings"),
            Key::formula("assets", "An index of the value of their assets"),
            Key::formula("others", "The yearly default rate of its borrowers that are not among the firms"),
        ]]),
    ]]),
    Key::table("ratings", "How firms move between grades", &[&[
        Key::new("grades", Shape::Names, "From the best down"),
        Key::new("least_cover", Shape::Numbers, "The lowest interest cover of each grade but the last, for firms with no rating"),
        Key::new("yearly_transitions", Shape::Rows, "From each grade, to each grade and then to default"),
    ]]),
    Key::formula("loan_rate", "The rate that firms pay"),
    Key::number("burden_sensitivity", 0.0..=20.0, "How far a rise in interest over earnings lowers a firm's standing, in standard deviations"),
    Key::number("leverage_sensitivity", 0.0..=20.0, "The same for a rise in leverage"),
    Key::share("common_share", "The share of the variance of firms' shocks that all have in common"),
    Key::share("industry_share", "The share that an industry has in common. With `common_share` it is at most 100%"),
    Key::flag("reach_banks", "Whether these firms' defaults reach their lenders"),
    Key::whole("sample", 0..=10_000_000, "How many of the largest are recorded one by one"),
]]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let (population, table, ratings) =
        (setup.population, section.section("industries")?, section.section("ratings")?);
    let names = table.keys();
    let industries = names
        .iter()
        .map(|name| Industry::read(name, &table.section(name)?, setup))
        .collect::<Result<_>>()?;
    let (grades, covers) =
        (ratings.labels("grades")?, ratings.at_opening().numbers("least_cover")?);
    let yearly = ratings.rows("yearly_transitions")?;
    if grades.is_empty()
        || yearly.len() != grades.len()
        || covers.len() + 1 != grades.len()
        || !covers.is_sorted_by(|a, b| a >= b)
    {
        let cause = "needs a row of `yearly_transitions` for each, and a falling `least_cover` for each but the last";
        return Err(ratings.refuse("grades", cause));
    }
    let grades: Vec<(&str, usize)> = grades.iter().map(String::as_str).zip(0..).collect();
    let member = |firm: &Firm| -> Result<Member, String> {
        let unknown = || {
            format!(
                "[{}] has no industry `{}`{}",
                table.name(),
                firm.industry,
                hint(&firm.industry, &names)
            )
        };
        let by_cover = covers.partition_point(|&least| firm.interest_cover < least);
        Ok(Member {
            industry: names.iter().position(|name| *name == firm.industry).ok_or_else(unknown)?,
            opening_grade: firm.rating.as_ref().map_or(Ok(by_cover), |rating| {
                choose("rating", rating.trim_end_matches(['+', '-']), &grades)
            })?,
        })
    };
    let members = population
        .firms
        .iter()
        .map(|firm| member(firm).map_err(|cause| Error::input(&firm.place, cause)));
    let common_share = section.value("common_share")?;
    Ok(Box::new(Firms {
        industries,
        members: members.collect::<Result<_>>()?,
        migration: Migration::new(&yearly)
            .map_err(|cause| ratings.refuse("yearly_transitions", cause))?,
        loan_rate: setup.economy_formula(section, "loan_rate")?,
        burden_sensitivity: section.value("burden_sensitivity")?,
        leverage_sensitivity: section.value("leverage_sensitivity")?,
        common_share,
        industry_share: section.value_up_to("industry_share", 1.0 - common_share)?,
        reach_banks: section.flag("reach_banks")?,
        sample: Firms::largest(population, section.at_opening().whole("sample")? as usize),
        defaults: setup.event_kind(FIRM_DEFAULTS),
        streams: ["factors", "fortunes"]
            .map(|name| Stream::named(&format!("{name} of {}", section.name()))),
    }))
}

impl Industry {
    fn read(name: &str, section: &Section, setup: &mut Setup) -> Result<Self> {
        let population: &Population = setup.population;
        let mut books: Vec<(f64, f64)> =
            population.bank_ids().map(|bank| (population.book(bank, name), 0.0)).collect();
        for &(bank, amount) in population
            .firms
            .iter()
            .filter(|firm| firm.industry == name)
            .flat_map(|firm| &firm.loans)
        {
            let (book, share) = &mut books[bank.index()];
            *share += if amount > 0.0 { amount / *book } else { 0.0 };
        }
        Ok(Self {
            name: name.to_owned(),
            earnings: setup.economy_formula(section, "earnings")?,
            assets: setup.economy_formula(section, "assets")?,
            others: setup.economy_formula(section, "others")?,
            metric: setup.metric(
                section,
                &format!("pd_{name}"),
                &format!("The default rate of its {name} loans, at a yearly rate"),
            )?,
            books,
        })
    }
}

/// An index now, as a multiple of its opening value.
fn since_opening(index: &Formula, world: &World) -> Result<f64, String> {
    match (index.now(world)?, index.at(world, 0)) {
        (now, opening) if now > 0.0 && opening > 0.0 => Ok(now / opening),
        (now, opening) => {
            Err(index
                .blame(world, &format!("it must stay positive, and goes from {opening} to {now}")))
        }
    }
}

impl Firms {
    /// A firm that defaulted last quarter has given way to a new one, like it at the opening.
    fn migrate(&self, all: &mut All, world: &World) -> SystemResult {
        let (quarter, interest) = (world.quarter(), since_opening(&self.loan_rate, world)?);
        let mut factors = world.draws.block(self.streams[0], quarter, 0, 1);
        let common = self.common_share.sqrt() * factors.normal();
        let mut industries = Vec::new();
        for Industry { earnings, assets, .. } in &self.industries {
            let luck = common + self.industry_share.sqrt() * factors.normal();
            industries.push((
                since_opening(earnings, world)? / interest,
                since_opening(assets, world)?,
                luck,
            ));
        }
        let own_part = (1.0 - self.common_share - self.industry_share).max(0.0).sqrt();
        let (draws, firms) = (world.draws, &world.population.firms);
        all.each_block(|members| {
            let mut fortunes = vec![0.0; members.len()];
            draws.block(self.streams[1], quarter, members.first, 1).normals(&mut fortunes);
            for ((firm, fortune), (member, standing, accounts)) in
                firms[members.first as usize..].iter().zip(fortunes).zip(members)
            {
                let (cover, assets, luck) = industries[member.industry];
                let now = Accounts {
                    leverage: firm.leverage / assets,
                    interest_cover: firm.interest_cover * cover,
                };
                let burden = |cover: f64| 1.0 / cover.max(LOWEST_COVER);
                let strain = self.burden_sensitivity
                    * (burden(now.interest_cover) - burden(firm.interest_cover))
                    + self.leverage_sensitivity * (now.leverage - firm.leverage);
                let grade =
                    if standing.defaulted == 1.0 { member.opening_grade } else { standing.grade };
                *accounts = now;
                *standing = match (
                    draws,
                    self.migration.after(grade, luck + own_part * fortune - strain),
                ) {
                    (Draws::Central, _) => Standing {
                        grade,
                        defaulted: self.migration.default_probability(grade, strain),
                    },
                    (_, Some(grade)) => Standing { grade, defaulted: 0.0 },
                    (_, None) => Standing { grade, defaulted: 1.0 },
                };
            }
        });
        Ok(())
    }

    /// Gives each bank its default rates. The opening's are the formulas'.
    fn tell_banks(&self, all: &All, world: &mut World) -> SystemResult {
        let banks = world.population.banks.len();
        let mut defaulted = vec![0.0; self.industries.len() * banks];
        all.iter().enumerate().for_each(|(index, (member, standing, _))| {
            for &(bank, amount) in &world.population.firms[index].loans {
                defaulted[member.industry * banks + bank.index()] += amount * standing.defaulted;
            }
        });
        for (industry, defaulted) in self.industries.iter().zip(defaulted.chunks(banks)) {
            let others = industry.others.within(world, &(0.0..=1.0))?;
            for bank in world.open_banks() {
                let rate = match industry.books[bank.index()] {
                    (book, share) if share > 0.0 && self.reach_banks && world.quarter() > 0 => {
                        4.0 * (defaulted[bank.index()] / book).min(1.0)
                            + (1.0 - share).max(0.0) * others
                    }
                    _ => others,
                };
                world.set_metric(industry.metric, bank, rate);
            }
        }
        Ok(())
    }
}

impl System for Firms {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Economy)
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> SystemResult {
        let population = Arc::clone(&world.population);
        let opening = |id: usize| {
            let (member, Firm { leverage, interest_cover, .. }) =
                (self.members[id], &population.firms[id]);
            let accounts = Accounts { leverage: *leverage, interest_cover: *interest_cover };
            (member, Standing { grade: member.opening_grade, defaulted: f64::NAN }, accounts)
        };
        let mut all = AgentBlocks::new(self.members.len(), |ids| ids.map(opening));
        all.open();
        world.firms.agents = self.members.len();
        world.firms.rows = Arc::new(self.segment_rows(&population));
        self.sum_by_segment(&all, &population, &mut world.firms.values);
        self.tell_banks(&all, world)?;
        world.agents.attach_shared(all);
        Ok(())
    }

    fn step(&self, world: &mut World, _: EventId) -> SystemResult {
        let mut all = std::mem::take(world.agents.shared_mut::<All>());
        let outcome = self.migrate(&mut all, world).and_then(|()| self.tell_banks(&all, world));
        if world.keeps_segments {
            self.sum_by_segment(&all, &world.population, &mut world.firms.values);
        }
        *world.agents.shared_mut() = all;
        let event =
            world.timeline.record(Event::new(self.defaults, None), &[world.blame_economy(1.0)]);
        for industry in self.industries.iter().filter(|_| self.reach_banks) {
            world.set_source(Variable::Agent(industry.metric), event);
        }
        outcome
    }
}
