//! The manual's page of commands and flags, from their own help.

use clap::{Arg, Command};

const PREAMBLE: &str = "# Commands and flags

This page lists every command and flag. It has the same text as `knockon COMMAND --help`, and `knockon schema commands` writes it.
For an introduction, read [Running a model](running.md). Words in capitals stand for values of your own.
";

/// Other commands' flags are not repeated where they are those of this one.
const MAIN: &str = "run";
/// So few flags in common with it are quicker to read in place.
const MOST_REPEATED: usize = 5;

/// All of the `program`'s commands, in Markdown.
pub fn page(program: &Command) -> String {
    let mut page = format!("{PREAMBLE}\n| Command | What it does |\n|---|---|\n");
    for command in program.get_subcommands() {
        let name = command.get_name();
        page += &format!("| [`{name}`](#{name}) | {} |\n", about(command));
    }
    let main = program.find_subcommand(MAIN).map(rows).unwrap_or_default();
    for command in program.get_subcommands() {
        page += &section(command, "", if command.get_name() == MAIN { &[] } else { &main });
    }
    page
}

fn about(command: &Command) -> String {
    command.get_about().map(ToString::to_string).unwrap_or_default()
}

/// The section of a command that is typed after the words `before`, and those of the commands below it.
fn section(command: &Command, before: &str, main: &[[String; 2]]) -> String {
    let name = format!("{before}{}", command.get_name());
    let level = if before.is_empty() { "##" } else { "###" };
    let mut text = format!("\n{level} `{name}`\n\n{}.\n", about(command));
    if command.has_subcommands() {
        let inner = command.get_subcommands().map(|it| section(it, &format!("{name} "), main));
        return text + &inner.collect::<String>();
    }
    let examples = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let examples: Vec<&str> = examples.lines().skip(1).map(str::trim).collect();
    text += &format!("\n```\n{}\n```\n", examples.join("\n"));
    let mut own = rows(command);
    let shared = own.iter().filter(|row| main.contains(row));
    let shared: Vec<String> = shared
        .map(|[usage, _]| format!("`{}`", usage.split(' ').next().unwrap_or(usage)))
        .collect();
    if shared.len() > MOST_REPEATED {
        own.retain(|row| !main.contains(row));
        text += &format!("\nThese work as in [`{MAIN}`](#{MAIN}): {}.\n", shared.join(", "));
    }
    if !own.is_empty() {
        text += "\n| Argument | Meaning |\n|---|---|\n";
    }
    for row in own {
        let [usage, meaning] = row.map(|cell| cell.replace('|', "\\|"));
        text += &format!("| `{usage}` | {} |\n", meaning.replace('*', "\\*"));
    }
    text
}

fn rows(command: &Command) -> Vec<[String; 2]> {
    let shown = command.get_arguments().filter(|argument| !argument.is_hide_set());
    shown.map(|argument| [usage(argument), meaning(argument)]).collect()
}

/// Such as `--paths N`.
fn usage(argument: &Arg) -> String {
    let value = argument.get_value_names().and_then(<[_]>::first);
    let value = value.filter(|_| argument.get_action().takes_values()).map(ToString::to_string);
    let flag = argument.get_long().map(|long| format!("--{long}"));
    flag.into_iter().chain(value).collect::<Vec<_>>().join(" ")
}

fn meaning(argument: &Arg) -> String {
    let mut parts: Vec<String> = argument.get_help().iter().map(ToString::to_string).collect();
    if argument.get_action().takes_values() {
        let choices = argument.get_possible_values();
        let choices: Vec<&str> = choices.iter().map(|choice| choice.get_name()).collect();
        parts.extend((!choices.is_empty()).then(|| format!("[one of: {}]", choices.join(", "))));
        let defaults = argument.get_default_values().iter();
        parts.extend(defaults.map(|value| format!("[default: {}]", value.to_string_lossy())));
    }
    parts.extend(argument.is_required_set().then(|| "[required]".to_owned()));
    parts.join(" ")
}
