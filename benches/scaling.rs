//! Time and peak memory of the whole program at the paper's size and at ten times that. Needs GNU time.

mod whole_program;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let study = folder.path().join("demo.coraxis");
    for scale in [1.0, 10.0] {
        let triangles = coraxis::bench::save_demo(scale, &study);
        let cost = whole_program::analyze(&[study.as_os_str()])?;
        println!("{triangles} triangles: {:.2} s, {:.0} MB", cost.seconds, cost.peak_mb);
    }
    Ok(())
}
