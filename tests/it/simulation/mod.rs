//! The production use cases on one thread, in simulated time, with faults in every call they make.
//!
//! A run is a function of its seed, so a failure replays exactly.

mod agency;
mod automation;
mod checks;
mod every_step;
mod executor;
mod faults;
mod gathering;
mod memory;
mod outages;
mod people;
mod platform;
mod ports;
mod seeded;
mod shop;
mod stand_ins;
mod terms;
mod truth;
