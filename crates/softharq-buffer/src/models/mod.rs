//! Model checks: loom runs each under the interleavings and reorderings of its threads' atomics.
//!
//! A borrow of a block or a job that those atomics do not order fails the model by itself.

mod jobs;
mod pool;

/// Checks the schedules with up to two preemptions, or `LOOM_MAX_PREEMPTIONS`.
fn check(model: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound.get_or_insert(2);
    builder.check(model);
}
