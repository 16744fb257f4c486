//! The slow part of an analysis, which edits leave alone: the paper's steps 1 to 7.

use std::sync::Arc;

use glam::DVec3;

use super::assembly::{Assembly, assemble};
use super::{Input, Study, StudyError};
use crate::anatomy::{LongAxis, Thickness};
use crate::axis::{Lumen, Method, Trace};
use crate::geometry::Bvh;
use crate::notice::{Notice, counted};
use crate::progress::{Cancelled, Progress};
use crate::territory::Wall;
use crate::tetra::Solid;

pub struct Arteries {
    pub lumen: Lumen,
    pub trace: Trace,
}

pub struct Ventricle {
    pub wall: Wall,
    /// As found, before any edit.
    pub axis: Option<LongAxis>,
    pub thickness: Option<Arc<Thickness>>,
}

pub struct Foundation {
    pub assembly: Assembly,
    pub arteries: Option<Arteries>,
    pub ventricle: Option<Ventricle>,
    pub notices: Vec<Notice>,
    pub timings_s: Vec<(&'static str, f64)>,
    inputs: Vec<Input>,
    method: Method,
    starts: Vec<DVec3>,
}

/// In the paper's method the root decides the whole tree; in the refined one it only directs it.
fn starts(study: &Study) -> &[DVec3] {
    if study.settings.method == Method::Paper { &study.edits.flow.roots } else { &[] }
}

impl Foundation {
    pub fn new(study: &Study, progress: &Progress) -> Result<Self, StudyError> {
        let method = study.settings.method;
        let assembly = progress.stage("repair", || assemble(&study.inputs, progress))?;
        let trace_arteries = |surface| -> Result<_, Cancelled> {
            let lumen = progress.stage("artery cells", || Lumen::fill(surface, method, progress))?;
            Ok(Arteries { trace: Trace::new(&lumen, method, starts(study), progress)?, lumen })
        };
        let fill_wall = |surface| progress.stage("wall cells", || Wall::fill(surface, method, progress));
        let measure_wall = |wall: &Arc<Bvh>| {
            let axis = LongAxis::find(wall).filter(|_| assembly.wall_doubt.is_none())?;
            Some((axis, Thickness::measure(wall, &axis).map(Arc::new)))
        };
        // The two long tasks start at once, and the short one fills whichever core is free first.
        let (wall, (arteries, measures)) = rayon::join(
            || assembly.wall.clone().map(fill_wall).transpose(),
            || {
                let measures =
                    || assembly.wall.as_ref().and_then(|wall| progress.stage("wall thickness", || measure_wall(wall)));
                rayon::join(|| assembly.arteries.clone().map(trace_arteries).transpose(), measures)
            },
        );
        let (axis, thickness) = measures.unzip();
        let (arteries, ventricle) =
            (arteries?, wall?.map(|wall| Ventricle { wall, axis, thickness: thickness.flatten() }));

        let mut notices = assembly.notices.clone();
        notices.extend(arteries.as_ref().and_then(|arteries| fallback_notice("Arteries", &arteries.lumen.solid)));
        notices.extend(ventricle.as_ref().and_then(|ventricle| fallback_notice("Myocardium", &ventricle.wall.solid)));
        let timings_s = progress.timings_s();
        Ok(Self {
            assembly,
            arteries,
            ventricle,
            notices,
            timings_s,
            inputs: study.inputs.clone(),
            method,
            starts: starts(study).to_vec(),
        })
    }

    pub fn serves(&self, study: &Study) -> bool {
        self.inputs == study.inputs && self.method == study.settings.method && self.starts == starts(study)
    }
}

pub fn fallback_notice(title: &str, solid: &Solid) -> Option<Notice> {
    let cause = match solid.faults.len() {
        0 => "The surface could not be closed".into(),
        count => format!("The surface crosses itself at {}", counted(count, "triangle")),
    };
    let message =
        format!("{title}: {cause}. What is inside was estimated there, by winding number; elsewhere it is exact.");
    (!solid.is_constrained).then(|| Notice::new("unconstrained", message).at(solid.faults.iter().copied()))
}
