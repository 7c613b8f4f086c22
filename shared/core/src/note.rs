//! An event in a few lines, for a chat or an e-mail.

use jiff::tz::TimeZone;

use crate::{
    action::ActionStatus,
    case::{Case, CaseKind, CaseStatus},
    event::{Concern, Happening},
    health::TroubleKind,
    language::Language,
    rules::FiringStatus,
};

pub struct Note {
    /// Our own words only.
    pub headline: &'static str,
    /// These can hold a buyer's.
    pub details: Vec<String>,
}

impl Note {
    /// `None` for what needs nobody's attention.
    pub fn of(
        happening: &Happening,
        case: Option<&Case>,
        language: Language,
        zone: &TimeZone,
    ) -> Option<Self> {
        let detail = match happening {
            Happening::Action { error, .. } => error.as_ref().map(ToString::to_string),
            Happening::EvidenceRejected { error, .. } | Happening::JobFailed { error, .. } => {
                Some(error.to_string())
            }
            Happening::AccountInTrouble { trouble, cause } => {
                let since = language.pick(["Desde", "Desde", "Since"]);
                let moment = language.moment(trouble.since, zone);
                Some(format!("{since} {moment}. {}", cause.as_deref().unwrap_or_default()))
            }
            Happening::CaseNeedsAttention { concern: Concern::StatusUnknown, case } => {
                case.provider_status.clone()
            }
            Happening::CaseNeedsAttention { concern: Concern::ReadInPart, .. } => {
                case.and_then(Case::unread).map(|unread| unread.cause.clone())
            }
            Happening::RuleFired { name, error, .. } => {
                Some(error.as_ref().map_or(name.clone(), |error| format!("{name}: {error}")))
            }
            _ => None,
        };
        let about = case.into_iter().flat_map(|case| describe(case, language, zone));
        Some(Self {
            headline: language.pick(headline(happening)?),
            details: about.chain(detail).collect(),
        })
    }
}

impl Happening {
    /// Whether people are told of it.
    pub fn needs_attention(&self) -> bool {
        headline(self).is_some()
    }
}

/// Silence is a fault, so there is no catch-all here: whatever can happen says whether people hear of it.
fn headline(happening: &Happening) -> Option<[&'static str; 3]> {
    Some(match happening {
        Happening::CaseDueSoon { hours: ..=4, .. } => [
            "Menos de 4 horas para responder",
            "Menos de 4 horas para responder",
            "Under 4 hours to answer",
        ],
        Happening::CaseDueSoon { hours: ..=24, .. } => [
            "Menos de 24 horas para responder",
            "Menos de 24 horas para responder",
            "Under 24 hours to answer",
        ],
        Happening::CaseDueSoon { .. } => [
            "Menos de 3 dias para responder",
            "Menos de 3 días para responder",
            "Under 3 days to answer",
        ],
        Happening::CaseReopened(_) => [
            "Um chargeback voltou e precisa de nova resposta",
            "Un contracargo volvió y necesita otra respuesta",
            "A chargeback is back, and needs a new answer",
        ],
        Happening::AccountNeedsReconnect => [
            "Uma conta precisa ser reconectada",
            "Hay que reconectar una cuenta",
            "An account needs to be connected again",
        ],
        Happening::Action { status: ActionStatus::Failed, .. } => {
            ["Um envio falhou", "Un envío falló", "An action failed"]
        }
        Happening::Action { status: ActionStatus::Unconfirmed, .. } => [
            "Um envio não foi confirmado",
            "Un envío no se confirmó",
            "An action could not be confirmed",
        ],
        Happening::RuleFired { status: FiringStatus::Suggested, is_repeat: false, .. } => [
            "Uma regra espera aprovação",
            "Una regla espera aprobación",
            "A rule is waiting for approval",
        ],
        Happening::RuleFired { status: FiringStatus::Blocked, .. } => {
            ["Uma regra não pôde agir", "Una regla no pudo actuar", "A rule could not act"]
        }
        Happening::RuleFired { status: FiringStatus::Done, deed, .. } if deed == "notify" => [
            "Uma regra pede sua atenção",
            "Una regla pide tu atención",
            "A rule asks for your attention",
        ],
        Happening::RuleFired { status: FiringStatus::Done, error: Some(_), .. } => [
            "Uma regra deixou arquivos de fora",
            "Una regla dejó archivos fuera",
            "A rule left files out",
        ],
        Happening::CaseClosed(case) if case.status == CaseStatus::Expired => [
            "Um chargeback expirou sem resposta",
            "Un contracargo venció sin respuesta",
            "A chargeback expired with no answer",
        ],
        Happening::CaseNeedsAttention { concern, .. } => headline_of_concern(*concern),
        Happening::MessageModerated { .. } => [
            "A moderação bloqueou uma resposta",
            "La moderación bloqueó una respuesta",
            "Moderation blocked a reply",
        ],
        Happening::EvidenceRejected { .. } => [
            "Um arquivo não pôde ser usado",
            "No se pudo usar un archivo",
            "A file could not be used",
        ],
        Happening::AccountInTrouble { trouble, .. } => match trouble.kind {
            TroubleKind::Stalled => [
                "Uma conta não está sendo consultada",
                "Una cuenta no se está consultando",
                "An account is not being read",
            ],
            TroubleKind::Incomplete => [
                "Alguns casos de uma conta não podem ser lidos",
                "No se pueden leer algunos casos de una cuenta",
                "Some of an account's cases cannot be read",
            ],
        },
        Happening::AccountRecovered => [
            "Uma conta voltou a ser consultada",
            "Una cuenta vuelve a consultarse",
            "An account is being read again",
        ],
        Happening::SourceNeedsReconnect { .. } => [
            "O Bling precisa ser reconectado",
            "Hay que reconectar Bling",
            "Bling needs to be connected again",
        ],
        Happening::JobFailed { .. } => {
            ["Uma tarefa foi abandonada", "Se abandonó una tarea", "A task was given up on"]
        }
        Happening::CaseOpened(_)
        | Happening::CaseUpdated(_)
        | Happening::CaseClosed(_)
        | Happening::MessageReceived { .. }
        | Happening::MessageSent { .. }
        | Happening::EvidenceAwaited { .. }
        | Happening::EvidenceAdded { .. }
        | Happening::EvidenceLabelled { .. }
        | Happening::EvidenceReordered { .. }
        | Happening::EvidenceRemoved { .. }
        | Happening::FraudAlertReceived { .. }
        | Happening::Action { status: ActionStatus::Pending | ActionStatus::Done, .. }
        | Happening::RuleFired { status: FiringStatus::Suggested, is_repeat: true, .. }
        | Happening::RuleFired {
            status: FiringStatus::Approved | FiringStatus::Done | FiringStatus::Dismissed,
            ..
        } => return None,
    })
}

fn headline_of_concern(concern: Concern) -> [&'static str; 3] {
    match concern {
        Concern::StatusUnknown => [
            "Um caso tem um status que não conhecemos",
            "Un caso tiene un estado que no conocemos",
            "A case has a status that we do not know",
        ],
        Concern::DeadlineUnknown => [
            "O prazo de um caso não foi informado",
            "No se conoce el plazo de un caso",
            "A case's deadline is not known",
        ],
        Concern::DeadlinePassed => [
            "Um prazo venceu sem resposta",
            "Un plazo venció sin respuesta",
            "A deadline has passed with no answer",
        ],
        Concern::MarkRejected => [
            "O antifraude rejeitou uma marcação: fale com o suporte da Braspag",
            "El antifraude rechazó una marca: consulta al soporte de Braspag",
            "The antifraud system rejected a mark: ask Braspag's support",
        ],
        Concern::DefenceHeld => [
            "Uma defesa foi retida e precisa de alguém",
            "Una defensa quedó retenida y necesita a alguien",
            "A defence is held, and needs a person",
        ],
        Concern::ReadInPart => [
            "Parte de um caso não pode ser lida",
            "No se puede leer parte de un caso",
            "Part of a case cannot be read",
        ],
    }
}

fn describe(case: &Case, language: Language, zone: &TimeZone) -> Vec<String> {
    let kind = language.pick(match case.kind() {
        CaseKind::Claim => ["Reclamação", "Reclamo", "Claim"],
        CaseKind::Chargeback => ["Chargeback", "Contracargo", "Chargeback"],
    });
    let parts = [
        Some(format!("{kind} {}", case.provider_id)),
        case.amount.as_ref().map(|amount| language.money(amount)),
        case.buyer().map(str::to_owned),
    ];
    let deadline = case.answer_by().map(|due| {
        format!(
            "{}: {} ({})",
            language.pick(match case.has_assumed_deadline() {
                true => ["Prazo presumido", "Plazo supuesto", "Assumed deadline"],
                false => ["Prazo", "Plazo", "Deadline"],
            }),
            language.moment(due, zone),
            zone.iana_name().unwrap_or_default()
        )
    });
    [parts.into_iter().flatten().collect::<Vec<_>>().join(" · ")]
        .into_iter()
        .chain(deadline)
        .collect()
}
