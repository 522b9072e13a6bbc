//! A day at a walk-in clinic: triage, then treatment, under arrival rates that change by the hour.

use std::path::PathBuf;

use dessim::input::{Error, Table};
use dessim::prelude::*;

/// Patients an hour, from opening to closing.
const RATES: [f64; 12] = [4., 9., 16., 22., 18., 12., 10., 11., 15., 20., 12., 5.];

#[derive(Params)]
struct Plan {
    /// A table of patients an hour, with a row for each hour that the clinic is open.
    rates: Option<PathBuf>,
    /// The column of --rates: a name in the header, or a number from 1.
    #[param(default = "arrival_rate")]
    column: String,
    /// Nurses at triage.
    #[param(default = 2)]
    nurses: usize,
    /// Doctors who treat.
    #[param(default = 4)]
    doctors: usize,
    /// Minutes of triage.
    #[param(default = "exponential(mean=4)")]
    triage: Dist,
    /// Minutes of treatment.
    #[param(default = "lognormal(mean=13, sd=6)")]
    treatment: Dist,
}

fn hourly_rates(plan: &Plan) -> Result<Vec<f64>, Error> {
    let Some(file) = &plan.rates else {
        return Ok(RATES.to_vec());
    };
    let rates = Table::read(file)?.numbers(&plan.column)?;
    if let Some(hour) = rates.iter().position(|&rate| rate < 0.0) {
        let cause = format!("the rate of hour {} is {}; give 0 or more", hour + 1, rates[hour]);
        return Err(Error::new(&file.display().to_string(), cause));
    }
    Ok(rates)
}

// ANCHOR: model
#[process]
async fn patient(nurse: Resource, doctor: Resource, stay: Tally, triage: f64, treatment: f64) {
    let came = now();
    serve(nurse, triage).await;
    serve(doctor, treatment).await;
    stay.record(now() - came);
}

#[process]
async fn clinic(plan: Plan) -> Result<(), Error> {
    // The clock counts minutes.
    let schedule = hourly_rates(&plan)?.into_iter().map(|rate| (60, rate / 60.0));
    let mut arrivals = Arrivals::once("arrivals", schedule);
    let nurse = Resource::new("nurse", plan.nurses);
    let doctor = Resource::new("doctor", plan.doctors);
    let triage = Random::new("triage", plan.triage);
    let treatment = Random::new("treatment", plan.treatment);
    let (patients, stay) = (Counter::new("patients"), Tally::new("stay"));
    while arrivals.next().await {
        patients.increment();
        activate(patient(nurse, doctor, stay, triage.draw(), treatment.draw()));
    }
    Ok(())
}
// ANCHOR_END: model

fn experiment() -> Experiment {
    // A replication is one day, which starts empty and ends when the last patient has left.
    Experiment::new(clinic).replications(100)
}

fn main() -> std::process::ExitCode {
    experiment().main()
}

#[cfg(test)]
mod tests {
    use std::io::{self, Write};
    use std::path::Path;

    use super::*;

    /// A day's count is Poisson, so its variance is its mean. Allows three standard errors.
    #[track_caller]
    fn assert_patients_a_day(experiment: Experiment, expected: f64) {
        let results = experiment.replications(400).run().unwrap();
        let mean = results.values(0, "patients").iter().sum::<f64>() / 400.0;
        assert!((mean - expected).abs() < 3.0 * (expected / 400.0).sqrt(), "{mean}");
        assert_eq!(results.values(0, "patients"), results.values(0, "stay.count"));
    }

    #[test]
    fn output() {
        insta::assert_snapshot!(experiment().vary("doctors", [4, 5]).run().unwrap());
    }

    #[test]
    fn four_scenarios_fit_on_a_screen() {
        let table = experiment().vary("doctors", 3..=6).run().unwrap().to_string();
        assert!(table.lines().count() <= 45, "{table}");
        assert!(table.lines().all(|line| line.chars().count() <= 100), "{table}");
    }

    #[test]
    fn a_day_brings_the_sum_of_the_rates() {
        assert_patients_a_day(experiment(), RATES.iter().sum());
    }

    #[test]
    fn recorded_rates_give_the_reference_value() {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data/ed_arrivals.csv");
        if !path.exists() {
            assert!(std::env::var_os("CI").is_none(), "{} is missing", path.display());
            // Not `eprintln!`, which the harness hides for a test that passes.
            return writeln!(io::stderr(), "skipped: {} is absent", path.display()).unwrap();
        }
        let rates = Table::read(&path).unwrap().numbers("arrival_rate").unwrap();
        assert!((rates.iter().sum::<f64>() - 227.133).abs() < 5e-4);
        assert_patients_a_day(experiment().set("rates", path.display()), 227.133);
    }

    #[test]
    fn a_bad_file_is_named_and_is_no_fault_of_the_model() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("rates.csv");
        for (text, expected) in [
            ("hour,arrival_rate\n1,3\n2,-1\n", "hour 2 is -1"),
            ("hour,arrival_rate\n1,3\n2,many\n", "row 3"),
            ("hour,rate\n1,3\n", "no column"),
        ] {
            std::fs::write(&file, text).unwrap();
            let message = experiment().set("rates", file.display()).run().unwrap_err().to_string();
            assert!(message.contains("rates.csv") && message.contains(expected), "{message}");
            assert!(!message.contains("replication"), "{message}");
        }
    }
}
