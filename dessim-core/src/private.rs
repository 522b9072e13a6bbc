//! What dessim's own macros and crates need beyond the public interface. It may change at any time.

// For the macros.
pub use crate::collectors::MeasuredFunction;
pub use crate::trace::{Entry, RoutineCode, RoutineSource, Source};

/// The interface between the core and the crates that run it: `dessim-lab` and `dessim-parallel`.
pub mod harness {
    pub use crate::bisection::bisect;
    pub use crate::harness::Harness;
    pub use crate::kernel::{Host, ambient_fault, catch_panic, fail};
    pub use crate::random::{Searched, resample, stream};

    /// What happens in a run, as typed values.
    pub mod facts {
        pub use crate::facts::{process_name, process_number, source_of};
        pub use crate::kernel::{
            Fact, NoticeFact, Observer, Purpose, RequestFact, RequestStep, ResourceChange,
            ResourceFact, ServeStep, StayFact, StockFact, StockStep, Subject,
        };
    }

    /// The lowering and the notices of a run, in their parts.
    pub mod lowering {
        pub use crate::resource::Occupants;
        pub use crate::trace::{Course, Edge, Link, Pass, Routine};
    }

    /// What is read from a run.
    pub mod metrics {
        pub use crate::stats::{
            Aspect, Bucket, Buckets, Concern, Content, Distribution, Kind, Label, Limit, Measure,
            Percent, Periods, Questions, Scope, Statistic, Warning,
        };
    }

    /// Numbers and names as all of dessim prints them.
    pub mod text {
        pub use crate::text::{WIDTH, digits, paragraph, paragraph_within, plain};
        pub use crate::trace::csv_text;
    }
}
