//! Ordering definitions that use each other, without recursion.

/// The items `0..count`, each after those that it uses; or else one that reaches itself.
pub fn in_order_of_use(
    count: usize,
    mut uses: impl FnMut(usize) -> Vec<usize>,
) -> Result<Vec<usize>, usize> {
    let (mut entered, mut done) = (vec![false; count], vec![false; count]);
    let mut order = Vec::with_capacity(count);
    let mut stack: Vec<(usize, bool)> = (0..count).rev().map(|at| (at, false)).collect();
    while let Some((at, leaving)) = stack.pop() {
        if leaving {
            done[at] = true;
            order.push(at);
        } else if !std::mem::replace(&mut entered[at], true) {
            stack.push((at, true));
            stack.extend(uses(at).into_iter().map(|used| (used, false)));
        } else if !done[at] {
            return Err(at);
        }
    }
    Ok(order)
}
