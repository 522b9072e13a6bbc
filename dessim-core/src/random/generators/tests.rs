//! The generators against published values, their jumps against steps, and their use in a model.

use std::collections::HashSet;

use crate::prelude::*;

const USUAL: [u64; 6] = [12_345; 6];

fn first(generator: Generator, count: usize) -> Vec<u64> {
    generator.integers().take(count).collect()
}

/// Draws `count` uniforms from each generator, and gives the warnings or the cause of the fault.
fn draw(replication: u64, generators: &[Generator], count: usize) -> Result<Vec<String>, String> {
    let (mut sim, generators) = (Simulation::new(1).replication(replication), generators.to_vec());
    sim.activate(async move {
        for generator in generators {
            let random = Random::on(generator, Dist::uniform(0.0, 1.0));
            (0..count).for_each(|_| _ = random.draw());
        }
    });
    sim.run().map_err(|fault| fault.cause().to_owned())?;
    Ok(sim.report().warnings().to_vec())
}

#[track_caller]
fn assert_says(text: &str, expected: &str) {
    assert!(text.contains(expected), "{text}");
}

#[test]
fn marse_roberts_has_the_published_seeds() {
    let seeds = [1, 2, 3, 100].map(|stream| Generator::marse_roberts(stream).state()[0]);
    assert_eq!(seeds, [1_973_272_912, 281_629_770, 20_006_270, 547_070_247]);
    let z = 630_360_016 * 1_973_272_912_u64 % 2_147_483_647;
    let u = Generator::marse_roberts(1).uniforms().next();
    assert_eq!(u, Some((z >> 7 | 1) as f64 / 16_777_216.0));
}

#[test]
fn park_miller_has_the_published_ten_thousandth_value() {
    assert_eq!(
        Generator::lcg(16_807, 0, (1 << 31) - 1, 1).integers().nth(9_999),
        Some(1_043_618_065)
    );
}

#[test]
fn mrg32k3a_has_the_published_values_and_second_stream() {
    let mrg = Generator::mrg32k3a(USUAL);
    let values: Vec<_> = mrg.uniforms().take(3).collect();
    assert_eq!(values, [0.12701112204657714, 0.3185275653967945, 0.3091860155832701]);
    let second = [3692455944, 1366884236, 2968912127, 335948734, 4161675175, 475798818];
    assert_eq!(mrg.stream(2).state(), second);
    // The matrices to the power 2^76, in Python's integers.
    let substream = [870504860, 2641697727, 884013853, 339352413, 2374306706, 3651603887];
    assert_eq!(mrg.substream(2).state(), substream);
    let from_second = Generator::mrg32k3a(second);
    assert_eq!(mrg.substream(5).stream(4).state(), from_second.stream(3).substream(5).state());
}

#[test]
fn tausworthe_follows_its_recurrence_bit_by_bit() {
    for (r, q, bits, seed) in [(3, 5, 4, 0b11111), (3, 7, 8, 0b1001110), (1, 64, 64, u64::MAX - 6)]
    {
        let mut b: Vec<u64> = (0..q).rev().map(|i| seed >> i & 1).collect();
        (q..40 * bits).for_each(|i| b.push(b[i - r] ^ b[i - q]));
        let words = b.chunks(bits).map(|word| word.iter().fold(0, |sum, bit| sum << 1 | bit));
        let generator = Generator::tausworthe(r as u32, q as u32, bits as u32, seed);
        assert_eq!(first(generator, 40), words.collect::<Vec<_>>());
    }
    assert_eq!(Generator::tausworthe(3, 5, 4, 31).uniforms().nth(1), Some(0.5));
}

#[test]
fn a_jump_is_as_many_steps() {
    for generator in [
        Generator::lcg(6_364_136_223_846_793_005, 1_442_695_040_888_963_407, 1 << 64, u64::MAX),
        Generator::lcg(6, 1, 1000, 3),
        Generator::tausworthe(1, 2, 1, 1),
        Generator::tausworthe(31, 63, 32, 77),
        Generator::tausworthe(63, 64, 7, u64::MAX),
    ] {
        assert_eq!(first(generator.stream_length(37).stream(12), 5), first(generator, 412)[407..]);
    }
}

#[test]
fn the_numbers_before_a_repeat_are_counted_exactly() {
    let lcgs = (1..72).flat_map(|a| [(a, 0, 72), (a, 5, 72), (a, 0, 509), (a, 3, 512)]);
    let lcgs = lcgs.map(|(a, c, m)| Generator::lcg(a, c, m, 1));
    for generator in lcgs.chain((1..9).map(|r| Generator::tausworthe(r, 9, 14, 1))) {
        let distinct = generator.integers().take(600).collect::<HashSet<_>>().len() as u128;
        for limit in [1, 30, 511, 10_000] {
            let fresh = generator.recurrence.fresh(generator.seed, limit);
            assert_eq!(fresh, distinct.min(limit), "{generator:?}");
        }
    }
}

#[test]
fn law_and_keltons_single_server_comes_out_to_the_digit() {
    async fn customer(server: Resource, work: Random, begun: Var<u32>) {
        let grant = request(server).await;
        begun.update(|count| *count += 1);
        if begun.get() == 1000 {
            stop();
        }
        hold(work.draw()).await;
        release(grant).await;
    }

    let mut sim = Simulation::new(1);
    sim.activate(async {
        let (server, begun) = (Resource::new("server", 1), Var::new(0));
        let gap = Random::on(Generator::marse_roberts(1), Dist::exponential_mean(1.0));
        let work = Random::on(Generator::marse_roberts(1), Dist::exponential_mean(0.5));
        loop {
            hold(gap.draw()).await;
            activate(customer(server, work, begun));
        }
    });
    sim.run().unwrap();
    let report = sim.report();
    let [wait, queue, busy] = ["server.wait", "server.queue", "server.utilization"]
        .map(|name| report.value(name).unwrap());
    let digits = format!("{wait:.3} {queue:.3} {busy:.3} {:.3}", sim.now());
    assert_eq!(digits, "0.430 0.418 0.460 1027.915");
    assert_eq!((report.value("server.wait.count"), report.warnings()), (Some(1000.0), &[][..]));
}

#[test]
fn a_replication_takes_its_own_stream_whatever_the_seed() {
    let (mrg, marse) = (Generator::mrg32k3a(USUAL).stream(2), Generator::marse_roberts(2));
    for (given, taken) in
        [(marse, marse.stream(5)), (marse.stride(2), marse.stream(8)), (mrg, mrg.substream(4))]
    {
        for seed in [1, 2] {
            let sim = Simulation::new(seed).replication(3);
            let u = sim.enter(|| Random::on(given, Dist::uniform(0.0, 1.0)).draw());
            assert_eq!(Some(u), taken.uniforms().next());
        }
    }
}

#[test]
fn a_stream_of_another_replication_is_a_fault() {
    let (marse, mrg) = (Generator::marse_roberts, Generator::mrg32k3a(USUAL));
    assert_eq!(draw(0, &[marse(1), marse(2)], 1), Ok(vec![]));
    assert_eq!(draw(49, &[marse(1), marse(51)], 1), Ok(vec![]));
    assert_eq!(draw(49, &[marse(1).stride(2), marse(2).stride(2)], 1), Ok(vec![]));
    assert_eq!(draw(999, &[mrg, mrg.stream(2)], 1), Ok(vec![]));
    for (replication, both) in [
        (1, [marse(1), marse(2)]),
        (7, [marse(2), marse(1)]),
        (50, [marse(1), marse(51)]),
        (0, [marse(1), marse(1).stride(2)]),
        (0, [marse(1).stream_length(1_000_000), marse(10)]),
        (2, [mrg, mrg.substream(3)]),
    ] {
        assert_says(&draw(replication, &both, 1).unwrap_err(), "would repeat the numbers");
    }
}

#[test]
fn an_overrun_a_stream_past_the_last_and_a_second_seed_are_warnings() {
    let marse = Generator::marse_roberts(1);
    assert_eq!(draw(99, &[marse], 100_000), Ok(vec![]));
    assert_says(&draw(0, &[marse, marse], 50_001).unwrap()[0], "and 100002 were drawn");
    assert_says(&draw(100, &[marse], 1).unwrap()[0], "stream 101 of Marse-Roberts is past");
    let seeded = [1, 2].map(|seed| Generator::lcg(16_807, 0, (1 << 31) - 1, seed));
    assert_says(&draw(0, &seeded, 1).unwrap()[0], "started in two ways");
    let cut = [16, 32].map(|bits| Generator::tausworthe(31, 63, bits, 1));
    assert_says(&draw(0, &cut, 1).unwrap()[0], "started in two ways");
}

#[test]
fn the_end_of_the_period_is_a_fault() {
    let small = Generator::lcg(5, 3, 16, 7);
    assert_eq!(draw(0, &[small], 16), Ok(vec![]));
    assert_says(&draw(0, &[small], 17).unwrap_err(), "repeats itself after 16 numbers");
    assert_says(&draw(1, &[small], 1).unwrap_err(), "run out of its period");
    assert_eq!(draw(3, &[small.stream_length(4)], 4), Ok(vec![]));
    assert_says(
        &draw(0, &[Generator::lcg(5, 3, 1 << 17, 7)], 140_000).unwrap_err(),
        "after 131072",
    );
    assert_says(&draw(21_475, &[Generator::marse_roberts(1)], 1).unwrap_err(), "after 2147483646");
    assert_says(&draw(u64::MAX, &[small.stride(u64::MAX)], 1).unwrap_err(), "too far");
}

#[test]
fn a_u_of_0_gives_no_endless_gap() {
    let gap = || Random::on(Generator::lcg(5, 3, 16, 9), Dist::exponential_mean(1.0)).draw();
    assert_eq!(Simulation::new(1).enter(gap), -f64::ln(1.0 / 32.0));
}

#[test]
fn bad_parameters_are_named() {
    type Make = fn() -> Generator;
    let cases: [(Make, &str); 10] = [
        (|| Generator::lcg(5, 3, 1, 0), "m must be from 2"),
        (|| Generator::lcg(16, 3, 5, 1), "a must be from 1 to 4"),
        (|| Generator::lcg(5, 0, 16, 0), "the seed must be from 1"),
        (|| Generator::marse_roberts(0), "no stream 0"),
        (|| Generator::marse_roberts(101), "from 1 to 100"),
        (|| Generator::marse_roberts(1).substream(2), "only MRG32k3a"),
        (|| Generator::marse_roberts(1).stride(0), "stride of 0"),
        (|| Generator::tausworthe(5, 3, 4, 1), "0 < r < q"),
        (|| Generator::tausworthe(3, 5, 4, 32), "from 1 to 31"),
        (|| Generator::mrg32k3a([1, 2, 3, 0, 0, 0]), "not all 0"),
    ];
    for (make, expected) in cases {
        let mut sim = Simulation::new(1);
        sim.activate(async move { make() });
        let fault = sim.run().unwrap_err().to_string();
        assert_says(&fault, expected);
        assert_says(&fault, "tests.rs");
    }
}
