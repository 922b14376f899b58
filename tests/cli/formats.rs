//! What was stored in version 1 of the formats. The files in `tests/formats/1` are never to change.

use crate::sandbox::Sandbox;

fn sandbox() -> Sandbox {
    let (sandbox, root) =
        (Sandbox::new(), std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats/1"));
    let mut open = vec![root.clone()];
    while let Some(path) = open.pop() {
        match path.read_dir() {
            Ok(entries) => open.extend(entries.map(|it| it.unwrap().path())),
            Err(_) => sandbox.write(
                path.strip_prefix(&root).unwrap().to_str().unwrap(),
                std::fs::read(&path).unwrap(),
            ),
        }
    }
    sandbox
}

#[test]
fn a_run_of_version_1_opens_and_replays_bit_for_bit() {
    let sandbox = sandbox();
    assert_eq!(sandbox.json("explain run")["failures"], 3);
    sandbox.succeed("report run");
    assert!(sandbox.succeed("replay run").out.starts_with("Verified"));
}

#[test]
fn its_config_model_and_population_run() {
    assert_eq!(sandbox().run("run/config.toml").failures(), ["first", "second", "third"]);
}

#[test]
fn a_sweep_of_version_1_opens_and_its_config_runs() {
    let sandbox = sandbox();
    sandbox.succeed("report sweep");
    assert_eq!(
        sandbox.make("sweep sweep/config.toml", "again").table("cases").numbers("case").len(),
        2
    );
}

#[test]
fn a_newer_version_of_any_of_them_is_refused() {
    for file in ["config.toml", "inputs/model/ramsi.toml", "inputs/population/population.toml"] {
        let sandbox = sandbox();
        sandbox.replace(&format!("run/{file}"), "format_version = 1", "format_version = 2");
        sandbox.refuses("run run/config.toml", &[file, "the newest that this knockon reads"]);
    }
    let sandbox = sandbox();
    sandbox.replace("run/manifest.json", "\"format_version\": 1", "\"format_version\": 2");
    sandbox.refuses("explain run", &["manifest.json", "newer knockon"]);
}
