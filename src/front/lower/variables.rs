//! Where variables live.
//!
//! Most are IR variables, one for each word. One that a closure captures and something assigns is
//! a *cell* on the heap. A top-level variable that a function uses has slots in the runtime.

use cranelift_entity::EntityRef;
use smallvec::smallvec;

use super::regions::Memory;
use super::values::WordTypes;
use super::{Lowerer, Words};
use crate::front::declarations::Global;
use crate::front::typed::{Local, Variable};
use crate::ir::{Access, Check, FunctionId, Op, Place, Type, Value};
use crate::types::TypeId;

/// Where the words of a variable are, or else the reference to its cell.
#[derive(Clone)]
pub enum Home {
    Registers(Words),
    /// From this word of the environment on.
    Environment(usize),
}

impl Lowerer<'_, '_> {
    pub(super) fn type_of(&self, variable: Variable) -> TypeId {
        match variable {
            Variable::Local(local) => self.body.locals[local].ty,
            Variable::Global(global) => self.context.declarations.globals[global].ty,
        }
    }

    fn as_cell(&self, variable: Variable) -> Option<Local> {
        let Variable::Local(local) = variable else { return None };
        let data = &self.body.locals[local];
        (data.is_captured && data.is_assigned).then_some(local)
    }

    fn as_slots(&self, variable: Variable) -> Option<Global> {
        let Variable::Global(global) = variable else { return None };
        (self.context.persists || self.context.declarations.globals[global].is_shared)
            .then_some(global)
    }

    fn known_function(&self, variable: Variable) -> Option<FunctionId> {
        let Variable::Local(local) = variable else { return None };
        self.known.get(&local).copied()
    }

    /// The types of the words in a variable's home.
    pub(super) fn home_types(&mut self, variable: Variable) -> WordTypes {
        match (self.as_cell(variable), self.known_function(variable)) {
            (Some(_), _) => smallvec![Type::Ref],
            (_, Some(_)) => smallvec![Type::Nullable],
            _ => self.word_types(self.type_of(variable)),
        }
    }

    fn registers(&mut self, variable: Variable, types: WordTypes) -> Words {
        let name = match variable {
            Variable::Local(local) => &self.body.locals[local].name,
            Variable::Global(global) => &self.context.declarations.globals[global].name,
        };
        types.into_iter().map(|ty| self.builder.function.add_named_value(ty, name)).collect()
    }

    /// Has a variable start with the function's next parameters.
    pub(super) fn parameter(&mut self, variable: Variable) {
        let is_cell = self.as_cell(variable).is_some();
        let types = if is_cell {
            self.word_types(self.type_of(variable))
        } else {
            self.home_types(variable)
        };
        let words = self.registers(variable, types);
        self.builder.function.parameters.extend_from_slice(&words);
        if is_cell {
            self.declare(variable, words);
        } else {
            self.homes.insert(variable, Home::Registers(words));
        }
    }

    /// The IR variable of a loop's counter.
    pub(super) fn counter(&mut self, local: Local) -> Value {
        let words = self.registers(Variable::Local(local), smallvec![Type::Int]);
        self.homes.insert(Variable::Local(local), Home::Registers(words.clone()));
        words[0]
    }

    /// Gives a new variable its first value.
    pub(super) fn declare(&mut self, variable: Variable, mut words: Words) {
        if let Some(global) = self.as_slots(variable) {
            self.at(self.context.declarations.globals[global].declaration);
            self.store_global(global, &words);
            let (flag, mark) = (self.slot(global, 0), self.mark(global));
            return self.builder.store(flag, &[mark]);
        }
        if self.as_cell(variable).is_some() {
            words = smallvec![self.builder.value(Op::New, &words, Type::Ref)];
        } else if let Variable::Local(local) = variable
            && !self.body.locals[local].is_assigned
            && !self.homes.contains_key(&variable)
            && let Some(function) = self.function_in(self.body.locals[local].ty, &words)
        {
            self.known.insert(local, function);
            words.remove(0);
        }
        // The alternatives of a pattern declare the same variables.
        if !self.homes.contains_key(&variable) {
            let types = self.home_types(variable);
            let registers = self.registers(variable, types);
            self.homes.insert(variable, Home::Registers(registers));
        }
        self.set_home(variable, &words);
    }

    pub(super) fn read_variable(&mut self, variable: Variable) -> Words {
        if let Some(global) = self.as_slots(variable) {
            return self.load_global(global);
        }
        let mut words = self.home(variable);
        if let Some(local) = self.as_cell(variable) {
            let (cell, types) = (words[0], self.word_types(self.type_of(variable)));
            let load = |(word, ty)| {
                let access = self.cell_access(local, word);
                self.builder.load(access, &[cell], ty)
            };
            return types.into_iter().enumerate().map(load).collect();
        }
        if let Some(function) = self.known_function(variable) {
            words.insert(0, self.code_of(function));
        }
        if self.body.assigns_in_expression { self.snapshots(&words) } else { words }
    }

    pub(super) fn write_variable(&mut self, variable: Variable, words: &[Value]) {
        if let Some(global) = self.as_slots(variable) {
            self.check_defined(global);
            return self.store_global(global, words);
        }
        let Some(local) = self.as_cell(variable) else { return self.set_home(variable, words) };
        let cell = self.home(variable)[0];
        for (index, &word) in words.iter().enumerate() {
            let access = self.cell_access(local, index);
            self.builder.store(access, &[cell, word]);
        }
    }

    fn cell_access(&mut self, local: Local, word: usize) -> Access {
        Access::new(Place::Field, self.region(Memory::Cell(self.body.id, local, word))).at(word)
    }

    /// A variable that has no home here yet belongs to the code around this closure or `try`.
    fn find_home(&mut self, variable: Variable) -> Home {
        if !self.homes.contains_key(&variable) {
            let offset = self.capture(variable);
            self.homes.insert(variable, Home::Environment(offset));
        }
        self.homes[&variable].clone()
    }

    pub(super) fn home(&mut self, variable: Variable) -> Words {
        match self.find_home(variable) {
            Home::Registers(words) => words,
            Home::Environment(offset) => {
                let types = self.home_types(variable);
                self.load_environment(offset, &types)
            }
        }
    }

    pub(super) fn set_home(&mut self, variable: Variable, words: &[Value]) {
        match self.find_home(variable) {
            Home::Registers(registers) => self.assign_all(&registers, words),
            Home::Environment(offset) => {
                self.note_assignment(variable);
                self.store_environment(offset, words);
            }
        }
    }

    /// Assigns words at once, as in `pair = (pair.1, pair.0)`.
    pub(super) fn assign_all(&mut self, registers: &[Value], words: &[Value]) {
        let overlaps = (1..words.len()).any(|index| registers[..index].contains(&words[index]));
        let words = if overlaps { self.snapshots(words) } else { words.into() };
        for (&register, word) in registers.iter().zip(words) {
            self.builder.assign(register, word);
        }
    }

    fn slot(&mut self, global: Global, word: usize) -> Access {
        let size = 1 + self.word_types(self.type_of(Variable::Global(global))).len();
        let count = &mut self.context.module.data.global_slots;
        let slot = &mut self.context.declarations.globals[global].slot;
        let first = *slot.get_or_insert_with(|| std::mem::replace(count, *count + size));
        Access::new(Place::Global, self.region(Memory::Global(global, word))).at(first + word)
    }

    fn load_global(&mut self, global: Global) -> Words {
        let is_doubtful = self.check_defined(global);
        let mut words = Words::new();
        for (index, ty) in
            self.word_types(self.type_of(Variable::Global(global))).into_iter().enumerate()
        {
            // Moved above its check, this load would give nil.
            let (access, ty) =
                (self.slot(global, 1 + index), if is_doubtful { ty.widened() } else { ty });
            words.push(self.builder.load(access, &[], ty));
        }
        words
    }

    fn store_global(&mut self, global: Global, words: &[Value]) {
        for (index, &word) in words.iter().enumerate() {
            let access = self.slot(global, 1 + index);
            self.builder.store(access, &[word]);
        }
    }

    /// What a variable's `let` sets its flag to. It leads the runtime to the variable's name.
    fn mark(&mut self, global: Global) -> Value {
        let name = self.context.declarations.globals[global].name.as_bytes();
        self.builder.int(self.context.module.data.add_string(name).index() as i64 + 1)
    }

    /// Checks that a variable's `let` has run, if this code might run before it. Says whether so.
    fn check_defined(&mut self, global: Global) -> bool {
        let defined_at = self.context.declarations.globals[global].defined_at;
        let is_doubtful = self.runs_from.is_some_and(|moment| moment < defined_at);
        if is_doubtful {
            let (access, mark) = (self.slot(global, 0), self.mark(global));
            let flag = self.builder.load(access, &[], Type::Int);
            self.builder.check(Check::Defined, &[mark, flag]);
        }
        is_doubtful
    }
}
