//! A world of two or three agents, in which a test runs a few systems and works the result out by hand.

use std::collections::BTreeSet;

use super::{Config, Request, Simulation};
use crate::world::{AgentId, World};

const LINES: &str = "line,side,class,product,risk_weight,liquidity_weight,maturity,repricing
cash,asset,cash,,0,1,,
lent,asset,interbank,,0.2,0,,
reverse_repo,asset,reverse_repo,,0,0,,
loans,asset,loan,corporate,1,0,,
bonds,asset,available_for_sale,government,1,0.9,,
deposits,liability,deposit,,,,,
debt,liability,wholesale,,,,1,
borrowed,liability,interbank,,,,1,
repo,liability,repo,,,,1,
other,liability,other,,,,,
common_equity,equity,common,,,,,";

pub struct SmallWorld {
    folder: tempfile::TempDir,
    config: String,
}

impl SmallWorld {
    /// A linear market, in which selling 10 lowers the price by 1% for good.
    pub const MARKETS: &str =
        "[markets]\nimpact = 'linear'\ndepth = 1000\nrecovery = 0\ncurves.government = {}\n";

    /// Each agent is written `id: line amount, line amount`, and is a bank unless its id is `kind/id`.
    pub fn new(model: &str, agents: &[&str]) -> Self {
        let small = Self { folder: tempfile::tempdir().unwrap(), config: String::new() };
        let (mut positions, mut ids) = ("agent,line,amount\n".to_owned(), Vec::new());
        for (id, lines) in agents.iter().map(|agent| agent.split_once(": ").unwrap()) {
            let (kind, id) = id.split_once('/').unwrap_or(("bank", id));
            ids.push((kind, id));
            positions
                .extend(lines.split(", ").map(|line| format!("{id},{}\n", line.replace(' ', ","))));
        }
        for kind in ids.iter().map(|(kind, _)| *kind).collect::<BTreeSet<_>>() {
            let own = ids.iter().filter(|it| it.0 == kind);
            small.write(
                &format!("p/{kind}s.csv"),
                &own.fold(kind.to_owned(), |all, it| all + "\n" + it.1),
            );
        }
        small.write("model.toml", model);
        small.with("lines.csv", LINES).with("positions.csv", &positions).config("")
    }

    pub fn path(&self, name: &str) -> String {
        self.folder.path().join(name).to_str().unwrap().to_owned()
    }

    fn write(&self, name: &str, text: &str) {
        crate::files::write(&self.folder.path().join(name), text).unwrap();
    }

    /// Adds a file to its population.
    pub fn with(self, name: &str, text: &str) -> Self {
        self.write(&format!("p/{name}"), text);
        self
    }

    /// Adds rows to its lines.csv, each in place of any usual line of the same id.
    pub fn lines(self, rows: &[&str]) -> Self {
        let is_kept =
            |usual: &&str| rows.iter().all(|row| row.split(',').next() != usual.split(',').next());
        let all: Vec<&str> = LINES.lines().filter(is_kept).chain(rows.iter().copied()).collect();
        self.with("lines.csv", &all.join("\n"))
    }

    /// Gives a variable of the economy these values, from the first quarter on.
    pub fn scenario(self, variable: &str, values: &[f64]) -> Self {
        let rows = (1..).zip(values).map(|(quarter, value)| format!("{quarter},{value}\n"));
        self.with("scenario.csv", &format!("quarter,{variable}\n{}", rows.collect::<String>()))
            .first("scenario = 'p/scenario.csv'\n")
    }

    /// Changes parameters of its model, written as the inside of an inline table.
    pub fn set(self, keys: &str) -> Self {
        self.first(&format!("set = {{ {keys} }}\n"))
    }

    /// Switches a channel off.
    pub fn without(self, channel: &str) -> Self {
        self.first(&format!("without = '{channel}'\n"))
    }

    /// Adds to its config.
    pub fn config(mut self, more: &str) -> Self {
        self.config += more;
        self.write(
            "config.toml",
            &format!("model = 'model.toml'\npopulation = 'p'\n{}", self.config),
        );
        self
    }

    /// Adds to its config, above any events.
    pub fn first(mut self, more: &str) -> Self {
        self.config.insert_str(0, more);
        self.config("")
    }

    /// Adds an event to the first quarter, written as the inside of an inline table.
    pub fn event(self, event: &str) -> Self {
        self.event_in(1, event)
    }

    pub fn event_in(self, quarter: u32, event: &str) -> Self {
        self.config(&format!("\n[[events]]\nquarter = {quarter}\n{}\n", event.replace(", ", "\n")))
    }

    pub fn simulation(&self, quarters: u32) -> crate::error::Result<Simulation> {
        let request = Request { config: Some(self.path("config.toml")), ..Request::default() };
        let config =
            Config { quarters: Some(quarters), ..Config::load(&request, &mut Vec::new())? };
        Simulation::new(&config, &mut Vec::new())
    }

    /// The world at the end of its first path. Systems take shortcuts when nothing is traced, so it runs both ways.
    #[track_caller]
    pub fn run(&self, quarters: u32) -> World {
        let simulation = self.simulation(quarters).unwrap();
        let (mut world, mut untraced) = (simulation.opening.clone(), simulation.unrecorded_world());
        let outcome = simulation.run_path(&mut world, 0, true, |_| Ok(())).unwrap().unwrap();
        let other = simulation.run_path(&mut untraced, 0, false, |_| Ok(())).unwrap().unwrap();
        assert_eq!(outcome.hash, other.hash, "tracing changes the path");
        for agent in world.population.book_ids() {
            for metric in world.registry.metrics_of(world.population.kind_of(agent)) {
                let bits = |world: &World| world.metrics.get(metric, agent, quarters).to_bits();
                let name = &world.registry.metrics[metric].name;
                assert_eq!(bits(&world), bits(&untraced), "tracing changes `{name}`");
            }
        }
        world
    }

    /// The world at the end of each day of its first quarter, from day 0 on.
    #[track_caller]
    pub fn days(&self) -> Vec<World> {
        let (simulation, mut days) = (self.simulation(1).unwrap(), Vec::new());
        let observe = |world: &World| {
            days.extend(world.is_mid_quarter().then(|| world.clone()));
            Ok(())
        };
        simulation
            .run_by_day(
                &mut simulation.opening.clone(),
                0,
                &simulation.shock_override,
                true,
                observe,
            )
            .unwrap()
            .unwrap();
        days
    }

    /// Why it is refused, or why its first path stops.
    #[track_caller]
    pub fn fault(&self) -> String {
        let ran = self
            .simulation(1)
            .and_then(|it| it.run_path(&mut it.opening.clone(), 0, true, |_| Ok(())));
        ran.map_or_else(|error| error.to_string(), Result::unwrap_err)
    }
}

impl World {
    pub fn agent(&self, id: &str) -> AgentId {
        self.population.book_ids().find(|&it| self.population.id(it) == id).unwrap()
    }

    /// Checks an agent's balances, written as for [`SmallWorld::new`].
    #[track_caller]
    pub fn assert_books(&self, expected: &str) {
        let (id, lines) = expected.split_once(": ").unwrap();
        for (line, amount) in lines.split(", ").map(|line| line.split_once(' ').unwrap()) {
            let place = self.population.chart.select(|it| it.id == line)[0];
            let held = self.ledger.balances(self.agent(id))[place];
            assert!(
                (held - amount.parse::<f64>().unwrap()).abs() < 1e-9,
                "{id} has {held} of {line}, and not {amount}"
            );
        }
    }

    /// An agent's metric in each quarter from the first. For the id `economy`, it is a variable of the economy.
    #[track_caller]
    pub fn series(&self, id: &str, name: &str) -> Vec<f64> {
        let agent = if id == "economy" { AgentId::new(0) } else { self.agent(id) };
        let variable = self.registry.find_for(self.population.kind_of(agent), name).unwrap();
        (1..=self.quarter()).map(|quarter| self.read(variable, agent, quarter as i32)).collect()
    }

    /// Checks such a series, written `id: name`.
    #[track_caller]
    pub fn assert_series(&self, what: &str, expected: &[f64]) {
        let (id, name) = what.split_once(": ").unwrap();
        let found = self.series(id, name);
        let agrees = found.iter().zip(expected).all(|(one, other)| (one - other).abs() < 1e-9);
        assert!(agrees && found.len() == expected.len(), "{what} is {found:?}, not {expected:?}");
    }

    /// Checks its latest values, written `id: name value, name value`.
    #[track_caller]
    pub fn assert_values(&self, expected: &str) {
        let (id, values) = expected.split_once(": ").unwrap();
        for (name, value) in values.split(", ").map(|value| value.split_once(' ').unwrap()) {
            let found = self.series(id, name).pop().unwrap();
            assert!(
                (found - value.parse::<f64>().unwrap()).abs() < 1e-9,
                "{id} has {found} for {name}, and not {value}"
            );
        }
    }

    /// The ids of the banks that have failed, in their order.
    pub fn failed(&self) -> Vec<&str> {
        self.failures().iter().map(|failure| self.population.id(failure.bank)).collect()
    }
}
