//! Runs that are killed, interrupted or out of disk, and `--resume`.

use std::fs;
use std::path::Path;
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use parquet::file::reader::SerializedFileReader;
use rand::{Rng, SeedableRng};

use crate::sandbox::Sandbox;

/// Three parts of each table.
const RUN: &str = "run ten-banks --paths 170 --threads 1";
/// It would last for hours.
const ENDLESS: &str = "run ten-banks --paths 10000000 --record summary --threads 1 --out long";

fn start(sandbox: &Sandbox, arguments: &str) -> Child {
    sandbox.command(arguments).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap()
}

fn wait_for(path: &Path) {
    assert!((0..6000).any(|_| {
        std::thread::sleep(Duration::from_millis(10));
        path.exists()
    }));
}

/// Checks that every Parquet file under `folder` is whole, and counts them.
fn whole_parts(folder: &Path) -> usize {
    let count = |path: std::path::PathBuf| match path.extension().is_some_and(|it| it == "parquet")
    {
        true => SerializedFileReader::new(fs::File::open(&path).unwrap()).map(|_| 1).unwrap(),
        false => whole_parts(&path),
    };
    folder.read_dir().into_iter().flatten().map(|entry| count(entry.unwrap().path())).sum()
}

fn summary(printed: &str) -> &str {
    printed.split("The run is in").next().unwrap()
}

#[test]
fn a_run_that_is_killed_at_any_of_50_moments_resumes_to_the_same_files() {
    let (sandbox, began) = (Sandbox::new(), Instant::now());
    let unbroken = sandbox.make(RUN, "unbroken");
    // The moments are shares of the run's length, so that they fall within it on any machine.
    let (length, parts) = (began.elapsed(), whole_parts(&unbroken.folder));
    let (mut random, mut unfinished) = (rand_chacha::ChaCha8Rng::seed_from_u64(9), 0);
    for _ in 0..50 {
        let mut child = start(&sandbox, &format!("{RUN} --out broken"));
        std::thread::sleep(length.mul_f64(f64::from(random.next_u32()) / f64::from(u32::MAX)));
        child.kill().and_then(|()| child.wait()).unwrap();
        let manifest = fs::read_to_string(sandbox.path("broken/manifest.json")).unwrap_or_default();
        let (found, is_complete) =
            (whole_parts(&sandbox.path("broken")), manifest.contains("\"complete\""));
        assert!(found == parts || !is_complete);
        let resumed = sandbox.succeed(&format!("{RUN} --out broken --resume"));
        // The manifest has a hash of every part.
        assert_eq!(sandbox.read("broken/manifest.json"), sandbox.read("unbroken/manifest.json"));
        assert!(
            is_complete || summary(&resumed.out) == summary(&unbroken.output.out),
            "{}",
            resumed.out
        );
        assert!(!sandbox.path("broken/drafts").exists());
        unfinished += u32::from(!is_complete);
        fs::remove_dir_all(sandbox.path("broken")).unwrap();
    }
    assert!(unfinished > 0);
}

/// A run that was killed once its first parts were safe.
fn broken(sandbox: &Sandbox, arguments: &str) {
    let mut child = start(sandbox, &format!("{arguments} --out broken"));
    wait_for(&sandbox.path("broken/drafts/77.json"));
    child.kill().and_then(|()| child.wait()).unwrap();
}

#[test]
fn resuming_keeps_sound_parts_redoes_damaged_ones_and_refuses_other_inputs() {
    let (sandbox, run) = (Sandbox::with_example("ten-banks"), "run x --paths 400 --threads 1");
    broken(&sandbox, run);
    sandbox.fails(1, "explain broken", &["knockon run broken --resume"]);
    sandbox.refuses(&format!("{run} --out broken"), &["has not finished", "--resume"]);
    sandbox.refuses(
        &format!("{run} --seed 2 --out broken --resume"),
        &["`seed = 1` is now `seed = 2`"],
    );
    sandbox.replace("x/population/banks.csv", "Alder", "Older");
    sandbox.refuses(
        &format!("{run} --out broken --resume"),
        &["inputs/population/banks.csv has changed"],
    );

    let written = || {
        fs::metadata(sandbox.path("broken/banks/part-0000000000.parquet"))
            .unwrap()
            .modified()
            .unwrap()
    };
    let before = written();
    sandbox.write("broken/banks/part-0000000077.parquet", "damaged");
    sandbox.succeed("run broken --resume");
    assert_eq!(written(), before);
    sandbox.succeed("replay broken");
    assert!(sandbox.succeed("run broken --resume").out.contains("complete already"));
}

#[test]
fn two_runs_cannot_write_to_one_folder() {
    let sandbox = Sandbox::new();
    let mut child = start(&sandbox, ENDLESS);
    wait_for(&sandbox.path("long/manifest.json"));
    let others =
        ["", "--resume", "--overwrite"].map(|flag| sandbox.knockon(&format!("{ENDLESS} {flag}")));
    let is_untouched = sandbox.path("long/manifest.json").exists();
    child.kill().and_then(|()| child.wait()).unwrap();
    assert!(is_untouched && others.iter().all(|it| it.status == 2));
    assert!(others[1..].iter().all(|it| it.err.contains("another run is writing here")));
    sandbox.succeed("run three-banks --out long --overwrite");
}

#[cfg(unix)]
#[test]
fn ctrl_c_ends_the_process_as_a_signal_does() {
    use std::os::unix::process::ExitStatusExt;
    let sandbox = Sandbox::new();
    // A shell's background job would inherit an ignored SIGINT.
    let mut command = std::process::Command::new("perl");
    command
        .args(["-e", "$SIG{INT} = 'DEFAULT'; exec @ARGV"])
        .arg(&sandbox.program)
        .args(ENDLESS.split(' '));
    let mut child = command.current_dir(sandbox.path("")).stderr(Stdio::null()).spawn().unwrap();
    wait_for(&sandbox.path("long/manifest.json"));
    std::process::Command::new("sh")
        .args(["-c", &format!("kill -INT {}", child.id())])
        .status()
        .unwrap();
    assert_eq!(child.wait().unwrap().signal(), Some(2));
    assert!(sandbox.read("long/manifest.json").contains("\"running\""));
}

#[cfg(unix)]
#[test]
fn a_run_that_cannot_write_says_how_to_go_on_and_leaves_no_broken_part() {
    let sandbox = Sandbox::new();
    let script = format!("trap '' XFSZ; ulimit -f 400; exec \"$0\" {RUN} --out full");
    let output = std::process::Command::new("sh")
        .args(["-c", &script])
        .arg(&sandbox.program)
        .current_dir(sandbox.path(""))
        .output()
        .unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert!(
        output.status.code() == Some(1)
            && message.contains("cannot write")
            && message.contains("--resume"),
        "{message}"
    );
    whole_parts(&sandbox.path("full"));
    assert!(sandbox.read("full/manifest.json").contains("\"running\""));
    assert_eq!(
        sandbox.make(&format!("{RUN} --resume"), "full").hashes(),
        sandbox.make(RUN, "whole").hashes()
    );
}

#[test]
fn a_closed_pipe_is_no_panic() {
    let sandbox = Sandbox::new();
    for arguments in ["check", "run three-banks --out a", "explain a", "--help"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let status = sandbox
            .command(arguments)
            .stdout(writer.try_clone().unwrap())
            .stderr(writer)
            .status()
            .unwrap();
        assert_eq!(status.code(), Some(0), "{arguments}");
    }
}

#[test]
fn a_sweep_or_an_attribution_that_is_killed_resumes_to_the_same_files() {
    for command in [
        "sweep --vary bankruptcy.cost=0%..20%:24 --paths 60 --threads 1",
        "attribute three-banks --paths 40 --threads 1",
    ] {
        let sandbox = Sandbox::new();
        sandbox.succeed(&format!("{command} --out whole"));
        let checkpoints = || -> Vec<_> {
            let drafts = sandbox.path("cut/drafts").read_dir().into_iter().flatten().flatten();
            drafts
                .map(|it| it.path())
                .filter(|it| it.extension().is_some_and(|it| it == "cbor"))
                .collect()
        };
        let mut child = sandbox.command(&format!("{command} --out cut")).spawn().unwrap();
        while checkpoints().len() < 2 {
            assert!(child.try_wait().unwrap().is_none());
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        child.kill().unwrap();
        child.wait().unwrap();
        std::fs::write(&checkpoints()[0], "damaged").unwrap();
        sandbox.refuses(&format!("{command} --out cut"), &["--resume"]);
        sandbox.refuses(
            &format!("{command} --seed 2 --out cut --resume"),
            &["cannot be resumed", "config.toml"],
        );
        sandbox.succeed(&format!("{command} --out cut --resume"));
        assert_eq!(sandbox.read("cut/manifest.json"), sandbox.read("whole/manifest.json"));
        assert!(
            sandbox
                .succeed(&format!("{command} --out cut --resume"))
                .out
                .contains("complete already")
        );
    }
}

#[test]
fn resuming_a_complete_run_mends_a_damaged_part() {
    let sandbox = Sandbox::new();
    let run = sandbox.run("--paths 5");
    std::fs::write(&run.parts("banks")[0], "PAR1").unwrap();
    sandbox.succeed(&format!("run {} --resume", run.name)).notes(&["has been altered"]);
    sandbox.succeed(&format!("replay {}", run.name));
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_leaves_the_earlier_file() {
    let sandbox = Sandbox::new();
    sandbox.succeed("run three-banks --out run");
    sandbox.succeed("report run");
    let before = sandbox.read("run/report.html");
    let script = "trap '' XFSZ; ulimit -f 50; \"$0\" report run";
    let mut limited = std::process::Command::new("sh");
    let limited = limited
        .args(["-c", script])
        .arg(&sandbox.program)
        .current_dir(sandbox.path(""))
        .output()
        .unwrap();
    assert_eq!((limited.status.code(), sandbox.read("run/report.html")), (Some(1), before));
}
