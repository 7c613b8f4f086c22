//! The service's rooms depend one way, as the code map says. The compiler keeps the rest private.

use std::{fs, path::Path};

use crate::support::programs::repository;

/// The paths and texts of the Rust files under `folder`.
fn sources(folder: &Path) -> Vec<(String, String)> {
    let read = |path: &Path| match path.is_dir() {
        true => sources(path),
        false => vec![(path.display().to_string(), fs::read_to_string(path).unwrap())],
    };
    fs::read_dir(folder).unwrap().flat_map(|entry| read(&entry.unwrap().path())).collect()
}

/// The first name of each path that starts at the crate's root.
fn roots_used(source: &str) -> Vec<&str> {
    let is_in_name = |next: char| next.is_alphanumeric() || next == '_';
    let mut roots = Vec::new();
    for path in source.split("crate::").skip(1) {
        let (mut starts, mut depth) = (vec![path], 0);
        for (at, next) in path.char_indices() {
            depth += i32::from(next == '{') - i32::from(next == '}');
            match (depth, next) {
                (0, _) => break,
                (1, '{' | ',') => starts.push(path[at + 1..].trim_start()),
                _ => {}
            }
        }
        roots.extend(
            starts.into_iter().filter_map(|start| start.split(|next| !is_in_name(next)).next()),
        );
    }
    roots
}

#[test]
fn a_room_uses_only_those_above_it_in_the_code_map() {
    let manual = fs::read_to_string(repository().join("docs/architecture.md")).unwrap();
    let rows = manual.lines().skip_while(|line| !line.starts_with("| Room |")).skip(2);
    let rooms: Vec<_> = rows.map_while(|row| row.split('`').nth(1)).collect();
    let source = repository().join("shared/service/src");
    assert_eq!(rooms.len(), fs::read_dir(&source).unwrap().count() - 1, "all but lib.rs are rooms");
    assert_eq!(roots_used("use crate::{a::{b, c}, d};\ncrate::e::f(g, h)"), ["", "a", "d", "e"]);

    for (place, room) in rooms.iter().enumerate() {
        for (file, text) in sources(&source.join(room)) {
            for root in roots_used(&text) {
                let used = if root == "Service" { "service" } else { root };
                assert!(!rooms[place + 1..].contains(&used), "{file} uses {root}");
            }
        }
    }
}

#[test]
fn an_acquirers_client_is_used_only_in_its_own_folder() {
    for acquirer in ["braspag", "cielo"] {
        let mut users = sources(&repository().join("shared/service/src"));
        users.retain(|(_, text)| text.contains(&format!("contesta_{acquirer}")));
        let folder = format!("chargebacks/{acquirer}/");
        let files: Vec<_> = users.into_iter().map(|(file, _)| file).collect();
        assert!(!files.is_empty() && files.iter().all(|file| file.contains(&folder)), "{files:?}");
    }
}
