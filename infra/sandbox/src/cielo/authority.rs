//! A private certificate authority, for both ends of the mutual TLS.
//!
//! TLS checks validity against the real clock rather than the simulator's, so certificates keep
//! rcgen's default dates, which span centuries.

use std::io;
use std::sync::{Arc, LazyLock};

use rcgen::{
    BasicConstraints, Certificate, CertificateParams, CertifiedIssuer, DnType,
    ExtendedKeyUsagePurpose, IsCa, Issuer, KeyPair, KeyUsagePurpose, PKCS_RSA_SHA256, RsaKeySize,
};
use rustls::pki_types::PrivateKeyDer;
use rustls::server::WebPkiClientVerifier;
use rustls::{RootCertStore, ServerConfig};
use tokio_rustls::TlsAcceptor;

/// Making a key is slow, so clients share one.
static SHARED_KEY: LazyLock<Result<KeyPair, rcgen::Error>> = LazyLock::new(client_key);

pub(crate) struct Identity {
    pub(crate) certificate_pem: String,
    pub(crate) private_key_pem: String,
}

pub(crate) struct Authority {
    root: CertifiedIssuer<'static, KeyPair>,
}

impl Authority {
    pub(crate) fn new(name: &str) -> io::Result<Self> {
        let mut params = named(name, Vec::new())?;
        params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        params.key_usages = vec![KeyUsagePurpose::KeyCertSign];
        let key = KeyPair::generate().map_err(io::Error::other)?;
        let root = CertifiedIssuer::self_signed(params, key).map_err(io::Error::other)?;
        Ok(Self { root })
    }

    pub(crate) fn pem(&self) -> String {
        self.root.pem()
    }

    pub(crate) fn client_identity(&self) -> io::Result<Identity> {
        self.identity_with(SHARED_KEY.as_ref().map_err(io::Error::other)?)
    }

    pub(crate) fn expired_identity(&self) -> io::Result<Identity> {
        let key = SHARED_KEY.as_ref().map_err(io::Error::other)?;
        let mut params = named("Simulated merchant", Vec::new())?;
        params.not_after = rcgen::date_time_ymd(2020, 1, 1);
        let certificate = self.sign(params, key, ExtendedKeyUsagePurpose::ClientAuth)?;
        Ok(Identity { certificate_pem: certificate.pem(), private_key_pem: key.serialize_pem() })
    }

    pub(crate) fn identity_with(&self, key: &KeyPair) -> io::Result<Identity> {
        let params = named("Simulated merchant", Vec::new())?;
        let certificate = self.sign(params, key, ExtendedKeyUsagePurpose::ClientAuth)?;
        Ok(Identity { certificate_pem: certificate.pem(), private_key_pem: key.serialize_pem() })
    }

    /// The server's side of the handshake, which only this authority's clients can complete.
    pub(crate) fn acceptor(&self) -> io::Result<TlsAcceptor> {
        let key = KeyPair::generate().map_err(io::Error::other)?;
        let hosts = vec!["127.0.0.1".to_owned(), "localhost".to_owned()];
        let params = named("Simulated Cielo", hosts)?;
        let certificate = self.sign(params, &key, ExtendedKeyUsagePurpose::ServerAuth)?;

        // Named outright, as the process may have no default provider.
        let provider = Arc::new(rustls::crypto::aws_lc_rs::default_provider());
        let mut roots = RootCertStore::empty();
        roots.add(self.root.der().clone()).map_err(io::Error::other)?;
        let clients =
            WebPkiClientVerifier::builder_with_provider(Arc::new(roots), Arc::clone(&provider))
                .build()
                .map_err(io::Error::other)?;
        let config = ServerConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()
            .map_err(io::Error::other)?
            .with_client_cert_verifier(clients)
            .with_single_cert(vec![certificate.der().clone()], PrivateKeyDer::from(key))
            .map_err(io::Error::other)?;
        Ok(TlsAcceptor::from(Arc::new(config)))
    }

    fn sign(
        &self,
        mut params: CertificateParams,
        key: &KeyPair,
        purpose: ExtendedKeyUsagePurpose,
    ) -> io::Result<Certificate> {
        params.key_usages = vec![KeyUsagePurpose::DigitalSignature];
        params.extended_key_usages = vec![purpose];
        params.use_authority_key_identifier_extension = true;
        let issuer: &Issuer<'_, KeyPair> = &self.root;
        params.signed_by(key, issuer).map_err(io::Error::other)
    }
}

/// RSA-2048, because that is the kind that Cielo signs.
pub(crate) fn client_key() -> Result<KeyPair, rcgen::Error> {
    KeyPair::generate_rsa_for(&PKCS_RSA_SHA256, RsaKeySize::_2048)
}

fn named(name: &str, hosts: Vec<String>) -> io::Result<CertificateParams> {
    let mut params = CertificateParams::new(hosts).map_err(io::Error::other)?;
    params.distinguished_name.push(DnType::CommonName, name);
    Ok(params)
}
