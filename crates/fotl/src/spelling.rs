//! How a property file names the parts of a net, for lines that people may copy into one.

use ucs_net::{Group, Net, PlaceId, Role, TransitionId, quoted};

use crate::names::Names;
use crate::print::family_of;

/// A node goes by its label if that names it alone, and else by its id. The first use builds a
/// table of all nodes, so one value should serve for many names.
pub struct Spelling<'a>(Names<'a>);

impl<'a> Spelling<'a> {
    /// For this net.
    pub fn new(net: &'a Net) -> Self {
        Self(Names::new(net))
    }

    /// A place, without `#`.
    pub fn place(&self, id: PlaceId) -> String {
        self.0.of_place(id)
    }

    /// A transition, with all its cases.
    pub fn transition(&self, id: TransitionId) -> String {
        self.0.of_transition(id)
    }

    /// The item of a `fair` line that is this group.
    pub fn item(&self, group: &Group) -> String {
        let (net, mut rest, mut parts) = (self.0.net, &group.members[..], Vec::new());
        while let Some(&(first, role)) = rest.first() {
            let suffix = self.role(first, role);
            let begins_with = |ids: &[TransitionId]| {
                let is_alike = |(&id, member): (&TransitionId, &(TransitionId, Role))| {
                    member.0 == id && self.role(id, member.1) == suffix
                };
                ids.len() <= rest.len() && ids.iter().zip(rest).all(is_alike)
            };
            let family = family_of(net.transition_families(), &net.transition(first).id);
            let cases = net.cases(first).count();
            let (name, members) = match family {
                Some(family) if family.members.len() > cases && begins_with(&family.members) => {
                    (quoted(&family.name).into_owned(), family.members.len())
                }
                _ => (self.0.of_transition(first), cases),
            };
            parts.push(name + &suffix);
            rest = rest.get(members..).unwrap_or_default();
        }
        parts.join(" | ")
    }

    fn role(&self, id: TransitionId, role: Role) -> String {
        let transition = self.0.net.transition(id);
        match role {
            Role::Whole if transition.input_variables() > 0 => "()".to_owned(),
            Role::Whole | Role::AnyVariable => String::new(),
            Role::Variable(at) => format!("({})", quoted(&transition.variables[at.index()].name)),
        }
    }
}
