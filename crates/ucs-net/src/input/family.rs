//! The members of families. A family is expanded by evaluating its text once for each member, and
//! what that will cost is charged before it starts.

use std::borrow::Cow;
use std::cell::Cell;

use super::{Binder, Expression, Fault, Hint, Scope, Span, both, gather, shown, suggest};
use crate::definitions::Meaning;
use crate::domain::Type;
use crate::{MAX_FILE_BYTES, MAX_MEMBERS, Value};

/// What a member costs beside its text, and a place that a family's bare name stands for.
const MEMBER_BYTES: u64 = 200;
const PLACE_BYTES: u64 = 32;

/// How much a file has grown by expansion. It may become as large as a file may be.
#[derive(Debug, Default)]
pub struct Allowance(Cell<u64>);

impl Allowance {
    /// Charges for so many bytes of text.
    pub fn spend(&self, bytes: u64, span: Span) -> Result<(), Fault> {
        self.0.set(self.0.get().saturating_add(bytes));
        if self.0.get() <= MAX_FILE_BYTES {
            return Ok(());
        }
        let limit = MAX_FILE_BYTES >> 20;
        let message = format!("written out, the file would pass the limit of {limit} MiB");
        Err(Fault::new(span, &message).once_for(&message))
    }

    /// Charges for the members that a family's bare name stands for.
    pub fn spend_members(&self, members: usize, span: Span) -> Result<(), Fault> {
        self.spend(members as u64 * PLACE_BYTES, span)
    }
}

impl<'a> Scope<'a> {
    /// The id that a name with these indices has, such as `wants[read,1]`.
    pub fn member(&self, name: Span, indices: &[Expression]) -> Result<Cow<'a, str>, Fault> {
        if indices.is_empty() {
            return Ok(self.name(name));
        }
        let values = indices.iter().map(|index| self.value(index));
        Ok(self.id(&self.name(name), &gather(values)?).into())
    }

    pub(crate) fn id(&self, name: &str, values: &[Value]) -> String {
        let mut id = name.to_owned();
        for (at, &value) in values.iter().enumerate() {
            id.push(if at == 0 { '[' } else { ',' });
            id += &self.definitions.spell(value);
        }
        id + "]"
    }

    /// Calls `each` with the scope and the id of every member that is declared at `name`. Without
    /// binders that is the name itself. `length` is that of the text which `each` evaluates.
    pub fn each_member(
        &self,
        (name, binders): (Span, &[Binder]),
        (allowance, length): (&Allowance, u32),
        mut each: impl FnMut(&Scope<'a>, Cow<'a, str>) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let family = self.name(name);
        if binders.is_empty() {
            return each(self, family);
        }
        let types = gather(binders.iter().map(|binder| self.type_of(binder)))?;
        let size = types.iter().fold(1, |size: u128, values| size.saturating_mul(values.len()));
        if size > MAX_MEMBERS as u128 {
            let family = shown(&family);
            let message = format!("{family} has more than the limit of {MAX_MEMBERS} members");
            return Err(Fault::new(name, message));
        }
        allowance.spend(size as u64 * (MEMBER_BYTES + u64::from(length)), name)?;
        let mut scope = self.clone();
        for span in binders.iter().filter_map(|binder| binder.variable) {
            let variable = self.name(span);
            self.check_not_var(span)?;
            if scope.index(&variable).is_some() {
                return Err(Fault::new(
                    span,
                    format!("two indices are called {}", shown(&variable)),
                ));
            }
            scope.indices.push((variable, Value::Number(0)));
        }
        let mut values = vec![Value::Number(0); binders.len()];
        for mut rest in 0..size as usize {
            for (value, of) in values.iter_mut().zip(&types).rev() {
                (*value, rest) = (of.value(rest % of.len() as usize), rest / of.len() as usize);
            }
            let named = values.iter().zip(binders).filter(|(_, binder)| binder.variable.is_some());
            scope.indices.iter_mut().zip(named).for_each(|(index, (value, _))| index.1 = *value);
            let id = || self.id(&family, &values);
            each(&scope, id().into())
                .map_err(|fault| fault.prefixed(&format!("in {}", shown(&id()))))?;
        }
        Ok(())
    }

    pub(crate) fn type_of(&self, binder: &Binder) -> Result<Cow<'a, Type>, Fault> {
        let first = &binder.first;
        if let Some(last) = &binder.last {
            let (first, last) = both(self.number(first), self.number(last))?;
            return Ok(Cow::Owned(Type::Range(first, last)));
        }
        let name = first.bare_name().map(|name| self.name(name));
        let meaning = name.as_ref().map(|name| self.definitions.0.get(&**name));
        match (meaning, binder.variable) {
            (Some(Some(Meaning::Type(values))), _) => Ok(Cow::Borrowed(values)),
            (None | Some(Some(Meaning::Word(_))), None) => {
                Ok(Cow::Owned(Type::List(vec![self.value(first)?])))
            }
            _ => {
                let written = first.span.of(self.text);
                let types =
                    self.definitions.0.iter().filter(|entry| matches!(entry.1, Meaning::Type(_)));
                let hint = || match meaning.flatten() {
                    Some(Meaning::Parameter) => {
                        Some("a family's size is a constant; use `const`".into())
                    }
                    Some(Meaning::Constant(_)) => {
                        let range = format!("1..{written}");
                        Some(Hint::with_fix(
                            format!("for a range, write `{range}`"),
                            first.span,
                            range,
                        ))
                    }
                    _ if binder.variable.is_none() && written.len() == 1 => Some(
                        format!("an index is declared with its type: `[{written}: Type]`").into(),
                    ),
                    _ => suggest(first.span, written, types.map(|entry| entry.0.as_str())),
                };
                let message = format!("there is no type {}", shown(written));
                Err(self
                    .unknown((name.as_deref().unwrap_or(written), first.span), message, hint)
                    .hint("declare one with `type`, or write a range like `1..3`"))
            }
        }
    }
}

/// The error for an index outside its type. `ends` are the ids of the first and the last member.
pub fn no_member(family: &str, id: &str, ends: Option<(&str, &str)>, span: Span) -> Fault {
    let hint = ends.map(|(a, b)| match a == b {
        true => format!("its only member is {}; a range is declared like `p[1..3]`", shown(a)),
        false => format!("its members go from {} to {}", shown(a), shown(b)),
    });
    Fault::new(span, format!("the family {} has no member {}", shown(family), shown(id)))
        .maybe_hint(hint)
        .unless_broken(family)
}
