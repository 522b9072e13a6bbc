//! Experiments, from code and as programs. With `MODEL` set, this program is a model and no test.

use std::process::ExitCode;

use libtest_mimic::{Arguments, Trial};

/// Lists a file's tests. One that is left out is dead code, which the compiler points to.
macro_rules! tests {
    ($($(#[$when:meta])? $test:ident),* $(,)?) => {
        pub const TESTS: &[(&str, fn())] =
            &[$($(#[$when])? (concat!(module_path!(), "::", stringify!($test)), $test)),*];
    };
}

mod bad_input;
mod choice;
mod events;
mod fit;
mod folders;
mod formats;
mod input_error;
mod logs;
mod measures;
mod models;
#[cfg(feature = "mpi")]
mod mpi;
mod outputs;
mod parallel;
mod parallel_trace;
mod params;
mod periods;
mod pooled;
mod program;
mod scenarios;
mod statistics;
mod warnings;

const MODEL: &str = "DESSIM_TEST_MODEL";

fn main() -> ExitCode {
    if let Ok(name) = std::env::var(MODEL) {
        if name == parallel::MODEL {
            return parallel::program().main();
        } else if name == parallel_trace::MODEL {
            return parallel_trace::program().main();
        }
        return models::named(&name).main();
    }
    let files = [
        bad_input::TESTS,
        choice::TESTS,
        events::TESTS,
        fit::TESTS,
        input_error::TESTS,
        logs::TESTS,
        measures::TESTS,
        folders::TESTS,
        formats::TESTS,
        #[cfg(feature = "mpi")]
        mpi::TESTS,
        outputs::TESTS,
        parallel::TESTS,
        parallel_trace::TESTS,
        params::TESTS,
        periods::TESTS,
        pooled::TESTS,
        scenarios::TESTS,
        statistics::TESTS,
        warnings::TESTS,
    ];
    let trials = files.concat().into_iter().map(|(name, test)| {
        Trial::test(name.trim_start_matches("experiment::"), move || {
            test();
            Ok(())
        })
    });
    libtest_mimic::run(&Arguments::from_args(), trials.collect()).exit_code()
}
