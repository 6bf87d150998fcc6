//! Reads a context in place if its type allows that, which avoids a copy.
#![allow(unsafe_code)]

use std::rc::Rc;
use std::sync::Arc;

use clavis_core::value::{Expansion, Val};
use serde_json::{Map, Value};

/// `value` as a `U`, if that is its type apart from lifetimes.
///
/// # Safety
/// `U` is covariant in its lifetimes, and those last no longer than the borrow of `value`.
#[inline(always)]
pub unsafe fn same_type<T: ?Sized, U>(value: &T) -> Option<&U> {
    // SAFETY: equal ids mean the same type apart from lifetimes, and the caller guarantees those.
    (typeid::of::<T>() == typeid::of::<U>()).then(|| unsafe { &*std::ptr::from_ref(value).cast() })
}

/// Borrows `context` as a value, if it is a serde_json `Value` or `Map`, or a pointer to a `Value`.
#[inline]
pub fn in_place<'a, T: ?Sized>(context: &'a T) -> Option<Val<'a>> {
    // SAFETY: these types have no lifetime but `'a`, in which they are covariant.
    let (value, map) = unsafe {
        let value = same_type::<T, Value>(context)
            .or_else(|| same_type::<T, &'a Value>(context).copied())
            .or_else(|| same_type::<T, Box<Value>>(context).map(|value| &**value))
            .or_else(|| same_type::<T, Arc<Value>>(context).map(|value| &**value))
            .or_else(|| same_type::<T, Rc<Value>>(context).map(|value| &**value));
        (value, same_type::<T, Map<String, Value>>(context))
    };
    match value {
        Some(value) => Some(Val::from_json(value, Expansion::Pending)),
        None => Some(Val::JsonObject(map?, Expansion::Pending)),
    }
}
