//! What a sweep varies, and the cases that it runs.

use crate::engine::Config;
use crate::error::{Error, Result, hint};
use crate::math::draws::{Draws, Stream};
use crate::math::units::{parse_number, percent, round_to_digits};
use crate::settings::{Basis, Node, Parameter, Section, Unit};

const MOST_CASES: usize = 20_000;
const DEFAULT_STEPS: usize = 5;
/// Unless told otherwise, a hypercube has so many cases for each parameter, and for the mean.
const CASES_PER_FACTOR: usize = 5;
const SEVERITY: &str = "severity";

/// A config's `[sweep]`.
pub struct Plan {
    /// Each `KEY=VALUES`, and where it was written.
    vary: Vec<(String, String)>,
    assumed: bool,
    samples: Option<usize>,
    /// The sets of policies to compare. The first is empty.
    pub policies: Vec<Vec<String>>,
    pub policies_place: String,
    /// The measures to show, and where they were named.
    pub measures: (Vec<String>, String),
    pub tail: f64,
}

impl Plan {
    pub fn read(node: &Node) -> Result<Self> {
        let section = Section::named(node, "sweep");
        let place = |key| section.place(key).to_owned();
        let policies = section.labels("policies")?;
        let policies =
            policies.iter().map(|set| set.split('+').map(|it| it.trim().to_owned()).collect());
        let plan = Self {
            vary: section.labels("vary")?.into_iter().map(|text| (text, place("vary"))).collect(),
            assumed: section.optional("assumed", Section::flag)?.unwrap_or(false),
            samples: section
                .optional("samples", |it, key| it.count(key, 2..=MOST_CASES as u64))?
                .map(|it| it as usize),
            policies: [Vec::new()].into_iter().chain(policies).collect(),
            policies_place: place("policies"),
            measures: (section.labels("measure")?, place("measure")),
            tail: read_tail(&section)?,
        };
        section.finish()?;
        if let Some((_, set)) =
            plan.policies.iter().enumerate().find(|(at, it)| plan.policies[..*at].contains(it))
        {
            return Err(section.refuse("policies", format!("names `{}` twice", set.join("+"))));
        }
        match (plan.vary.is_empty() && !plan.assumed, plan.policies.len(), plan.samples) {
            (true, 1, _) => {
                Err(node.error("there is nothing to sweep; give --vary, --assumed or --policies"))
            }
            (true, _, Some(_)) => {
                Err(section.refuse("samples", "needs parameters to draw; give --vary or --assumed"))
            }
            _ => Ok(plan),
        }
    }
}

/// The share of paths that lose less than the tail.
pub fn read_tail(section: &Section) -> Result<f64> {
    let tail = section.optional("tail", |it, key| it.number(key, Unit::Ratio, 0.5..=0.999_999))?;
    Ok(tail.unwrap_or(0.95))
}

/// A parameter that is varied.
pub struct Factor {
    pub key: String,
    place: String,
    span: Span,
    form: Form,
}

enum Span {
    Listed(Vec<String>),
    /// Multiples are spaced by their logarithms.
    Range {
        ends: [f64; 2],
        steps: usize,
        is_logarithmic: bool,
    },
}

/// How a number becomes the parameter's value.
enum Form {
    Number,
    PerCent,
    Whole,
    /// It multiplies this formula.
    Times(String),
}

/// One factor's value in one case.
#[derive(Clone)]
pub struct Setting {
    /// What `--set` would take.
    pub text: String,
    pub label: String,
    pub value: Option<f64>,
    /// From 0 at the factor's first value to 1 at its last.
    pub position: f64,
}

pub struct Design {
    pub factors: Vec<Factor>,
    /// Each factor's settings in order, unless it is drawn from a range.
    pub levels: Vec<Option<Vec<Setting>>>,
    pub cases: Vec<Vec<Setting>>,
    pub is_grid: bool,
    /// The assumed parameters that were to be varied, and have no range.
    pub held: Vec<String>,
}

impl Factor {
    fn read(key: &str, values: &str, place: &str, parameter: Option<&Parameter>) -> Result<Self> {
        let refuse = |cause: String| Error::input(place, format!("`{key}={values}`: {cause}"));
        let mut factor = Self {
            key: key.to_owned(),
            place: place.to_owned(),
            span: Span::Listed(split(values)),
            form: Form::Number,
        };
        let Some((low, rest)) = values.split_once("..") else {
            return match &factor.span {
                Span::Listed(items) if items.len() > 1 && items.iter().all(|it| !it.is_empty()) => {
                    Ok(factor)
                }
                _ => Err(refuse(
                    "give several values, as in 1%,2%,5%, or a range, as in 1%..5% or x0.5..x2"
                        .to_owned(),
                )),
            };
        };
        let (high, steps) = rest
            .split_once(':')
            .map_or((rest, Some(DEFAULT_STEPS)), |(high, steps)| (high, steps.trim().parse().ok()));
        let steps = steps.filter(|it| (2..=MOST_CASES).contains(it));
        let steps = steps.ok_or_else(|| {
            refuse(format!("after the colon comes a number of steps, from 2 to {MOST_CASES}"))
        })?;
        let (low, high) = (low.trim(), high.trim());
        let multiples = low.strip_prefix('x').zip(high.strip_prefix('x'));
        let (from, to) = multiples.unwrap_or((low, high));
        let ends = parse_number(from).zip(parse_number(to)).filter(|(from, to)| from < to);
        let mut ends: [f64; 2] = ends
            .ok_or_else(|| {
                refuse(
                    "a range runs from one number to a higher one, as in 1%..5% or x0.5..x2"
                        .to_owned(),
                )
            })?
            .into();
        let mut is_per_cent = [low, high].iter().any(|it| it.ends_with(['%', 'p']));
        let is_logarithmic = multiples.is_some() && ends[0] > 0.0;
        if multiples.is_some() {
            let parameter = parameter
                .ok_or_else(|| refuse("the model has no value of it to multiply".to_owned()))?;
            match parse_number(&parameter.value) {
                Some(0.0) => {
                    return Err(refuse(
                        "it is zero, so its multiples are too; give a range of values".to_owned(),
                    ));
                }
                Some(value) => {
                    let limits =
                        parameter.limits.clone().unwrap_or(f64::NEG_INFINITY..=f64::INFINITY);
                    ends = ends.map(|times| (times * value).clamp(*limits.start(), *limits.end()));
                    is_per_cent = parameter.value.ends_with(['%', 'p']);
                }
                None if is_expression(parameter) => {
                    factor.form = Form::Times(parameter.value.clone())
                }
                None => {
                    return Err(refuse(
                        "it is neither a number nor a plain formula, so it has no multiples"
                            .to_owned(),
                    ));
                }
            }
        }
        match factor.form {
            Form::Times(_) => {}
            _ if parameter.is_some_and(|it| it.unit == "whole number") => factor.form = Form::Whole,
            _ if is_per_cent => factor.form = Form::PerCent,
            _ => {}
        }
        Ok(Self { span: Span::Range { ends, steps, is_logarithmic }, ..factor })
    }

    fn at(&self, position: f64) -> Setting {
        let ([low, high], is_logarithmic) = match &self.span {
            Span::Listed(items) => {
                let place = ((position * items.len() as f64) as usize).min(items.len() - 1);
                let (text, position) =
                    (items[place].clone(), place as f64 / (items.len() - 1) as f64);
                return Setting { label: text.clone(), value: parse_number(&text), text, position };
            }
            Span::Range { ends, is_logarithmic, .. } => (*ends, *is_logarithmic),
        };
        let exact = if is_logarithmic {
            low * libm::pow(high / low, position)
        } else {
            low + position * (high - low)
        };
        let value = match self.form {
            Form::Whole => exact.round(),
            // A few digits, so that a user can type the case again.
            _ if exact.abs() < 1e-9 * (high - low).abs() => 0.0,
            _ => round_to_digits(exact, 6).clamp(low.min(high), low.max(high)),
        };
        let label = match self.form {
            Form::PerCent => percent(value),
            Form::Times(_) => format!("x{value}"),
            _ => round_to_digits(value, 12).to_string(),
        };
        let text = if let Form::Times(formula) = &self.form {
            format!("{value} * ({formula})")
        } else {
            label.clone()
        };
        Setting { text, label, value: Some(value), position }
    }

    fn levels(&self) -> Vec<Setting> {
        let steps = match &self.span {
            Span::Listed(items) => items.len(),
            Span::Range { steps, .. } => *steps,
        };
        let mut levels: Vec<_> =
            (0..steps).map(|step| self.at(step as f64 / (steps - 1) as f64)).collect();
        levels.dedup_by(|a, b| a.text == b.text);
        levels
    }

    /// One value from each of `count` equal strata, in an order of its own: McKay et al. (1979).
    fn drawn(&self, count: usize, seed: u64) -> Vec<Setting> {
        let mut draws = Draws::Seeded { seed, path: 0 }.block(
            Stream::named(&format!("sweep {}", self.key)),
            0,
            0,
            1,
        );
        let mut strata: Vec<_> = (0..count)
            .map(|it| (draws.uniform(), (it as f64 + draws.uniform()) / count as f64))
            .collect();
        strata.sort_by(|a, b| a.0.total_cmp(&b.0));
        strata.into_iter().map(|(_, position)| self.at(position)).collect()
    }

    /// Its first value and its last.
    pub fn ends(&self) -> [String; 2] {
        [0.0, 1.0].map(|position| self.at(position).label)
    }

    /// Gives it a value in `config`. That of a policy which is off there is left out.
    pub(super) fn apply(&self, setting: &Setting, config: &mut Config) -> Result<()> {
        if self.key == SEVERITY {
            let severity =
                setting.value.filter(|it| (0.0..=5.0).contains(it) && !config.scenario.is_empty());
            config.severity = severity.ok_or_else(|| {
                Error::input(
                    &self.place,
                    "a severity is from 0 to 5, and needs a scenario to scale",
                )
            })?;
        } else if !config.is_of_idle_policy(&self.key) {
            config.set.push((self.key.clone(), Node::from_argument(&setting.text, &self.place)));
        }
        Ok(())
    }
}

fn is_expression(parameter: &Parameter) -> bool {
    parameter.unit == "formula" && !parameter.value.contains('~')
}

/// Splits at the commas that are outside any brackets.
fn split(values: &str) -> Vec<String> {
    let mut depth = 0;
    let items = values.split(|c| {
        depth += i32::from("([{".contains(c)) - i32::from(")]}".contains(c));
        c == ',' && depth == 0
    });
    items.map(|item| item.trim().to_owned()).collect()
}

/// Whether `key` fits a pattern with one `*`.
fn fits(key: &str, pattern: &str) -> bool {
    match pattern.split_once('*') {
        Some((start, end)) => key.strip_prefix(start).is_some_and(|rest| rest.ends_with(end)),
        None => key == pattern,
    }
}

impl Design {
    /// `config` has every policy on that any case has.
    pub fn new(plan: &Plan, config: &Config) -> Result<Self> {
        let model = config.build(&config.set)?;
        let (stated, stated_at) = &model.plausible;
        let stated = stated.iter().filter(|_| plan.assumed).map(|text| (text, stated_at, true));
        let mut factors: Vec<Factor> = Vec::new();
        for (text, place, is_stated) in
            plan.vary.iter().map(|(text, place)| (text, place, false)).chain(stated)
        {
            let (pattern, values) = text
                .split_once('=')
                .ok_or_else(|| Error::input(place, format!("`{text}`: write it as KEY=VALUES")))?;
            let (pattern, values) = (pattern.trim(), values.trim());
            let is_single = |it: &Parameter| {
                parse_number(&it.value)
                    .map_or(is_expression(it), |it| it != 0.0 || !values.starts_with('x'))
            };
            let found = model
                .parameters
                .iter()
                .filter(|it| it.key == pattern || (fits(&it.key, pattern) && is_single(it)));
            let mut keys: Vec<_> = found.map(|it| (it.key.as_str(), Some(it))).collect();
            if is_stated {
                // A model that builds on another may have left some out, and a user may have settled some.
                keys.retain(|(key, it)| {
                    it.is_some_and(|it| it.basis == Basis::Assumed)
                        && config.set.iter().all(|set| set.0 != *key)
                });
            } else if keys.is_empty()
                && (pattern.contains('*') || !(pattern.contains('.') || pattern == SEVERITY))
            {
                let known = model.parameters.iter().map(|it| it.key.as_str()).chain([SEVERITY]);
                return Err(Error::input(
                    place,
                    format!("the model has no parameter `{pattern}`{}", hint(pattern, known)),
                ));
            } else if keys.is_empty() {
                keys.push((pattern, None));
            }
            for (key, parameter) in keys {
                match factors.iter().any(|factor| factor.key == key) {
                    true if !is_stated && !pattern.contains('*') => {
                        return Err(Error::input(place, format!("`{key}` is varied twice")));
                    }
                    true => {}
                    false if config.is_of_idle_policy(key) => {
                        return Err(Error::input(
                            place,
                            format!(
                                "`{key}` is of a policy that neither --with nor --policies names"
                            ),
                        ));
                    }
                    false => factors.push(Factor::read(key, values, place, parameter)?),
                }
            }
        }
        if plan.assumed && factors.is_empty() {
            return Err(Error::input(
                stated_at,
                "the model states no `plausible` range for an assumed parameter; add some, or use --vary",
            ));
        }
        let is_held = |it: &&Parameter| {
            plan.assumed
                && it.basis == Basis::Assumed
                && factors.iter().all(|factor| factor.key != it.key)
        };
        let held = model.parameters.iter().filter(is_held).map(|it| it.key.clone()).collect();
        let samples =
            plan.samples.or(plan.assumed.then_some(CASES_PER_FACTOR * (factors.len() + 1)));
        let levels: Vec<_> = factors
            .iter()
            .map(|it| {
                (samples.is_none() || matches!(it.span, Span::Listed(_))).then(|| it.levels())
            })
            .collect();
        let cases = match samples {
            Some(count) => {
                let columns: Vec<_> =
                    factors.iter().map(|it| it.drawn(count, config.seed)).collect();
                (0..count).map(|case| columns.iter().map(|it| it[case].clone()).collect()).collect()
            }
            None => grid(&levels).ok_or_else(|| {
                Error::input(
                    &factors[0].place,
                    format!("the grid has more than {MOST_CASES} cases; draw some with --samples"),
                )
            })?,
        };
        Ok(Self { factors, levels, cases, is_grid: samples.is_none(), held })
    }

    /// A case as `--set` would give it.
    pub fn describe(&self, case: usize) -> String {
        let settings = self
            .factors
            .iter()
            .zip(&self.cases[case])
            .map(|(factor, it)| format!("{}={}", factor.key, it.label));
        if self.factors.len() > 3 {
            format!("case {case}")
        } else {
            settings.collect::<Vec<_>>().join(", ")
        }
    }
}

/// Every combination, with the last factor changing fastest.
fn grid(levels: &[Option<Vec<Setting>>]) -> Option<Vec<Vec<Setting>>> {
    levels.iter().flatten().try_fold(vec![Vec::new()], |cases: Vec<Vec<Setting>>, levels| {
        let longer = cases
            .iter()
            .flat_map(|case| levels.iter().map(|it| [case, std::slice::from_ref(it)].concat()));
        (cases.len() * levels.len() <= MOST_CASES).then(|| longer.collect())
    })
}
