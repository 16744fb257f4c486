//! The window. Each pane is a function from read-only state to a list of actions, which the workspace applies at the
//! end of the frame. Panes import neither each other nor the layout.

mod c_arm_menu;
mod cache;
mod canvas;
mod dialogs;
mod drawing;
mod file_dialog;
mod findings;
mod grips;
mod help;
mod keys;
mod layers_menu;
mod layout;
mod legend;
mod menus;
mod panes;
mod plain_painter;
mod plots;
mod reformat;
mod scan_controls;
mod screenshot;
mod state;
mod stent_size;
mod table;
#[cfg(test)]
mod tests;
mod theme;
mod thickness_extremes;
mod toolbar;
mod viewport;
mod wall_facts;
mod widgets;
mod window;
mod withheld;

use std::path::{Path, PathBuf};

use eframe::egui_wgpu::WgpuSetup;
use window::App;

use crate::logging;
use crate::window_error::WindowError;
use crate::workspace::{AppCommand, Preferences, settings_folder};

const LOG_FILE: &str = "coraxis.log";

/// Opens the window on these files, or on the demo.
pub fn run(files: Vec<PathBuf>, scan: Option<PathBuf>) -> Result<(), WindowError> {
    let home = settings_folder();
    // A window without a log is still of use.
    _ = home
        .as_ref()
        .map(|home| std::fs::create_dir_all(home).and_then(|()| logging::start(&home.join(LOG_FILE))));
    let is_lost = std::cell::OnceCell::new();
    let start = |avoided: wgpu::Backends| {
        let first = match scan.clone() {
            _ if files.is_empty() => AppCommand::Demo,
            Some(scan) => AppCommand::OpenWithScan { paths: files.clone(), scan },
            None => AppCommand::Open(files.clone()),
        };
        let create = |context: &eframe::CreationContext| {
            App::new(context, first, home.clone()).inspect(|app| _ = is_lost.set(app.graphics.is_lost.clone()))
        };
        let options = options(home.as_deref(), avoided);
        eframe::run_native("Coraxis", options, Box::new(|context| Ok(Box::new(create(context)?))))
    };
    let launch = || match start(wgpu::Backends::empty()) {
        // Direct3D may offer an adapter that then cannot be used, where Vulkan or OpenGL can.
        Err(eframe::Error::Wgpu(_)) if cfg!(windows) => {
            log::warn!("the graphics did not start; trying again without Direct3D");
            start(wgpu::Backends::DX12)
        }
        outcome => outcome,
    };
    // The windowing library panics if a system library is missing.
    let reason = match std::panic::catch_unwind(std::panic::AssertUnwindSafe(launch)) {
        Ok(Ok(())) => return Ok(()),
        _ if is_lost
            .get()
            .is_some_and(|is_lost| is_lost.load(std::sync::atomic::Ordering::Relaxed)) =>
        {
            return Err(WindowError::GraphicsLost);
        }
        Ok(Err(eframe::Error::Wgpu(_) | eframe::Error::AppCreation(_))) if cfg!(target_os = "linux") => {
            "no graphics driver was found. Update your graphics driver; on Debian or Ubuntu, install mesa-vulkan-drivers and libvulkan1."
        }
        _ if !cfg!(target_os = "linux") => "the graphics could not be started. Update your graphics driver.",
        Ok(Err(_))
            if ["DISPLAY", "WAYLAND_DISPLAY"]
                .iter()
                .all(|name| std::env::var_os(name).is_none()) =>
        {
            "there is no display. Run it on a desktop, or connect with ssh -X."
        }
        _ => {
            "the display cannot be used. Check that it is running; on Debian or Ubuntu, install libxkbcommon-x11-0, libxcursor1 and libxi6."
        }
    };
    log::error!("no window: {reason}");
    Err(WindowError::CannotOpen(reason))
}

fn options(home: Option<&Path>, avoided: wgpu::Backends) -> eframe::NativeOptions {
    let viewport = egui::ViewportBuilder::default()
        .with_app_id("coraxis")
        .with_title("Coraxis")
        .with_icon(eframe::icon_data::from_png_bytes(include_bytes!("../../assets/coraxis.png")).unwrap_or_default())
        .with_inner_size(Preferences::load(home).layout.window_size)
        .with_min_inner_size([960.0, 600.0]);
    let mut options = eframe::NativeOptions {
        viewport,
        dithering: false,
        // The default menu takes Cmd+Q and quits without a close request, so the user would not be asked to save.
        #[cfg(target_os = "macos")]
        event_loop_builder: Some(Box::new(|builder| {
            winit::platform::macos::EventLoopBuilderExtMacOS::with_default_menu(builder, false);
        })),
        ..Default::default()
    };
    if let WgpuSetup::CreateNew(setup) = &mut options.wgpu_options.wgpu_setup {
        setup.instance_descriptor.backends.remove(avoided);
    }
    options
}
