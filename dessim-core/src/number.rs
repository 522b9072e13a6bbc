//! Lets times and observations be any primitive number.

/// Any primitive number, so that `hold(5)` works as well as `hold(5.0)`.
#[diagnostic::on_unimplemented(
    message = "a number is needed here, but this is a `{Self}`",
    label = "not a number",
    note = "for a `Random` write `.draw()`, for a `Var` `.get()`, and for a reference `*` before it",
    note = "for a `Dist` make a stream once, `Random::new(name, dist)`, and `.draw()` from that",
    note = "for a `bool` write `u8::from(..)`, which gives 1 or 0"
)]
pub trait Number: Copy + sealed::Sealed {
    /// The nearest `f64`.
    fn to_f64(self) -> f64;
}

/// What a tally or a histogram records: any [`Number`], or a `bool`, which counts as 1 or 0.
///
/// ```
/// # use dessim_core::prelude::*;
/// fn record_number<T: dessim_core::Number>(tally: Tally, value: T) {
///     tally.record(value);
/// }
/// let sim = Simulation::new(1);
/// sim.enter(|| {
///     let late = Tally::new("late");
///     late.record(true);
///     record_number(late, 0);
///     Histogram::new("early", 0, 2, 2).record(false);
/// });
/// assert_eq!(sim.report().value("late"), Some(0.5));
/// ```
///
/// A `bool` is still no time:
///
/// ```compile_fail,E0277
/// let _ = dessim_core::hold(true);
/// ```
#[diagnostic::on_unimplemented(
    message = "a number or a `bool` is needed here, but this is a `{Self}`",
    label = "not a number",
    note = "for a `Random` write `.draw()`, for a `Var` `.get()`, and for a reference `*` before it",
    note = "for a `Dist` make a stream once, `Random::new(name, dist)`, and `.draw()` from that"
)]
pub trait Observation: Copy {
    /// The number that is recorded.
    fn observed(self) -> f64;
}

#[diagnostic::do_not_recommend]
impl<T: Number> Observation for T {
    #[inline]
    fn observed(self) -> f64 {
        self.to_f64()
    }
}

#[diagnostic::do_not_recommend]
impl Observation for bool {
    #[inline]
    fn observed(self) -> f64 {
        f64::from(self)
    }
}

mod sealed {
    pub trait Sealed {}
}

macro_rules! numbers {
    ($($type:ty)*) => {$(
        impl sealed::Sealed for $type {}

        #[diagnostic::do_not_recommend]
        impl Number for $type {
            #[inline]
            fn to_f64(self) -> f64 {
                self as f64
            }
        }
    )*};
}

numbers!(f32 f64 i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);
