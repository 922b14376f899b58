//! The path hashes of every built-in example. A change that moves one must say why in its commit, and renew them:
//!
//! ```sh
//! INSTA_UPDATE=always cargo test --test cli baseline
//! ```

use crate::sandbox::Sandbox;

/// Crises that the first paths of the examples do not reach.
const CRISES: [&str; 8] = [
    "ramsi --population ten-banks --paths 6 --set economy.volatility=2.5",
    "ramsi --population ten-banks --paths 6 --set economy.volatility=2.5 --model ramsi-game",
    "ramsi --population ten-banks --paths 6 --set economy.volatility=2.5 --with lender_of_last_resort,asset_purchases",
    "ramsi --population ten-banks --paths 6 --set economy.volatility=2.5 --with bail_in,dividend_ban,countercyclical_buffer",
    "mfraf --paths 6 --severity 1.6 --set rollover.maturing_multiple=2",
    "mfraf --paths 6 --severity 1.4 --set rollover.solution=finite --with lender_of_last_resort",
    "integrated --paths 3 --severity 1.5 --set households.agents=1600",
    "frida --paths 1 --with mortgage_limits,recapitalisation --set households.agents=1600",
];

#[test]
fn no_path_of_a_built_in_example_has_changed() {
    let configs =
        std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("configs").read_dir().unwrap();
    let names = configs.filter_map(|file| {
        file.unwrap().file_name().to_str()?.strip_suffix(".toml").map(str::to_owned)
    });
    let mut examples: Vec<String> = names.map(|name| format!("{name} --paths 3")).collect();
    examples.sort();
    let sandbox = Sandbox::new();
    let line = |flags: &str| {
        format!(
            "{flags}\n  {}\n",
            sandbox.run(&format!("{flags} --record summary")).hashes().join(" ")
        )
    };
    let hashes: String = examples.iter().map(String::as_str).chain(CRISES).map(line).collect();
    insta::assert_snapshot!("hashes", hashes);
}
