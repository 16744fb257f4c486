//! The stage that places the scan in the model's coordinates and checks that they match.

use std::io;
use std::sync::{Arc, OnceLock};

use coraxis_geometry::Bounds;
use coraxis_import::image::{GreyWindow, Image, PackedImage, VesselTracer};
use coraxis_import::notice::{Notice, NoticeKind};
use coraxis_import::{CoordinateFrame, Scan};
use glam::{DAffine3, DVec3};

use super::scan_agreement::{ModelSamples, ScanAgreement};
use super::vessel_stages::RecognisedVessels;
use crate::anatomy::{Calcification, find_calcifications};
use crate::assembly::Assembly;
use crate::study::{StorableScan, StoredScan};

/// A study stores the voxels this far around the model, which is enough to follow a vessel that the model lacks.
const STORED_MARGIN_MM: f64 = 25.0;
/// The slice in 3D reaches this far beyond the model.
const SHOWN_MARGIN_MM: f64 = 5.0;
/// The contrast that sets a lumen apart from noise, as a share of the default window's width. On CT it is 60 HU.
const MIN_CONTRAST_SHARE: f64 = 0.075;

pub struct PlacedScan {
    pub source: Arc<Scan>,
    /// The image, in the model's coordinates.
    pub image: Image,
    /// Whether the image had to be rotated by a half turn about z, between RAS and LPS.
    is_turned: bool,
    /// The bounds of the model.
    pub bounds: Bounds,
    /// The radius about the centre of the bounds that encloses the whole model, with a margin.
    pub reach_mm: f64,
    pub default_window: GreyWindow,
    pub notices: Vec<Notice>,
    /// The voxels to store. They are packed only once, since every recovery copy needs them.
    stored: OnceLock<Option<Arc<StoredScan>>>,
}

pub fn place(scan: &Arc<Scan>, heart: &Assembly, traced: &RecognisedVessels) -> PlacedScan {
    let default_window = if scan.facts.is_hounsfield {
        GreyWindow::CORONARY
    } else {
        GreyWindow::spanning(&scan.image)
    };
    let model = ModelSamples::of(
        heart,
        &traced.vessels.tree,
        scan.facts.is_hounsfield,
        MIN_CONTRAST_SHARE * default_window.width,
    );
    let (as_stored, mut notices) = (ScanAgreement::of(&model, &scan.image), scan.facts.notices.clone());
    let turned = scan
        .image
        .moved(DAffine3::from_scale(CoordinateFrame::half_turn(DVec3::ONE)));
    let if_turned = (!as_stored.matches())
        .then(|| ScanAgreement::of(&model, &turned))
        .filter(ScanAgreement::matches);
    let is_turned = if_turned.is_some();
    if is_turned {
        notices
            .iter_mut()
            .flat_map(|notice| &mut notice.places)
            .for_each(|place| *place = CoordinateFrame::half_turn(*place));
        let message = "It fits only after a half turn, so the meshes count left and front oppositely. Turned it to them; \
                       the C-arm's angles are those of the meshes.";
        notices.push(Notice::new(NoticeKind::ImageTurned, message));
    }
    notices.extend(if_turned.unwrap_or(as_stored).notices());
    notices
        .iter_mut()
        .for_each(|notice| notice.message.insert_str(0, "Scan: "));

    let surfaces = || heart.arteries.iter().chain(heart.wall());
    let bounds = surfaces().fold(Bounds::EMPTY, |bounds, surface| bounds.union(surface.bounds()));
    let vertices = surfaces().flat_map(|surface| &surface.mesh.vertices);
    PlacedScan {
        source: scan.clone(),
        image: if is_turned { turned } else { scan.image.clone() },
        is_turned,
        bounds,
        reach_mm: vertices
            .map(|vertex| vertex.distance(bounds.centre()))
            .fold(0.0, f64::max)
            + SHOWN_MARGIN_MM,
        default_window,
        notices,
        stored: OnceLock::new(),
    }
}

impl PlacedScan {
    pub fn is_hounsfield(&self) -> bool {
        self.source.facts.is_hounsfield
    }

    /// Converts from the model's coordinates to the patient's, or back.
    pub fn turned(&self, vector: DVec3) -> DVec3 {
        if self.is_turned { CoordinateFrame::half_turn(vector) } else { vector }
    }

    pub fn tracer(&self) -> VesselTracer<'_> {
        VesselTracer {
            image: &self.image,
            min_contrast: MIN_CONTRAST_SHARE * self.default_window.width,
        }
    }

    pub fn attenuation_hu(&self, point: DVec3) -> Option<f64> {
        self.image.value_at(point).filter(|_| self.is_hounsfield())
    }

    /// The value at a point as text, such as "412 HU".
    pub fn describe_value(&self, point: DVec3) -> Option<String> {
        let value = self.image.value_at(point)?;
        Some(match () {
            _ if self.is_hounsfield() => format!("{} HU", value.round() + 0.0),
            _ if self.default_window.width > 100.0 => format!("Signal {value:.0}"),
            _ => format!("Signal {value:.3}"),
        })
    }
}

impl StorableScan for PlacedScan {
    fn stored(&self) -> io::Result<Option<Arc<StoredScan>>> {
        // `get_or_init` could deadlock: while waiting for the thread pool, this thread may pick up another job that
        // needs the same value.
        if let Some(kept) = self.stored.get() {
            return Ok(kept.clone());
        }
        let around = Bounds::of([self.bounds.min, self.bounds.max].map(|corner| self.turned(corner)));
        let block = self.source.image.block_around(around.grown(STORED_MARGIN_MM));
        let voxels = block
            .map(|block| PackedImage::of(&self.source.image, block))
            .transpose()?;
        let kept = voxels.map(|voxels| Arc::new(StoredScan { facts: self.source.facts.clone(), voxels }));
        _ = self.stored.set(kept.clone());
        Ok(kept)
    }
}

/// A scan that does not match the model would show its bones and chambers as calcium.
pub fn calcifications(scan: &PlacedScan, recognised: &RecognisedVessels) -> Vec<Calcification> {
    let matches = scan
        .notices
        .iter()
        .all(|notice| notice.kind != NoticeKind::ImageMismatch);
    if scan.is_hounsfield() && matches {
        find_calcifications(&recognised.vessels.tree, &scan.image)
    } else {
        Vec::new()
    }
}
