//! Resources: units that processes compete for.
//!
//! A request takes this way. Each module uses only those above it.
//!
//! | module | job |
//! |---|---|
//! | `job`, `claim`, `units`, `plan`, `usage` | parts of the state: work in progress, one request's record, numbered units, planned capacity, statistics |
//! | `state` | who holds, who waits, and the counts that follow from that |
//! | `index` | the order of the holders and the numbers of their units, where these matter |
//! | `transitions` | the single steps by which a claim goes from one stage to the next |
//! | `holder` | tells a holder that is not at work that its units are gone |
//! | `decide` | the one function that decides who is served, stopped or evicted |
//! | `work`, `grant`, `request`, `serve`, `group` | the futures that ask, and what they give |
//! | `report`, `deadlock` | statistics and warnings |
//! | `handle`, `shifts`, `crew`, `station` | what a model can do to a resource from outside |

mod claim;
mod crew;
mod deadlock;
mod decide;
mod grant;
mod group;
mod handle;
mod holder;
mod index;
mod job;
mod occupants;
mod plan;
mod report;
mod request;
mod serve;
mod shifts;
mod state;
mod station;
mod transitions;
mod units;
mod usage;
mod work;

pub use crew::{Crew, RequestMember};
pub(crate) use deadlock::check as check_for_deadlock;
pub use grant::{Grant, Release, release, work_all};
pub use group::{RequestAll, RequestAny, request_all, request_any};
pub use handle::Unit;
pub use holder::Preempted;
pub use occupants::Occupants;
pub(crate) use occupants::occupants;
pub use request::{Balking, Request, request};
pub use serve::{Serve, serve};
pub use state::Resource;
pub use station::Station;
pub use work::Work;
