//! Four event lists in the classic hold model: take the first notice, and file it again later.
//! With a file name as its argument, it also draws the times there as SVG.

#[allow(dead_code, unused_imports, reason = "the kernel's own file, of which this needs a part")]
#[path = "../../src/kernel/calendar/mod.rs"]
mod calendar;
mod lists;
mod plot;

use std::hint::black_box;
use std::time::Instant;

use lists::{EventList, Heap, Ours, Sorted, Unsorted};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const ROUNDS: usize = 5;
/// 19 is the most that the calendar keeps as one sorted list, which is its worst case.
const SIZES: [usize; 11] =
    [10, 19, 100, 300, 1_000, 3_000, 10_000, 30_000, 100_000, 300_000, 1_000_000];
/// The two lists take time in proportion to their length, and are left out beyond this.
const LONGEST_LIST: usize = 30_000;
const LISTS: [&str; 4] = ["sorted list", "unsorted list", "binary heap", "dessim"];

/// A kind of delay, with the function that makes one of a uniform draw.
type Delay = (&'static str, fn(f64) -> f64);

const DELAYS: [Delay; 4] = [
    ("exponential", |u| -(1.0 - u).ln()),
    ("bimodal", |u| if u < 0.9 { u / 9.0 } else { 10.0 * u }),
    ("heavy-tailed", |u| (1.0 - u).powf(-1.0 / 1.1) - 1.0),
    ("all equal", |_| 1.0),
];

/// A list of a steady size, and the delays that it has yet to use.
struct Model<'a, L> {
    list: L,
    delays: std::iter::Cycle<std::slice::Iter<'a, f64>>,
}

/// Gives the nanoseconds that one hold takes, each time that it is called.
fn stopwatch<'a, L: EventList + 'a>(
    size: usize,
    holds: usize,
    delays: &'a [f64],
) -> Box<dyn FnMut() -> f64 + 'a> {
    let mut model = Model { list: L::default(), delays: delays.iter().cycle() };
    (0..size).zip(&mut model.delays).for_each(|(process, &delay)| model.list.push(delay, process));
    let mut hold = move |count: usize| {
        let start = Instant::now();
        for delay in model.delays.by_ref().take(count) {
            let (now, process) = black_box(model.list.pop());
            model.list.push(now + delay, process);
        }
        start.elapsed().as_secs_f64() * 1e9 / count as f64
    };
    // Until the first notices have been replaced, their times are not spread as in the long run.
    hold(2 * size);
    Box::new(move || hold(holds))
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// The median time of each list that takes part, and the median ratio of ours to the heap's.
fn measure(size: usize, delays: &[f64]) -> ([Option<f64>; 4], f64) {
    let (short, few, many) = (size <= LONGEST_LIST, 5_000_000 / size, size.max(500_000));
    let mut watches = [
        short.then(|| stopwatch::<Sorted>(size, few, delays)),
        short.then(|| stopwatch::<Unsorted>(size, few, delays)),
        Some(stopwatch::<Heap>(size, many, delays)),
        Some(stopwatch::<Ours>(size, many, delays)),
    ];
    let rounds = [(); ROUNDS].map(|()| watches.each_mut().map(|watch| Some(watch.as_mut()?())));
    let of =
        |list: usize| rounds.iter().map(|round| round[list]).collect::<Option<_>>().map(median);
    let ratios = rounds.iter().filter_map(|round| Some(round[3]? / round[2]?));
    (std::array::from_fn(of), median(ratios.collect()))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("Nanoseconds for one hold, as medians of {ROUNDS} interleaved rounds.");
    let (mut panels, mut worst) = (Vec::new(), 0.0_f64);
    for (name, delay) in DELAYS {
        let mut generator = Xoshiro256PlusPlus::seed_from_u64(1);
        // More than a branch predictor can learn, and prime, so that no process repeats its delays.
        let delays: Vec<_> = (0..2_000_003).map(|_| delay(generator.random())).collect();
        println!("\n{name:12}{}  dessim / heap", LISTS.map(|list| format!("{list:>14}")).concat());
        let rows = SIZES.map(|size| {
            let (times, ratio) = measure(size, &delays);
            let cells =
                times.map(|time| time.map_or(" ".repeat(14), |time| format!("{time:14.1}")));
            println!("{size:12}{}{ratio:15.2}", cells.concat());
            worst = worst.max(ratio);
            (size, times)
        });
        panels.push((name, rows.to_vec()));
    }
    println!("\nAt worst dessim's calendar takes {worst:.2} times as long as the heap.");
    let file = std::env::args().skip(1).find(|argument| !argument.starts_with('-'));
    file.map_or(Ok(()), |file| plot::draw(&file, LISTS, &panels))
}
