//! What the numbers in a record's row stand for. Runs that report the same statistics share one
//! layout, so that a run itself makes no names.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::hash::{Hash, Hasher};
use std::sync::{Arc, Mutex, PoisonError, Weak};

use dessim_core::__private::harness::metrics::{Kind, Label, Measure, Statistic};
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::value::RawValue;

use super::metric::Metric;

/// A statistic's part of a row: its weight, and then a value for each of these measures.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Section {
    pub label: Label,
    pub kind: Kind,
    pub measures: Vec<Measure>,
}

/// Where a metric stands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Place {
    /// Which statistic it is a measure of.
    pub section: usize,
    /// The places in the row of that statistic's weight, and of the metric's value.
    pub weight: usize,
    pub value: usize,
}

#[derive(Debug)]
pub(crate) struct Layout {
    pub sections: Vec<Section>,
    /// In the order of the row.
    pub metrics: Vec<(Metric, Place)>,
    by_name: HashMap<String, Place>,
    /// The length of a row.
    pub width: usize,
    /// The sections as they are stored.
    json: Box<RawValue>,
}

/// The layouts in use, by their JSON.
static LAYOUTS: Mutex<BTreeMap<String, Weak<Layout>>> = Mutex::new(BTreeMap::new());

impl Layout {
    /// The one layout that has these sections.
    pub fn shared(sections: Vec<Section>) -> Arc<Self> {
        let json = serde_json::value::to_raw_value(&sections).expect("plain data");
        Self::known(json.get()).unwrap_or_else(|| {
            let layout = Arc::new(Self::new(sections, json));
            let mut all = LAYOUTS.lock().unwrap_or_else(PoisonError::into_inner);
            if all.len().is_power_of_two() {
                all.retain(|_, layout| layout.strong_count() > 0);
            }
            all.insert(layout.json.get().into(), Arc::downgrade(&layout));
            layout
        })
    }

    fn known(json: &str) -> Option<Arc<Self>> {
        LAYOUTS.lock().unwrap_or_else(PoisonError::into_inner).get(json)?.upgrade()
    }

    fn new(sections: Vec<Section>, json: Box<RawValue>) -> Self {
        let (mut metrics, mut width) = (Vec::new(), 0);
        for (section, Section { label, kind, measures }) in sections.iter().enumerate() {
            for (value, &measure) in (width + 1..).zip(measures) {
                let metric = Metric::new(label.clone(), *kind, measure);
                metrics.push((metric, Place { section, weight: width, value }));
            }
            width += 1 + measures.len();
        }
        // A measure that was asked for from outside gives way to a statistic with its name.
        let main = metrics.iter().filter(|(metric, _)| metric.measure == Measure::Main);
        let main: HashSet<_> = main.map(|(metric, _)| metric.name.clone()).collect();
        metrics
            .retain(|(metric, _)| metric.measure == Measure::Main || !main.contains(&metric.name));
        let by_name = metrics.iter().map(|(metric, place)| (metric.name.clone(), *place)).collect();
        Self { sections, metrics, by_name, width, json }
    }

    pub fn place(&self, name: &str) -> Option<Place> {
        self.by_name.get(name).copied()
    }

    /// The place of one measure of a statistic.
    pub fn place_of(&self, label: &Label, measure: Measure) -> Option<Place> {
        let is_it = |metric: &Metric| metric.measure == measure && metric.label == *label;
        // Searching a short list is cheaper than making a name.
        match self.metrics.len() {
            ..200 => self.metrics.iter().find(|(metric, _)| is_it(metric)).map(|&(_, place)| place),
            _ => self.place(&Metric::new(label.clone(), Kind::Value, measure).name),
        }
    }
}

pub(super) fn serialize<S: Serializer>(layout: &Arc<Layout>, to: S) -> Result<S::Ok, S::Error> {
    layout.json.serialize(to)
}

pub(super) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Arc<Layout>, D::Error> {
    let json = Box::<RawValue>::deserialize(from)?;
    let read = || serde_json::from_str(json.get()).map(Layout::shared).map_err(D::Error::custom);
    Layout::known(json.get()).map_or_else(read, Ok)
}

/// The bytes that tell one layout from another. They are far cheaper to make than the layout.
#[derive(Default)]
pub(super) struct Signature(Vec<u8>);

impl Hasher for Signature {
    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    /// The variant of an enum. None here has more than 256.
    #[inline]
    fn write_isize(&mut self, variant: isize) {
        self.0.push(variant as u8);
    }

    fn finish(&self) -> u64 {
        unreachable!("the bytes themselves are compared")
    }
}

/// A thread remembers this many layouts by their signatures.
const MOST_RECENT: usize = 64;

thread_local! {
    static RECENT: RefCell<Vec<(Vec<u8>, Arc<Layout>)>> = const { RefCell::new(Vec::new()) };
}

impl Signature {
    pub fn new() -> Self {
        Self(Vec::with_capacity(512))
    }

    pub fn add(&mut self, statistic: &Statistic<&str>) {
        (statistic.label, statistic.kind, statistic.values.len()).hash(self);
        statistic.values.iter().for_each(|(measure, _)| measure.hash(self));
    }

    /// The layout that has this signature. `describe` is called only if it is new to this thread.
    pub fn layout(self, describe: impl FnOnce() -> Vec<Section>) -> Arc<Layout> {
        RECENT.with_borrow_mut(|recent| {
            if let Some((_, layout)) = recent.iter().rev().find(|(bytes, _)| *bytes == self.0) {
                return Arc::clone(layout);
            }
            if recent.len() == MOST_RECENT {
                recent.remove(0);
            }
            let layout = Layout::shared(describe());
            recent.push((self.0, Arc::clone(&layout)));
            layout
        })
    }
}
