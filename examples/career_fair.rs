//! A career fair with a rush hour. How many recruiters should two firms send in each hour?
//!
//! It is the model of Rossetti, Simulation Modeling using the Kotlin Simulation Library, section 7.4.

use dessim::prelude::*;

/// Students an hour, in each half hour.
const RATES: [f64; 12] = [5., 10., 15., 25., 40., 50., 55., 55., 60., 30., 5., 5.];

#[derive(Params)]
struct Plan {
    /// Recruiters of JHBunt in each hour.
    #[param(default = "3 3 3 3 3 3")]
    jhbunt: Vec<usize>,
    /// Recruiters of MalWart in each hour.
    #[param(default = "2 2 2 2 2 2")]
    malwart: Vec<usize>,
    /// Minutes before the end at which the doors close.
    #[param(default = 15)]
    warning: f64,
}

#[derive(Clone, Copy)]
struct Hall {
    desks: [Station; 2],
    closes: f64,
    speed: Random,
    name_tag: Random,
    chat: Random,
    leaves_early: Random<bool>,
    coin: Random<bool>,
}

/// Takes a student through the fair, and returns the feet from where that ends to the exit.
#[process]
async fn tour(h: Hall, mixes: bool) -> f64 {
    // Each step returns true if the fair is still open after it.
    let spend = async |minutes: f64| {
        hold(minutes).await;
        now() < h.closes
    };
    let walk = |feet: f64| spend(feet / h.speed.draw());
    if !(walk(20.).await && spend(h.name_tag.draw()).await) {
        return 140.;
    }
    if mixes && !(walk(30.).await && spend(h.chat.draw()).await && !h.leaves_early.draw()) {
        return 110.;
    }
    if walk(if mixes { 50. } else { 80. }).await {
        let [a, b] = h.desks.map(|desk| desk.resource().in_use() + desk.resource().queue_len());
        let first = usize::from(if a == b { h.coin.draw() } else { b < a });
        h.desks[first].visit().await;
        h.desks[1 - first].visit().await;
    }
    60.
}

#[process(measured)]
async fn student(h: Hall, mixes: bool) {
    set_class(if mixes { "mixer" } else { "direct" });
    let feet = tour(h, mixes).await;
    hold(feet / h.speed.draw()).await;
}

fn desk(name: &str, rota: &[usize], talk: f64) -> Station {
    let desk = Station::new(name, rota[0], Dist::exponential_mean(talk));
    desk.resource().shifts(rota.iter().map(|&recruiters| (60, recruiters)));
    desk
}

#[process]
async fn fair(plan: Plan) {
    let h = Hall {
        desks: [desk("jhbunt", &plan.jhbunt, 6.0), desk("malwart", &plan.malwart, 3.0)],
        closes: 360.0 - plan.warning,
        speed: Random::new("speed", Dist::triangular(88., 176., 264.)),
        name_tag: Random::new("name tag", Dist::uniform(0.25, 0.75)),
        chat: Random::new("chat", Dist::triangular(10., 15., 30.)),
        leaves_early: Random::chance("leaves early", 0.1),
        coin: Random::chance("coin", 0.5),
    };
    let mixes = Random::chance("mixes", 0.4);
    let mut door = Arrivals::once("door", RATES.map(|rate| (30, rate / 60.0)));
    while door.next().await && now() < h.closes {
        activate(student(h, mixes.draw()));
    }
}

fn experiment() -> Experiment {
    Experiment::new(fair)
        .title("Career fair")
        .unit("min")
        .replications(400)
        .scenario("flat", [])
        .scenario("rush", [("jhbunt", "1 2 4 7 7 3"), ("malwart", "1 2 4 6 6 3")])
        .period(60)
        .show("student.time,student.time[direct].within(30),jhbunt.wait,jhbunt.in_use")
}

fn main() -> std::process::ExitCode {
    experiment().main()
}

#[cfg(test)]
mod tests {
    use super::*;

    const RUNS: usize = 100;

    /// A row of the event log.
    #[derive(serde::Deserialize)]
    struct Row {
        scenario: usize,
        replication: usize,
        resource: String,
        asked: f64,
        began: f64,
        ended: f64,
    }

    /// The results, and the rows of each run of one scenario.
    fn logged(experiment: Experiment, scenario: usize) -> (dessim::Results, Vec<Vec<Row>>) {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("events.csv");
        let results = experiment.replications(RUNS as u64).events(&file).run().unwrap();
        let mut runs: Vec<Vec<Row>> = (0..RUNS).map(|_| Vec::new()).collect();
        for row in csv::Reader::from_path(file).unwrap().deserialize::<Row>().map(Result::unwrap) {
            if row.scenario == scenario {
                runs[row.replication].push(row);
            }
        }
        (results, runs)
    }

    fn mean(values: &[f64]) -> f64 {
        values.iter().sum::<f64>() / values.len() as f64
    }

    /// Compares the runs' values with a published mean of 400 runs. Where no half-width is
    /// published, it is that which 400 of these runs would have.
    #[track_caller]
    fn assert_meets(name: &str, values: &[f64], published: f64, half_width: Option<f64>) {
        let ours = mean(values);
        let sd = mean(&values.iter().map(|x| (x - ours).powi(2)).collect::<Vec<_>>()).sqrt();
        let of = |runs: usize| 1.97 * sd / (runs as f64).sqrt();
        let allowed = of(values.len()) + half_width.unwrap_or(of(400));
        assert!((ours - published).abs() <= allowed, "{name}: {ours} ± {allowed}");
    }

    #[test]
    fn output_meets_the_published_figures() {
        let (results, runs) = logged(experiment(), 0);
        for (scenario, name, mean, half_width) in [
            (0, "student.time", 65.9, 1.495),
            (0, "student.time[direct].within(30)", 0.341, 0.011),
            (0, "jhbunt.wait", 34.2, 1.164),
            (1, "student.time", 19.939, 0.241),
            (1, "student.time[direct].within(30)", 0.958, 0.005),
            (1, "jhbunt.wait", 2.53, 0.215),
            (1, "jhbunt.utilization", 0.692, 0.007),
        ] {
            assert_meets(name, &results.values(scenario, name), mean, Some(half_width));
        }

        // The sixth hour is left out: the book's six add up to more work than the students bring.
        let busy = results.by_period(1, "jhbunt.in_use");
        for (hour, published) in [0.388, 1.339, 3.395, 5.52, 5.069].into_iter().enumerate() {
            let ours = busy[hour].2;
            // The book's interval, from four times the runs, is half as wide.
            let allowed = 1.5 * (ours.high.unwrap() - ours.low.unwrap()) / 2.0;
            assert!((ours.mean - published).abs() <= allowed, "hour {hour}: {ours:?}");
        }

        let last = |run: &Vec<Row>| run.iter().map(|row| row.ended).fold(0.0, f64::max);
        assert_meets("end", &runs.iter().map(last).collect::<Vec<_>>(), 430.291, Some(3.258));

        // The book counts a wait for the hour in which it ends, and a period for that in which it
        // begins. So its waits by the hour are taken from the event log.
        for (hour, published) in [0.04, 0.557, 5.856, 20.507, 38.733, 56.158].iter().enumerate() {
            let counts = |row: &&Row| row.resource == "jhbunt" && row.began as usize / 60 == hour;
            let of_run = |run: &Vec<Row>| {
                let waits = Vec::from_iter(run.iter().filter(counts).map(|r| r.began - r.asked));
                (!waits.is_empty()).then(|| mean(&waits))
            };
            let waits: Vec<_> = runs.iter().filter_map(of_run).collect();
            assert_meets(&format!("wait in hour {hour}"), &waits, *published, None);
        }
        insta::assert_snapshot!("output", results);
    }

    #[test]
    fn as_many_are_inside_at_closing_as_published_with_half_an_hour_of_warning() {
        let (_, runs) = logged(experiment().set("warning", 30), 1);
        let is_inside = |row: &&Row| row.resource.is_empty() && row.ended > 330.0;
        let inside = runs.iter().map(|run| run.iter().filter(is_inside).count() as f64);
        assert_meets("inside", &inside.collect::<Vec<_>>(), 2.315, Some(0.206));
    }
}
