//! Identifiers: a prefix that names the type, then 24 hex digits.
//!
//! Parsing admits nothing else, so an id is safe inside a table key, an S3 key or a URL.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

const DIGITS: usize = 24;

/// Text that is not an id of the expected type.
#[derive(Debug, thiserror::Error)]
#[error("expected an id of the form {prefix}_ followed by {DIGITS} hex digits")]
pub struct MalformedId {
    prefix: &'static str,
}

/// The SHA-256 of `bytes`, in hex.
pub fn sha256_hex(bytes: &[u8]) -> String {
    hex::encode(Sha256::digest(bytes))
}

/// A short digest of several texts. Their lengths are hashed too, so `ab, c` differs from `a, bc`.
pub fn fingerprint(parts: &[&str]) -> String {
    let mut hasher = Sha256::new();
    for part in parts {
        hasher.update((part.len() as u64).to_be_bytes());
        hasher.update(part);
    }
    hex::encode(&hasher.finalize()[..DIGITS / 2])
}

macro_rules! id {
    ($(#[$doc:meta])* $name:ident, $prefix:literal) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
        #[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
        #[serde(try_from = "String")]
        pub struct $name(String);

        impl $name {
            /// The id that `parts` always lead to, so that repeated work lands on one item.
            pub fn derive(parts: &[&str]) -> Self {
                Self(format!("{}_{}", $prefix, fingerprint(parts)))
            }

            pub fn as_str(&self) -> &str {
                &self.0
            }
        }

        impl FromStr for $name {
            type Err = MalformedId;

            fn from_str(text: &str) -> Result<Self, MalformedId> {
                check(text, $prefix).map(|()| Self(text.to_owned()))
            }
        }

        impl TryFrom<String> for $name {
            type Error = MalformedId;

            fn try_from(text: String) -> Result<Self, MalformedId> {
                check(&text, $prefix).map(|()| Self(text))
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.write_str(&self.0)
            }
        }
    };
}

fn check(text: &str, prefix: &'static str) -> Result<(), MalformedId> {
    let is_hex = |byte: u8| matches!(byte, b'0'..=b'9' | b'a'..=b'f');
    match text.strip_prefix(prefix).and_then(|rest| rest.strip_prefix('_')) {
        Some(digits) if digits.len() == DIGITS && digits.bytes().all(is_hex) => Ok(()),
        _ => Err(MalformedId { prefix }),
    }
}

id!(/** A seller's connection to one provider. */ AccountId, "acc");
id!(/** Something asked of a provider. */ ActionId, "act");
id!(/** A file in a claim's conversation. */ AttachmentId, "att");
id!(/** A claim or a chargeback. */ CaseId, "case");
id!(/** A file that the seller uploaded. */ EvidenceId, "evd");
id!(/** Work waiting in the table. */ JobId, "job");
id!(/** An API key. */ KeyId, "key");
id!(/** A message in a claim's conversation. */ MessageId, "msg");

id!(/** A seller's visit to Mercado Libre to approve the application. */ AuthorizationId, "auth");
id!(/** Something that happened. */ EventId, "evt");

id!(/** A browser that has signed in. */ SessionId, "ses");
id!(/** A file that rules copy onto cases. */ DocumentId, "doc");
id!(/** A URL that events are sent to. */ EndpointId, "whe");
id!(/** Something to be done on cases of some sort. */ RuleId, "rule");
id!(/** A shop's system that orders are read from. */ SourceId, "src");
id!(/** A reply with fields. */ TemplateId, "tpl");
id!(/** A sheet put in the bucket. */ UploadId, "upl");

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn derived_ids_never_change() {
        // Stored cases are found again by this derivation.
        assert_eq!(CaseId::derive(&["acc", "000123"]).as_str(), "case_c3a6b03c6573eb23fa79162b");
    }

    #[test]
    fn part_boundaries_count() {
        assert_ne!(CaseId::derive(&["ab", "c"]), CaseId::derive(&["a", "bc"]));
    }

    #[test]
    fn only_well_formed_ids_parse() {
        let id = CaseId::derive(&["x"]);
        assert_eq!(id.as_str().parse::<CaseId>().unwrap(), id);
        assert!(id.as_str().parse::<ActionId>().is_err());
        for text in ["", "case_", "case_../../../../../../../../", &format!("{id}0")] {
            assert!(text.parse::<CaseId>().is_err(), "{text}");
        }
    }
}
