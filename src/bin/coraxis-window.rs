//! The same program without a console window behind it, for shortcuts and file associations on Windows.

#![windows_subsystem = "windows"]

fn main() -> std::process::ExitCode {
    coraxis::run(std::env::args_os())
}
