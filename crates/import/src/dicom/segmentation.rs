//! DICOM SEG: binary, fractional, or a label map.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use coraxis_geometry::progress::Progress;
use dicom_dictionary_std::tags;
use rayon::prelude::*;

use super::dataset::Dataset;
use super::file::DicomFile;
use super::frames::{FrameAttributes, FramePlacement};
use super::phases::{EXPLICIT_TAG_COUNT, PHASE_TAGS, USUAL_PHASE_PERCENT};
use super::pixels::Pixels;
use super::slice_grid::{SliceGrid, is_in_line};
use crate::error::{Fault, damaged};
use crate::grid::VoxelGrid;
use crate::identity::ScanIdentity;
use crate::labels::{LabelMap, LabelSegment};
use crate::names::{Meaning, Name};
use crate::notice::{Notice, NoticeKind};

/// What a pixel's number means.
#[derive(Clone, Copy)]
enum PixelRule {
    /// A pixel above this value belongs to its frame's segment.
    Threshold(i32),
    /// A pixel's value is the number of its segment, unless it is the background value.
    Labels { background: i32 },
}

/// Consecutive pixels of one row that have the same label, numbered within their frame.
struct LabelRun {
    label: i64,
    pixels: Range<u32>,
}

pub fn read(file: &DicomFile, progress: &Progress) -> Result<LabelMap, Fault> {
    let (dataset, pixels, mut notices) = (&file.dataset, Pixels::of(file)?, Vec::new());
    let placements = placements(dataset, pixels.frame_count)?;
    let frames = frames_of_one_phase(dataset, pixels.frame_count, &mut notices);
    let height_mm = |placement: &FramePlacement| placement.position.dot(placements[0].normal);
    let stated = |tag| FrameAttributes::of(dataset, 0).number(tag).map(f64::abs);
    let is_flat = super::slice_grid::distinct_heights(placements.iter().map(height_mm)).len() == 1;
    let stated_mm = stated(tags::SPACING_BETWEEN_SLICES).or(stated(tags::SLICE_THICKNESS).filter(|_| is_flat));
    let slice_grid = SliceGrid::of_segmentation(frames.iter().map(|&frame| height_mm(&placements[frame])), stated_mm)?;
    if let Some(stated_mm) =
        stated_mm.filter(|&stated_mm| stated_mm > 0.0 && slice_grid.is_even && slice_grid.step_mm > 1.5 * stated_mm)
    {
        let message = format!(
            "Its header puts the slices {stated_mm:.2} mm apart, and its frames lie {:.2} mm apart; took that.",
            slice_grid.step_mm
        );
        notices.push(Notice::new(NoticeKind::SpacingCorrected, message));
    }

    let mut frames_on = vec![Vec::new(); slice_grid.heights_mm.len()];
    for &frame in &frames {
        frames_on[slice_grid.nearest_plane(height_mm(&placements[frame]))].push(frame);
    }
    check_no_repeats(dataset, &frames_on)?;
    let mut planes = frames_on.iter().flatten().map(|&frame| &placements[frame]);
    let lowest = planes.next().unwrap_or(&placements[0]);
    let lps_from_index = slice_grid.lps_from_index(lowest, planes.next_back().unwrap_or(lowest));
    let size = [pixels.shape.columns, pixels.shape.rows, slice_grid.slice_count];
    let grid = VoxelGrid::new(size.map(|extent| extent as u64), lps_from_index, &mut notices)?;
    if !placements
        .iter()
        .all(|placement| is_in_line(lps_from_index, placement.position))
    {
        return Err(Fault::Unsupported("a DICOM segmentation whose frames are not in line".into()));
    }
    notices.extend((!slice_grid.is_even).then(uneven_notice));

    let rule = rule(dataset, &mut notices);
    let runs_in = |frame: usize| {
        progress.check()?;
        runs(&pixels, frame, rule, FrameAttributes::of(dataset, frame))
    };
    let runs_by_frame: Vec<Vec<LabelRun>> = (0..pixels.frame_count)
        .into_par_iter()
        .map(runs_in)
        .collect::<Result<_, _>>()?;
    let mut runs_by_label = BTreeMap::<i64, Vec<Range<u32>>>::new();
    for slice in 0..slice_grid.slice_count {
        let nearest = (!slice_grid.is_even).then(|| slice_grid.nearest_plane(slice_grid.slice_height_mm(slice)));
        let frames = slice_grid
            .plane_on(slice)
            .or(nearest)
            .map_or(&[][..], |plane| &frames_on[plane]);
        let first = (slice * pixels.shape.pixel_count()) as u32;
        for LabelRun { label, pixels } in frames.iter().flat_map(|&frame| &runs_by_frame[frame]) {
            runs_by_label
                .entry(*label)
                .or_default()
                .push(first + pixels.start..first + pixels.end);
        }
    }
    let segment = |(label, runs)| LabelSegment { label, name: name(dataset, label), runs };
    let mut map = LabelMap::of_segments("DICOM SEG", grid, runs_by_label.into_iter().map(segment).collect(), notices)?;
    map.notices.extend(twin_notice(&map));
    let phase_percent = FrameAttributes::of(dataset, frames[0]).phase_percent();
    Ok(LabelMap {
        source_scan: Some(ScanIdentity { phase_percent, ..ScanIdentity::default() }),
        ..map
    })
}

fn segment_number(dataset: &Dataset, frame: usize) -> Option<i64> {
    FrameAttributes::of(dataset, frame)
        .number(tags::REFERENCED_SEGMENT_NUMBER)
        .map(|number| number as i64)
}

/// Where segments of one name are there at several phases, keeps only the frames of the most usual phase.
fn frames_of_one_phase(dataset: &Dataset, frame_count: usize, notices: &mut Vec<Notice>) -> Vec<usize> {
    let attributes = |frame: usize| FrameAttributes::of(dataset, frame);
    let phase = |frame: usize| {
        PHASE_TAGS[..EXPLICIT_TAG_COUNT]
            .iter()
            .find_map(|&tag| attributes(frame).number(tag))
            .map(f64::to_bits)
    };
    let (mut by_number, mut by_name) = (BTreeMap::<Option<i64>, Vec<usize>>::new(), BTreeMap::<_, Vec<usize>>::new());
    (0..frame_count).for_each(|frame| by_number.entry(segment_number(dataset, frame)).or_default().push(frame));
    for (number, frames) in by_number {
        by_name
            .entry(number.and_then(|number| name(dataset, number)).ok_or(number))
            .or_default()
            .extend(frames);
    }
    let from_usual = |&frame: &usize| {
        (
            attributes(frame)
                .phase_percent()
                .map(|percent| (percent - USUAL_PHASE_PERCENT).abs() as i64),
            phase(frame),
        )
    };
    let mut kept = Vec::new();
    for frames in by_name.into_values() {
        let chosen = frames.iter().copied().min_by_key(from_usual).and_then(phase);
        kept.extend(frames.into_iter().filter(|&frame| phase(frame) == chosen));
    }
    if kept.len() < frame_count {
        let taken = attributes(kept[0])
            .phase_percent()
            .map_or("the first".into(), |percent| format!("that at {percent:.0}%"));
        let message =
            format!("It holds several phases of the heartbeat; took {taken}. For another, export that one alone.");
        notices.push(Notice::new(NoticeKind::SegmentationPhases, message));
    }
    kept
}

/// Several frames of one segment on one plane are phases that nothing tells apart.
fn check_no_repeats(dataset: &Dataset, frames_on: &[Vec<usize>]) -> Result<(), Fault> {
    let repeats = |frames: &Vec<usize>| {
        let segments: BTreeSet<_> = frames.iter().map(|&frame| segment_number(dataset, frame)).collect();
        frames.len().div_ceil(segments.len().max(1))
    };
    match frames_on.iter().map(repeats).max() {
        Some(count @ 2..) => Err(Fault::Series(count as u64)),
        _ => Ok(()),
    }
}

/// Two phases may also be saved as two segments, with nothing but their overlap to show it.
fn twin_notice(map: &LabelMap) -> Option<Notice> {
    const MIN_OVERLAP: f64 = 0.3;
    let walls: Vec<&LabelSegment> = map
        .segments
        .iter()
        .filter(|segment| segment.meaning() == Some(Meaning::Myocardium))
        .collect();
    let mut pairs = walls
        .iter()
        .enumerate()
        .flat_map(|(index, b)| walls[..index].iter().map(move |a| (a, b)));
    let (a, b) = pairs.find(|(a, b)| LabelMap::overlap_share(a, b) > MIN_OVERLAP)?;
    let message = format!(
        "Segments {} and {} are both named as the wall, and overlap as two phases of the heartbeat do. Together they are too \
         heavy, so choose one.",
        a.label, b.label
    );
    Some(Notice::new(NoticeKind::SegmentationPhases, message))
}

pub fn uneven_notice() -> Notice {
    let message =
        "Its slices are unevenly spaced; gave the space between them to the nearest. Check for false bridges.";
    Notice::new(NoticeKind::SlicesUneven, message).serious_if(true)
}

/// The placement of each frame. There is at least one, and all are parallel.
fn placements(dataset: &Dataset, frame_count: usize) -> Result<Vec<FramePlacement>, Fault> {
    let placed = dataset.items(tags::PER_FRAME_FUNCTIONAL_GROUPS_SEQUENCE).len().max(1);
    let placement = |frame| {
        FrameAttributes::of(dataset, frame)
            .placement()
            .filter(|_| frame < placed)
    };
    let placements: Option<Vec<FramePlacement>> = (0..frame_count).map(placement).collect();
    let placements = placements.ok_or_else(|| damaged("a frame has no place in the patient"))?;
    if placements
        .iter()
        .all(|placement| placement.has_same_pixel_steps(&placements[0]))
    {
        Ok(placements)
    } else {
        Err(Fault::Unsupported("a DICOM segmentation whose frames are not parallel".into()))
    }
}

fn rule(dataset: &Dataset, notices: &mut Vec<Notice>) -> PixelRule {
    match dataset.text(tags::SEGMENTATION_TYPE).as_str() {
        "LABELMAP" => PixelRule::Labels {
            background: dataset.number(tags::PIXEL_PADDING_VALUE).unwrap_or(0.0) as i32,
        },
        "FRACTIONAL" => {
            notices.push(Notice::new(
                NoticeKind::LabelsRounded,
                "The segments are fractions; took the voxels above one half.",
            ));
            PixelRule::Threshold(dataset.number(tags::MAXIMUM_FRACTIONAL_VALUE).unwrap_or(255.0) as i32 / 2)
        }
        _ => PixelRule::Threshold(0),
    }
}

fn runs(pixels: &Pixels, frame: usize, rule: PixelRule, attributes: FrameAttributes) -> Result<Vec<LabelRun>, Fault> {
    let segment = attributes
        .number(tags::REFERENCED_SEGMENT_NUMBER)
        .map(|number| number as i64);
    if matches!(rule, PixelRule::Threshold(_)) && segment.is_none() {
        return Err(damaged("a frame belongs to no segment"));
    }
    let label = |pattern: u16| match (rule, pixels.stored_value(pattern)) {
        (PixelRule::Threshold(threshold), number) => segment.filter(|_| number > threshold),
        (PixelRule::Labels { background }, number) => (number != background).then_some(number.into()),
    };
    let (mut runs, mut start) = (Vec::new(), 0);
    for row in pixels.frame(frame)?.chunks(pixels.shape.columns) {
        for alike in row.chunk_by(|&a, &b| a == b || label(a) == label(b)) {
            let end = start + alike.len() as u32;
            runs.extend(label(alike[0]).map(|label| LabelRun { label, pixels: start..end }));
            start = end;
        }
    }
    Ok(runs)
}

/// The segment's own name, with its coded type in front if only that has a known meaning.
fn name(dataset: &Dataset, label: i64) -> Option<String> {
    let mut segments = dataset.items(tags::SEGMENT_SEQUENCE).iter();
    let segment = segments.find(|segment| segment.number(tags::SEGMENT_NUMBER) == Some(label as f64))?;
    let own = segment.text(tags::SEGMENT_LABEL);
    let types = segment.items(tags::SEGMENTED_PROPERTY_TYPE_CODE_SEQUENCE).iter();
    if types.clone().any(|code| code.text(tags::CODE_MEANING) == "Background") {
        return Some("Background".into());
    }
    let telling = types
        .map(|code| code.text(tags::CODE_MEANING))
        .find(|kind| Name::of_label(kind).meaning.is_some());
    match telling.filter(|_| Name::of_label(&own).meaning.is_none()) {
        Some(kind) if own.is_empty() => Some(kind),
        Some(kind) => Some(format!("{kind}, {own}")),
        None => (!own.is_empty()).then_some(own),
    }
}
