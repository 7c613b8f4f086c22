//! The front door: a defence, and where its facts come from.

use contesta_core::{
    account::Account,
    defence::{Assessment, Order, Source},
    evidence::Evidence,
    id::{AccountId, CaseId, SourceId},
};
use delegate::delegate;
use secrecy::SecretString;

use super::Service;
use crate::{
    Error, NewSource,
    permit::{Admin, Permit, Read, Reply},
};

impl Service {
    delegate! {
        to self.defences {
            pub async fn defence(
                &self, permit: &Permit<Read>, case: &CaseId,
            ) -> Result<Assessment, Error>;

            /// Replaces what was given before. A job then matches it, and makes the pages.
            pub async fn put_order(
                &self, permit: &Permit<Reply>, case: &CaseId, order: Order,
            ) -> Result<Assessment, Error>;

            /// With none, the letter is written from the facts again.
            pub async fn put_statement(
                &self, permit: &Permit<Reply>, case: &CaseId, statement: Option<String>,
            ) -> Result<Assessment, Error>;

            pub async fn set_sales_key(
                &self, permit: &Permit<Admin>, id: &AccountId, merchant_id: String,
                merchant_key: &SecretString,
            ) -> Result<Account, Error>;

            pub async fn remove_sales_key(
                &self, permit: &Permit<Admin>, id: &AccountId,
            ) -> Result<(), Error>;

            pub async fn sources(&self, permit: &Permit<Read>) -> Result<Vec<Source>, Error>;

            /// With where to approve it, if it came with no refresh token.
            pub async fn connect_source(
                &self, permit: &Permit<Admin>, new: NewSource,
            ) -> Result<(Source, Option<String>), Error>;

            /// The browser has no key: `state` vouches for it.
            pub async fn finish_source_approval(
                &self, state: &SecretString, code: Option<&SecretString>,
            ) -> Result<Source, Error>;

            pub async fn delete_source(
                &self, permit: &Permit<Admin>, id: &SourceId,
            ) -> Result<(), Error>;
        }

        to self.claims {
            /// The invoice that Mercado Libre has of a claim's order, as evidence.
            pub async fn fetch_invoice(
                &self, permit: &Permit<Reply>, case: &CaseId,
            ) -> Result<Evidence, Error>;

            /// A page of the steps that its shipment has taken, as evidence.
            pub async fn fetch_delivery_history(
                &self, permit: &Permit<Reply>, case: &CaseId,
            ) -> Result<Evidence, Error>;
        }
    }
}
