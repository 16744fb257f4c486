//! Sorts the frames of many files into volumes: by series, by size and orientation, and by phase.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use coraxis_geometry::progress::{Cancelled, Progress};
use dicom_core::Tag;
use dicom_dictionary_std::tags;
use rayon::prelude::*;

use super::dataset::Dataset;
use super::file::{DicomFile, DicomKind};
use super::frames::FrameAttributes;
use super::phases::{self, FrameKeys, PHASE_TAGS, VolumeFrames};
use super::pixels::Pixels;
use super::stack::{DicomSlice, SeriesTraits, SliceStack};
use crate::error::{Fault, ImportError};
use crate::identity::{ScanIdentity, Token};
use crate::notice::{Notice, NoticeKind, counted};

/// The volumes that a set of DICOM files holds.
pub struct DicomVolumes {
    /// In the order of their series numbers.
    pub stacks: Vec<SliceStack>,
    /// Why the first of the files or series that are left out could not be used.
    pub first_error: Option<ImportError>,
    pub notices: Vec<Notice>,
}

struct SeriesFrame {
    slice: DicomSlice,
    ids: Arc<FileIds>,
    phase_keys: [Option<f64>; PHASE_TAGS.len()],
    traits: SeriesTraits,
}

struct FileIds {
    patient: String,
    frame_of_reference: String,
    series_number: i64,
    series_uid: String,
    instance_number: i64,
    instance_uid: String,
}

impl DicomVolumes {
    pub fn of(files: &[PathBuf], progress: &Progress) -> Result<Self, Cancelled> {
        let read = |path: &PathBuf| {
            progress.advance()?;
            Ok(frames_in(path, progress).map_err(|fault| fault.reworded_for_scan().in_file(path.display())))
        };
        let outcomes: Vec<_> =
            progress.counting(files.len(), || files.par_iter().map(read).collect::<Result<_, _>>())?;
        progress.check()?;
        let (mut frames, mut refusals) = (Vec::new(), Vec::new());
        for outcome in outcomes {
            outcome.map_or_else(|error| refusals.push(error), |more| frames.extend(more));
        }
        let patients = frames
            .iter()
            .map(|frame| &frame.ids.patient)
            .collect::<BTreeSet<_>>()
            .len();
        let (mut stacks, mut unusable_files) = (Vec::new(), refusals.len());
        for frames in group_by_geometry(frames) {
            for volume in phases::volumes(&frame_keys(&frames))
                .iter()
                .filter(|volume| volume.frames.len() > 1)
            {
                match stack_of(&frames, volume) {
                    Ok(stack) => stacks.push(stack),
                    Err(refusal) => {
                        refusals.push(refusal);
                        unusable_files += volume.frames.len();
                    }
                }
            }
        }
        let mut notices = Vec::new();
        if unusable_files > 0 {
            let message = format!(
                "Left out {} that cannot be read; slices or a better series may be missing.",
                counted(unusable_files, "DICOM image")
            );
            notices.push(Notice::new(NoticeKind::ImagesUnreadable, message));
        }
        if patients > 1 {
            let message = format!("The files are of {patients} patients. Check that the series is the right one's.");
            notices.push(Notice::new(NoticeKind::SeveralPatients, message));
        }
        Ok(Self { stacks, first_error: refusals.into_iter().next(), notices })
    }
}

/// The frames of a file. A report, a screen capture, a dose map or a scout gives none.
fn frames_in(path: &Path, progress: &Progress) -> Result<Vec<SeriesFrame>, Fault> {
    let file = DicomFile::open(path, progress)?;
    let dataset = &file.dataset;
    let (modality, image_type) = (dataset.text(tags::MODALITY), dataset.text(tags::IMAGE_TYPE));
    let is_scan = !["RTDOSE", "US", "XA"].contains(&modality.as_str()) && !image_type.contains("LOCALIZER");
    let is_grey = dataset.number(tags::SAMPLES_PER_PIXEL) <= Some(1.0);
    let is_segmentation = matches!(file.kind(), DicomKind::Segmentation | DicomKind::StructureSet);
    if !is_scan || !is_grey || is_segmentation || FrameAttributes::of(dataset, 0).placement().is_none() {
        return Ok(Vec::new());
    }
    let pixels = Arc::new(Pixels::of(&file)?);
    let whole = |tag: Tag| dataset.number(tag).unwrap_or_default() as i64;
    let ids = Arc::new(FileIds {
        patient: dataset.text(tags::PATIENT_ID),
        frame_of_reference: dataset.text(tags::FRAME_OF_REFERENCE_UID),
        series_number: whole(tags::SERIES_NUMBER),
        series_uid: dataset.text(tags::SERIES_INSTANCE_UID),
        instance_number: whole(tags::INSTANCE_NUMBER),
        instance_uid: dataset.text(tags::SOP_INSTANCE_UID),
    });
    let frame = |frame: usize| {
        let attributes = FrameAttributes::of(dataset, frame);
        let slice = DicomSlice {
            pixels: pixels.clone(),
            frame,
            placement: attributes.placement()?,
            slope: attributes
                .number(tags::RESCALE_SLOPE)
                .filter(|slope| slope.is_normal())
                .unwrap_or(1.0),
            intercept: attributes.number(tags::RESCALE_INTERCEPT).unwrap_or(0.0),
            padding: padding(dataset, &pixels),
        };
        let is_original = !image_type.starts_with("DERIVED");
        // "US" means unspecified. Scanners write it on their own slices, and workstations on any derived map.
        let has_unit = match attributes.text(tags::RESCALE_TYPE).as_str() {
            "US" => is_original,
            unit => ["", "HU"].contains(&unit),
        };
        let traits = SeriesTraits {
            description: dataset.text(tags::SERIES_DESCRIPTION),
            is_ct: modality == "CT",
            is_hounsfield: modality == "CT" && has_unit && attributes.number(tags::RESCALE_INTERCEPT).is_some(),
            is_original,
            grouping: Default::default(),
            is_lossy: dataset.text(tags::LOSSY_IMAGE_COMPRESSION) == "01",
            identity: ScanIdentity::default(),
        };
        let mut phase_keys = PHASE_TAGS.map(|tag| attributes.number(tag));
        phase_keys[0] = attributes.phase_percent();
        Some(SeriesFrame { slice, ids: ids.clone(), phase_keys, traits })
    };
    // A frame without a functional group of its own has no position of its own, and is left out.
    let placed = dataset.items(tags::PER_FRAME_FUNCTIONAL_GROUPS_SEQUENCE).len().max(1);
    Ok((0..pixels.frame_count.min(placed)).filter_map(frame).collect())
}

/// The numbers that mark pixels outside the field of view.
fn padding(dataset: &Dataset, pixels: &Pixels) -> Option<RangeInclusive<i32>> {
    let number = |tag: Tag| Some(pixels.whole_value(dataset.number(tag)? as i32 as u16));
    let first = number(tags::PIXEL_PADDING_VALUE)?;
    let last = number(tags::PIXEL_PADDING_RANGE_LIMIT).unwrap_or(first);
    Some(first.min(last)..=first.max(last))
}

/// Groups the frames by series, size and orientation. Each group is in the order of its instance numbers.
fn group_by_geometry(mut frames: Vec<SeriesFrame>) -> Vec<Vec<SeriesFrame>> {
    frames.sort_by_cached_key(|SeriesFrame { ids: about, slice, .. }| {
        (
            about.series_number,
            about.series_uid.clone(),
            about.instance_number,
            about.instance_uid.clone(),
            slice.frame,
        )
    });
    // Drops copies of a file. Some tools give all files one identifier, so the position must match too.
    frames.dedup_by(|a, b| {
        let identity = |frame: &SeriesFrame| (frame.slice.frame, frame.slice.placement.position, frame.phase_keys);
        a.ids.instance_uid == b.ids.instance_uid && identity(a) == identity(b)
    });
    let (mut groups, mut first_of_series) = (Vec::<Vec<SeriesFrame>>::new(), 0);
    for frame in frames {
        if groups
            .last()
            .is_some_and(|group| group[0].ids.series_uid != frame.ids.series_uid)
        {
            first_of_series = groups.len();
        }
        let DicomSlice { pixels, placement, .. } = &frame.slice;
        let is_alike =
            |other: &DicomSlice| other.pixels.shape == pixels.shape && other.placement.has_same_pixel_steps(placement);
        match groups[first_of_series..]
            .iter_mut()
            .find(|group| is_alike(&group[0].slice))
        {
            Some(group) => group.push(frame),
            None => groups.push(vec![frame]),
        }
    }
    groups
}

fn frame_keys(frames: &[SeriesFrame]) -> Vec<FrameKeys> {
    let normal = frames[0].slice.placement.normal;
    let marks = |frame: &SeriesFrame| FrameKeys {
        height_mm: frame.slice.placement.position.dot(normal),
        keys: frame.phase_keys,
    };
    frames.iter().map(marks).collect()
}

fn stack_of(frames: &[SeriesFrame], volume: &VolumeFrames) -> Result<SliceStack, ImportError> {
    let first = &frames[volume.frames[0]];
    let slices = volume.frames.iter().map(|&frame| frames[frame].slice.clone()).collect();
    let tokens = |identifier: fn(&FileIds) -> &str| {
        volume
            .frames
            .iter()
            .filter_map(|&frame| Token::of(identifier(&frames[frame].ids)))
            .collect()
    };
    let identity = ScanIdentity {
        patients: tokens(|ids| &ids.patient),
        frames_of_reference: tokens(|ids| &ids.frame_of_reference),
        series: tokens(|ids| &ids.series_uid),
        images: tokens(|ids| &ids.instance_uid),
        phase_percent: first.phase_keys[0],
    };
    SliceStack::new(slices, SeriesTraits { identity, grouping: volume.grouping, ..first.traits.clone() })
        .map_err(|fault| fault.in_file(first.slice.pixels.path.display()))
}
