//! The bull's-eye plot: the middle layer of the wall, flattened as if seen from the apex.
//!
//! Map coordinates run from -1 to 1, with lateral along +x and anterior along +y. Each ring is a quarter wide.

use std::sync::Arc;

use coraxis_analysis::anatomy;
use coraxis_analysis::anatomy::{BullsEye, Segment, Thickness};
use coraxis_analysis::axis::NodeId;
use coraxis_analysis::pipeline::Analysis;
use coraxis_analysis::pressure::PressureEstimate;
use coraxis_analysis::territory::{DENSITY_G_PER_ML, Region};
use coraxis_geometry::tasks::LIGHT_ITEMS_PER_TASK;
use coraxis_geometry::{Bvh, Ray};
use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::palette::{self, Rgb};
use super::picture::Picture;
use super::scheme::{ColourScheme, MapColouring};

/// The mid-wall is sampled about every 2.5 mm: ten rings for each ring of segments, and a spoke every 5°.
const RINGS: usize = 41;
const SPOKES: usize = 72;
/// Rays start this far from the long axis, which is outside any heart.
const RAY_START_MM: f64 = 150.0;

/// The number of stripe periods across the map. A preview colours a third of each period.
const STRIPES: f64 = 22.0;
const LABEL_RADIUS: f64 = 0.09;
const UNFOCUSED_FADE: f32 = 0.65;

#[derive(Clone, PartialEq)]
pub struct MapStyle {
    pub colouring: MapColouring,
    pub scheme: ColourScheme,
    pub at_risk: Region,
    /// The nodes that an obstruction under the pointer would put at risk.
    pub preview: Region,
    /// If set, everything outside this region is dimmed.
    pub focus: Option<Region>,
    /// The estimate that `MapColouring::Pressure` shows.
    pub pressure: Option<Arc<PressureEstimate>>,
}

/// A figure for each segment, of the kind that the colours show.
pub struct SegmentValues {
    pub title: &'static str,
    pub texts: [String; 17],
}

impl SegmentValues {
    pub fn new(
        analysis: &Analysis,
        colouring: MapColouring,
        at_risk: &Region,
        pressure: Option<&PressureEstimate>,
    ) -> Self {
        let shown = |title, values: [Option<f64>; 17], decimals: usize| Self {
            title,
            texts: values.map(|value| value.map_or("–".into(), |value| format!("{value:.decimals$}"))),
        };
        if colouring == MapColouring::Thickness {
            let medians_mm = analysis.segment_thicknesses().map(|spread| Some(spread?.median));
            shown("Median thickness, mm", medians_mm, 1)
        } else if let Some(estimate) = pressure.filter(|_| colouring == MapColouring::Pressure) {
            shown("At 0.80 or less, % of each", analysis.low_pressure_percents(estimate), 0)
        } else if !at_risk.is_empty() {
            shown(
                "At risk, % of each segment",
                Segment::all().map(|segment| analysis.segment_percent(segment, at_risk)),
                0,
            )
        } else {
            let segments = analysis.findings.segments.as_ref();
            shown("Mass, g", Segment::all().map(|segment| Some(segments?.volume_ml[segment] * DENSITY_G_PER_ML)), 1)
        }
    }
}

pub struct BullsEyeMap {
    frame: BullsEye,
    /// Points of the mid-wall, ring by ring from the base.
    grid: Vec<DVec3>,
    side: usize,
    /// The indices of the pixels within the disc. The next three fields hold each one's node, thickness and segment.
    pixels: Vec<usize>,
    owners: Vec<Option<NodeId>>,
    thicknesses: Vec<Option<DVec2>>,
    segments: Vec<Segment>,
}

impl BullsEyeMap {
    pub fn new(analysis: &Analysis, side: usize) -> Option<Self> {
        let (frame, wall) = analysis.bulls_eye().zip(analysis.wall())?;
        let grid = mid_wall(&frame, &wall.surface);
        let place = |pixel: usize| pixel_position(pixel, side);
        let pixels: Vec<usize> = (0..side * side).filter(|&pixel| place(pixel).length() <= 1.0).collect();
        let on_grid = analysis
            .thickness()
            .map(|thickness| thickness_on_grid(thickness, &frame, &grid));
        let sample = |&pixel: &usize| {
            let polar = Polar::of(place(pixel));
            let reading = on_grid.as_ref().map(|on_grid| polar.interpolate(on_grid));
            (polar.interpolate(&grid), (polar.segment(), reading))
        };
        let (points, (segments, thicknesses)): (Vec<_>, (Vec<_>, Vec<_>)) = pixels.par_iter().map(sample).unzip();
        let owners = match analysis.linkage() {
            Some(linkage) => linkage.supply.owners(&points).into_iter().map(Some).collect(),
            None => vec![None; points.len()],
        };
        Some(Self { frame, grid, side, pixels, owners, thicknesses, segments })
    }

    pub fn segment_at(place: DVec2) -> Segment {
        Polar::of(place).segment()
    }

    /// The mid-wall point at a position on the map.
    pub fn wall_point(&self, place: DVec2) -> DVec3 {
        Polar::of(place).interpolate(&self.grid)
    }

    /// The position on the map of a point in the wall.
    pub fn map_position(&self, point: DVec3) -> DVec2 {
        let (axis, level) = (&self.frame.axis, self.frame.level(point));
        let beyond = (axis.height_mm(point) - axis.cavity_mm) / (axis.length_mm() - axis.cavity_mm).max(1e-6);
        let level = if level > 3.0 { 3.0 + beyond } else { level };
        DVec2::from_angle(self.frame.degrees(point).to_radians()) * (1.0 - level / 4.0).clamp(0.0, 1.0)
    }

    /// The radii of the circles of the segment grid.
    pub const CIRCLES: [f64; 4] = [1.0, 0.75, 0.5, 0.25];

    /// The straight lines of the segment grid.
    pub fn spokes() -> impl Iterator<Item = [DVec2; 2]> {
        anatomy::RINGS
            .into_iter()
            .zip(Self::CIRCLES)
            .take(3)
            .flat_map(|(ring, outer)| {
                let direction = move |k: u8| {
                    DVec2::from_angle((ring.start_degrees + 360.0 * f64::from(k) / f64::from(ring.count)).to_radians())
                };
                (0..ring.count).map(move |k| [direction(k) * outer, direction(k) * (outer - 0.25)])
            })
    }

    /// The map position of the middle of each segment.
    pub fn label_positions() -> [DVec2; 17] {
        let mut places = anatomy::RINGS
            .into_iter()
            .zip([0.875, 0.625, 0.375, 0.0])
            .flat_map(|(ring, radius)| {
                let degrees = move |k: u8| ring.start_degrees + 360.0 * (f64::from(k) + 0.5) / f64::from(ring.count);
                (0..ring.count).map(move |k| DVec2::from_angle(degrees(k).to_radians()) * radius)
            });
        Segment::all().map(|_| places.next().unwrap_or_default())
    }

    /// Draws the map. Pixels outside the disc are transparent.
    pub fn picture(&self, analysis: &Analysis, style: &MapStyle) -> Picture {
        let MapStyle { colouring, scheme, at_risk, preview, focus, pressure } = style;
        let mut colours = palette::branch_colours(analysis);
        colours
            .iter_mut()
            .for_each(|colour| *colour = palette::territory_colour(*colour));
        let mut is_at_risk = vec![false; self.side * self.side];
        self.pixels
            .iter()
            .zip(&self.owners)
            .for_each(|(&pixel, &owner)| is_at_risk[pixel] = owner.is_some_and(|owner| at_risk.contains(owner)));
        let reach = self.side.div_ceil(130);
        let is_edge = |pixel: usize| {
            let around = [
                pixel.wrapping_sub(reach),
                pixel + reach,
                pixel.wrapping_sub(reach * self.side),
                pixel + reach * self.side,
            ];
            around.iter().any(|&other| is_at_risk.get(other) != Some(&true))
        };
        let is_empty = |segment: Segment| {
            analysis
                .findings
                .segments
                .as_ref()
                .is_some_and(|all| all.centres[segment].is_none())
        };
        let labels = Self::label_positions();
        let colour = |(index, &pixel): (usize, &usize)| {
            let owner = self.owners[index];
            let is_in = |region: &Region| owner.is_some_and(|owner| region.contains(owner));
            let own: Rgb = match (colouring, self.thicknesses[index], owner) {
                (MapColouring::Thickness, Some(reading), _) if reading.y > 0.5 => palette::UNMEASURED,
                (MapColouring::Thickness, Some(reading), _) => scheme.thickness_colour(reading.x),
                (MapColouring::Segments, ..) => palette::segment_colour(self.segments[index]),
                (MapColouring::Pressure, _, Some(owner)) if let Some(estimate) = pressure => {
                    super::pressure::muscle_colour(estimate.perfusion_ratios[owner])
                }
                (.., Some(owner)) => colours[analysis.tree().nodes[owner].branch],
                (.., None) => palette::PLAIN_MUSCLE,
            };
            let is_striped =
                is_in(preview) && is_on_stripe(pixel_position(pixel, self.side), labels[self.segments[index]]);
            match () {
                _ if is_empty(self.segments[index]) => palette::NO_MUSCLE,
                _ if is_at_risk[pixel] && is_edge(pixel) => scheme.outline(*colouring),
                _ if is_at_risk[pixel] && *colouring == MapColouring::Thickness => own,
                _ if is_at_risk[pixel] => scheme.muscle_at_risk(),
                _ if is_striped => palette::PREVIEW,
                _ if focus.as_ref().is_some_and(|focus| !is_in(focus)) => {
                    palette::mix(own, palette::FADED, UNFOCUSED_FADE)
                }
                _ => own,
            }
        };
        let in_tasks = self.pixels.par_iter().enumerate().with_min_len(LIGHT_ITEMS_PER_TASK);
        let mut rgba = vec![0; 4 * is_at_risk.len()];
        for (&pixel, [red, green, blue]) in self.pixels.iter().zip(in_tasks.map(colour).collect::<Vec<Rgb>>()) {
            rgba[4 * pixel..][..4].copy_from_slice(&[red, green, blue, 255]);
        }
        Picture { size: [self.side; 2], rgba }
    }
}

fn pixel_position(pixel: usize, side: usize) -> DVec2 {
    (DVec2::new((pixel % side) as f64, (side - 1 - pixel / side) as f64) + 0.5) / side as f64 * 2.0 - 1.0
}

/// Whether a map position is on a preview stripe. The stripes leave each segment's label clear.
fn is_on_stripe(place: DVec2, label: DVec2) -> bool {
    ((place.x + place.y) * STRIPES / 2.0).rem_euclid(1.0) < 1.0 / 3.0 && place.distance(label) > LABEL_RADIUS
}

/// A position on the map, in polar coordinates.
#[derive(Clone, Copy)]
struct Polar {
    radius: f64,
    radians: f64,
}

impl Polar {
    fn of(place: DVec2) -> Self {
        Self { radius: place.length(), radians: place.to_angle() }
    }

    fn segment(self) -> Segment {
        Segment::at(4.0 * (1.0 - self.radius), self.radians.to_degrees())
    }

    fn interpolate<T: Copy + std::ops::Mul<f64, Output = T> + std::ops::Add<Output = T>>(self, grid: &[T]) -> T {
        let split = |value: f64| (value as usize, value - f64::from(value as u32));
        let (ring, inwards) = split((1.0 - self.radius).clamp(0.0, 0.999_999) * (RINGS - 1) as f64);
        let (spoke, onwards) = split((self.radians / std::f64::consts::TAU + 1.0) * SPOKES as f64);
        let around = |ring: usize| {
            let at = |spoke: usize| grid[ring * SPOKES + spoke % SPOKES];
            at(spoke) * (1.0 - onwards) + at(spoke + 1) * onwards
        };
        around(ring) * (1.0 - inwards) + around(ring + 1) * inwards
    }
}

fn ring_level(ring: usize) -> f64 {
    4.0 * ring as f64 / (RINGS - 1) as f64
}

/// The thickness at each grid point as x, with y set to 1 where it is not measured. Above an oblique base the grid
/// repeats the last point that has wall, so the thickness there is marked as not measured.
fn thickness_on_grid(thickness: &Thickness, frame: &BullsEye, grid: &[DVec3]) -> Vec<DVec2> {
    let mut readings = thickness.at_each_flagged(grid);
    for (index, (reading, &point)) in readings.iter_mut().zip(grid).enumerate() {
        let ring = index / SPOKES;
        if frame.level(point).min(3.0) > ring_level(ring).midpoint(ring_level(ring + 1)) {
            reading.y = 1.0;
        }
    }
    readings
}

/// Samples the mid-wall on the polar grid. Rays come from outside, so they hit the wall before any papillary muscle.
fn mid_wall(frame: &BullsEye, wall: &Bvh) -> Vec<DVec3> {
    let (axis, mut grid) = (&frame.axis, vec![frame.axis.apex; RINGS * SPOKES]);
    for (ring, spoke) in (0..RINGS)
        .rev()
        .flat_map(|ring| (0..SPOKES).map(move |spoke| (ring, spoke)))
    {
        let level = ring_level(ring);
        let height_mm =
            axis.cavity_mm * level.min(3.0) / 3.0 + (axis.length_mm() - axis.cavity_mm) * (level - 3.0).max(0.0);
        let (centre, radial) =
            (axis.base + axis.direction() * height_mm, frame.radial(360.0 * spoke as f64 / SPOKES as f64));
        let inwards = |origin: DVec3| {
            wall.cast(&Ray { origin, direction: -radial }, origin.distance(centre))
                .map(|hit| hit.point)
        };
        grid[ring * SPOKES + spoke] = match inwards(centre + radial * RAY_START_MM).filter(|_| ring + 1 < RINGS) {
            Some(outer) => outer.midpoint(inwards(outer - radial * 1e-3).unwrap_or(centre)),
            // Where the base is oblique, the wall ends before the ring does.
            None => grid.get((ring + 1) * SPOKES + spoke).copied().unwrap_or(centre),
        };
    }
    grid
}

impl Picture {
    /// Black or white, whichever is more legible as text at this position on a bull's-eye.
    pub fn text_colour_at(&self, place: DVec2) -> Rgb {
        let [x, y] = ((DVec2::new(place.x, -place.y) + 1.0) / 2.0 * (self.size[0] - 1) as f64)
            .to_array()
            .map(|value| value as usize);
        let pixel = &self.rgba[4 * (y * self.size[0] + x)..];
        let luma = 0.3 * f32::from(pixel[0]) + 0.59 * f32::from(pixel[1]) + 0.11 * f32::from(pixel[2]);
        if luma > 140.0 { [16, 18, 22] } else { [255, 255, 255] }
    }
}
