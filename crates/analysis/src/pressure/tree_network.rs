//! A tree's lumen as a network of pipes.

use std::f64::consts::PI;

use coraxis_geometry::ids::IdVec;

use super::network::{AORTA, Network, Solution};
use super::pipe::{PARABOLIC, Pipe, VelocityProfile};
use super::resolved_lumen::{FLANK_SHARE, ResolvedLumen};
use super::treatment::{GRAFT_DIAMETER_MM, graft_length_mm};
use crate::axis::{NodeId, Section, Tree};

pub struct TreeNetwork {
    pub network: Network,
    /// Each conducting node's own junction. For any other node, the junction from which its muscle is fed, if any.
    pub junctions: IdVec<NodeId, Option<usize>>,
    /// For each node, the pipe that comes from its parent or from the aorta.
    pub inlet_pipes: IdVec<NodeId, Option<usize>>,
    /// The pipe of each virtual graft; `None` if it lands where there is no lumen.
    pub graft_pipes: Vec<Option<usize>>,
    /// The sum of the weights of the nodes that have a junction.
    pub total_weight: f64,
    /// For each node, its area as a share of its area without narrowing.
    area_shares: IdVec<NodeId, f64>,
}

impl TreeNetwork {
    /// Each node's outflow into the muscle is proportional to its weight.
    pub fn new(
        tree: &Tree,
        resolved: &ResolvedLumen,
        weights: &IdVec<NodeId, f64>,
        landings: &[NodeId],
        scale: f64,
    ) -> Self {
        let builder = PipeBuilder { tree, resolved };
        let (mut junctions, mut inlet_pipes) = (tree.table(None), tree.table(None));
        let (mut pipes, mut muscle_shares) = (Vec::new(), vec![0.0]);
        for (id, node) in tree.nodes.iter_enumerated() {
            junctions[id] = node.parent.and_then(|parent| junctions[parent]);
            if resolved.conducts[id] {
                let own = muscle_shares.len();
                let pipe = match node
                    .parent
                    .filter(|&parent| resolved.conducts[parent])
                    .zip(junctions[id])
                {
                    Some((parent, from)) => Some(builder.link([from, own], parent, id)),
                    None => (node.parent.is_none() && !tree.is_blind(id)).then(|| builder.ostium(own, id)),
                };
                (junctions[id], inlet_pipes[id]) = (Some(own), pipe.as_ref().map(|_| pipes.len()));
                pipes.extend(pipe);
                muscle_shares.push(0.0);
            }
            if let Some(junction) = junctions[id] {
                muscle_shares[junction] += weights[id];
            }
        }
        for anastomosis in tree.anastomoses() {
            let nodes = [anastomosis.graft, anastomosis.native];
            if let [Some(from), Some(to)] = nodes.map(|node| junctions[node].filter(|_| resolved.conducts[node])) {
                pipes.push(Pipe::round(
                    [from, to],
                    [builder.radius_mm(nodes[0]); 2],
                    tree.straight_distance_mm(nodes[0], nodes[1]),
                ));
            }
        }
        let graft_pipe = |&landing: &NodeId| {
            let to = junctions[landing].filter(|_| resolved.conducts[landing])?;
            pipes.push(Pipe::round(
                [AORTA, to],
                [scale * GRAFT_DIAMETER_MM / 2.0; 2],
                graft_length_mm(tree, landing, scale),
            ));
            Some(pipes.len() - 1)
        };
        let graft_pipes = landings.iter().map(graft_pipe).collect();
        let total_weight: f64 = muscle_shares.iter().sum();
        muscle_shares
            .iter_mut()
            .for_each(|weight| *weight /= total_weight.max(f64::MIN_POSITIVE));
        let area_shares = tree
            .nodes
            .keys()
            .map(|node| (builder.radius_mm(node) / builder.open_radius_mm(node)).powi(2))
            .collect();
        Self {
            network: Network { pipes, muscle_shares },
            junctions,
            inlet_pipes,
            graft_pipes,
            total_weight,
            area_shares,
        }
    }

    /// A node's pressure relative to the aorta's. Blood is about equally fast in all healthy vessels, so only the
    /// kinetic energy beyond that, in a throat or a jet, is subtracted from the head.
    pub fn pressure_pa(&self, solution: &Solution, node: NodeId) -> Option<f64> {
        let beyond_usual_pa = self.inlet_pipes[node].map_or(0.0, |pipe| {
            let own = solution.profiles[pipe];
            own.recoverable_pa()
                - VelocityProfile {
                    momentum: PARABOLIC,
                    mean_mm_s: own.mean_mm_s * self.area_shares[node],
                }
                .recoverable_pa()
        });
        Some(solution.heads_pa[self.junctions[node]?] - beyond_usual_pa)
    }
}

struct PipeBuilder<'a> {
    tree: &'a Tree,
    resolved: &'a ResolvedLumen,
}

impl PipeBuilder<'_> {
    fn radius_mm(&self, node: NodeId) -> f64 {
        self.resolved.sections[node].equivalent_diameter_mm() / 2.0
    }

    /// The radius that the node would have without narrowing. Blood enters a vessel at this radius, so that a narrow
    /// ostium costs as much as any other narrowing.
    fn open_radius_mm(&self, node: NodeId) -> f64 {
        self.radius_mm(node)
            .max(FLANK_SHARE * self.tree.nodes[node].healthy_mm / 2.0)
    }

    fn ostium(&self, junction: usize, root: NodeId) -> Pipe {
        Pipe::round([AORTA, junction], [self.open_radius_mm(root), self.radius_mm(root)], 0.0)
    }

    fn link(&self, ends: [usize; 2], parent: NodeId, child: NodeId) -> Pipe {
        let is_side_branch = self.tree.children(parent).next() != Some(child);
        let from_mm = if is_side_branch { self.open_radius_mm(child) } else { self.radius_mm(parent) };
        // A waist is added only where the radius curves the same way at both ends, so that a step gets no false throat.
        let bend_mm = match [parent, child].map(|node| self.second_difference_mm(node)) {
            [a, b] if is_side_branch || a * b <= 0.0 => 0.0,
            [a, b] => a.abs().min(b.abs()).copysign(a),
        };
        Pipe {
            ends,
            radii_mm: [from_mm, self.radius_mm(child)],
            errors_mm: [if is_side_branch { child } else { parent }, child]
                .map(|node| self.resolved.radius_errors_mm[node]),
            waist_mm: bend_mm / 8.0,
            length_mm: self.tree.link_mm(child),
            friction: friction(self.resolved.sections[child]),
        }
    }

    /// The second difference of the radius along the vessel.
    fn second_difference_mm(&self, node: NodeId) -> f64 {
        let [before, after] = [-1, 1].map(|steps| self.tree.stepped(node, steps));
        self.radius_mm(before) + self.radius_mm(after) - 2.0 * self.radius_mm(node)
    }
}

/// The friction of an ellipse with the section's area and width, relative to that of a circle.
fn friction(section: Section) -> f64 {
    /// A section's fan of rays cannot measure a flatter lumen than this.
    const MAX_ASPECT: f64 = 8.0;
    let aspect = (4.0 * section.area_mm2 / (PI * section.width_mm.powi(2))).clamp(1.0, MAX_ASPECT);
    if section.flatness() > 0.0 {
        1.0 + section.flatness() * (aspect.midpoint(1.0 / aspect) - 1.0)
    } else {
        1.0
    }
}
