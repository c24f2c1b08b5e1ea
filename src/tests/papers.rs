//! The IR of the papers' kinds of example, before and after, as snapshots.

use crate::ir::parse::parse;
use crate::ir::print::Printer;
use crate::ir::{self, Function, FunctionId, Named};
use crate::opt::{self, Context};
use crate::ssa::destruct::destruct;
use crate::ssa::{self, Flavour};
use crate::study::functional;
use crate::study::renamings::{PRUNED_SSI, SSM, SSU, WEB};

fn after(text: &str, change: impl FnOnce(&mut Function)) -> String {
    after_with(text, change, |printer| printer.text())
}

fn after_with(
    text: &str,
    change: impl FnOnce(&mut Function),
    print: fn(Printer) -> String,
) -> String {
    let (mut module, id) = (parse(text, Default::default()), FunctionId::from_u32(0));
    change(&mut module.functions[id]);
    ir::verify(&module, &module.functions[id]).unwrap();
    print(Printer { module: &module, function: &module.functions[id] })
}

fn pre(function: &mut Function) {
    ssa::construct(function, Flavour::Pruned);
    for name in ["pre", "cleanup"] {
        (opt::pass(name).unwrap().run)(function, &mut Context::default());
    }
}

/// `x` never leaves a block, `y` does but is dead at the join, and `z` is live there.
const THREE_NAMES: &str = "
    fn @flavours(c: bool, k: int) -> int {
    b0:
        branch c, b1, b3
    b1:
        x: int = add k, 1
        y: int = mul x, x
        jump b2
    b2:
        z: int = sub y, k
        jump b3
    b3:
        return z
    }";

const FACTORIAL: &str = "
    fn @factorial(x: int) -> int {
    b0:
        r: int = copy 1
        jump b1
    b1:
        c: bool = lt 0, x
        branch c, b2, b3
    b2:
        r: int = mul r, x
        x: int = sub x, 1
        jump b1
    b3:
        return r
    }";

#[test]
fn flavours() {
    let show = |&flavour: &Flavour| {
        format!(
            "{}\n{}",
            flavour.name(),
            after(THREE_NAMES, |function| ssa::construct(function, flavour))
        )
    };
    insta::assert_snapshot!(Flavour::ALL[1..].iter().map(show).collect::<String>());
}

#[test]
fn lost_copy() {
    let text = "
        fn @lost_copy(n: int) -> int {
        b0:
            jump b1
        b1:
            x: int = phi b0 1, b1 next
            next: int = add x, 1
            c: bool = lt next, n
            branch c, b1, b2
        b2:
            return x
        }";
    insta::assert_snapshot!(after(text, |function| _ = destruct(function)));
}

#[test]
fn swap() {
    let text = "
        fn @swap(x: int, y: int) {
        b0:
            jump b1
        b1:
            a: int = phi b0 x, b1 b
            b: int = phi b0 y, b1 a
            c: bool = lt a, b
            branch c, b1, b2
        b2:
            return
        }";
    insta::assert_snapshot!(after(text, |function| _ = destruct(function)));
}

/// In the right order these copies need no temporary, even the cycle, since `d` gets a copy of `a`.
#[test]
fn ordering() {
    let text = "
        fn @ordering(x: int, y: int) {
        b0:
            jump b1
        b1:
            a: int = phi b0 x, b1 b
            b: int = phi b0 y, b1 a
            d: int = phi b0 0, b1 a
            e: int = phi b0 0, b1 d
            c: bool = lt e, b
            branch c, b1, b2
        b2:
            return
        }";
    insta::assert_snapshot!(after(text, |function| assert!(destruct(function).swaps.is_empty())));
}

#[test]
fn nested_partial_redundancy_through_a_phi() {
    let text = "
        fn @diamond(c: bool, a: int, b: int) -> int {
        b0:
            branch c, b1, b2
        b1:
            t: int = add a, b
            x: int = mul t, b
            jump b3
        b2:
            a: int = neg a
            jump b3
        b3:
            t: int = add a, b
            y: int = mul t, b
            y: int = xor y, x
            return y
        }";
    insta::assert_snapshot!(after(text, pre));
}

#[test]
fn a_field_stays_in_a_register_round_a_loop() {
    let text = "
        fn @count(p: ref, n: int) {
        b0:
            jump b1
        b1:
            old: int = load.field.0[r1] p
            new: int = add old, 1
            store.field.0[r1] p, new
            c: bool = lt new, n
            branch c, b1, b2
        b2:
            return
        }";
    insta::assert_snapshot!(after(text, pre));
}

#[test]
fn the_family_of_renamings() {
    let forms = [("web", WEB), ("ssi", PRUNED_SSI), ("ssu", SSU), ("ssm", SSM)];
    let texts: String = forms
        .iter()
        .map(|(name, form)| format!("{name}\n{}", after(FACTORIAL, form.build)))
        .collect();
    insta::assert_snapshot!(texts + &after_with(FACTORIAL, PRUNED_SSI.build, functional::text));
}
