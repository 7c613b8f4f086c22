//! The pages that are made from the facts. Each says that the shop made it, and from what.

use jiff::{Timestamp, civil::Time};
use serde::Serialize;

use super::{
    Address, Facts, Item, Origin,
    letter::{day, money},
};
use crate::{chargeback::SAO_PAULO, language::Language::Portuguese};

const MOST_ITEMS_SHOWN: usize = 15;

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Page {
    /// The kind of evidence that it is.
    pub kind: &'static str,
    pub file_name: &'static str,
    pub title: &'static str,
    pub sections: Vec<Section>,
    /// Where its facts came from, and when. Reading the same facts again changes only this.
    #[serde(skip)]
    pub provenance: String,
}

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Section {
    pub heading: &'static str,
    pub fields: Vec<(String, String)>,
}

fn section<const N: usize>(heading: &'static str, fields: [(&str, Option<String>); N]) -> Section {
    Section {
        heading,
        fields: fields
            .into_iter()
            .filter_map(|(label, value)| Some((label.to_owned(), value?)))
            .collect(),
    }
}

/// Its name, and its number as it is written.
pub(super) fn document(text: &str) -> (&'static str, String) {
    let bare: Vec<_> = text.chars().filter(char::is_ascii_alphanumeric).collect();
    let (name, mask) = match bare.len() {
        11 => ("CPF", "###.###.###-##"),
        14 => ("CNPJ", "##.###.###/####-##"),
        _ => return ("Documento", text.to_owned()),
    };
    let mut bare = bare.into_iter();
    (
        name,
        mask.chars()
            .filter_map(|mark| if mark == '#' { bare.next() } else { Some(mark) })
            .collect(),
    )
}

pub(super) fn quantity_of(item: &Item) -> Option<String> {
    item.quantity.map(|quantity| quantity.to_string().replace('.', ","))
}

fn joined<const N: usize>(parts: [Option<String>; N]) -> Option<String> {
    parts.into_iter().flatten().reduce(|text, part| format!("{text} · {part}"))
}

impl Facts<'_> {
    /// Those that there are facts enough for. A chargeback's own row is not enough for any.
    pub fn pages(&self) -> Vec<Page> {
        if self.defence.payment.is_none() && self.orders.is_empty() {
            return Vec::new();
        }
        let mut pages: Vec<_> =
            [self.sales_receipt(), self.customer_record(), self.delivery_record()]
                .into_iter()
                .flatten()
                .collect();
        pages
            .iter_mut()
            .for_each(|page| page.sections.retain(|section| !section.fields.is_empty()));
        pages
    }

    fn sales_receipt(&self) -> Option<Page> {
        let payment = self.payment.clone();
        payment.nsu.as_ref().or(payment.tid.as_ref()).or(payment.authorization_code.as_ref())?;
        let when = payment.received_at.map(|at| match at.time() == Time::midnight() {
            true => day(at.date()),
            false => format!("{}, {}", day(at.date()), at.strftime("%H:%M:%S")),
        });
        let refunds = self
            .refunds()
            .iter()
            .map(|refund| (refund.date.map_or("Sem data".to_owned(), day), money(&refund.amount)));
        let sections = vec![
            section(
                "Venda",
                [
                    ("Estabelecimento", self.case.establishment().map(str::to_owned)),
                    ("Pedido", payment.order_id.or(self.order.id.clone())),
                    ("Data", when),
                    ("Valor", self.sale_amount().map(money)),
                    ("Parcelas", payment.installments.map(|count| count.to_string())),
                    ("Captura", payment.captured_on.map(day)),
                    ("Nome na fatura", payment.soft_descriptor),
                ],
            ),
            section(
                "Cartão",
                [
                    ("Bandeira", payment.brand),
                    ("Número", payment.masked_card_number),
                    ("Portador", payment.card_holder),
                ],
            ),
            section(
                "Identificação da transação",
                [
                    ("NSU", payment.nsu),
                    ("Código de autorização", payment.authorization_code),
                    ("TID", payment.tid),
                    ("Id do pagamento", payment.payment_id),
                    ("ECI (3-D Secure)", payment.eci),
                ],
            ),
            Section { heading: "Estornos", fields: refunds.collect() },
        ];
        let mut sources = describe(self.sources(true, |order| !order.refunds.is_empty()));
        sources.push("dados do chargeback, informados pelo adquirente".to_owned());
        Some(Page {
            kind: "sales_receipt",
            file_name: "registro-da-venda.pdf",
            title: "Registro da venda",
            sections,
            provenance: provenance(&sources, "Não é um comprovante emitido pelo adquirente."),
        })
    }

    fn customer_record(&self) -> Option<Page> {
        let (buyer, order) = (self.buyer()?, &self.order);
        let billing = self.payment.billing_address.as_ref().and_then(Address::line);
        // A name alone is no record.
        buyer.name.as_ref().and(
            buyer.document.clone().or(buyer.email.clone()).or(self.address()).or(billing.clone()),
        )?;
        let (document_name, number) = buyer.document.as_deref().map(document).unzip();
        let item = |(place, item): (usize, &Item)| {
            let price = item.unit_price.as_ref().map(|price| format!("{} cada", money(price)));
            let quantity = quantity_of(item).map(|quantity| format!("quantidade {quantity}"));
            Some((
                format!("Item {place}"),
                joined([item.description.clone(), item.sku.clone(), quantity, price])?,
            ))
        };
        let mut placed = section(
            "Pedido",
            [
                ("Número", order.id.clone().or(self.payment.order_id.clone())),
                ("Data", order.date.map(day)),
                ("Total", order.total.as_ref().map(money)),
            ],
        );
        placed.fields.extend((1..).zip(&order.items).take(MOST_ITEMS_SHOWN).filter_map(item));
        let unshown = order.items.len().saturating_sub(MOST_ITEMS_SHOWN);
        placed
            .fields
            .extend((unshown > 0).then(|| ("Outros itens".to_owned(), unshown.to_string())));
        let earlier = self.earlier_purchases().into_iter().filter_map(|purchase| {
            let (number, ip) = (
                purchase.id.as_ref().map(|id| format!("pedido {id}")),
                purchase.ip.as_ref().map(|ip| format!("IP {ip}")),
            );
            let about = joined([
                number,
                purchase.description.clone(),
                purchase.total.as_ref().map(money),
                ip,
            ]);
            Some((day(purchase.date?), about.unwrap_or_else(|| "Compra".to_owned())))
        });
        let sections = vec![
            section(
                "Cliente",
                [
                    ("Nome", buyer.name),
                    (document_name.unwrap_or_default(), number),
                    ("E-mail", buyer.email),
                    ("Telefone", buyer.phone),
                    ("IP da compra", buyer.ip),
                    ("Nome no cartão", self.payment.card_holder.clone()),
                ],
            ),
            section("Endereços", [("Entrega", self.address()), ("Cobrança", billing)]),
            placed,
            Section { heading: "Compras anteriores, não contestadas", fields: earlier.collect() },
        ];
        Some(Page {
            kind: "customer_record",
            file_name: "cadastro-do-cliente.pdf",
            title: "Cadastro do cliente",
            sections,
            provenance: provenance(&describe(self.sources(true, |_| true)), ""),
        })
    }

    fn delivery_record(&self) -> Option<Page> {
        let delivery = self.delivered()?.clone();
        delivery.tracking_code.as_ref().map(drop).or(delivery.delivered_on.map(drop))?;
        let sections = vec![
            section(
                if delivery.tracking_code.is_some() { "Rastreamento" } else { "Entrega" },
                [
                    ("Código", delivery.tracking_code),
                    ("Transportadora", delivery.carrier),
                    ("Situação", Some("Entregue".to_owned())),
                    ("Último registro", delivery.description),
                    ("Data do envio", delivery.shipped_on.map(day)),
                    ("Data da entrega", delivery.delivered_on.map(day)),
                    ("Recebido por", delivery.received_by),
                ],
            ),
            section(
                "Destino, conforme o pedido",
                [
                    ("Pedido", self.order.id.clone().or(self.payment.order_id.clone())),
                    ("Cliente", self.buyer().and_then(|buyer| buyer.name)),
                    ("Endereço", self.address()),
                ],
            ),
        ];
        let sources = describe(self.sources(self.order.address.is_none(), |_| true));
        Some(Page {
            kind: "proof_of_delivery",
            file_name: "registro-de-entrega.pdf",
            title: "Registro de entrega",
            sections,
            provenance: provenance(
                &sources,
                "Não é um documento da transportadora nem um recibo assinado.",
            ),
        })
    }
}

fn describe(sources: Vec<(Origin, Timestamp)>) -> Vec<String> {
    let one = |(source, at)| {
        let name = match source {
            Origin::Sales => "consulta da venda na API de pagamentos",
            Origin::Bling => "sistema de gestão da loja (Bling)",
            Origin::Shop => "registros informados pela loja",
        };
        format!("{name}, em {} (horário de Brasília)", Portuguese.moment(at, &SAO_PAULO))
    };
    sources.into_iter().map(one).collect()
}

fn provenance(sources: &[String], caveat: &str) -> String {
    format!(
        "Página gerada pelo estabelecimento. Origem dos dados: {}. {caveat}",
        sources.join("; ")
    )
    .trim_end()
    .to_owned()
}
