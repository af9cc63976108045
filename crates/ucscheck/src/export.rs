//! A net in other forms: files, drawings and figures.

use present::figures::Figures;
use present::formats::json;
use present::picture::{Stage, dot};
use ucs_net::TransitionId;

use crate::error::Result;
use crate::guard::guarded;
use crate::net::Net;
use crate::options::Semantics;
use crate::style::Style;

const NOT_STANDARD: &str =
    "PNML has no way to say all of this net, so the rest is in <toolspecific>.
ucscheck reads the same net back, but other tools will not see that part, and so see another net";

/// A net in another format. Reading the text gives the same net.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Converted {
    /// The content of the file.
    pub text: String,
    /// What the original file had beside the net, and what other tools will not see.
    pub warnings: Vec<String>,
}

/// A net's size, and the transitions that can never fire.
#[derive(Clone, Debug)]
pub struct Info {
    net: Net,
    dead: Vec<TransitionId>,
}

impl Net {
    /// The net as `.nu` text.
    pub fn to_nu(&self) -> Result<Converted> {
        guarded(|| Ok(Converted { text: self.whole_model()?.to_text(), warnings: self.left_out() }))
    }

    /// The net as PNML.
    pub fn to_pnml(&self) -> Result<Converted> {
        guarded(|| {
            let hidden = (!self.whole_model()?.pnml_is_standard()).then(|| NOT_STANDARD.to_owned());
            let warnings = hidden.into_iter().chain(self.left_out()).collect();
            Ok(Converted { text: self.model().to_pnml(), warnings })
        })
    }

    /// A drawing of the net and its initial marking, as SVG.
    pub fn to_svg(&self) -> Result<String> {
        self.least_instance()?;
        guarded(|| {
            let stage = Stage::new(self.model());
            Ok(stage.draw(&stage.positions_in_file()).standalone())
        })
    }

    /// The same drawing for Graphviz to lay out.
    pub fn to_dot(&self) -> Result<String> {
        let start = self.least_instance()?.start();
        guarded(|| Ok(dot::draw(self.model(), start)))
    }

    /// Counts the net's parts, and looks for dead transitions.
    pub fn info(&self, semantics: Semantics) -> Result<Info> {
        self.least_instance()?;
        let dead = guarded(|| Ok(portfolio::dead_transitions(self.model(), semantics.inner())))?;
        Ok(Info { net: self.clone(), dead })
    }

    fn left_out(&self) -> Vec<String> {
        let (reading, mut warnings) = (self.reading(), Vec::new());
        if !reading.properties.is_empty() {
            let lines = reading.properties.trim_end();
            warnings
                .push(format!("only the net is converted; put this in a property file:\n{lines}"));
        }
        if reading.final_markings.iter().any(|marking| !marking.is_empty()) {
            warnings.push("only the net is converted, and not its final markings".to_owned());
        }
        warnings
    }
}

impl Info {
    /// The ids of the transitions that are proved never to fire. There may be others.
    pub fn dead_transitions(&self) -> Vec<&str> {
        self.dead.iter().map(|&id| self.net.model().transition(id).id.as_str()).collect()
    }

    /// As `ucscheck info` prints it.
    pub fn text(&self, style: &Style) -> Result<String> {
        let (net, instance) = (self.net.model(), self.net.least_instance()?);
        style.render(|page| {
            Figures::new(net, instance, &self.dead).describe(page, net, instance, &self.dead);
            Ok(())
        })
    }

    /// As `ucscheck info --format json` prints it.
    pub fn json(&self) -> Result<String> {
        let (net, instance) = (self.net.model(), self.net.least_instance()?);
        guarded(|| Ok(json::write(&Figures::new(net, instance, &self.dead), 1)))
    }
}
