//! Collections of any crate, and their guards and wrappers.

use std::cell::{Ref, RefCell};
use std::collections::{BTreeMap, BinaryHeap, HashMap, LinkedList};
use std::ops::Deref;
use std::sync::{Mutex, MutexGuard};

use clavis::Payload;
use indexmap::{IndexMap, IndexSet};

/// Not `Serialize`, so that only its type shows a collection of these to be one.
struct Tool {
    name: &'static str,
}

struct Tools(Vec<Tool>);

impl Deref for Tools {
    type Target = Vec<Tool>;

    fn deref(&self) -> &Vec<Tool> {
        &self.0
    }
}

/// Asserts that `$empty` is false, and that a loop finds the one tool of `$full`.
macro_rules! assert_conditions {
    ($type:ty, $empty:expr, $full:expr) => {{
        #[derive(Payload)]
        #[clavis({"$if": "${tools}", "$then": {"$for": "${tools}", "$each": "${item.name}"}, "$else": 0}, strict = true)]
        struct Request<'a> {
            tools: &'a $type,
        }
        assert_eq!(Request { tools: &$empty }.render_string().unwrap(), "0");
        assert_eq!(Request { tools: &$full }.render_string().unwrap(), r#"["t"]"#);
    }};
}

#[test]
fn whatever_a_loop_finds_empty_is_false() {
    let tool = || Tool { name: "t" };
    assert_conditions!(IndexMap<u8, Tool>, IndexMap::new(), IndexMap::from([(1, tool())]));
    assert_conditions!(
        LinkedList<Tool>,
        LinkedList::new(),
        LinkedList::from([tool()])
    );
    assert_conditions!(Tools, Tools(vec![]), Tools(vec![tool()]));
    let (empty, full) = (Mutex::new(vec![]), Mutex::new(vec![tool()]));
    assert_conditions!(
        MutexGuard<'a, Vec<Tool>>,
        empty.lock().unwrap(),
        full.lock().unwrap()
    );
    let (empty, full) = (RefCell::new(vec![]), RefCell::new(vec![tool()]));
    assert_conditions!(Ref<'a, Vec<Tool>>, empty.borrow(), full.borrow());
    let rendered = derived!(
        ["${not heap}", "${not set}", "${set.length}"],
        heap: BinaryHeap<u8> = BinaryHeap::new(),
        set: IndexSet<u8> = IndexSet::from([4]),
    );
    assert_eq!(rendered.unwrap(), "[true,false,1]");
}

#[test]
fn a_map_with_integer_keys_takes_an_index() {
    let rendered = derived!(
        ["${sorted[id]}", "${hashed[7].name}", "${indexed[id]}", "${sorted['7']}", "${sorted['07'] = no}",
         {"$for": "${sorted}", "$each": "${sorted[loop.key]}"}, "${sorted.length}"],
        sorted: BTreeMap<u32, &'static str> = [(7, "a")].into(),
        hashed: HashMap<i64, Tool> = [(7, Tool { name: "b" })].into(),
        indexed: IndexMap<u8, &'static str> = [(7, "c")].into(),
        id: u32 = 7,
    );
    assert_eq!(rendered.unwrap(), r#"["a","b","c","a","no",["a"],1]"#);
}
