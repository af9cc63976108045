//! `ucscheck edit`, as its page talks to it. The page itself is tested in `browser/`.

mod access;
mod checks;
mod client;
mod editing;
mod files;
mod gesture_laws;
mod gestures;
mod play;
