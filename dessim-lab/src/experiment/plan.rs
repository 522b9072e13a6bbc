//! Checks an experiment's settings, and spells out its scenarios.

use std::io::Read;
use std::path::Path;

use super::settings::Settings;
use crate::error::{ExperimentError as Error, Result};
use crate::params::{Form, texts};
use crate::results::FEWEST;
use crate::study::{Average, FORMAT, Study, View};

/// More runs are refused at once. The runner refuses fewer, if their records would not fit in memory.
const MOST_RUNS: u64 = 10_000_000;

/// Every observation is compared with the limit of each share.
const MOST_SHARES: usize = 200;

impl Settings {
    pub(super) fn plan(&self) -> Result<Study> {
        let default = if self.precision.is_empty() { FEWEST } else { 10_000 };
        let (scenarios, names) = self.params.scenarios()?;
        let mut study = Study {
            format: FORMAT,
            model: self.model.into(),
            build: String::new(),
            inputs: Default::default(),
            seed: self.seed,
            until: self.until.filter(|&time| time != f64::INFINITY),
            warm_up: self.warm_up,
            first: self.only.unwrap_or(0),
            replications: self.only.map_or(self.replications.unwrap_or(default), |_| 1),
            precision: self.precision.clone(),
            scenarios,
            names,
            shares: Vec::new(),
            periods: None,
            period_distributions: false,
            needed: Default::default(),
            precision_is_pooled: !self.precision.is_empty()
                && self.view.average == Some(Average::Pooled),
            precision_level: if self.precision.is_empty() {
                View::default().level()
            } else {
                self.view.level()
            },
            view: self.view.clone(),
        };
        self.check(&study).map_err(Error::usage)?;
        for derived in &self.derived {
            for params in &study.scenarios {
                study.needed.extend(derived.needs(params)?);
            }
        }
        study.shares = study.wanted_shares();
        study.periods = self.periods.periods(study.until).map_err(Error::usage)?;
        study.period_distributions = study.periods.is_some() && !study.percentiles().is_empty();
        if study.shares.len() > MOST_SHARES {
            return Err(Error::usage(format!(
                "{} different shares are asked for, and the limit is {MOST_SHARES}. --histograms gives a whole distribution",
                study.shares.len()
            )));
        }
        if self.out.is_some() {
            self.fingerprint(&mut study)?;
        }
        Ok(study)
    }

    fn check(&self, study: &Study) -> std::result::Result<(), String> {
        let (until, warm_up) = (study.until.unwrap_or(f64::INFINITY), study.warm_up.time);
        let runs = study.replications.saturating_mul(study.scenarios.len() as u64);
        let has_precision = !study.precision.is_empty();
        Err(if until.is_nan() || until <= 0.0 {
            format!("--until must be above 0, but is {until}")
        } else if !(0.0..f64::INFINITY).contains(&warm_up) {
            format!("--warm-up must be a time from 0 up, or `auto`, but is {warm_up}")
        } else if warm_up >= until {
            format!(
                "--warm-up {warm_up} leaves nothing to measure before --until {until}. Give a \
                 shorter warm-up, or a longer run"
            )
        } else if study.warm_up.auto && study.until.is_none() {
            "--warm-up auto needs --until, the length of its pilot runs".into()
        } else if study.replications == 0 {
            "--replications must be 1 or more".into()
        } else if study.view.confidence.is_some_and(|level| !View::is_level(level)) {
            format!("--confidence: {}", View::LEVELS)
        } else if study.first == u64::MAX {
            format!("--replication must be below {}", u64::MAX)
        } else if runs > MOST_RUNS && !has_precision {
            format!(
                "--replications {} of {} scenarios are more than {MOST_RUNS} runs. Ask for fewer \
                 and longer ones",
                study.replications,
                study.scenarios.len()
            )
        } else if has_precision && self.shard.is_some() {
            "--precision cannot go with --shard, since no shard sees all the replications. Find \
             the number on one machine, and give it as --replications"
                .into()
        } else if has_precision && study.replications < FEWEST {
            format!("--precision needs {FEWEST} or more --replications, which are its cap")
        } else if let Some(wrong) =
            study.precision.iter().find(|p| !(p.share > 0.0 && p.share < 1.0))
        {
            format!("--precision {wrong} must be above 0% and below 100%")
        } else {
            return Ok(());
        })
    }

    /// Notes what the results depend on besides the settings.
    fn fingerprint(&self, study: &mut Study) -> Result<()> {
        let program =
            std::env::current_exe().map_err(Error::file("find", Path::new("the program")))?;
        study.build = checksum(&program).map_err(Error::file("read", &program))?;
        for field in self.params.fields.iter().filter(|field| field.form.of_items() == Form::Path) {
            for path in study.scenarios.iter().flat_map(|scenario| texts(&scenario[field.name])) {
                let file = Path::new(path);
                if !study.inputs.contains_key(path) && file.is_file() {
                    study
                        .inputs
                        .insert(path.into(), checksum(file).map_err(Error::file("read", file))?);
                }
            }
        }
        Ok(())
    }
}

fn checksum(path: &Path) -> std::io::Result<String> {
    let (mut file, mut sum) = (std::fs::File::open(path)?, crc32fast::Hasher::new());
    let mut block = vec![0; 1 << 16];
    while let read @ 1.. = file.read(&mut block)? {
        sum.update(&block[..read]);
    }
    Ok(format!("{:08x}-{}", sum.finalize(), file.metadata()?.len()))
}
