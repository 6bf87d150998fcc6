//! Two conversions that the type system cannot express. Each spares a pass over the data.
#![allow(unsafe_code)]

use std::rc::Rc;
use std::sync::Arc;

use serde_core::Serialize;
use serde_json::{Map, Value};

use crate::{Limits, Result, Val};

/// `value` as a `U`, if that is its type apart from lifetimes.
///
/// # Safety
/// `U` is covariant in its lifetimes, and those last no longer than the borrow of `value`.
#[inline(always)]
pub unsafe fn same_type<T: ?Sized, U>(value: &T) -> Option<&U> {
    // SAFETY: equal ids mean one type up to lifetimes, which the caller answers for.
    (typeid::of::<T>() == typeid::of::<U>()).then(|| unsafe { &*std::ptr::from_ref(value).cast() })
}

/// A context as a value. A `serde_json::Value` is read in place; anything else is serialized.
#[inline]
pub fn context_of<'a, T>(context: &'a T, limits: &Limits) -> Result<Val<'a>>
where
    T: Serialize + ?Sized,
{
    // SAFETY: these types have no lifetime but `'a`, in which they are covariant.
    let (value, map) = unsafe {
        let value = same_type::<T, Value>(context)
            .or_else(|| same_type::<T, &'a Value>(context).copied())
            .or_else(|| same_type::<T, Box<Value>>(context).map(|value| &**value))
            .or_else(|| same_type::<T, Arc<Value>>(context).map(|value| &**value))
            .or_else(|| same_type::<T, Rc<Value>>(context).map(|value| &**value));
        (value, same_type::<T, Map<String, Value>>(context))
    };
    match (value, map) {
        (Some(value), _) => Ok(Val::of_json(value, true)),
        (_, Some(map)) => Ok(Val::JsonObject(map, true)),
        _ => Ok(Val::of_serialize(context, limits)?.or(Val::Null)),
    }
}

/// Rendered bytes as a string that keeps little spare room.
pub fn into_string(mut json: Vec<u8>) -> String {
    if json.capacity() - json.len() > 1024 + json.len() / 8 {
        json.shrink_to_fit();
    }
    if simdutf8::basic::from_utf8(&json).is_err() {
        return String::from_utf8_lossy(&json).into_owned();
    }
    // SAFETY: the bytes were checked just above.
    unsafe { String::from_utf8_unchecked(json) }
}
