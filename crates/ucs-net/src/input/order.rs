//! Ordering definitions that use each other: a topological sort by depth-first search.

/// The items `0..count`, each after those that it uses; and at least one item of every cycle. Uses
/// that close a cycle are ignored in the order.
pub fn in_order_of_use(
    count: usize,
    mut uses: impl FnMut(usize) -> Vec<usize>,
) -> (Vec<usize>, Vec<usize>) {
    let (mut entered, mut done) = (vec![false; count], vec![false; count]);
    let (mut order, mut cyclic) = (Vec::with_capacity(count), Vec::new());
    let mut stack: Vec<(usize, bool)> = (0..count).rev().map(|at| (at, false)).collect();
    while let Some((at, leaving)) = stack.pop() {
        if leaving {
            done[at] = true;
            order.push(at);
        } else if !std::mem::replace(&mut entered[at], true) {
            stack.push((at, true));
            stack.extend(uses(at).into_iter().map(|used| (used, false)));
        } else if !done[at] {
            cyclic.push(at);
        }
    }
    cyclic.sort_unstable();
    cyclic.dedup();
    (order, cyclic)
}
