//! Prints the function that reads a reply in one pass. Its steps are in `src/reply/reader.rs` of the main
//! crate, which says when it gives up.
//!
//! Each value has a variable, its slot, which is filled when the document gives the value. A struct or a
//! variant is built from its slots after its part has been read.

use clavis_core::value::Val;
use clavis_core::value::kind::Kind;
use clavis_syntax::analysis::pattern::{
    Destination, PartId, PatternCase, PatternLoop, PatternPart, ReversedTemplate, own_keys,
};
use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{format_ident, quote};
use syn::Lifetime;

use crate::reply::selection::Selection;
use clavis_arguments::reply::model::{ValueId, ValueShape};
use clavis_arguments::reply::types::{FieldPresence, ReplyTypes};

/// Where a part stands, as far as that changes its rules.
#[derive(Clone, Copy, PartialEq)]
enum PartPosition {
    /// The whole document, which must have one of the part's keys.
    Top,
    /// A loop's item or the value of a case. Null there does not count as an absent container.
    Selected,
    /// The value of a key, or an item at a position.
    Member,
}

/// The code for one member of a container: to read it, and to run if it is absent.
struct MemberCode {
    read: TokenStream,
    absent: TokenStream,
}

/// `Reply::__read`.
pub fn function(types: &ReplyTypes<'_>, pattern: &ReversedTemplate) -> TokenStream {
    let printer = ReaderPrinter {
        types,
        parts: &pattern.parts,
        item: None,
    };
    let main = types.model.main;
    let slots = printer.declare_slots(main);
    let read = printer.read(pattern.root(), PartPosition::Top);
    let value = printer.build(main);
    quote! {
        fn __read(outer: &mut __r::FastReader<'_>) -> ::core::option::Option<Self> {
            let reader = &mut { *outer };
            #slots
            #read
            *outer = *reader;
            __c::Some(#value)
        }
    }
}

fn give_up() -> TokenStream {
    quote!(return __c::None;)
}

/// Binds `attempt` to `value`, after the code `read`. If that gives up, the reader goes back.
fn attempt(read: &TokenStream, value: &TokenStream) -> TokenStream {
    quote! {
        let attempt = __r::attempt(reader, #[inline(always)] |reader| {
            #read
            __c::Some(#value)
        });
    }
}

fn slot(id: ValueId) -> Ident {
    format_ident!("slot_{id}")
}

#[derive(Clone, Copy)]
struct ReaderPrinter<'p> {
    types: &'p ReplyTypes<'p>,
    parts: &'p [PatternPart],
    /// The item of the innermost loop.
    item: Option<ValueId>,
}

impl ReaderPrinter<'_> {
    fn shape(&self, id: ValueId) -> &ValueShape {
        &self.types.model.nodes[id].shape
    }

    /// The values with a slot that `id` is built from.
    fn slots(&self, id: ValueId) -> Vec<ValueId> {
        match self.shape(id) {
            ValueShape::Empty => Vec::new(),
            ValueShape::Record(fields) => fields.iter().flat_map(|own| self.slots(*own)).collect(),
            _ => vec![id],
        }
    }

    fn declare_slots(&self, id: ValueId) -> TokenStream {
        let declare = |id| {
            let (slot, of) = (slot(id), &self.types.types[&id]);
            match self.types.presence(id) {
                FieldPresence::Nullable => quote!(let mut #slot: #of = __c::None;),
                _ => quote!(let mut #slot: ::core::option::Option<#of> = __c::None;),
            }
        };
        self.slots(id).into_iter().map(declare).collect()
    }

    /// The value of `id`, from its slots.
    fn build(&self, id: ValueId) -> TokenStream {
        let own = slot(id);
        match (self.shape(id), self.types.presence(id)) {
            (ValueShape::Empty, _) => quote!(()),
            (ValueShape::Record(_), FieldPresence::Optional) => {
                let (slots, value) = (self.slots(id).into_iter().map(slot), self.construct(id));
                quote!(if #(#slots.is_some())||* { __c::Some(#value) } else { __c::None })
            }
            (ValueShape::Record(_), _) => self.construct(id),
            (_, FieldPresence::Optional) => quote!(#own.flatten()),
            (_, FieldPresence::Nullable) => quote!(#own),
            _ => quote!(#own?),
        }
    }

    /// The struct or the variant `id`, from its slots.
    fn construct(&self, id: ValueId) -> TokenStream {
        let (owner, constructor) = &self.types.constructors[&id];
        constructor.with(
            owner,
            constructor
                .fields
                .iter()
                .map(|field| self.build(field.value)),
        )
    }

    /// The value that the part `id` fills. It is `None` if only the matcher can fill that value:
    /// - it is assembled from several parts, or is inside such a value;
    /// - it is outside the innermost loop's item, and the loop may yet skip that item;
    /// - it is the subject of a `$is`, and a placeholder reads it too.
    fn target(&self, id: PartId) -> Option<ValueId> {
        let model = self.types.model;
        let target = *model.targets.get(&id)?;
        let is_assembled = |own| matches!(self.shape(own), ValueShape::Assembled);
        let is_in_item = self.item.is_none_or(|item| model.is_within(target, item));
        let is_subject = matches!(
            (&self.parts[id], self.shape(target)),
            (PatternPart::Capture(_), ValueShape::Enum(_))
        );
        (is_in_item && !is_subject && !model.lineage(target).any(is_assembled)).then_some(target)
    }

    /// Whether the case `body` fills a value that is not in its `variant`.
    fn fills_outside(&self, body: PartId, variant: ValueId) -> bool {
        let model = self.types.model;
        model.targets.values().any(|target| {
            let mut fillers = model.nodes[*target].fillers.iter();
            fillers.any(|(branches, _)| branches.contains(&body))
                && !model.is_within(*target, variant)
                && !model.is_within(variant, *target)
        })
    }

    /// Stores `value`, which is not an `Option`, in the slot of `id`.
    fn fill(&self, id: ValueId, value: &TokenStream) -> TokenStream {
        let slot = slot(id);
        match self.types.presence(id) {
            FieldPresence::Optional => quote!(__r::fill(&mut #slot, __c::Some(#value))?;),
            _ => quote!(__r::fill(&mut #slot, #value)?;),
        }
    }

    /// Reads the value that comes next as the part `id`.
    fn read(&self, id: PartId, position: PartPosition) -> TokenStream {
        let part = &self.parts[id];
        let read = match (part, self.target(id)) {
            (PatternPart::Fixed(fixed), _) => {
                return fixed.value().map_or_else(|_| give_up(), read_fixed);
            }
            (PatternPart::Capture(destination), Some(target)) => self.capture(destination, target),
            (PatternPart::Loop(_, each), Some(target)) => self.list(each, target),
            (PatternPart::Cases(_, cases, _), Some(target)) => {
                self.cases(id, cases, target, position)
            }
            (PatternPart::Items(items), _) => {
                read_items(items.iter().map(|item| self.member(*item)))
            }
            (PatternPart::Entries { entries, .. }, _) => read_entries(
                entries
                    .iter()
                    .map(|(key, value)| (key.to_string(), self.member(*value))),
                part.needs_a_key() || position == PartPosition::Top,
            ),
            (PatternPart::Condition(then, _), _) => self.read(*then, position),
            _ => give_up(),
        };
        let null_is_absent = match part {
            PatternPart::Capture(own) | PatternPart::Cases(own, ..) => {
                own.marks.null_is_absent(true)
            }
            _ => position == PartPosition::Member,
        };
        let absent = self.absent(id);
        match (part, null_is_absent) {
            (_, true) => quote!(if reader.null() { #absent } else { #read }),
            (PatternPart::Condition(..), _) => quote!(if reader.null() { return __c::None; } #read),
            _ => read,
        }
    }

    fn member(&self, id: PartId) -> MemberCode {
        MemberCode {
            read: self.read(id, PartPosition::Member),
            absent: self.absent(id),
        }
    }

    /// Fills in the defaults of the part `id`, or gives up if it needs a value.
    fn absent(&self, id: PartId) -> TokenStream {
        let Destination { default, marks, .. } = match &self.parts[id] {
            PatternPart::Opaque(_) | PatternPart::Fixed(_) => return give_up(),
            PatternPart::Condition(..) => return quote!(),
            PatternPart::Items(items) => return items.iter().map(|id| self.absent(*id)).collect(),
            PatternPart::Entries { entries, .. } | PatternPart::Text(_, entries) => {
                return entries.iter().map(|(_, id)| self.absent(*id)).collect();
            }
            PatternPart::Capture(own) | PatternPart::Cases(own, ..) | PatternPart::Loop(own, _) => {
                own
            }
        };
        match (default.as_deref(), self.target(id)) {
            (Some("[]"), Some(target)) if matches!(self.shape(target), ValueShape::List(_)) => {
                self.fill(target, &quote!(::std::vec::Vec::new()))
            }
            (Some(json), Some(target)) => {
                let slot = slot(target);
                quote!(__r::fill(&mut #slot, __r::from_json(#json)?)?;)
            }
            (None, _) if marks.is_optional || marks.has_default => quote!(),
            _ => give_up(),
        }
    }

    fn capture(&self, destination: &Destination, target: ValueId) -> TokenStream {
        let slot = slot(target);
        let method = match self.types.model.nodes[target].own_type {
            _ if destination.marks.is_json => quote!(deserialize_text),
            Some(_) => quote!(deserialize),
            None => quote!(read),
        };
        quote!(__r::fill(&mut #slot, reader.#method()?)?;)
    }

    fn list(&self, each: &PatternLoop, list: ValueId) -> TokenStream {
        let ValueShape::List(item) = *self.shape(list) else {
            return give_up();
        };
        let inner = Self {
            item: Some(item),
            ..*self
        };
        let (slots, value) = (self.declare_slots(item), self.build(item));
        let read = inner.read(each.body, PartPosition::Selected);
        let mut selection = Selection::default();
        let test = selection.test(self.parts, each.body);
        let read_item = if test.tags.is_empty() {
            quote!(#slots #read items.push(#value);)
        } else {
            // Most items fit, so the tags are only looked at after an item has failed.
            let (tags, may_fit) = (selection.declarations(), test.may_fit);
            let check_repeats = selection.check_repeats(&[]);
            let attempt = attempt(&quote!(#slots #read), &value);
            quote! {
                #attempt
                if let __c::Some(item) = attempt {
                    items.push(item);
                } else {
                    #tags
                    if #may_fit { return __c::None; }
                    #check_repeats
                    reader.skip()?;
                }
            }
        };
        let steps = self.slots(item).len() as u64;
        let fill = self.fill(list, &quote!(items));
        quote!({
            let mut items = ::std::vec::Vec::new();
            reader.array()?;
            while reader.item()? {
                reader.charge(#steps)?;
                #read_item
            }
            #fill
        })
    }

    fn cases(
        &self,
        id: PartId,
        cases: &[PatternCase],
        subject: ValueId,
        position: PartPosition,
    ) -> TokenStream {
        let ValueShape::Enum(variants) = self.shape(subject) else {
            return give_up();
        };
        let is_top = position == PartPosition::Top;
        let inside = if is_top {
            position
        } else {
            PartPosition::Selected
        };
        // rustc warns if a nested `$is` has the same label.
        let chosen = Lifetime::new(&format!("'chosen_{id}"), Span::call_site());
        let mut selection = Selection::default();
        let branches = Vec::from_iter(cases.iter().zip(variants).map(|(case, variant)| {
            let earlier = selection.clone();
            let test = selection.test(self.parts, case.body);
            let (may_fit, check_repeats) = (&test.may_fit, earlier.check_repeats(&test.tags));
            let (slots, read) = (self.declare_slots(*variant), self.read(case.body, inside));
            let value = self.construct(*variant);
            if test.tags.len() < 2 || self.fills_outside(case.body, *variant) {
                return quote! {
                    if #may_fit {
                        #check_repeats
                        #slots
                        #read
                        break #chosen #value;
                    }
                };
            }
            // Looking ahead for a second tag would read most of the value twice, so the case is tried
            // first. Its other tags are only looked up if it fails.
            let may_fit_so_far = &test.may_fit_so_far;
            let attempt = attempt(&quote!(#slots #read), &value);
            quote! {
                if #may_fit_so_far {
                    #check_repeats
                    #attempt
                    if let __c::Some(variant) = attempt { break #chosen variant; }
                    if #may_fit { return __c::None; }
                }
            }
        }));
        let keys = own_keys(self.parts, id);
        let whole = match is_top {
            true => quote!(reader.unknown_kind(&[#(#keys),*])?),
            false => quote!(reader.deserialize()?),
        };
        let (owner, other) = &self.types.constructors[&variants[cases.len()]];
        let other = other.with(owner, [whole]);
        let (tags, check_repeats) = (selection.declarations(), selection.check_repeats(&[]));
        let fill = self.fill(subject, &quote!(variant));
        quote!({
            #tags
            let variant = #chosen: {
                #(#branches)*
                #check_repeats
                #other
            };
            #fill
        })
    }
}

/// Reads an object. If it `needs_a_key`, it must have one of those of `entries`.
fn read_entries(
    entries: impl Iterator<Item = (String, MemberCode)>,
    needs_a_key: bool,
) -> TokenStream {
    /// With more keys than this, trying each costs more than finding the end of the document's key.
    const MAX_GUESSES: usize = 4;
    let (mut flags, mut arms, mut absent) = (Vec::new(), Vec::new(), Vec::new());
    let (mut guesses, mut positions) = (Vec::new(), Vec::new());
    for (at, (key, MemberCode { read, absent: own })) in entries.enumerate() {
        let (json, bytes) = (
            format!("{}:", Val::text(&key)),
            Literal::byte_string(key.as_bytes()),
        );
        let seen = format_ident!("seen_{at}");
        guesses.push(quote!(if reader.fixed(#json).is_some() { #at }));
        positions.push(quote!(#bytes => #at));
        arms.push(quote!(#at => { __r::see(&mut #seen)?; #read }));
        absent.push((!own.is_empty()).then(|| quote!(if !#seen { #own })));
        flags.push(seen);
    }
    let unknown = flags.len();
    if guesses.len() > MAX_GUESSES {
        guesses.clear();
    }
    let has_a_key = (needs_a_key && !flags.is_empty())
        .then(|| quote!(if !(#(#flags)||*) { return __c::None; }));
    quote!({
        #(let mut #flags = false;)*
        reader.object()?;
        while reader.entry()? {
            let position = #(#guesses else)* {
                match reader.key()? {
                    #(#positions,)*
                    _ => #unknown
                }
            };
            match position {
                #(#arms)*
                _ => reader.skip()?,
            }
        }
        #has_a_key
        #(#absent)*
    })
}

/// Reads an array by position, and skips any further items.
fn read_items(items: impl Iterator<Item = MemberCode>) -> TokenStream {
    let items = items.map(|MemberCode { read, absent }| {
        quote! {
            is_open = is_open && reader.item()?;
            if is_open { #read } else { #absent }
        }
    });
    quote!({
        let mut is_open = true;
        reader.array()?;
        #(#items)*
        while is_open && reader.item()? {
            reader.skip()?;
        }
    })
}

fn read_fixed(value: &Val<'_>) -> TokenStream {
    let member = |own: &Val<'_>| MemberCode {
        read: read_fixed(own),
        absent: give_up(),
    };
    match value.kind() {
        Kind::Object => read_entries(
            value
                .entries()
                .map(|(key, own)| (key.to_string(), member(&own))),
            false,
        ),
        Kind::Array => read_items(value.iter().map(|(_, own)| member(&own))),
        _ => {
            let json = value.to_string();
            quote!(reader.fixed(#json)?;)
        }
    }
}
