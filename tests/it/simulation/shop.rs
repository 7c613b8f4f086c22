//! A seller with a Mercado Libre account and an acquirer, and what befalls it.

use std::sync::{Arc, LazyLock, Mutex, MutexGuard};

use contesta_core::{
    account::{Account, AccountStatus, BraspagApi, BraspagLink, CieloLink, Environment},
    endpoint::Format,
    id::{AccountId, CaseId},
    language::Language,
};
use contesta_sandbox::{
    Now,
    braspag::{self, NewChargeback, Sale},
    cielo::{self, NewCase},
    mercado_libre::{NewClaim, Seller},
    samples,
};
use contesta_service::{Clock, Connection, Error, NewEndpoint};
use contesta_store::Record;
use jiff::{Timestamp, civil::date};

use super::{
    executor::Executor,
    memory::{Memory, Said},
    platform::{ADMIN_KEY, Platform},
    stand_ins::{CHAT, StandIns},
};

pub(super) static PICTURE: LazyLock<Vec<u8>> = LazyLock::new(|| samples::screenshot_png(60, 90));

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Api {
    Chargeback,
    RiskNotification,
    Cielo,
}

pub(super) enum Merchant {
    Braspag(braspag::Merchant),
    Cielo(cielo::Merchant),
}

#[derive(Clone, Debug)]
pub(super) enum Dispute {
    Claim(u64),
    /// Cielo's have no sale.
    Chargeback(String, Option<Sale>),
}

impl Dispute {
    pub(super) fn number(&self) -> String {
        match self {
            Self::Claim(id) => id.to_string(),
            Self::Chargeback(number, _) => number.clone(),
        }
    }
}

pub(super) struct Shop {
    pub(super) platform: Arc<Platform>,
    pub(super) seller: Seller,
    pub(super) merchant: Merchant,
    /// On Cielo, every second case is this establishment's, which is not connected.
    branch: Option<cielo::Merchant>,
    api: Api,
    memory: Mutex<Memory>,
}

impl Shop {
    /// Connects both accounts, runs `story`, and prints the trace if that panics and `TRACE` is set.
    pub(super) fn run<T>(
        seed: u64,
        site: &str,
        api: Api,
        story: impl AsyncFnOnce(&Arc<Self>) -> T,
    ) -> T {
        fastrand::seed(seed);
        let executor = Arc::new(Executor::at(brasilia("2026-05-04T22:00:00")));
        let now: Now = Arc::new({
            let executor = executor.clone();
            move || executor.now()
        });
        let providers = StandIns::start(&now);
        let merchant = match api {
            Api::Chargeback => Merchant::Braspag(providers.braspag.add_merchant()),
            Api::RiskNotification => {
                Merchant::Braspag(providers.braspag.add_risk_notification_merchant())
            }
            Api::Cielo => Merchant::Cielo(providers.cielo.add_merchant()),
        };
        let branch = match &merchant {
            Merchant::Cielo(head_office) => Some(providers.cielo.add_branch(head_office)),
            Merchant::Braspag(_) => None,
        };
        let seller = providers.mercado_libre.add_seller(site, "CASA.IPANEMA");
        let platform = Platform::start(executor.clone(), providers, seed);
        let shop =
            Arc::new(Self { platform, seller, merchant, branch, api, memory: Mutex::default() });
        let _printer = TracePrinter(&shop.platform);
        executor.run(async {
            let refresh_token = shop.seller.refresh_token.clone().into();
            for connection in [Connection::MercadoLibre { refresh_token }, shop.acquirer()] {
                let path = shop.connect(connection).await.unwrap();
                shop.memory().webhook_secrets.push(path.rsplit('/').next().unwrap().to_owned());
            }
            executor.pass(5).await;
            story(&shop).await
        })
    }

    pub(super) fn memory(&self) -> MutexGuard<'_, Memory> {
        self.memory.lock().unwrap()
    }

    /// Every record of a type, straight from the table.
    pub(super) fn stored<T: Record>(&self) -> Vec<T> {
        self.platform
            .table
            .items_of_type(T::TYPE)
            .into_iter()
            .map(|item| serde_json::from_value(item).unwrap())
            .collect()
    }

    fn acquirer(&self) -> Connection {
        let environment = Environment::Sandbox;
        match &self.merchant {
            Merchant::Braspag(merchant) => {
                let api = if self.api == Api::Chargeback {
                    BraspagApi::Chargeback
                } else {
                    BraspagApi::RiskNotification
                };
                braspag_connection(merchant.clone(), api)
            }
            Merchant::Cielo(merchant) => {
                let cielo::Merchant {
                    client_id,
                    client_secret,
                    establishment_number,
                    certificate_pem,
                    ..
                } = merchant.clone();
                let link = CieloLink {
                    environment,
                    client_id,
                    establishment_number,
                    user_name: "disputas@example.com".into(),
                    identity: None,
                };
                Connection::Cielo {
                    link,
                    client_secret: client_secret.into(),
                    identity: certificate_pem.into(),
                }
            }
        }
    }

    /// Returns the webhook's path.
    pub(super) async fn connect(&self, connection: Connection) -> Option<String> {
        let connect = self.platform.invoke(async |process| {
            let service = process.service();
            let permit = service.authenticate(&ADMIN_KEY.into()).await?.permit()?;
            let account = service.connect(&permit, connection).await?;
            Ok::<_, Error>(service.webhook(&permit, &account).await?.path)
        });
        connect.await?.ok()
    }

    /// What an operator does on seeing `needs_reconnect`. Returns whether there was cause.
    pub(super) async fn reconnect_if_asked(&self) -> bool {
        let mut asking = self.stored::<Account>();
        asking.retain(|account| account.status != AccountStatus::Active);
        for account in &asking {
            let connection = if account.id == self.account(&Dispute::Claim(0)) {
                let token = self.platform.providers.mercado_libre.new_refresh_token(&self.seller);
                Connection::MercadoLibre { refresh_token: token.into() }
            } else {
                self.acquirer()
            };
            self.connect(connection).await;
        }
        !asking.is_empty()
    }

    pub(super) async fn open_chat(&self) {
        let subscribe = self.platform.invoke(async |process| {
            let service = process.service();
            let permit = service.authenticate(&ADMIN_KEY.into()).await?.permit()?;
            let (format, language) = (Format::Slack, Language::English);
            let chat = NewEndpoint { url: CHAT.into(), format, language, types: None };
            service.create_endpoint(&permit, chat).await
        });
        subscribe.await.unwrap().unwrap();
    }

    pub(super) fn account(&self, dispute: &Dispute) -> AccountId {
        match (dispute, &self.merchant) {
            (Dispute::Claim(_), _) => AccountId::of_mercado_libre(&self.seller.user_id.to_string()),
            (_, Merchant::Braspag(merchant)) => AccountId::of_establishment(
                "braspag",
                Environment::Sandbox,
                &merchant.establishment_code,
            ),
            (_, Merchant::Cielo(merchant)) => AccountId::of_establishment(
                "cielo",
                Environment::Sandbox,
                &merchant.establishment_number,
            ),
        }
    }

    pub(super) fn case(&self, dispute: &Dispute) -> CaseId {
        match dispute {
            Dispute::Claim(id) => CaseId::of(&self.account(dispute), &id.to_string()),
            Dispute::Chargeback(number, _) => {
                let branch = self.branch_with(number).map(|branch| {
                    AccountId::of_establishment(
                        "cielo",
                        Environment::Sandbox,
                        &branch.establishment_number,
                    )
                });
                CaseId::of(&branch.unwrap_or(self.account(dispute)), number)
            }
        }
    }

    fn branch_with(&self, case_number: &str) -> Option<&cielo::Merchant> {
        self.branch.as_ref().filter(|_| case_number.ends_with(['0', '2', '4', '6', '8']))
    }

    pub(super) fn open_claim(&self, claim: NewClaim) -> Dispute {
        let cents = claim.amount_cents;
        let id = self.platform.providers.mercado_libre.open_claim(&self.seller, claim);
        self.remember(Dispute::Claim(id), cents)
    }

    pub(super) fn open_chargeback(&self) -> Dispute {
        self.add_chargeback(false)
    }

    /// One that is late is on its last day, of which two hours are left.
    pub(super) fn add_chargeback(&self, is_late: bool) -> Dispute {
        let (providers, amount_cents) = (&self.platform.providers, 24_990);
        let (dispute, usual_deadline) = match &self.merchant {
            Merchant::Braspag(merchant) => {
                let number = format!("{:06}", 100 + self.memory().disputes.len());
                let (case_number, date) = (number.clone(), is_late.then(|| date(2026, 4, 28)));
                let new = NewChargeback { case_number, amount_cents, date, ..Default::default() };
                let sale = providers.braspag.add_chargeback(merchant, new);
                (Dispute::Chargeback(number, Some(sale)), "2026-05-10T23:59:59")
            }
            Merchant::Cielo(merchant) => {
                let received = is_late.then(|| date(2026, 4, 24));
                let number = format!("731054829160000001{:02}", self.memory().disputes.len());
                let id_case = Some(number.clone());
                let new = NewCase { id_case, amount_cents, received, ..NewCase::default() };
                providers.cielo.add_case(self.branch_with(&number).unwrap_or(merchant), new);
                (Dispute::Chargeback(number, None), "2026-05-14T23:59:59")
            }
        };
        let deadline = brasilia(if is_late { "2026-05-04T23:59:59" } else { usual_deadline });
        self.memory().deadlines.insert(dispute.number(), deadline);
        self.remember(dispute, amount_cents)
    }

    fn remember(&self, dispute: Dispute, cents: i64) -> Dispute {
        let mut memory = self.memory();
        memory.amounts.insert(dispute.number(), vec![(Timestamp::MIN, cents)]);
        memory.disputes.push(dispute.clone());
        dispute
    }

    /// No provider announces this.
    pub(super) fn change_amount(&self, dispute: &Dispute, cents: i64) {
        let (providers, number) = (&self.platform.providers, dispute.number());
        match (dispute, &self.merchant) {
            (Dispute::Claim(id), _) => providers.mercado_libre.set_amount(*id, cents),
            (_, Merchant::Braspag(merchant)) => {
                providers.braspag.set_amount(merchant, &number, cents)
            }
            (_, Merchant::Cielo(_)) => providers.cielo.set_amount(&number, cents),
        }
        self.platform.note(format_args!("{number} now stands at {cents}"));
        self.memory()
            .amounts
            .entry(number)
            .or_default()
            .push((self.platform.executor.now(), cents));
    }

    pub(super) fn mediator_says(&self, claim: u64, text: String) {
        self.platform.providers.mercado_libre.mediator_says(
            claim,
            &text,
            &[("foto.png", &PICTURE)],
        );
        self.platform.note(format_args!("the mediator writes on {claim}"));
        self.memory().heard.push(Said { claim, text, at: self.platform.executor.now() });
    }

    /// Delivers the provider's webhook once, whatever comes of it.
    pub(super) async fn announce(&self, dispute: &Dispute) {
        let providers = &self.platform.providers;
        let secret = self.memory().webhook_secrets
            [usize::from(!matches!(dispute, Dispute::Claim(_)))]
        .clone()
        .into();
        let deliver = self.platform.invoke(async |process| {
            let (intake, account) =
                (contesta_service::Intake::new(process.ledger()), self.account(dispute));
            match dispute {
                Dispute::Claim(id) => {
                    intake
                        .mercado_libre_notice(
                            &secret,
                            providers.mercado_libre.notification(*id).to_string().as_bytes(),
                        )
                        .await
                }
                Dispute::Chargeback(_, Some(sale)) => {
                    let body = providers.braspag.notification(sale).to_string();
                    intake
                        .braspag_notice(
                            account,
                            Some(&secret),
                            &Default::default(),
                            body.as_bytes(),
                        )
                        .await
                }
                Dispute::Chargeback(id, None) => {
                    intake
                        .cielo_notice(
                            account,
                            &secret,
                            providers.cielo.new_case_notification(id, false).as_bytes(),
                        )
                        .await
                }
            }
        });
        deliver.await;
    }
}

fn brasilia(time: &str) -> Timestamp {
    format!("{time}-03:00").parse().unwrap()
}

struct TracePrinter<'a>(&'a Platform);

impl Drop for TracePrinter<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() && std::env::var_os("TRACE").is_some() {
            eprintln!("{}", self.0.state().trace.join("\n"));
        }
    }
}

pub(super) fn braspag_connection(merchant: braspag::Merchant, api: BraspagApi) -> Connection {
    let braspag::Merchant { client_id, client_secret, merchant_id, establishment_code } = merchant;
    let link = BraspagLink {
        api,
        environment: Environment::Sandbox,
        client_id,
        merchant_id,
        establishment_code,
        scope: None,
        file_field: None,
    };
    Connection::Braspag { link, client_secret: client_secret.into() }
}
