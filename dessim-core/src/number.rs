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
