//! Any text is an objective or a requirement, or is refused with a cause.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    for outcome in dessim_lab::__private::parse_goal(text) {
        assert!(outcome.err().is_none_or(|cause| !cause.is_empty()));
    }
});
