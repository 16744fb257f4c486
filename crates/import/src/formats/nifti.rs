//! NIfTI-1 and NIfTI-2 single files, in either byte order. Their world is RAS.

use std::io::{self, Read};

use glam::{DAffine3, DMat3, DQuat, DVec3};

use super::scalars::{Encoding, Scalar};
use super::voxels::{self, FourthAxis, StoredVolume, VoxelFormat, VoxelStream};
use super::{text, xml};
use crate::error::{Fault, cut_short, damaged};
use crate::grid::VoxelGrid;
use crate::labels::SegmentName;
use crate::notice::{Notice, NoticeKind};

/// Only this much of the header's extensions is kept, since no table of labels is longer.
const MAX_EXTENSION_BYTES: u64 = 1 << 20;
/// Two voxel sizes agree if they differ by less than this share.
const SIZE_TOLERANCE: f64 = 0.01;

/// Where one version keeps its fields, and in what types.
struct Version {
    header_bytes: usize,
    magic: usize,
    real: Scalar,
    dim: (usize, Scalar),
    datatype: usize,
    pixdim: usize,
    vox_offset: (usize, Scalar),
    scl_slope: usize,
    xyzt_units: (usize, Scalar),
    qform_code: (usize, Scalar),
    quatern_b: usize,
    srow_x: usize,
}

const VERSIONS: [Version; 2] = [
    Version {
        header_bytes: 348,
        magic: 344,
        real: Scalar::Float(4),
        dim: (40, Scalar::Signed(2)),
        datatype: 70,
        pixdim: 76,
        vox_offset: (108, Scalar::Float(4)),
        scl_slope: 112,
        xyzt_units: (123, Scalar::Unsigned(1)),
        qform_code: (252, Scalar::Signed(2)),
        quatern_b: 256,
        srow_x: 280,
    },
    Version {
        header_bytes: 540,
        magic: 4,
        real: Scalar::Float(8),
        dim: (16, Scalar::Signed(8)),
        datatype: 12,
        pixdim: 104,
        vox_offset: (168, Scalar::Signed(8)),
        scl_slope: 176,
        xyzt_units: (500, Scalar::Signed(4)),
        qform_code: (344, Scalar::Signed(4)),
        quatern_b: 352,
        srow_x: 400,
    },
];

fn version_of(head: &[u8]) -> Option<(&'static Version, Encoding)> {
    let first = head.get(..4)?;
    let mut options = VERSIONS
        .iter()
        .flat_map(|v| [(v, Encoding::LittleEndian), (v, Encoding::BigEndian)]);
    options.find(|(version, order)| Scalar::Signed(4).decode(first, *order) == version.header_bytes as f64)
}

pub fn recognises(head: &[u8]) -> bool {
    version_of(head).is_some()
}

struct Header {
    bytes: Vec<u8>,
    version: &'static Version,
    byte_order: Encoding,
}

impl Header {
    fn array<const N: usize>(&self, (offset, scalar): (usize, Scalar)) -> [f64; N] {
        std::array::from_fn(|k| {
            scalar.decode(&self.bytes[offset + k * scalar.size()..][..scalar.size()], self.byte_order)
        })
    }

    fn reals<const N: usize>(&self, offset: usize) -> [f64; N] {
        self.array((offset, self.version.real))
    }
}

/// `max_bytes` is the most that the stream can possibly yield.
pub fn open<'a>(mut stream: impl Read + 'a, max_bytes: u64) -> Result<StoredVolume<'a>, Fault> {
    let mut bytes = vec![0; 4];
    stream.read_exact(&mut bytes).map_err(voxels::stream_fault)?;
    let (version, byte_order) =
        version_of(&bytes).ok_or(Fault::WrongKind("a gzip archive, which has to be unpacked"))?;
    bytes.resize(version.header_bytes, 0);
    stream.read_exact(&mut bytes[4..]).map_err(voxels::stream_fault)?;
    if !bytes[version.magic..].starts_with(b"n+") {
        return Err(Fault::Unsupported("a header whose voxels are in another file".into()));
    }
    let header = Header { bytes, version, byte_order };

    let dim: [f64; 8] = header.array(version.dim);
    let extent = |axis: usize| if axis as f64 <= dim[0] { dim[axis] as u64 } else { 1 };
    if !(1.0..=7.0).contains(&dim[0]) {
        return Err(damaged(format!("it claims {} dimensions", dim[0])));
    }
    let scalar = match header
        .array((version.datatype, Scalar::Signed(2)))
        .map(|code: f64| code as i32)
    {
        [2] => Scalar::Unsigned(1),
        [4] => Scalar::Signed(2),
        [8] => Scalar::Signed(4),
        [16] => Scalar::Float(4),
        [64] => Scalar::Float(8),
        [256] => Scalar::Signed(1),
        [512] => Scalar::Unsigned(2),
        [768] => Scalar::Unsigned(4),
        [1024] => Scalar::Signed(8),
        [1280] => Scalar::Unsigned(8),
        [other] => return Err(Fault::Unsupported(format!("NIfTI data type {other}"))),
    };
    let mut notices = Vec::new();
    let lps_from_index = lps_from_index(&header, &mut notices);
    let grid = VoxelGrid::new([1, 2, 3].map(extent), lps_from_index, &mut notices)?;

    // Four bytes after the header say whether extensions follow; some writers leave the offset at 0.
    let [offset] = header.array(version.vox_offset);
    let gap = (offset as u64).max(version.header_bytes as u64 + 4) - version.header_bytes as u64;
    let (mut between, mut extensions) = (stream.by_ref().take(gap.min(max_bytes)), Vec::new());
    between
        .by_ref()
        .take(MAX_EXTENSION_BYTES)
        .read_to_end(&mut extensions)
        .map_err(voxels::stream_fault)?;
    if extensions.len() as u64 + io::copy(&mut between, &mut io::sink()).map_err(voxels::stream_fault)? < gap {
        return Err(cut_short("its voxels would begin after its end"));
    }
    let [slope, intercept] = header.reals(version.scl_slope);
    let format = if slope.is_normal() && intercept.is_finite() {
        VoxelFormat { scalar, encoding: byte_order, slope, intercept }
    } else {
        VoxelFormat::unscaled(scalar, byte_order)
    };
    Ok(StoredVolume {
        format: "NIfTI",
        grid,
        fourth_axis: FourthAxis::phases((4..8).map(|axis| extent(axis).max(1)).fold(1, u64::saturating_mul)),
        names: label_table(&extensions),
        notices,
        voxels: VoxelStream { stream: Box::new(stream), max_bytes, format },
    })
}

/// The names in a Caret label table, as TotalSegmentator and Connectome Workbench write one:
/// `<Label Key="1" ...><![CDATA[name]]></Label>`.
fn label_table(extensions: &[u8]) -> Vec<SegmentName> {
    const END: &[u8] = b"</LabelTable>";
    let table = text::find(extensions, b"<LabelTable")
        .and_then(|start| extensions.get(start..text::find(extensions, END)? + END.len()));
    let markup = String::from_utf8_lossy(table.unwrap_or_default());
    let Ok(document) = xml::parse(&markup) else {
        return Vec::new();
    };
    let label = |element: roxmltree::Node| {
        let name: String = element.children().filter_map(|child| child.text()).collect();
        Some(SegmentName {
            name: name.replace(char::is_control, "").trim().into(),
            layer: 0,
            value: element.attribute("Key")?.parse().ok()?,
        })
    };
    xml::children(document.root_element(), "Label")
        .filter_map(label)
        .collect()
}

/// The sform, checked against the header's voxel size. Some tools leave the sform as a unit matrix, and give the true
/// size only in `pixdim`.
fn checked_sform(sform: DAffine3, qform: Option<DAffine3>, voxel: DVec3, notices: &mut Vec<Notice>) -> DAffine3 {
    let own = DVec3::from([0, 1, 2].map(|axis| sform.matrix3.col(axis).length()));
    let agree = |a: DVec3, b: DVec3| (a / b).abs_diff_eq(DVec3::ONE, SIZE_TOLERANCE);
    // With a tilted gantry the slices' distance is less than the sform's step, but the volumes are the same.
    let has_same_volume = (sform.matrix3.determinant().abs() / voxel.element_product() - 1.0).abs() < SIZE_TOLERANCE;
    let is_stated = voxel.is_finite() && voxel.min_element() > 0.0 && !agree(voxel, DVec3::ONE);
    let is_contradicted = is_stated && !agree(own, voxel);
    let sizes = |size: DVec3| format!("{:.2} × {:.2} × {:.2}", size.x, size.y, size.z);
    if is_contradicted && agree(own, DVec3::ONE) {
        let message =
            format!("The header's sform is a bare unit matrix; used its voxel size of {} instead.", sizes(voxel));
        notices.push(Notice::new(NoticeKind::SformIgnored, message));
        return qform.unwrap_or(sform * DAffine3::from_scale(voxel));
    } else if is_contradicted && !has_same_volume {
        let message = format!(
            "The header gives two sizes for a voxel, {} and {}; used the first, the sform's.",
            sizes(own),
            sizes(voxel)
        );
        notices.push(Notice::new(NoticeKind::TwoVoxelSizes, message));
    } else if qform.is_some_and(|qform| !sform.abs_diff_eq(qform, 0.01)) {
        notices
            .push(Notice::new(NoticeKind::TwoOrientations, "The header's sform and qform disagree; used the sform."));
    }
    sform
}

fn lps_from_index(header: &Header, notices: &mut Vec<Notice>) -> DAffine3 {
    let version = header.version;
    let [qform_code, sform_code] = header.array(version.qform_code);
    let [handedness, dx, dy, dz] = header.reals(version.pixdim);
    let [b, c, d, x, y, z] = header.reals(version.quatern_b);
    let turn = DQuat::from_xyzw(b, c, d, (1.0 - b * b - c * c - d * d).max(0.0).sqrt());
    let scale = DVec3::new(dx.abs(), dy.abs(), dz.abs() * if handedness < 0.0 { -1.0 } else { 1.0 });
    let qform = DAffine3::from_mat3_translation(
        DMat3::from_quat(turn.normalize()) * DMat3::from_diagonal(scale),
        DVec3::new(x, y, z),
    );
    let rows: [f64; 12] = header.reals(version.srow_x);
    let sform = DAffine3::from_cols_array(&std::array::from_fn(|k| rows[k % 3 * 4 + k / 3]));
    let ras_from_index = if sform_code > 0.0 {
        checked_sform(sform, (qform_code > 0.0).then_some(qform), scale.abs(), notices)
    } else if qform_code > 0.0 {
        qform
    } else {
        notices.push(voxels::no_orientation());
        DAffine3::from_scale(DVec3::new(dx, dy, dz).abs())
    };
    let [units] = header.array(version.xyzt_units);
    let mm_per_unit = match units as u8 & 7 {
        1 => 1000.0,
        3 => 0.001,
        _ => 1.0,
    };
    // Some writers state another unit and leave the numbers in millimetres.
    let is_credible = |mm_per_unit: f64| (0.01..20.0).contains(&(ras_from_index.matrix3.x_axis.length() * mm_per_unit));
    let is_misflagged = !is_credible(mm_per_unit) && is_credible(1.0);
    notices.extend(is_misflagged.then(|| {
        Notice::new(NoticeKind::UnitIgnored, "The header's unit gives impossible voxels; took them as millimetres.")
            .serious_if(true)
    }));
    let mm_per_unit = if is_misflagged { 1.0 } else { mm_per_unit };
    DAffine3::from_scale(DVec3::new(-1.0, -1.0, 1.0) * mm_per_unit) * ras_from_index
}
