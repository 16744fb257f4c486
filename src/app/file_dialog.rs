//! The system's file dialog, while it is open.

use std::future::Future;
use std::pin::Pin;
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use coraxis_analysis::assembly::loading::{CONTAINER_EXTENSIONS, INPUT_EXTENSIONS};
use rfd::{AsyncFileDialog, FileHandle};

use crate::workspace::{AppCommand, FilePurpose};

/// If the system has no file dialog, rfd answers at once as if the user had cancelled. No user cancels this quickly, so
/// an earlier answer means that the path must be typed instead.
const MIN_CANCEL_TIME: Duration = Duration::from_millis(600);

pub struct FileDialog(Receiver<AppCommand>);

impl FileDialog {
    /// `name` is what to suggest for a file that is to be written.
    pub fn open(purpose: FilePurpose, name: String, context: &egui::Context, window: &eframe::Frame) -> Self {
        // macOS requires the dialog to be created on this thread, but it may be awaited on any.
        let asked = ask(purpose, &name, window);
        let ((sender, answer), context, start) = (channel(), context.clone(), Instant::now());
        std::thread::spawn(move || {
            _ = sender.send(match pollster::block_on(asked) {
                None if start.elapsed() < MIN_CANCEL_TIME => {
                    AppCommand::TypePath { purpose, text: in_working_folder(&name) }
                }
                chosen => AppCommand::Chosen {
                    purpose,
                    paths: chosen.iter().flatten().map(|handle| handle.path().to_owned()).collect(),
                },
            });
            context.request_repaint();
        });
        Self(answer)
    }

    /// The user's answer, if there is one yet. `open` is then set to `None`.
    pub fn answer(open: &mut Option<Self>) -> Option<AppCommand> {
        open.as_ref()?.0.try_recv().ok().inspect(|_| *open = None)
    }
}

fn in_working_folder(name: &str) -> String {
    std::path::absolute(name).map_or(String::new(), |path| path.display().to_string())
}

fn ask(
    purpose: FilePurpose,
    name: &str,
    window: &eframe::Frame,
) -> Pin<Box<dyn Future<Output = Option<Vec<FileHandle>>> + Send>> {
    let dialog = AsyncFileDialog::new().set_title(purpose.title());
    // Without a parent it is not modal on Windows, and can get lost behind the window.
    let dialog = if cfg!(target_os = "linux") { dialog } else { dialog.set_parent(window) };
    let one = |handle: Option<FileHandle>| handle.map(|handle| vec![handle]);
    if let Some(extension) = purpose.extension() {
        let asked = dialog
            .add_filter(extension, &[extension])
            .set_file_name(name)
            .save_file();
        Box::pin(async move { one(asked.await) })
    } else if purpose == FilePurpose::ScanFile {
        // DICOM files often have no extension.
        Box::pin(dialog.pick_files())
    } else if matches!(purpose, FilePurpose::Export | FilePurpose::ScanFolder) {
        let asked = dialog.pick_folder();
        Box::pin(async move { one(asked.await) })
    } else if cfg!(target_os = "macos") {
        // macOS merges the filters into one list, in which * is not a wildcard.
        Box::pin(dialog.pick_files())
    } else {
        let extensions: Vec<String> = INPUT_EXTENSIONS
            .iter()
            .chain(&CONTAINER_EXTENSIONS)
            .chain(&["dcm"])
            .flat_map(|known| [known.to_lowercase(), known.to_uppercase()])
            .collect();
        Box::pin(
            dialog
                .add_filter("Meshes, label maps and studies", &extensions)
                .add_filter("All files", &["*"])
                .pick_files(),
        )
    }
}
