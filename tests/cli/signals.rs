//! Contagion has a size: how much a failure says of other banks.

use approx::assert_abs_diff_eq;

use crate::invented::{CALM, write_population};
use crate::sandbox::Sandbox;

/// Banks of one business model, with these assets. All but the first fail in quarter 1.
fn similarity_of_the_survivor(sizes: &[f64], flags: &str) -> f64 {
    let sandbox = Sandbox::new();
    let bank = |(number, size): (usize, &f64)| {
        format!("b{number} cash={} loans={} deposits={}", 0.2 * size, 0.8 * size, 0.85 * size)
    };
    let banks: Vec<String> = sizes.iter().enumerate().map(bank).collect();
    write_population(&sandbox, &banks.iter().map(String::as_str).collect::<Vec<_>>(), "");
    let events: String = (1..sizes.len())
        .map(|it| format!("{{ quarter = 1, action = 'fail', bank = 'b{it}' }},"))
        .collect();
    sandbox.write(
        "c.toml",
        format!("model = 'ramsi'\nquarters = 1\nevents = [{events}]\npopulation = 'p'"),
    );
    sandbox
        .run(&format!("c.toml {CALM} {flags}"))
        .table("banks")
        .get("bank=b0 quarter=1", "similarity")
}

#[test]
fn a_failure_s_signal_is_in_proportion_to_its_share_of_assets_up_to_the_full_size() {
    for (sizes, signal) in [
        (&[999.0, 1.0][..], 0.1),
        (&[996.0, 1.0, 3.0], 0.4),
        (&[980.0, 20.0], 1.0),
        (&[986.0, 7.0, 7.0], 1.0),
    ] {
        assert_abs_diff_eq!(similarity_of_the_survivor(sizes, ""), signal, epsilon = 1e-9);
    }
}

#[test]
fn with_a_full_size_of_zero_every_failure_is_a_full_signal_as_in_the_paper() {
    assert_abs_diff_eq!(
        similarity_of_the_survivor(&[999.0, 0.001], "--set confidence.full_size=0"),
        1.0,
        epsilon = 1e-9
    );
}

#[test]
fn a_tiny_safe_bank_takes_no_more_of_a_flight_than_it_had() {
    let sandbox = Sandbox::new();
    let weak = "weak cash=10 loans=990 deposits=300 short=60 long=592";
    write_population(&sandbox, &[weak, "tiny cash=0.005 loans=0.005 deposits=0.008"], "");
    let run = sandbox.run(&format!("ramsi {CALM} --quarters 1 --set danger_zones.default_at=90"));
    let flights = run.table("events").with("kind=flight");
    let assets = run.table("banks").get("bank=tiny quarter=1", "total_assets");
    assert!(
        flights.sum("value") > 1.0 && assets < 0.0105 * (2 + flights.0.len()) as f64,
        "{assets}"
    );
}
