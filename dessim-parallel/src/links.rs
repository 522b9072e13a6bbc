//! Who may send to whom, and with what lookahead.

use std::collections::{BTreeMap, HashSet};

#[derive(Clone, Default)]
pub(crate) struct Links {
    pub names: Vec<String>,
    /// The lookahead from one logical process to another.
    pub declared: BTreeMap<(usize, usize), f64>,
    /// The lookahead of every pair that has no link of its own.
    pub others: Option<f64>,
}

impl Links {
    /// The time at which a message arrives, or why it may not be sent.
    #[inline]
    pub fn arrival(&self, from: usize, to: usize, now: f64, delay: f64) -> Result<f64, String> {
        let declared = || self.declared.get(&(from, to)).copied().or(self.others);
        let lookahead = if from == to { Some(0.0) } else { declared() };
        match lookahead {
            Some(lookahead) if delay >= lookahead && to < self.names.len() => Ok(now + delay),
            _ => Err(self.refusal(from, to, lookahead, delay)),
        }
    }

    #[cold]
    fn refusal(&self, from: usize, to: usize, lookahead: Option<f64>, delay: f64) -> String {
        match lookahead {
            _ if to >= self.names.len() => self.no_such(to),
            _ if delay.is_nan() || from == to => {
                format!("a delay must be 0 or more, but this one is {delay}")
            }
            None => format!(
                "there is no link {}. Declare it: `network.link({from}, {to}, lookahead)`",
                self.name(from, to)
            ),
            Some(lookahead) => format!(
                "a message with the delay {delay} breaks the lookahead {lookahead} of the link {}. \
                 Send it with a longer delay, or declare a shorter lookahead",
                self.name(from, to)
            ),
        }
    }

    pub fn name(&self, from: usize, to: usize) -> String {
        format!("from `{}` to `{}`", self.names[from], self.names[to])
    }

    fn no_such(&self, number: usize) -> String {
        format!(
            "there is no logical process {number}: the network has {}, numbered from 0 in the \
             order of adding",
            self.names.len()
        )
    }

    pub fn check(&self) -> Result<(), String> {
        let mut seen = HashSet::new();
        if let Some(name) = self.names.iter().find(|name| !seen.insert(*name)) {
            return Err(format!(
                "two logical processes are named `{name}`, and would share their random numbers. \
                 Number the names"
            ));
        }
        let check = |lookahead: f64, link: &dyn Fn() -> String| match lookahead >= 0.0
            && lookahead.is_finite()
        {
            true => Ok(()),
            false => Err(format!(
                "the lookahead {} is {lookahead}. Give a finite one, 0 or more",
                link()
            )),
        };
        self.others.map_or(Ok(()), |lookahead| check(lookahead, &|| "of `link_all`".into()))?;
        self.declared.iter().try_for_each(|(&(from, to), &lookahead)| match from.max(to) {
            number if number >= self.names.len() => Err(self.no_such(number)),
            _ => check(lookahead, &|| format!("of the link {}", self.name(from, to))),
        })
    }

    /// A logical process to which `from` may send with no delay.
    pub fn instant_from(&self, from: usize) -> Option<usize> {
        let mut declared = self.declared.range((from, 0)..=(from, usize::MAX));
        let instant = declared.find(|&(&(_, to), &lookahead)| lookahead == 0.0 && to != from);
        let undeclared = |to: &usize| *to != from && !self.declared.contains_key(&(from, *to));
        let other = || {
            self.others
                .filter(|&all| all == 0.0)
                .and_then(|_| (0..self.names.len()).find(undeclared))
        };
        instant.map(|(&(_, to), _)| to).or_else(other)
    }
}
