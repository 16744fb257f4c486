//! The program as a script sees it.

mod batch;
mod corrections;
mod files;
mod program;
mod result;
