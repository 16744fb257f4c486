//! What is to be drawn. Scenes compare cheaply, so that an unchanged one is not drawn again.

use std::sync::Arc;

use coraxis_export::presentation::Picture;
use coraxis_geometry::Plane;
use glam::{DVec4, Vec3};

use super::Camera;

#[derive(Debug, Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Vertex {
    pub position: [f32; 3],
    /// A zero normal turns lighting off.
    pub normal: [f32; 3],
    /// An index into the layer's tints, which is interpolated across a triangle and then rounded. Negative for no tint.
    pub key: f32,
    /// RGB, and then the ambient occlusion factor: 255 where the point is fully lit.
    pub colour: [u8; 4],
    /// Four values: hatching on or off, dots on or off, the darkness of a shadow, and whether `size_mm` is unknown.
    pub marks: [u8; 4],
    /// The thickness of a sheet, or the diameter of a tube.
    pub size_mm: f32,
    /// The direction of a tube.
    pub tangent: [i8; 4],
}

#[derive(Debug, Clone, Default)]
pub struct Geometry {
    pub vertices: Vec<Vertex>,
    pub indices: Vec<u32>,
    /// Whether `indices` holds pairs for lines instead of triples for triangles.
    pub is_lines: bool,
}

impl Geometry {
    pub fn triangles_reaching_below(&self, plane: Plane) -> Vec<[u32; 3]> {
        let is_below = |vertex: &Vertex| plane.signed_distance(Vec3::from(vertex.position).as_dvec3()) <= 0.0;
        let is_below: Vec<bool> = self.vertices.iter().map(is_below).collect();
        let triangles = self.indices.as_chunks::<3>().0.iter().copied();
        triangles
            .filter(|corners| corners.iter().any(|&corner| is_below[corner as usize]))
            .collect()
    }

    /// Simplifies the mesh by merging the vertices in each cube of side `cell` (Rossignac and Borrel, 1993). It is for
    /// meshes too large for a GPU buffer.
    pub fn coarsened(&self, cell: f32) -> Self {
        // Keys further apart than this must not be interpolated.
        const MAX_KEY_STEP: f32 = 24.0;
        let mut coarse = Self::default();
        let mut clusters = rustc_hash::FxHashMap::default();
        let mut cluster = |vertex: &Vertex| {
            // The two sides of something thin stay apart, or it would vanish.
            let normal = Vec3::from(vertex.normal);
            let side = normal.abs().max_position();
            *clusters
                .entry(((Vec3::from(vertex.position) / cell).floor().as_ivec3(), side, normal[side] > 0.0))
                .or_insert_with(|| {
                    coarse.vertices.push(*vertex);
                    coarse.vertices.len() as u32 - 1
                })
        };
        let merged: Vec<u32> = self.vertices.iter().map(&mut cluster).collect();
        for mut corners in self
            .indices
            .as_chunks::<3>()
            .0
            .iter()
            .map(|corners| corners.map(|vertex| merged[vertex as usize]))
        {
            if corners[0] == corners[1] || corners[1] == corners[2] || corners[2] == corners[0] {
                continue;
            }
            let key = coarse.vertices[corners[0] as usize].key;
            for corner in &mut corners[1..] {
                let vertex = coarse.vertices[*corner as usize];
                if (vertex.key - key).abs() > MAX_KEY_STEP {
                    coarse.vertices.push(Vertex { key, ..vertex });
                    *corner = coarse.vertices.len() as u32 - 1;
                }
            }
            coarse.indices.extend(corners);
        }
        coarse
    }
}

/// Reference-counted geometry that compares by pointer, so it is equal only to its own clones.
#[derive(Debug, Clone)]
pub struct SharedGeometry(pub Arc<Geometry>);

impl From<Geometry> for SharedGeometry {
    fn from(geometry: Geometry) -> Self {
        Self(Arc::new(geometry))
    }
}

impl PartialEq for SharedGeometry {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

/// One entry of a scene's colour lookup table: RGB, and a byte that packs a weight with flags for stripes and outline.
#[derive(Debug, Clone, Copy, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Tint([u8; 4]);

impl Tint {
    /// `weight` says how far, from 0 to 1, the colour replaces a vertex's own.
    pub fn new([red, green, blue]: [u8; 3], weight: f32) -> Self {
        Self([red, green, blue, (weight * 63.0).round() as u8])
    }

    pub fn striped_if(mut self, is_striped: bool) -> Self {
        self.0[3] |= u8::from(is_striped) << 6;
        self
    }

    pub fn outlined_if(mut self, is_outlined: bool) -> Self {
        self.0[3] |= u8::from(is_outlined) << 7;
        self
    }
}

/// A picture that covers a flat layer.
#[derive(Debug, Clone)]
pub struct PlanarTexture {
    pub picture: Arc<Picture>,
    /// Matrix rows that map a point to fractions of the picture's width and height, from its top left.
    pub rows: [DVec4; 2],
}

impl PartialEq for PlanarTexture {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.picture, &other.picture) && self.rows == other.rows
    }
}

/// Colours a layer by its vertices' sizes.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct ColourRamp {
    /// Where its colours start among the tints, and how many there are. One more follows, for a size that is not known.
    pub offset: usize,
    pub stops: usize,
    /// The sizes at the first stop and at the last.
    pub sizes_mm: [f32; 2],
}

#[derive(Debug, Clone, PartialEq)]
pub struct Layer {
    pub geometry: SharedGeometry,
    pub opacity: f32,
    /// A glossy layer also counts as lying in front of the outlined region, and gets no outline round it.
    pub is_glossy: bool,
    pub tint_offset: usize,
    /// Whatever is above this plane is cut away.
    pub clip_plane: Option<Plane>,
    /// Colours the layer by sector. Holds the matrix rows that map a point to its two offsets from the axis and its
    /// ring level, and the index at which the 17 sectors' tints start.
    pub sectors: Option<([DVec4; 3], usize)>,
    pub ramp: Option<ColourRamp>,
    /// A factor on the brightness of lit surfaces.
    pub brightness: f32,
    /// How much of the vertices' shadow is shown, from 0 to 1.
    pub shadow: f32,
    /// If set, the layer is a solid that absorbs X-rays, not a surface. Its tints then give its density and colour.
    pub absorption_per_mm: Option<f32>,
    pub texture: Option<PlanarTexture>,
}

impl Layer {
    pub fn new(geometry: &SharedGeometry) -> Self {
        Self {
            geometry: geometry.clone(),
            opacity: 1.0,
            is_glossy: false,
            tint_offset: 0,
            clip_plane: None,
            sectors: None,
            ramp: None,
            brightness: 1.0,
            shadow: 0.0,
            absorption_per_mm: None,
            texture: None,
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Scene {
    pub camera: Camera,
    /// Translucent layers are drawn after the opaque ones, in this order.
    pub layers: Vec<Layer>,
    pub tints: Vec<Tint>,
    pub background: [u8; 3],
    pub outline: [u8; 3],
    pub stripes: [u8; 3],
    /// The output's size in pixels.
    pub size: [u32; 2],
    /// Pixels per screen point, which sets the width of outlines and hatching.
    pub pixels_per_point: f32,
    /// The scene is drawn at this multiple of `size` and then scaled down.
    pub supersampling: f32,
    /// A draft is for a software driver, and is shown only briefly. Its outline is not smoothed.
    pub is_draft: bool,
}
