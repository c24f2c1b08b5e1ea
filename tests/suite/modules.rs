//! Programs of several files.

use tempfile::TempDir;

use crate::harness::{Run, command, feed};

const MONEY: (&str, &str) = (
    "lib/money.phi",
    "struct Money { cents: int }
enum Sign { Owed, Held(int) }
const RATE = 3
let calls = 0
fn _secret() {}
fn add(a: Money, b: Money) -> Money {
    calls += 1
    let total = a.cents + b.cents
    Money(total)
}
fn share(a: Money, ways: int) -> int { a.cents / ways }
fn count() -> int { calls }
print(\"loaded\")",
);

struct Folder(TempDir);

impl Folder {
    fn new(files: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = folder.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        Self(folder)
    }

    fn link(self, link: &str, target: &str) -> Self {
        let link = self.0.path().join(link);
        std::fs::create_dir_all(link.parent().unwrap()).unwrap();
        std::os::unix::fs::symlink(self.0.path().join(target), link).unwrap();
        self
    }

    fn phern(&self, arguments: &[&str], input: &str) -> Run {
        let mut command = command(arguments);
        command.current_dir(self.0.path());
        feed(command, input.as_bytes())
    }

    /// Runs `main.phi`, which must go the same way however it is compiled.
    fn run(&self) -> Run {
        let [plain, optimised] = [["-O0", "--interp"], ["-O3", "--verify"]]
            .map(|[level, mode]| self.phern(&[level, mode, "main.phi"], ""));
        assert_eq!(plain, optimised);
        plain
    }
}

#[test]
fn a_module_may_have_one_name_for_several_types() {
    let shapes =
        "struct Square { side: int }\nstruct Strip { length: int, width: int = 1 }\nconst _UNIT = 1
fn area(it: Square, scale: int = _UNIT) -> int { it.side * it.side * scale }
fn area(it: Strip) -> int { it.length * it.width }";
    let main = "import shapes\nlet (square, strip) = (shapes.Square(2), shapes.Strip(length: 5))
print(square.area(), area(strip), shapes.area(square, scale: 3), [strip].map(shapes.area))";
    assert_eq!(
        Folder::new(&[("shapes.phi", shapes), ("main.phi", main)]).run().ok(),
        "4 5 12 [5]\n"
    );
}

fn with_money(main: &str) -> Folder {
    Folder::new(&[MONEY, ("main.phi", main)])
}

#[test]
fn functions_types_and_constants_are_shared() {
    let main = "import lib.money as cash
        fn held(sign: cash.Sign) -> int { match sign { cash.Sign.Held(n) => n, cash.Sign.Owed => 0 } }
        const TWICE = 2 * cash.RATE
        let total: cash.Money = [cash.Money(1), cash.Money(cents: 2)].fold(cash.Money(0), cash.add)
        print(total, held(cash.Sign.Held(TWICE)), cash.count())";
    assert_eq!(with_money(main).run().ok(), "loaded\nMoney(cents: 3) 6 2\n");
}

#[test]
fn a_later_variable_hides_no_function_from_a_module() {
    let main = "import text\nstruct P { x: int }\nfn str(p: P) -> str { \"mine\" }
        print(text.show(P(1)))\nlet str = 1";
    let text = ("text.phi", "fn show<T>(x: T) -> str { x.str() }");
    assert_eq!(Folder::new(&[text, ("main.phi", main)]).run().ok(), "mine\n");
}

#[test]
fn a_call_goes_on_to_the_module_of_its_type_and_then_to_the_library() {
    let main = "import lib.money
        fn add(text: str, n: int) -> str { text + str(n) }
        let one = money.Money(1)
        print(\"a\".add(1), add(one, one).share(2), set().add(1))";
    assert_eq!(with_money(main).run().ok(), "loaded\na1 1 true\n");
}

#[test]
fn a_file_is_loaded_once_and_found_from_its_importer() {
    let folder = Folder::new(&[
        MONEY,
        (
            "lib/tax.phi",
            "import money\nfn due() -> money.Money { money.Money(1).add(money.Money(1)) }\nprint(\"tax\")",
        ),
        (
            "main.phi",
            "import lib.tax\nimport lib.money\nprint(money.add(tax.due(), tax.due()), money.count())",
        ),
    ]);
    assert_eq!(folder.run().ok(), "loaded\ntax\nMoney(cents: 4) 3\n");
}

#[test]
fn names_of_different_files_do_not_meet() {
    let folder = Folder::new(&[
        ("a.phi", "let n = 1\nstruct P { x: int }\nfn next() -> P { n += 1; P(n) }"),
        (
            "main.phi",
            "import a\nlet n = 10\nstruct P { y: str }\nfn next() -> P { P(str(n)) }\nprint(a.next(), next())",
        ),
    ]);
    assert_eq!(folder.run().ok(), "P(x: 2) P(y: \"10\")\n");
}

#[test]
fn mistakes_are_named() {
    for (main, words) in [
        ("import lib.money\nprint(money.calls)", "private to its module: it is a variable"),
        ("import lib.money\nmoney._secret()", "private to its module: its name starts with `_`"),
        ("import lib.money\nmoney.shares()", "did you mean `share`?"),
        ("import lib.monye", "did you mean `money`?"),
        ("import math", "the library needs no import"),
        ("print(1)\nimport lib.money", "imports come first"),
        ("import lib.money\nimport lib.money", "declared twice"),
        ("import lib.money\nprint(money)", "`money` is a module"),
        ("import main", "main.phi -> main.phi"),
    ] {
        let run = with_money(main).run();
        run.assert_fails(2, words);
        assert_eq!(run.output, "");
    }
}

#[test]
fn a_cycle_is_shown_whole() {
    Folder::new(&[("main.phi", "import a"), ("a.phi", "import b"), ("b.phi", "import a")])
        .run()
        .assert_fails(2, "a.phi -> b.phi -> a.phi");
}

#[test]
fn errors_name_the_file_that_they_are_in() {
    let run = with_money("import lib.money\nprint(money.Money(1).share(0))").run();
    run.assert_fails(1, "in share, lib/money.phi:11:");
    run.assert_fails(1, "at the top level, main.phi:2:");

    let run = with_money("import lib.money\nprint(money.Money(1).share(\"a\"))").run();
    run.assert_fails(2, "--> main.phi:2:28");
    run.assert_fails(2, "::: lib/money.phi:11:20");
    assert_eq!(run.errors.matches(":::").count(), 1, "{run:?}");
}

#[test]
fn without_a_file_the_folder_is_the_working_one() {
    let (folder, code) = (with_money(""), "import lib.money\nprint(money.RATE)\n");
    for arguments in [&["-e", code][..], &["-"], &["repl"]] {
        assert_eq!(folder.phern(arguments, code).ok(), "loaded\n3\n");
    }
}

#[test]
fn the_repl_loads_a_file_once_unless_its_entry_fails() {
    let entries = "import lib.money; panic(\"stop\")\nimport lib.money\nimport lib.money as cash\n\
        cash.Money(1).add(money.Money(2))\n";
    let run = with_money("").phern(&["repl"], entries);
    assert_eq!(run.output, "loaded\nloaded\nMoney(cents: 3)\n");
}

#[test]
fn a_slice_crosses_files() {
    let folder = with_money(
        "import lib.money\nlet one = money.Money(1)\nlet other = 2\nlet sum = one.add(one)\nprint(other)\nprint(sum)",
    );
    let slice = |words: &[&str]| folder.phern(&[&["slice"], words, &["main.phi"]].concat(), "");
    assert_eq!(
        slice(&["--json", "--at", "6:sum"]).ok(),
        "{\"lines\":[2,4,6],\"imported\":{\"lib/money.phi\":[6,8,9]}}\n"
    );
    for at in ["lib/money.phi:8:total", "./lib/money.phi:8:total", "money.phi:8:total"] {
        let listing = slice(&["--forward", "--at", at]).ok();
        let parts =
            [">    6 | print(sum)", "     5 | print(other)", "\nlib/money.phi\n", ">    9 |"];
        assert!(parts.iter().all(|part| listing.contains(part)), "{listing}");
    }
    slice(&["--at", "tax.phi:1:x"]).assert_fails(2, "main.phi, lib/money.phi");
}

#[test]
fn the_tools_name_an_imported_file() {
    let folder = with_money("import lib.money\nprint(money.Money(7).share(len(args())))");
    assert!(
        folder
            .phern(&["dump", "--remarks", "--cold", "main.phi"], "")
            .ok()
            .contains("money.phi:11")
    );
    folder.phern(&["explore", "-o", "page.html", "main.phi"], "");
    let page = std::fs::read_to_string(folder.0.path().join("page.html")).unwrap();
    assert!(page.contains("money.phi") && page.contains("a.cents / ways"));
}

#[test]
fn an_engine_imports_from_beside_its_script() {
    let (folder, mut engine) = (with_money(""), phern::Engine::new());
    engine.capture_output();
    engine.register("twice", |n: i64| 2 * n);
    let script = "import lib.money
        let total = money.Money(0)
        let pay = |cents: int| total = total.add(money.Money(cents))
        fn pay_all(all: [int]) -> int {
            for cents in all.map(twice) { pay(cents) }
            try { total.share(len(all)) } catch { -1 }
        }";
    engine.load(folder.0.path().join("script.phi").to_str().unwrap(), script).unwrap();
    let mut pay_all = |all: Vec<i64>| engine.call::<i64>("pay_all", (all,)).unwrap();
    assert_eq!([pay_all(vec![1, 2]), pay_all(vec![]), pay_all(vec![2])], [3, -1, 10]);
    assert_eq!(engine.take_output(), "loaded\n");
}

const TOOL: (&str, &str) = ("lib/tool.phi", "import conf\nprint(conf.NAME)");
const LIB_CONF: (&str, &str) = ("lib/conf.phi", "const NAME = \"lib\"");
const A_CONF: (&str, &str) = ("a/conf.phi", "const NAME = \"a\"");
const B_CONF: (&str, &str) = ("b/conf.phi", "const NAME = \"b\"");

#[test]
fn a_script_that_is_run_through_a_link_finds_its_imports() {
    let folder = Folder::new(&[TOOL, LIB_CONF, A_CONF])
        .link("bin/tool", "lib/tool.phi")
        .link("bin/again", "bin/tool")
        .link("a/tool", "lib/tool.phi");
    for (script, name) in [("bin/tool", "lib\n"), ("bin/again", "lib\n"), ("a/tool", "a\n")] {
        assert_eq!(folder.phern(&[script], "").ok(), name);
    }
}

#[test]
fn a_module_means_the_same_through_every_link() {
    let linked = |files: &[_]| {
        Folder::new(files).link("a/tool.phi", "lib/tool.phi").link("b/tool.phi", "lib/tool.phi")
    };
    let orders = ["import a.tool\nimport b.tool as other", "import b.tool\nimport a.tool as other"];
    for code in orders {
        assert_eq!(linked(&[TOOL, LIB_CONF, A_CONF, B_CONF]).phern(&["-"], code).ok(), "lib\n");
        let run = linked(&[TOOL, A_CONF, B_CONF]).phern(&["-"], code);
        run.assert_fails(2, "was loaded through another link, with another conf.phi");
        let agreeing = linked(&[TOOL, A_CONF]).link("b/conf.phi", "a/conf.phi");
        assert_eq!(agreeing.phern(&["-"], code).ok(), "a\n");
    }
    linked(&[TOOL]).phern(&["-"], "import a.tool").assert_fails(2, "cannot import lib/conf.phi");
}

#[test]
fn an_import_looks_beside_the_file_then_in_the_path_then_in_the_library() {
    let folder = Folder::new(&[
        (
            "main.phi",
            "import near\nimport far\nimport hash\nimport base64\nprint(near.N, far.N, hash.N, base64.decode(\"aGk=\"))",
        ),
        ("near.phi", "const N = 1"),
        ("one/near.phi", "const N = -1"),
        ("one/far.phi", "const N = 2"),
        ("two/far.phi", "const N = -2"),
        ("two/hash.phi", "const N = 3"),
    ]);
    let mut command = command(&["main.phi"]);
    command.current_dir(folder.0.path()).env("PHERN_PATH", "absent::near.phi:one:two");
    assert_eq!(feed(command, b"").ok(), "1 2 3 [104, 105]\n");
}

#[test]
fn a_script_may_have_the_name_of_a_standard_module_that_it_imports() {
    let folder = Folder::new(&[("hash.phi", "import hash\nprint(hash.crc32(\"a\"))")]);
    assert_eq!(folder.phern(&["hash.phi"], "").ok(), "3904355907\n");
}

#[test]
fn a_failure_in_a_standard_module_is_at_its_call() {
    let folder = Folder::new(&[("main.phi", "import base64\nprint(base64.decode(\"a é\"))")]);
    let run = folder.phern(&["main.phi"], "");
    run.assert_fails(1, "\"é\" at offset 2");
    assert!(run.errors.contains("main.phi:2:") && !run.errors.contains("lang/"), "{run:?}");
}

#[test]
fn a_standard_module_can_be_imported_after_an_entry_that_was_rejected_with_it() {
    let entries =
        "import hash; nonsense\nimport hash\nhash.crc32(\"a\")\nimport hash as h\nh.crc32(\"\")\n";
    assert_eq!(Folder::new(&[]).phern(&["repl"], entries).output, "3904355907\n0\n");
}
