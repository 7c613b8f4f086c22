//! Encryption of what the table must not show: AES-256-GCM under a key that it does not hold.

use aws_lc_rs::{
    aead::{AES_256_GCM, Aad, NONCE_LEN, Nonce, RandomizedNonceKey},
    hmac,
};
use base64::{Engine, prelude::BASE64_STANDARD_NO_PAD};
use contesta_core::{access::Sealed, id::sha256_hex};
use secrecy::{ExposeSecret, SecretString};
use subtle::ConstantTimeEq;

use crate::Error;

pub struct Vault {
    /// The one that seals.
    newest: Key,
    /// These only open.
    others: Vec<Key>,
}

struct Key {
    /// Stands before each ciphertext, and says which key opens it.
    id: String,
    cipher: RandomizedNonceKey,
}

/// Text that is not a list of encryption keys.
#[derive(Debug, thiserror::Error)]
#[error(
    "must hold one or more keys of at least {SHORTEST_KEY} characters, with white space between them"
)]
pub struct BadKeys;

const SHORTEST_KEY: usize = 32;

impl Key {
    fn new(secret: &str) -> Self {
        let root = hmac::Key::new(hmac::HMAC_SHA256, secret.as_bytes());
        let key = RandomizedNonceKey::new(&AES_256_GCM, hmac::sign(&root, b"encryption").as_ref());
        Self {
            id: hex::encode(&hmac::sign(&root, b"id").as_ref()[..4]),
            cipher: key.expect("SHA-256 gives the 32 bytes that AES-256 takes"),
        }
    }
}

impl Vault {
    /// The first of `keys` seals, and any of them opens.
    pub fn new(keys: &SecretString) -> Result<Self, BadKeys> {
        let key =
            |text: &str| if text.len() < SHORTEST_KEY { Err(BadKeys) } else { Ok(Key::new(text)) };
        let mut keys = keys.expose_secret().split_whitespace().map(key);
        Ok(Self { newest: keys.next().ok_or(BadKeys)??, others: keys.collect::<Result<_, _>>()? })
    }

    pub(crate) fn is_current(&self, sealed: &Sealed) -> bool {
        sealed.0.starts_with(&self.newest.id)
    }

    /// `owner` is bound in, so that ciphertext moved to another record does not open.
    pub(crate) fn seal(&self, owner: &str, secret: &SecretString) -> Result<Sealed, Error> {
        let mut bytes = secret.expose_secret().as_bytes().to_vec();
        let nonce = self.newest.cipher.seal_in_place_append_tag(Aad::from(owner), &mut bytes);
        let nonce = nonce.map_err(|_| Error::internal("A secret could not be encrypted."))?;
        let encoded = BASE64_STANDARD_NO_PAD.encode([nonce.as_ref(), bytes.as_slice()].concat());
        Ok(Sealed(format!("{}.{encoded}", self.newest.id)))
    }

    pub(crate) fn open(&self, owner: &str, sealed: &Sealed) -> Result<SecretString, Error> {
        let decrypt = || {
            let (id, encoded) = sealed.0.split_once('.')?;
            let key = self.others.iter().chain([&self.newest]).find(|key| key.id == id)?;
            let mut bytes = BASE64_STANDARD_NO_PAD.decode(encoded).ok()?;
            let (nonce, ciphertext) = bytes.split_first_chunk_mut::<NONCE_LEN>()?;
            let nonce = Nonce::assume_unique_for_key(*nonce);
            let plain = key.cipher.open_in_place(nonce, Aad::from(owner), ciphertext).ok()?;
            Some(str::from_utf8(plain).ok()?.into())
        };
        decrypt().ok_or_else(|| {
            Error::internal(
                "A stored secret does not open. Restore the encryption key that sealed it.",
            )
        })
    }
}

/// A hash to store in place of a secret. Our secrets are random, so it needs no salt or stretching.
pub(crate) fn digest(secret: &SecretString) -> String {
    sha256_hex(secret.expose_secret().as_bytes())
}

/// Compares in constant time.
pub(crate) fn matches_digest(secret: &SecretString, sha256: &str) -> bool {
    digest(secret).as_bytes().ct_eq(sha256.as_bytes()).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn opens_only_with_the_same_key_and_owner() {
        let vault = Vault::new(&"first key".replace(" ", "-").repeat(8).into()).unwrap();
        let sealed = vault.seal("acc_a", &"TG-refresh".into()).unwrap();
        assert!(!sealed.0.contains("TG-refresh"));
        assert_eq!(vault.open("acc_a", &sealed).unwrap().expose_secret(), "TG-refresh");
        assert!(vault.open("acc_b", &sealed).is_err());
        assert!(
            Vault::new(&"second key".replace(" ", "-").repeat(8).into())
                .unwrap()
                .open("acc_a", &sealed)
                .is_err()
        );
    }
}
