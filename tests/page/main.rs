//! The `--html` page: what a browser shows of it, and that its size is bounded.
#![cfg(all(feature = "lab", unix))]

mod browser;
mod charts;
mod flow;

use browser::Browser;
use dessim::prelude::*;

const LEFT: (&str, u8) = ("ArrowLeft", 37);
const RIGHT: (&str, u8) = ("ArrowRight", 39);

#[derive(Params)]
struct Shop {
    #[param(default = "desk")]
    name: String,
    #[param(default = 1)]
    desks: usize,
    #[param(default = 1.0)]
    work: f64,
}

#[process]
async fn customer(desk: Resource, minutes: f64) {
    let _grant = request(desk).await;
    hold(minutes).await;
}

#[process]
async fn shop(shop: Shop) {
    let name = |k| if k == 0 { shop.name.clone() } else { format!("{} {k}", shop.name) };
    let desks: Vec<_> = (0..shop.desks).map(|k| Resource::new(name(k), 1)).collect();
    let random = Random::new("minutes", Dist::exponential_mean(1.0));
    loop {
        for &desk in &desks {
            activate(customer(desk, shop.work * random.draw()));
        }
        hold(1.25 * random.draw()).await;
    }
}

/// The first is served from 0 to 5. The second comes at 2, and is served from 5 to 8.
#[process]
async fn pair() {
    let desk = Resource::new("desk", 1);
    activate(customer(desk, 5.0));
    hold(2).await;
    activate(customer(desk, 3.0));
}

fn page(experiment: Experiment) -> String {
    experiment.run().unwrap().html()
}

#[test]
fn the_stepper_follows_clicks_and_keys() {
    let Some(mut browser) = Browser::open(&page(Experiment::new(pair)), 1200) else { return };
    let shows = |browser: &mut Browser, step: u8, notice: &str, line: &str| {
        assert_eq!(browser.texts("#position"), [format!("{step} of 7")]);
        let [shown, marked] = ["#notice", "#source .current"].map(|id| browser.texts(id).concat());
        assert!(shown.starts_with(notice), "{shown}");
        assert!(marked.ends_with(line), "{marked}");
    };
    shows(&mut browser, 1, "At 0.0000, pair #1 starts", "async fn pair(…) {");
    assert_eq!(browser.texts("#effects li"), ["activates customer #2", "holds until 2.0000"]);
    assert_eq!(browser.texts("#calendar td:first-child"), ["0.0000", "2.0000"]);
    browser.click("#next", 0.5);
    browser.click("#next", 0.5);
    shows(&mut browser, 3, "At 2.0000, pair #1 resumes at main.rs:", "hold(2).await;");
    browser.press(RIGHT);
    shows(&mut browser, 4, "At 2.0000, customer #3 starts", "async fn customer(…) {");
    assert_eq!(
        browser.texts("#effects li"),
        ["asks for `desk`", "joins the line for `desk` at place 1"]
    );
    assert_eq!(browser.texts("#resources td"), ["desk (1)", "customer #2", "customer #3"]);
    assert_eq!(browser.texts("#routines b"), ["customer.1"]);
    assert!(browser.texts("#source .ran").concat().ends_with("request(desk).await;"));
    assert_eq!(browser.texts("#calendar td:nth-child(2)"), ["customer #2"]);
    browser.click("#slider", 0.99);
    browser.press(RIGHT);
    shows(&mut browser, 7, "At 8.0000, customer #3 resumes", "hold(minutes).await;");
    assert_eq!(browser.texts("#calendar tr"), ["empty"]);
    // The slider has the focus now, and must not move twice.
    browser.press(LEFT);
    shows(&mut browser, 6, "At 5.0000, customer #3 resumes", "request(desk).await;");
    browser.click("#back", 0.5);
    shows(&mut browser, 5, "At 5.0000, customer #2 resumes", "hold(minutes).await;");
    assert!(browser.complaints.is_empty(), "{:?}", browser.complaints);

    browser.eval("console.error('heard')");
    assert_eq!(browser.complaints.len(), 1);
}

#[test]
fn the_stepper_shows_which_branch_ran_and_what_became_of_the_deadline() {
    #[process]
    async fn impatient(desk: Resource, patience: f64) {
        if let Some(_grant) = request(desk).within(patience).await {
            hold(5).await;
        } else {
            stop();
        }
    }
    #[process]
    async fn three() {
        let desk = Resource::new("desk", 1);
        for patience in [1.0, 6.0, 7.0] {
            activate(impatient(desk, patience));
        }
    }
    let Some(mut browser) = Browser::open(&page(Experiment::new(three)), 1200) else { return };
    let mut after = |clicks, selector: &str| {
        (0..clicks).for_each(|_| browser.click("#next", 0.5));
        browser.texts(selector).join("|")
    };
    assert_eq!(after(1, "#routines b"), "impatient.1|impatient.2");
    assert!(after(1, "#calendar .added").starts_with("6.0000 impatient #3"));
    assert!(after(3, "#calendar .cancelled").starts_with("6.0000 impatient #3"));
    let ran = after(0, "#routines .ran");
    assert!(ran.contains("hold(5)") && !ran.contains("stop()"), "{ran}");
    let ran = after(1, "#routines .ran");
    assert!(ran.contains("stop()") && !ran.contains("hold(5)"), "{ran}");
    assert!(
        after(0, "#effects")
            .contains("gives up on `desk` after waiting 7.0000, because its deadline")
    );
}

#[test]
fn names_stay_text_and_fit_a_narrow_window() {
    let names = ["</script><b>\"x\"</b><!--<script>", "<b>\"x\"</b>", "=1+1 &lt;"];
    let overloaded = Experiment::new(shop).set("work", 3).until(400).warm_up(20);
    let html = page(overloaded.title(names[0]).unit(names[1]).period(100).vary("name", names));
    let Some(mut browser) = Browser::open(&html, 360) else { return };
    browser.click("#results summary", 0.1);
    for part in
        ["#warnings", "#results", "#periods", "#differences", "#histograms", "#queues", "#warm-up"]
    {
        let text = browser.texts(part).concat();
        assert!(names.iter().all(|name| text.contains(name)), "{part}: {text}");
    }
    for part in ["#timeline svg", "#graph svg"] {
        assert!(browser.texts(part).concat().contains(&format!("`{}`", names[0])), "{part}");
    }
    assert_eq!(browser.texts("h1"), [names[0]]);
    assert_eq!(browser.texts(".station title"), [names[0]]);
    browser.click("#next", 0.5);
    let waits = (0..30).any(|_| {
        browser.press(RIGHT);
        browser.texts("#effects li").contains(&format!("asks for `{}`", names[0]))
    });
    assert!(waits);
    assert_eq!(browser.texts("b:not(#notice b, h3 > b)"), [""; 0]);
    assert_eq!(browser.eval("document.scripts.length"), 4);
    assert_eq!(browser.eval("document.documentElement.scrollWidth <= innerWidth"), true);
    assert!(browser.complaints.is_empty(), "{:?}", browser.complaints);
}

#[test]
fn a_longer_run_makes_no_larger_page() {
    let size = |until| page(Experiment::new(shop).until(until).warm_up(50).replications(2)).len();
    let (short, long) = (size(1_000), size(100_000));
    assert!(long < short + short / 50, "{short} and {long} bytes");
}

#[test]
fn more_scenarios_make_no_larger_page() {
    let with = |n| {
        let works = (0..n).map(|k| 1.0 + f64::from(k) / 8192.0);
        page(Experiment::new(shop).until(10).replications(2).vary("work", works))
    };
    let (few, many) = (with(30), with(2_000));
    assert!(many.len() < few.len() + few.len() / 10, "{} and {} bytes", few.len(), many.len());
    assert!(many.contains("Only the first 24 of 2000 scenarios are shown."));
    assert!(many.contains("Only the first 6 of 2000 scenarios are drawn."));
}

#[test]
fn many_resources_with_long_names_make_a_small_page() {
    let crowd = Experiment::new(shop).set("desks", 60).set("name", "n".repeat(1_000));
    let html = page(crowd.until(5).replications(1));
    assert!(html.len() < 500_000, "{} bytes", html.len());
    assert!(!html.contains(&"n".repeat(801)));
    assert!(html.contains("Only the first 200 of "));
}

#[test]
fn a_folder_gives_the_same_page_without_the_model() {
    #[process]
    async fn with_a_sleeper(params: Shop) {
        activate(async { hold(f64::INFINITY).await });
        shop(params).await;
    }
    let folder = tempfile::tempdir().unwrap();
    let (out, file) = (folder.path().join("out"), folder.path().join("page.html"));
    let study = || Experiment::new(with_a_sleeper).until(300).warm_up(20).vary("work", [1.0, 0.5]);
    let html = page(study().threads(2).out(&out));
    assert!(html == page(study().threads(1)));
    let mut report = std::process::Command::new(env!("CARGO_BIN_EXE_dessim"));
    let report = report.arg("report").arg(out).arg("--html").arg(&file).output().unwrap();
    assert!(report.status.success(), "{report:?}");
    assert!(html == std::fs::read_to_string(file).unwrap());
}

#[test]
fn the_tour_ends_with_the_run() {
    #[process]
    async fn stops() {
        let sleeper = activate(async { hold(100).await });
        hold(3).await;
        sleeper.id().cancel();
        hold(1).await;
        stop();
        hold(1).await;
    }
    let html = page(Experiment::new(stops));
    assert!(html.contains("The 4 notices of"));
    assert!(html.contains("<title>3: ends</title>"), "a cancelled process ends on the timeline");
    assert!(page(Experiment::new(pair).until(5)).contains("The 4 notices of"));
}

#[test]
fn runs_in_which_nobody_waits_count_in_the_histogram() {
    async fn sometimes() {
        let long = Random::new("coin", Dist::exponential_mean(1.0)).draw() > 0.7;
        Tally::new("wait").record(if long { 4.5 } else { 0.0 });
    }
    let results = Experiment::new(sometimes).replications(20).run().unwrap();
    let zeros = results.values(0, "wait").into_iter().filter(|&wait| wait == 0.0).count();
    assert!((1..20).contains(&zeros));
    assert!(results.html().contains(&format!(">{}.0% at 0<", 5 * zeros)));
}
