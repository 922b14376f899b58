//! What `knockon estimate SPEC.toml` fits, and the files that it makes of the result.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use super::dated::Dated;
use super::observed::Observed;
use super::var::{self, Fit, Observation, Prior};
use crate::error::{Error, Result};
use crate::files::{File, Folder};
use crate::math::gaussian::Gaussian;
use crate::math::quarter::Quarter;
use crate::math::units::round_to_digits;
use crate::settings::{Node, Section, Unit};
use crate::table::CsvText;

/// Enough that a refit on another machine, whose last bits differ, writes the same file.
const DIGITS: usize = 7;

pub struct Spec {
    file: String,
    /// The data files that the spec names.
    pub data: Vec<PathBuf>,
    credit: Option<String>,
    variables: Vec<Observed>,
    lags: i32,
    prior: Prior,
    first: Option<Quarter>,
    last: Option<Quarter>,
    dummied: Option<(Quarter, Quarter)>,
    start_quarters: i32,
}

pub struct Estimate {
    /// The keys of a `var` system, ready to be included in a model.
    pub fragment: String,
    /// The last rows of the data, from which a model can start.
    pub start: String,
    pub summary: String,
}

impl Spec {
    pub fn read(path: &Path) -> Result<Self> {
        let file = File::read(path)?;
        let mut node = Node::parse(&file)?;
        node.resolve_includes(&Folder::around(path))?;
        let root = Section::root(&node);
        root.check_format_version()?;
        let var = root.section("var")?;
        let prior = var.section("prior")?;
        let positive = |key| prior.number(key, Unit::Number, 1e-6..=1e6);
        let dummied = var.optional("dummy_out", Section::section)?;
        let spec = Self {
            file: file.name().to_owned(),
            data: root
                .labels("data")?
                .iter()
                .map(|name| path.with_file_name("").join(name))
                .collect(),
            credit: root.optional("credit", Section::label)?,
            variables: Observed::read_all(&root.section("variables")?)?,
            lags: var.count("lags", 1..=12)? as i32,
            prior: Prior {
                tightness: positive("tightness")?,
                cross: positive("cross")?,
                decay: prior.number("decay", Unit::Number, 0.0..=4.0)?,
            },
            first: var.optional("first", Section::quarter)?,
            last: var.optional("last", Section::quarter)?,
            dummied: dummied
                .map(|span| Ok((span.quarter("first")?, span.quarter("last")?)))
                .transpose()?,
            start_quarters: var.count("start_quarters", 1..=100)? as i32,
        };
        root.finish()?;
        if spec.variables.is_empty() {
            return Err(root.refuse("variables", "lists nothing"));
        }
        Ok(spec)
    }

    pub fn fit(&self, files: &[File]) -> Result<Estimate> {
        let tables = Dated::read_all(files, None)?;
        let (dates, sample) = self.sample(&tables)?;
        let needed = (self.variables.len() + 2).max(4 * self.lags as usize + 4);
        let (Some(&first), Some(&last), true) =
            (dates.first(), dates.last(), sample.len() >= needed)
        else {
            return Err(Error::input(
                &self.file,
                format!(
                    "only {} quarters have every variable and its lags, and the fit needs {needed}",
                    sample.len()
                ),
            ));
        };
        let fit = var::fit(&sample, &self.prior).map_err(|variable| {
            Error::input(
                &self.file,
                format!(
                    "`{}` is constant, or its own lags explain it exactly",
                    self.variables[variable].term.name
                ),
            )
        })?;
        let rounded: Vec<Vec<f64>> = fit
            .covariance
            .iter()
            .map(|row| row.iter().map(|&x| round_to_digits(x, DIGITS)).collect())
            .collect();
        if Gaussian::new(&rounded, |_| false).is_none() {
            return Err(Error::input(
                &self.file,
                "some variables are exact combinations of others; leave one out",
            ));
        }
        let left_out = last - first + 1 - sample.len() as i32;
        let span =
            format!("{} quarters from {first} to {last}, with {left_out} left out", sample.len());
        let data: String = files.iter().map(|file| format!(" --data {}", file.name())).collect();
        let credit = self.credit.as_ref().map_or(String::new(), |credit| format!("{credit}: "));
        let source = format!("{credit}{span}. knockon estimate {}{data}", self.file);
        Ok(Estimate {
            fragment: self.fragment(&fit, &source),
            start: self.start(&tables, last)?,
            summary: self.summary(&fit, &span),
        })
    }

    /// The quarters that have every variable at every lag. A dummy for a single quarter fits it
    /// exactly, so dummying one out is the same as leaving it out; it still serves as a lag.
    fn sample(&self, tables: &[Dated]) -> Result<(Vec<Quarter>, Vec<Observation>)> {
        let (Some(start), Some(end)) =
            (tables.iter().map(|table| table.first).min(), tables.iter().map(Dated::last).max())
        else {
            return Err(Error::input(
                &self.file,
                "there is no data; name it with --data FILE, or with `data` in this file",
            ));
        };
        let quarters: Vec<Quarter> = (0..=end - start).map(|offset| start + offset).collect();
        let read = |variable: &Observed| {
            let from: String =
                variable.columns.iter().map(|column| format!(", nor `{column}`")).collect();
            let missing = || {
                Error::input(
                    &self.file,
                    format!("the data has no column `{}`{from}", variable.term.name),
                )
            };
            variable.values(tables, &[], &quarters)?.ok_or_else(missing)
        };
        let series = self.variables.iter().map(read).collect::<Result<Vec<_>>>()?;
        let row = |index: usize| series.iter().map(move |values| values[index]);
        let observe = |index: usize| {
            let lagged =
                (1..=self.lags as usize).flat_map(|lag| row(index - lag)).collect::<Option<_>>()?;
            Some((quarters[index], Observation { now: row(index).collect::<Option<_>>()?, lagged }))
        };
        let wanted = |(quarter, _): &(Quarter, Observation)| {
            (self.first.unwrap_or(start)..=self.last.unwrap_or(end)).contains(quarter)
                && !self.dummied.is_some_and(|(first, last)| (first..=last).contains(quarter))
        };
        Ok((self.lags as usize..quarters.len()).filter_map(observe).filter(wanted).unzip())
    }

    fn fragment(&self, fit: &Fit, source: &str) -> String {
        let list = |numbers: &[f64]| {
            let numbers: Vec<String> =
                numbers.iter().map(|&x| format!("{:?}", round_to_digits(x, DIGITS))).collect();
            format!("[{}]", numbers.join(", "))
        };
        let matrix = |rows: &mut dyn Iterator<Item = &[f64]>| {
            let rows: String = rows
                .zip(&self.variables)
                .map(|(row, variable)| format!("  {}, # {}\n", list(row), variable.term.name))
                .collect();
            format!("[\n{rows}]")
        };
        let names: Vec<&str> =
            self.variables.iter().map(|variable| variable.term.name.as_str()).collect();
        let mut text = String::from(
            "# Written by `knockon estimate`. A row is an equation, and a column is a variable.\n",
        );
        let _ = writeln!(
            text,
            "estimated = {}\nvariables = {}",
            toml::Value::from(source),
            toml::Value::from(names.clone())
        );
        let _ = writeln!(text, "intercepts = {}", list(&fit.intercepts));
        for lag in 0..self.lags as usize {
            let _ = writeln!(
                text,
                "lag_{} = {}",
                lag + 1,
                matrix(&mut fit.slopes.iter().map(|row| &row[lag * names.len()..][..names.len()]))
            );
        }
        let _ = writeln!(
            text,
            "covariance = {}",
            matrix(&mut fit.covariance.iter().map(Vec::as_slice))
        );
        text
    }

    /// The columns that the variables came from, over the last few quarters of the sample.
    fn start(&self, tables: &[Dated], last: Quarter) -> Result<String> {
        let mut columns: Vec<(&String, &Dated)> = Vec::new();
        for name in self
            .variables
            .iter()
            .flat_map(|variable| variable.columns.iter().chain([&variable.term.name]))
        {
            let is_new = columns.iter().all(|(known, _)| *known != name);
            columns.extend(
                Dated::holding(tables, name)?.filter(|_| is_new).map(|table| (name, table)),
            );
        }
        let mut text = CsvText::new(
            std::iter::once("Date").chain(columns.iter().map(|(name, _)| name.as_str())),
        );
        let reach = self.variables.iter().map(Observed::reach).max().unwrap_or(0);
        for quarter in (1 - self.start_quarters - reach..=0).map(|offset| last + offset) {
            text.row(
                [quarter.to_string()],
                columns
                    .iter()
                    .map(|(name, table)| table.number(name, quarter))
                    .collect::<Result<Vec<_>>>()?,
            );
        }
        Ok(text.finish())
    }

    fn summary(&self, fit: &Fit, span: &str) -> String {
        let mut text = format!(
            "A Bayesian VAR with {} lags, on {span}.\n\n{:<32} {:>6} {:>11}\n",
            self.lags, "Variable", "R2", "Shock s.d."
        );
        for (index, variable) in self.variables.iter().enumerate() {
            let _ = writeln!(
                text,
                "{:<32} {:>6.2} {:>11.5}",
                variable.term.name,
                fit.r_squared[index],
                fit.covariance[index][index].sqrt()
            );
        }
        let _ = match fit.largest_root() {
            Some(root) if root < 1.0 => {
                writeln!(text, "\nThe largest root is {root:.3}, so shocks die out.")
            }
            Some(root) => writeln!(
                text,
                "\nThe largest root is {root:.3}: this VAR is not stable, and its paths drift without limit."
            ),
            None => writeln!(
                text,
                "\nThe search for its roots did not converge, so its stability is unknown."
            ),
        };
        text
    }
}
