//! A choice among designs in words: a few sentences, and a table of the designs that came close.

use std::fmt::{self, Formatter};

use dessim_core::__private::harness::text::{digits, paragraph, plain};

use super::cells::rounded;
use super::grid::{Cell, Grid, Row, write_warnings};
use crate::choice::{Answer, Ending, Fate, Line, Objective};
use crate::params::spell;
use crate::{Interval, Results};

/// The choice, and so many others.
const MOST_RIVALS: usize = 3;

pub(crate) struct Wording<'a> {
    results: &'a Results,
    answer: &'a Answer,
    labels: Vec<String>,
}

fn estimate(interval: Interval) -> String {
    let (mean, rest) = rounded(interval);
    format!("{mean} {rest}").trim_end().into()
}

/// A number that the user has typed or that follows from parameters, with no rounding to speak of.
fn exact(value: f64) -> String {
    format!("{value:.11e}").parse::<f64>().map_or_else(|_| digits(value), |short| short.to_string())
}

impl<'a> Wording<'a> {
    pub fn new(results: &'a Results, answer: &'a Answer) -> Self {
        Self { results, answer, labels: results.study.labels() }
    }

    fn shown(&self) -> &'a [Line] {
        let is_rival = |line: &&Line| {
            self.answer.problem.simulated_objective().is_some() || line.fate != Fate::Near
        };
        let count = self.answer.lines.iter().take(1 + MOST_RIVALS).take_while(is_rival).count();
        &self.answer.lines[..count]
    }

    fn objective(&self, line: &Line) -> Option<(String, String)> {
        match self.answer.problem.simulated_objective() {
            Some(_) => line.objective.map(rounded),
            None => line.objective.map(|cost| (exact(cost.mean), String::new())),
        }
    }

    /// The objective, unless it is just a parameter, which a design's label tells anyway.
    fn told_objective(&self) -> Option<&Objective> {
        self.answer.problem.objective.as_ref().filter(|objective| !objective.is_a_param())
    }

    /// A design, with its objective.
    fn design(&self, line: &Line) -> String {
        let objective = self.told_objective().zip(self.objective(line));
        let objective = objective.map(|(objective, (mean, rest))| {
            format!(", where {} is {}", objective.text, format!("{mean} {rest}").trim_end())
        });
        format!("{}{}", self.labels[line.design], objective.unwrap_or_default())
    }

    fn targets(&self) -> String {
        let texts = self.answer.problem.targets.iter().map(|target| target.text.as_str());
        texts.collect::<Vec<_>>().join(" and ")
    }

    /// The answer itself, in one or two sentences.
    pub fn headline(&self) -> String {
        let first = self.answer.lines.first();
        let closest = first.map_or(String::new(), |line| match line.fate {
            Fate::Best => format!(" The best so far is {}.", self.design(line)),
            _ => format!(" The closest is {}.", self.design(line)),
        });
        match (self.answer.ending, first) {
            (Ending::Chosen, Some(line)) => format!("Choose {}.", self.design(line)),
            (Ending::NoneMeets, _) if self.answer.problem.targets.is_empty() => {
                "No choice: no design has a value for the objective.".into()
            }
            (Ending::NoneMeets, _) => format!("No design meets the targets.{closest}"),
            (Ending::Capped(undecided), _) => format!(
                "No choice: the cap of {} replications came first, with {undecided} of the designs \
                 undecided.{closest}",
                self.results.study.replications
            ),
            _ => format!("No choice: the search has not finished.{closest}"),
        }
    }

    /// What is guaranteed and on what assumption, or what to do next.
    pub fn guarantee(&self) -> String {
        let (problem, targets) = (&self.answer.problem, self.targets());
        let level = (100.0 * self.results.study.precision_level) as f32;
        let spare = format!("with {}% to spare", (100.0 * problem.margin) as f32);
        let that = if problem.targets.len() == 1 { "that" } else { "them" };
        let rival = match &problem.objective {
            Some(objective) if objective.is_maximized => "design with more",
            Some(_) => "cheaper design",
            None => "design before it",
        };
        let tolerance = problem.simulated_objective().and_then(|objective| objective.tolerance);
        let claim = match (self.answer.ending, tolerance, problem.targets.is_empty()) {
            (Ending::Capped(_), ..) => {
                return "Raise --replications or --tolerance, or make the runs longer.".into();
            }
            (Ending::Unfinished, ..) | (Ending::NoneMeets, _, true) => return String::new(),
            (Ending::NoneMeets, ..) => format!("none meets {targets} {spare}"),
            (_, None, true) => {
                return "That follows from the parameters alone, since there is no --require on a \
                        measure."
                    .into();
            }
            (_, None, false) => format!("it meets {targets}, and no {rival} meets {that} {spare}"),
            (_, Some(amount), true) => format!("no design is better by more than {amount}"),
            (_, Some(amount), false) => format!(
                "it meets {targets}, and no design that meets {that} {spare} is better by more \
                 than {amount}"
            ),
        };
        format!(
            "With {level}% confidence, {claim}. The guarantee is asymptotic: it takes the pooled \
             estimates to be normal, and the model and its inputs to be right."
        )
    }

    /// Why each of the other designs in the table has lost.
    pub fn reasons(&self) -> Vec<String> {
        let problem = &self.answer.problem;
        let reason = |line: &Line| {
            let why = match line.fate {
                Fate::Best => return None,
                Fate::Undecided => "is undecided".into(),
                Fate::Near => "is not better by more than the tolerance".into(),
                Fate::Worse => "is worse".into(),
                Fate::NeverObserved(target) => {
                    let name = target.map_or("the objective", |place| &problem.targets[place].name);
                    format!("has no value for {name} in {} runs", line.runs)
                }
                Fate::Misses(place) => {
                    let (target, (measured, limit)) =
                        (&problem.targets[place], line.targets[place]?);
                    let side = if target.is_upper_limit { "above" } else { "below" };
                    let (verb, side) = match measured.contains(limit)
                        || (measured.mean < limit) == target.is_upper_limit
                    {
                        true => ("has too little to spare", "against"),
                        false => ("misses", side),
                    };
                    let limit =
                        if target.limit.is_simulated() { digits(limit) } else { exact(limit) };
                    format!("{verb}: {} is {}, {side} {limit}", target.name, estimate(measured))
                }
            };
            Some(format!("{} {why}.", self.labels[line.design]))
        };
        self.shown().iter().filter_map(reason).chain(self.ties()).collect()
    }

    /// Names the designs that may be as good as the choice, or better at no more cost.
    fn ties(&self) -> Option<String> {
        let (ties, objective) = (&self.answer.ties, self.answer.problem.objective.as_ref()?);
        let named: Vec<_> = ties.iter().take(MOST_RIVALS).map(|&one| &*self.labels[one]).collect();
        let more = match ties.len() - named.len() {
            0 => String::new(),
            more => format!("; and {more} more"),
        };
        (self.answer.ending == Ending::Chosen && !ties.is_empty()).then(|| {
            format!(
                "With the same {}, and not ruled out: {}{more}. The search stops at the first \
                 design that meets the targets, so compare these yourself.",
                objective.text,
                named.join("; ")
            )
        })
    }

    /// A column for each design that came close, and a row for each thing that decides.
    pub fn rows(&self) -> Vec<Row> {
        let (study, problem) = (&self.results.study, &self.answer.problem);
        let row = |name: &str, cell: &dyn Fn(&Line) -> Cell| {
            (plain(name), self.shown().iter().map(cell).collect())
        };
        let number = |text: Option<(String, String)>| {
            let (mean, rest) = text.unwrap_or(("-".into(), String::new()));
            Cell::Number(mean, rest)
        };
        let mut rows = Vec::new();
        if !study.names.is_empty() {
            rows.push(row("", &|line| Cell::Heading(plain(&study.names[line.design]))));
        }
        for name in study.varied() {
            let value = |line: &Line| plain(&spell(&study.scenarios[line.design][name]));
            rows.push(row(name, &|line| number(Some((value(line), String::new())))));
        }
        if let Some(objective) = self.told_objective() {
            rows.push(row(&objective.text, &|line| number(self.objective(line))));
        }
        for (place, target) in problem.targets.iter().enumerate() {
            let text = |line: &Line| line.targets[place].map(|(measured, _)| rounded(measured));
            rows.push(row(&target.name, &|line| number(text(line))));
        }
        rows.push(row("replications", &|line| {
            number(Some((line.runs.to_string(), String::new())))
        }));
        rows
    }
}

impl fmt::Display for Wording<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let results = self.results;
        let title = results.study.view.title.clone().unwrap_or_default();
        let head = [title, results.summary(), results.fixed_params().join("  ")];
        for texts in [&head[..], &[self.headline(), self.guarantee()]] {
            texts.iter().filter(|text| !text.is_empty()).try_for_each(|text| paragraph(f, text))?;
            writeln!(f)?;
        }
        write!(f, "{}", Grid::new(self.rows()))?;
        let reasons = self.reasons();
        f.write_str(if reasons.is_empty() { "" } else { "\n" })?;
        reasons.iter().try_for_each(|reason| paragraph(f, &format!("- {reason}")))?;
        match results.of_closest() {
            Some(closest) if results.has_chosen_measures() => write!(f, "\n{closest}"),
            closest => {
                closest.iter().try_for_each(|closest| closest.write_input_error(f))?;
                write_warnings(f, results.warnings())
            }
        }
    }
}
