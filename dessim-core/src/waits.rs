//! The futures that waits return. A model awaits them, and rarely needs their names.

use std::fmt;

pub use crate::process::{Hold, HoldUntil, Interruptible, Passivate, WaitUntil, Within};
pub use crate::resource::{
    Balking, Drain, Fill, Get, GetBatch, Listen, Put, Release, Request, RequestAll, RequestAny,
    Serve, Work,
};
pub use crate::views::continuous::Threshold;

/// `Debug` that shows just the name. A wait holds closures, and places in the kernel's books.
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
    impl[T] GetBatch<T>;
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
    impl[] Serve;
    impl[const N: usize, U] Threshold<N, U>;
    impl[F] WaitUntil<F>;
    impl[F] Within<F>;
    impl[] Work<'_>;
}
