//! Request, hold and release in one.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

use super::{Grant, Release, Request, Resource, release, request};
use crate::Number;
use crate::process::{Hold, hold};

/// Waits for a unit of `resource`, uses it for `time`, and releases it.
#[track_caller]
pub fn serve(resource: Resource, time: impl Number) -> Serve {
    Serve { stage: Stage::Asking(request(resource)), work: hold(time) }
}

/// The wait of [`serve`].
#[must_use = "nobody is served unless you write `.await` after this"]
pub struct Serve {
    stage: Stage,
    work: Hold,
}

enum Stage {
    Asking(Request),
    Working(Option<Grant>),
    Leaving(Release),
}

impl Future for Serve {
    type Output = ();

    fn poll(self: Pin<&mut Self>, cx: &mut Context) -> Poll<()> {
        let Self { stage, work } = self.get_mut();
        loop {
            *stage = match stage {
                Stage::Asking(request) => Stage::Working(Some(ready!(Pin::new(request).poll(cx)))),
                Stage::Working(grant) => {
                    ready!(Pin::new(&mut *work).poll(cx));
                    Stage::Leaving(release(grant.take().expect("taken only here")))
                }
                Stage::Leaving(release) => return Pin::new(release).poll(cx),
            };
        }
    }
}
