//! A deployment with its embedded DynamoDB and S3, simulated providers, and a clock of our own.

use std::{fs::File, ops::Deref, process::Stdio, sync::Arc};

use contesta_local::{Options, Parts, Server};
use contesta_mercado_libre::Application;
use contesta_runtime::Aws;
use contesta_sandbox::{
    Now,
    bling::Bling,
    braspag::{Braspag, Merchant, NewChargeback},
    cielo::{self, Cielo},
    mercado_libre::{CLIENT_ID, CLIENT_SECRET, MercadoLibre, NewClaim, Seller},
    sales::Sales,
};
use contesta_service::{Clock, Outlets, ProviderSettings};
use contesta_store::{DynamoDbTable, S3Bucket};
use jiff::Timestamp;
use serde_json::{Value, json};
use tempfile::TempDir;
use tokio::{
    io::{AsyncBufReadExt, BufReader},
    process::Child,
};

use super::{Api, Checked, audit::Audit, clock::ManualClock, programs::command, text};

pub(crate) struct Desk {
    api: Api,
    pub(crate) clock: Arc<ManualClock>,
    pub(crate) mercado_libre: MercadoLibre,
    pub(crate) braspag: Braspag,
    pub(crate) cielo: Cielo,
    pub(crate) sales: Sales,
    pub(crate) bling: Bling,
    pub(crate) server: Server,
    pub(crate) audit: Arc<Audit>,
    pub(crate) folder: TempDir,
    /// Where other programs reach the table and the bucket, once that has been asked for.
    pub(crate) ports: Option<Aws>,
    providers: ProviderSettings,
}

/// What differs from the usual desk.
#[derive(Default)]
pub(crate) struct Setup {
    pub(crate) outlets: Outlets,
    /// Another DynamoDB and S3 than the embedded ones.
    pub(crate) stores: Option<Aws>,
}

/// A desk with no server.
pub(crate) struct Stopped<'a> {
    pub(crate) folder: &'a std::path::Path,
    pub(crate) mercado_libre: &'a MercadoLibre,
    pub(crate) braspag: &'a Braspag,
    pub(crate) clock: &'a ManualClock,
}

impl Stopped<'_> {
    /// Starts the real `contesta serve` on the desk's data. Its log goes to the file `log` there.
    pub(crate) async fn serve(&self) -> (Child, Api) {
        let mut serve = command("contesta");
        serve.args(["serve", "--listen", "127.0.0.1:0", "--data-dir"]).arg(self.folder).envs([
            ("CONTESTA_API_KEY", Desk::KEY),
            ("CONTESTA_MERCADO_LIBRE_CLIENT_ID", CLIENT_ID),
            ("CONTESTA_MERCADO_LIBRE_CLIENT_SECRET", CLIENT_SECRET),
            ("CONTESTA_MERCADO_LIBRE_API_URL", self.mercado_libre.url()),
            ("CONTESTA_BRASPAG_AUTH_URL", self.braspag.url()),
            ("CONTESTA_BRASPAG_API_URL", self.braspag.url()),
        ]);
        let log = File::create(self.folder.join("log")).unwrap();
        let mut process = serve.stdout(Stdio::piped()).stderr(log).spawn().unwrap();
        let line =
            BufReader::new(process.stdout.as_mut().unwrap()).lines().next_line().await.unwrap();
        let api = Api::new(line.expect("the server ended").rsplit(' ').next().unwrap(), Desk::KEY);
        (process, api)
    }

    /// `kill -9`. The desk's clock then catches up with the real one, which the process read.
    pub(crate) async fn kill(&self, mut process: Child) {
        process.kill().await.unwrap();
        self.clock.advance(Timestamp::now().duration_since(self.clock.now()).as_secs() + 1);
    }
}

/// An account, and who it is at its provider.
pub(crate) struct Connected<T> {
    pub(crate) id: String,
    pub(crate) webhook_url: String,
    pub(crate) at_provider: T,
}

impl Desk {
    pub(crate) const KEY: &str = "admin-key-for-tests";

    /// At noon on 4 May 2026 in São Paulo.
    pub(crate) async fn open() -> Self {
        Self::open_at("2026-05-04T15:00:00Z".parse().unwrap()).await
    }

    pub(crate) async fn open_at(start: Timestamp) -> Self {
        Self::open_with(start, Setup::default()).await
    }

    pub(crate) async fn with_ports(mut self) -> Self {
        self.ports = Some(self.server.expose_stores().await.unwrap());
        self
    }

    pub(crate) async fn open_with(start: Timestamp, setup: Setup) -> Self {
        let ports = setup.stores.clone();
        let clock = Arc::new(ManualClock::at(start));
        let now: Now = Arc::new({
            let clock = clock.clone();
            move || clock.now()
        });
        let mercado_libre = MercadoLibre::start(now.clone()).await.unwrap();
        let (sales, bling) =
            (Sales::start(now.clone()).await.unwrap(), Bling::start(now.clone()).await.unwrap());
        // The clock stands still during a job. The simulation keeps the limit.
        bling.lift_rate_limit();
        let (braspag, cielo) =
            (Braspag::start(now.clone()).await.unwrap(), Cielo::start(now).await.unwrap());
        let folder = TempDir::new().unwrap();
        let providers = ProviderSettings {
            mercado_libre: Some(Application {
                client_id: CLIENT_ID.into(),
                client_secret: CLIENT_SECRET.into(),
            }),
            mercado_libre_api_url: Some(mercado_libre.url().parse().unwrap()),
            braspag_auth_url: Some(braspag.url().parse().unwrap()),
            braspag_api_url: Some(braspag.url().parse().unwrap()),
            cielo_auth_url: Some(cielo.token_url().parse().unwrap()),
            cielo_api_url: Some(cielo.api_url().parse().unwrap()),
            cielo_authority: Some(cielo.ca_pem().to_owned()),
            sales_api_url: Some(sales.url().parse().unwrap()),
            bling_api_url: Some(bling.api_url().parse().unwrap()),
            allow_private_webhooks: true,
        };
        let audit = Arc::default();
        let server = Self::serve(&folder, &providers, &clock, &audit, setup).await;
        Self {
            audit,
            api: Api::new(server.url.as_str(), Self::KEY),
            clock,
            mercado_libre,
            braspag,
            cielo,
            sales,
            bling,
            server,
            folder,
            ports,
            providers,
        }
    }

    async fn serve(
        folder: &TempDir,
        providers: &ProviderSettings,
        clock: &Arc<ManualClock>,
        audit: &Arc<Audit>,
        Setup { outlets, stores }: Setup,
    ) -> Server {
        let options = Options {
            listen: "127.0.0.1:0".parse().unwrap(),
            data_dir: folder.path().to_owned(),
            public_url: None,
            api_key: Some(Self::KEY.into()),
            providers: providers.clone(),
            demo: None,
            clock: clock.clone(),
        };
        let adapt = |mut parts: Parts| {
            if let Some(aws) = &stores {
                parts.table = Arc::new(DynamoDbTable::new(aws.dynamodb(), contesta_local::TABLE));
                parts.bucket = Arc::new(S3Bucket::new(aws.s3(), contesta_local::BUCKET));
            }
            audit.watch(parts)
        };
        let mut server = Server::start_with_outlets(options, outlets, adapt).await.unwrap();
        server.aws = stores.unwrap_or(server.aws);
        server
    }

    /// Stops the server, runs `meanwhile`, and starts another on the same data, at another port.
    pub(crate) async fn restart(mut self, meanwhile: impl AsyncFnOnce(&Stopped<'_>)) -> Self {
        self.server.stop().await;
        let stopped = Stopped {
            folder: self.folder.path(),
            mercado_libre: &self.mercado_libre,
            braspag: &self.braspag,
            clock: &self.clock,
        };
        meanwhile(&stopped).await;
        self.server =
            Self::serve(&self.folder, &self.providers, &self.clock, &self.audit, Setup::default())
                .await;
        self.api = Api::new(self.server.url.as_str(), Self::KEY);
        self
    }

    pub(crate) async fn items(&self) -> Vec<contesta_store::Item> {
        let scan = self.server.aws.dynamodb().scan().table_name(contesta_local::TABLE);
        serde_dynamo::from_items(scan.into_paginator().items().send().try_collect().await.unwrap())
            .unwrap()
    }

    /// Every item in the table, as text.
    pub(crate) async fn dump(&self) -> String {
        json!(self.items().await).to_string()
    }

    /// The key of every object in the bucket.
    pub(crate) async fn objects(&self) -> Vec<String> {
        let listed = self
            .server
            .aws
            .s3()
            .list_objects_v2()
            .bucket(contesta_local::BUCKET)
            .send()
            .await
            .unwrap();
        listed.contents().iter().map(|object| object.key().unwrap().to_owned()).collect()
    }

    /// Runs every job that is due.
    pub(crate) async fn settle(&self) {
        self.server.stack.settle().await;
    }

    /// Moves the clock, then runs every job that is due.
    pub(crate) async fn pass(&self, seconds: i64) {
        self.clock.advance(seconds);
        self.settle().await;
    }

    /// Passes `seconds` that many `times`, so that what is retried meanwhile gets its turns.
    pub(crate) async fn pass_often(&self, times: usize, seconds: i64) {
        for _ in 0..times {
            self.pass(seconds).await;
        }
    }

    pub(crate) async fn key(&self, name: &str, role: &str) -> Api {
        let made = self.post("/v1/keys", json!({"name": name, "role": role})).answers(201).await;
        Api { key: text(&made["key"]), ..self.api.clone() }
    }

    pub(crate) async fn connect<T>(&self, at_provider: T, request: Value) -> Connected<T> {
        let account = self.post("/v1/accounts", request).answers(201).await;
        assert_eq!(account["status"], "active");
        self.settle().await;
        Connected {
            id: text(&account["id"]),
            webhook_url: text(&account["webhook_url"]),
            at_provider,
        }
    }

    pub(crate) async fn seller(&self, site: &str) -> Connected<Seller> {
        self.connect_seller(self.mercado_libre.add_seller(site, "CASA.IPANEMA")).await
    }

    pub(crate) async fn connect_seller(&self, seller: Seller) -> Connected<Seller> {
        let request = json!({"provider": "mercado_libre", "refresh_token": seller.refresh_token});
        self.connect(seller, request).await
    }

    pub(crate) async fn merchant(&self) -> Connected<Merchant> {
        let merchant = self.braspag.add_merchant();
        self.connect(merchant.clone(), Self::braspag_account(&merchant)).await
    }

    pub(crate) fn braspag_account(merchant: &Merchant) -> Value {
        json!({
            "provider": "braspag", "api": "chargeback", "environment": "sandbox",
            "client_id": merchant.client_id, "client_secret": merchant.client_secret,
            "merchant_id": merchant.merchant_id, "establishment_code": merchant.establishment_code,
        })
    }

    pub(crate) async fn cielo_merchant(&self) -> Connected<cielo::Merchant> {
        let merchant = self.cielo.add_merchant();
        self.connect(merchant.clone(), Self::cielo_account(&merchant)).await
    }

    pub(crate) fn cielo_account(merchant: &cielo::Merchant) -> Value {
        json!({
            "provider": "cielo", "environment": "sandbox", "user_name": "disputas@example.com",
            "client_id": merchant.client_id, "client_secret": merchant.client_secret,
            "establishment_number": merchant.establishment_number,
            "certificate": merchant.certificate_pem, "private_key": merchant.private_key_pem,
        })
    }

    /// Posts a provider's notice, and runs the jobs that follow.
    pub(crate) async fn notify<T>(&self, account: &Connected<T>, notice: &Value) {
        self.http.post(&account.webhook_url).json(notice).answers(200).await;
        self.settle().await;
    }

    /// Opens a claim and announces it. Returns its id at the provider, and its case's path.
    pub(crate) async fn claim(&self, seller: &Connected<Seller>, claim: NewClaim) -> (u64, String) {
        let id = self.mercado_libre.open_claim(&seller.at_provider, claim);
        self.notify(seller, &self.mercado_libre.notification(id)).await;
        (id, self.case_path(&id.to_string()).await)
    }

    /// Opens a chargeback and announces it. Returns its case's path.
    pub(crate) async fn chargeback(
        &self,
        merchant: &Connected<Merchant>,
        case_number: &str,
    ) -> String {
        let new = NewChargeback { case_number: case_number.into(), ..NewChargeback::default() };
        let sale = self.braspag.add_chargeback(&merchant.at_provider, new);
        self.notify(merchant, &self.braspag.notification(&sale)).await;
        self.case_path(case_number).await
    }

    pub(crate) async fn case_path(&self, provider_id: &str) -> String {
        let cases = self.list(&format!("/v1/cases?q={provider_id}")).await;
        let case = cases.iter().find(|case| case["provider_id"] == provider_id);
        format!(
            "/v1/cases/{}",
            text(&case.unwrap_or_else(|| panic!("no case {provider_id}"))["id"])
        )
    }

    /// The action's status, and its error's code.
    pub(crate) async fn ending(&self, action: &Value) -> String {
        let action = self.action(action).await;
        format!("{} {}", text(&action["status"]), action["error"]["code"].as_str().unwrap_or("-"))
    }

    /// The action as it stands now.
    pub(crate) async fn action(&self, action: &Value) -> Value {
        self.get(&format!("/v1/actions/{}", text(&action["id"]))).answers(200).await
    }
}

impl Deref for Desk {
    type Target = Api;

    fn deref(&self) -> &Api {
        &self.api
    }
}
