//! Discrete-event simulation in which each entity is an `async fn`.
