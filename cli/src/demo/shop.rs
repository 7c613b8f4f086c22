//! The demo's shop, and the disputes that befall it. Everyone in them is invented.

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering::Relaxed},
};

use contesta_core::{account::Environment, id::AccountId};
use contesta_mercado_libre::Application;
use contesta_sandbox::{
    Now,
    bling::{self, Bling, Order},
    braspag::{Braspag, Merchant, NewChargeback, Sale},
    mercado_libre::{CLIENT_ID, CLIENT_SECRET, MercadoLibre, NewClaim, Seller},
    sales::{self, Payment, Sales},
    storefront::Buyer,
};
use contesta_service::{Clock, ProviderSettings};
use serde_json::json;

use crate::client::Client;

const PEOPLE: [&str; 11] = [
    "Marina Teles Quadros",
    "Otávio Brandão Lemos",
    "Irene Sá Portela",
    "Caio Reis Valadares",
    "Lívia Nunes Arruda",
    "Davi Prado Siqueira",
    "Helena Mota Brasil",
    "Renan Paiva Couto",
    "Tainá Lopes Viana",
    "Bruno Leal Serpa",
    "Cecília Dutra Rangel",
];

/// A reason, a product, its price in centavos, and what the buyer says.
const COMPLAINTS: [(&str, &str, i64, &str); 5] = [
    ("PDD9946", "Chaleira de vidro 1,5 L", 14_990, "A chaleira chegou com a alça trincada."),
    ("PNR9560", "Jogo de facas, 6 peças", 32_900, "Consta como entregue, mas não recebi nada."),
    ("PDD9944", "Toalha de linho 2,20 m", 18_750, "No anúncio é azul-marinho, e veio quase cinza."),
    ("PDD9955", "Taças de cristal, 4 unidades", 21_400, "Vieram só três taças na caixa."),
    ("PDD9939", "Moedor de café manual", 11_990, "Ganhei um igual de presente. Posso devolver?"),
];

/// A brand, its code, the acquirer's wording, and an amount in centavos.
const CHARGES: [(&str, &str, &str, i64); 4] = [
    ("Visa", "131", "Mercadoria não recebida", 24_990),
    ("Master", "4837", "Portador não reconhece a compra", 118_000),
    ("Elo", "82", "Cobrança em duplicidade", 3_990),
    ("Visa", "104", "Fraude em ambiente sem cartão", 56_780),
];

pub(super) struct Shop {
    pub(super) mercado_libre: MercadoLibre,
    pub(super) braspag: Braspag,
    sales: Sales,
    bling: Bling,
    pub(super) brazil: Seller,
    pub(super) abroad: Seller,
    pub(super) merchant: Merchant,
    disputes: AtomicUsize,
}

impl Shop {
    pub(super) async fn open(clock: Arc<dyn Clock>) -> anyhow::Result<Self> {
        let now: Now = Arc::new(move || clock.now());
        let (sales, bling) = (Sales::start(now.clone()).await?, Bling::start(now.clone()).await?);
        let (mercado_libre, braspag) =
            (MercadoLibre::start(now.clone()).await?, Braspag::start(now).await?);
        Ok(Self {
            brazil: mercado_libre.add_seller("MLB", "CASA.IPANEMA"),
            abroad: mercado_libre.add_seller("CBT", "IPANEMA.GLOBAL"),
            merchant: braspag.add_merchant(),
            mercado_libre,
            braspag,
            sales,
            bling,
            disputes: AtomicUsize::new(0),
        })
    }

    pub(super) fn providers(
        &self,
        allow_private_webhooks: bool,
    ) -> anyhow::Result<ProviderSettings> {
        let braspag = Some(self.braspag.url().parse()?);
        Ok(ProviderSettings {
            mercado_libre: Some(Application {
                client_id: CLIENT_ID.into(),
                client_secret: CLIENT_SECRET.into(),
            }),
            mercado_libre_api_url: Some(self.mercado_libre.url().parse()?),
            braspag_auth_url: braspag.clone(),
            braspag_api_url: braspag.clone(),
            // The demo has no Cielo, and must never reach the real one.
            cielo_auth_url: braspag.clone(),
            cielo_api_url: braspag,
            sales_api_url: Some(self.sales.url().parse()?),
            bling_api_url: Some(self.bling.api_url().parse()?),
            allow_private_webhooks,
            ..ProviderSettings::default()
        })
    }

    /// Connects the shop's accounts as a seller would.
    pub(super) async fn connect(&self, client: &Client) -> anyhow::Result<()> {
        for seller in [&self.brazil, &self.abroad] {
            client
                .post(
                    "/v1/accounts",
                    &json!({"provider": "mercado_libre", "refresh_token": seller.refresh_token}),
                )
                .await?;
        }
        let Merchant { client_id, client_secret, merchant_id, establishment_code } = &self.merchant;
        let account = json!({
            "provider": "braspag", "api": "chargeback", "environment": "sandbox", "client_id": client_id,
            "client_secret": client_secret, "merchant_id": merchant_id, "establishment_code": establishment_code,
        });
        client.post("/v1/accounts", &account).await.map(drop)
    }

    pub(super) async fn connect_sources(&self, client: &Client) -> anyhow::Result<()> {
        let key = json!({"merchant_id": sales::MERCHANT_ID, "merchant_key": sales::MERCHANT_KEY});
        client
            .send(
                reqwest::Method::PUT,
                &format!("/v1/accounts/{}/sales", self.acquirer_account()),
                |request| request.json(&key),
            )
            .await?;
        let source = json!({
            "provider": "bling", "client_id": bling::CLIENT_ID, "client_secret": bling::CLIENT_SECRET, "refresh_token": self.bling.new_refresh_token(),
        });
        client.post("/v1/sources", &source).await.map(drop)
    }

    pub(super) fn acquirer_account(&self) -> AccountId {
        AccountId::of_establishment(
            "braspag",
            Environment::Sandbox,
            &self.merchant.establishment_code,
        )
    }

    /// One of the usual complaints, from the next customer.
    pub(super) fn complaint(&self, which: usize) -> NewClaim {
        let (reason, item, amount_cents, message) = COMPLAINTS[which % COMPLAINTS.len()];
        NewClaim {
            reason_id: reason.into(),
            buyer_name: self.next_customer().1.into(),
            item_title: item.into(),
            amount_cents,
            message: message.into(),
            ..NewClaim::default()
        }
    }

    /// Opens one of the usual chargebacks, and returns its case number and its sale.
    pub(super) fn charge_back(&self, which: usize) -> (String, Sale) {
        self.charge_back_on(which, (3, "Objeto entregue ao destinatário"))
    }

    /// The same, on an order whose parcel came back.
    pub(super) fn charge_back_undelivered(&self) -> (String, Sale) {
        self.charge_back_on(0, (2, "Objeto devolvido ao remetente"))
    }

    fn charge_back_on(&self, which: usize, parcel: (u8, &'static str)) -> (String, Sale) {
        let ((brand, code, reason, cents), (count, customer)) =
            (CHARGES[which % CHARGES.len()], self.next_customer());
        let case_number = format!("{:06}", 4100 + count);
        let chargeback = NewChargeback {
            case_number: case_number.clone(),
            amount_cents: cents + (count as i64 % 7) * 1_150,
            brand: brand.into(),
            reason_code: code.into(),
            reason_message: reason.into(),
            is_fraud: matches!(code, "4837" | "104"),
            card_holder: customer.to_uppercase(),
            ..NewChargeback::default()
        };
        let cents = chargeback.amount_cents;
        let sale = self.braspag.add_chargeback(&self.merchant, chargeback);
        let mut payment = Payment {
            brand: brand.into(),
            eci: (code == "104").then_some("5"),
            ..Payment::of_braspag(&sale, cents)
        };
        payment.purchase.buyer = Buyer::new(
            customer,
            &format!("{:011}", 12_345_678_900 + count * 1_010_101),
            "Rua das Quaresmeiras",
        );
        self.bling
            .add(Order { parcels: vec![parcel], ..Order::delivered(payment.purchase.clone()) });
        self.sales.add(payment);
        (case_number, sale)
    }

    fn next_customer(&self) -> (usize, &'static str) {
        let count = self.disputes.fetch_add(1, Relaxed);
        (count, PEOPLE[count % PEOPLE.len()])
    }
}
