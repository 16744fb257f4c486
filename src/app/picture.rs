//! A PNG of the 3D view as it is on the screen, with its names, markers and legend.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};

use super::App;
use super::worker::{Kind, Outcome};
use crate::export::write_png;
use crate::presentation::Picture;

/// Long enough for the dialog to have gone and the view to be drawn at full quality.
const WAIT_S: f64 = 0.5;

pub struct PendingPicture {
    path: PathBuf,
    due_s: f64,
    /// `None` once the screenshot has been asked for.
    sender: Option<Sender<Arc<egui::ColorImage>>>,
    screen: Receiver<Arc<egui::ColorImage>>,
}

impl PendingPicture {
    pub fn new(path: PathBuf, context: &egui::Context) -> Self {
        let (sender, screen) = channel();
        Self { path, due_s: context.input(|input| input.time) + WAIT_S, sender: Some(sender), screen }
    }
}

impl App {
    pub(super) fn take_picture(&mut self, context: &egui::Context) {
        let Some(pending) = &mut self.picture else { return };
        context.request_repaint_after_secs(0.1);
        if let Some(sender) = pending.sender.take_if(|_| context.input(|input| input.time) > pending.due_s) {
            context.request_screenshot(move |screen| _ = sender.send(screen));
        }
        let Ok(screen) = pending.screen.try_recv() else { return };
        let whole =
            egui::Rect::from_min_size(egui::Pos2::ZERO, egui::vec2(screen.width() as f32, screen.height() as f32));
        let view = screen.region(&(self.view_rect * context.pixels_per_point()).intersect(whole), None);
        let (path, picture) = (pending.path.clone(), Picture { size: view.size, rgba: view.as_raw().to_vec() });
        self.picture = None;
        self.worker.start(Kind::Write, "Writing", move |_| {
            write_png(&path, &picture)?;
            Ok(Outcome::Done(format!("Wrote {}", path.display())))
        });
    }
}
