//! Tells whether a segmentation was made on a scan, without keeping what identifies either.

use std::collections::BTreeSet;
use std::hash::{BuildHasher, RandomState};
use std::sync::LazyLock;

use crate::notice::{Notice, NoticeKind};

/// Stands for an identifier. It is keyed afresh in each run of the program, so it tells nothing to any other.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Token(u64);

impl Token {
    /// `None` for an empty identifier.
    pub fn of(identifier: &str) -> Option<Self> {
        static KEY: LazyLock<RandomState> = LazyLock::new(RandomState::new);
        (!identifier.is_empty()).then(|| Self(KEY.hash_one(identifier)))
    }
}

/// What a scan is, or what a segmentation refers to. An empty set is unknown.
#[derive(Debug, Clone, Default)]
pub struct ScanIdentity {
    pub(crate) patients: BTreeSet<Token>,
    pub(crate) frames_of_reference: BTreeSet<Token>,
    pub(crate) series: BTreeSet<Token>,
    pub(crate) images: BTreeSet<Token>,
    pub(crate) phase_percent: Option<f64>,
}

fn differ(a: &BTreeSet<Token>, b: &BTreeSet<Token>) -> bool {
    !a.is_empty() && !b.is_empty() && a.is_disjoint(b)
}

impl ScanIdentity {
    /// How closely this segmentation points at a scan; greater is closer.
    pub(crate) fn closeness(&self, scan: &Self) -> [bool; 5] {
        [
            !differ(&self.patients, &scan.patients),
            !differ(&self.frames_of_reference, &scan.frames_of_reference),
            !self.series.is_disjoint(&scan.series),
            self.phase_percent.is_some() && self.phase_percent == scan.phase_percent,
            !self.images.is_disjoint(&scan.images),
        ]
    }

    /// The gravest way in which this segmentation does not belong to a scan.
    pub fn mismatch(&self, scan: &Self) -> Option<Notice> {
        let is_other_phase = self
            .phase_percent
            .zip(scan.phase_percent)
            .is_some_and(|(own, other)| own != other);
        let is_other_series = if self.images.is_empty() {
            differ(&self.series, &scan.series)
        } else {
            differ(&self.images, &scan.images)
        };
        let (kind, message) = match () {
            _ if differ(&self.patients, &scan.patients) => (
                NoticeKind::OtherPatient,
                "The scan and the segmentation have different patient IDs. Check that both are of the same person.",
            ),
            _ if differ(&self.frames_of_reference, &scan.frames_of_reference) => (
                NoticeKind::OtherSeries,
                "The segmentation is in another frame of reference than the scan, so the two may not line up. Open the scan that it was made on.",
            ),
            _ if is_other_series || is_other_phase => (
                NoticeKind::OtherSeries,
                "The segmentation refers to other images than these, which may show another phase of the heartbeat. Open the series that it was made on.",
            ),
            _ => return None,
        };
        Some(Notice::new(kind, message))
    }
}
