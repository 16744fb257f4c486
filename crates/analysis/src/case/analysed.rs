//! A study together with its analysis: what the window, the command line and every export show.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use coraxis_geometry::progress::{Cancelled, Progress};
use coraxis_import::notice::{Notice, NoticeKind};
use coraxis_import::{ImportError, Scan, ScanCatalogue};

use super::anatomy_notices::anatomy_notices;
use super::change::Change;
use super::legacy_names;
use crate::axis::NodeId;
use crate::figures::PlacedPlan;
use crate::pipeline::{Analysis, analyse};
use crate::study::file::SavedStudy;
use crate::study::{Input, ObstructionId, Role, Study, StudyError};
use crate::territory::Region;
use crate::unapplied::{EditKind, UnappliedEdit};

/// A smaller change in a figure would show at one decimal place only through rounding.
const NOTICEABLE_CHANGE: f64 = 0.05;

#[derive(Clone)]
pub struct Case {
    pub study: Study,
    pub analysis: Arc<Analysis>,
    /// The study's obstructions that could be located on a vessel.
    pub obstructions: Vec<Obstruction>,
    pub plans: [PlacedPlan; 2],
    pub unapplied: Vec<UnappliedEdit>,
    /// All the notices for the user, the serious ones first.
    pub notices: Vec<Notice>,
    /// Notices from opening the study, such as that the saved figures differ from the recomputed ones.
    opening_notices: Vec<Notice>,
    is_pressure_wanted: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Obstruction {
    pub id: ObstructionId,
    pub node: NodeId,
}

pub struct OpenedCase {
    pub case: Case,
    /// The window's camera, plane and layers. Only the window interprets them.
    pub view: serde_json::Value,
}

impl Case {
    pub fn analyse(study: Study, progress: &Progress) -> Result<Self, StudyError> {
        let analysis = analyse(&study, None, progress)?;
        Ok(Self::new(study, Arc::new(analysis), Vec::new()).logged())
    }

    /// Reads a study file of any version, analyses it, and compares the figures with the saved ones.
    pub fn open(path: &Path, progress: &Progress) -> Result<OpenedCase, StudyError> {
        let SavedStudy { study, view, figures, has_damaged_scan, .. } =
            progress.stage(Progress::READING, || SavedStudy::open(path))?;
        let as_saved = Self::analyse(study, progress)?;
        // Version 1's bare points are resolved once, here, and are full anchors from then on.
        let mut study = as_saved.study.clone();
        for label in legacy_names::labels(&as_saved.analysis, &as_saved.study.edits) {
            label.apply(&mut study, &as_saved.analysis);
        }
        study
            .anchors_mut()
            .for_each(|anchor| *anchor = as_saved.analysis.topology.anchor_index.with_course(anchor.clone()));
        let case = as_saved.with_study(study, progress)?;
        let changed_figures = changed_figures_notice(&figures, &case.main_figures());
        let message = "The study was saved without its scan. Add that again to see the image.";
        let no_scan = (case.study.omits_voxels && case.study.scan.is_none())
            .then(|| Notice::new(NoticeKind::ScanLeftOut, message));
        let message = "The scan in this study is damaged, so it was opened without. The meshes and your edits are whole. Add the \
                       scan again to see the image.";
        let damaged_scan = has_damaged_scan.then(|| Notice::new(NoticeKind::ScanDamaged, message));
        Ok(OpenedCase {
            case: case
                .with_opening_notices(changed_figures.into_iter().chain(no_scan).chain(damaged_scan))
                .logged(),
            view,
        })
    }

    /// Reads a scan: the series with this index, counted from 0, or else the one that best fits this case's arteries.
    pub fn read_scan(
        &self,
        paths: &[PathBuf],
        series: Option<usize>,
        progress: &Progress,
    ) -> Result<Arc<Scan>, ImportError> {
        let measured = self.analysis.tree().nodes.iter().filter(|node| !node.is_bridge);
        let lumen: Vec<_> = measured.map(|node| node.position).collect();
        ScanCatalogue::of(paths, progress)?
            .read(
                series,
                &lumen,
                &self
                    .study
                    .inputs
                    .iter()
                    .filter_map(Input::source_scan)
                    .collect::<Vec<_>>(),
                progress,
            )
            .map(Arc::new)
    }

    /// The case for an edited study. Only the stages that the edit affects are run again.
    pub fn with_study(&self, study: Study, progress: &Progress) -> Result<Self, StudyError> {
        if study.has_same_analysis_as(&self.study) {
            return Ok(self.with_queries_of(&study));
        }
        let analysis = analyse(&study, Some(&self.analysis), progress)?;
        Ok(self.successor(study, Arc::new(analysis)).logged())
    }

    /// Applies changes, all of which refer to this case's nodes and branches.
    pub fn with_changes(
        &self,
        changes: impl IntoIterator<Item = Change>,
        progress: &Progress,
    ) -> Result<Self, StudyError> {
        let mut study = self.study.clone();
        changes
            .into_iter()
            .for_each(|change| change.apply(&mut study, &self.analysis));
        self.with_study(study, progress)
    }

    /// The same analysis, with everything of `study` that does not affect it, such as the obstructions and the target.
    pub fn with_queries_of(&self, study: &Study) -> Self {
        self.successor(self.study.with_queries_of(study), self.analysis.clone())
    }

    fn successor(&self, study: Study, analysis: Arc<Analysis>) -> Self {
        Self::new(study, analysis, self.opening_notices.clone()).with_pressure(self.is_pressure_wanted)
    }

    /// Sets whether the outputs of this case, and of the cases derived from it, include the pressure.
    pub fn with_pressure(self, is_pressure_wanted: bool) -> Self {
        Self { is_pressure_wanted, ..self }
    }

    /// Whether the pressure was requested, either explicitly or by making a plan or setting a condition.
    pub fn is_pressure_requested(&self) -> bool {
        self.is_pressure_wanted
            || self.study.plans.iter().any(|plan| !plan.is_empty())
            || self.study.conditions != Default::default()
    }

    /// Replaces the notices from opening the study.
    pub fn with_opening_notices(self, opening_notices: impl IntoIterator<Item = Notice>) -> Self {
        Self::new(self.study, self.analysis, opening_notices.into_iter().collect())
            .with_pressure(self.is_pressure_wanted)
    }

    /// Adds a notice about how this case came to be. Like those from opening it, it is not saved.
    pub fn with_notice(self, notice: Notice) -> Self {
        let notices = [self.opening_notices.clone(), vec![notice]].concat();
        self.with_opening_notices(notices)
    }

    fn new(study: Study, analysis: Arc<Analysis>, opening_notices: Vec<Notice>) -> Self {
        let (mut obstructions, mut unapplied) = (Vec::new(), Vec::new());
        for (id, anchor) in study.obstructions.iter_enumerated() {
            match analysis.resolve(anchor) {
                Ok(node) => obstructions.push(Obstruction { id, node }),
                Err(miss) => unapplied.push(miss.to_unapplied(EditKind::Obstruction, anchor)),
            }
        }
        let plans = study
            .plans
            .each_ref()
            .map(|plan| analysis.place_plan(plan, &mut unapplied));
        unapplied.extend(analysis.unapplied().chain(analysis.unapplied_targets(&study.delivery)));
        let mut notices: Vec<Notice> = opening_notices
            .iter()
            .filter(|notice| {
                study.scan.is_none() || !matches!(notice.kind, NoticeKind::ScanLeftOut | NoticeKind::ScanDamaged)
            })
            .cloned()
            .chain(unapplied.iter().map(UnappliedEdit::notice))
            .collect();
        notices.extend(anatomy_notices(&analysis));
        notices.extend(analysis.notices());
        let mut case = Self {
            study,
            analysis,
            obstructions,
            plans,
            unapplied,
            notices,
            opening_notices,
            is_pressure_wanted: false,
        };
        case.notices.splice(0..0, case.figure_notices());
        case.notices.sort_by_key(|notice| !notice.is_serious);
        case
    }

    fn logged(self) -> Self {
        let (tree, codes) = (self.analysis.tree(), self.notices.iter().map(Notice::code_for_log));
        log::info!(
            "analysed with {:?}: {} nodes, {} branches, notices [{}]",
            self.study.settings,
            tree.nodes.len(),
            tree.branches.len(),
            codes.collect::<Vec<_>>().join(" ")
        );
        self
    }

    /// The plan that the user has chosen.
    pub fn plan(&self) -> &PlacedPlan {
        &self.plans[self.study.chosen_plan as usize]
    }

    pub fn obstructed_nodes(&self) -> Vec<NodeId> {
        self.obstructions.iter().map(|obstruction| obstruction.node).collect()
    }

    pub fn at_risk(&self) -> Region {
        self.analysis.behind(&self.obstructed_nodes())
    }

    /// Runs the other supply models, if there are obstructions whose figure needs a sensitivity range.
    pub fn compute_sensitivity_range(&self, progress: &Progress) -> Result<(), Cancelled> {
        if self.obstructions.is_empty() {
            Ok(())
        } else {
            self.analysis.run_all_models(progress)
        }
    }

    pub fn saved(&self, view: serde_json::Value) -> SavedStudy {
        // Save the guessed roles if they may have relied on file names. Names are not saved, so such guesses could not
        // be repeated.
        let (mut study, heart) = (self.study.clone(), &self.analysis.heart);
        let with_role = |role: Role| {
            heart
                .resolved_inputs
                .iter()
                .filter(|reading| reading.role == role)
                .count()
        };
        let is_plain_wall = with_role(Role::Myocardium) == usize::from(heart.cavity().is_some());
        if with_role(Role::Context) > 0 || !is_plain_wall {
            for (input, resolved) in study.inputs.iter_mut().zip(&heart.resolved_inputs) {
                input.role = input.role.or(Some(resolved.role));
            }
        }
        SavedStudy {
            study,
            view,
            figures: self.main_figures(),
            has_damaged_scan: false,
            scan: self.analysis.scan.as_deref().map(|scan| scan.clone() as _),
        }
    }

    fn main_figures(&self) -> BTreeMap<String, f64> {
        let (analysis, mut figures) = (&self.analysis, BTreeMap::new());
        figures.extend(
            analysis
                .wall()
                .map(|wall| ("the wall's volume in mL".into(), wall.volume_ml)),
        );
        for group in analysis.present_groups() {
            figures.extend(
                analysis
                    .group_percent(group)
                    .map(|percent| (format!("the {}'s share in %", group.name()), percent)),
            );
        }
        let at_risk = analysis
            .muscle(&self.at_risk())
            .filter(|_| !self.obstructions.is_empty());
        figures.extend(at_risk.map(|amount| ("the muscle at risk in g".into(), amount.mass_g)));
        figures
    }
}

/// A notice if the recomputed figures differ from the saved ones, as they may in a later release.
fn changed_figures_notice(saved: &BTreeMap<String, f64>, now: &BTreeMap<String, f64>) -> Option<Notice> {
    let changed = saved.iter().filter_map(|(name, saved)| match now.get(name) {
        Some(value) if (value - saved).abs() < NOTICEABLE_CHANGE || format!("{value:.1}") == format!("{saved:.1}") => {
            None
        }
        Some(value) => Some(format!("{name} was {saved:.1} and is {value:.1}")),
        None => Some(format!("{name} was {saved:.1} and is no longer found")),
    });
    let changed: Vec<String> = changed.collect();
    let message = format!("Recomputed figures differ from the saved ones: {}.", changed.join("; "));
    (!changed.is_empty()).then(|| Notice::new(NoticeKind::FiguresChanged, message))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_change_is_told_only_if_it_shows_and_is_more_than_rounding() {
        let figures = |value: f64| BTreeMap::from([("the mass in g".to_owned(), value)]);
        let is_told = |[saved, now]: [f64; 2]| changed_figures_notice(&figures(saved), &figures(now)).is_some();
        assert_eq!([[35.46, 35.53], [35.54, 35.56], [35.5, 35.56]].map(is_told), [false, false, true]);
    }
}
