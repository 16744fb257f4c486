//! DICOM RTSTRUCT: outlines, filled on a grid of their own so that no scan is needed.
//!
//! Each structure is filled from its own planes. The grid follows the heart's most finely outlined structure, and no
//! other changes its direction, its slices or its pixels.

use std::ops::Range;

use coraxis_geometry::progress::Progress;
use coraxis_geometry::{Bounds, median, voxel_number};
use dicom_dictionary_std::tags;
use glam::{DAffine3, DMat3, DVec3, Vec3Swizzles};
use rayon::prelude::*;

use super::dataset::Dataset;
use super::outlines;
use super::segmentation::uneven_notice;
use super::slice_grid::{distinct_heights, gaps, is_usual_gap, nearest_height_index};
use crate::error::{Fault, MAX_VOXELS, damaged};
use crate::grid::VoxelGrid;
use crate::labels::{LabelMap, LabelSegment, resampled};
use crate::names::{Meaning, Name};
use crate::notice::{Notice, NoticeKind};

/// The pixel size follows the distance between the planes, but within this range, which suits a coronary artery.
const PIXEL_MM: Range<f64> = 0.25..0.5;
/// The margin around the outlines, in pixels. It is unrelated to any scanner's grid, so no row runs along an outline.
const MARGIN: f64 = 1.381_966;
/// The points of an outline may lie this far from its plane.
const MAX_OFF_PLANE_MM: f64 = 0.2;
/// With fewer planes than this, a structure does not show its own spacing.
const MIN_PLANES: usize = 4;
/// With more steps than this between them, two outlines are of separate pieces.
const MAX_GAP_STEPS: f64 = 4.5;
/// A gap is a whole number of steps if it is within this share of one.
const ROUNDING: f64 = 0.15;
/// A structure on tilted planes is resampled voxel by voxel, which is too slow for one that is wider than a heart.
const MAX_TILTED_MM: f64 = 250.0;

struct Structure {
    label: i64,
    name: Option<String>,
    normal: DVec3,
    outlines: Vec<Vec<DVec3>>,
    /// Along the normal, in ascending order.
    planes_mm: Vec<f64>,
}

pub fn read(dataset: &Dataset, progress: &Progress) -> Result<LabelMap, Fault> {
    let mut notices = Vec::new();
    let mut structures = structures(dataset, &mut notices)?;
    // The finest structure of the heart comes first, and the widest of the others last.
    structures.sort_by_cached_key(|structure| {
        let (has_step, width_mm) = (structure.planes_mm.len() >= MIN_PLANES, structure.width_mm());
        (
            !structure.is_of_heart(),
            !has_step,
            width_mm > MAX_TILTED_MM,
            (20.0 * structure.step_mm(1.0)).round() as i64,
            width_mm as i64,
        )
    });
    let lead = structures.first().ok_or(Fault::NoLabels)?;
    let (lattice, mut kept) =
        (Lattice::of(lead, lead.step_mm(gaps(&lead.planes_mm).reduce(f64::min).unwrap_or(1.0))), Vec::new());
    let mut bounds = lattice.bounds_of(lead);
    for structure in &structures {
        let own = lattice.bounds_of(structure);
        let grown = Bounds::of([bounds.min, bounds.max, own.min, own.max]);
        let fits = (grown.size() + 4.0).element_product() < MAX_VOXELS as f64
            && (structure.lies_across(lead.normal) || structure.width_mm() < MAX_TILTED_MM);
        if fits || kept.is_empty() {
            bounds = grown;
            kept.push(structure);
        } else {
            let message =
                format!("Left out structure {}, which is too large or too far from the heart.", structure.label);
            notices.push(Notice::new(NoticeKind::OutlinesSkipped, message).serious_if(structure.is_of_heart()));
        }
    }
    let grid = lattice.grid(bounds)?;
    notices.extend(gap_notices(&kept, lattice.step_mm));
    let segment = |structure: &&Structure| {
        let runs = if structure.lies_across(lead.normal) {
            structure.fill(grid, lattice.step_mm, progress)?
        } else {
            structure.fill_tilted(grid, lattice.step_mm, progress)?
        };
        Ok(LabelSegment { label: structure.label, name: structure.name.clone(), runs })
    };
    let segments = kept.par_iter().map(segment).collect::<Result<_, Fault>>()?;
    LabelMap::of_segments("DICOM RTSTRUCT", grid, segments, notices)
}

/// The structures that have closed outlines; points and open lines mark other things.
fn structures(dataset: &Dataset, notices: &mut Vec<Notice>) -> Result<Vec<Structure>, Fault> {
    let mut structures = Vec::new();
    for entry in dataset.items(tags::ROI_CONTOUR_SEQUENCE) {
        let number = entry.number(tags::REFERENCED_ROI_NUMBER);
        let label = number.ok_or_else(|| damaged("a structure has no number"))? as i64;
        let mut described = dataset.items(tags::STRUCTURE_SET_ROI_SEQUENCE).iter();
        let name = described
            .find(|item| item.number(tags::ROI_NUMBER) == number)
            .map(|item| item.text(tags::ROI_NAME));

        let is_closed = |contour: &&Dataset| {
            contour.text(tags::CONTOUR_GEOMETRIC_TYPE).starts_with("CLOSED")
                && !contour.text(tags::CONTOUR_DATA).is_empty()
        };
        let closed: Vec<&Dataset> = entry.items(tags::CONTOUR_SEQUENCE).iter().filter(is_closed).collect();
        let points = |contour: &&Dataset| {
            let coordinates = contour.numbers(tags::CONTOUR_DATA);
            let is_valid = !coordinates.is_empty()
                && coordinates.len().is_multiple_of(3)
                && coordinates.iter().all(|value| value.abs() < 1e6);
            is_valid.then(|| coordinates.chunks_exact(3).map(DVec3::from_slice).collect())
        };
        let structure =
            Structure::new(label, name.filter(|name| !name.is_empty()), closed.iter().filter_map(points).collect());
        let skipped = closed.len() - structure.as_ref().map_or(0, |structure| structure.outlines.len());
        if skipped > 0 {
            let message = format!(
                "Left out {skipped} of the outlines of structure {label}: they are damaged, or tilted against the rest."
            );
            let may_matter = structure
                .as_ref()
                .is_some_and(|structure| structure.meaning() != Some(Meaning::Unrelated));
            notices.push(Notice::new(NoticeKind::OutlinesSkipped, message).serious_if(may_matter));
        }
        structures.extend(structure);
    }
    Ok(structures)
}

fn is_across(outline: &[DVec3], normal: DVec3) -> bool {
    outline
        .iter()
        .all(|&point| (point - outline[0]).dot(normal).abs() < MAX_OFF_PLANE_MM)
}

fn height_mm(outline: &[DVec3], normal: DVec3) -> f64 {
    outline.iter().map(|point| point.dot(normal)).sum::<f64>() / outline.len() as f64
}

impl Structure {
    /// Keeps the outlines that are parallel to most others. `None` if none has an area.
    fn new(label: i64, name: Option<String>, mut outlines: Vec<Vec<DVec3>>) -> Option<Self> {
        const TRIED: usize = 5;
        let area = |outline: &Vec<DVec3>| -> DVec3 {
            outline
                .windows(2)
                .map(|pair| (pair[0] - outline[0]).cross(pair[1] - outline[0]))
                .sum()
        };
        let mut areas: Vec<DVec3> = outlines.iter().map(area).collect();
        areas.sort_by(|a, b| b.length().total_cmp(&a.length()));
        let parallel = |normal: &DVec3| outlines.iter().filter(|outline| is_across(outline, *normal)).count();
        let rough = areas
            .iter()
            .take(TRIED)
            .rev()
            .filter_map(|area| area.try_normalize())
            .max_by_key(parallel)?;
        outlines.retain(|outline| is_across(outline, rough));
        // Its sign is fixed, so that it does not depend on which way the outlines run.
        let sum: DVec3 = outlines
            .iter()
            .map(area)
            .map(|area| area * 1f64.copysign(area.dot(rough)))
            .sum();
        let normal = (sum * sum[sum.abs().max_position()].signum()).try_normalize()?;
        let planes_mm = distinct_heights(outlines.iter().map(|outline| height_mm(outline, normal)));
        Some(Self { label, name, normal, outlines, planes_mm })
    }

    fn meaning(&self) -> Option<Meaning> {
        Name::of_label(self.name.as_deref()?).meaning
    }

    fn is_of_heart(&self) -> bool {
        self.meaning().is_some_and(|meaning| meaning != Meaning::Unrelated)
    }

    fn width_mm(&self) -> f64 {
        Bounds::of(self.outlines.iter().flatten().copied()).size().max_element()
    }

    fn lies_across(&self, normal: DVec3) -> bool {
        self.outlines.iter().all(|outline| is_across(outline, normal))
    }

    /// The usual distance between its planes, or `otherwise_mm` if it has too few.
    fn step_mm(&self, otherwise_mm: f64) -> f64 {
        median(gaps(&self.planes_mm))
            .filter(|_| self.planes_mm.len() >= MIN_PLANES)
            .unwrap_or(otherwise_mm)
    }

    /// What the gap below each plane but the first is.
    fn gap_kinds(&self, step_mm: f64) -> impl Iterator<Item = Gap> {
        gaps(&self.planes_mm)
            .enumerate()
            .map(move |(below, gap_mm)| match gap_mm / step_mm {
                steps if (steps - 1.0).abs() < ROUNDING || is_usual_gap(&self.planes_mm, below + 1) => Gap::Usual,
                steps if steps > MAX_GAP_STEPS => Gap::BetweenPieces,
                steps if steps > 1.0 && (steps - steps.round()).abs() < ROUNDING => Gap::Skipped,
                _ => Gap::Uneven,
            })
    }

    /// The grid's slices must be parallel to the outlines.
    fn fill(&self, grid: VoxelGrid, grid_step_mm: f64, progress: &Progress) -> Result<Vec<Range<u32>>, Fault> {
        let (size, index_from_lps, step_mm) =
            (grid.size.as_uvec3(), grid.lps_from_index.inverse(), self.step_mm(grid_step_mm));
        let mut outlines_on = vec![Vec::new(); self.planes_mm.len()];
        for outline in &self.outlines {
            outlines_on[nearest_height_index(&self.planes_mm, height_mm(outline, self.normal))].push(outline);
        }
        let slice_at = |outlines: &[&Vec<DVec3>]| {
            outlines
                .first()
                .map(|outline| index_from_lps.transform_point3(outline[0]).z)
        };
        let is_filled: Vec<bool> = self
            .gap_kinds(step_mm)
            .map(|gap| matches!(gap, Gap::Usual | Gap::Uneven))
            .collect();
        // In slices. It is shifted a little, so that a slice midway between two planes goes to exactly one of them.
        let (half_step, shift) = (step_mm / grid.spacing_mm().z / 2.0, 0.01);
        let mut runs = Vec::new();
        for (plane, outlines) in outlines_on.iter().enumerate() {
            progress.check()?;
            let Some(own) = slice_at(outlines) else { continue };
            let upwards = self.normal.dot(grid.lps_from_index.z_axis).signum();
            let edge = |other: Option<usize>, side: f64| {
                let filled_to = other
                    .filter(|&other| is_filled.get(plane.min(other)) == Some(&true))
                    .and_then(|other| slice_at(&outlines_on[other]));
                filled_to.map_or(own + side * upwards * half_step, |other| own.midpoint(other)) + shift
            };
            let [a, b] = [edge(plane.checked_sub(1), -1.0), edge(Some(plane + 1), 1.0)];
            let in_pixels = |outline: &&Vec<DVec3>| {
                outline
                    .iter()
                    .map(|&point| index_from_lps.transform_point3(point).xy())
                    .collect()
            };
            let pixels = outlines::fill(outlines.iter().map(in_pixels), size.xy());
            for first in
                (a.min(b).ceil() as u32..(a.max(b).ceil() as u32).min(size.z)).map(|slice| slice * size.x * size.y)
            {
                runs.extend(pixels.iter().map(|run| first + run.start..first + run.end));
            }
        }
        Ok(runs)
    }

    /// Fills it on a grid of its own, and resamples that.
    fn fill_tilted(&self, grid: VoxelGrid, grid_step_mm: f64, progress: &Progress) -> Result<Vec<Range<u32>>, Fault> {
        let lattice = Lattice::of(self, self.step_mm(grid_step_mm));
        let own_grid = lattice.grid(lattice.bounds_of(self))?;
        let segment = LabelSegment {
            label: self.label,
            name: None,
            runs: self.fill(own_grid, grid_step_mm, progress)?,
        };
        let Ok(own) = LabelMap::of_segments("", own_grid, vec![segment], Vec::new()) else {
            return Ok(Vec::new());
        };
        let mut voxels: Vec<usize> = resampled(&own, grid.lps_from_index.inverse())
            .into_iter()
            .filter_map(|index| voxel_number(grid.size, index))
            .collect();
        voxels.sort_unstable();
        let rows = voxels.chunk_by(|&a, &b| b == a + 1 && b % grid.size.x as usize != 0);
        Ok(rows.map(|run| run[0] as u32..(run[0] + run.len()) as u32).collect())
    }
}

#[derive(PartialEq)]
enum Gap {
    Usual,
    /// No whole number of steps. It is filled.
    Uneven,
    /// A few slices that have no outline.
    Skipped,
    BetweenPieces,
}

/// An endless grid whose slices lie on a structure's planes.
struct Lattice {
    lps_from_index: DAffine3,
    step_mm: f64,
}

impl Lattice {
    fn of(structure: &Structure, rough_step_mm: f64) -> Self {
        // One gap's rounding error would add up over hundreds of slices.
        let single: Vec<f64> = gaps(&structure.planes_mm)
            .filter(|gap_mm| (gap_mm / rough_step_mm - 1.0).abs() < ROUNDING)
            .collect();
        let step_mm = if single.is_empty() {
            rough_step_mm
        } else {
            single.iter().sum::<f64>() / single.len() as f64
        };
        let (normal, pixel_mm) = (structure.normal, step_mm.clamp(PIXEL_MM.start, PIXEL_MM.end));
        let across = DVec3::AXES[normal.abs().min_position()].reject_from(normal).normalize();
        let steps = DMat3::from_cols(across * pixel_mm, normal.cross(across) * pixel_mm, normal * step_mm);
        let corner = Bounds::of(
            structure
                .outlines
                .iter()
                .flatten()
                .map(|&point| steps.inverse() * point),
        )
        .min - MARGIN;
        let origin = steps * corner.with_z(structure.planes_mm[structure.planes_mm.len() / 2] / step_mm);
        Self {
            lps_from_index: DAffine3::from_mat3_translation(steps, origin),
            step_mm,
        }
    }

    /// In voxels, with half of the structure's own step on either side.
    fn bounds_of(&self, structure: &Structure) -> Bounds {
        let (index_from_lps, half_step) =
            (self.lps_from_index.inverse(), structure.normal * structure.step_mm(self.step_mm) / 2.0);
        let points = structure
            .outlines
            .iter()
            .flatten()
            .flat_map(|&point| [point - half_step, point + half_step]);
        Bounds::of(points.map(|point| index_from_lps.transform_point3(point)))
    }

    fn grid(&self, bounds: Bounds) -> Result<VoxelGrid, Fault> {
        let (first, last) = (
            (bounds.min.floor() - 1.0).with_z((bounds.min.z - 0.01).ceil()),
            (bounds.max.ceil() + 1.0).with_z((bounds.max.z + 0.01).floor()),
        );
        VoxelGrid::new(
            (last - first + 1.0).as_u64vec3().to_array(),
            self.lps_from_index * DAffine3::from_translation(first),
            &mut Vec::new(),
        )
    }
}

/// Only the structures that may be analysed are judged.
fn gap_notices(structures: &[&Structure], grid_step_mm: f64) -> Vec<Notice> {
    let judged = || {
        structures
            .iter()
            .filter(|structure| structure.is_of_heart() || !structures[0].is_of_heart())
    };
    let with = |kind: Gap| {
        judged().filter(move |structure| {
            structure
                .gap_kinds(structure.step_mm(grid_step_mm))
                .any(|gap| gap == kind)
        })
    };
    let mut notices = Vec::from_iter(with(Gap::Uneven).next().map(|_| uneven_notice()));
    let labels: Vec<String> = with(Gap::Skipped)
        .map(|structure| structure.label.to_string())
        .collect();
    if !labels.is_empty() {
        let message = format!(
            "Structure {} has no outline on slices between two that have, and is empty there. That may cut the wall or a \
             vessel; interpolate the outlines and export them again.",
            labels.join(" and structure ")
        );
        notices.push(Notice::new(NoticeKind::SlicesMissing, message));
    }
    if judged().any(|structure| structure.step_mm(grid_step_mm) > 1.9 * grid_step_mm) {
        let message =
            "Some structures are outlined on fewer planes than others; each outline fills the space to the next.";
        notices.push(Notice::new(NoticeKind::OutlinesSparse, message));
    }
    notices
}
