//! How a chargeback's evidence measures up to its reason.

use contesta_core::{
    case::{Case, CaseKind},
    chargeback,
    evidence::{Evidence, EvidenceState},
    reasons::Readiness,
};

use super::EvidenceStore;
use crate::{
    Error,
    permit::{Permit, Read},
};

impl EvidenceStore {
    pub(crate) async fn readiness(
        &self,
        _: &Permit<Read>,
        case: &Case,
    ) -> Result<Option<Readiness>, Error> {
        if case.kind() != CaseKind::Chargeback {
            return Ok(None);
        }
        Ok(readiness(case, &self.evidence_in_order(&case.id).await?))
    }
}

pub(crate) fn readiness(case: &Case, evidence: &[Evidence]) -> Option<Readiness> {
    let usable = evidence.iter().filter(|file| matches!(file.state, EvidenceState::Ready(_)));
    Some(chargeback::meaning(case)?.readiness(usable.filter_map(|file| file.kind.as_deref())))
}
