//! The futures that waits return. A model awaits them, and rarely needs their names.
//!
//! Each is a `FusedFuture`, so `futures::select_biased!` takes it as it is.

use std::fmt;

pub use crate::process::{Hold, HoldUntil, Interruptible, Passivate, WaitUntil, Within};
pub use crate::resource::{
    Balking, Release, Request, RequestAll, RequestAny, RequestMember, Serve, Work,
};
pub use crate::signal::Listen;
pub use crate::stock::{Drain, Fill, Get, GetAll, GetBatch, GetBatchOrAfter, Gets, Put};
pub use crate::views::continuous::Threshold;

/// `Debug` that shows just the name. A wait holds closures, and places in lines.
macro_rules! debug_by_name {
    ($(impl[$($generics:tt)*] $name:ident$(<$($argument:tt),*>)?;)*) => {$(
        impl<$($generics)*> fmt::Debug for $name$(<$($argument),*>)? {
            fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    )*};
}

debug_by_name! {
    impl[F] Balking<F>;
    impl[] Drain;
    impl[] Fill;
    impl[T] Get<T>;
    impl[G: Gets] GetAll<G>;
    impl[T] GetBatch<T>;
    impl[T] GetBatchOrAfter<T>;
    impl[] Hold;
    impl[] HoldUntil;
    impl[F] Interruptible<F>;
    impl[] Listen;
    impl[] Passivate;
    impl[T] Put<T>;
    impl[] Release;
    impl[] Request;
    impl[const N: usize] RequestAll<N>;
    impl[] RequestAny;
    impl[] RequestMember;
    impl[] Serve;
    impl[const N: usize, U] Threshold<N, U>;
    impl[F] WaitUntil<F>;
    impl[F] Within<F>;
    impl[] Work<'_>;
}
