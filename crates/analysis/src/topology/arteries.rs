//! Parts the coronary arteries from everything else that the lumen holds.

use super::edits::TopologyEdits;
use super::graft_finding::{self, NativeArteries};
use super::non_arteries::{self, NonArtery};
use super::remarks::Remarks;
use super::surroundings::AnatomicalSetting;
use super::taper::Taper;
use super::{aorta, calibre, fragments, leaks, veins};
use crate::axis::skeleton::{Ball, JointId, Skeleton};
use crate::axis::straighten::UndirectedAxis;

/// The arteries without the aorta, the veins and the leaks, and with their grafts told apart.
pub struct Arteries<'a> {
    pub natives: NativeArteries,
    pub doubtful_grafts: Vec<JointId>,
    pub non_arteries: Vec<NonArtery>,
    pub setting: AnatomicalSetting<'a>,
    pub taper: Taper,
}

impl<'a> Arteries<'a> {
    pub fn within(
        mut skeleton: Skeleton,
        axis: &UndirectedAxis,
        setting: AnatomicalSetting<'a>,
        edits: &TopologyEdits,
        remarks: &mut Remarks,
    ) -> Self {
        let (scale, kept) = (setting.scale, non_arteries::locate_kept(&skeleton, &edits.veins, remarks));
        calibre::even_out(&mut skeleton, scale);
        let mut non_arteries = leaks::set_leaks_aside(&mut skeleton, &axis.wide_balls, &kept, scale);
        let is_in_leak = |ball: &&Ball| {
            let mut joints = non_arteries.iter().flat_map(|leak| &leak.joints);
            joints.any(|&joint| {
                skeleton[joint].position.distance(ball.centre) < ball.radius_mm + skeleton[joint].radius_mm
            })
        };
        let wide_balls: Vec<Ball> = axis
            .wide_balls
            .iter()
            .filter(|ball| !is_in_leak(ball))
            .copied()
            .collect();
        let aorta = aorta::set_aside(&mut skeleton, &wide_balls, setting.aorta, scale, remarks);
        fragments::drop_crumbs(&mut skeleton, scale, remarks);
        let mut setting = setting.with_attached(aorta, &skeleton);

        let search = |skeleton: &Skeleton, setting: &AnatomicalSetting| {
            let (taper, mut remarks) = (Taper::fitted(skeleton, scale), Remarks::default());
            let found = graft_finding::find(skeleton, &axis.surface, setting, &taper, &edits.grafts, &mut remarks);
            (found, taper, remarks.unapplied)
        };
        let mut found = search(&skeleton, &setting);
        if let Some(veins) = veins::find(&skeleton, &setting, &found.0.0.ranking.best) {
            if veins.is_sure {
                let aside = non_arteries::set_veins_aside(veins, &kept, &mut skeleton, scale);
                setting.has_veins = aside.is_some();
                non_arteries.extend(aside);
            } else {
                setting.has_veins = true;
                remarks.notify(non_arteries::doubtful_veins_notice(&veins, &skeleton));
            }
            if setting.has_veins {
                calibre::even_out(&mut skeleton, scale);
                fragments::drop_crumbs(&mut skeleton, scale, &mut Remarks::default());
                setting = setting.of_remaining(&skeleton);
                found = search(&skeleton, &setting);
            }
        }
        let ((natives, doubtful_grafts), taper, unapplied) = found;
        remarks.unapplied.extend(unapplied);
        Self { natives, doubtful_grafts, non_arteries, setting, taper }
    }
}
