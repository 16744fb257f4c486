//! The left main, the LAD, and the two vessels of the atrioventricular groove, as paths that share no node.

use coraxis_import::notice::{Notice, NoticeKind};

use super::coordinates::CylindricalCoordinates;
use super::hypotheses::TrunkHypothesis;
use super::kind::{Side, VesselKind};
use super::register::VesselRegister;
use crate::axis::{NodeId, Tree};

/// A left main that goes further than this from a common trunk has come round from the right side of the aorta.
const MAX_LEFT_MAIN_MM: f64 = 25.0;
/// A left main is seldom longer; a longer one is more likely an LAD whose circumflex was mistaken.
const MAX_SURE_LEFT_MAIN_MM: f64 = 30.0;
/// An LAD that ends before this height (0 at the base, 1 at the apex) may be a diagonal.
const MIN_SURE_LAD_HEIGHT: f64 = 0.5;

/// Each path is empty where the vessel is missing; all but the left main run to a tip.
#[derive(Default)]
pub struct Trunks {
    pub lm: Vec<NodeId>,
    pub lad: Vec<NodeId>,
    pub lcx: Vec<NodeId>,
    pub rca: Vec<NodeId>,
}

/// The direction in which that side's trunk goes round the base: 1 if its angle increases, and -1 if it decreases.
pub fn turn_sign(side: Side) -> f64 {
    if side == Side::Right { 1.0 } else { -1.0 }
}

impl Trunks {
    pub fn of(hypothesis: &TrunkHypothesis, tree: &Tree, register: &VesselRegister, scale: f64) -> Self {
        let [lad, lcx, rca] = hypothesis.tips.map(|tip| {
            let mut path: Vec<NodeId> = tip.into_iter().flat_map(|tip| tree.upstream(tip)).collect();
            path.reverse();
            path
        });
        let shared = |a: &[NodeId], b: &[NodeId]| a.iter().zip(b).take_while(|(a, b)| a == b).count();
        let (lad_lcx, lad_rca, lcx_rca) = (shared(&lad, &lcx), shared(&lad, &rca), shared(&lcx, &rca));
        let left_main_mm: f64 = lad[lad_rca.min(lad_lcx)..lad_lcx]
            .iter()
            .map(|&node| tree.link_mm(node))
            .sum();
        let is_trunk_right = lcx_rca > lad_rca || left_main_mm > scale * MAX_LEFT_MAIN_MM;
        let (left_from, rca_from) = if is_trunk_right { (lad_rca, 0) } else { (0, lad_rca.max(lcx_rca)) };
        let lcx_from = if is_trunk_right { lad_lcx.max(lcx_rca) } else { lad_lcx };
        let lad_from = lad_lcx.max(left_from);
        Self {
            lm: lad[left_from..lad_from].to_vec(),
            lad: register.rerouted(lad[lad_from..].to_vec()),
            lcx: register.rerouted(lcx[lcx_from..].to_vec()),
            rca: register.rerouted(rca[rca_from..].to_vec()),
        }
    }

    /// Gives the left main the start of the LAD or the LCx, up to this node of it.
    pub fn extend_left_main_to(&mut self, end: Option<NodeId>) {
        for trunk in [&mut self.lad, &mut self.lcx] {
            let shared = trunk
                .iter()
                .position(|&node| Some(node) == end)
                .map_or(0, |last| last + 1);
            self.lm.extend(trunk.drain(..shared));
        }
    }

    pub fn register_left_main_and_lad(&self, coordinates: &CylindricalCoordinates, register: &mut VesselRegister) {
        if let Some(&first) = self.lm.first() {
            // A left main that arises from the right coronary has to go round the aorta, so its length is no cause for
            // doubt.
            let has_own_ostium = coordinates.tree.nodes[first].parent.is_none();
            register.add(
                VesselKind::LeftMain,
                &self.lm,
                has_own_ostium && coordinates.path_mm(&self.lm) > MAX_SURE_LEFT_MAIN_MM,
            );
        }
        if let Some(&tip) = self.lad.last() {
            register.add(
                VesselKind::Lad,
                &self.lad,
                coordinates.heights[tip] < MIN_SURE_LAD_HEIGHT || self.lcx.is_empty(),
            );
        }
    }

    /// A notice if the trunks do not arise in the usual way.
    pub fn variant_notice(&self, tree: &Tree) -> Option<Notice> {
        let root = |path: &[NodeId]| {
            tree.upstream(*path.first()?)
                .last()
                .filter(|&root| !tree.is_blind(root))
        };
        let [lad, lcx, rca] = [&self.lad, &self.lcx, &self.rca].map(|path| root(path));
        let (what, place) = match (lad, lcx, rca) {
            (Some(lad), _, Some(rca)) if lad == rca => ("There is a single coronary: both sides have one ostium.", lad),
            (_, Some(lcx), Some(rca)) if lcx == rca => ("The LCx arises from the right coronary.", self.lcx[0]),
            (Some(lad), Some(lcx), _) if lad != lcx => ("The LAD and the LCx have no common left main.", lcx),
            _ => return None,
        };
        Some(Notice::new(NoticeKind::VariantAnatomy, what).at([tree.nodes[place].position]))
    }
}
