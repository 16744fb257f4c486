//! Simplified meshes that stand in for a scene's own while it moves. They are made in the background, one at a time.

use std::sync::{Arc, Weak};
use std::thread::JoinHandle;

use super::{Geometry, Scene, SharedGeometry};

const MAX_ERROR_PIXELS: f64 = 0.5;
/// A smaller mesh is cheap as it is.
const MIN_TRIANGLES: usize = 15_000;
/// A younger mesh may be a cut face that changes in every frame.
const MIN_AGE_S: f64 = 0.2;
/// A smaller error would save few triangles.
const MIN_ERROR_MM: f32 = 0.02;

struct StandIn<T> {
    source: Weak<Geometry>,
    error_mm: f32,
    mesh: T,
}

#[derive(Default)]
pub struct StandIns {
    /// When each large mesh was first shown.
    first_shown_s: Vec<(Weak<Geometry>, f64)>,
    made: Vec<StandIn<SharedGeometry>>,
    making: Option<StandIn<JoinHandle<Geometry>>>,
}

impl StandIns {
    /// The scene with each mesh replaced by the coarsest stand-in that is ready and fine enough. A better one is begun.
    pub fn replace_in(&mut self, mut scene: Scene, now_s: f64) -> Scene {
        self.first_shown_s.retain(|(source, _)| source.strong_count() > 0);
        self.made.retain(|made| made.source.strong_count() > 0);
        if let Some(StandIn { source, error_mm, mesh }) = self.making.take_if(|making| making.mesh.is_finished()) {
            // If the simplifier fails, an empty record keeps it from being tried again.
            self.made.push(StandIn {
                source,
                error_mm,
                mesh: mesh.join().unwrap_or_default().into(),
            });
        }
        let error_mm = allowed_error_mm(&scene);
        for SharedGeometry(geometry) in scene.layers.iter_mut().map(|layer| &mut layer.geometry) {
            if geometry.is_lines || geometry.indices.len() < 3 * MIN_TRIANGLES || error_mm < MIN_ERROR_MM {
                continue;
            }
            let source = Arc::downgrade(geometry);
            let known = self.first_shown_s.iter().find(|(known, _)| known.ptr_eq(&source));
            let Some(&(_, since_s)) = known else {
                self.first_shown_s.push((source, now_s));
                continue;
            };
            let fine_enough = self
                .made
                .iter()
                .filter(|made| made.source.ptr_eq(&source) && made.error_mm <= error_mm);
            let best = fine_enough.max_by(|a, b| a.error_mm.total_cmp(&b.error_mm));
            if self.making.is_none() && now_s - since_s > MIN_AGE_S && best.is_none_or(|best| best.error_mm < error_mm)
            {
                let whole = geometry.clone();
                let mesh = std::thread::spawn(move || whole.simplified(error_mm));
                self.making = Some(StandIn { source, error_mm, mesh });
            }
            if let Some(best) = best.filter(|best| !best.mesh.0.indices.is_empty()) {
                *geometry = best.mesh.0.clone();
            }
        }
        scene
    }

    pub fn is_busy(&self) -> bool {
        self.making.is_some()
    }
}

/// Rounded down to a power of √2, so that zooming needs few stand-ins.
fn allowed_error_mm(Scene { camera, size, .. }: &Scene) -> f32 {
    let pixel_mm = 2.0 * camera.half_height_at(camera.target) / f64::from(size[1].max(1));
    ((2.0 * (MAX_ERROR_PIXELS * pixel_mm).log2()).floor() / 2.0).exp2() as f32
}

#[cfg(test)]
mod tests {
    use coraxis_analysis::phantom::demo;

    use super::*;
    use crate::view::Preview;

    fn triangles(scene: &Scene) -> usize {
        scene
            .layers
            .iter()
            .map(|layer| layer.geometry.0.indices.len() / 3)
            .sum()
    }

    #[test]
    fn only_a_mesh_that_stays_gets_a_stand_in() {
        let (inputs, mut stand_ins) = (demo::study().inputs.raw, StandIns::default());
        let new_scene = || Preview::new(&inputs).unwrap().scene([400, 300], [0; 3]);
        for frame in 0..3 {
            stand_ins.replace_in(new_scene(), f64::from(frame));
            assert!(!stand_ins.is_busy());
        }
        let whole = new_scene();
        stand_ins.replace_in(whole.clone(), 3.0);
        let mut moving = stand_ins.replace_in(whole.clone(), 4.0);
        while stand_ins.is_busy() {
            std::thread::sleep(std::time::Duration::from_millis(5));
            moving = stand_ins.replace_in(whole.clone(), 4.0);
        }
        assert!((1..triangles(&whole) / 2).contains(&triangles(&moving)));
    }
}
