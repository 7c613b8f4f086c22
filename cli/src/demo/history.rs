//! The shop's last five months, played through the API: past outcomes, then what is open today.

use anyhow::Context;
use contesta_local::Server;
use contesta_sandbox::{braspag::Sale, mercado_libre::NewClaim, samples};
use jiff::SignedDuration;
use reqwest::{
    Method,
    multipart::{Form, Part},
};
use serde_json::json;

use super::{clock::Rewound, shop::Shop};
use crate::client::Client;

pub(super) const HOURS: i64 = 24 * 150;
const PAST_DAYS: [i64; 18] =
    [148, 139, 126, 117, 110, 101, 92, 84, 77, 69, 62, 55, 44, 37, 30, 23, 16, 10];

pub(super) struct History<'a> {
    pub(super) shop: &'a Shop,
    pub(super) server: &'a Server,
    pub(super) client: &'a Client,
    pub(super) clock: &'a Rewound,
}

impl History<'_> {
    /// Returns a feedback sheet of the open chargebacks.
    pub(super) async fn play(&self) -> anyhow::Result<String> {
        for (count, days_ago) in PAST_DAYS.into_iter().enumerate() {
            self.clock.skip_to(days_ago * 24);
            let answered = days_ago * 24 - [9, 4, 14, 6, 3][count % 5];
            match count % 5 {
                1 | 3 => self.past_chargeback(count, answered).await?,
                _ => self.past_claim(count, answered).await?,
            }
        }
        self.switch_on_a_rule().await?;
        let sales = self.open_chargebacks().await?;
        self.open_claims().await?;
        // Their jobs run once the demo is up, as Bling's rate limit makes them take seconds.
        self.shop.connect_sources(self.client).await?;
        let row = |sale: &Sale| {
            format!(
                "R$ 249,90;{};104;Compra não reconhecida;Sim;{}\r\n",
                sale.sale_date, sale.antifraud_id
            )
        };
        Ok(sales.iter().map(row).fold(
            "Amount;Date;ReasonCode;ReasonMessage;IsFraud;Id\r\n".to_owned(),
            |sheet, row| sheet + &row,
        ))
    }

    async fn past_claim(&self, count: usize, answered: i64) -> anyhow::Result<()> {
        let mercado_libre = &self.shop.mercado_libre;
        let claim = mercado_libre.open_claim(&self.shop.brazil, self.shop.complaint(count / 2));
        let case = self.case(&claim.to_string()).await?;
        self.clock.skip_to(answered);
        self.client
            .post(
                &format!("{case}/replies"),
                &json!({"text": "Olá! Sentimos muito. Já estamos verificando o seu pedido."}),
            )
            .await?;
        match count % 6 {
            2 => mercado_libre.close_claim(claim, "coverage_decision", &["complainant"]),
            4 => drop(self.client.post(&format!("{case}/refund"), &json!({})).await?),
            _ => mercado_libre.close_claim(claim, "no_bpp", &["respondent"]),
        }
        Ok(())
    }

    async fn past_chargeback(&self, count: usize, answered: i64) -> anyhow::Result<()> {
        let (number, _) = self.shop.charge_back(count / 2);
        let case = self.case(&number).await?;
        let invoice =
            self.upload(&case, "nota-fiscal.pdf", "invoice", samples::invoice_pdf(1)).await?;
        self.clock.skip_to(answered);
        let contest = json!({"evidence": [invoice], "statement": "O pedido foi entregue no endereço do portador."});
        self.client.post(&format!("{case}/contest"), &contest).await?;
        let outcome = if count % 5 == 3 && count % 2 == 1 { "lost" } else { "won" };
        self.client.post(&format!("{case}/outcome"), &json!({"outcome": outcome})).await.map(drop)
    }

    async fn switch_on_a_rule(&self) -> anyhow::Result<()> {
        let templates = self.client.list("/v1/templates", &[], 100).await?;
        let template = templates
            .iter()
            .find(|template| template["name"] == "Consta como entregue")
            .context("a starter template is missing")?;
        let rule = json!({
            "name": "Responder com o rastreio", "when": {"event": "case_opened"}, "if": {"reasons": ["PNR9560"]},
            "then": {"action": "draft_reply", "template": template["id"]},
        });
        self.client.post("/v1/rules", &rule).await.map(drop)
    }

    async fn open_chargebacks(&self) -> anyhow::Result<[Sale; 3]> {
        self.clock.skip_to(24 * 5);
        let (number, first) = self.shop.charge_back(0);
        let case = self.case(&number).await?;
        self.upload(&case, "nota-fiscal-4471.pdf", "invoice", samples::invoice_pdf(2)).await?;
        self.upload(
            &case,
            "foto-da-entrega.jpg",
            "proof_of_delivery",
            samples::photo_jpeg(800, 600),
        )
        .await?;
        self.clock.skip_to(24 * 3);
        let second = self.shop.charge_back(1).1;
        self.clock.skip_to(44);
        Ok([first, second, self.shop.charge_back_undelivered().1])
    }

    async fn open_claims(&self) -> anyhow::Result<()> {
        let Shop { mercado_libre, brazil, abroad, .. } = self.shop;
        let within =
            |hours, claim| NewClaim { answer_within: SignedDuration::from_hours(hours), ..claim };
        self.clock.skip_to(30);
        let broken = mercado_libre.open_claim(brazil, within(36, self.shop.complaint(0)));
        let grey = mercado_libre.open_claim(brazil, self.shop.complaint(2));
        self.clock.skip_to(28);
        for (claim, text) in [
            (broken, "Olá! Sentimos muito. Pode nos mandar uma foto da caixa?"),
            (grey, "Olá! Podemos trocar pela cor certa, sem custo. Pode ser?"),
        ] {
            self.client
                .post(
                    &format!("{}/replies", self.case(&claim.to_string()).await?),
                    &json!({"text": text}),
                )
                .await?;
        }
        self.clock.skip_to(27);
        mercado_libre.buyer_says(
            broken,
            "Segue a foto. A caixa veio inteira, mas sem nenhuma proteção por dentro.",
            &[("caixa.jpg", &samples::photo_jpeg(800, 600))],
        );
        self.clock.skip_to(14);
        mercado_libre.open_claim(brazil, self.shop.complaint(1));
        self.clock.skip_to(5);
        mercado_libre.open_claim(
            brazil,
            within(96, NewClaim { in_dispute: true, ..self.shop.complaint(3) }),
        );
        let lid = NewClaim {
            reason_id: "PDD9952".into(),
            buyer_name: "Ximena Arreola Paz".into(),
            item_title: "Batería de cocina, 5 piezas".into(),
            amount_cents: 8_450,
            message: "Falta la tapa de la olla más grande.".into(),
            translation: Some("The lid of the largest pan is missing.".into()),
            ..NewClaim::default()
        };
        mercado_libre.open_claim(abroad, lid);
        let [travelling, delivered, judged] =
            [4, 0, 2].map(|which| mercado_libre.open_claim(brazil, self.shop.complaint(which)));
        mercado_libre.ship_return(travelling);
        mercado_libre.deliver_return(delivered);
        mercado_libre.judge_return_at_warehouse(judged);
        self.clock.skip_to(0);
        self.server.stack.settle().await;
        Ok(())
    }

    /// The case's path. The clock has always just skipped, so the polls are due and find it.
    async fn case(&self, number: &str) -> anyhow::Result<String> {
        self.server.stack.settle().await;
        let found = self.client.get(&format!("/v1/cases?q={number}")).await?;
        Ok(format!(
            "/v1/cases/{}",
            found["data"][0]["id"].as_str().context("a sample case did not arrive")?
        ))
    }

    async fn upload(
        &self,
        case: &str,
        name: &'static str,
        kind: &'static str,
        bytes: Vec<u8>,
    ) -> anyhow::Result<serde_json::Value> {
        let form = || {
            Form::new().part("file", Part::bytes(bytes.clone()).file_name(name)).text("kind", kind)
        };
        Ok(self
            .client
            .send(Method::POST, &format!("{case}/evidence"), |request| request.multipart(form()))
            .await?["id"]
            .take())
    }
}
