//! A shop's rules and its webhook endpoint, and what must hold of them.

use std::collections::HashSet;

use contesta_core::{
    action::{Action, Intent},
    case::Case,
    event::Event,
    id::ActionId,
    language::Language,
    rules::{Firing, FiringStatus, Mode, Terms},
};
use contesta_service::{Error, NewEndpoint};
use serde_json::json;

use super::{platform::ADMIN_KEY, shop::Shop, stand_ins::SUBSCRIBER};

/// Enough for one chargeback, and not for two.
const CAP: i64 = 30_000;

impl Shop {
    /// Subscribes to every event, and has rules answer claims and accept chargebacks.
    pub(super) async fn automate(&self) {
        let set_up = self.platform.invoke(async |process| {
            let service = process.service();
            let admin = async || Ok::<_, Error>(service.authenticate(&ADMIN_KEY.into()).await?.permit()?);
            let endpoint = NewEndpoint { url: SUBSCRIBER.into(), format: Default::default(), language: Language::English, types: None };
            service.create_endpoint(&admin().await?, endpoint).await?;
            let template = service.save_template(&admin().await?, None, "Modelo".into(), Language::Portuguese, "Caso {{ case.number }}".into()).await?;
            let cap = json!({"minor": CAP, "currency": "BRL"});
            for terms in [
                json!({"name": "Responder", "when": {"event": "message_received"}, "then": {"action": "reply", "template": template.id}}),
                json!({"name": "Aceitar", "when": {"event": "case_opened"}, "then": {"action": "accept"}, "caps": {"per_case": cap, "per_day": cap}}),
            ] {
                let rule = service.create_rule(&admin().await?, serde_json::from_value::<Terms>(terms).unwrap()).await?;
                service.switch_rule(&admin().await?, &rule.id, Mode::Automatic).await?;
            }
            Ok::<_, Error>(())
        });
        set_up.await.unwrap().unwrap();
        self.memory().is_automated = true;
    }

    /// No event is lost, no rule acts twice on a case, and no cap is passed.
    pub(super) fn check_automation(&self) {
        let events = self.stored::<Event>();
        let recorded: HashSet<_> = events
            .iter()
            .filter(|event| event.is_published())
            .map(|event| event.id.to_string())
            .collect();
        assert_eq!(self.platform.providers.watch().delivered, recorded);
        let opened = events.iter().filter(|event| {
            event.is_published() && event.happening.kind().as_str() == "case.opened"
        });
        assert_eq!(opened.count(), self.stored::<Case>().len());

        let (firings, by_rules) = (self.stored::<Firing>(), self.actions_by_rules());
        assert!(
            firings.iter().all(|firing| firing.status != FiringStatus::Approved),
            "{firings:?}"
        );
        let fired: HashSet<ActionId> =
            firings.into_iter().filter_map(|firing| firing.action).collect();
        assert_eq!(by_rules.iter().map(|action| action.id.clone()).collect::<HashSet<_>>(), fired);
        let places: HashSet<_> =
            by_rules.iter().map(|action| (&action.case, &action.requested_by.name)).collect();
        assert_eq!(places.len(), by_rules.len(), "a rule acted twice");
        let accepted = by_rules.iter().filter(|action| matches!(action.intent, Intent::Accept));
        let spent: i64 = accepted.map(|action| action.amount.as_ref().unwrap().minor).sum();
        assert!(spent <= CAP, "{spent} was given up");
    }

    pub(super) fn actions_by_rules(&self) -> Vec<Action> {
        self.stored::<Action>()
            .into_iter()
            .filter(|action| action.requested_by.name != "root")
            .collect()
    }
}
