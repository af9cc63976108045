//! The language server, over the real protocol.

mod diagnostics;
mod editor;
mod names;
mod neovim;
mod protocol;
mod verdicts;

const NET: &str = "\
const Slots = 1 + 1
type Mode = {read, write}
// Who may enter.
server free = Slots
client waiting, holding[Mode]

transition ask: -> waiting(nu)
transition enter[m: Mode]: waiting(c), free -> holding[m](c)
transition free[m: Mode]: holding[m](c) -> free
";

const PROPERTIES: &str = "\
fair enter(c), free
define busy(x) = holding(x)
check few: G_s #holding + #free <= Slots
check served: G_s forall x (waiting(x) -> F_c holding[read](x))
possible used[m: Mode]: F_s exists x (busy(x) & fires(free[m], x))
";
