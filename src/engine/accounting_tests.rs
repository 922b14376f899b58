//! After every quarter of every built-in example, each claim is someone's debt, and each security sold was bought.

use std::collections::BTreeMap;

use super::config::built_in;
use super::{Config, Request, Simulation};
use crate::world::{Authority, Channel, Class, Instrument, Side, World};

/// Each agent's contracts fit within its lines. The rest of those lines is with the outside sector.
fn assert_claims_are_debts(world: &World, rounding: f64) {
    let (ledger, population, mut linked) = (&world.ledger, &world.population, BTreeMap::new());
    for contract in ledger.contracts().all().filter(|it| it.instrument != Instrument::Swap) {
        let sides = [
            (contract.lender, ledger.contracts().carried(contract)),
            (contract.borrower, contract.amount),
        ];
        for ((agent, amount), lines) in sides.into_iter().zip(ledger.lines_of(contract.instrument))
        {
            *linked.entry((agent, lines)).or_insert(0.0) += amount;
        }
    }
    for ((agent, lines), amount) in linked {
        let held = ledger.total(agent, lines.iter().copied());
        assert!(
            amount <= held + rounding,
            "{} has {held} for contracts of {amount}",
            population.describe(agent)
        );
    }
    let loans = ledger.contracts().all().filter(|it| it.instrument == Instrument::CentralBankLoan);
    let lent = ledger.total(
        population.authority(Authority::CentralBank),
        population.chart.of(Class::CentralBankLoan),
    );
    assert!((lent - loans.map(|it| it.amount).sum::<f64>()).abs() <= rounding);
    for agent in population.book_ids() {
        let [assets, debts, equity] =
            Side::NAMES.map(|(_, side)| ledger.total(agent, population.chart.on(side)));
        assert!((assets - debts - equity).abs() <= rounding, "{}", population.describe(agent));
    }
}

/// Returns the value sold. In ordinary business, securities are issued and mature, and so have no other side.
fn assert_sales_were_bought(world: &World, rounding: f64) -> f64 {
    let (chart, mut net, mut sold) = (&world.population.chart, BTreeMap::new(), 0.0);
    let is_ordinary = |channel: Channel| {
        ["reinvestment", "growth"].contains(&world.registry.channels[channel.index()].as_str())
    };
    for posting in world.ledger.journal().iter().filter(|it| !is_ordinary(it.tag.channel)) {
        let [debit, credit] = [posting.debit, posting.credit].map(|line| &chart[line as usize]);
        for (line, other, sign) in [(debit, credit, 1.0), (credit, debit, -1.0)] {
            if line.class.is_security() && matches!(other.class, Class::Cash | Class::Reserves) {
                *net.entry((&line.id, posting.tag.channel)).or_insert(0.0) += sign * posting.amount;
                sold += posting.amount / 2.0;
            }
        }
    }
    for ((line, channel), gap) in net {
        assert!(
            gap.abs() <= rounding,
            "{gap} of {line}, by {}",
            world.registry.channels[channel.index()]
        );
    }
    sold
}

/// Runs the first path, and returns the value sold and the most that the central bank has lent.
fn check(config: &str, model: Option<&str>, with: &[&str], set: &[&str]) -> [f64; 2] {
    let owned = |texts: &[&str]| texts.iter().map(|it| it.to_string()).collect();
    let request = Request {
        config: Some(config.into()),
        model: model.map(Into::into),
        with: owned(with),
        set: owned(set),
        ..Request::default()
    };
    let simulation =
        Simulation::new(&Config::load(&request, &mut Vec::new()).unwrap(), &mut Vec::new())
            .unwrap();
    let (rounding, mut seen) =
        (1e-9 * simulation.opening.total(crate::world::Metric::TotalAssets), [0.0; 2]);
    let observe = |world: &World| {
        assert_claims_are_debts(world, rounding);
        let lent = world
            .ledger
            .total(world.agent("central_bank"), world.population.chart.of(Class::CentralBankLoan));
        seen = [seen[0] + assert_sales_were_bought(world, rounding), lent.max(seen[1])];
        Ok(())
    };
    simulation.run_path(&mut simulation.opening.clone(), 0, true, observe).unwrap().unwrap();
    seen
}

#[test]
fn in_every_example() {
    let sold: f64 = built_in::examples().map(|name| check(name, None, &[], &[])[0]).sum();
    assert!(sold > 0.0);
}

#[test]
fn in_crises_with_the_central_bank() {
    let policies = ["lender_of_last_resort", "asset_purchases"];
    let seen = [
        check("ramsi", None, &policies, &["economy.volatility=3"]),
        check("ramsi", Some("ramsi-game"), &policies, &["economy.volatility=3"]),
        check(
            "mfraf",
            None,
            &policies,
            &["rollover.maturing_multiple=2", "experiment.extra_loss=4%"],
        ),
    ];
    assert!(
        seen.iter().any(|[sold, _]| *sold > 0.0) && seen.iter().any(|[_, lent]| *lent > 0.0),
        "{seen:?}"
    );
}
