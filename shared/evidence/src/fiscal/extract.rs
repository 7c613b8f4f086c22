//! An invoice or an event as a page. It says that it is an extract, and does not imitate a DANFE.

use std::collections::BTreeSet;

use barcoders::sym::code128::Code128;

use super::{Decimal, Documents, Event, EventKind, Invoice, Party, Protocol};
use crate::{
    Language, Loss, Warning,
    typeset::{Font, TEXT_WIDTH, Typesetter},
};

/// One pixel at 200 dpi, in points. Bars that are whole pixels wide stay readable when drawn.
const PIXEL: f32 = 0.36;
const BAR_HEIGHT: f32 = 40.0;

type Words = [&'static str; 3];

/// What the page says in capitals, and what the seller is told.
type Flaw = (Words, &'static str);

const TEST: Flaw = (
    ["TESTE: SEM VALOR FISCAL", "PRUEBA: SIN VALOR FISCAL", "TEST: NO FISCAL VALUE"],
    "it is from the test environment, and has no fiscal value",
);
const CANCELLED: Flaw = (["CANCELADA", "CANCELADA", "CANCELLED"], "the invoice has been cancelled");
const UNAUTHORIZED: Flaw = (
    ["SEM AUTORIZAÇÃO DE USO", "SIN AUTORIZACIÓN DE USO", "NOT AUTHORISED"],
    "it does not show that the invoice was authorised. Download the XML with its protocol",
);
const UNREGISTERED: Flaw = (
    ["EVENTO SEM REGISTRO", "EVENTO SIN REGISTRO", "EVENT NOT REGISTERED"],
    "it does not show that the event was registered. Download the XML with its protocol",
);
const BAD_KEY: Flaw = (
    ["CHAVE DE ACESSO INVÁLIDA", "CLAVE DE ACCESO INVÁLIDA", "INVALID ACCESS KEY"],
    "its access key is not a valid one",
);
const INCOMING: Flaw = (
    ["ENTRADA OU DEVOLUÇÃO", "ENTRADA O DEVOLUCIÓN", "INCOMING OR RETURN"],
    "it records goods that came in or went back, and not a sale",
);
const NOT_DELIVERED: Flaw = (
    ["NÃO COMPROVA A ENTREGA", "NO PRUEBA LA ENTREGA", "NO PROOF OF DELIVERY"],
    "it records that a delivery failed, or that its proof was withdrawn",
);

struct Extract {
    page: Typesetter,
    language: Language,
    warnings: BTreeSet<Warning>,
}

/// `cancelled` has the keys that events in any of the packet's files cancel.
pub(crate) fn extract(
    documents: &Documents,
    cancelled: &BTreeSet<String>,
    language: Language,
) -> (Vec<u8>, Vec<Warning>) {
    let mut extract = Extract { page: Typesetter::new(), language, warnings: BTreeSet::new() };
    documents
        .invoices
        .iter()
        .for_each(|invoice| extract.invoice(invoice, cancelled.contains(&invoice.key)));
    documents.events.iter().for_each(|event| extract.event(event));
    extract.warnings.extend(extract.page.warning());
    (extract.page.finish(), extract.warnings.into_iter().collect())
}

impl Extract {
    fn invoice(&mut self, invoice: &Invoice, is_cancelled: bool) {
        let is_cancelled = is_cancelled || invoice.is_marked_cancelled();
        let flaws = [
            (invoice.is_test, TEST),
            (is_cancelled, CANCELLED),
            (!invoice.is_authorized() && !invoice.is_marked_cancelled(), UNAUTHORIZED),
            (!invoice.has_sound_key(), BAD_KEY),
            (invoice.is_incoming, INCOMING),
        ];
        let model = if invoice.is_for_consumer { "NFC-e" } else { "NF-e" };
        self.open(
            &format!("{model} {}", invoice.number.as_deref().unwrap_or_default()),
            &flaws,
            &invoice.key,
            invoice.protocol.as_ref(),
        );
        self.field(["Série", "Serie", "Series"], invoice.series.clone());
        self.field(["Emissão", "Emisión", "Issued"], invoice.issued_at.as_deref().map(time));
        self.field(["Operação", "Operación", "Operation"], invoice.nature.clone());
        self.field(["Pedido", "Pedido", "Order"], invoice.order.clone());
        self.party(["Emitente", "Emisor", "Issuer"], &invoice.issuer);
        if let Some(recipient) = &invoice.recipient {
            self.party(["Destinatário", "Destinatario", "Recipient"], recipient);
        }
        self.field(
            ["Local de entrega", "Lugar de entrega", "Delivery address"],
            invoice.delivery_address.clone(),
        );
        self.field(["Transportadora", "Transportista", "Carrier"], invoice.carrier.clone());
        self.items(invoice);
        for payment in &invoice.payments {
            let means = match payment.means.as_deref() {
                Some("01") => Some(["Dinheiro", "Efectivo", "Cash"]),
                Some("03") => Some(["Cartão de crédito", "Tarjeta de crédito", "Credit card"]),
                Some("04") => Some(["Cartão de débito", "Tarjeta de débito", "Debit card"]),
                Some("17") => Some(["Pix"; 3]),
                _ => None,
            };
            let means = means
                .map(|words| self.language.pick(words).to_owned())
                .or_else(|| payment.means.as_ref().map(|code| format!("tPag {code}")));
            let authorization = payment.authorization.as_ref().map(|code| format!("aut. {code}"));
            self.field(
                ["Pagamento", "Pago", "Payment"],
                joined([payment.amount.map(money), means, authorization]),
            );
        }
        if !invoice.remarks.is_empty() {
            self.page.heading(self.language.pick([
                "Informações adicionais",
                "Información adicional",
                "Additional information",
            ]));
            invoice
                .remarks
                .iter()
                .for_each(|remark| self.page.paragraph(Font::Regular, 9.5, remark));
        }
    }

    fn items(&mut self, invoice: &Invoice) {
        let say = |words| self.language.pick(words);
        let row =
            |page: &mut Typesetter, font, [description, quantity, price, total]: [&str; 4]| {
                page.row(
                    9.5,
                    &[
                        (0.0, 260.0, font, description),
                        (270.0, 65.0, font, quantity),
                        (335.0, 80.0, font, price),
                        (415.0, 80.0, font, total),
                    ],
                );
            };
        self.page.heading(say(["Itens", "Artículos", "Items"]));
        row(
            &mut self.page,
            Font::Bold,
            [
                ["Descrição", "Descripción", "Description"],
                ["Qtde.", "Cant.", "Quantity"],
                ["Unitário", "Unitario", "Unit price"],
                ["Total"; 3],
            ]
            .map(say),
        );
        for item in &invoice.items {
            let quantity = item.quantity.map(|quantity| {
                format!("{} {}", quantity.written(0), item.unit.as_deref().unwrap_or_default())
            });
            let cells = [
                joined([item.code.clone(), Some(item.description.clone())]),
                quantity,
                item.unit_price.map(money),
                item.total.map(money),
            ];
            row(
                &mut self.page,
                Font::Regular,
                cells.each_ref().map(|cell| cell.as_deref().unwrap_or_default()),
            );
        }
        self.page.rule();
        let unless_zero =
            |amount: Option<Decimal>| amount.filter(|amount| amount.units > 0).map(money);
        self.field(["Frete", "Flete", "Freight"], unless_zero(invoice.freight));
        self.field(["Desconto", "Descuento", "Discount"], unless_zero(invoice.discount));
        self.field(
            ["Total da nota", "Total de la factura", "Invoice total"],
            Some(money(invoice.total)),
        );
    }

    fn event(&mut self, event: &Event) {
        let flaws = [
            (event.is_test, TEST),
            (event.cancels(), CANCELLED),
            (!event.is_registered(), UNREGISTERED),
            (
                matches!(event.kind, EventKind::DeliveryFailed | EventKind::DeliveryWithdrawn),
                NOT_DELIVERED,
            ),
        ];
        let title = event.description.as_deref().unwrap_or(self.language.pick([
            "Evento de NF-e",
            "Evento de NF-e",
            "NF-e event",
        ]));
        self.open(title, &flaws, &event.key, event.protocol.as_ref());
        self.field(
            ["Data do evento", "Fecha del evento", "Date of the event"],
            event.happened_at.as_deref().map(time),
        );
        self.field(["Justificativa", "Justificación", "Explanation"], event.explanation.clone());
        self.field(["Entrega", "Entrega", "Delivered"], event.delivered_at.as_deref().map(time));
        self.field(
            ["Recebido por", "Recibido por", "Received by"],
            joined([event.receiver.name.clone(), event.receiver.document.clone()]),
        );
    }

    fn open(
        &mut self,
        title: &str,
        flaws: &[(bool, Flaw)],
        key: &str,
        protocol: Option<&Protocol>,
    ) {
        if !self.page.is_blank() {
            self.page.new_page();
        }
        self.page.paragraph(Font::Bold, 18.0, title);
        let origin = [
            "Extrato do arquivo XML. Não é o DANFE. Consulte a chave em www.nfe.fazenda.gov.br.",
            "Extracto del archivo XML. No es el DANFE. Consulta la clave en www.nfe.fazenda.gov.br.",
            "An extract of the XML file, not the DANFE. Check the key at www.nfe.fazenda.gov.br.",
        ];
        self.page.paragraph(Font::Regular, 9.0, self.language.pick(origin));
        for (_, (mark, warning)) in flaws.iter().filter(|(is_so, _)| *is_so) {
            self.page.skip(4.0);
            self.page.paragraph(Font::Bold, 20.0, self.language.pick(*mark));
            self.warnings.insert(Loss::Validity.because(*warning));
        }
        self.page.heading(self.language.pick(["Chave de acesso", "Clave de acceso", "Access key"]));
        self.barcode(key);
        let groups: Vec<String> =
            key.chars().collect::<Vec<_>>().chunks(4).map(String::from_iter).collect();
        self.page.row(11.5, &[(0.0, TEXT_WIDTH, Font::Bold, &groups.join(" "))]);
        self.page.skip(6.0);
        if let Some(protocol) = protocol {
            self.field(
                ["Protocolo", "Protocolo", "Protocol"],
                joined([protocol.number.clone(), protocol.received_at.as_deref().map(time)]),
            );
            self.field(
                ["Situação", "Estado", "Status"],
                joined([Some(protocol.status.to_string()), protocol.reason.clone()]),
            );
        }
    }

    fn barcode(&mut self, key: &str) {
        // The first character picks the code set: C for pairs of digits, B where a CNPJ has letters.
        let (set, pixels) = if key.bytes().all(|byte| byte.is_ascii_digit()) {
            ('\u{106}', 4.0)
        } else {
            ('\u{181}', 2.0)
        };
        let is_key = key.len() == 44 && key.bytes().all(|byte| byte.is_ascii_alphanumeric());
        let Some(Ok(code)) = is_key.then(|| Code128::new(format!("{set}{key}"))) else { return };
        let (bottom, mut left) = (self.page.make_room(BAR_HEIGHT) - BAR_HEIGHT, 140.0 * PIXEL);
        for run in code.encode().chunk_by(PartialEq::eq) {
            let width = run.len() as f32 * pixels * PIXEL;
            if run[0] == 1 {
                self.page.content().rect(left, bottom, width, BAR_HEIGHT).fill_nonzero();
            }
            left += width;
        }
        self.page.skip(BAR_HEIGHT + 6.0);
    }

    fn party(&mut self, title: Words, party: &Party) {
        self.page.heading(self.language.pick(title));
        self.field(["Nome", "Nombre", "Name"], party.name.clone());
        self.field(["CPF/CNPJ"; 3], party.document.as_deref().map(punctuated));
        self.field(["Endereço", "Dirección", "Address"], party.address.clone());
        self.field(["E-mail"; 3], party.email.clone());
    }

    fn field(&mut self, label: Words, value: Option<String>) {
        self.page.field(self.language.pick(label), &value.unwrap_or_default());
    }
}

fn joined<const N: usize>(parts: [Option<String>; N]) -> Option<String> {
    parts.into_iter().flatten().reduce(|all, part| format!("{all} – {part}"))
}

fn money(amount: Decimal) -> String {
    format!("R$ {}", amount.written(2))
}

/// `2026-12-21T15:42:10-03:00` as `21/12/2026 15:42:10 -03:00`, and anything else as it is.
fn time(written: &str) -> String {
    let parts = || {
        let (date, time) = written.split_once('T')?;
        let (clock, offset) = time.split_at_checked(8)?;
        Some(format!("{} {clock} {offset}", date.rsplit('-').collect::<Vec<_>>().join("/")))
    };
    parts().unwrap_or_else(|| written.to_owned())
}

fn punctuated(document: &str) -> String {
    let mask = match document.chars().count() {
        11 => "###.###.###-##",
        14 => "##.###.###/####-##",
        _ => return document.to_owned(),
    };
    let mut characters = document.chars();
    mask.chars()
        .filter_map(|place| if place == '#' { characters.next() } else { Some(place) })
        .collect()
}
