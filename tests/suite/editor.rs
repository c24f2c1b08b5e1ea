//! `phern lsp`, as an editor speaks to it.

use std::ffi::OsStr;
use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::process::{Child, ChildStdout, Stdio};

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::harness::{command, files, read};

const MONEY: &str = "// An amount.\nstruct Cash { cents: int }\nenum Sign { Owed(Cash), Even }\n\
    const UNIT = 100\n\n// Twice as much.\nfn double(it: Cash, times: int) -> Cash { Cash(cents: it.cents * times) }\n\
    fn _hidden() {}\n";

struct Editor {
    server: Child,
    replies: BufReader<ChildStdout>,
    folder: TempDir,
    text: String,
}

impl Editor {
    fn start(mut parameters: Value) -> Self {
        let mut editor = Self::before_initialize();
        parameters["rootUri"] = editor.uri("").into();
        assert!(editor.request("initialize", parameters).is_object());
        editor
    }

    fn able_to(capabilities: Value) -> Self {
        Self::start(json!({ "capabilities": capabilities }))
    }

    fn before_initialize() -> Self {
        let folder = tempfile::Builder::new().prefix("é f").tempdir().unwrap();
        std::fs::write(folder.path().join("money.phi"), MONEY).unwrap();
        let mut server = command(&["lsp", "--stdio", "--clientProcessId=1"]);
        server.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut server = server.spawn().unwrap();
        let replies = BufReader::new(server.stdout.take().unwrap());
        Self { server, replies, folder, text: String::new() }
    }

    fn save(&self, name: &str, text: &str) {
        let path = self.folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }

    fn link(&self, name: &str, target: &str) {
        std::os::unix::fs::symlink(target, self.folder.path().join(name)).unwrap();
    }

    fn with(text: &str) -> Self {
        let mut editor = Self::start(json!({}));
        editor.open("main.phi", text);
        editor
    }

    fn uri(&self, name: &str) -> String {
        let path = self.folder.path().canonicalize().unwrap().join(name);
        format!("file://{}", path.display()).replace("é ", "%C3%A9%20")
    }

    fn send(&mut self, body: &str) {
        let input = self.server.stdin.as_mut().unwrap();
        write!(input, "Content-Length: {}\r\n\r\n{body}", body.len()).unwrap();
    }

    fn receive(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            let mut header = String::new();
            while !header.ends_with("\r\n\r\n") {
                assert!(self.replies.read_line(&mut header).unwrap() > 0, "the server has ended");
            }
            let mut body = vec![0; header.trim().rsplit(' ').next().unwrap().parse().unwrap()];
            self.replies.read_exact(&mut body).unwrap();
            let message = serde_json::from_slice(&body).unwrap();
            if is_wanted(&message) {
                return message;
            }
        }
    }

    /// The `id` and the error's code of the very next message, after this one is sent.
    fn refusal_of(&mut self, body: &str) -> String {
        self.send(body);
        let reply = self.receive(|_| true);
        format!("{} {}", reply.get("id").unwrap(), reply["error"]["code"])
    }

    /// The result, or else the error's message.
    fn request(&mut self, method: &str, params: Value) -> Value {
        self.send(&json!({ "id": 1, "method": method, "params": params }).to_string());
        let reply = self.receive(|message| message["id"] == 1);
        reply.get("result").unwrap_or(&reply["error"]["message"]).clone()
    }

    /// Gives the file's diagnostics. A `$` in the text is the cursor.
    fn open(&mut self, name: &str, text: &str) -> Vec<Value> {
        self.text = text.to_owned();
        let (uri, text) = (self.uri(name), text.replace('$', ""));
        let document = json!({ "uri": uri, "languageId": "phern", "version": 1, "text": text });
        let params = json!({ "textDocument": document });
        self.request("drain", json!({}));
        self.send(&json!({ "method": "textDocument/didOpen", "params": params }).to_string());
        let published = self.receive(|message| message["params"]["uri"] == uri);
        published["params"]["diagnostics"].as_array().unwrap().clone()
    }

    fn ask(&mut self, method: &str, mut params: Value) -> Value {
        let before = self.text.split('$').next().unwrap();
        let column = before.rsplit('\n').next().unwrap().encode_utf16().count();
        params["position"] = json!({ "line": before.matches('\n').count(), "character": column });
        params["textDocument"] = json!({ "uri": self.uri("main.phi") });
        self.request(&format!("textDocument/{method}"), params)
    }

    fn ask_of(&mut self, method: &str, text: &str) -> Value {
        self.open("main.phi", text);
        self.ask(method, json!({}))
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        drop(self.server.stdin.take());
        self.server.wait().unwrap();
    }
}

fn start(item: &Value) -> String {
    format!("{}:{}", item["range"]["start"]["line"], item["range"]["start"]["character"])
}

fn place(location: &Value) -> String {
    format!("{}:{}", location["uri"].as_str().unwrap().rsplit('/').next().unwrap(), start(location))
}

fn each(list: &Value, show: impl Fn(&Value) -> String) -> Vec<String> {
    list.as_array().unwrap_or_else(|| panic!("{list}")).iter().map(show).collect()
}

#[test]
fn diagnostics_count_columns_as_the_client_does() {
    for (encodings, wanted) in
        [(json!(null), "1:12"), (json!(["utf-8"]), "1:14"), (json!(["utf-32"]), "1:11")]
    {
        let mut editor = Editor::able_to(json!({ "general": { "positionEncodings": encodings } }));
        let found = editor.open("main.phi", "1 == 2\r\nprint(\"😀\", missing)");
        assert_eq!(
            each(&json!(found), |it| format!("{} {}", it["severity"], start(it))),
            ["2 0:0".to_owned(), format!("1 {wanted}")]
        );
    }
}

#[test]
fn unsaved_text_wins_over_the_disk() {
    let (mut editor, text) = (Editor::with(""), "import money\nprint(money.NEW)");
    assert_eq!(editor.open("main.phi", text).len(), 1);
    editor.open("money.phi", "const NEW = 1");
    assert!(editor.open("main.phi", text).is_empty());
}

#[test]
fn hover_and_definition_follow_the_checker() {
    let mut editor = Editor::with("");
    for (code, shown, defined) in [
        ("let xs = []; xs.push(0.5); print(x$s)", "let xs: [float]", "main.phi:1:4"),
        ("money.Cash(1).dou$ble(2)", "times: int) -> Cash\n```\nTwice as much.", "money.phi:6:3"),
        ("print(money.Cash(1).ce$nts)", "cents: int", "money.phi:1:14"),
        (
            "fn f(it: money.Ca$sh) {}",
            "struct Cash { cents: int }\n```\nAn amount.",
            "money.phi:1:7",
        ),
        (
            "match money.Sign.Even { money.Sign.Ow$ed(_) => {}, _ => {} }",
            "Sign.Owed(Cash)",
            "money.phi:2:12",
        ),
        ("print(mon$ey.UNIT)", "import money", "money.phi:0:0"),
        ("print(money.UN$IT)", "const UNIT: int", "money.phi:3:6"),
        ("fn f(n: int) { const n = \"\"; print(f\"{$n}\") }", "const n: str", "main.phi:1:21"),
        ("fn never<T>(x: T, n: int) { print($n) }", "let n: int", "main.phi:1:18"),
        (
            "fn f(n: int) {\n    print(g($n,\n    if n > [0 {\nfn g() {}",
            "let n: int",
            "main.phi:1:5",
        ),
    ] {
        let hover = editor.ask_of("hover", &format!("import money\n{code}"));
        assert!(
            hover["contents"]["value"].as_str().is_some_and(|it| it.contains(shown)),
            "{code}: {hover}"
        );
        assert_eq!(place(&editor.ask("definition", json!({}))), defined, "{code}");
    }
    let hover = editor.ask_of("hover", "fn trim(n: int) {}\nprint(\"\".tr$im())");
    let text =
        "```phern\nfn trim(text: str) -> str\n```\nThe text without white space at either end.";
    assert_eq!(hover["contents"]["value"], text);
}

#[test]
fn the_library_shows_its_comments_but_has_no_place_to_go_to() {
    let mut editor = Editor::with("");
    for (code, words) in [
        ("print([1].rever$sed())", "from the last to the first"),
        ("print(l$en([1]))", "3. The number of bytes."),
        ("fs.rem$ove(\"a\")", "fn remove(path: str)\n```\nRemoves a file"),
        ("fs.open(\"a\").read_l$ine()", "fn read_line(file: File) -> str?\n```\nThe next line"),
        ("print(fs.info(\"a\").si$ze)", "In bytes."),
    ] {
        let hover = editor.ask_of("hover", &format!("import fs\n{code}"));
        assert!(hover["contents"]["value"].as_str().unwrap().contains(words), "{code}: {hover}");
        assert!(editor.ask("definition", json!({})).is_null(), "{code}");
    }
    let items = editor.ask_of("completion", "import fs\nfs.open(\"a\").$");
    assert!(items.as_array().unwrap().iter().any(|item| item["label"] == "close"), "{items}");
}

#[test]
fn references_and_renames_reach_files_that_are_not_open() {
    let mut editor = Editor::with("import money\nlet cents = 1\nprint(money.Cash(cents).ce$nts)");
    std::fs::write(editor.folder.path().join("other.phi"), "import money\nmoney.Cash(cents: 1)")
        .unwrap();
    let found = editor.ask("references", json!({ "context": { "includeDeclaration": false } }));
    assert_eq!(
        each(&found, place),
        ["main.phi:2:24", "money.phi:6:47", "money.phi:6:57", "other.phi:1:11"]
    );
    let edit = editor.ask("rename", json!({ "newName": "n" }));
    assert_eq!(each(&edit["changes"][editor.uri("money.phi")], start), ["1:14", "6:47", "6:57"]);
    assert_eq!(edit["changes"].as_object().unwrap().len(), 3);
}

#[test]
fn a_rename_reaches_every_folder_of_the_workspace() {
    let mut editor = Editor::start(json!({}));
    editor.save("top.phi", "import lib.one\none.run()");
    editor.save("app/linked.phi", "import parts.one\n one.run()");
    editor.save("lib/one.phi", "");
    editor.link("app/parts", "../lib");
    editor.open("lib/one.phi", "fn run() {}");
    let at = json!({
        "textDocument": { "uri": editor.uri("lib/one.phi") },
        "position": { "line": 0, "character": 4 },
        "newName": "go",
    });
    let edit = editor.request("textDocument/rename", at);
    assert_eq!(each(&edit["changes"][editor.uri("top.phi")], start), ["1:4"]);
    assert_eq!(each(&edit["changes"][editor.uri("app/linked.phi")], start), ["1:5"]);
}

#[test]
fn the_name_of_an_argument_stands_for_its_parameter() {
    let pad = "fn pad(s: str, width: int = 1, mark: str = \"|\") {}";
    let mut editor = Editor::with(&format!("{pad}\npad(\"a\", $mark: \"!\")"));
    let edit = editor.ask("rename", json!({ "newName": "end" }));
    assert_eq!(each(&edit["changes"][editor.uri("main.phi")], start), ["0:31", "1:9"]);
    editor.open("main.phi", &format!("{pad}\npad(\"a\", mark: $\"!\")"));
    let help = editor.ask("signatureHelp", json!({}));
    assert_eq!(help["activeParameter"], 2);
    assert_eq!(help["signatures"][0]["parameters"][1]["label"], "width: int = 1");
}

#[test]
fn functions_of_one_name_are_told_apart() {
    let mut editor = Editor::with(
        "fn f(n: int) {}\nfn f(s: str) {}\nf(1)\n$f(\"a\")\n[\"b\"].map(|s| { s.f(); 0 })",
    );
    let edit = editor.ask("rename", json!({ "newName": "g" }));
    assert_eq!(each(&edit["changes"][editor.uri("main.phi")], start), ["1:3", "3:0", "4:18"]);
}

#[test]
fn a_rename_that_would_change_the_program_is_refused() {
    let mut editor = Editor::with("fn f(a: int) { let $b = 1; print(a, b) }");
    assert!(
        editor.ask("rename", json!({ "newName": "a" })).as_str().unwrap().contains("would change")
    );
    assert_eq!(editor.ask("rename", json!({ "newName": "if" })), "`if` cannot be a name");
    assert!(editor.ask("rename", json!({ "newName": "c" })).is_object());
}

#[test]
fn a_rename_keeps_what_each_instance_of_a_generic_function_calls() {
    let mut editor = Editor::with("");
    for calls in ["g(\"ab\"), g([1])", "g([1]), g(\"ab\")"] {
        for (old, new, cause) in [("size", "len", "would change"), ("len", "size", "generic")] {
            let generic = "fn g<T>(x: T) -> int { x.len() }";
            let text = format!("fn ${old}(a: str) -> int {{ 7 }}\n{generic}\nprint({calls})");
            assert!(editor.open("main.phi", &text).is_empty());
            let answer = editor.ask("rename", json!({ "newName": new }));
            assert!(answer.as_str().is_some_and(|it| it.contains(cause)), "{text}: {answer}");
        }
    }
}

#[test]
fn a_rename_finds_a_call_that_only_a_third_file_brings_about() {
    let mut editor = Editor::with("struct Disc {}\nfn $area(it: Disc) -> int { 3 }");
    editor.save("show.phi", "fn show<T>(x: T) { print(x.area()) }");
    editor.save("third.phi", "import main\nimport show\nshow.show(main.Disc())");
    let edit = editor.ask("rename", json!({ "newName": "size" }));
    assert_eq!(each(&edit["changes"][editor.uri("show.phi")], start), ["0:27"]);
    editor
        .save("fourth.phi", "import show\nstruct S {}\nfn area(s: S) -> int { 4 }\nshow.show(S())");
    let answer = editor.ask("rename", json!({ "newName": "size" }));
    assert!(answer.as_str().is_some_and(|it| it.contains("generic")), "{answer}");
}

#[test]
fn documents_that_link_to_one_file_keep_their_own_texts() {
    for (link, file) in [("main.phi", "other.phi"), ("other.phi", "main.phi")] {
        let mut editor = Editor::start(json!({}));
        editor.save(file, "");
        editor.link(link, file);
        assert!(editor.open("main.phi", "let  a = 1").is_empty());
        assert_eq!(editor.open("other.phi", "let $a = missing").len(), 1);
        assert_eq!(editor.ask("formatting", json!({}))[0]["newText"], "let a = 1\n");
        editor.open("main.phi", "let $a = 1");
        let answer = editor.ask("rename", json!({ "newName": "b" }));
        assert!(answer.as_str().is_some_and(|it| it.contains("different texts")), "{answer}");
        editor.open("other.phi", "let $a = 1");
        let edit = editor.ask("rename", json!({ "newName": "b" }));
        for name in [link, file] {
            assert_eq!(each(&edit["changes"][editor.uri(name)], start), ["0:4"]);
        }
    }
}

#[test]
fn a_byte_order_mark_takes_a_column_if_the_editor_sent_it() {
    let mut editor = Editor::with("");
    assert_eq!(start(&editor.open("main.phi", "\u{feff}missing")[0]), "0:1");
    editor.save("user.phi", "\u{feff}import main; main.f()");
    editor.open("main.phi", "\u{feff}fn f$() {};f()\nf( )");
    let edit = editor.ask("rename", json!({ "newName": "g" }));
    assert_eq!(each(&edit["changes"][editor.uri("main.phi")], start), ["0:4", "0:11", "1:0"]);
    assert_eq!(each(&edit["changes"][editor.uri("user.phi")], start), ["0:18"]);
    let edits = editor.ask("formatting", json!({}));
    assert!(start(&edits[0]) == "0:1" && edits[0]["newText"] == "fn f() {}\nf()\nf()\n", "{edits}");
}

#[test]
fn a_uri_is_given_back_as_it_was_spelled() {
    let mut editor = Editor::with("");
    let uri = editor.uri("raw é #1 100%.phi").replace("%C3%A9%20", "é ");
    let document = json!({ "uri": uri, "text": "import money\nprint(money.UNIT, missing)" });
    let note = json!({ "method": "textDocument/didOpen", "params": { "textDocument": document } });
    editor.send(&note.to_string());
    let published = editor.receive(|message| message["params"]["uri"] == uri);
    assert_eq!(each(&published["params"]["diagnostics"], start), ["1:18"]);
}

#[test]
fn a_folder_need_not_have_a_name_in_utf8() {
    let mut editor = Editor::start(json!({}));
    let folder = editor.folder.path().join(OsStr::from_bytes(b"caf\xe9"));
    std::fs::create_dir(&folder).unwrap();
    std::fs::write(folder.join("menu.phi"), "const TEA = 2").unwrap();
    assert!(editor.open("caf%E9/order.phi", "import menu\nprint(menu.TEA)").is_empty());
    let at = json!({
        "textDocument": { "uri": editor.uri("caf%E9/order.phi") },
        "position": { "line": 1, "character": 11 },
        "newName": "COST",
    });
    let edit = editor.request("textDocument/rename", at);
    assert_eq!(each(&edit["changes"][editor.uri("caf%E9/menu.phi")], start), ["0:6"]);
}

#[test]
fn answers_take_the_form_that_the_client_can_show() {
    for (formats, wanted) in [
        (json!(["html", "markdown"]), "```phern\nlet n: int\n```\nA count."),
        (json!(["plaintext"]), "let n: int\n\nA count."),
        (json!(["plaintext", "markdown"]), "let n: int\n\nA count."),
    ] {
        let mut editor = Editor::able_to(json!({
            "general": { "positionEncodings": ["utf-7", 3] },
            "workspace": { "workspaceEdit": { "resourceOperations": ["copy"] } },
            "textDocument": { "hover": { "contentFormat": formats } },
        }));
        assert_eq!(editor.ask_of("hover", "// A count.\nlet $n = 1")["contents"]["value"], wanted);
        let outline = editor.ask_of("documentSymbol", "struct P { x: int }");
        let listed = |it: &Value| format!("{} {}", it["name"], place(&it["location"]));
        assert_eq!(each(&outline, listed), ["\"P\" main.phi:0:0", "\"x\" main.phi:0:11"]);
    }
}

#[test]
fn a_change_on_the_disk_renews_the_diagnostics() {
    let watching = json!({ "didChangeWatchedFiles": { "dynamicRegistration": true } });
    let mut editor = Editor::able_to(json!({ "workspace": watching }));
    editor.send(r#"{"method": "initialized", "params": {}}"#);
    let asked = editor.receive(|message| message["method"] == "client/registerCapability");
    let options = &asked["params"]["registrations"][0]["registerOptions"];
    assert_eq!(options["watchers"][0]["globPattern"], "**/*.phi");
    editor.send(&json!({ "id": asked["id"], "result": null }).to_string());
    assert_eq!(editor.open("main.phi", "import money\nprint(money.NEW)").len(), 1);
    editor.save("money.phi", "const NEW = 1");
    editor.send(r#"{"method": "workspace/didChangeWatchedFiles", "params": {"changes": []}}"#);
    assert_eq!(editor.receive(|_| true)["params"]["diagnostics"], json!([]));
}

#[test]
fn messages_out_of_turn_or_malformed_get_the_protocols_errors() {
    let mut editor = Editor::before_initialize();
    let document = json!({ "textDocument": { "uri": editor.uri("early.phi"), "text": "" } });
    editor.send(&json!({ "method": "textDocument/didOpen", "params": document }).to_string());
    assert_eq!(editor.refusal_of(r#"{"id": "a", "method": "shutdown"}"#), "\"a\" -32002");
    assert!(editor.request("initialize", json!({})).is_object());
    assert!(editor.request("textDocument/documentSymbol", document).is_string());
    editor.send(r#"{"method": "initialized", "params": {}}"#);
    for (body, refusal) in [
        (r#"{"id": 2, "method": "initialize", "params": {}}"#, "2 -32600"),
        (r#"{"id": 3, "method""#, "null -32700"),
        ("[1]", "null -32600"),
        (r#"{"id": 4}"#, "4 -32600"),
        (r#"{"id": [], "method": "shutdown"}"#, "null -32600"),
        (r#"{"id": 5, "method": "textDocument/hover"}"#, "5 -32602"),
        (r#"{"id": 6, "method": "shutdown"}"#, "6 null"),
        (r#"{"id": 7, "method": "shutdown"}"#, "7 -32600"),
    ] {
        assert_eq!(editor.refusal_of(body), refusal, "{body}");
    }
}

#[test]
fn completion_works_in_text_that_is_half_typed() {
    let mut editor = Editor::with("");
    for (code, present, absent) in [
        ("let c = money.Cash(1)\nc.$", &["cents", "double"][..], &["trim", "c"][..]),
        ("fn f(s: str) {\n    print(len(s.tr$\nfn g(t: str) {}", &["trim", "f", "g"], &["push"]),
        ("fn f(xs: [int]) {\n    if xs.$\n}", &["push", "map"], &["trim", "keys"]),
        ("money.$", &["Cash", "UNIT", "double"], &["_hidden", "print"]),
        ("match money.Sign.Even {\n    money.Sign.$\n}", &["Owed", "Even"], &["Cash"]),
        (
            "fn f(near: int) { let gone = 1 }\nfn g(here: int) { print($) }",
            &["here", "f", "len"],
            &["near"],
        ),
    ] {
        let items = editor.ask_of("completion", &format!("import money\n{code}"));
        let labels = each(&items, |item| item["label"].as_str().unwrap().to_owned());
        let has = |name: &&str| labels.iter().any(|label| label == name);
        assert!(present.iter().all(has) && !absent.iter().any(has), "{code}: {labels:?}");
    }
}

#[test]
fn signatures_know_the_argument_that_is_being_written() {
    let mut editor = Editor::with("");
    for (code, label, active) in [
        ("money.double(money.Cash(1), $", "double(it: Cash, times: int) -> Cash", 1),
        ("money.Cash(1).double($)", "double(it: Cash, times: int) -> Cash", 1),
        ("if money.Cash($", "Cash(cents: int)", 0),
        ("[1].take([2, $", "take<T>(xs: [T], count: int) -> [T]", 1),
    ] {
        let help = editor.ask_of("signatureHelp", &format!("import money\n{code}"));
        assert!(
            help["signatures"][0]["label"] == label && help["activeParameter"] == active,
            "{code}: {help}"
        );
    }
}

#[test]
fn outline_and_formatting() {
    let symbols = json!({ "hierarchicalDocumentSymbolSupport": true });
    let mut editor = Editor::able_to(json!({ "textDocument": { "documentSymbol": symbols } }));
    editor.open("main.phi", MONEY);
    let outline = editor.ask("documentSymbol", json!({}));
    assert_eq!(
        each(&outline, |it| it["name"].as_str().unwrap().to_owned()),
        ["Cash", "Sign", "UNIT", "double", "_hidden"]
    );
    assert_eq!(outline[1]["children"][1]["name"], "Even");
    editor.open("main.phi", "print( 1 )\r\nprint(2)");
    let edits =
        editor.ask("formatting", json!({ "options": { "tabSize": 8, "insertSpaces": false } }));
    assert_eq!(edits[0]["newText"], "print(1)\r\nprint(2)\r\n");
    assert_eq!(edits[0]["range"]["end"], json!({ "line": 1, "character": 8 }));
}

#[test]
fn remarks_are_hints_on_a_saved_file() {
    let text = "fn f(xs: [int], ys: [int]) { for x in xs { ys[x] += 1 } }";
    let mut editor = Editor::start(json!({ "initializationOptions": { "remarks": true } }));
    assert!(editor.open("main.phi", text).is_empty());
    std::fs::write(editor.folder.path().join("main.phi"), text).unwrap();
    let hints = editor.open("main.phi", text);
    assert!(!hints.is_empty() && hints.iter().all(|hint| hint["severity"] == 4), "{hints:?}");
}

#[test]
fn programs_that_are_cut_short_get_answers() {
    let (mut editor, mut dice) = (Editor::with(""), fastrand::Rng::with_seed(0));
    for path in files("tests/programs", "phi").iter().chain(&files("tests/errors", "phi")) {
        let Some(mut text) = read(path).map(|text| text.replace('$', "")) else { continue };
        let start = text.floor_char_boundary(dice.usize(..=text.len()));
        text.replace_range(start..text.floor_char_boundary(start + dice.usize(..30)), "$");
        editor.open("main.phi", &text);
        for method in ["hover", "definition", "completion", "signatureHelp", "documentSymbol"] {
            let answer = editor.ask(method, json!({}));
            assert!(!answer.is_string(), "{method}: {answer}\n{text}");
        }
    }
}

#[test]
fn only_the_client_ends_the_server() {
    let mut editor = Editor::with("let $x = 1");
    editor
        .server
        .stdin
        .as_mut()
        .unwrap()
        .write_all(b"\xff\r\n\r\nContent-Length: 99999999999999\r\n\r\n")
        .unwrap();
    for body in ["", "{", "[1]", r#"{"method": "textDocument/didOpen", "params": 3}"#] {
        editor.send(body);
    }
    editor.send(r#"{"id": 2, "method": "unknown", "params": "\ud83d"}"#);
    assert_eq!(editor.receive(|message| message["id"] == 2)["error"]["code"], -32601);
    assert!(editor.request("textDocument/hover", json!([])).is_string());
    assert!(editor.ask("hover", json!({})).is_object());
    editor.request("shutdown", json!(null));
    editor.send(r#"{"method": "exit"}"#);
    assert!(editor.server.wait().unwrap().success());
}

#[test]
fn imports_are_followed_in_a_folder_whose_name_is_not_utf8() {
    let mut editor = Editor::with("");
    let folder = editor.folder.path().join(OsStr::from_bytes(b"d\xe9"));
    std::fs::create_dir(&folder).unwrap();
    std::fs::write(folder.join("money.phi"), MONEY).unwrap();
    assert_eq!(editor.open("d%E9/main.phi", "import money\nprint(money.UNIT)"), [""; 0]);
    let place = json!({
        "textDocument": { "uri": editor.uri("d%E9/main.phi") },
        "position": { "line": 1, "character": 13 },
    });
    let found = editor.request("textDocument/definition", place).to_string();
    assert!(found.contains("d%E9/money.phi"), "{found}");
}
