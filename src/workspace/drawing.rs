//! Drawing a vessel that the segmentation lacks. Only the finished one is an edit.

use super::document::Document;
use super::looking::LookChange;
use crate::study::{Change, Click, Sketch};
use crate::view::SectionPreset;

pub enum DrawingStep {
    Start,
    Add(Click),
    TakeBack,
    Finish,
    Cancel,
}

impl Document {
    pub(super) fn draw(&mut self, step: DrawingStep) {
        let analysis = self.case.analysis.clone();
        match (step, &mut self.choices.sketch) {
            (DrawingStep::Start, sketch) if !analysis.tree().is_empty() => {
                *sketch = Some(Sketch::default());
                self.looking.look.is_angiogram = false;
                if let Some(axial) = self
                    .standard_plane(SectionPreset::Axial)
                    .filter(|_| self.look().plane.is_none())
                {
                    self.change_look(LookChange::ShowPlane(axial));
                }
            }
            (DrawingStep::Add(click), Some(sketch)) => {
                sketch.add(&analysis, click);
                // The slice follows the vessel, whose middle may lie a little off it.
                if let Some((end, _)) = sketch
                    .clicks()
                    .last()
                    .zip(analysis.scan())
                    .filter(|_| matches!(click, Click::At(_)))
                {
                    self.looking.look.plane = self.looking.look.plane.map(|plane| plane.through(end));
                }
                if sketch.is_link() {
                    self.draw(DrawingStep::Finish);
                }
            }
            (DrawingStep::TakeBack, Some(sketch)) => sketch.remove_last(),
            (DrawingStep::Finish, Some(sketch)) => {
                if let Some(drawing) = sketch.drawing(&analysis) {
                    self.choices.sketch = None;
                    self.change(Change::Draw(drawing));
                }
            }
            (DrawingStep::Cancel, sketch) => *sketch = None,
            _ => {}
        }
    }
}
