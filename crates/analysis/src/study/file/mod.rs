//! The `.coraxis` study file; `docs/study-file.md` gives its layout.

mod version_1;

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::path::Path;
use std::sync::Arc;

use coraxis_geometry::Mesh;
use coraxis_import::image::{PackedImage, PackedLayout};
use coraxis_import::notice::Notice;
use coraxis_import::{CoordinateFrame, MAX_TRIANGLES, ScanFacts, SourceMesh, SurfaceOrigin, Unit};
use flate2::Compression;
use flate2::bufread::GzDecoder;
use flate2::write::GzEncoder;
use glam::DVec3;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::caliper::Caliper;
use super::contents::{Settings, Study, SupplyRule};
use super::delivery::Delivery;
use super::edits::Edits;
use super::error::StudyError;
use super::input::{Input, Role};
use super::plan::{Plan, PlanId, Stent};
use super::stored_scan::StorableScan;
use super::structures::{LabelledVessel, Structure};
use crate::anatomy::Naming;
use crate::axis::Anchor;
use crate::pressure::BoundaryConditions;
use crate::study::stored_scan::StoredScan;

pub const EXTENSION: &str = "coraxis";
const MAGIC: &[u8; 8] = b"CORAXIS\n";
const VERSION: u32 = 7;
/// Far more than any real study needs. A corrupt length is refused before the manifest is read.
const MAX_MANIFEST_BYTES: u32 = 64 << 20;
/// Meshes shrink little further at higher levels, which take much longer.
const COMPRESSION: Compression = Compression::new(3);

/// A study, together with the other contents of its file.
pub struct SavedStudy {
    pub study: Study,
    /// The window's camera, plane and layers. Only the window interprets them.
    pub view: serde_json::Value,
    /// The main figures at the time of saving, by name.
    pub figures: BTreeMap<String, f64>,
    /// Whether the file has a scan that could not be read.
    pub has_damaged_scan: bool,
    /// The scan to store. Set only for writing; after reading, the scan is in `study`.
    pub(crate) scan: Option<Arc<dyn StorableScan>>,
}

/// The JSON part of the file. It is generic over the edits `E` and the obstructions `O`, which differ between versions.
/// Version 1 stores a target patch as a pair, which serde reads into the same fields.
#[derive(Serialize, Deserialize)]
struct Manifest<E, O> {
    written_by: String,
    label: String,
    meshes: Vec<MeshEntry>,
    settings: Settings,
    edits: E,
    obstructions: Vec<O>,
    delivery: Delivery,
    #[serde(default)]
    calipers: Vec<Caliper>,
    #[serde(default)]
    conditions: BoundaryConditions,
    #[serde(default)]
    stents: Vec<Stent>,
    /// With `stents`, plan A.
    #[serde(default)]
    bypasses: Vec<Anchor>,
    #[serde(default)]
    plan_b: Plan,
    #[serde(default)]
    chosen_plan: PlanId,
    #[serde(default)]
    conclusion: String,
    body_surface_m2: Option<f64>,
    scan: Option<ScanEntry>,
    #[serde(default)]
    omits_voxels: bool,
    ventricle_mass_g: Option<f64>,
    #[serde(default)]
    shows_withheld: bool,
    view: serde_json::Value,
    figures: BTreeMap<String, f64>,
}

#[derive(Serialize, Deserialize)]
struct ScanEntry {
    facts: ScanFacts,
    layout: PackedLayout,
}

#[derive(Serialize, Deserialize)]
struct MeshEntry {
    role: Option<Role>,
    unit: Option<Unit>,
    #[serde(default)]
    structure: Option<Structure>,
    #[serde(default)]
    vessels: Vec<LabelledVessel>,
    frame: Option<CoordinateFrame>,
    /// Absent before version 4, when only a label map stated its unit.
    is_in_mm: Option<bool>,
    slice_step_mm: Option<DVec3>,
    format: String,
    #[serde(default)]
    origin: SurfaceOrigin,
    triangles_read: usize,
    notices: Vec<Notice>,
    vertices: u64,
    triangles: u64,
}

impl SavedStudy {
    /// A study with no view, figures or scan.
    pub fn bare(study: Study) -> Self {
        Self {
            study,
            view: serde_json::Value::Null,
            figures: BTreeMap::new(),
            has_damaged_scan: false,
            scan: None,
        }
    }

    pub fn write_to(&self, mut out: impl Write) -> io::Result<()> {
        let Study {
            label,
            inputs,
            settings,
            edits,
            obstructions,
            delivery,
            calipers,
            conditions,
            plans: [Plan { stents, bypasses }, plan_b],
            chosen_plan,
            conclusion,
            body_surface_m2,
            omits_voxels,
            ventricle_mass_g,
            shows_withheld,
            scan: _,
        } = self.study.clone();
        let placed = self.scan.as_ref().filter(|_| !omits_voxels);
        let kept = placed.map(|scan| scan.stored()).transpose()?.flatten();
        let entry = |input: &Input| {
            let SourceMesh {
                mesh,
                format,
                origin,
                triangles_read,
                frame,
                is_in_mm,
                slice_step_mm,
                notices,
                groups: _,
            } = &*input.source;
            let (vertices, triangles) = (mesh.vertices.len() as u64, mesh.triangles.len() as u64);
            MeshEntry {
                role: input.role,
                unit: input.unit,
                structure: input.structure,
                vessels: input.vessels.to_vec(),
                frame: *frame,
                is_in_mm: Some(*is_in_mm),
                slice_step_mm: *slice_step_mm,
                format: format.clone(),
                origin: *origin,
                triangles_read: *triangles_read,
                notices: notices.clone(),
                vertices,
                triangles,
            }
        };
        let (written_by, meshes) = (env!("CARGO_PKG_VERSION").into(), inputs.iter().map(entry).collect());
        let (view, figures) = (self.view.clone(), self.figures.clone());
        let manifest = serde_json::to_vec(&Manifest {
            written_by,
            label,
            meshes,
            settings,
            edits,
            obstructions: obstructions.raw,
            delivery,
            calipers,
            conditions,
            stents,
            bypasses,
            plan_b,
            chosen_plan,
            conclusion,
            body_surface_m2,
            scan: kept.as_ref().map(|kept| ScanEntry {
                facts: kept.facts.clone(),
                layout: kept.voxels.layout.clone(),
            }),
            omits_voxels,
            ventricle_mass_g,
            shows_withheld,
            view,
            figures,
        })?;
        out.write_all(MAGIC)?;
        out.write_all(&VERSION.to_le_bytes())?;
        let mut packed = GzEncoder::new(out, COMPRESSION);
        packed.write_all(&(manifest.len() as u32).to_le_bytes())?;
        packed.write_all(&manifest)?;
        for mesh in inputs.iter().map(|input| &input.source.mesh) {
            packed.write_all(
                &mesh
                    .vertices
                    .iter()
                    .flat_map(DVec3::to_array)
                    .flat_map(f64::to_le_bytes)
                    .collect::<Vec<u8>>(),
            )?;
            packed.write_all(
                &mesh
                    .triangles
                    .iter()
                    .flatten()
                    .flat_map(|index| index.to_le_bytes())
                    .collect::<Vec<u8>>(),
            )?;
        }
        let mut out = packed.finish()?;
        for slice in kept.iter().flat_map(|kept| &kept.voxels.slices) {
            out.write_all(slice)?;
        }
        out.flush()
    }

    pub fn open(path: &Path) -> Result<Self, StudyError> {
        let refuse = |reason: String| StudyError::BadStudyFile { file: path.display().to_string(), reason };
        let mut file = BufReader::new(
            File::open(path).map_err(|error| refuse(format!("the file cannot be read ({error}). Check its path.")))?,
        );
        let damaged = |error: io::Error| {
            refuse(format!("the study is damaged ({error}). Open a backup, or the original meshes."))
        };
        let head: [u8; 12] = read_array(&mut file).map_err(damaged)?;
        let version = head
            .strip_prefix(MAGIC)
            .and_then(|rest| rest.first_chunk())
            .map(|&version| u32::from_le_bytes(version));
        log::info!("opening a study of version {version:?}");
        let saved = match version {
            Some(1) => read_body::<version_1::EditsV1, version_1::Point>(GzDecoder::new(file)).map_err(damaged),
            // Later versions only add fields and values.
            Some(2..=VERSION) => read_body::<Edits, Anchor>(GzDecoder::new(file)).map_err(damaged),
            Some(version) if version > VERSION => Err(refuse(format!(
                "the study is in format {version}, and this release reads up to {VERSION}. Install a newer Coraxis."
            ))),
            _ => Err(refuse("this is not a Coraxis study. Open meshes with --arteries and --myocardium.".into())),
        };
        Ok(if version < Some(7) { saved?.with_rules_of_version_6() } else { saved? })
    }

    /// Keeps the names and the figures that the study had.
    fn with_rules_of_version_6(mut self) -> Self {
        self.study.edits.vessels.naming = Naming::Version6;
        self.study.settings.supply = Some(SupplyRule::All);
        self
    }
}

/// Whether a file is a study, judging by its first bytes or, in case those are damaged, by its extension.
pub fn is_study(path: &Path) -> bool {
    let has_magic = || {
        File::open(path)
            .and_then(|mut file| read_array(&mut file))
            .is_ok_and(|head| head == *MAGIC)
    };
    path.is_file()
        && (has_magic()
            || path
                .extension()
                .is_some_and(|extension| extension.eq_ignore_ascii_case(EXTENSION)))
}

fn read_array<const N: usize>(stream: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    stream.read_exact(&mut bytes).map(|()| bytes)
}

/// The buffer grows only as data arrives, so a corrupt count cannot cause a huge allocation.
fn read_bytes(stream: &mut impl Read, count: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    stream.take(count).read_to_end(&mut bytes)?;
    if bytes.len() as u64 == count {
        Ok(bytes)
    } else {
        Err(io::Error::other("it ends too soon"))
    }
}

fn read_numbers<T, const N: usize>(
    stream: &mut impl Read,
    count: u64,
    decode: impl Fn([u8; N]) -> T,
) -> io::Result<Vec<T>> {
    let bytes = read_bytes(stream, N as u64 * count)?;
    Ok(bytes.as_chunks().0.iter().copied().map(decode).collect())
}

fn read_scan(ScanEntry { facts, layout }: ScanEntry, mut stream: impl Read) -> io::Result<StoredScan> {
    let slices = layout
        .lengths
        .iter()
        .map(|&length| read_bytes(&mut stream, length.into()));
    let slices = slices.collect::<io::Result<_>>()?;
    Ok(StoredScan { facts, voxels: PackedImage { layout, slices } })
}

fn read_body<E, O>(mut stream: GzDecoder<BufReader<File>>) -> io::Result<SavedStudy>
where
    E: DeserializeOwned + Into<Edits>,
    O: DeserializeOwned + Into<Anchor>,
{
    let require = |holds: bool, what: &str| {
        if holds { Ok(()) } else { Err(io::Error::other(what.to_owned())) }
    };
    let length = u32::from_le_bytes(read_array(&mut stream)?);
    require(length <= MAX_MANIFEST_BYTES, "its manifest is too long")?;
    let manifest: Manifest<E, O> = serde_json::from_slice(&read_bytes(&mut stream, length.into())?)?;
    let mut inputs = Vec::new();
    for (
        number,
        MeshEntry {
            role,
            unit,
            structure,
            vessels,
            frame,
            is_in_mm,
            slice_step_mm,
            format,
            origin,
            triangles_read,
            notices,
            vertices,
            triangles,
        },
    ) in (1..).zip(manifest.meshes)
    {
        require(
            (1..=MAX_TRIANGLES).contains(&triangles) && vertices <= 3 * MAX_TRIANGLES,
            "a mesh has an impossible size",
        )?;
        let coordinates = read_numbers(&mut stream, 3 * vertices, f64::from_le_bytes)?;
        let indices = read_numbers(&mut stream, 3 * triangles, u32::from_le_bytes)?;
        require(
            coordinates.iter().all(|value| value.abs() < 1e9)
                && indices.iter().all(|&index| u64::from(index) < vertices),
            "a mesh is not valid",
        )?;
        let mesh = Mesh {
            vertices: coordinates.chunks_exact(3).map(DVec3::from_slice).collect(),
            triangles: indices.as_chunks().0.to_vec(),
        };
        let is_in_mm = is_in_mm.unwrap_or(["NIfTI", "NRRD"].contains(&format.as_str()));
        let source = SourceMesh {
            mesh,
            format,
            origin,
            triangles_read,
            frame,
            is_in_mm,
            slice_step_mm,
            groups: Vec::new(),
            notices,
        };
        inputs.push(Input {
            unit,
            structure,
            vessels: vessels.into(),
            ..Input::new(format!("Saved mesh {number}"), source, role)
        });
    }
    // Reading to the end verifies the checksum.
    require(stream.read(&mut [0])? == 0, "it has data after its last mesh")?;
    let Manifest {
        label,
        settings,
        edits,
        obstructions,
        delivery,
        calipers,
        conditions,
        stents,
        bypasses,
        plan_b,
        chosen_plan,
        conclusion,
        body_surface_m2,
        scan,
        omits_voxels,
        ventricle_mass_g,
        shows_withheld,
        view,
        figures,
        ..
    } = manifest;
    // The meshes and the edits have a checksum of their own, so they are whole whatever follows them.
    let scan = scan
        .map(|entry| read_scan(entry, stream.into_inner())?.unpacked())
        .transpose();
    let (has_damaged_scan, scan) = (scan.is_err(), scan.unwrap_or_default());
    require((0.0..=6.0).contains(&settings.flow_exponent), "its flow exponent is out of range")?;
    require(
        ventricle_mass_g.is_none_or(|mass_g| Study::VENTRICLE_MASS_G.contains(&mass_g)),
        "its ventricle's mass is out of range",
    )?;
    require(
        body_surface_m2.is_none_or(|area_m2| Study::BODY_SURFACE_M2.contains(&area_m2)),
        "its body surface is out of range",
    )?;
    let plans = [Plan { stents, bypasses }, plan_b];
    require(plans.iter().all(Plan::is_valid), "a stent's diameter is out of range")?;
    require(conditions.is_valid(), "its aortic pressure or its flow is out of range")?;
    let (edits, obstructions) = (edits.into(), obstructions.into_iter().map(O::into).collect());
    Ok(SavedStudy {
        study: Study {
            label,
            inputs: inputs.into(),
            settings,
            edits,
            obstructions,
            delivery,
            calipers,
            conditions,
            plans,
            chosen_plan,
            conclusion,
            body_surface_m2,
            scan: scan.map(Arc::new),
            omits_voxels,
            ventricle_mass_g,
            shows_withheld,
        },
        view,
        figures,
        has_damaged_scan,
        scan: None,
    })
}
