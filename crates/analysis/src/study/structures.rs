//! Identifies a surface from the name of its file or label: the aorta, a ventricle, or a coronary artery.
//!
//! Only the result is kept and saved, never the name.

use coraxis_import::{LabelMap, LabelSegment, Meaning, Name, NamedArtery};
use glam::DVec3;
use serde::{Deserialize, Serialize};

use crate::anatomy::{Side, VesselKind};

/// The most voxels that are sampled from a label: many times the one per 2 mm that a main vessel needs.
const MAX_POINTS_PER_LABEL: usize = 600;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Structure {
    Aorta,
    Artery(VesselKind),
    /// The left ventricle's blood pool, unless the surface is shaped like a wall.
    LeftVentricle,
    /// The right ventricle's blood pool or its wall.
    RightVentricle,
    /// A structure that the analysis must not use as a landmark, whatever its shape.
    Other,
}

/// A label that is named as one artery, within a surface that may have been meshed from several labels.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct LabelledVessel {
    pub kind: VesselKind,
    /// A sample of the label's voxels, in the surface's coordinates.
    pub points: Vec<DVec3>,
}

impl Structure {
    /// `None` unless the name identifies exactly one structure.
    pub fn of_name(name: Name) -> Option<Self> {
        let side = |is_left: bool| if is_left { Side::Left } else { Side::Right };
        let artery = name.artery.map(|artery| match artery {
            NamedArtery::LeftMain => VesselKind::LeftMain,
            NamedArtery::Lad => VesselKind::Lad,
            NamedArtery::Lcx => VesselKind::Lcx,
            NamedArtery::Rca => VesselKind::Rca,
            NamedArtery::Ramus => VesselKind::Ramus,
            NamedArtery::Pda { is_left } => VesselKind::Descending(side(is_left)),
            NamedArtery::Plb { is_left } => VesselKind::Posterolateral(side(is_left), 1),
            NamedArtery::Diagonal(number) => VesselKind::Diagonal(number),
            NamedArtery::Marginal(number) => VesselKind::ObtuseMarginal(number),
        });
        let by_meaning = match name.meaning {
            Some(Meaning::LeftVentricle | Meaning::Cavity) => Some(Self::LeftVentricle),
            Some(Meaning::RightVentricle) => Some(Self::RightVentricle),
            Some(Meaning::Vein | Meaning::Scar | Meaning::Other | Meaning::Unrelated) => Some(Self::Other),
            Some(Meaning::Coronary | Meaning::Artery | Meaning::Aorta | Meaning::Myocardium | Meaning::WallSurface)
            | None => None,
        };
        artery
            .map(Self::Artery)
            .or(name.is_aortic_root.then_some(Self::Aorta))
            .or(by_meaning)
    }

    pub fn of_label(segment: &LabelSegment) -> Option<Self> {
        Self::of_name(Name::of_label(segment.name.as_deref()?))
    }
}

/// The labels among `labels` that are each named as one artery.
pub fn labelled_vessels(map: &LabelMap, labels: &[i64]) -> Vec<LabelledVessel> {
    let vessel = |segment: &LabelSegment| {
        let Structure::Artery(kind) = Structure::of_label(segment)? else {
            return None;
        };
        let voxels = segment
            .runs
            .iter()
            .flat_map(Clone::clone)
            .step_by(segment.voxel_count() / MAX_POINTS_PER_LABEL + 1);
        let place = |voxel: u32| map.position_of(voxel).as_vec3().as_dvec3();
        Some(LabelledVessel { kind, points: voxels.map(place).collect() })
    };
    map.segments
        .iter()
        .filter(|segment| labels.contains(&segment.label))
        .filter_map(vessel)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_says_one_structure_or_none() {
        let artery = |name: &str| VesselKind::from_standard_name(name).map(Structure::Artery);
        for (name, expected) in [
            ("case07_LAD.stl", artery("LAD")),
            ("LCx.stl", artery("LCx")),
            ("left anterior descending artery", artery("LAD")),
            ("Right coronary artery", artery("RCA")),
            ("L-PDA", artery("L-PDA")),
            ("D2.ply", artery("D2")),
            ("OM1", artery("OM1")),
            ("ascending_aorta.nii.gz", Some(Structure::Aorta)),
            ("AscendingAorta", Some(Structure::Aorta)),
            ("aorta1", Some(Structure::Aorta)),
            ("RightCoronaryArtery", artery("RCA")),
            ("rightcoronaryartery", artery("RCA")),
            ("A_Coronary_R", artery("RCA")),
            ("A_Cflx", artery("LCx")),
            ("Ventricle_R", Some(Structure::RightVentricle)),
            ("LAD territory", Some(Structure::Other)),
            ("LAD_LCx.stl", None),
            ("case3_RCA_CTO.stl", None),
            ("left coronary artery", None),
            ("right coronary cusp", Some(Structure::Other)),
            ("SVG to RCA", None),
            ("study_D2_arteries.stl", None),
            ("aorta_and_coronaries.stl", None),
            ("descending aorta", None),
            ("Vlad_Orca.stl", None),
        ] {
            assert_eq!(Structure::of_name(Name::of_label(name)), expected, "{name}");
        }
    }
}
