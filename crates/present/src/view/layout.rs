//! The choice between the two ways to show a trace as text.

use ucs_net::Replay;

use super::chart_text::Drawing;
use super::focus::Focus;
use super::step_list;
use crate::page::Page;

#[derive(Clone, Copy, PartialEq)]
pub enum Layout {
    /// The chart if it fits the width, and else the list.
    Auto,
    Chart,
    Steps,
}

#[derive(Clone, Copy)]
pub struct Look {
    pub layout: Layout,
    /// Whether nothing is folded or cut.
    pub full: bool,
}

pub fn draw(page: &mut Page, replay: &Replay, focus: &Focus, Look { layout, full }: Look) {
    // Each instant takes a column, so this spares a long trace the making of its whole chart.
    let cannot_fit = full && replay.trace().steps.len() > page.width();
    if layout == Layout::Chart || layout == Layout::Auto && !cannot_fit {
        let chart = Drawing::new(replay, focus, full, page.width());
        if layout == Layout::Chart || chart.fits() {
            return chart.draw(page);
        }
    }
    step_list::draw(page, replay, focus, full);
}
