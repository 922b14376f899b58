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
        self.config(&format!("\n[[events]]\nquarter = 1\n{}\n", event.replace(", ", "\n")))
    }

    pub(super) fn simulation(&self, quarters: u32) -> crate::error::Result<Simulation> {
        let request = Request { config: Some(self.path("config.toml")), ..Request::default() };
        let config =
            Config { quarters: Some(quarters), ..Config::load(&request, &mut Vec::new())? };
        Simulation::new(&config, &mut Vec::new())
    }

    /// The world at the end of its first path.
    #[track_caller]
    pub fn run(&self, quarters: u32) -> World {
        let simulation = self.simulation(quarters).unwrap();
        let mut world = simulation.opening.clone();
        simulation.run_path(&mut world, 0, true, |_| Ok(())).unwrap().unwrap();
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

    /// The ids of the banks that have failed, in their order.
    pub fn failed(&self) -> Vec<&str> {
        self.failures().iter().map(|failure| self.population.id(failure.bank)).collect()
    }
}
