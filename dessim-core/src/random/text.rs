//! A distribution as text, which prints and parses back.

use std::fmt;
use std::str::FromStr;

use super::dist::{Dist, Family};

impl fmt::Display for Dist {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.0 {
            Family::Constant(value) => write!(f, "constant({value})"),
            Family::Exponential { mean } => write!(f, "exponential(mean={mean})"),
        }
    }
}

impl FromStr for Dist {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.replace(' ', "");
        let number = |start| {
            let number = text.strip_prefix(start)?.strip_suffix(')')?.parse::<f64>().ok();
            number.filter(|number| number.is_finite())
        };
        let positive = |start| number(start).filter(|number| number.is_normal() && *number > 0.0);
        (number("constant(").map(Self::constant))
            .or(positive("exponential(mean=").map(Self::exponential_mean))
            .or(positive("exponential(rate=").map(Self::exponential_rate))
            .ok_or("write constant(2), or with a number above 0 exponential(mean=2) or exponential(rate=0.5)".into())
    }
}
