//! Each brand's reason codes.

use super::Meaning::{self, *};

type Codes = &'static [(u16, Meaning)];

/// They arrive without the dot: 104 is 10.4.
#[rustfmt::skip]
const VISA: Codes = &[
    (101, CounterfeitCard), (102, ChipNotUsed), (103, FraudInPerson), (104, FraudOnline), (105, FraudProgramme),
    (111, CardOnBulletin), (112, Declined), (113, NotAuthorised),
    (121, LatePresentment), (122, WrongTransactionType), (123, WrongCurrency), (124, WrongAccount),
    (125, WrongAmount), (126, DuplicateOrPaidOtherwise), (127, InvalidData),
    (131, NotReceived), (132, RecurrenceCancelled), (133, Defective), (134, CounterfeitGoods),
    (135, Misrepresented), (136, CreditNotProcessed), (137, Cancelled), (138, CreditRefused),
];

#[rustfmt::skip]
const MASTERCARD: Codes = &[
    (4837, NotRecognised), (4840, FraudulentProcessing), (4849, FraudProgramme), (4850, NotRecognised),
    (4854, NotRecognised), (4862, CounterfeitCard), (4863, NotRecognised), (4870, CounterfeitCard), (4871, ChipNotUsed),
    (4807, CardOnBulletin), (4808, NotAuthorised), (4812, AccountUnknown), (4835, CardExpired), (4847, OverFloorLimit),
    (4831, WrongAmount), (4834, Duplicate), (4842, LatePresentment), (4846, WrongCurrency),
    (4841, RecurrenceCancelled), (4853, GeneralDispute), (4855, NotReceived), (4857, PhoneCall),
    (4859, ServiceNotRendered), (4860, CreditNotProcessed),
];
const NOT_IN_DINERS: &[u16] = &[4854, 4857, 4860, 4862, 4863, 4870];

#[rustfmt::skip]
const ELO: Codes = &[
    (62, CounterfeitCard), (75, NotRecognised), (81, FraudInPerson), (83, FraudOnline),
    (70, CardOnBulletin), (71, Declined), (72, NotAuthorised), (73, CardExpired),
    (74, LatePresentment), (76, WrongCurrency), (80, WrongAmountOrAccount), (82, Duplicate), (86, PaidOtherwise),
    (30, NotReceived), (41, RecurrenceCancelled), (53, Defective), (85, CreditNotProcessed),
];

#[rustfmt::skip]
const AMEX: Codes = &[
    (4527, NoImprint), (4540, FraudOnline), (4763, FraudProgramme), (4798, CounterfeitCard), (4799, LostOrStolen),
    (4521, NotAuthorised), (4755, NotAuthorised),
    (4507, WrongAmountOrAccount), (4512, Duplicate), (4515, PaidOtherwise), (4523, WrongAccount),
    (4530, WrongCurrency), (4534, Duplicate), (4536, LatePresentment), (4752, WrongTransactionType),
    (4513, CreditNotProcessed), (4544, RecurrenceCancelled), (4553, Defective), (4554, NotReceived),
    (4750, CarRental), (4754, LegalDispute), (4516, RequestUnanswered), (4517, RequestIllegible),
];

/// Each brand in Braspag's spelling, with its codes and those of them that it lacks.
const BRANDS: [(&str, Codes, &[u16]); 6] = [
    ("Visa", VISA, &[]),
    ("Master", MASTERCARD, &[]),
    ("Hipercard", MASTERCARD, &[]),
    ("Diners", MASTERCARD, NOT_IN_DINERS),
    ("Elo", ELO, &[]),
    ("Amex", AMEX, &[]),
];

impl Meaning {
    /// Every brand and code.
    pub fn catalogue() -> impl Iterator<Item = (&'static str, u16, Self)> {
        BRANDS.into_iter().flat_map(|(brand, codes, lacking)| {
            codes
                .iter()
                .filter(|(code, _)| !lacking.contains(code))
                .map(move |&(code, meaning)| (brand, code, meaning))
        })
    }

    /// Without a brand that we know, the code decides alone, as no two brands give one different meanings.
    pub fn of(brand: Option<&str>, code: &str) -> Self {
        let spelt = brand.unwrap_or_default().to_lowercase().replace("american express", "amex");
        let brand =
            BRANDS.iter().map(|(name, ..)| *name).find(|name| spelt.contains(&name.to_lowercase()));
        let code = family_of(code).parse().ok();
        let is_match = |(of, known, _): &(&str, u16, Self)| {
            Some(*known) == code && brand.is_none_or(|brand| brand == *of)
        };
        Self::catalogue().find(is_match).map_or(Unknown, |(.., meaning)| meaning)
    }
}

/// Visa's 10.4 comes as 104 from some APIs.
fn plain(code: &str) -> String {
    code.trim().replace('.', "").to_lowercase()
}

/// Without its last level: Visa's `12.6.1`, `1261` and `12.6` are all `126`.
fn family_of(code: &str) -> String {
    let mut code = plain(code);
    if matches!(code.as_bytes(), [b'1', b'0'..=b'3', b'0'..=b'9', b'0'..=b'9']) {
        code.pop();
    }
    code
}

/// Whether `code` is `wanted`, or one of its family. `12.6.2` is not `12.6.1`, but `12.6` may be either.
pub(crate) fn is_among(code: &str, wanted: &str) -> bool {
    family_of(code) == plain(wanted)
        || plain(code) == family_of(wanted)
        || plain(code) == plain(wanted)
}
