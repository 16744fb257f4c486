//! The window. It keeps what the user chose and derives the rest; everything slow happens on a worker.

mod canvas;
mod commands;
mod derived;
mod dialogs;
mod document;
mod files;
mod help;
mod panes;
mod picture;
mod preferences;
mod recovery;
mod shell;
#[cfg(test)]
mod tests;
mod theme;
mod toolbar;
mod viewport;
mod widgets;
mod worker;

use std::path::PathBuf;

use canvas::Graphics;
use commands::Command;
use dialogs::Dialog;
use document::Document;
use files::Chooser;
use preferences::Preferences;
use recovery::Recovery;
use worker::Worker;

struct App {
    graphics: Graphics,
    /// `None` only until the first case has loaded.
    document: Option<Document>,
    worker: Worker,
    /// The last is on top.
    dialogs: Vec<Dialog>,
    chooser: Option<Chooser>,
    /// Carried out at the end of the frame.
    commands: Vec<Command>,
    /// What waits for the study to be saved.
    after_saving: Option<Command>,
    /// What was last done, for the status line.
    status: String,
    preferences: Preferences,
    recovery: Recovery,
    picture: Option<picture::PendingPicture>,
    view_rect: egui::Rect,
    may_close: bool,
    title: String,
    /// For `benches/window`.
    traces_frames: bool,
}

impl App {
    /// `home` is the folder for preferences and recovery; without one nothing is kept.
    fn new(context: &eframe::CreationContext, first: Command, home: Option<PathBuf>) -> Result<Self, &'static str> {
        let preferences = Preferences::load(home.as_deref());
        theme::install(&context.egui_ctx, preferences.is_light);
        let recovery = Recovery::new(home.as_deref());
        Ok(Self {
            graphics: Graphics::new(context.wgpu_render_state.clone().ok_or("no graphics adapter")?),
            document: None,
            worker: Worker::new(&context.egui_ctx),
            dialogs: recovery.abandoned().map(Dialog::Recover).into_iter().collect(),
            chooser: None,
            commands: vec![first],
            after_saving: None,
            status: String::new(),
            preferences,
            recovery,
            picture: None,
            view_rect: egui::Rect::ZERO,
            may_close: false,
            title: String::new(),
            traces_frames: std::env::var_os("CORAXIS_TRACE_FRAMES").is_some(),
        })
    }
}

impl eframe::App for App {
    fn ui(&mut self, ui: &mut egui::Ui, frame: &mut eframe::Frame) {
        let (context, start) = (ui.ctx().clone(), std::time::Instant::now());
        self.collect_outcomes();
        self.read_input(&context);
        self.lay_out(ui);
        self.show_dialog(&context);
        for command in std::mem::take(&mut self.commands) {
            self.carry_out(command, &context);
            context.request_repaint();
        }
        self.keep_up(&context);
        if self.traces_frames {
            let (now_s, previous_ms) =
                (context.input(|input| input.time), 1000.0 * frame.info().cpu_usage.unwrap_or(0.0));
            eprintln!(
                "frame at {now_s:.3} s: {:.1} ms; the one before took {previous_ms:.1} ms with painting",
                start.elapsed().as_secs_f64() * 1000.0
            );
        }
    }

    fn clear_color(&self, visuals: &egui::Visuals) -> [f32; 4] {
        visuals.panel_fill.to_normalized_gamma_f32()
    }

    fn on_exit(&mut self) {
        self.worker.finish();
        self.preferences.store();
        if self.may_close || !self.document.as_ref().is_some_and(Document::has_unsaved_work) {
            self.recovery.clear();
        }
    }
}

/// Opens the window on these files, or on the demo. The error says in plain words why none could open.
pub fn run(files: Vec<PathBuf>) -> Result<(), String> {
    let home = preferences::home_folder();
    let viewport = egui::ViewportBuilder::default()
        .with_app_id("coraxis")
        .with_title("Coraxis")
        .with_icon(eframe::icon_data::from_png_bytes(include_bytes!("../../assets/coraxis.png")).unwrap_or_default())
        .with_inner_size(Preferences::load(home.as_deref()).window_size)
        .with_min_inner_size([960.0, 600.0]);
    let options = eframe::NativeOptions { viewport, dithering: false, ..Default::default() };
    let first = if files.is_empty() { Command::Demo } else { Command::Open(files) };
    let launch =
        || eframe::run_native("Coraxis", options, Box::new(|context| Ok(Box::new(App::new(context, first, home)?))));
    // The windowing library panics if a system library is missing.
    match std::panic::catch_unwind(std::panic::AssertUnwindSafe(launch)) {
        Ok(Ok(())) => Ok(()),
        Ok(Err(eframe::Error::Wgpu(_) | eframe::Error::AppCreation(_))) => Err(
            "no graphics driver was found. Update your graphics driver; on Debian or Ubuntu, install mesa-vulkan-drivers and libvulkan1.".into(),
        ),
        Ok(Err(_)) if cfg!(target_os = "linux") && ["DISPLAY", "WAYLAND_DISPLAY"].iter().all(|name| std::env::var_os(name).is_none()) => {
            Err("there is no display. Run it on a desktop, or connect with ssh -X.".into())
        }
        _ => Err("the display cannot be used. Check that it is running; on Debian or Ubuntu, install libxkbcommon-x11-0, libxcursor1 and libxi6.".into()),
    }
}
