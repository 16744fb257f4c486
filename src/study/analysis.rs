//! The pipeline, from a study to everything that can be asked of it.

use std::sync::{Arc, OnceLock};

use super::foundation::{Foundation, Ventricle};
use super::{Edits, Role, Settings, Study, StudyError};
use crate::anatomy::{self, BullsEye, Dominance, Group, LongAxis, Segments, Stenosis, Thickness};
use crate::axis::flow::{self, Cut, Fragment};
use crate::axis::{Lumen, Method, Tree};
use crate::notice::Notice;
use crate::progress::{Cancelled, Progress};
use crate::territory::{FAR_MM, Linkage, LumenShares, Model, Supply, Wall};

/// More of the wall than this far from every vessel deserves a notice.
const MOST_FAR_PERCENT: f64 = 20.0;
const NOT_SOUGHT: &str =
    "Stenoses were not sought: the paper's axis wanders off centre, which would pass for narrowings.";

pub struct Analysis {
    pub foundation: Arc<Foundation>,
    pub settings: Settings,
    /// Empty without arteries.
    pub tree: Tree,
    /// For each branch.
    pub groups: Vec<Group>,
    /// For each node, whether it supplies the ventricle.
    pub supplies: Vec<bool>,
    pub cuts: Vec<Cut>,
    pub fragments: Vec<Fragment>,
    pub dominance: Option<Dominance>,
    pub lumen_shares: Option<LumenShares>,
    /// Those with most muscle behind them first.
    pub stenoses: Vec<Stenosis>,
    pub bulls_eye: Option<BullsEye>,
    pub segments: Option<Segments>,
    pub thickness: Option<Arc<Thickness>>,
    /// The node that supplies each thickness gauge.
    pub gauge_owners: Vec<u32>,
    /// The share of the wall that is far from every vessel.
    pub far_percent: Option<f64>,
    pub notices: Vec<Notice>,
    pub timings_s: Vec<(&'static str, f64)>,
    /// One for each model, made when first asked for.
    linkages: [OnceLock<Linkage>; 3],
}

impl Analysis {
    /// Reuses from `previous` whatever the study has not changed.
    pub fn run(study: &Study, previous: Option<&Analysis>, progress: &Progress) -> Result<Self, StudyError> {
        // Steps 1 to 7: cells, adjacency graph, adjacency tree, outside nodes, hairs, bumps.
        let foundation = match previous.filter(|previous| previous.foundation.serves(study)) {
            Some(previous) => previous.foundation.clone(),
            None => Arc::new(Foundation::new(study, progress)?),
        };
        let (arteries, ventricle) = (foundation.arteries.as_ref(), foundation.ventricle.as_ref());
        let mut notices = foundation.notices.clone();
        let (axis, thickness) = ventricle.map(|ventricle| adjusted_axis(ventricle, &study.edits)).unwrap_or_default();

        // The direction of flow, and the branches.
        let mut flow = progress.stage("flow", || {
            arteries.map(|arteries| {
                flow::direct(&arteries.trace, &arteries.lumen.surface, axis.map(|axis| axis.base), &study.edits.flow)
            })
        });
        if flow.as_ref().is_some_and(|flow| flow.tree.nodes.is_empty()) && study.edits.flow.removed.is_empty() {
            let is_arteries = |index: &usize| foundation.assembly.readings[*index].role == Role::Arteries;
            let names: Vec<&str> =
                (0..study.inputs.len()).filter(is_arteries).map(|index| study.inputs[index].name.as_str()).collect();
            return Err(StudyError::NoVessels { file: names.join(", ") });
        }
        let flow = flow.take().unwrap_or_default();
        let frame = axis.as_ref().zip(ventricle.map(|ventricle| &*ventricle.wall.surface));
        let naming = progress.stage("names", || anatomy::name_vessels(&flow.tree, frame, &study.edits.naming));
        let tree = naming.tree;
        notices.extend(flow.notices.into_iter().chain(naming.notices));
        notices.extend(frame.and_then(|(axis, wall)| anatomy::check_course(&tree, wall, axis)));
        if ventricle.is_some() && frame.is_none() && tree.roots().count() == 1 {
            notices.push(
                Notice::new("one-tree", "Only one coronary tree is present, and it is given all the muscle.").serious(),
            );
        }
        notices.extend(
            arteries.filter(|_| study.settings.method == Method::Paper).map(|_| Notice::new("no-stenoses", NOT_SOUGHT)),
        );
        let bulls_eye = axis.map(|axis| {
            let groove = naming.groove.unwrap_or_else(BullsEye::usual_groove);
            BullsEye::new(axis, groove.rotate_axis(axis.direction(), study.edits.turn_degrees.to_radians()))
        });
        notices.extend(
            ventricle
                .and_then(|_| frame_notice(&foundation, axis.is_some(), naming.groove.is_some(), thickness.is_some())),
        );
        progress.check()?;

        let mut analysis = Self {
            settings: study.settings,
            groups: anatomy::groups(&tree),
            supplies: supplying_nodes(&tree, &study.edits, &mut notices),
            stenoses: arteries.filter(|_| study.settings.method == Method::Refined).map_or(Vec::new(), |arteries| {
                progress.stage("stenoses", || anatomy::find_stenoses(&tree, &arteries.lumen.surface))
            }),
            cuts: flow.cuts,
            fragments: flow.fragments,
            dominance: naming.dominance,
            foundation: foundation.clone(),
            tree,
            bulls_eye,
            thickness,
            notices,
            lumen_shares: None,
            segments: None,
            gauge_owners: Vec::new(),
            far_percent: None,
            timings_s: foundation.timings_s.clone(),
            linkages: Default::default(),
        };

        // Steps 8 and 9: the wall and the lumen go to the nodes.
        let (linked, lumen_shares) = rayon::join(
            || progress.stage("wall territories", || analysis.linkage_by(study.settings.model, progress).map(drop)),
            || {
                arteries.map(|arteries| {
                    progress.stage("lumen shares", || {
                        LumenShares::new(&arteries.lumen, &arteries.trace, &analysis.tree, &flow.heirs)
                    })
                })
            },
        );
        linked?;
        analysis.lumen_shares = lumen_shares;
        progress.stage("segments", || analysis.summarise_wall());
        let is_new = |timing: &(&str, f64)| foundation.timings_s.iter().all(|known| known.0 != timing.0);
        analysis.timings_s.extend(progress.timings_s().into_iter().filter(is_new));
        analysis.notices.sort_by_key(|notice| !notice.is_serious);
        Ok(analysis)
    }

    fn summarise_wall(&mut self) {
        let foundation = self.foundation.clone();
        let Some(Ventricle { wall, .. }) = &foundation.ventricle else { return };
        self.segments =
            self.bulls_eye.map(|bulls_eye| Segments::new(&bulls_eye, wall, self.linkage(), self.tree.nodes.len()));
        let Some(linkage) = self.linkages[self.settings.model as usize].get() else { return };
        self.gauge_owners =
            self.thickness.as_ref().map_or(Vec::new(), |thickness| linkage.supply.owners(&thickness.gauges));
        let behind_ml = |stenosis: &Stenosis| linkage.volume_ml.over(self.tree.behind(stenosis.node));
        self.stenoses.sort_by(|a, b| behind_ml(b).total_cmp(&behind_ml(a)));
        let far_percent = 100.0 * linkage.far_ml(&self.tree, wall) / wall.volume_ml;
        if far_percent > MOST_FAR_PERCENT {
            let message = format!(
                "{far_percent:.0}% of the wall is more than {FAR_MM} mm from its vessel. The arteries may not have been traced far enough."
            );
            self.notices.push(Notice::new("far-from-vessels", message));
        }
        self.far_percent = Some(far_percent);
    }

    /// What to say in place of an empty list of stenoses.
    pub fn why_no_stenoses(&self) -> &'static str {
        match self.settings.method {
            _ if self.tree.nodes.is_empty() => "There are no arteries in this case.",
            Method::Paper => NOT_SOUGHT,
            Method::Refined => "No stenosis of 25% or more was found in the lumen.",
        }
    }

    pub fn wall(&self) -> Option<&Wall> {
        self.foundation.ventricle.as_ref().map(|ventricle| &ventricle.wall)
    }

    pub fn lumen(&self) -> Option<&Lumen> {
        self.foundation.arteries.as_ref().map(|arteries| &arteries.lumen)
    }

    /// By the chosen model; `None` unless there are both arteries and a wall.
    pub fn linkage(&self) -> Option<&Linkage> {
        self.linkage_if_ready(self.settings.model)
    }

    pub fn linkage_if_ready(&self, model: Model) -> Option<&Linkage> {
        self.linkages[model as usize].get()
    }

    /// Computes it if no one has asked for it yet.
    pub fn linkage_by(&self, model: Model, progress: &Progress) -> Result<Option<&Linkage>, Cancelled> {
        let (Some(wall), None) = (self.wall().filter(|_| !self.tree.nodes.is_empty()), self.linkage_if_ready(model))
        else {
            return Ok(self.linkage_if_ready(model));
        };
        let (tree, supplies) = (&self.tree, &self.supplies);
        let supply = match model {
            Model::Nearest => Supply::nearest(tree, supplies),
            Model::ThroughWall => Supply::through_wall(tree, supplies, &wall.surface, progress)?,
            Model::Calibre => Supply::calibre(
                tree,
                supplies,
                &anatomy::healthy_diameters_mm(tree, &self.stenoses),
                self.settings.flow_exponent,
            ),
        };
        // Made outside the lock: a thread that waited on it could be the one that rayon needs to finish it.
        let linkage = Linkage::new(tree, wall, supply);
        Ok(Some(self.linkages[model as usize].get_or_init(|| linkage)))
    }

    /// Makes the sensitivity range available.
    pub fn run_all_models(&self, progress: &Progress) -> Result<(), Cancelled> {
        use rayon::prelude::*;
        Model::ALL.par_iter().try_for_each(|&model| self.linkage_by(model, progress).map(drop))
    }
}

fn adjusted_axis(ventricle: &Ventricle, edits: &Edits) -> (Option<LongAxis>, Option<Arc<Thickness>>) {
    let base = edits.base.or(ventricle.axis.map(|axis| axis.base));
    let apex = edits.apex.or(ventricle.axis.map(|axis| axis.apex));
    let is_edited = edits.base.is_some() || edits.apex.is_some();
    let Some(axis) = base
        .zip(apex)
        .filter(|_| is_edited)
        .and_then(|(base, apex)| LongAxis::between(&ventricle.wall.surface, base, apex))
    else {
        return (ventricle.axis, ventricle.thickness.clone());
    };
    (
        Some(axis),
        ventricle.thickness.clone().or_else(|| Thickness::measure(&ventricle.wall.surface, &axis).map(Arc::new)),
    )
}

fn frame_notice(foundation: &Foundation, has_axis: bool, has_groove: bool, has_thickness: bool) -> Option<Notice> {
    if !has_axis {
        let reason = foundation
            .assembly
            .wall_doubt
            .unwrap_or("the wall is not a cup with an opening at its base, so no apex can be found");
        Some(Notice::new(
            "no-long-axis",
            format!("Left out the long axis, the 17 segments and the wall thickness, because {reason}."),
        ))
    } else if !has_groove {
        let message = "There is no mid LAD to mark the septum, so the segments are turned as in a usual patient in LPS. Check them.";
        Some(Notice::new("septum-guessed", message).serious())
    } else {
        (!has_thickness).then(|| {
            Notice::new(
                "no-thickness",
                "Left out the wall thickness: the inner and outer surfaces cannot be told apart.",
            )
        })
    }
}

fn supplying_nodes(tree: &Tree, edits: &Edits, notices: &mut Vec<Notice>) -> Vec<bool> {
    let mut supplies = vec![true; tree.nodes.len()];
    for switch in &edits.supply {
        let Some((a, b)) = tree.anchored(switch.from).zip(tree.anchored(switch.to)) else { continue };
        let (first, last) = (a.min(b), a.max(b));
        if tree.behind(first).contains(&last) {
            tree.upstream(last).take_while(|&node| node >= first).for_each(|node| supplies[node] = switch.supplies);
        }
    }
    if !tree.nodes.is_empty() && !supplies.contains(&true) {
        notices.push(Notice::new("no-supply", "Every vessel is switched off, so the switches were ignored.").serious());
        supplies.fill(true);
    } else if supplies.contains(&false) {
        let off_mm: f64 = (0..supplies.len()).filter(|&node| !supplies[node]).map(|node| tree.link_mm(node)).sum();
        notices.push(Notice::new(
            "supply-switched-off",
            format!("{off_mm:.0} mm of vessel is set not to supply the ventricle."),
        ));
    }
    supplies
}
