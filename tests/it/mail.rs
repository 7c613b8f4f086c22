//! The digest by SMTP, taken by aiosmtpd and read by Python's own mail parser.

use std::{
    process::{Command, Stdio},
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use contesta_runtime::Variables;
use contesta_sandbox::mercado_libre::NewClaim;
use contesta_service::{Outlet, Outlets};
use serde_json::Value;
use tokio::io::{AsyncBufReadExt, BufReader};

use crate::support::{
    Checked, Desk, Setup,
    browser::Browser,
    programs::{command, outside},
    text,
};

/// Prints its port, then each message as a line of JSON. It wants a password, and turns the first one away.
const SERVER: &str = r#"
import asyncio, email, email.policy, json, logging
from aiosmtpd.smtp import SMTP, AuthResult

class Handler:
    is_busy = True

    async def handle_DATA(self, server, session, envelope):
        if Handler.is_busy:
            Handler.is_busy = False
            return "451 Try later"
        message = email.message_from_bytes(envelope.content, policy=email.policy.strict)
        print(json.dumps({"to": envelope.rcpt_tos, "subject": message["subject"], "text": message.get_content()}), flush=True)
        return "250 OK"

def check(server, session, envelope, mechanism, given):
    return AuthResult(success=tuple(given) == (b"bia@example.com", b"s3/gre do"), handled=False)

async def main():
    server = await asyncio.get_running_loop().create_server(lambda: SMTP(Handler(), hostname="localhost", authenticator=check, auth_required=True, auth_require_tls=False), "127.0.0.1", 0)
    print(server.sockets[0].getsockname()[1], flush=True)
    await server.serve_forever()

logging.disable(logging.WARNING)
asyncio.run(main())
"#;

#[tokio::test]
async fn reminders_reach_a_mail_server_as_one_message_with_the_most_urgent_first() {
    if outside(Command::new("aiosmtpd").arg("--version")).is_none() {
        return;
    }
    let mut python = tokio::process::Command::new("python3");
    let mut server = python
        .args(["-W", "ignore", "-c", SERVER])
        .stdout(Stdio::piped())
        .kill_on_drop(true)
        .spawn()
        .unwrap();
    let mut lines = BufReader::new(server.stdout.take().unwrap()).lines();
    let url = format!(
        "smtp://bia%40example.com:s3%2Fgre%20do@127.0.0.1:{}",
        lines.next_line().await.unwrap().unwrap()
    );
    let variables = [
        ("CONTESTA_SMTP_URL", url.as_str()),
        ("CONTESTA_EMAIL_FROM", "Contesta <contesta@example.com>"),
        ("CONTESTA_REMINDER_EMAIL", "bia@example.com, caio@example.com"),
    ];
    let outlets = contesta_local::outlets_from(&mut Variables::new(
        variables.map(|(name, value)| (name.into(), value.into())),
    ));
    let desk = Desk::open_with(
        "2026-05-04T15:00:00Z".parse().unwrap(),
        Setup { outlets, ..Setup::default() },
    )
    .await;

    let seller = desk.seller("MLB").await;
    let (later, _) = desk.claim(&seller, NewClaim::default()).await;
    let urgent =
        NewClaim { answer_within: jiff::SignedDuration::from_hours(3), ..NewClaim::default() };
    let (sooner, path) = desk.claim(&seller, urgent).await;
    desk.pass_often(4, 30).await;

    let mail: Value = serde_json::from_str(&lines.next_line().await.unwrap().unwrap()).unwrap();
    assert_eq!(mail["to"], serde_json::json!(["bia@example.com", "caio@example.com"]));
    assert_eq!(mail["subject"], "Contesta: 2 avisos, os mais urgentes primeiro");
    let text = text(&mail["text"]);
    let places = [sooner, later].map(|claim| text.find(&format!("Reclamação {claim}")).unwrap());
    assert!(places.is_sorted() && text.contains(&path.replace("/v1", "/desk")), "{text}");
    assert!(!desk.dump().await.contains("unmailed"));
}

#[tokio::test]
async fn mail_that_would_leave_the_machine_in_the_clear_is_refused_at_the_start() {
    let (mut serve, folder) = (command("contesta"), tempfile::tempdir().unwrap());
    serve.args(["serve", "--listen", "127.0.0.1:0", "--data-dir"]).arg(folder.path());
    let output =
        serve.env("CONTESTA_SMTP_URL", "smtp://bia:segredo@mail.invalid").output().await.unwrap();
    let complaint = String::from_utf8_lossy(&output.stderr);
    let mistakes = [
        "CONTESTA_SMTP_URL must be smtps://",
        "CONTESTA_EMAIL_FROM is not set",
        "CONTESTA_REMINDER_EMAIL is not set",
    ];
    assert!(
        mistakes.iter().all(|mistake| complaint.contains(mistake))
            && !complaint.contains("segredo"),
        "{complaint}"
    );
}

struct Refusing(AtomicBool);

#[async_trait::async_trait]
impl Outlet for Refusing {
    async fn send(&self, _: &str, _: &str) -> Result<(), String> {
        if self.0.load(Relaxed) { Err("535 wrong password".into()) } else { Ok(()) }
    }
}

#[tokio::test]
async fn reminders_that_are_refused_show_in_the_desk_and_the_doctor_until_they_go() {
    let server = Arc::new(Refusing(true.into()));
    let outlets = Outlets { mail: Some(server.clone()), ..Outlets::default() };
    let desk = Desk::open_with(
        "2026-05-04T15:00:00Z".parse().unwrap(),
        Setup { outlets, ..Setup::default() },
    )
    .await;
    desk.claim(&desk.seller("MLB").await, NewClaim::default()).await;
    let browser = Browser::sign_in(&desk).await;
    for is_refusing in [true, false] {
        server.0.store(is_refusing, Relaxed);
        desk.pass_often(18, 60).await;
        let checks = desk.get("/v1/checks").answers(200).await.to_string();
        assert_eq!(checks.contains("535 wrong password"), is_refusing, "{checks}");
        assert_eq!(browser.page("/").await.contains("contesta doctor"), is_refusing);
        assert_eq!(desk.dump().await.contains("unmailed"), is_refusing);
    }
}
