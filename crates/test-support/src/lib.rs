//! Inputs that the tests of several crates share. The program does not link it.

pub mod archive;
pub mod dicom;
pub mod ventricle;
