//! `knockon estimate`.

use std::path::{Path, PathBuf};

use super::flags::number_within;
use super::{notify, print, remark};
use crate::engine::assignments;
use crate::error::{Error, Result, choose};
use crate::estimate::{
    self, Data, Errors, Layout, Method, Question, Residuals, Spec, Summary, Window,
};
use crate::files::{self, File};
use crate::math::quarter::Quarter;

#[derive(clap::Args)]
pub struct Arguments {
    /// A TOML file (a spec) that says what to fit: a VAR, groups of equations, or both
    #[arg(required_unless_present = "formula", conflicts_with = "One")]
    spec: Option<PathBuf>,
    /// A table of data. Repeat the flag to join several. With a spec, you can give the folder that holds its tables
    #[arg(long, value_name = "FILE", required_unless_present = "spec")]
    data: Vec<PathBuf>,
    /// Save the fit in this folder, as files that a model can include. It replaces any earlier fit
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Change a value of the spec, such as last=2007Q4
    #[arg(long, value_name = "KEY=VALUE", conflicts_with = "formula")]
    set: Vec<String>,
    /// With a spec, write its VAR's impulse responses to this CSV file
    #[arg(long, value_name = "FILE", conflicts_with = "formula")]
    responses: Option<PathBuf>,
    /// With a spec, write its variables by quarter to this CSV file
    #[arg(long, value_name = "FILE", conflicts_with = "formula")]
    variables: Option<PathBuf>,
    #[command(flatten, next_help_heading = "One formula")]
    one: One,
}

#[derive(clap::Args)]
struct One {
    /// The regression, such as "logit(arrears) ~ lag(unemployment, 4) + diff(log(house_prices), 4)"
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    formula: Option<String>,
    /// The column that names each unit of a panel, such as a bank. Each unit gets its own intercept
    #[arg(long, value_name = "COLUMN", conflicts_with = "panel")]
    fixed_effects: Option<String>,
    /// The column that names each unit of a panel. All units share one intercept
    #[arg(long, value_name = "COLUMN")]
    panel: Option<String>,
    /// Fit a quantile regression, for this quantile
    #[arg(long, value_name = "Q", conflicts_with = "method", value_parser = |text: &str| number_within(text, 0.001..=0.999, "a share from 0.001 to 0.999"))]
    quantile: Option<f64>,
    /// With `likelihood`, a log or logit on the left applies to the mean, so the data may have zeros (and ones, for a logit)
    #[arg(long, value_name = "least-squares|likelihood", value_parser = |word: &str| choose("method", word, &Method::NAMES))]
    method: Option<Method>,
    /// Fit an error-correction model, with these terms in its long-run equation
    #[arg(long, value_name = "TERMS")]
    long_run: Option<String>,
    /// The kind of standard errors
    #[arg(long, value_name = "classical|robust|clustered", value_parser = |word: &str| choose("kind", word, &Errors::NAMES))]
    errors: Option<Errors>,
    /// How a model that uses this fit draws the equation's residual
    #[arg(long, value_name = "none|normal|bootstrap", requires = "out", value_parser = |word: &str| choose("kind", word, &Residuals::NAMES))]
    residuals: Option<Residuals>,
    /// The sample's first quarter
    #[arg(long, value_name = "QUARTER", value_parser = quarter)]
    first: Option<Quarter>,
    /// The sample's last quarter
    #[arg(long, value_name = "QUARTER", value_parser = quarter)]
    last: Option<Quarter>,
    /// Quarters to leave out, such as "2020 Q1 to 2021 Q4"
    #[arg(long, value_name = "SPAN,...", value_delimiter = ',', value_parser = Window::span)]
    leave_out: Vec<(Quarter, Quarter)>,
    /// The column of dates, if knockon does not find it
    #[arg(long, value_name = "COLUMN")]
    date: Option<String>,
    /// How to turn monthly, weekly or daily values into one value for the quarter
    #[arg(long, value_name = "mean|last|sum", value_parser = |word: &str| choose("choice", word, &Summary::NAMES))]
    within_quarter: Option<Summary>,
    /// Columns that hold year-to-date totals, to be turned into quarterly flows
    #[arg(long, value_name = "COLUMN,...", value_delimiter = ',')]
    year_to_date: Vec<String>,
    /// Further codes that mean a missing value, such as -999
    #[arg(long, value_name = "MARK,...", value_delimiter = ',', allow_hyphen_values = true)]
    missing: Vec<String>,
    /// If the first table has a row for each series and date: its column of series names, and its column of values
    #[arg(long, value_name = "NAMES,VALUES", value_parser = |text: &str| text.split_once(',').map(|(a, b)| [a.to_owned(), b.to_owned()]).ok_or("expected two columns"))]
    long: Option<[String; 2]>,
}

fn quarter(text: &str) -> Result<Quarter, &'static str> {
    Quarter::parse_unambiguous(text).ok_or("expected a quarter, such as 2007Q4")
}

pub fn run(arguments: &Arguments) -> Result<()> {
    match (&arguments.spec, &arguments.one.formula) {
        (Some(spec), _) => fit_spec(arguments, spec),
        (None, formula) => fit_formula(arguments, formula.as_deref().unwrap_or_default()),
    }
}

/// A file's own name: a fit must not depend on where its files were.
fn name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

fn fit_spec(arguments: &Arguments, path: &Path) -> Result<()> {
    let spec = Spec::read(path, &assignments(&arguments.set)?)?;
    let data = spec.data(&arguments.data)?;
    let given = arguments
        .data
        .iter()
        .map(|it| format!(" --data {}", if it.is_dir() { "DIR".to_owned() } else { name(it) }));
    let given = given.chain(arguments.set.iter().map(|it| format!(" --set {it:?}")));
    let estimate =
        spec.fit(&data, &format!("knockon estimate {}{}", name(path), given.collect::<String>()));
    notify(&data.take_notices());
    let estimate = estimate?;
    if let Some(file) = &arguments.responses {
        let var =
            estimate.var.as_ref().ok_or(Error::input("--responses", "the spec has no [var]"))?;
        files::write(file, var.responses()?)?;
    }
    if let Some(file) = &arguments.variables {
        files::write(file, spec.table(&data)?)?;
    }
    let Some(folder) = &arguments.out else {
        return print(&format!(
            "{}\nNo fit was saved; --out DIR writes the files that a model includes\n",
            estimate.summary
        ));
    };
    let start = estimate.start.map(|text| ("start.csv".to_owned(), text));
    let mut names = Vec::new();
    for (name, text) in estimate.fragments.into_iter().chain(start) {
        files::write(&folder.join(&name), text)?;
        names.push(name);
    }
    print(&format!("{}\n{} now has {}\n", estimate.summary, folder.display(), names.join(", ")))
}

fn fit_formula(arguments: &Arguments, formula: &str) -> Result<()> {
    let one = &arguments.one;
    let mut question = Question::new(formula, one.long_run.as_deref(), "--formula")?;
    question.method =
        one.quantile.map(Method::Quantile).or(one.method).unwrap_or(Method::LeastSquares);
    question.errors = one.errors.unwrap_or_default();
    question.has_effects = one.fixed_effects.is_some();
    question.window = Window { first: one.first, last: one.last, left_out: one.leave_out.clone() };
    let mut layout = Layout {
        date: one.date.clone(),
        panel: one.fixed_effects.clone().or(one.panel.clone()),
        long: one.long.clone(),
        within_quarter: one.within_quarter,
        year_to_date: one.year_to_date.clone(),
        missing: one.missing.clone(),
    };
    let mut tables = Vec::new();
    for path in &arguments.data {
        tables.push((File::read(path)?, layout.clone()));
        layout.long = None;
    }
    let data = Data::read(&tables, &Vec::from_iter(question.names()), question.is_over_time())?;
    let answer = question.answer(&data);
    notify(&data.take_notices());
    let answer = answer?;
    remark(&answer.description);
    let mut text = crate::table::CsvText::new(["term", "estimate", "std_error"]);
    answer
        .table()
        .into_iter()
        .for_each(|(term, estimate, error)| text.row([term], [Some(estimate), error]));
    print(&text.finish())?;
    if let Some(folder) = &arguments.out {
        let source = |fit: &str| format!("{fit}. knockon {}", as_typed(arguments));
        let file = folder.join("equations.toml");
        files::write(
            &file,
            estimate::equations(&[answer], &data, one.residuals.unwrap_or_default(), source)?,
        )?;
        remark(&format!(
            "The fit is in {}. A model can `include` it from its own folder or below",
            file.display()
        ));
    }
    Ok(())
}

/// The command's arguments, with each path cut to its name.
fn as_typed(arguments: &Arguments) -> String {
    let paths = || arguments.data.iter().chain(&arguments.out);
    let typed = crate::console::with_caller(|caller| caller.arguments.to_vec());
    let shown = typed.unwrap_or_default().into_iter().map(|mut text| {
        if let Some(path) = paths().find(|path| text.ends_with(&*path.to_string_lossy())) {
            text = text.replace(&*path.to_string_lossy(), &name(path));
        }
        if text.contains([' ', '(', '*', '~']) { format!("'{text}'") } else { text }
    });
    shown.collect::<Vec<_>>().join(" ")
}
