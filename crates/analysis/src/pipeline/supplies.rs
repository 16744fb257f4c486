//! Which nodes supply the ventricle, by the rule and the user's switches.

use coraxis_geometry::ids::IdVec;
use coraxis_import::notice::{Notice, NoticeKind};

use super::vessel_stages::RecognisedVessels;
use crate::anatomy;
use crate::axis::{AnchorMiss, NodeId};
use crate::study::{SupplyRule, SupplySwitch};
use crate::territory::Tally;
use crate::unapplied::{EditKind, UnappliedEdit};

pub struct Supplies {
    pub rule: SupplyRule,
    pub by_node: IdVec<NodeId, bool>,
    /// The same under the other rule, which the sensitivity range covers too.
    pub by_other_rule: IdVec<NodeId, bool>,
    /// Whether a switch, and not the rule, keeps a node from supplying.
    pub is_switched_off: IdVec<NodeId, bool>,
    /// The length of vessel at each node that feeds the ventricle by the anatomical rule and the switches.
    pub feeding_mm: Tally,
    pub notice: Option<Notice>,
    pub unapplied: Vec<UnappliedEdit>,
}

impl Supplies {
    pub fn new(recognised: &RecognisedVessels, rule: &SupplyRule, switches: &[SupplySwitch]) -> Self {
        let tree = &recognised.vessels.tree;
        let (mut switched, mut unapplied) = (tree.table(None), Vec::new());
        for switch in switches {
            match nodes_of(recognised, switch) {
                Ok(nodes) => nodes
                    .into_iter()
                    .for_each(|node| switched[node] = Some(switch.supplies)),
                Err(reason) => unapplied.push(UnappliedEdit::new(EditKind::Supply, switch.from.position, reason)),
            }
        }
        // A graft supplies no muscle along its own length, whatever the switches say.
        let is_native: IdVec<NodeId, bool> = tree.nodes.keys().map(|node| !tree.is_graft(node)).collect();
        let mut is_usual = is_native.clone();
        anatomy::non_supplying(&recognised.vessels)
            .into_iter()
            .for_each(|nodes| nodes.of_mut(&mut is_usual).fill(false));
        // A small right coronary that is alone has no vessel that usually feeds the ventricle.
        if !is_usual.contains(&true) {
            is_usual.clone_from(&is_native);
        }
        let with_switches = |by_rule: &IdVec<NodeId, bool>| {
            let by_node: IdVec<NodeId, bool> = tree
                .nodes
                .keys()
                .map(|node| is_native[node] && switched[node].unwrap_or(by_rule[node]))
                .collect();
            by_node.contains(&true).then_some(by_node)
        };
        let [by_rule, by_other_rule] = if *rule == SupplyRule::All {
            [&is_native, &is_usual]
        } else {
            [&is_usual, &is_native]
        };
        let switched_nodes = with_switches(by_rule);
        let is_all_off = !tree.is_empty() && switched_nodes.is_none();
        let by_node = switched_nodes.unwrap_or_else(|| by_rule.clone());
        let [by_other_rule, feeds] =
            [by_other_rule, &is_usual].map(|by_rule| with_switches(by_rule).unwrap_or_else(|| by_rule.clone()));

        let is_switched_off: IdVec<NodeId, bool> = by_rule
            .iter()
            .zip(&by_node)
            .map(|(by_rule, supplies)| *by_rule && !supplies)
            .collect();
        let off_mm: f64 = tree
            .nodes
            .keys()
            .filter(|&node| is_switched_off[node])
            .map(|node| tree.link_mm(node))
            .sum();
        let notice = if is_all_off {
            Some(Notice::new(NoticeKind::NoSupply, "Every vessel is switched off, so the switches were ignored."))
        } else {
            let message = format!("{off_mm:.0} mm of vessel is set not to supply the ventricle.");
            is_switched_off
                .contains(&true)
                .then(|| Notice::new(NoticeKind::SupplySwitchedOff, message))
        };
        let is_counted = |&node: &NodeId| feeds[node] && (tree.has_own_lumen(node) || tree.nodes[node].is_bridge);
        let feeding_mm = Tally::new(
            tree.nodes.len(),
            tree.nodes
                .keys()
                .filter(is_counted)
                .map(|node| (node, tree.link_mm(node))),
        );
        Self {
            rule: *rule,
            by_node,
            by_other_rule,
            is_switched_off,
            feeding_mm,
            notice,
            unapplied,
        }
    }
}

/// The nodes that a switch covers. If the end of its stretch was removed, it still covers the rest.
fn nodes_of(recognised: &RecognisedVessels, switch: &SupplySwitch) -> Result<Vec<NodeId>, &'static str> {
    let joints = recognised
        .topology
        .anchor_index
        .joints_between([&switch.from, &switch.to])
        .map_err(AnchorMiss::reason)?;
    let joints = joints.ok_or("blood no longer flows from one of its ends to the other")?;
    let nodes: Vec<NodeId> = joints
        .into_iter()
        .filter_map(|joint| recognised.vessels.tree.node_of(joint))
        .collect();
    if nodes.is_empty() { Err(AnchorMiss::Lost.reason()) } else { Ok(nodes) }
}
