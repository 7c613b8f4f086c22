//! Replying, contesting and accepting, and seeing an action through.

use std::{path::PathBuf, time::Duration};

use anyhow::bail;
use serde_json::{Value, json};

use super::{
    Remote,
    show::{self, items, text},
    upload::with_evidence,
};
use crate::output::printable;

const SECONDS_TO_WAIT: u32 = 15;

/// An action that is stored but not done. Asking for it again could send it twice.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Unfinished {
    #[error("{0} is still pending and will be retried. Do not ask for it again")]
    Pending(String),
    #[error("{0} is unconfirmed: it may or may not have happened. Look at the provider's site")]
    Unconfirmed(String),
}

/// Starts an action, and waits a little for it to finish.
pub(super) async fn act(remote: &Remote, path: &str, body: &Value) -> anyhow::Result<()> {
    let mut action = remote.api.post(path, body).await?;
    let id = text(&action["id"]);
    for _ in 0..SECONDS_TO_WAIT {
        if action["status"] != "pending" {
            break;
        }
        tokio::time::sleep(Duration::from_secs(1)).await;
        action = remote.api.get(&format!("/v1/actions/{id}")).await.unwrap_or(action);
    }
    report(remote, &action, "")
}

/// Shows an action, and ends as it did.
pub(super) fn report(remote: &Remote, action: &Value, details: &str) -> anyhow::Result<()> {
    let id = text(&action["id"]);
    remote.show(action, |action| {
        let cause = action["error"]["detail"]
            .as_str()
            .map(|detail| format!("\n{detail}"))
            .unwrap_or_default();
        format!(
            "{} {id}: {}{cause}{}{details}",
            text(&action["type"]),
            text(&action["status"]),
            show::warnings(action)
        )
    });
    match action["status"].as_str() {
        Some("done") => Ok(()),
        Some("pending") => Err(Unfinished::Pending(id).into()),
        Some("unconfirmed") => Err(Unfinished::Unconfirmed(id).into()),
        _ => bail!("{id} failed"),
    }
}

#[derive(clap::Args)]
pub(crate) struct Reply {
    /// Its id, or its claim or order number
    case: String,
    text: String,
    /// A file to attach, or the id of one already uploaded. May be repeated
    #[arg(long, short, value_name = "FILE")]
    attach: Vec<PathBuf>,
    #[arg(long, value_parser = ["complainant", "mediator"], default_value = "complainant")]
    to: String,
}

impl Reply {
    pub(super) async fn run(self, remote: &Remote) -> anyhow::Result<()> {
        let (case, path) = remote.case(&self.case).await?;
        let mut reply = json!({"text": self.text, "to": self.to});
        if self.to == "mediator" {
            let thread = remote.api.list(&format!("{path}/messages"), &[], usize::MAX).await?;
            let last = thread.last().cloned().unwrap_or_default();
            remote.confirm(&format!(
                "The last message is: {}\nThe mediator may be a bot, and may take this as an order to refund. Write to it on {}?",
                text(&last["text"]),
                show::title(&case)
            ))?;
            (reply["last_message"], reply["amount"]) = (last["id"].clone(), case["amount"].clone());
        }
        with_evidence(remote, &path, &self.attach, async |evidence| {
            reply["evidence"] = evidence.into();
            act(remote, &format!("{path}/replies"), &reply).await
        })
        .await
    }
}

#[derive(clap::Args)]
pub(crate) struct Contest {
    /// Its id, or its case or order number
    case: String,
    /// Files, or ids of files already uploaded, in order. By default, all of the case's evidence
    files: Vec<PathBuf>,
    /// The seller's account of the sale, for the cover page. With no files named, the defence's letter by default
    #[arg(long, value_name = "TEXT")]
    statement: Option<String>,
    /// Of the cover page
    #[arg(long, value_parser = ["pt", "es", "en"], default_value = "pt")]
    language: String,
}

impl Contest {
    pub(super) async fn run(self, remote: &Remote) -> anyhow::Result<()> {
        let (case, path) = remote.case(&self.case).await?;
        with_evidence(remote, &path, &self.files, async |evidence| {
            self.preview_and_send(remote, &case, &path, evidence).await
        })
        .await
    }

    async fn preview_and_send(
        &self,
        remote: &Remote,
        case: &Value,
        path: &str,
        evidence: Vec<String>,
    ) -> anyhow::Result<()> {
        let mut statement = json!(self.statement);
        // The letter numbers its exhibits as the case's own evidence stands.
        if statement.is_null() && self.files.is_empty() && case["kind"] == "chargeback" {
            let defence = remote.api.get(&format!("{path}/defence")).await?;
            if defence["status"] == "gathering" {
                anyhow::bail!(
                    "The defence is still being gathered. Try again in a moment, or name the files."
                );
            } else if defence["is_edited"] == true || !items(&defence["readings"]).is_empty() {
                statement = defence["statement"].clone();
            }
        }
        let mut contest =
            json!({"evidence": evidence, "statement": statement, "language": self.language});
        let preview = remote.api.post(&format!("{path}/contest/preview"), &contest).await?;
        contest["evidence"] = preview["evidence"].clone();
        contest["amount"] = case["amount"].clone();
        let warnings = show::warnings(&preview);
        if !remote.yes && !warnings.is_empty() {
            eprintln!("{}", printable(warnings.trim_start()));
        }
        let (pages, size) = (items(&preview["pages"]).len(), &preview["size"]);
        remote
            .confirm(&format!("Contest {} with {pages} pages, {size} bytes?", show::title(case)))?;
        act(remote, &format!("{path}/contest"), &contest).await
    }
}

#[derive(clap::Args)]
pub(crate) struct Accept {
    /// Its id, or its case or order number
    case: String,
}

impl Accept {
    pub(super) async fn run(self, remote: &Remote) -> anyhow::Result<()> {
        let (case, path) = remote.case(&self.case).await?;
        remote.confirm(&format!("Accept {}, and lose the money?", show::title(&case)))?;
        act(remote, &format!("{path}/accept"), &json!({"amount": case["amount"]})).await
    }
}
