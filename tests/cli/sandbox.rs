//! A scratch folder in which to write inputs and run the command.

use std::cell::Cell;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::rc::Rc;

use sha2::{Digest, Sha256};

use crate::tables::{Rows, Run};

pub struct Sandbox {
    folder: Rc<tempfile::TempDir>,
    runs: Cell<u32>,
    pub program: PathBuf,
}

pub struct Output {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Output {
    /// Checks that each of `parts` is among its notices.
    #[track_caller]
    pub fn notes(&self, parts: &[&str]) {
        parts
            .iter()
            .for_each(|part| assert!(self.err.contains(part), "{part:?} is not in: {}", self.err));
    }
}

impl Sandbox {
    pub fn new() -> Self {
        Self {
            folder: Rc::new(tempfile::tempdir().unwrap()),
            runs: Cell::new(0),
            program: env!("CARGO_BIN_EXE_knockon").into(),
        }
    }

    /// A sandbox with an editable copy of a built-in example in `x/`.
    pub fn with_example(name: &str) -> Self {
        let sandbox = Self::new();
        sandbox.succeed(&format!("init x --example {name}"));
        sandbox
    }

    /// A sandbox with a copy of a folder of `tests/samples`.
    pub fn with_sample(name: &str) -> Self {
        let sandbox = Self::new();
        sandbox.copy(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples").join(name), "");
        sandbox
    }

    /// Copies all that is in a folder.
    pub fn copy(&self, from: &Path, to: &str) {
        for path in fs::read_dir(from).unwrap().map(|entry| entry.unwrap().path()) {
            let name = Path::new(to).join(path.file_name().unwrap());
            match path.is_dir() {
                true => self.copy(&path, name.to_str().unwrap()),
                false => self.write(name.to_str().unwrap(), fs::read(&path).unwrap()),
            }
        }
    }

    pub fn csv(&self, name: &str) -> Rows {
        Rows::from_csv(&self.read(name))
    }

    /// A bank's total on the lines that start with `prefix`, in the population in `folder`.
    pub fn held(&self, folder: &str, bank: &str, prefix: &str) -> f64 {
        let mut rows = self.csv(&format!("{folder}/positions.csv")).with(&format!("bank={bank}"));
        rows.0.retain(|row| row.text("line").starts_with(prefix));
        (rows.sum("amount") * 1e9).round() / 1e9
    }

    /// `linear.toml` is one quarter of a bank that loses 25% + 2.5% x + 5% y of its equity, for standard normal x and y.
    pub fn linear() -> Self {
        let sandbox = Self::new();
        sandbox.write("one/banks.csv", "bank\nonly");
        sandbox.write(
            "one/lines.csv",
            "line,side,class,product,risk_weight\ncash,asset,cash,,0\nloans,asset,loan,all,1\ndeposits,liability,deposit,,\ncommon_equity,equity,common,,",
        );
        sandbox.write(
            "one/positions.csv",
            "bank,line,amount\nonly,loans,100\nonly,deposits,90\nonly,common_equity,10",
        );
        sandbox.write(
            "model.toml",
            "[risk]\nsystem = 'equations'\nx = { equation = 0, residual = 1 }\ny = { equation = 0, residual = 1 }
            level = 0.2\nslope = 0.04\nidle = 1\npd_all = 'max(level + 2% * x + slope * y, 0)'\nlgd_all = 0.5\n[credit_losses]",
        );
        sandbox.write("linear.toml", "model = 'model.toml'\npopulation = 'one'\nquarters = 1");
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, text: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn replace(&self, name: &str, old: &str, new: &str) {
        let text = self.read(name);
        assert!(text.contains(old), "{name} has no {old:?}");
        self.write(name, text.replacen(old, new, 1));
    }

    pub fn append(&self, name: &str, more: &str) {
        self.write(name, self.read(name) + "\n" + more + "\n");
    }

    /// The command with `arguments`, which are split at white space.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(&self.program);
        command.args(arguments.split_whitespace()).current_dir(self.folder.path());
        command
    }

    /// Saves sheets of CSV as a workbook, in which whatever is a plain number is stored as one.
    pub fn workbook(&self, name: &str, sheets: &[(&str, &str)]) {
        let mut book = rust_xlsxwriter::Workbook::new();
        for (name, text) in sheets {
            let sheet = book.add_worksheet().set_name(*name).unwrap();
            for (row, line) in (0..).zip(text.lines()) {
                for (column, cell) in
                    (0..).zip(line.split(',')).filter(|(_, cell)| !cell.is_empty())
                {
                    match (
                        cell.parse::<f64>(),
                        rust_xlsxwriter::ExcelDateTime::parse_from_str(cell),
                    ) {
                        (Ok(number), _) if !cell.starts_with("00") => {
                            sheet.write(row, column, number)
                        }
                        (_, Ok(date)) if cell.len() == 10 => sheet.write_with_format(
                            row,
                            column,
                            &date,
                            &rust_xlsxwriter::Format::new().set_num_format("d/m/yy"),
                        ),
                        _ => sheet.write(row, column, cell),
                    }
                    .unwrap();
                }
            }
        }
        self.write(name, book.save_to_buffer().unwrap());
    }

    pub fn knockon(&self, arguments: &str) -> Output {
        let output = self.command(arguments).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Output {
            status: output.status.code().unwrap(),
            out: text(output.stdout),
            err: text(output.stderr),
        }
    }

    #[track_caller]
    pub fn succeed(&self, arguments: &str) -> Output {
        let output = self.knockon(arguments);
        assert_eq!(output.status, 0, "{arguments}: {}", output.err);
        output
    }

    /// `knockon run` into a new folder.
    #[track_caller]
    pub fn run(&self, arguments: &str) -> Run {
        let name = format!("run-{}", self.runs.replace(self.runs.get() + 1));
        self.make(&format!("run {arguments}"), &name)
    }

    /// The run that a command has written to `name`.
    #[track_caller]
    pub fn make(&self, arguments: &str, name: &str) -> Run {
        let output = self.succeed(&format!("{arguments} --out {name}"));
        self.open(name, output)
    }

    pub fn open(&self, name: &str, output: Output) -> Run {
        Run {
            folder: self.path(name),
            name: name.to_owned(),
            output,
            _sandbox: Rc::clone(&self.folder),
        }
    }

    #[track_caller]
    pub fn json(&self, arguments: &str) -> serde_json::Value {
        serde_json::from_str(&self.succeed(&format!("{arguments} --json")).out).unwrap()
    }

    /// Makes `run` look like the work of an older version whose results differ: its model's
    /// bankruptcy cost, which the record still reflects, is no longer the one that its inputs give.
    pub fn age(&self, run: &str) {
        let model = format!("{run}/inputs/model/ramsi.toml");
        let digest = || {
            Sha256::digest(self.read(&model))
                .iter()
                .map(|byte| format!("{byte:02x}"))
                .collect::<String>()
        };
        let before = digest();
        self.replace(&model, "cost = { value = \"10%\"", "cost = { value = \"11%\"");
        self.replace(&format!("{run}/manifest.json"), &before, &digest());
        self.replace(
            &format!("{run}/manifest.json"),
            &format!("\"version\": \"{}\"", env!("CARGO_PKG_VERSION")),
            "\"version\": \"0.0.1\"",
        );
    }

    /// Checks that the command exits with 2, and with a message that has each of `parts`.
    #[track_caller]
    pub fn refuses(&self, arguments: &str, parts: &[&str]) {
        self.fails(2, arguments, parts);
    }

    /// Checks the exit status, and that what the command printed has each of `parts`.
    #[track_caller]
    pub fn fails(&self, status: i32, arguments: &str, parts: &[&str]) {
        let output = self.knockon(arguments);
        let printed = if status == 2 { output.err } else { output.out + &output.err };
        assert_eq!(output.status, status, "{arguments}: {printed}");
        for part in parts {
            assert!(printed.contains(part), "{part:?} is not in: {printed}");
        }
    }
}
