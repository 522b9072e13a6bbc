//! Runs the listings of the README and the book as doctests. Each page has a line below.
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
    introduction: "book/src/introduction.md",
    start: "book/src/start.md",
    tutorial_data: "book/src/tutorial/data.md",
    tutorial_model: "book/src/tutorial/model.md",
    tutorial_check: "book/src/tutorial/check.md",
    tutorial_warm_up: "book/src/tutorial/warm_up.md",
    tutorial_compare: "book/src/tutorial/compare.md",
    tutorial_report: "book/src/tutorial/report.md",
    coming_from: "book/src/coming_from.md",
    testing: "book/src/guides/testing.md",
    experiments: "book/src/guides/experiments.md",
    clusters: "book/src/guides/clusters.md",
    parallel: "book/src/guides/parallel.md",
    processes: "book/src/guides/processes.md",
    patience: "book/src/guides/patience.md",
    priority: "book/src/guides/priority.md",
    several: "book/src/guides/several.md",
    shifts: "book/src/guides/shifts.md",
    crews: "book/src/guides/crews.md",
    flow: "book/src/guides/flow.md",
    stores: "book/src/guides/stores.md",
    conditions: "book/src/guides/conditions.md",
    instant: "book/src/guides/instant.md",
    statistics: "book/src/guides/statistics.md",
    measures: "book/src/guides/measures.md",
    randomness: "book/src/guides/randomness.md",
    arrivals: "book/src/guides/arrivals.md",
    generators: "book/src/guides/generators.md",
    distributions: "book/src/guides/distributions.md",
    faults: "book/src/guides/faults.md",
    process_macro: "book/src/guides/process_macro.md",
    steps: "book/src/guides/steps.md",
    real_time: "book/src/guides/real_time.md",
    events: "book/src/guides/events.md",
    activities: "book/src/guides/activities.md",
    continuous: "book/src/guides/continuous.md",
    fit: "book/src/guides/fit.md",
    input_error: "book/src/guides/input_error.md",
    page: "book/src/guides/page.md",
    trace: "book/src/guides/trace.md",
    course_models: "book/src/course/models.md",
    course_time: "book/src/course/time.md",
    course_views: "book/src/course/views.md",
    course_lowering: "book/src/course/lowering.md",
    course_executor: "book/src/course/executor.md",
    course_random: "book/src/course/random.md",
    course_output: "book/src/course/output.md",
    course_parallel: "book/src/course/parallel.md",
    replay: "book/src/guides/replay.md",
    files: "book/src/guides/files.md",
}
