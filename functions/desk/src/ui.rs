//! What every page needs in order to speak to its reader.

use contesta_core::{
    access::Role,
    case::{Case, CaseStatus},
    chargeback,
    failure::Failure,
    language::Language,
    money::Money,
    reasons::{document_kind, document_kinds, document_name},
    rules::{Firing, FiringStatus},
    time_zones,
    warning::Warning,
};
use fluent_bundle::{FluentArgs, FluentValue};
use jiff::Timestamp;

use crate::{assets, messages};

#[derive(Clone)]
pub(crate) struct Ui {
    pub(crate) language: Language,
    pub(crate) now: Timestamp,
    pub(crate) time_zone: Option<String>,
    pub(crate) is_demo: bool,
    /// Absent before signing in.
    pub(crate) reader: Option<Reader>,
    /// This page again, with the next page of accounts in its lists.
    pub(crate) more_accounts: Option<String>,
    pub(crate) banners: Vec<Anchor>,
    /// The page's query, less the language.
    pub(crate) query: Vec<(String, String)>,
}

#[derive(Clone)]
pub(crate) struct Reader {
    pub(crate) name: String,
    pub(crate) role: Role,
    pub(crate) csrf_token: String,
}

#[derive(Clone)]
pub(crate) struct Anchor {
    pub(crate) text: String,
    pub(crate) href: String,
    pub(crate) is_current: bool,
}

/// An option of a `select`.
pub(crate) struct Choice {
    pub(crate) value: String,
    pub(crate) text: String,
    pub(crate) is_chosen: bool,
}

/// A word or two on a coloured ground.
pub(crate) struct Badge {
    pub(crate) text: String,
    pub(crate) tone: &'static str,
}

impl Ui {
    pub(crate) fn t(&self, key: &str) -> String {
        self.format(key, None)
    }

    pub(crate) fn with(&self, key: &str, name: &str, value: impl ToString) -> String {
        self.format(key, Some((name, value.to_string().into())))
    }

    /// A message whose wording depends on `$count`.
    pub(crate) fn count(&self, key: &str, count: i64) -> String {
        self.format(key, Some(("count", count.into())))
    }

    fn format(&self, key: &str, argument: Option<(&str, FluentValue<'_>)>) -> String {
        messages::find(self.language, key, Some(&FluentArgs::from_iter(argument)))
            .unwrap_or_else(|| format!("⟦{key}⟧"))
    }

    /// One of a family of values. A provider's value that we do not know is shown as it is.
    pub(crate) fn word(&self, family: &str, value: &str) -> String {
        messages::find(self.language, &format!("{family}-{value}"), None)
            .unwrap_or_else(|| value.replace('_', " "))
    }

    pub(crate) fn error(&self, failure: &Failure) -> String {
        self.word("error", serde_json::json!(failure.code).as_str().unwrap_or_default())
    }

    /// What to do about it, with the language that this is in. The API's own account is in English.
    pub(crate) fn advice(&self, failure: &Failure) -> (&'static str, String) {
        let key =
            format!("advice-{}", serde_json::json!(failure.code).as_str().unwrap_or_default());
        match messages::find(self.language, &key, None)
            .filter(|_| self.language != Language::English)
        {
            Some(advice) => (self.language.tag(), advice),
            None => ("en", failure.detail.clone()),
        }
    }

    pub(crate) fn warning(&self, warning: &Warning) -> String {
        self.word("warning", serde_json::json!(warning.code).as_str().unwrap_or_default())
    }

    /// The messages that scripts show, as JSON.
    pub(crate) fn script_messages(&self) -> String {
        let wanted = messages::keys(self.language).filter(|key| {
            ["error-", "advice-", "warning-", "script-", "cause-", "note-"]
                .iter()
                .any(|family| key.starts_with(family))
        });
        serde_json::Value::from_iter(wanted.map(|key| (key, self.t(key)))).to_string()
    }

    pub(crate) fn asset(&self, name: &str) -> String {
        format!("/desk/assets/{}/{name}", *assets::VERSION)
    }

    pub(crate) fn can_reply(&self) -> bool {
        self.has(Role::Reply)
    }

    pub(crate) fn can_decide(&self) -> bool {
        self.has(Role::Decide)
    }

    pub(crate) fn is_admin(&self) -> bool {
        self.has(Role::Admin)
    }

    pub(crate) fn can_review(&self, firing: &Firing) -> bool {
        firing.status == FiringStatus::Suggested && self.has(firing.deed.role())
    }

    fn has(&self, role: Role) -> bool {
        self.reader.as_ref().is_some_and(|reader| reader.role >= role)
    }

    pub(crate) fn parameter(&self, name: &str) -> Option<&str> {
        self.query
            .iter()
            .find(|(given, value)| given == name && !value.is_empty())
            .map(|(_, value)| value.as_str())
    }

    /// This page from its start, with one parameter changed.
    pub(crate) fn link(&self, name: &str, value: &str) -> String {
        let kept = self
            .query
            .iter()
            .filter(|(given, value)| given != name && given != "cursor" && !value.is_empty());
        format!(
            "?{}",
            url::form_urlencoded::Serializer::new(String::new())
                .extend_pairs(kept)
                .append_pair(name, value)
                .finish()
        )
    }

    pub(crate) fn languages(&self) -> [Anchor; 3] {
        Language::ALL.map(|language| Anchor {
            text: language.tag().to_uppercase(),
            href: self.link("lang", language.tag()),
            is_current: language == self.language,
        })
    }

    /// The options of the query's parameter `name`.
    pub(crate) fn choices(
        &self,
        name: &str,
        options: impl IntoIterator<Item = (String, String)>,
    ) -> Vec<Choice> {
        options
            .into_iter()
            .map(|(value, text)| Choice {
                is_chosen: self.parameter(name) == Some(&value),
                value,
                text,
            })
            .collect()
    }

    pub(crate) fn money(&self, money: Option<&Money>) -> String {
        money.map_or_else(
            || self.t("amount-unknown"),
            |money| self.language.money(money).replace(' ', "\u{A0}"),
        )
    }

    pub(crate) fn size(&self, bytes: u64) -> String {
        let size = if bytes < 1_000_000 {
            format!("{} kB", bytes.div_ceil(1000))
        } else {
            format!("{:.1} MB", bytes as f64 / 1e6)
        };
        size.replace('.', self.language.pick([",", ",", "."]))
    }

    /// In the seller's time zone.
    pub(crate) fn moment(&self, at: Timestamp, case: Option<&Case>) -> String {
        self.language.moment(at, time_zones::of(self.time_zone.as_deref(), case))
    }

    pub(crate) fn deadline(&self, at: Timestamp, case: &Case) -> String {
        let zone =
            time_zones::of(self.time_zone.as_deref(), Some(case)).iana_name().unwrap_or_default();
        format!(
            "{} ({})",
            self.moment(at, Some(case)),
            self.word("city", zone.rsplit('/').next().unwrap_or_default())
        )
    }

    pub(crate) fn span(&self, seconds: i64) -> String {
        let (ui, minutes) = (self, seconds / 60);
        match minutes {
            ..120 => ui.count("minutes", minutes),
            120..2880 => ui.count("hours", minutes / 60),
            _ => ui.count("days", minutes / 1440),
        }
    }

    /// The time left to answer or, when it is not the seller's turn, the status.
    pub(crate) fn urgency(&self, case: &Case) -> Badge {
        let ui = self;
        let left = case.answer_by().map(|due| due.duration_since(self.now).as_secs());
        match left {
            None => self.status(case.status),
            Some(..0) => Badge { text: ui.t("overdue"), tone: "bad" },
            Some(seconds) => Badge {
                text: ui.with("time-left", "span", self.span(seconds)),
                tone: match seconds / 3600 {
                    ..24 => "bad",
                    24..72 => "warn",
                    _ => "info",
                },
            },
        }
    }

    pub(crate) fn status(&self, status: CaseStatus) -> Badge {
        let tone = match status {
            CaseStatus::NeedsResponse => "warn",
            CaseStatus::Waiting => "info",
            CaseStatus::Won => "good",
            CaseStatus::Lost | CaseStatus::Expired => "bad",
            CaseStatus::Accepted | CaseStatus::Closed => "plain",
        };
        Badge { text: self.word("status", status.as_str()), tone }
    }

    /// Why the case was opened, in plain words.
    pub(crate) fn reason(&self, case: &Case) -> String {
        let ui = self;
        match (
            chargeback::meaning(case),
            case.claim().and_then(|claim| claim.reason_name.as_deref()),
        ) {
            (Some(meaning), _) => {
                meaning.explanation(self.language).trim_end_matches('.').to_owned()
            }
            (_, Some(name)) => self.word("reason", name),
            _ => case.reason.code.clone().unwrap_or_else(|| ui.t("kind-claim")),
        }
    }

    /// Our kinds of document, and the `chosen` one if it is another.
    pub(crate) fn document_kinds(&self, chosen: &str) -> Vec<Choice> {
        let own = Some(chosen)
            .filter(|kind| !kind.is_empty() && document_kinds().all(|known| known != *kind));
        let choice = |kind: &str| Choice {
            value: kind.to_owned(),
            text: self.document(kind),
            is_chosen: kind == chosen,
        };
        document_kinds().map(choice).chain(own.map(choice)).collect()
    }

    pub(crate) fn document(&self, kind: &str) -> String {
        document_name(&document_kind(kind), self.language).unwrap_or(kind).to_owned()
    }
}
