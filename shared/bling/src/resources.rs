//! What Bling shows. Amounts are decimal reais, kept as text.

use contesta_provider_http::lenient;
use jiff::civil::Date;
use serde::Deserialize;

/// A row of the list has no items, invoice or transport.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Order {
    #[serde(deserialize_with = "lenient::text")]
    pub id: Option<String>,
    /// The storefront's number for it.
    #[serde(rename = "numeroLoja", deserialize_with = "lenient::text")]
    pub shop_number: Option<String>,
    #[serde(rename = "data", deserialize_with = "lenient::date")]
    pub date: Option<Date>,
    #[serde(deserialize_with = "lenient::text")]
    pub total: Option<String>,
    #[serde(rename = "contato", deserialize_with = "lenient::or_default")]
    pub contact: Contact,
    #[serde(rename = "itens", deserialize_with = "lenient::or_default")]
    pub items: Vec<Item>,
    #[serde(rename = "notaFiscal", deserialize_with = "lenient::or_default")]
    pub invoice: Reference,
    #[serde(rename = "transporte", deserialize_with = "lenient::or_default")]
    pub transport: Transport,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Reference {
    #[serde(deserialize_with = "lenient::text")]
    pub id: Option<String>,
}

/// An order has only its id, name and document.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Contact {
    #[serde(deserialize_with = "lenient::text")]
    pub id: Option<String>,
    #[serde(rename = "nome", deserialize_with = "lenient::text")]
    pub name: Option<String>,
    #[serde(rename = "numeroDocumento", deserialize_with = "lenient::text")]
    pub document: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub email: Option<String>,
    #[serde(rename = "telefone", deserialize_with = "lenient::text")]
    pub phone: Option<String>,
    #[serde(rename = "celular", deserialize_with = "lenient::text")]
    pub mobile: Option<String>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Item {
    #[serde(rename = "codigo", deserialize_with = "lenient::text")]
    pub code: Option<String>,
    #[serde(rename = "descricao", deserialize_with = "lenient::text")]
    pub description: Option<String>,
    #[serde(rename = "quantidade", deserialize_with = "lenient::text")]
    pub quantity: Option<String>,
    #[serde(rename = "valor", deserialize_with = "lenient::text")]
    pub price: Option<String>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Transport {
    #[serde(rename = "contato", deserialize_with = "lenient::or_default")]
    pub carrier: Contact,
    #[serde(rename = "etiqueta", deserialize_with = "lenient::or_default")]
    pub label: Label,
    #[serde(deserialize_with = "lenient::or_default")]
    pub volumes: Vec<Volume>,
}

/// Where a parcel is sent.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Label {
    #[serde(rename = "endereco", deserialize_with = "lenient::text")]
    pub street: Option<String>,
    #[serde(rename = "numero", deserialize_with = "lenient::text")]
    pub number: Option<String>,
    #[serde(rename = "complemento", deserialize_with = "lenient::text")]
    pub complement: Option<String>,
    #[serde(rename = "bairro", deserialize_with = "lenient::text")]
    pub district: Option<String>,
    #[serde(rename = "municipio", deserialize_with = "lenient::text")]
    pub city: Option<String>,
    #[serde(rename = "uf", deserialize_with = "lenient::text")]
    pub state: Option<String>,
    #[serde(rename = "cep", deserialize_with = "lenient::text")]
    pub postal_code: Option<String>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Volume {
    #[serde(deserialize_with = "lenient::text")]
    pub id: Option<String>,
    #[serde(rename = "servico", deserialize_with = "lenient::text")]
    pub service: Option<String>,
    #[serde(rename = "codigoRastreamento", deserialize_with = "lenient::text")]
    pub tracking_code: Option<String>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Invoice {
    #[serde(deserialize_with = "lenient::text")]
    pub id: Option<String>,
    #[serde(rename = "tipo", deserialize_with = "lenient::integer")]
    pub direction: Option<i64>,
    #[serde(rename = "situacao", deserialize_with = "lenient::integer")]
    pub status: Option<i64>,
    #[serde(rename = "finalidade", deserialize_with = "lenient::integer")]
    pub purpose: Option<i64>,
    #[serde(rename = "numero", deserialize_with = "lenient::text")]
    pub number: Option<String>,
    #[serde(rename = "chaveAcesso", deserialize_with = "lenient::text")]
    pub key: Option<String>,
    #[serde(rename = "dataEmissao", deserialize_with = "lenient::date")]
    pub issued_on: Option<Date>,
    #[serde(rename = "valorNota", deserialize_with = "lenient::text")]
    pub total: Option<String>,
    #[serde(rename = "numeroPedidoLoja", deserialize_with = "lenient::text")]
    pub shop_number: Option<String>,
    #[serde(rename = "contato", deserialize_with = "lenient::or_default")]
    pub contact: Contact,
    #[serde(rename = "xml", deserialize_with = "lenient::text")]
    pub xml_url: Option<String>,
    #[serde(rename = "linkPDF", deserialize_with = "lenient::text")]
    pub pdf_url: Option<String>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Parcel {
    #[serde(rename = "pedidoVenda", deserialize_with = "lenient::or_default")]
    pub order: Reference,
    #[serde(rename = "dataSaida", deserialize_with = "lenient::date")]
    pub shipped_on: Option<Date>,
    #[serde(rename = "rastreamento", deserialize_with = "lenient::or_default")]
    pub tracking: Tracking,
}

/// Its latest state only.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Tracking {
    #[serde(rename = "codigo", deserialize_with = "lenient::text")]
    pub code: Option<String>,
    #[serde(rename = "descricao", deserialize_with = "lenient::text")]
    pub description: Option<String>,
    #[serde(rename = "situacao", deserialize_with = "lenient::integer")]
    pub status: Option<i64>,
    #[serde(rename = "ultimaAlteracao", deserialize_with = "lenient::date")]
    pub changed_on: Option<Date>,
}

impl Reference {
    /// Bling writes 0 for none.
    pub fn id(&self) -> Option<&str> {
        self.id.as_deref().filter(|id| *id != "0")
    }
}

impl Invoice {
    /// Goods went out, and not as a return.
    pub fn is_of_a_sale(&self) -> bool {
        self.direction != Some(0) && self.purpose != Some(4)
    }

    pub fn is_authorized(&self) -> bool {
        matches!(self.status, Some(5 | 6))
    }

    pub fn is_cancelled_or_denied(&self) -> bool {
        matches!(self.status, Some(2 | 9))
    }
}

impl Tracking {
    pub fn is_delivered(&self) -> bool {
        self.status == Some(3) && !self.is_returned()
    }

    /// It has a label, and the day on which it is meant to leave.
    pub fn is_unposted(&self) -> bool {
        matches!(self.status, Some(5 | 6 | 8))
    }

    /// Or its delivery is suspended.
    pub fn has_failed(&self) -> bool {
        matches!(self.status, Some(2 | 9))
    }

    /// No status says so: a parcel that is back with its sender counts as delivered.
    pub fn is_returned(&self) -> bool {
        let words = self.description.as_deref().unwrap_or_default().to_lowercase();
        ["devolv", "devolu", "ao remetente"].iter().any(|sign| words.contains(sign))
    }
}
