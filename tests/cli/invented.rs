//! Populations made up for tests: small ones written out, and random ones.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::sandbox::Sandbox;

pub const LINES: &str = "\
line,side,class,product,risk_weight,liquidity_weight,maturity,repricing
cash,asset,cash,,0,1,,
lent,asset,interbank,,0.2,0,,
reverse,asset,reverse_repo,,0,0,,
loans,asset,loan,corporate,1,0,,4
gilts,asset,available_for_sale,government,0,0.9,,
abs,asset,available_for_sale,asset_backed,0.5,0,,
deposits,liability,deposit,savings,,,,1
short,liability,wholesale,,,,1,
long,liability,wholesale,bonds,,,10,2
borrowed,liability,interbank,,,,1,
repo,liability,repo,,,,1,
common_equity,equity,common,,,,,
";

/// RAMSI for one path, with no draws, no credit losses and nothing paid out.
pub const CALM: &str = "--population p --paths 1 --without credit --set economy.volatility=0 --set payouts.tax_rate=0 --set payouts.default_payout=0";

/// The section of a model for markets that no sale moves.
pub const MARKETS: &str = "[markets]\nimpact = 'linear'\nrecovery = 0\ncurves = { government = { fall = 0 }, asset_backed = { fall = 0 } }\n";

/// The rows of `positions.csv` for `amounts` written `line=amount ...`, and the equity that balances them.
fn positions_of(id: &str, amounts: &str) -> String {
    let (mut rows, mut equity) = (String::new(), 0.0);
    for (line, amount) in
        amounts.split_whitespace().map(|position| position.split_once('=').unwrap())
    {
        equity += amount.parse::<f64>().unwrap()
            * if LINES.contains(&format!("{line},asset")) { 1.0 } else { -1.0 };
        rows += &format!("{id},{line},{amount}\n");
    }
    rows + &format!("{id},common_equity,{equity}\n")
}

/// Adds funds to the population `p`. A fund is written `id,value line=amount ...`, with its value in `column`.
pub fn write_funds(sandbox: &Sandbox, column: &str, funds: &[&str]) {
    let (mut rows, mut positions) = (format!("fund,{column}\n"), sandbox.read("p/positions.csv"));
    for (row, amounts) in funds.iter().map(|fund| fund.split_once(' ').unwrap()) {
        rows += &format!("{row}\n");
        positions += &positions_of(row.split_once(',').unwrap().0, amounts);
    }
    sandbox.write("p/funds.csv", rows);
    sandbox.write("p/positions.csv", positions);
}

/// Writes the population `p` on [`LINES`]. A bank is written `id line=amount ...`.
pub fn write_population(sandbox: &Sandbox, banks: &[&str], exposures: &str) {
    let (mut ids, mut positions) = (String::from("bank\n"), String::from("bank,line,amount\n"));
    for (id, amounts) in banks.iter().map(|bank| bank.split_once(' ').unwrap()) {
        ids += &format!("{id}\n");
        positions += &positions_of(id, amounts);
    }
    sandbox.write("p/lines.csv", LINES);
    sandbox.write("p/banks.csv", ids);
    sandbox.write("p/positions.csv", positions);
    sandbox.write("p/exposures.csv", format!("lender,borrower,amount\n{exposures}"));
}

/// Stops every line of the population `p` from earning or paying interest.
pub fn remove_interest(sandbox: &Sandbox) {
    for (old, new) in [
        ("corporate,1,0,,4", "corporate,1,0,,"),
        ("savings,,,,1", "savings,,,,"),
        (",10,2", ",10,"),
    ] {
        sandbox.replace("p/lines.csv", old, new);
    }
}

/// A config for fragile banks under stress, with an intervention of each kind.
#[derive(Debug, Clone)]
pub struct Crisis {
    banks: Vec<String>,
    config: String,
}

impl Crisis {
    pub fn write(&self, sandbox: &Sandbox) {
        write_population(
            sandbox,
            &self.banks.iter().map(String::as_str).collect::<Vec<_>>(),
            "b1,b0,1.5\nb2,b1,1\n",
        );
        sandbox.write("crisis.toml", &self.config);
    }
}

pub fn crises() -> impl Strategy<Value = Crisis> {
    let bank = (0.0..6.0, 2.0..12.0, 0.0..15.0, 0.0..12.0, 2.0..8.0, 0.05..0.12);
    let clearing = prop::sample::select(vec![
        "method = 'eisenberg-noe'",
        "external = 'senior'",
        "method = 'debtrank'",
        "method = 'furfine'\nclearing.recovery = 0.4",
        "method = 'rogers-veraart'\nclearing.alpha = 0.9\nclearing.beta = 0.7",
    ]);
    (prop::collection::vec(bank, 3..7), clearing, 0..1000, 0.3..1.0, 1..4).prop_map(|(banks, clearing, seed, recovery, quarter)| {
        let sheet = |(number, (cash, lent, abs, short, borrowed, capital)): (usize, (f64, f64, f64, f64, f64, f64))| {
            let deposits = (cash + lent + abs + 73.0) - 70.0 * capital - (short + borrowed + 30.0);
            format!("b{number} cash={cash} lent={lent} abs={abs} loans=70 gilts=3 short={short} borrowed={borrowed} long=30 deposits={deposits}")
        };
        let config = format!(
            "model = 'ramsi'\npopulation = 'p'\npaths = 2\nquarters = 4\nseed = {seed}\n\
             events = [\n\
               {{ quarter = {quarter}, action = 'fail', bank = 'b0' }},\n\
               {{ quarter = 1, action = 'loss', bank = 'b1', share = '1%' }},\n\
               {{ quarter = 2, action = 'price', market = 'asset_backed', change = '-5%' }},\n\
               {{ quarter = 2, action = 'capital', bank = 'b2', amount = 1 }},\n\
               {{ quarter = 3, action = 'set', set = {{ 'bankruptcy.cost' = '20%' }} }},\n]\n\
             [set]\neconomy.volatility = 2\nmarkets.recovery = {recovery}\nclearing.{clearing}\n"
        );
        Crisis { banks: banks.into_iter().enumerate().map(sheet).collect(), config }
    })
}

/// The same `cases` on every run.
pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(2009),
        failure_persistence: None,
        max_shrink_iters: 20,
        ..ProptestConfig::default()
    }
}

/// Seeded draws for simulated data.
pub struct Normals(rand_chacha::ChaCha8Rng);

impl Normals {
    pub fn new(seed: u64) -> Self {
        Self(rand::SeedableRng::seed_from_u64(seed))
    }

    pub fn uniform(&mut self) -> f64 {
        (f64::from(rand::Rng::next_u32(&mut self.0)) + 0.5) / (1_u64 << 32) as f64
    }

    pub fn next(&mut self) -> f64 {
        statrs::distribution::ContinuousCDF::inverse_cdf(
            &statrs::distribution::Normal::standard(),
            self.uniform(),
        )
    }
}
