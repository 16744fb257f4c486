//! The program as a script sees it.

mod batch;
mod corrections;
mod files;
mod forms;
mod inputs;
mod lost_work;
mod pressure;
mod program;
mod result;
mod scan;
