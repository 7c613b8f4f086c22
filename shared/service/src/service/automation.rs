//! The front door: rules and notifications.

use bytes::Bytes;
use contesta_core::{
    case::Case,
    endpoint::{Delivery, DeliveryStatus, Endpoint},
    event::{Event, EventType},
    evidence::Document,
    id::{CaseId, DocumentId, EndpointId, EventId, RuleId, TemplateId},
    language::Language,
    rules::{Firing, Mode, Rule, Terms},
    template::Template,
};
use contesta_store::{Page, PageRequest};
use delegate::delegate;
use jiff::Timestamp;
use secrecy::SecretString;

use super::Service;
use crate::{
    Error,
    evidence::NewFile,
    notifications::NewEndpoint,
    permit::{self, Admin, Permit, Read},
};

impl Service {
    delegate! {
        to self.rules {
            /// In the order in which they are applied: oldest first.
            pub async fn rules(&self, permit: &Permit<Admin>) -> Result<Vec<Rule>, Error>;

            /// A new rule only suggests.
            pub async fn create_rule(
                &self, permit: &Permit<Admin>, terms: Terms,
            ) -> Result<Rule, Error>;

            /// An automatic rule goes back to suggesting, since nobody has seen what it now does.
            pub async fn replace_rule(
                &self, permit: &Permit<Admin>, id: &RuleId, terms: Terms,
            ) -> Result<Rule, Error>;

            pub async fn switch_rule(
                &self, permit: &Permit<Admin>, id: &RuleId, mode: Mode,
            ) -> Result<Rule, Error>;

            /// A starter goes back to how it was shipped.
            pub async fn delete_rule(
                &self, permit: &Permit<Admin>, id: &RuleId,
            ) -> Result<(), Error>;

            /// Each case of a page of the inbox, open or not, with what the rule would propose there. Nothing is stored.
            pub async fn try_rule(
                &self, permit: &Permit<Admin>, terms: Terms, page: &PageRequest,
            ) -> Result<Page<(Case, Option<Firing>)>, Error>;

            /// Oldest first.
            pub async fn documents(&self, permit: &Permit<Admin>) -> Result<Vec<Document>, Error>;

            pub async fn add_document(
                &self, permit: &Permit<Admin>, file: NewFile, bytes: Bytes,
            ) -> Result<Document, Error>;

            pub async fn label_document(
                &self, permit: &Permit<Admin>, id: &DocumentId, kind: Option<String>,
            ) -> Result<Document, Error>;

            /// The copies on cases stay.
            pub async fn delete_document(
                &self, permit: &Permit<Admin>, id: &DocumentId,
            ) -> Result<(), Error>;

            /// Those that wait for a person, newest first.
            pub async fn suggestions(
                &self, permit: &Permit<Read>, page: &PageRequest,
            ) -> Result<Page<Firing>, Error>;

            /// Every rule that has fired on the case, oldest first.
            pub async fn firings(
                &self, permit: &Permit<Read>, case: &CaseId,
            ) -> Result<Vec<Firing>, Error>;

            /// It takes the role that doing the same by hand would.
            ///
            /// An approval is for the version that the caller has seen or, with none named, for the first.
            pub async fn review_suggestion(
                &self,
                permit: &Permit<permit::Reply>,
                case: &CaseId,
                rule: &RuleId,
                is_approved: bool,
            ) -> Result<Firing, Error>;

            /// By language, then by name.
            pub async fn templates(&self, permit: &Permit<Read>) -> Result<Vec<Template>, Error>;

            /// Replaces the template `id` or, without one, makes a new one.
            pub async fn save_template(
                &self,
                permit: &Permit<Admin>,
                id: Option<TemplateId>,
                name: String,
                language: Language,
                text: String,
            ) -> Result<Template, Error>;

            /// A starter goes back to how it was shipped.
            pub async fn delete_template(
                &self, permit: &Permit<Admin>, id: &TemplateId,
            ) -> Result<(), Error>;

            /// The template's text for this case.
            pub async fn draft(
                &self, permit: &Permit<Read>, case: &CaseId, template: &TemplateId,
            ) -> Result<String, Error>;
        }

        to self.notifications {
            /// Returns the signing secret too.
            pub async fn create_endpoint(
                &self, permit: &Permit<Admin>, new: NewEndpoint,
            ) -> Result<(Endpoint, SecretString), Error>;

            /// Oldest first.
            pub async fn endpoints(&self, permit: &Permit<Admin>) -> Result<Vec<Endpoint>, Error>;

            /// Without what may be a secret: a password, a query, or the path of a chat's URL.
            pub fn endpoint_address(&self, endpoint: &Endpoint) -> Result<String, Error>;

            pub async fn delete_endpoint(
                &self, permit: &Permit<Admin>, id: &EndpointId,
            ) -> Result<(), Error>;

            pub async fn switch_endpoint(
                &self, permit: &Permit<Admin>, id: &EndpointId, is_enabled: bool,
            ) -> Result<Endpoint, Error>;

            /// Deliveries are signed with the old secret as well for `grace_seconds` more.
            pub async fn rotate_endpoint(
                &self, permit: &Permit<Admin>, id: &EndpointId, grace_seconds: u32,
            ) -> Result<(Endpoint, SecretString), Error>;

            /// Newest first.
            pub async fn deliveries(
                &self,
                permit: &Permit<Admin>,
                id: &EndpointId,
                status: Option<DeliveryStatus>,
                page: &PageRequest,
            ) -> Result<Page<Delivery>, Error>;

            /// Sends a delivery again now, with all its retries before it.
            pub async fn replay(
                &self, permit: &Permit<Admin>, id: &EndpointId, event: &EventId,
            ) -> Result<Delivery, Error>;

            /// Returns how many were replayed, and whether more are left.
            pub async fn replay_failed(
                &self, permit: &Permit<Admin>, id: &EndpointId,
            ) -> Result<(usize, bool), Error>;

            /// Newest first, by when we recorded them.
            pub async fn events(
                &self,
                permit: &Permit<Read>,
                only: Option<EventType>,
                since: Option<Timestamp>,
                page: &PageRequest,
            ) -> Result<Page<Event>, Error>;
        }
    }
}
