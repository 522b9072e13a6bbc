//! The models under test.

use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use dessim::prelude::*;

/// With this set, `shop` hangs when it has started that many times.
pub const HANG_AFTER: &str = "DESSIM_TEST_HANG_AFTER";

pub fn named(name: &str) -> Experiment {
    match name {
        "shop" => Experiment::new(shop).until(500).warm_up(50).replications(12),
        "risky" => Experiment::new(risky).until(10).replications(40),
        "kinds" => Experiment::new(kinds).replications(1),
        "classes" => crate::measures::classes(),
        "days" => crate::pooled::days(),
        "log" => crate::logs::model(),
        "toss" => Experiment::new(toss),
        "scales" => Experiment::new(scales),
        "reader" => Experiment::new(reader),
        "fixed-input" => Experiment::new(async || dessim::input::Table::read("desk.csv").map(drop)),
        "fussy" => Experiment::new(async || Err(dessim::input::Error::new("in.csv", "no rows"))),
        "clash" => Experiment::new(async |clash: Clash| hold(clash.seed).await),
        _ => crate::scenarios::model(name).unwrap_or_else(|| panic!("no model {name}")),
    }
}

#[derive(Params)]
struct Shop {
    /// Clerks on duty.
    #[param(default = 1)]
    clerks: usize,
    #[param(default = "exponential(mean=1.25)")]
    gap: Dist,
    #[param(default = "server")]
    name: String,
    /// Those who wait at the start.
    #[param(default = 0)]
    backlog: u32,
    /// How many come, if not without end.
    customers: Option<u64>,
}

#[process]
async fn unit(server: Resource, work: Random) {
    let grant = request(server).await;
    hold(work.draw()).await;
    release(grant).await;
}

#[process]
async fn shop(shop: Shop) {
    hang_if_asked();
    let server = Resource::new(shop.name, shop.clerks);
    let gap = Random::new("gap", shop.gap);
    let work = Random::new("work", Dist::exponential_mean(1.0));
    for _ in 0..shop.backlog {
        activate(unit(server, work));
    }
    for _ in 0..shop.customers.unwrap_or(u64::MAX) {
        hold(gap.draw()).await;
        activate(unit(server, work));
    }
}

fn hang_if_asked() {
    static STARTS: AtomicUsize = AtomicUsize::new(0);
    let most = std::env::var(HANG_AFTER).map_or(usize::MAX, |most| most.parse().unwrap());
    if STARTS.fetch_add(1, Relaxed) >= most {
        std::thread::sleep(std::time::Duration::from_secs(600));
    }
}

pub fn draw(stream: &str) -> f64 {
    Random::new(stream, Dist::exponential_mean(1.0)).draw()
}

/// One observation.
async fn toss() {
    Tally::new("x").record(draw("x"));
}

/// Numbers of every size, with all their bits in use.
async fn scales() {
    for power in (-150..=150).step_by(25) {
        let name = format!("e{power}");
        Tally::new(&name).record(draw(&name) * 10_f64.powi(power));
    }
}

#[derive(Params)]
struct Risky {
    #[param(default = 9)]
    limit: f64,
    #[param(default = -1)]
    delay: i32,
    #[param(default = "")]
    note: String,
    spare: Option<Dist>,
    panics: bool,
}

/// Fails where its draw is above the limit.
#[process]
async fn risky(risky: Risky) {
    let x = draw("x");
    Tally::new("x").record(x);
    hold(x.min(1.0)).await;
    if x > risky.limit {
        assert!(!risky.panics, "{x} {} {:?}", risky.note, risky.spare);
        hold(risky.delay).await;
    }
}

#[derive(Params, Debug)]
enum Rule {
    FirstCome,
    SetUp,
    Setup,
}

#[derive(Params, Debug)]
#[expect(dead_code, reason = "`Debug` reads the fields")]
struct Kinds {
    /// A whole number,
    /// on two lines.
    #[param(default = -3)]
    whole_number: i8,
    #[param(default = 0.1)]
    real: f64,
    #[param(default = 1)]
    big: u64,
    switch: bool,
    #[param(default = "a,b")]
    r#type: String,
    #[param(default = "in.csv")]
    file: PathBuf,
    #[param(default = Rule::FirstCome)]
    rule: Rule,
    limit: Option<f32>,
}

/// Tells what it was given, as the name of a tally.
async fn kinds(kinds: Kinds) {
    Tally::new(format!("{kinds:?}")).record(1);
}

#[derive(Params)]
struct Reader {
    file: PathBuf,
}

async fn reader(reader: Reader) -> std::io::Result<()> {
    Tally::new("bytes").record(std::fs::read(reader.file)?.len());
    Ok(())
}

#[derive(Params)]
struct Clash {
    seed: u64,
}

pub fn shop_by_default() -> impl Future<Output = ()> {
    let gap = Dist::exponential_mean(1.25);
    shop(Shop { clerks: 1, gap, name: "server".into(), backlog: 0, customers: None })
}
