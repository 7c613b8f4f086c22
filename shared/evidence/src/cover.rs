//! The first page of a contest, which tells the issuer's analyst what follows.

use std::ops::RangeInclusive;

use crate::{
    Source,
    typeset::{Font, TEXT_WIDTH, Typesetter},
};

const BODY_SIZE: f32 = 10.5;
const LABEL_WIDTH: f32 = 170.0;
const PAGES_WIDTH: f32 = 85.0;

#[derive(Clone, Debug, Default)]
pub struct Cover {
    pub language: Language,
    /// Shown under their headings, in this order.
    pub fields: Vec<(Field, String)>,
    pub statement: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Language {
    #[default]
    Portuguese,
    Spanish,
    English,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    CaseNumber,
    Establishment,
    Reason,
    DisputedAmount,
    ChargebackDate,
    Order,
    SaleDate,
    SaleAmount,
    Card,
    CardHolder,
    Tid,
    Nsu,
    AuthorizationCode,
}

impl Language {
    pub(crate) fn pick(self, [portuguese, spanish, english]: [&'static str; 3]) -> &'static str {
        match self {
            Self::Portuguese => portuguese,
            Self::Spanish => spanish,
            Self::English => english,
        }
    }
}

impl Field {
    fn label(self) -> [&'static str; 3] {
        match self {
            Self::CaseNumber => ["Número do caso", "Número de caso", "Case number"],
            Self::Establishment => ["Estabelecimento", "Establecimiento", "Establishment"],
            Self::Reason => ["Motivo", "Motivo", "Reason"],
            Self::DisputedAmount => ["Valor contestado", "Monto en disputa", "Disputed amount"],
            Self::ChargebackDate => {
                ["Data do chargeback", "Fecha del contracargo", "Chargeback date"]
            }
            Self::Order => ["Pedido", "Pedido", "Order"],
            Self::SaleDate => ["Data da venda", "Fecha de la venta", "Sale date"],
            Self::SaleAmount => ["Valor da venda", "Monto de la venta", "Sale amount"],
            Self::Card => ["Cartão", "Tarjeta", "Card"],
            Self::CardHolder => ["Portador", "Titular", "Cardholder"],
            Self::Tid => ["TID"; 3],
            Self::Nsu => ["NSU"; 3],
            Self::AuthorizationCode => {
                ["Código de autorização", "Código de autorización", "Authorisation code"]
            }
        }
    }

    fn is_about_the_case(self) -> bool {
        matches!(
            self,
            Self::CaseNumber
                | Self::Establishment
                | Self::Reason
                | Self::DisputedAmount
                | Self::ChargebackDate
        )
    }
}

impl Cover {
    pub(crate) fn file_name(&self) -> &'static str {
        self.language.pick(["capa.pdf", "portada.pdf", "cover.pdf"])
    }

    /// The cover as a PDF, its number of pages, and what could not be set.
    pub(crate) fn as_file<'a>(
        &self,
        exhibits: impl Iterator<Item = (&'a Source, &'a str, RangeInclusive<usize>)>,
    ) -> (Source, usize, Option<crate::Warning>) {
        let pages = self.typeset(exhibits);
        let (count, warning) =
            (pages.page_count(), pages.warning().map(|warning| warning.after("on the cover,")));
        (Source::new(self.file_name(), pages.finish()), count, warning)
    }

    /// `exhibits` has each file, the name that it goes by, and the pages that it takes. Their numbers never change the length.
    fn typeset<'a>(
        &self,
        exhibits: impl Iterator<Item = (&'a Source, &'a str, RangeInclusive<usize>)>,
    ) -> Typesetter {
        let say = |texts| self.language.pick(texts);
        let mut page = Typesetter::new();
        page.paragraph(
            Font::Bold,
            20.0,
            say(["Contestação de chargeback", "Defensa de contracargo", "Chargeback response"]),
        );

        for (title, about_the_case) in
            [(["Caso", "Caso", "Case"], true), (["Transação", "Transacción", "Transaction"], false)]
        {
            let mut fields = self
                .fields
                .iter()
                .filter(|(field, _)| field.is_about_the_case() == about_the_case)
                .peekable();
            if fields.peek().is_some() {
                page.heading(say(title));
            }
            for (field, value) in fields {
                let label = (0.0, LABEL_WIDTH, Font::Regular, say(field.label()));
                page.row(
                    BODY_SIZE,
                    &[label, (LABEL_WIDTH, TEXT_WIDTH - LABEL_WIDTH, Font::Bold, value)],
                );
            }
        }
        if let Some(statement) = &self.statement {
            page.heading(say([
                "Declaração do estabelecimento",
                "Declaración del comercio",
                "Merchant's statement",
            ]));
            page.paragraph(Font::Regular, BODY_SIZE, statement.trim());
        }

        // A short index stays in one piece.
        let exhibits: Vec<_> = exhibits.collect();
        page.make_room(45.0 + 15.0 * exhibits.len().min(8) as f32);
        page.heading(say(["Anexos", "Anexos", "Exhibits"]));
        for (number, (source, name, pages)) in (1..).zip(exhibits) {
            let title = match &source.caption {
                Some(caption) => format!("{caption} ({name})"),
                None => name.to_owned(),
            };
            let pages = match pages.into_inner() {
                (first, last) if first == last => format!("p. {first}"),
                (first, last) => format!("p. {first}-{last}"),
            };
            page.row(
                BODY_SIZE,
                &[
                    (0.0, 30.0, Font::Regular, &format!("{number}.")),
                    (30.0, TEXT_WIDTH - PAGES_WIDTH - 40.0, Font::Regular, &title),
                    (TEXT_WIDTH - PAGES_WIDTH, PAGES_WIDTH, Font::Regular, &pages),
                ],
            );
        }
        page
    }
}
