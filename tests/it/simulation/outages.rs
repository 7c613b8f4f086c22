//! Troubles that last: a provider that keeps refusing one read, or all of them, or the account.

use contesta_sandbox::{Fault, Traffic};
use fastrand::Rng;

use super::shop::{Merchant, Shop};

/// Parts of Mercado Libre's paths. The last is in all of them.
const READS: [&str; 7] =
    ["/search", "/detail", "/messages", "/orders/", "/expected-resolutions", "/claims/", "/"];

impl Shop {
    pub(super) fn begin_outage(&self, rng: &mut Rng) {
        let mercado_libre = &self.platform.providers.mercado_libre;
        let (read, status) =
            (rng.choice(READS).unwrap(), rng.choice([403, 404, 429, 503]).unwrap());
        let outage = match rng.u8(..12) {
            0..5 => {
                mercado_libre.traffic().keep_failing("GET", read, Fault::Status(status));
                format!("Mercado Libre answers {status} to {read}")
            }
            5 => {
                mercado_libre.traffic().rewrite(read, |_| "<html></html>".into());
                format!("Mercado Libre garbles {read}")
            }
            6 => {
                mercado_libre.revoke_grant(&self.seller);
                "the seller removes the application".into()
            }
            7..9 => {
                let traffic = mercado_libre.traffic();
                traffic.fail_next("POST", "/expected-resolutions", Fault::StatusAfterEffect(500));
                traffic.keep_failing("GET", "/actions-history", Fault::Status(403));
                "Mercado Libre loses a resolution's answer, and hides its traces".into()
            }
            _ => {
                let status = rng.choice([401, 403, 429, 503]).unwrap();
                for method in ["GET", "POST", "PUT"] {
                    self.acquirers_traffic().keep_failing(method, "/", Fault::Status(status));
                }
                format!("the acquirer answers {status}")
            }
        };
        self.platform.note(outage);
    }

    pub(super) fn end_outages(&self) {
        self.platform.providers.mercado_libre.traffic().recover();
        self.acquirers_traffic().recover();
        self.platform.note("the providers are back");
    }

    fn acquirers_traffic(&self) -> &Traffic {
        match self.merchant {
            Merchant::Braspag(_) => self.platform.providers.braspag.traffic(),
            Merchant::Cielo(_) => self.platform.providers.cielo.traffic(),
        }
    }
}
