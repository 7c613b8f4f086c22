//! Making a call that must take effect at most once: read, clear, record, send, read back.

use std::ops::ControlFlow::{self, Break, Continue};

use contesta_core::{
    action::Action,
    agreement::{Clearance, Live, Obstacle},
    dispatch::{Answer, Baseline, Dispatch, SEND_TIMEOUT, Sighting, Verdict},
    failure::{Code, Failure},
    part::Part,
};
use contesta_mercado_libre::Remedy;
use contesta_store::Batch;
use jiff::{SignedDuration, Timestamp};

use super::run::{Run, Step};
use crate::{
    Error,
    foundation::{CallError, ProviderError},
};

/// A process that stalls longer than this after recording a call does not make it: by the time it
/// arrived, a successor might have found no trace of it and sent its own.
const SEND_WITHIN: SignedDuration = SignedDuration::from_secs(10);
/// If preparing takes longer than this, the terms are read once more.
const CLEARANCE_FRESH_FOR: SignedDuration = SignedDuration::from_secs(10);
/// No call is made on an older reading.
const CLEARANCE_VALID_FOR: SignedDuration = SignedDuration::from_secs(45);

/// While the provider's reads catch up with a decision.
const LONGEST_BETWEEN_LOOKS: SignedDuration = SignedDuration::from_mins(15);

/// What differs between one such call and another.
pub(crate) trait Delivery: Sync {
    type Reading: Send + Sync;
    type Payload: Send;

    /// Reads the provider, and stores what it says.
    fn read(&self) -> impl Future<Output = Result<Self::Reading, Error>> + Send;

    /// The same just after the call, when the terms no longer matter.
    fn read_back(&self) -> impl Future<Output = Result<Self::Reading, Error>> + Send {
        self.read()
    }

    /// Whether `reading` has left nothing of the case to be read afterwards.
    fn is_whole(&self, _reading: &Self::Reading) -> bool {
        false
    }

    /// Counts the effects like ours that `reading` shows.
    fn count(&self, reading: &Self::Reading) -> Part<Baseline>;

    fn terms(&self, reading: &Self::Reading, read_at: Timestamp) -> Live;

    /// Whether a call's effect may show long after a reading has denied it.
    fn may_show_late(&self) -> bool {
        false
    }

    /// Whether the provider allows the call now.
    fn check(&self, reading: &Self::Reading) -> Result<(), Failure>;

    /// Everything that can be repeated without harm, such as converting and uploading files.
    /// A refusal with [`Code::NotReadable`] is waited out.
    fn prepare(
        &self,
        action: &mut Action,
    ) -> impl Future<Output = Result<Self::Payload, Error>> + Send;

    fn send(
        &self,
        payload: Self::Payload,
        clearance: Clearance,
    ) -> impl Future<Output = Result<(), SendError>> + Send;

    /// Whether a call that left no trace is safe enough to make again.
    fn may_repeat(&self, _reading: &Self::Reading) -> bool {
        true
    }

    /// How the action ends, given that the call took effect.
    fn outcome(&self, _reading: &Self::Reading, _action: &mut Action) -> Step {
        Step::Done
    }
}

pub(crate) enum SendError {
    NoEffect(Error),
    OutcomeUnknown { cause: Failure, answered: bool },
}

impl<E: ProviderError> From<CallError<E>> for SendError {
    fn from(error: CallError<E>) -> Self {
        if let CallError::Provider(error) = &error
            && let Remedy::OutcomeUnknown { answered } = error.remedy()
        {
            return Self::OutcomeUnknown { cause: error.to_error().failure(), answered };
        }
        Self::NoEffect(error.into())
    }
}

/// A reading, and when it began.
struct Look<D: Delivery> {
    reading: D::Reading,
    at: Timestamp,
}

/// Leave to make a call.
struct Cleared {
    clearance: Clearance,
    /// Absent if it could not be read.
    baseline: Option<Baseline>,
}

impl Run<'_> {
    pub(crate) async fn deliver<D: Delivery>(&mut self, delivery: &D) -> Result<Step, Error> {
        let mut cleared = match self.read_and_clear(delivery).await? {
            Continue(cleared) => cleared,
            Break(step) => return Ok(step),
        };
        let payload = delivery.prepare(&mut self.action).await;
        if let Err(Error::Refused(cause @ Failure { code: Code::NotReadable, .. })) = &payload {
            self.wait_out(cause)?;
        }
        let payload = payload?;
        if cleared.clearance.age(self.actions.records.now()) > CLEARANCE_FRESH_FOR {
            cleared = match self.read_and_clear(delivery).await? {
                Continue(cleared) => cleared,
                Break(step) => return Ok(step),
            };
        }
        self.actions.mandates.check(&self.action).await?;
        self.dispatch(delivery, payload, cleared).await?;
        let look = self.look(delivery.read_back()).await?;
        self.has_read_whole_case = delivery.is_whole(&look.reading);
        Ok(self.judge(delivery, &look)?.unwrap_or(Step::LookAgain(look.at)))
    }

    async fn look<D: Delivery>(
        &mut self,
        read: impl Future<Output = Result<D::Reading, Error>>,
    ) -> Result<Look<D>, Error> {
        let at = self.actions.records.now();
        match read.await {
            Err(Error::Refused(cause)) if cause.code == Code::ProviderRefused => {
                self.wait_out(&cause)?;
                Err(cause.into())
            }
            reading => Ok(Look { reading: reading?, at }),
        }
    }

    /// An error that has the action tried again, until a refused read has been waited for enough.
    fn wait_out(&mut self, cause: &Failure) -> Result<(), Error> {
        let now = self.actions.records.now();
        self.action.unread_since.get_or_insert(now);
        if self.action.waits_for_reads_until().is_some_and(|until| now < until) {
            return Err(Error::Unavailable(Code::NotReadable.because(&cause.detail)));
        }
        Ok(())
    }

    async fn read_and_clear<D: Delivery>(
        &mut self,
        delivery: &D,
    ) -> Result<ControlFlow<Step, Cleared>, Error> {
        let look = self.look(delivery.read()).await?;
        if let Some(step) = self.judge(delivery, &look)? {
            return Ok(Break(step));
        }
        if self.is_out_of_time() {
            return Err(self.exhausted().into());
        }
        delivery.check(&look.reading)?;
        let clearance = match self.action.clear(&delivery.terms(&look.reading, look.at)) {
            Ok(clearance) => clearance,
            Err(Obstacle::Changed(change)) => return Err(change.into()),
            Err(Obstacle::Unread(cause)) => {
                self.wait_out(&cause)?;
                let detail =
                    format!("Its terms could not be checked, so nothing was sent. {cause}");
                return Err(Code::NotReadable.because(detail).into());
            }
        };
        let baseline = match delivery.count(&look.reading) {
            Part::Read(baseline) => Some(baseline),
            // A seller who may never read these must still be able to act, once.
            Part::Unread(cause) => self.wait_out(&cause).map(|()| None)?,
        };
        Ok(Continue(Cleared { clearance, baseline }))
    }

    /// What a reading says of the call already made. `None` means that there is a call to make.
    fn judge<D: Delivery>(&mut self, delivery: &D, look: &Look<D>) -> Result<Option<Step>, Error> {
        let count = delivery.count(&look.reading);
        let has_shown_up = |lost: &mut Dispatch| lost.sighting(&count) == Sighting::Seen;
        if self.action.dispatch.is_none() {
            self.action.dispatch = self.action.lost_call.take_if(has_shown_up);
        }
        let Some(dispatch) = self.action.dispatch.clone() else { return Ok(None) };
        let unsettled = || {
            Step::Unconfirmed(Code::OutcomeUnknown.because(
                "The provider's answer was lost, and what it shows now does not settle \
                 whether this arrived. It will not be sent again. Check the provider's site.",
            ))
        };
        // Ending before it shows would let the next action, if alike, take this one's effect for its own.
        let may_yet_show = !dispatch.is_blind && look.at < dispatch.visible_by();
        let verdict = match count {
            Part::Unread(_) if may_yet_show => Verdict::Wait,
            _ => dispatch.verdict(dispatch.sighting(&count), look.at),
        };
        Ok(match verdict {
            Verdict::Happened => Some(delivery.outcome(&look.reading, &mut self.action)),
            Verdict::Wait => {
                let waited = look.at.duration_since(dispatch.started_at);
                let next_look = look.at + (waited / 2).max(SignedDuration::from_secs(1));
                Some(Step::LookAgain(next_look.min(dispatch.visible_by())))
            }
            Verdict::NeverHappened if dispatch.came_second && !dispatch.may_be_repeated => {
                Some(match delivery.check(&look.reading) {
                    Err(failure) if failure.code == Code::AlreadyDecided => Step::Failed(failure),
                    _ if self.is_out_of_time() => unsettled(),
                    _ => {
                        let waited = look.at.duration_since(dispatch.started_at);
                        Step::LookAgain(look.at + (waited / 2).min(LONGEST_BETWEEN_LOOKS))
                    }
                })
            }
            Verdict::NeverHappened
                if dispatch.may_be_repeated || delivery.may_repeat(&look.reading) =>
            {
                // No earlier call took effect, so from here on a refusal is a plain failure.
                self.action.lost_call =
                    self.action.dispatch.take().filter(|_| delivery.may_show_late());
                None
            }
            Verdict::NeverHappened => Some(unsettled()),
            Verdict::CannotTell => {
                if let (Part::Unread(cause), false) = (&count, dispatch.is_blind) {
                    self.wait_out(cause)?;
                }
                (!dispatch.may_be_repeated).then(unsettled)
            }
        })
    }

    async fn dispatch<D: Delivery>(
        &mut self,
        delivery: &D,
        payload: D::Payload,
        Cleared { clearance, baseline }: Cleared,
    ) -> Result<(), Error> {
        let (records, earlier) = (&self.actions.records, self.action.dispatch.clone());
        let mut dispatch = Dispatch {
            started_at: records.now(),
            baseline: baseline.unwrap_or_default(),
            is_blind: baseline.is_none(),
            answer: None,
            may_be_repeated: false,
            came_second: false,
        };
        let recorded =
            Action { dispatch: Some(dispatch.clone()), unread_since: None, ..self.action.clone() };
        self.commit(Batch::new().overwrite(&recorded)).await?;
        if records.now() > dispatch.started_at + SEND_WITHIN {
            let detail = "Storage was too slow.";
            return Err(Error::Unavailable(Code::StorageUnavailable.because(detail)));
        }
        if clearance.age(records.now()) > CLEARANCE_VALID_FOR {
            let detail = "Reading the provider took so long that the terms may have changed.";
            return Err(Error::Unavailable(Code::ProviderUnavailable.because(detail)));
        }
        self.action = recorded;
        let timed_out = || SendError::OutcomeUnknown {
            cause: Code::ProviderUnavailable.because("The provider did not answer in time."),
            answered: false,
        };
        let sent =
            records.within(SEND_TIMEOUT.unsigned_abs(), delivery.send(payload, clearance)).await;
        (dispatch.answer, self.action.error) = match sent.unwrap_or_else(|| Err(timed_out())) {
            Ok(()) => (Some(Answer::Acknowledged(records.now())), None),
            Err(SendError::OutcomeUnknown { cause, answered }) => {
                (answered.then(|| Answer::Inconclusive(records.now())), Some(cause))
            }
            Err(SendError::NoEffect(Error::Refused(cause)))
                if cause.code == Code::AlreadyDecided
                    && (earlier.is_some() || self.action.lost_call.is_some()) =>
            {
                dispatch.came_second = true;
                let detail = "The provider says that the case is decided, and has yet to show how.";
                (
                    Some(Answer::Inconclusive(records.now())),
                    Some(Code::OutcomeUnknown.because(detail)),
                )
            }
            Err(SendError::NoEffect(error)) => {
                self.action.dispatch = earlier;
                if matches!(&error, Error::Refused(cause) if cause.code == Code::ProviderRefused) {
                    // It looked at the call, so the case was still open, and the lost one had no effect.
                    self.action.lost_call = None;
                }
                return Err(error);
            }
        };
        self.action.dispatch = Some(dispatch);
        Ok(())
    }
}
