//! All short runs, one by one: what bounded checking must find.

use super::run::Lasso;
use super::{Firing, Judgement, Marking, Model};

/// Enumeration gives up when there are more runs of one length.
const MOST_RUNS: usize = 1_000;

#[derive(Clone)]
struct Prefix {
    markings: Vec<Marking>,
    steps: Vec<Vec<Firing>>,
    names: usize,
    /// κ so far.
    size: usize,
}

impl Model {
    /// The least λ, and for it the least κ, of a prefix or of a lasso that returns to the very same
    /// marking. `None` if there are too many runs to look at, or a count overflows.
    pub fn least(&self, steps: usize, clients: usize) -> Option<Option<(usize, usize)>> {
        let first = |start: Marking| Prefix {
            names: start.clients().last().map_or(0, |last| last + 1),
            size: self.size(&start),
            markings: vec![start],
            steps: Vec::new(),
        };
        let mut level: Vec<Prefix> = self.starts(clients).into_iter().map(first).collect();
        level.retain(|prefix| prefix.size <= clients);
        for instant in 0..=steps {
            let (mut next, mut fewest) = (Vec::new(), usize::MAX);
            let mut offer = |own: &Prefix, lasso: Option<&Lasso>| {
                match (own.size < fewest).then(|| self.judge(&own.markings[0], &own.steps, lasso)) {
                    Some(Judgement::Shown) => fewest = own.size,
                    Some(Judgement::TooLong) => return None,
                    _ => {}
                }
                Some(())
            };
            for prefix in &level {
                offer(prefix, None)?;
                let now = &prefix.markings[instant];
                for step in self.steps(now, &self.modes(now))? {
                    let step = self.named(&step, prefix.names..);
                    let Some(after) = self.after(now, &step) else { continue };
                    let size = prefix.size.max(self.size(&after));
                    if after.overflows() || next.len() > MOST_RUNS {
                        return None;
                    }
                    let returns = prefix.markings.contains(&after);
                    if size > clients || instant == steps && !returns {
                        continue;
                    }
                    let mut longer = Prefix { size, ..prefix.clone() };
                    longer.names =
                        after.clients().fold(prefix.names, |most, one| most.max(one + 1));
                    longer.steps.push(step);
                    for to in (0..=instant).filter(|&to| prefix.markings[to] == after) {
                        let rename = after.clients().map(|client| (client, client)).collect();
                        offer(&longer, Some(&Lasso { to, rename, spare_turns: 0 }))?;
                    }
                    longer.markings.push(after);
                    next.push(longer);
                }
            }
            if fewest < usize::MAX {
                return Some(Some((instant, fewest)));
            }
            level = next;
        }
        Some(None)
    }
}
