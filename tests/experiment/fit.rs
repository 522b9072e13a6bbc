//! `dessim fit`, against SciPy's fits of real files and on files of its own.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use dessim::Dist;
use serde_json::Value;

tests![
    service_times_give_the_reference_fits,
    charging_times_give_the_reference_fits,
    gaps_are_taken_in_order_of_time,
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

fn meets(all: &Value, family: &str, reference: Dist, log_likelihood: f64, ks: f64) {
    let fit = all["fits"].as_array().unwrap().iter().find(|fit| fit["family"] == family).unwrap();
    let dist: Dist = fit["dist"].as_str().unwrap().parse().unwrap();
    for p in [0.1, 0.5, 0.9] {
        assert!((dist.quantile(p) / reference.quantile(p) - 1.0).abs() < 2e-5, "{fit}");
    }
    assert!((fit["log_likelihood"].as_f64().unwrap() - log_likelihood).abs() < 1e-3, "{fit}");
    assert!((fit["ks"].as_f64().unwrap() - ks).abs() < 1e-5, "{fit}");
}

fn service_times_give_the_reference_fits() {
    let Some(path) = shared("ssq1.dat") else { return };
    let all = json(&path, &["--column", "2"]);
    assert_eq!((&all["format"], &all["fits"][0]["family"]), (&1.into(), &"exponential".into()));
    meets(&all, "exponential", Dist::exponential_mean(7.12485), -2963.589, 0.01414);
    meets(&all, "gamma", Dist::gamma(0.96718, 7.36662), -2963.224, 0.01707);
}

fn charging_times_give_the_reference_fits() {
    let Some(path) = shared("ev_sessions.xlsx") else { return };
    let all = json(&path, &["--column", "Stay (min)"]);
    assert_eq!(all["fits"][0]["family"], "gamma");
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
    assert_eq!(all["left_out"][0]["family"], "gamma");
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
