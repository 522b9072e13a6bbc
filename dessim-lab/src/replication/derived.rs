//! Measures that the modeller works out from a run's parameters and metrics, such as a cost.

use std::cell::RefCell;

use dessim_core::__private::harness::catch_panic;
use dessim_core::__private::harness::metrics::{Aspect, Kind, Label, Statistic};
use serde_json::Value;

use super::Fault;
use crate::nearest::nearest;
use crate::params::Scenario;
use crate::study::{Metric, Record, Study, Wanted};

/// One finished run, as the closure of [`Experiment::measure`](crate::Experiment::measure) sees it.
#[derive(Debug)]
pub struct Replication<'a> {
    params: &'a Scenario,
    /// There is none while the closure is only tried, to learn which measures it needs.
    record: Option<&'a Record>,
    asked: RefCell<Vec<String>>,
    mistake: RefCell<Option<String>>,
}

impl Replication<'_> {
    /// The value of a parameter that is a number, or 1 or 0 for a `bool`.
    pub fn param(&self, name: &str) -> f64 {
        let cause = match self.params.get(&name.replace('-', "_")) {
            Some(Value::Bool(switch)) => return f64::from(*switch),
            Some(value) => match crate::params::spell(value).parse() {
                Ok(number) => return number,
                Err(_) => format!("the parameter `{name}` is {value}, and no number"),
            },
            None => {
                let near = nearest(name, self.params.keys().map(String::as_str));
                let advice = near.first().map(|near| format!(". Did you mean `{near}`?"));
                format!("the model has no parameter `{name}`{}", advice.unwrap_or_default())
            }
        };
        self.mistake.borrow_mut().get_or_insert(cause);
        f64::NAN
    }

    /// The run's value of any measure, such as `desk.wait` or `desk.wait[urgent].within(10)`. It is
    /// NaN if the run observed nothing, and the run then has no derived value either.
    pub fn value(&self, measure: &str) -> f64 {
        self.asked.borrow_mut().push(measure.into());
        let Some(record) = self.record else { return 1.0 };
        let wanted = Wanted::new(measure);
        let of_absent_class = || {
            let (class, without) = wanted.class()?;
            let (parent, _) = record.values().find(|(metric, _)| metric.name == without.name())?;
            let label = Label { class: Some(class.into()), ..parent.label.clone() };
            let metric = Metric::new(label, parent.kind, parent.measure);
            Some(metric.cells(std::slice::from_ref(record)).next()?.1?.value)
        };
        record
            .value(measure)
            .or_else(|| record.value(&wanted.name()))
            .or_else(of_absent_class)
            .unwrap_or(f64::NAN)
    }
}

/// A derived measure's name, and how it is worked out.
pub(crate) struct Derived {
    pub name: String,
    pub closure: Box<dyn Fn(&Replication) -> f64 + Send + Sync>,
}

impl Derived {
    /// Its value, and the measures that it has asked for.
    fn evaluate(
        &self,
        params: &Scenario,
        record: Option<&Record>,
    ) -> Result<(f64, Vec<String>), Fault> {
        let run =
            Replication { params, record, asked: RefCell::default(), mistake: RefCell::default() };
        let value = catch_panic(|| (self.closure)(&run));
        let place = |cause| format!("in the measure `{}`: {cause}", self.name);
        run.mistake.take().map_or(Ok(()), |cause| Err(Fault::BadInput(place(cause))))?;
        // A trial with made-up values may fail where no real run does.
        let value =
            if record.is_some() { value.map_err(|cause| Fault::Model(place(cause)))? } else { 0.0 };
        Ok((value, run.asked.take()))
    }

    /// The measures that it needs in this scenario, as far as one trial shows.
    pub fn needs(&self, params: &Scenario) -> Result<Vec<String>, Fault> {
        Ok(self.evaluate(params, None)?.1)
    }
}

/// Adds each derived measure to a record. A later one may use an earlier one.
pub(crate) fn add_derived(
    all: &[Derived],
    study: &Study,
    mut record: Record,
) -> Result<Record, Fault> {
    for derived in all.iter().filter(|_| !record.ended_in_warm_up).collect::<Vec<_>>() {
        let name = &derived.name;
        let (value, asked) = derived.evaluate(&study.scenarios[record.scenario], Some(&record))?;
        // Otherwise a misspelt name, or a share that nobody has counted, would pass for no value.
        if let Some(measure) = asked
            .iter()
            .find(|measure| !study.needed.contains(*measure) && record.value(measure).is_none())
        {
            return Err(Fault::BadInput(format!(
                "the measure `{name}` asks for `{measure}` only in some runs, so that was not known \
                 before they began. Ask for it at the top of the closure"
            )));
        } else if record.layout.place(name).is_some() {
            return Err(Fault::BadInput(format!(
                "the measure `{name}` has the name of another. Rename it"
            )));
        }
        let statistic =
            Statistic::new(Label::new(name.clone(), Aspect::Own), Kind::Derived, Some(value), 1.0);
        record = record.changed(|statistics| statistics.push(statistic));
    }
    Ok(record)
}
