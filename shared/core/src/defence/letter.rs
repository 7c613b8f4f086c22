//! The letter to the issuer's analyst. Each sentence is made from a fact, and drops out without it.

use jiff::civil::Date;

use super::{
    Facts, Ground, GroundCode, InvoiceStatus, Purchase,
    matching::same_name,
    pages::{document, quantity_of},
};
use crate::{
    case::Reason,
    evidence::Evidence,
    language::Language::Portuguese,
    money::Money,
    reasons::{Category, Meaning, document_kind, document_name},
};

const MOST_ITEMS_NAMED: usize = 3;
const MOST_REFUNDS_DATED: usize = 10;
/// Past this, the cover's own list of exhibits must do.
const MOST_EXHIBITS_EXPLAINED: usize = 20;

pub(super) fn money(amount: &Money) -> String {
    Portuguese.money(amount)
}

pub(super) fn day(date: Date) -> String {
    Portuguese.date(date)
}

/// `value` between two texts, or nothing at all.
fn phrase(before: &str, value: Option<impl AsRef<str>>, after: &str) -> String {
    value.map_or(String::new(), |value| format!("{before}{}{after}", value.as_ref()))
}

/// As in "a, b e c".
fn listed(parts: impl IntoIterator<Item = String>) -> Option<String> {
    let mut parts: Vec<_> = parts.into_iter().collect();
    let last = parts.pop()?;
    Some(if parts.is_empty() { last } else { format!("{} e {last}", parts.join(", ")) })
}

impl Facts<'_> {
    /// It opens with its strongest ground, since Cielo's short text takes only the first sentences.
    pub(super) fn letter(&self, grounds: &[Ground], exhibits: &[&Evidence]) -> String {
        let (number, amount) =
            (&self.case.provider_id, phrase(", de ", self.case.amount.as_ref().map(money), ""));
        let Reason { code, description } = &self.case.reason;
        let described =
            phrase(" (", description.as_deref().map(|text| text.trim_end_matches('.')), ")");
        let reason = phrase(", aberto pelo motivo ", code.as_ref(), &described);
        let request = match self.meaning.category() {
            Category::DocumentRequest => format!(
                "Apresentamos os documentos do caso {number}{amount}{reason}, e solicitamos a reversão do débito."
            ),
            _ => format!("Solicitamos a reversão do chargeback {number}{amount}{reason}."),
        };
        let request =
            request + &phrase(" Desta venda, ", self.partly_refunded(), " já foram estornados.");
        let opening =
            grounds.iter().rfold(request, |text, ground| format!("{} {text}", ground.detail));
        let paragraphs = [Some(opening), self.purchase(), self.timeline(), self.exhibits(exhibits)];
        paragraphs.into_iter().flatten().collect::<Vec<_>>().join("\n\n")
    }

    /// The ground in a sentence, if the facts bear it out.
    pub(super) fn argument(&self, ground: GroundCode) -> Option<String> {
        let (payment, disputed) = (&self.payment, self.case.amount.as_ref());
        match ground {
            GroundCode::AlreadyRefunded => {
                let (disputed, refunds) = (disputed?, self.refunds());
                let sum = Money { minor: self.sum_of(refunds), ..disputed.clone() };
                let last = refunds.iter().map(|refund| refund.date).collect::<Option<Vec<_>>>().and_then(|dates| dates.into_iter().max());
                let when = phrase(if refunds.len() == 1 { " em " } else { " até " }, last.map(day), "");
                // A part that was refunded may not be the part that is disputed, unless the dispute is about it.
                let paid = self.sale_amount().filter(|_| self.meaning != Meaning::CreditNotProcessed);
                (sum.minor > 0 && sum.minor >= disputed.minor.max(paid.unwrap_or(disputed).minor)).then(|| {
                    format!("O estabelecimento já estornou {}{when}, e manter o chargeback devolveria o mesmo valor duas vezes.", money(&sum))
                })
            }
            GroundCode::DuplicateChargeback => {
                let (disputed, paid) = (disputed?, self.sale_amount()?);
                let amounts = self.earlier.iter().filter_map(|earlier| earlier.amount.as_ref());
                let sum = amounts.fold(disputed.minor, |sum, amount| sum.saturating_add(amount.minor));
                let first = self.earlier.first().filter(|_| sum > paid.minor)?;
                Some(format!(
                    "Esta transação já foi objeto do chargeback {}{}, e os valores contestados somam mais do que os {} da venda.",
                    first.number,
                    phrase(", de ", first.date.map(day), ""),
                    money(paid)
                ))
            }
            GroundCode::Authenticated => {
                let (eci, brand) = (payment.eci.as_deref()?, payment.brand.as_ref()?.to_lowercase());
                let authenticated = match brand.as_str() {
                    "master" | "mastercard" => ["02", "01"],
                    "visa" | "elo" | "amex" => ["05", "06"],
                    _ => return None,
                };
                let by = ["pelo emissor", "pela bandeira"][authenticated.iter().position(|code| *code == eci)?];
                Some(format!("A transação foi autenticada {by} por 3-D Secure (ECI {eci}), o que atribui ao emissor a responsabilidade por fraude."))
            }
            GroundCode::Delivered => self.delivered().map(|delivery| {
                format!(
                    "O pedido consta como entregue{}{}{}.",
                    phrase(" em ", delivery.delivered_on.map(day), ""),
                    phrase(", conforme o rastreamento ", delivery.tracking_code.as_ref(), ""),
                    phrase(" (", delivery.carrier.as_ref().filter(|_| delivery.tracking_code.is_some()), ")"),
                )
            }),
            GroundCode::AmountMatchesOrder => {
                let total = self.order.total.as_ref().filter(|total| Some(*total) == self.sale_amount())?;
                Some(format!("O valor cobrado, {}, é igual ao total do pedido.", money(total)))
            }
            GroundCode::Authorized => {
                let when = phrase(" em ", payment.received_at.map(|at| day(at.date())), "");
                Some(format!("A transação recebeu{when} o código de autorização {}.", payment.authorization_code.as_ref()?))
            }
            GroundCode::BuyerIsCardholder => (same_name(&self.buyer()?.name, &payment.card_holder)?).then(|| {
                "O nome de quem fez o pedido corresponde ao do portador informado no pagamento.".to_owned()
            }),
            GroundCode::EarlierPurchases => match self.earlier_purchases().len() {
                0 => None,
                1 => Some("Segundo os registros da loja, o mesmo cliente fez uma compra anterior, não contestada.".to_owned()),
                count => Some(format!("Segundo os registros da loja, o mesmo cliente fez {count} compras anteriores, não contestadas.")),
            },
        }
    }

    /// It lessens what is owed, without answering the chargeback.
    fn partly_refunded(&self) -> Option<String> {
        let disputed = self.case.amount.as_ref()?;
        let sum = Money { minor: self.sum_of(self.refunds()), ..disputed.clone() };
        (sum.minor > 0 && self.argument(GroundCode::AlreadyRefunded).is_none()).then(|| money(&sum))
    }

    /// What was charged, if that is known apart from what is disputed.
    pub(super) fn sale_amount(&self) -> Option<&Money> {
        let read = self.defence.payment.as_ref().and_then(|payment| payment.value.amount.as_ref());
        read.or(self.case.chargeback()?.sale.amount.as_ref())
    }

    /// Neither this very order, nor one that came after it.
    pub(super) fn earlier_purchases(&self) -> Vec<&Purchase> {
        let paid_on = self.payment.received_at.map(|at| at.date());
        let is_earlier = |purchase: &&Purchase| {
            purchase.date.is_some_and(|date| paid_on.is_none_or(|paid_on| date < paid_on))
                && (purchase.id.is_none() || purchase.id.as_deref() != self.order_number())
        };
        self.order.earlier_purchases.iter().filter(is_earlier).collect()
    }

    fn purchase(&self) -> Option<String> {
        let buyer = self.buyer().unwrap_or_default();
        let named = self.order.items.iter().filter_map(|item| {
            Some(format!("{}{}", phrase("", quantity_of(item), " × "), item.description.as_ref()?))
        });
        let mut items: Vec<_> = named.collect();
        if items.len() > MOST_ITEMS_NAMED + 1 {
            let others = items.split_off(MOST_ITEMS_NAMED).len();
            items.push(format!("mais {others} itens"));
        }
        let order = format!(
            "O pedido{}",
            phrase(" ", self.order.id.as_ref().or(self.payment.order_id.as_ref()), "")
        );
        let who = buyer.name.as_ref().map(|name| {
            format!(
                "foi feito em nome de {name}{}",
                phrase(
                    " (",
                    buyer
                        .document
                        .as_deref()
                        .map(document)
                        .map(|(kind, number)| format!("{kind} {number}")),
                    ")"
                )
            )
        });
        let what = listed(items).map(|items| format!("contém {items}"));
        let sentences = [
            listed(who.into_iter().chain(what)).map(|said| format!("{order} {said}.")),
            self.address().map(|address| format!("O endereço de entrega é {address}.")),
            self.delivered()
                .and_then(|delivery| delivery.received_by.as_ref())
                .map(|name| format!("O registro de entrega indica o recebimento por {name}.")),
        ];
        sentences.into_iter().flatten().reduce(|text, sentence| format!("{text} {sentence}"))
    }

    fn timeline(&self) -> Option<String> {
        let (payment, order) = (&self.payment, &self.order);
        let invoice = order
            .invoice
            .as_ref()
            .filter(|invoice| invoice.status == Some(InvoiceStatus::Authorized));
        let shipment = order.delivery.as_ref();
        let codes = [("NSU ", &payment.nsu), ("autorização ", &payment.authorization_code)];
        let codes = listed(
            codes.into_iter().filter_map(|(name, code)| Some(format!("{name}{}", code.as_ref()?))),
        );
        let mut steps = vec![
            (order.date, "pedido registrado na loja".to_owned()),
            (
                payment.received_at.map(|at| at.date()),
                format!(
                    "pagamento{} com cartão{}{}",
                    phrase(" de ", self.sale_amount().map(money), ""),
                    phrase(" ", payment.brand.as_ref(), ""),
                    phrase(" (", codes, ")")
                ),
            ),
            (
                invoice.and_then(|invoice| invoice.date),
                format!(
                    "emissão da nota fiscal{}",
                    phrase(" nº ", invoice.and_then(|invoice| invoice.number.as_ref()), "")
                ),
            ),
            (
                shipment.and_then(|shipment| shipment.shipped_on),
                format!(
                    "envio do pedido{}",
                    phrase(
                        ", com o código ",
                        shipment.and_then(|shipment| shipment.tracking_code.as_ref()),
                        ""
                    )
                ),
            ),
            (
                self.delivered().and_then(|delivery| delivery.delivered_on),
                match self.delivered().and_then(|delivery| delivery.tracking_code.as_ref()) {
                    Some(_) => "entrega registrada no rastreamento".to_owned(),
                    None => "entrega registrada pela loja".to_owned(),
                },
            ),
        ];
        steps.extend(
            self.refunds()
                .iter()
                .take(MOST_REFUNDS_DATED)
                .map(|refund| (refund.date, format!("estorno de {}", money(&refund.amount)))),
        );
        steps.push((self.case.chargeback()?.date, "abertura do chargeback".to_owned()));
        let mut steps: Vec<_> =
            steps.into_iter().filter_map(|(date, what)| Some((date?, what))).collect();
        steps.sort_by_key(|(date, _)| *date);
        (steps.len() > 1).then(|| {
            steps.iter().fold("Cronologia".to_owned(), |text, (date, what)| {
                format!("{text}\n{}: {what}.", day(*date))
            })
        })
    }

    fn exhibits(&self, exhibits: &[&Evidence]) -> Option<String> {
        let line = |(number, file): (usize, &&Evidence)| {
            let kind = file.kind.as_deref().map(document_kind).unwrap_or_default();
            // Only of what gathering made do we know what it holds.
            let shows =
                self.shown_by(&kind, file).filter(|_| self.defence.attached.contains(&file.id));
            let name = document_name(&kind, Portuguese).map_or(file.name.clone(), str::to_owned);
            format!("\nAnexo {number}: {}.", shows.unwrap_or(name))
        };
        let lines: String = (1..).zip(exhibits).take(MOST_EXHIBITS_EXPLAINED).map(line).collect();
        (!lines.is_empty()).then(|| format!("O que mostram os anexos{lines}"))
    }

    fn shown_by(&self, kind: &str, file: &Evidence) -> Option<String> {
        let has = |present: bool, name: &str| present.then(|| name.to_owned());
        let (payment, buyer) = (&self.payment, self.buyer().unwrap_or_default());
        let (name, parts) = match kind {
            "sales_receipt" => (
                "Registro da venda",
                vec![
                    has(payment.nsu.is_some(), "o NSU"),
                    has(payment.authorization_code.is_some(), "o código de autorização"),
                    has(
                        payment.eci.is_some() && self.meaning.category() == Category::Fraud,
                        "o ECI",
                    ),
                    has(!self.refunds().is_empty(), "os estornos"),
                ],
            ),
            "customer_record" => (
                "Cadastro do cliente",
                vec![
                    has(buyer.name.is_some(), "o nome"),
                    has(buyer.document.is_some(), "o documento"),
                    has(self.address().is_some(), "o endereço de entrega"),
                    has(!self.order.items.is_empty(), "os itens do pedido"),
                    has(!self.earlier_purchases().is_empty(), "as compras anteriores"),
                ],
            ),
            "proof_of_delivery" => (
                "Registro de entrega",
                vec![
                    has(self.delivered()?.tracking_code.is_some(), "o código de rastreamento"),
                    has(self.delivered()?.delivered_on.is_some(), "a data"),
                    has(self.address().is_some(), "o destino"),
                ],
            ),
            "invoice" => {
                let invoice = self.order.invoice.as_ref()?;
                return Some(format!(
                    "{}{}{}",
                    if file.name.ends_with(".xml") {
                        "Extrato do XML da nota fiscal"
                    } else {
                        "Nota fiscal"
                    },
                    phrase(" nº ", invoice.number.as_ref(), ""),
                    phrase(", de ", invoice.total.as_ref().map(money), "")
                ));
            }
            _ => return None,
        };
        Some(format!("{name}{}", phrase(", com ", listed(parts.into_iter().flatten()), "")))
    }
}
