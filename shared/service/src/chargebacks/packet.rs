//! A contest's packet, and looking at it before it goes.

use bytes::Bytes;
use contesta_core::{
    account::Account,
    action::{Contest, SentFile},
    case::{Case, CaseKind},
    defence::{Assessment, Facts},
    evidence::{Evidence, EvidenceState, Preview},
    failure::Code,
    id::CaseId,
    language::Language,
    warning::{Warning, WarningCode},
};
use contesta_evidence::{Cover, Field, Options, Source, page_image};
use contesta_store::{ObjectKey, Stored};

use super::{Chargebacks, merchants::acquirer};
use crate::{
    Error,
    evidence::{Packet, convert, describe, readiness},
    limits,
    permit::{Permit, Read, Reply},
};

impl Chargebacks {
    pub(crate) async fn preview_contest(
        &self,
        permit: &Permit<Reply>,
        case: &CaseId,
        mut contest: Contest,
    ) -> Result<Preview, Error> {
        let case = self.cases.case_of_kind(&permit.caller, case, CaseKind::Chargeback).await?;
        if contest.evidence.is_empty() {
            let all = self.evidence.evidence_in_order(&case.id).await?.into_iter();
            contest.evidence = all
                .filter(|file| matches!(file.state, EvidenceState::Ready(_)))
                .map(|file| file.id)
                .collect();
        }
        self.check_contest(&case, &contest).await?;
        let account = self.accounts.stored_account(&case.account).await?;
        let packing = self.contest_packet(&case, &account, &contest);
        let packet = self.records.within(permit.caller.time_left(self.records.now()), packing).await.ok_or_else(|| {
            Code::EvidenceDoesNotFit.because("These files take too long to preview. Leave some out, or contest with no preview, which goes on in the background.")
        })??;
        let files: Vec<_> = packet.files.iter().map(describe).collect();
        for (file, described) in packet.files.into_iter().zip(&files) {
            self.bucket.put(&ObjectKey::preview(&case.id, &described.sha256), file.bytes).await?;
        }
        let profile = acquirer(&account)?.profile();
        let preview = Preview {
            case: case.id.clone(),
            evidence: contest.evidence,
            files,
            byte_limit: profile.byte_limit(),
            page_limit: profile.page_limit(),
            warnings: packet.warnings,
        };
        let replace = || async {
            let earlier = self.records.store.get::<Preview>(&case.id).await?;
            self.records
                .store
                .save(&mut Stored::replacing(earlier.as_ref(), preview.clone()))
                .await?;
            Ok(earlier)
        };
        for old in self.records.transact(replace).await?.iter().flat_map(|earlier| &earlier.files) {
            if preview.files.iter().all(|file| file.sha256 != old.sha256) {
                self.bucket.delete(&ObjectKey::preview(&case.id, &old.sha256)).await?;
            }
        }
        Ok(preview)
    }

    pub(crate) async fn preview_url(
        &self,
        permit: &Permit<Read>,
        case: &CaseId,
        sha256: &str,
    ) -> Result<String, Error> {
        let file = self.previewed_file(permit, case, sha256).await?;
        self.evidence
            .download_url(
                &ObjectKey::preview(case, &file.sha256),
                &file.name,
                "application/octet-stream",
            )
            .await
    }

    pub(crate) async fn preview_page(
        &self,
        permit: &Permit<Read>,
        case: &CaseId,
        sha256: &str,
        number: usize,
    ) -> Result<(&'static str, Bytes), Error> {
        let file = self.previewed_file(permit, case, sha256).await?;
        if !(1..=file.pages).contains(&number) {
            return Err(Error::not_found("page"));
        }
        let bytes = self.bucket.get(&ObjectKey::preview(case, &file.sha256), file.size).await?;
        let source = Source::new(file.name, bytes.ok_or_else(outdated)?);
        let (format, image) = convert(move || page_image(&source, number - 1)).await?;
        Ok((format.content_type(), image))
    }

    async fn previewed_file(
        &self,
        permit: &Permit<Read>,
        case: &CaseId,
        sha256: &str,
    ) -> Result<SentFile, Error> {
        self.cases.case(permit, case).await?;
        let files = self
            .records
            .store
            .get::<Preview>(case)
            .await?
            .into_iter()
            .flat_map(|preview| preview.into_inner().files);
        files.into_iter().find(|file| file.sha256 == sha256).ok_or_else(outdated)
    }

    pub(super) async fn check_contest(&self, case: &Case, contest: &Contest) -> Result<(), Error> {
        let invalid = |detail| Err(Code::InvalidRequest.because(detail).into());
        if contest.evidence.is_empty() {
            return invalid(
                "A contest needs at least one file. Upload it, and name it in `evidence`.",
            );
        }
        if let Some(statement) = &contest.statement {
            limits::check_text("statement", statement, limits::STATEMENT_CHARS)?;
            if contest.cover.is_none() {
                return invalid("`statement` goes on the cover page, so it needs `cover`.");
            }
        }
        self.evidence
            .check_evidence(&case.id, &contest.evidence, limits::FILES_PER_CASE)
            .await
            .map(drop)
    }

    pub(super) async fn contest_packet(
        &self,
        case: &Case,
        account: &Account,
        contest: &Contest,
    ) -> Result<Packet, Error> {
        let establishment = case.establishment().or(account.link.establishment());
        let (establishment, acquirer) = (establishment.unwrap_or_default(), acquirer(account)?);
        let mut options = Options::new(acquirer.profile());
        options.allow_jpeg = contest.allow_jpeg;
        let number = case.provider_id.clone();
        options.naming =
            Some(std::sync::Arc::new(move |file, place| acquirer.file_name(&number, file, place)));
        options.cover = contest
            .cover
            .map(|language| cover(case, establishment, language, contest.statement.clone()));
        let evidence = self
            .evidence
            .check_evidence(&case.id, &contest.evidence, limits::FILES_PER_CASE)
            .await?;
        let gaps = readiness(case, &evidence)
            .map(|readiness| readiness.lacks)
            .filter(|lacks| !lacks.is_empty());
        let of_defence = self.defence_warnings(case, contest, &evidence).await?;
        let mut packet =
            self.evidence.pack(evidence, contest.cover.unwrap_or_default(), options).await?;
        packet.warnings.extend(gaps.map(|lacks| {
            WarningCode::EvidenceLacking.because(format!(
                "the reason calls for evidence of these kinds, and no file is labelled so: {}",
                lacks.join(", ")
            ))
        }));
        packet.warnings.extend(of_defence);
        Ok(packet)
    }

    /// A person may send what is held, or leave the letter out, but not unawares.
    async fn defence_warnings(
        &self,
        case: &Case,
        contest: &Contest,
        evidence: &[Evidence],
    ) -> Result<Vec<Warning>, Error> {
        let defence = self.evidence.stored_defence(&case.id).await?;
        let Assessment { holds, readings, is_edited, .. } =
            Facts::of(case, &defence).assess(evidence);
        let held = holds.iter().map(|hold| {
            WarningCode::DefenceHeld
                .because(format!("the defence is held. {}", hold.detail.trim_end_matches('.')))
        });
        let left_out =
            (contest.statement.is_none() && (is_edited || !readings.is_empty())).then(|| {
                WarningCode::LetterLeftOut.because(
                    "the defence has a letter, and it is not in the packet. Give it as `statement`",
                )
            });
        Ok(held.chain(left_out).collect())
    }
}

fn outdated() -> Error {
    Code::NotFound
        .because("This preview has been replaced or has expired. Ask for a new one.")
        .into()
}

fn cover(case: &Case, establishment: &str, language: Language, statement: Option<String>) -> Cover {
    let facts = case.chargeback().cloned().unwrap_or_default();
    let sale = facts.sale;
    let joined = |parts: [Option<String>; 2]| {
        parts.into_iter().flatten().reduce(|first, second| format!("{first} – {second}"))
    };
    let fields = [
        (Field::CaseNumber, Some(case.provider_id.clone())),
        (Field::Establishment, Some(establishment.to_owned())),
        (Field::Reason, joined([case.reason.code.clone(), case.reason.description.clone()])),
        (Field::DisputedAmount, case.amount.as_ref().map(|amount| language.money(amount))),
        (Field::ChargebackDate, facts.date.map(|date| language.date(date))),
        (Field::Order, sale.order_id),
        (Field::SaleDate, sale.date.map(|date| language.date(date))),
        (Field::SaleAmount, sale.amount.map(|amount| language.money(&amount))),
        (Field::Card, joined([sale.brand, sale.masked_card_number])),
        (Field::CardHolder, sale.card_holder),
        (Field::Tid, sale.tid),
        (Field::Nsu, sale.nsu),
        (Field::AuthorizationCode, sale.authorization_code),
    ];
    Cover {
        language: match language {
            Language::Portuguese => contesta_evidence::Language::Portuguese,
            Language::Spanish => contesta_evidence::Language::Spanish,
            Language::English => contesta_evidence::Language::English,
        },
        fields: fields.into_iter().filter_map(|(field, value)| Some((field, value?))).collect(),
        statement,
    }
}
