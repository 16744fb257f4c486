//! Shows a rendered scene in egui, and maps between the screen and the world.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use coraxis_geometry::Ray;
use eframe::egui_wgpu::RenderState;
use egui::{Color32, Pos2, Rect, Ui, pos2};
use glam::{DVec2, DVec3};

use super::plain_painter::PlainPainter;
use crate::render::{Camera, RenderTarget, Renderer, Scene, StandIns};

/// A slow adapter draws at full quality once the scene has been still for this long.
const SETTLE_S: f64 = 0.25;
/// While the view moves, a slow adapter draws this many pixels for each screen point.
const MOVING_RESOLUTION: f32 = 0.7;

/// Which of the window's two rendered pictures is meant.
#[derive(Clone, Copy)]
pub enum CanvasSlot {
    Main,
    Section,
}

#[derive(Default)]
struct Canvas {
    target: RenderTarget,
    texture: Option<egui::TextureId>,
    /// The last scene asked for, when it was first asked for, and whether things have been moving since.
    wanted: Option<(Scene, f64, bool)>,
}

pub struct Graphics {
    state: RenderState,
    renderer: Renderer,
    is_software: bool,
    stand_ins: StandIns,
    canvases: [Canvas; 2],
    /// Set once the device is lost, as after a driver reset or a remote desktop's reconnection.
    pub is_lost: Arc<AtomicBool>,
}

impl Graphics {
    pub fn new(state: RenderState, context: &egui::Context) -> Self {
        let is_software = state.adapter.get_info().device_type == wgpu::DeviceType::Cpu;
        if is_software && let Some(painter) = PlainPainter::new(&state) {
            context.add_plugin(painter);
        }
        let is_lost = Arc::new(AtomicBool::new(false));
        let flag = is_lost.clone();
        state.device.set_device_lost_callback(move |reason, _| {
            log::warn!("the graphics device is lost: {reason:?}");
            flag.store(true, Ordering::Relaxed);
        });
        Self {
            is_lost,
            renderer: Renderer::new(&state.device, &state.queue),
            is_software,
            stand_ins: StandIns::default(),
            state,
            canvases: Default::default(),
        }
    }

    /// wgpu reports a destroyed device only once its queue is empty, but refuses new buffers at once.
    pub fn check_lost(&self) -> bool {
        let probe = self.state.device.create_buffer(&wgpu::BufferDescriptor {
            label: Some("probe"),
            size: wgpu::MAP_ALIGNMENT,
            usage: wgpu::BufferUsages::COPY_SRC,
            mapped_at_creation: true,
        });
        let is_refused = probe.slice(..).get_mapped_range_mut().is_err();
        self.is_lost.fetch_or(is_refused, Ordering::Relaxed) || is_refused
    }

    /// Whether something is being dragged on a slow adapter.
    pub fn is_hurried(&self, ui: &Ui) -> bool {
        self.is_software && ui.ctx().dragged_id().is_some()
    }

    pub fn adapter_name(&self) -> String {
        let info = self.state.adapter.get_info();
        format!("{} ({})", info.name, info.backend)
    }

    /// The device and queue, for a worker that makes its own renderer.
    pub fn device_and_queue(&self) -> (wgpu::Device, wgpu::Queue) {
        (self.state.device.clone(), self.state.queue.clone())
    }

    /// Renders a scene into `rect`. `compose` builds the scene for a size in pixels.
    pub fn show(&mut self, ui: &Ui, slot: CanvasSlot, rect: Rect, compose: impl Fn([u32; 2]) -> Scene) {
        let (canvas, now_s, pixel_scale) =
            (&mut self.canvases[slot as usize], ui.input(|input| input.time), ui.pixels_per_point());
        let size = [rect.width(), rect.height()].map(|side| (side * pixel_scale).round().max(1.0) as u32);
        let best = Scene {
            pixels_per_point: pixel_scale,
            supersampling: if pixel_scale < 1.75 { 2.0 } else { 1.0 },
            ..compose(size)
        };
        let (since_s, is_moving) = match &canvas.wanted {
            Some((before, since_s, is_moving)) if *before == best => (*since_s, *is_moving),
            _ => (
                now_s,
                canvas
                    .wanted
                    .as_ref()
                    .is_some_and(|before| before.0.camera != best.camera || ui.ctx().dragged_id().is_some()),
            ),
        };
        canvas.wanted = Some((best.clone(), since_s, is_moving));
        let draft = |shrink: f32| Scene {
            pixels_per_point: pixel_scale * shrink,
            supersampling: 1.0,
            is_draft: true,
            ..compose(size.map(|side| (side as f32 * shrink).ceil() as u32))
        };
        let scene = if self.is_software {
            // This also runs at rest, so that the stand-ins are ready when a drag begins.
            let moving = self.stand_ins.replace_in(draft(MOVING_RESOLUTION / pixel_scale), now_s);
            let is_unsettled = now_s - since_s < SETTLE_S || is_moving && ui.ctx().dragged_id().is_some();
            if is_unsettled || self.stand_ins.is_busy() {
                ui.ctx().request_repaint_after_secs(SETTLE_S as f32);
            }
            match (is_unsettled, is_moving) {
                (true, true) => moving,
                (true, false) => draft(1.0),
                (false, _) => best,
            }
        } else {
            best
        };
        self.paint(ui, slot, rect, scene);
    }

    /// Renders a scene that is about to be replaced, as cheaply as a moving one.
    pub fn show_draft(&mut self, ui: &Ui, rect: Rect, compose: impl Fn([u32; 2]) -> Scene) {
        let scale = if self.is_software { MOVING_RESOLUTION } else { ui.pixels_per_point() };
        let size = [rect.width(), rect.height()].map(|side| (side * scale).round().max(1.0) as u32);
        self.paint(ui, CanvasSlot::Main, rect, compose(size));
    }

    fn paint(&mut self, ui: &Ui, slot: CanvasSlot, rect: Rect, scene: Scene) {
        let canvas = &mut self.canvases[slot as usize];
        let was_sized = canvas.target.shown().is_some_and(|shown| shown.size == scene.size);
        if self.renderer.draw(&mut canvas.target, scene)
            && let Some(view) = canvas.target.view().filter(|_| !was_sized)
        {
            let (mut textures, filter) = (self.state.renderer.write(), wgpu::FilterMode::Linear);
            match canvas.texture {
                Some(texture) => {
                    textures.update_egui_texture_from_wgpu_texture(&self.state.device, &view, filter, texture)
                }
                None => canvas.texture = Some(textures.register_native_texture(&self.state.device, &view, filter)),
            }
        }
        canvas.texture.map(|texture| {
            ui.painter()
                .image(texture, rect, Rect::from_min_max(Pos2::ZERO, pos2(1.0, 1.0)), Color32::WHITE)
        });
    }
}

/// A camera, and the part of the screen that it fills.
#[derive(Clone, Copy)]
pub struct Viewport {
    pub camera: Camera,
    pub rect: Rect,
}

impl Viewport {
    /// Converts an offset in screen points to the camera's units: half the view's height, with y up.
    pub fn to_camera_units(self, offset: egui::Vec2) -> DVec2 {
        DVec2::new(offset.x.into(), (-offset.y).into()) / f64::from(self.rect.height() / 2.0)
    }

    pub fn ray(&self, at: Pos2) -> Ray {
        self.camera.ray(self.to_camera_units(at - self.rect.center()))
    }

    pub fn to_screen(self, point: DVec3) -> Option<Pos2> {
        let place = self.camera.project(point)?.as_vec2() * self.rect.height() / 2.0;
        Some(self.rect.center() + egui::vec2(place.x, -place.y))
    }

    pub fn points_per_mm(&self, at: DVec3) -> f32 {
        self.rect.height() / 2.0 / self.camera.half_height_at(at) as f32
    }

    /// Where a point goes when it is dragged across the screen.
    pub fn dragged(&self, point: DVec3, by: egui::Vec2) -> DVec3 {
        point + self.camera.shift_at(point, self.to_camera_units(by))
    }
}
