//! The search for a context that refutes a law. Each of its jobs has one home:
//!
//! | part | job |
//! | --- | --- |
//! | `schedule` | shares the work out among the lanes, in jobs that run in parallel |
//! | `propose` | the lanes, each of which is one way to come up with tests |
//! | `compare` | what one context says of the two sides |
//! | `observe` | where two results differ, and the context that looks there |
//! | `shrink`, `polish` | makes a witness small, and then easy to believe |
//! | `examine` | the look at results that an agreement needs |
//!
//! A `worker` runs the tests of one job on one `subject`. A `glance` is a whole search in a millisecond.

mod compare;
mod examine;
mod glance;
mod observe;
mod polish;
mod printed;
mod probe;
mod propose;
mod schedule;
mod settle;
mod shrink;
mod subject;
mod worker;

pub(crate) use examine::{examine, last_resort};
pub(crate) use glance::glance;
pub(crate) use observe::distribution::{
    Distribution, Effort, Extent, distribution, distribution_within, results,
};
pub(crate) use polish::Polisher;
pub(crate) use printed::{exhibit, origin};
pub(crate) use schedule::{Findings, Schedule};
pub(crate) use subject::{Search, share_out};
