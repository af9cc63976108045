//! Whether a first marking lies above a floor, and for which values of the parameters.

use arith::{Feasibility, Literal, Solver, Variable};
use task::{Budget, Halt};
use ucs_net::{AtMost, Guard, Linear, Net, PlaceId};

use crate::upward::Floor;

pub(crate) struct Start {
    totals: Vec<Linear>,
    solver: Solver,
    /// The open parameters; sorted.
    parameters: Vec<(PlaceId, Variable)>,
}

impl Start {
    pub(crate) fn new(net: &Net) -> Self {
        let mut solver = Solver::default();
        let parameters = net.start().open.iter().map(|&id| (id, solver.natural())).collect();
        let mut start = Self { totals: net.start().totals(), solver, parameters };
        let allowed = start.claim(&net.start().allowed, true);
        start.solver.require([allowed]);
        start
    }

    fn comparison(&mut self, test: &AtMost) -> Literal {
        let variable =
            |id: PlaceId| self.parameters[self.parameters.partition_point(|own| own.0 < id)].1;
        let terms: Vec<_> = test.terms.iter().map(|&(id, n)| (variable(id), n.into())).collect();
        self.solver.at_most(&terms, test.bound)
    }

    /// A literal that implies that the guard has the value.
    fn claim(&mut self, guard: &Guard, value: bool) -> Literal {
        match guard {
            Guard::Is(condition) => {
                let literal =
                    self.comparison(condition.as_counts().expect("it compares parameters"));
                if value { literal } else { !literal }
            }
            Guard::Not(inner) => self.claim(inner, !value),
            Guard::All(parts) | Guard::Any(parts) => {
                let each: Vec<Literal> = parts.iter().map(|part| self.claim(part, value)).collect();
                let claim = self.solver.flag();
                if value == matches!(guard, Guard::All(_)) {
                    each.into_iter().for_each(|part| self.solver.require([!claim, part]));
                } else {
                    self.solver.require(each.into_iter().chain([!claim]));
                }
                claim
            }
        }
    }

    /// Values of the open parameters that put the first marking above the floor, if there are any.
    pub(crate) fn above(
        &mut self,
        floor: &Floor,
        budget: &Budget,
    ) -> Result<Option<Vec<u64>>, Halt> {
        let short = |&(id, least): &(PlaceId, u64)| {
            let total = &self.totals[id.index()];
            total.terms.is_empty() && total.constant < least.into()
        };
        if floor.iter().any(short) {
            return Ok(None);
        }
        let tests: Vec<AtMost> =
            floor.iter().map(|&(id, n)| self.totals[id.index()].at_least(n)).collect();
        let demands: Vec<Literal> = tests.iter().map(|test| self.comparison(test)).collect();
        let values = match self.solver.check(&demands, budget)? {
            Feasibility::Infeasible => return Ok(None),
            Feasibility::Unknown => None,
            Feasibility::Feasible => {
                let value =
                    |own: &(PlaceId, Variable)| self.solver.value(own.1).to_i128()?.try_into().ok();
                self.parameters.iter().map(value).collect()
            }
        };
        let reason = "backward search found no values for the parameters";
        values.map(Some).ok_or_else(|| Halt::TooLarge(reason.to_owned()))
    }
}
