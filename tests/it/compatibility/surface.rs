//! What a program can rely on, in one form for the API, the command line and the stack.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

#[derive(Default)]
pub(super) struct Surface {
    /// What is there. None of it may go.
    parts: BTreeSet<String>,
    /// By part and name. A part that was released may get no new or tighter one.
    limits: BTreeMap<(String, String), Value>,
}

impl Surface {
    pub(super) fn has(&mut self, part: impl Into<String>) {
        self.parts.insert(part.into());
    }

    /// A list names all that is allowed, and adds to an earlier one.
    pub(super) fn limit(&mut self, part: &str, name: &str, value: impl Into<Value>) {
        let value = value.into();
        let known = self.limits.entry((part.to_owned(), name.to_owned())).or_insert(value.clone());
        if let (Value::Array(known), Value::Array(more)) = (known, value) {
            known.extend(more);
        }
    }

    pub(super) fn breaks_with(&self, released: &Self) -> Vec<String> {
        let gone = released.parts.difference(&self.parts).map(|part| format!("{part} is gone"));
        let narrowed = self.limits.iter().filter(|(key @ (part, name), now)| {
            released.parts.contains(part)
                && !released.limits.get(key).is_some_and(|then| is_as_wide(name, now, then))
        });
        gone.chain(narrowed.map(|((part, name), now)| format!("{part} now has {name}: {now}")))
            .collect()
    }
}

fn is_as_wide(name: &str, now: &Value, then: &Value) -> bool {
    match (now, then) {
        // A reader must know every type that it can be sent.
        (Value::Array(now), Value::Array(then)) if name == "type sent" => {
            now.iter().all(|sent| then.contains(sent))
        }
        (Value::Array(now), Value::Array(then)) => then.iter().all(|taken| now.contains(taken)),
        _ if name.starts_with("max") => now.as_f64() >= then.as_f64(),
        _ if name.starts_with("min") => now.as_f64() <= then.as_f64(),
        _ => now == then,
    }
}
