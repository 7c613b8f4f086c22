//! The `contesta` binary, as a user runs it.

use std::{
    process::Stdio,
    sync::{Arc, Mutex},
};

use axum::{Json, Router, http::StatusCode, routing::get};
use contesta_sandbox::{
    mercado_libre::{CLIENT_ID, CLIENT_SECRET, NewClaim},
    samples,
};
use jiff::Timestamp;
use serde_json::{Value, json};
use tokio::{
    io::{AsyncBufReadExt, BufReader},
    process::{Child, Command},
};

use crate::support::{Api, Checked, Desk, programs::command, text};

/// Starts a server and reads what it prints, up to the line that holds `last`.
async fn start(command: &mut Command, last: &str) -> (Child, Vec<String>) {
    let mut process = command
        .args(["--listen", "127.0.0.1:0"])
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let mut output = BufReader::new(process.stdout.as_mut().unwrap()).lines();
    let mut lines: Vec<String> = Vec::new();
    while !lines.last().is_some_and(|line| line.contains(last)) {
        lines.push(output.next_line().await.unwrap().expect("the server ended"));
    }
    (process, lines)
}

fn last_word(line: &str) -> &str {
    line.rsplit(' ').next().unwrap()
}

#[tokio::test]
async fn the_requests_that_the_demo_prints_work_as_pasted() {
    let scratch = tempfile::tempdir().unwrap();
    let (_demo, guide) =
        start(command("contesta").arg("demo").env("TMPDIR", scratch.path()), "/contest ").await;
    let script = guide
        .iter()
        .skip_while(|line| !line.starts_with("export"))
        .cloned()
        .collect::<Vec<_>>()
        .join("\n");
    if Command::new("curl").arg("--version").output().await.is_err() {
        return assert!(std::env::var_os("CI").is_none(), "CI must have curl");
    }
    let output =
        Command::new("sh").args(["-ec", &script]).env("NO_PROXY", "*").output().await.unwrap();
    let output = String::from_utf8(output.stdout).unwrap();
    assert_eq!(output.matches(r#""status":"done""#).count(), 2, "{output}");
    assert_eq!(output.matches(r#""status":"needs_response""#).count(), 9, "{output}");
}

#[tokio::test]
async fn serve_keeps_its_data_and_secrets_across_a_kill() {
    let providers = Desk::open_at(Timestamp::now()).await;
    let folder = tempfile::tempdir().unwrap();
    let serve = async || {
        let mut serve = command("contesta");
        serve.args(["serve", "--data-dir"]).arg(folder.path()).envs([
            ("CONTESTA_MERCADO_LIBRE_CLIENT_ID", CLIENT_ID),
            ("CONTESTA_MERCADO_LIBRE_CLIENT_SECRET", CLIENT_SECRET),
            ("CONTESTA_MERCADO_LIBRE_API_URL", providers.mercado_libre.url()),
        ]);
        let (process, lines) = start(&mut serve, "admin key").await;
        let key = std::fs::read_to_string(last_word(&lines[1])).unwrap();
        (process, Api::new(last_word(&lines[0]), key.trim()))
    };
    let seller = providers.mercado_libre.add_seller("MLB", "CASA.IPANEMA");
    let claim = providers.mercado_libre.open_claim(&seller, NewClaim::default());

    let (mut first, api) = serve().await;
    let account = api
        .post(
            "/v1/accounts",
            json!({"provider": "mercado_libre", "refresh_token": seller.refresh_token}),
        )
        .answers(201)
        .await;
    let webhook = text(&account["webhook_url"]).replace(&api.base, "");
    let case = api.wait_for("/v1/cases", |cases| cases["data"][0].is_object()).await;
    let case = format!("/v1/cases/{}", text(&case["data"][0]["id"]));
    let file = api.evidence(&case, "nota.pdf", samples::invoice_pdf(1)).await;
    first.kill().await.unwrap();

    let (_second, api) = serve().await;
    api.post(&webhook, providers.mercado_libre.notification(claim)).answers(200).await;
    api.post(&format!("{case}/replies"), json!({"text": "Segue a nota", "evidence": [file]}))
        .answers(201)
        .await;
    assert_eq!(
        providers.mercado_libre.seller_messages(claim)[0].attachments[0].bytes,
        samples::invoice_pdf(1)
    );
    #[cfg(unix)]
    for secret in ["api-key", "encryption-key", "table"] {
        let mode =
            std::os::unix::fs::MetadataExt::mode(&folder.path().join(secret).metadata().unwrap());
        assert_eq!(mode & 0o077, 0, "{secret}");
    }
}

#[tokio::test]
async fn pack_reports_its_result_and_never_overwrites_an_original() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("nota.pdf"), samples::invoice_pdf(2)).unwrap();
    std::fs::write(folder.path().join("conversa.txt"), "Chegou 👍").unwrap();
    let pack = async |arguments: &str| {
        let output = command("contesta")
            .current_dir(&folder)
            .arg("pack")
            .args(arguments.split(' '))
            .output()
            .await
            .unwrap();
        (
            output.status.success(),
            String::from_utf8([output.stderr, output.stdout].concat()).unwrap(),
        )
    };
    for (arguments, succeeds, says) in [
        ("nota.pdf conversa.txt -o 1.tif", true, "warning: conversa.txt: characters"),
        ("conversa.txt -o 2.tif --json", true, r#""code": "characters_replaced""#),
        ("nota.pdf -o 2.tif --json", true, "\"pages\": 2"),
        ("nota.pdf -o 2.tif --case 000123", true, "2.tif: 3 pages, "),
        ("nota.pdf conversa.txt -o out --for mercado-libre", true, "conversa.pdf: 1 page, "),
        ("nota.pdf -o nota.pdf --for cielo", false, "never overwritten"),
        ("nota.pdf -o 3.pdf", false, "is a .tif file"),
        ("nota.pdf falta.jpg -o 4.tif", false, "falta.jpg: it cannot be read"),
    ] {
        let (succeeded, said) = pack(arguments).await;
        assert!(succeeded == succeeds && said.contains(says), "{arguments}: {said}");
    }
    assert!(!folder.path().join("4.tif").exists());
}

#[tokio::test]
async fn the_daily_job_is_done_from_the_command_line() {
    let desk = Desk::open().await;
    let (seller, merchant) = (desk.seller("MLB").await, desk.merchant().await);
    let (claim, _) = desk
        .claim(&seller, NewClaim { message: "Quebrou\u{1b}[2J".into(), ..NewClaim::default() })
        .await;
    desk.chargeback(&merchant, "000123").await;
    desk.chargeback(&merchant, "000124").await;
    std::fs::write(desk.folder.path().join("nota.pdf"), samples::invoice_pdf(1)).unwrap();
    std::fs::write(desk.folder.path().join("grande.png"), samples::noise_png(1300, 1300)).unwrap();
    for (line, succeeds, says) in [
        ("accounts".to_owned(), true, "CASA.IPANEMA"),
        ("cases --kind chargeback".to_owned(), true, "BRL 249.90"),
        ("cases 124 --json".to_owned(), true, r#""provider_id": "000124""#),
        (format!("show {claim}"), true, "Quebrou [2J"),
        (format!("reply {claim} Segue -a nota.pdf"), true, ": done"),
        (format!("resolve {claim} partial-refund 35 --yes"), false, "30%"),
        (format!("resolve {claim} refund"), false, "Add --yes"),
        (format!("resolve {claim} refund --yes"), true, ": done"),
        ("upload 000123 nota.pdf grande.png --kind invoice".to_owned(), true, "grande.png"),
        ("contest 000123".to_owned(), false, "with 3 pages"),
        ("contest 000123 --yes".to_owned(), true, ": done"),
        ("accept 000124 -y".to_owned(), true, ": done"),
        ("accept 999 -y".to_owned(), false, "no case has the number 999"),
        ("completions bash".to_owned(), true, "partial-refund"),
    ] {
        let mut contesta = command("contesta");
        contesta
            .current_dir(&desk.folder)
            .envs([("CONTESTA_URL", desk.base.as_str()), ("CONTESTA_API_KEY", Desk::KEY)]);
        let output = contesta.args(line.split(' ')).stdin(Stdio::null()).output().await.unwrap();
        let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(output.status.success() == succeeds && said.contains(says), "{line}: {said}");
    }
    assert_eq!(desk.mercado_libre.resolutions(claim).len(), 1);
    assert_eq!(desk.braspag.contest_files(&merchant.at_provider, "000123").len(), 1);
}

#[tokio::test]
async fn files_are_uploaded_once_and_a_refused_command_leaves_none_behind() {
    let desk = Desk::open().await;
    let case = desk.chargeback(&desk.merchant().await, "000123").await;
    for (name, pages) in [("nota.pdf", 1), ("recibo.pdf", 2)] {
        std::fs::write(desk.folder.path().join(name), samples::invoice_pdf(pages)).unwrap();
    }
    let cut_short = &samples::noise_png(1500, 1500)[..5_000_000];
    std::fs::write(desk.folder.path().join("cortada.png"), cut_short).unwrap();
    let run = async |line: &str| {
        let mut contesta = command("contesta");
        contesta.envs([("CONTESTA_URL", desk.base.as_str()), ("CONTESTA_API_KEY", Desk::KEY)]);
        let output = contesta.current_dir(&desk.folder).args(line.split(' ')).output().await;
        let files = desk.list(&format!("{case}/evidence")).await;
        let label = |file: &Value| format!("{} {}", text(&file["name"]), file["kind"]);
        let files: Vec<_> = files.iter().map(label).collect();
        (output.unwrap().status.success(), files.join(", "))
    };
    for (line, succeeds, files) in [
        ("reply 000123 Olá -a nota.pdf", false, ""),
        ("upload 000123 cortada.png", false, ""),
        ("upload 000123 missing.pdf nota.pdf", false, "nota.pdf null"),
        ("upload 000123 nota.pdf --kind invoice", true, r#"nota.pdf "invoice""#),
        ("contest 000123 nota.pdf recibo.pdf", false, r#"nota.pdf "invoice""#),
        ("upload 000123 recibo.pdf", true, r#"nota.pdf "invoice", recibo.pdf null"#),
    ] {
        assert_eq!(run(line).await, (succeeds, files.to_owned()), "{line}");
    }
    let id = text(&desk.list(&format!("{case}/evidence")).await[1]["id"]);
    for (change, files) in [
        (format!("order {id}"), r#"recibo.pdf null, nota.pdf "invoice""#),
        (format!("label {id} receipt"), r#"recibo.pdf "receipt", nota.pdf "invoice""#),
        (format!("remove {id}"), r#"nota.pdf "invoice""#),
    ] {
        assert_eq!(run(&format!("evidence 000123 {change}")).await, (true, files.to_owned()));
    }
    assert_eq!(run("contest 000123 nota.pdf --yes").await, (true, r#"nota.pdf "invoice""#.into()));
}

#[tokio::test]
async fn a_request_that_may_have_acted_does_not_end_as_a_refusal() {
    let in_flight = (409, "request_in_flight");
    for (answers, exit_code) in [
        (vec![(504, ""), in_flight, in_flight, in_flight], 4),
        (vec![(503, "storage_unavailable"); 4], 4),
        (vec![(504, ""), (429, ""), (429, ""), (429, "")], 4),
        (vec![(504, ""), (409, "action_not_available")], 1),
        (vec![(429, "")], 1),
    ] {
        let left = Arc::new(Mutex::new(answers.clone()));
        let script = left.clone();
        let accept = async move || {
            let (status, code) = script.lock().unwrap().remove(0);
            let problem = Json(json!({"code": code, "detail": "No."}));
            (StatusCode::from_u16(status).unwrap(), [("retry-after", "0")], problem)
        };
        let case = get(async || Json(json!({"id": "case_1"})));
        let routes = Router::new().route("/v1/cases/case_1", case).fallback(accept);
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        tokio::spawn(axum::serve(listener, routes).into_future());
        let mut contesta = command("contesta");
        contesta.envs([("CONTESTA_URL", url.as_str()), ("CONTESTA_API_KEY", Desk::KEY)]);
        let output = contesta.args(["accept", "case_1", "--yes"]).output().await.unwrap();
        let unasked = left.lock().unwrap().len();
        assert_eq!((output.status.code(), unasked), (Some(exit_code), 0), "{answers:?}");
    }
}
