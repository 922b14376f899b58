//! Every system has a test on a small world.

use std::path::Path;

/// The tests on small worlds, in a folder and in those below it.
fn small_world_tests(folder: &Path) -> String {
    let tests_in = |path: &Path| {
        let source = std::fs::read_to_string(path).unwrap();
        let tests = match path.ends_with("tests.rs") {
            true => &source,
            false => source.split_once("mod tests {").map_or("", |(_, tests)| tests),
        };
        if tests.contains("SmallWorld::new") { tests.to_owned() } else { String::new() }
    };
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths
        .filter(|path| !path.ends_with(file!()))
        .map(|path| if path.is_dir() { small_world_tests(&path) } else { tests_in(&path) })
        .collect()
}

/// A test's model must have the system's own table. A method that is not the default goes by its alias.
#[test]
fn every_system_is_in_the_model_of_a_small_world() {
    let tests = small_world_tests(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src/systems"));
    let names = super::specs().map(|spec| spec.alias.unwrap_or(spec.name));
    let untested: Vec<_> = names.filter(|name| !tests.contains(&format!("[{name}]"))).collect();
    assert!(untested.is_empty(), "no test on a SmallWorld has a table for {untested:?}");
}
