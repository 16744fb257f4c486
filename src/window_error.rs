//! Why the window did not open, or did not stay open.

#[derive(Debug, thiserror::Error)]
pub enum WindowError {
    /// It holds the cause and the remedy.
    #[error("no window can open: {0}\nWithout one, use: coraxis analyze FILE...")]
    CannotOpen(&'static str),
    #[cfg(feature = "gui")]
    #[error(
        "the graphics device was lost, as after a driver reset or a remote desktop's reconnection. Start Coraxis again: it \
         offers a recovery copy of any unsaved work."
    )]
    GraphicsLost,
}
