//! Lesions around one fork, classed as Medina et al. did (Rev Esp Cardiol 2006).

use crate::anatomy::{Stenosis, StenosisKind, VesselKind};
use crate::axis::{NodeId, Tree};
use crate::pipeline::Analysis;

/// Each arm of a fork is judged over this length, and its direction over twice as much.
const ARM_MM: f64 = 5.0;
const MEDINA_PERCENT: f64 = 50.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bifurcation {
    pub fork: NodeId,
    /// The first nodes of the main vessel behind the fork, and of the side branch.
    pub exits: [NodeId; 2],
    /// Whether half the diameter is lost in the main vessel before the fork, in that behind it, and in the side branch.
    pub medina: [bool; 3],
    /// The angle between the two exits.
    pub degrees: f64,
}

impl Bifurcation {
    /// Like "1,1,0".
    pub fn medina_text(&self) -> String {
        self.medina
            .map(|is_diseased| if is_diseased { "1" } else { "0" })
            .join(",")
    }
}

/// The first nodes of a path, up to this length along it.
fn within(tree: &Tree, path: impl Iterator<Item = NodeId>, length_mm: f64) -> Vec<NodeId> {
    let walked = path.scan(0.0, |walked_mm, node| {
        *walked_mm += tree.link_mm(node);
        (*walked_mm <= length_mm).then_some(node)
    });
    walked.collect()
}

impl Analysis {
    /// Takes out of `lesions` those that make a bifurcation lesion. One that lies at two forks goes to the fork with the
    /// larger side branch. A twig makes no bifurcation.
    pub(super) fn take_bifurcations<'a>(
        &self,
        lesions: &mut Vec<&'a Stenosis>,
    ) -> Vec<(Bifurcation, Vec<&'a Stenosis>)> {
        let (tree, arm_mm) = (self.tree(), self.topology.scale * ARM_MM);
        let kind = |node: NodeId| self.vessels.kind(tree.nodes[node].branch);
        let exits = |side: NodeId| {
            let fork = tree.nodes[side].parent?;
            let rank = |&child: &NodeId| {
                (
                    tree.nodes[child].branch == tree.nodes[fork].branch,
                    kind(child) == Some(VesselKind::Lad),
                    tree.downstream(child).len(),
                )
            };
            let main = tree.children(fork).max_by_key(rank)?;
            (main != side).then_some((fork, [main, side]))
        };
        let sides = tree.branches.keys().filter(|&branch| !self.vessels.is_twig(branch));
        let mut forks: Vec<(NodeId, [NodeId; 2])> = sides.filter_map(|branch| exits(tree.first(branch))).collect();
        forks.sort_by_key(|&(_, [_, side])| std::cmp::Reverse(tree.downstream(side).len()));

        let mut found = Vec::new();
        for (fork, exits) in forks {
            // A branch has no lumen of its own until it has left its parent's.
            let exit_mm = arm_mm + tree.nodes[fork].healthy_mm / 2.0;
            let [main, side] = exits.map(|exit| within(tree, tree.onwards(exit), exit_mm));
            let arms = [within(tree, tree.upstream(fork), arm_mm), main, side];
            let narrows = |lesion: &Stenosis, arm: &[NodeId]| {
                let is_tight = |&node: &NodeId| {
                    let own = &tree.nodes[node];
                    let is_measured = tree.has_own_lumen(node) || lesion.kind == StenosisKind::Gap;
                    node == lesion.node
                        || is_measured && 100.0 * (1.0 - own.diameter_mm() / own.healthy_mm) >= MEDINA_PERCENT
                };
                lesion.is_significant() && arm.iter().filter(|&&node| lesion.nodes.contains(node)).any(is_tight)
            };
            let is_member = |lesion: &Stenosis| {
                arms.iter()
                    .any(|arm| arm.contains(&lesion.node) || narrows(lesion, arm))
            };
            let medina = arms
                .each_ref()
                .map(|arm| lesions.iter().any(|lesion| narrows(lesion, arm)));
            if medina.contains(&true) || lesions.iter().filter(|lesion| is_member(lesion)).count() > 1 {
                let [main, side] = exits.map(|exit| {
                    let end = within(tree, tree.onwards(exit), 2.0 * arm_mm).pop().unwrap_or(exit);
                    tree.nodes[end].position - tree.nodes[fork].position
                });
                let bifurcation = Bifurcation {
                    fork,
                    exits,
                    medina,
                    degrees: main.angle_between(side).to_degrees(),
                };
                found.push((bifurcation, lesions.extract_if(.., |lesion| is_member(lesion)).collect()));
            }
        }
        found
    }

    /// Like "LAD/D1 bifurcation, Medina 1,1,0, 62°".
    pub fn describe_bifurcation(&self, bifurcation: &Bifurcation) -> String {
        let [main, side] = bifurcation
            .exits
            .map(|exit| self.branch_title(self.tree().nodes[exit].branch));
        format!("{main}/{side} bifurcation, Medina {}, {:.0}°", bifurcation.medina_text(), bifurcation.degrees)
    }
}
