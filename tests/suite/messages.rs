//! Error messages, word for word.

use crate::harness::{files, phern};

#[test]
fn snapshots() {
    for path in files("tests/errors", "phi").into_iter().chain(files("tests/errors", "bril")) {
        let [plain, optimised] =
            ["-O0", "-O3"].map(|level| phern(&[level, path.to_str().unwrap()]));
        assert_eq!(plain, optimised);
        assert!(matches!(plain.status, Some(1 | 2)), "{path:?}: {plain:?}");
        insta::with_settings!({snapshot_path => "../errors", prepend_module_to_snapshot => false, omit_expression => true}, {
            insta::assert_snapshot!(path.file_stem().unwrap().to_str().unwrap(), plain.output + &plain.errors);
        });
    }
}
