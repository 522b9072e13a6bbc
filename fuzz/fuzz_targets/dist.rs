//! Any text is refused, or gives a distribution that prints, parses back and computes.

#![no_main]

use dessim_core::{Dist, Random, Simulation};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(dist) = text.parse::<Dist>() else { return };
    assert_eq!(dist.to_string().parse::<Dist>().unwrap(), dist);
    assert!(!dist.mean().is_nan(), "the mean of {dist}");
    for p in [0.001, 0.5, 0.999] {
        let x = dist.quantile(p);
        assert!(!x.is_nan(), "quantile {p} of {dist}");
        assert!((0.0..=1.0).contains(&dist.cdf(x)), "the CDF of {dist} at {x}");
    }
    Simulation::new(1).enter(|| {
        let random = Random::new("x", dist.clone());
        for _ in 0..3 {
            assert!(!random.draw().is_nan(), "a draw from {dist}");
        }
    });
});
