//! Groups frames of one size and orientation into volumes: phases of the heartbeat are split, and slabs of one phase
//! are joined.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use dicom_core::Tag;
use dicom_dictionary_std::tags;

use super::slice_grid::{SAME_PLANE_MM, SliceGrid, distinct_heights, nearest_height_index};

/// The tags that may tell apart the volumes of one series, the most reliable first.
pub const PHASE_TAGS: [Tag; 9] = [
    tags::NOMINAL_PERCENTAGE_OF_CARDIAC_PHASE,
    tags::TEMPORAL_POSITION_INDEX,
    tags::TEMPORAL_POSITION_IDENTIFIER,
    tags::NOMINAL_CARDIAC_TRIGGER_DELAY_TIME,
    tags::TRIGGER_TIME,
    tags::ECHO_NUMBERS,
    tags::STACK_ID,
    tags::ACQUISITION_NUMBER,
    tags::KVP,
];
/// This many of [`PHASE_TAGS`], from the start, name a phase explicitly. The others may also vary within one volume.
pub const EXPLICIT_TAG_COUNT: usize = 3;
/// The arteries move least at this point of the heartbeat, so it is the usual one to segment.
pub const USUAL_PHASE_PERCENT: f64 = 75.0;
/// Frames that are numbered at random fall into shorter runs than this.
const MIN_RUN: usize = 3;

/// What is used to assign a frame to a volume.
#[derive(Clone, Copy)]
pub struct FrameKeys {
    /// The frame's position along the normal.
    pub height_mm: f64,
    /// The frame's value for each of [`PHASE_TAGS`].
    pub keys: [Option<f64>; PHASE_TAGS.len()],
}

impl FrameKeys {
    fn key(&self, tag: usize) -> Option<u64> {
        self.keys[tag].map(|key| key.abs().to_bits())
    }
}

/// How the frames of a volume were found.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum FrameGrouping {
    #[default]
    Plain,
    /// Joined from slabs that overlap.
    Joined,
    /// Guessed from their order, though some planes have fewer frames than others.
    Guessed,
}

pub struct VolumeFrames {
    pub frames: FrameIndices,
    pub grouping: FrameGrouping,
}

/// Indices into the list of frames.
type FrameIndices = Vec<usize>;

/// The frames must be in the order of their instance numbers.
pub fn volumes(frames: &[FrameKeys]) -> Vec<VolumeFrames> {
    let frames = Frames(frames);
    let phases = frames.split_by_phase_tag((0..frames.0.len()).collect());
    phases
        .into_iter()
        .flat_map(|phase| frames.split_into_volumes(phase))
        .collect()
}

struct Frames<'a>(&'a [FrameKeys]);

impl Frames<'_> {
    fn heights_mm(&self, part: &[usize]) -> impl Iterator<Item = f64> {
        part.iter().map(|&frame| self.0[frame].height_mm)
    }

    fn height_range_mm(&self, part: &[usize]) -> RangeInclusive<f64> {
        let lowest_mm = self.heights_mm(part).fold(f64::INFINITY, f64::min);
        lowest_mm - SAME_PLANE_MM..=self.heights_mm(part).fold(lowest_mm, f64::max) + SAME_PLANE_MM
    }

    /// Whether more than half of the shorter range of heights lies within the other.
    fn mostly_overlap(&self, a: &[usize], b: &[usize]) -> bool {
        let (a, b) = (self.height_range_mm(a), self.height_range_mm(b));
        let shared_mm = a.end().min(*b.end()) - a.start().max(*b.start());
        2.0 * shared_mm > (a.end() - a.start()).min(b.end() - b.start())
    }

    fn by_tag(&self, part: &[usize], tag: usize) -> Vec<FrameIndices> {
        grouped(part, |frame| self.0[frame].key(tag))
    }

    /// Splits the frames by a tag that names the phase, whether or not the phases lie on the same planes.
    fn split_by_phase_tag(&self, all: FrameIndices) -> Vec<FrameIndices> {
        let are_phases = |parts: &Vec<FrameIndices>| {
            parts.iter().all(|part| part.len() > 1)
                && parts.windows(2).any(|pair| self.mostly_overlap(&pair[0], &pair[1]))
        };
        let phases = (0..EXPLICIT_TAG_COUNT)
            .map(|tag| self.by_tag(&all, tag))
            .find(are_phases);
        phases.unwrap_or(vec![all])
    }

    fn split_into_volumes(&self, part: FrameIndices) -> Vec<VolumeFrames> {
        let planes_mm = distinct_heights(self.heights_mm(&part));
        let is_whole = |layering: SliceGrid| layering.is_even && layering.slice_count == part.len();
        if planes_mm.len() == part.len() && SliceGrid::of_scan(planes_mm.clone()).is_ok_and(is_whole) {
            return vec![VolumeFrames { frames: part, grouping: FrameGrouping::Plain }];
        }
        let plane = |frame: usize| nearest_height_index(&planes_mm, self.0[frame].height_mm);
        let on_planes = grouped(&part, plane);
        let depth = on_planes.iter().map(Vec::len).max().unwrap_or(1);
        let has_own_planes =
            |part: &FrameIndices| part.iter().map(|&frame| plane(frame)).collect::<BTreeSet<_>>().len() == part.len();
        let tell_apart =
            |parts: &Vec<FrameIndices>| depth > 1 && parts.len() == depth && parts.iter().all(has_own_planes);
        let tagged = (0..PHASE_TAGS.len())
            .map(|tag| self.by_tag(&part, tag))
            .find(tell_apart);
        if let Some(parts) = tagged {
            return self.join_slabs(parts);
        }
        // If the slices are numbered slab by slab, one run goes on from a phase of one slab into another phase of the next.
        let is_complete = depth > 1 && on_planes.iter().all(|on_plane| on_plane.len() == depth);
        let Some(runs) = self.monotonic_runs(&part).filter(|_| !is_complete) else {
            return self.split_by_order(on_planes, depth);
        };
        let (run_count, mut volumes) = (runs.len(), self.join_slabs(runs));
        if volumes.len() > 1 && run_count > volumes.len() {
            volumes
                .iter_mut()
                .for_each(|volume| volume.grouping = FrameGrouping::Guessed);
        }
        volumes
    }

    /// Splits the frames wherever they go back against their main direction. `None` if their order says nothing of
    /// their positions.
    fn monotonic_runs(&self, part: &[usize]) -> Option<Vec<FrameIndices>> {
        let rise_mm = |from: usize, to: usize| self.0[to].height_mm - self.0[from].height_mm;
        let rises: f64 = part.windows(2).map(|pair| rise_mm(pair[0], pair[1]).signum()).sum();
        let runs = part.chunk_by(|&from, &to| rises.signum() * rise_mm(from, to) >= SAME_PLANE_MM);
        runs.map(|run| (run.len() >= MIN_RUN).then(|| run.to_vec())).collect()
    }

    /// Appends each part to the first volume that it does not mostly overlap, or else starts a new volume.
    fn join_slabs(&self, parts: Vec<FrameIndices>) -> Vec<VolumeFrames> {
        let mut volumes = Vec::<VolumeFrames>::new();
        for mut part in parts {
            let Some(volume) = volumes
                .iter_mut()
                .find(|volume| !self.mostly_overlap(&volume.frames, &part))
            else {
                volumes.push(VolumeFrames { frames: part, grouping: FrameGrouping::Plain });
                continue;
            };
            let covered_mm = self.height_range_mm(&volume.frames);
            part.retain(|&frame| !covered_mm.contains(&self.0[frame].height_mm));
            volume.frames.extend(part);
            volume.grouping = FrameGrouping::Joined;
        }
        volumes
    }

    /// Sorts the frames on each plane by trigger time, or else by number. The nth frames of all planes make the nth
    /// volume.
    fn split_by_order(&self, mut on_planes: Vec<FrameIndices>, depth: usize) -> Vec<VolumeFrames> {
        let trigger = PHASE_TAGS.iter().position(|&tag| tag == tags::TRIGGER_TIME);
        for on_plane in &mut on_planes {
            on_plane.sort_by_key(|&frame| trigger.and_then(|tag| self.0[frame].key(tag)));
        }
        let is_complete = on_planes.iter().all(|on_plane| on_plane.len() == depth);
        let volume = |rank: usize| VolumeFrames {
            frames: on_planes
                .iter()
                .filter_map(|on_plane| on_plane.get(rank).copied())
                .collect(),
            grouping: if is_complete { FrameGrouping::Plain } else { FrameGrouping::Guessed },
        };
        (0..depth).map(volume).collect()
    }
}

fn grouped<Key: Ord>(part: &[usize], key: impl Fn(usize) -> Key) -> Vec<FrameIndices> {
    let mut groups = BTreeMap::<Key, FrameIndices>::new();
    part.iter()
        .for_each(|&frame| groups.entry(key(frame)).or_default().push(frame));
    groups.into_values().collect()
}
