//! A scratch folder in which to write inputs and run the command.

use std::cell::Cell;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

use crate::tables::Run;

pub struct Sandbox {
    folder: tempfile::TempDir,
    runs: Cell<u32>,
}

pub struct Output {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Sandbox {
    pub fn new() -> Self {
        Self { folder: tempfile::tempdir().unwrap(), runs: Cell::new(0) }
    }

    /// A sandbox with an editable copy of a built-in example in `x/`.
    pub fn with_example(name: &str) -> Self {
        let sandbox = Self::new();
        sandbox.succeed(&format!("init x --example {name}"));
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

    /// Runs the command with `arguments`, which are split at white space.
    pub fn knockon(&self, arguments: &str) -> Output {
        let output = Command::new(env!("CARGO_BIN_EXE_knockon"))
            .args(arguments.split_whitespace())
            .current_dir(self.folder.path())
            .output()
            .unwrap();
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
        let output = self.succeed(&format!("run {arguments} --out {name}"));
        Run { folder: self.path(&name), name, output }
    }

    /// Checks that the command exits with 2, and with a message that has each of `parts`.
    #[track_caller]
    pub fn refuses(&self, arguments: &str, parts: &[&str]) {
        let output = self.knockon(arguments);
        assert_eq!(output.status, 2, "{arguments}: {}", output.err);
        for part in parts {
            assert!(output.err.contains(part), "{part:?} is not in: {}", output.err);
        }
    }
}
