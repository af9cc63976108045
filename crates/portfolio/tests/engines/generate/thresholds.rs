//! Threshold automata: processes that go through a few locations, send messages and wait for so many
//! of them. Some have what the theory excludes: cycles, resets, messages that are used up.

use fastrand::Rng;

const LOCATIONS: usize = 5;
const COUNTERS: [&str; 5] = ["#x", "#y", "#x + #y", "2*#x", "#y + T"];
const BOUNDS: [&str; 7] = ["1", "2", "T", "T + 1", "N - T", "N - T", "N"];

#[derive(Clone)]
struct Rule {
    from: usize,
    to: usize,
    /// Its arcs beside those of the locations, each with a leading comma.
    takes: &'static str,
    sends: &'static str,
    resets: &'static str,
    guard: String,
}

/// A net. Its mutants have the same places and transitions.
#[derive(Clone)]
pub struct Automaton {
    /// Whether the processes have names.
    has_clients: bool,
    resilience: &'static str,
    rules: Vec<Rule>,
    /// Whether a flag goes up and down for ever. Some guards read it.
    has_flag: bool,
    /// Two locations whose processes may change places, which no total shows.
    exchange: Option<[usize; 2]>,
}

fn one_of<T: Copy>(rng: &mut Rng, all: &[T]) -> T {
    all[rng.usize(..all.len())]
}

fn threshold(rng: &mut Rng) -> String {
    let relation = one_of(rng, &[">=", ">=", ">=", ">=", "<", "<", "="]);
    format!("{} {relation} {}", one_of(rng, &COUNTERS), one_of(rng, &BOUNDS))
}

impl Automaton {
    pub fn draw(rng: &mut Rng) -> Self {
        let resilience = one_of(rng, &["N > 2*T", "N > T & T >= 1", "N > T", "N > 2*T & T >= 1"]);
        let (has_clients, has_flag) = (rng.u8(..4) == 0, rng.u8(..4) == 0);
        let exchange = rng.bool().then(|| [rng.usize(..2), rng.usize(2..LOCATIONS)]);
        let mut automaton = Self { has_clients, resilience, rules: Vec::new(), has_flag, exchange };
        for at in 0..rng.usize(4..=7) {
            let rule = automaton.rule(rng, at);
            automaton.rules.push(rule);
        }
        automaton
    }

    /// The first two leave the initial locations, mostly without a guard.
    fn rule(&self, rng: &mut Rng, at: usize) -> Rule {
        let from = if at < 2 { at } else { rng.usize(..LOCATIONS) };
        let to = match rng.u8(..10) {
            0 => rng.usize(..LOCATIONS),
            1 => from,
            _ if at < 2 => 2,
            _ => rng.usize((from + 1).min(LOCATIONS - 1)..LOCATIONS),
        };
        let guard = match rng.u8(..if at < 2 { 30 } else { 10 }) {
            0..=3 => threshold(rng),
            4..=6 => format!("{} & {}", threshold(rng), threshold(rng)),
            7 => format!("{} | {}", threshold(rng), threshold(rng)),
            8 if self.has_flag => one_of(rng, &["up", "!up"]).to_owned(),
            _ => "true".to_owned(),
        };
        let sends = match at < 2 && rng.u8(..4) > 0 {
            true => [", x", ", y"][at],
            false if to <= from && rng.u8(..4) > 0 => "",
            false => one_of(rng, &["", "", "", ", x", ", y", ", x, y", ", 2*x"]),
        };
        let takes = if rng.u8(..25) == 0 { ", x" } else { "" };
        let resets =
            if rng.u8(..25) == 0 { one_of(rng, &["; all x ->", "; all y -> x"]) } else { "" };
        Rule { from, to, takes, sends, resets, guard }
    }

    /// The same with one small change.
    pub fn mutant(&self, rng: &mut Rng) -> Self {
        let (mut mutant, at) = (self.clone(), rng.usize(..self.rules.len()));
        let (other, rule) = (self.rule(rng, at), &mut mutant.rules[at]);
        match rng.u8(..5) {
            0 => rule.guard = "true".to_owned(),
            1 => rule.guard = other.guard,
            2 => rule.to = rng.usize(..LOCATIONS),
            3 => rule.sends = other.sends,
            _ => mutant.resilience = "N >= T",
        }
        mutant
    }

    pub fn net(&self) -> String {
        let mut net = format!("param N, T, K where {} & K <= N\nserver x, y\n", self.resilience);
        net += match self.has_clients {
            true => "client l0, l1, l2, l3, l4\ninit K: l0(nu)\ninit N - K: l1(nu)\n",
            false => "server l0 = K, l1 = N - K, l2, l3, l4\n",
        };
        let name = if self.has_clients { "(c)" } else { "" };
        for (at, Rule { from, to, takes, sends, resets, guard }) in self.rules.iter().enumerate() {
            net += &format!(
                "transition r{at}: l{from}{name}{takes} -> l{to}{name}{sends}{resets} if {guard}\n"
            );
        }
        if self.has_flag {
            net +=
                "server up, down = 1\ntransition raise: down -> up\ntransition lower: up -> down\n";
        }
        if let Some([a, b]) = self.exchange.filter(|_| self.has_clients) {
            net += &format!("transition exchange: l{a}(c), l{b}(d) -> l{a}(d), l{b}(c)\n");
        }
        net
    }

    fn state(&self, rng: &mut Rng) -> String {
        let [a, b] = [(); 2].map(|()| rng.usize(..LOCATIONS));
        match rng.u8(..12) {
            0..=2 => format!("l{a}"),
            3..=5 => format!("!l{a}"),
            6 => format!("(!l{a} & !l{b})"),
            7 => format!("(l{a} | l{b})"),
            8 => threshold(rng),
            9 => format!("#l{a} <= {}", one_of(rng, &BOUNDS)),
            10 if self.has_flag => "up".to_owned(),
            _ => format!(
                "{}(r{})",
                one_of(rng, &["enabled", "fires"]),
                rng.usize(..self.rules.len())
            ),
        }
    }

    fn formula(&self, rng: &mut Rng, depth: usize) -> String {
        if depth == 0 {
            return self.state(rng);
        }
        let [a, b] = [depth - 1, rng.usize(..depth)].map(|depth| self.formula(rng, depth));
        match rng.u8(..12) {
            0..=2 => format!("G ({a})"),
            3..=5 => format!("F ({a})"),
            6 => format!("X ({a})"),
            _ => format!("(({b}) {} ({a}))", one_of(rng, &["&", "|", "->", "->", "U", "R"])),
        }
    }

    /// A property file, in the forms that the benchmarks of the field have, or in any.
    pub fn properties(&self, rng: &mut Rng) -> String {
        let moving = self.rules.iter().enumerate().filter(|rule| rule.1.from != rule.1.to);
        let (names, done): (Vec<String>, Vec<String>) = moving
            .map(|(at, rule)| (format!("r{at}"), format!("(!l{} | !({}))", rule.from, rule.guard)))
            .unzip();
        let done = format!("true & {}", done.join(" & ")).trim_end_matches([' ', '&']).to_owned();
        let fairness = match rng.u8(..7) {
            0 => format!("assume it: F G ({done})\n"),
            1 => format!("assume it: G F ({done})\n"),
            2 | 3 => names.iter().map(|name| format!("fair {name}\n")).collect(),
            4 => names.iter().map(|name| format!("strongly fair {name}\n")).collect(),
            _ => String::new(),
        };
        let [a, b, c] = [(); 3].map(|()| self.state(rng));
        let (first, late) = (rng.usize(..2), rng.usize(2..LOCATIONS));
        match rng.u8(..12) {
            0 | 1 => format!("check p: !l{first} -> G !l{late}"),
            2 => "check p: G (l3 -> G !l4)".to_owned(),
            3 => format!("check p: G ({a} -> G {b})"),
            4 => format!("check p: G (l{late} -> {})", threshold(rng)),
            5 => format!("{fairness}check p: {a} -> F {b}"),
            6 => format!("{fairness}check p: G ({a} -> F {b})"),
            7 => format!("{fairness}check p: G !l{late} -> F G {c}"),
            8 => format!("{fairness}check p: F (!l0 & !l1 & !l2)"),
            _ => format!("{fairness}check p: {}", self.formula(rng, 3)),
        }
    }
}
