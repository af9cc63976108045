//! Every answer is compared with an enumeration of a box of points.

use arith::{Feasibility, Literal, Optimum, Rational, Simplex, Solver, Tag, Variable};
use fastrand::Rng;
use task::{Budget, Race};

const RANGE: i128 = 4;
type Point = [i128; 3];

fn budget() -> Budget {
    Race::new(1, None, u64::MAX).ticket().enter()
}

fn points() -> impl Iterator<Item = Point> {
    let side = || -RANGE..=RANGE;
    side().flat_map(move |a| side().flat_map(move |b| side().map(move |c| [a, b, c])))
}

fn dot(a: Point, b: Point) -> i128 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Factors, and the least and greatest value of their sum.
type Constraint = (Point, i128, i128);

fn meets(point: Point, (factors, least, most): Constraint) -> bool {
    (least..=most).contains(&dot(factors, point))
}

fn draw(rng: &mut Rng) -> Constraint {
    let scale = if rng.u8(..60) == 0 { 1 << 70 } else { 1 };
    let factors = [(); 3].map(|()| rng.i128(-4..=4) * scale + rng.i128(-1..=1));
    let least = rng.i128(-9..=6) * scale;
    (factors, least, least + [0, 1, 3, 40][rng.usize(..4)] * scale)
}

fn impose(simplex: &mut Simplex, (factors, least, most): Constraint, tag: usize) -> Variable {
    let sum = simplex.sum(&[0, 1, 2].map(|at| (Variable::new(at), factors[at])));
    simplex.at_least(sum, least, Tag(tag as u32));
    simplex.at_most(sum, most, Tag(tag as u32));
    sum
}

fn boxed(make: fn(&mut Simplex) -> Variable) -> Simplex {
    let mut simplex = Simplex::default();
    for _ in 0..3 {
        let variable = make(&mut simplex);
        simplex.at_least(variable, -RANGE, Tag::NONE);
        simplex.at_most(variable, RANGE, Tag::NONE);
    }
    simplex
}

#[test]
fn integer_solutions_and_conflicts_are_right_as_bounds_come_and_go() {
    let (budget, mut seen) = (budget(), [0; 2]);
    for seed in 0..300 {
        let (mut rng, mut simplex) = (Rng::with_seed(seed), boxed(Simplex::integer_variable));
        let mut active: Vec<Constraint> = Vec::new();
        for _ in 0..12 {
            active.push(draw(&mut rng));
            simplex.push();
            impose(&mut simplex, active[active.len() - 1], active.len() - 1);
            let found = simplex.check_integers(10_000, &budget).unwrap();
            assert_ne!(found, Feasibility::Unknown, "{seed}");
            if found == Feasibility::Feasible {
                let point = [0, 1, 2].map(|at| simplex.value(Variable::new(at)).to_i128().unwrap());
                assert!(point.iter().all(|n| n.abs() <= RANGE), "{seed}");
                assert!(active.iter().all(|&own| meets(point, own)), "{seed}");
            } else {
                let blamed = || simplex.conflict().iter().map(|tag| active[tag.0 as usize]);
                assert!(!points().any(|point| blamed().all(|own| meets(point, own))), "{seed}");
            }
            seen[usize::from(found == Feasibility::Feasible)] += 1;
            if found == Feasibility::Infeasible || rng.bool() {
                simplex.pop();
                active.pop();
                if rng.bool() {
                    simplex.truncate(simplex.variables() - 1);
                }
            }
        }
    }
    assert!(seen.iter().all(|&count| count > 500), "{seen:?}");
}

#[test]
fn an_optimum_is_reached_and_cannot_be_passed() {
    let budget = budget();
    for seed in 0..500 {
        let (mut rng, mut simplex) = (Rng::with_seed(seed), boxed(Simplex::real_variable));
        let active: Vec<Constraint> = (0..rng.usize(..4)).map(|_| draw(&mut rng)).collect();
        let sums: Vec<Variable> = active.iter().map(|&own| impose(&mut simplex, own, 0)).collect();
        let factors = draw(&mut rng).0;
        let goal = simplex.sum(&[0, 1, 2].map(|at| (Variable::new(at), factors[at])));
        let inside = points().filter(|&point| active.iter().all(|&own| meets(point, own)));
        let best = inside.map(|point| Rational::from(dot(factors, point))).max();
        match simplex.maximise(goal, &budget).unwrap() {
            Optimum::Unbounded => panic!("{seed}"),
            Optimum::Infeasible => assert_eq!(best, None),
            Optimum::At(most) => {
                assert!(best.is_none_or(|best| best <= most), "{seed}");
                for (&sum, own) in sums.iter().zip(&active) {
                    assert!((own.1.into()..=own.2.into()).contains(simplex.value(sum)), "{seed}");
                }
                simplex.at_least(
                    goal,
                    &most + &(&Rational::ONE / &(1_i128 << 100).into()),
                    Tag::NONE,
                );
                assert!(!simplex.check(&budget).unwrap(), "{seed}");
            }
        }
    }
}

#[test]
fn unbounded_numbers_do_not_hide_remainders() {
    let (parity, thin) =
        ([([1, -2, 0], 0, 0), ([1, 0, -2], 1, 1)], [([1, -3, 3], 0, 0), ([1, 0, 0], 1, 2)]);
    for constraints in [parity, thin] {
        let mut simplex = Simplex::default();
        let first = [(); 3].map(|()| simplex.integer_variable())[0];
        assert_eq!(simplex.maximise(first, &budget()), Ok(Optimum::Unbounded));
        constraints.into_iter().enumerate().for_each(|(at, own)| _ = impose(&mut simplex, own, at));
        assert_eq!(simplex.check(&budget()), Ok(true));
        assert_eq!(simplex.check_integers(100, &budget()), Ok(Feasibility::Infeasible));
        assert_eq!(simplex.conflict(), [Tag(0), Tag(1)]);
    }
}

#[test]
fn clauses_about_sums_are_decided_with_right_solutions_and_cores() {
    let (budget, mut seen) = (budget(), [0; 2]);
    for seed in 0..150 {
        let (mut rng, mut solver) = (Rng::with_seed(seed), Solver::default());
        let numbers = [(); 3].map(|()| solver.natural_variable());
        for number in numbers {
            let small = solver.at_most(&[(number, 1)], 2 * RANGE);
            solver.require([small]);
        }
        let mut pool: Vec<(Literal, Constraint)> = Vec::new();
        let mut left: Vec<Point> = points().collect();
        for _ in 0..25 {
            let (factors, most, _) = draw(&mut rng);
            let terms = [0, 1, 2].map(|at| (numbers[at], factors[at]));
            let literal = solver.at_most(&terms, most + dot(factors, [RANGE; 3]));
            pool.push((literal, (factors, i128::MIN, most)));
            pool.push((!literal, (factors, most + 1, i128::MAX)));
            let mut some = |count: usize| -> Vec<_> {
                (0..count).map(|_| pool[rng.usize(..pool.len())]).collect()
            };
            let (clauses, assumed) = ([some(3), some(4)], some(2));
            for clause in clauses {
                let flag = solver.flag();
                solver.require([clause[0].0, flag]);
                solver.require(clause[1..].iter().map(|own| own.0).chain([!flag]));
                left.retain(|&point| clause.iter().any(|own| meets(point, own.1)));
            }
            let found = solver.check(&[assumed[0].0, assumed[1].0], &budget).unwrap();
            seen[usize::from(found == Feasibility::Feasible)] += 1;
            if found == Feasibility::Feasible {
                let point = numbers.map(|number| solver.value(number).to_i128().unwrap() - RANGE);
                assert!(left.contains(&point), "{seed}");
                assert!(assumed.iter().all(|own| meets(point, own.1)), "{seed}");
            } else {
                assert_eq!(found, Feasibility::Infeasible, "{seed}");
                let core = || assumed.iter().filter(|own| solver.core().contains(&own.0));
                assert!(!left.iter().any(|&point| core().all(|own| meets(point, own.1))), "{seed}");
            }
        }
    }
    assert!(seen.iter().all(|&count| count > 500), "{seen:?}");
}

#[test]
fn pigeons_need_many_conflicts() {
    for (holes, expected) in [(7, Feasibility::Infeasible), (8, Feasibility::Feasible)] {
        let mut solver = Solver::default();
        let sits: Vec<Vec<Literal>> =
            (0..8).map(|_| (0..holes).map(|_| solver.flag()).collect()).collect();
        for (at, pigeon) in sits.iter().enumerate() {
            solver.require(pigeon.clone());
            for other in &sits[..at] {
                pigeon.iter().zip(other).for_each(|(&a, &b)| solver.require([!a, !b]));
            }
        }
        assert_eq!(solver.check(&[], &budget()), Ok(expected));
    }
}
