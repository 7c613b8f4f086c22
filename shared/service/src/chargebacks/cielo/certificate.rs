//! Saying what is wrong with a client certificate. A server that turns one down says little or nothing.

use contesta_cielo::Error;
use contesta_core::failure::{Code, Failure};
use jiff::Timestamp;
use secrecy::{ExposeSecret, SecretString};
use x509_cert::{Certificate, der::DecodePem, time::Time};

const BEGIN: &str = "-----BEGIN CERTIFICATE-----";
const END: &str = "-----END CERTIFICATE-----";

/// `identity` is the certificate and its key.
pub(super) fn check_form(identity: &SecretString) -> Result<(), Failure> {
    let pem = identity.expose_secret();
    let cause = if !pem.contains(BEGIN) && pem.contains("CERTIFICATE REQUEST-----") {
        "`certificate` is the signing request. Give the certificate that Cielo sent back for it."
    } else if !pem.contains(BEGIN) {
        "`certificate` holds no certificate in PEM. `openssl x509 -inform der` converts a binary one."
    } else if pem.contains("ENCRYPTED PRIVATE KEY-----") || pem.contains("Proc-Type: 4,ENCRYPTED") {
        "`private_key` has a passphrase. `openssl pkey -in cielo.key -out plain.key` removes it."
    } else if !pem.contains("PRIVATE KEY-----") {
        "`private_key` holds no key in PEM. It is the file that was made with the signing request."
    } else {
        return Ok(());
    };
    Err(Code::CredentialsRejected.because(cause))
}

/// What a failed token call says of the certificate, if anything.
pub(super) fn cause_of(error: &Error, identity: &SecretString, now: Timestamp) -> Option<String> {
    let text = error.to_string();
    let says = |words: &[&str]| words.iter().any(|word| text.contains(word));
    let is_turned_away = match error {
        Error::Transport(_) => says(&["alert", "closed", "reset", "roken pipe", "close_notify"]),
        // A proxy in front of the token service.
        Error::TokenRefused { error: None, .. } | Error::Status { status: 403 | 495 | 496, .. } => {
            true
        }
        _ => false,
    };
    if !is_turned_away {
        return None;
    }
    let told = if says(&["CertificateExpired"]) {
        "The certificate has expired. Ask Cielo to sign a new one."
    } else if says(&["CertificateRevoked"]) {
        "Cielo has revoked the certificate. Ask it to sign a new one."
    } else if says(&["UnknownCA"]) {
        "The certificate is not one that Cielo signed."
    } else {
        "The likely cause is the certificate. Check that it is the one that Cielo signed."
    };
    Some(own_fault(identity.expose_secret(), now).unwrap_or_else(|| told.to_owned()))
}

/// What the certificate itself shows.
fn own_fault(pem: &str, now: Timestamp) -> Option<String> {
    let first = pem.get(pem.find(BEGIN)?..pem.find(END)? + END.len())?;
    let certificate = Certificate::from_pem(first).ok()?.tbs_certificate;
    let moment = |time: Time| Timestamp::try_from(time.to_system_time()).ok();
    let validity = certificate.validity;
    if let Some(end) = moment(validity.not_after).filter(|end| *end < now) {
        Some(format!("The certificate expired at {end}. Ask Cielo to sign a new one."))
    } else if let Some(start) = moment(validity.not_before).filter(|start| now < *start) {
        Some(format!("The certificate is not valid until {start}."))
    } else {
        (certificate.issuer == certificate.subject)
            .then(|| "The certificate is self-signed, and not one that Cielo signed.".to_owned())
    }
}
