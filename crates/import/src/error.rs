//! Why an input cannot be used, and the limits on its size.

use std::fmt::Display;

use coraxis_geometry::progress::Cancelled;

pub const MAX_TRIANGLES: u64 = 20_000_000;
pub const MAX_VOXELS: u64 = 1 << 30;
/// More than any atlas of the body has: a volume with more values is an image.
pub const MAX_LABELS: usize = 300;
pub const MAX_FILE_BYTES: u64 = 4 << 30;
/// The limit on a surface's area. Both ventricles have about 60,000 mm²; the arteries with the whole aorta have less.
const MAX_SURFACE_MM2: f64 = 400_000.0;
/// Deflate cannot expand data by more than this factor, which exposes a header that overstates its size.
pub const MAX_INFLATION: u64 = 1040;

/// An input that cannot be used.
#[derive(Debug, thiserror::Error)]
#[error("{file}: {fault}")]
pub struct ImportError {
    pub file: String,
    pub fault: Fault,
}

/// What is wrong with an input. Each message gives the cause, then the remedy.
#[derive(Debug, thiserror::Error)]
pub enum Fault {
    #[error("the file cannot be read ({0}). Check its path and its permissions.")]
    Unreadable(#[from] std::io::Error),
    #[error("this is not a file. Choose the mesh or label map itself.")]
    NotAFile,
    #[error("the file is empty. Export or copy it again.")]
    Empty,
    #[error(
        "this is {0}. Export the segmentation as STL, OBJ, PLY, VTP, VTK, glTF, 3MF, NIfTI, NRRD, MetaImage or DICOM SEG."
    )]
    WrongKind(&'static str),
    #[error(
        "this is a scan, such as DICOM, and not a segmentation. Open the meshes or labels first, and add it to them; or give it with --image."
    )]
    IsScan,
    #[error("it holds no CT or MR scan: {0}. Give a DICOM folder, or a NIfTI, NRRD or MetaImage file.")]
    NoScan(&'static str),
    #[error("{0} is not supported. Export the scan again as uncompressed DICOM, or as NIfTI.")]
    UnsupportedScan(String),
    #[error("it holds {0} files or more. Choose the folder of one examination.")]
    TooManyFiles(usize),
    #[error("it holds {available} series, and none is number {wanted}. Choose one from 1 to {available}.")]
    WhichSeries { wanted: usize, available: usize },
    #[error("the file ends too soon: {0}. Copy or export it again.")]
    CutShort(String),
    #[error("the file is damaged: {0}. Export it again.")]
    Damaged(String),
    #[error("{0} is not supported. Export it again as binary STL, or as a NIfTI label map.")]
    Unsupported(String),
    #[error("it holds {0} triangles, and the limit is {MAX_TRIANGLES}. Decimate the mesh.")]
    TooManyTriangles(u64),
    #[error("it has {0} voxels, and the limit is {MAX_VOXELS}. Crop the volume to the heart.")]
    TooManyVoxels(u64),
    #[error("it is larger than the limit of 4 GiB. Export it in a binary or compressed format, or decimate it.")]
    TooLarge,
    #[error("there is not enough memory for it. Crop it to the heart, or free some memory.")]
    OutOfMemory,
    #[error("the archive has a password, or an unusual compression. Unpack it, and open its files.")]
    LockedArchive,
    #[error("it holds no triangles. Check that the segment is not empty, and export it as a surface.")]
    NoTriangles,
    #[error("its triangles enclose no volume. Export the closed surface of the segment.")]
    NoVolume,
    #[error("it is {0:.0} mm across, far too large for a heart. Check the file, and set its unit.")]
    Oversized(f64),
    #[error(
        "it has so many values that it must be an image, or labels that interpolation has blurred beyond repair; the limit \
         is {MAX_LABELS} labels. Segment it first, resample the labels with nearest neighbours, or save fewer of them."
    )]
    NotLabels,
    #[error(
        "its surface is about {0:.1} m², many times that of a heart and its arteries. It looks like a thresholded scan; \
         segment the structure alone."
    )]
    TooMuchSurface(f64),
    #[error(
        "it is a series of {0} volumes, such as the phases of a heartbeat or a channel for each label. Save one phase, as one map of labels."
    )]
    Series(u64),
    #[error("its data are in another file, which cannot be read ({0}). Keep the two files together in one folder.")]
    NoDataFile(std::io::Error),
    #[error("it holds no mesh or label map with anything in it. Choose the segmentation's own files.")]
    NothingToOpen,
    #[error("every voxel is background. Check that the segmentation was saved.")]
    NoLabels,
    #[error("{wanted}. It holds {available}; choose with --artery-label or --myocardium-label.")]
    WhichLabel { wanted: String, available: String },
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

impl Fault {
    /// Refuses a surface that is far too large for a heart, before any time is spent on analysing it.
    pub fn check_surface(area_mm2: f64) -> Result<(), Self> {
        if area_mm2 > MAX_SURFACE_MM2 {
            Err(Self::TooMuchSurface(area_mm2 / 1e6))
        } else {
            Ok(())
        }
    }

    /// The same fault, with the remedy that suits a scan rather than a segmentation.
    pub fn reworded_for_scan(self) -> Self {
        match self {
            Self::Unsupported(what) => Self::UnsupportedScan(what),
            Self::WrongKind(what) => Self::NoScan(what),
            other => other,
        }
    }

    pub fn in_file(self, file: impl Display) -> ImportError {
        ImportError { file: file.to_string(), fault: self }
    }
}

pub fn damaged(what: impl Into<String>) -> Fault {
    Fault::Damaged(what.into())
}

pub fn cut_short(what: impl Into<String>) -> Fault {
    Fault::CutShort(what.into())
}

/// An empty list with room for as many values as a header announces. A plain allocation would abort if that fails.
pub fn with_room<T>(count: usize) -> Result<Vec<T>, Fault> {
    let mut values = Vec::new();
    values.try_reserve_exact(count).map_err(|_| Fault::OutOfMemory)?;
    Ok(values)
}
