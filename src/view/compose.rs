//! Puts a scene together. A pick changes only the table of tints, one entry for each node.

use glam::DVec3;

use super::look::{Look, Visibility};
use super::scenery::{Detail, Scenery};
use crate::anatomy::Segment;
use crate::axis::NodeId;
use crate::geometry::Plane;
use crate::presentation::MapColouring;
use crate::presentation::palette::{self, Rgb};
use crate::render::{Camera, Layer, Scene, Shared, Tint};
use crate::study::Analysis;
use crate::territory::Region;

const TRANSLUCENT: f32 = 0.36;
/// Muscle is a little paler than its vessel, so that the vessel stands out on it.
const MUTED: Rgb = [214, 206, 204];
const MUTED_SHARE: f32 = 0.13;
const DIMMED: Rgb = [128, 130, 136];
const SWITCHED_OFF: Rgb = [70, 72, 80];
/// Around one of the paper's intermediate trees the arteries are only a hint.
const GHOST: f32 = 0.14;

/// How far a colour goes towards that of its state. None goes all the way, so that the vessel can still be told.
const PREVIEWED_MUSCLE: f32 = 0.55;
const PREVIEWED_VESSEL: f32 = 0.6;
const DIMMED_MUSCLE: f32 = 0.65;
const DIMMED_VESSEL: f32 = 0.45;
const SWITCHED_OFF_VESSEL: f32 = 0.7;
const PALE_GAP: f32 = 0.55;
const LIT_SEGMENT: f32 = 0.6;
/// Thickness and segments show through any state.
const OVER_A_MAP: f32 = 0.8;

/// The nodes that stand out.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Emphasis {
    pub at_risk: Region,
    /// What would be at risk behind the pointer.
    pub preview: Region,
    /// Everything else is dimmed.
    pub focus: Option<Region>,
    /// Outlined in its own colours: what a delivery reaches.
    pub reached: Region,
    /// Lit up when the wall is coloured by segment.
    pub segment: Option<Segment>,
}

/// The face that a plane cuts through the wall, which is trimmed there.
#[derive(Clone)]
pub struct CutFace {
    pub plane: Plane,
    pub face: Shared,
}

pub struct Stagecraft<'a> {
    pub analysis: &'a Analysis,
    pub scenery: &'a Scenery,
    pub look: &'a Look,
    pub emphasis: &'a Emphasis,
    /// The wall with hatching or dots on it, in place of the plain one.
    pub marked_wall: Option<&'a Detail>,
    pub cut_face: Option<&'a CutFace>,
    /// One of the paper's intermediate trees, in place of the result.
    pub stage: Option<&'a Shared>,
    pub is_coarse: bool,
    pub background: Rgb,
}

impl Stagecraft<'_> {
    pub fn scene(&self, camera: Camera, size: [u32; 2]) -> Scene {
        let (look, scenery, count) = (self.look, self.scenery, self.analysis.tree().nodes.len());
        let seen = |layer: Layer, visibility: Visibility| match visibility {
            Visibility::Solid => Some(layer),
            Visibility::Translucent => Some(Layer { opacity: TRANSLUCENT, ..layer }),
            Visibility::Hidden => None,
        };
        let vessel = |geometry: &Shared| Layer { is_glossy: true, tint_offset: count, ..Layer::new(geometry) };
        let arteries = scenery
            .arteries
            .as_ref()
            .map(|arteries| vessel(arteries.at(self.is_coarse)));
        let mut layers = Vec::new();
        if let Some(stage) = self.stage {
            layers.push(Layer::new(stage));
            layers.extend(
                arteries
                    .filter(|_| look.arteries != Visibility::Hidden)
                    .map(|layer| Layer { opacity: GHOST, ..layer }),
            );
        } else {
            // Inside solid arteries only the bridges of the centrelines would show.
            let has_gaps = self.analysis.tree().nodes.iter().any(|node| node.is_bridge);
            let shows_centrelines = look.arteries != Visibility::Solid || has_gaps;
            layers.extend(seen(vessel(&scenery.centrelines), look.centrelines).filter(|_| shows_centrelines));
            layers.extend(arteries.and_then(|layer| seen(layer, look.arteries)));
            layers.extend(
                self.cut_face
                    .filter(|_| look.wall != Visibility::Hidden)
                    .map(|cut| self.muscle(&cut.face)),
            );
            let wall = self.marked_wall.or(scenery.wall.as_ref()).map(|wall| Layer {
                trim: self.cut_face.map(|cut| cut.plane),
                ..self.muscle(wall.at(self.is_coarse))
            });
            layers.extend(wall.and_then(|layer| seen(layer, look.wall)));
            layers.extend(
                scenery
                    .context
                    .iter()
                    .filter_map(|context| seen(Layer::new(context.at(self.is_coarse)), look.context)),
            );
        }
        self.with_layers(layers, camera, size)
    }

    /// The cut face alone.
    pub fn flat_scene(&self, camera: Camera, size: [u32; 2]) -> Scene {
        self.with_layers(self.cut_face.map(|cut| self.muscle(&cut.face)).into_iter().collect(), camera, size)
    }

    fn with_layers(&self, layers: Vec<Layer>, camera: Camera, size: [u32; 2]) -> Scene {
        Scene {
            camera,
            layers,
            tints: self.tints(),
            background: self.background,
            outline: palette::RISK_OUTLINE,
            size,
            pixel_scale: 1.0,
            sampling: 2.0,
        }
    }

    fn muscle(&self, geometry: &Shared) -> Layer {
        let frame = self
            .analysis
            .bulls_eye()
            .filter(|_| self.look.colouring == MapColouring::Segments);
        let rows = frame.map(|eye| {
            [
                eye.lateral,
                eye.anterior,
                eye.axis.direction() * 3.0 / eye.axis.cavity_mm,
            ]
            .map(|row: DVec3| row.extend(-row.dot(eye.axis.base)))
        });
        Layer {
            sectors: rows.map(|rows| (rows, 2 * self.analysis.tree().nodes.len() + 1)),
            ..Layer::new(geometry)
        }
    }

    /// For each node its muscle, then for each node its vessel, a wall without arteries, and the 17 segments.
    fn tints(&self) -> Vec<Tint> {
        let (analysis, Emphasis { at_risk, preview, focus, reached, segment }) = (self.analysis, self.emphasis);
        let own = |node: NodeId| self.scenery.branch_colours[analysis.tree().nodes[node].branch];
        let is_dimmed = |node: NodeId| focus.as_ref().is_some_and(|focus| !focus.contains(node));
        let muscle = |node: NodeId| {
            let is_outlined = at_risk.contains(node) || preview.contains(node) || reached.contains(node);
            let (colour, weight) = match () {
                _ if at_risk.contains(node) && self.look.colouring == MapColouring::Thickness => (DIMMED, 0.0),
                _ if at_risk.contains(node) => (palette::MUSCLE_AT_RISK, 1.0),
                _ if preview.contains(node) => (palette::MUSCLE_AT_RISK, PREVIEWED_MUSCLE),
                _ if is_dimmed(node) => (DIMMED, DIMMED_MUSCLE),
                _ => (DIMMED, 0.0),
            };
            match self.look.colouring {
                MapColouring::Territory => Tint::new(
                    palette::mix(palette::mix(own(node), MUTED, MUTED_SHARE), colour, weight),
                    1.0,
                    is_outlined,
                ),
                _ => Tint::new(colour, weight * OVER_A_MAP, is_outlined),
            }
        };
        let vessel = |node: NodeId| {
            let colour = match () {
                _ if self.stage.is_some() => palette::PLAIN_VESSEL,
                _ if at_risk.contains(node) => palette::BLOCKED_VESSEL,
                _ if preview.contains(node) => palette::mix(own(node), palette::BLOCKED_VESSEL, PREVIEWED_VESSEL),
                _ if !analysis.supplies.by_node[node] && !analysis.tree().is_graft(node) => {
                    palette::mix(own(node), SWITCHED_OFF, SWITCHED_OFF_VESSEL)
                }
                _ if is_dimmed(node) => palette::mix(own(node), DIMMED, DIMMED_VESSEL),
                _ if analysis.tree().nodes[node].is_bridge => palette::mix(own(node), [255; 3], PALE_GAP),
                _ => own(node),
            };
            Tint::new(colour, 1.0, false)
        };
        let sector = |index: Segment| {
            let light = if *segment == Some(index) { LIT_SEGMENT } else { 0.0 };
            Tint::new(palette::mix(palette::segment_colour(index), [255; 3], light), 1.0, false)
        };
        let unfed = Tint::new(palette::PLAIN_MUSCLE, f32::from(self.look.colouring == MapColouring::Territory), false);
        let nodes = analysis.tree().nodes.keys();
        nodes
            .clone()
            .map(muscle)
            .chain(nodes.map(vessel))
            .chain([unfed])
            .chain(Segment::all().map(sector))
            .collect()
    }
}
