//! The series in some files and folders.

use std::path::PathBuf;

use coraxis_geometry::progress::Progress;
use glam::DVec3;

use super::choice;
use super::record::{Scan, ScanFacts, ScanOrigin};
use super::series::ScanSeries;
use crate::dicom::{DicomListing, DicomVolumes, is_dicom};
use crate::error::{Fault, ImportError};
use crate::identity::ScanIdentity;
use crate::notice::{Notice, NoticeKind};
use crate::{files, formats};

pub struct ScanCatalogue {
    paths: Vec<PathBuf>,
    /// There is at least one.
    series: Vec<ScanSeries>,
    notices: Vec<Notice>,
}

impl ScanCatalogue {
    /// Reads only headers. One slice of a series stands for the DICOM files beside it.
    pub fn of(paths: &[PathBuf], progress: &Progress) -> Result<Self, ImportError> {
        progress.stage("finding the scan", || match Self::of_exactly(paths, progress) {
            Err(refusal @ ImportError { fault: Fault::NoScan(_), .. }) => match paths {
                [only] if is_dicom(only) => Self::from_folder_of(only, progress).ok_or(refusal),
                _ => Err(refusal),
            },
            outcome => outcome,
        })
    }

    fn from_folder_of(slice: &PathBuf, progress: &Progress) -> Option<Self> {
        let folder = std::path::absolute(slice).ok()?.parent()?.to_owned();
        let is_directory = slice.file_name()?.eq_ignore_ascii_case("DICOMDIR");
        let mut catalogue = Self::of_exactly(&[folder], progress).ok()?;
        let has_slice = |series: &ScanSeries| match series {
            ScanSeries::Dicom(stack) => stack.files().any(|file| file.file_name() == slice.file_name()),
            ScanSeries::File(_) => false,
        };
        catalogue.series.retain(|series| is_directory || has_slice(series));
        catalogue.paths = vec![slice.clone()];
        (!catalogue.series.is_empty()).then_some(catalogue)
    }

    fn of_exactly(paths: &[PathBuf], progress: &Progress) -> Result<Self, ImportError> {
        let (mut dicom_files, mut series) = (Vec::new(), Vec::new());
        for path in paths {
            let in_file = |fault: Fault| fault.in_file(path.display());
            if files::is_archive(path) {
                dicom_files.extend(DicomListing::of(path, progress).map_err(in_file)?.images);
                let members = files::members(path).map_err(in_file)?;
                let images = members
                    .iter()
                    .filter(|member| formats::is_grey_volume(member, progress));
                series.extend(images.filter_map(|member| ScanSeries::in_file(member).ok()).flatten());
            } else if path.is_dir() || is_dicom(path) {
                dicom_files.extend(DicomListing::of(path, progress).map_err(in_file)?.images);
            } else {
                series.extend(ScanSeries::in_file(path).map_err(in_file)?);
            }
        }
        let in_first = |fault: Fault| fault.in_file(paths.first().cloned().unwrap_or_default().display());
        let archive = DicomVolumes::of(&dicom_files, progress).map_err(|cancelled| in_first(cancelled.into()))?;
        series.extend(archive.stacks.into_iter().map(ScanSeries::Dicom));
        if series.is_empty() {
            let why = if dicom_files.is_empty() {
                "there is no DICOM image in it"
            } else {
                "no two of its images are slices of one volume"
            };
            return Err(archive.first_error.unwrap_or_else(|| in_first(Fault::NoScan(why))));
        }
        Ok(Self { paths: paths.to_vec(), series, notices: archive.notices })
    }

    /// The title of each series. A title may name the patient.
    pub fn titles(&self) -> Vec<String> {
        self.series.iter().map(ScanSeries::title).collect()
    }

    /// Reads the series with this number, counted from 0, or else the one that the segmentations refer to, or that best suits these points
    /// in the arteries' lumen.
    pub fn read(
        &self,
        wanted: Option<usize>,
        lumen: &[DVec3],
        segmented: &[&ScanIdentity],
        progress: &Progress,
    ) -> Result<Scan, ImportError> {
        let in_first = |fault: Fault| fault.in_file(self.paths[0].display());
        let chosen = wanted.unwrap_or_else(|| choice::best(&self.series, lumen, segmented, progress));
        let missing = || in_first(Fault::WhichSeries { wanted: chosen + 1, available: self.series.len() });
        let series = self.series.get(chosen).ok_or_else(missing)?;
        let image = progress.stage("reading the scan", || series.read(progress))?;
        log::info!("read {}: {} voxels, series {} of {}", series.format(), image.size(), chosen + 1, self.series.len());

        let is_hounsfield = series.is_hounsfield(&image);
        let mut notices = [self.notices.clone(), series.notices()].concat();
        notices.extend(choice::notice(&self.series, chosen, segmented, wanted.is_some()));
        notices.extend(
            series
                .identity()
                .and_then(|own| segmented.iter().find_map(|source| source.mismatch(own))),
        );
        notices.extend((!is_hounsfield).then(|| {
            Notice::new(
                NoticeKind::NotHounsfield,
                "Its values are not Hounsfield units, so no attenuation is given and no calcium is sought.",
            )
        }));
        let facts = ScanFacts {
            format: series.format().into(),
            voxels: image.size(),
            spacing_mm: image.spacing_mm(),
            is_hounsfield,
            notices,
        };
        let origin = ScanOrigin {
            paths: self.paths.clone(),
            titles: self.titles(),
            series: chosen,
            identity: series.identity().cloned(),
        };
        Ok(Scan { image, facts, origin: Some(origin) })
    }
}
