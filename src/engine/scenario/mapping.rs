//! A publisher's tables as a model's variables: their columns and units, and where their history ends.

use std::collections::{BTreeMap, BTreeSet};

use crate::engine::config::built_in;
use crate::engine::model::Model;
use crate::error::{Error, Result, hint, nearest_header};
use crate::estimate::{Dated, Recipe};
use crate::files::File;
use crate::math::quarter::Quarter;
use crate::settings::{Node, Section};
use crate::table::{Column, Table, same_header};

/// Formulas over a publisher's columns, by the names that they give.
pub struct Mapping {
    entries: Vec<Entry>,
    /// Whose tables it is for, if it is not the user's own.
    publisher: Option<String>,
}

struct Entry {
    name: String,
    recipe: Recipe,
    place: String,
}

/// The tables of some files, as they were published.
pub struct Published(Vec<Dated>);

/// Which side of a table's marker is wanted. One with no marker is a whole history, or a whole scenario.
#[derive(Clone, Copy, PartialEq)]
pub enum Span {
    History,
    /// Only what a marker sets off as history.
    BeforeScenario,
    Scenario,
}

impl Published {
    /// The `likely` columns help to find a header. Rows before `first_quarter` are history, whatever a marker says.
    pub fn read(
        files: &[File],
        opening: Option<Quarter>,
        likely: &[String],
        first_quarter: Option<Quarter>,
    ) -> Result<Self> {
        let mut sheets = Vec::new();
        for file in files {
            let tables = Table::read_dated(file, likely)?;
            let is_one_of_several = tables.len() > 1;
            for table in tables {
                let mut sheet = Dated::of(table, opening)?;
                sheet.is_one_of_several = is_one_of_several;
                sheet.projected_from = first_quarter.or(sheet.projected_from);
                sheets.push(sheet);
            }
        }
        Ok(Self(sheets))
    }

    /// Refuses a first quarter that a table's dates do not reach.
    pub fn check_reach(&self, first_quarter: Quarter) -> Result<()> {
        match self.0.iter().find(|it| !(it.first..=it.last()).contains(&first_quarter)) {
            Some(dated) if dated.first > Quarter::UNDATED => {
                Err(dated.table.error("its quarters are numbered, and --first-quarter needs dates"))
            }
            Some(dated) => Err(dated.table.error(format!(
                "it runs from {} to {}, so its first quarter cannot be {first_quarter}",
                dated.first,
                dated.last()
            ))),
            None => Ok(()),
        }
    }

    fn has(&self, column: &str) -> bool {
        self.0.iter().any(|it| it.table.has(column))
    }
}

impl Mapping {
    /// Every column that a scenario or a history could be asked for, under any mapping.
    pub fn likely_columns(own: Option<&Node>, model: &Model) -> Result<Vec<String>> {
        let mut all =
            own.map_or(Ok(Vec::new()), |node| entries(&Section::named(node, "mapping")))?;
        for file in built_in::mappings() {
            all.extend(entries(&Section::root(&Node::parse(&file)?).section("mapping")?)?);
        }
        let mapped = all.into_iter().flat_map(|entry| entry.recipe.names);
        Ok(model
            .columns_in_scenarios()
            .chain(mapped)
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect())
    }

    /// The user's `own`, over the built-in one that fits the tables, if any does.
    pub fn choose(
        own: Option<&Node>,
        model: &Model,
        tables: [&Published; 2],
        notices: &mut Vec<String>,
    ) -> Result<Self> {
        let names: Vec<String> = model.names_in_scenarios().collect();
        let has = |column: &String| tables.iter().any(|it| it.has(column));
        let lack = |entry: &Entry| {
            let is_in =
                tables.iter().any(|it| entry.recipe.names.iter().all(|column| it.has(column)));
            let lacking =
                entry.recipe.names.iter().find(|it| !has(it)).unwrap_or(&entry.recipe.names[0]);
            let headers =
                tables.iter().flat_map(|it| &it.0).flat_map(|it| it.table.headers()).map(|it| it.0);
            (!is_in).then(|| {
                let near = nearest_header(lacking, headers)
                    .map(|near| format!("; did you mean `{near}`, which nearly matches it?"));
                format!(
                    "neither the scenario nor the history has the column `{lacking}` for `{}`{}",
                    entry.name,
                    near.unwrap_or_default()
                )
            })
        };
        let mut all =
            own.map_or(Ok(Vec::new()), |node| entries(&Section::named(node, "mapping")))?;
        for entry in all.iter().filter(|_| tables.iter().any(|it| !it.0.is_empty())) {
            let unknown = || {
                format!("the model has no variable `{}`{}", entry.name, hint(&entry.name, &names))
            };
            if let Some(cause) =
                (!names.contains(&entry.name)).then(unknown).or_else(|| lack(entry))
            {
                return Err(Error::input(&entry.place, cause));
            }
        }
        for file in built_in::mappings() {
            let node = Node::parse(&file)?;
            let root = Section::root(&node);
            if root.labels("known_by")?.iter().all(has) {
                let (publisher, mut theirs) =
                    (root.label("publisher")?, entries(&root.section("mapping")?)?);
                let is_own = |name: &str| {
                    all.iter().any(|it| it.name.strip_suffix("_shock").unwrap_or(&it.name) == name)
                };
                theirs.retain(|entry| names.contains(&entry.name) && !is_own(&entry.name));
                let spellings = root.section("spellings")?;
                for column in theirs.iter_mut().flat_map(|entry| &mut entry.recipe.names) {
                    let all = [vec![column.clone()], spellings.labels(column)?].concat();
                    let found =
                        tables.iter().find_map(|published| all.iter().find(|it| published.has(it)));
                    found.into_iter().for_each(|spelling| column.clone_from(spelling));
                }
                let lacks: Vec<_> = theirs.iter().filter_map(lack).collect();
                theirs.retain(|entry| lack(entry).is_none());
                let given: Vec<_> = theirs.iter().map(|it| it.name.as_str()).collect();
                notices.push(format!(
                    "these are tables of {publisher}, and give {} by {}",
                    given.join(", "),
                    file.label
                ));
                notices.extend(lacks.iter().map(|it| format!("{it} (so the model supplies it; a config's [mapping] can name another column)")));
                all.append(&mut theirs);
                return Ok(Self { entries: all, publisher: Some(publisher) });
            }
        }
        Ok(Self { entries: all, publisher: None })
    }

    /// One span of `tables`, with the columns that this gives in place of those that it reads. A lag may reach into `earlier`.
    pub fn apply(
        &self,
        tables: &Published,
        earlier: &Published,
        span: Span,
        model: &Model,
    ) -> Result<Vec<Dated>> {
        let mut given: BTreeMap<usize, Vec<&Entry>> = BTreeMap::new();
        for entry in
            self.entries.iter().filter(|it| it.recipe.names.iter().all(|column| tables.has(column)))
        {
            given
                .entry(Dated::place_of(&tables.0, &entry.recipe.names[0])?.unwrap_or_default())
                .or_default()
                .push(entry);
        }
        let is_read = |header: &str| {
            given
                .values()
                .flatten()
                .flat_map(|it| &it.recipe.names)
                .any(|it| same_header(it, header))
        };
        let known: Vec<String> = model.columns_in_scenarios().collect();
        let is_known = |header: &str| {
            self.publisher.is_none() && known.iter().any(|it| same_header(it, header))
        };
        let mut all = Vec::new();
        for (place, dated) in tables.0.iter().enumerate() {
            let wanted = |quarter: &Quarter| match (dated.projected_from, span) {
                (Some(first), Span::Scenario) => *quarter >= first,
                (Some(first), _) => *quarter < first,
                (None, _) => span != Span::BeforeScenario,
            };
            let quarters: Vec<Quarter> = dated.quarters().filter(wanted).collect();
            let entries = given.get(&place).map_or(&[][..], Vec::as_slice);
            let values = |entry: &&'_ Entry| entry.values(tables, earlier, &quarters, span);
            let mut more: Vec<_> = entries
                .iter()
                .map(|it| it.name.as_str())
                .zip(entries.iter().map(values).collect::<Result<Vec<_>>>()?)
                .collect();
            // A publisher may give a series no past, and the history then lacks it like any other.
            let is_observed = |name: &str| model.observed.iter().any(|it| it.term.name == name);
            more.retain(|(name, values)| {
                span == Span::Scenario || (is_observed(name) && values.iter().any(Option::is_some))
            });
            // Among a publisher's many columns, one that looks like a variable's name is no slip.
            let is_sifted =
                dated.is_one_of_several || dated.table.headers().any(|(header, _)| is_read(header));
            let unused = dated.table.unused();
            let kept = dated
                .table
                .headers()
                .filter(|(header, _)| unused.contains(header) || is_known(header));
            let kept =
                kept.filter(|(header, _)| !is_sifted || (is_known(header) && !is_read(header)));
            let columns: Vec<Column> = kept.map(|(_, column)| column).collect();
            if !is_sifted || !columns.is_empty() || !more.is_empty() {
                all.extend(dated.excerpt(&quarters, &columns, &more)?);
            }
        }
        match tables.0.first().filter(|_| all.is_empty() && span != Span::BeforeScenario) {
            Some(first) => Err(first.table.error("it gives none of the model's variables; a config's [mapping] can turn its columns into them")),
            None => Ok(all),
        }
    }
}

fn entries(section: &Section) -> Result<Vec<Entry>> {
    let read = |name: &str| match Recipe::read(section, name)? {
        recipe if recipe.names.is_empty() => Err(section.refuse(name, "reads no column")),
        recipe => {
            Ok(Entry { name: name.to_owned(), recipe, place: section.place(name).to_owned() })
        }
    };
    section.keys().into_iter().map(read).collect()
}

impl Entry {
    /// None where a cell is blank, or a lag reaches back before a history begins.
    fn values(
        &self,
        tables: &Published,
        earlier: &Published,
        quarters: &[Quarter],
        span: Span,
    ) -> Result<Vec<Option<f64>>> {
        let holder =
            |name: &String| Ok(&tables.0[Dated::place_of(&tables.0, name)?.unwrap_or_default()]);
        let holders = self.recipe.names.iter().map(holder).collect::<Result<Vec<_>>>()?;
        let earlier = |name: &str| Dated::holding(&earlier.0, name);
        let value = |&quarter: &Quarter| match self.recipe.in_quarter(
            quarter,
            &holders,
            earlier,
            span == Span::Scenario,
        )? {
            Some(value) if !value.is_finite() => Err(Error::input(
                &self.place,
                format!("`{}` gives no number for {quarter}", self.name),
            )),
            value => Ok(value),
        };
        quarters.iter().map(value).collect()
    }
}
