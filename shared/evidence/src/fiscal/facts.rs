//! What an invoice and its events state. Times are as written: ISO 8601, with the issuer's offset.

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Documents {
    pub invoices: Vec<Invoice>,
    pub events: Vec<Event>,
}

/// An NF-e or an NFC-e.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Invoice {
    /// The access key: 44 characters.
    pub key: String,
    /// An NFC-e, which is model 65.
    pub is_for_consumer: bool,
    pub is_test: bool,
    /// It records goods that came in, such as a return, and not a sale.
    pub is_incoming: bool,
    pub number: Option<String>,
    pub series: Option<String>,
    pub issued_at: Option<String>,
    pub nature: Option<String>,
    /// The tax authority's answer for this key.
    pub protocol: Option<Protocol>,
    pub issuer: Party,
    pub recipient: Option<Party>,
    /// Where it differs from the recipient's.
    pub delivery_address: Option<String>,
    pub carrier: Option<String>,
    pub order: Option<String>,
    pub items: Vec<Item>,
    pub freight: Option<Decimal>,
    pub discount: Option<Decimal>,
    pub total: Decimal,
    pub payments: Vec<Payment>,
    pub remarks: Vec<String>,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Protocol {
    /// `cStat`.
    pub status: u16,
    pub reason: Option<String>,
    pub number: Option<String>,
    pub received_at: Option<String>,
}

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Party {
    pub name: Option<String>,
    /// A CPF, a CNPJ or a foreigner's id, without punctuation.
    pub document: Option<String>,
    pub address: Option<String>,
    pub email: Option<String>,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Item {
    pub code: Option<String>,
    pub description: String,
    pub quantity: Option<Decimal>,
    pub unit: Option<String>,
    pub unit_price: Option<Decimal>,
    pub total: Option<Decimal>,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Payment {
    /// `tPag`, such as 03 for a credit card.
    pub means: Option<String>,
    pub amount: Option<Decimal>,
    pub authorization: Option<String>,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Event {
    /// The invoice's.
    pub key: String,
    pub kind: EventKind,
    pub is_test: bool,
    pub description: Option<String>,
    pub happened_at: Option<String>,
    pub protocol: Option<Protocol>,
    /// A cancellation's reason, or a correction's text.
    pub explanation: Option<String>,
    pub delivered_at: Option<String>,
    pub receiver: Party,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EventKind {
    Cancellation,
    Delivery,
    DeliveryWithdrawn,
    DeliveryFailed,
    Other,
}

/// `units` divided by ten, `scale` times.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Decimal {
    pub units: u128,
    pub scale: u32,
}

impl Invoice {
    /// A cancelled invoice's own file usually still says so. Only its event tells.
    pub fn is_authorized(&self) -> bool {
        self.protocol.as_ref().is_some_and(|protocol| matches!(protocol.status, 100 | 150))
    }

    /// Some programs write the cancellation's status into the invoice's own protocol.
    pub fn is_marked_cancelled(&self) -> bool {
        self.protocol
            .as_ref()
            .is_some_and(|protocol| matches!(protocol.status, 101 | 151 | 135 | 155))
    }

    /// Whether the key's last digit checks the others.
    pub fn has_sound_key(&self) -> bool {
        is_sound_key(&self.key)
    }
}

pub(super) const KEY_LENGTH: usize = 44;

pub(super) fn is_sound_key(key: &str) -> bool {
    key.split_at_checked(KEY_LENGTH - 1)
        .is_some_and(|(body, check)| check.as_bytes() == [modulo_11(body, 9)])
}

/// The check digit of a key, a CNPJ or a CPF, whose weights run from 2 at the right.
pub(super) fn modulo_11(body: &str, heaviest: u32) -> u8 {
    let values = body.bytes().rev().map(|byte| u32::from(byte.saturating_sub(b'0')));
    match values.zip((2..=heaviest).cycle()).map(|(value, weight)| value * weight).sum::<u32>() % 11
    {
        0 | 1 => b'0',
        remainder => b'0' + 11 - remainder as u8,
    }
}

impl Documents {
    /// By its own protocol, or by an event beside it.
    pub fn is_cancelled(&self, invoice: &Invoice) -> bool {
        invoice.is_marked_cancelled()
            || self.events.iter().any(|event| event.key == invoice.key && event.cancels())
    }
}

impl Event {
    pub fn is_registered(&self) -> bool {
        self.protocol.as_ref().is_some_and(|protocol| matches!(protocol.status, 135 | 136 | 155))
    }

    pub fn cancels(&self) -> bool {
        self.kind == EventKind::Cancellation && self.is_registered()
    }
}

impl Decimal {
    /// As the schema writes one: digits, and perhaps a point.
    pub(super) fn parse(text: &str) -> Option<Self> {
        let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
        let digits = format!("{whole}{}", fraction.trim_end_matches('0'));
        let is_plain = !whole.is_empty()
            && digits.len() <= 30
            && digits.bytes().all(|byte| byte.is_ascii_digit());
        Some(Self {
            units: digits.parse().ok().filter(|_| is_plain)?,
            scale: (digits.len() - whole.len()) as u32,
        })
    }

    /// As Brazil writes it, with at least `places` after the comma.
    pub(super) fn written(self, places: usize) -> String {
        let digits = format!("{:0width$}", self.units, width = self.scale as usize + 1);
        let (whole, fraction) = digits.split_at(digits.len() - self.scale as usize);
        let groups: Vec<_> =
            whole.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
        format!("{},{fraction:0<places$}", groups.join(".")).trim_end_matches(',').to_owned()
    }
}
