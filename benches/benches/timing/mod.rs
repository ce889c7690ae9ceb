//! Registering workloads with criterion.

#![allow(dead_code, reason = "each benchmark uses a part")]

use std::time::Duration;

use criterion::Criterion;
use softharq::Backend;

/// Criterion with runs short enough to alternate with a peer's.
pub fn criterion() -> Criterion {
    let criterion = Criterion::default().sample_size(30).nresamples(5000);
    criterion.warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_millis(800))
}

/// Times `workload` as `id` on the best back end, and as `id/<backend>` on each.
pub fn on_backends<W: FnMut()>(c: &mut Criterion, id: &str, workload: impl Fn(Backend) -> W) {
    let forced = Backend::available().map(|backend| (format!("{id}/{backend}"), backend));
    for (id, backend) in [(id.into(), Backend::best())].into_iter().chain(forced) {
        // Set up only if the filter lets the benchmark run, and then only once.
        let mut work = None;
        c.bench_function(&id, |b| b.iter(work.get_or_insert_with(|| workload(backend))));
    }
}

/// Whether the command line asks a benchmark that is not criterion's to run.
pub fn is_wanted(id: &str) -> bool {
    let (flags, filters): (Vec<_>, Vec<_>) =
        std::env::args().skip(1).partition(|argument| argument.starts_with('-'));
    let has = |flag: &str| flags.iter().any(|given| given == flag);
    let matches = filters.is_empty() || filters.iter().any(|filter| id.contains(filter));
    has("--bench") && !has("--list") && matches
}
