//! Reading a population's folder, with all of its faults at once.

use super::{banks, contracts, firms, households, lines, markets, nonbanks, positions, traits};
use crate::error::{Error, Faults, Result};
use crate::files::{File, Folder};
use crate::math::quarter::Quarter;
use crate::settings::{Node, Section};
use crate::world::{AUTHORITY, AgentKind, BANK, Holder, Population};

struct Reader<'a> {
    folder: &'a Folder,
    /// The kinds of agent that there may be, beside banks.
    kinds: &'a [&'static AgentKind],
    /// Those that have been read.
    files: Vec<File>,
}

/// A crowd is listed in a table, or drawn from a recipe.
enum Source {
    Listed(File),
    Drawn(File),
}

impl Reader<'_> {
    fn optional(&mut self, stem: &str) -> Result<Option<File>> {
        let file = self.folder.table(stem)?;
        self.files.extend(file.clone());
        Ok(file)
    }

    fn required(&mut self, stem: &str) -> Result<File> {
        self.optional(stem)?.map_or_else(|| self.folder.read(&format!("{stem}.csv")), Ok)
    }

    fn toml(&mut self, stem: &str) -> Result<Option<File>> {
        let name = format!("{stem}.toml");
        let file = self.folder.has(&name).then(|| self.folder.read(&name)).transpose()?;
        self.files.extend(file.clone());
        Ok(file)
    }

    fn crowd(&mut self, stem: &str) -> Result<Option<Source>> {
        match (self.optional(stem)?, self.toml(stem)?) {
            (Some(listed), Some(drawn)) => {
                Err(Error::input(drawn.label, format!("{} is here too; keep one", listed.name())))
            }
            (listed, drawn) => Ok(listed.map(Source::Listed).or(drawn.map(Source::Drawn))),
        }
    }

    /// Its title, date and unit.
    fn about(&mut self) -> Result<(Option<String>, Option<Quarter>, Option<String>)> {
        let Some(file) = self.toml("population")? else { return Ok(Default::default()) };
        let node = Node::parse(&file)?;
        let about = Section::root(&node);
        about.check_format_version()?;
        let all = (
            about.optional("title", Section::label)?,
            about.optional("date", Section::quarter)?,
            about.optional("unit", Section::label)?,
        );
        about.finish().map(|_| all)
    }

    fn population(
        &mut self,
        faults: &mut Faults,
        notices: &mut Vec<String>,
    ) -> Result<Option<Population>> {
        let (title, date, unit) = faults.or_default(self.about());
        let chart = self.required("lines").and_then(|file| lines::read(&file, faults, notices));
        let chart = faults.note(chart);
        let banks = self.required("banks").and_then(|file| banks::read(&file, faults, notices));
        let banks = faults.note(banks);
        let (count, mut others) = (banks.as_ref().map_or(0, |(banks, _)| banks.len()), Vec::new());
        let mut kinds = vec![(&BANK, 0..count)];
        for &kind in self.kinds {
            let own = self
                .optional(kind.plural)?
                .map_or(Ok(Vec::new()), |file| nonbanks::read(&file, kind, faults, notices));
            let (first, Some(own)) = (count + others.len(), faults.note(own)) else {
                return Ok(None);
            };
            kinds.push((kind, first..first + own.len()));
            others.extend(own);
        }
        let (Some((chart, faulty)), Some((banks, reported))) = (chart, banks) else {
            return Ok(None);
        };
        let first = count + others.len();
        others.extend(nonbanks::authorities(chart.lines().len()));
        kinds.push((&AUTHORITY, first..count + others.len()));
        let mut population = Population {
            title,
            date,
            unit,
            chart,
            banks,
            others,
            kinds,
            markets: Vec::new(),
            contracts: Vec::new(),
            households: Vec::new(),
            absent_of_households: Vec::new(),
            has_invented_households: false,
            firms: Vec::new(),
            traits: Vec::new(),
            files: Vec::new(),
            memo: Default::default(),
        };
        for agent in population.nonbank_ids() {
            let Holder { id, place, .. } = population.holder(agent);
            if let Some(first) = population.holder_named(id).filter(|&first| first != agent) {
                return Err(Error::input(
                    place,
                    format!("`{id}` is already a {}'s id", population.kind_of(first).name),
                ));
            }
        }
        let is_sound = positions::read(
            &self.required("positions")?,
            &mut population,
            &faulty,
            faults,
            notices,
        )?;
        let banks = population.banks.iter_mut().zip(reported).zip(&is_sound);
        faults.each(banks.filter(|it| *it.1), |((bank, reported), _)| {
            reported.map_or(Ok(()), |it| it.calibrate(bank, &population.chart))
        });
        banks::doubt_flows(&population, notices);
        self.add_the_rest(&mut population, &is_sound, faults, notices)?;
        Ok(Some(population))
    }

    /// What must fit within a holder's positions is held against them only if they are sound.
    fn add_the_rest(
        &mut self,
        population: &mut Population,
        is_sound: &[bool],
        faults: &mut Faults,
        notices: &mut Vec<String>,
    ) -> Result<()> {
        if let Some(file) = self.optional("traits")? {
            population.traits = faults.or_default(traits::read(&file, population));
        }
        population.markets = markets::list(population)?;
        nonbanks::keep_ids_apart(population);
        let (mut known, mut labels) = (Vec::new(), Vec::new());
        for (stem, read) in [
            (
                "exposures",
                contracts::read_exposures as fn(&File, &Population, &mut Vec<String>) -> _,
            ),
            ("contracts", contracts::read),
        ] {
            let Some(file) = self.optional(stem)? else { continue };
            known.extend(faults.or_default(read(&file, population, notices)));
            labels.push(file.label);
        }
        population.contracts = faults.or_default(contracts::fit(
            known,
            &labels.join(" and "),
            population,
            is_sound,
            notices,
        ));
        if let Some(file) = self.optional("markets")? {
            faults.note(markets::read(&file, population, notices));
        }
        let households = match self.crowd("households")? {
            Some(Source::Drawn(file)) => households::draw(&file),
            Some(Source::Listed(file)) => households::read(&file, population, notices),
            None => Ok(Vec::new()),
        };
        population.households = faults.or_default(households);
        let firms = match self.crowd("firms")? {
            Some(Source::Drawn(file)) => firms::draw(&file, population, is_sound),
            Some(Source::Listed(file)) => match self.optional("firm_loans")? {
                Some(loans) => firms::read(&file, &loans, population, is_sound, notices),
                None => Err(Error::input(
                    file.label,
                    "it needs firm_loans.csv beside it, with `firm, lender, amount`",
                )),
            },
            None => Ok(Vec::new()),
        };
        population.firms = faults.or_default(firms);
        Ok(())
    }
}

impl Population {
    pub fn read(
        folder: &Folder,
        kinds: &[&'static AgentKind],
        notices: &mut Vec<String>,
    ) -> Result<Self> {
        let (mut reader, mut faults) =
            (Reader { folder, kinds, files: Vec::new() }, Faults::default());
        let population = reader.population(&mut faults, notices);
        let population = faults.note(population).flatten();
        faults.raise()?;
        let strays = folder
            .tables()
            .into_iter()
            .filter(|label| reader.files.iter().all(|file| file.label != *label));
        notices.extend(
            strays.map(|stray| {
                format!("{stray} is not one of a population's files, and was not read")
            }),
        );
        Ok(Self { files: reader.files, ..population.expect("only a fault leaves none") })
    }
}
