//! Contagious fire sales and market depth, against Fique (2017), Figures 19 to 21, as its text describes them.

use crate::sandbox::Sandbox;

const BANKS: [&str; 6] = ["arctic", "boreal", "coastal", "delta", "estuary", "fjord"];
const PATHS: u32 = 12;

#[derive(Debug, Default)]
struct Liquidity {
    /// In basis points of all banks' opening assets.
    losses: f64,
    fire_sales: f64,
    /// The mean number of banks that are shut out.
    frozen: f64,
}

impl Liquidity {
    fn share_of_fire_sales(&self) -> f64 {
        self.fire_sales / self.losses
    }
}

/// The example with only its solvency and liquidity modules, as in footnote 34.
struct Experiment {
    sandbox: Sandbox,
    positions: String,
}

impl Experiment {
    fn new() -> Self {
        let sandbox = Sandbox::with_example("mfraf");
        for file in ["funds", "exposures"] {
            std::fs::remove_file(sandbox.path(&format!("x/population/{file}.csv"))).unwrap();
        }
        sandbox.append("x/population/lines.csv", "term_debt,liability,wholesale,,,,16,1\n");
        let omitted = "['deleveraging', 'funds', 'network', 'bankruptcy', 'clearing']";
        sandbox.write("m.toml", format!("include = 'mfraf.toml'\nomit = {omitted}\n"));
        let positions = sandbox.read("x/population/positions.csv");
        let is_kept = |row: &&str| ["agent"].iter().chain(&BANKS).any(|id| row.starts_with(id));
        Self {
            positions: positions.lines().filter(is_kept).collect::<Vec<_>>().join("\n"),
            sandbox,
        }
    }

    /// Adds what befalls `sellers` when no other bank has debt that matures, and so none other sells.
    fn add(&self, total: &mut Liquidity, sellers: &[&str], flags: &str) {
        let others = BANKS.iter().filter(|bank| !sellers.contains(bank));
        let positions = others.fold(self.positions.clone(), |positions, bank| {
            positions.replace(&format!("{bank},short_term_debt"), &format!("{bank},term_debt"))
        });
        self.sandbox.write("x/population/positions.csv", positions);
        let run = self.sandbox.run(&format!(
            "x --model m.toml --paths {PATHS} --set rollover.rehearsals=100 {flags}"
        ));
        let banks = run.table("banks");
        let unit = 1e-4 * banks.with("quarter=0").sum("total_assets");
        let lost = run.table("postings").with("debit=common_equity");
        let [cost, forgone, sales] = ["funding_cost", "funding_run", "liquidation"]
            .map(|channel| lost.with(&format!("channel={channel}")).sum("amount") / unit);
        total.losses += cost + forgone + sales;
        total.fire_sales += sales;
        total.frozen += banks.sum("frozen") / f64::from(PATHS);
    }

    /// With the banks in groups of `size`, each of which has the markets to itself.
    fn run(&self, size: usize, (loss, multiple): (u32, u32), depth: f64) -> Liquidity {
        let flags = format!(
            "--set experiment.extra_loss={loss}% --set rollover.maturing_multiple={multiple} --set markets.depth_factor={depth}"
        );
        let mut total = Liquidity::default();
        BANKS.chunks(size).for_each(|sellers| self.add(&mut total, sellers, &flags));
        total
    }
}

#[test]
fn contagion_and_thin_markets_matter_only_where_extra_losses_meet_more_maturing_debt() {
    let (experiment, page) = (Experiment::new(), include_str!("../../docs/mfraf.md"));
    let mut rows = String::new();
    let [calm @ .., severe] = [(0, 1), (4, 1), (0, 3), (4, 3)].map(|cell| {
        let [together, apart, thin] =
            [(6, 1.0), (1, 1.0), (6, 0.5)].map(|(size, depth)| experiment.run(size, cell, depth));
        let contagion = together.losses - apart.losses;
        let share = 100.0 * (together.share_of_fire_sales() - apart.share_of_fire_sales());
        let thinness = thin.losses - together.losses;
        rows += &format!(
            "| {}% | × {} | {:.1} | {:.1} | {:.1} | {thinness:.1} | {:.1}, {:.1}, {:.1} |\n",
            cell.0,
            cell.1,
            together.losses,
            contagion.abs(),
            share.abs(),
            together.frozen,
            apart.frozen,
            thin.frozen
        );
        // Sales go lot by lot, so their order can save a trifle.
        assert!(contagion > -0.05 && share > -0.05 && thinness > -0.05, "{rows}");
        // Contagion shuts out less than one more bank, and barely moves the share of fire sales (Figure 20).
        assert!((together.frozen - apart.frozen).abs() < 1.0 && share < 5.0, "{rows}");
        [contagion, thinness, together.losses]
    });
    // Figures 19 and 21.
    for figure in 0..2 {
        assert!(calm.iter().all(|cell| 20.0 * cell[figure] < severe[figure]), "{rows}");
    }
    // The paper's contagion is limited even there. Ours is so only in markets that stay open.
    let [together, apart] = [6, 1].map(|size| experiment.run(size, (4, 3), 3.0).losses);
    let deep = format!("contagion costs {:.0} basis points", together - apart);
    assert!(together - apart < severe[0] / 3.0, "{rows}{deep}");
    assert!(page.contains(&rows) && page.contains(&deep), "{rows}{deep}");
}
