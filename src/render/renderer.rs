//! Draws a scene's layers at the supersampled size, then scales the picture down and adds the outline.

use std::sync::{Arc, Weak};

use glam::{DVec3, DVec4};
use wgpu::util::DeviceExt;

use super::pipelines::{COLOUR_FORMAT, Pass, Pipelines, ShaderVariant};
use super::{ColourRamp, Geometry, Layer, PlanarTexture, RenderTarget, Scene, SharedGeometry, Tint};

/// The width of the tint table's texture. It must match the constant in `surface.wgsl`.
const TABLE_WIDTH: usize = 2048;
const OUTLINE_POINTS: f32 = 1.7;

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct SurfaceUniforms {
    clip_from_world: [f32; 16],
    axes: [[f32; 4]; 3],
    plane: [f32; 4],
    sector_rows: [[f32; 4]; 3],
    gloss: f32,
    tint_offset: u32,
    sector_offset: u32,
    plain_mask: f32,
    pixel: f32,
    brightness: f32,
    shadow: f32,
    ramp_offset: u32,
    ramp: [f32; 4],
    stripes: [f32; 4],
}

/// A geometry's GPU buffers, kept for as long as anything else holds that geometry.
struct Upload {
    geometry: Weak<Geometry>,
    vertices: wgpu::Buffer,
    indices: wgpu::Buffer,
}

pub struct Renderer {
    device: wgpu::Device,
    queue: wgpu::Queue,
    pipelines: Pipelines,
    smooth_sampler: wgpu::Sampler,
    draft_sampler: wgpu::Sampler,
    uploads: Vec<Upload>,
}

impl Renderer {
    pub fn new(device: &wgpu::Device, queue: &wgpu::Queue) -> Self {
        let sampler = |filter: wgpu::FilterMode| {
            device.create_sampler(&wgpu::SamplerDescriptor {
                mag_filter: filter,
                min_filter: filter,
                ..Default::default()
            })
        };
        Self {
            pipelines: Pipelines::new(device),
            device: device.clone(),
            queue: queue.clone(),
            smooth_sampler: sampler(wgpu::FilterMode::Linear),
            draft_sampler: sampler(wgpu::FilterMode::Nearest),
            uploads: Vec::new(),
        }
    }

    /// A renderer that needs no window; `None` if there is no graphics adapter.
    pub fn headless() -> Option<Self> {
        let open = |backends: wgpu::Backends| {
            let usual = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
            let instance =
                wgpu::Instance::new(wgpu::InstanceDescriptor { backends: usual.backends & backends, ..usual });
            let adapter = pollster::block_on(instance.request_adapter(&Default::default())).ok()?;
            let descriptor = wgpu::DeviceDescriptor {
                label: Some("headless"),
                required_limits: adapter.limits(),
                ..Default::default()
            };
            pollster::block_on(adapter.request_device(&descriptor)).ok()
        };
        // Vulkan may work where Direct3D's adapter gives no device. OpenGL comes last, because merely probing for it prints
        // errors where there is no display.
        let in_turn = [
            wgpu::Backends::PRIMARY,
            wgpu::Backends::VULKAN,
            wgpu::Backends::SECONDARY,
        ];
        let (device, queue) = in_turn.into_iter().find_map(open)?;
        Some(Self::new(&device, &queue))
    }

    /// Draws the scene unless the target already shows it, and returns whether it drew.
    pub fn draw(&mut self, target: &mut RenderTarget, scene: Scene) -> bool {
        if target.shown.as_ref() == Some(&scene) {
            return false;
        }
        self.uploads.retain(|upload| upload.geometry.strong_count() > 0);
        let limit = self.device.limits().max_texture_dimension_2d;
        let scaled = |factor: f32| {
            scene
                .size
                .map(|side| ((side as f32 * factor).round() as u32).clamp(1, limit))
        };
        let [colour, depth, output] = target.views(&self.device, scaled(scene.supersampling), scaled(1.0));
        let mut encoder = self
            .device
            .create_command_encoder(&wgpu::CommandEncoderDescriptor { label: Some("scene") });
        self.draw_layers(&mut encoder, &scene, &colour, &depth);
        self.finish(&mut encoder, &scene, &colour, &output);
        self.queue.submit([encoder.finish()]);
        target.shown = Some(scene);
        true
    }

    fn draw_layers(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        scene: &Scene,
        colour: &wgpu::TextureView,
        depth: &wgpu::TextureView,
    ) {
        let tints = self.tint_table(&scene.tints);
        let [r, g, b] = scene.background.map(|channel| f64::from(channel) / 255.0);
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            label: Some("layers"),
            color_attachments: &[attachment(colour, wgpu::Color { r, g, b, a: 0.0 })],
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: depth,
                depth_ops: Some(wgpu::Operations {
                    load: wgpu::LoadOp::Clear(1.0),
                    store: wgpu::StoreOp::Discard,
                }),
                stencil_ops: None,
            }),
            ..Default::default()
        });
        let (opaque, translucent): (Vec<&Layer>, Vec<&Layer>) =
            scene.layers.iter().partition(|layer| layer.opacity >= 1.0);
        for layer in opaque.into_iter().chain(translucent) {
            let Some((vertices, mut indices)) = self.upload(&layer.geometry) else {
                continue;
            };
            let mut index_count = layer.geometry.0.indices.len();
            // A software driver would shade all that is cut away, only to discard it.
            if let Some(plane) = layer
                .clip_plane
                .filter(|_| scene.is_draft && !layer.geometry.0.is_lines)
            {
                let kept = layer.geometry.0.triangles_reaching_below(plane);
                if kept.is_empty() {
                    continue;
                }
                (indices, index_count) =
                    (self.buffer("indices", bytemuck::cast_slice(&kept), wgpu::BufferUsages::INDEX), 3 * kept.len());
            }
            let uniforms =
                self.buffer("layer", bytemuck::bytes_of(&surface_uniforms(scene, layer)), wgpu::BufferUsages::UNIFORM);
            let opacity = f64::from(layer.opacity);
            pass.set_blend_constant(wgpu::Color { r: opacity, g: opacity, b: opacity, a: opacity });
            pass.set_vertex_buffer(0, vertices.slice(..));
            pass.set_index_buffer(indices.slice(..), wgpu::IndexFormat::Uint32);
            let kinds: &[Pass] = match layer.geometry.0.is_lines {
                true => &[Pass::Lines],
                false if layer.texture.is_some() => &[Pass::Pictured],
                false if layer.absorption_per_mm.is_some() => &[Pass::Absorbing],
                false if opacity >= 1.0 => &[Pass::Opaque],
                false => &[Pass::DepthOnly, Pass::Blended],
            };
            for &kind in kinds {
                let variant = ShaderVariant {
                    pass: kind,
                    is_trimmed: layer.clip_plane.is_some(),
                    has_sectors: layer.sectors.is_some(),
                    has_ramp: layer.ramp.is_some(),
                };
                let pipeline = self.pipelines.surface(&self.device, variant);
                pass.set_pipeline(&pipeline);
                let picture = layer
                    .texture
                    .as_ref()
                    .map(|PlanarTexture { picture, .. }| self.texture("picture", picture.size, &picture.rgba));
                let (uniforms, sampler) =
                    (uniforms.as_entire_binding(), wgpu::BindingResource::Sampler(&self.smooth_sampler));
                let bindings = match &picture {
                    Some(picture) => {
                        self.bind(&pipeline, [uniforms, wgpu::BindingResource::TextureView(picture), sampler])
                    }
                    None => self.bind(&pipeline, [uniforms, wgpu::BindingResource::TextureView(&tints)]),
                };
                pass.set_bind_group(0, &bindings, &[]);
                pass.draw_indexed(0..index_count as u32, 0, 0..1);
            }
        }
    }

    fn finish(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        scene: &Scene,
        colour: &wgpu::TextureView,
        output: &wgpu::TextureView,
    ) {
        let [red, green, blue] = scene.outline.map(|channel| f32::from(channel) / 255.0);
        let [across, down] = scene
            .size
            .map(|side| OUTLINE_POINTS * scene.pixels_per_point / side as f32);
        let uniforms = self.buffer(
            "finish",
            bytemuck::bytes_of(&[red, green, blue, 1.0, across, down, 0.0, 0.0]),
            wgpu::BufferUsages::UNIFORM,
        );
        let resources = [
            uniforms.as_entire_binding(),
            wgpu::BindingResource::TextureView(colour),
            wgpu::BindingResource::Sampler(if scene.is_draft { &self.draft_sampler } else { &self.smooth_sampler }),
        ];
        let attachments = [attachment(output, wgpu::Color::BLACK)];
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            label: Some("finish"),
            color_attachments: &attachments,
            ..Default::default()
        });
        pass.set_pipeline(&self.pipelines.finish);
        pass.set_bind_group(0, &self.bind(&self.pipelines.finish, resources), &[]);
        pass.draw(0..3, 0..1);
    }

    fn buffer(&self, label: &str, contents: &[u8], usage: wgpu::BufferUsages) -> wgpu::Buffer {
        self.device
            .create_buffer_init(&wgpu::util::BufferInitDescriptor { label: Some(label), contents, usage })
    }

    fn bind<const N: usize>(
        &self,
        pipeline: &wgpu::RenderPipeline,
        resources: [wgpu::BindingResource; N],
    ) -> wgpu::BindGroup {
        let entries: Vec<_> = (0..)
            .zip(resources)
            .map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource })
            .collect();
        self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: Some("bindings"),
            layout: &pipeline.get_bind_group_layout(0),
            entries: &entries,
        })
    }

    /// The geometry's vertex and index buffers, uploaded on first use; `None` if the geometry is empty.
    fn upload(&mut self, SharedGeometry(geometry): &SharedGeometry) -> Option<(wgpu::Buffer, wgpu::Buffer)> {
        let weak = Arc::downgrade(geometry);
        if !geometry.indices.is_empty() && !self.uploads.iter().any(|upload| upload.geometry.ptr_eq(&weak)) {
            let vertices =
                self.buffer("vertices", bytemuck::cast_slice(&geometry.vertices), wgpu::BufferUsages::VERTEX);
            let indices = self.buffer("indices", bytemuck::cast_slice(&geometry.indices), wgpu::BufferUsages::INDEX);
            self.uploads.push(Upload { geometry: weak.clone(), vertices, indices });
        }
        self.uploads
            .iter()
            .find(|upload| upload.geometry.ptr_eq(&weak))
            .map(|upload| (upload.vertices.clone(), upload.indices.clone()))
    }

    fn tint_table(&self, tints: &[Tint]) -> wgpu::TextureView {
        let rows = tints.len().div_ceil(TABLE_WIDTH).max(1);
        let mut bytes = bytemuck::cast_slice::<Tint, u8>(tints).to_vec();
        bytes.resize(4 * rows * TABLE_WIDTH, 0);
        self.texture("tints", [TABLE_WIDTH, rows], &bytes)
    }

    fn texture(&self, label: &str, [width, height]: [usize; 2], rgba: &[u8]) -> wgpu::TextureView {
        let descriptor = wgpu::TextureDescriptor {
            label: Some(label),
            size: wgpu::Extent3d {
                width: width as u32,
                height: height as u32,
                depth_or_array_layers: 1,
            },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format: COLOUR_FORMAT,
            usage: wgpu::TextureUsages::TEXTURE_BINDING,
            view_formats: &[],
        };
        self.device
            .create_texture_with_data(&self.queue, &descriptor, Default::default(), rgba)
            .create_view(&Default::default())
    }

    /// Draws a scene and reads back its size and RGBA pixels; `None` if the device is lost.
    pub fn render_to_pixels(&mut self, target: &mut RenderTarget, scene: Scene) -> Option<([usize; 2], Vec<u8>)> {
        self.draw(target, scene);
        let texture = target.output.as_ref()?;
        let (width, height) = (texture.width(), texture.height());
        let stride = (4 * width).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let usage = wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST;
        let buffer = self.device.create_buffer(&wgpu::BufferDescriptor {
            label: Some("photograph"),
            size: u64::from(stride * height),
            usage,
            mapped_at_creation: false,
        });
        let mut encoder = self
            .device
            .create_command_encoder(&wgpu::CommandEncoderDescriptor { label: Some("photograph") });
        let layout = wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row: Some(stride), rows_per_image: None };
        encoder.copy_texture_to_buffer(
            texture.as_image_copy(),
            wgpu::TexelCopyBufferInfo { buffer: &buffer, layout },
            texture.size(),
        );
        self.queue.submit([encoder.finish()]);
        let (sender, mapped) = std::sync::mpsc::channel();
        buffer
            .slice(..)
            .map_async(wgpu::MapMode::Read, move |outcome| _ = sender.send(outcome));
        self.device.poll(wgpu::PollType::wait_indefinitely()).ok()?;
        mapped.recv().ok()?.ok()?;
        let padded = buffer.slice(..).get_mapped_range().ok()?;
        Some((
            [width as usize, height as usize],
            padded
                .chunks(stride as usize)
                .map(|row| &row[..4 * width as usize])
                .collect::<Vec<_>>()
                .concat(),
        ))
    }
}

fn attachment(view: &wgpu::TextureView, clear: wgpu::Color) -> Option<wgpu::RenderPassColorAttachment<'_>> {
    let ops = wgpu::Operations {
        load: wgpu::LoadOp::Clear(clear),
        store: wgpu::StoreOp::Store,
    };
    Some(wgpu::RenderPassColorAttachment { view, depth_slice: None, resolve_target: None, ops })
}

fn surface_uniforms(scene: &Scene, layer: &Layer) -> SurfaceUniforms {
    let single = |vector: DVec4| vector.as_vec4().to_array();
    let of_texture = layer
        .texture
        .as_ref()
        .map(|PlanarTexture { rows, .. }| ([rows[0], rows[1], DVec4::ZERO], 0));
    let (sector_rows, sector_offset) = of_texture.or(layer.sectors).unwrap_or_default();
    let ColourRamp { offset, stops, sizes_mm } = layer.ramp.unwrap_or_default();
    let [red, green, blue] = scene.stripes.map(|channel| f32::from(channel) / 255.0);
    SurfaceUniforms {
        clip_from_world: scene
            .camera
            .clip_from_world(f64::from(scene.size[0]) / f64::from(scene.size[1].max(1)))
            .as_mat4()
            .to_cols_array(),
        axes: DVec3::AXES.map(|axis| single((scene.camera.world_from_view * axis).extend(0.0))),
        plane: layer
            .clip_plane
            .map_or([0.0; 4], |plane| single(plane.normal.extend(plane.signed_distance(DVec3::ZERO)))),
        sector_rows: sector_rows.map(single),
        gloss: f32::from(layer.is_glossy),
        tint_offset: layer.tint_offset as u32,
        sector_offset: sector_offset as u32,
        plain_mask: if layer.is_glossy && layer.opacity >= 1.0 { 0.5 } else { 0.0 },
        pixel: scene.pixels_per_point * scene.supersampling,
        brightness: layer.brightness,
        shadow: layer.shadow,
        ramp_offset: offset as u32,
        ramp: [
            sizes_mm[0],
            sizes_mm[1],
            stops as f32 - 1.0,
            layer.absorption_per_mm.unwrap_or(0.0),
        ],
        stripes: [red, green, blue, 1.0],
    }
}
