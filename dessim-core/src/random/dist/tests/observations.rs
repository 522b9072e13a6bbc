//! The number of observations: in text, in draws and in resamples.

use rand_distr::Distribution;

use super::{Dist, dist};
use crate::random::{resample, stream};
use crate::{Generator, Random, Simulation};

#[test]
fn it_prints_and_parses_back() {
    for text in [
        "exponential(mean=2, n=60)",
        "lognormal(mean=10, sd=2, n=60)",
        "bernoulli(p=0.3, n=60)",
        "redrawn(gamma(shape=2, scale=3, shift=1, n=60), max=9)",
        "binomial(n=10, p=0.3, observations=60)",
        "choice(1: 0.7, 5: 0.3, n=60)",
        "clamped(redrawn(normal(mean=1, sd=2, n=60), min=0), max=5)",
    ] {
        assert_eq!((dist(text).to_string(), dist(text).observations()), (text.into(), Some(60)));
    }
    let normal = Dist::normal(1.0, 2.0);
    let redrawn = dist("redrawn(normal(mean=1, sd=2), min=0, max=9, n=60)");
    assert_eq!(normal.clone().fitted_to(60).redrawn(0.0, 9.0), redrawn);
    assert_eq!(dist("uniform(1, 3, N = 60)"), Dist::uniform(1.0, 3.0).fitted_to(60));
    assert_ne!(normal.clone().fitted_to(60), normal);
    assert_eq!(dist("binomial(n=10, p=0.3)").observations(), None);
    assert_eq!(dist("clamped(empirical(1, 2, 2), max=5)").observations(), Some(3));
    assert_eq!(dist("empirical(1, 2, 2, n=3)").to_string(), "empirical(1, 2, 2)");
}

#[test]
fn a_wrong_number_is_refused() {
    for (text, words) in [
        ("exponential(mean=2, n=1)", "observations must be from 2"),
        ("exponential(mean=2, n=2.5)", "a whole number"),
        ("exponential(n=60)", "`mean` is missing"),
        ("redrawn(exponential(mean=2, n=5), max=3, n=5)", "given twice"),
        ("binomial(n=10, p=0.3, n=60)", "write observations=60"),
        ("constant(2, n=60)", "no spread"),
        ("empirical(1, 2, n=60)", "its own 2 values"),
    ] {
        let message = text.parse::<Dist>().unwrap_err().to_string();
        assert!(message.contains(words), "{text}: {message}");
    }
}

#[test]
fn it_changes_no_draw_and_takes_no_room() {
    assert_eq!(size_of::<Dist>(), 16);
    for plain in [Dist::exponential_mean(2.0), Dist::gamma(2.0, 3.0)] {
        let draws = |dist: Dist| {
            let textbook = || Random::on(Generator::lcg(5, 3, 16, 7), dist.clone()).draw();
            (dist.sample(&mut stream(1, 0, "x")), Simulation::new(1).enter(textbook))
        };
        assert_eq!(draws(plain.clone().fitted_to(60)), draws(plain));
    }
}

#[test]
fn the_mean_of_a_resample_varies_as_that_of_so_many_draws() {
    for text in [
        "exponential(mean=2, n=50)",
        "erlang(k=3, mean=6, n=50)",
        "normal(mean=10, sd=2, n=50)",
        "lognormal(mean=10, sd=2, n=50)",
        "triangular(5, 6, 9, n=50)",
        "beta(2, 5, n=50)",
        "beta(alpha=2, beta=5, min=1, max=9, n=50)",
        "exponential(mean=2, shift=3, n=50)",
        "loglogistic(shape=9, scale=3, n=50)",
        "negative_binomial(successes=2.5, p=0.5, n=50)",
        "bernoulli(0.3, n=50)",
        "binomial(10, 0.3, observations=50)",
        "geometric(p=0.3, n=50)",
        "poisson(2, n=50)",
        "clamped(normal(mean=10, sd=2, n=50), min=0)",
        "empirical(1, 2, 2, 4, 9)",
    ] {
        let (given, mut generator) = (dist(text), stream(1, 0, text));
        let error = given.variance() / given.observations().unwrap() as f64;
        let resamples = (0..1_000).map(|_| resample(&given, &mut generator, |_, _| None).unwrap());
        let squares = resamples.map(|new| {
            assert_eq!(new.observations(), None);
            (new.mean() - given.mean()).powi(2)
        });
        let ratio = squares.sum::<f64>() / 1_000.0 / error;
        assert!((0.85..1.15).contains(&ratio), "{text}: {ratio}");
    }
}
