//! The cross product of the values of parameters, less the combinations that break a rule.

use std::rc::Rc;

use serde_json::Value;

use crate::choice::{Rule, number};
use crate::params::Scenario;

const MOST_SCENARIOS: usize = 100_000;
/// No more combinations than this are tried against the rules.
const MOST_TRIED: u64 = 100_000_000;

/// The values that each parameter takes, to be combined in every way.
pub(crate) struct Product<'a> {
    pub name: Option<&'a str>,
    pub lists: Vec<(&'static str, Rc<[Value]>)>,
}

pub(crate) enum TooMany {
    Scenarios,
    ToTry,
}

impl Product<'_> {
    /// Adds the scenarios that keep the `rules`. The last parameter changes fastest.
    pub fn add_to(&self, scenarios: &mut Vec<Scenario>, rules: &[Rule]) -> Result<(), TooMany> {
        let size = self.lists.iter().map(|list| list.1.len()).fold(1, usize::saturating_mul);
        if rules.is_empty() && size > MOST_SCENARIOS - scenarios.len() {
            return Err(TooMany::Scenarios);
        }
        // A rule is tested as soon as its parameters have values, which spares all that follows.
        let rules_at = |count| rules.iter().filter(|rule| rule.params_needed() == count).collect();
        let mut tree = Tree {
            product: self,
            rules: (0..=self.lists.len()).map(rules_at).collect(),
            places: Vec::new(),
            numbers: Vec::new(),
            tried: 0,
        };
        tree.descend(scenarios)
    }
}

/// A walk through the combinations, in which the first few parameters have been given values.
struct Tree<'a> {
    product: &'a Product<'a>,
    /// The rules that can be tested once so many have.
    rules: Vec<Vec<&'a Rule>>,
    places: Vec<usize>,
    numbers: Vec<f64>,
    tried: u64,
}

impl Tree<'_> {
    fn descend(&mut self, scenarios: &mut Vec<Scenario>) -> Result<(), TooMany> {
        let (lists, depth) = (&self.product.lists, self.places.len());
        self.tried += 1;
        if self.tried > MOST_TRIED {
            return Err(TooMany::ToTry);
        } else if !self.rules[depth].iter().all(|rule| rule.holds(&self.numbers)) {
            return Ok(());
        }
        let Some((_, values)) = lists.get(depth) else {
            let chosen = lists.iter().zip(&self.places);
            scenarios.push(
                chosen.map(|((name, all), &at)| (name.to_string(), all[at].clone())).collect(),
            );
            return if scenarios.len() > MOST_SCENARIOS { Err(TooMany::Scenarios) } else { Ok(()) };
        };
        for (place, value) in values.iter().enumerate() {
            self.places.push(place);
            self.numbers.push(number(value));
            self.descend(scenarios)?;
            self.places.pop();
            self.numbers.pop();
        }
        Ok(())
    }
}
