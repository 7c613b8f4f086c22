//! `contesta connect` and `contesta accounts`.

use std::{
    io::{IsTerminal, stdin},
    path::PathBuf,
    time::Duration,
};

use anyhow::{Context, bail};
use clap::Subcommand;
use serde_json::{Value, json};

use super::{
    Remote, segment,
    show::{self, items, joined, text},
};

#[derive(Subcommand)]
pub(crate) enum Connect {
    /// A Mercado Libre seller, who approves in the browser
    MercadoLibre {
        /// MLA, MLB, MLM, MLC, MCO, MLU, MPE, MEC, MLV, or CBT for Global Selling
        #[arg(long, required_unless_present = "refresh_token")]
        site: Option<String>,
        /// Skip the browser, and read a refresh token from standard input
        #[arg(long, conflicts_with = "site")]
        refresh_token: bool,
    },
    /// A Braspag merchant. The client secret is read from standard input
    Braspag {
        #[arg(long, value_parser = ["sandbox", "production"])]
        environment: String,
        #[arg(long)]
        client_id: String,
        #[arg(long)]
        merchant_id: String,
        #[arg(long)]
        establishment_code: String,
        #[arg(long, value_parser = ["chargeback", "risk_notification"], default_value = "chargeback")]
        api: String,
        /// Replaces the advised OAuth scope
        #[arg(long)]
        scope: Option<String>,
        /// Replaces the advised multipart field of a contest
        #[arg(long)]
        file_field: Option<String>,
    },
    /// A merchant on Cielo's Chargeback API. The client secret is read from standard input
    Cielo {
        #[arg(long, value_parser = ["sandbox", "production"])]
        environment: String,
        #[arg(long)]
        client_id: String,
        #[arg(long)]
        establishment_number: String,
        /// The e-mail address that Cielo records as having answered
        #[arg(long)]
        user_name: String,
        /// The certificate that Cielo signed, in PEM
        #[arg(long, value_name = "FILE")]
        certificate: PathBuf,
        #[arg(long, value_name = "FILE")]
        private_key: PathBuf,
    },
}

impl Connect {
    pub(super) async fn run(self, remote: &Remote) -> anyhow::Result<()> {
        let account = match self {
            Self::MercadoLibre { site: Some(site), .. } => authorize(remote, &site).await?,
            Self::MercadoLibre { .. } => {
                let request = json!({"provider": "mercado_libre", "refresh_token": read_secret("Refresh token")?});
                remote.api.post("/v1/accounts", &request).await?
            }
            Self::Cielo {
                environment,
                client_id,
                establishment_number,
                user_name,
                certificate,
                private_key,
            } => {
                let pem = |path: PathBuf| {
                    std::fs::read_to_string(&path)
                        .with_context(|| format!("cannot read {} as PEM", path.display()))
                };
                let request = json!({
                    "provider": "cielo", "environment": environment, "user_name": user_name,
                    "certificate": pem(certificate)?, "private_key": pem(private_key)?,
                    "client_id": client_id, "client_secret": read_secret("Client secret")?,
                    "establishment_number": establishment_number,
                });
                remote.api.post("/v1/accounts", &request).await?
            }
            Self::Braspag {
                environment,
                client_id,
                merchant_id,
                establishment_code,
                api,
                scope,
                file_field,
            } => {
                let request = json!({
                    "api": api, "scope": scope, "file_field": file_field,
                    "provider": "braspag", "environment": environment,
                    "client_id": client_id, "client_secret": read_secret("Client secret")?,
                    "merchant_id": merchant_id, "establishment_code": establishment_code,
                });
                remote.api.post("/v1/accounts", &request).await?
            }
        };
        remote.show(&account, |account| {
            format!(
                "Connected {}. Its webhook URL:\n{}",
                text(&account["id"]),
                text(&account["webhook_url"])
            )
        });
        Ok(())
    }
}

/// Not a flag, which would stay in the shell's history.
fn read_secret(name: &str) -> anyhow::Result<String> {
    let mut secret = String::new();
    if stdin().is_terminal() {
        eprint!("{name}: ");
        secret = console::Term::stderr().read_secure_line()?;
    } else {
        stdin().read_line(&mut secret)?;
    }
    Ok(secret.trim().to_owned())
}

async fn authorize(remote: &Remote, site: &str) -> anyhow::Result<Value> {
    let mut authorization = remote.api.post("/v1/authorizations", &json!({"site": site})).await?;
    eprintln!(
        "Open this as the seller's administrator, within 15 minutes:\n{}",
        text(&authorization["url"])
    );
    let path = format!("/v1/authorizations/{}", text(&authorization["id"]));
    while authorization["status"] == "pending" || authorization["status"] == "connecting" {
        tokio::time::sleep(Duration::from_secs(1)).await;
        authorization = remote.api.get(&path).await?;
    }
    match authorization["account"].as_str() {
        Some(account) => remote.api.get(&format!("/v1/accounts/{account}")).await,
        None => bail!(
            "not connected: {}",
            joined([&authorization["status"], &authorization["error"]["detail"]])
        ),
    }
}

#[derive(clap::Args)]
pub(crate) struct Accounts {
    #[command(subcommand)]
    change: Option<Change>,
}

#[derive(Subcommand)]
enum Change {
    /// Poll an account now
    Sync { account: String },
    /// Delete an account's credentials. Its cases stay
    Disconnect { account: String },
}

impl Accounts {
    pub(super) async fn run(self, remote: &Remote) -> anyhow::Result<()> {
        let accounts = match self.change {
            None => remote.api.list("/v1/accounts", &[], usize::MAX).await?,
            Some(Change::Sync { account }) => vec![
                remote
                    .api
                    .post(&format!("/v1/accounts/{}/sync", segment(&account)), &json!({}))
                    .await?,
            ],
            Some(Change::Disconnect { account }) => {
                remote.confirm(&format!("Disconnect {account}, and stop getting its cases?"))?;
                vec![remote.api.delete(&format!("/v1/accounts/{}", segment(&account))).await?]
            }
        };
        let row = |account: &Value| {
            let (health, error) = (&account["health"], &account["health"]["last_error"]);
            let name = joined([
                &account["provider"],
                &account["site"],
                &account["nickname"],
                &account["establishment_code"],
                &account["establishment_number"],
            ]);
            [
                text(&account["id"]),
                name,
                joined([&account["status"], &health["trouble"]["kind"]]),
                text(&health["last_webhook_at"]),
                text(&health["last_sync_at"]),
                joined([&error["at"], &error["detail"]]),
            ]
        };
        let header = ["id", "account", "status", "last webhook", "last sync", "last error"];
        remote.show(&json!({"data": accounts}), |list| {
            show::table(header, items(&list["data"]).iter().map(row))
        });
        Ok(())
    }
}
