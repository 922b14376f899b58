//! The work that the engine leaves out, or does for many at once, changes no result.

use super::{Config, Request, Simulation, SmallWorld};
use crate::world::{AgentId, Class, Metric, Side, World};

/// The bits of every agent's own metrics, and of the economy, in the present quarter.
fn bits(world: &World) -> Vec<u64> {
    let (quarter, owners) = (world.quarter(), world.registry.owners.iter().enumerate());
    let metrics = owners.flat_map(|(metric, kind)| {
        world.population.ids_of(kind).map(move |agent| world.metrics.get(metric, agent, quarter))
    });
    metrics.chain(world.economy.row(quarter as i32).iter().copied()).map(f64::to_bits).collect()
}

fn assert_metrics_are_of_the_books(world: &World, bank: AgentId) {
    let (ledger, chart) = (&world.ledger, &world.population.chart);
    let gain = |line| ledger.balances(bank)[line] - ledger.book_value(bank, line);
    let mut expected = vec![
        (Metric::TotalAssets as usize, ledger.total(bank, chart.on(Side::Asset))),
        (Metric::TotalLiabilities as usize, ledger.total(bank, chart.on(Side::Liability))),
        (Metric::Equity as usize, ledger.total(bank, chart.on(Side::Equity))),
        (Metric::Loans as usize, ledger.total(bank, chart.of(Class::Loan))),
    ];
    let sums = world.registry.sums.iter();
    expected.extend(sums.map(|(metric, lines)| (*metric, ledger.total(bank, lines.clone()))));
    expected.extend(
        (world.registry.gains)
            .map(|[held, _]| (held, chart.of(Class::AvailableForSale).map(gain).sum())),
    );
    let rounding = 1e-12 * world.population.bank(bank).total(chart.on(Side::Asset));
    for (metric, expected) in expected {
        let kept = world.metrics.get(metric, bank, world.quarter());
        let name = &world.registry.metrics[metric].name;
        assert!((kept - expected).abs() <= rounding, "`{name}` is {kept}, and not {expected}");
    }
}

/// A traced path makes each posting singly, and runs each quarter again after its loop.
fn assert_tracing_changes_nothing(simulation: &Simulation, name: &str) {
    let [untraced, traced] = [false, true].map(|tracing| {
        let mut seen = Vec::new();
        let observe = |world: &World| {
            world.population.bank_ids().for_each(|it| assert_metrics_are_of_the_books(world, it));
            seen.push(bits(world));
            Ok(())
        };
        let mut world =
            if tracing { simulation.opening.clone() } else { simulation.unrecorded_world() };
        let ran = simulation.run_path(&mut world, 0, tracing, observe);
        (ran.unwrap().unwrap().hash, seen)
    });
    assert!(untraced == traced, "{name}");
}

#[test]
fn in_each_kind_of_model_metrics_are_never_stale_and_tracing_changes_none() {
    for name in ["ten-banks", "mfraf", "frida", "fmm", "march-2023", "dash-for-cash"] {
        let request = Request { config: Some(name.into()), ..Request::default() };
        let config = Config::load(&request, &mut Vec::new()).unwrap();
        let quarters =
            if name == "ten-banks" || name == "mfraf" { config.quarters } else { Some(2) };
        let simulation = Simulation::new(&Config { quarters, ..config }, &mut Vec::new()).unwrap();
        assert_tracing_changes_nothing(&simulation, name);
    }
}

const BANK: &str = "a: cash 20, loans 80, deposits 90, common_equity 10";

#[test]
fn an_equation_sees_what_has_just_been_posted_and_its_lag_does_not() {
    let model = "[holdings]\nheld = ['cash']\n[income]\nfees = 3\ntrading = 0\nexpenses = 1\n\
        [seen]\nsystem = 'equations'\nfor = 'banks'\nstage = 'income'\n\
        before = 'lag(equity)'\nnow = 'held - opening(held)'\n";
    let world = SmallWorld::new(model, &[BANK]).run(2);
    let seen = ["before", "now"]
        .map(|name| world.read(world.registry.find(name).unwrap(), world.agent("a"), 2));
    assert_eq!(seen, [12.0, 4.0]);
}

#[test]
fn a_formula_that_reads_the_count_of_trials_sees_it_at_every_record_level() {
    let model = "[variables]\ny = { start = 0 }\n\
        [loop]\nunknowns = ['y']\ntolerance = 1e-12\nmost_trials = 20\n\
        [demand]\nsystem = 'equations'\nx = { equation = '1 + 0.5 * y', opening = 1 }\n\
        y = 'x'\ncount = { equation = 'loop_trials', opening = 0 }\n";
    let simulation = SmallWorld::new(model, &[BANK]).simulation(2).unwrap();
    assert_tracing_changes_nothing(&simulation, "the loop");
}
