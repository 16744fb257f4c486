//! Paints the window with a plainer shader than egui's. A software driver pays for every branch of that one, taken or
//! not, which costs more than drawing the heart.

use std::num::NonZeroU64;
use std::sync::OnceLock;

use eframe::egui_wgpu::{Callback, CallbackResources, CallbackTrait, RenderState, ScreenDescriptor};
use egui::epaint::{ClippedShape, Mesh, Primitive, Vertex, ViewportInPixels};
use egui::{ClippedPrimitive, PaintCallbackInfo, Rect, vec2};
use wgpu::util::DeviceExt;

pub struct PlainPainter {
    state: RenderState,
    pipeline: wgpu::RenderPipeline,
}

impl PlainPainter {
    /// `None` if the window's colours would have to be converted.
    pub fn new(state: &RenderState) -> Option<Self> {
        (!state.target_format.is_srgb()).then(|| Self { pipeline: pipeline(state), state: state.clone() })
    }
}

impl egui::Plugin for PlainPainter {
    fn debug_name(&self) -> &'static str {
        "plain painter"
    }

    fn output_hook(&mut self, context: &egui::Context, output: &mut egui::FullOutput) {
        let RenderState { device, queue, renderer, .. } = &self.state;
        // The textures stay egui's. They are updated now, because its renderer is locked while it paints.
        let mut renderer = renderer.write();
        for (id, changes) in output.textures_delta.set.drain() {
            changes
                .iter()
                .for_each(|change| renderer.update_texture(device, queue, id, change));
        }
        let piece = |ClippedPrimitive { clip_rect, primitive }| match primitive {
            Primitive::Mesh(mesh) => Some(Piece {
                texture: renderer.texture(&mesh.texture_id)?.bind_group.clone(),
                clip_rect,
                mesh,
            }),
            Primitive::Callback(_) => None,
        };
        let primitives = context.tessellate(std::mem::take(&mut output.shapes), output.pixels_per_point);
        let frame = Frame {
            pipeline: self.pipeline.clone(),
            pieces: primitives.into_iter().filter_map(piece).collect(),
            buffers: OnceLock::new(),
        };
        if !frame.pieces.is_empty() {
            let shape = Callback::new_paint_callback(Rect::EVERYTHING, frame);
            output.shapes.push(ClippedShape::new(Rect::EVERYTHING, shape));
        }
    }
}

struct Piece {
    mesh: Mesh,
    clip_rect: Rect,
    texture: wgpu::BindGroup,
}

struct Frame {
    pipeline: wgpu::RenderPipeline,
    pieces: Vec<Piece>,
    /// The vertices and the indices of all the pieces.
    buffers: OnceLock<[wgpu::Buffer; 2]>,
}

impl CallbackTrait for Frame {
    fn prepare(
        &self,
        device: &wgpu::Device,
        _: &wgpu::Queue,
        screen: &ScreenDescriptor,
        _: &mut wgpu::CommandEncoder,
        _: &mut CallbackResources,
    ) -> Vec<wgpu::CommandBuffer> {
        let size = vec2(screen.size_in_pixels[0] as f32, screen.size_in_pixels[1] as f32) / screen.pixels_per_point;
        let mut all = Mesh::default();
        for Piece { mesh, .. } in &self.pieces {
            let first = all.vertices.len() as u32;
            all.indices.extend(mesh.indices.iter().map(|index| first + index));
            let placed = |vertex: &Vertex| Vertex { pos: (vertex.pos.to_vec2() / size).to_pos2(), ..*vertex };
            all.vertices.extend(mesh.vertices.iter().map(placed));
        }
        let buffer = |contents: &[u8], usage: wgpu::BufferUsages| {
            device.create_buffer_init(&wgpu::util::BufferInitDescriptor { label: Some("window"), contents, usage })
        };
        _ = self.buffers.set([
            buffer(bytemuck::cast_slice(&all.vertices), wgpu::BufferUsages::VERTEX),
            buffer(bytemuck::cast_slice(&all.indices), wgpu::BufferUsages::INDEX),
        ]);
        Vec::new()
    }

    fn paint(&self, info: PaintCallbackInfo, pass: &mut wgpu::RenderPass<'static>, _: &CallbackResources) {
        let Some([vertices, indices]) = self.buffers.get() else {
            return;
        };
        pass.set_pipeline(&self.pipeline);
        pass.set_vertex_buffer(0, vertices.slice(..));
        pass.set_index_buffer(indices.slice(..), wgpu::IndexFormat::Uint32);
        let mut first = 0;
        for Piece { mesh, clip_rect, texture } in &self.pieces {
            let clip = ViewportInPixels::from_points(clip_rect, info.pixels_per_point, info.screen_size_px);
            let end = first + mesh.indices.len() as u32;
            if clip.width_px > 0 && clip.height_px > 0 {
                pass.set_scissor_rect(
                    clip.left_px as u32,
                    clip.top_px as u32,
                    clip.width_px as u32,
                    clip.height_px as u32,
                );
                pass.set_bind_group(0, texture, &[]);
                pass.draw_indexed(first..end, 0, 0..1);
            }
            first = end;
        }
    }
}

fn pipeline(RenderState { device, target_format, .. }: &RenderState) -> wgpu::RenderPipeline {
    // This must equal the layout of egui's own textures. The shader leaves out the third entry, which holds its options.
    let kinds = [
        wgpu::BindingType::Texture {
            sample_type: Default::default(),
            view_dimension: wgpu::TextureViewDimension::D2,
            multisampled: false,
        },
        wgpu::BindingType::Sampler(wgpu::SamplerBindingType::Filtering),
        wgpu::BindingType::Buffer {
            ty: wgpu::BufferBindingType::Uniform,
            has_dynamic_offset: false,
            min_binding_size: NonZeroU64::new(size_of::<[u32; 4]>() as u64),
        },
    ];
    let entry = |(binding, ty)| wgpu::BindGroupLayoutEntry {
        binding,
        visibility: wgpu::ShaderStages::FRAGMENT,
        ty,
        count: None,
    };
    let entries: Vec<_> = (0..).zip(kinds).map(entry).collect();
    let textures =
        device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: Some("window"), entries: &entries });
    let layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
        bind_group_layouts: &[Some(&textures)],
        ..Default::default()
    });
    let module = &device.create_shader_module(wgpu::include_wgsl!("../../shaders/window.wgsl"));
    device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: Some("window"),
        layout: Some(&layout),
        vertex: wgpu::VertexState {
            module,
            entry_point: Some("vertex"),
            compilation_options: Default::default(),
            buffers: &[Some(wgpu::VertexBufferLayout {
                array_stride: size_of::<Vertex>() as u64,
                step_mode: wgpu::VertexStepMode::Vertex,
                attributes: &wgpu::vertex_attr_array![0 => Float32x2, 1 => Float32x2, 2 => Unorm8x4],
            })],
        },
        fragment: Some(wgpu::FragmentState {
            module,
            entry_point: Some("fragment"),
            compilation_options: Default::default(),
            targets: &[Some(wgpu::ColorTargetState {
                blend: Some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING),
                ..(*target_format).into()
            })],
        }),
        primitive: Default::default(),
        depth_stencil: None,
        multisample: Default::default(),
        multiview_mask: None,
        cache: None,
    })
}

#[cfg(test)]
mod tests {
    use egui_kittest::Harness;
    use egui_kittest::wgpu::{WgpuTestRenderer, create_render_state, default_wgpu_setup};

    use super::*;

    #[test]
    fn it_paints_what_egui_paints() {
        if crate::render::Renderer::headless().is_none() {
            return;
        }
        let [plain, own] = [true, false].map(|is_plain| {
            let state = create_render_state(default_wgpu_setup(), Default::default());
            let painter = PlainPainter::new(&state).unwrap();
            let builder = Harness::builder()
                .with_size(vec2(201.0, 120.0))
                .with_pixels_per_point(1.5);
            let mut window = builder
                .renderer(WgpuTestRenderer::from_render_state(state))
                .build_ui(|ui| {
                    let list = egui::ScrollArea::vertical().max_height(50.0);
                    list.show(ui, |ui| (0..9).for_each(|row| _ = ui.button(format!("Row {row}, cut off by its pane"))));
                    ui.painter()
                        .circle_filled(egui::pos2(60.0, 50.0), 40.0, egui::Color32::RED.gamma_multiply(0.4));
                });
            is_plain.then(|| window.ctx.add_plugin(painter));
            window.run();
            assert_eq!(window.output().shapes.len() == 1, is_plain);
            window.render().unwrap()
        });
        assert!(
            plain
                .iter()
                .zip(own.iter())
                .all(|(plain, own)| plain.abs_diff(*own) <= 2)
        );
    }
}
