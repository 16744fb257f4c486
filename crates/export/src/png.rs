//! A picture as a PNG file.

use std::path::Path;

use crate::atomic::WriteError;
use crate::output_kind::OutputKind;
use crate::presentation::Picture;

pub fn write_png(path: &Path, picture: &Picture) -> Result<(), WriteError> {
    OutputKind::Picture.write(path, |out| {
        let mut encoder = png::Encoder::new(out, picture.size[0] as u32, picture.size[1] as u32);
        encoder.set_color(png::ColorType::Rgba);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&picture.rgba)?;
        Ok(writer.finish()?)
    })
}
