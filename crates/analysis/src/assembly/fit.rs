//! Checks that the arteries lie on the wall, and corrects a mix-up of RAS and LPS.

use coraxis_geometry::{Bvh, DisjointSets, Groups};
use coraxis_import::notice::{Notice, NoticeKind};
use coraxis_import::{CoordinateFrame, PreparedPart};
use glam::DVec3;

use super::bodies::Body;
use crate::study::StudyError;

/// An artery this close to the wall lies on it. On a whole heart about half of the arteries' surface does.
const ON_WALL_MM: f64 = 10.0;
const USUAL_SHARE_ON_WALL: f64 = 0.5;
const MIN_SHARE_ON_WALL: f64 = 0.15;
/// A half turn (RAS to LPS) is accepted only if it multiplies the share on the wall by this, which rules out chance.
const MIN_TURN_GAIN: f64 = 2.0;
/// Arteries that come no closer to the wall than this belong to another heart or coordinate system.
const MAX_GAP_MM: f64 = 25.0;
/// A vessel that comes this close to another leaves it.
const JOINED_MM: f64 = 5.0;
/// Enough sample points to estimate a share to within a few percent.
const FIT_PROBES: usize = 150;

/// Rotates arteries that are in RAS when the wall is in LPS, or the reverse. Refuses arteries that are far from the
/// wall.
pub fn fit_to_wall(mut arteries: Vec<&mut Body>, wall: &Bvh, wall_name: &str) -> Result<Option<Notice>, StudyError> {
    let share_on = |points: &[DVec3], map: fn(DVec3) -> DVec3| {
        let on_wall = points
            .iter()
            .filter(|&&point| wall.nearest(map(point), ON_WALL_MM).is_some());
        on_wall.count() as f64 / points.len() as f64
    };
    let (mut best_share, has_arteries) = (0.0f64, !arteries.is_empty());
    for group in joined_groups(&arteries).iter() {
        let probes: Vec<DVec3> = group.iter().flat_map(|&body| probes(arteries[body])).collect();
        let share = share_on(&probes, |point| point);
        let turned_share = if share < USUAL_SHARE_ON_WALL {
            share_on(&probes, CoordinateFrame::half_turn)
        } else {
            0.0
        };
        if turned_share > (MIN_TURN_GAIN * share).max(share + MIN_SHARE_ON_WALL) {
            group.iter().for_each(|&body| apply_half_turn(&mut arteries[body].part));
            best_share = best_share.max(turned_share);
        } else if share == 0.0 {
            let gap_mm = probes
                .iter()
                .map(|&point| wall.distance(point))
                .fold(f64::INFINITY, f64::min);
            if gap_mm > MAX_GAP_MM {
                return Err(StudyError::NotTheSameHeart {
                    arteries: arteries[group[0]].first_input.name.clone(),
                    wall: wall_name.into(),
                    gap_mm,
                });
            }
        }
        best_share = best_share.max(share);
    }
    let message = format!(
        "Only {:.0}% of the arteries lie within {ON_WALL_MM} mm of the wall. Check that both come from the same scan.",
        100.0 * best_share
    );
    Ok((has_arteries && best_share < MIN_SHARE_ON_WALL).then(|| Notice::new(NoticeKind::ArteriesOffWall, message)))
}

fn probes(body: &Body) -> impl Iterator<Item = DVec3> {
    let vertices = &body.part.surface.mesh.vertices;
    vertices.iter().step_by(vertices.len() / FIT_PROBES + 1).copied()
}

/// A single vessel may lie far from the wall, so it is judged with those that it touches. Two whole trees may touch only
/// because one of them is turned.
fn joined_groups(arteries: &[&mut Body]) -> Groups<usize> {
    let mut sets = DisjointSets::new(arteries.len());
    for (index, vessel) in (0u32..).zip(arteries).filter(|(_, body)| !body.part.shape.is_tree()) {
        for (other_index, other) in (0..).zip(arteries) {
            if probes(vessel).any(|point| other.part.surface.nearest(point, JOINED_MM).is_some()) {
                sets.join(index, other_index);
            }
        }
    }
    let (labels, count) = sets.labels();
    Groups::new(count, labels.iter().copied().zip(0..))
}

fn apply_half_turn(part: &mut PreparedPart) {
    let mut mesh = std::mem::take(&mut part.surface.mesh);
    mesh.transform(CoordinateFrame::half_turn);
    part.surface = Bvh::new(mesh);
    part.is_turned = !part.is_turned;
    part.notices
        .iter_mut()
        .flat_map(|notice| &mut notice.places)
        .for_each(|place| *place = CoordinateFrame::half_turn(*place));
    let message = "They lie on the wall only after a half turn, so the files count left and front oppositely; turned the arteries.";
    part.notices.push(Notice::new(NoticeKind::FrameGuessed, message));
}
