//! Compares the derive with a `Template`, on random values of real Rust types.

use std::collections::{BTreeMap, BTreeSet, HashMap, LinkedList, VecDeque};
use std::sync::Arc;

use clavis::{Payload, Template, Variants};
use fastrand::Rng;
use indexmap::{IndexMap, IndexSet};
use serde::Serialize;
use serde_json::Value;

const SEEDS: u64 = 300;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct User {
    user_id: u8,
    full_name: String,
    // To a `Template`, a `None` that serde writes is null and not missing.
    #[serde(skip_serializing_if = "Option::is_none")]
    home_town: Option<Box<Town>>,
    tags: Vec<String>,
    #[serde(rename = "mail")]
    address: String,
    #[serde(skip)]
    _session: u8,
    #[serde(serialize_with = "stars")]
    pin: u8,
}

fn stars<S: serde::Serializer>(count: &u8, to: S) -> Result<S::Ok, S::Error> {
    to.serialize_str(&"*".repeat(usize::from(*count)))
}

#[derive(Serialize)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
struct Town {
    zip_code: u16,
}

#[derive(Serialize)]
struct Account {
    plan: Plan,
    #[serde(flatten)]
    owner: User,
}

#[derive(Serialize, Variants)]
#[serde(rename_all = "kebab-case")]
enum Plan {
    FreeTier,
    Paid,
}

#[derive(Serialize, Variants)]
#[serde(rename_all = "snake_case", rename_all_fields = "camelCase")]
enum External {
    Stop,
    Text(String),
    Pair(
        #[serde(skip)] (),
        #[serde(serialize_with = "stars")] u8,
        String,
    ),
    Call {
        user_id: u8,
        caller: User,
    },
}

#[derive(Serialize, Variants)]
#[serde(
    tag = "type",
    rename_all = "lowercase",
    rename_all_fields = "camelCase"
)]
enum Internal {
    Stop,
    Named {
        full_name: String,
        size: u8,
    },
    Sized {
        size: String,
    },
    Person(User),
    Open {
        #[serde(flatten)]
        town: Town,
    },
}

#[derive(Serialize, Variants)]
#[serde(tag = "t", content = "c")]
enum Adjacent {
    Stop,
    Number(u8),
    Pair(u8, u8),
    Point { x: u8 },
}

#[derive(Serialize, Variants)]
#[serde(untagged)]
enum Untagged {
    Number(u8),
    Point { x: u8 },
    Label { text: String },
}

#[derive(Serialize)]
struct World {
    wanted: u8,
    user: Arc<User>,
    account: Account,
    list: Vec<User>,
    queue: VecDeque<User>,
    linked: LinkedList<User>,
    by_name: BTreeMap<String, User>,
    by_id: BTreeMap<u8, User>,
    hashed: HashMap<u8, String>,
    indexed: IndexMap<String, User>,
    numbers: BTreeSet<u8>,
    words: IndexSet<String>,
    external: Vec<External>,
    internal: Vec<Internal>,
    adjacent: Vec<Adjacent>,
    untagged: Vec<Untagged>,
}

fn word(rng: &mut Rng) -> String {
    ["", "a", "b", "say \"é\""][rng.usize(..4)].into()
}

fn several<T, C: FromIterator<T>>(rng: &mut Rng, mut one: impl FnMut(&mut Rng) -> T) -> C {
    (0..rng.usize(..4)).map(|_| one(rng)).collect()
}

fn town(rng: &mut Rng) -> Town {
    let zip_code = rng.u16(..3);
    Town { zip_code }
}

fn user(rng: &mut Rng) -> User {
    User {
        user_id: rng.u8(..3),
        full_name: word(rng),
        home_town: rng.bool().then(|| town(rng).into()),
        tags: several(rng, word),
        address: word(rng),
        _session: rng.u8(..),
        pin: rng.u8(..3),
    }
}

fn world(rng: &mut Rng) -> World {
    World {
        wanted: rng.u8(..3),
        user: user(rng).into(),
        account: Account {
            plan: if rng.bool() {
                Plan::FreeTier
            } else {
                Plan::Paid
            },
            owner: user(rng),
        },
        list: several(rng, user),
        queue: several(rng, user),
        linked: several(rng, user),
        by_name: several(rng, |rng| (word(rng), user(rng))),
        by_id: several(rng, |rng| (rng.u8(..3), user(rng))),
        hashed: several(rng, |rng| (rng.u8(..3), word(rng))),
        indexed: several(rng, |rng| (word(rng), user(rng))),
        numbers: several(rng, |rng| rng.u8(..3)),
        words: several(rng, word),
        external: several(rng, |rng| match rng.u8(..4) {
            0 => External::Stop,
            1 => External::Text(word(rng)),
            2 => External::Pair((), rng.u8(..3), word(rng)),
            _ => External::Call {
                user_id: rng.u8(..3),
                caller: user(rng),
            },
        }),
        internal: several(rng, |rng| match rng.u8(..5) {
            0 => Internal::Stop,
            1 => Internal::Named {
                full_name: word(rng),
                size: rng.u8(..3),
            },
            2 => Internal::Sized { size: word(rng) },
            3 => Internal::Person(user(rng)),
            _ => Internal::Open { town: town(rng) },
        }),
        adjacent: several(rng, |rng| match rng.u8(..4) {
            0 => Adjacent::Stop,
            1 => Adjacent::Number(rng.u8(..3)),
            2 => Adjacent::Pair(rng.u8(..3), rng.u8(..3)),
            _ => Adjacent::Point { x: rng.u8(..3) },
        }),
        untagged: several(rng, |rng| match rng.u8(..3) {
            0 => Untagged::Number(rng.u8(..3)),
            1 => Untagged::Point { x: rng.u8(..3) },
            _ => Untagged::Label { text: word(rng) },
        }),
    }
}

/// `template` with serde's name for each field, which is all that a `Template` knows.
fn with_serde_names(template: &str) -> String {
    let names = [
        ("user_id", "userId"),
        ("full_name", "fullName"),
        ("home_town", "homeTown"),
        ("address", "mail"),
        ("zip_code", "ZIP_CODE"),
    ];
    (names.iter()).fold(template.to_owned(), |text, (rust, serde)| {
        text.replace(rust, serde)
    })
}

fn compare(template: &str, derived: fn(&World) -> Result<String, clavis::Error>) {
    let parsed = Template::parse(&with_serde_names(template)).unwrap();
    let mut outputs = BTreeSet::new();
    for seed in 0..SEEDS {
        let world = world(&mut Rng::with_seed(seed));
        let context = BTreeMap::from([("w", &world)]);
        let [derived, interpreted] = [derived(&world), parsed.render_string(&context)]
            .map(|rendered| rendered.unwrap_or_else(|error| panic!("seed {seed}: {error}")));
        let shown: Value = serde_json::to_value(&world).unwrap();
        assert_eq!(derived, interpreted, "seed {seed}: {template} on {shown}");
        outputs.insert(derived);
    }
    assert!(outputs.len() > 2, "{template} hardly depends on its values");
}

/// A test for each template, which reads the `World` as `w`.
macro_rules! comparisons {
    ($($name:ident: $template:tt)+) => {$(
        #[test]
        fn $name() {
            #[derive(Payload)]
            #[clavis($template)]
            struct Derived<'a> {
                w: &'a World,
            }
            compare(stringify!($template), |w| Derived { w }.render_string());
        }
    )+};
}

comparisons! {
    nested_structs: ["${w.user}", "${w.user.full_name}", "${w.user.home_town.zip_code = none}",
        "${w.user.address}", "${w.user.tags[0]?}", "${w.user.tags.length}", "${exists(w.user.home_town)}",
        "${w.account}", "${w.account.plan == 'free-tier'}", "on ${w.account.plan}"]
    indexes: ["${w.list[0].user_id?}", "${w.queue[-1].full_name?}", "${w.linked[1].home_town.zip_code?}",
        "${w.by_name.a.user_id?}", "${w.by_id[w.wanted].full_name?}", "${w.by_id[1].user_id?}",
        "${w.hashed[w.wanted]?}", "${w.indexed['b'].user_id?}", "${w.indexed.a.full_name?}",
        "${w.numbers[0]?}", "${w.words[1]?}", "${w.queue[1:]}", "${w.list[:1][*].user_id}"]
    conditions: ["${not w.list}", "${not w.queue}", "${not w.linked}", "${not w.by_id}", "${not w.hashed}",
        "${not w.indexed}", "${not w.numbers}", "${not w.words}", "${w.indexed.length}", "${size(w.words)}",
        "${w.wanted in w.numbers}", "${'a' in w.indexed}", "${type(w.indexed)}"]
    loops: [{"$for": "${w.indexed}", "$each": ["${loop.key}", "${item.user_id}"]},
        {"$for": "${w.by_id}", "$each": ["#${loop.key}", "${w.by_id[loop.key].full_name}"]},
        {"$for": "${w.linked}", "$each": "${item.home_town.zip_code = 9}"},
        {"$for": "${w.words}", "$each": "<${item}>"}]
    projections: ["${w.list[*].user_id}", "${w.queue[*].home_town.zip_code}", "${w.indexed[*].full_name}",
        "${w.list[*].tags[0]}", {"$for": "${w.list[*].home_town}", "$each": "${item.zip_code?}"}]
    functions: ["${unique(w.list)[*].user_id}", "${(w.list + w.queue)[*].full_name}",
        "${values(w.by_name)[*].home_town.zip_code}", "${nvl(w.list[0], w.user).user_id}",
        "${if(w.wanted, w.user, w.list[0]).full_name?}", "${pick(w.user, ['user_id', 'tags'])}",
        "${omit(w.user, 'full_name')}", "${merge(w.user, w.account).user_id}", "${keys(w.indexed)}",
        "${unique(w.list)[*].mail}", "${unique(w.list)[*].pin}"]
    filters: ["${(w.list where user_id == w.wanted)[*].full_name}", "${w.queue where home_town}",
        "${(w.indexed where full_name == 'a')[*].user_id}", "${(w.list where address)[*].address}", "${w.numbers where @ > 0}",
        "${(unique(w.list) where (user_id > 0 and tags))[*].user_id}",
        "${(w.linked where @.home_town.zip_code == 1).length}"]
    externally_tagged: [{"$for": "${w.external}", "$as": "e", "$each": {"$if": "${e}", "$is": {
            "stop": "${e}", "text": "${e.text}", "pair": ["${e.pair[0]}", "${e.pair[1]}", "${e.pair}"],
            "call": ["${e.call.user_id}", "${e.call.caller.full_name}"]}}},
        "${w.external[*].call.user_id}", "${(w.external where text)[*].text}", "${w.external[0] == 'stop'}",
        {"$for": "${unique(w.external)[*].call}", "$each": "${item.caller.user_id?}"}]
    internally_tagged: [{"$for": "${w.internal}", "$as": "e", "$each": {"$if": "${e.type}", "$is": {
            "stop": "${e}", "named": ["${e.full_name}", "${e.size + 1}"], "sized": "${uc(e.size)}",
            "person": "${e.home_town.zip_code = 9}", "open": "${e.zip_code}"}}},
        "${w.internal[*].full_name}", "${w.internal[*].size}", "${w.internal where type == 'named'}"]
    adjacently_tagged: [{"$for": "${w.adjacent}", "$as": "e", "$each": {"$if": "${e.t}", "$is": {
            "Stop": "${e}", "Number": "${e.c}", "Pair": ["${e.c[1]}", "${e.c}"], "Point": "${e.c.x}"}}},
        "${w.adjacent[*].c}", "${w.adjacent[*].t}"]
    untagged: ["${w.untagged}", "${w.untagged[*].x}", "${w.untagged[0].text?}", "${w.untagged[0].length?}", "${unique(w.untagged)[*].x}"]
}
