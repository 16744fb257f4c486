//! Gives the skeleton a direction: sets the aorta aside, finds the ostia, cuts the loops, and joins or leaves out
//! detached fragments. The user's edits overrule each of these.

mod aorta;
mod forest;
mod fragments;
mod loops;
mod ostia;
mod plausibility;
mod pruning;
mod rejoin;

use glam::DVec3;
use serde::{Deserialize, Serialize};

use super::skeleton::Skeleton;
use super::{Method, Node, Trace, Tree};
use crate::geometry::{Bvh, NONE, nearest_site};
use crate::notice::{Notice, counted};
use forest::Forest;
pub use fragments::{Fate, Fragment};

/// Anchored to positions, so that they outlive any change to the nodes.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct FlowEdits {
    pub roots: Vec<DVec3>,
    pub cuts: Vec<DVec3>,
    /// Each takes away the vessel from there on.
    pub removed: Vec<DVec3>,
    pub fragments: Vec<(DVec3, Fate)>,
}

/// A place where a loop was opened.
#[derive(Debug, Clone)]
pub struct Cut {
    pub position: DVec3,
    /// The loop's course; the cut can be moved to any of these points.
    pub course: Vec<DVec3>,
}

#[derive(Default)]
pub struct Flow {
    pub tree: Tree,
    pub cuts: Vec<Cut>,
    pub fragments: Vec<Fragment>,
    /// For each joint that is no node but whose lumen belongs to one, the joint of that node.
    pub heirs: Vec<(u32, u32)>,
    pub notices: Vec<Notice>,
}

/// `base` is the centre of the ventricle's base, near which the ostia lie.
pub fn direct(trace: &Trace, surface: &Bvh, base: Option<DVec3>, edits: &FlowEdits) -> Flow {
    let mut skeleton = trace.skeleton.clone();
    let mut flow = Flow::default();
    let mut roots = trace.origins.clone();
    if trace.method == Method::Refined {
        pruning::drop_stubs(&mut skeleton, &[], &mut flow.heirs);
        let on_aorta = aorta::set_aside(&mut skeleton, &trace.wide_balls, &mut flow.notices);
        let mut cuts = loops::open_at_narrowest(&mut skeleton);
        let has_aorta = !on_aorta.is_empty();
        roots = ostia::find(&mut skeleton, &mut cuts, on_aorta, base, &mut flow.notices);
        flow.fragments = fragments::resolve(&mut skeleton, &mut roots, surface, &edits.fragments, &mut flow.notices);
        if !has_aorta && flow.fragments.iter().any(|fragment| fragment.fate == Fate::Bridged) {
            ostia::reconsider(&skeleton, &mut roots, base);
        }
        move_roots(&skeleton, &mut roots, &edits.roots);
        for (link, is_chosen, cut) in loops::settle(&mut skeleton, &roots, cuts, &edits.cuts) {
            if !is_chosen {
                rejoin::rejoin(&mut skeleton, &roots, link, surface, &mut flow.heirs);
            }
            flow.cuts.push(cut);
        }
    } else if roots.len() > 2 {
        let message =
            format!("The arteries are in {} pieces, and the paper's method roots each on its own.", roots.len());
        flow.notices
            .push(Notice::new("extra-trees", message).serious().at(roots.iter().map(|&root| skeleton[root].position)));
    }
    if !flow.cuts.is_empty() {
        let message = format!(
            "Vessels touch and form {}; cut each at its most likely contact.",
            counted(flow.cuts.len(), "loop")
        );
        flow.notices.push(Notice::new("loops-cut", message).at(flow.cuts.iter().map(|cut| cut.position)));
    }
    flow.notices.extend(pruning::remove_chosen(&mut skeleton, &mut roots, &edits.removed));
    if trace.method == Method::Refined {
        pruning::drop_stubs(&mut skeleton, &roots, &mut flow.heirs);
    }
    flow.tree = number(&skeleton, &roots);
    flow
}

fn nearest_of(skeleton: &Skeleton, joints: &[u32], point: DVec3) -> Option<u32> {
    nearest_site(joints.iter().map(|&joint| skeleton[joint].position), point).map(|index| joints[index])
}

fn move_roots(skeleton: &Skeleton, roots: &mut [u32], chosen: &[DVec3]) {
    let forest = Forest::new(skeleton, roots);
    let trees: Vec<(usize, u32)> = chosen
        .iter()
        .filter_map(|&point| nearest_of(skeleton, &forest.order, point))
        .filter_map(|joint| Some((roots.iter().position(|&root| Some(root) == forest.upstream(joint).last())?, joint)))
        .collect();
    trees.into_iter().for_each(|(tree, joint)| roots[tree] = joint);
}

fn number(skeleton: &Skeleton, roots: &[u32]) -> Tree {
    let roots: Vec<u32> = roots.iter().copied().filter(|&root| !skeleton[root].neighbours.is_empty()).collect();
    let forest = Forest::new(skeleton, &roots);
    let mut index_of = vec![0; skeleton.joints.len()];
    forest.order.iter().enumerate().for_each(|(index, &joint)| index_of[joint as usize] = index);
    let node = |&joint: &u32| Node {
        position: skeleton[joint].position,
        radius_mm: skeleton[joint].radius_mm,
        is_bridge: skeleton[joint].is_bridge,
        parent: Some(forest.parent[joint as usize])
            .filter(|&parent| parent != NONE)
            .map(|parent| index_of[parent as usize]),
        joint,
        end: 0,
        branch: 0,
        distance_mm: 0.0,
    };
    Tree::new(&forest.order.iter().map(node).collect::<Vec<_>>(), &[])
}
