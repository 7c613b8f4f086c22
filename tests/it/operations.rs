//! Roles, costs, the doctor and backups.

use std::{collections::BTreeSet, fs, path::Path};

use contesta_sandbox::{
    bling::Order, braspag::NewChargeback, mercado_libre::NewClaim, sales::Payment, samples,
};
use serde_json::{Value, json};

use crate::support::{
    Checked, Desk,
    programs::{command, repository},
    template,
};

/// That no role lacks a call is checked on every call of every test. See `support/audit.rs`.
#[tokio::test]
async fn no_role_grants_a_write_that_its_function_never_makes() {
    let calls = Desk::after_a_tour().await.audit.take();
    for function in template::functions().into_keys() {
        let made: BTreeSet<_> = calls
            .iter()
            .filter(|call| call.function == function)
            .flat_map(|call| &call.needs)
            .collect();
        let is_read = |action: &str| {
            ["Get", "Query", "List", "Describe"]
                .iter()
                .any(|verb| action.contains(&format!(":{verb}")))
        };
        // Lambda itself makes the first two sorts. The worker's own binary is seen to make the others.
        let elsewhere: &[&str] = match function {
            "worker" => &["logs:", "sqs:", "events:PutEvents", "sns:Publish"],
            "forwarder" => &["logs:", "sqs:SendMessage"],
            _ => &["logs:"],
        };
        let writes = template::grants(function).iter().filter(|(action, resource)| {
            // Only an agency writes reports. See `agency.rs`.

            !is_read(action)
                && resource != "reports"
                && !elsewhere.iter().any(|start| action.starts_with(start))
        });
        assert_eq!(
            writes.filter(|grant| !made.contains(grant)).collect::<Vec<_>>(),
            Vec::<&template::Grant>::new(),
            "{function}"
        );
    }
}

/// The manual's table of calls, from which `tests/benchmarks/costs.py` works out its prices.
#[tokio::test]
async fn the_manual_has_the_calls_that_each_step_makes() {
    let desk = Desk::open().await;
    let (seller, merchant) = (desk.seller("MLB").await, desk.merchant().await);
    let (mut rows, mut provider_calls) = (String::new(), 0);
    let mut count = async |step: &str| {
        let jobs = if step == "Warm webhook" { 0 } else { desk.server.stack.settle().await };
        let calls: Vec<_> = desk
            .audit
            .take()
            .into_iter()
            .filter(|call| call.function != "sweep" || step == "Sweep")
            .collect();
        let of = |actions: &'static [&str]| {
            calls
                .iter()
                .filter(move |call| actions.iter().any(|action| call.needs[0].0.contains(action)))
        };
        let (reads, writes) =
            (of(&["GetItem", "Query"]), of(&["PutItem", "UpdateItem", "DeleteItem"]));
        let units = |calls: Vec<f64>| {
            format!("{} | {}", calls.len(), calls.iter().fold(0.0, |sum, units| sum + units))
        };
        let [reads, writes] =
            [reads, writes].map(|calls| units(calls.map(|call| call.units).collect()));
        let providers = [
            desk.mercado_libre.traffic(),
            desk.braspag.traffic(),
            desk.sales.traffic(),
            desk.bling.traffic(),
        ];
        let so_far: usize = providers.iter().map(|traffic| traffic.requests().len()).sum();
        let provider = so_far - std::mem::replace(&mut provider_calls, so_far);
        rows += &format!(
            "| {step} | {reads} | {writes} | {} | {jobs} | {provider} |\n",
            of(&["s3:"]).count()
        );
    };
    desk.claim(&seller, NewClaim::default()).await;
    count("-").await;
    let claim = desk.mercado_libre.open_claim(&seller.at_provider, NewClaim::default());
    desk.http
        .post(&seller.webhook_url)
        .json(&desk.mercado_libre.notification(claim))
        .answers(200)
        .await;
    count("Warm webhook").await;
    count("Sync of a new claim").await;
    let case = desk.case_path(&claim.to_string()).await;
    count("-").await;
    desk.post(&format!("{case}/replies"), json!({"text": "Olá"})).answers(201).await;
    count("Reply").await;
    // `Desk::notify` would also run the jobs, which are to be counted.
    let announce = async |notice: Value| {
        desk.http.post(&merchant.webhook_url).json(&notice).answers(200).await
    };
    let sale = desk.braspag.add_chargeback(&merchant.at_provider, NewChargeback::default());
    announce(desk.braspag.notification(&sale)).await;
    count("Sync of a new chargeback").await;
    let case = desk.case_path("000123").await;
    count("-").await;
    let file = desk.evidence(&case, "nota.pdf", samples::invoice_pdf(1)).await;
    count("Upload").await;
    desk.post(&format!("{case}/contest"), json!({"evidence": [file]})).answers(201).await;
    count("Contest").await;
    // Until polls have stopped watching the thread that was replied to.
    desk.pass_often(2, 900).await;
    count("-").await;
    desk.post(&format!("/v1/accounts/{}/sync", seller.id), json!({})).answers(202).await;
    count("Quiet poll").await;
    count("Sweep").await;
    desk.connect_sources(&merchant.id).await;
    count("-").await;
    let new = NewChargeback { case_number: "200".into(), ..NewChargeback::default() };
    let sale = desk.braspag.add_chargeback(&merchant.at_provider, new);
    let payment = Payment::of_braspag(&sale, 24_990);
    desk.bling.add(Order::delivered(payment.purchase.clone()));
    desk.sales.add(payment);
    announce(desk.braspag.notification(&sale)).await;
    count("A new chargeback, with its defence").await;
    // Giving the same order again does nothing but ask for that.
    let order = format!("{}/order", desk.case_path("200").await);
    for step in ["-", "Reading its sources again"] {
        desk.request(reqwest::Method::PUT, &order).json(&json!({})).answers(200).await;
        desk.audit.take();
        count(step).await;
    }

    let table: String = rows.split_inclusive('\n').filter(|row| !row.starts_with("| - ")).collect();
    assert!(table.starts_with("| Warm webhook | 0 | 0 | 1 | 3 | 0 | 0 | 0 |\n"), "{table}");
    assert!(
        fs::read_to_string(repository().join("docs/performance.md")).unwrap().contains(&table),
        "the manual needs\n{table}"
    );
}

#[tokio::test]
async fn the_doctor_names_each_fault_and_its_fix() {
    let desk = Desk::open().await;
    let (seller, merchant) = (desk.seller("MLB").await, desk.merchant().await);
    desk.claim(&seller, NewClaim::default()).await;
    desk.chargeback(&merchant, "100").await;
    let doctor = async || {
        let output = command("contesta")
            .args(["doctor", "--json"])
            .envs([("CONTESTA_URL", &desk.base), ("CONTESTA_API_KEY", &desk.key)])
            .output()
            .await
            .unwrap();
        let checks: Vec<Value> = serde_json::from_slice(&output.stdout).unwrap();
        let faults = checks.iter().filter(|check| check["fix"].is_string());
        (
            output.status.code(),
            faults
                .map(|check| {
                    check["name"].as_str().unwrap().split(" of ").next().unwrap().to_owned()
                })
                .collect::<BTreeSet<_>>(),
        )
    };
    assert_eq!(doctor().await, (Some(0), ["public address".to_owned()].into()));

    desk.clock.advance(7200);
    desk.mercado_libre.open_claim(&seller.at_provider, NewClaim::default());
    desk.settle().await;
    desk.mercado_libre.revoke_grant(&seller.at_provider);
    desk.clock.advance(45 * 3600);
    let faults =
        ["public address", "background work", "deadlines", "credentials", "sync", "webhook"];
    assert_eq!(doctor().await, (Some(1), faults.map(str::to_owned).into()));
}

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        match entry.path().is_dir() {
            true => copy(&entry.path(), &to.join(entry.file_name())),
            false => drop(fs::copy(entry.path(), to.join(entry.file_name())).unwrap()),
        }
    }
}

#[tokio::test]
async fn a_restored_copy_of_the_data_folder_catches_up_with_the_provider() {
    let (desk, backup) = (Desk::open().await, tempfile::tempdir().unwrap());
    let merchant = desk.merchant().await;
    let case = desk.chargeback(&merchant, "100").await;
    let file = desk.evidence(&case, "nota.pdf", samples::invoice_pdf(1)).await;
    let desk = desk.restart(async |stopped| copy(stopped.folder, backup.path())).await;
    desk.post(&format!("{case}/accept"), json!({})).answers(201).await;
    desk.braspag.add_chargeback(&merchant.at_provider, NewChargeback::default());
    let restore = async |stopped: &crate::support::Stopped<'_>| {
        fs::remove_dir_all(stopped.folder).unwrap();
        copy(backup.path(), stopped.folder);
    };
    let desk = desk.restart(restore).await;
    assert_eq!(
        desk.download(&format!("{case}/evidence/{file}/file")).await,
        samples::invoice_pdf(1)
    );
    desk.pass(900).await;
    assert_eq!(
        desk.list("/v1/cases").await.iter().map(|case| &case["status"]).collect::<Vec<_>>(),
        ["needs_response", "accepted"]
    );
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn the_server_listens_on_one_port() {
    let look = async |stopped: &crate::support::Stopped<'_>| {
        let (process, _) = stopped.serve().await;
        let files = fs::read_dir(format!("/proc/{}/fd", process.id().unwrap())).unwrap();
        let own: Vec<_> = files.filter_map(|file| fs::read_link(file.ok()?.path()).ok()).collect();
        let sockets = ["tcp", "tcp6"]
            .map(|name| fs::read_to_string(format!("/proc/net/{name}")).unwrap_or_default())
            .concat();
        let listening = sockets
            .lines()
            .map(|line| line.split_whitespace().collect::<Vec<_>>())
            .filter(|fields| fields[3] == "0A");
        let is_own = |inode: &str| own.contains(&format!("socket:[{inode}]").into());
        assert_eq!(listening.filter(|fields| is_own(fields[9])).count(), 1);
        stopped.kill(process).await;
    };
    Desk::open().await.restart(look).await;
}
