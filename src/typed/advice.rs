//! Types that only shape rustc's error about a field that does not exist.

use std::ops::Deref;

/// A value that a key is read from as if it were an enum. If it has no such field, rustc's error
/// shows the name of this type, which is the only way to give that advice.
pub struct DeriveVariantsIfThisIsAnEnum<'a, T: ?Sized>(pub &'a T);

impl<T: ?Sized> Deref for DeriveVariantsIfThisIsAnEnum<'_, T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        self.0
    }
}

/// Returns a value unchanged. If the field access in `self` fails to compile, this hides the type of
/// the result, so that rustc reports the error only once.
pub trait After<T> {
    /// `T`.
    type Same;

    fn after(&self, value: T) -> Self::Same;
}

impl<U: ?Sized, T> After<T> for U {
    type Same = T;

    #[inline(always)]
    fn after(&self, value: T) -> T {
        value
    }
}
