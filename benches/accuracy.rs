//! The errors on diseased phantoms that are made here. `CORAXIS_SEED` gives other phantoms.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let seed = std::env::var("CORAXIS_SEED").map_or(Ok(1), |seed| seed.parse())?;
    print!("{}", coraxis::bench::accuracy_report(seed));
    Ok(())
}
