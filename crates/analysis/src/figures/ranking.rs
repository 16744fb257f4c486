//! The one order of a heart's lesions, and its stenosis grade. `docs/disease.md` explains both.

use super::bifurcations::Bifurcation;
use super::descriptions::capitalised;
use crate::anatomy::{Stenosis, StenosisKind, VesselGroup, VesselKind};
use crate::axis::NodeId;
use crate::pipeline::Analysis;
use crate::pressure::{BoundaryConditions, PressureEstimate, Treatment};

/// More findings than this amount to diffuse disease, so the rest are not singled out.
const MAX_MAIN_FINDINGS: usize = 8;
/// A lesion that loses this much of the aortic pressure weighs as an occlusion does.
const FULL_DROP: f64 = 0.5;
const SEVERE_PERCENT: f64 = 70.0;
const MAIN_VESSELS: [VesselGroup; 3] = [VesselGroup::Lad, VesselGroup::Lcx, VesselGroup::Rca];

/// One row of the list of findings: a lesion, the lesions around one fork, or a vessel that may be occluded.
#[derive(Debug, Clone)]
pub struct Finding<'a> {
    /// Its place in the order, from 1.
    pub number: usize,
    /// The throat of its first lesion, or the end of the vessel.
    pub node: NodeId,
    /// The weightiest first. A vessel that ends abruptly has none.
    pub lesions: Vec<&'a Stenosis>,
    pub bifurcation: Option<Bifurcation>,
}

impl<'a> Finding<'a> {
    pub fn lesion(&self) -> Option<&'a Stenosis> {
        self.lesions.first().copied()
    }

    pub fn is_significant(&self) -> bool {
        self.lesion().is_none_or(Stenosis::is_significant)
    }

    /// Like "62%", "Gap" or "Occluded?".
    pub fn marker_text(&self) -> String {
        self.lesion().map_or("Occluded?".into(), Stenosis::marker_text)
    }

    pub fn marked_node(&self) -> NodeId {
        self.lesion().map_or(self.node, Stenosis::marked_node)
    }
}

/// The stenosis grade of CAD-RADS (Cury et al., 2022). A lumen shows no plaque, so it is no full category.
#[derive(Debug, Clone, PartialEq)]
pub struct StenosisGrade {
    pub category: &'static str,
    /// Whether the left main has lost half its diameter or more.
    pub has_left_main: bool,
    /// The main vessels with such a lesion in them or in a branch. The left main counts as the LAD and the LCx, and a
    /// ramus as the LCx.
    pub diseased: Vec<VesselGroup>,
}

impl StenosisGrade {
    /// Like "2 of the 3 main vessels diseased (LAD, RCA)".
    pub fn vessels_text(&self) -> String {
        let names: Vec<&str> = self.diseased.iter().map(|group| group.name()).collect();
        match () {
            _ if names.is_empty() => "no main vessel narrowed by 50%".into(),
            _ if self.has_left_main => format!("left main disease, counted as {} of the 3 main vessels", names.len()),
            _ => format!("{} of the 3 main vessels diseased ({})", names.len(), names.join(", ")),
        }
    }
}

impl Analysis {
    fn is_left_main_disease(&self, lesion: &Stenosis) -> bool {
        lesion.is_significant()
            && self.vessels.kind(self.tree().nodes[lesion.node].branch) == Some(VesselKind::LeftMain)
    }

    /// The left main first, then all that reaches 50%, then the rest; each of those by its weight.
    pub fn ranked_findings(&self) -> Vec<Finding<'_>> {
        let findings = &self.findings;
        // Always at the usual conditions and untreated, so that neither a setting nor a plan changes the order.
        let estimate = (findings.stenoses.len() + findings.abrupt_ends.len() > 1
            && !findings.stenoses.is_empty()
            && self.linkage().is_some())
        .then(|| self.cached_pressure(BoundaryConditions::default(), Treatment::default()));
        let rank = |lesion: &Stenosis| {
            let tier = u8::from(lesion.is_significant()) + u8::from(self.is_left_main_disease(lesion));
            (tier, self.weight(lesion, estimate.as_deref()), lesion.diameter_percent)
        };
        let first_to_last =
            |a: &(u8, f64, f64), b: &(u8, f64, f64)| b.0.cmp(&a.0).then(b.1.total_cmp(&a.1)).then(b.2.total_cmp(&a.2));
        let mut ranked: Vec<_> = findings.stenoses.iter().map(|lesion| (rank(lesion), lesion)).collect();
        ranked.sort_by(|a, b| first_to_last(&a.0, &b.0));

        let mut single: Vec<&Stenosis> = ranked.into_iter().map(|(_, lesion)| lesion).collect();
        let forks = self
            .take_bifurcations(&mut single)
            .into_iter()
            .map(|(fork, lesions)| (Some(fork), lesions));
        let of_lesions = forks
            .chain(single.into_iter().map(|lesion| (None, vec![lesion])))
            .filter_map(|(bifurcation, lesions)| {
                let first = *lesions.first()?;
                Some((rank(first), Finding { number: 0, node: first.node, lesions, bifurcation }))
            });
        // A vessel that may be occluded weighs half as much as a gap.
        let of_ends = findings.abrupt_ends.iter().map(|end| {
            (
                (1, end.unsupplied_percent.sqrt(), 0.0),
                Finding {
                    number: 0,
                    node: end.tip,
                    lesions: Vec::new(),
                    bifurcation: None,
                },
            )
        });
        let mut all: Vec<_> = of_lesions.chain(of_ends).collect();
        all.sort_by(|a, b| first_to_last(&a.0, &b.0));
        (1..)
            .zip(all)
            .map(|(number, (_, finding))| Finding { number, ..finding })
            .collect()
    }

    /// Severity, the lesion's own loss of pressure and the muscle behind it, together. The root keeps a tight lesion of
    /// a middling vessel ahead of a harmless one of a large vessel.
    fn weight(&self, lesion: &Stenosis, estimate: Option<&PressureEstimate>) -> f64 {
        let region = self.behind(&[lesion.node]);
        let percent = self
            .muscle(&region)
            .map(|amount| amount.percent)
            .or(self.percent_by_length(&region));
        let severity = (lesion.diameter_percent / 100.0).powi(2);
        let drop = estimate
            .filter(|_| lesion.kind == StenosisKind::Narrowing)
            .and_then(|estimate| {
                let entry = self.tree().nodes[lesion.nodes.start].parent;
                let before = entry.map_or(Some(1.0), |node| Some(estimate.ratios[node].ok()?.value))?;
                let behind = self.pressure_behind(estimate, lesion.nodes.last()).ratio.ok()?.value;
                Some(((before - behind) / FULL_DROP).clamp(0.0, 1.0))
            });
        percent.unwrap_or(0.0).max(0.0).sqrt() * (severity + drop.unwrap_or(severity * severity))
    }

    /// Every ranked lesion, in the order of the findings.
    pub fn lesions_by_priority(&self) -> Vec<&Stenosis> {
        self.ranked_findings()
            .into_iter()
            .flat_map(|finding| finding.lesions)
            .collect()
    }

    /// The findings that get a picture: those of 50% or more, or else the first.
    pub fn main_findings(&self) -> Vec<Finding<'_>> {
        let mut findings = self.ranked_findings();
        findings.retain(|finding| finding.is_significant() || finding.number == 1);
        findings.truncate(MAX_MAIN_FINDINGS);
        findings
    }

    pub fn top_lesion(&self) -> Option<&Stenosis> {
        self.lesions_by_priority().first().copied()
    }

    /// Like "62% narrowing of the mid LAD (SCCT 7)".
    pub fn describe_finding(&self, finding: &Finding) -> String {
        let of_end = || format!("possible occlusion of the {}", self.part_title(finding.node));
        finding
            .lesion()
            .map_or_else(of_end, |lesion| self.describe_lesion(lesion))
    }

    /// Like "Mid LAD 62%".
    pub fn finding_title(&self, finding: &Finding) -> String {
        let severity = finding.marker_text().to_lowercase();
        format!("{} {severity}", capitalised(&self.part_name(finding.node)))
    }

    /// A lesion's severity in a word or two.
    pub fn lesion_grade(&self, lesion: &Stenosis) -> &'static str {
        if self.is_left_main_disease(lesion) && lesion.kind == StenosisKind::Narrowing {
            "left main ≥50%"
        } else {
            lesion.grade()
        }
    }

    /// `None` if no lesions were sought. Doubtful ones do not count.
    pub fn stenosis_grade(&self) -> Option<StenosisGrade> {
        if self.tree().is_empty() || self.rules.stenosis_skip_reason.is_some() {
            return None;
        }
        let lesions = &self.findings.stenoses;
        let reaching = |percent: f64| {
            lesions
                .iter()
                .filter(move |lesion| lesion.diameter_percent.round() >= percent)
        };
        let is_in =
            |lesion: &Stenosis, vessel: VesselGroup| match self.vessels.groups[self.tree().nodes[lesion.node].branch] {
                VesselGroup::Ri => vessel == VesselGroup::Lcx,
                VesselGroup::Lm => self.is_left_main_disease(lesion) && vessel != VesselGroup::Rca,
                own => own == vessel,
            };
        let has_left_main = lesions.iter().any(|lesion| self.is_left_main_disease(lesion));
        let is_severe = |&vessel: &VesselGroup| reaching(SEVERE_PERCENT).any(|lesion| is_in(lesion, vessel));
        let category = match () {
            _ if lesions.iter().any(|lesion| lesion.kind == StenosisKind::Gap) => "5",
            _ if has_left_main || MAIN_VESSELS.iter().all(is_severe) => "4B",
            _ if reaching(SEVERE_PERCENT).next().is_some() => "4A",
            _ if lesions.iter().any(Stenosis::is_significant) => "3",
            _ if !lesions.is_empty() => "2",
            _ => "0-1",
        };
        let is_diseased = |&vessel: &VesselGroup| {
            lesions
                .iter()
                .any(|lesion| lesion.is_significant() && is_in(lesion, vessel))
        };
        Some(StenosisGrade {
            category,
            has_left_main,
            diseased: MAIN_VESSELS.into_iter().filter(is_diseased).collect(),
        })
    }
}
