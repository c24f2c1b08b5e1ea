//! Finds, reads and parses the files that a unit imports.
//!
//! `import name` is `name.phi` beside the importing file, or else in a folder of `PHERN_PATH`, or
//! else the standard module of that name.

mod links;

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use self::links::Links;
use super::declarations::{Declarations, Item, Namespace, Origin, Undo};
use super::library;
use super::syntax::{self, ast};
use crate::os_text;
use crate::source::{Diagnostic, Sources, Span, decode, nearest, reason};

/// Reads an imported file.
pub type Reader = Box<dyn Fn(&Path) -> io::Result<Vec<u8>>>;

pub struct File {
    pub span: Span,
    pub statements: Vec<ast::Statement>,
    /// The name that each of its imports declares.
    pub imports: Vec<(Span, Item)>,
}

/// A file whose imports are being loaded.
struct Open {
    file: File,
    /// The unit's own file is no module.
    module: Option<(Origin, Namespace)>,
}

/// What an import stands for.
enum Found {
    Loaded(Namespace),
    /// A module that the program does not have yet, and its text.
    New(Origin, Span),
}

/// Why a file is not what an import stands for.
enum Miss {
    /// The search goes on, and this is the error if it finds nothing.
    Elsewhere(Diagnostic),
    Error(Diagnostic),
}

pub struct Loader<'a> {
    pub sources: &'a mut Sources,
    pub declarations: &'a mut Declarations,
    pub read: &'a Reader,
    /// Nothing may be learned of the disk or the environment, but through `read`.
    pub is_confined: bool,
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
                if let Some((origin, namespace)) = module {
                    self.declarations.modules.insert(origin.clone(), namespace);
                    self.undo.modules.push(origin);
                }
                done.push(file);
                continue;
            };
            let (importer, name) = (open.len() - 1, import.name);
            let item = match self.find(import, &open, &mut links) {
                Ok(Found::Loaded(namespace)) => Item::Module(namespace),
                Ok(Found::New(origin, text)) => {
                    let namespace = self.declarations.add_namespace(text);
                    open.push(Open { file: self.parse(text), module: Some((origin, namespace)) });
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

    fn find(
        &mut self,
        import: &ast::Import,
        open: &[Open],
        links: &mut Links,
    ) -> Result<Found, Diagnostic> {
        let place = import.path[0].to(import.path[import.path.len() - 1]);
        let name: PathBuf = import.path.iter().map(|&part| self.sources.text(part)).collect();
        let standard = self.standard_module(&name);
        // A program's files must not change what a standard module means.
        if library::is_in_library(place) {
            return Ok(standard.expect("a standard module imports only others"));
        }
        let (name, importer) = (name.with_extension("phi"), self.sources.path(place));
        let beside = match open.last().and_then(|it| it.module.as_ref()) {
            Some(_) => links.beside_module(&importer, &name),
            None => links::beside_script(&importer, &name),
        };
        let error = match self.try_file(&beside, place, open, links) {
            Ok(found) => return Ok(found),
            Err(Miss::Error(error)) => return Err(error),
            Err(Miss::Elsewhere(error)) => error,
        };
        for folder in self.search_path() {
            match self.try_file(&folder.join(&name), place, open, links) {
                Ok(found) => return Ok(found),
                Err(Miss::Error(error)) => return Err(error),
                Err(Miss::Elsewhere(_)) => {}
            }
        }
        standard.ok_or_else(|| error.maybe_help(self.missing_file_hint(&beside)))
    }

    fn standard_module(&self, name: &Path) -> Option<Found> {
        let (_, text) = library::modules().find(|&(standard, _)| name == Path::new(standard))?;
        Some(match self.declarations.modules.get(&Origin::Standard(text)) {
            Some(&namespace) => Found::Loaded(namespace),
            None => Found::New(Origin::Standard(text), text),
        })
    }

    /// The folders of `PHERN_PATH`. An empty one does not stand for the working folder.
    fn search_path(&self) -> Vec<PathBuf> {
        let list = std::env::var_os("PHERN_PATH").filter(|_| !self.is_confined).unwrap_or_default();
        std::env::split_paths(&list).filter(|folder| !folder.as_os_str().is_empty()).collect()
    }

    fn try_file(
        &mut self,
        path: &Path,
        place: Span,
        open: &[Open],
        links: &Links,
    ) -> Result<Found, Miss> {
        let origin = Origin::File(links::real(path));
        if let Some(&namespace) = self.declarations.modules.get(&origin) {
            let Some(other) = links.other_meaning(path) else {
                return Ok(Found::Loaded(namespace));
            };
            let (path, other) = (path.display(), other.display());
            let message = format!("{path} was loaded through another link, with another {other}");
            let error = Diagnostic::new(place, message).help("put that beside its real file");
            return Err(Miss::Error(error));
        }
        if let Some(start) = open.iter().position(|it| self.origin(it) == origin) {
            let chain = open[start..].iter().chain([&open[start]]);
            let chain: Vec<_> = chain.map(|it| self.sources.name(it.file.span)).collect();
            let message = format!("these files import one another: {}", chain.join(" -> "));
            let error = Diagnostic::new(place, message).help("move what they share to a third");
            // A script that happens to be called `csv.phi` does not mean itself by `import csv`.
            let is_itself = start == open.len() - 1;
            return Err(if is_itself { Miss::Elsewhere(error) } else { Miss::Error(error) });
        }
        let bytes = (self.read)(path).map_err(|error| {
            let message = format!("cannot import {}: {}", path.display(), reason(&error));
            let is_missing = matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory);
            let error = Diagnostic::new(place, message);
            if is_missing || self.is_confined { Miss::Elsewhere(error) } else { Miss::Error(error) }
        })?;
        let text = decode(self.sources, &os_text::encode(path), &bytes).map_err(Miss::Error)?;
        Ok(Found::New(origin, text))
    }

    fn origin(&self, open: &Open) -> Origin {
        match &open.module {
            Some((origin, _)) => origin.clone(),
            None => Origin::File(links::real(&self.sources.path(open.file.span))),
        }
    }

    fn missing_file_hint(&self, path: &Path) -> Option<String> {
        let name = path.file_stem()?.to_str()?;
        if ["math", "sys", "os", "re", "io", "std", "random", "collections"].contains(&name) {
            return Some("the library needs no import".to_owned());
        }
        let neighbours = if self.is_confined { None } else { modules_beside(path) };
        let own = neighbours.iter().flatten().map(String::as_str);
        let near = nearest(name, own.chain(library::modules().map(|(name, _)| -> &str { name })))?;
        (near != name).then(|| format!("did you mean `{near}`?"))
    }
}

fn modules_beside(path: &Path) -> Option<Vec<String>> {
    let entries = Path::new(".").join(path).parent()?.read_dir().ok()?;
    let files = entries.filter_map(|entry| entry.ok()?.file_name().into_string().ok());
    Some(files.filter_map(|file| Some(file.strip_suffix(".phi")?.to_owned())).collect())
}
