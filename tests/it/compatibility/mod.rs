//! A program written against the last release keeps working. `RELEASE=1` records a new one.

mod command_line;
mod openapi;
mod stack;
mod surface;

use std::fs;

use self::surface::Surface;
use crate::support::programs::repository;

/// Returns a check that changing a text of `current` to another is noticed.
fn holds(file: &str, current: String, read: fn(&str) -> Surface) -> impl Fn(&str, &str, &str) {
    let path = repository().join("tests/it/compatibility/released").join(file);
    let released = read(&fs::read_to_string(&path).unwrap());
    let breaks = read(&current).breaks_with(&released);
    assert!(breaks.is_empty(), "this breaks what was released:\n{}", breaks.join("\n"));
    if std::env::var_os("RELEASE").is_some() {
        fs::write(path, &current).unwrap();
    }
    move |old, new, complaint| {
        assert!(current.contains(old), "{old}");
        let breaks = read(&current.replace(old, new)).breaks_with(&released);
        assert!(breaks.iter().any(|found| found.contains(complaint)), "{old}: {breaks:?}");
    }
}

#[test]
fn the_api_keeps_what_was_released() {
    let document = fs::read_to_string(repository().join("docs/openapi.json")).unwrap();
    let notices = holds("openapi.json", document, openapi::read);
    notices(
        "/v1/cases/{id}/accept",
        "/v1/cases/{id}/concede",
        "POST /v1/cases/{id}/accept is gone",
    );
    notices(r#""due_before""#, r#""before""#, "parameter due_before is gone");
    notices(r#""provider_status""#, r#""raw_status""#, "provider_status is gone");
    notices(r#""required": false"#, r#""required": true"#, "parameter limit now has required");
    notices(r#""risk_notification""#, r#""risk""#, "api now has enum");
    notices(r#""null""#, r#""boolean""#, "now has type");
    notices(r#""decide""#, r#""admin""#, "now has role");
}

#[test]
fn the_command_line_keeps_what_was_released() {
    let notices = holds("help.txt", command_line::all_help(), command_line::read);
    notices("--kind <KIND>", "--label <KIND>", "upload --kind is gone");
    notices("-y, --yes", "    --yes", "contesta -y is gone");
    notices("upload [OPTIONS]", "upload [OPTIONS] --kind <KIND>", "upload now has required --kind");
    notices("<FILES>...", "<FILES>", "upload argument 2 repeated is gone");
    notices("sandbox, production", "production", "--environment now has enum");
    notices("CONTESTA_URL", "CONTESTA_API", "CONTESTA_URL is gone");
}

#[test]
fn the_stack_keeps_the_parameters_that_were_released() {
    let notices = holds("parameters.yaml", stack::parameters(), stack::read);
    notices("AlarmEmail:", "Alarms:", "AlarmEmail is gone");
    notices("    Default: 200\n", "", "now has required RequestsPerSecond");
    notices("MinValue: 10", "MinValue: 11", "RequestsPerSecond now has minimum");
    notices("[7, 14,", "[14,", "LogRetentionDays now has enum");
}
