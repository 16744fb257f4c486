//! An image in memory.

/// sRGB pixels, row by row from the top.
#[derive(Clone)]
pub struct Picture {
    pub size: [usize; 2],
    pub rgba: Vec<u8>,
}
