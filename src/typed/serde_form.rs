//! Finding a derived payload that serde would write, in place of its own template.
//!
//! That happens if the payload derives `Serialize` too. serde's form may then hold fields that the
//! template leaves out on purpose.

use std::borrow::Cow;
use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap, HashMap, HashSet, LinkedList, VecDeque};
use std::rc::Rc;
use std::sync::{Arc, Mutex, RwLock};

use serde_core::Serialize;

use crate::typed::collections::{Collection, Member};
use crate::typed::field::Field;
use crate::typed::list::List;
use crate::typed::nested::{Derived, Templated};
use crate::typed::rank::{
    Accepted, Check, Rank0, Rank1, Rank2, Rank3, Rank4, Rank5, Rank6, Subject,
};
use crate::typed::write::Writable;

/// A derived payload, or a container of `std` with one inside. In a tuple, only the field at
/// `POSITION` counts, since impls for several fields would overlap.
pub trait HoldsPayload<const POSITION: usize> {}

macro_rules! holders {
    ($([$($generics:tt)*] $holder:ty,)+) => {$(
        impl<const N: usize, T: HoldsPayload<N> $($generics)*> HoldsPayload<N> for $holder {}
    )+};
}

holders! {
    [+ ?Sized] Field<'_, T>, [] List<'_, T>,
    [+ ?Sized] &T, [+ ?Sized] &mut T, [+ ?Sized] Box<T>, [+ ?Sized] Rc<T>, [+ ?Sized] Arc<T>,
    [+ ?Sized + ToOwned] Cow<'_, T>, [+ ?Sized] RefCell<T>, [+ ?Sized] Mutex<T>, [+ ?Sized] RwLock<T>,
    [] Option<T>, [, E] Result<T, E>, [] (T,),
    [] [T], [, const LENGTH: usize] [T; LENGTH], [] Vec<T>, [] VecDeque<T>, [] LinkedList<T>,
    [] BinaryHeap<T>, [] BTreeSet<T>, [, S] HashSet<T, S>,
    [, K] BTreeMap<K, T>, [, K, S] HashMap<K, T, S>,
}

impl<A: HoldsPayload<0>, B> HoldsPayload<0> for (A, B) {}
impl<A, B: HoldsPayload<1>> HoldsPayload<1> for (A, B) {}
impl<A: HoldsPayload<0>, B, C> HoldsPayload<0> for (A, B, C) {}
impl<A, B: HoldsPayload<1>, C> HoldsPayload<1> for (A, B, C) {}
impl<A, B, C: HoldsPayload<2>> HoldsPayload<2> for (A, B, C) {}

/// A collection of any crate, with the type of its items or values.
pub trait Values<'a> {
    type Value;
}

impl<'a, T: Collection<'a> + ?Sized> Values<'a> for T {
    type Value = <T::Member as Member<'a>>::Value;
}

macro_rules! verdicts {
    ($($rank:ident: [$($generics:tt)*] $subject:ty => $direct:ty, $nested:ty;)+) => {$(
        impl<'a, $($generics)*> $rank<$subject> {
            /// Reports a payload that serde would write. It does so through `_direct` if the
            /// payload's template could write the subject, and else through `_nested`.
            #[inline(always)]
            pub fn check_serde_form(&self, _direct: Check<$direct>, _nested: Check<$nested>) -> Rank0<$subject> {
                self.same()
            }
        }
    )+};
}

// A payload implements every position. Position 1 also finds it in a pair with its key.
verdicts! {
    Rank0: [S: Subject + Writable<'a> + Templated<Origin = Derived>] S => S::Type, Accepted;
    Rank1: [S: Subject + Writable<'a> + HoldsPayload<0>] S => Accepted, S::Type;
    Rank2: [S: Subject + Writable<'a> + HoldsPayload<1>] S => Accepted, S::Type;
    Rank3: [S: Subject + Writable<'a> + HoldsPayload<2>] S => Accepted, S::Type;
    Rank4: [T: Serialize + Values<'a, Value: HoldsPayload<1>> + ?Sized] Field<'a, T> => Accepted, T;
    Rank5: [T: Serialize + Values<'a, Value: Values<'a, Value: HoldsPayload<1>>> + ?Sized] Field<'a, T>
        => Accepted, T;
    Rank6: [S: Clone] S => Accepted, Accepted;
}
