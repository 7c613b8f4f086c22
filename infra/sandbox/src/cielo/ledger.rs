//! Everything that the simulated Cielo knows: merchants, tokens and chargebacks.

use std::collections::HashMap;

use jiff::{SignedDuration, Timestamp, civil::Date};

use super::{
    Habits,
    authority::Identity,
    chargeback::{Case, Chargeback, IssuerDocument, Sale},
    codes::{self, Code},
    fixtures::{Merchant, NewCase},
};
use crate::{ReceivedFile, shared::later};

pub(crate) const TOKEN_LIFE: SignedDuration = SignedDuration::from_secs(300);

/// How long before its first chargeback each sale was made.
const SALE_AGE: SignedDuration = SignedDuration::from_hours(31 * 24);

// Ids count up from these. They overflow a `u64`, and neighbours are equal as an `f64`.
const CASE_IDS: u128 = 73_105_482_916_000_000_000;
const CHARGEBACK_IDS: u128 = 84_216_593_027_000_000_000;
const DOCUMENT_IDS: u128 = 95_327_604_138_000_000_000;

struct Token {
    establishment_number: String,
    expires: Timestamp,
}

#[derive(Default)]
pub(crate) struct Ledger {
    merchants: Vec<Merchant>,
    tokens: HashMap<String, Token>,
    /// In the order added.
    chargebacks: Vec<Chargeback>,
    chargebacks_made: u64,
    documents_made: u64,
    pub(crate) busy_calls_left: u32,
    /// By the number of each branch.
    pub(crate) head_offices: HashMap<String, String>,
    pub(crate) habits: Habits,
}

impl Ledger {
    pub(crate) fn add_merchant(&mut self, identity: Identity) -> Merchant {
        let merchant = Merchant {
            client_id: crate::shared::guid().to_string(),
            client_secret: crate::shared::guid().simple().to_string(),
            establishment_number: format!("29{:08}", 63_500_001 + self.merchants.len()),
            certificate_pem: identity.certificate_pem,
            private_key_pem: identity.private_key_pem,
        };
        self.merchants.push(merchant.clone());
        merchant
    }

    /// A new token, or `None` if the credentials are wrong.
    pub(crate) fn issue_token(&mut self, id: &str, secret: &str, now: Timestamp) -> Option<String> {
        let merchant = self
            .merchants
            .iter()
            .find(|merchant| merchant.client_id == id && merchant.client_secret == secret)?;
        let token = Token {
            establishment_number: merchant.establishment_number.clone(),
            expires: later(now, TOKEN_LIFE),
        };
        let text = crate::shared::guid().simple().to_string();
        self.tokens.insert(text.clone(), token);
        Some(text)
    }

    /// The establishment that a live token was issued to.
    pub(crate) fn holder_of(&self, token: &str, now: Timestamp) -> Option<String> {
        let token = self.tokens.get(token).filter(|token| now < token.expires)?;
        Some(token.establishment_number.clone())
    }

    pub(crate) fn add_case(&mut self, merchant: &Merchant, new: NewCase, today: Date) -> String {
        self.chargebacks_made += 1;
        let serial = self.chargebacks_made;
        let id_case = new.id_case.unwrap_or_else(|| long_id(CASE_IDS, serial));
        let received = new.received.unwrap_or(today);
        let case = Case {
            id: id_case.clone(),
            establishment_number: merchant.establishment_number.clone(),
            amount_cents: new.amount_cents,
            brand_code: new.brand_code,
            reason_code: new.reason_code,
            reason_description: new.reason_description,
            sale: invent_sale(serial, merchant, received),
        };
        self.chargebacks.retain(|chargeback| chargeback.case.id != id_case);
        self.chargebacks.push(Chargeback::first(long_id(CHARGEBACK_IDS, serial), case, received));
        id_case
    }

    pub(crate) fn add_second_chargeback(&mut self, id_case: &str, today: Date) {
        self.chargebacks_made += 1;
        let id = long_id(CHARGEBACK_IDS, self.chargebacks_made);
        let second = self.latest(id_case).map(|earlier| earlier.supersede(id, today));
        self.chargebacks.extend(second);
    }

    pub(crate) fn add_issuer_document(&mut self, id_case: &str, file: ReceivedFile, today: Date) {
        self.documents_made += 1;
        let id = long_id(DOCUMENT_IDS, self.documents_made);
        if let Some(chargeback) = self.latest(id_case) {
            chargeback.issuer_documents.push(IssuerDocument { id, file, added: today });
        }
    }

    pub(crate) fn latest(&mut self, id_case: &str) -> Option<&mut Chargeback> {
        self.chargebacks.iter_mut().rfind(|chargeback| chargeback.case.id == id_case)
    }

    /// A case's chargebacks, oldest first.
    pub(crate) fn chargebacks_in(&self, id_case: &str) -> Vec<&Chargeback> {
        self.chargebacks.iter().filter(|chargeback| chargeback.case.id == id_case).collect()
    }

    pub(crate) fn branches_of(&self, head_office: &str) -> Vec<String> {
        let under = self.head_offices.iter().filter(|(_, head)| *head == head_office);
        under.map(|(branch, _)| branch.clone()).collect()
    }

    pub(crate) fn chargebacks_of(&self, establishments: &[String]) -> Vec<&Chargeback> {
        self.chargebacks
            .iter()
            .filter(|chargeback| establishments.contains(&chargeback.case.establishment_number))
            .collect()
    }

    /// An unknown id has no code of its own, so it counts as another establishment's.
    pub(crate) fn chargeback(
        &mut self,
        establishment: &str,
        id: &str,
    ) -> Result<&mut Chargeback, Code> {
        self.chargebacks
            .iter_mut()
            .find(|found| found.id == id && found.case.establishment_number == establishment)
            .ok_or(codes::FOREIGN_CHARGEBACK)
    }

    /// Whether this call is one of those to be turned away.
    pub(crate) fn take_busy_call(&mut self) -> bool {
        let is_busy = self.busy_calls_left > 0;
        self.busy_calls_left = self.busy_calls_left.saturating_sub(1);
        is_busy
    }
}

fn long_id(base: u128, serial: u64) -> String {
    (base + u128::from(serial)).to_string()
}

fn invent_sale(serial: u64, merchant: &Merchant, received: Date) -> Sale {
    let tid = match serial % 3 {
        1 => Some(format!("{}{serial:08}WD", merchant.establishment_number)),
        2 => None,
        _ => Some(String::new()),
    };
    Sale {
        date: received.saturating_sub(SALE_AGE),
        authorization: format!("K{serial:05}"),
        // Receipts pad it to six digits. As a number it loses the zeros.
        nsu: 7_300 + serial,
        tid,
        reference_number: format!("7482915{serial:016}"),
    }
}
