//! The inputs that rest on observations: finding them, and drawing one resample of them all.

use std::cell::RefCell;

use dessim_core::__private::harness::{Searched, resample, stream};
use dessim_core::Dist;
use indexmap::{IndexMap, IndexSet};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::Results;
use crate::clip::clip;
use crate::fit::{Family, most_likely};
use crate::params::{Field, Form, Scenario, texts};

/// A message quotes this much of a distribution.
const QUOTED: usize = 120;
/// The resamples are too few to divide an error among more inputs.
const MOST_INPUTS: usize = 50;

fn fitted(text: &str) -> Option<Dist> {
    text.parse::<Dist>().ok().filter(|dist| dist.observations().is_some())
}

impl Results {
    /// Returns true if a parameter or a stream of any run rests on observations.
    pub(super) fn has_fitted_inputs(&self) -> bool {
        let values = self.study.scenarios.iter().flat_map(|scenario| scenario.values());
        let different: IndexSet<_> = values.flat_map(texts).collect();
        self.records.all().any(|record| record.has_fitted_streams)
            || different.into_iter().any(|text| fitted(text).is_some())
    }
}

/// A parameter that rests on observations, or such an item of a list.
pub(super) struct Parameter {
    field: &'static str,
    item: Option<usize>,
    dist: Dist,
}

pub(super) fn parameters(fields: &[Field], scenario: &Scenario) -> Vec<Parameter> {
    let fields = fields.iter().filter(|field| field.form.of_items() == Form::Dist);
    let of_field = |field: &Field| {
        let (field, value) = (field.name, &scenario[field.name]);
        texts(value).enumerate().filter_map(move |(place, text)| {
            Some(Parameter { field, item: value.is_array().then_some(place), dist: fitted(text)? })
        })
    };
    fields.flat_map(of_field).collect()
}

/// What one input came to in one resample.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Drawn {
    pub observations: usize,
    /// Its mean and its variance, where they are finite.
    pub moments: [Option<f64>; 2],
    /// The start of its text, for a message.
    #[serde(skip)]
    text: String,
}

/// One resample of all inputs. What an input becomes depends on the seed, the number of the
/// resample and the input's name alone, so all scenarios get the same.
pub(super) struct Resample {
    seed: u64,
    number: u64,
    drawn: RefCell<IndexMap<String, Drawn>>,
    /// Each distribution that the model has built so far, and what takes its place.
    built: RefCell<Vec<(Dist, Dist)>>,
}

impl Resample {
    pub fn new(seed: u64, number: u64) -> Self {
        Self { seed, number, drawn: RefCell::default(), built: RefCell::default() }
    }

    /// The scenario with these parameters resampled. They then rest on no observations, so their
    /// streams do not resample them again.
    pub fn scenario(&self, of: &Scenario, parameters: &[Parameter]) -> Result<Scenario, String> {
        let mut scenario = of.clone();
        for &Parameter { field, item, ref dist } in parameters {
            let (name, place) = match item {
                Some(item) => (format!("{field}[{}]", item + 1), &mut scenario[field][item]),
                None => (field.into(), &mut scenario[field]),
            };
            *place = Value::String(self.draw(name, dist)?.to_string());
        }
        Ok(scenario)
    }

    /// What takes the place of a distribution that the model has built for the stream `name`.
    /// Equal ones are taken to come from the same data, and are called after their first stream.
    pub fn stream(&self, name: &str, dist: &Dist) -> Result<Dist, String> {
        if let Some((_, new)) = self.built.borrow().iter().find(|(old, _)| old == dist) {
            return Ok(new.clone());
        }
        let new = self.draw(format!("stream {name}"), dist)?;
        self.built.borrow_mut().push((dist.clone(), new.clone()));
        Ok(new)
    }

    fn draw(&self, name: String, dist: &Dist) -> Result<Dist, String> {
        let mut generator = stream(self.seed, self.number, &format!("\0resample {name}"));
        let new = resample(dist, &mut generator, search).ok_or_else(|| {
            format!(
                "the draws of `{name}`, {}, are too extreme or too much alike to fit it again. \
                 Leave out its number of observations, or give it as another family",
                clip(&dist.to_string(), QUOTED)
            )
        })?;
        let finite = |moment: f64| moment.is_finite().then_some(moment);
        let mut drawn = self.drawn.borrow_mut();
        drawn.entry(name).or_insert_with(|| Drawn {
            observations: dist.observations().unwrap_or_default(),
            moments: [new.mean(), new.variance()].map(finite),
            text: clip(&new.to_string(), QUOTED),
        });
        if drawn.len() > MOST_INPUTS {
            return Err(format!(
                "more than {MOST_INPUTS} inputs rest on observations, which is the limit. Leave \
                 the number of observations out of those that have the most"
            ));
        }
        Ok(new)
    }

    /// Each input that has been resampled so far, by its name.
    pub fn drawn(&self) -> IndexMap<String, Drawn> {
        self.drawn.borrow().clone()
    }

    /// A line for each of them, for the message of a fault.
    pub fn describe(&self) -> String {
        let drawn = self.drawn.borrow();
        drawn.iter().map(|(name, drawn)| format!("\n  {name} was {}", drawn.text)).collect()
    }
}

fn search(family: Searched, values: Vec<f64>) -> Option<Dist> {
    let family = match family {
        Searched::Gamma => Family::Gamma,
        Searched::Weibull => Family::Weibull,
    };
    most_likely(family, values)
}
