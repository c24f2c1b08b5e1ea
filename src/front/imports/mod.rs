//! Finds, reads and parses the files that a unit imports.

mod links;

use std::path::{Path, PathBuf};

use self::links::Links;
use super::declarations::{Declarations, Item, Namespace, Undo};
use super::syntax::{self, ast};
use crate::os_text;
use crate::source::{Diagnostic, Sources, Span, decode, nearest, reason};

/// Reads an imported file.
pub type Reader = Box<dyn Fn(&Path) -> std::io::Result<Vec<u8>>>;

pub struct File {
    pub span: Span,
    pub statements: Vec<ast::Statement>,
    /// The name that each of its imports declares.
    pub imports: Vec<(Span, Item)>,
}

/// A file whose imports are being loaded.
struct Open {
    file: File,
    /// Its canonical path and its namespace, unless it is the unit's own file.
    module: Option<(PathBuf, Namespace)>,
}

pub struct Loader<'a> {
    pub sources: &'a mut Sources,
    pub declarations: &'a mut Declarations,
    pub read: &'a Reader,
    pub undo: &'a mut Undo,
    pub errors: &'a mut Vec<Diagnostic>,
    /// A file whose brackets do not match is still parsed, as well as can be.
    pub mends_brackets: bool,
}

impl Loader<'_> {
    /// The files that are new to the program, each after those that it imports. `span` is last.
    pub fn load(mut self, span: Span) -> Vec<File> {
        let (mut open, mut done) =
            (vec![Open { file: self.parse(span), module: None }], Vec::new());
        let mut links = Links::default();
        while let Some(Open { file, .. }) = open.last() {
            let next = file.statements.get(file.imports.len()).map(|statement| &statement.kind);
            let Some(ast::StatementKind::Import(import)) = next else {
                let Open { file, module } = open.pop().expect("a file is open");
                if let Some((path, namespace)) = module {
                    self.declarations.modules.insert(path.clone(), namespace);
                    self.undo.modules.push(path);
                }
                done.push(file);
                continue;
            };
            let (importer, name) = (open.len() - 1, import.name);
            let item = match self.import(import, &open, &mut links) {
                Ok((namespace, new)) => {
                    open.extend(new);
                    Item::Module(namespace)
                }
                Err(error) => {
                    self.errors.push(error);
                    Item::Invalid
                }
            };
            open[importer].file.imports.push((name, item));
        }
        done
    }

    fn parse(&mut self, span: Span) -> File {
        let (statements, errors) = if self.mends_brackets {
            syntax::parse_mended(self.sources, span)
        } else {
            syntax::parse(self.sources, span)
        };
        self.errors.extend(errors);
        File { span, statements, imports: Vec::new() }
    }

    /// The namespace that an import stands for, and its file if that is new.
    fn import(
        &mut self,
        import: &ast::Import,
        open: &[Open],
        links: &mut Links,
    ) -> Result<(Namespace, Option<Open>), Diagnostic> {
        let place = import.path[0].to(import.path[import.path.len() - 1]);
        let name: PathBuf = import.path.iter().map(|&part| self.sources.text(part)).collect();
        let (name, importer) = (name.with_extension("phi"), self.sources.path(place));
        let path = match open.last().and_then(|it| it.module.as_ref()) {
            Some(_) => links.beside_module(&importer, &name),
            None => links::beside_script(&importer, &name),
        };
        let canonical = links::real(&path);
        if let Some(&namespace) = self.declarations.modules.get(&canonical) {
            let Some(other) = links.other_meaning(&path) else { return Ok((namespace, None)) };
            let (path, other) = (path.display(), other.display());
            let message = format!("{path} was loaded through another link, with another {other}");
            return Err(Diagnostic::new(place, message).help("put that beside its real file"));
        }
        if let Some(start) = open.iter().position(|it| self.is_at(it, &canonical)) {
            let chain = open[start..].iter().chain([&open[start]]);
            let chain: Vec<_> = chain.map(|it| self.sources.name(it.file.span)).collect();
            let message = format!("these files import one another: {}", chain.join(" -> "));
            return Err(Diagnostic::new(place, message).help("move what they share to a third"));
        }
        let bytes = (self.read)(&path).map_err(|error| {
            let message = format!("cannot import {}: {}", path.display(), reason(&error));
            // A reader that refuses a file would not want its neighbours named.
            let is_missing = error.kind() == std::io::ErrorKind::NotFound;
            Diagnostic::new(place, message)
                .maybe_help(is_missing.then(|| missing_file_hint(&path)).flatten())
        })?;
        let span = decode(self.sources, &os_text::encode(&path), &bytes)?;
        let namespace = self.declarations.add_namespace(span);
        Ok((namespace, Some(Open { file: self.parse(span), module: Some((canonical, namespace)) })))
    }

    fn is_at(&self, open: &Open, canonical: &Path) -> bool {
        match &open.module {
            Some((path, _)) => path == canonical,
            None => links::real(&self.sources.path(open.file.span)) == canonical,
        }
    }
}

fn missing_file_hint(path: &Path) -> Option<String> {
    let name = path.file_stem()?.to_str()?;
    if ["math", "sys", "os", "re", "io", "fs", "std", "random", "collections"].contains(&name) {
        return Some("the library needs no import".to_owned());
    }
    let entries = Path::new(".").join(path).parent()?.read_dir().ok()?;
    let files: Vec<_> = entries.filter_map(|it| it.ok()?.file_name().into_string().ok()).collect();
    let near = nearest(name, files.iter().filter_map(|file| file.strip_suffix(".phi")))?;
    (near != name).then(|| format!("did you mean `{near}`?"))
}
