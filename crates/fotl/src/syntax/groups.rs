//! From the items of `fair` lines to groups of transitions.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};
use ucs_net::input::{Fault, Scope, Span, gather, shown, suggest};
use ucs_net::{Family, Group, Net, Role, TransitionId, VariableId};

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
        let net = atoms.names.net;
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
                let [whole, each] = [whole, each].map(|(id, _)| net.transition(*id).name());
                let (whole, hint) = (shown(whole), shown(&format!("{each}()")));
                let message = format!(
                    "in this group {} is fair to each client, but {whole} as a whole",
                    shown(each)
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
            (None, _) => return Ok(cast.into_iter().map(|one| (name(one.0), vec![one])).collect()),
            (Some(id), &[only]) if Family::named(net.transition_families(), &id).is_none() => {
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
    let (net, name) = (atoms.names.net, scope.name(member.name));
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
    if chosen.is_empty() && !all.is_empty() {
        return Err(Fault::new(member.span, format!("no member of {} fits this", shown(&name))));
    }
    Ok((None, chosen))
}

fn role(net: &Net, id: TransitionId, member: &Member, scope: &Scope) -> Result<Role, Fault> {
    let span = match member.role {
        None => return Ok(Group::of(net, id).members[0].1),
        Some(None) => return Ok(Role::Whole),
        Some(Some(span)) => span,
    };
    let (transition, name) = (net.transition(id), scope.name(span));
    let inputs = transition.variables[..transition.input_variables()].iter();
    let inputs = inputs.map(|variable| variable.name.as_str());
    let found = inputs.clone().position(|input| input == name);
    found.map(|at| Role::Variable(VariableId::new(at))).ok_or_else(|| {
        let (transition, known) = (shown(transition.name()), inputs.clone().collect::<Vec<&str>>());
        Fault::new(span, format!("{transition} has no input variable {}", shown(&name)))
            .maybe_hint(known.is_empty().then(|| "it takes no token from a client".to_owned()))
            .maybe_hint(suggest(span, &name, inputs))
            .hint(format!("it has {}", shown(&known.join(", "))))
    })
}

/// A group for each declared transition or family that has an input arc.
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
    let single = net.transition_ids().filter(|id| !members.contains(id));
    let mut declared: Vec<(&str, Vec<TransitionId>)> =
        single.map(|id| (net.transition(id).name(), vec![id])).collect();
    declared.extend(families.iter().map(|family| (family.name.as_str(), family.members.clone())));
    declared.retain(|(_, ids)| ids.iter().any(|&id| net.has_input_arc(id)));
    declared.sort_by_key(|(_, ids)| ids[0]);
    let part = |(name, ids): (&str, Vec<TransitionId>)| {
        let kept = ids.into_iter().filter(|id| !excepted.contains(id));
        (name.to_owned(), kept.flat_map(|id| Group::of(net, id).members).collect())
    };
    Ok(declared.into_iter().map(part).collect())
}
