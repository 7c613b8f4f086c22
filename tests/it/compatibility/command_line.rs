//! The surface of the command line, as its help shows it.

use std::process::Command;

use super::surface::Surface;
use crate::support::programs::binary;

/// Every command's short help, each after a line with `$` and its name.
pub(super) fn all_help() -> String {
    help_under("contesta", &[])
}

fn help_under(name: &str, arguments: &[&str]) -> String {
    let output = Command::new(binary("contesta")).env_clear().args(arguments).arg("-h").output();
    let help = String::from_utf8(output.unwrap().stdout).unwrap();
    let lines = help.lines().map(|line| format!("{}\n", line.trim_end()));
    let mut all = format!("$ {name}\n{}", lines.collect::<String>());
    let own = section(&help, "Arguments:").filter(|word| word.starts_with('<')).map(|_| "x");
    let before: Vec<_> = arguments.iter().copied().chain(own).collect();
    for command in section(&help, "Commands:").filter(|command| *command != "help") {
        all += &help_under(&format!("{name} {command}"), &[&before[..], &[command]].concat());
    }
    all
}

/// The first word of each entry.
fn section<'a>(help: &'a str, heading: &'a str) -> impl Iterator<Item = &'a str> {
    let lines = help.lines().skip_while(move |line| *line != heading).skip(1);
    let entries =
        lines.take_while(|line| line.starts_with(' ')).filter(|line| !line.starts_with("   "));
    entries.filter_map(|line| line.split_whitespace().next())
}

pub(super) fn read(text: &str) -> Surface {
    let mut surface = Surface::default();
    for page in format!("\n{text}").split("\n$ ").skip(1) {
        let (command, help) = page.split_once('\n').unwrap();
        surface.has(command);
        let usage = help.lines().find_map(|line| line.strip_prefix("Usage:")).unwrap();
        for word in usage.split(' ').filter(|word| word.starts_with("--") || *word == "<COMMAND>") {
            surface.limit(command, &format!("required {word}"), true);
        }
        let (mut entry, mut arguments) = (String::new(), 0);
        for line in help.lines().filter(|line| line.starts_with("  ")) {
            let (head, _) = line.trim_start().split_once("  ").unwrap_or((line.trim_start(), ""));
            if line.starts_with("  <") || line.starts_with("  [") {
                arguments += 1;
                entry = format!("{command} argument {arguments}");
                if head.starts_with('<') {
                    surface.limit(command, &format!("required argument {arguments}"), true);
                }
                surface.has(&entry);
                if head.ends_with("...") {
                    surface.has(format!("{entry} repeated"));
                }
            } else if head.starts_with('-') {
                for flag in head.split([' ', ',']).filter(|word| word.starts_with('-')) {
                    entry = format!("{command} {flag}");
                    surface.has(&entry);
                    surface.limit(&entry, "a value", head.contains('<'));
                }
            }
            if let Some(values) = noted(line, "[possible values: ", ']') {
                surface.limit(&entry, "enum", values.split(", ").collect::<Vec<_>>());
            }
            if let Some(variable) = noted(line, "[env: ", '=') {
                surface.has(format!("{entry} from {variable}"));
            }
        }
    }
    surface
}

fn noted<'a>(line: &'a str, start: &str, end: char) -> Option<&'a str> {
    line.split_once(start)?.1.split(end).next()
}
