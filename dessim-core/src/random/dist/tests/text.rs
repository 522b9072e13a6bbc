//! What text is read as, and what is said about text that is wrong.

use super::{Dist, dist, references};

fn refusal(text: &str) -> String {
    text.parse::<Dist>().expect_err(text).to_string()
}

#[test]
fn every_family_prints_as_it_was_written() {
    for (text, _) in references() {
        assert_eq!(dist(text).to_string(), text);
    }
}

#[test]
fn text_and_code_agree() {
    for (text, code) in [
        (" 2.5 ", Dist::constant(2.5)),
        ("constant(2)", Dist::constant(2.0)),
        ("uniform(1,3)", Dist::uniform(1.0, 3.0)),
        ("Triangular (1, 2, 5)", Dist::triangular(1.0, 2.0, 5.0)),
        ("exponential(rate=0.5)", Dist::exponential_mean(2.0)),
        ("erlang(mean=6, k=3)", Dist::erlang(3, 6.0)),
        ("GAMMA( Scale = 3 ,\n\tSHAPE=2 )", Dist::gamma(2.0, 3.0)),
        ("weibull(scale=3, shape=2)", Dist::weibull(2.0, 3.0)),
        ("lognormal(sd=2, mean=1E1)", Dist::lognormal(10.0, 2.0)),
        ("lognormal(sigma=2, mu=-1)", Dist::lognormal_mu_sigma(-1.0, 2.0)),
        ("beta(2, 5)", Dist::beta(2.0, 5.0)),
        ("bernoulli(.3)", Dist::bernoulli(0.3)),
        ("binomial(10, 0.3)", Dist::binomial(10, 0.3)),
        ("geometric(p=0.3)", Dist::geometric(0.3)),
        ("choice(5:3, 1:7)", Dist::choice([(1.0, 7.0), (5.0, 3.0)])),
        ("empirical(3, 1, 2)", Dist::empirical([1.0, 2.0, 3.0])),
        ("redrawn(poisson(2), max=4, min=1)", Dist::poisson(2.0).redrawn(1.0, 4.0)),
        (
            "clamped(normal(mean=1, sd=2), min=0)",
            Dist::normal(1.0, 2.0).clamped(0.0, f64::INFINITY),
        ),
    ] {
        assert_eq!(dist(text), code);
    }
}

#[test]
fn a_refusal_names_the_cause_and_the_way_out() {
    for (text, cause, way_out) in [
        ("exponential(5)", "a mean or a rate", "exponential(mean=2) or exponential(rate=0.5)"),
        ("gamma(2, 3)", "a scale or a rate", "gamma(shape=2, scale=3)"),
        ("weibull(2, 3)", "a shape, a scale", "weibull(shape=2, scale=3)"),
        ("erlang(2, 3)", "one phase", "erlang(k=3, mean=6)"),
        ("normal(2, 3)", "a variance", "normal(mean=10, sd=2)"),
        ("lognormal(2, 3)", "their logarithm", "lognormal(mu="),
        ("lognormal(mean=2, sigma=3)", "`sigma` does not go with mean and sd", "lognormal(mu="),
        ("exponential(mean=2, rate=3)", "`rate` does not go with mean", "exponential(rate="),
        ("exponential(mean=1,5)", "not a comma", "exponential(mean=2)"),
        ("exponential(mean=-1)", "above 0, but is -1", "exponential(mean=2)"),
        ("gamma(shape=2)", "`scale` is missing", "scale=3"),
        ("gamma(shape=2, shape=2)", "given twice", "scale=3"),
        ("gamma(shape=two, scale=1)", "`two` is not a number", "shape=2"),
        ("gamma(shape=2, scale=3", "closing bracket is missing", "scale=3)"),
        ("poisson(2) + 1", "`+ 1` follows", "poisson(mean=2)"),
        ("wiebull(shape=2, scale=3)", "`wiebull` is neither", "Did you mean weibull"),
        ("exp(mean=2)", "`exp` is neither", "Did you mean exponential"),
        ("cauchy(1)", "`cauchy` is neither", "one of constant, uniform"),
        ("uniform(3, 1)", "below the max of 1, but is 3", "uniform(min=1, max=3)"),
        ("triangular(1, 5, 2)", "mode must be from 1 to 2", "mode=2"),
        ("binomial(2.5, 0.5)", "a whole number", "n=10"),
        ("choice(1: 0)", "weight must be above 0", "choice(1: 0.7"),
        ("choice(1, 2)", "a colon", "choice(1: 0.7"),
        ("empirical()", "at least one value", "empirical(1.2"),
        ("nan", "but is NaN", "must be finite"),
        ("truncated(normal(mean=1, sd=2), min=0)", "out of bounds", "clamped("),
        ("normal(mean=1, sd=2, min=0)", "out of bounds", "redrawn("),
        ("redrawn(min=0)", "a distribution must come first", "redrawn(normal"),
        ("redrawn(uniform(1, 2), min=3)", "no draw falls", "widen"),
        ("redrawn(poisson(2), min=1.2, max=1.8)", "no draw falls", "widen"),
        ("redrawn(clamped(2, min=1), max=3)", "truncated already", "both bounds at once"),
    ] {
        let message = refusal(text);
        assert!(message.contains(cause) && message.contains(way_out), "{text}: {message}");
    }
}

#[test]
fn past_a_limit_the_refusal_states_it_briefly() {
    assert!(refusal(&"clamped(".repeat(100_000)).contains("deeper than the limit of 3"));
    assert!(refusal(&"1".repeat(4_000_001)).contains("the limit is 4000000"));
    assert!(refusal(&"é".repeat(100_000)).len() < 500);
}
