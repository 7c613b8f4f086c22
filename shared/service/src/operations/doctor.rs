//! Checking a deployment, and naming the fix for each fault.

use CheckStatus::{Failed, Warning};
use contesta_core::{
    account::{Account, AccountStatus, Link},
    defence::{Source, SourceStatus},
    health::TroubleKind,
    id::CaseId,
};
use contesta_store::{CaseFilter, List, ObjectKey, PageRequest};
use futures::{StreamExt, TryStreamExt, stream};
use jiff::SignedDuration;
use serde::Serialize;
use utoipa::ToSchema;

use super::Operations;
use crate::{
    Error,
    foundation::limits::PAGE_ITEMS,
    permit::{Admin, Permit, Read},
};

const PARALLEL_ACCOUNTS: usize = 16;
/// A case that opens this long after the last notice was not announced.
const NOTICE_LATE_AFTER: SignedDuration = SignedDuration::from_hours(1);
const OVERDUE_AFTER_SECONDS: usize = 600;

#[derive(Serialize, ToSchema)]
pub struct Check {
    /// Such as `bucket`, or `credentials of acc_…`.
    name: String,
    status: CheckStatus,
    /// What is wrong, and what to do about it. Both are null when it is `ok`.
    problem: Option<String>,
    fix: Option<String>,
}

#[derive(Clone, Copy, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
enum CheckStatus {
    Ok,
    Warning,
    Failed,
}

fn check(
    name: impl Into<String>,
    severity: CheckStatus,
    problem: Option<String>,
    fix: &str,
) -> Check {
    let status = if problem.is_some() { severity } else { CheckStatus::Ok };
    Check { name: name.into(), status, fix: problem.as_ref().map(|_| fix.to_owned()), problem }
}

impl Operations {
    pub(crate) async fn is_mail_failing(&self, _: &Permit<Read>) -> Result<bool, Error> {
        Ok(self.records.mail_trouble().await?.is_some())
    }

    pub(crate) async fn diagnose(
        &self,
        permit: &Permit<Admin>,
        base_url: &str,
    ) -> Result<Vec<Check>, Error> {
        let metrics = self.records.metrics().await?;
        let (mut accounts, are_more) = self.records.accounts_worth_a_look().await?;
        accounts.retain(|account| account.status != AccountStatus::Disconnected);
        let bucket =
            self.bucket.get(&ObjectKey::content(&CaseId::derive(&[]), "absent"), 0).await.err();
        let some = |count: usize, what: &str| (count > 0).then(|| format!("{what}: {count}."));
        let overdue = (metrics.oldest_due_job_seconds > OVERDUE_AFTER_SECONDS)
            .then(|| format!("A job has been due for {} seconds.", metrics.oldest_due_job_seconds));
        let mail = self.records.mail_trouble().await?;
        let mut checks = vec![
            check(
                "bucket",
                Failed,
                bucket.map(|error| error.to_string()),
                "Check CONTESTA_BUCKET and the function's role.",
            ),
            check(
                "public address",
                Warning,
                (!base_url.starts_with("https://"))
                    .then(|| format!("{base_url} is not HTTPS, so no provider will post to it.")),
                "Put an HTTPS proxy in front, and set CONTESTA_PUBLIC_URL.",
            ),
            check(
                "accounts",
                Warning,
                (accounts.is_empty() && !are_more).then(|| "None is connected.".to_owned()),
                "Run `contesta connect`.",
            ),
            check(
                "background work",
                Failed,
                overdue,
                "Read the worker's log, and check that its trigger and the sweep's schedule are enabled.",
            ),
            check(
                "jobs",
                Warning,
                some(metrics.failed_jobs, "Jobs given up on"),
                "Run `contesta jobs`, and retry or dismiss each.",
            ),
            check(
                "actions",
                Failed,
                some(metrics.unconfirmed_actions, "Unconfirmed actions"),
                "Run `contesta actions`, look at the provider's site, and settle each.",
            ),
            check(
                "deadlines",
                Warning,
                some(metrics.cases_near_deadline, "Cases with under four hours left"),
                "Run `contesta cases`, and answer them.",
            ),
            check(
                "e-mail",
                Failed,
                mail.map(|first| {
                    format!("Since {:.0}, no reminder has been taken: {}", first.at, first.detail)
                }),
                "Check CONTESTA_SMTP_URL or, on AWS, the reminders' topic. They are kept until they go.",
            ),
            check(
                "webhook endpoints",
                Warning,
                some(metrics.failing_endpoints, "Endpoints that have been failing for an hour"),
                "Read its deliveries under Automation in the desk. Mend it, enable it, and replay the failures.",
            ),
        ];
        for source in self.records.short_list::<Source>([]).await? {
            let cause = source.last_error.map(|error| error.detail);
            let (severity, problem, fix) = match source.status {
                SourceStatus::NeedsReconnect => (Failed, cause, "Connect it again, in Settings."),
                SourceStatus::AwaitingApproval => (
                    Warning,
                    Some("It has not been approved in Bling.".to_owned()),
                    "Connect it again in Settings, and approve it.",
                ),
                _ => (Warning, cause, "If it lasts, check the application's scopes in Bling."),
            };
            checks.push(check(format!("source {}", source.id), severity, problem, fix));
        }
        if are_more {
            let problem = format!(
                "Only the first {PAGE_ITEMS} accounts, and those known to be in trouble, are checked."
            );
            checks.push(check(
                "other accounts",
                Warning,
                Some(problem),
                "Polls watch them all. Read an account's `health` for more.",
            ));
        }
        let each = stream::iter(accounts).map(|account| self.diagnose_account(permit, account));
        checks.extend(each.buffered(PARALLEL_ACCOUNTS).try_concat().await?);
        Ok(checks)
    }

    async fn diagnose_account(
        &self,
        permit: &Permit<Admin>,
        account: Account,
    ) -> Result<Vec<Check>, Error> {
        let (now, health) = (self.records.now(), &account.health);
        let name =
            |part: &str| format!("{part} of {} ({})", account.id, account.link.product_name());
        if let Err(error) = self.connections.webhook(permit, &account).await {
            return Ok(vec![check(
                name("encryption"),
                Failed,
                Some(error.to_string()),
                "Put the earlier encryption key back, after the current one.",
            )]);
        }
        let credentials = match (&account.link, self.providers.mercado_libre_application()) {
            (Link::MercadoLibre(_), Err(failure)) => {
                check(name("application"), Failed, Some(failure.detail), "Set both, and restart.")
            }
            _ => {
                let error = self.connections.try_credentials(account.clone()).await.err();
                let fix = match error {
                    Some(Error::Reconnect(_)) => "Run `contesta connect` for it again.",
                    _ => {
                        "Try again shortly. If it lasts, ask the provider whether this address and these credentials are allowed."
                    }
                };
                check(name("credentials"), Failed, error.map(|error| error.to_string()), fix)
            }
        };
        let cause = health.last_error.as_ref().map_or("", |incident| &incident.detail);
        let last_sync = health.last_sync_at.unwrap_or(account.created_at);
        let stale = account.trouble(now).map(|trouble| match (trouble.kind, &health.leaves_out) {
            (TroubleKind::Incomplete, Some(first)) => format!(
                "Since {:.0}, every sync has left something out: {}",
                first.at, first.detail
            ),
            _ => format!("No sync has finished since {last_sync:.0}. {cause}"),
        });
        let is_incomplete =
            health.last_error.as_ref().is_some_and(|incident| incident.at == last_sync);

        let filter =
            CaseFilter { accounts: Some(vec![account.id.clone()]), ..CaseFilter::default() };
        let cases =
            self.records.store.page(&List::cases(&filter), &PageRequest::first(100)).await?.items;
        let silence = match health.last_webhook_at {
            None => Some("No notice has ever come.".to_owned()),
            Some(last) => cases.iter().any(|case| case.opened_at > last + NOTICE_LATE_AFTER).then(|| format!("Cases have opened since the last notice, at {last:.0}. Only polling found them.")),
        };
        let mut checks = vec![
            credentials,
            check(
                name("sync"),
                Failed,
                stale.or_else(|| is_incomplete.then(|| cause.to_owned())),
                "Run `contesta accounts sync`, and read the account's last error.",
            ),
            check(
                name("webhook"),
                Warning,
                silence,
                "Give the provider the account's webhook URL, from Settings in the desk, and check that its notices are switched on.",
            ),
        ];
        if let Some(key) = &account.sales_key {
            let error = self.defences.try_sales_key(&account, key).await?;
            let (severity, fix) = match error {
                Some(contesta_sales::Error::CredentialsRefused) => {
                    (Failed, "Give the MerchantKey again, in Settings.")
                }
                _ => (Warning, "Try again shortly. Defences are incomplete until it answers."),
            };
            checks.push(check(
                name("sale query"),
                severity,
                error.map(|error| format!("{error}.")),
                fix,
            ));
        }
        Ok(checks)
    }
}
