//! Calls of the library, each beside a plain version of what it does.

use std::cmp::Ordering;

use super::places::{Path, checked_index};
use super::types::Type;
use super::values::{Exit, Step, Value, World, fail, shared};
use super::{Code, Generator};

type Operation = fn(&mut World, &[Value]) -> Step<Value>;

/// What an operand must be.
#[derive(Clone)]
enum Operand {
    Of(Type),
    Index,
    /// A function of these types, with this result.
    Callback(Vec<Type>, Type),
}

/// The shape of a call, its operands, and its meaning.
struct Form(&'static str, Vec<Operand>, Operation);

impl Generator {
    fn pick_form(
        &mut self,
        first: Option<Code>,
        mut forms: Vec<Form>,
        depth: usize,
    ) -> Option<Code> {
        if forms.is_empty() {
            return None;
        }
        let Form(shape, wanted, meaning) = forms.swap_remove(self.pen.below(forms.len()));
        let mut operands = Vec::from_iter(first);
        for operand in wanted {
            operands.push(match operand {
                Operand::Of(ty) => self.exact(&ty, depth),
                Operand::Index => self.index(depth),
                Operand::Callback(parameters, result) if self.pen.one_in(2) => {
                    self.closure(&parameters, &result, false, depth + 1)
                }
                Operand::Callback(parameters, result) => {
                    self.exact(&Type::Function(parameters, result.into()), depth)
                }
            });
        }
        Some(Code::strict(shape, operands, meaning))
    }

    /// A call that gives this type.
    pub(super) fn library_value(&mut self, ty: &Type, depth: usize) -> Option<Code> {
        if self.pen.one_in(3) {
            let forms = self.forms_giving(ty);
            return self.pick_form(None, forms, depth);
        }
        let path = self.collection()?;
        let (collection, forms) = (self.place(&path, 0).read(), self.queries(&path.ty, ty));
        self.pick_form(Some(collection), forms, depth)
    }

    /// `get` on some map whose values have this type.
    pub(super) fn look_up(&mut self, ty: &Type, depth: usize) -> Option<Code> {
        let path = self.path(|path| matches!(&path.ty, Type::Map(_, value) if **value == *ty))?;
        let Type::Map(key, _) = &path.ty else { unreachable!("it is a map") };
        let operands = [self.place(&path, 0).read(), self.exact(key, depth)];
        Some(Code::strict("$.get($)", operands, |world, it| {
            Ok(world.get(&it[0], &it[1])?.unwrap_or(Value::Nil))
        }))
    }

    /// A call that changes the collection at the end of a path.
    pub(super) fn change(&mut self, path: &Path, depth: usize) -> Code {
        let (collection, forms) = (self.place(path, 0).read(), self.changes(&path.ty));
        self.pick_form(Some(collection), forms, depth).expect("every collection can be changed")
    }

    pub(super) fn collection(&mut self) -> Option<Path> {
        self.path(|path| matches!(path.ty, Type::Array(_) | Type::Bytes | Type::Map(..)))
    }

    fn forms_giving(&mut self, ty: &Type) -> Vec<Form> {
        use Operand::{Index, Of};
        let (same, any) = (Of(ty.clone()), Of(self.any_type()));
        let mut forms = match ty {
            Type::Int => vec![
                Form("len($)", vec![Of(Type::Str)], |_, it| Ok(Value::count(it[0].text().len()))),
                Form("$[$]", vec![Of(Type::Str), Index], |_, it| {
                    let bytes = it[0].text().as_bytes();
                    Ok(Value::Int(bytes[checked_index(it[1].int(), bytes.len())?].into()))
                }),
            ],
            Type::Float => {
                vec![Form("float($)", vec![Of(Type::Int)], |_, it| {
                    Ok(Value::Float(it[0].int() as f64))
                })]
            }
            Type::Bool => vec![Form("($ in $)", vec![Of(Type::Str); 2], |_, it| {
                Ok(Value::Bool(it[1].text().contains(it[0].text())))
            })],
            Type::Str => vec![
                Form("str($)", vec![any], |world, it| Ok(Value::Str(world.show(&it[0])?.into()))),
                Form("f\"{v0}:\".replace(\"1\", $)", vec![same.clone()], |_, it| {
                    Ok(Value::Str(format!("{}:", it[0].text()).into()))
                }),
            ],
            _ => Vec::new(),
        };
        if matches!(ty, Type::Str | Type::Bytes | Type::Array(_)) {
            forms.push(Form("$[$..]", vec![same.clone(), Index], |_, it| {
                slice(&it[0], it[1].int(), None)
            }));
            forms.push(Form("$[..$]", vec![same.clone(), Index], |_, it| {
                slice(&it[0], 0, Some(it[1].int()))
            }));
        }
        if self.can_be_sorted(ty) {
            forms.push(Form("max($, $)", vec![same; 2], |world, it| {
                Ok(it[usize::from(world.order(&it[0], &it[1])? == Some(Ordering::Less))].clone())
            }));
        }
        forms
    }

    /// The calls on a collection that give the type that is wanted.
    fn queries(&mut self, collection: &Type, wanted: &Type) -> Vec<Form> {
        let all = match collection {
            Type::Map(key, value) => map_queries(key, value),
            Type::Array(element) => self.array_queries(element, wanted),
            _ => vec![
                (
                    Type::Int,
                    Form("len($)", vec![], |_, it| Ok(Value::count(it[0].elements().len()))),
                ),
                (Type::Int, Form("pop($)", vec![], pop)),
            ],
        };
        all.into_iter().filter(|(ty, _)| ty == wanted).map(|(_, form)| form).collect()
    }

    fn array_queries(&mut self, element: &Type, wanted: &Type) -> Vec<(Type, Form)> {
        use Operand::{Callback, Index, Of};
        let (one, array) = (|| element.clone(), || element.clone().array());
        let test = || vec![Callback(vec![one()], Type::Bool)];
        let key = vec![Callback(vec![one()], self.type_that(Self::can_be_sorted))];
        let combine =
            vec![Of(wanted.clone()), Callback(vec![wanted.clone(), one()], wanted.clone())];
        let mut all = vec![
            (Type::Int, Form("len($)", vec![], |_, it| Ok(Value::count(it[0].elements().len())))),
            (
                Type::Int,
                Form("$.count($)", test(), |world, it| Ok(Value::count(kept(world, it)?.len()))),
            ),
            (array(), Form("$.filter($)", test(), |world, it| Ok(Value::array(kept(world, it)?)))),
            (
                array(),
                Form("$.sorted_by_key($)", key, |world, it| {
                    let keyed = applied(world, it, |_| true)?;
                    sorted(world, keyed)
                }),
            ),
            (
                array(),
                Form("$.take($)", vec![Index], |_, it| {
                    Ok(Value::array(it[0].elements().into_iter().take(it[1].int().max(0) as usize)))
                }),
            ),
            (
                Type::Bool,
                Form("$.any($)", test(), |world, it| {
                    Ok(Value::Bool(
                        applied(world, it, |it| !it.is_true())?.iter().any(|it| it.1.is_true()),
                    ))
                }),
            ),
            (
                Type::Bool,
                Form("$.all($)", test(), |world, it| {
                    Ok(Value::Bool(
                        applied(world, it, Value::is_true)?.iter().all(|it| it.1.is_true()),
                    ))
                }),
            ),
            (one(), Form("pop($)", vec![], pop)),
            (one(), Form("pop_front($)", vec![], pop_front)),
            (
                wanted.clone(),
                Form("$.fold($, $)", combine, |world, it| {
                    let (mut result, mut index) = (it[1].clone(), 0);
                    while let Some(element) = it[0].elements().get(index) {
                        (result, index) =
                            (world.call(&it[2], &[result, element.clone()])?, index + 1);
                    }
                    Ok(result)
                }),
            ),
        ];
        if let Type::Array(result) = wanted {
            let change = vec![Callback(vec![one()], (**result).clone())];
            all.push((
                wanted.clone(),
                Form("$.map($)", change, |world, it| {
                    Ok(Value::array(applied(world, it, |_| true)?.into_iter().map(|it| it.1)))
                }),
            ));
        }
        if self.has_equality(element) {
            all.push((
                Type::Int,
                Form("($.index_of($) ?? -1)", vec![Of(one())], |world, it| {
                    Ok(world
                        .search(&it[0].elements(), &it[1])?
                        .map_or(Value::Int(-1), Value::count))
                }),
            ));
            all.push((
                Type::Bool,
                Form("$.contains($)", vec![Of(one())], |world, it| {
                    Ok(Value::Bool(world.search(&it[0].elements(), &it[1])?.is_some()))
                }),
            ));
        }
        all
    }

    fn changes(&mut self, collection: &Type) -> Vec<Form> {
        use Operand::{Index, Of};
        let element = match collection {
            Type::Map(key, value) => return map_changes(key, value),
            Type::Array(element) => element,
            _ => &Type::Int,
        };
        let one = || vec![Of(element.clone())];
        let mut forms = vec![
            Form("push($, $)", one(), |_, it| insert(&it[0], None, &it[1])),
            Form("$.push($)", one(), |_, it| insert(&it[0], None, &it[1])),
            Form("pop($)", vec![], pop),
            Form("$.extend($)", vec![Of(collection.clone())], |world, it| {
                let more = it[1].elements();
                world.spend(more.len())?;
                it[0].slots().borrow_mut().extend(more);
                Ok(Value::Nil)
            }),
        ];
        if *collection == Type::Bytes {
            return forms;
        }
        forms.extend([
            Form("$.push_front($)", one(), |_, it| insert(&it[0], Some(0), &it[1])),
            Form("$.pop_front()", vec![], pop_front),
            Form("$.insert($, $)", [vec![Index], one()].concat(), |_, it| {
                insert(&it[0], Some(it[1].int() as usize), &it[2])
            }),
            Form("$.remove($)", vec![Index], |_, it| {
                let index = checked_index(it[1].int(), it[0].elements().len())?;
                Ok(it[0].slots().borrow_mut().remove(index))
            }),
            Form("$.reverse()", vec![], |_, it| {
                it[0].slots().borrow_mut().reverse();
                Ok(Value::Nil)
            }),
        ]);
        if self.can_be_sorted(element) {
            forms.push(Form("sort($)", vec![], |world, it| {
                let keyed = it[0].elements().into_iter().map(|it| (it.clone(), it)).collect();
                *it[0].slots().borrow_mut() = sorted(world, keyed)?.elements();
                Ok(Value::Nil)
            }));
        }
        forms
    }
}

fn map_queries(key: &Type, value: &Type) -> Vec<(Type, Form)> {
    let (one, other) = (Operand::Of(key.clone()), Operand::Of(value.clone()));
    fn entries(map: &Value) -> impl Iterator<Item = (Value, Value)> + use<> {
        map.entries().borrow().clone().into_iter()
    }
    vec![
        (Type::Int, Form("len($)", vec![], |_, it| Ok(Value::count(entries(&it[0]).count())))),
        (
            Type::Bool,
            Form("$.has($)", vec![one.clone()], |world, it| {
                Ok(Value::Bool(world.get(&it[0], &it[1])?.is_some()))
            }),
        ),
        (
            value.clone(),
            Form("$.get($, $)", vec![one, other], |world, it| {
                Ok(world.get(&it[0], &it[1])?.unwrap_or(it[2].clone()))
            }),
        ),
        (
            key.clone().array(),
            Form("$.keys()", vec![], |_, it| {
                Ok(Value::array(entries(&it[0]).map(|entry| entry.0)))
            }),
        ),
        (
            value.clone().array(),
            Form("$.values()", vec![], |_, it| {
                Ok(Value::array(entries(&it[0]).map(|entry| entry.1)))
            }),
        ),
        (
            Type::Str,
            Form("str($.items())", vec![], |world, it| {
                let items = entries(&it[0]).map(|(key, value)| Value::Tuple([key, value].into()));
                Ok(Value::Str(world.show(&Value::array(items))?.into()))
            }),
        ),
        (
            Type::Map(key.clone().into(), value.clone().into()),
            Form("$.copy()", vec![], |_, it| Ok(Value::Map(shared(entries(&it[0]))))),
        ),
    ]
}

fn map_changes(key: &Type, value: &Type) -> Vec<Form> {
    let (key, value) = (Operand::Of(key.clone()), Operand::Of(value.clone()));
    let set: Operation = |world, it| world.set(&it[0], &it[1], it[2].clone()).map(|()| Value::Nil);
    let remove: Operation = |world, it| {
        if let Some(index) = world.find_key(&it[0], &it[1])? {
            it[0].entries().borrow_mut().remove(index);
            world.key_changes += 1;
        }
        Ok(Value::Nil)
    };
    vec![
        Form("$[$] = $", vec![key.clone(), value.clone()], set),
        Form("$[$] = $", vec![key.clone(), value], set),
        Form("$.remove($)", vec![key], remove),
        Form("$.remove_oldest()", vec![], |world, it| {
            let mut entries = it[0].entries().borrow_mut();
            let count = entries.len().min(1);
            entries.drain(..count);
            world.key_changes += count;
            Ok(Value::Nil)
        }),
    ]
}

fn slice(base: &Value, start: i64, end: Option<i64>) -> Step<Value> {
    let length = if let Value::Str(text) = base { text.len() } else { base.elements().len() };
    let end = end.unwrap_or(length as i64);
    if start < 0 || start > end || end > length as i64 {
        return fail(format!("the range {start}..{end} is out of bounds for a length of {length}"));
    }
    let (start, end) = (start as usize, end as usize);
    Ok(match base {
        Value::Str(text) => Value::Str(text.get(start..end).ok_or(Exit::Unmodelled)?.into()),
        _ => base.with_elements(base.elements().drain(start..end)),
    })
}

fn insert(array: &Value, index: Option<usize>, value: &Value) -> Step<Value> {
    let length = array.slots().borrow().len();
    let index = index.unwrap_or(length);
    if index > length {
        checked_index(index as i64, length)?;
    }
    array.slots().borrow_mut().insert(index, array.stored(value));
    Ok(Value::Nil)
}

fn pop(_: &mut World, operands: &[Value]) -> Step<Value> {
    operands[0].slots().borrow_mut().pop().map_or(fail("cannot pop from an empty array"), Ok)
}

fn pop_front(world: &mut World, operands: &[Value]) -> Step<Value> {
    operands[0].slots().borrow_mut().reverse();
    let first = pop(world, operands);
    operands[0].slots().borrow_mut().reverse();
    first
}

/// Each element of an array beside what a function gives for it, up to the first result that
/// stops the loop. The function may change the array meanwhile.
fn applied(
    world: &mut World,
    operands: &[Value],
    goes_on: fn(&Value) -> bool,
) -> Step<Vec<(Value, Value)>> {
    let mut results: Vec<(Value, Value)> = Vec::new();
    while results.last().is_none_or(|last| goes_on(&last.1))
        && let Some(element) = operands[0].elements().get(results.len())
    {
        results.push((element.clone(), world.call(&operands[1], std::slice::from_ref(element))?));
    }
    Ok(results)
}

fn kept(world: &mut World, operands: &[Value]) -> Step<Vec<Value>> {
    let results = applied(world, operands, |_| true)?;
    Ok(results.into_iter().filter(|it| it.1.is_true()).map(|it| it.0).collect())
}

/// An insertion sort of elements by the keys beside them.
fn sorted(world: &mut World, mut keyed: Vec<(Value, Value)>) -> Step<Value> {
    for mut at in 1..keyed.len() {
        while at > 0 && world.order(&keyed[at].1, &keyed[at - 1].1)? == Some(Ordering::Less) {
            keyed.swap(at, at - 1);
            at -= 1;
        }
    }
    Ok(Value::array(keyed.into_iter().map(|it| it.0)))
}
