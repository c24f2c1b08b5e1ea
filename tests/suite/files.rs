//! Sources and input as editors and other systems save them.

use crate::harness::{phern, phern_with};

fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let plain = [text.trim_end(), &text.replace('\n', "\r"), &marked].map(Vec::from);
    plain
        .into_iter()
        .chain([
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(text, u16::to_le_bytes),
        ])
        .collect()
}

#[test]
fn every_form_behaves_as_the_clean_file() {
    let phern_text = "let café = \"é\"\nif true {\n\tprint(café); print(1 / (len(café) - 2))\n}\n";
    let bril_text =
        "@main {\n\tc: char = const 'é'; print c;\n\tz: int = const 0; z: int = div z z;\n}\n";
    for (text, place) in [(phern_text, ":3:23"), (bril_text, ":3:20")] {
        let clean = phern_with(&["-"], text);
        assert!(clean.output == "é\n" && clean.errors.contains(place), "{clean:?}");
        saved_forms(text)
            .into_iter()
            .for_each(|bytes| assert_eq!(phern_with(&["-"], bytes), clean));
    }
}

#[test]
fn what_cannot_be_read_is_named() {
    phern_with(&["-"], b"print(\"caf\xe9\")").assert_fails(2, "legacy code page");
    phern_with(&["-"], "print(“hi”)").assert_fails(2, "curly quotes");
    phern(&["missing.phi"]).assert_fails(2, "cannot read missing.phi: no such file");
    phern(&["examples"]).assert_fails(2, "it is a folder");
    assert_eq!(phern_with(&["-"], "let\u{a0}x = 1; print(x)").ok(), "1\n");
}

#[test]
fn a_path_may_have_spaces_and_accents() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("my café.phi");
    std::fs::write(&path, "print(x)").unwrap();
    phern(&[path.to_str().unwrap()]).assert_fails(2, "my café.phi:1:7");
}

#[test]
fn input_may_have_a_byte_order_mark_and_crlf() {
    let code = "print([read_line()], lines(read_all()))";
    assert_eq!(
        phern_with(&["-e", code], b"\xef\xbb\xbfa\r\nb\r\n\xff").ok(),
        "[\"a\"] [\"b\", \"\u{fffd}\"]\n"
    );
}
