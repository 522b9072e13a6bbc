//! What `#[derive(Params)]` refuses. What it accepts is tested with the experiments.

#[test]
fn what_cannot_be_flags_is_refused() {
    trybuild::TestCases::new().compile_fail("tests/params/refused.rs");
}
