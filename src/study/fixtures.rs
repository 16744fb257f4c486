//! Hearts and vessels with known geometry, which the tests of every module share.

use std::sync::LazyLock;

use glam::DVec3;

use super::demo::{self, Centreline};
use super::{Analysis, Role, Study};
use crate::geometry::{Mesh, polyline};
use crate::progress::Progress;

/// The demo heart on a coarse wall.
pub static HEART: LazyLock<(Study, Analysis)> = LazyLock::new(|| {
    let study = demo::study_at(0.55, 2.2);
    let analysis = analyse(&study);
    (study, analysis)
});

pub fn analyse(study: &Study) -> Analysis {
    Analysis::run(study, None, &Progress::default()).unwrap()
}

/// The demo heart with a change that reuses its triangulations.
pub fn edited(change: impl FnOnce(&mut Study, &Analysis)) -> (Study, Analysis) {
    let mut study = HEART.0.clone();
    change(&mut study, &HEART.1);
    let analysis = Analysis::run(&study, Some(&HEART.1), &Progress::default()).unwrap();
    (study, analysis)
}

pub fn study_of(arteries: Option<Mesh>, wall: Option<Mesh>) -> Study {
    let inputs = [(arteries, Role::Arteries), (wall, Role::Myocardium)]
        .into_iter()
        .filter_map(|(mesh, role)| Some(demo::input(role.title(), mesh?, role)));
    Study { inputs: inputs.collect(), ..Study::default() }
}

/// A tapering vessel through the corners, with its bends rounded.
pub fn vessel(corners: &[[f64; 3]], first_mm: f64, last_mm: f64) -> Centreline {
    let points = polyline::resample(&corners.iter().map(|&corner| DVec3::from(corner)).collect::<Vec<_>>(), 0.75);
    let points = polyline::smooth(&points, |_| 3.0);
    let radii_mm = (0..points.len())
        .map(|index| first_mm + (last_mm - first_mm) * index as f64 / (points.len() - 1) as f64)
        .collect();
    Centreline { name: "", points, radii_mm }
}

pub fn arteries_of(lines: &[Centreline]) -> Study {
    study_of(Some(demo::tubes(lines, 0.45)), None)
}

pub fn codes(analysis: &Analysis) -> Vec<&str> {
    analysis.notices.iter().map(|notice| notice.code.as_str()).collect()
}

pub fn name_at(analysis: &Analysis, point: DVec3) -> &str {
    &analysis.tree.branch_of(analysis.tree.nearest(point).unwrap()).name
}

pub fn node_at(analysis: &Analysis, name: &str, distance_mm: f64) -> usize {
    analysis.tree.at_distance(analysis.tree.named(name).unwrap(), distance_mm)
}

pub fn middle(line: &Centreline) -> DVec3 {
    line.points[line.points.len() / 2]
}

pub fn true_line(name: &str) -> Centreline {
    demo::centrelines().into_iter().find(|line| line.name == name).unwrap()
}
