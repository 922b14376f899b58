//! Exposures as a list or a matrix, reconstructed once or for each path, and generated populations.

use std::collections::BTreeSet;

use approx::assert_abs_diff_eq;

use crate::invented::{CALM, write_population};
use crate::sandbox::Sandbox;
use crate::tables::Rows;

const BANKS: [&str; 4] = [
    "a cash=20 loans=60 lent=9 borrowed=3 deposits=70",
    "b cash=20 loans=60 lent=5 borrowed=8 deposits=65",
    "c cash=20 loans=60 lent=4 borrowed=6 deposits=65",
    "d cash=20 loans=60 lent=6 borrowed=7 deposits=65",
];

#[test]
fn a_matrix_reads_like_a_list_and_an_empty_cell_is_not_a_zero() {
    let sandbox = Sandbox::new();
    write_population(&sandbox, &BANKS, "a,b,2.5\nc,a,0\n");
    let exposures = || {
        sandbox
            .run(&format!("{CALM} --quarters 1 --set network.large_exposure=1"))
            .table("exposures")
            .with("quarter=0")
    };
    let listed = exposures();
    assert_eq!(listed.with("source=observed").numbers("amount"), [2.5]);
    assert_eq!(listed.with("source=reconstructed instrument=interbank").0.len(), 10);
    for matrix in [
        "lender,a,b,c,d\na,0,2.5,,\nc,0,,-,NA\n",
        "B,A,Lender\n2.5,,a\n,0,c\n",
        "Claims, by lender\n;b;a\nc;;0\na;2,5;\n",
    ] {
        sandbox.write("p/exposures.csv", matrix);
        assert_eq!(exposures(), listed);
    }
    for (matrix, message) in [
        (",a,b\na,1,2\n", "exposures.csv, row 2, column a: a bank cannot lend to itself"),
        (",a,b,cc\na,,2,1\n", "in the header, unknown bank `cc`; did you mean `c`?"),
        (",a,b\na,,2\na,,1\n", "row 3, column b: this pair is already in row 2"),
        (",a,b\na,,-2\n", "row 2, column b: -2 is below 0"),
        ("lender,borrower,amout\na,b,1\n", "is `amout` a misspelling of it?"),
        ("from,to,size\na,b,1\nb,c,1\n", "there is no column `lender`"),
    ] {
        sandbox.write("p/exposures.csv", matrix);
        sandbox.refuses(&format!("run {CALM}"), &[message]);
    }
}

#[test]
fn calc_clear_takes_a_matrix() {
    let sandbox = Sandbox::new();
    sandbox.write("banks.csv", "bank,external_assets,external_liabilities\n1,2,0\n2,1,0\n");
    sandbox.write("matrix.csv", "lender,1,2\n1,0,2\n2,0,0\n");
    let printed = sandbox
        .succeed("calc clear --banks banks.csv --exposures matrix.csv --method eisenberg-noe")
        .out;
    assert_eq!(printed, "bank,equity,paid\n1,3,1\n2,-1,0.5\n");
}

#[test]
fn each_path_can_draw_its_own_network_that_fits_the_totals_and_keeps_what_is_known() {
    let sandbox = Sandbox::new();
    write_population(&sandbox, &BANKS, "a,b,2.5\n");
    let flags = "--population p --quarters 1 --paths 30 --set network.fill=min-density";
    let networks = |flags: &str| {
        let exposures = sandbox.run(flags).table("exposures").with("quarter=0");
        (0..30).map(|path| exposures.with(&format!("path={path}"))).collect::<Vec<_>>()
    };
    let distinct = |networks: &[Rows]| {
        networks.iter().map(|links| links.texts("amount")).collect::<BTreeSet<_>>().len()
    };
    assert_eq!(distinct(&networks(flags)), 1);
    let drawn = networks(&format!("{flags} --set network.redraw=true"));
    assert!(distinct(&drawn) > 5);
    for links in &drawn {
        assert_eq!(links.get("lender=a borrower=b source=observed", "amount"), 2.5);
        assert!(links.with("source=residual").0.is_empty());
        for (bank, lent, borrowed) in
            [("a", 9.0, 3.0), ("b", 5.0, 8.0), ("c", 4.0, 6.0), ("d", 6.0, 7.0)]
        {
            assert_abs_diff_eq!(
                links.with(&format!("lender={bank}")).sum("amount"),
                lent,
                epsilon = 1e-9
            );
            assert_abs_diff_eq!(
                links.with(&format!("borrower={bank}")).sum("amount"),
                borrowed,
                epsilon = 1e-9
            );
        }
    }
    assert_eq!(networks(&format!("{flags} --set network.redraw=true --threads 1")), drawn);
    sandbox.refuses("run --set network.redraw=true", &["needs a `fill` that is random"]);
}

#[test]
fn a_generated_population_follows_its_seed_and_runs_under_every_model() {
    let sandbox = Sandbox::new();
    for network in ["random", "core-periphery", "scale-free"] {
        let files = |seed: u32, name: &str| {
            let folder = format!("{network}-{name}");
            sandbox.succeed(&format!("generate --banks 120 --network {network} --degree 3 --interbank 20% --seed {seed} --out {folder}"));
            ["positions", "exposures"].map(|table| sandbox.read(&format!("{folder}/{table}.csv")))
        };
        let [positions, exposures] = files(1, "a");
        assert_eq!(files(1, "b"), [positions, exposures.clone()]);
        assert_ne!(files(2, "c")[1], exposures);
        assert!((300..420).contains(&Rows::from_csv(&exposures).0.len()));
        for model in ["ramsi", "mfraf --set rollover.rehearsals=5", "leverage-spiral"] {
            let run = sandbox.run(&format!(
                "--population {network}-a --paths 1 --record quarters --model {model}"
            ));
            let ratios = run.table("banks").with("quarter=0").numbers("cet1_ratio");
            assert!(
                ratios.len() == 120 && ratios.iter().all(|ratio| (0.0899..0.1401).contains(ratio))
            );
        }
    }
    sandbox.succeed("generate --banks 2 --degree 0 --out two");
    sandbox.refuses("generate --banks 9 --interbank 10 --out x", &["a share up to 50%"]);
}

#[test]
fn too_many_pairs_for_maximum_entropy_are_sampled_and_the_run_says_so() {
    let sandbox = Sandbox::new();
    sandbox.succeed("generate --banks 3200 --network random --out p");
    std::fs::remove_file(sandbox.path("p/exposures.csv")).unwrap();
    let run = sandbox.run("--model ramsi --population p --paths 1 --quarters 1 --record summary");
    run.output.notes(&["over 9,000,000 pairs", "maximum entropy links a fixed sample"]);
    assert!(sandbox.read(&format!("{}/manifest.json", run.name)).contains("a fixed sample"));
}
