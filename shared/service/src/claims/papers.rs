//! Files that Mercado Libre has about a claim's order, put on the case for a reply to carry.

use contesta_core::{
    case::{Case, CaseKind},
    evidence::Evidence,
    failure::Code,
    id::CaseId,
    language::Language,
    time_zones,
};
use contesta_evidence::FactSheet;
use contesta_mercado_libre::Shipment;

use super::Claims;
use crate::{
    Error, NewFile,
    jobs::Fence,
    permit::{Permit, Reply},
};

const MOST_STEPS: usize = 100;

impl Claims {
    pub(crate) async fn fetch_invoice(
        &self,
        permit: &Permit<Reply>,
        case: &CaseId,
    ) -> Result<Evidence, Error> {
        let case = self.cases.case_of_kind(&permit.caller, case, CaseKind::Claim).await?;
        let none = || {
            Code::NotFound
                .because("Mercado Libre has no valid invoice for this order. Upload yours.")
        };
        let facts = case.claim().ok_or_else(none)?;
        let order = facts.order_id.as_ref().ok_or_else(none)?;
        let pack = facts.order.as_ref().and_then(|order| order.pack_id.as_ref()).unwrap_or(order);
        let seller = self.seller_of(&case.account).await?;
        let (user, site) = (&seller.user_id, seller.site());
        let find = |api: contesta_mercado_libre::Seller| async move {
            let issued = match site {
                "MLB" => api.issued_invoice(user, order).await?,
                "MLM" | "MLA" => api.issued_invoice_abroad(order).await?,
                _ => None,
            };
            if issued.is_some() { Ok(issued) } else { api.attached_invoice(pack).await }
        };
        let bytes = seller.session.call(find).await?.ok_or_else(none)?;
        let stem = if site == "MLB" { "nota-fiscal" } else { "factura" };
        let name =
            format!("{stem}-{order}.{}", if bytes.starts_with(b"%PDF") { "pdf" } else { "xml" });
        self.evidence
            .add_evidence(
                permit,
                &case.id,
                NewFile { name, kind: Some("invoice".to_owned()) },
                bytes,
            )
            .await
    }

    pub(crate) async fn fetch_delivery_history(
        &self,
        permit: &Permit<Reply>,
        case: &CaseId,
    ) -> Result<Evidence, Error> {
        let case = self.cases.case_of_kind(&permit.caller, case, CaseKind::Claim).await?;
        let none =
            || Code::NotFound.because("Mercado Libre has no history of this order's delivery.");
        let id = &case.claim().and_then(|facts| facts.shipment.as_ref()).ok_or_else(none)?.id;
        let seller = self.seller_of(&case.account).await?;
        let mut steps =
            seller.session.call(|api| async move { api.shipment_history(id).await }).await?;
        steps.retain(|step| step.date.is_some() && step.status.is_some());
        if steps.is_empty() {
            return Err(none().into());
        }
        steps.sort_by_key(|step| step.date);
        let language = match seller.site() {
            "MLB" => Language::Portuguese,
            "CBT" => Language::English,
            _ => Language::Spanish,
        };
        let name = language
            .pick(["historico-de-entrega.pdf", "historial-de-entrega.pdf", "delivery-history.pdf"])
            .to_owned();
        let sheet =
            self.history_sheet(&case, &steps[steps.len().saturating_sub(MOST_STEPS)..], language);
        self.evidence
            .add_sheet(permit, &case.id, NewFile { name, kind: None }, &sheet, Fence::Open)
            .await
    }

    fn history_sheet(&self, case: &Case, steps: &[Shipment], language: Language) -> FactSheet {
        let (say, zone) =
            (|texts: [&str; 3]| language.pick(texts).to_owned(), time_zones::of(None, Some(case)));
        let (facts, shipment) = (
            case.claim(),
            case.claim().and_then(|facts| facts.shipment.clone()).unwrap_or_default(),
        );
        let about = vec![
            (
                say(["Venda", "Venta", "Order"]),
                facts.and_then(|facts| facts.order_id.clone()).unwrap_or_default(),
            ),
            (say(["Envio", "Envío", "Shipment"]), shipment.id),
            (
                say(["Transportadora", "Transportista", "Carrier"]),
                shipment.carrier.unwrap_or_default(),
            ),
            (
                say(["Rastreamento", "Seguimiento", "Tracking code"]),
                shipment.tracking_number.unwrap_or_default(),
            ),
        ];
        let step = |step: &Shipment| {
            let words = [&step.status, &step.substatus]
                .into_iter()
                .flatten()
                .map(|code| step_in_words(code).map_or(code.clone(), say));
            (
                step.date.map(|at| language.moment(at, zone)).unwrap_or_default(),
                words.collect::<Vec<_>>().join(" · "),
            )
        };
        let origin = say([
            "Página gerada pelo vendedor com o histórico do envio no Mercado Livre. Não é um recibo assinado. Consulta em",
            "Página generada por el vendedor con el historial del envío en Mercado Libre. No es un recibo firmado. Consulta del",
            "The seller made this page from the shipment's history at Mercado Libre. It is not a signed receipt. Read on",
        ]);
        FactSheet {
            title: say(["Histórico de entrega", "Historial de entrega", "Delivery history"]),
            sections: vec![
                (say(["Envio", "Envío", "Shipment"]), about),
                (say(["Etapas", "Etapas", "Steps"]), steps.iter().map(step).collect()),
            ],
            provenance: format!(
                "{origin} {} ({}).",
                language.moment(self.records.now(), zone),
                zone.iana_name().unwrap_or("UTC")
            ),
        }
    }
}

/// Any other is shown as Mercado Libre writes it.
fn step_in_words(code: &str) -> Option<[&'static str; 3]> {
    Some(match code {
        "pending" => ["Pendente", "Pendiente", "Pending"],
        "handling" => ["Em preparação", "En preparación", "Being prepared"],
        "ready_to_ship" => ["Pronto para envio", "Listo para enviar", "Ready to ship"],
        "printed" => ["etiqueta impressa", "etiqueta impresa", "label printed"],
        "picked_up" => ["coletado", "recolectado", "picked up"],
        "shipped" => ["A caminho", "En camino", "On its way"],
        "out_for_delivery" => ["saiu para entrega", "en reparto", "out for delivery"],
        "delivered" => ["Entregue", "Entregado", "Delivered"],
        "not_delivered" => ["Não entregue", "No entregado", "Not delivered"],
        "cancelled" => ["Cancelado", "Cancelado", "Cancelled"],
        _ => return None,
    })
}
