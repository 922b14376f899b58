//! `import call`, on the schedules of two invented banks: a large one with an office abroad, and a community bank.

use std::io::Write;

use approx::assert_abs_diff_eq;

use crate::sandbox::Sandbox;

/// Each item is `CODE=first bank's/second bank's`.
const SCHEDULES: [(&str, &str); 10] = [
    (
        "RC",
        "RCFD2170=1000/ RCON2170=/100 RCFD2948=900/ RCON2948=/90 RCFDG105=100/ RCONG105=/10 RCFD0071=100/ RCON0071=/40
         RCFDJJ34=200/ RCFD1773=100/ RCFDB528=600/ RCONB528=/60 RCFD3123=0/ RCON3123=/0 RCON2200=600/90 RCFN2200=100/ RCON6631=300/0 RCFD3190=200/",
    ),
    ("RCB", "RCFD1754=200/ RCFD1771=160/ RCFD1772=110/ RCFDG300=200/ RCFDG301=160/ RCFD1286=110/ RCFD1287=100/ RCFD0416=150/ RCFDA551=100/ RCFDA559=50/ RCFDA560=150/"),
    ("RCCI", "RCFD2122=600/ RCON2122=600/60 RCON5367=400/0 RCFD1763=200/ RCON1766=/60 RCONA569=400/ RCFDA570=200/ RCONA572=/60"),
    ("RCD", "RCFD3531=0/"),
    ("RCE", "RCONJ474=0/90"),
    ("RCM", "RCFDF055=150/ RCFDF060=50/ RCFDF065=20/ TEXT4087=\"ours/CONF"),
    ("RCO", "RCON5597=450/ RCONF045=0/3 RCONF049=100/60"),
    ("RCRI", "RCFWP859=95/ RCOAP859=/10 RCFAA223=500/ RCFWA223=450/ RCOALE74=0/1 RCOAP838=0/1"),
    ("RI", "RIAD4074=30/3 RIAD4079=10/1 RIAD4093=25/2 RIADJJ33=2/0 RIAD4340=10/1"),
    ("RIBI", "RIAD4635=0/0"),
];

/// The files, as the FFIEC lays them out.
fn files() -> Vec<(String, String)> {
    let file = |(name, items): (&str, &str)| {
        let items: Vec<Vec<&str>> =
            items.split_whitespace().map(|item| item.split(['=', '/']).collect()).collect();
        let row = |first: &str, part: usize| {
            items.iter().fold(format!("{first}\t"), |row, item| row + item[part] + "\t") + "\r\n"
        };
        (
            format!("FFIEC CDR Call Schedule {name} 12312022.txt"),
            row("\"IDRSSD\"", 0) + &row("", 0) + &row("1", 1) + &row("2", 2),
        )
    };
    let names = "\"IDRSSD\"\tFinancial Institution Name\r\n1\tLARGE BANK\r\n2\tSMALL BANK\r\n";
    let others =
        [("FFIEC CDR Call Bulk POR 12312022.txt", names), ("Readme.txt", "About these files")];
    SCHEDULES
        .into_iter()
        .map(file)
        .chain(others.map(|(name, text)| (name.to_owned(), text.to_owned())))
        .collect()
}

fn folder(without: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let files = files().into_iter().filter(|(name, _)| !name.contains(&format!(" {without} ")));
    files.for_each(|(name, text)| sandbox.write(&format!("call/{name}"), text));
    sandbox
}

#[test]
fn what_a_run_on_a_bank_needs_is_kept() {
    let sandbox = folder("none");
    let output = sandbox.succeed("import call call --out us");
    assert!(
        output.out.contains("US banks at 2022 Q4")
            && output.out.contains("0% of assets could not be placed")
    );
    for (bank, lines, amount) in [
        ("1", "uninsured", 450.0),
        ("1", "insured", 150.0),
        ("1", "foreign_deposits", 100.0),
        ("1", "secured_fhlb_1y", 150.0),
        ("1", "secured_other", 20.0),
        ("1", "wholesale_1y", 30.0),
        ("1", "mortgage_30y", 400.0),
        ("1", "corporate_3m", 200.0),
        ("2", "uninsured_time", 27.0),
        ("2", "corporate_3y", 60.0),
    ] {
        assert_eq!(sandbox.held("us", bank, lines), amount, "{lines}");
    }
    let positions = sandbox.csv("us/positions.csv");
    let values = |line: &str, other| {
        ["amount", other, "pledged"].map(|it| positions.get(&format!("line={line}"), it))
    };
    assert_eq!(values("htm_agency_mbs_30y", "market_value"), [150.0, 120.0, 75.0]);
    assert_eq!(values("afs_government_3y", "book_value"), [100.0, 110.0, 50.0]);
    assert_eq!(sandbox.csv("us/banks.csv").texts("estimated"), ["", "uninsured_deposits rwa"]);
    assert_eq!(sandbox.csv("us/traits.csv").numbers("counts_gains"), [1.0, 0.0]);
    for model in ["us", "us-contagion", "ramsi"] {
        let opening = sandbox
            .run(&format!("{model} --population us --paths 1"))
            .table("banks")
            .with("quarter=0 bank=1");
        assert_abs_diff_eq!(opening.sum("cet1_ratio"), 0.19, epsilon = 1e-12);
        assert_abs_diff_eq!(opening.sum("deposits"), 700.0, epsilon = 1e-9);
    }
}

#[test]
fn the_zip_gives_what_its_folder_does() {
    let sandbox = folder("none");
    let mut zip = zip::ZipWriter::new(std::fs::File::create(sandbox.path("all.zip")).unwrap());
    for (name, text) in files() {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    }
    zip.finish().unwrap();
    sandbox.succeed("import call call --out folder");
    sandbox.succeed("import call all.zip --out zip");
    assert_eq!(sandbox.read("zip/positions.csv"), sandbox.read("folder/positions.csv"));
}

#[test]
fn a_missing_schedule_is_refused_by_name_or_what_is_assumed_is_said() {
    for (schedule, _) in SCHEDULES {
        let sandbox = folder(schedule);
        if ["RC", "RCRI", "RI"].contains(&schedule) {
            sandbox.refuses("import call call --out us", &[&format!("lack Schedule {schedule},")]);
            continue;
        }
        sandbox
            .succeed("import call call --out us")
            .notes(&[&format!("there is no Schedule {schedule}, so")]);
        assert_eq!(sandbox.csv("us/banks.csv").texts("bank"), ["1", "2"], "{schedule}");
    }
}

#[test]
fn schedules_of_two_dates_are_refused() {
    let sandbox = folder("none");
    sandbox.write("call/FFIEC CDR Call Schedule RC 12312021.txt", &files()[0].1);
    sandbox.refuses("import call call --out us", &["import one date at a time"]);
}
