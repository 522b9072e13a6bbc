//! A model's parameters, and how their values are read from text.

use std::cell::RefCell;
use std::path::PathBuf;

use dessim_core::Dist;
use indexmap::IndexMap;
use serde_json::Value;

/// A value for each parameter, in the order of the fields.
pub type Scenario = IndexMap<String, Value>;

/// The parameters of a model. Derive it: each field becomes a flag, with its doc comment as help.
///
/// Do not implement it by hand: its methods are hidden, and may change with any version.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a set of parameters",
    note = "put `#[derive(Params)]` on a struct with a field for each parameter"
)]
pub trait Params: Sized {
    #[doc(hidden)]
    fn fields() -> Vec<Field>;

    #[doc(hidden)]
    fn read(scenario: &Scenario) -> Result<Self, String>;
}

/// What a parameter can be: a number, `bool`, `String`, `PathBuf`, [`Dist`], an enum with
/// `#[derive(Params)]`, or an `Option` of one of these.
///
/// Do not implement it by hand: its methods are hidden, and may change with any version.
#[diagnostic::on_unimplemented(
    message = "a parameter cannot be a `{Self}`",
    note = "use a number, `bool`, `String`, `PathBuf`, `Dist`, an enum with `#[derive(Params)]`, \
            or an `Option` of one"
)]
pub trait Param: Sized {
    #[doc(hidden)]
    const FORM: Form;

    #[doc(hidden)]
    fn parse(text: &str) -> Result<Self, String>;

    /// The one spelling of this value, which `parse` reads back.
    #[doc(hidden)]
    fn spell(&self) -> String;

    /// The value of a flag that has no default and was left out, if it may be.
    #[doc(hidden)]
    fn absent() -> Option<Self> {
        None
    }
}

/// How a parameter is written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    /// A whole or real number.
    Number,
    /// `true` or `false`.
    Switch,
    /// One of these words.
    Choice(&'static [&'static str]),
    /// Any text.
    Text,
    /// A file or folder.
    Path,
    /// A distribution.
    Dist,
}

/// A field of the parameters.
#[derive(Debug)]
pub struct Field {
    pub(crate) name: &'static str,
    pub(crate) help: &'static str,
    pub(crate) default: Option<&'static str>,
    pub(crate) form: Form,
    pub(crate) absent: Option<Value>,
    pub(crate) check: fn(&str) -> Result<Value, String>,
}

impl Field {
    /// A field of the type `T`.
    pub fn new<T: Param>(
        name: &'static str,
        help: &'static str,
        default: Option<&'static str>,
    ) -> Self {
        let absent = T::absent().map(|value| stored(&value));
        let check = |text: &str| T::parse(text).map(|value| stored(&value));
        Self { name, help, default, form: T::FORM, absent, check }
    }
}

/// A parameter's flag, without the dashes.
pub(crate) fn flag(name: &str) -> String {
    name.replace('_', "-")
}

fn stored<T: Param>(value: &T) -> Value {
    match (value.spell(), T::FORM) {
        (text, _) if text == NONE && T::absent().is_some() => Value::Null,
        (text, Form::Number | Form::Switch) => text.parse().unwrap_or(Value::String(text)),
        (text, _) => Value::String(text),
    }
}

/// A stored value as it is written after its flag.
pub(crate) fn spell(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Null => NONE.into(),
        other => other.to_string(),
    }
}

/// The value of one field.
pub fn read<T: Param>(scenario: &Scenario, name: &str) -> Result<T, String> {
    match &scenario[name] {
        Value::String(text) => T::parse(text),
        other => T::parse(&spell(other)),
    }
}

/// Which of `words` the text is, whatever its case and whether it has `-` or `_`.
pub fn choose(words: &[&str], text: &str) -> Result<usize, String> {
    let bare = |word: &str| word.replace(['-', '_'], "").to_lowercase();
    // The exact word first, or `setup` would be taken for an earlier `set-up`.
    let exact = words.iter().position(|word| *word == text);
    let place = exact.or_else(|| words.iter().position(|word| bare(word) == bare(text)));
    place.ok_or_else(|| format!("choose one of {}", words.join(", ")))
}

/// The value of text such as `2.5e6`, if that is a whole number.
fn in_powers_of_ten(text: &str) -> Option<i128> {
    let (digits, power) = text.split_once(['e', 'E'])?;
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let fraction = fraction.trim_end_matches('0');
    let power = power.parse::<u32>().ok()?.checked_sub(fraction.len().try_into().ok()?)?;
    format!("{whole}{fraction}").parse::<i128>().ok()?.checked_mul(10_i128.checked_pow(power)?)
}

macro_rules! params {
    ($($type:ty)*, $form:ident, |$text:ident| $parse:expr) => {$(
        #[diagnostic::do_not_recommend]
        impl Param for $type {
            const FORM: Form = Form::$form;

            fn parse($text: &str) -> Result<Self, String> {
                $parse
            }

            fn spell(&self) -> String {
                self.to_string()
            }
        }
    )*};
}

params!(u8 u16 u32 u64 usize i8 i16 i32 i64 isize, Number, |text| {
    let range = match (Self::MIN, Self::BITS) {
        (0, 32..) => ", 0 or more".into(),
        (_, 64) => String::new(),
        _ => format!(" from {} to {}", Self::MIN, Self::MAX),
    };
    let digits = text.replace('_', "");
    let number = digits.parse().ok().or_else(|| in_powers_of_ten(&digits)?.try_into().ok());
    number.ok_or_else(|| format!("give a whole number{range}"))
});
params!(f32 f64, Number, |text| {
    let number = text.replace('_', "").parse::<Self>().ok();
    number.filter(|number| !number.is_nan()).ok_or("give a number, such as 1.25".into())
});
params!(bool, Switch, |text| choose(&["false", "true"], text).map(|place| place == 1));
params!(String, Text, |text| Ok(text.into()));
params!(Dist, Dist, |text| parse_dist(text));

/// Every run reads its parameters, and a distribution is slow to read, so a thread remembers a few.
fn parse_dist(text: &str) -> Result<Dist, String> {
    const MOST: usize = 32;
    thread_local!(static RECENT: RefCell<Vec<(String, Dist)>> = const { RefCell::new(Vec::new()) });
    RECENT.with_borrow_mut(|recent| {
        if let Some((_, dist)) = recent.iter().find(|(known, _)| known == text) {
            return Ok(dist.clone());
        }
        let dist = text.parse::<Dist>().map_err(|error| error.to_string())?;
        recent.truncate(MOST - 1);
        recent.insert(0, (text.into(), dist.clone()));
        Ok(dist)
    })
}

#[diagnostic::do_not_recommend]
impl Param for PathBuf {
    const FORM: Form = Form::Path;

    fn parse(text: &str) -> Result<Self, String> {
        Ok(text.into())
    }

    fn spell(&self) -> String {
        self.display().to_string()
    }
}

const NONE: &str = "none";

#[diagnostic::do_not_recommend]
impl<T: Param> Param for Option<T> {
    const FORM: Form = T::FORM;

    fn parse(text: &str) -> Result<Self, String> {
        (text != NONE).then(|| T::parse(text)).transpose()
    }

    fn spell(&self) -> String {
        self.as_ref().map_or(NONE.into(), T::spell)
    }

    fn absent() -> Option<Self> {
        Some(None)
    }
}
