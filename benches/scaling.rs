//! Time and peak memory of the whole program at the paper's size and at ten times that. Needs GNU time.

use std::process::Command;
use std::time::Instant;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let study = folder.path().join("demo.coraxis");
    for scale in [1.0, 10.0] {
        let triangles = coraxis::bench::save_demo(scale, &study);
        let mut runs: Vec<(f64, f64)> = Vec::new();
        for _ in 0..5 {
            let start = Instant::now();
            let output = Command::new("time")
                .args(["-f", "%M", env!("CARGO_BIN_EXE_coraxis"), "analyze", "--json", "-"])
                .arg(&study)
                .output()?;
            assert!(output.status.success());
            let peak_kb: f64 = String::from_utf8(output.stderr)?
                .lines()
                .last()
                .unwrap_or_default()
                .parse()?;
            runs.push((start.elapsed().as_secs_f64(), peak_kb / 1000.0));
        }
        runs.sort_by(|a, b| a.0.total_cmp(&b.0));
        println!("{triangles} triangles: {:.2} s, {:.0} MB", runs[2].0, runs[2].1);
    }
    Ok(())
}
