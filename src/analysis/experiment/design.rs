//! What a sweep varies, and the cases that it runs.

use super::factor::{Factor, MOST_CASES, SEVERITY, Setting};
use crate::engine::Config;
use crate::error::{Error, Result, hint};
use crate::math::units::parse_number;
use crate::settings::{Basis, Node, Parameter, Section, Unit};

/// Unless told otherwise, a hypercube has so many cases for each parameter, and for the mean.
const CASES_PER_FACTOR: usize = 5;
/// In place of a plausible range, for an identity or a choice of method.
const HELD: &str = "held";

/// A config's `[sweep]`.
pub struct Plan {
    /// Each `KEY=VALUES`, and where it was written.
    vary: Vec<(String, String)>,
    pub(super) assumed: bool,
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

pub struct Design {
    pub factors: Vec<Factor>,
    /// Each factor's settings in order, unless it is drawn from a range.
    pub levels: Vec<Option<Vec<Setting>>>,
    pub cases: Vec<Vec<Setting>>,
    pub is_grid: bool,
    /// Of the assumed parameters that were to be varied: those that the model or the user holds,
    pub held: Vec<String>,
    /// and those of which the model says nothing.
    pub unranged: Vec<String>,
}

/// Whether `key` fits a pattern in which `*` stands for any text.
fn fits(key: &str, pattern: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('*') else { return key == pattern };
    let (middle, end) = rest.rsplit_once('*').unwrap_or(("", rest));
    let between = key.strip_prefix(start).and_then(|it| it.strip_suffix(end));
    let passed =
        |text| middle.split('*').try_fold(text, |it: &str, word| Some(it.split_once(word)?.1));
    between.and_then(passed).is_some()
}

/// `KEY=VALUES`, where the key may be a pattern, and may name a part.
struct Request<'a> {
    pattern: &'a str,
    part: Option<&'a str>,
    values: &'a str,
    place: &'a str,
}

impl<'a> Request<'a> {
    fn new(key: &'a str, values: &'a str, place: &'a str) -> Self {
        let parted = key.trim().strip_suffix(']').and_then(|it| it.split_once('['));
        let (pattern, part) = parted.map_or((key.trim(), None), |(key, part)| (key, Some(part)));
        Self { pattern, part, values: values.trim(), place }
    }

    fn factor(&self, key: &str, parameter: Option<&Parameter>) -> Result<Factor> {
        Factor::read((key, self.part), self.values, self.place, parameter)
    }

    /// A pattern passes over the parameters that its values do not suit.
    fn selects(&self, parameter: &Parameter) -> bool {
        let suits = || match self.values.starts_with('x') {
            true => {
                Factor::read((&parameter.key, self.part), "x1..x2", "", Some(parameter)).is_ok()
            }
            false => {
                parse_number(&parameter.value).is_some()
                    || (parameter.unit == "formula" && !parameter.value.contains('~'))
            }
        };
        parameter.key == self.pattern
            || (fits(&parameter.key, self.pattern) && (self.values == HELD || suits()))
    }
}

/// Those that the user asks for by name or by pattern.
pub(super) fn chosen(
    vary: &[(String, String)],
    config: &Config,
    parameters: &[Parameter],
) -> Result<Vec<Factor>> {
    let mut factors: Vec<Factor> = Vec::new();
    for (text, place) in vary {
        let refuse = |cause: String| Error::input(place, cause);
        let (key, values) = text
            .split_once('=')
            .ok_or_else(|| refuse(format!("`{text}`: write it as KEY=VALUES")))?;
        let request = Request::new(key, values, place);
        let (pattern, is_pattern) = (request.pattern, key.contains('*'));
        let found = parameters.iter().filter(|it| request.selects(it));
        let mut keys: Vec<_> = found.map(|it| (it.key.as_str(), Some(it))).collect();
        if keys.is_empty() && (is_pattern || !(pattern.contains('.') || pattern == SEVERITY)) {
            let hint = hint(pattern, parameters.iter().map(|it| it.key.as_str()).chain([SEVERITY]));
            return Err(refuse(format!("the model has no parameter `{pattern}`{hint}")));
        } else if keys.is_empty() {
            keys.push((pattern, None));
        }
        for (key, parameter) in keys {
            match factors.iter().any(|factor| factor.key == key) {
                true if is_pattern => {}
                true => return Err(refuse(format!("`{key}` is varied twice"))),
                false if config.is_of_idle_policy(key) => {
                    let cause = "belongs to a policy that is not switched on; name the policy in --with or --policies";
                    return Err(refuse(format!("`{key}` {cause}")));
                }
                false => factors.push(request.factor(key, parameter)?),
            }
        }
    }
    Ok(factors)
}

impl Design {
    /// `config` has every policy on that any case has.
    pub fn new(plan: &Plan, config: &Config) -> Result<Self> {
        let model = config.build(&config.set)?;
        let mut factors = chosen(&plan.vary, config, &model.parameters)?;
        let stated: Vec<_> = model
            .plausible
            .iter()
            .map(|[key, values, place]| Request::new(key, values, place))
            .collect();
        let (mut held, mut unranged) = (Vec::new(), Vec::new());
        let assumed =
            model.parameters.iter().filter(|it| plan.assumed && it.basis == Basis::Assumed);
        for parameter in assumed {
            let key = &parameter.key;
            match stated.iter().find(|it| it.selects(parameter)) {
                _ if factors.iter().any(|factor| factor.key == *key) || held.contains(key) => {}
                _ if config.set.iter().any(|set| set.0 == *key) => held.push(key.clone()),
                Some(request) if request.values == HELD => held.push(key.clone()),
                Some(request) => factors.push(request.factor(key, Some(parameter))?),
                None => unranged.push(key.clone()),
            }
        }
        if plan.assumed && factors.is_empty() {
            return Err(Error::input(
                "--assumed",
                "the model's [plausible] states no range for an assumed parameter; add some, or use --vary",
            ));
        }
        let samples =
            plan.samples.or(plan.assumed.then_some(CASES_PER_FACTOR * (factors.len() + 1)));
        let levels: Vec<_> = factors
            .iter()
            .map(|it| (samples.is_none() || it.is_listed()).then(|| it.levels()))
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
        Ok(Self { factors, levels, cases, is_grid: samples.is_none(), held, unranged })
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
