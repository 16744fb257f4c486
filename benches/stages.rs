//! Each stage on the demo heart at the paper's size, or on the files in `CORAXIS_BENCH_FILES`.

use std::time::Duration;

fn main() {
    let files: Vec<_> = std::env::var_os("CORAXIS_BENCH_FILES")
        .iter()
        .flat_map(std::env::split_paths)
        .collect();
    let brief = criterion::Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1));
    let mut criterion = brief.configure_from_args();
    coraxis::bench::stages(&files, &mut |name, work| {
        _ = criterion.bench_function(name, |bencher| bencher.iter(&mut *work))
    });
}
