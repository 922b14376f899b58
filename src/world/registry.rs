//! The names that a model's systems register, each of which the hot loop knows only by number.

use crate::error::{choose, hint};
use crate::settings::{Term, check_name};
use crate::world::{Channel, Innovation, LineId, Metric, MetricId};

/// What a name in a formula refers to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Variable {
    Economy(usize),
    Bank(MetricId),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Registry {
    pub channels: Vec<String>,
    /// The channels that carry stress, and so can be switched off.
    pub switched: Vec<Channel>,
    /// Kinds of event, and the measures that events carry.
    pub words: Vec<String>,
    /// The economy's variables.
    pub variables: Vec<Term>,
    /// The draws that move them.
    pub innovations: Vec<Innovation>,
    /// Each bank's metrics.
    pub metrics: Vec<Term>,
    /// The metrics that are 1 in a quarter in which something befell the bank, and otherwise 0.
    pub flags: Vec<MetricId>,
    /// The metrics that systems keep and that are flows over a quarter.
    pub flows: Vec<MetricId>,
    /// The metrics that are sums of lines.
    pub sums: Vec<(MetricId, Vec<LineId>)>,
    /// If the model keeps book values, the metrics of valuation gains and of realised ones.
    pub gains: Option<[MetricId; 2]>,
}

/// The columns of the `banks` table that are not metrics.
const RESERVED: [&str; 6] = ["path", "quarter", "bank", "name", "type", "failed"];

impl Default for Registry {
    fn default() -> Self {
        Self {
            channels: Channel::NAMES.map(str::to_owned).into(),
            switched: Channel::SWITCHED.into(),
            innovations: Vec::new(),
            words: Vec::new(),
            variables: Vec::new(),
            flags: Vec::new(),
            flows: Vec::new(),
            sums: Vec::new(),
            gains: None,
            metrics: Metric::ALL.map(|(name, meaning)| Term::new(name, meaning)).into(),
        }
    }
}

fn intern(names: &mut Vec<String>, name: &str) -> usize {
    names.iter().position(|known| known == name).unwrap_or_else(|| {
        names.push(name.to_owned());
        names.len() - 1
    })
}

impl Registry {
    /// The channel of this name, registered now if it is new.
    pub fn channel(&mut self, name: &str) -> Channel {
        Channel(
            u8::try_from(intern(&mut self.channels, name))
                .expect("a model has fewer than 256 channels"),
        )
    }

    /// The number of a kind of event or a measure, registered now if it is new.
    pub fn word(&mut self, word: &str) -> u16 {
        intern(&mut self.words, word) as u16
    }

    pub fn find_word(&self, word: &str) -> Option<u16> {
        self.words.iter().position(|known| known == word).map(|number| number as u16)
    }

    /// The channel that `--without` means by `name`.
    pub fn switch(&self, name: &str) -> Result<Channel, String> {
        let choices: Vec<_> =
            self.switched.iter().map(|&it| (self.channels[it.index()].as_str(), it)).collect();
        if choices.iter().all(|it| it.0 != name) && self.channels.iter().any(|known| known == name)
        {
            return Err(format!(
                "`{name}` carries no stress and has no switch; change its parameters with --set"
            ));
        }
        choose("channel", name, &choices)
    }

    pub fn get(&self, name: &str) -> Option<Variable> {
        let position = |terms: &[Term]| terms.iter().position(|term| term.name == name);
        let of_economy = position(&self.variables).map(Variable::Economy);
        of_economy.or_else(|| position(&self.metrics).map(Variable::Bank))
    }

    /// The same, with a guess at what was meant if there is none.
    pub fn find(&self, name: &str) -> Result<Variable, String> {
        self.get(name).ok_or_else(|| {
            let names = self.variables.iter().chain(&self.metrics).map(|term| &term.name);
            format!("nothing above it in the model defines `{name}`{}", hint(name, names))
        })
    }

    pub fn is_flow(&self, metric: MetricId) -> bool {
        Metric::FLOWS.contains(&metric) || self.flows.contains(&metric)
    }

    pub fn name(&self, variable: Variable) -> &str {
        match variable {
            Variable::Economy(index) => &self.variables[index].name,
            Variable::Bank(index) => &self.metrics[index].name,
        }
    }

    /// Adds a variable of the economy, or one that each bank has, and returns its index among its kind.
    pub fn declare(&mut self, term: Term, per_bank: bool) -> Result<usize, String> {
        let name = term.name.as_str();
        if self.get(name).is_some() || RESERVED.contains(&name) {
            return Err(format!("`{name}` is already defined"));
        }
        check_name(name)?;
        let names = if per_bank { &mut self.metrics } else { &mut self.variables };
        names.push(term);
        Ok(names.len() - 1)
    }
}
