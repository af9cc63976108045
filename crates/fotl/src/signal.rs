//! Boolean signals over instants, kept as the instants at which they change.
//!
//! The operators work on whole spans, as in the offline monitoring of signal temporal logic, so a
//! long stretch in which nothing happens costs as little as a short one.

use std::ops::Range;

/// Instants that follow each other.
pub(crate) type Span = Range<u32>;

/// The instants at which the value changes, in order. It is `false` before the first.
pub(crate) type Signal = Vec<u32>;

/// Instants fit in 32 bits, since each step of a trace takes memory.
pub(crate) fn span(instants: Range<usize>) -> Span {
    let narrow = |instant| u32::try_from(instant).expect("a trace fits in memory");
    narrow(instants.start)..narrow(instants.end)
}

/// The instants that are in both.
pub(crate) fn overlap(a: &Span, b: &Span) -> Span {
    a.start.max(b.start)..a.end.min(b.end)
}

/// The value at an instant.
pub(crate) fn holds_at(signal: &[u32], instant: u32) -> bool {
    signal.partition_point(|&change| change <= instant) % 2 == 1
}

/// Gives the signal a value from an instant on, which must not lie before its last change.
pub(crate) fn set_from(signal: &mut Signal, instant: u32, value: bool) {
    if (signal.len() % 2 == 1) == value {
        return;
    }
    if signal.last() == Some(&instant) {
        signal.pop();
    } else {
        signal.push(instant);
    }
}

/// The longest spans within `window` on which the signal has this value, in order.
pub(crate) fn spans(signal: &[u32], value: bool, window: Span) -> impl Iterator<Item = Span> + '_ {
    let passed = signal.partition_point(|&change| change <= window.start);
    let starts_so = (passed % 2 == 1) == value;
    let mut edges =
        starts_so.then_some(window.start).into_iter().chain(signal[passed..].iter().copied());
    std::iter::from_fn(move || {
        let start = edges.next().filter(|&start| start < window.end)?;
        Some(start..edges.next().map_or(window.end, |end| end.min(window.end)))
    })
}

/// The signal that is true on these spans, which are sorted by their starts and may overlap.
pub(crate) fn from_sorted(spans: impl IntoIterator<Item = Span>) -> Signal {
    let mut signal = Signal::new();
    for span in spans.into_iter().filter(|span| !span.is_empty()) {
        match signal.last_mut().filter(|end| span.start <= **end) {
            Some(end) => *end = span.end.max(*end),
            None => signal.extend([span.start, span.end]),
        }
    }
    signal
}

/// The signal that is true on these spans.
pub(crate) fn union(spans: impl IntoIterator<Item = Span>) -> Signal {
    let mut spans: Vec<Span> = spans.into_iter().collect();
    spans.sort_by_key(|span| span.start);
    from_sorted(spans)
}

/// The signal that is true within `window` wherever this one is false.
pub(crate) fn not(signal: &[u32], window: Span) -> Signal {
    from_sorted(spans(signal, false, window))
}

/// Where within `window` all are true. The others are read only where the quietest is true.
pub(crate) fn all<'a>(signals: impl Iterator<Item = &'a [u32]> + Clone, window: Span) -> Signal {
    let quietest = signals.clone().min_by_key(|signal| signal.len()).unwrap_or(&[0]);
    let mut all = Signal::new();
    for span in spans(quietest, true, window) {
        let broken = union(signals.clone().flat_map(|signal| spans(signal, false, span.clone())));
        all.extend(spans(&broken, false, span).flat_map(|span| [span.start, span.end]));
    }
    all
}

/// Where within `window` the signal is true at the next instant; `beyond` stands for that at the end.
pub(crate) fn next(signal: &[u32], window: Span, beyond: bool) -> Signal {
    let earlier = spans(signal, true, window.start + 1..window.end).map(|s| s.start - 1..s.end - 1);
    from_sorted(earlier.chain(beyond.then(|| window.end - 1..window.end)))
}

/// `a U b` within `window`, where both operands count as true if they have the value `sign`.
/// `beyond` is the value of the whole after the window's last instant.
pub(crate) fn until(a: &[u32], b: &[u32], sign: bool, window: Span, beyond: bool) -> Signal {
    let either = union(spans(a, sign, window.clone()).chain(spans(b, sign, window.clone())));
    from_sorted(spans(&either, true, window.clone()).filter_map(|span| {
        if beyond && span.end == window.end {
            return Some(span);
        }
        Some(span.start..spans(b, sign, span).last()?.end)
    }))
}

/// A list of signals in one allocation.
#[derive(Default)]
pub(crate) struct Signals {
    changes: Vec<u32>,
    /// Where the changes of each signal end.
    ends: Vec<usize>,
}

impl Signals {
    pub(crate) fn push(&mut self, signal: &[u32]) {
        self.changes.extend(signal);
        self.ends.push(self.changes.len());
    }

    pub(crate) fn get(&self, at: usize) -> &[u32] {
        &self.changes[at.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[at]]
    }

    pub(crate) fn bytes(&self) -> usize {
        self.changes.capacity() * size_of::<u32>() + self.ends.capacity() * size_of::<usize>()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LENGTH: u32 = 5;

    fn signal(bits: u32) -> Signal {
        let mut signal = Signal::new();
        (0..LENGTH).for_each(|at| set_from(&mut signal, at, bits >> at & 1 == 1));
        signal
    }

    #[test]
    fn the_operators_meet_their_definitions_on_all_short_signals() {
        let windows = (0..LENGTH).flat_map(|start| (start + 1..=LENGTH).map(move |end| start..end));
        for window in windows {
            let expect = |found: Signal, value: &dyn Fn(u32) -> bool| {
                let instants = window.clone().filter(|&at| value(at));
                assert_eq!(found, from_sorted(instants.map(|at| at..at + 1)));
            };
            for bits in 0..1 << (2 * LENGTH + 1) {
                let (a, b, beyond) =
                    (signal(bits), signal(bits >> LENGTH), bits >> (2 * LENGTH) == 1);
                let (in_a, in_b) = (|at| bits >> at & 1 == 1, |at| bits >> (LENGTH + at) & 1 == 1);
                expect(not(&a, window.clone()), &|at| !in_a(at));
                expect(all([&a[..], &b].into_iter(), window.clone()), &|at| in_a(at) && in_b(at));
                let after = |at: u32| if at + 1 < window.end { in_a(at + 1) } else { beyond };
                expect(next(&a, window.clone(), beyond), &after);
                for sign in [false, true] {
                    expect(until(&a, &b, sign, window.clone(), beyond), &|from| {
                        let end =
                            (from..window.end).find(|&at| in_a(at) != sign || in_b(at) == sign);
                        end.map_or(beyond, |end| in_b(end) == sign)
                    });
                }
            }
        }
    }
}
