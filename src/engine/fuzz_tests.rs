//! Mangled input gives a result or an error, and never a panic or a hang.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::config::{Config, Request};
use crate::engine::run::simulation::Simulation;
use crate::estimate::Recipe;
use crate::files;
use crate::files::File;
use crate::formula::Expression;
use crate::table::{Table, read_links};

const PIECES: [&str; 32] = [
    "",
    "\"",
    ",",
    ";",
    "\n",
    "\r",
    "\t",
    "\0",
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    "=",
    "-",
    ".",
    "%",
    "`",
    "#",
    "~",
    "^",
    "0",
    "1e999",
    "99999999999999999999",
    "4294967295",
    "NA",
    "é",
    "\u{feff}",
    "lag(",
    "Projections\n",
    "\\",
];

/// Where to cut, how many bytes, and what to put there.
type Edit = (Index, usize, &'static str);

pub fn edits() -> impl Strategy<Value = Vec<Edit>> {
    prop::collection::vec(
        (any::<Index>(), select(&[0, 0, 1, 1, 2, 5, 40][..]), select(&PIECES[..])),
        1..4,
    )
}

pub fn mangled(mut bytes: Vec<u8>, edits: &[Edit]) -> Vec<u8> {
    for (place, length, piece) in edits {
        let start = place.index(bytes.len() + 1);
        bytes.splice(start..bytes.len().min(start + length), piece.bytes());
    }
    bytes
}

pub fn settings(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(9),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

fn workbook() -> Vec<u8> {
    let mut book = rust_xlsxwriter::Workbook::new();
    let sheet = book.add_worksheet();
    sheet
        .write_row(0, 0, ["date", "x"])
        .unwrap()
        .write(1, 0, "2025 Q1")
        .unwrap()
        .write(1, 1, 1.5)
        .unwrap();
    book.save_to_buffer().unwrap()
}

proptest! {
    #![proptest_config(settings(3000))]

    #[test]
    fn tables_in_any_format(format in 0..8_usize, edits in edits()) {
        let bytes = match format {
            0 => b"Title\n\ndate;x;y\n2025 Q1;1.204,5;(3)\nQ2 2025;4,5%;NA\n\nSource: ours".to_vec(),
            1 => b",Curve,\nMaturity,1,2\nHistorical data,,\n3/31/2025,1,2\nProjections,,\n45838,3,4\nGuidance for later years,,\nLevel,5,6".to_vec(),
            2 => workbook(),
            3 => b"FREQ,Series,1Q19,2019:2,Sep-19\nQ,x,1,ND,3\n\nERRORS\ncode,text".to_vec(),
            4 => b"missing: -\nDate,UK,\n,x,y\nHistorical data,0,0\n31 Dec 23,-,1".to_vec(),
            5 => include_bytes!("../../tests/samples/files/formats/s.ods").to_vec(),
            6 => b"\"a\" \"x\"\n\"a\" 0 1\n\"x\" 2 0".to_vec(),
            _ => include_bytes!("../../tests/formats/1/run/markets/part-0000000000.parquet").to_vec(),
        };
        let file = File { label: "t.xlsx".to_owned(), bytes: mangled(bytes, &edits) };
        let links = read_links(&file, &["a", "x"], None, &mut Vec::new(), |link| if link.amount >= 0.0 { Ok(()) } else { panic!() });
        prop_assert!(links.is_ok() || !links.unwrap_err().to_string().is_empty());
        for table in Table::read_any(&file, &["x"]).into_iter().chain(Table::read_dated(&file, &[]).into_iter().flatten()) {
            for (_, column) in table.headers() {
                // A column of dates has one for each row.
                prop_assert!(table.quarters(column).ok().is_none_or(|it| it.len() == table.rows().len()));
                prop_assert!(table.rows().filter_map(|row| row.optional_number(column).ok().flatten()).all(f64::is_finite));
            }
        }
    }

    #[test]
    fn formulas(edits in edits()) {
        let text = b"max(2% + 0.5 * lag(diff(log(`a b`), 4), 2) ^ 2, -sum(c:d, 3)) / (1 + (e <= 80bp))".to_vec();
        let recipe = Expression::parse(&String::from_utf8_lossy(&mangled(text, &edits))).and_then(|it| Recipe::of(&it));
        prop_assert!(recipe.map_or_else(|cause| !cause.is_empty(), |it| it.reach() <= 400));
    }
}

fn request(config: &str) -> Request {
    Request { config: Some(config.to_owned()), ..Request::default() }
}

proptest! {
    #![proptest_config(settings(600))]

    #[test]
    fn a_config_and_each_file_that_it_names(example in select(&["three-banks", "fund-chain"][..]), file in any::<Index>(), edits in edits()) {
        let folder = tempfile::tempdir().unwrap();
        let mut all = Config::load(&request(example), &mut Vec::new()).unwrap().export("");
        let contracts = "lender,borrower,instrument,amount,rate,maturity,market,collateral\nholder,hedge,swap,500,1%,3,corporate_debt,";
        all.extend((example == "fund-chain").then(|| ("population/contracts.csv".to_owned(), contracts.into())));
        let (_, bytes) = file.get_mut(&mut all);
        *bytes = mangled(std::mem::take(bytes), &edits);
        all.iter().for_each(|(name, bytes)| files::write(&folder.path().join(name), bytes).unwrap());
        let config = Config::load(&request(folder.path().to_str().unwrap()), &mut Vec::new());
        let ran = config.and_then(|it| Simulation::new(&it, &mut Vec::new())).and_then(|it| it.run_path(&mut it.opening.clone(), 0, true, |_| Ok(())));
        prop_assert!(ran.ok().and_then(Result::ok).is_none_or(|it| it.loss.is_finite()));
    }
}

proptest! {
    #![proptest_config(settings(400))]

    #[test]
    fn rules_moments_and_scenarios_by_day(file in 0..3_usize, edits in edits()) {
        let folder = tempfile::tempdir().unwrap();
        let texts = [
            "[own]\nsystem = 'rule'\nevery = 'day'\ndelay = 2\nk = 0.1\nsize = 'k * draw * x'\ndo.a = { pay = 'deposit', if = 'cash > 1' }\ndo.b = { set = 's', to = 's + 1' }",
            "moment,formula,across,day,over,target,tolerance,fit\npeak,equity * (1 - failed),90%,all,max,1,0.1,true",
            "day,quarter,x\n1,1,0.5\n2,,2",
        ];
        let [rules, targets, scenario] = [0, 1, 2].map(|place| {
            let (path, bytes) = (folder.path().join(place.to_string()), texts[place].as_bytes().to_vec());
            files::write(&path, if place == file { mangled(bytes, &edits) } else { bytes }).unwrap();
            path
        });
        files::write(&folder.path().join("m.toml"), "days.count = 3\nvariables.x.start = 0").unwrap();
        let model = Some(folder.path().join("m.toml").display().to_string());
        let request = Request { model, rules: Some(rules), targets: Some(targets), scenario: vec![scenario], ..Request::default() };
        let ran = Config::load(&request, &mut Vec::new()).and_then(|it| Simulation::new(&it, &mut Vec::new())).and_then(|it| it.run_path(&mut it.opening.clone(), 0, true, |_| Ok(())));
        prop_assert!(ran.ok().and_then(Result::ok).is_none_or(|it| it.loss.is_finite()));
    }
}

proptest! {
    #![proptest_config(settings(300))]

    #[test]
    fn sheets_of_banks_and_shocks_in_words(layout in 0..3_usize, is_shock in any::<bool>(), edits in edits()) {
        let sheets = [
            "In EUR m\nBank,Total assets,Cash (bn),Loans,Mortgages % of loans,Due to banks,HTM,Uninsured,CET1 ratio,Net income\nA,900,0.1,€600,,(0),50,-,12%,5\nB,90,,60,,3,,9,0.1,",
            ",A,B\nAssets,100,50\nSecurities,20,5\nEquities,1,2\nDeposits,-80,-40\nEquity,-8,-4",
            "Bank;Assets;;Liabilities;\n;Total;Interbank;Interbank;Equity\n;m;m;m;m\nA;1.000,5;50;40;70\nTotal;1.000,5;50;40;70",
        ];
        let spoil = |text: &str, is_due: bool| if is_due { mangled(text.into(), &edits) } else { text.into() };
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("s.csv");
        files::write(&path, spoil(sheets[layout], !is_shock)).unwrap();
        let shocks = vec![String::from_utf8_lossy(&spoil("house_prices=-30%", is_shock)).into_owned()];
        let request = Request { model: Some("mfraf".to_owned()), population: Some(path.display().to_string()), shocks, ..Request::default() };
        let opened = Config::load(&request, &mut Vec::new()).and_then(|it| Simulation::new(&it, &mut Vec::new()));
        prop_assert!(opened.ok().is_none_or(|it| it.opening.population.banks.iter().all(|bank| bank.positions.iter().all(|it| it.is_finite()))));
    }
}
