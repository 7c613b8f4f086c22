//! The surface of the stack's parameters.

use serde_json::Value;
use yaml_rust2::{Yaml, YamlLoader};

use super::surface::Surface;
use crate::support::{programs::repository, template::entries};

const LIMITS: [(&str, &str); 7] = [
    ("Type", "type"),
    ("AllowedValues", "enum"),
    ("AllowedPattern", "pattern"),
    ("MinValue", "minimum"),
    ("MaxValue", "maximum"),
    ("MinLength", "minLength"),
    ("MaxLength", "maxLength"),
];

/// That section of the template.
pub(super) fn parameters() -> String {
    let template = std::fs::read_to_string(repository().join("infra/template.yaml")).unwrap();
    let after = template.lines().skip_while(|line| *line != "Parameters:").skip(1);
    let lines = after.filter(|line| !line.is_empty()).take_while(|line| line.starts_with(' '));
    lines.fold("Parameters:\n".to_owned(), |section, line| section + line + "\n")
}

pub(super) fn read(text: &str) -> Surface {
    let mut surface = Surface::default();
    surface.has("the stack");
    for (name, parameter) in entries(&YamlLoader::load_from_str(text).unwrap()[0]["Parameters"]) {
        surface.has(name);
        if parameter["Default"].is_badvalue() {
            surface.limit("the stack", &format!("required {name}"), true);
        }
        for (key, limit) in LIMITS.into_iter().filter(|(key, _)| !parameter[*key].is_badvalue()) {
            surface.limit(name, limit, json_of(&parameter[key]));
        }
    }
    surface
}

fn json_of(yaml: &Yaml) -> Value {
    match yaml {
        Yaml::Array(items) => items.iter().map(json_of).collect(),
        Yaml::Integer(number) => (*number).into(),
        other => other.as_str().unwrap().into(),
    }
}
