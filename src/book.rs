//! Runs the listings of the README and the book as doctests. Each page that has one is named below.
//!
//! A listing fenced as `rust` is run. One that is copied from an example is fenced as `rs`, which
//! rustdoc leaves alone: the example's own test covers it.

macro_rules! pages {
    ($($name:ident: $path:literal,)*) => {$(
        #[doc = include_str!(concat!("../", $path))]
        mod $name {}
    )*};
}

pages! {
    readme: "README.md",
    coming_from_gpss: "book/src/coming_from/gpss.md",
    coming_from_simpy: "book/src/coming_from/simpy.md",
    coming_from_simscript: "book/src/coming_from/simscript.md",
    compile_errors: "book/src/compile_errors.md",
    course_executor: "book/src/course/executor.md",
    course_lowering: "book/src/course/lowering.md",
    course_models: "book/src/course/models.md",
    course_output: "book/src/course/output.md",
    course_parallel: "book/src/course/parallel.md",
    course_random: "book/src/course/random.md",
    course_time: "book/src/course/time.md",
    course_views: "book/src/course/views.md",
    glossary: "book/src/glossary.md",
    guides_arrivals: "book/src/guides/arrivals.md",
    guides_conditions: "book/src/guides/conditions.md",
    guides_continuous: "book/src/guides/continuous.md",
    guides_distributions: "book/src/guides/distributions.md",
    guides_events: "book/src/guides/events.md",
    guides_experiments: "book/src/guides/experiments.md",
    guides_faults: "book/src/guides/faults.md",
    guides_files: "book/src/guides/files.md",
    guides_fit: "book/src/guides/fit.md",
    guides_flow: "book/src/guides/flow.md",
    guides_generators: "book/src/guides/generators.md",
    guides_input_error: "book/src/guides/input_error.md",
    guides_instant: "book/src/guides/instant.md",
    guides_measures: "book/src/guides/measures.md",
    guides_page: "book/src/guides/page.md",
    guides_parallel: "book/src/guides/parallel.md",
    guides_patience: "book/src/guides/patience.md",
    guides_priority: "book/src/guides/priority.md",
    guides_process_macro: "book/src/guides/process_macro.md",
    guides_processes: "book/src/guides/processes.md",
    guides_randomness: "book/src/guides/randomness.md",
    guides_real_time: "book/src/guides/real_time.md",
    guides_several: "book/src/guides/several.md",
    guides_shifts: "book/src/guides/shifts.md",
    guides_statistics: "book/src/guides/statistics.md",
    guides_steps: "book/src/guides/steps.md",
    guides_stores: "book/src/guides/stores.md",
    guides_testing: "book/src/guides/testing.md",
    guides_trace: "book/src/guides/trace.md",
}
