//! Reading a distribution from text, and saying what is wrong with it.

use std::str::FromStr;

use super::Dist;
use super::check::DistError;
use super::family::Family;
use super::observations::{self, Count};

const MOST_BYTES: usize = 4_000_000;
/// As deep as `clamped(redrawn(normal(..)))`.
const MOST_DEPTH: usize = 3;

type Parsed<T = Family> = Result<T, DistError>;

/// One way to write a family. The example also gives its name and keywords.
struct Spelling {
    example: &'static str,
    /// How numbers without keywords could be misread, if they could.
    doubt: Option<&'static str>,
    build: Build,
}

enum Build {
    Named(fn(&[f64]) -> Parsed),
    List(fn(&[&str]) -> Parsed),
    Truncation(fn(Family, f64, f64) -> Parsed),
}

const fn named(
    example: &'static str,
    doubt: Option<&'static str>,
    build: fn(&[f64]) -> Parsed,
) -> Spelling {
    Spelling { example, doubt, build: Build::Named(build) }
}

const MEAN_OR_RATE: Option<&str> = Some("a mean or a rate");
const SHAPE_OR_SCALE: Option<&str> = Some("a shape, a scale or a rate");
const OWN_OR_LOG: Option<&str> = Some("of the draws or of their logarithm");

#[rustfmt::skip]
const SPELLINGS: &[Spelling] = &[
    named("constant(value=2)", None, |v| Ok(Family::Constant(v[0]))),
    named("uniform(min=1, max=3)", None, |v| Ok(Family::Uniform { min: v[0], max: v[1] })),
    named("triangular(min=1, mode=2, max=5)", None,
        |v| Ok(Family::Triangular { min: v[0], mode: v[1], max: v[2] })),
    named("exponential(mean=2)", MEAN_OR_RATE, |v| Ok(Family::Exponential { mean: v[0] })),
    named("exponential(rate=0.5)", MEAN_OR_RATE, |v| Family::exponential_rate(v[0])),
    named("erlang(k=3, mean=6)", Some("a rate, the mean of one phase or that of all"),
        |v| Ok(Family::Erlang { k: v[0], mean: v[1] })),
    named("gamma(shape=2, scale=3)", SHAPE_OR_SCALE,
        |v| Ok(Family::Gamma { shape: v[0], scale: v[1] })),
    named("weibull(shape=2, scale=3)", SHAPE_OR_SCALE,
        |v| Ok(Family::Weibull { shape: v[0], scale: v[1] })),
    named("normal(mean=10, sd=2)", Some("a standard deviation or a variance"),
        |v| Ok(Family::Normal { mean: v[0], sd: v[1] })),
    named("lognormal(mean=10, sd=2)", OWN_OR_LOG, |v| Ok(Family::lognormal(v[0], v[1]))),
    named("lognormal(mu=2.3, sigma=0.2)", OWN_OR_LOG,
        |v| Ok(Family::Lognormal { mu: v[0], sigma: v[1], own: None })),
    named("beta(alpha=2, beta=5)", None, |v| Ok(Family::Beta { alpha: v[0], beta: v[1] })),
    named("beta(alpha=2, beta=5, min=1, max=9)", None,
        |v| Ok(Family::BetaBetween { alpha: v[0], beta: v[1], min: v[2], max: v[3] })),
    named("loglogistic(shape=4, scale=3)", SHAPE_OR_SCALE,
        |v| Ok(Family::LogLogistic { shape: v[0], scale: v[1] })),
    named("bernoulli(p=0.3)", None, |v| Family::bernoulli(v[0])),
    named("binomial(n=10, p=0.3)", None, |v| Ok(Family::Binomial { n: v[0], p: v[1] })),
    named("geometric(p=0.3)", Some("a probability or a mean"), |v| Ok(Family::Geometric { p: v[0] })),
    named("negative_binomial(successes=3, p=0.4)", Some("of successes or of failures"),
        |v| Ok(Family::NegativeBinomial { successes: v[0], p: v[1] })),
    named("poisson(mean=2)", None, |v| Ok(Family::Poisson { mean: v[0] })),
    Spelling { example: "choice(1: 0.7, 5: 0.3)", doubt: None, build: Build::List(choice) },
    Spelling { example: "empirical(1.2, 3.4, 2.2)", doubt: None, build: Build::List(empirical) },
    Spelling { example: "redrawn(normal(mean=1, sd=2), min=0, max=9)", doubt: None,
        build: Build::Truncation(Family::redrawn) },
    Spelling { example: "clamped(normal(mean=1, sd=2), min=0, max=9)", doubt: None,
        build: Build::Truncation(Family::clamped) },
];

const CHOOSE: &str = "say what becomes of a draw out of bounds. redrawn(normal(mean=1, sd=2), min=0) \
                      draws again, and clamped(normal(mean=1, sd=2), min=0) moves it to the bound";

const OBSERVATIONS: &str = " (it counts the trials: for the data, write observations=60)";

impl Spelling {
    fn name(&self) -> &'static str {
        self.example.split_once('(').map_or(self.example, |(name, _)| name)
    }

    fn keys(&self) -> Vec<&'static str> {
        self.example.split(['(', ' ']).filter_map(|part| Some(part.split_once('=')?.0)).collect()
    }
}

impl FromStr for Dist {
    type Err = DistError;

    fn from_str(text: &str) -> Parsed<Self> {
        if text.len() > MOST_BYTES {
            return refuse(format!(
                "the text has {} bytes, and the limit is {MOST_BYTES}. Give so many values to \
                 Dist::empirical in code",
                text.len()
            ));
        }
        let mut observations = None;
        let family = family(text.to_ascii_lowercase().trim(), &mut observations)?;
        Self::checked(family, observations)
    }
}

fn refuse<T>(cause: impl Into<String>) -> Parsed<T> {
    Err(DistError(cause.into()))
}

/// The user's text for a message, on one line and of bounded length.
fn quoted(text: &str) -> String {
    let start: String = text.chars().take(40).collect();
    format!("`{}{}`", start.escape_debug(), if start.len() < text.len() { ".." } else { "" })
}

/// The number of `observations` may stand at any depth of the brackets, but only once.
fn family(text: &str, observations: &mut Option<Count>) -> Parsed {
    if let Ok(value) = text.parse() {
        return Ok(Family::Constant(value));
    }
    let (name, rest) = text.split_once('(').unwrap_or((text, ""));
    let name = name.trim();
    let spellings: Vec<_> = SPELLINGS.iter().filter(|spelling| spelling.name() == name).collect();
    let Some(first) = spellings.first() else { return refuse(unknown(name)) };
    let with_examples = |DistError(cause)| {
        let examples: Vec<_> = spellings.iter().map(|spelling| spelling.example).collect();
        DistError(format!("{cause}. Write it like {}", examples.join(" or ")))
    };
    let arguments = arguments(rest).map_err(with_examples)?;
    let arguments = take_observations(arguments, &first.keys(), observations)?;
    let (arguments, shift) = take_shift(arguments)?;
    let unshifted = match first.build {
        Build::Named(_) => parametric(&spellings, &arguments).map_err(with_examples),
        Build::List(build) => build(&arguments).map_err(with_examples),
        Build::Truncation(build) => {
            let Some((inner, bounds)) = arguments.split_first().filter(|(inner, _)| {
                !inner.split('(').next().is_some_and(|start| start.contains('='))
            }) else {
                return refuse("a distribution must come first").map_err(with_examples);
            };
            let (min, max) = self::bounds(bounds).map_err(with_examples)?;
            build(family(inner, observations)?, min, max)
        }
    }?;
    match shift {
        Some(shift) => unshifted.shifted(shift),
        None => Ok(unshifted),
    }
}

/// The arguments other than the shift, and the shift if there is one.
fn take_shift(arguments: Vec<&str>) -> Parsed<(Vec<&str>, Option<f64>)> {
    let is_shift =
        |argument: &&str| argument.split_once('=').is_some_and(|(key, _)| key.trim() == "shift");
    let (shifts, others): (Vec<_>, Vec<_>) = arguments.into_iter().partition(is_shift);
    Ok((others, keywords(&["shift"], &shifts)?[0]))
}

/// The arguments other than the number of observations. Where `n` is one of the family's own
/// `keys`, that number can only be called `observations`.
fn take_observations<'a>(
    arguments: Vec<&'a str>,
    keys: &[&str],
    found: &mut Option<Count>,
) -> Parsed<Vec<&'a str>> {
    let mut others = Vec::with_capacity(arguments.len());
    for argument in arguments {
        match argument.split_once('=').map(|(key, value)| (key.trim(), value)) {
            Some((key @ ("n" | "observations"), value)) if !keys.contains(&key) => {
                if found.replace(observations::count(number(value)?)?).is_some() {
                    return refuse("the number of observations is given twice");
                }
            }
            _ => others.push(argument),
        }
    }
    Ok(others)
}

fn unknown(name: &str) -> String {
    if name.starts_with("trunc") {
        return CHOOSE.into();
    }
    let start: String = name.chars().take(20).collect();
    let distance = |spelling: &Spelling| match spelling.name() {
        known if start.len() >= 3 && known.starts_with(&start) => 0,
        known => strsim::osa_distance(known, &start),
    };
    let cause = format!("{} is neither a number nor a distribution", quoted(name));
    match SPELLINGS.iter().min_by_key(|spelling| distance(spelling)) {
        Some(near) if distance(near) <= 2 => {
            format!("{cause}. Did you mean {}, as in {}?", near.name(), near.example)
        }
        _ => {
            let mut names: Vec<_> = SPELLINGS.iter().map(Spelling::name).collect();
            names.dedup();
            format!(
                "{cause}. Write it like 2.5 or exponential(mean=2), with one of {}",
                names.join(", ")
            )
        }
    }
}

/// Splits what follows an opening bracket at its own commas.
fn arguments(text: &str) -> Parsed<Vec<&str>> {
    let (mut arguments, mut start, mut depth) = (Vec::new(), 0, 1);
    for (at, byte) in text.bytes().enumerate() {
        match (byte, depth) {
            (b'(', MOST_DEPTH) => {
                return refuse(format!("brackets nest deeper than the limit of {MOST_DEPTH}"));
            }
            (b'(', _) => depth += 1,
            (b',', 1) => {
                arguments.push(text[start..at].trim());
                start = at + 1;
            }
            (b')', 1) if at + 1 < text.len() => {
                return refuse(format!(
                    "{} follows the closing bracket",
                    quoted(text[at + 1..].trim())
                ));
            }
            (b')', 1) => {
                arguments.extend(Some(text[start..at].trim()).filter(|last| !last.is_empty()));
                return Ok(arguments);
            }
            (b')', _) => depth -= 1,
            _ => {}
        }
    }
    refuse(if text.is_empty() {
        "the parameters are missing"
    } else {
        "a closing bracket is missing"
    })
}

fn number(text: &str) -> Parsed<f64> {
    match text.trim() {
        "" => refuse("a number is missing"),
        text => text.parse().or_else(|_| refuse(format!("{} is not a number", quoted(text)))),
    }
}

/// The value of each of `keys`, where one is given.
fn keywords(keys: &[&str], arguments: &[&str]) -> Parsed<Vec<Option<f64>>> {
    let mut values = vec![None; keys.len()];
    for argument in arguments {
        let Some((key, value)) = argument.split_once('=') else {
            return refuse(format!(
                "{} has no keyword (and decimals take a point, not a comma)",
                quoted(argument)
            ));
        };
        let key = key.trim();
        let Some(index) = keys.iter().position(|known| *known == key) else {
            return match key {
                "min" | "max" => refuse(CHOOSE),
                _ => refuse(format!("{} does not go with {}", quoted(key), keys.join(" and "))),
            };
        };
        if values[index].replace(number(value)?).is_some() {
            let advice = if key == "n" { OBSERVATIONS } else { "" };
            return refuse(format!("`{key}` is given twice{advice}"));
        }
    }
    Ok(values)
}

fn parametric(spellings: &[&Spelling], arguments: &[&str]) -> Parsed {
    let first_key = arguments.iter().find_map(|argument| Some(argument.split_once('=')?.0.trim()));
    let fits = |spelling: &&&Spelling| first_key.is_some_and(|key| spelling.keys().contains(&key));
    let has_all = |spelling: &&&Spelling| {
        let mut given = arguments.iter().filter_map(|argument| argument.split_once('='));
        given.all(|(key, _)| spelling.keys().contains(&key.trim()))
    };
    let spelling = spellings.iter().find(has_all).or_else(|| spellings.iter().find(fits));
    let spelling = spelling.unwrap_or(&spellings[0]);
    let keys = spelling.keys();
    let mut values = if first_key.is_some() {
        keywords(&keys, arguments)?
    } else if let (Some(doubt), [_, ..]) = (spelling.doubt, arguments) {
        return refuse(format!("a number without a keyword could be {doubt}"));
    } else if arguments.len() > keys.len() {
        return refuse("there are too many numbers (decimals take a point, not a comma)");
    } else {
        arguments.iter().map(|argument| number(argument).map(Some)).collect::<Parsed<_>>()?
    };
    values.resize(keys.len(), None);
    let given = |(key, value): (&&str, Option<f64>)| {
        value.ok_or_else(|| DistError(format!("`{key}` is missing")))
    };
    let values = keys.iter().zip(values).map(given).collect::<Parsed<Vec<_>>>()?;
    let Build::Named(build) = spelling.build else {
        unreachable!("a family has one kind of spelling")
    };
    build(&values).and_then(|family| family.check().map(|()| family))
}

fn bounds(arguments: &[&str]) -> Parsed<(f64, f64)> {
    let values = keywords(&["min", "max"], arguments)?;
    Ok((values[0].unwrap_or(f64::NEG_INFINITY), values[1].unwrap_or(f64::INFINITY)))
}

fn choice(arguments: &[&str]) -> Parsed {
    let pair = |argument: &&str| match argument.split_once(':') {
        Some((value, weight)) => Ok((number(value)?, number(weight)?)),
        None => refuse(format!("{} is not a value, a colon and a weight", quoted(argument))),
    };
    Family::choice(arguments.iter().map(pair).collect::<Parsed<_>>()?)
}

fn empirical(arguments: &[&str]) -> Parsed {
    let samples = arguments.iter().map(|argument| number(argument)).collect::<Parsed<Vec<_>>>()?;
    Family::empirical(samples.into_iter())
}
