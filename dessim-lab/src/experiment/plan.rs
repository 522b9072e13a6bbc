//! Checks an experiment's settings, and spells out its scenarios.

use std::io::Read;
use std::path::Path;

use super::settings::Settings;
use crate::choice::Problem;
use crate::error::{ExperimentError as Error, Result};
use crate::params::{Form, texts};
use crate::results::FEWEST;
use crate::study::{Average, FORMAT, Study, View};

/// More runs are refused at once. The runner refuses fewer, if their records would not fit in memory.
const MOST_RUNS: u64 = 10_000_000;

/// The most replications of a scenario, where their number is not fixed.
const USUAL_CAP: u64 = 10_000;

/// Every observation is compared with the limit of each share.
const MOST_SHARES: usize = 200;

impl Settings {
    pub(super) fn plan(&self) -> Result<Study> {
        let fields: Vec<_> = self.params.fields.iter().map(|field| field.name).collect();
        let problem = Problem::new(&self.goal, &fields).map_err(Error::usage)?;
        let (scenarios, names) = self.params.scenarios(&problem)?;
        scenarios.iter().try_for_each(|design| problem.check(design)).map_err(Error::usage)?;
        let chooses = problem.is_a_choice() && self.only.is_none();
        let is_sequential = chooses || !self.precision.is_empty();
        let replications = if chooses { self.cap } else { self.replications };
        let default = if is_sequential { USUAL_CAP } else { FEWEST };
        let mut study = Study {
            format: FORMAT,
            model: self.model.into(),
            build: String::new(),
            inputs: Default::default(),
            reading: self.reading.as_flags(),
            seed: self.seed,
            until: self.until.filter(|&time| time != f64::INFINITY),
            warm_up: self.warm_up,
            first: self.only.unwrap_or(0),
            replications: self.only.map_or(replications.unwrap_or(default), |_| 1),
            precision: self.precision.clone(),
            scenarios,
            names,
            shares: Vec::new(),
            periods: None,
            period_distributions: false,
            needed: problem.measures().filter(|_| chooses).map(String::from).collect(),
            goal: chooses.then(|| self.goal.clone()),
            precision_is_pooled: !self.precision.is_empty()
                && self.view.average == Some(Average::Pooled),
            precision_level: if is_sequential {
                self.view.level()
            } else {
                View::default().level()
            },
            view: self.view.clone(),
        };
        self.check(&study)?;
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

    fn check(&self, study: &Study) -> Result<()> {
        let (until, warm_up) = (study.until.unwrap_or(f64::INFINITY), study.warm_up.time);
        let runs = study.replications.saturating_mul(study.scenarios.len() as u64);
        let has_precision = !study.precision.is_empty();
        let (flag, cause) = if until.is_nan() || until <= 0.0 {
            ("until", format!("--until must be above 0, but is {until}"))
        } else if !(0.0..f64::INFINITY).contains(&warm_up) {
            ("warm-up", format!("--warm-up must be a time from 0 up, or `auto`, but is {warm_up}"))
        } else if warm_up >= until {
            (
                "warm-up",
                format!(
                    "--warm-up {warm_up} leaves nothing to measure before --until {until}. Give a \
                 shorter warm-up, or a longer run"
                ),
            )
        } else if study.warm_up.auto && study.until.is_none() {
            ("warm-up", "--warm-up auto needs --until, the length of its pilot runs".into())
        } else if study.replications == 0 {
            ("replications", "--replications must be 1 or more".into())
        } else if study.view.confidence.is_some_and(|level| !View::is_level(level)) {
            ("confidence", format!("--confidence: {}", View::LEVELS))
        } else if study.first == u64::MAX {
            ("replication", format!("--replication must be below {}", u64::MAX))
        } else if study.goal.is_some() && (has_precision || self.shard.is_some()) {
            ("precision",             "a choice decides by itself which runs it needs, so it takes neither --precision nor \
             --shard. Give --tolerance, and for several machines use mpirun"
                .into())
        } else if study.goal.is_some() && study.replications == 1 {
            (
                "replications",
                "a choice needs more than 1 of --replications, which are its cap for each design"
                    .into(),
            )
        } else if runs > MOST_RUNS && !has_precision && study.goal.is_none() {
            (
                "replications",
                format!(
                    "--replications {} of {} scenarios are more than {MOST_RUNS} runs. Ask for fewer \
                 and longer ones",
                    study.replications,
                    study.scenarios.len()
                ),
            )
        } else if has_precision && self.shard.is_some() {
            ("precision",             "--precision cannot go with --shard, since no shard sees all the replications. Find \
             the number on one machine, and give it as --replications"
                .into())
        } else if has_precision && study.replications < FEWEST {
            (
                "replications",
                format!("--precision needs {FEWEST} or more --replications, which are its cap"),
            )
        } else if let Some(wrong) =
            study.precision.iter().find(|p| !(p.share > 0.0 && p.share < 1.0))
        {
            ("precision", format!("--precision {wrong} must be above 0% and below 100%"))
        } else {
            return Ok(());
        };
        Err(Error::in_flag(flag, cause))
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
