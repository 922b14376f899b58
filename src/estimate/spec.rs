//! What `knockon estimate SPEC.toml` fits, and the files that it makes of the result.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::path::{Path, PathBuf};

use super::data::{Data, Layout, Recipe, Series};
use super::equation::Question;
use super::fragment::{self, DIGITS, Residuals};
use super::observed::Observed;
use super::var::{FittedVar, VarSpec};
use super::window::Window;
use crate::error::{Error, Result, hint};
use crate::files::{File, Folder};
use crate::math::quarter::Quarter;
use crate::math::units::round_to_digits;
use crate::settings::{Node, Section, Unit, check_name};
use crate::table::CsvText;

pub struct Spec {
    path: PathBuf,
    credit: Option<String>,
    /// Each table's file, as the spec names it.
    tables: Vec<(String, Layout)>,
    averages: Vec<Average>,
    variables: Vec<Observed>,
    var: Option<VarSpec>,
    groups: Vec<Group>,
    start: Option<Start>,
}

/// A formula's weighted mean over some units of a panel.
struct Average {
    name: String,
    place: String,
    recipe: Recipe,
    weights: Vec<(String, f64)>,
}

/// Equations that go into one file, and so into one system.
struct Group {
    name: String,
    questions: Vec<Question>,
    residuals: Residuals,
}

/// The last quarters of the data, from which a model can start.
struct Start {
    quarters: i32,
    last: Option<Quarter>,
    /// Whether it holds the publishers' columns that the variables come from, and not the variables.
    holds_columns: bool,
    /// Those that it holds, if not all.
    variables: Vec<String>,
}

pub struct Estimate {
    /// What a model includes, by file name.
    pub fragments: Vec<(String, String)>,
    pub start: Option<String>,
    pub summary: String,
    pub var: Option<FittedVar>,
}

impl Spec {
    /// Reads the spec at `path`, with `changes` at their dotted keys.
    pub fn read(path: &Path, changes: &[(String, Node)]) -> Result<Self> {
        let mut node = Node::parse(&File::read(path)?)?;
        node.resolve_includes(&[Folder::around(path)])?;
        changes.iter().try_for_each(|(key, value)| node.set(key, value))?;
        let root = Section::root(&node);
        root.check_format_version()?;
        let variables = root
            .optional("variables", |root, key| Observed::read_all(&root.section(key)?))?
            .unwrap_or_default();
        let names: Vec<&str> =
            variables.iter().map(|variable| variable.term.name.as_str()).collect();
        let window = Window::default().refined(&root)?;
        let tables = match root.is_table("data") {
            true => {
                each(&root, "data", |_, table| Ok((table.label("file")?, Layout::read(table)?)))?
            }
            false => {
                root.labels("data")?.into_iter().map(|name| (name, Layout::default())).collect()
            }
        };
        let spec = Self {
            path: path.to_owned(),
            credit: root.optional("credit", Section::label)?,
            tables,
            averages: each(&root, "averages", |_, it| Average::read_all(it))?
                .into_iter()
                .flatten()
                .collect(),
            var: root
                .optional("var", |root, key| VarSpec::read(&root.section(key)?, &names, &window))?,
            groups: each(&root, "equations", |name, group| Group::read(name, group, &window))?,
            start: root.optional("start", |root, key| Start::read(&root.section(key)?))?,
            variables,
        };
        root.finish()?;
        if spec.var.is_none() && spec.groups.is_empty() {
            return Err(root.error("", "there is nothing to fit; add [var] or [equations]"));
        }
        Ok(spec)
    }

    /// Reads the spec's tables from beside it or from a `given` folder, or else the `given` files.
    pub fn data(&self, given: &[PathBuf]) -> Result<Data> {
        let within = |folder: &Path| {
            self.tables.iter().map(|(name, layout)| (folder.join(name), layout.clone())).collect()
        };
        let tables: Vec<(PathBuf, Layout)> = match given {
            [] => within(&self.path.with_file_name("")),
            [folder] if folder.is_dir() => within(folder),
            files => {
                let own = |file: &PathBuf| {
                    self.tables
                        .iter()
                        .find(|(name, _)| Path::new(name).file_name() == file.file_name())
                };
                files
                    .iter()
                    .map(|file| {
                        (file.clone(), own(file).map(|(_, it)| it.clone()).unwrap_or_default())
                    })
                    .collect()
            }
        };
        if tables.is_empty() {
            let cause = "there is no data; name it with --data FILE, or with `data` in this file";
            return Err(Error::input(self.path.display(), cause));
        }
        let files = tables.into_iter().map(|(path, layout)| Ok((File::read(&path)?, layout)));
        let questions = || self.groups.iter().flat_map(|group| &group.questions);
        let names: Vec<&str> = (self.averages.iter().flat_map(|average| &average.recipe.names))
            .chain(self.variables.iter().flat_map(|it| it.columns().iter().chain([&it.term.name])))
            .map(String::as_str)
            .chain(questions().flat_map(Question::names))
            .chain(self.var.iter().flat_map(VarSpec::names))
            .collect();
        let is_over_time = self.var.is_some()
            || self.start.is_some()
            || !self.averages.is_empty()
            || self.variables.iter().any(|variable| variable.reach() > 0)
            || questions().any(Question::is_over_time);
        let mut data = Data::read(&files.collect::<Result<Vec<_>>>()?, &names, is_over_time)?;
        for average in &self.averages {
            data.define(&average.name, average.of(&data)?);
        }
        for variable in &self.variables {
            data.define(&variable.term.name, variable.series(&data)?);
        }
        Ok(data)
    }

    /// `command` is what would repeat the fit.
    pub fn fit(&self, data: &Data, command: &str) -> Result<Estimate> {
        let credit = self.credit.as_ref().map_or(String::new(), |credit| format!("{credit}: "));
        let source = |fit: &str| format!("{credit}{fit}. {command}");
        let var = self.var.as_ref().map(|var| var.fit(data)).transpose()?;
        let mut fragments: Vec<_> =
            var.iter().map(|var| ("var.toml".to_owned(), var.fragment(source))).collect();
        let mut summary: String = var.iter().map(FittedVar::summary).collect();
        for group in &self.groups {
            let answers =
                group.questions.iter().map(|it| it.answer(data)).collect::<Result<Vec<_>>>()?;
            fragments.push((
                format!("{}.toml", group.name),
                fragment::equations(&answers, data, group.residuals, source)?,
            ));
            for answer in &answers {
                let _ =
                    writeln!(summary, "\n{}: {}.", answer.question.left.text, answer.description);
                for (term, estimate, error) in answer.table() {
                    let error =
                        error.map_or(String::new(), |it| format!(" ({})", round_to_digits(it, 4)));
                    let _ = writeln!(
                        summary,
                        "  {term:<48} {:>12}{error}",
                        round_to_digits(estimate, 4)
                    );
                }
            }
        }
        let start =
            self.start.as_ref().map(|start| self.start(data, start, var.as_ref())).transpose()?;
        Ok(Estimate { fragments, start, summary, var })
    }

    /// Every variable in every quarter that has any, as a history or a scenario is written.
    pub fn table(&self, data: &Data) -> Result<String> {
        self.write(data, self.variables.iter().map(|variable| &variable.term.name), None)
    }

    fn start(&self, data: &Data, start: &Start, var: Option<&FittedVar>) -> Result<String> {
        let last = (start.last.or(var.map(|var| var.last)))
            .ok_or_else(|| Error::input(self.path.display(), "[start] needs its `last` quarter"))?;
        let (mut names, mut reach) = (Vec::new(), 0);
        let known = || self.variables.iter().map(|it| &it.term.name);
        if let Some(name) = start.variables.iter().find(|name| known().all(|it| it != *name)) {
            let cause = format!(
                "[start] lists `{name}`, which is not in [variables]{}",
                hint(name, known())
            );
            return Err(Error::input(self.path.display(), cause));
        }
        let is_held =
            |it: &&Observed| start.variables.is_empty() || start.variables.contains(&it.term.name);
        for variable in self.variables.iter().filter(is_held) {
            let is_published = start.holds_columns && variable.is_derived_in(data);
            let own = if is_published {
                variable.columns()
            } else {
                std::slice::from_ref(&variable.term.name)
            };
            names.extend(own.iter().filter(|name| !names.contains(name)).collect::<Vec<_>>());
            reach = reach.max(if is_published { variable.reach() } else { 0 });
        }
        let periods = (1 - start.quarters - reach..=0).map(|offset| (last + offset).number());
        self.write(data, names.into_iter(), Some(periods.collect()))
    }

    fn write<'a>(
        &self,
        data: &Data,
        names: impl Iterator<Item = &'a String>,
        periods: Option<BTreeSet<i32>>,
    ) -> Result<String> {
        let mut columns = names
            .map(|name| Ok((name.as_str(), data.series(name)?)))
            .collect::<Result<Vec<_>>>()?;
        columns.retain(|(_, series)| !series.is_panel());
        let all = || {
            columns
                .iter()
                .flat_map(|(_, series)| series.points().map(|(_, period, _)| period))
                .collect()
        };
        let mut text =
            CsvText::new(std::iter::once("Date").chain(columns.iter().map(|(name, _)| *name)));
        for period in periods.unwrap_or_else(all) {
            let quarter = data
                .quarter(period)
                .ok_or_else(|| Error::input(data.label(), "a history needs data with dates"))?;
            let cells = columns.iter().map(|(_, series)| {
                series.at("", period).map(|it| round_to_digits(it.value, DIGITS))
            });
            text.row([quarter.to_string()], cells.map(|cell| cell.filter(|it| it.is_finite())));
        }
        Ok(text.finish())
    }
}

/// What `read` makes of each table within the one at `key`, which may be absent.
fn each<T>(
    root: &Section,
    key: &str,
    read: impl Fn(&str, &Section) -> Result<T>,
) -> Result<Vec<T>> {
    let Some(outer) = root.optional(key, Section::section)? else { return Ok(Vec::new()) };
    outer.keys().into_iter().map(|name| read(name, &outer.section(name)?)).collect()
}

impl Average {
    fn read_all(section: &Section) -> Result<Vec<Self>> {
        let table = section.section("weights")?;
        let weight =
            |unit: &str| Ok((unit.to_owned(), table.number(unit, Unit::Number, 1e-12..=1e18)?));
        let weights: Vec<_> = table.keys().into_iter().map(weight).collect::<Result<_>>()?;
        let read = |name: &str| {
            let recipe = Recipe::read(section, name)?;
            Ok(Self {
                name: name.to_owned(),
                place: section.place("weights").to_owned(),
                recipe,
                weights: weights.clone(),
            })
        };
        section.keys().into_iter().filter(|key| *key != "weights").map(read).collect()
    }

    fn of(&self, data: &Data) -> Result<Series> {
        let series = data.evaluate(&self.recipe)?;
        match self
            .weights
            .iter()
            .find(|(unit, _)| series.0.get(unit).is_none_or(|it| it.is_empty()))
        {
            Some((unit, _)) => {
                let known =
                    series.0.iter().filter(|(_, points)| !points.is_empty()).map(|(unit, _)| unit);
                Err(Error::input(
                    &self.place,
                    format!("no panel gives `{}` for `{unit}`{}", self.name, hint(unit, known)),
                ))
            }
            None => Ok(series.average(&self.weights)),
        }
    }
}

impl Group {
    fn read(name: &str, section: &Section, window: &Window) -> Result<Self> {
        check_name(name).map_err(|cause| section.error("", cause))?;
        if ["var", "variables", "estimate"].contains(&name) {
            return Err(section
                .error("", format!("{name}.toml has another use; give this group another name")));
        }
        let window = window.refined(section)?;
        let is_equation = |key: &&str| *key != "residuals" && !Window::KEYS.contains(key);
        let read = |key: &str| {
            let question = Question::read(&section.section(key)?, &window)?;
            match &question.equation {
                Ok(equation) if equation.variable != key => Err(question.refuse(format!(
                    "this is an equation for `{}`, not for `{key}`",
                    equation.variable
                ))),
                _ => Ok(question),
            }
        };
        Ok(Self {
            name: name.to_owned(),
            questions: section
                .keys()
                .into_iter()
                .filter(is_equation)
                .map(read)
                .collect::<Result<_>>()?,
            residuals: section
                .optional("residuals", |it, key| it.choice(key, &Residuals::NAMES))?
                .unwrap_or_default(),
        })
    }
}

impl Start {
    fn read(section: &Section) -> Result<Self> {
        let holds = section.optional("holds", |it, key| {
            it.choice(key, &[("variables", false), ("columns", true)])
        })?;
        Ok(Self {
            quarters: section.count("quarters", 1..=100)? as i32,
            last: section.optional("last", Section::quarter)?,
            holds_columns: holds.unwrap_or(false),
            variables: section.labels("variables")?,
        })
    }
}
