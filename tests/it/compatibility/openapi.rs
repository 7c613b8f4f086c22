//! The surface of an OpenAPI document.

use serde_json::{Map, Value};

use super::surface::Surface;

const LIMITS: [&str; 8] =
    ["enum", "pattern", "minimum", "maximum", "minLength", "maxLength", "minItems", "maxItems"];
const ROLES: [&str; 4] = ["read", "reply", "decide", "admin"];

struct Walk<'a> {
    document: &'a Value,
    surface: &'a mut Surface,
    is_request: bool,
}

pub(super) fn read(text: &str) -> Surface {
    let (document, mut surface) =
        (&serde_json::from_str::<Value>(text).unwrap(), Surface::default());
    for (path, methods) in entries(&document["paths"]) {
        for (method, operation) in entries(methods) {
            let route = format!("{} {path}", method.to_uppercase());
            surface.has(&route);
            Walk { document, surface: &mut surface, is_request: true }.request(&route, operation);
            for (status, response) in entries(&operation["responses"]) {
                let mut walk = Walk { document, surface: &mut surface, is_request: false };
                walk.body(&format!("{route} {status}"), response);
            }
        }
    }
    surface
}

impl Walk<'_> {
    fn request(&mut self, route: &str, operation: &Value) {
        if let Some(role) = operation["security"][0]["key"][0].as_str() {
            let allowed = ROLES.into_iter().skip_while(|lower| *lower != role);
            self.surface.limit(route, "role", allowed.collect::<Vec<_>>());
        }
        for parameter in items(&operation["parameters"]) {
            let name = format!("parameter {}", parameter["name"].as_str().unwrap());
            self.schema(&format!("{route} {name}"), &parameter["schema"]);
            if parameter["required"] == true {
                self.surface.limit(&format!("{route} {name}"), "required", true);
                self.surface.limit(route, &format!("required {name}"), true);
            }
        }
        if operation["requestBody"]["required"] == true {
            self.surface.limit(route, "required body", true);
        }
        self.body(route, &operation["requestBody"]);
    }

    fn body(&mut self, place: &str, body: &Value) {
        self.surface.has(place);
        for (media_type, content) in entries(&body["content"]) {
            self.schema(&format!("{place} {media_type} "), &content["schema"]);
        }
    }

    fn schema(&mut self, place: &str, schema: &Value) {
        self.surface.has(place);
        if let Some(target) = schema["$ref"].as_str() {
            return self.schema(place, self.document.pointer(&target[1..]).unwrap());
        }
        let types = match &schema["type"] {
            Value::String(_) => vec![schema["type"].clone()],
            several => items(several).cloned().collect(),
        };
        if !types.is_empty() {
            self.surface.limit(
                place,
                if self.is_request { "type taken" } else { "type sent" },
                types,
            );
        }
        if self.is_request {
            for name in LIMITS.into_iter().filter(|name| !schema[name].is_null()) {
                self.surface.limit(place, name, schema[name].clone());
            }
        }
        for name in items(&schema["required"]) {
            match self.is_request {
                true => self.surface.limit(place, &format!("required {name}"), true),
                false => self.surface.has(format!("{place} always with {name}")),
            }
        }
        for (name, property) in entries(&schema["properties"]) {
            self.schema(&format!("{place}.{name}"), property);
        }
        if schema["items"].is_object() {
            self.schema(&format!("{place}[]"), &schema["items"]);
        }
        for part in ["allOf", "anyOf", "oneOf"].into_iter().flat_map(|kind| items(&schema[kind])) {
            self.schema(&format!("{place}{}", tag_of(part)), part);
        }
    }
}

/// What tells a variant from the others, so that a new one is an addition.
fn tag_of(variant: &Value) -> String {
    let single = |(_, property): (_, &Value)| match property["enum"].as_array()?.as_slice() {
        [tag] => Some(format!("({tag})")),
        _ => None,
    };
    entries(&variant["properties"]).find_map(single).unwrap_or_default()
}

fn entries(object: &Value) -> impl Iterator<Item = (&String, &Value)> {
    object.as_object().into_iter().flat_map(Map::iter)
}

fn items(array: &Value) -> impl Iterator<Item = &Value> {
    array.as_array().into_iter().flatten()
}
