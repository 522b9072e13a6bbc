//! What the page shows and draws agrees with the JSON.

use dessim::prelude::*;
use serde_json::Value;

use crate::browser::Browser;

#[derive(Params)]
struct Ward {
    #[param(default = 2)]
    beds: usize,
    #[param(default = 10.0)]
    stay: f64,
}

#[process(measured)]
async fn patient(bed: Station) {
    bed.visit().await;
}

#[process]
async fn ward(ward: Ward) {
    let bed = Station::new("bed", ward.beds, Dist::exponential_mean(ward.stay));
    let gaps = Random::new("gaps", Dist::exponential_mean(6.0));
    let is_early = Tally::new("is early");
    for _ in 0..60 {
        hold(gaps.draw()).await;
        is_early.record(gaps.draw() < 6.0);
        activate(patient(bed));
    }
}

fn open(experiment: Experiment) -> Option<(Browser, Vec<Value>)> {
    let results = experiment.title("Ward").unit("min").replications(12).run().unwrap();
    let json: Value = serde_json::from_str(&results.json()).unwrap();
    Some((Browser::open(&results.html(), 1200)?, json["scenarios"].as_array().unwrap().clone()))
}

/// A figure, as one who knows only its axes would read it.
struct Figure {
    x_labels: Vec<String>,
    /// Each tick's place, from 0 to 1000, and its value. A clock time is in minutes.
    ticks: [Vec<(f64, f64)>; 2],
    /// The classes and the commands of each path.
    paths: Vec<(String, String)>,
}

impl Figure {
    fn read(browser: &mut Browser, section: &str, measure: &str) -> Self {
        let found = browser.eval(&format!(
            "{{ const figure = [...document.querySelectorAll('{section} figure')]
                  .find(e => e.firstChild.firstChild.textContent == '{measure}');
                const all = (selector, key, other) => [...figure.querySelectorAll(selector)]
                  .map(e => [e.getAttribute(key), other ? e.getAttribute(other) : e.textContent]);
                [all('text[dy=\"16\"]', 'x'), all('text.end', 'y'), all('path', 'class', 'd')] }}"
        ));
        let [x, y, paths]: [Vec<(String, String)>; 3] = serde_json::from_value(found).unwrap();
        let number = |text: &str| text.trim_end_matches('%').parse::<f64>().unwrap();
        let value = |label: &str| label.split(':').fold(0.0, |sum, part| 60.0 * sum + number(part));
        let tick = |(place, label): &(String, String)| (10.0 * number(place), value(label));
        let ticks = [&x, &y].map(|axis| axis.iter().map(tick).collect());
        Self { x_labels: x.into_iter().map(|tick| tick.1).collect(), ticks, paths }
    }

    /// The numbers in the path that has these classes, after each of these commands.
    fn places(&self, classes: &str, commands: &str) -> Vec<Vec<f64>> {
        let path = &self.paths.iter().find(|path| path.0 == classes).unwrap().1;
        let numbers = |(at, _)| {
            let rest: &str = &path[at + 1..];
            let own = rest.split(char::is_alphabetic).next().unwrap();
            own.split(' ').map(|number| number.parse().unwrap()).collect()
        };
        path.match_indices(|c| commands.contains(c)).map(numbers).collect()
    }

    fn assert_at(&self, axis: usize, place: f64, value: f64) {
        let (first, last) = (self.ticks[axis][0], *self.ticks[axis].last().unwrap());
        let expected = first.0 + (value - first.1) / (last.1 - first.1) * (last.0 - first.0);
        let expected = expected.clamp(0.0, 1000.0);
        assert!((place - expected).abs() < 1.0, "{value} is at {place}, and not at {expected}");
    }

    /// The line and the band of this colour go through these estimates.
    fn assert_curve(&self, colour: usize, estimates: &[(f64, &Value)]) {
        let end = |key| estimates.iter().map(move |(x, one)| (*x, one[key].as_f64().unwrap()));
        let band: Vec<_> = end("low").chain(end("high").rev()).collect();
        for (kind, points) in [("line", end("mean").collect()), ("band", band)] {
            let places = self.places(&format!("{kind} c{colour}"), "ML");
            assert_eq!(places.len(), points.len());
            for (place, (x, y)) in places.iter().zip(points) {
                self.assert_at(0, place[0], x);
                self.assert_at(1, place[1], y);
            }
        }
    }
}

#[test]
fn the_page_opens_with_the_title_and_the_models_own_measures() {
    let Some((mut browser, json)) = open(Experiment::new(ward).vary("beds", [2, 4])) else {
        return;
    };
    assert_eq!(browser.texts("h1"), ["Ward"]);
    assert_eq!(browser.texts("h2")[0], "Results");
    assert_eq!(browser.texts("#results > .scroll thead th"), ["beds", "2", "4"]);
    assert_eq!(browser.texts("#parameters code"), ["stay=10"]);
    let rows = browser.texts("#results > .scroll tbody tr");
    let place = |name| rows.iter().position(|row| row.starts_with(name)).unwrap();
    assert!(place("patient.time ") < place("bed.wait "));
    assert!(rows[place("is early")].ends_with("in all scenarios"));
    let row = format!("#results > .scroll tbody tr:nth-child({})", place("patient.time ") + 1);
    let means = browser.texts(&format!("{row} .mean"));
    for (shown, scenario) in means.iter().zip(&json) {
        let mean = scenario["metrics"]["patient.time"]["pooled"]["mean"].as_f64().unwrap();
        let decimals = shown.split_once('.').map_or(0, |(_, decimals)| decimals.len());
        assert_eq!(*shown, format!("{mean:.decimals$}"));
    }
    assert_eq!(browser.texts(&format!("{row} .lower .mean")), means[1..]);
    assert_eq!(browser.texts("#sweep, #periods"), [""; 0]);
}

#[test]
fn a_sweep_is_a_curve_for_each_value_of_the_other_parameter() {
    let study = Experiment::new(ward).vary("stay", [10.0, 8.0]).vary("beds", [5, 2, 3]);
    let Some((mut browser, json)) = open(study) else { return };
    let figure = Figure::read(&mut browser, "#sweep", "patient.time");
    for (colour, stay) in [10.0, 8.0].into_iter().enumerate() {
        let estimates = [2, 3, 5].map(|beds| {
            let is_it =
                |one: &&Value| one["params"]["beds"] == beds && one["params"]["stay"] == stay;
            (
                f64::from(beds),
                &json.iter().find(is_it).unwrap()["metrics"]["patient.time"]["pooled"],
            )
        });
        figure.assert_curve(colour, &estimates);
    }
    assert_eq!(figure.x_labels, ["2", "3", "4", "5"]);
    assert_eq!(browser.texts("#sweep figure:first-child li"), ["stay=10", "stay=8"]);
    assert!(!browser.texts("#sweep figcaption").contains(&"is early".into()), "it is flat");
}

#[test]
fn a_long_sweep_gives_what_is_the_same_in_all_scenarios_once() {
    let Some((mut browser, _)) = open(Experiment::new(ward).vary("beds", 1..=10)) else { return };
    let rows = browser.texts("#results > .scroll tr");
    let count = |start| rows.iter().filter(|row| row.starts_with(start)).count();
    assert_eq!([count("patient.time "), count("is early")], [2, 1]);
    assert!(rows.contains(&"beds 6 7 8 9 10".into()));
}

#[test]
fn periods_are_curves_over_clock_times() {
    let study = Experiment::new(ward).until(240).period(60).vary("beds", [2, 3]);
    let Some((mut browser, json)) = open(study) else { return };
    let figure = Figure::read(&mut browser, "#periods", "bed.wait");
    assert_eq!(figure.x_labels, ["0:00", "1:00", "2:00", "3:00", "4:00"]);
    for (colour, scenario) in json.iter().enumerate() {
        let periods = scenario["periods"]["bed.wait"].as_array().unwrap().iter();
        let estimates = periods.map(|period| (period["from"].as_f64().unwrap() + 30.0, period));
        figure.assert_curve(colour, &estimates.collect::<Vec<_>>());
    }
}

#[test]
fn histograms_have_the_shares_of_all_replications() {
    let Some((mut browser, json)) = open(Experiment::new(ward).vary("beds", [2, 3])) else {
        return;
    };
    // The bar of a whole number is centred on it.
    for (measure, shift) in [("bed.wait", 0.0), ("patient.present", -0.5)] {
        let figure = Figure::read(&mut browser, "#histograms", measure);
        for (colour, scenario) in json.iter().enumerate() {
            let bars = scenario["histograms"][measure].as_array().unwrap().iter();
            let bars = bars
                .filter(|bar| bar["from"].is_f64() && bar["from"].as_f64() < bar["to"].as_f64());
            let bars: Vec<_> = bars.collect();
            let [tops, rights] = ["V", "H"].map(|to| figure.places(&format!("line c{colour}"), to));
            assert_eq!(rights.len(), bars.len());
            for (k, bar) in bars.iter().enumerate() {
                figure.assert_at(0, rights[k][0], bar["to"].as_f64().unwrap() + shift);
                figure.assert_at(1, tops[k][0], 100.0 * bar["share"].as_f64().unwrap());
            }
        }
    }
    assert!(!browser.texts("#histograms figcaption").contains(&"is early".into()), "it is a share");
}

#[test]
fn the_models_own_measures_are_never_left_out() {
    async fn many() {
        (0..300).for_each(|k| Tally::new(format!("own {k}")).record(2.5));
    }
    let html = Experiment::new(many).replications(2).run().unwrap().html();
    assert!((0..300).all(|k| html.contains(&format!("<th scope=row>own {k}<"))));
}

#[test]
fn a_folder_of_format_1_still_has_its_histograms() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("page.html");
    let old = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/experiment/format-1");
    let mut report = std::process::Command::new(env!("CARGO_BIN_EXE_dessim"));
    let report = report.args(["report", old, "--html"]).arg(&file).output().unwrap();
    assert!(report.status.success(), "{report:?}");
    let html = std::fs::read_to_string(file).unwrap();
    let (_, rest) = html.split_once("<section id=histograms>").unwrap();
    assert!(rest.split_once("</section>").unwrap().0.contains("<path "));
}
