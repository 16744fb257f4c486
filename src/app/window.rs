//! The frame loop: collect the results of jobs, draw, apply the actions, and start the jobs that they call for.

use std::path::PathBuf;
use std::sync::Arc;

use egui::ViewportCommand;

use super::cache::PaneCache;
use super::canvas::Graphics;
use super::file_dialog::FileDialog;
use super::screenshot::PendingScreenshot;
use super::{dialogs, keys, layout, theme};
use crate::render::Renderer;
use crate::view;
use crate::workspace::{Action, AppCommand, Effect, ReportRenderer, Workspace, thread_executor};

pub struct App {
    pub(super) workspace: Workspace,
    pub(super) graphics: Graphics,
    cache: PaneCache,
    file_dialog: Option<FileDialog>,
    screenshot: Option<PendingScreenshot>,
    is_closing: bool,
    were_keys_captured: bool,
    title: String,
    /// Whether to print each frame's timing, for `benches/window`.
    traces_frames: bool,
}

impl App {
    /// `home` is the folder for preferences and recovery; without one nothing is kept.
    pub fn new(
        context: &eframe::CreationContext,
        first: AppCommand,
        home: Option<PathBuf>,
    ) -> Result<Self, &'static str> {
        let graphics =
            Graphics::new(context.wgpu_render_state.clone().ok_or("no graphics adapter")?, &context.egui_ctx);
        log::info!("graphics: {}", graphics.adapter_name());
        let (device, queue) = graphics.device_and_queue();
        let painter: ReportRenderer = Arc::new(move |case, meshes, scheme| {
            view::report_views(&mut Renderer::new(&device, &queue), case, meshes, scheme)
        });
        let waker = context.egui_ctx.clone();
        let mut workspace = Workspace::new(home.as_deref(), thread_executor(move || waker.request_repaint()), painter);
        workspace.apply([first.into()]);
        theme::install(&context.egui_ctx, workspace.preferences().is_light);
        Ok(Self {
            workspace,
            graphics,
            cache: PaneCache::default(),
            file_dialog: None,
            screenshot: None,
            is_closing: false,
            were_keys_captured: false,
            title: String::new(),
            traces_frames: std::env::var_os("CORAXIS_TRACE_FRAMES").is_some(),
        })
    }

    fn draw(&mut self, ui: &mut egui::Ui) -> Vec<Action> {
        let context = ui.ctx().clone();
        let mut actions = keys::read(&context, &self.workspace, self.were_keys_captured);
        self.cache.clear_if_stale(self.workspace.document());
        let drawn = layout::show(ui, &self.workspace, &self.cache, &mut self.graphics);
        actions.extend(drawn.actions);
        actions.extend(FileDialog::answer(&mut self.file_dialog).map(Action::from));
        actions.extend(PendingScreenshot::take(&mut self.screenshot, &context, drawn.view_rect).map(Action::from));
        if context.input(|input| input.viewport().close_requested())
            && !self.is_closing
            && self.workspace.has_work_at_stake()
        {
            context.send_viewport_cmd(ViewportCommand::CancelClose);
            actions.push(AppCommand::Quit.into());
        }
        // A reply comes first, since any other action may put a new question on top.
        let replies = dialogs::show(&context, &self.workspace, &self.graphics);
        self.were_keys_captured = keys::are_captured(&context);
        replies.into_iter().chain(actions).collect()
    }

    fn run_effect(&mut self, effect: Effect, context: &egui::Context, frame: &eframe::Frame) {
        match effect {
            Effect::ChooseFile(purpose) => {
                let label = self.workspace.document().map_or("", |document| &document.study().label);
                self.file_dialog
                    .get_or_insert_with(|| FileDialog::open(purpose, purpose.suggested_name(label), context, frame));
            }
            Effect::TakePicture(path) => self.screenshot = Some(PendingScreenshot::new(path, context)),
            Effect::Close => {
                self.is_closing = true;
                context.send_viewport_cmd(ViewportCommand::Close);
            }
        }
    }

    fn show_title(&mut self, context: &egui::Context) {
        let Some(document) = self.workspace.document() else {
            return;
        };
        let title = format!("{}{} – Coraxis", document.title(), if document.has_unsaved_work() { " *" } else { "" });
        if title != self.title {
            context.send_viewport_cmd(ViewportCommand::Title(title.clone()));
            self.title = title;
        }
    }
}

/// Nothing can be drawn on a lost device, and eframe has no way to replace it. So the frame loop unwinds, from `ui` or
/// from wherever wgpu first notices, and never reaches `on_exit`.
impl Drop for App {
    fn drop(&mut self) {
        if self.graphics.check_lost() {
            self.workspace.close();
        }
    }
}

impl eframe::App for App {
    fn ui(&mut self, ui: &mut egui::Ui, frame: &mut eframe::Frame) {
        if self.graphics.check_lost() {
            // Unlike a panic, this prints nothing.
            std::panic::resume_unwind(Box::new(()));
        }
        let (context, start) = (ui.ctx().clone(), std::time::Instant::now());
        let now_s = context.input(|input| input.time);
        self.workspace.collect_outcomes();
        let actions = self.draw(ui);
        if self.workspace.apply(actions) {
            theme::choose(&context, self.workspace.preferences().is_light);
            context.request_repaint();
        }
        let is_interacting = context.dragged_id().is_some() || context.text_edit_focused();
        if let Some(wait_s) = self.workspace.start_pending_work(now_s, is_interacting) {
            context.request_repaint_after_secs(wait_s as f32);
        }
        self.workspace
            .take_effects()
            .into_iter()
            .for_each(|effect| self.run_effect(effect, &context, frame));
        self.show_title(&context);
        if self.traces_frames {
            let (own_ms, previous_ms) =
                (start.elapsed().as_secs_f64() * 1000.0, 1000.0 * frame.info().cpu_usage.unwrap_or(0.0));
            eprintln!("frame at {now_s:.3} s: {own_ms:.1} ms; the one before took {previous_ms:.1} ms with painting");
        }
    }

    fn clear_color(&self, visuals: &egui::Visuals) -> [f32; 4] {
        visuals.panel_fill.to_normalized_gamma_f32()
    }

    fn on_exit(&mut self) {
        self.workspace.close();
    }
}
