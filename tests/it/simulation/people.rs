//! The people who act on the shop's cases.

use std::sync::Arc;

use contesta_core::{
    action::{Contest, Reply},
    case::Case,
    claim::Recipient,
    failure::Code,
    feedback::{FeedbackLine, FeedbackRow},
    message::Message,
    resolution::Resolution,
};
use contesta_service::{
    Admission, Error, NewFile, Service,
    permit::{Caller, Seen},
};

use super::{
    memory::Looked,
    platform::ADMIN_KEY,
    shop::{Dispute, PICTURE, Shop},
};

#[derive(Clone, Debug)]
pub(super) enum Request {
    Reply { to: Recipient, text: &'static str, has_file: bool },
    Resolve(Resolution),
    Contest,
    Accept,
    Feedback,
}

impl Shop {
    /// Opens the case's page.
    fn look_at(&self, dispute: &Dispute) -> (Seen, Looked) {
        let id = self.case(dispute);
        let case = self.stored::<Case>().into_iter().find(|case| case.id == id);
        let amount = case.and_then(|case| case.amount);
        let mut thread = self.stored::<Message>();
        thread.retain(|message| message.case == id);
        thread.sort_by_key(Message::place);
        let last_message = thread.last().map(Message::id);
        let looked = Looked {
            cents: amount.as_ref().map(|amount| amount.minor),
            thread: last_message
                .as_ref()
                .map(|_| thread.into_iter().map(|said| said.text).collect()),
        };
        (Seen::default().amount(amount).last_message(last_message), looked)
    }

    /// Asks for an action as a careful client does, uploading a file first if it needs one.
    pub(super) async fn ask(&self, dispute: &Dispute, request: &Request) {
        let case = &self.case(dispute);
        let mut evidence = Vec::new();
        if matches!(request, Request::Contest | Request::Reply { has_file: true, .. }) {
            let upload = self.send(|service, caller| async move {
                let file = NewFile { name: "conversa.png".into(), kind: None };
                Ok(service
                    .add_evidence(&caller.permit()?, case, file, PICTURE.clone().into())
                    .await?
                    .id
                    .to_string())
            });
            let Some(id) = upload.await else { return };
            evidence.push(id.parse().unwrap());
        }
        self.memory().asked += 1;
        let (evidence, (seen, looked)) = (&evidence, &self.look_at(dispute));
        let asked = self.send(|service, caller| async move {
            let evidence = evidence.clone();
            let action = match request.clone() {
                Request::Reply { to, text, .. } => {
                    service
                        .reply(
                            &caller.permit()?.having_seen(seen.clone()),
                            case,
                            Reply { to, text: text.into(), evidence },
                        )
                        .await
                }
                Request::Resolve(resolution) => {
                    service
                        .resolve(&caller.permit()?.having_seen(seen.clone()), case, resolution)
                        .await
                }
                Request::Contest => {
                    service
                        .contest(
                            &caller.permit()?.having_seen(seen.clone()),
                            case,
                            Contest { evidence, statement: None, cover: None, allow_jpeg: true },
                        )
                        .await
                }
                Request::Accept => {
                    service.accept(&caller.permit()?.having_seen(seen.clone()), case, None).await
                }
                Request::Feedback => {
                    service
                        .send_feedback(
                            &caller.permit()?,
                            &self.account(dispute),
                            feedback_on(dispute),
                        )
                        .await
                }
            };
            Ok(action?.id.to_string())
        });
        if let Some(action) = asked.await {
            self.memory().looked.insert(action, looked.clone());
        }
    }

    /// Sends a request under one `Idempotency-Key` until it is answered or refused.
    async fn send<Work: Future<Output = Result<String, Error>>>(
        &self,
        work: impl Fn(Arc<Service>, Caller) -> Work,
    ) -> Option<String> {
        let key = {
            let mut memory = self.memory();
            memory.keys_used += 1;
            memory.keys_used.to_string()
        };
        for _ in 0..20 {
            let attempt = self.platform.invoke(async |process| {
                let service = Arc::new(process.service());
                let mut caller = service.authenticate(&ADMIN_KEY.into()).await?;
                let ticket = match service.admit(&mut caller, &key, "the same body").await? {
                    Admission::Replay(answer) => {
                        return Ok(secrecy::ExposeSecret::expose_secret(&answer).to_owned());
                    }
                    Admission::Run(ticket) => ticket,
                };
                let result = work(service.clone(), caller).await;
                let _ = service
                    .record_answer(ticket, result.as_ref().ok().map(|id| id.as_str().into()))
                    .await;
                result
            });
            match attempt.await {
                Some(Ok(id)) => {
                    self.memory().acknowledged.push(id.clone());
                    return Some(id);
                }
                Some(Err(Error::Refused(failure))) if failure.code != Code::RequestInFlight => {
                    return None;
                }
                _ => self.platform.executor.pass(20).await,
            }
        }
        None
    }
}

fn feedback_on(dispute: &Dispute) -> Vec<FeedbackLine> {
    let Dispute::Chargeback(_, Some(sale)) = dispute else { return Vec::new() };
    let row = serde_json::json!({
        "amount": 24_990, "date": "2026-05-04", "reason_code": "104", "reason_message": "Fraude",
        "negative_values": [], "payment_id": sale.payment_id,
    });
    vec![FeedbackLine::of(1, serde_json::from_value::<FeedbackRow>(row).unwrap())]
}
