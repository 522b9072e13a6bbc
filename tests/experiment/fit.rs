//! `dessim fit`, against SciPy's fits of real files and on files of its own.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use dessim::Dist;
use dessim::fit::{Family, Fit, Fits};
use dessim::input::Table;
use serde_json::Value;

tests![
    service_times_give_the_reference_fits,
    charging_times_give_the_reference_fits,
    whole_minutes_stand_for_their_intervals,
    further_families_are_as_likely_as_scipys,
    gaps_are_taken_in_order_of_time,
    times_are_fitted_in_the_unit_that_is_asked_for,
    bad_input_exits_2,
    the_page_keeps_names_as_text,
    the_table_is_narrow_and_the_same_each_time,
];

fn command(file: &Path, flags: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_dessim"));
    command.arg("fit").arg(file).args(flags);
    command
}

fn json(file: &Path, flags: &[&str]) -> Value {
    let output = command(file, flags).args(["--format", "json"]).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    serde_json::from_slice(&output.stdout).unwrap()
}

fn file(text: &str) -> tempfile::NamedTempFile {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(text.as_bytes()).unwrap();
    file
}

fn shared(name: &str) -> Option<PathBuf> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data").join(name);
    if !path.exists() {
        assert!(std::env::var_os("CI").is_none(), "{} is missing", path.display());
        eprintln!("skipped: {} is absent", path.display());
        return None;
    }
    Some(path)
}

fn exact(file: &Path, column: &str) -> Fits {
    Fits::new(&Table::read(file).unwrap().numbers(column).unwrap()).unwrap()
}

fn meets(all: &Fits, family: &str, reference: Dist, log_likelihood: f64, ks: f64) {
    let fit = all.ranked().iter().find(|fit| fit.family.to_string() == family).unwrap();
    for p in [0.1, 0.5, 0.9] {
        assert!((fit.dist.quantile(p) / reference.quantile(p) - 1.0).abs() < 2e-5, "{fit:?}");
    }
    assert!((fit.log_likelihood - log_likelihood).abs() < 1e-3, "{fit:?}");
    assert!((fit.ks - ks).abs() < 1e-5, "{fit:?}");
}

fn row<'a>(all: &'a Value, family: &str) -> &'a Value {
    all["fits"].as_array().unwrap().iter().find(|fit| fit["family"] == family).unwrap()
}

fn whole_minutes_stand_for_their_intervals() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/logs/whole_minutes.csv");
    let all = json(&path, &["--column", "1"]);
    let dist = |family| row(&all, family)["dist"].as_str().unwrap().parse::<Dist>().unwrap();
    assert_eq!(all["fits"][0]["family"], "exponential");
    assert!((dist("exponential").mean() - 1.61756).abs() < 1e-4, "{all}");
    assert!((dist("gamma").mean().powi(2) / dist("gamma").variance() - 1.0338).abs() < 1e-4);
    for (family, log_likelihood) in [("exponential", -500.108), ("gamma", -500.042)] {
        let [found, ks, p] =
            ["log_likelihood", "ks", "p_value"].map(|key| row(&all, family)[key].as_f64().unwrap());
        assert!((found - log_likelihood).abs() < 1e-3 && ks < 0.03 && p > 0.05, "{all}");
    }
}

fn times_are_fitted_in_the_unit_that_is_asked_for() {
    let row = |k: u32| format!("9:{k:02}:00,9:{:02}:{:02},{k}\n", k + 1 + k % 3, k * k % 60);
    let log = file(&format!("began,ended,count\n{}", (0..40).map(row).collect::<String>()));
    let fit =
        |flags: &str| command(log.path(), &Vec::from_iter(flags.split(' '))).output().unwrap();
    let mean = |unit| {
        let all = json(log.path(), &["--start", "began", "--end", "ended", "--unit", unit]);
        all["fits"][0]["dist"].as_str().unwrap().parse::<Dist>().unwrap().mean()
    };
    for (unit, seconds) in [("min", 60.0), ("h", 3600.0)] {
        assert!((seconds * mean(unit) / mean("s") - 1.0).abs() < 1e-3, "{unit}");
    }
    let text = |bytes: Vec<u8>| String::from_utf8(bytes).unwrap().replace('\n', " ");
    assert!(text(fit("--start began --end ended").stdout).contains("are in seconds"));
    assert!(text(fit("--start began --end ended --unit min").stdout).contains("are in minutes"));
    assert!(!text(fit("--column count").stdout).contains("They are in"));
    assert!(text(fit("--column count --unit min").stderr).contains("leave out --unit"));
}

/// SciPy's `fit`, polished by its Nelder-Mead, on the likelihood of intervals where they are rounded.
fn further_families_are_as_likely_as_scipys() {
    let work = Dist::gamma(3.0, 4.0).shifted(5.0);
    let exact: Vec<_> = (0..100).map(|k| work.quantile((f64::from(k) + 0.5) / 100.0)).collect();
    let whole: Vec<_> = exact.iter().map(|x| x.round()).collect();
    for (family, values, scipy) in [
        (Family::LogLogistic, &exact, -325.439),
        (Family::LogLogistic, &whole, -326.149),
        (Family::Triangular, &exact, -330.009),
        (Family::Triangular, &whole, -330.994),
        (Family::Beta, &exact, -322.684),
        (Family::Beta, &whole, -323.980),
        (Family::ShiftedExponential, &exact, -336.396),
        (Family::ShiftedExponential, &whole, -338.392),
        (Family::ShiftedGamma, &exact, -322.784),
        (Family::ShiftedGamma, &whole, -324.003),
        (Family::ShiftedWeibull, &exact, -322.762),
        (Family::ShiftedWeibull, &whole, -324.341),
        (Family::ShiftedLognormal, &exact, -323.376),
        (Family::ShiftedLognormal, &whole, -324.376),
        (Family::ShiftedLogLogistic, &exact, -325.112),
        (Family::ShiftedLogLogistic, &whole, -325.928),
        (Family::NegativeBinomial, &whole, -326.916),
    ] {
        let fit = Fit::recorded(family, values).unwrap();
        assert!((fit.log_likelihood - scipy).abs() < 0.01, "{fit:?} is not {scipy}");
    }
}

fn service_times_give_the_reference_fits() {
    let Some(path) = shared("ssq1.dat") else { return };
    let all = json(&path, &["--column", "2"]);
    assert_eq!((&all["format"], &all["fits"][0]["family"]), (&1.into(), &"exponential".into()));
    let all = exact(&path, "2");
    meets(&all, "exponential", Dist::exponential_mean(7.12485), -2963.589, 0.01414);
    meets(&all, "gamma", Dist::gamma(0.96718, 7.36662), -2963.224, 0.01707);
}

fn charging_times_give_the_reference_fits() {
    let Some(path) = shared("ev_sessions.xlsx") else { return };
    let all = json(&path, &["--column", "Stay (min)"]);
    assert_eq!(all["fits"][0]["family"], "gamma");
    // The shift wins by AIC, but not by BIC.
    assert!(row(&all, "shifted_gamma")["aic"].as_f64() < all["fits"][0]["aic"].as_f64());
    let all = exact(&path, "Stay (min)");
    meets(&all, "gamma", Dist::gamma(3.64656, 9.02656), -7827.781, 0.03109);
    let lognormal = Dist::lognormal_mu_sigma(28.52035_f64.ln(), 0.55838);
    meets(&all, "lognormal", lognormal, -7862.898, 0.06676);
    meets(&all, "weibull", Dist::weibull(1.98138, 37.23096), -7878.033, 0.04394);
}

fn gaps_are_taken_in_order_of_time() {
    let log = file("came\n7:10\n7:00\n7:01\n7:01\n7:04\n7:20\n");
    let all = json(log.path(), &["--column", "came", "--gaps"]);
    let facts = ["count", "mean", "step"].map(|key| all[key].as_f64().unwrap());
    assert_eq!(facts, [5.0, 240.0, 60.0]);
    assert!(row(&all, "gamma")["log_likelihood"].is_f64(), "a gap of 0 rules no family out");
}

fn bad_input_exits_2() {
    let text = "a,b,c\n1,2,1.5\n2,2,1\nx,2,1\n4,2,3\n5,2,1\n";
    let data = file(text);
    for (flags, cause) in [
        (&["--column", "d"][..], "no column"),
        (&["--column", "a"], "row 4"),
        (&["--column", "b"], "constant(2)"),
        (&["--column", "c", "--gaps"], "too few gaps"),
        (&["--column", "c", "--counts"], "1 value is not whole"),
        (&["--column", "c", "--html", data.path().to_str().unwrap()], "overwrite"),
    ] {
        let Output { status, stdout, stderr } = command(data.path(), flags).output().unwrap();
        let stderr = String::from_utf8(stderr).unwrap();
        assert!(
            status.code() == Some(2) && stdout.is_empty() && stderr.contains(cause),
            "{stderr}"
        );
    }
    assert_eq!(std::fs::read_to_string(data.path()).unwrap(), text);
}

fn squares(header: &str, len: u64) -> tempfile::NamedTempFile {
    let rows: String = (0..len).map(|k| format!("{}\n", 1 + k * k % 1009)).collect();
    file(&format!("{header}\n{rows}"))
}

fn the_page_keeps_names_as_text() {
    let (data, page) = (squares("<b>&", 20_000), file(""));
    json(data.path(), &["--column", "<b>&", "--html", page.path().to_str().unwrap()]);
    let html = std::fs::read_to_string(page.path()).unwrap();
    assert!(html.contains("&lt;b&gt;&amp;") && !html.contains("<b>") && !html.contains("NaN"));
    assert_eq!(html.matches("<figure>").count(), 7);
    assert!(html.len() < 100_000, "{}", html.len());
}

fn the_table_is_narrow_and_the_same_each_time() {
    let data = squares("x", 60);
    let table = |threads| {
        let mut command = command(data.path(), &["--column", "x"]);
        String::from_utf8(command.env("RAYON_NUM_THREADS", threads).output().unwrap().stdout)
    };
    let text = table("1").unwrap();
    assert!(text.contains("weibull(shape=") && text.lines().all(|line| line.len() <= 80), "{text}");
    assert_eq!(text, table("3").unwrap());

    let mut unread =
        command(data.path(), &["--column", "x"]).stdout(Stdio::piped()).spawn().unwrap();
    drop(unread.stdout.take());
    assert!(unread.wait().unwrap().success());
}
