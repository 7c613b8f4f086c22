//! Rules: when something happens, if the case is of some sort, then do this.

mod checks;
mod firing;
mod starters;
mod terms;

pub use firing::{Firing, FiringStatus, ProposedFile, Spending};
pub use terms::{Caps, Conditions, Deed, Mode, Occasion, Rule, Terms, Trigger};
