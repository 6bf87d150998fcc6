//! Choosing a method by type, where several versions may apply and one must win.
//!
//! Generated code holds each [`Subject`] in a [`Rank0`], which derefs to a [`Rank1`], and so on.
//! rustc looks for a method at one rank after another, and passes over each impl whose bounds fail.
//! So the version with the lowest number that applies to a type is the one that runs.
//!
//! A version also gives a verdict on the type, through a [`Check`].

use std::ops::Deref;

use clavis_core::error::Result;
use clavis_core::value::Val;
use clavis_runtime::render::Render;

/// What a path has led to.
pub trait Subject: Clone {
    /// The user's type, for rustc's errors to name.
    type Type: ?Sized;

    /// The subject without a value.
    const MISSING: Self;

    fn is_missing(&self) -> bool;
}

/// A function that is never called, and only has to compile.
///
/// This argument decides whether rustc reports a type. A version for a suitable type takes a
/// `Check<Accepted>`. A version that reports a type `T` takes a `Check<T>`.
///
/// The macro passes a method of a trait that it generates for that place of the
/// template. For an error, only `Accepted` has the trait. For a warning, every other type gets a
/// deprecated method.
pub type Check<Verdict> = fn(&Verdict);

/// The verdict on a type that suits its use.
pub struct Accepted;

macro_rules! ranks {
    ($($rank:ident -> $next:ident,)+) => {$(
        #[derive(Clone, Copy)]
        pub struct $rank<S>($next<S>);

        impl<S> Deref for $rank<S> {
            type Target = $next<S>;

            #[inline(always)]
            fn deref(&self) -> &$next<S> {
                &self.0
            }
        }
    )+};
}

ranks! {
    Rank0 -> Rank1,
    Rank1 -> Rank2,
    Rank2 -> Rank3,
    Rank3 -> Rank4,
    Rank4 -> Rank5,
    Rank5 -> Rank6,
}

#[derive(Clone, Copy)]
pub struct Rank6<S> {
    pub(super) subject: S,
}

/// `subject`, ready for the next method of the chain.
#[inline(always)]
pub fn ranked<S>(subject: S) -> Rank0<S> {
    Rank0(Rank1(Rank2(Rank3(Rank4(Rank5(Rank6 { subject }))))))
}

impl<S: Clone> Rank6<S> {
    /// The subject unchanged, for a version that has nothing to do.
    #[inline(always)]
    pub(super) fn same(&self) -> Rank0<S> {
        ranked(self.subject.clone())
    }
}

impl<S: Clone> Rank0<S> {
    /// Pairs the subject with `other`, so that the next method can depend on the types of both.
    #[inline(always)]
    pub fn with<Other>(&self, other: Other) -> Rank0<(S, Other)> {
        ranked((self.subject.clone(), other))
    }
}

impl<S: Clone, Other> Rank6<(S, Other)> {
    /// The subject that [`with`](Rank0::with) was called on.
    #[inline(always)]
    pub(super) fn first(&self) -> Rank0<S> {
        ranked(self.subject.0.clone())
    }
}

impl<S: Subject> Rank1<S> {
    /// Fails if the value is missing. `spelling` is the placeholder.
    #[inline]
    pub fn required(&self, _: &Render<'_>, spelling: &str) -> Result<Rank0<S>> {
        if self.subject.is_missing() {
            return Err(Val::MISSING.missing_error(spelling));
        }
        Ok(self.same())
    }
}

/// The body of a version that reports its type with an error.
pub(super) fn refused<T>() -> T {
    unreachable!("code that calls this does not compile")
}
