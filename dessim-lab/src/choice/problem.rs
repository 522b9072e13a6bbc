//! A goal that has been read and checked: its objective, its targets and its rules on parameters.

use dessim_core::__private::harness::metrics::Measure;
use serde_json::Value;

use super::expression::{Expression, Relation};
use crate::nearest::nearest;
use crate::params::{Param, Scenario, spell};
use crate::study::{Goal, Wanted};

const USUAL_TOLERANCE: f64 = 0.02;

#[derive(Clone, Debug)]
pub(crate) struct Objective {
    pub text: String,
    pub expression: Expression,
    pub is_maximized: bool,
    /// If it is simulated: a difference that is too small to matter.
    pub tolerance: Option<f64>,
}

/// A requirement on what is simulated, which stands on its left side.
#[derive(Clone, Debug)]
pub(crate) struct Target {
    /// All of it as it was typed, and the left side as it is tested.
    pub text: String,
    pub name: String,
    pub measured: Expression,
    pub is_upper_limit: bool,
    pub limit: Expression,
}

/// A requirement on parameters alone.
#[derive(Clone, Debug)]
pub(crate) struct Rule([Expression; 2], Relation);

impl Rule {
    /// How many of the model's parameters there are up to the last that it counts with.
    pub fn params_needed(&self) -> usize {
        self.0.iter().flat_map(Expression::params).max().map_or(0, |last| last + 1)
    }

    /// Sides that differ only by rounding, as 0.1 + 0.2 and 0.3 do, are equal.
    pub fn holds(&self, params: &[f64]) -> bool {
        let [left, right] = self.0.each_ref().map(|side| side.known(params).unwrap_or(f64::NAN));
        left == right
            || (left - right).abs() < 1e-12 * left.abs().min(right.abs())
            || self.1 == Relation::AtMost && left < right
            || self.1 == Relation::AtLeast && left > right
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Problem {
    pub objective: Option<Objective>,
    pub targets: Vec<Target>,
    pub rules: Vec<Rule>,
    /// The part of a limit within which a design may be called a miss although it is none.
    pub margin: f64,
}

/// A parameter as a number, which is NaN if it is none. A `bool` is 1 or 0.
pub(crate) fn number(value: &Value) -> f64 {
    let number = value.as_f64().or_else(|| value.as_bool().map(f64::from));
    number.or_else(|| spell(value).parse().ok()).unwrap_or(f64::NAN)
}

pub(crate) fn numbers(params: &Scenario) -> Vec<f64> {
    params.values().map(number).collect()
}

impl Problem {
    /// Reads `goal` for a model with these parameters.
    pub fn new(goal: &Goal, params: &[&str]) -> Result<Self, String> {
        let (margin, amount) = tolerances(&goal.tolerance)?;
        let mut problem = Self { objective: None, targets: Vec::new(), rules: Vec::new(), margin };
        for text in &goal.require {
            problem.require(text, params).map_err(|cause| format!("in --require: {cause}"))?;
        }
        let flag = if goal.maximize.is_some() { "--maximize" } else { "--minimize" };
        if let Some(text) = goal.maximize.as_ref().or(goal.minimize.as_ref()) {
            let objective = Objective::new(text, goal.maximize.is_some(), amount, params);
            problem.objective = Some(objective.map_err(|cause| format!("in {flag}: {cause}"))?);
        }
        match amount {
            Some(amount) if problem.simulated_objective().is_none() => Err(format!(
                "--tolerance {amount} is an amount of a simulated objective, and there is none. \
                 For limits give a percentage, as in --tolerance 2%"
            )),
            _ => Ok(problem),
        }
    }

    fn require(&mut self, text: &str, params: &[&str]) -> Result<(), String> {
        let (mut sides, relation) = Expression::parse_comparison(text, params)?;
        let mut is_upper_limit = relation == Relation::AtMost;
        if !sides[0].0.is_simulated() && sides[1].0.is_simulated() {
            sides.reverse();
            is_upper_limit = !is_upper_limit;
        }
        let [(mut measured, mut name), (mut limit, _)] = sides;
        let Some(first) = measured.measures().next() else {
            self.rules.push(Rule([measured, limit], relation));
            return Ok(());
        };
        if relation == Relation::Equal {
            return Err(format!(
                "== is only for parameters, and `{first}` is none{}. Runs cannot show that a \
                 measure is equal to anything: write <= or >=",
                suggestion(first, params)
            ));
        }
        // A percentile is at most 60 just if that share of the values is within 60.
        if let (Expression::Measure(typed), Some(value)) = (&measured, limit.known(&[]))
            && let wanted = Wanted::new(typed)
            && let Some(Measure::Percentile(percent)) = wanted.measure
        {
            name = wanted.share_within(value).name();
            (measured, limit) =
                (Expression::Measure(name.clone()), Expression::Number(percent.of(1.0)));
            is_upper_limit = !is_upper_limit;
        }
        refuse_percentiles(measured.measures().chain(limit.measures()))?;
        let target = Target { text: text.trim().into(), name, measured, is_upper_limit, limit };
        self.targets.push(target);
        Ok(())
    }

    /// Returns true unless all that it does is to filter the scenarios.
    pub fn is_a_choice(&self) -> bool {
        self.objective.is_some() || !self.targets.is_empty()
    }

    pub fn simulated_objective(&self) -> Option<&Objective> {
        self.objective.as_ref().filter(|objective| objective.tolerance.is_some())
    }

    fn expressions(&self) -> impl Iterator<Item = &Expression> {
        let targets = self.targets.iter().flat_map(|target| [&target.measured, &target.limit]);
        let objective = self.objective.iter().map(|objective| &objective.expression);
        objective.chain(targets).chain(self.rules.iter().flat_map(|rule| &rule.0))
    }

    pub fn measures(&self) -> impl Iterator<Item = &str> {
        self.expressions().flat_map(Expression::measures)
    }

    /// The places of the parameters that it counts with.
    pub fn params(&self) -> impl Iterator<Item = usize> {
        self.expressions().flat_map(Expression::params)
    }

    /// Refuses a design for which the objective or a limit is no number, as after a division by 0.
    pub fn check(&self, design: &Scenario) -> Result<(), String> {
        let params = numbers(design);
        let objective = self.objective.iter().map(|one| (&one.text, &one.expression));
        let mut all = objective.chain(self.targets.iter().map(|one| (&one.text, &one.limit)));
        let wrong = all.find(|(_, one)| one.known(&params).is_some_and(|x| !x.is_finite()));
        wrong.map_or(Ok(()), |(text, expression)| {
            let used = expression.params().filter_map(|place| design.get_index(place));
            let used: String = used.map(|(name, own)| format!(" {name}={}", spell(own))).collect();
            Err(format!("`{text}` gives no finite number with{used}. Leave that scenario out"))
        })
    }
}

impl Objective {
    fn new(
        text: &str,
        is_maximized: bool,
        amount: Option<f64>,
        params: &[&str],
    ) -> Result<Self, String> {
        let expression = Expression::parse(text, params)?;
        refuse_percentiles(expression.measures())?;
        if let (Some(name), None) = (expression.measures().next(), amount) {
            return Err(format!(
                "`{name}` is no parameter{}, so it has to be simulated. Say what difference is too \
                 small to matter, in the objective's own unit, as in --tolerance 0.1",
                suggestion(name, params)
            ));
        }
        let tolerance = amount.filter(|_| expression.is_simulated());
        Ok(Self { text: text.trim().into(), expression, is_maximized, tolerance })
    }

    pub fn is_a_param(&self) -> bool {
        matches!(self.expression, Expression::Param(_))
    }

    /// What turns its value into a cost, of which less is better.
    pub fn sign(&self) -> f64 {
        if self.is_maximized { -1.0 } else { 1.0 }
    }
}

fn suggestion(name: &str, params: &[&str]) -> String {
    let near = nearest(name, params.iter().copied());
    near.first().map(|near| format!(" (did you mean `{near}`?)")).unwrap_or_default()
}

fn refuse_percentiles<'a>(mut names: impl Iterator<Item = &'a str>) -> Result<(), String> {
    let found =
        names.find(|name| matches!(Wanted::new(name).measure, Some(Measure::Percentile(_))));
    found.map_or(Ok(()), |name| {
        Err(format!(
            "a percentile can only be compared with a number, as in '{name} <= 60'. To count with \
             it, take a share such as x.above(60) in its place"
        ))
    })
}

/// The last percentage among `texts`, and the last amount.
fn tolerances(texts: &[String]) -> Result<(f64, Option<f64>), String> {
    let (mut margin, mut amount) = (USUAL_TOLERANCE, None);
    for text in texts {
        let percent = text.trim().strip_suffix('%');
        match (f64::parse(percent.unwrap_or(text).trim()), percent) {
            (Ok(value), Some(_)) if value > 0.0 && value < 100.0 => margin = value / 100.0,
            (Ok(value), None) if value > 0.0 && value.is_finite() => amount = Some(value),
            _ => {
                return Err(format!(
                    "--tolerance {text}: give a percentage between 0% and 100% for limits, or an \
                     amount above 0 for a simulated objective"
                ));
            }
        }
    }
    Ok((margin, amount))
}
