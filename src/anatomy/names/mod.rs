//! Names the vessels from their course around the ventricle.
//!
//! Every node gets a height (0 at the base, 1 at the apex) and an angle about the long axis. The LAD is then the path
//! that goes down at a steady angle, the LCx and the RCA those that go round the base in opposite directions, and a
//! posterior descending artery one that goes down in the inferior groove.

mod chart;
mod groups;
mod register;
mod sides;
mod trunks;

use glam::DVec3;
use serde::{Deserialize, Serialize};

use super::LongAxis;
use crate::axis::Tree;
use crate::geometry::Bvh;
use crate::notice::Notice;
use chart::Chart;
pub use groups::{Group, groups, non_supplying};
use register::Register;
use trunks::Trunks;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Dominance {
    Right,
    Left,
    Balanced,
}

impl Dominance {
    pub fn name(self) -> &'static str {
        match self {
            Self::Right => "right",
            Self::Left => "left",
            Self::Balanced => "balanced",
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct NameEdits {
    /// A point on a branch, and the name that the user gave it.
    pub names: Vec<(DVec3, String)>,
    /// Each a point at the start of a child that is to continue its parent.
    pub continuations: Vec<DVec3>,
}

pub struct Naming {
    /// The same nodes, regrouped and renumbered.
    pub tree: Tree,
    pub dominance: Option<Dominance>,
    /// From the long axis towards the anterior groove.
    pub groove: Option<DVec3>,
    pub notices: Vec<Notice>,
}

pub fn name_vessels(tree: &Tree, ventricle: Option<(&LongAxis, &Bvh)>, edits: &NameEdits) -> Naming {
    if tree.nodes.is_empty() {
        return Naming { tree: Tree::default(), dominance: None, groove: None, notices: Vec::new() };
    }
    let mut register = Register::new(tree, edits);
    let mut chart = Chart::new(tree, ventricle);
    let trunks = Trunks::find(&mut chart, &mut register);

    let mut notices = Vec::new();
    let (has_left, has_right) = (!trunks.lad.is_empty() || !trunks.lcx.is_empty(), !trunks.rca.is_empty());
    let dominance = sides::name_all(&chart, trunks, &mut register);
    if ventricle.is_some() && has_left != has_right {
        let (present, absent) = if has_left { ("left", "right") } else { ("right", "left") };
        let message = format!(
            "Only the {present} coronary tree is present. It is given the {absent} one's muscle too, so its shares are too high."
        );
        notices.push(Notice::new("one-tree", message).serious());
    }
    if ventricle.is_none() {
        let is_usual = chart::apex_without_wall(tree).1;
        let basis = if is_usual {
            "taking the heart to lie as usual in LPS"
        } else {
            "which do not lie as usual in LPS; check them"
        };
        notices.push(
            Notice::new("names-without-wall", format!("Named the vessels from the trees alone, {basis}."))
                .serious_if(!is_usual),
        );
    }
    let tree = Tree::new(&tree.nodes, &register.into_vessels());
    let doubtful: Vec<_> = tree.branches.iter().filter(|branch| branch.is_doubtful).collect();
    if !doubtful.is_empty() {
        let names: Vec<&str> = doubtful.iter().map(|branch| branch.name.as_str()).collect();
        let places = doubtful.iter().map(|branch| tree.nodes[branch.nodes.start + branch.nodes.len() / 2].position);
        notices.push(
            Notice::new("doubtful-names", format!("These names are uncertain: {}.", names.join(", "))).at(places),
        );
    }
    Naming { tree, dominance, groove: chart.groove(), notices }
}
