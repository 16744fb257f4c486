//! The inputs as they were read, to show while they are analysed.

use coraxis_analysis::anatomy::CArmAngle;
use coraxis_analysis::study::Input;
use coraxis_analysis::territory::TerritoryMesh;
use coraxis_export::presentation::palette::Rgb;
use coraxis_geometry::Bounds;
use coraxis_import::CoordinateFrame;
use glam::DVec3;

use super::poses::arm_camera;
use super::surface::surface;
use crate::render::{Layer, Scene, SharedGeometry};

/// The unit is not known yet, so the inputs are scaled to about a heart's size.
const DIAGONAL_MM: f64 = 180.0;
/// A larger input takes too long to draw, or does not fit a graphics buffer.
const MAX_TRIANGLES: usize = 2_000_000;
const EXTENT_POINTS: usize = 1500;

pub struct Preview {
    meshes: Vec<SharedGeometry>,
    extent: Vec<DVec3>,
}

impl Preview {
    pub fn new(inputs: &[Input]) -> Option<Self> {
        let sources = || inputs.iter().map(|input| &input.source);
        if sources().map(|source| source.mesh.triangles.len()).sum::<usize>() > MAX_TRIANGLES {
            return None;
        }
        let in_lps = |frame: Option<CoordinateFrame>, point: DVec3| match frame {
            Some(CoordinateFrame::Ras) => CoordinateFrame::half_turn(point),
            _ => point,
        };
        let extent: Vec<DVec3> = sources()
            .flat_map(|source| {
                let points = source
                    .mesh
                    .vertices
                    .iter()
                    .step_by(source.mesh.vertices.len() / EXTENT_POINTS + 1);
                points.map(|&point| in_lps(source.frame, point))
            })
            .collect();
        let bounds = Bounds::of(extent.iter().copied());
        let scale = Some(DIAGONAL_MM / bounds.diagonal()).filter(|scale| scale.is_normal())?;
        let placed = |point: DVec3| (point - bounds.centre()) * scale;
        let meshes = sources().map(|source| {
            let mut mesh = source.mesh.clone();
            mesh.transform(|point| placed(in_lps(source.frame, point)));
            if mesh.volume() < 0.0 {
                mesh.flip();
            }
            let normals = mesh.vertex_normals();
            surface(&TerritoryMesh::uniform(mesh, -1.0), &normals).into()
        });
        Some(Self {
            meshes: meshes.collect(),
            extent: extent.into_iter().map(placed).collect(),
        })
    }

    pub fn scene(&self, size: [u32; 2], background: Rgb) -> Scene {
        let aspect = f64::from(size[0]) / f64::from(size[1]);
        Scene {
            camera: arm_camera(CArmAngle::new(25.0, 30.0)).fitted(self.extent.iter().copied(), aspect),
            layers: self.meshes.iter().map(Layer::new).collect(),
            tints: Vec::new(),
            background,
            outline: background,
            stripes: background,
            size,
            pixels_per_point: 1.0,
            supersampling: 1.0,
            is_draft: true,
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use coraxis_analysis::phantom::demo;

    use super::*;

    #[test]
    fn inputs_in_metres_and_inside_out_look_as_they_do_in_millimetres() {
        let mut inputs = demo::study().inputs.raw;
        let usual = Preview::new(&inputs).unwrap();
        for input in &mut inputs {
            let mesh = &mut Arc::make_mut(&mut input.source).mesh;
            mesh.transform(|point| point / 1000.0);
            mesh.flip();
        }
        let odd = Preview::new(&inputs).unwrap();
        assert_eq!(odd.scene([400, 300], [0; 3]).layers.len(), inputs.len());
        for (SharedGeometry(odd), SharedGeometry(usual)) in odd.meshes.iter().zip(&usual.meshes) {
            for (odd, usual) in odd.vertices.iter().zip(&usual.vertices) {
                assert!(glam::Vec3::from(odd.position).distance(usual.position.into()) < 1e-3);
                assert!(glam::Vec3::from(odd.normal).distance(usual.normal.into()) < 1e-3);
            }
        }
    }
}
