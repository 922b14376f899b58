//! Input beyond the limits, a population with many faults, and a run from a stranger.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use sha2::{Digest, Sha256};

use crate::sandbox::Sandbox;

#[test]
fn input_beyond_a_limit_is_refused() {
    let sandbox = Sandbox::with_example("three-banks");
    std::fs::File::create(sandbox.path("huge.csv")).unwrap().set_len(5 << 30).unwrap();
    sandbox.refuses("run x --scenario huge.csv", &["huge.csv", "limit of 4096 MiB"]);
    sandbox.write("wide.csv", "quarter".to_owned() + &",x".repeat(20_000));
    sandbox.refuses("run x --scenario wide.csv", &["limit of 20000 columns"]);
    sandbox.write("long.toml", "#".repeat(17 << 20));
    sandbox.refuses("run long.toml", &["limit of 16 MiB"]);
    sandbox.write("deep.toml", format!("a = {}", "[".repeat(100_000)));
    sandbox.refuses("run deep.toml", &["deep.toml:1"]);
    sandbox.refuses("run x --quarters 401", &["400"]);
    sandbox.refuses(
        &format!("run x --set income.fees={}1{}", "(".repeat(500), ")".repeat(500)),
        &["income.fees"],
    );

    let mut book = rust_xlsxwriter::Workbook::new();
    book.add_worksheet().write(0, 0, "quarter").unwrap().write(1_000_000, 16_000, 1).unwrap();
    sandbox.write("sparse.xlsx", book.save_to_buffer().unwrap());
    sandbox.refuses(
        "run x --scenario sparse.xlsx",
        &["sparse.xlsx#Sheet1", "limit of 50000000 cells"],
    );

    let more: String = (0..10_000).map(|it| format!("more_{it},asset,other,,1,0,,\n")).collect();
    sandbox.append("x/population/lines.csv", &more);
    sandbox.refuses("run x", &["lines.csv", "limit of 10000 lines"]);
}

#[test]
fn a_run_that_would_fill_the_disk_is_refused_with_the_sizes_of_lower_levels() {
    let sandbox = Sandbox::new();
    sandbox.fails(
        1,
        "run ramsi --paths 1000000000 --quarters 40 --out big",
        &["would take about", "--record summary would take"],
    );
    assert!(!sandbox.path("big").exists());
}

#[test]
fn a_run_of_gigabytes_says_first_what_it_will_write_at_each_level() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command("run ten-banks --paths 20000 --threads 1 --out big");
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    let notice = lines.find(|line| line.contains("would take")).unwrap();
    child.kill().and_then(|()| child.wait()).unwrap();
    for (level, words, unit) in
        [("full", "take about ", 1e9), ("quarters", "quarters would take ", 1e6)]
    {
        let told = notice.split(words).nth(1).and_then(|it| it.split(' ').next()).unwrap();
        let run = sandbox.run(&format!("ten-banks --paths 100 --record {level}"));
        assert!(!run.output.err.contains("would take"));
        let tables =
            run.folder.read_dir().unwrap().flatten().filter(|it| it.file_name() != "inputs");
        let parts = tables.filter_map(|table| table.path().read_dir().ok()).flatten().flatten();
        let written = 200 * parts.map(|part| part.metadata().unwrap().len()).sum::<u64>();
        let ratio = told.parse::<f64>().unwrap() * unit / written as f64;
        assert!((0.9..1.1).contains(&ratio), "{notice}, and it takes {written} bytes");
    }
}

#[test]
fn check_tells_all_of_a_population_s_faults_and_none_that_only_follow_from_them() {
    let sandbox = Sandbox::with_example("ten-banks");
    for (file, old, new) in [
        ("lines", "credit_card,0.75", "credit_card,75"),
        ("banks", "Birch Global,0.6", "Birch Global,60"),
        ("banks", "Elm Retail,0.6,21000", "Elm Retail,0.6,lots"),
        ("positions", "alder,cash,126000", "alder,csah,126000"),
        ("positions", "cedar,cash,", "cedar,cash,1"),
        ("exposures", "birch,cedar", "birch,ceder"),
        ("exposures", "cedar,maple,4000", "cedar,maple,-4000"),
    ] {
        sandbox.replace(&format!("x/population/{file}.csv"), old, new);
    }
    let output = sandbox.knockon("check x");
    let told: Vec<_> = output.err.lines().filter(|line| line.starts_with("error: ")).collect();
    let known = [
        "risk_weight",
        "column payout",
        "\"lots\"",
        "did you mean `cash`",
        "bank `cedar`: the balance sheet",
        "did you mean `cedar`",
        "-4000",
    ];
    assert_eq!((output.status, told.len()), (2, known.len()), "{}", output.err);
    told.iter().zip(known).for_each(|(line, part)| assert!(line.contains(part), "{line}"));
}

#[test]
fn a_fault_hides_none_in_its_own_row_or_in_another_file() {
    let sandbox = Sandbox::with_example("integrated");
    for (file, old, new) in [
        ("banks.csv", "18000,12000", "lots,more"),
        ("funds.csv", "0.3,8", "3,-8"),
        ("positions.csv", "granite,cash", "granite,csah"),
        ("firms.toml", "most_lenders", "most_lendrs"),
    ] {
        sandbox.replace(&format!("x/population/{file}"), old, new);
    }
    let known =
        ["\"lots\"", "\"more\"", "conservatism", "flow_sensitivity", "`csah`", "`most_lendrs`"];
    sandbox.refuses("check x", &known);
}

#[test]
fn a_stranger_s_config_cannot_name_a_file_outside_its_run() {
    let sandbox = Sandbox::with_example("three-banks");
    sandbox.make("run x", "theirs");
    let digest = || {
        Sha256::digest(sandbox.read("theirs/config.toml"))
            .iter()
            .map(|byte| format!("{byte:02x}"))
            .collect::<String>()
    };
    let before = digest();
    sandbox.replace("theirs/config.toml", "inputs/model/", "inputs/../../x/model/");
    sandbox.replace("theirs/manifest.json", &before, &digest());
    sandbox.fails(1, "replay theirs", &["outside the run's folder"]);
}

#[cfg(unix)]
#[test]
fn a_stranger_s_links_are_not_followed() {
    let sandbox = Sandbox::new();
    sandbox.write("mine.txt", "mine");
    for (number, link) in
        ["report.html", "inputs/population/traits.csv", "banks/part-0000000000.parquet"]
            .iter()
            .enumerate()
    {
        let run = sandbox.make("run three-banks", &format!("theirs-{number}"));
        _ = std::fs::remove_file(run.folder.join(link));
        std::os::unix::fs::symlink(sandbox.path("mine.txt"), run.folder.join(link)).unwrap();
        for command in ["replay", "report", "run three-banks --resume --out"] {
            sandbox.refuses(&format!("{command} {}", run.name), &[link, "a link"]);
        }
    }
    assert_eq!(sandbox.read("mine.txt"), "mine");
}

#[test]
fn a_request_that_cannot_finish_is_refused_at_once_with_its_size() {
    let sandbox = Sandbox::new();
    sandbox.refuses(
        "run --paths 1e10",
        &["10,000,000,000 paths of 25 banks would take about", "days"],
    );
    sandbox
        .refuses("generate --banks 30000000 --out g", &["30,000,000 banks would take about", "GB"]);
    sandbox.refuses(
        "sweep --paths 1e9 --vary bankruptcy.cost=0..1:100 --threads 1",
        &["100,000,000,000 paths", "--allow-large"],
    );
    sandbox.refuses("attribute --paths 1e9 --threads 1", &["would take about", "--allow-large"]);
    // With the flag, the sweep begins.
    let mut child = sandbox.command("sweep --paths 1e6 --quarters 400 --vary bankruptcy.cost=0..1:100 --threads 1 --allow-large --out big").spawn().unwrap();
    while !sandbox.path("big/manifest.json").exists() {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    child.kill().unwrap();
    child.wait().unwrap();
}

#[test]
fn a_huge_cell_is_quoted_only_in_part_and_breaks_no_table() {
    let sandbox = Sandbox::with_example("three-banks");
    sandbox.replace(
        "x/population/banks.csv",
        "First Bank",
        &format!("\u{ffff}{}", "n".repeat(100_000)),
    );
    let run = sandbox.run("x");
    assert!(run.output.out.len() < 10_000);
    sandbox.succeed(&format!("explain {} --graphml g.xml", run.name));
    assert!(!sandbox.read("g.xml").contains('\u{ffff}'));
    for cell in ["9x".repeat(50_000), "9`x".repeat(50_000)] {
        sandbox.write("s.csv", format!("quarter,unemployment\n1,{cell}"));
        let told = sandbox.knockon("check x --scenario s.csv").err;
        assert!(
            told.len() < 2_000 && told.contains("s.csv, row 2") && told.contains("is not a number"),
            "{}",
            told.len()
        );
    }
}

#[test]
fn a_haircut_beyond_either_bound_is_told_that_bound() {
    let sandbox = Sandbox::new();
    sandbox.fails(
        1,
        "run leverage-spiral --set market_shock.haircuts.government=-11",
        &["-1100%", "below -1000%"],
    );
    sandbox.fails(
        1,
        "run leverage-spiral --set market_shock.haircuts.government=1",
        &["must be below 100%"],
    );
}
