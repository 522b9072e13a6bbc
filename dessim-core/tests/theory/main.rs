//! Results against theory, and against second implementations too simple to be wrong.

mod arrivals;
mod interaction;
mod little;
mod queues;
mod sampling;
mod statistics;
