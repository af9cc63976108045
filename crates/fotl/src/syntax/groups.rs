//! From the items of `fair` lines to groups of transitions.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};
use ucs_net::input::{Fault, Scope, Span, gather, shown, suggest};
use ucs_net::{Family, Group, Net, Role, Transition, TransitionId, VariableId};

use super::atoms::Atoms;
use super::tree::{Item, Member};
use crate::{Fairness, Strength};

/// Each group once, with the name it was first given and the strongest strength stated for it.
#[derive(Default)]
pub(super) struct Groups(IndexMap<Group, (String, Strength), FxBuildHasher>);

/// Transitions in their roles, and what people are shown for them.
type Part = (String, Vec<(TransitionId, Role)>);

impl Groups {
    pub(super) fn add(
        &mut self,
        item: &Item,
        strength: Strength,
        scope: &Scope,
        atoms: &mut Atoms,
    ) -> Result<(), Fault> {
        let span = item.span();
        let parts = match item {
            Item::Every(_, except) => every(except, span, scope, atoms)?,
            Item::Group(members) => group(members, scope, atoms)?,
        };
        for (name, mut members) in parts.into_iter().filter(|part| !part.1.is_empty()) {
            members.sort_unstable();
            members.dedup();
            let with =
                |whole: bool| members.iter().find(|(_, role)| (*role == Role::Whole) == whole);
            if let (Some(whole), Some(each)) = (with(true), with(false)) {
                let [whole, each] = [whole, each].map(|(id, _)| atoms.names.of_transition(*id));
                let (whole, hint) = (shown(&whole), shown(&format!("{each}()")));
                let message = format!(
                    "in this group {} is fair to each client, but {whole} as a whole",
                    shown(&each)
                );
                return Err(Fault::new(span, message)
                    .hint(format!("write {hint} for fairness as a whole, or list them apart")));
            }
            let known = self.0.entry(Group { members }).or_insert((name, strength));
            known.1 = known.1.max(strength);
        }
        Ok(())
    }

    pub(super) fn finish(self) -> Vec<Fairness> {
        let item = |(group, (name, strength))| Fairness { name, group, strength };
        self.0.into_iter().map(item).collect()
    }
}

/// The groups of `a | b(c)`, which is one, or of `t[*]`.
fn group(members: &[Member], scope: &Scope, atoms: &mut Atoms) -> Result<Vec<Part>, Fault> {
    let (net, mut parts) = (atoms.names.net, Vec::<Part>::new());
    let selected = gather(members.iter().map(|member| select(member, scope, atoms)))?;
    for (member, (id, transitions)) in members.iter().zip(selected) {
        let suffix = match member.role {
            None => String::new(),
            Some(variable) => {
                format!("({})", variable.map(|span| scope.name(span)).unwrap_or_default())
            }
        };
        let name = |id: TransitionId| format!("{}{suffix}", net.transition(id).name());
        let cast = transitions.into_iter().map(|id| Ok((id, role(net, id, member, scope)?)));
        let cast = cast.collect::<Result<Vec<_>, Fault>>()?;
        match (id, &cast[..]) {
            (None, _) if members.len() > 1 => {
                return Err(Fault::new(member.span, "`*` makes several items, but a group is one")
                    .hint("a family's bare name stands for all its members"));
            }
            (None, _) => {
                let each = cast.chunk_by(|a, b| net.transition(a.0).id == net.transition(b.0).id);
                return Ok(each.map(|cases| (name(cases[0].0), cases.to_vec())).collect());
            }
            (Some(id), &[only, ..]) if Family::named(net.transition_families(), &id).is_none() => {
                parts.push((name(only.0), cast));
            }
            (Some(id), _) => parts.push((id + &suffix, cast)),
        }
    }
    let (names, members): (Vec<String>, Vec<_>) = parts.into_iter().unzip();
    Ok(vec![(names.join(" | "), members.concat())])
}

/// The transitions that a member stands for, and its id unless it has a `*`.
fn select(
    member: &Member,
    scope: &Scope,
    atoms: &mut Atoms,
) -> Result<(Option<String>, Vec<TransitionId>), Fault> {
    let net = atoms.names.net;
    let name = atoms.names.by_family(ucs_net::NodeKind::Transition, scope.name(member.name));
    if !member.indices.is_empty() {
        atoms.check_family(scope, member.name, net.transition_families(), "transition")?;
    }
    let indices = member
        .indices
        .iter()
        .map(|index| index.as_ref().map(|index| scope.spell(index)).transpose());
    let pattern = indices.collect::<Result<Vec<Option<String>>, Fault>>()?;
    if let Some(values) = pattern.iter().cloned().collect::<Option<Vec<String>>>() {
        let (id, span) = match values.is_empty() {
            true => (name.into_owned(), member.name),
            false => (format!("{name}[{}]", values.join(",")), member.span),
        };
        return atoms.transitions(scope, &id, span).map(|found| (Some(id), found));
    }
    let all = atoms.transitions(scope, &name, member.name)?;
    if Family::named(net.transition_families(), &name).is_none() {
        return Err(Fault::new(member.span, format!("{} is no family", shown(&name))));
    }
    let fits = |id: &TransitionId| {
        let id = &net.transition(*id).id;
        let values: Vec<&str> = id[name.len() + 1..id.len() - 1].split(',').collect();
        let agree = |(wanted, value): (&Option<String>, &&str)| {
            wanted.as_ref().is_none_or(|wanted| wanted == value)
        };
        pattern == [None] || values.len() == pattern.len() && pattern.iter().zip(&values).all(agree)
    };
    let chosen: Vec<TransitionId> = all.iter().copied().filter(fits).collect();
    if chosen.is_empty() && !all.is_empty() && !net.is_unfolded() {
        return Err(Fault::new(member.span, format!("no member of {} fits this", shown(&name))));
    }
    Ok((None, chosen))
}

/// What `fair t` means for one case.
fn default_role(net: &Net, id: TransitionId) -> Role {
    if net.transition(id).input_variables() == 0 { Role::Whole } else { Role::AnyVariable }
}

fn role(net: &Net, id: TransitionId, member: &Member, scope: &Scope) -> Result<Role, Fault> {
    match member.role {
        None => Ok(default_role(net, id)),
        Some(None) => Ok(Role::Whole),
        Some(Some(span)) => role_of(net.transition(id), span, scope).map(Role::Variable),
    }
}

/// The input or read variable that is written at `span`.
pub(super) fn role_of(
    transition: &Transition,
    span: Span,
    scope: &Scope,
) -> Result<VariableId, Fault> {
    let (name, chosen) = (scope.name(span), &transition.variables[..transition.chosen_variables()]);
    let chosen = chosen.iter().map(|variable| variable.name.as_str());
    chosen.clone().position(|known| known == name).map(VariableId::new).ok_or_else(|| {
        let kind =
            if transition.input_variables() == chosen.len() { "input" } else { "input or read" };
        let (transition, known) = (shown(transition.name()), chosen.clone().collect::<Vec<&str>>());
        Fault::new(span, format!("{transition} has no {kind} variable {}", shown(&name)))
            .maybe_hint(known.is_empty().then(|| "it takes no token from a client".to_owned()))
            .maybe_hint(suggest(span, &name, chosen))
            .hint(format!("it has {}", shown(&known.join(", "))))
    })
}

/// A group for each declared transition or family that is [fair by default](Net::is_fair_by_default).
fn every(
    except: &[Member],
    span: Span,
    scope: &Scope,
    atoms: &mut Atoms,
) -> Result<Vec<Part>, Fault> {
    let (net, mut excepted) = (atoms.names.net, FxHashSet::default());
    atoms.allowance.spend_members(net.transitions().len(), span)?;
    gather(except.iter().map(|member| {
        if member.role.is_some() {
            return Err(Fault::new(member.span, "an exception has no role"));
        }
        excepted.extend(select(member, scope, atoms)?.1);
        Ok(())
    }))?;
    let families = net.transition_families();
    let members: FxHashSet<TransitionId> =
        families.iter().flat_map(|family| family.members.iter().copied()).collect();
    let single = net.declared_transitions().filter(|id| !members.contains(id));
    let mut declared: Vec<(&str, Vec<TransitionId>)> =
        single.map(|id| (net.transition(id).name(), net.cases(id).collect())).collect();
    declared.extend(families.iter().map(|family| (family.name.as_str(), family.members.clone())));
    declared.retain(|(_, ids)| ids.iter().any(|&id| net.is_fair_by_default(id)));
    declared.sort_by_key(|(_, ids)| ids[0]);
    let part = |(name, ids): (&str, Vec<TransitionId>)| {
        let kept = ids.into_iter().filter(|id| !excepted.contains(id));
        (name.to_owned(), kept.map(|id| (id, default_role(net, id))).collect())
    };
    Ok(declared.into_iter().map(part).collect())
}
