//! Builds a scene from the prepared meshes, the view settings and what is highlighted.

use coraxis_analysis::pipeline::Analysis;
use coraxis_export::presentation::palette::Rgb;
use coraxis_export::presentation::{MapColouring, THICKNESS_STOPS, palette};
use glam::DVec3;

use super::look::{Look, Visibility};
use super::meshes::SceneMeshes;
use super::section::CutFace;
use super::tints::{Emphasis, TintOffsets, TintTableBuilder};
use crate::render::{Camera, ColourRamp, Layer, Scene, SharedGeometry, Tint};

const TRANSLUCENT_OPACITY: f32 = 0.36;
/// The arteries are barely visible while they surround one of the paper's intermediate trees.
const FAINT_ARTERY_OPACITY: f32 = 0.14;
/// The wall behind a cut is darker than the cut face.
const BEHIND_CUT_BRIGHTNESS: f32 = 0.6;
/// The cut face's opacity over a scan. Territories need little, since they also have outlines; thickness and segments
/// have none, and need more.
const TERRITORY_OVER_SCAN: f32 = 0.12;
const MAP_OVER_SCAN: f32 = 0.45;
/// An angiogram's background, and how strongly contrast agent and muscle darken it per mm. All were chosen by eye.
const ANGIOGRAM_BACKGROUND: Rgb = [206, 208, 210];
const CONTRAST_PER_MM: f32 = 0.5;
const MUSCLE_PER_MM: f32 = 0.045;

pub struct SceneBuilder<'a> {
    pub analysis: &'a Analysis,
    pub meshes: &'a SceneMeshes,
    pub look: &'a Look,
    pub emphasis: &'a Emphasis,
    /// The wall with hatching or dots on it, in place of the plain one.
    pub marked_wall: Option<&'a SharedGeometry>,
    pub cut_face: Option<&'a CutFace>,
    /// The slice of the scan that lies under the cut face.
    pub slice: Option<Layer>,
    /// One of the paper's intermediate trees, in place of the result.
    pub stage: Option<&'a SharedGeometry>,
    pub background: Rgb,
}

fn opacity(visibility: Visibility) -> f32 {
    match visibility {
        Visibility::Solid => 1.0,
        Visibility::Translucent => TRANSLUCENT_OPACITY,
        Visibility::Hidden => 0.0,
    }
}

fn with_visibility(layer: Layer, visibility: Visibility) -> Option<Layer> {
    (visibility != Visibility::Hidden).then(|| Layer { opacity: opacity(visibility), ..layer })
}

impl SceneBuilder<'_> {
    pub fn scene(&self, camera: Camera, size: [u32; 2]) -> Scene {
        if let Some(stage) = self.stage {
            let arteries = self
                .meshes
                .arteries
                .iter()
                .filter(|_| self.look.arteries != Visibility::Hidden);
            let ghost = arteries.map(|arteries| Layer {
                opacity: FAINT_ARTERY_OPACITY,
                clip_plane: None,
                ..self.vessel_layer(arteries)
            });
            let layers = [Layer::new(stage)].into_iter().chain(ghost).collect();
            self.assemble(layers, self.tint_table_builder().plain(), camera, size)
        } else if self.look.is_angiogram {
            Scene {
                background: ANGIOGRAM_BACKGROUND,
                ..self.assemble(self.angiogram_layers(), self.tint_table_builder().angiogram(), camera, size)
            }
        } else {
            self.assemble(self.surface_layers(camera), self.tint_table_builder().surfaces(), camera, size)
        }
    }

    /// A scene of only the scan's slice and the cut face, for the 2D section view.
    pub fn section_scene(&self, camera: Camera, size: [u32; 2]) -> Scene {
        let layers = self
            .slice
            .clone()
            .into_iter()
            .chain(self.shown_cut().map(|cut| self.cut_face_layer(cut)));
        self.assemble(layers.collect(), self.tint_table_builder().surfaces(), camera, size)
    }

    fn shown_cut(&self) -> Option<&CutFace> {
        self.cut_face
            .filter(|_| self.slice.is_none() || self.look.scan.shows_outlines)
    }

    fn cut_face_layer(&self, cut: &CutFace) -> Layer {
        let opacity = match self.look.colouring {
            _ if self.slice.is_none() => 1.0,
            MapColouring::Territory => TERRITORY_OVER_SCAN,
            _ => MAP_OVER_SCAN,
        };
        Layer { opacity, ..self.muscle_layer(&cut.face) }
    }

    fn surface_layers(&self, camera: Camera) -> Vec<Layer> {
        let (look, meshes, mut layers) = (self.look, self.meshes, Vec::new());
        // Opaque arteries hide the centrelines, except where these bridge a gap.
        let has_gaps = self.analysis.tree().nodes.iter().any(|node| node.is_bridge);
        if look.arteries != Visibility::Solid || has_gaps {
            layers.extend(with_visibility(self.vessel_layer(&meshes.centrelines), look.centrelines));
        }
        layers.extend(
            meshes
                .arteries
                .as_ref()
                .and_then(|arteries| with_visibility(self.vessel_layer(arteries), look.arteries)),
        );
        layers.extend(self.slice.clone());
        if let Some(cut) = self.shown_cut().filter(|_| look.wall != Visibility::Hidden) {
            layers.extend([self.cut_face_layer(cut), Layer::new(&cut.edge)]);
        }
        let wall = self.marked_wall.or(meshes.wall.as_ref()).map(|wall| Layer {
            clip_plane: look.cut(),
            brightness: if look.is_cut_away(camera.eye()) { BEHIND_CUT_BRIGHTNESS } else { 1.0 },
            shadow: opacity(look.arteries),
            ..self.muscle_layer(wall)
        });
        layers.extend(wall.and_then(|layer| with_visibility(layer, look.wall)));
        let context = meshes
            .context
            .iter()
            .map(|context| Layer { clip_plane: look.cut(), ..Layer::new(context) });
        layers.extend(context.filter_map(|layer| with_visibility(layer, look.context)));
        layers
    }

    fn angiogram_layers(&self) -> Vec<Layer> {
        let absorbing = |layer: Layer, per_mm: f32| Layer { absorption_per_mm: Some(per_mm), ..layer };
        let wall = self.meshes.wall.iter().filter(|_| self.look.wall != Visibility::Hidden);
        let arteries = self.meshes.arteries.iter();
        wall.map(|wall| absorbing(Layer::new(wall), MUSCLE_PER_MM))
            .chain(arteries.map(|arteries| absorbing(self.vessel_layer(arteries), CONTRAST_PER_MM)))
            .collect()
    }

    fn tint_table_builder(&self) -> TintTableBuilder<'_> {
        let Self { analysis, meshes, look, emphasis, .. } = self;
        TintTableBuilder {
            analysis,
            branch_colours: &meshes.branch_colours,
            look,
            emphasis,
        }
    }

    fn assemble(&self, layers: Vec<Layer>, tints: Vec<Tint>, camera: Camera, size: [u32; 2]) -> Scene {
        Scene {
            camera,
            layers,
            tints,
            background: self.background,
            outline: self.look.scheme.outline(self.look.colouring),
            stripes: palette::PREVIEW,
            size,
            pixels_per_point: 1.0,
            supersampling: 2.0,
            is_draft: false,
        }
    }

    fn vessel_layer(&self, geometry: &SharedGeometry) -> Layer {
        Layer {
            is_glossy: true,
            tint_offset: TintOffsets::of(self.analysis).vessels,
            clip_plane: self.look.cut().filter(|_| self.look.trims_arteries),
            ..Layer::new(geometry)
        }
    }

    fn muscle_layer(&self, geometry: &SharedGeometry) -> Layer {
        let (offsets, colouring) = (TintOffsets::of(self.analysis), self.look.colouring);
        let rows = self
            .analysis
            .bulls_eye()
            .filter(|_| colouring == MapColouring::Segments)
            .map(|eye| {
                let rows = [
                    eye.lateral,
                    eye.anterior,
                    eye.axis.direction() * 3.0 / eye.axis.cavity_mm,
                ];
                rows.map(|row: DVec3| row.extend(-row.dot(eye.axis.base)))
            });
        let ramp = ColourRamp {
            offset: offsets.thickness,
            stops: THICKNESS_STOPS.len(),
            sizes_mm: self.look.scheme.thickness_scale_mm.map(|end_mm| end_mm as f32),
        };
        Layer {
            sectors: rows.map(|rows| (rows, offsets.segments)),
            ramp: (colouring == MapColouring::Thickness).then_some(ramp),
            ..Layer::new(geometry)
        }
    }
}
