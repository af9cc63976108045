//! Small random nets and properties, as text.

use fastrand::Rng;
use ucs_net::Semantics;

pub struct Drawn {
    /// One statement each.
    pub net: Vec<String>,
    /// The `fair` and `assume` lines.
    pub context: String,
    pub formula: String,
    pub semantics: Semantics,
}

impl Drawn {
    pub fn properties(&self) -> String {
        format!("{}check it: {}\n", self.context, self.formula)
    }
}

impl std::fmt::Display for Drawn {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{:?}\n{}\n{}", self.semantics, self.net.join("\n"), self.properties())
    }
}

struct Drawer {
    rng: Rng,
    servers: usize,
    clients: usize,
    transitions: usize,
    unit: usize,
}

pub fn draw(seed: u64) -> Drawn {
    draw_in_units(seed, 1)
}

/// The same problem, with `unit` tokens for each server token.
pub fn draw_in_units(seed: u64, unit: usize) -> Drawn {
    let mut rng = Rng::with_seed(seed);
    let clients = [0, 1, 2, 2, 3, 3, 4][rng.usize(..7)];
    let servers = if clients == 0 { rng.usize(2..5) } else { rng.usize(..3) };
    let mut drawer = Drawer { transitions: rng.usize(2..6), rng, servers, clients, unit };
    let net = drawer.net();
    let mut context = String::new();
    let share = drawer.pick(&[0, 0, 40, 90]);
    for transition in 0..drawer.transitions {
        if drawer.chance(share) {
            context +=
                &format!("{} t{transition}\n", drawer.pick(&["fair", "fair", "strongly fair"]));
        }
    }
    if drawer.chance(12) {
        context += &format!("assume given: {}\n", drawer.property());
    }
    let semantics = if drawer.chance(30) { Semantics::Step } else { Semantics::Interleaving };
    Drawn { net, context, formula: drawer.property(), semantics }
}

impl Drawer {
    fn chance(&mut self, percent: u8) -> bool {
        self.rng.u8(..100) < percent
    }

    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.rng.usize(..options.len())]
    }

    fn place(&mut self) -> String {
        let at = self.rng.usize(..self.servers + self.clients);
        if at < self.servers { format!("s{at}") } else { format!("c{}", at - self.servers) }
    }

    /// A multiple of a place's count, in server tokens.
    fn count(&self, factor: u8, place: &str) -> String {
        match usize::from(factor) * if place.starts_with('s') { 1 } else { self.unit } {
            1 => format!("#{place}"),
            factor => format!("{factor}*#{place}"),
        }
    }

    fn number(&mut self, below: u8) -> usize {
        usize::from(self.rng.u8(..below)) * self.unit
    }

    fn net(&mut self) -> Vec<String> {
        let mut lines = Vec::new();
        let guarded = self.chance(35);
        let capacity = |drawer: &mut Self, least: usize, unit: usize| {
            if guarded && drawer.chance(25) {
                format!(" capacity {}", (least.max(1) + drawer.rng.usize(..2)) * unit)
            } else {
                String::new()
            }
        };
        for place in 0..self.servers {
            let (tokens, unit) = (self.pick(&[0, 0, 1, 1, 2]), self.unit);
            lines.push(format!(
                "server s{place} = {}{}",
                tokens * unit,
                capacity(self, tokens, unit)
            ));
        }
        for place in 0..self.clients {
            let names: Vec<&str> = ["a", "b", "a"]
                .into_iter()
                .zip([60, 45, 10])
                .filter(|name| self.chance(name.1 / (1 + 2 * place as u8)))
                .map(|name| name.0)
                .collect();
            let marking = if names.is_empty() {
                String::new()
            } else {
                format!(" = {{{}}}", names.join(", "))
            };
            lines.push(format!("client c{place}{marking}{}", capacity(self, names.len(), 1)));
        }
        // In a workflow, clients move along the places in order, which takes runs some steps deep.
        let workflow = self.chance(50);
        for transition in 0..self.transitions {
            let (inputs, outputs) = self.arcs(workflow.then_some(transition));
            let guard = if guarded && self.chance(30) {
                let (place, threshold) = (self.place(), usize::from(self.rng.u8(1..4)));
                format!(
                    " if #{place} < {}",
                    threshold * if place.starts_with('s') { self.unit } else { 1 }
                )
            } else {
                String::new()
            };
            lines.push(format!(
                "transition t{transition}: {} -> {}{guard}",
                inputs.join(", "),
                outputs.join(", ")
            ));
        }
        lines
    }

    fn arcs(&mut self, stage: Option<usize>) -> (Vec<String>, Vec<String>) {
        let mut sides = [Vec::new(), Vec::new()];
        let weight = |drawer: &mut Self| if drawer.chance(8) { 2 } else { 1 };
        for side in &mut sides {
            for _ in 0..if self.servers == 0 {
                0
            } else if self.clients == 0 {
                self.pick(&[0, 1, 1, 1, 1, 2])
            } else {
                self.pick(&[0, 0, 1])
            } {
                side.push(format!(
                    "{}*s{}",
                    weight(self) * self.unit,
                    self.rng.usize(..self.servers)
                ));
            }
        }
        let [mut inputs, mut outputs] = sides;
        if self.clients == 0 {
            return (inputs, outputs);
        }
        if let Some(stage) = stage.filter(|&stage| stage <= self.clients) {
            inputs.extend(stage.checked_sub(1).map(|place| format!("c{place}(u)")));
            let next = if stage < self.clients {
                Some(stage)
            } else {
                self.chance(40).then(|| self.rng.usize(..self.clients))
            };
            outputs.extend(
                next.map(|place| format!("c{place}({})", if stage == 0 { "nu" } else { "u" })),
            );
            return (inputs, outputs);
        }
        let arcs = |drawer: &mut Self, side: &mut Vec<String>, variable: &str, counts: &[usize]| {
            for _ in 0..drawer.pick(counts) {
                side.push(format!(
                    "{}*c{}({variable})",
                    weight(drawer),
                    drawer.rng.usize(..drawer.clients)
                ));
            }
        };
        for variable in &["u", "v", "w"][..self.pick(&[0, 0, 1, 1, 1, 1, 1, 1, 2, 2, 2, 3])] {
            arcs(self, &mut inputs, variable, &[1, 1, 1, 1, 2]);
            arcs(self, &mut outputs, variable, &[0, 1, 1, 1, 1, 2]);
        }
        for variable in &["nu", "nu1"][..self.pick(&[0, 0, 0, 0, 0, 0, 1, 1, 1, 2])] {
            arcs(self, &mut outputs, variable, &[1, 1, 1, 2]);
        }
        (inputs, outputs)
    }

    fn property(&mut self) -> String {
        let client = self.clients > 0;
        match self.rng.u8(..12) {
            0..3 => format!("G_s {}", self.formula(2, false, false)),
            3 | 4 if client => format!(
                "G_s forall x ({} -> F_c {})",
                self.atom(true),
                self.formula(1, true, false)
            ),
            5 if client => format!(
                "{} {} x {}",
                self.pick(&["G_s", "F_s", "G_s F_s", "F_s G_s"]),
                self.pick(&["forall", "exists"]),
                self.formula(2, true, true)
            ),
            6 => format!(
                "{} {}",
                self.pick(&["F_s", "G_s F_s", "F_s G_s"]),
                self.formula(1, false, false)
            ),
            7 => format!(
                "G_s ({} -> F_s {})",
                self.formula(1, false, false),
                self.formula(1, false, false)
            ),
            _ => self.formula(3, false, true),
        }
    }

    fn formula(&mut self, depth: u8, bound: bool, temporal: bool) -> String {
        if depth == 0 || self.chance(12) {
            return self.atom(bound);
        }
        let level = if bound { "c" } else { "s" };
        let below = |drawer: &mut Self| drawer.formula(depth - 1, bound, temporal);
        match self.rng.u8(..if temporal { 12 } else { 6 }) {
            0 | 1 if !bound && self.clients > 0 => format!(
                "({} x {})",
                self.pick(&["forall", "exists"]),
                self.formula(depth, true, temporal)
            ),
            0..3 => format!("!{}", below(self)),
            3..6 => format!(
                "({} {} {})",
                below(self),
                self.pick(&["&", "|", "|", "->", "->", "<->"]),
                below(self)
            ),
            6..10 => format!("{}_{level} {}", self.pick(&["X", "F", "G"]), below(self)),
            _ => {
                format!("({} {}_{level} {})", below(self), self.pick(&["U", "R", "W"]), below(self))
            }
        }
    }

    fn atom(&mut self, bound: bool) -> String {
        let transition = self.rng.usize(..self.transitions);
        let relation = self.pick(&["<", "<=", "<=", "=", "!=", ">=", ">"]);
        match self.rng.u8(..if bound { 48 } else { 16 }) {
            0..4 => self.place(),
            4..8 => {
                let place = self.place();
                format!("({} {relation} {})", self.count(1, &place), self.number(4))
            }
            8 => {
                let (first, factor, second) = (self.place(), self.rng.u8(1..3), self.place());
                let sum = format!("{} + {}", self.count(1, &first), self.count(factor, &second));
                format!("({sum} {relation} {})", self.number(5))
            }
            9 => {
                let [left, right] = [self.place(), self.place()].map(|place| self.count(1, &place));
                format!("({left} {relation} {right} + {})", self.number(3))
            }
            10 | 11 => format!("enabled(t{transition})"),
            12 | 13 => format!("fires(t{transition})"),
            14 => "deadlock".to_owned(),
            15 => self.pick(&["true", "false"]).to_owned(),
            16..21 => format!("enabled(t{transition}, x)"),
            21..26 => format!("fires(t{transition}, x)"),
            _ => format!("c{}(x)", self.rng.usize(..self.clients)),
        }
    }
}
