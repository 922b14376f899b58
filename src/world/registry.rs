//! The names that a model's systems register, each of which the hot loop knows only by number.

use crate::error::{choose, hint};
use crate::settings::{Term, check_name};
use crate::world::{
    AgentId, AgentKind, BANK, Calendar, Channel, Derived, Innovation, LineId, Metric, MetricId,
    Population,
};

/// What a name in a formula refers to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Variable {
    Economy(usize),
    Agent(MetricId),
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
    /// Agents' metrics, and the kind of agent that has each.
    pub metrics: Vec<Term>,
    pub owners: Vec<&'static AgentKind>,
    /// The metrics of other kinds than banks that are read off their books.
    pub(in crate::world) derived: Vec<(MetricId, Derivation)>,
    /// The authorities that the model uses, and that therefore have rows in its tables.
    pub authorities: Vec<AgentId>,
    /// The metrics that are 1 in a quarter in which something befell the bank, and otherwise 0.
    pub flags: Vec<MetricId>,
    /// The metrics that systems keep and that are flows over a quarter.
    pub flows: Vec<MetricId>,
    /// The metrics that are sums of lines.
    pub sums: Vec<(MetricId, Vec<LineId>)>,
    /// If the model keeps book values, the metrics of valuation gains and of realised ones.
    pub gains: Option<[MetricId; 2]>,
    /// Whether any system reads the balances with which a quarter began.
    pub keeps_starting_balances: bool,
    /// If it has margin calls, the lines of the variation margin that is due to an agent and from it.
    pub margin: Option<[LineId; 2]>,
    /// The kinds of agent whose investors an event can make redeem.
    pub redeemable: Vec<&'static AgentKind>,
    pub calendar: Option<Calendar>,
    /// The metrics that the table `days` has, beside those of every model.
    pub daily: Vec<MetricId>,
    /// The rules whose decisions come from a function of the caller's.
    pub functions: Vec<String>,
}

#[derive(Debug, Clone, PartialEq)]
pub(in crate::world) enum Derivation {
    Sum(Vec<LineId>),
    NetIncome,
    Paid(Channel),
    /// A column of its kind's file.
    Given(usize),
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
            keeps_starting_balances: false,
            flags: Vec::new(),
            flows: Vec::new(),
            sums: Vec::new(),
            gains: None,
            margin: None,
            redeemable: Vec::new(),
            calendar: None,
            daily: Vec::new(),
            functions: Vec::new(),
            owners: vec![&BANK; Metric::ALL.len()],
            derived: Vec::new(),
            authorities: Vec::new(),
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
    /// Whether a metric is read off the books, and so moves with postings.
    pub fn is_of_books(&self, metric: MetricId) -> bool {
        metric < Metric::FLOWS.end
            || self.sums.iter().any(|(own, _)| *own == metric)
            || self.derived.iter().any(|(own, _)| *own == metric)
            || self.gains.is_some_and(|it| it.contains(&metric))
    }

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

    /// Adds the metrics that a kind has in every model.
    pub fn add_kind(&mut self, kind: &'static AgentKind, population: &Population) {
        let chart = &population.chart;
        let own = kind.metrics.iter().map(|(name, derived, meaning)| {
            let derivation = match *derived {
                Derived::Side(side) => Derivation::Sum(chart.on(side).collect()),
                Derived::Class(class) => Derivation::Sum(chart.of(class).collect()),
                Derived::Securities => Derivation::Sum(
                    population.markets.iter().flat_map(|it| it.lines.clone()).collect(),
                ),
                Derived::NetIncome => Derivation::NetIncome,
                Derived::Paid(channel) => Derivation::Paid(channel),
            };
            (Term::new(name, meaning), derivation)
        });
        let given = (0..).zip(kind.columns).map(|(place, (name, _, meaning))| {
            (Term::new(name, meaning), Derivation::Given(place))
        });
        for (term, derivation) in own.chain(given) {
            self.flows.extend(
                matches!(derivation, Derivation::NetIncome | Derivation::Paid(_))
                    .then_some(self.metrics.len()),
            );
            self.derived.push((self.metrics.len(), derivation));
            self.metrics.push(term);
            self.owners.push(kind);
        }
    }

    pub fn metrics_of<'a>(&'a self, kind: &'a AgentKind) -> impl Iterator<Item = MetricId> + Clone {
        (0..self.metrics.len()).filter(move |&metric| self.owners[metric] == kind)
    }

    /// What `name` means in a formula for a kind of agent.
    pub fn get_for(&self, kind: &AgentKind, name: &str) -> Option<Variable> {
        let metric = self.metrics_of(kind).find(|&metric| self.metrics[metric].name == name);
        metric.map(Variable::Agent).or_else(|| {
            self.variables.iter().position(|term| term.name == name).map(Variable::Economy)
        })
    }

    /// The same, with a guess at what was meant if there is none.
    pub fn find_for(&self, kind: &AgentKind, name: &str) -> Result<Variable, String> {
        self.get_for(kind, name).ok_or_else(|| {
            let terms = self
                .variables
                .iter()
                .chain(self.metrics_of(kind).map(|metric| &self.metrics[metric]));
            let whose = if kind == &BANK { String::new() } else { format!(" for {}", kind.plural) };
            format!(
                "nothing above it in the model defines `{name}`{whose}{}",
                hint(name, terms.map(|term| &term.name))
            )
        })
    }

    pub fn get(&self, name: &str) -> Option<Variable> {
        self.get_for(&BANK, name)
    }

    pub fn find(&self, name: &str) -> Result<Variable, String> {
        self.find_for(&BANK, name)
    }

    pub fn is_flow(&self, metric: MetricId) -> bool {
        Metric::FLOWS.contains(&metric) || self.flows.contains(&metric)
    }

    pub fn name(&self, variable: Variable) -> &str {
        match variable {
            Variable::Economy(index) => &self.variables[index].name,
            Variable::Agent(index) => &self.metrics[index].name,
        }
    }

    /// Adds a metric of a kind of agent, or with none a variable of the economy, and returns its index among those.
    pub fn declare(
        &mut self,
        term: Term,
        owner: Option<&'static AgentKind>,
    ) -> Result<usize, String> {
        let (name, kind) = (term.name.as_str(), owner.unwrap_or(&BANK));
        if self.get_for(kind, name).is_some() || RESERVED.contains(&name) || name == kind.name {
            return Err(format!("`{name}` is already defined"));
        }
        check_name(name)?;
        self.owners.extend(owner);
        let terms = if owner.is_some() { &mut self.metrics } else { &mut self.variables };
        terms.push(term);
        Ok(terms.len() - 1)
    }
}
