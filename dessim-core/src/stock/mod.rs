//! Stocks: stores of items and containers of amounts, which processes put into and get from.

mod container;
mod shelf;
mod state;
mod store;
mod together;
mod waits;

pub use container::{Container, Drain, Fill};
pub use store::{Get, GetBatch, GetBatchOrAfter, Put, Store};
pub use together::{GetAll, Gets, get_all};
