//! The pages of the manual that the program writes.

use crate::sandbox::Sandbox;

#[test]
fn the_pages_of_commands_and_of_tables_are_up_to_date() {
    for (name, stored) in [
        ("commands", include_str!("../../docs/commands.md")),
        ("tables", include_str!("../../docs/tables.md")),
    ] {
        let printed = Sandbox::new().succeed(&format!("schema {name}")).out;
        assert!(
            stored.replace('\r', "") == printed,
            "run `cargo run -- schema {name} > docs/{name}.md`"
        );
    }
}
